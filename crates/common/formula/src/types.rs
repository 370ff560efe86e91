//! What a source says about its columns, beyond their cells: that they are text, dates or ids.

use crate::contents::Contents;
use crate::{Result, Table, Texts, number};
use chrono::{NaiveDate, NaiveTime};
use foldhash::{HashMap, HashSet};
use spillovers_numerics::labels::bare_id;

use std::sync::Arc;

/// The days since 1970 of cells that are all dates such as 2015-07-31 or 2015-07-31 18:00:00, or blank.
pub fn days(cells: &Texts) -> Option<Vec<f64>> {
    let day = |cell: &str| {
        if cell.is_empty() {
            return Some(f64::NAN);
        }
        let (date, time) = cell.split_once(' ').map_or((cell, Ok(NaiveTime::MIN)), |(date, time)| (date, time.parse()));
        let moment = NaiveDate::parse_from_str(date, "%Y-%m-%d").ok()?.and_time(time.ok()?);
        Some(moment.and_utc().timestamp_millis() as f64 / 86_400_000.0)
    };
    cells.iter().map(day).collect::<Option<Vec<_>>>().filter(|days| days.iter().any(|day| !day.is_nan()))
}

impl Table {
    /// The same rows, on which a formula's factors and polynomials are coded as they were on the `fitted` ones.
    #[must_use]
    pub fn coded_like(mut self, fitted: &Self) -> Self {
        self.fitted = Some(Arc::new(fitted.clone()));
        self
    }

    /// Whether a formula takes a column as numbers, and not as categories or as true and false.
    pub fn holds_numbers(&self, name: &str) -> bool {
        self.kind(name) == crate::table::Kind::Numbers
    }

    /// Replaces the cells of a column of text, given one for each row.
    #[must_use]
    pub fn with_text(self, name: &str, cells: &[String]) -> Self {
        self.with_cells(name, cells.iter().collect())
    }

    pub(crate) fn with_cells(mut self, name: &str, cells: Texts) -> Self {
        assert_eq!(cells.len(), self.len(), "one cell for each row");
        if let Some(column) = self.columns.iter_mut().find(|column| column.name == name) {
            column.cells = Some(Arc::new(Contents::of_texts(cells)));
        }
        self
    }

    /// Marks a column as text. It is then categories in a formula, and only a blank is missing.
    pub fn set_text(&mut self, name: &str) {
        for column in self.columns.iter_mut().filter(|column| column.name == name) {
            column.levels.get_or_insert_default();
        }
    }

    /// Gives a column of dates their numbers.
    pub fn set_dates(&mut self, name: &str, numbers: Vec<f64>) {
        if let Some(column) = self.columns.iter_mut().find(|column| column.name == name) {
            column.cells =
                column.cells.as_ref().map(|cells| Arc::new(Contents::of_both(cells.texts().clone(), numbers)));
            column.levels = None;
        }
    }

    /// Makes dates of all columns that hold nothing else. It is for sources that have a type for dates.
    #[must_use]
    pub fn with_dates(mut self) -> Self {
        let dated = |name: &str| Some((name.to_string(), days(self.cells(name).ok()?)?));
        for (name, numbers) in self.header().into_iter().filter_map(dated).collect::<Vec<_>>() {
            self.set_dates(&name, numbers);
        }
        self
    }

    /// Whether a column is typed as text, although all of it reads as numbers.
    pub(crate) fn is_numeric_text(&self, name: &str) -> bool {
        let is_numeric = |cells: &Texts| cells.iter().all(|cell| number::is_missing(cell) || number::is_number(cell));
        self.levels(name).is_some_and(<[String]>::is_empty) && self.cells(name).is_ok_and(is_numeric)
    }

    /// The same table, in which a column names the units. An id such as `NA` is then no missing value. In a panel with the column
    /// `time`, ids such as `01` and `1` become one unless they meet in a period, and a note says which it was.
    pub fn with_ids(mut self, id: &str, time: Option<&str>) -> Result<Self> {
        if self.cells(id)?.iter().any(|cell| !cell.is_empty() && number::is_missing(cell)) {
            self.set_text(id);
        }
        let Some(time) = time else { return Ok(self) };
        let (ids, mut first, mut pair) = (self.cells(id)?, HashMap::default(), None);
        let distinct = ids.distinct();
        let usual: Vec<&String> = distinct.iter().map(|name| *first.entry(bare_id(name)).or_insert(name)).collect();
        for (name, usual) in distinct.iter().zip(&usual).filter(|(name, usual)| name != *usual) {
            pair.get_or_insert(format!("`{usual}` and `{name}`"));
        }
        let Some(pair) = pair else { return Ok(self) };
        let merged: Texts = ids.groups().of_row.iter().map(|&group| usual[group]).collect();
        let mut seen = HashSet::default();
        if !merged.iter().zip(self.cells(time)?.iter()).all(|key| seen.insert(key)) {
            return Ok(self.noting(vec![format!(
                "ids such as {pair} are kept apart, since they meet in a period; if they are one unit, keep one row"
            )]));
        }
        let cells = Some(Arc::new(Contents::of_texts(merged)));
        for column in self.columns.iter_mut().filter(|column| column.name == id) {
            column.cells.clone_from(&cells);
        }
        Ok(self.noting(vec![format!(
            "ids that differ only in leading zeros, letter case or Unicode form, such as {pair}, are taken as one unit"
        )]))
    }
}
