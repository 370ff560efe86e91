//! Tells a table's header and body from the titles above and the notes below.

use crate::number::is_number;
use crate::table::Row;
use crate::{Error, Result};
use spillovers_numerics::name_some;

fn filled(row: &Row) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// The first row that is about as full as the typical one, or the row of names above it if that holds numbers.
fn header_position(rows: &[Row]) -> usize {
    let mut fills: Vec<_> = rows.iter().take(1000).map(filled).filter(|&count| count > 1).collect();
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

fn is_footer(row: &Row, width: usize) -> bool {
    let first = row.cells.iter().find(|cell| !cell.is_empty()).map_or("", String::as_str);
    let is_prose = first.contains([' ', ':']) || first.starts_with(['#', '*', '_', '-', '=', '©']);
    let numbers = row.cells.iter().filter(|cell| is_number(cell)).count();
    let is_total =
        ["total", "totals", "grand total", "sum", "summe", "insgesamt", "gesamt"].contains(&&*first.to_lowercase());
    width > 1
        && !is_number(first)
        && (is_total || filled(row) == 1 || (is_prose && row.cells.len() < width && numbers < 2))
}

pub(super) fn split(
    name: &str,
    mut rows: Vec<Row>,
    header_first: bool,
    notes: &mut Vec<String>,
) -> Result<(Vec<String>, Vec<Row>)> {
    let empty = || Error::new(name, "it has no rows of data; a table needs a line of column names and rows below it");
    if rows.len() < 2 {
        return Err(empty());
    }
    let position = if header_first { 0 } else { header_position(&rows) };
    let mut body = rows.split_off(position + 1);
    let Row { line, cells: mut header } = rows.remove(position);
    if header.iter().all(|cell| cell.is_empty() || is_number(cell)) {
        return Err(Error::at_line(
            name,
            line,
            "it holds numbers where column names should be; add a header, or pass --skip with the number of lines above it",
        ));
    }
    let end = body.iter().rposition(|row| !is_footer(row, header.len())).ok_or_else(empty)?;
    for (skipped, what) in
        [(&rows, "above the header as titles"), (&body.split_off(end + 1), "at the end as notes or totals")]
    {
        if !skipped.is_empty() {
            notes.push(format!("skipped line {} {what}", name_some(skipped.iter().map(|row| row.line))));
        }
    }
    // R's write.table gives the row names no heading.
    if body.iter().all(|row| row.cells.len() == header.len() + 1)
        && body.iter().any(|row| !row.cells[header.len()].is_empty())
    {
        header.insert(0, String::new());
    }
    let width = header.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    for row in &body {
        if row.cells.len() < width || row.cells.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
            let problem = format!(
                "it has {} cells where the header on line {line} has {width}; fill in the row, or quote cells that hold the delimiter",
                row.cells.len()
            );
            return Err(Error::at_line(name, row.line, problem));
        }
    }
    header.truncate(width);
    if header[0].is_empty() && body.iter().any(|row| !row.cells[0].is_empty()) {
        header[0] = "row_name".into();
    }
    Ok((header, body))
}
