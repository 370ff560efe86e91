//! Other standard errors for a fit that has been made.

use crate::data::rows_of_fit;
use crate::inference::ErrorFlags;

use crate::space::{Distances, Space};
use crate::{Data, Neighbours, SmallSample, Warnings};
use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use spillovers_inference::Kind;
use spillovers_table::Table;

/// The standard errors that take the place of a fit's own. A field means what it means among the model's options, and one that
/// is not set here has its default, whatever the fit had.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct OtherErrors {
    /// For a linear model, a variance for each row; for a frontier, clusters by firm.
    pub robust: bool,
    /// One column of the data, or two with a comma between them.
    pub cluster: Option<String>,
    /// The distance within which errors may be correlated.
    pub conley: Option<f64>,
    /// Errors that need no such distance, for a count or a linear model.
    pub scpc: bool,
    /// The correction for a small sample.
    pub small_sample: Option<SmallSample>,
    /// The number of bootstrap draws for a count model. Each draw is a fit.
    pub bootstrap: Option<usize>,
    /// The columns of planar coordinates, if the fit had no places.
    pub coords: Option<String>,
    /// The same for longitude and latitude.
    pub lonlat: Option<String>,
    /// The data again, from a door that had sent only the columns of the fit.
    #[serde(skip)]
    pub(crate) columns: Option<Table>,
}

impl OtherErrors {
    pub(crate) fn flags(&self) -> ErrorFlags<'_> {
        let Self { conley, scpc, small_sample, .. } = *self;
        ErrorFlags { cluster: self.cluster.as_deref(), conley, scpc, small_sample }
    }
}

/// Where a fit's rows came from, so that further columns and places can be found for them.
#[derive(Debug, Clone)]
pub(crate) struct Origin {
    pub data: Data,
    pub neighbours: Neighbours,
    pub time: Option<String>,
}

impl Origin {
    pub fn new(data: &Data, neighbours: &Neighbours, time: Option<&str>) -> Self {
        Self { data: data.clone(), neighbours: neighbours.clone(), time: time.map(String::from) }
    }

    /// Some further columns of the data, in the rows that were `fitted`.
    fn rows(&self, data: &Data, columns: &[&str], fitted: &Table, warnings: &mut Warnings) -> Result<Table> {
        let whole = data.load(columns, self.time.as_deref(), warnings)?;
        let changed = || format!("{} has other rows than it had at the fit; fit the model again", whole.name());
        let table = rows_of_fit(&whole, fitted).with_context(changed)?;
        for key in [&data.id].into_iter().chain(&self.time) {
            ensure!(table.cells(key)?.iter().eq(fitted.cells(key)?.iter()), changed());
        }
        Ok(table)
    }

    /// Which of the `fitted` rows may be correlated under other errors, given each one's unit; `None` if they do not say.
    pub fn kind(
        &self,
        errors: &OtherErrors,
        (fitted, space): (&Table, &Space),
        unit: &[usize],
        warnings: &mut Warnings,
    ) -> Result<Option<Kind>> {
        let flags = errors.flags();
        flags.check()?;
        let mut neighbours = self.neighbours.clone();
        let has_places = errors.coords.is_some() || errors.lonlat.is_some();
        if has_places {
            ensure!(flags.need_places(), "after a fit, --coords and --lonlat serve only --conley and --scpc");
            ensure!(
                errors.coords.is_none() || errors.lonlat.is_none(),
                "--coords and --lonlat both give coordinates; keep one"
            );
            (neighbours.coords, neighbours.lonlat) = (errors.coords.clone(), errors.lonlat.clone());
        }
        let columns = if flags.need_places() { neighbours.columns() } else { flags.columns() };
        if columns.is_empty() && !flags.need_places() {
            return Ok(None);
        }
        let data =
            errors.columns.as_ref().map_or_else(|| self.data.clone(), |table| self.data.with_table(table.clone()));
        let table = self.rows(&data, &columns, fitted, warnings)?;
        for column in flags.columns() {
            let complete = table.complete_rows(&[column])?;
            if let Some(row) = (0..table.len()).find(|&row| complete.get(row) != Some(&row)) {
                bail!(table.error_at(row, format!(
                    "`{column}` is missing here, and in {} of the fitted rows in all; fill it in, or give --cluster to the fit, which drops those rows",
                    table.len() - complete.len()
                )));
            }
        }
        let distances = Distances::among((space.w.ids(), unit), &table, &data, &neighbours, flags, warnings)?;
        flags.kind(&table, &distances, unit)
    }
}
