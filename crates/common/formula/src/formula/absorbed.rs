//! The terms after `|` as absorbed effects.

use super::expression::Node;
use super::factor::in_order;
use super::{Expression, Formula, Part, Term, same};
use crate::{Error, Result, Table};
use spillovers_numerics::absorb::Absorbed;
use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

/// The names that go with one absorbed factor.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AbsorbedNames {
    /// Its own, then that of each of its trends.
    pub terms: Vec<String>,
    /// Its levels, in order.
    pub levels: Vec<String>,
}

fn column_of(variable: &Expression) -> Result<&str> {
    match (&variable.node, &variable.columns()[..]) {
        (Node::Column(name), _) => Ok(name),
        (Node::Call(name, inner), [column]) if name == "factor" && inner.text() == *column => Ok(column),
        _ => Err(Error::new(variable.text(), "an absorbed effect is a column, or columns joined as in state^year")),
    }
}

/// Each row's level, numbered as they first appear.
fn levels_as_listed<'a>(term: &Term, table: &'a Table) -> Result<Cow<'a, [usize]>> {
    table.crossed(&term.iter().map(column_of).collect::<Result<Vec<_>>>()?)
}

/// Each row's level and the levels' names, in an order that does not depend on that of the rows.
fn levels_in_order(term: &Term, table: &Table) -> Result<(Vec<usize>, Vec<String>)> {
    let (mut keys, mut labels) = (vec![Vec::new(); table.len()], Vec::new());
    for variable in term {
        let column = column_of(variable)?;
        let cells = table.cells(column)?;
        let sorted = in_order(cells.distinct(), table.levels(column).unwrap_or_default());
        let positions: HashMap<_, usize> = sorted.iter().map(String::as_str).zip(0..).collect();
        for (key, cell) in keys.iter_mut().zip(cells.iter()) {
            key.push(positions[cell]);
        }
        labels.push(sorted);
    }
    let distinct: Vec<_> = keys.iter().collect::<BTreeSet<_>>().into_iter().collect();
    let name =
        |key: &&Vec<usize>| key.iter().zip(&labels).map(|(&k, labels)| &*labels[k]).collect::<Vec<_>>().join("_");
    let of_row = keys.iter().map(|key| distinct.partition_point(|other| *other < key)).collect();
    Ok((of_row, distinct.iter().map(name).collect()))
}

impl Formula {
    /// For each term after `|`, its name and those of its trends.
    fn absorbed_names(&self) -> Vec<Vec<String>> {
        let Some(part) = &self.determinants else { return Vec::new() };
        let names = |term: &Term| {
            let name = term.iter().map(Expression::text).collect::<Vec<_>>().join(":");
            let trends = part.trends_of(term).map(|slope| format!("{name}[{}]", slope.text()));
            [name.clone()].into_iter().chain(trends).collect()
        };
        part.terms.iter().map(names).collect()
    }

    /// The same formula with nothing after the `|` but the absorbed effects of some columns.
    #[must_use]
    pub fn absorbing_only(&self, columns: &[&str]) -> Self {
        let terms = columns.iter().map(|column| vec![Expression::column(column)]).collect();
        let part = Part { is_after_bar: true, terms, ..Part::default() };
        Self { determinants: (!columns.is_empty()).then_some(part), ..self.clone() }
    }

    /// The same formula with some of its factors, given by their labels, moved after the `|`. One that is no plain column, or
    /// that another term shares, stays where it is, and so does the last regressor.
    #[must_use]
    pub fn absorbing(&self, labels: &[String]) -> Self {
        let mut formula = self.clone();
        for term in &self.regressors.terms {
            let label = term.iter().map(Expression::text).collect::<Vec<_>>().join(":");
            let Ok(columns) = term.iter().map(column_of).collect::<Result<Vec<_>>>() else { continue };
            let others = self.regressors.terms.iter().filter(|other| !same(other, term)).chain(&self.regressors.lagged);
            let is_shared = others.flatten().flat_map(Expression::columns).any(|column| columns.contains(&column));
            if labels.contains(&label) && !is_shared && formula.regressors.terms.len() > 1 {
                formula.regressors.terms.retain(|other| !same(other, term));
                let part = formula.determinants.get_or_insert_with(|| Part { is_after_bar: true, ..Part::default() });
                part.terms.push(term.clone());
            }
        }
        formula
    }

    /// The terms after `|`, as they are written.
    pub fn absorbed_terms(&self) -> Vec<String> {
        self.absorbed_names().concat()
    }

    /// The columns that those terms read.
    pub fn absorbed_columns(&self) -> Vec<&str> {
        let Some(part) = &self.determinants else { return Vec::new() };
        let slopes = part.trends.iter().map(|(_, slope)| slope);
        part.terms.iter().flatten().chain(slopes).flat_map(Expression::columns).collect()
    }

    fn absorbed_with<'a>(
        &self,
        table: &Table,
        mut levels: impl FnMut(&Term) -> Result<Cow<'a, [usize]>>,
    ) -> Result<Absorbed> {
        let mut absorbed = Absorbed::default();
        let Some(part) = &self.determinants else { return Ok(absorbed) };
        if let Some(offset) = part.offsets.first() {
            return Err(Error::new(offset.text(), "an offset() belongs before the `|`"));
        }
        for term in &part.terms {
            absorbed = absorbed.with_levels(&levels(term)?);
            for slope in part.trends_of(term) {
                absorbed = absorbed.with_trend(slope.evaluate(table)?);
            }
        }
        Ok(absorbed)
    }

    /// The terms after `|` as absorbed effects. Each is a column or columns joined by `^`, perhaps with a trend as in `id[year]`.
    pub fn absorbed(&self, table: &Table) -> Result<Absorbed> {
        self.absorbed_with(table, |term| levels_as_listed(term, table))
    }

    /// The same with each factor's levels sorted, and their names.
    pub fn absorbed_in_order(&self, table: &Table) -> Result<(Absorbed, Vec<AbsorbedNames>)> {
        let mut all_levels = Vec::new();
        let absorbed = self.absorbed_with(table, |term| {
            let (of_row, levels) = levels_in_order(term, table)?;
            all_levels.push(levels);
            Ok(of_row.into())
        })?;
        let names = self.absorbed_names().into_iter().zip(all_levels);
        Ok((absorbed, names.map(|(terms, levels)| AbsorbedNames { terms, levels }).collect()))
    }
}
