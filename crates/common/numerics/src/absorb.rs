//! Fixed effects that are absorbed: taken out of each column by weighted least squares, and never made into dummies.

use crate::Basis;
use crate::dependence::numbered;
use crate::kernels::{add_scaled, combine, difference, dot, product};
use crate::separation::{self, Undecided};
use foldhash::HashSet;
use rand::Rng;

/// The conjugate gradients stop when the levels' remaining means are this share of the column's size.
const TOLERANCE: f64 = 1e-11;
const MOST_ITERATIONS: usize = 10_000;
/// A column counts as absorbed if less than this share of its length is left.
const ABSORBED: f64 = 1e-7;

/// The fixed effects could not be taken out of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the absorbed effects did not converge, since their levels are barely connected; absorb fewer or coarser ones")]
pub struct Stalled;

/// Why the search for separation has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    /// See [`Stalled`].
    #[error(transparent)]
    Stalled(#[from] Stalled),
    /// See [`Undecided`].
    #[error(transparent)]
    Undecided(#[from] Undecided),
}

/// Any number of factors.
#[derive(Debug, Clone, Default)]
pub struct Absorbed {
    /// For each factor, each row's level. The levels of all factors are numbered in one sequence.
    factors: Vec<Vec<u32>>,
    levels: usize,
}

impl Absorbed {
    /// The same with one more factor, given each row's label.
    #[must_use]
    pub fn with<T: std::hash::Hash + Eq>(mut self, labels: impl IntoIterator<Item = T>) -> Self {
        let levels = numbered(labels);
        self.factors.push(levels.iter().map(|level| (self.levels + level) as u32).collect());
        self.levels += levels.iter().max().map_or(0, |last| last + 1);
        self
    }

    /// Whether there is no factor.
    pub fn is_empty(&self) -> bool {
        self.factors.is_empty()
    }

    /// Whether every factor has this many rows.
    pub fn describes(&self, rows: usize) -> bool {
        self.factors.iter().all(|factor| factor.len() == rows)
    }

    /// Each level's sum of a column.
    fn sums(&self, column: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.levels];
        for factor in &self.factors {
            for (&level, value) in factor.iter().zip(column) {
                sums[level as usize] += value;
            }
        }
        sums
    }

    /// Writes each row's sum of its levels' effects.
    fn expand(&self, effects: &[f64], rows: &mut [f64]) {
        rows.fill(0.0);
        for factor in &self.factors {
            for (&level, value) in factor.iter().zip(&mut *rows) {
                *value += effects[level as usize];
            }
        }
    }

    /// What is left of a column after weighted least squares on the dummies, by conjugate gradients. A row of weight zero
    /// takes no part, but has its levels' effects taken out too.
    pub fn residuals(&self, weights: &[f64], column: &[f64]) -> Result<Vec<f64>, Stalled> {
        let inverse: Vec<_> = self.sums(weights).iter().map(|&sum| if sum > 0.0 { 1.0 / sum } else { 0.0 }).collect();
        let mut rest = column.to_vec();
        let mut rows = product(weights, column);
        let goal = TOLERANCE * TOLERANCE * dot(&rows, column);
        let mut sums = self.sums(&rows);
        let mut direction = product(&sums, &inverse);
        let mut size = dot(&sums, &direction);
        for _ in 0..MOST_ITERATIONS {
            if size <= goal {
                return Ok(rest);
            }
            crate::interrupt::checkpoint();
            self.expand(&direction, &mut rows);
            let moved = self.sums(&product(weights, &rows));
            let length = size / dot(&direction, &moved);
            if !length.is_finite() {
                break;
            }
            add_scaled(&mut rest, -length, &rows);
            add_scaled(&mut sums, -length, &moved);
            let mut means = product(&sums, &inverse);
            let next = dot(&sums, &means);
            add_scaled(&mut means, next / size, &direction);
            (direction, size) = (means, next);
        }
        Err(Stalled)
    }

    /// Whether each row has a level in which a column that is not negative is zero throughout.
    pub fn in_empty_level(&self, column: &[f64]) -> Vec<bool> {
        let sums = self.sums(column);
        (0..column.len()).map(|row| self.factors.iter().any(|factor| sums[factor[row] as usize] == 0.0)).collect()
    }

    /// How many effects some rows estimate. With their `clusters`, a factor that is nested in those does not count, as in fixest.
    pub fn parameters(&self, rows: &[usize], clusters: &[&[usize]]) -> usize {
        let free = |factor: &Vec<u32>| {
            let levels = rows.iter().map(|&row| factor[row]).collect::<HashSet<_>>().len();
            let is_nested = |clusters: &&[usize]| {
                rows.iter().zip(*clusters).map(|(&row, cluster)| (factor[row], cluster)).collect::<HashSet<_>>().len()
                    == levels
            };
            if clusters.iter().any(is_nested) { 0 } else { levels - 1 }
        };
        usize::from(!self.is_empty()) + self.factors.iter().map(free).sum::<usize>()
    }

    /// Which columns add something to the effects and to those before them, among the rows whose weight is 1 and not 0.
    pub fn independent(&self, weights: &[f64], columns: &[Vec<f64>]) -> Result<Vec<bool>, Stalled> {
        let mut basis = Basis::default();
        let mut is_new = |column: &Vec<f64>| {
            let rest = product(&self.residuals(weights, column)?, weights);
            let whole = dot(&product(column, weights), column);
            Ok(basis.residual_sum_of_squares(&rest) > ABSORBED * ABSORBED * whole && basis.push(&rest))
        };
        columns.iter().map(&mut is_new).collect()
    }

    /// The rows that the effects and some columns together separate in a Poisson regression, among those whose weight is 1.
    ///
    /// A separating combination is zero wherever the outcome is positive. Random combinations, less their fit on those rows, soon
    /// span all such. Nearly always there is none; otherwise a linear program looks for one that is never negative.
    pub fn separated(&self, y: &[f64], weights: &[f64], columns: &[Vec<f64>]) -> Result<Vec<usize>, Failure> {
        let n = y.len();
        let zeros: Vec<_> = (0..n).filter(|&row| weights[row] > 0.0 && y[row] == 0.0).collect();
        if zeros.is_empty() {
            return Ok(Vec::new());
        }
        let positive: Vec<_> = (0..n).map(|row| weights[row] * f64::from(y[row] > 0.0)).collect();
        let mut basis = Basis::default();
        let mut kept = Vec::new();
        for (column, _) in columns.iter().zip(self.independent(&positive, columns)?).filter(|(_, is_new)| *is_new) {
            kept.push(self.residuals(&positive, column)?);
            basis.push(&product(&kept[kept.len() - 1], &positive));
        }
        // Each direction is 1 in a row of its own, in which the others are 0.
        let mut directions = Vec::<(usize, Vec<f64>)>::new();
        for draw in 0..zeros.len() {
            let mut rng = crate::stream(0, "separation", draw);
            let mut mix = vec![0.0; n];
            self.expand(&(0..self.levels).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<_>>(), &mut mix);
            for column in columns {
                let largest = column.iter().fold(1e-300_f64, |largest, value| largest.max(value.abs()));
                add_scaled(&mut mix, rng.random_range(0.5..1.5) / largest, column);
            }
            let mix = self.residuals(&positive, &mix)?;
            let rest = difference(&mix, &combine(n, &kept, &basis.least_squares(&product(&mix, &positive))));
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
        let cleaned =
            |(_, direction): (usize, Vec<f64>)| direction.iter().map(|value| (value * 1e6).round() / 1e6).collect();
        let directions: Vec<_> = directions.into_iter().map(cleaned).collect();
        let found = separation::search(&vec![0.0; zeros.len()], &directions)?;
        Ok(found.map_or(Vec::new(), |found| found.rows.iter().map(|&k| zeros[k]).collect()))
    }
}
