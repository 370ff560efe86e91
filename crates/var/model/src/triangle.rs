//! Small symmetric matrices, one in each lane.

use multiversion::multiversion;
use spillovers_numerics::lanes::{LANES, Lanes, dot};

/// A column counts as collinear when less than this share of its sum of squares is new.
pub(crate) const RANK_TOLERANCE: f64 = 1e-11;

/// The lower triangle, row after row.
#[derive(Debug, Clone)]
pub(crate) struct Triangle {
    pub size: usize,
    pub values: Vec<Lanes>,
}

/// How many numbers the first `rows` rows of a triangle hold.
#[inline(always)]
pub(crate) fn cells(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

impl Triangle {
    pub fn from_fn(size: usize, value: impl Fn(usize, usize) -> Lanes) -> Self {
        Self { size, values: (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|(i, j)| value(i, j)).collect() }
    }

    /// One row, up to the diagonal.
    #[inline(always)]
    pub fn row(&self, i: usize) -> &[Lanes] {
        &self.values[cells(i)..cells(i + 1)]
    }

    pub fn diagonal(&self) -> Vec<Lanes> {
        (0..self.size).map(|i| self.row(i)[i]).collect()
    }
}

/// Cholesky's factor. `squares` gives each column's original sum of squares. From a lane's first collinear column on, it is NaN.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn factorise(mut matrix: Triangle, squares: &[Lanes]) -> Triangle {
    let mut reciprocals = Vec::with_capacity(matrix.size);
    for (i, squares) in squares.iter().enumerate() {
        let (above, row) = matrix.values.split_at_mut(cells(i));
        for (j, &reciprocal) in reciprocals.iter().enumerate() {
            row[j] = (row[j] - dot(&row[..j], &above[cells(j)..])) * reciprocal;
        }
        let mut pivot = row[i] - dot(&row[..i], &row[..i]);
        for lane in 0..LANES {
            pivot[lane] = if pivot[lane] > RANK_TOLERANCE * squares[lane] { pivot[lane].sqrt() } else { f64::NAN };
        }
        row[i] = pivot;
        reciprocals.push(Lanes::all(1.0) / pivot);
    }
    matrix
}

/// Given the factor of the cross-product of k regressors and then some outcomes, each outcome's k coefficients.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn least_squares(factor: &Triangle, k: usize) -> Vec<Lanes> {
    let mut coefficients = Vec::with_capacity(k * (factor.size - k));
    for outcome in k..factor.size {
        let first = coefficients.len();
        coefficients.extend_from_slice(&factor.row(outcome)[..k]);
        let own = &mut coefficients[first..];
        for j in (0..k).rev() {
            for later in j + 1..k {
                own[j] = own[j] - factor.row(later)[j] * own[later];
            }
            own[j] = own[j] / factor.row(j)[j];
        }
    }
    coefficients
}
