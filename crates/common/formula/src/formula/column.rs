//! One column of a term, with its derivative.

use super::{Expression, MAX_COLUMNS};
use crate::{Error, Result, Table};
use spillovers_numerics::kernels::{add_scaled, product};

/// What the columns are differentiated in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Change<'a> {
    Nothing,
    /// A number, wherever it occurs.
    Of(&'a Expression),
    /// A factor, from the level at one position to that at another.
    Between {
        factor: &'a Expression,
        from: usize,
        to: usize,
    },
}

pub(super) struct Column {
    pub name: String,
    pub values: Vec<f64>,
    /// `None` where it is zero throughout.
    pub slope: Option<Vec<f64>>,
}

impl Column {
    /// The product of two columns, with the product rule for its slope.
    pub fn times(&self, other: &Self) -> Self {
        let through = |moved: &Self, held: &Self| moved.slope.as_ref().map(|slope| product(slope, &held.values));
        let slope = match (through(self, other), through(other, self)) {
            (Some(mut first), Some(second)) => {
                add_scaled(&mut first, 1.0, &second);
                Some(first)
            }
            (first, second) => first.or(second),
        };
        Self { name: format!("{}:{}", self.name, other.name), values: product(&self.values, &other.values), slope }
    }
}

pub(super) fn too_wide(variable: &Expression) -> Error {
    Error::new(
        variable.text(),
        format!("it takes the formula past the limit of {MAX_COLUMNS} columns; use coarser categories"),
    )
}

pub(super) fn number(variable: &Expression, table: &Table, change: Change) -> Result<Column> {
    let slope = match change {
        Change::Of(part) if variable.moves_with(part) => Some(variable.slope(table, part)?),
        _ => None,
    };
    Ok(Column { name: variable.text().into(), values: variable.evaluate(table)?, slope })
}
