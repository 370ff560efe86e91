//! Tells a table's header and body from the titles above and the notes below.

use super::grid::{Grid, HEAD, Records};
use crate::Row;
use crate::number::is_number;
use crate::{Error, ReadOptions, Result};
use rayon::prelude::*;
use spillovers_formula::Builder;
use spillovers_numerics::name_some;

fn filled(row: &Row) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// The first row that is about as full as the typical one, or the row of names above it if that holds numbers.
fn header_position(rows: &[Row]) -> usize {
    let mut fills: Vec<_> = rows.iter().take(HEAD).map(filled).filter(|&count| count > 1).collect();
    fills.sort_unstable();
    let typical = fills.get(fills.len() / 2).copied().unwrap_or(1);
    let full = rows.iter().position(|row| filled(row) >= typical).unwrap_or(0);
    let has_numbers = |row: &Row| row.cells.iter().any(|cell| is_number(cell));
    if !has_numbers(&rows[full]) {
        return full;
    }
    rows[..full]
        .iter()
        .rposition(|row| !has_numbers(row) && filled(row) + 1 >= typical && filled(row) > 1)
        .unwrap_or(full)
}

fn is_footer<'a>(cells: impl ExactSizeIterator<Item = &'a str> + Clone, width: usize) -> bool {
    const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "insgesamt", "gesamt"];
    let mut filled = cells.clone().filter(|cell| !cell.is_empty());
    let first = filled.next().unwrap_or_default();
    let is_total = TOTALS.iter().any(|word| first.eq_ignore_ascii_case(word));
    let is_note = || {
        let is_prose = first.contains([' ', ':']) || first.starts_with(['#', '*', '_', '-', '=', '©']);
        is_prose && cells.clone().filter(|cell| is_number(cell)).count() < 2
    };
    // A row with another delimiter comes as one cell.
    let splits = |mark: &char| {
        first.split(*mark).count() == width && first.split(*mark).filter(|part| is_number(part.trim())).count() >= 2
    };
    if cells.len() < width && [';', ',', '\t', '|', ' '].iter().any(splits) {
        return false;
    }
    width > 1 && (is_total || filled.next().is_none() || (cells.len() < width && is_note())) && !is_number(first)
}

/// The rows below the header, as they are read.
struct Body<'a> {
    file: &'a str,
    header_line: usize,
    /// The header's cells as written; with one for any row names; and up to the last name.
    written: usize,
    allowed: usize,
    width: usize,
    table: Builder,
    /// The latest rows, if they look like notes or totals. They are data if any other row follows.
    footer: Vec<Row>,
}

impl Body<'_> {
    fn keep<'a>(&mut self, line: usize, cells: impl ExactSizeIterator<Item = &'a str> + Clone) -> Result<()> {
        let overflows = cells.len() > self.allowed && cells.clone().skip(self.allowed).any(|cell| !cell.is_empty());
        if cells.len() < self.width || overflows {
            let (found, header_line, width) = (cells.len(), self.header_line, self.width);
            let problem = format!(
                "it has {found} cells where the header on line {header_line} has {width}; fill in the row, or quote cells that hold the delimiter"
            );
            return Err(Error::at_line(self.file, line, problem));
        }
        self.table.push(line, cells);
        Ok(())
    }

    fn push<'a>(&mut self, line: usize, cells: impl ExactSizeIterator<Item = &'a str> + Clone) -> Result<()> {
        if is_footer(cells.clone(), self.written) {
            self.footer.push(Row { line, cells: cells.map(String::from).collect() });
            return Ok(());
        }
        if !self.footer.is_empty() {
            self.keep_footer()?;
        }
        self.keep(line, cells)
    }

    fn keep_footer(&mut self) -> Result<()> {
        std::mem::take(&mut self.footer).iter().try_for_each(|row| self.keep(row.line, row.cells()))
    }

    /// Reads the other rows of the file, in parts side by side.
    fn read(&mut self, rest: Records) -> Result<()> {
        // A few parts are read at a time, so that the table is never in memory twice.
        let mut left = rest.into_parts();
        while !left.is_empty() {
            let some = Vec::from_iter(left.drain(..left.len().min(4 * rayon::current_num_threads())));
            self.read_parts(some, left.len())?;
        }
        Ok(())
    }

    /// Reads some parts side by side. So many `further` ones will follow.
    fn read_parts(&mut self, parts: Vec<Records>, further: usize) -> Result<()> {
        let read_part = |mut records: Records| {
            let mut part = Self { table: self.table.emptied(), footer: Vec::new(), ..*self };
            while let Some(line) = records.advance() {
                part.push(line, records.cells())?;
            }
            Ok(part)
        };
        let parts: Vec<Result<Self>> = parts.into_par_iter().map(read_part).collect();
        let mut tables = Vec::new();
        for part in parts {
            // What looked like notes is data if any other row follows.
            if !self.footer.is_empty() && !part.as_ref().is_ok_and(|part| part.table.is_empty()) {
                self.table.append(std::mem::take(&mut tables), 0);
                self.keep_footer()?;
            }
            let Self { table, footer, .. } = part?;
            tables.push(table);
            self.footer.extend(footer);
        }
        self.table.append(tables, further);
        Ok(())
    }
}

/// The rows less the notes and totals at their end.
fn without_footer(rows: &[Row], width: usize) -> &[Row] {
    &rows[..rows.iter().rposition(|row| !is_footer(row.cells(), width)).map_or(0, |last| last + 1)]
}

/// Names the first column if it has no heading, as R writes row names. Only all rows can tell, so it may read them.
fn name_row_names(header: &mut Vec<String>, grid: &mut Grid) {
    let width = header.len();
    let is_shifted = |rows: &[Row]| without_footer(rows, width).iter().all(|row| row.cells.len() == width + 1);
    if is_shifted(&grid.rows) || (header[0].is_empty() && grid.rows.iter().all(|row| row.cells[0].is_empty())) {
        grid.read_all();
    }
    let body = without_footer(&grid.rows, width);
    if is_shifted(&grid.rows) && body.iter().any(|row| !row.cells[width].is_empty()) {
        header.insert(0, String::new());
    }
    if header[0].is_empty() && body.iter().any(|row| !row.cells[0].is_empty()) {
        header[0] = "row_name".into();
    }
}

pub(super) fn split(name: &str, mut grid: Grid, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Builder> {
    let empty = || Error::new(name, "it has no rows of data; a table needs a line of column names and rows below it");
    if grid.rows.len() < 2 {
        return Err(empty());
    }
    let position = if options.skip.is_some() { 0 } else { header_position(&grid.rows) };
    let titles: Vec<_> = grid.rows.drain(..position).collect();
    let Row { line: header_line, cells: mut header } = grid.rows.remove(0);
    if header.iter().all(|cell| cell.is_empty() || is_number(cell)) {
        return Err(Error::at_line(
            name,
            header_line,
            "it holds numbers where column names should be; add a header, or pass --skip with the number of lines above it",
        ));
    }
    let written = header.len();
    name_row_names(&mut header, &mut grid);
    if without_footer(&grid.rows, written).is_empty() {
        return Err(empty());
    }
    let allowed = header.len();
    let width = header.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    header.truncate(width);
    let table = Builder::new(header, options.columns.as_deref());
    let mut body = Body { file: name, header_line, written, allowed, width, table, footer: Vec::new() };
    for row in &grid.rows {
        body.push(row.line, row.cells())?;
    }
    if let Some(rest) = grid.rest {
        body.read(rest)?;
    }
    for (skipped, what) in [(&titles, "above the header as titles"), (&body.footer, "at the end as notes or totals")] {
        if !skipped.is_empty() {
            notes.push(format!("skipped line {} {what}", name_some(skipped.iter().map(|row| row.line))));
        }
    }
    Ok(body.table)
}
