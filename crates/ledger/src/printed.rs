//! The papers' figures, and the keys of their cells.

use spillovers_data::published;
use spillovers_formula::Table;
use std::collections::HashMap;
use std::fmt::Display;

/// One of the three papers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Paper {
    /// The spatial autoregressive Poisson estimator.
    Counts,
    /// The fixed-effects spatial stochastic frontier.
    Frontier,
    /// The spatio-temporal panel VAR.
    Var,
}

impl Paper {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Counts, Self::Frontier, Self::Var];

    /// Its short name, which starts the names of its tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counts => "counts",
            Self::Frontier => "frontier",
            Self::Var => "var",
        }
    }

    /// The file whose columns the paper's main output table keeps.
    pub(crate) fn main_file(self) -> &'static str {
        match self {
            Self::Counts => "counts_simulation",
            Self::Frontier => "frontier_simulation",
            Self::Var => "var_coefficients",
        }
    }
}

/// The key of a cell of the counts paper's Tables A1 to A6.
pub fn counts_cell(
    [estimator, weights, parameter, statistic]: [&str; 4],
    rho: impl Display,
    n: impl Display,
) -> String {
    format!("{estimator} {weights}/{parameter} {statistic}/rho {rho}/n {n}")
}

/// The key of a cell of the frontier paper's Tables 1 to 3.
pub fn frontier_cell(
    table: &str,
    [model, parameter, statistic]: [&str; 3],
    n: impl Display,
    missing_percent: impl Display,
) -> String {
    let column = if table == "3" { model.into() } else { format!("{missing_percent} % missing") };
    format!("N {n}/{parameter}/{statistic}/{column}")
}

/// The key of a coefficient of the VAR paper's Tables A5 to A7, without its last part.
pub fn var_cell(equation: &str, lag_ring: impl Display, lag_variable: &str) -> String {
    format!("{equation}/ring {lag_ring} {lag_variable}")
}

/// The name of one of the VAR's responses in a grid.
pub fn var_finding(shock: &str, response: &str, ring: impl Display) -> String {
    format!("{shock} → {response}, ring {ring}")
}

/// A figure as a paper prints it.
#[derive(Debug, Clone)]
pub(crate) struct Printed {
    pub table: String,
    pub cell: String,
    /// Blank if the scan lost it.
    pub text: String,
}

impl Printed {
    pub fn value(&self) -> f64 {
        self.text.parse().unwrap_or(f64::NAN)
    }

    pub fn rounding(&self) -> f64 {
        rounding(&self.text)
    }
}

/// Half a unit of a figure's last printed digit.
pub(crate) fn rounding(text: &str) -> f64 {
    let (digits, power) =
        text.split_once('e').map_or((text, 0), |(digits, power)| (digits, power.parse().unwrap_or(0)));
    0.5 * 10_f64.powi(power - digits.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32))
}

/// An embedded table's rows, as maps from column to cell.
pub(crate) fn records(table: &Table) -> Vec<HashMap<&str, &str>> {
    let columns: Vec<_> =
        table.header().into_iter().map(|name| (name, table.text(name).expect("it is in the header"))).collect();
    (0..table.len()).map(|row| columns.iter().map(|(name, cells)| (*name, cells[row].as_str())).collect()).collect()
}

/// The key of a row of the paper's main file.
pub(crate) fn main_cell(paper: Paper, row: &HashMap<&str, &str>) -> String {
    match paper {
        Paper::Counts => {
            counts_cell(["estimator", "weights", "parameter", "statistic"].map(|key| row[key]), row["rho"], row["n"])
        }
        Paper::Frontier => frontier_cell(
            row["table"],
            ["model", "parameter", "statistic"].map(|key| row[key]),
            row["n"],
            row["missing_percent"],
        ),
        Paper::Var => var_cell(row["equation"], row["lag_ring"], row["lag_variable"]) + "/estimate",
    }
}

/// Everything that one paper prints.
pub(crate) struct Print {
    pub figures: Vec<Printed>,
    positions: HashMap<(String, String), usize>,
}

impl Print {
    pub fn of(paper: Paper) -> Self {
        let mut figures = Vec::new();
        let mut add = |table: &str, cell: String, text: &str| {
            figures.push(Printed { table: table.into(), cell, text: text.into() })
        };
        for row in records(&published(paper.main_file())) {
            add(row["table"], main_cell(paper, &row), row["published"]);
            if let Some(error) = row.get("std_error") {
                add(row["table"], main_cell(paper, &row).replace("/estimate", "/std_error"), error);
            }
        }
        for row in records(&published(&format!("{}_application", paper.name()))) {
            add(row["table"], row["cell"].into(), row["published"]);
        }
        for row in records(&published("prose")).iter().filter(|row| row["paper"] == paper.name()) {
            add("text", row["cell"].into(), row["published"]);
        }
        let positions =
            figures.iter().enumerate().map(|(k, figure)| ((figure.table.clone(), figure.cell.clone()), k)).collect();
        Self { figures, positions }
    }

    /// For a bias in the counts paper, the RMSE of the same parameter in the same run.
    pub fn rmse_beside(&self, figure: &Printed) -> Option<&Printed> {
        let (before, after) = figure.cell.split_once(" bias/")?;
        ["A3", "A4", "A6"].iter().find_map(|table| self.get(table, &format!("{before} rmse/{after}")))
    }

    /// A figure, unless it is not printed or is lost.
    pub fn get(&self, table: &str, cell: &str) -> Option<&Printed> {
        Some(&self.figures[*self.positions.get(&(table.into(), cell.into()))?]).filter(|figure| !figure.text.is_empty())
    }
}
