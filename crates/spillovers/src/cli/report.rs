//! A command's results on their way to the terminal and to files.

use super::Outcome;
use anyhow::{Result, ensure};
use clap::Args;
use serde_json::{Map, Value, json};
use spillovers_figures::Figure;
use spillovers_numerics::Coefficient;
use spillovers_table::{COEFFICIENT_COLUMNS, Shape, Sheet, coefficient_cells, escape, write_whole};
use std::path::{Path, PathBuf};

const STARS: &str = "Stars: *** p ≤ 0.01, ** p ≤ 0.05, * p ≤ 0.1, two-sided.";
const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:54em;margin:2em auto;padding:0 1em;color:#222;background:#fff}\
    h1{font-size:1.3em}h2{font-size:1.05em;margin-top:2em}p{white-space:pre-wrap}\
    div{overflow:auto;max-height:80vh}svg{max-width:100%;height:auto}figure{margin:2em 0}\
    table{border-collapse:collapse;font-size:.9em;font-variant-numeric:tabular-nums}th{border-bottom:1px solid}\
    td,th{padding:.15em .7em;text-align:left;white-space:nowrap}.n{text-align:right}li{background:#fff4dd;margin:.2em 0;padding:.2em}";

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// Also write CSV, LaTeX, SVG figures and an HTML report into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print one JSON object instead of tables
    #[arg(long)]
    json: bool,
    /// Keys the random numbers of resampling
    #[arg(long, value_name = "N", default_value_t = crate::DEFAULT_SEED)]
    pub seed: u64,
}

#[derive(Default)]
pub(super) struct Report {
    /// The title, then a few lines about the fit.
    pub heading: Vec<String>,
    /// Tables for the terminal, the HTML report, CSV and LaTeX.
    pub shown: Vec<Sheet>,
    /// Long tables, for CSV only.
    pub long: Vec<Sheet>,
    pub figures: Vec<Figure>,
    /// One row for each unit, starting with its id, with the units' polygons if there are any.
    pub units: Option<(Sheet, Vec<Shape>)>,
    pub json: Value,
    pub untrustworthy: bool,
}

/// A table of coefficients, each under its keys and then its term.
pub(super) fn coefficient_sheet<'a>(
    name: &str,
    title: &str,
    keys: &[&str],
    rows: impl IntoIterator<Item = (Option<&'a str>, &'a Coefficient)>,
) -> Sheet {
    let mut sheet = Sheet::new(name, title, &[&["term"], keys, &COEFFICIENT_COLUMNS].concat());
    rows.into_iter().for_each(|(key, coefficient)| {
        sheet.push(&[&coefficient.term], key.map(String::from).into_iter().chain(coefficient_cells(coefficient)))
    });
    sheet
}

pub(super) fn coefficient_json(coefficient: &Coefficient, more: Value) -> Value {
    let mut object = json!({"term": coefficient.term, "estimate": coefficient.estimate, "std_error": coefficient.std_error, "p_value": coefficient.p_value()});
    more.as_object().into_iter().flatten().for_each(|(key, value)| object[key] = value.clone());
    object
}

/// Writes files, after making sure that none of them is an input.
pub(super) fn write_all(files: &[(PathBuf, Vec<u8>)], inputs: &[&Path]) -> Result<()> {
    for (path, _) in files {
        let is_input = path
            .canonicalize()
            .is_ok_and(|path| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == path)));
        ensure!(!is_input, "{} is an input, and inputs are never overwritten; write somewhere else", path.display());
        ensure!(!path.is_dir(), "{} is a folder; write somewhere else", path.display());
    }
    Ok(files.iter().try_for_each(|(path, contents)| write_whole(path, contents))?)
}

fn geojson(sheet: &Sheet, shapes: &[Shape]) -> String {
    let value = |(k, cell): (usize, &String)| match cell.parse::<f64>() {
        Ok(number) if k > 0 && !sheet.header[k].ends_with("members") => json!(number),
        _ if cell.is_empty() => Value::Null,
        _ => json!(cell),
    };
    let feature = |(row, shape): (&Vec<String>, &Shape)| {
        shape.to_feature(sheet.header.iter().cloned().zip(row.iter().enumerate().map(value)).collect::<Map<_, _>>())
    };
    json!({"type": "FeatureCollection", "features": sheet.rows.iter().zip(shapes).map(feature).collect::<Vec<_>>()})
        .to_string()
}

impl Report {
    fn rounded(&self) -> impl Iterator<Item = Sheet> {
        self.shown.iter().map(|sheet| sheet.clone().rounded(4))
    }

    fn stars(&self) -> Option<&'static str> {
        self.json.get("coefficients").map(|_| STARS)
    }

    fn html(&self, warnings: &[String]) -> String {
        let tagged = |tag: &str, text: &str| format!("<{tag}>{}</{tag}>\n", escape::html(text));
        let mut html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n<style>{STYLE}</style>\n"
        );
        html += &(tagged("title", &self.heading[0]) + &tagged("h1", &self.heading[0]));
        html.extend(self.heading[1..].iter().map(|line| tagged("p", line)));
        html += &format!(
            "<ul>{}</ul>",
            warnings.iter().map(|warning| tagged("li", &format!("Warning: {warning}"))).collect::<String>()
        );
        html.extend(
            self.rounded().map(|sheet| format!("{}<div>{}</div>", tagged("h2", &sheet.title), sheet.to_html())),
        );
        html.extend(self.stars().map(|stars| tagged("p", stars)));
        html.extend(
            self.figures
                .iter()
                .map(|figure| format!("<figure>{}{}</figure>\n", figure.to_svg(), tagged("figcaption", &figure.title))),
        );
        html + "</html>\n"
    }

    fn files(&self, warnings: &[String]) -> Vec<(String, String)> {
        let tables = self.shown.iter().chain(&self.long).chain(self.units.iter().map(|(sheet, _)| sheet));
        let mut files: Vec<_> = tables.map(|sheet| (format!("{}.csv", sheet.name), sheet.to_csv())).collect();
        files.extend(self.rounded().map(|sheet| (format!("{}.tex", sheet.name), sheet.to_latex())));
        files.extend(self.figures.iter().map(|figure| (format!("{}.svg", figure.name), figure.to_svg())));
        files.extend(
            self.units
                .iter()
                .filter(|(_, shapes)| !shapes.is_empty())
                .map(|(sheet, shapes)| (format!("{}.geojson", sheet.name), geojson(sheet, shapes))),
        );
        files.push(("report.html".into(), self.html(warnings)));
        files
    }

    pub fn deliver(mut self, output: &Output, inputs: &[&Path], warnings: &[String]) -> Result<Outcome> {
        if self.untrustworthy {
            self.heading.push("NOT A TRUSTWORTHY RESULT: see the warnings.".into());
        }
        if let Some(folder) = &output.out {
            write_all(
                &self
                    .files(warnings)
                    .into_iter()
                    .map(|(name, text)| (folder.join(name), text.into()))
                    .collect::<Vec<_>>(),
                inputs,
            )?;
        }
        self.json["warnings"] = json!(warnings);
        let tables: String = self.rounded().map(|sheet| format!("\n{}", sheet.to_text())).collect();
        let text = format!(
            "{}\n{tables}{}",
            self.heading.join("\n"),
            self.stars().map_or(String::new(), |stars| format!("\n{stars}\n"))
        );
        Ok(Outcome {
            printed: if output.json { format!("{:#}\n", self.json) } else { text },
            untrustworthy: self.untrustworthy,
        })
    }
}
