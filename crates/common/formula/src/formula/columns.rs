//! The columns of each term, with their derivatives.

use super::column::{Change, Column, number, too_wide};
use super::expression::Node;
use super::factor::{dummies, is_factor};
use super::indicators::{can_hold_constant, indicators};
use super::{Expression, MAX_COLUMNS, Part, Term};
use crate::{Error, Result, Table};
use spillovers_numerics::kernels::{add_scaled, dot};

/// R's orthonormal polynomials. Each is x times the one before, less its projection on the earlier ones. Only the first `n`
/// rows shape them.
fn polynomials(variable: &Expression, x: &Column, degree: usize, n: usize) -> Result<Vec<Column>> {
    let dot = |a: &[f64], b: &[f64]| dot(&a[..n], &b[..n]);
    let constant = vec![1.0 / (n as f64).sqrt(); x.values.len()];
    let mut basis = vec![Column { name: String::new(), values: constant, slope: None }];
    for power in 1..=degree {
        let Column { mut values, mut slope, .. } = x.times(&basis[power - 1]);
        let before = dot(&values, &values).sqrt();
        // The second pass removes what rounding left of the first.
        for earlier in basis.iter().chain(&basis) {
            let share = dot(&values, &earlier.values);
            add_scaled(&mut values, -share, &earlier.values);
            if let (Some(slope), Some(earlier)) = (&mut slope, &earlier.slope) {
                add_scaled(slope, -share, earlier);
            }
        }
        let length = dot(&values, &values).sqrt();
        if length <= 1e-10 * before {
            return Err(Error::new(
                variable.text(),
                "the degree must be below the number of distinct values; lower it",
            ));
        }
        for value in values.iter_mut().chain(slope.iter_mut().flatten()) {
            *value /= length;
        }
        let name = if degree == 1 { variable.text().into() } else { format!("{}{power}", variable.text()) };
        basis.push(Column { name, values, slope });
    }
    Ok(basis.split_off(1))
}

/// A term of a formula, with each of its variables' coding.
pub(super) struct Coded<'a> {
    pub variables: &'a Term,
    pub is_lagged: bool,
    /// For each variable, whether it loses its first level if it is a factor.
    drops_first: Vec<bool>,
}

impl Coded<'_> {
    /// The term as a formula spells it.
    pub fn label(&self) -> String {
        self.named(&self.variables.iter().map(Expression::text).collect::<Vec<_>>().join(":"))
    }

    pub fn named(&self, name: &str) -> String {
        if self.is_lagged { format!("W({name})") } else { name.into() }
    }

    /// Its columns. Those of a term inside `W()` are not lagged yet.
    pub fn columns(&self, table: &Table, change: Change) -> Result<Vec<Column>> {
        let mut columns = Vec::<Column>::new();
        for (position, (variable, &drop_first)) in self.variables.iter().zip(&self.drops_first).enumerate() {
            let parts = match &variable.node {
                Node::Indicators { .. } => indicators(variable, table, drop_first, change)?,
                _ if is_factor(variable, table) => dummies(variable, table, drop_first, change)?,
                Node::Polynomial(inner, degree) if let Some(fitted) = &table.fitted => {
                    let values = [inner.evaluate(fitted)?, inner.evaluate(table)?].concat();
                    let both = Column { name: String::new(), values, slope: None };
                    let mut columns = polynomials(variable, &both, *degree, fitted.len())?;
                    for column in &mut columns {
                        column.values.drain(..fitted.len());
                    }
                    columns
                }
                Node::Polynomial(inner, degree) => {
                    polynomials(variable, &number(inner, table, change)?, *degree, table.len())?
                }
                _ => vec![number(variable, table, change)?],
            };
            if columns.len() * parts.len() > MAX_COLUMNS {
                return Err(too_wide(variable));
            }
            columns = if position == 0 {
                parts
            } else {
                parts.iter().flat_map(|part| columns.iter().map(|column| column.times(part))).collect()
            };
        }
        for column in &mut columns {
            column.name = self.named(&column.name);
        }
        Ok(columns)
    }
}

impl Part {
    /// All terms, those inside `W()` last. As in R, a factor loses its first level when the rest of its term is empty or
    /// lies within an earlier term. Without an intercept, the first such factor keeps it.
    pub(super) fn coded(&self, table: &Table) -> Vec<Coded<'_>> {
        let mut coded = Vec::new();
        let mut lacks_constant = self.drops_intercept;
        for (terms, is_lagged) in [(&self.terms, false), (&self.lagged, true)] {
            for (position, variables) in terms.iter().enumerate() {
                let mut drops_first = Vec::new();
                for variable in variables {
                    let holds_rest =
                        |earlier: &Term| variables.iter().all(|other| other == variable || earlier.contains(other));
                    let is_spanned = variables.len() == 1 || terms[..position].iter().any(holds_rest);
                    let has_levels = is_factor(variable, table) || can_hold_constant(variable, table);
                    let supplies_constant = lacks_constant && !is_lagged && has_levels;
                    lacks_constant &= !supplies_constant;
                    drops_first.push(is_spanned && !supplies_constant);
                }
                coded.push(Coded { variables, is_lagged, drops_first });
            }
        }
        coded
    }
}
