//! The export formats of Eurostat, GENESIS and INKAR, reshaped to one row per region and year.
//!
//! Each gives the columns `id` and `year`, `name` where the office gives one, and a column for each series.

use crate::Row;
use crate::{Decimal, Error, Result};
use std::collections::{BTreeMap, HashMap};

pub(super) struct Tidy {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    pub decimal: Decimal,
    pub notes: Vec<String>,
}

/// Collects values by region, year and series.
#[derive(Default)]
pub(super) struct Pivot {
    series: HashMap<String, usize>,
    rows: BTreeMap<(String, String), Row>,
    /// The region, year and column of each dash.
    dashes: std::collections::BTreeSet<((String, String), usize)>,
}

impl Pivot {
    pub fn set(
        &mut self,
        file: &str,
        line: usize,
        [id, name, year]: [&str; 3],
        series: &str,
        value: &str,
    ) -> Result<()> {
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
        if value == "-" {
            self.dashes.insert(((id.into(), year.into()), column));
        }
        row.cells[column] =
            if crate::number::is_missing(value) || matches!(value, "x" | "/") { String::new() } else { value.into() };
        Ok(())
    }

    /// GENESIS writes no thousands separator, so a point among the values is an English file's decimal point.
    ///
    /// Its dash means "nothing there". That is a zero, unless the region has no value at all in that year, as after its abolition.
    pub fn finish_genesis(mut self) -> Tidy {
        let has_comma = self.rows.values().flat_map(|row| &row.cells[3..]).any(|cell| cell.contains(','));
        let (dashes, mut zeros) = (self.dashes.len(), 0);
        for (key, column) in &self.dashes {
            if let Some(row) = self.rows.get_mut(key).filter(|row| row.cells[3..].iter().any(|cell| !cell.is_empty())) {
                row.cells[*column] = "0".into();
                zeros += 1;
            }
        }
        let note = format!(
            "{zeros} dash(es) were read as 0, and {} as missing, because their regions have no other value in that year",
            dashes - zeros
        );
        Tidy {
            notes: Vec::from_iter((dashes > 0).then_some(note)),
            ..self.finish(if has_comma { Decimal::Comma } else { Decimal::Point })
        }
    }

    pub fn finish(self, decimal: Decimal) -> Tidy {
        let mut series: Vec<_> = self.series.into_iter().collect();
        series.sort_by_key(|(_, position)| *position);
        let header =
            ["id", "name", "year"].map(String::from).into_iter().chain(series.into_iter().map(|(name, _)| name));
        Tidy { header: header.collect(), rows: self.rows.into_values().collect(), decimal, notes: Vec::new() }
    }
}

pub(super) fn is_year(cell: &str) -> bool {
    cell.len() == 4 && cell.bytes().all(|byte| byte.is_ascii_digit())
}

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

fn check_width(file: &str, row: &Row, width: usize) -> Result<()> {
    let problem = || format!("it has {} cells where {width} are expected; download the file again", row.cells.len());
    if row.cells.len() == width { Ok(()) } else { Err(Error::at_line(file, row.line, problem())) }
}

/// Whether a file that starts with these rows could be in one of the formats.
pub(super) fn may_be_one(rows: &[Row]) -> bool {
    let corner = rows.first().map_or(String::new(), |first| cell(first, 0).to_lowercase());
    corner.contains("\\time")
        || ["genesis-tab", "tabelle:", "table:", "kennziffer"].iter().any(|start| corner.starts_with(start))
}

/// `None` if the rows are in none of the offices' formats.
pub(super) fn tidy(file: &str, rows: &[Row]) -> Result<Option<Tidy>> {
    let [first, second, ..] = rows else { return Ok(None) };
    let corner = cell(first, 0).to_lowercase();
    let years = second.cells.iter().skip_while(|cell| cell.is_empty());
    if corner.ends_with("\\time") || corner.ends_with("\\time_period") {
        eurostat(file, first, &rows[1..]).map(Some)
    } else if corner.starts_with("genesis-tab")
        || (["tabelle:", "table:"].iter().any(|start| corner.starts_with(start))
            && rows.iter().any(|row| genesis_year(row).is_some() || is_row_of_years(row)))
    {
        let mut pivot = Pivot::default();
        match rows.iter().take_while(|row| genesis_year(row).is_none()).position(is_row_of_years) {
            Some(years) => genesis_across(file, rows, years, &mut pivot)?,
            None => genesis(file, rows, &mut pivot)?,
        }
        Ok(Some(pivot.finish_genesis()))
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

/// The year of `2015`, `30.06.2015` or `2015-06-30`.
pub(super) fn year_of(cell: &str) -> Option<&str> {
    let is_date = cell.len() == 10 && cell.matches(['.', '-']).count() == 2;
    cell.split(['.', '-']).find(|part| is_year(part) && (is_date || cell.len() == 4))
}

/// The year of a data row that starts with one.
fn genesis_year(row: &Row) -> Option<&str> {
    year_of(cell(row, 0)).filter(|_| row.cells.len() > 3 && !cell(row, 1).is_empty())
}

/// Whether it is a heading row that gives each column's year.
fn is_row_of_years(row: &Row) -> bool {
    let mut filled = row.cells.iter().filter(|cell| !cell.is_empty()).peekable();
    cell(row, 0).is_empty() && filled.peek().is_some() && filled.all(|cell| year_of(cell).is_some())
}

/// A table whose rows start with the region's code and name, or its name alone, and whose row `years` gives each column's year.
fn genesis_across(file: &str, rows: &[Row], years: usize, pivot: &mut Pivot) -> Result<()> {
    let start = years + rows[years..].iter().take_while(|row| cell(row, 0).is_empty()).count();
    let first = rows[years].cells.iter().take_while(|cell| cell.is_empty()).count();
    let width = rows[years].cells.len();
    if first == 0 || start == rows.len() {
        return Err(Error::new(
            file,
            "this GENESIS layout is not known; export it with the regions' codes, or as a flat file",
        ));
    }
    // A heading that spans several columns may stand in the first of them only.
    let heading = |row: &Row, column: usize| {
        (first..=column).rev().map(|k| cell(row, k)).find(|cell| !cell.is_empty()).unwrap_or_default().to_string()
    };
    let varies = |row: &&Row| (first..width).any(|column| heading(row, column) != cell(row, first));
    let headings: Vec<_> =
        rows[..start].iter().filter(|row| cell(row, 0).is_empty() && !is_row_of_years(row)).filter(varies).collect();
    for row in rows[start..].iter().take_while(|row| !cell(row, 0).starts_with("___")) {
        check_width(file, row, width)?;
        let is_total = first == 1 && ["Insgesamt", "Total"].contains(&cell(row, 0));
        for column in (first..width).filter(|_| !is_total) {
            let parts =
                (2..first).map(|k| cell(row, k).to_string()).chain(headings.iter().map(|row| heading(row, column)));
            let series = parts.collect::<Vec<_>>().join(" ");
            let date = heading(&rows[years], column);
            let key = [cell(row, 0), cell(row, usize::from(first > 1)), year_of(&date).unwrap_or_default()];
            pivot.set(
                file,
                row.line,
                key,
                if series.is_empty() { "value" } else { series.trim() },
                cell(row, column),
            )?;
        }
    }
    Ok(())
}

/// A series is named by the heading rows above its column, less those that are the same for all.
fn genesis(file: &str, rows: &[Row], pivot: &mut Pivot) -> Result<()> {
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
    Ok(())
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
