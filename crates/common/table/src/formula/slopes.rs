//! Differentiates a whole formula, so that each variable gets one effect however many terms it enters.

use super::columns::{Change, Coded, dummies, is_factor};
use super::expression::Node;
use super::{Expression, Formula};
use crate::{Result, Table};
use spillovers_numerics::Slopes;
use spillovers_numerics::kernels::add_scaled;
use spillovers_numerics::summary::mean;

/// The right-hand side of a formula on one table.
struct Terms<'a> {
    coded: Vec<Coded<'a>>,
    offsets: &'a [Expression],
    table: &'a Table,
}

impl Terms<'_> {
    fn variables(&self) -> impl Iterator<Item = &Expression> {
        self.coded.iter().flat_map(|term| term.variables)
    }

    /// Whether a term shares nothing with any other, so that each of its columns is a variable of its own.
    fn is_alone(&self, position: usize) -> bool {
        let term = &self.coded[position];
        let others = self
            .coded
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != position)
            .flat_map(|(_, other)| other.variables);
        let shares = |other: &Expression| {
            let columns = other.smooth_columns(None);
            term.variables
                .iter()
                .any(|own| own == other || own.smooth_columns(None).iter().any(|column| columns.contains(column)))
        };
        let is_special = |own: &Expression| {
            matches!(own.node, Node::Polynomial(..)) || self.offsets.iter().any(|offset| offset.moves_with(own))
        };
        !term.is_lagged && !others.into_iter().any(shares) && !term.variables.iter().any(is_special)
    }

    /// Whether the formula meets the columns of `part` only inside it, as a translog meets L only inside log(L).
    fn is_whole(&self, part: &Expression) -> bool {
        let columns = part.smooth_columns(None);
        self.variables()
            .all(|variable| !variable.smooth_columns(Some(part)).iter().any(|column| columns.contains(column)))
    }

    /// What a number in a term is differentiated in: a whole part if there is one, and otherwise its columns.
    fn parts_of(&self, variable: &Expression) -> Vec<Expression> {
        let inside = |variable: &Expression| match &variable.node {
            Node::Polynomial(inner, _) => (**inner).clone(),
            _ => variable.clone(),
        };
        let own = inside(variable);
        let columns = own.smooth_columns(None);
        if columns.is_empty() {
            return vec![own];
        }
        let wholes: Vec<_> = self.variables().map(inside).filter(|part| self.is_whole(part)).collect();
        let part_with = |column: &&str| {
            let whole = wholes.iter().find(|part| part.smooth_columns(None).contains(column));
            whole.cloned().unwrap_or_else(|| Expression::column(column))
        };
        columns.iter().map(part_with).collect()
    }

    fn slopes(&self, name: &str, change: Change) -> Result<Slopes> {
        let is_moved = |variable: &Expression| match change {
            Change::Of(part) => variable == part || variable.moves_with(part),
            Change::Towards(factor, _) => variable == factor,
            Change::Nothing => false,
        };
        let mut slopes = Slopes::new(name);
        for term in self.coded.iter().filter(|term| term.variables.iter().any(is_moved)) {
            for column in term.columns(self.table, change)? {
                match column.slope {
                    Some(slope) if term.is_lagged => slopes.lagged = slopes.lagged.with(column.name, slope),
                    Some(slope) => slopes.own = slopes.own.with(column.name, slope),
                    None => {}
                }
            }
        }
        if let Change::Of(part) = change {
            for offset in self.offsets.iter().filter(|offset| offset.moves_with(part)) {
                let sum = slopes.offset.get_or_insert_with(|| vec![0.0; self.table.len()]);
                add_scaled(sum, 1.0, &offset.slope(self.table, part)?);
            }
        }
        Ok(slopes)
    }
}

impl Formula {
    /// Each variable of the regressors, with the derivative of every column that it moves: through powers, functions,
    /// interactions, `W()` and the offset. A term that shares no variable with another, such as a lone `log(x)`, is a variable
    /// itself. A factor's level is treated as a number that runs from the first level to it.
    pub fn slopes(&self, table: &Table) -> Result<Vec<Slopes>> {
        let terms = Terms { coded: self.regressors.coded(table), offsets: &self.regressors.offsets, table };
        let mut found = Vec::new();
        let mut done = Vec::new();
        for (position, term) in terms.coded.iter().enumerate() {
            if terms.is_alone(position) {
                let columns = term.columns(table, Change::Nothing)?;
                found.extend(columns.iter().map(|column| Slopes::of_column(&column.name, table.len())));
                continue;
            }
            for variable in term.variables {
                let parts = if is_factor(variable, table) { vec![variable.clone()] } else { terms.parts_of(variable) };
                for part in parts {
                    if done.contains(&part) {
                        continue;
                    }
                    if is_factor(&part, table) && part == *variable {
                        for (level, dummy) in (1..).zip(dummies(&part, table, true, Change::Nothing)?) {
                            found.push(terms.slopes(&dummy.name, Change::Towards(&part, level))?);
                        }
                    } else {
                        found.push(terms.slopes(part.text(), Change::Of(&part))?);
                    }
                    done.push(part);
                }
            }
        }
        Ok(found)
    }

    /// For each variable that enters several regressors, as the inputs of a translog do: its name, and the mean
    /// derivative of each of those regressors with respect to it.
    #[expect(clippy::type_complexity, reason = "two nested lists of named values")]
    pub fn mean_slopes(&self, table: &Table) -> Result<Vec<(String, Vec<(String, f64)>)>> {
        let means = |slopes: Slopes| {
            (slopes.variable, slopes.own.iter().map(|(name, slope)| (name.into(), mean(slope))).collect())
        };
        Ok(self.slopes(table)?.into_iter().filter(|slopes| slopes.own.len() > 1).map(means).collect())
    }
}
