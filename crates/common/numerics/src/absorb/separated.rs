//! Separation in a Poisson regression with absorbed effects.
//!
//! A separating combination is zero wherever the outcome is positive, and never negative. The likelihood rises without end along
//! it, and the zeros at which it is positive are fitted exactly.

use super::{Absorbed, Failure, Trend};
use crate::Basis;
use crate::groups::Parts;
use crate::kernels::{add_scaled, difference, product};
use crate::matrix::{self, from_columns, scale_rows, times};
use crate::separation;
use crate::summary::centred;
use rand::Rng;

/// The zeros of the levels whose positive outcomes all lie at one value of a trend.
#[derive(Default)]
struct LoneLevels {
    /// Those that lie on one side of that value. A slope without end separates them.
    separated: Vec<usize>,
    /// Those that lie on both sides, and so hold the slope between them.
    others: Vec<usize>,
}

fn largest(column: &[f64]) -> f64 {
    column.iter().fold(1e-300_f64, |largest, value| largest.max(value.abs()))
}

/// The weights with some rows left out.
fn without(weights: &[f64], rows: &[usize]) -> Vec<f64> {
    let mut weights = weights.to_vec();
    for &row in rows {
        weights[row] = 0.0;
    }
    weights
}

impl Absorbed {
    /// The rows that the effects and some columns together separate, in order, among those whose weight is 1 and not 0.
    pub fn separated(&self, y: &[f64], weights: &[f64], columns: &[Vec<f64>]) -> Result<Vec<usize>, Failure> {
        let positive = Vec::from_iter(y.iter().zip(weights).map(|(&y, weight)| weight * f64::from(y > 0.0)));
        if self.are_tied_by(&positive, weights) && !self.independent(&positive, columns)?.contains(&false) {
            return Ok(Vec::new());
        }
        let LoneLevels { mut separated, others } = self.lone_levels(y, weights);
        let weights = without(weights, &separated);
        // Each lone level would cost the search a direction of its own. Their zeros matter only if the others leave one open.
        let fewer = without(&weights, &others);
        let is_settled = !others.is_empty()
            && self.search(y, &fewer, columns)?.is_empty()
            && self.independent(&fewer, columns)? == self.independent(&weights, columns)?;
        if !is_settled {
            separated.extend(self.search(y, &weights, columns)?);
        }
        separated.sort_unstable();
        separated.dedup();
        Ok(separated)
    }

    /// Whether the `positive` rows alone settle the effects of every row with a weight. With two factors they do if a chain of
    /// them joins each row's two levels. For any other effects, this says no.
    fn are_tied_by(&self, positive: &[f64], weights: &[f64]) -> bool {
        let ([first, second], []) = (&self.factors[..], &self.trends[..]) else { return false };
        let mut parts = Parts::new(self.levels);
        for row in (0..weights.len()).filter(|&row| positive[row] > 0.0) {
            parts.link(first[row] as usize, second[row] as usize);
            if parts.count() == 1 {
                return true;
            }
        }
        let part_of = Vec::from_iter((0..self.levels).map(|level| parts.lowest(level)));
        (0..weights.len())
            .all(|row| weights[row] == 0.0 || part_of[first[row] as usize] == part_of[second[row] as usize])
    }

    fn lone_levels(&self, y: &[f64], weights: &[f64]) -> LoneLevels {
        let mut found = LoneLevels::default();
        let (positives, zeros): (Vec<_>, Vec<_>) =
            (0..y.len()).filter(|&row| weights[row] > 0.0).partition(|&row| y[row] > 0.0);
        for Trend { factor, values } in &self.trends {
            let level = |row: usize| self.factors[*factor][row] as usize;
            let ranges = |rows: &[usize]| {
                let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); self.levels];
                for &row in rows {
                    let (low, high) = ranges[level(row)];
                    ranges[level(row)] = (low.min(values[row]), high.max(values[row]));
                }
                ranges
            };
            let (of_positives, of_zeros) = (ranges(&positives), ranges(&zeros));
            for &row in &zeros {
                let ((first, last), (low, high)) = (of_positives[level(row)], of_zeros[level(row)]);
                if first != last || values[row] == first {
                    continue;
                }
                if low >= first || high <= first {
                    found.separated.push(row);
                } else {
                    found.others.push(row);
                }
            }
        }
        found
    }

    /// Each row's sum of random effects and slopes.
    fn at_random(&self, rows: usize, rng: &mut impl Rng) -> Vec<f64> {
        let mut sums = vec![0.0; rows];
        let mut draw = || (0..self.levels).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>();
        let effects = draw();
        for factor in &self.factors {
            for (sum, &level) in sums.iter_mut().zip(factor) {
                *sum += effects[level as usize];
            }
        }
        for Trend { factor, values } in &self.trends {
            let (slopes, values) = (draw(), centred(values));
            let size = largest(&values);
            for ((sum, &level), value) in sums.iter_mut().zip(&self.factors[*factor]).zip(&values) {
                *sum += slopes[level as usize] * value / size;
            }
        }
        sums
    }

    /// Random combinations, less their fit on the rows with a positive outcome, soon span all that are zero in those rows. Nearly
    /// always there is none; otherwise a linear program looks for one that is never negative.
    fn search(&self, y: &[f64], weights: &[f64], columns: &[Vec<f64>]) -> Result<Vec<usize>, Failure> {
        let n = y.len();
        let zeros: Vec<_> = (0..n).filter(|&row| weights[row] > 0.0 && y[row] == 0.0).collect();
        if zeros.is_empty() {
            return Ok(Vec::new());
        }
        let positive: Vec<_> = (0..n).map(|row| weights[row] * f64::from(y[row] > 0.0)).collect();
        let demeaning = self.under(&positive);
        let (rests, is_new) = demeaning.of_columns(columns)?;
        let kept =
            from_columns(n, matrix::columns(&rests).zip(is_new).filter(|(_, is_new)| *is_new).map(|(rest, _)| rest));
        let basis = Basis::of(&scale_rows(&kept, &positive));
        // Each direction is 1 in a row of its own, in which the others are 0.
        let mut directions = Vec::<(usize, Vec<f64>)>::new();
        for draw in 0..zeros.len() {
            let mut rng = crate::stream(0, "separation", draw);
            let mut mix = self.at_random(n, &mut rng);
            for column in columns {
                add_scaled(&mut mix, rng.random_range(0.5..1.5) / largest(column), column);
            }
            demeaning.apply(&mut mix)?;
            let rest = difference(&mix, &times(&kept, &basis.least_squares(&product(&mix, &positive))));
            let mut new: Vec<_> = zeros.iter().map(|&row| rest[row]).collect();
            for (pivot, direction) in &directions {
                let share = new[*pivot];
                add_scaled(&mut new, -share, direction);
            }
            let pivot = (0..new.len()).max_by(|&a, &b| new[a].abs().total_cmp(&new[b].abs())).unwrap_or(0);
            let largest = new[pivot];
            if largest.abs() < 1e-6 {
                break;
            }
            new.iter_mut().for_each(|value| *value /= largest);
            for (_, direction) in &mut directions {
                let share = direction[pivot];
                add_scaled(direction, -share, &new);
            }
            directions.push((pivot, new));
        }
        // Without trends, the exact values are nearly always whole numbers.
        let cleaned = |value: &f64| if (value - value.round()).abs() < 1e-6 { value.round() } else { *value };
        let directions: Vec<_> =
            directions.iter().map(|(_, direction)| direction.iter().map(cleaned).collect()).collect();
        let found = separation::search(&vec![0.0; zeros.len()], &directions)?;
        Ok(found.map_or(Vec::new(), |found| found.rows.iter().map(|&k| zeros[k]).collect()))
    }
}
