//! Files in, files out.
//!
//! - A [`Table`] is read from CSV, TSV, a workbook, a Stata file, a statistics office's export or a map's attributes. It keeps cells
//!   as text, so that ids keep their zeros, and turns a column into numbers on demand.
//! - A [`Layer`] is a shapefile, GeoJSON or a GeoPackage: a table and its shapes.
//! - A [`Formula`] turns a table into regressors, as in R; a [`PanelIndex`] says which row is which unit and period.
//! - A [`Frame`] is a table of results whose numbers are still numbers. A [`Sheet`] is one as text, written as text, CSV, LaTeX or HTML; [`write_whole`] puts it on disk.

mod builder;
mod contents;
mod formula;
mod layer;
mod levels;
mod number;
mod output;
mod panel;
mod periods;
mod read;
mod table;
mod texts;
mod types;

pub use formula::{AbsorbedNames, Definition, Design, Expression, Formula, Indicators, Variable};
pub use layer::{Layer, Shape};
pub use levels::level_key;
pub use number::Decimal;
pub use output::{
    COEFFICIENT_COLUMNS, Cells, Files, Frame, Origin, OutFolder, Sheet, coefficient_cells, escape, fixed, precise,
    significant, write_whole,
};
pub use panel::PanelIndex;
pub use read::{ReadOptions, read_bytes, read_text};
pub use table::{Table, Values};
pub use texts::{Groups, Texts};
pub use types::bare_id;

/// Input that cannot be used. The message says where, why and what to do.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct Error {
    /// The file, with its line where there is one, or the formula.
    pub place: String,
    /// What is wrong and how to mend it.
    pub problem: String,
}

impl Error {
    /// An error at a place.
    pub fn new(place: impl ToString, problem: impl ToString) -> Self {
        Self { place: place.to_string(), problem: problem.to_string() }
    }

    /// An error at a line of a file.
    pub fn at_line(file: &str, line: usize, problem: impl ToString) -> Self {
        Self::new(format!("{file}, line {line}"), problem)
    }
}

/// The result of reading input.
pub type Result<T> = std::result::Result<T, Error>;
