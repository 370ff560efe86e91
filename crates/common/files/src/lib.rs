//! Every reader of a file.
//!
//! - [`read_table`] reads CSV, TSV, a workbook, a Stata file, a statistics office's export or a map's attributes, and
//!   [`tidied`] turns an export into a panel.
//! - A [`Layer`] is a shapefile, GeoJSON or a GeoPackage: a table and its shapes.
//! - [`read_weights`] reads GAL, GWT, edge lists and matrices, and [`weights_text`] writes the first three.
//!
//! [`ReadOptions`] say what a file does not say itself.

mod archive;
mod foreign;
mod layer;
mod options;
mod source;
mod table;
mod text;
mod weights;

pub use layer::{Layer, feature};
pub use options::ReadOptions;
pub use source::read_bytes;
pub use table::{parse_table, plainly, read_table, tidied};
pub use weights::{Format, Meaning, parse_weights, read_weights, weights_text};

use spillovers_formula::{Decimal, Error, Result, Row, Table, number};
