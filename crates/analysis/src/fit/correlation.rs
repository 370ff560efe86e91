//! Which of a fit's rows may be correlated, under its own errors or under others.

use super::Prepared;
use crate::data::rows_of_fit;
use crate::standard_errors::ChosenErrors;
use crate::{Data, Neighbours, OtherErrors, Warnings, space};
use anyhow::{Context, Result, bail, ensure};
use spillovers_formula::Table;
use spillovers_inference::Errors;

impl Prepared {
    fn errors_from(
        &self,
        chosen: &ChosenErrors,
        table: &Table,
        data: &Data,
        neighbours: &Neighbours,
        warnings: &mut Warnings,
    ) -> Result<Errors> {
        let unit = self.units();
        let places = |only_ratios_matter: bool| {
            space::places((self.space.w.ids(), &unit), table, data, neighbours, only_ratios_matter, warnings)
        };
        let kind = chosen.kind.among_rows(table, [unit.clone(), self.periods()], &self.space.w, places)?;
        let periods = self.panel.as_ref().map_or(Vec::new(), |index| index.period.clone());
        Ok(Errors::new(kind, chosen.correction()).in_periods(periods))
    }

    /// The errors that were chosen when the rows were read.
    pub fn errors(&self, chosen: &ChosenErrors, warnings: &mut Warnings) -> Result<Errors> {
        self.errors_from(chosen, &self.table, &self.data, &self.neighbours, warnings)
    }

    /// Some further columns of the data, in the rows that were fitted.
    fn further_columns(&self, data: &Data, columns: &[&str], warnings: &mut Warnings) -> Result<Table> {
        let whole = data.load(columns, self.options.time.as_deref(), warnings)?;
        let changed = || format!("{} has other rows than it had at the fit; fit the model again", whole.name());
        let table = rows_of_fit(&whole, &self.table).with_context(changed)?;
        for key in [&data.id].into_iter().chain(&self.options.time) {
            ensure!(table.cells(key)?.iter().eq(self.table.cells(key)?.iter()), changed());
        }
        Ok(table)
    }

    /// Errors that are chosen after the fit, and may need columns that it did not read.
    pub fn other_errors(&self, chosen: &ChosenErrors, other: &OtherErrors, warnings: &mut Warnings) -> Result<Errors> {
        let mut neighbours = self.neighbours.clone();
        if other.coords.is_some() || other.lonlat.is_some() {
            ensure!(chosen.kind.need_places(), "after a fit, --coords and --lonlat serve only --conley and --scpc");
            ensure!(
                other.coords.is_none() || other.lonlat.is_none(),
                "--coords and --lonlat both give coordinates; keep one"
            );
            neighbours.coords.clone_from(&other.coords);
            neighbours.lonlat.clone_from(&other.lonlat);
        }
        let columns = if chosen.kind.need_places() { neighbours.coordinates() } else { chosen.kind.columns() };
        if !chosen.kind.need_places() && columns.iter().all(|column| *column == self.data.id) {
            return self.errors(chosen, warnings);
        }
        let data =
            other.columns.as_ref().map_or_else(|| self.data.clone(), |table| self.data.with_table(table.clone()));
        let table = self.further_columns(&data, &columns, warnings)?;
        for column in chosen.kind.columns() {
            let complete = table.complete_rows(&[column])?;
            if let Some(row) = (0..table.len()).find(|&row| complete.get(row) != Some(&row)) {
                bail!(table.error_at(row, format!(
                    "`{column}` is missing here, and in {} of the fitted rows in all; fill it in, or give --cluster to the fit, which drops those rows",
                    table.len() - complete.len()
                )));
            }
        }
        self.errors_from(chosen, &table, &data, &neighbours, warnings)
    }
}
