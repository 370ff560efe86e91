use crate::dense::{cholesky, invert_lower};
use crate::kernels::wide;
use crate::kernels::{add_scaled, dot};
use crate::matrix::{columns, cross_product, from_columns, times, times_upper, transposed_times};
use crate::{Regressors, matrix};
use ndarray::{Array2, s};

/// A column counts as collinear when less than this share of its length is new.
const RANK_TOLERANCE: f64 = 1e-9;

/// Limits on [`Triangle::inflation`]. Up to the first, one pass of Cholesky's method leaves Q orthonormal to 11 digits. Up
/// to the second, two passes do, and no column is anywhere near collinear.
const ONE_PASS: f64 = 1e5;
const TWO_PASSES: f64 = 1e11;

/// R of X = QR, from Cholesky's factor of XᵀX.
struct Triangle {
    upper: Array2<f64>,
    inverse: Array2<f64>,
    /// The sum of the columns' variance inflation factors.
    inflation: f64,
}

impl Triangle {
    /// `None` if the columns are nearly collinear.
    fn of(x: &Array2<f64>, weights: &[f64]) -> Option<Self> {
        let cross = cross_product(x, weights);
        let lower = cholesky(&cross)?;
        let inverse = invert_lower(&lower).reversed_axes();
        let inflation = inverse.rows().into_iter().zip(cross.diag()).map(|(row, square)| row.dot(&row) * square).sum();
        (inflation < TWO_PASSES).then_some(Self { upper: lower.reversed_axes(), inverse, inflation })
    }
}

/// The length of what each column adds to those before it, among the rows whose weight is 1 and not 0. `None` unless the columns
/// are far from collinear.
pub(crate) fn new_lengths(x: &Array2<f64>, weights: &[f64]) -> Option<Vec<f64>> {
    Some(Triangle::of(x, weights)?.upper.diag().to_vec())
}

/// A column that the columns before it already span.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("`{column}` is {}; leave it out of the formula", if with.is_empty() { "zero in every row".into() } else { format!("collinear with {}", crate::name_some(with.iter().map(|name| format!("`{name}`")))) })]
pub struct Collinear {
    /// The redundant column.
    pub column: String,
    /// The earlier columns of which it is a combination.
    pub with: Vec<String>,
}

/// The factorisation X = QR with orthonormal Q, by Gram-Schmidt with a second pass where the first cancels. Many
/// columns that are far from collinear are taken at once, by matrix products.
#[derive(Debug, Clone, Default)]
pub struct Basis {
    q: Array2<f64>,
    /// The columns of R, each down to the diagonal.
    r: Vec<Vec<f64>>,
}

impl Basis {
    /// Factorises `x`, or names its first collinear column.
    pub fn new(x: &Regressors) -> Result<Self, Collinear> {
        let mut basis = Self::default();
        if x.columns().first().is_some_and(|column| wide::suits(column.len(), x.len()))
            && basis.push_at_once(&x.matrix())
        {
            return Ok(basis);
        }
        for (name, column) in x.iter() {
            if !basis.push(column) {
                let length = |column: &[f64]| dot(column, column).sqrt();
                let parts = x.iter().zip(basis.least_squares(column));
                let with = parts.filter(|((_, other), weight)| weight.abs() * length(other) > 1e-6 * length(column));
                return Err(Collinear { column: name.into(), with: with.map(|((name, _), _)| name.into()).collect() });
            }
        }
        Ok(basis)
    }

    /// A basis of the columns' span, which passes over redundant ones.
    pub fn spanning<'a>(columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let mut basis = Self::default();
        for column in columns {
            basis.push(column);
        }
        basis
    }

    /// The same for the columns of a matrix, which is faster if they are many.
    pub fn of(x: &Array2<f64>) -> Self {
        let mut basis = Self { q: from_columns(x.nrows(), [[]; 0]), r: Vec::new() };
        basis.extend(x);
        basis
    }

    /// Adds those of a matrix's columns that are not collinear, and counts them.
    pub fn extend(&mut self, x: &Array2<f64>) -> usize {
        if wide::suits(x.nrows(), x.ncols()) && self.push_at_once(x) {
            x.ncols()
        } else {
            columns(x).filter(|column| self.push(column)).count()
        }
    }

    /// Adds all the columns if they are far from collinear, and says whether it did.
    fn push_at_once(&mut self, x: &Array2<f64>) -> bool {
        let joined = (self.rank() > 0).then(|| from_columns(x.nrows(), columns(&self.q).chain(columns(x))));
        let (all, ones) = (joined.as_ref().unwrap_or(x), vec![1.0; x.nrows()]);
        let Some(first) = Triangle::of(all, &ones) else { return false };
        let (mut q, mut upper) = (times_upper(all, &first.inverse), first.upper);
        if first.inflation > ONE_PASS {
            let Some(second) = Triangle::of(&q, &ones) else { return false };
            (q, upper) = (times_upper(&q, &second.inverse), second.upper.dot(&upper));
        }
        for (j, r) in self.r.iter_mut().enumerate() {
            *r = times(&upper, r)[..=j].to_vec();
        }
        self.r.extend((self.rank()..all.ncols()).map(|j| upper.slice(s![..=j, j]).to_vec()));
        self.q = q;
        true
    }

    /// Adds a column if it is not collinear, and says whether it did.
    pub fn push(&mut self, column: &[f64]) -> bool {
        let (mut rest, mut r) = (column.to_vec(), vec![0.0; self.rank()]);
        let whole = dot(column, column).sqrt();
        let mut length = whole;
        for _ in 0..2 {
            for (q, r) in columns(&self.q).zip(&mut r) {
                let part = dot(&q, &rest);
                add_scaled(&mut rest, -part, &q);
                *r += part;
            }
            length = dot(&rest, &rest).sqrt();
            if length > 0.1 * whole {
                break;
            }
        }
        let is_new = length > RANK_TOLERANCE * whole;
        if is_new {
            let scale = 1.0 / length;
            rest.iter_mut().for_each(|value| *value *= scale);
            r.push(length);
            matrix::push_column(&mut self.q, &rest);
            self.r.push(r);
        }
        is_new
    }

    /// The number of columns that were not collinear.
    pub fn rank(&self) -> usize {
        self.r.len()
    }

    /// The orthonormal columns Q.
    pub fn q(&self) -> &Array2<f64> {
        &self.q
    }

    /// Qᵀy.
    pub fn coordinates(&self, y: &[f64]) -> Vec<f64> {
        transposed_times(&self.q, y)
    }

    /// The least-squares fitted values of `y`.
    pub fn project(&self, y: &[f64]) -> Vec<f64> {
        if self.rank() == 0 { vec![0.0; y.len()] } else { times(&self.q, &self.coordinates(y)) }
    }

    /// Xβ, for coefficients on the original columns.
    pub fn times(&self, coefficients: &[f64]) -> Vec<f64> {
        times(&self.q, &self.on_basis(coefficients))
    }

    /// Turns coefficients on the original columns into coefficients on Q: Rβ.
    pub fn on_basis(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut gamma = vec![0.0; self.rank()];
        for (r, &coefficient) in self.r.iter().zip(coefficients) {
            add_scaled(&mut gamma[..r.len()], coefficient, r);
        }
        gamma
    }

    /// The least-squares coefficients of `y` on the original columns.
    pub fn least_squares(&self, y: &[f64]) -> Vec<f64> {
        self.to_original(self.coordinates(y))
    }

    /// The sum of squared least-squares residuals of `y`.
    pub fn residual_sum_of_squares(&self, y: &[f64]) -> f64 {
        y.iter().zip(self.project(y)).map(|(y, fitted)| (y - fitted).powi(2)).sum()
    }

    /// Turns coefficients on Q into coefficients on the original columns: R⁻¹γ.
    pub fn to_original(&self, mut gamma: Vec<f64>) -> Vec<f64> {
        for (j, r) in self.r.iter().enumerate().rev() {
            gamma[j] /= r[j];
            let solved = gamma[j];
            add_scaled(&mut gamma[..j], -solved, &r[..j]);
        }
        gamma
    }

    /// (XᵀX)⁻¹.
    pub fn inverse_cross_product(&self) -> Array2<f64> {
        let inverse = self.columns_to_original(&Array2::eye(self.rank()));
        crate::dense::multiply(inverse.view(), inverse.t())
    }

    /// R⁻¹Γ, for a matrix of such coefficients.
    pub fn columns_to_original(&self, gammas: &Array2<f64>) -> Array2<f64> {
        from_columns(self.rank(), columns(gammas).map(|gamma| self.to_original(gamma.into_owned())))
    }
}
