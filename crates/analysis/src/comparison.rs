//! Models side by side, as a paper prints them.

use crate::{Error, ModelColumn, Report, Warnings};
use anyhow::{Context, ensure};
use serde_json::{Value, json};
use spillovers_table::{Frame, Shape, Sheet};
use std::path::PathBuf;

/// Models side by side.
#[derive(Debug, Clone)]
pub struct Comparison {
    columns: Vec<ModelColumn>,
    sheet: Sheet,
    /// The cells that are LaTeX already.
    maths: Vec<String>,
    /// Whether the models differ only in their weights, and whether their own reports lie in subfolders.
    pub(crate) is_across_weights: bool,
    has_subfolders: bool,
    inputs: Vec<PathBuf>,
    warnings: Warnings,
}

/// Some names once each, in the order in which they first appear.
fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a String> {
    let mut seen = std::collections::HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

/// Whether the models' likelihoods are of the same thing, so that they can stand in one row.
fn have_one_likelihood(columns: &[ModelColumn]) -> bool {
    columns.iter().all(|column| column.likelihood_of == columns[0].likelihood_of)
}

/// The table, and those of its cells that are LaTeX.
fn sheet(columns: &[ModelColumn], labels: &[String]) -> anyhow::Result<(Sheet, Vec<String>)> {
    ensure!(!columns.is_empty(), "a table needs at least one model");
    let mut terms = distinct(columns.iter().flat_map(|column| &column.terms).map(|[term, ..]| term));
    terms.sort_by_key(|term| {
        (term.starts_with("sigma2"), term.starts_with("delta:") || *term == "mu", *term == "lambda", *term == "rho")
    });
    let variables = distinct(columns.iter().flat_map(|column| &column.effects).map(|(_, [variable, ..])| variable));
    let numbers: Vec<_> = (1..=columns.len()).map(|number| format!("({number})")).collect();
    let (mut names, mut maths) = (std::collections::HashMap::new(), Vec::new());
    for label in labels {
        // A term may itself hold an equals sign.
        let of = |name: &'_ String| {
            Some((name.clone(), label.strip_prefix(name.as_str())?.trim_start().strip_prefix('=')?.trim()))
        };
        let (name, text) = terms.iter().chain(&variables).copied().chain(&numbers).find_map(of).with_context(|| {
            let terms: Vec<_> = terms.iter().map(|term| term.as_str()).collect();
            format!(
                "the label `{label}` names nothing; write TERM=TEXT for one of {}, or (1)=TEXT for a model",
                terms.join(", ")
            )
        })?;
        maths.extend(text.strip_prefix("latex:").map(String::from));
        names.insert(name, text.strip_prefix("latex:").unwrap_or(text));
    }
    let named = |name: &String| names.get(name).map_or(name.clone(), |text| text.to_string());
    let header: Vec<_> = ["Term".to_string()].into_iter().chain(numbers.iter().map(named)).collect();
    let mut sheet = Sheet::new(
        "models",
        "Estimates, with standard errors in brackets (*** p ≤ 0.01, ** p ≤ 0.05, * p ≤ 0.1)",
        &header,
    );
    for term in terms {
        let cells = |k: usize| {
            columns.iter().map(move |column| {
                column.terms.iter().find(|row| row[0] == *term).map_or(String::new(), |row| row[k].clone())
            })
        };
        sheet.push(&[&named(term)], cells(1));
        sheet.push(&[&""], cells(2));
    }
    for variable in variables {
        for kind in ["direct", "indirect", "total"] {
            let cells = |k: usize| {
                columns.iter().map(move |column| {
                    let found = column.effects.iter().find(|(own, row)| own == kind && row[0] == *variable);
                    found.map_or(String::new(), |(_, row)| row[k].clone())
                })
            };
            if cells(1).any(|cell| !cell.is_empty()) {
                let name = format!("{}, {kind}", named(variable));
                if maths.contains(&named(variable)) {
                    maths.push(name.clone());
                }
                sheet.push(&[&name], cells(1));
                sheet.push(&[&""], cells(2));
            }
        }
    }
    let mut facts = distinct(columns.iter().flat_map(|column| &column.facts).map(|[name, _]| name));
    facts.retain(|fact| *fact != crate::column::LOG_LIKELIHOOD || have_one_likelihood(columns));
    for fact in facts {
        let cell = |column: &ModelColumn| {
            column.facts.iter().find(|row| row[0] == *fact).map_or(String::new(), |row| row[1].clone())
        };
        sheet.push(&[fact], columns.iter().map(cell));
    }
    Ok((sheet, maths))
}

/// Puts fits side by side, whatever their estimators and weights. A label is `term=text`, or `(1)=text` for a model.
/// Text that starts with `latex:` goes into the LaTeX table as it is.
pub fn compare(columns: Vec<ModelColumn>, labels: &[String]) -> crate::Result<Comparison> {
    let (sheet, maths) = Error::catch(|_| sheet(&columns, labels))?;
    let mut warnings = Warnings::default();
    for (number, column) in (1..).zip(&columns) {
        for message in &column.warnings {
            if !columns.iter().all(|other| other.warnings.contains(message)) {
                warnings.add("of-one-model", format!("model ({number}): {message}"));
            } else if number == 1 {
                warnings.add("of-all-models", message);
            }
        }
    }
    let inputs: std::collections::BTreeSet<_> = columns.iter().flat_map(|column| column.inputs.clone()).collect();
    Ok(Comparison {
        columns,
        sheet,
        maths,
        is_across_weights: false,
        has_subfolders: false,
        inputs: inputs.into_iter().collect(),
        warnings,
    })
}

impl Comparison {
    /// Writes the table's report, which links to those of its `fits` in the subfolders `model_1`, `model_2` and so on.
    #[cfg(feature = "figures")]
    pub fn write_with(&self, fits: &[&dyn Report], folder: &std::path::Path, command: &str) -> crate::Result<()> {
        let linking = Self { has_subfolders: true, ..self.clone() };
        Error::catch(|_| crate::write::report(&linking, fits, folder, command))
    }
}

impl Report for Comparison {
    fn heading(&self) -> Vec<String> {
        let mut lines = vec!["Models side by side".to_string()];
        for (number, column) in (1..).zip(&self.columns) {
            lines.push(format!("({number}) {}", column.title));
            if !column.failed_tests.is_empty() {
                lines.push(format!("    Tests that reject at 5 %: {}", column.failed_tests.join("; ")));
            }
        }
        if !have_one_likelihood(&self.columns) {
            lines.push(
                "The log-likelihoods are left out, since they are of different things and cannot be compared.".into(),
            );
        }
        lines
    }

    fn latex(&self, sheet: &Sheet) -> String {
        sheet.to_latex_with(&self.maths)
    }

    fn links(&self) -> Vec<(String, String)> {
        let link = |number| (format!("Model ({number}): its tests and maps"), format!("model_{number}"));
        (1..=self.columns.len()).filter(|_| self.has_subfolders).map(link).collect()
    }

    fn shown(&self) -> Vec<Sheet> {
        vec![self.sheet.clone()]
    }

    fn tidy(&self) -> Frame {
        let Sheet { name, title, header, rows, .. } = &self.sheet;
        header
            .iter()
            .enumerate()
            .fold(Frame::new(name, title), |frame, (k, name)| frame.text(name, rows.iter().map(|row| &row[k])))
    }

    fn frames(&self) -> Vec<Frame> {
        vec![self.tidy()]
    }

    fn to_json(&self) -> Value {
        let models = self.columns.iter().map(|column| serde_json::from_str(&column.result).unwrap_or(Value::Null));
        json!({"models": models.collect::<Value>()})
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &[]
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    fn is_trustworthy(&self) -> bool {
        self.columns.iter().all(|column| column.is_trustworthy)
    }

    fn legend(&self) -> Option<&'static str> {
        None
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        use spillovers_figures::{Mark, Panel, chart};
        const MOST_PANELS: usize = 12;
        let panel = |name: &String| {
            let mut marks = Vec::new();
            for (series, column) in self.columns.iter().enumerate() {
                for row in column.plotted.iter().filter(|row| row.name == *name) {
                    let x = series as f64 + 1.0;
                    marks.push(Mark::Line(series, vec![[x, row.estimate - row.reach], [x, row.estimate + row.reach]]));
                    marks.push(Mark::Points(series, vec![[x, row.estimate]]));
                }
            }
            Panel::new(name, "model", "", marks)
        };
        let names = distinct(self.columns.iter().flat_map(|column| &column.plotted).map(|row| &row.name));
        let panels: Vec<_> = names.into_iter().take(MOST_PANELS).map(panel).collect();
        if !self.is_across_weights || panels.is_empty() {
            return Vec::new();
        }
        let legend: Vec<_> = self.sheet.header[1..].iter().map(String::as_str).collect();
        vec![chart("weights", "The spatial terms under each matrix, with 95 % Wald intervals.", &legend, 2, &panels)]
    }
}
