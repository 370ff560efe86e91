//! One chapter on its way through mdBook.
//!
//! Generated HTML is held back while mdBook runs and put in afterwards. It is therefore never parsed as Markdown, and
//! thousands of numbers stay out of the search index. Its captions and variables are indexed in its place.

use crate::Content;
use crate::directives::{Filled, fill};
use crate::html::Place;
use anyhow::{Context, Result, anyhow};
use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};
use pulldown_cmark::{Event, Options, Parser};
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

pub(crate) struct Page {
    pub markdown: String,
    /// The source files and snapshots that it links to.
    pub linked: BTreeSet<String>,
    held: Vec<String>,
}

/// Each directive's place and its text between the braces.
pub(crate) fn directives(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    let starts_word = |&(start, _): &(usize, &str)| text[start + 2..].starts_with(|c: char| c.is_ascii_lowercase());
    text.match_indices("{{").filter(starts_word).filter_map(|(start, _)| {
        text[start..].find("}}").map(|length| (start..start + length + 2, &text[start + 2..start + length]))
    })
}

/// Replaces stretches of a text, given in order.
fn replace(text: &str, changes: Vec<(Range<usize>, String)>) -> String {
    let mut text = text.to_string();
    changes.into_iter().rev().for_each(|(range, new)| text.replace_range(range, &new));
    text
}

fn opening(number: usize) -> String {
    format!("<span data-slot=\"{number}\">")
}

impl Page {
    /// What stands in for some HTML while mdBook runs.
    fn hold(&mut self, html: String, search_words: &str) -> String {
        self.held.push(html);
        format!("{}{}</span>", opening(self.held.len() - 1), spillovers_report::escape::html(search_words))
    }

    pub fn new(path: &Path, text: &str, content: &Content) -> Result<Self> {
        let text = &crate::with_unix_line_ends(text);
        let mut page = Self { markdown: String::new(), linked: BTreeSet::new(), held: Vec::new() };
        let mut place = Place { root: "../".repeat(path.components().count() - 1), ..Place::default() };
        let mut section = None;
        let mut changes = Vec::new();
        for (range, directive) in directives(text) {
            let heading = text[..range.start].rfind("\n## ");
            if heading != section {
                section = heading;
                place.labels.clear();
            }
            changes.push(
                match fill(directive, content, &mut place).with_context(|| format!("{{{{{directive}}}}}"))? {
                    Filled::Markdown(markdown) => (range, markdown),
                    Filled::Html(html) => (range, format!("<div>{}</div>", page.hold(html, ""))),
                    Filled::Indexed(html, words) => {
                        (range, format!("<div>{}</div>", page.hold(html, &format!(" {words} "))))
                    }
                },
            );
        }
        let text = replace(text, changes);
        page.linked = place.linked;

        let (converter, mut changes) =
            (LatexToMathML::new(MathCoreConfig::default()).map_err(|error| anyhow!("{error:?}"))?, Vec::new());
        for (event, range) in Parser::new_ext(&text, Options::ENABLE_MATH | Options::ENABLE_TABLES).into_offset_iter() {
            let (latex, display) = match &event {
                Event::InlineMath(latex) => (latex, MathDisplay::Inline),
                Event::DisplayMath(latex) => (latex, MathDisplay::Block),
                _ => continue,
            };
            let maths = converter
                .convert_with_local_state(latex, display)
                .map_err(|error| anyhow!("the formula {latex}: {error:?}"))?
                .mathml;
            changes.push((
                range,
                page.hold(
                    if matches!(event, Event::DisplayMath(_)) {
                        format!("<span class=\"formula\">{maths}</span>")
                    } else {
                        maths
                    },
                    "",
                ),
            ));
        }
        let banner = content
            .banner
            .as_ref()
            .map_or(String::new(), |banner| format!("<div>{}</div>\n\n", page.hold(crate::markup::label(banner), "")));
        page.markdown = banner + &replace(&text, changes);
        Ok(page)
    }

    /// Puts the held HTML into mdBook's page.
    pub fn finish(&self, html: &str) -> String {
        let mut html = html.to_string();
        for (number, held) in self.held.iter().enumerate() {
            let Some(start) = html.find(&opening(number)) else { continue };
            let length = html[start..].find("</span>").map_or(0, |end| end + "</span>".len());
            html.replace_range(start..start + length, held);
        }
        html
    }
}
