//! The user's table.

use crate::Warnings;
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use spillovers_files::ReadOptions;
use spillovers_formula::{Decimal, Expression, Table};
use spillovers_numerics::{name_some, progress};
use spillovers_weights::Shape;
use std::path::{Path, PathBuf};

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// How files are read, where they do not say so themselves.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[command(next_help_heading = "Reading files")]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// The decimal mark, where the numbers leave it open (1.234)
    #[arg(long)]
    pub decimal: Option<DecimalMark>,
    /// The text encoding, if the one that is found is wrong
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// What stands between the data's cells, if that is not found: one character, tab or space
    #[arg(long, value_name = "C")]
    pub delimiter: Option<String>,
    /// The number of lines above the data's header, if it is not found
    #[arg(long, value_name = "LINES")]
    pub skip: Option<usize>,
    /// The data's worksheet, if not the first
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The layer of a GeoPackage, or the member of a zip file, if there are several
    #[arg(long, value_name = "NAME")]
    pub layer: Option<String>,
}

impl Reading {
    /// The options that hold for every file of an analysis.
    pub(crate) fn shared(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.decimal = self.decimal.map(|mark| match mark {
            DecimalMark::Point => Decimal::Point,
            DecimalMark::Comma => Decimal::Comma,
        });
        options.encoding.clone_from(&self.encoding);
        options.layer.clone_from(&self.layer);
        options
    }

    /// Reads a table, and warns of whatever was skipped or assumed.
    pub fn table(&self, path: &Path, warnings: &mut Warnings) -> spillovers_formula::Result<Table> {
        self.columns(path, None, warnings)
    }

    /// The same, where only some columns may be wanted.
    fn columns(
        &self,
        path: &Path,
        wanted: Option<&[&str]>,
        warnings: &mut Warnings,
    ) -> spillovers_formula::Result<Table> {
        let mut options = self.shared();
        options.columns = wanted.map(|names| names.iter().map(|&name| name.into()).collect());
        options.skip = self.skip;
        options.delimiter = match self.delimiter.as_deref().map(str::as_bytes) {
            None => None,
            Some(b"tab" | b"\\t") => Some(b'\t'),
            Some(b"space") => Some(b' '),
            Some(&[byte]) if !matches!(byte, b'"' | b'\n' | b'\r') => Some(byte),
            Some(_) => return Err(spillovers_formula::Error::new("--delimiter", "give one character, tab or space")),
        };
        self.warn_of_ignored(Some(path), warnings);
        options.sheet.clone_from(&self.sheet);
        let table = spillovers_files::read_table(path, &options)?;
        for note in table.notes() {
            warnings.add("file-read", note);
        }
        Ok(table)
    }
}

/// Where the rows of a table lie.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Geometry {
    /// One for each row. A point is a shape of one vertex.
    pub shapes: Vec<Shape>,
    /// Whether the coordinates are longitude and latitude; `None` if that is not known.
    pub in_degrees: Option<bool>,
}

#[derive(Debug, Clone)]
enum Source {
    File(PathBuf),
    Table(Table),
}

/// A table, with the column that names each unit.
#[derive(Debug, Clone)]
pub struct Data {
    source: Source,
    pub(crate) id: String,
    pub(crate) reading: Reading,
    pub(crate) geometry: Option<Geometry>,
    pub(crate) changes: Option<Table>,
}

impl Data {
    /// A file in any format that [`Table::read`] takes.
    pub fn file(path: impl Into<PathBuf>, id: impl Into<String>) -> Self {
        Self {
            source: Source::File(path.into()),
            id: id.into(),
            reading: Reading::default(),
            geometry: None,
            changes: None,
        }
    }

    /// A table in memory.
    pub fn table(table: Table, id: impl Into<String>) -> Self {
        Self { source: Source::Table(table), id: id.into(), reading: Reading::default(), geometry: None, changes: None }
    }

    /// The same, with options for reading it and the files of weights.
    #[must_use]
    pub fn reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// The same table in memory, with the shapes of its rows. They serve for maps, and as coordinates.
    #[must_use]
    pub fn located(self, geometry: Geometry) -> Self {
        Self { geometry: Some(geometry), ..self }
    }

    /// The same units with other columns.
    pub(crate) fn with_table(&self, table: Table) -> Self {
        Self { source: Source::Table(table), ..self.clone() }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path) => Some(path),
            Source::Table(_) => None,
        }
    }

    /// `columns` are all those that the analysis will ask for, apart from the id and the `time`. They may be in another letter case.
    pub(crate) fn load(&self, columns: &[&str], time: Option<&str>, warnings: &mut Warnings) -> Result<Table> {
        progress::stage("reading the data");
        let columns = [columns, &[self.id.as_str()], time.as_slice()].concat();
        let table = match &self.source {
            Source::File(path) => self.reading.columns(path, Some(&columns), warnings)?,
            Source::Table(table) => {
                self.reading.warn_of_ignored(None, warnings);
                table.clone()
            }
        };
        let known = table.notes().len();
        let table = table.respelled(&columns);
        for note in &table.notes()[known..] {
            warnings.add("column-case", note);
        }
        let known = table.notes().len();
        let mut table = table.with_ids(&self.id, time)?;
        for note in &table.notes()[known..] {
            warnings.add("id-spellings", note);
        }
        let others: std::collections::BTreeSet<_> =
            columns.iter().filter(|&&name| name != self.id && Some(name) != time).collect();
        for column in others {
            let notes;
            (table, notes) = table.with_levels_joined(column);
            warnings.extend(notes);
        }
        let fits = self.geometry.as_ref().is_none_or(|geometry| geometry.shapes.len() == table.len());
        ensure!(fits, "{}: the geometry needs one shape for each row", table.name());
        Ok(table)
    }

    /// Drops the rows that lack a value in any of these columns, and says which and why.
    pub(crate) fn drop_incomplete(&self, table: Table, columns: &[&str], warnings: &mut Warnings) -> Result<Table> {
        let kept = table.complete_rows(columns)?;
        let ids = table.filled(&self.id)?;
        if kept.len() == table.len() {
            return Ok(table);
        }
        let has_gaps = |column: &&&str| table.complete_rows(&[column]).is_ok_and(|rows| rows.len() < table.len());
        let lacking = name_some(columns.iter().filter(has_gaps));
        ensure!(
            !kept.is_empty(),
            "{}: every row lacks a value in {lacking}; leave out the column that is empty",
            table.name()
        );
        let dropped = (0..table.len()).filter(|row| kept.binary_search(row).is_err());
        let listed = name_some(dropped.map(|row| format!("{} ({})", ids.get(row), table.place(row))));
        let count = table.len() - kept.len();
        warnings.add("rows-dropped", format!("dropped {count} row(s) with missing values in {lacking}: {listed}"));
        Ok(table.select(&kept))
    }
}

/// A table's rows that have the numbers of the `fitted` ones, in their order; `None` if it lacks one.
pub(crate) fn rows_of_fit(table: &Table, fitted: &Table) -> Option<Table> {
    let positions: foldhash::HashMap<_, _> = (0..table.len()).map(|row| (table.row_number(row), row)).collect();
    let rows = (0..fitted.len()).map(|row| positions.get(&fitted.row_number(row)).copied());
    Some(table.select(&rows.collect::<Option<Vec<_>>>()?))
}

/// The columns that variables such as `emp = log(jobs / pop)` may read. A column's name can be any text, so it lists too many.
pub(crate) fn columns_in(variables: &[&str]) -> Vec<String> {
    let mut columns = Vec::new();
    for text in variables {
        let defined = text.split_once('=').map(|(_, source)| source);
        for source in [Some(*text), defined].into_iter().flatten() {
            columns.push(source.trim().into());
            if let Ok(expression) = Expression::parse(source) {
                columns.extend(expression.columns().into_iter().map(String::from));
            }
        }
    }
    columns
}
