//! From bytes to a [`Table`].

mod grid;
mod layout;
mod offices;
mod reshape;
mod stata;
mod workbook;

pub use reshape::{plainly, tidied};

use crate::archive::Archive;
use crate::source::other_layer;
use crate::text::decode;
use crate::{Layer, ReadOptions, Result, Table, read_bytes};
use spillovers_formula::Builder;
use std::borrow::Cow;
use std::path::Path;

/// Reads a file: delimited text, a workbook, a Stata file, an office's export, or a map's attributes.
pub fn read_table(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Table> {
    let path = path.as_ref();
    if Layer::reads(path) {
        return Ok(Layer::read(path, options)?.attributes);
    }
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dbf")) {
        return Layer::attributes_alone(path, options);
    }
    parsed(&path.display().to_string(), read_bytes(path)?.into(), options)
}

/// Reads delimited text, a workbook or a Stata file from memory, zipped or not. `name` is for messages.
pub fn parse_table(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    parsed(name, bytes.into(), options)
}

fn parsed(name: &str, bytes: Cow<[u8]>, options: &ReadOptions) -> Result<Table> {
    if bytes.starts_with(b"PK\x03\x04") {
        let mut archive = Archive::open(name, &bytes)?;
        if !archive.is_workbook() {
            let tables = ["csv", "tsv", "dta", "xlsx", "xls"];
            let extensions = if archive.members(&tables).is_empty() { &["txt"] } else { &tables[..] };
            let member = archive.choose(extensions, options.layer.as_deref())?;
            let contents = archive.read(&member)?.unwrap_or_default();
            return Ok(
                unpacked(&format!("{name}/{member}"), contents.into(), options)?.noting(other_layer(&member, options))
            );
        }
        archive.check_size()?;
    }
    unpacked(name, bytes, options)
}

fn unpacked(name: &str, bytes: Cow<[u8]>, options: &ReadOptions) -> Result<Table> {
    if stata::is_one(&bytes) {
        return stata::read(name, &bytes, options);
    }
    let mut notes = Vec::new();
    let text;
    let mut grid = if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        workbook::read(name, &bytes, options, &mut notes)?
    } else {
        let decoded = decode(name, bytes, options.encoding.as_deref(), &mut notes)?;
        let may_have_spaces = options.delimiter.map_or(!options.no_header, |given| given == b' ');
        let spaced = may_have_spaces.then(|| grid::single_spaced(&decoded, options.delimiter.is_some())).flatten();
        let delimiter = if spaced.is_some() { Some(b' ') } else { options.delimiter };
        text = spaced.map_or(decoded, Cow::Owned);
        grid::from_text(name, &text, delimiter, options.skip.unwrap_or(0), &mut notes)?
    };
    let delimiter = grid.delimiter;
    if options.no_header || offices::may_be_one(&grid.rows) {
        grid.read_all();
    }
    let (table, decimal) = match offices::tidy(name, &grid.rows)? {
        Some(tidy) => {
            notes.extend(tidy.notes);
            (Builder::new(tidy.header, None).with_rows(tidy.rows), Some(tidy.decimal))
        }
        None if options.no_header => {
            let width = grid.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            (Builder::new((1..=width).map(|number| number.to_string()).collect(), None).with_rows(grid.rows), None)
        }
        None => (layout::split(name, grid, options, &mut notes)?, None),
    };
    let decimal = options.decimal.or(decimal.filter(|_| delimiter.is_some()));
    let table = table.finish(name, decimal, matches!(delimiter, Some(b',' | b' '))).noting(notes);
    Ok(if delimiter.is_none() { table.with_dates() } else { table })
}
