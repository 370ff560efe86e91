//! A panel of start-ups, and the model of eqs. (19) and (20) on parts of it.

use crate::Conventions;
use anyhow::Result;
use spillovers_formula::{Formula, PanelIndex, Table};
use spillovers_frontier_model::{Fit, Model, Panel, Specification};
use spillovers_numerics::summary::mean;
use spillovers_report::{Sheet, fixed};
use spillovers_weights::{Metric, Normalisation, Points, Weights};

pub(crate) const FORMULA: &str = "Y ~ L + K + I(L^2) + I(K^2) + L:K | Size + Lev + Liquid + Int + Pat + RD";

/// A formula's columns on an indexed table, as the model takes them.
pub(crate) fn panel(table: &Table, index: &PanelIndex, formula: &Formula) -> spillovers_formula::Result<Panel> {
    let design = formula.design(table)?;
    Ok(Panel {
        firms: index.units.clone(),
        firm: index.unit.clone(),
        period: index.period.clone(),
        y: design.outcome,
        x: design.regressors,
        z: design.determinants,
    })
}

/// A term under the name that Table 4 gives it.
pub(crate) fn printed_name(term: &str) -> &str {
    match term {
        "I(L^2)" => "LL",
        "I(K^2)" => "KK",
        "L:K" => "LK",
        other => other,
    }
}

pub(crate) struct Sample {
    pub table: Table,
    pub index: PanelIndex,
    /// For each firm: its sector, its place and its number of years.
    pub sectors: Vec<String>,
    pub places: Vec<[f64; 2]>,
    pub years: Vec<usize>,
    pub points: Points,
    /// Inverse distance within 50 km, row-standardised.
    pub w: Weights,
}

impl Sample {
    pub fn new(table: &Table) -> Result<Self> {
        let index = PanelIndex::new(table, "firm", "year")?;
        let firms = table.select(&index.first_rows());
        let places: Vec<_> =
            firms.numbers("lon")?.into_iter().zip(firms.numbers("lat")?).map(|(lon, lat)| [lon, lat]).collect();
        let (points, mut years) =
            (Points::new(index.units.clone(), &places, Metric::GreatCircle)?, vec![0; places.len()]);
        index.unit.iter().for_each(|&firm| years[firm] += 1);
        let w = points.inverse_distance(Some(50.0))?.normalised(Normalisation::Row);
        Ok(Self { table: table.clone(), sectors: firms.text("sector")?.to_vec(), index, places, years, points, w })
    }

    pub fn rows_where(&self, keep: impl Fn(usize) -> bool) -> Table {
        self.table.select(&(0..self.table.len()).filter(|&row| keep(self.index.unit[row])).collect::<Vec<_>>())
    }
}

pub(crate) fn model(table: &Table, formula: &str, w: Option<&Weights>, specification: Specification) -> Result<Model> {
    Ok(Model::new(
        &panel(table, &PanelIndex::new(table, "firm", "year")?, &Formula::parse(formula)?)?,
        w,
        specification,
    )?)
}

/// A fitted column of a table.
pub(crate) struct Column {
    pub name: String,
    pub conventions: Conventions,
    pub fit: Fit,
    pub sizes: [usize; 2],
    /// Each used row of the table, with its efficiency.
    pub scores: Vec<(usize, f64)>,
}

impl Column {
    /// Fits `model`, which was made from `table` and `formula`.
    pub fn new(name: &str, conventions: Conventions, model: &Model, table: &Table, formula: &str) -> Result<Self> {
        let fit = model.fit();
        let scores = conventions.scores(model, &fit, table, formula)?;
        Ok(Self { name: name.into(), conventions, sizes: [model.firms().len(), model.observations()], scores, fit })
    }

    pub fn efficiency(&self) -> f64 {
        mean(&self.scores.iter().map(|&(_, score)| score).collect::<Vec<_>>())
    }

    /// Fits side by side, with standard errors in brackets. A fit that is no proper maximum is marked, and shows its
    /// frontier but nothing about inefficiency.
    pub fn sheet(name: &str, title: &str, columns: &[&Self]) -> Sheet {
        let mut sheet = Sheet::new(
            name,
            title,
            &["term"].into_iter().chain(columns.iter().map(|column| &*column.name)).collect::<Vec<_>>(),
        );
        let mut terms = Vec::<&str>::new();
        for column in columns {
            let mut next = 0;
            for coefficient in &column.fit.coefficients {
                if !terms.contains(&&*coefficient.term) {
                    terms.insert(next, &coefficient.term);
                }
                next = 1 + terms.iter().position(|term| *term == coefficient.term).unwrap_or(next);
            }
        }
        let mut row = |name: &str, cell: &dyn Fn(&Self) -> Option<String>| {
            sheet.push(&[&name], columns.iter().map(|column| cell(column).unwrap_or_default()))
        };
        let proper = |column: &Self, text: String| column.fit.converged.then_some(text);
        for term in terms {
            let is_frontier = !term.starts_with("delta:") && !term.starts_with("sigma2");
            row(printed_name(term), &|column| {
                let c = column.fit.coefficient(term)?;
                let full = proper(
                    column,
                    format!("{}{} ({})", fixed(c.estimate, 3), column.conventions.stars(c), fixed(c.std_error, 3)),
                );
                full.or(is_frontier.then(|| fixed(c.estimate, 2)))
            });
        }
        row("log-likelihood", &|column| proper(column, fixed(column.fit.log_likelihood, 0)));
        row("mean efficiency", &|column| proper(column, fixed(column.efficiency(), 3)));
        row("firms", &|column| Some(column.sizes[0].to_string()));
        row("rows", &|column| Some(column.sizes[1].to_string()));
        row("proper maximum", &|column| {
            let is_ridge = column.fit.warnings.iter().any(|warning| warning.code == "ridge");
            let flaw = if is_ridge { "no: ridge" } else { "no" };
            Some(if column.fit.converged { "yes" } else { flaw }.into())
        });
        row("distinct maxima found", &|column| proper(column, column.fit.maxima.len().to_string()));
        sheet
    }
}
