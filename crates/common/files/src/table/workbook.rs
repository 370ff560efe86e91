//! A worksheet as rows of cells. Only filled cells are held, so a stray one in a far corner costs nothing.

use super::grid::{Grid, clean};
use super::offices::is_year;
use crate::Row;
use crate::source::guarded;
use crate::{Error, ReadOptions, Result, number};
use calamine::{Data, Dimensions, Reader, Sheets};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

/// The most cells that the rows may have, blank ones included.
const MOST_CELLS: usize = 50_000_000;
/// A lone cell that lies this many empty columns to the right of all others is not part of the table.
const FAR: u32 = 20;

/// The filled cells, by row and column.
type Cells = BTreeMap<(u32, u32), String>;

/// The days in a duration such as PT36H15M00S, which is how OpenDocument writes one.
fn days_of(duration: &str) -> Option<f64> {
    let parts = duration.strip_prefix("PT")?.split_terminator(['H', 'M', 'S']);
    let [hours, minutes, seconds] = parts.map(|part| part.parse().ok()).collect::<Option<Vec<f64>>>()?[..] else {
        return None;
    };
    Some((hours + (minutes + seconds / 60.0) / 60.0) / 24.0)
}

fn text(cell: &Data) -> String {
    match cell {
        Data::Float(value) => number::spell(*value),
        // A duration, or a time without a date, counts days.
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => number::spell(time.as_f64()),
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::DateTimeIso(moment) => moment.trim_end_matches("T00:00:00").replace('T', " "),
        Data::DurationIso(duration) if let Some(days) = days_of(duration) => number::spell(days),
        other => clean(&other.to_string()).into(),
    }
}

/// A sheet's cells, and its merged ranges.
fn contents(
    workbook: &mut Sheets<Cursor<&[u8]>>,
    sheet: &str,
) -> std::result::Result<(Cells, Vec<Dimensions>), calamine::Error> {
    let mut cells = Cells::new();
    let merged = if let Sheets::Xlsx(xlsx) = workbook {
        let mut reader = xlsx.worksheet_cells_reader(sheet)?;
        while let Some(cell) = reader.next_cell()? {
            cells.insert(cell.get_position(), text(&cell.get_value().clone().into()));
        }
        drop(reader);
        xlsx.worksheet_merge_cells(sheet).transpose()?
    } else {
        let range = workbook.worksheet_range(sheet)?;
        let (top, left) = range.start().unwrap_or_default();
        cells.extend(
            range.used_cells().map(|(row, column, cell)| ((top + row as u32, left + column as u32), text(cell))),
        );
        if let Sheets::Xls(xls) = workbook { xls.worksheet_merge_cells(sheet) } else { None }
    };
    cells.retain(|_, cell| !cell.is_empty());
    Ok((cells, merged.unwrap_or_default()))
}

/// A heading that is merged over a row of years is joined to each of them, and its row is dropped.
fn join_headings(cells: &mut Cells, merged: &[Dimensions]) {
    let is_over_years = |range: &&Dimensions| {
        let is_a_year = |column| cells.get(&(range.end.0 + 1, column)).is_some_and(|cell| is_year(cell));
        range.end.1 > range.start.1 && cells.contains_key(&range.start) && (range.start.1..=range.end.1).all(is_a_year)
    };
    let headings: Vec<_> = merged.iter().filter(is_over_years).collect();
    // A single heading over all the years is a title, and names nothing apart.
    let [first, _, ..] = headings[..] else { return };
    let row = first.end.0;
    for range in headings.into_iter().filter(|range| range.end.0 == row) {
        let heading = cells.remove(&range.start).unwrap_or_default();
        for column in range.start.1..=range.end.1 {
            cells.entry((row + 1, column)).and_modify(|year| *year = format!("{heading} {year}"));
        }
    }
    for ((_, column), heading) in cells.extract_if((row, 0)..(row + 1, 0), |_, _| true).collect::<Vec<_>>() {
        cells.entry((row + 1, column)).or_insert(heading);
    }
}

/// A cell that is merged downwards holds for each row that has anything else.
fn fill_down(cells: &mut Cells, merged: &[Dimensions]) {
    let rows: BTreeSet<_> = cells.keys().map(|(row, _)| *row).collect();
    for range in merged.iter().filter(|range| range.end.0 > range.start.0) {
        let Some(value) = cells.get(&range.start).cloned() else { continue };
        for &row in rows.range(range.start.0..=range.end.0) {
            cells.insert((row, range.start.1), value.clone());
        }
    }
}

pub(super) fn read(name: &str, bytes: &[u8], options: &ReadOptions, notes: &mut Vec<String>) -> Result<Grid<'static>> {
    let sheet = options.sheet.as_deref();
    let mut workbook = guarded(name, || calamine::open_workbook_auto_from_rs(Cursor::new(bytes)))?;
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
    let (mut cells, merged) = guarded(name, || contents(&mut workbook, chosen))?;
    join_headings(&mut cells, &merged);
    fill_down(&mut cells, &merged);
    cells.retain(|(row, _), _| *row as usize >= options.skip.unwrap_or(0));

    let mut columns = Vec::from_iter(cells.keys().map(|(_, column)| *column).collect::<BTreeSet<_>>());
    while let [.., before, last] = columns[..]
        && let [stray] =
            cells.keys().copied().filter(|(_, column)| *column == last && last > before + FAR).collect::<Vec<_>>()[..]
    {
        notes.push(format!("skipped a stray cell in row {}, column {}", stray.0 + 1, stray.1 + 1));
        cells.remove(&stray);
        columns.pop();
    }
    let mut rows = Vec::<Row>::new();
    for ((row, column), cell) in cells {
        if rows.last().is_none_or(|last| last.line != row as usize + 1) {
            if rows.len() * columns.len() > MOST_CELLS {
                return Err(Error::new(
                    name,
                    "its worksheet spans more than 50 million cells; delete stray cells, or save it as CSV",
                ));
            }
            rows.push(Row { line: row as usize + 1, cells: vec![String::new(); columns.len()] });
        }
        if let (Some(row), Ok(position)) = (rows.last_mut(), columns.binary_search(&column)) {
            row.cells[position] = cell;
        }
    }
    Ok(Grid { rows, rest: None, delimiter: None })
}
