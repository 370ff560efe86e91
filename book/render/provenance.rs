//! Where a table or figure comes from: the code that made it, its snapshot and its test.

use crate::html::Place;
use crate::{Content, Made, sources};
use anyhow::{Context, Result};
use spillovers_report::escape::html as escape;

const TESTS: &str = "snapshots/tests/tables.rs";
const SNAPSHOTS: &str = "snapshots/locked/";

/// The text of a source file or a snapshot.
pub(crate) fn text<'a>(file: &str, content: &'a Content) -> Result<&'a str> {
    match file.strip_prefix(SNAPSHOTS).and_then(|name| name.strip_suffix(".snap")) {
        Some(name) => {
            content.snapshots.get(name).map(String::as_str).with_context(|| format!("there is no snapshot {file}"))
        }
        None => sources::text(file),
    }
}

/// The file and line at which a crate makes a result. Most names are put together from a prefix and a part that the code spells
/// out, so this looks for the longest such part, and among equals for one that stands near the making of a table or figure.
fn origin(maker: &str, name: &str) -> Option<(&'static str, Option<usize>)> {
    let folder = format!("crates/{}/src", maker.strip_prefix("spillovers-")?.replace('-', "/"));
    let parts: Vec<_> = name.split('_').collect();
    let mut spellings = Vec::new();
    for start in 0..parts.len() {
        spellings.push(format!("\"{}\"", parts[start..].join("_")));
        spellings.push(format!("}}_{}\"", parts[start..].join("_")));
        let stem = parts[start..].join("_");
        let stems = [
            stem.trim_end_matches(|c: char| c.is_ascii_digit()),
            stem.rsplit_once('_').map_or("", |(head, _)| &stem[..=head.len()]),
        ];
        spellings.extend(stems.iter().filter(|stem| !stem.is_empty()).map(|stem| format!("{stem}{{")));
    }
    let mut found = Vec::new();
    for (file, text) in sources::under(&folder) {
        let lines: Vec<_> = text.lines().collect();
        for (number, line) in lines.iter().enumerate() {
            let Some(length) = spellings.iter().filter(|spelling| line.contains(*spelling)).map(String::len).max()
            else {
                continue;
            };
            let around = lines[number.saturating_sub(1)..=number].concat();
            let makes =
                ["Sheet::new(", "sheet(", "chart(", "map(\"", "Grid::new("].iter().any(|call| around.contains(call));
            found.push(((length, makes), file, number));
        }
    }
    let best = found.into_iter().rev().max_by_key(|(rank, ..)| *rank).map(|(_, file, line)| (file, Some(line)));
    best.or_else(|| {
        sources::under(&folder).find(|(file, _)| file.ends_with("/src/lib.rs")).map(|(file, _)| (file, None))
    })
}

/// The sentence under a result. `file` is the result's own file, from the book's top folder.
pub(crate) fn line<T>(made: &Made<T>, name: &str, file: &str, content: &Content, place: &mut Place) -> Result<String> {
    let format = file.rsplit('.').next().unwrap_or_default().to_uppercase();
    let mut links = vec![format!("<a href=\"{}{file}\">{format}</a>", place.root)];
    links.extend(origin(made.maker, name).map(|(file, line)| sources::link_to_line(file, line, "code", place)));
    if let Some(test) = made.test {
        // A figure has no snapshot, and neither has a table on a licence holder's own file.
        if content.snapshots.contains_key(name) && format == "CSV" {
            links.push(sources::link_to_line(&format!("{SNAPSHOTS}{name}.snap"), None, "snapshot", place));
        }
        links.push(sources::link(TESTS, Some(test), "test", place)?);
    }
    Ok(format!("{}. Remade by <code>{}</code>.", links.join(" · "), escape(&made.command)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_result_leads_to_the_file_that_makes_it() {
        for (maker, name, file) in [
            ("spillovers-counts-simulation", "counts_zeros", "beyond.rs"),
            ("spillovers-counts-application", "counts_eu_mortality", "mortality.rs"),
            ("spillovers-counts-application", "counts_eu_grid", "readings.rs"),
            ("spillovers-ledger", "var_ledger_A5", "sheets.rs"),
            ("spillovers-ledger", "var_curve_02", "conclusions/mod.rs"),
        ] {
            let found = super::origin(maker, name).unwrap();
            assert!(found.0.ends_with(file) && found.1.is_some(), "{name}: {found:?}");
        }
    }
}
