//! Rows of cells, before anything is known about headers.

use crate::table::Row;
use crate::{Error, ReadOptions, Result, number};
use calamine::{Data, Reader};
use std::collections::BTreeMap;

/// The rows of a text file that are read before the rest, to find its header and its layout.
pub(super) const HEAD: usize = 1000;

pub(super) struct Grid<'a> {
    /// The first rows, or all of them.
    pub rows: Vec<Row>,
    /// The others, which are still to be read. `None` for a workbook.
    pub rest: Option<Records<'a>>,
    /// `None` for a workbook.
    pub delimiter: Option<u8>,
}

impl Grid<'_> {
    /// Moves all rows into `rows`.
    pub fn read_all(&mut self) {
        self.rows.extend(self.rest.take().into_iter().flatten());
    }
}

/// The rows of delimited text.
pub(super) struct Records<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: csv::StringRecord,
    /// Rows up to this line are passed over, and so are blank ones.
    skip: usize,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, delimiter: u8, skip: usize) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
        Self { text, reader, record: csv::StringRecord::new(), skip }
    }

    /// Moves on to the next row, blank or not, and returns its line.
    fn step(&mut self) -> Option<usize> {
        // The text is valid UTF-8 in memory and rows may be ragged, so no record can fail.
        if !self.reader.read_record(&mut self.record).ok()? {
            return None;
        }
        // A record's position is that of the blank lines before it.
        let (line, byte) = self.record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        Some(line + self.text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count())
    }

    /// Moves on to the next row that counts, and returns its line.
    pub fn advance(&mut self) -> Option<usize> {
        loop {
            let line = self.step()?;
            if line > self.skip && self.cells().any(|cell| !cell.is_empty()) {
                return Some(line);
            }
        }
    }

    /// About how many rows are left, if they are as long as those so far.
    pub fn expected_rows(&self) -> usize {
        let at = self.reader.position();
        (self.text.len() - at.byte() as usize) / (at.byte() / at.record().max(1)).max(1) as usize
    }

    /// The cells of the current row.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.record.len()).map(|position| clean(&self.record[position]))
    }
}

impl Iterator for Records<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        Some(Row { line: self.advance()?, cells: self.cells().map(String::from).collect() })
    }
}

/// Trims a cell, and undoes the two ways of keeping a spreadsheet from evaluating it: `'=x` and `="007"`.
#[inline]
fn clean(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'-' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z', .., b'!'..=b'~'] | [b'0'..=b'9'] => cell,
        _ => clean_unusual(cell),
    }
}

fn clean_unusual(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}');
    let guarded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    let quoted = || {
        cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"')?.strip_suffix('"').filter(|rest| !rest.contains('"'))
    };
    guarded.or_else(quoted).unwrap_or(cell)
}

/// The delimiter that splits the most rows into one same number of cells.
fn delimiter(text: &str) -> u8 {
    let score = |delimiter: &u8| {
        let mut widths = BTreeMap::new();
        let mut records = Records::new(text, *delimiter, 0);
        for _ in 0..200 {
            if records.step().is_some() && records.record.len() > 1 {
                *widths.entry(records.record.len()).or_insert(0) += 1;
            }
        }
        widths.into_values().max().unwrap_or(0)
    };
    let best = [b',', b'|', b';', b'\t'].map(|delimiter| (score(&delimiter), delimiter));
    // Decimal commas can split rows as evenly as the real delimiter, so the comma has to win clearly.
    let other =
        best[1..].iter().max_by_key(|(score, _)| *score).filter(|(score, _)| *score > 0 && score * 2 > best[0].0);
    other.map_or(b',', |&(_, delimiter)| delimiter)
}

pub(super) fn from_text<'a>(name: &str, text: &'a str, skip: usize) -> Result<Grid<'a>> {
    let declared = matches!(text.as_bytes(), [b's', b'e', b'p', b'=', _, b'\n', ..]);
    let delimiter = if declared { text.as_bytes()[4] } else { delimiter(text) };
    if text.bytes().fold(false, |is_open, byte| is_open ^ (byte == b'"')) {
        let mut records = Records::new(text, delimiter, 0);
        let mut runs_on = None;
        while let Some(line) = records.step() {
            runs_on = records.cells().any(|cell| cell.contains('\n')).then_some(line);
        }
        if let Some(line) = runs_on {
            return Err(Error::at_line(name, line, "a quotation mark opens here and never closes; close or remove it"));
        }
    }
    let mut records = Records::new(text, delimiter, skip.max(usize::from(declared)));
    Ok(Grid { rows: records.by_ref().take(HEAD).collect(), rest: Some(records), delimiter: Some(delimiter) })
}

pub(super) fn from_workbook(
    name: &str,
    bytes: &[u8],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Grid<'static>> {
    let sheet = options.sheet.as_deref();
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
        other => clean(&other.to_string()).into(),
    };
    let first = range.start().map_or(1, |(row, _)| row as usize + 1);
    let rows = range.rows().zip(first..).map(|(cells, line)| Row { line, cells: cells.iter().map(text).collect() });
    let counts = |row: &Row| row.line > options.skip.unwrap_or(0) && row.cells().any(|cell| !cell.is_empty());
    Ok(Grid { rows: rows.filter(counts).collect(), rest: None, delimiter: None })
}
