//! Rows of cells, before anything is known about headers.

use crate::Row;
use crate::{Error, Result};
use rayon::prelude::*;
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
    delimiter: u8,
    /// The lines of the file before this text.
    lines_before: usize,
    /// Whether each line is known to be one row.
    is_by_line: bool,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, delimiter: u8, skip: usize) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
        Self { text, reader, record: csv::StringRecord::new(), skip, delimiter, lines_before: 0, is_by_line: false }
    }

    /// Moves on to the next row, blank or not, and returns its line.
    fn step(&mut self) -> Option<usize> {
        // The text is valid UTF-8 in memory and rows may be ragged, so no record can fail.
        if !self.reader.read_record(&mut self.record).ok()? {
            return None;
        }
        // A record's position is that of the blank lines before it.
        let (line, byte) = self.record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        Some(self.lines_before + line + self.text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count())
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

    /// The rows that are left, in parts of about a megabyte that can be read side by side.
    pub fn into_parts(self) -> Vec<Self> {
        if !self.is_by_line {
            return vec![self];
        }
        let (mut rest, mut texts) = (&self.text[self.reader.position().byte() as usize..], Vec::new());
        while !rest.is_empty() {
            let line_end = (1 << 20..rest.len()).find(|&at| rest.as_bytes()[at] == b'\n');
            let text;
            (text, rest) = rest.split_at(line_end.map_or(rest.len(), |at| at + 1));
            texts.push(text);
        }
        let lines: Vec<_> = texts.par_iter().map(|text| memchr::memchr_iter(b'\n', text.as_bytes()).count()).collect();
        let mut before = self.reader.position().line() as usize - 1;
        let part = |(text, lines): (&'a str, usize)| {
            before += lines;
            Self { lines_before: before - lines, ..Self::new(text, self.delimiter, self.skip) }
        };
        texts.into_iter().zip(lines).map(part).collect()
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
pub(super) fn clean(cell: &str) -> &str {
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
    // A mark that stands inside the text of every row is missing from the header, which the comma splits too.
    let is_inside_text = |&&(score, mark): &&(usize, u8)| {
        best[0].0 > score && !text.lines().next().unwrap_or_default().contains(char::from(mark))
    };
    other.filter(|other| !is_inside_text(other)).map_or(b',', |&(_, delimiter)| delimiter)
}

/// The text with one space between its cells, if spaces are its delimiter, as in what R's `write.table` writes.
pub(super) fn single_spaced(text: &str, is_declared: bool) -> Option<String> {
    if !is_declared && text.lines().next()?.contains([',', ';', '|', '\t']) {
        return None;
    }
    let mut plain = String::with_capacity(text.len());
    for line in text.lines() {
        let mut is_quoted = false;
        for c in line.trim().chars() {
            is_quoted ^= c == '"';
            if c != ' ' || is_quoted || !plain.ends_with(' ') {
                plain.push(c);
            }
        }
        plain.push('\n');
    }
    let widths: Vec<_> = Records::new(&plain, b' ', 0).take(200).map(|row| row.cells.len()).collect();
    let is_even = widths.len() > 2
        && widths[0] > 1
        && widths[1..].iter().all(|&width| width == widths[1] && (widths[0]..=widths[0] + 1).contains(&width));
    let has_other = Records::new(text, delimiter(text), 0).take(200).skip(1).all(|row| row.cells.len() > 1);
    (is_declared || (is_even && !has_other)).then_some(plain)
}

/// Two stray quotation marks make one cell of all the rows between them. Such a cell has a row's delimiters for each line end.
/// It returns whether any cell spans lines.
fn check_quotes(name: &str, text: &str, delimiter: u8, notes: &mut Vec<String>) -> Result<bool> {
    let (mut is_open, mut spans_lines) = (false, false);
    for byte in text.bytes() {
        is_open ^= byte == b'"';
        spans_lines |= is_open && byte == b'\n';
    }
    let (mut records, mut runs_on, mut swallowing) = (Records::new(text, delimiter, 0), None, Vec::new());
    while let Some(line) = (is_open || spans_lines).then(|| records.step()).flatten() {
        runs_on = records.cells().any(|cell| cell.contains('\n')).then_some(line);
        let count = |cell: &str, wanted: u8| cell.bytes().filter(|&byte| byte == wanted).count();
        let holds_rows = |cell: &str| {
            cell.contains('\n') && count(cell, delimiter) >= count(cell, b'\n') * (records.record.len() - 1).max(1)
        };
        swallowing.extend(records.cells().any(holds_rows).then_some(line));
    }
    if let Some(line) = runs_on.filter(|_| is_open) {
        return Err(Error::at_line(name, line, "a quotation mark opens here and never closes; close or remove it"));
    }
    if !swallowing.is_empty() {
        let lines = spillovers_numerics::name_some(swallowing);
        notes.push(format!("a quotation mark on line {lines} makes one cell of several lines that look like rows, so those rows are lost; if it is a stray one, remove it"));
    }
    Ok(is_open || spans_lines)
}

pub(super) fn from_text<'a>(
    name: &str,
    text: &'a str,
    given: Option<u8>,
    skip: usize,
    notes: &mut Vec<String>,
) -> Result<Grid<'a>> {
    let declared = matches!(text.as_bytes(), [b's', b'e', b'p', b'=', _, b'\n', ..]);
    let delimiter = given.unwrap_or_else(|| if declared { text.as_bytes()[4] } else { delimiter(text) });
    let is_by_line = !(text.contains('"') && check_quotes(name, text, delimiter, notes)?);
    let mut records = Records { is_by_line, ..Records::new(text, delimiter, skip.max(usize::from(declared))) };
    Ok(Grid { rows: records.by_ref().take(HEAD).collect(), rest: Some(records), delimiter: Some(delimiter) })
}
