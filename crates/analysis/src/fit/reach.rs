//! The rows that a scenario can predict: those of the fit, and those that lack nothing but an outcome or a value that it supplies.

use super::Changes;
use super::prepare::{Prepared, row_names, with_lags};
use crate::space::{self, Units};
use crate::{Islands, Warnings};
use anyhow::{Result, ensure};
use foldhash::HashMap;
use spillovers_formula::{Formula, PanelIndex, Table};
use spillovers_linear::Change;
use spillovers_linear::dynamic::Past;
use spillovers_numerics::kernels::difference;
use spillovers_numerics::{INTERCEPT, Regressors};
use spillovers_weights::{PanelWeights, Weights};
use std::borrow::Cow;

/// The fitted rows, and after them any further ones. A further row listens to its neighbours, but no fitted row listens to it,
/// so the fitted rows' predictions are those of the fit.
pub(super) struct Reach<'a> {
    /// Each row's position in the whole data.
    pub rows: Vec<usize>,
    /// The rows before the changes, with any lags in time.
    pub table: Table,
    pub w: Cow<'a, Weights>,
    /// The model's regressors and offset before the changes.
    pub x: Regressors,
    pub offset: Vec<f64>,
    pub change: Change,
    /// Whether each row lacks a regressor before the changes, and after them.
    pub lacks_before: Vec<bool>,
    pub lacks_after: Vec<bool>,
}

/// Some data with their lags in time, and whether each row has all that the regressors need.
struct Lagged {
    formula: Formula,
    table: Table,
    is_complete: Vec<bool>,
}

impl Prepared {
    fn lagged(&self, table: &Table) -> Result<Lagged> {
        let (formula, table) =
            with_lags(self.typed.clone(), table.clone(), &self.space.id, self.options.time.as_deref())?;
        let mut is_complete = vec![false; table.len()];
        for row in table.complete_rows(&[formula.right_columns(), self.neighbours.columns()].concat())? {
            is_complete[row] = true;
        }
        Ok(Lagged { formula, table, is_complete })
    }

    /// The fit's weights, with a row for each further row of a table. Those come from the weights among all its rows.
    fn with_listeners(&self, table: &Table) -> Result<Weights> {
        let mut neighbours = self.neighbours.clone();
        neighbours.islands = Islands::Keep;
        let time = self.options.time.as_deref();
        let units = time.map_or(Units::AsListed, Units::OfPanel);
        let (_, space) = space::join(table.clone(), &self.data, &neighbours, units, false, &mut Warnings::default())?;
        let all = match time {
            Some(time) => {
                let index = PanelIndex::new(table, &space.id, time)?;
                let rows = index.unit.iter().copied().zip(index.period.iter().copied());
                PanelWeights::new(&space.w, rows).stacked(row_names(&index))?
            }
            None => space.w,
        };
        let own = self.w()?;
        let links = |row: usize| if row < self.table.len() { own.row(row) } else { all.row(row) }.collect();
        Ok(Weights::from_rows(all.ids().to_vec(), (0..table.len()).map(links))?)
    }

    /// What some changes do to the fitted `terms`. `spills` says whether the mean has any spatial lag.
    pub(super) fn reach(
        &self,
        changes: &Changes,
        terms: &[String],
        spills: bool,
        warnings: &mut Warnings,
    ) -> Result<Reach<'_>> {
        let before = self.lagged(&changes.filled_before)?;
        let was_complete = self.lagged(&changes.before)?.is_complete;
        let positions: HashMap<_, _> =
            (0..changes.before.len()).map(|row| (changes.before.row_number(row), row)).collect();
        let mut rows: Vec<_> = (0..self.table.len()).map(|row| positions[&self.table.row_number(row)]).collect();
        let outcome = before.formula.outcome().evaluate(&before.table)?;
        let mut is_further: Vec<_> = (0..outcome.len())
            .map(|row| before.is_complete[row] && (outcome[row].is_nan() || !was_complete[row]))
            .collect();
        for &row in &rows {
            is_further[row] = false;
        }
        if changes.rows.iter().flat_map(|row| &row.targets).any(|&row| is_further[row]) {
            rows.extend((0..is_further.len()).filter(|&row| is_further[row]));
        }
        let mut w = Cow::Borrowed(self.w()?);
        if rows.len() > self.table.len() && !spills {
            w = Cow::Owned(Weights::without_links(Vec::from_iter(rows.iter().map(usize::to_string))));
        } else if rows.len() > self.table.len() {
            match self.with_listeners(&before.table.select(&rows)) {
                Ok(wider) => w = Cow::Owned(wider),
                Err(error) => {
                    warnings.add(
                        "not-predicted",
                        format!("rows outside the fit have no prediction, since they have no weights: {error:#}"),
                    );
                    rows.truncate(self.table.len());
                }
            }
        }
        let right_side = before.formula.right_side();
        let table = before.table.select(&rows);
        let after = self.lagged(&changes.filled_after)?.table.select(&rows);
        let (old, old_lagged) = right_side.spatial_design(&table.clone().coded_like(&self.table))?;
        let (new, new_lagged) = right_side.spatial_design(&after.coded_like(&self.table))?;
        let change = self.change(
            terms,
            less(&new.regressors, &old.regressors),
            less(&new_lagged, &old_lagged),
            difference(&new.offset, &old.offset),
        )?;
        let mut x = Regressors::new();
        for term in terms {
            let unlagged = || old_lagged.column(term).or_else(|| old.regressors.column(term.strip_prefix("W:")?));
            // What is left is the lag of the constant.
            let lagged = || w.lag(unlagged().unwrap_or(&vec![1.0; rows.len()]));
            x = x.with(term, old.regressors.column(term).map_or_else(lagged, Vec::from));
        }
        let is_complete = self.lagged(&changes.after)?.is_complete;
        let lacks_before = rows.iter().map(|&row| !was_complete[row]).collect();
        let lacks_after = rows.iter().map(|&row| !is_complete[row]).collect();
        Ok(Reach { rows, table, w, x, offset: old.offset, change, lacks_before, lacks_after })
    }

    /// The changes in the formula's columns, as changes in the fitted `terms`.
    fn change(&self, terms: &[String], own: Regressors, lagged: Regressors, offset: Vec<f64>) -> Result<Change> {
        for (name, column) in own.iter().chain(lagged.iter()) {
            ensure!(
                !self.dropped.iter().any(|dropped| dropped == name) || column.iter().all(|change| *change == 0.0),
                "the changes move `{name}`, which the effects absorb, so what it does is unknown; give the term that you mean a column of its own"
            );
        }
        let is_fitted = |name: &str| name != INTERCEPT && terms.iter().any(|term| term == name);
        let own = own.filter(is_fitted);
        let mut lagged = lagged.filter(is_fitted);
        for (name, column) in own.iter() {
            let lag = format!("W:{name}");
            if terms.contains(&lag) {
                lagged = lagged.with(lag, column.to_vec());
            }
        }
        Ok(Change { own, lagged, offset })
    }
}

fn less(new: &Regressors, old: &Regressors) -> Regressors {
    new.iter()
        .zip(old.columns())
        .fold(Regressors::new(), |all, ((name, new), old)| all.with(name, difference(new, old)))
}

impl Reach<'_> {
    /// The rows whose prediction rests on a missing new value, through so many `steps` over the links, and through time.
    pub fn unknown(&self, steps: usize, past: Option<&Past>) -> Vec<bool> {
        let mut is_unknown = self.lacks_after.clone();
        for _ in 0..if past.is_some() { usize::MAX } else { steps } {
            let sources = |row: usize| {
                let earlier = past.iter().flat_map(|past| &past.earlier).filter_map(move |rows| rows[row]);
                self.w.row(row).map(|(other, _)| other).filter(|_| steps > 0).chain(earlier)
            };
            let heard = |row: usize| !is_unknown[row] && sources(row).any(|other| is_unknown[other]);
            let reached: Vec<_> = (0..is_unknown.len()).filter(|&row| heard(row)).collect();
            if reached.is_empty() {
                break;
            }
            for row in reached {
                is_unknown[row] = true;
            }
        }
        is_unknown
    }
}
