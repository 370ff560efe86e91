//! Data frames and matrices as other languages hand them over.

use crate::neighbours::Given;
use crate::{Data, Geometry};
use anyhow::{Result, ensure};
use serde::Deserialize;
use spillovers_table::{Layer, Shape, Table, Values};
use spillovers_weights::Weights;
use std::path::PathBuf;

/// A shape's polygons, their rings, and those rings' vertices.
type Coordinates = Vec<Vec<Vec<[f64; 2]>>>;

#[derive(Deserialize)]
pub(super) struct DataFrame {
    names: Vec<String>,
    columns: Vec<Values>,
    shapes: Option<Vec<Coordinates>>,
    in_degrees: Option<bool>,
}

impl DataFrame {
    fn into_parts(self, name: &str) -> Result<(Table, Option<Geometry>)> {
        let table = Table::from_columns(name, self.names.into_iter().zip(self.columns).collect())?;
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

impl DataInput {
    pub fn into_data(self, id: String) -> Result<Data> {
        Ok(match self {
            Self::Path(path) => Data::file(path, id),
            Self::Frame(frame) => match frame.into_parts("the data")? {
                (table, Some(geometry)) => Data::table(table, id).located(geometry),
                (table, None) => Data::table(table, id),
            },
        })
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum WeightsInput {
    /// Link k runs from unit `from[k]` to unit `to[k]`, both counted from 0 among `ids`.
    Links {
        ids: Vec<String>,
        from: Vec<usize>,
        to: Vec<usize>,
        values: Vec<Option<f64>>,
    },
    Polygons(DataFrame),
}

impl WeightsInput {
    pub fn into_given(self) -> Result<Given> {
        match self {
            Self::Polygons(frame) => {
                let (attributes, geometry) = frame.into_parts("the weights")?;
                let Geometry { shapes, in_degrees } = geometry.unwrap_or_default();
                Ok(Given::Polygons(Layer { attributes, shapes }, in_degrees))
            }
            Self::Links { ids, from, to, values } => {
                let is_square = from.iter().chain(&to).all(|&unit| unit < ids.len());
                ensure!(
                    is_square && from.len() == to.len() && to.len() == values.len(),
                    "the weights need one id for each row and column"
                );
                let mut rows = vec![Vec::new(); ids.len()];
                for ((i, j), value) in from.into_iter().zip(to).zip(values) {
                    rows[i].push((j, value.unwrap_or(f64::NAN)));
                }
                Ok(Given::Matrix(Box::new(Weights::from_rows(ids, rows)?)))
            }
        }
    }
}
