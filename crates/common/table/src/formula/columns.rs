//! The columns of each term, with their derivatives.

use super::expression::Node;
use super::{Expression, MAX_COLUMNS, Part, Term};
use crate::table::Kind;
use crate::{Error, Result, Table, Texts};
use spillovers_numerics::kernels::{add_scaled, dot, product};

/// What the columns are differentiated in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Change<'a> {
    Nothing,
    /// A number, wherever it occurs.
    Of(&'a Expression),
    /// A factor, from its first level towards the level at this position.
    Towards(&'a Expression, usize),
}

pub(super) struct Column {
    pub name: String,
    pub values: Vec<f64>,
    /// `None` where it is zero throughout.
    pub slope: Option<Vec<f64>>,
}

impl Column {
    /// The product of two columns, with the product rule for its slope.
    fn times(&self, other: &Self) -> Self {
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

/// Whether a variable becomes dummies: `factor()`, a column of words, or something that is true or false.
pub(super) fn is_factor(variable: &Expression, table: &Table) -> bool {
    match &variable.node {
        Node::Call(name, _) if name == "factor" => true,
        Node::Column(name) if table.kind(name) == Kind::Categories => true,
        _ => variable.is_logical(table),
    }
}

/// Some levels in a data frame's `order`, or else in numerical or alphabetical order.
pub(super) fn in_order(mut levels: Vec<String>, order: &[String]) -> Vec<String> {
    let positions: std::collections::HashMap<_, usize> = order.iter().zip(0..).collect();
    let number = |level: &str| level.parse().unwrap_or(f64::INFINITY);
    levels.sort_unstable();
    levels.sort_by(|a, b| number(a).total_cmp(&number(b)));
    levels.sort_by_key(|level| positions.get(level).copied());
    levels
}

/// A factor's levels in order, and each row's position among them.
pub(super) struct Factor {
    pub levels: Vec<String>,
    pub of_row: Vec<usize>,
}

impl Factor {
    fn new(variable: &Expression, table: &Table) -> Result<Self> {
        if variable.is_logical(table) {
            let of_row = variable.evaluate(table)?.iter().map(|&value| usize::from(value != 0.0)).collect();
            return Ok(Self { levels: vec!["FALSE".into(), "TRUE".into()], of_row });
        }
        Self::of_values(if let Node::Call(_, inner) = &variable.node { inner } else { variable }, table)
    }

    /// The order is the data frame's, or else numerical or alphabetical. A changed table keeps the levels of the fit.
    pub fn of_values(inner: &Expression, table: &Table) -> Result<Self> {
        let computed: Texts;
        let (cells, order) = match &inner.node {
            Node::Column(name) => (table.cells(name)?, table.levels(name).unwrap_or_default()),
            _ => {
                computed = inner.evaluate(table)?.iter().map(f64::to_string).collect();
                (&computed, &[][..])
            }
        };
        let distinct = cells.distinct();
        let mut levels = in_order(distinct.clone(), order);
        if levels.len() > MAX_COLUMNS {
            return Err(too_wide(inner));
        }
        if let Some(fitted) = &table.fitted {
            levels = Self::of_values(inner, fitted)?.levels;
            if let Some(new) = distinct.iter().find(|level| !levels.contains(level)) {
                let known = spillovers_numerics::name_some(&levels);
                return Err(Error::new(inner.text(), format!("the fit has no level `{new}`; choose among {known}")));
            }
        }
        let positions: std::collections::HashMap<_, _> = levels.iter().zip(0..).collect();
        let of_group: Vec<_> = distinct.iter().map(|level| positions[level]).collect();
        Ok(Self { of_row: cells.groups().of_row.iter().map(|&group| of_group[group]).collect(), levels })
    }
}

/// One dummy for each level, or for each but the first. The one dummy of something true or false has its bare name.
pub(super) fn dummies(variable: &Expression, table: &Table, drop_first: bool, change: Change) -> Result<Vec<Column>> {
    let Factor { levels, of_row } = Factor::new(variable, table)?;
    if drop_first && levels.len() == 1 {
        return Err(Error::new(variable.text(), "it has only one level; leave it out of the formula"));
    }
    let is_bare = drop_first && variable.is_logical(table);
    let dummy = |(position, level): (usize, &String)| Column {
        name: format!("{}{}", variable.text(), if is_bare { "" } else { level }),
        values: of_row.iter().map(|&own| f64::from(own == position)).collect(),
        slope: match change {
            Change::Towards(factor, target) if factor == variable && position == target => Some(vec![1.0; table.len()]),
            Change::Towards(factor, _) if factor == variable && position == 0 => Some(vec![-1.0; table.len()]),
            _ => None,
        },
    };
    Ok(levels.iter().enumerate().skip(usize::from(drop_first)).map(dummy).collect())
}

fn number(variable: &Expression, table: &Table, change: Change) -> Result<Column> {
    let slope = match change {
        Change::Of(part) if variable == part || variable.moves_with(part) => Some(variable.slope(table, part)?),
        _ => None,
    };
    Ok(Column { name: variable.text().into(), values: variable.evaluate(table)?, slope })
}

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

    fn named(&self, name: &str) -> String {
        if self.is_lagged { format!("W({name})") } else { name.into() }
    }

    /// Its columns. Those of a term inside `W()` are not lagged yet.
    pub fn columns(&self, table: &Table, change: Change) -> Result<Vec<Column>> {
        let mut columns = Vec::<Column>::new();
        for (variable, &drop_first) in self.variables.iter().zip(&self.drops_first) {
            let parts = match &variable.node {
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
            columns = if columns.is_empty() {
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
                    let supplies_constant = lacks_constant && !is_lagged && is_factor(variable, table);
                    lacks_constant &= !supplies_constant;
                    drops_first.push(is_spanned && !supplies_constant);
                }
                coded.push(Coded { variables, is_lagged, drops_first });
            }
        }
        coded
    }
}
