//! From a formula and a table to columns of numbers.

use super::column::{Change, too_wide};
use super::factor::is_factor;
use super::{Formula, MAX_COLUMNS, Part};
use crate::{Error, Result, Table};
use spillovers_numerics::Regressors;
use spillovers_numerics::kernels::add_scaled;

/// A formula's columns on one table.
#[derive(Debug, Clone)]
pub struct Design {
    /// The left-hand side.
    pub outcome: Vec<f64>,
    /// The right-hand side, with `(Intercept)` first unless the formula drops it.
    pub regressors: Regressors,
    /// The sum of the `offset()` terms; zeros if there is none.
    pub offset: Vec<f64>,
    /// The part after `|`, which never has an intercept.
    pub determinants: Regressors,
}

impl Part {
    /// The ordinary columns after `first`, and those that are still to be lagged.
    fn columns(&self, table: &Table, first: Regressors) -> Result<(Regressors, Regressors)> {
        let (mut own, mut lagged) = (first, Regressors::new());
        for term in self.coded(table) {
            for column in term.columns(table, Change::Nothing)? {
                if term.is_lagged {
                    lagged = lagged.with(column.name, column.values);
                } else {
                    own = own.with(column.name, column.values);
                }
            }
            if own.len() + lagged.len() > MAX_COLUMNS {
                return Err(too_wide(&term.variables[0]));
            }
        }
        Ok((own, lagged))
    }
}

impl Formula {
    /// Evaluates the formula on a table with no missing value in its columns (see [`Table::complete_rows`]).
    pub fn design(&self, table: &Table) -> Result<Design> {
        if self.has_spatial_lags() {
            return Err(Error::new("W()", "it needs weights; use `spatial_design`"));
        }
        Ok(self.spatial_design(table)?.0)
    }

    /// The same for a formula that may have `W()`. Those terms' columns come apart, named `W(x)` but not yet lagged.
    pub fn spatial_design(&self, table: &Table) -> Result<(Design, Regressors)> {
        let complete = table.complete_rows(&self.columns())?;
        if let Some(row) = (0..table.len()).find(|&row| complete.get(row) != Some(&row)) {
            return Err(table.error_at(row, "a value that the formula needs is missing; fill it in or drop the row"));
        }
        let mut offset = vec![0.0; table.len()];
        for term in &self.regressors.offsets {
            add_scaled(&mut offset, 1.0, &term.evaluate(table)?);
        }
        let outcome = self.outcome.evaluate(table)?;
        let constant =
            if self.regressors.drops_intercept { Regressors::new() } else { Regressors::intercept(table.len()) };
        let (regressors, lagged) = self.regressors.columns(table, constant)?;
        let determinants = match &self.determinants {
            Some(part) if part.is_only_absorbed => {
                return Err(Error::new("after the `|`", "a^b and id[x] are absorbed effects; for a product write a:b"));
            }
            Some(part) => part.columns(table, Regressors::new())?.0,
            None => Regressors::new(),
        };
        Ok((Design { outcome, regressors, offset, determinants }, lagged))
    }

    /// The terms that make more dummies than a reader wants to see, each with the names of its columns.
    pub fn many_dummies(&self, table: &Table) -> Result<Vec<(String, Vec<String>)>> {
        const MOST_SHOWN: usize = 6;
        let mut found = Vec::new();
        for term in self.regressors.coded(table) {
            if term.variables.iter().all(|variable| is_factor(variable, table)) {
                let names: Vec<_> =
                    term.columns(table, Change::Nothing)?.into_iter().map(|column| column.name).collect();
                if names.len() > MOST_SHOWN {
                    found.push((term.label(), names));
                }
            }
        }
        Ok(found)
    }

    /// The regressors that are typed as text and so become dummies, although they read as numbers.
    pub fn numeric_text(&self, table: &Table) -> Vec<&str> {
        let variables = self.regressors.terms.iter().chain(&self.regressors.lagged).flatten();
        let mut names: Vec<_> =
            variables.map(|variable| variable.text()).filter(|name| table.is_numeric_text(name)).collect();
        names.dedup();
        names
    }

    /// The column of categories among the regressors that has the most levels, with their number.
    pub fn widest_factor(&self, table: &Table) -> Option<(&str, usize)> {
        let factors = self.regressors.terms.iter().flatten().filter(|variable| is_factor(variable, table));
        let columns =
            factors.filter(|variable| !variable.is_logical(table)).filter_map(|variable| match &variable.node {
                super::Node::Call(_, inner) => Some(inner.text()),
                super::Node::Column(name) => Some(&**name),
                _ => None,
            });
        columns
            .filter_map(|name| Some((name, table.cells(name).ok()?.groups().first_rows.len())))
            .max_by_key(|(_, levels)| *levels)
    }

    /// The names of the columns of a term as the formula spells it, such as `factor(g)`; none if it has no such term.
    pub fn columns_of(&self, term: &str, table: &Table) -> Result<Vec<String>> {
        let bare = |text: &str| text.replace([' ', '`'], "");
        let coded = self.regressors.coded(table);
        let Some(found) = coded.iter().find(|coded| bare(&coded.label()) == bare(term)) else { return Ok(Vec::new()) };
        Ok(found.columns(table, Change::Nothing)?.into_iter().map(|column| column.name).collect())
    }
}
