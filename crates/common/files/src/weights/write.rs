//! Weights on their way to a file.

use crate::{Error, Result};
use spillovers_report::Sheet;
use spillovers_weights::Weights;
use std::path::Path;

/// A file format for weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// GeoDa's lists of neighbours, without weights.
    Gal,
    /// GeoDa's weighted links.
    Gwt,
    /// A table with the columns `from`, `to` and, optionally, `weight`. The row `a,a,0` declares an island.
    EdgeList,
}

impl Format {
    /// The format that a path's extension names.
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "gal" => Ok(Self::Gal),
            "gwt" => Ok(Self::Gwt),
            "csv" | "tsv" | "txt" | "xlsx" | "xls" => Ok(Self::EdgeList),
            _ => Err(Error::new(path.display(), "the extension names no format of weights; use .gal, .gwt or .csv")),
        }
    }
}

/// The text of a file that spdep and libpysal can read. `id_column` goes into a GAL or GWT header.
pub fn weights_text(w: &Weights, format: Format, id_column: &str) -> Result<String> {
    let ids = w.ids();
    let units = 0..w.len();
    if format == Format::EdgeList {
        let mut sheet = Sheet::new("", "", &["from", "to", "weight"]);
        for i in units {
            let island = (w.row(i).len() == 0).then_some((i, 0.0));
            w.row(i).chain(island).for_each(|(j, weight)| sheet.push(&[&ids[i], &ids[j], &weight], []));
        }
        return Ok(sheet.to_csv());
    }
    if let Some(id) = ids.iter().find(|id| id.contains(char::is_whitespace)) {
        return Err(Error::new(
            "the weights",
            format!("id `{id}` holds a space, which GAL and GWT cannot; write a .csv instead"),
        ));
    }
    let record = |i: usize| match format {
        Format::Gal => format!(
            "{} {}\n{}\n",
            ids[i],
            w.row(i).len(),
            w.row(i).map(|(j, _)| &*ids[j]).collect::<Vec<_>>().join(" ")
        ),
        _ => w.row(i).map(|(j, weight)| format!("{} {} {weight}\n", ids[i], ids[j])).collect(),
    };
    Ok(format!(
        "0 {} data {}\n{}",
        w.len(),
        id_column.replace(char::is_whitespace, "_"),
        units.map(record).collect::<String>()
    ))
}
