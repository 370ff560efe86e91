//! Categories, and their dummies.

use super::column::{Change, Column, too_wide};
use super::expression::Node;
use super::{Expression, MAX_COLUMNS};
use crate::table::Kind;
use crate::{Error, Result, Table, Texts};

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

/// What a factor sorts the rows by: `g` for `factor(g)`.
pub(super) fn sorted_by(variable: &Expression) -> &Expression {
    match &variable.node {
        Node::Call(name, inner) if name == "factor" => inner,
        _ => variable,
    }
}

/// A factor's levels in order, and each row's position among them.
pub(super) struct Factor<'a> {
    source: &'a Expression,
    pub levels: Vec<String>,
    pub of_row: Vec<usize>,
}

impl<'a> Factor<'a> {
    /// That of a term of the formula. Something true or false has the levels `FALSE` and `TRUE`.
    pub fn new(variable: &'a Expression, table: &Table) -> Result<Self> {
        if variable.is_logical(table) {
            let of_row = variable.evaluate(table)?.iter().map(|&value| usize::from(value != 0.0)).collect();
            return Ok(Self { source: variable, levels: vec!["FALSE".into(), "TRUE".into()], of_row });
        }
        Self::of_values(variable, table)
    }

    /// The order is the data frame's, or else numerical or alphabetical. A changed table keeps the levels of the fit.
    pub fn of_values(variable: &'a Expression, table: &Table) -> Result<Self> {
        let source = sorted_by(variable);
        let computed: Texts;
        let (cells, order) = match &source.node {
            Node::Column(name) => (table.cells(name)?, table.levels(name).unwrap_or_default()),
            _ => {
                computed = source.evaluate(table)?.iter().map(f64::to_string).collect();
                (&computed, &[][..])
            }
        };
        let distinct = cells.distinct();
        let mut levels = in_order(distinct.clone(), order);
        if levels.len() > MAX_COLUMNS {
            return Err(too_wide(source));
        }
        if let Some(fitted) = &table.fitted {
            levels = Self::of_values(source, fitted)?.levels;
            if let Some(new) = distinct.iter().find(|level| !levels.contains(level)) {
                let known = spillovers_numerics::name_some(&levels);
                return Err(Error::new(source.text(), format!("the fit has no level `{new}`; choose among {known}")));
            }
        }
        let positions: std::collections::HashMap<_, _> = levels.iter().zip(0..).collect();
        let of_group: Vec<_> = distinct.iter().map(|level| positions[level]).collect();
        Ok(Self { source, of_row: cells.groups().of_row.iter().map(|&group| of_group[group]).collect(), levels })
    }

    /// Whether its two levels are the numbers 0 and 1, or false and true.
    pub fn is_dummy(&self, table: &Table) -> bool {
        self.levels == ["0", "1"] || (self.levels.len() == 2 && self.source.is_logical(table))
    }

    /// The positions of the levels between which a change moves it.
    fn moved(&self, table: &Table, change: Change) -> Option<[usize; 2]> {
        match change {
            Change::Between { factor, from, to } if factor.is_like(self.source) => Some([from, to]),
            Change::Of(part) if part.is_like(self.source) && self.is_dummy(table) => Some([0, 1]),
            _ => None,
        }
    }

    /// The levels' dummies with their positions. If a change moves the factor, only the two that it touches are made.
    pub fn dummies(&self, table: &Table, change: Change, name: impl Fn(&str) -> String) -> Vec<(usize, Column)> {
        let moved = self.moved(table, change);
        let mut dummies = Vec::new();
        for (position, level) in self.levels.iter().enumerate() {
            let slope = match moved {
                None => None,
                Some([from, _]) if position == from => Some(vec![-1.0; table.len()]),
                Some([_, to]) if position == to => Some(vec![1.0; table.len()]),
                Some(_) => continue,
            };
            let values = self.of_row.iter().map(|&own| f64::from(own == position)).collect();
            dummies.push((position, Column { name: name(level), values, slope }));
        }
        dummies
    }
}

/// One dummy for each level, or for each but the first.
pub(super) fn dummies(variable: &Expression, table: &Table, drop_first: bool, change: Change) -> Result<Vec<Column>> {
    let factor = Factor::new(variable, table)?;
    if drop_first && factor.levels.len() == 1 {
        return Err(Error::new(variable.text(), "it has only one level; leave it out of the formula"));
    }
    // The one dummy of something true or false has its bare name.
    let is_bare = drop_first && variable.is_logical(table);
    let name = |level: &str| format!("{}{}", variable.text(), if is_bare { "" } else { level });
    let all = factor.dummies(table, change, name).into_iter();
    Ok(all.filter(|(position, _)| *position > 0 || !drop_first).map(|(_, dummy)| dummy).collect())
}
