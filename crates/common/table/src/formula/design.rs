//! From a formula and a table to columns of numbers.

use super::expression::{Node, Shift};
use super::{Expression, Formula, MAX_COLUMNS, Part, same};
use crate::{Error, Result, Table};
use spillovers_numerics::kernels::{add_scaled, difference, product};
use spillovers_numerics::{Regressors, summary::mean};

/// A formula's columns on one table.
#[derive(Debug, Clone)]
pub struct Design {
    /// The left-hand side.
    pub outcome: Vec<f64>,
    /// The right-hand side, with `(Intercept)` first unless the formula drops it.
    pub regressors: Regressors,
    /// The sum of the `offset()` terms; zeros if there is none.
    pub offset: Vec<f64>,
    /// The part after `|`, which never has an intercept.
    pub determinants: Regressors,
}

fn factor_of(variable: &Expression) -> Option<&Expression> {
    match &variable.node {
        Node::Call(name, inner) if name == "factor" => Some(inner),
        _ => None,
    }
}

/// What a variable's dummies are made from: the inside of `factor()`, or a column of categories.
fn categories_of<'a>(variable: &'a Expression, table: &Table) -> Option<&'a Expression> {
    match &variable.node {
        Node::Column(name) if table.levels(name).is_some() => Some(variable),
        _ => factor_of(variable),
    }
}

fn too_wide(variable: &Expression) -> Error {
    Error::new(
        variable.text(),
        format!("it takes the formula past the limit of {MAX_COLUMNS} columns; use coarser categories"),
    )
}

/// One dummy for each level, in the data frame's order, or else in numerical or alphabetical order.
fn dummies(
    variable: &Expression,
    inner: &Expression,
    table: &Table,
    drop_first: bool,
) -> Result<Vec<(String, Vec<f64>)>> {
    let cells = match &inner.node {
        Node::Column(name) => table.text(name)?.to_vec(),
        _ => inner.evaluate(table)?.iter().map(f64::to_string).collect(),
    };
    let mut levels: Vec<_> = cells.iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    if levels.len() > MAX_COLUMNS {
        return Err(too_wide(variable));
    }
    if drop_first && levels.len() == 1 {
        return Err(Error::new(variable.text(), "it has only one level; leave it out of the formula"));
    }
    let number = |level: &str| level.parse().unwrap_or(f64::INFINITY);
    levels.sort_by(|a, b| number(a).total_cmp(&number(b)));
    if let Node::Column(name) = &inner.node
        && let Some(order) = table.levels(name)
    {
        levels.sort_by_key(|level| order.iter().position(|other| other == *level));
    }
    let dummy = |level: &String| {
        (format!("{}{level}", variable.text()), cells.iter().map(|cell| f64::from(cell == level)).collect())
    };
    Ok(levels.into_iter().skip(usize::from(drop_first)).map(dummy).collect())
}

impl Part {
    /// As in R, a factor loses its first level when the term without it is in the model.
    fn columns(&self, table: &Table, intercept: bool, shift: Shift) -> Result<Regressors> {
        let mut all = if intercept { Regressors::intercept(table.len()) } else { Regressors::new() };
        let mut spans_constant = !self.drops_intercept;
        for term in &self.terms {
            let mut columns = vec![(String::new(), vec![1.0; table.len()])];
            for variable in term {
                let parts = match categories_of(variable, table) {
                    None => vec![(variable.text().into(), variable.shifted(table, shift)?)],
                    Some(inner) => {
                        let margin: Vec<_> = term.iter().filter(|other| *other != variable).cloned().collect();
                        let spanned = if margin.is_empty() {
                            std::mem::replace(&mut spans_constant, true)
                        } else {
                            self.terms.iter().any(|other| same(other, &margin))
                        };
                        dummies(variable, inner, table, spanned)?
                    }
                };
                if all.len() + columns.len() * parts.len() > MAX_COLUMNS {
                    return Err(too_wide(variable));
                }
                let join = |(a, x): &(String, Vec<f64>), (b, y): &(String, Vec<f64>)| {
                    (if a.is_empty() { b.clone() } else { format!("{a}:{b}") }, product(x, y))
                };
                columns = parts.iter().flat_map(|part| columns.iter().map(move |column| join(column, part))).collect();
            }
            all = columns.into_iter().fold(all, |all, (name, column)| all.with(name, column));
        }
        Ok(all)
    }
}

impl Formula {
    /// Evaluates the formula on a table with no missing value in its columns (see [`Table::complete_rows`]).
    pub fn design(&self, table: &Table) -> Result<Design> {
        let complete = table.complete_rows(&self.columns())?;
        if let Some(row) = (0..table.len()).find(|&row| complete.get(row) != Some(&row)) {
            return Err(table.error_at(row, "a value that the formula needs is missing; fill it in or drop the row"));
        }
        let mut offset = vec![0.0; table.len()];
        for term in &self.regressors.offsets {
            add_scaled(&mut offset, 1.0, &term.evaluate(table)?);
        }
        Ok(Design {
            outcome: self.outcome.evaluate(table)?,
            regressors: self.regressors.columns(table, !self.regressors.drops_intercept, None)?,
            offset,
            determinants: self
                .determinants
                .as_ref()
                .map_or(Ok(Regressors::new()), |part| part.columns(table, false, None))?,
        })
    }

    /// For each variable that enters several regressors, as the inputs of a translog do: its name, and the mean
    /// derivative of each of those regressors with respect to it.
    #[expect(clippy::type_complexity, reason = "two nested lists of named values")]
    pub fn mean_slopes(&self, table: &Table) -> Result<Vec<(String, Vec<(String, f64)>)>> {
        const STEP: f64 = 1e-4;
        let mut found = Vec::new();
        for term in
            self.regressors.terms.iter().filter(|term| term.len() == 1 && categories_of(&term[0], table).is_none())
        {
            let at = |step| self.regressors.columns(table, false, Some((&term[0], step)));
            // A step can leave another term's domain; that variable then has no derivative to report.
            let (Ok(above), Ok(below)) = (at(STEP), at(-STEP)) else { continue };
            let slope = |((name, above), below): ((&str, &[f64]), &Vec<f64>)| {
                (name.to_string(), mean(&difference(above, below)) / (2.0 * STEP))
            };
            let slopes: Vec<_> =
                above.iter().zip(below.columns()).map(slope).filter(|(_, slope)| *slope != 0.0).collect();
            if slopes.len() > 1 {
                found.push((term[0].text().to_string(), slopes));
            }
        }
        Ok(found)
    }
}
