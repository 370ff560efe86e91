//! Files of weights: GAL, GWT, edge lists and matrices.

mod links;
mod lists;
mod matrices;
mod tables;
mod write;

pub use links::Meaning;
pub use write::{Format, weights_text};

use crate::text::read_text;
use crate::{Error, ReadOptions, Result, read_bytes};
use lists::{parse_gal, parse_gwt};
use spillovers_weights::Weights;
use std::path::Path;

/// Reads a `.gal`, `.gwt`, `.kwt` or `.mtx`, or a table that is an edge list or a square matrix. It is not normalised.
pub fn read_weights(path: impl AsRef<Path>, options: &ReadOptions, meaning: Meaning) -> Result<Weights> {
    let path = path.as_ref();
    let name = path.display().to_string();
    let text = || read_text(path, options.encoding.as_deref());
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "gal" if matches!(meaning, Meaning::Distances(_)) => {
            Err(Error::new(name, "a GAL file holds no distances; leave out --inverse-distance"))
        }
        "gal" => parse_gal(&name, &text()?),
        "gwt" | "kwt" => parse_gwt(&name, &text()?, meaning),
        "mtx" => matrices::market(&name, &text()?, meaning),
        "csv" | "tsv" | "txt" | "xlsx" | "xls" | "ods" | "dta" | "zip" | "gz" => {
            tables::read(&name, &read_bytes(path)?, options, meaning)
        }
        _ => {
            crate::foreign::refuse(&name, &read_bytes(path).unwrap_or_default())?;
            Err(Error::new(name, "the extension names no format of weights; use .gal, .gwt or .csv"))
        }
    }
}

/// Reads weights from text. `name` is for messages.
pub fn parse_weights(name: &str, text: &str, format: Format) -> Result<Weights> {
    match format {
        Format::Gal => parse_gal(name, text),
        Format::Gwt => parse_gwt(name, text, Meaning::Weights),
        Format::EdgeList => tables::read(name, text.as_bytes(), &ReadOptions::default(), Meaning::Weights),
    }
}
