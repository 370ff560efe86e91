//! From a table of new values to what they do to the columns of a model.

use super::prepare::{Prepared, with_lags};
use crate::Warnings;
use crate::data::rows_of_fit;
use anyhow::{Result, ensure};
use foldhash::HashMap;
use spillovers_linear::Change;
use spillovers_numerics::Regressors;
use spillovers_numerics::kernels::difference;
use spillovers_table::{Formula, Table};
use spillovers_weights::match_ids;
use std::path::Path;

/// What a table of new values means for a fit.
#[derive(Debug)]
pub(crate) struct Changes {
    pub change: Change,
    /// For each of its rows, the numbers of the data's rows that it replaces.
    pub replaced: Vec<Vec<usize>>,
}

/// For each row of the changes, the rows of the data that it replaces: all of a unit's, unless it names a period.
fn targets(changes: &Table, whole: &Table, id: &str, time: Option<&str>) -> Result<Vec<Vec<usize>>> {
    let (wanted, known) = (changes.filled(id)?, whole.filled(id)?);
    let matched = match_ids(&wanted.distinct(), &known.distinct());
    let time = time.filter(|time| changes.has(time));
    let (wanted_times, known_times) =
        (time.map(|time| changes.cells(time)).transpose()?, time.map(|time| whole.cells(time)).transpose()?);
    let mut rows = HashMap::<_, Vec<usize>>::default();
    for (row, &unit) in known.groups().of_row.iter().enumerate() {
        rows.entry((unit, known_times.map(|times| times.get(row)))).or_default().push(row);
    }
    let of_row = |(row, &group): (usize, &usize)| {
        let found = matched[group].and_then(|unit| rows.remove(&(unit, wanted_times.map(|times| times.get(row)))));
        let id = wanted.get(row);
        found.ok_or_else(|| changes.error_at(row, format!("this row for `{id}` is repeated, or is not in the data; list each unit and period once, as the data spells them")))
    };
    Ok(wanted.groups().of_row.iter().enumerate().map(of_row).collect::<Result<_, _>>()?)
}

/// Writes each new value that is not blank into its target rows, and says whether that changed any.
fn write_in<T: Clone + PartialEq>(
    values: &mut [T],
    targets: &[Vec<usize>],
    new: &[T],
    is_blank: fn(&T) -> bool,
) -> bool {
    let mut is_changed = false;
    for (rows, value) in targets.iter().zip(new).filter(|(_, value)| !is_blank(value)) {
        for &row in rows {
            is_changed |= values[row] != *value;
            values[row] = value.clone();
        }
    }
    is_changed
}

/// A table with one column's changes written in; `None` if they change nothing. A blank cell changes nothing.
fn changed(table: &Table, changes: &Table, column: &str, targets: &[Vec<usize>]) -> Result<Option<Table>> {
    if let Some(mut values) = table.numbers(column).ok().filter(|_| table.holds_numbers(column)) {
        let is_changed = write_in(&mut values, targets, &changes.numbers(column)?, |value| value.is_nan());
        return Ok(is_changed.then(|| table.clone().with_numbers(column, &values)));
    }
    let mut cells = table.text(column)?.to_vec();
    let is_changed = write_in(&mut cells, targets, changes.text(column)?, String::is_empty);
    Ok(is_changed.then(|| table.clone().with_text(column, &cells)))
}

fn less(new: &Regressors, old: &Regressors) -> Result<Regressors> {
    ensure!(new.names() == old.names(), "the changes alter a factor's levels; use a column of 0 and 1 in its place");
    Ok(new
        .iter()
        .zip(old.columns())
        .fold(Regressors::new(), |all, ((name, new), old)| all.with(name, difference(new, old))))
}

impl Prepared {
    /// The changes that came with the data, or those in a `file`, which is read with the data's encoding and decimal mark.
    pub fn changes_given(&self, file: Option<&Path>, warnings: &mut Warnings) -> Result<Option<Changes>> {
        let data = &self.origin.data;
        let table = match (file, &data.changes) {
            (Some(path), _) => Table::read(path, &data.reading.shared())?,
            (None, Some(table)) => table.clone(),
            (None, None) => return Ok(None),
        };
        self.changes(table, file.is_none(), warnings).map(Some)
    }

    /// The changes in a table, whose columns may be named in any letter case.
    pub fn changes(&self, changes: Table, is_in_memory: bool, warnings: &mut Warnings) -> Result<Changes> {
        let (formula, whole) = (Formula::parse(&self.text)?, &self.whole);
        let (id, time, right_side) = (self.space.id.as_str(), self.origin.time.as_deref(), formula.right_side());
        let keys = [&[id], time.as_slice()].concat();
        let known = [right_side.columns(), keys.clone()].concat();
        let changes = changes.respelled(&known);
        for note in changes.notes() {
            warnings.add("file-read", note);
        }
        let is_expected = |column: &str| known.contains(&column) || (is_in_memory && whole.has(column));
        let unused: Vec<_> = changes.header().into_iter().filter(|column| !is_expected(column)).collect();
        if !unused.is_empty() {
            let every_period = time
                .filter(|time| !changes.has(time))
                .map(|time| format!("; without `{time}`, each change holds in every period"));
            let (name, unused) = (changes.name(), spillovers_numerics::name_some(unused));
            warnings.add(
                "columns-unused",
                format!(
                    "{name}: the columns {unused} are not among the regressors, and change nothing{}",
                    every_period.unwrap_or_default()
                ),
            );
        }
        let targets = targets(&changes, whole, id, time)?;
        let is_given = |column: &&str| changes.has(column) && !keys.contains(column);
        for column in formula.absorbed_columns().into_iter().filter(is_given) {
            if !matches!(changed(whole, &changes, column, &targets), Ok(None)) {
                let message = format!(
                    "{} changes `{column}`, but the absorbed effects stay as they are; put it before the `|` to predict with it",
                    changes.name()
                );
                warnings.add("absorbed-unchanged", message);
            }
        }
        let mut table = None;
        for column in right_side.columns().into_iter().filter(is_given) {
            table = changed(table.as_ref().unwrap_or(whole), &changes, column, &targets)?.or(table);
        }
        // A file that changes nothing is a mistake, but a data frame may ask for the expected outcomes as they are.
        ensure!(
            table.is_some() || is_in_memory,
            "{} changes no regressor; give it new values in one of {}",
            changes.name(),
            right_side.columns().join(", ")
        );
        let replaced = targets.iter().map(|rows| rows.iter().map(|&row| whole.row_number(row)).collect()).collect();
        Ok(Changes { change: self.change(formula, table.unwrap_or_else(|| whole.clone()))?, replaced })
    }

    /// The model's columns in the changed data, less those that were fitted.
    fn change(&self, formula: Formula, table: Table) -> Result<Change> {
        let (formula, table) = with_lags(formula, table, &self.space.id, self.origin.time.as_deref())?;
        let table = rows_of_fit(&table, &self.table).expect("a change drops no row");
        let table = table.coded_like(&self.table);
        let (new, new_lagged) = formula.right_side().spatial_design(&table)?;
        let (old, old_lagged) = self.formula.right_side().spatial_design(&self.table)?;
        let (own, lagged) = (less(&new.regressors, &old.regressors)?, less(&new_lagged, &old_lagged)?);
        for (name, column) in own.iter().chain(lagged.iter()) {
            ensure!(
                !self.dropped.iter().any(|dropped| dropped == name) || column.iter().all(|change| *change == 0.0),
                "the changes move `{name}`, which the effects absorb, so what it does is unknown; give the term that you mean a column of its own"
            );
        }
        let is_fitted =
            |name: &str| name != spillovers_numerics::INTERCEPT && !self.dropped.iter().any(|other| other == name);
        let (own, mut lagged) = (own.filter(is_fitted), lagged.filter(is_fitted));
        for (name, column) in own.iter() {
            let lag = format!("W:{name}");
            if self.lags.names().contains(&lag) {
                lagged = lagged.with(lag, column.to_vec());
            }
        }
        Ok(Change { own, lagged, offset: difference(&new.offset, &old.offset) })
    }
}
