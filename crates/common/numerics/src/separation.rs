//! Separation in Poisson regression.
//!
//! The maximum is not finite when some combination of the regressors is zero wherever the outcome is positive, never
//! negative, and positive at some zeros of the outcome. Those rows are separated.

use crate::Basis;
use crate::kernels::{add_scaled, dot};
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use std::collections::BTreeMap;

/// Where the likelihood has no maximum.
#[derive(Debug, Clone, PartialEq)]
pub struct Separation {
    /// The rows whose fitted mean would go to zero.
    pub rows: Vec<usize>,
    /// The columns whose coefficients would run away.
    pub columns: Vec<usize>,
}

/// The linear program failed, so nothing is known about separation.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error(
    "the search for separation failed ({0}), so a finite estimate may not exist; leave out regressors that vary only where the outcome is zero"
)]
pub struct Undecided(String);

/// Like [`search`], but if that fails, every row that could be separated counts as such.
pub fn find(y: &[f64], columns: &[Vec<f64>]) -> Option<Separation> {
    search(y, columns).unwrap_or_else(|_| {
        let directions = directions_flat_on_positives(y, columns);
        let is_moved = |row: &usize| y[*row] == 0.0 && directions.iter().any(|(values, _)| values[*row].abs() > 1e-8);
        Some(Separation {
            rows: (0..y.len()).filter(is_moved).collect(),
            columns: directions.iter().map(|&(_, column)| column).collect(),
        })
    })
}

/// Finds every separated row by linear programming. The columns may be collinear.
pub fn search(y: &[f64], columns: &[Vec<f64>]) -> Result<Option<Separation>, Undecided> {
    search_with(y, columns, Problem::solve)
}

type Solver = fn(&Problem) -> Result<microlp::Solution, microlp::Error>;

fn search_with(y: &[f64], columns: &[Vec<f64>], solve: Solver) -> Result<Option<Separation>, Undecided> {
    let directions = directions_flat_on_positives(y, columns);
    if directions.is_empty() {
        return Ok(None);
    }
    // Rows that look the same along these directions share one constraint.
    let mut groups: BTreeMap<Vec<i64>, Vec<usize>> = BTreeMap::new();
    for row in (0..y.len()).filter(|&row| y[row] == 0.0) {
        let key: Vec<_> = directions.iter().map(|(values, _)| (values[row] * 1e9).round() as i64).collect();
        if key.iter().any(|&value| value != 0) {
            groups.entry(key).or_default().push(row);
        }
    }
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    // A step is a rise less a fall. The solver then starts from zero, and not from a far bound, whose rounding can mislead it.
    let steps: Vec<_> = directions.iter().map(|_| [(); 2].map(|()| problem.add_var(0.0, (0.0, 1e5)))).collect();
    let mut slacks = Vec::new();
    for (key, rows) in &groups {
        let slack = problem.add_var(1.0, (0.0, 1.0));
        let mut terms = Vec::new();
        for (k, &[rise, fall]) in steps.iter().enumerate().filter(|&(k, _)| key[k] != 0) {
            // The value is not rounded, since constraints that all but cancel would mislead the solver too.
            let value = directions[k].0[rows[0]];
            terms.extend([(rise, value), (fall, -value)]);
        }
        terms.push((slack, -1.0));
        problem.add_constraint(terms, ComparisonOp::Ge, 0.0);
        slacks.push((slack, rows));
    }
    let solution = solve(&problem).map_err(|error| Undecided(error.to_string()))?;
    let separated = slacks.iter().filter(|(slack, _)| solution[*slack] > 0.5);
    let mut rows: Vec<_> = separated.flat_map(|(_, rows)| rows.iter().copied()).collect();
    rows.sort_unstable();
    let active = directions.iter().filter(|(values, _)| rows.iter().any(|&row| values[row].abs() > 1e-8));
    let columns: Vec<_> = active.map(|&(_, column)| column).collect();
    Ok((!rows.is_empty()).then_some(Separation { rows, columns }))
}

/// For each column that is collinear with earlier ones on the positive outcomes alone: what is left of it in all rows,
/// scaled to a largest value of 1, and its position.
fn directions_flat_on_positives(y: &[f64], columns: &[Vec<f64>]) -> Vec<(Vec<f64>, usize)> {
    let is_positive: Vec<_> = y.iter().map(|&y| f64::from(y > 0.0)).collect();
    if crate::basis::new_lengths(&crate::matrix::from_columns(y.len(), columns), &is_positive).is_some() {
        return Vec::new();
    }
    let (mut basis, mut independent, mut directions) = (Basis::default(), Vec::<&Vec<f64>>::new(), Vec::new());
    for (position, column) in columns.iter().enumerate() {
        let on_positives: Vec<_> = column.iter().zip(y).filter(|(_, y)| **y > 0.0).map(|(&x, _)| x).collect();
        if basis.push(&on_positives) {
            independent.push(column);
            continue;
        }
        let mut rest = column.clone();
        for (other, weight) in independent.iter().zip(basis.least_squares(&on_positives)) {
            add_scaled(&mut rest, -weight, other);
        }
        let largest = rest.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
        if largest > 1e-8 * dot(column, column).sqrt() {
            directions.push((rest.iter().map(|value| value / largest).collect(), position));
        }
    }
    directions
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_failed_solver_is_not_taken_for_no_separation() {
        let (y, columns) = ([0.0, 0.0, 1.0, 2.0], [vec![1.0; 4], vec![1.0, -1.0, 0.0, 0.0]]);
        assert_eq!(super::search(&y, &columns), Ok(None));
        assert!(super::search_with(&y, &columns, |_| Err(microlp::Error::Infeasible)).is_err());
    }
}
