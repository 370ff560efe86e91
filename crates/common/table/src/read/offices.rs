//! The export formats of Eurostat, GENESIS and INKAR, reshaped to one row per region and year.
//!
//! Each gives the columns `id` and `year`, `name` where the office gives one, and a column for each series.

use crate::table::Row;
use crate::{Decimal, Error, Result};
use std::collections::{BTreeMap, HashMap};

pub(super) struct Tidy {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    pub decimal: Decimal,
}

/// Collects values by region, year and series.
#[derive(Default)]
struct Pivot {
    series: HashMap<String, usize>,
    rows: BTreeMap<(String, String), Row>,
}

impl Pivot {
    fn set(&mut self, file: &str, line: usize, [id, name, year]: [&str; 3], series: &str, value: &str) -> Result<()> {
        let next = self.series.len();
        let column =
            3 + self.series.get(series).copied().unwrap_or_else(|| *self.series.entry(series.into()).or_insert(next));
        let row = self
            .rows
            .entry((id.into(), year.into()))
            .or_insert_with(|| Row { line, cells: vec![id.into(), name.into(), year.into()] });
        row.cells.resize(row.cells.len().max(column + 1), String::new());
        if !row.cells[column].is_empty() && row.cells[column] != value {
            return Err(Error::at_line(
                file,
                line,
                format!("`{series}` has two values for {id} in {year}; export one period a year and one row a region"),
            ));
        }
        row.cells[column] =
            if crate::number::is_missing(value) || matches!(value, "x" | "/") { String::new() } else { value.into() };
        Ok(())
    }

    fn finish(self, decimal: Decimal) -> Tidy {
        let mut series: Vec<_> = self.series.into_iter().collect();
        series.sort_by_key(|(_, position)| *position);
        let header =
            ["id", "name", "year"].map(String::from).into_iter().chain(series.into_iter().map(|(name, _)| name));
        Tidy { header: header.collect(), rows: self.rows.into_values().collect(), decimal }
    }
}

fn is_year(cell: &str) -> bool {
    cell.len() == 4 && cell.bytes().all(|byte| byte.is_ascii_digit())
}

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

fn check_width(file: &str, row: &Row, width: usize) -> Result<()> {
    let problem = || format!("it has {} cells where {width} are expected; download the file again", row.cells.len());
    if row.cells.len() == width { Ok(()) } else { Err(Error::at_line(file, row.line, problem())) }
}

/// `None` if the rows are in none of the offices' formats.
pub(super) fn tidy(file: &str, rows: &[Row]) -> Result<Option<Tidy>> {
    let [first, second, ..] = rows else { return Ok(None) };
    let corner = cell(first, 0).to_lowercase();
    let years = second.cells.iter().skip_while(|cell| cell.is_empty());
    if corner.ends_with("\\time") || corner.ends_with("\\time_period") {
        eurostat(file, first, &rows[1..]).map(Some)
    } else if corner.starts_with("genesis-tabelle")
        || (corner.starts_with("tabelle:") && rows.iter().any(|row| genesis_year(row).is_some()))
    {
        genesis(file, rows).map(Some)
    } else if corner == "kennziffer" && cell(second, 0).is_empty() && years.clone().all(|year| is_year(year)) {
        inkar(file, first, second, &rows[2..]).map(Some)
    } else {
        Ok(None)
    }
}

/// A series is named by its dimensions other than `geo` and `freq`: `sectperf=BES,unit=FTE`.
fn eurostat(file: &str, header: &Row, rows: &[Row]) -> Result<Tidy> {
    let corner = cell(header, 0).to_lowercase();
    let dimensions: Vec<_> = corner.split('\\').next().unwrap_or_default().split(',').collect();
    let geo = dimensions.iter().position(|&name| name == "geo");
    let geo =
        geo.ok_or_else(|| Error::new(file, "this Eurostat table has no `geo` dimension; download a regional one"))?;
    let mut pivot = Pivot::default();
    for row in rows {
        check_width(file, row, header.cells.len())?;
        let codes: Vec<_> = cell(row, 0).split(',').collect();
        if codes.len() != dimensions.len() {
            return Err(Error::at_line(
                file,
                row.line,
                format!("the key should give {}; download the file again", dimensions.join(",")),
            ));
        }
        let named = dimensions.iter().zip(&codes).filter(|(name, _)| !matches!(**name, "geo" | "freq"));
        let series = named.map(|(name, code)| format!("{name}={code}")).collect::<Vec<_>>().join(",");
        for (period, value) in header.cells.iter().zip(&row.cells).skip(1) {
            // Flags follow the value after a space.
            let value = value.split(' ').next().unwrap_or_default();
            pivot.set(
                file,
                row.line,
                [codes[geo], "", period],
                if series.is_empty() { "value" } else { &series },
                value,
            )?;
        }
    }
    Ok(pivot.finish(Decimal::Point))
}

/// The year of a data row, which starts with `2015` or `30.06.2015`.
fn genesis_year(row: &Row) -> Option<&str> {
    cell(row, 0).rsplit('.').next().filter(|year| is_year(year) && row.cells.len() > 3 && !cell(row, 1).is_empty())
}

/// A series is named by the heading rows above its column, less those that are the same for all.
fn genesis(file: &str, rows: &[Row]) -> Result<Tidy> {
    let unknown = || {
        Error::new(
            file,
            "this GENESIS layout is not known; export it with the year, the region's code and its name as the first three columns",
        )
    };
    let start = rows.iter().position(|row| genesis_year(row).is_some()).ok_or_else(unknown)?;
    let width = rows[start].cells.len();
    let headings: Vec<_> = rows[..start].iter().filter(|row| cell(row, 0).is_empty()).collect();
    let first =
        (3..width).find(|&column| headings.iter().any(|row| !cell(row, column).is_empty())).ok_or_else(unknown)?;
    let varies = |row: &&&Row| first + 1 == width || (first..width).any(|column| cell(row, column) != cell(row, first));
    let mut pivot = Pivot::default();
    for row in rows[start..].iter().take_while(|row| !cell(row, 0).starts_with("___")) {
        let year = genesis_year(row).ok_or_else(|| {
            Error::at_line(file, row.line, "the row does not start with a year; download the file again")
        })?;
        check_width(file, row, width)?;
        for column in first..width {
            let parts =
                (3..first).map(|k| cell(row, k)).chain(headings.iter().filter(varies).map(|row| cell(row, column)));
            let series = parts.collect::<Vec<_>>().join(" ");
            pivot.set(file, row.line, [cell(row, 1), cell(row, 2), year], series.trim(), cell(row, column))?;
        }
    }
    Ok(pivot.finish(Decimal::Comma))
}

fn inkar(file: &str, names: &Row, years: &Row, rows: &[Row]) -> Result<Tidy> {
    let mut pivot = Pivot::default();
    for row in rows {
        check_width(file, row, names.cells.len())?;
        for (column, year) in years.cells.iter().enumerate().filter(|(_, year)| !year.is_empty()) {
            pivot.set(file, row.line, [cell(row, 0), cell(row, 1), year], cell(names, column), cell(row, column))?;
        }
    }
    Ok(pivot.finish(Decimal::Comma))
}
