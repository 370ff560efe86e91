//! Data frames and matrices as other languages hand them over.

use crate::Geometry;
use crate::neighbours::Given;
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use spillovers_files::Layer;
use spillovers_formula::{Table, Values};
use spillovers_weights::Shape;
use spillovers_weights::Weights;
use std::path::PathBuf;

/// A shape's polygons, their rings, and those rings' vertices.
type Coordinates = Vec<Vec<Vec<[f64; 2]>>>;

/// A stretch of the numbers that come beside a request. NaN is a missing value.
#[derive(Deserialize)]
pub(super) struct Span {
    start: usize,
    length: usize,
}

impl Span {
    fn of<'a>(&self, numbers: &'a [f64]) -> Result<&'a [f64]> {
        numbers
            .get(self.start..)
            .and_then(|rest| rest.get(..self.length))
            .context("the request lacks some of its numbers")
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Column {
    /// Each number is a position among the `labels`, from 0. They are categories if they have `levels`, and otherwise text.
    Coded {
        codes: Span,
        labels: Vec<String>,
        levels: Option<Vec<String>>,
    },
    Numbers {
        buffer: Span,
    },
    Listed(Values),
}

impl Column {
    fn into_values(self, numbers: &[f64]) -> Result<Values> {
        Ok(match self {
            Self::Coded { codes, labels, levels } => {
                let label = |code: &f64| labels.get(*code as usize).filter(|_| *code >= 0.0).cloned();
                let cells = codes.of(numbers)?.iter().map(label).collect();
                match levels {
                    Some(levels) => Values::Categories { cells, levels },
                    None => Values::Text(cells),
                }
            }
            Self::Numbers { buffer } => Values::Numbers(buffer.of(numbers)?.iter().copied().map(Some).collect()),
            Self::Listed(values) => values,
        })
    }
}

/// Numbers in the request itself, or beside it.
#[derive(Deserialize)]
#[serde(untagged)]
pub(super) enum Numbers {
    Listed(Vec<Option<f64>>),
    Beside(Span),
}

impl Numbers {
    pub fn into_vec(self, numbers: &[f64]) -> Result<Vec<f64>> {
        match self {
            Self::Listed(values) => Ok(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect()),
            Self::Beside(stretch) => Ok(stretch.of(numbers)?.to_vec()),
        }
    }
}

#[derive(Deserialize)]
pub(super) struct DataFrame {
    names: Vec<String>,
    columns: Vec<Column>,
    shapes: Option<Vec<Coordinates>>,
    in_degrees: Option<bool>,
}

impl DataFrame {
    pub fn into_parts(self, name: &str, numbers: &[f64]) -> Result<(Table, Option<Geometry>)> {
        let columns = self.columns.into_iter().map(|column| column.into_values(numbers)).collect::<Result<Vec<_>>>()?;
        let table = Table::from_columns(name, self.names.into_iter().zip(columns).collect())?;
        let geometry = self
            .shapes
            .map(|shapes| Geometry { shapes: shapes.into_iter().map(Shape).collect(), in_degrees: self.in_degrees });
        Ok((table, geometry))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum DataInput {
    Path(PathBuf),
    Frame(DataFrame),
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum WeightsInput {
    /// Link k runs from unit `from[k]` to unit `to[k]`, both counted from 0 among `ids`.
    Links {
        ids: Vec<String>,
        from: Numbers,
        to: Numbers,
        values: Numbers,
    },
    Polygons(DataFrame),
}

impl WeightsInput {
    pub fn into_given(self, numbers: &[f64]) -> Result<Given> {
        match self {
            Self::Polygons(frame) => {
                let (attributes, geometry) = frame.into_parts("the weights", numbers)?;
                let Geometry { shapes, in_degrees } = geometry.unwrap_or_default();
                Ok(Given::Polygons(Layer { attributes, shapes }, in_degrees))
            }
            Self::Links { ids, from, to, values } => {
                let (from, to, values) = (from.into_vec(numbers)?, to.into_vec(numbers)?, values.into_vec(numbers)?);
                let is_square = from.iter().chain(&to).all(|unit| (0.0..ids.len() as f64).contains(unit));
                ensure!(
                    is_square && from.len() == to.len() && to.len() == values.len(),
                    "the weights need one id for each row and column"
                );
                let mut rows = vec![Vec::new(); ids.len()];
                for ((i, j), value) in from.into_iter().zip(to).zip(values) {
                    rows[i as usize].push((j as usize, value));
                }
                Ok(Given::Matrix(Weights::from_rows(ids, rows)?.into()))
            }
        }
    }
}
