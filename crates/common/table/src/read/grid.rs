//! Rows of cells, before anything is known about headers.

use crate::table::Row;
use crate::{Error, Result, number};
use calamine::{Data, Reader};
use std::collections::BTreeMap;

pub(super) struct Grid {
    pub rows: Vec<Row>,
    /// `None` for a workbook.
    pub delimiter: Option<u8>,
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    // The text is valid UTF-8 in memory and rows may be ragged, so no record can fail.
    reader.into_records().flatten().map(move |record| {
        // A record's position is that of the blank lines before it.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let blank = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        Row { line: line + blank, cells: record.iter().map(clean).collect() }
    })
}

/// Trims a cell, and undoes the two ways of keeping a spreadsheet from evaluating it: `'=x` and `="007"`.
fn clean(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}');
    let guarded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    let quoted = || {
        cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"')?.strip_suffix('"').filter(|rest| !rest.contains('"'))
    };
    guarded.or_else(quoted).unwrap_or(cell).into()
}

/// The delimiter that splits the most rows into one same number of cells.
fn delimiter(text: &str) -> u8 {
    let score = |delimiter: &u8| {
        let mut widths = BTreeMap::new();
        for row in records(text, *delimiter).take(200).filter(|row| row.cells.len() > 1) {
            *widths.entry(row.cells.len()).or_insert(0) += 1;
        }
        widths.into_values().max().unwrap_or(0)
    };
    let best = [b',', b'|', b';', b'\t'].map(|delimiter| (score(&delimiter), delimiter));
    // Decimal commas can split rows as evenly as the real delimiter, so the comma has to win clearly.
    let other =
        best[1..].iter().max_by_key(|(score, _)| *score).filter(|(score, _)| *score > 0 && score * 2 > best[0].0);
    other.map_or(b',', |&(_, delimiter)| delimiter)
}

pub(super) fn from_text(name: &str, text: &str) -> Result<Grid> {
    let declared = matches!(text.as_bytes(), [b's', b'e', b'p', b'=', _, b'\n', ..]);
    let delimiter = if declared { text.as_bytes()[4] } else { delimiter(text) };
    let rows: Vec<_> = records(text, delimiter).filter(|row| !(declared && row.line == 1)).collect();
    let runs_on = rows.last().filter(|row| row.cells.iter().any(|cell| cell.contains('\n')));
    if let (Some(row), 1) = (runs_on, text.matches('"').count() % 2) {
        return Err(Error::at_line(name, row.line, "a quotation mark opens here and never closes; close or remove it"));
    }
    Ok(Grid { rows, delimiter: Some(delimiter) })
}

pub(super) fn from_workbook(name: &str, bytes: &[u8], sheet: Option<&str>, notes: &mut Vec<String>) -> Result<Grid> {
    let mut workbook = super::guarded(name, || calamine::open_workbook_auto_from_rs(std::io::Cursor::new(bytes)))?;
    let sheets = workbook.sheet_names();
    let Some(chosen) = sheets.iter().find(|other| sheet.is_none_or(|sheet| sheet == *other)) else {
        return Err(Error::new(
            name,
            format!("there is no such worksheet; pass --sheet with one of {}", sheets.join(", ")),
        ));
    };
    if sheet.is_none() && sheets.len() > 1 {
        notes.push(format!("read the first worksheet, `{chosen}`; --sheet chooses another"));
    }
    let range = super::guarded(name, || workbook.worksheet_range(chosen))?;
    let text = |cell: &Data| match cell {
        Data::Float(value) => number::spell(*value),
        Data::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        other => clean(&other.to_string()),
    };
    let first = range.start().map_or(1, |(row, _)| row as usize + 1);
    let rows = range.rows().zip(first..).map(|(cells, line)| Row { line, cells: cells.iter().map(text).collect() });
    Ok(Grid { rows: rows.collect(), delimiter: None })
}
