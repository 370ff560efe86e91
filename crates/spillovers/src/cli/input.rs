//! The user's table.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use spillovers_numerics::name_some;
use spillovers_table::{Decimal, ReadOptions, Table};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(super) struct Reading {
    /// The decimal mark, where the numbers leave it open (1.234)
    #[arg(long)]
    decimal: Option<Mark>,
    /// The text encoding, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The number of lines above the data's header, if it is not found
    #[arg(long, value_name = "LINES")]
    skip: Option<usize>,
    /// The data's worksheet, if not the first
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Reading {
    /// The options that hold for every file of a command.
    pub fn shared(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.decimal =
            self.decimal.map(|mark| if matches!(mark, Mark::Point) { Decimal::Point } else { Decimal::Comma });
        options.encoding.clone_from(&self.encoding);
        options
    }

    pub fn table(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Table> {
        let mut options = self.shared();
        (options.skip, options.sheet) = (self.skip, self.sheet.clone());
        let table = Table::read(path, &options)?;
        warnings.extend_from_slice(table.notes());
        Ok(table)
    }
}

#[derive(Args)]
pub(super) struct Data {
    /// A table: .csv, .tsv, .xlsx, .xls, .shp or .geojson
    #[arg(value_name = "DATA")]
    pub path: PathBuf,
    /// The column that names each unit
    #[arg(long, value_name = "COLUMN")]
    pub id: String,
}

/// Drops the rows that lack a value in any of these columns, and says which and why.
pub(super) fn drop_incomplete(table: &Table, id: &str, columns: &[&str], warnings: &mut Vec<String>) -> Result<Table> {
    let (kept, ids) = (table.complete_rows(columns)?, table.labels(id)?);
    if kept.len() < table.len() {
        let lacking = name_some(
            columns.iter().filter(|column| table.complete_rows(&[column]).is_ok_and(|rows| rows.len() < table.len())),
        );
        ensure!(
            !kept.is_empty(),
            "{}: every row lacks a value in {lacking}; leave out the column that is empty",
            table.name()
        );
        let dropped = (0..table.len())
            .filter(|row| kept.binary_search(row).is_err())
            .map(|row| format!("{} (line {})", ids[row], table.line(row)));
        warnings.push(format!(
            "dropped {} row(s) with missing values in {lacking}: {}",
            table.len() - kept.len(),
            name_some(dropped)
        ));
    }
    Ok(table.select(&kept))
}
