//! fixest's way to write many dummies: `i(year, treated, ref = 2003)`.

use super::columns::Factor;
use super::expression::Node;
use super::{Expression, Formula};
use crate::{Error, Result, Table};
use spillovers_numerics::name_some;

/// The columns that one `i()` has become.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Indicators {
    /// The term as it is written.
    pub term: String,
    /// Its factor.
    pub factor: String,
    /// Each level in order, with the name of its column unless it is left out.
    pub levels: Vec<(String, Option<String>)>,
}

/// Some values in the rows of one level, and zero in the others.
fn in_level(factor: &Factor, position: usize, values: &[f64]) -> Vec<f64> {
    factor.of_row.iter().zip(values).map(|(&own, value)| if own == position { *value } else { 0.0 }).collect()
}

/// Adds the columns of one `i()` to a table.
fn spell_out(term: &Expression, inner: &Expression, reference: Option<&str>, table: &mut Table) -> Result<Indicators> {
    let (variable, slope) = match &inner.node {
        Node::Binary(":", variable, slope) => (&**variable, Some(slope)),
        _ => (inner, None),
    };
    let factor = Factor::of_values(variable, table)?;
    let values = slope.map_or(Ok(vec![1.0; table.len()]), |slope| slope.evaluate(table))?;
    let left_out = match reference {
        Some(wanted) => Some(factor.levels.iter().position(|level| level == wanted).ok_or_else(|| {
            Error::new(term.text(), format!("there is no level {wanted}; choose among {}", name_some(&factor.levels)))
        })?),
        None => slope.is_none().then_some(0),
    };
    let mut levels = Vec::new();
    for (position, level) in factor.levels.iter().enumerate() {
        let suffix = slope.map_or(String::new(), |slope| format!(":{}", slope.text()));
        let name = (Some(position) != left_out).then(|| format!("{}::{level}{suffix}", variable.text()));
        if let Some(name) = &name {
            table.set_numbers(name, &in_level(&factor, position, &values));
        }
        levels.push((level.clone(), name));
    }
    Ok(Indicators { term: term.text().into(), factor: variable.text().into(), levels })
}

impl Formula {
    /// The same formula with a column for each dummy of an `i()`, the table with those columns, and what each `i()` has become.
    pub fn with_indicators(mut self, mut table: Table) -> Result<(Self, Table, Vec<Indicators>)> {
        let mut found = Vec::new();
        for terms in [&mut self.regressors.terms, &mut self.regressors.lagged] {
            for term in std::mem::take(terms) {
                let [variable @ Expression { node: Node::Indicators(inner, reference), .. }] = &term[..] else {
                    terms.push(term);
                    continue;
                };
                let indicators = spell_out(variable, inner, reference.as_deref(), &mut table)?;
                let names = indicators.levels.iter().filter_map(|(_, name)| name.as_deref());
                terms.extend(names.map(|name| vec![Expression::column(name)]));
                found.push(indicators);
            }
        }
        Ok((self, table, found))
    }
}
