//! The table of models as it is printed: rounded, with stars, and under the user's labels.

use super::column::{LOG_LIKELIHOOD, ModelColumn, TableRow};
use crate::Parameter;
use anyhow::{Context, Result, ensure};
use spillovers_report::{Sheet, significant};
use std::collections::{HashMap, HashSet};

const STARS: &str = "(*** p ≤ 0.01, ** p ≤ 0.05, * p ≤ 0.1)";

/// What stands below an estimate. An interval that allows for an uncertain ρ says more than an error does.
fn uncertainty(row: &TableRow) -> String {
    let end = |value: f64| if value.is_finite() { significant(value, 3) } else { "none".into() };
    if row.is_profiled {
        format!("[{}, {}]", end(row.lower), end(row.upper))
    } else {
        format!("({})", significant(row.std_error, 3))
    }
}

fn title(columns: &[ModelColumn]) -> String {
    let has = |is_profiled: bool| {
        columns.iter().flat_map(|column| &column.rows).any(|row| row.is_listed && row.is_profiled == is_profiled)
    };
    match (has(false), has(true)) {
        (true, true) => {
            format!("Estimates, with standard errors in round brackets or 95 % intervals in square ones {STARS}")
        }
        (false, true) => format!("Estimates, with 95 % intervals in brackets {STARS}"),
        _ => format!("Estimates, with standard errors in brackets {STARS}"),
    }
}

/// The first row of each line, in the order in which they appear.
pub(super) fn distinct(columns: &[ModelColumn], is_wanted: impl Fn(&TableRow) -> bool) -> Vec<&TableRow> {
    let mut seen = HashSet::new();
    columns.iter().flat_map(|column| &column.rows).filter(|row| is_wanted(row) && seen.insert(row.key())).collect()
}

/// Whether the models' likelihoods are of the same thing, so that they can stand in one row.
pub(super) fn have_one_likelihood(columns: &[ModelColumn]) -> bool {
    columns.iter().all(|column| column.likelihood_of == columns[0].likelihood_of)
}

/// The table's lines: the coefficients by their kind, and then each variable's effects.
fn lines(columns: &[ModelColumn]) -> Vec<&TableRow> {
    let mut lines = distinct(columns, |row| row.is_listed);
    let variables: Vec<_> = lines.iter().filter(|row| row.effect.is_some()).map(|row| &row.term).collect();
    let place = |row: &TableRow| variables.iter().position(|term| **term == row.term).filter(|_| row.effect.is_some());
    lines.sort_by_key(|row| (place(row), row.parameter, row.effect.clone()));
    lines
}

/// A row's term, in backticks if it is a regressor that another parameter of the table is named like.
pub(super) fn term_of(row: &TableRow, columns: &[ModelColumn]) -> String {
    let is_namesake = |other: &TableRow| other.term == row.term && other.parameter > Some(Parameter::Slope);
    let clashes =
        row.parameter == Some(Parameter::Slope) && columns.iter().flat_map(|column| &column.rows).any(is_namesake);
    if clashes { format!("`{}`", row.term) } else { row.term.clone() }
}

/// The text of each label, under the one of the `names` that it is for.
fn labelled<'a>(names: &[String], labels: &'a [String]) -> Result<HashMap<String, &'a str>> {
    let mut texts = HashMap::new();
    for label in labels {
        // A term may itself hold an equals sign.
        let text_for = |name: &String| {
            Some((name.clone(), label.strip_prefix(name.as_str())?.trim_start().strip_prefix('=')?.trim()))
        };
        let unknown = || format!("the label `{label}` names nothing; write TERM=TEXT for one of {}", names.join(", "));
        let (name, text) = names.iter().find_map(text_for).with_context(unknown)?;
        texts.insert(name, text);
    }
    Ok(texts)
}

/// The table, and those of its cells that are LaTeX.
pub(super) fn sheet(columns: &[ModelColumn], labels: &[String]) -> Result<(Sheet, Vec<String>)> {
    ensure!(!columns.is_empty(), "a table needs at least one model");
    let lines = lines(columns);
    let terms: Vec<_> = lines.iter().map(|row| term_of(row, columns)).collect();
    let numbers: Vec<_> = (1..=columns.len()).map(|number| format!("({number})")).collect();
    let mut names = [&terms[..], &numbers].concat();
    names.dedup();
    let texts = labelled(&names, labels)?;
    let mut maths = Vec::new();
    let mut named = |name: &String, suffix: &str| {
        let text = texts.get(name).copied().unwrap_or(name);
        let latex = texts.get(name).and_then(|text| text.strip_prefix("latex:"));
        maths.extend(latex.map(|latex| format!("{latex}{suffix}")));
        format!("{}{suffix}", latex.unwrap_or(text))
    };
    let header: Vec<_> =
        ["Term".to_string()].into_iter().chain(numbers.iter().map(|number| named(number, ""))).collect();
    let mut sheet = Sheet::new("models", title(columns), &header);
    for (line, term) in lines.iter().zip(&terms) {
        let cells =
            || columns.iter().map(|column| column.rows.iter().find(|row| row.is_listed && row.key() == line.key()));
        let name = named(term, &line.effect.as_ref().map_or(String::new(), |kind| format!(", {kind}")));
        sheet.push(
            &[&name],
            cells().map(|row| row.map_or(String::new(), |row| significant(row.estimate, 3) + &row.stars)),
        );
        sheet.push(&[&""], cells().map(|row| row.map_or(String::new(), uncertainty)));
    }
    let mut seen = HashSet::new();
    for [fact, _] in columns.iter().flat_map(|column| &column.facts).filter(|[fact, _]| seen.insert(fact)) {
        let cell = |column: &ModelColumn| {
            column.facts.iter().find(|row| row[0] == *fact).map_or(String::new(), |row| row[1].clone())
        };
        let is_blank = columns.iter().all(|column| cell(column).is_empty());
        if !is_blank && (fact != LOG_LIKELIHOOD || have_one_likelihood(columns)) {
            sheet.push(&[fact], columns.iter().map(cell));
        }
    }
    Ok((sheet, maths))
}
