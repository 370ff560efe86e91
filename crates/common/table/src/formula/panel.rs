//! The parts of a formula that belong to a panel: lags in time.

use super::expression::Node;
use super::{Expression, Formula};
use crate::{PanelIndex, Result, Table};
use foldhash::HashMap;

/// A table that is gaining a column for each lag and difference.
struct Lagging<'a> {
    table: Table,
    index: &'a PanelIndex,
    /// The row of each unit and period; filled when the first lag is met.
    rows: HashMap<(usize, usize), usize>,
}

impl Lagging<'_> {
    /// An expression's values, and those so many periods earlier.
    fn now_and_earlier(&mut self, inner: &mut Expression, periods: isize) -> Result<[Vec<f64>; 2]> {
        self.resolve(inner)?;
        let PanelIndex { unit, period, .. } = self.index;
        if self.rows.is_empty() {
            self.rows = unit.iter().copied().zip(period.iter().copied()).zip(0..).collect();
        }
        let values = inner.evaluate(&self.table)?;
        let earlier = |row: usize| self.rows.get(&(unit[row], period[row].checked_add_signed(-periods)?));
        let lagged = (0..values.len()).map(|row| earlier(row).map_or(f64::NAN, |&row| values[row])).collect();
        Ok([values, lagged])
    }

    /// Replaces each lag and difference within an expression by a column.
    fn resolve(&mut self, expression: &mut Expression) -> Result<()> {
        let is_difference = matches!(&expression.node, Node::Call(name, _) if name == "diff");
        let node = match &mut expression.node {
            Node::Call(_, lag) if is_difference => &mut lag.node,
            other => other,
        };
        let [now, earlier] = match node {
            Node::Lag(inner, periods) => self.now_and_earlier(inner, *periods)?,
            Node::Number(_) | Node::Text(_) | Node::Column(_) => return Ok(()),
            Node::Binary(_, left, right) => return self.resolve(left).and_then(|()| self.resolve(right)),
            Node::Call(_, inner)
            | Node::Polynomial(inner, _)
            | Node::Indicators(inner, _)
            | Node::Negate(inner)
            | Node::Group(inner) => {
                return self.resolve(inner);
            }
        };
        let values = if is_difference { spillovers_numerics::kernels::difference(&now, &earlier) } else { earlier };
        self.table.set_numbers(&expression.text, &values);
        expression.node = Node::Column(expression.text.clone());
        Ok(())
    }
}

impl Expression {
    /// [`evaluate`](Self::evaluate) for an expression that may hold `lag()` and `diff()`.
    pub fn evaluate_in_panel(&self, table: &Table, index: &PanelIndex) -> Result<Vec<f64>> {
        if !self.has_lag_of(&self.columns()) {
            return self.evaluate(table);
        }
        let (mut lagging, mut resolved) =
            (Lagging { table: table.clone(), index, rows: HashMap::default() }, self.clone());
        lagging.resolve(&mut resolved)?;
        resolved.evaluate(&lagging.table)
    }

    fn has_lag_of(&self, columns: &[&str]) -> bool {
        match &self.node {
            Node::Number(_) | Node::Text(_) | Node::Column(_) => false,
            Node::Lag(inner, _) => inner.columns().iter().any(|column| columns.contains(column)),
            Node::Binary(_, left, right) => left.has_lag_of(columns) || right.has_lag_of(columns),
            Node::Call(_, inner)
            | Node::Polynomial(inner, _)
            | Node::Indicators(inner, _)
            | Node::Negate(inner)
            | Node::Group(inner) => inner.has_lag_of(columns),
        }
    }
}

impl Formula {
    /// The same formula with each `lag()` and `diff()` as a column, and the table with those columns. They follow the time value,
    /// so they are missing after a gap.
    pub fn with_lags(mut self, table: Table, index: &PanelIndex) -> Result<(Self, Table)> {
        let mut lagging = Lagging { table, index, rows: HashMap::default() };
        lagging.resolve(&mut self.outcome)?;
        for part in std::iter::once(&mut self.regressors).chain(&mut self.determinants) {
            for variable in part.terms.iter_mut().chain(&mut part.lagged).flatten().chain(&mut part.offsets) {
                lagging.resolve(variable)?;
            }
        }
        Ok((self, lagging.table))
    }

    /// Whether a regressor holds a lag of the outcome.
    pub fn is_dynamic(&self) -> bool {
        let outcome = self.outcome.columns();
        self.regressors
            .terms
            .iter()
            .chain(&self.regressors.lagged)
            .flatten()
            .any(|variable| variable.has_lag_of(&outcome))
    }

    /// The regressors alone, for rows that may have no outcome.
    #[must_use]
    pub fn right_side(&self) -> Self {
        let outcome = Expression { node: Node::Number(0.0), text: "0".into() };
        Self { outcome, regressors: self.regressors.clone(), determinants: None }
    }

    /// The columns that it reads after the `~`.
    pub fn right_columns(&self) -> Vec<&str> {
        let variables =
            self.parts().flat_map(|part| part.terms.iter().chain(&part.lagged).flatten().chain(&part.offsets));
        let slopes = self.parts().flat_map(|part| &part.trends).map(|(_, slope)| slope);
        variables.chain(slopes).flat_map(Expression::columns).collect()
    }
}
