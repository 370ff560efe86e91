//! A map in memory.

use crate::{Error, ReadOptions, Result, Row, Table};
use spillovers_weights::Shape;

/// A map: one row of attributes and one shape for each feature.
#[derive(Debug, Clone)]
pub struct Layer {
    /// The attributes. A row's "line" is the feature's number.
    pub attributes: Table,
    /// The polygons or points.
    pub shapes: Vec<Shape>,
}

impl Layer {
    /// The coordinate system that the file names, as well-known text or a code.
    pub fn system(&self) -> Option<&str> {
        self.attributes.system.as_deref()
    }

    /// Whether the coordinates are longitude and latitude; `None` if the file does not say.
    pub fn is_in_degrees(&self) -> Option<bool> {
        let system = self.system()?;
        if system.contains('[') {
            return Some(!system.contains("PROJ") && system.contains("GEO"));
        }
        // A bare code says little, but projected coordinates are seldom this small.
        Some(self.shapes.iter().flat_map(Shape::vertices).all(|[x, y]| x.abs() <= 360.0 && y.abs() <= 90.0))
    }

    pub(super) fn new(
        name: &str,
        header: Vec<String>,
        rows: Vec<Vec<String>>,
        shapes: Vec<Shape>,
        options: &ReadOptions,
    ) -> Result<Self> {
        if rows.len() != shapes.len() || rows.is_empty() {
            return Err(Error::new(
                name,
                format!("it has {} shapes and {} rows of attributes; export it again", shapes.len(), rows.len()),
            ));
        }
        if let Some(bad) =
            shapes.iter().position(|shape| shape.vertices().flatten().any(|value| value.is_nan() || value.abs() > 1e15))
        {
            return Err(Error::new(
                name,
                format!("feature {} has a vertex that is not a coordinate; repair its geometry", bad + 1),
            ));
        }
        let rows = rows.into_iter().zip(1..).map(|(cells, line)| Row { line, cells }).collect();
        Ok(Self { attributes: Table::assemble(name, header, rows, options.decimal, true), shapes })
    }
}
