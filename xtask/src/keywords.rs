//! Writes the keywords of Python and the options in R's help from the command's own flags.

use crate::root;
use anyhow::{Context, Result};
use spillovers_analysis::request::{Keyword, Takes, analyses};
use std::path::PathBuf;

/// The functions of Python and R name these arguments themselves.
const NAMED: [&str; 4] = ["formula", "variable", "id", "weights"];

const PYTHON_HEAD: &str = r#""""The keywords of each analysis. `cargo xtask keywords` writes this file from the command's flags."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypedDict

FilePath = str | PathLike[str]
Names = str | Sequence[str]
"#;

fn is_shared(keyword: &Keyword) -> bool {
    analyses().iter().all(|(_, keywords)| keywords.contains(keyword))
}

/// The keywords that all analyses have, or those that only some have.
fn chosen(keywords: &[Keyword], shared: bool) -> impl Iterator<Item = &Keyword> {
    keywords.iter().filter(move |keyword| !NAMED.contains(&&*keyword.name) && is_shared(keyword) == shared)
}

fn help(keyword: &Keyword, language: spillovers_analysis::Language) -> String {
    let help = language.say(keyword.help.trim_end_matches('.'));
    match &keyword.default {
        Some(default) if keyword.takes != Takes::Switch => format!("{help}. The default is {default}."),
        _ => format!("{help}."),
    }
}

fn python_type(keyword: &Keyword) -> String {
    match &keyword.takes {
        Takes::Switch => "bool".into(),
        Takes::Count => "int".into(),
        Takes::Number => "float".into(),
        Takes::Choice(choices) => format!("Literal[\"{}\"]", choices.join("\", \"")),
        Takes::Path if keyword.name == "predict" => "FilePath | Any".into(),
        Takes::Path => "FilePath".into(),
        // `sic`, or a number.
        Takes::Text if keyword.name == "unit_root_lags" => "str | int".into(),
        Takes::Text => "str".into(),
        Takes::Texts => "Names".into(),
    }
}

fn python_class<'a>(name: &str, parent: &str, about: &str, keywords: impl Iterator<Item = &'a Keyword>) -> String {
    let mut text = format!("\n\nclass {name}({parent}, total=False):\n    \"\"\"{about}\"\"\"\n\n");
    for keyword in keywords {
        let help = help(keyword, spillovers_analysis::Language::Python).replace('\\', "\\\\");
        text += &format!("    {}: {}\n    \"\"\"{help}\"\"\"\n", keyword.name, python_type(keyword));
    }
    text
}

fn python() -> String {
    let about = "How files are read, and how the weights are built.";
    let mut text =
        PYTHON_HEAD.to_string() + &python_class("InputOptions", "TypedDict", about, chosen(&analyses()[0].1, true));
    for (analysis, keywords) in analyses() {
        let name = format!("{}{}Options", analysis[..1].to_uppercase(), &analysis[1..]);
        text +=
            &python_class(&name, "InputOptions", &format!("The keywords of `{analysis}`."), chosen(keywords, false));
    }
    text
}

/// A page of R's help, with its section on the options written afresh.
fn r_page<'a>(name: &str, keywords: impl Iterator<Item = &'a Keyword>) -> Result<(PathBuf, String)> {
    const START: &str = "\\section{Options}{\\describe{\n";
    let path = root().join(format!("crates/r/man/{name}.Rd"));
    let page = std::fs::read_to_string(&path)?;
    let (before, rest) = page.split_once(START).with_context(|| format!("{name}.Rd has no section on options"))?;
    let after = if let Some(after) = rest.strip_prefix("}}\n") {
        after
    } else {
        rest.split_once("\n}}\n").context("the section has no end")?.1
    };
    let mut items = String::new();
    for keyword in keywords {
        let mut help = help(keyword, spillovers_analysis::Language::R).replace('\\', "\\\\").replace('%', "\\%");
        if let Takes::Choice(choices) = &keyword.takes {
            help += &format!(" It is one of \\code{{\"{}\"}}.", choices.join("\"}, \\code{\""));
        }
        items += &format!("\\item{{\\code{{{}}}}}{{{help}}}\n", keyword.name);
    }
    Ok((path, format!("{before}{START}{items}}}}}\n{after}")))
}

/// Each file, with the text that it should have.
fn files() -> Result<Vec<(PathBuf, String)>> {
    let mut files = vec![(root().join("crates/python/python/spillovers/options.py"), python())];
    files.push(r_page("spillovers-options", chosen(&analyses()[0].1, true))?);
    for (analysis, keywords) in analyses() {
        files.push(r_page(&format!("sp_{analysis}"), chosen(keywords, false))?);
    }
    Ok(files)
}

pub fn run() -> Result<()> {
    files()?.into_iter().try_for_each(|(path, text)| Ok(std::fs::write(path, text)?))
}

#[cfg(test)]
mod tests {
    #[test]
    fn python_and_r_list_the_commands_flags() {
        for (path, text) in super::files().unwrap() {
            assert!(std::fs::read_to_string(&path).unwrap() == text, "{path:?} is stale; run `cargo xtask keywords`");
        }
    }
}
