//! Weighted least squares on a design and any absorbed effects.

use ndarray::{Array2, ArrayView1};
use spillovers_numerics::Basis;
use spillovers_numerics::absorb::{Absorbed, Stalled};
use spillovers_numerics::dense::{cholesky, invert_lower};
use spillovers_numerics::kernels::{add_scaled, product, sum_of_squares};
use spillovers_numerics::matrix::{cross_product, push_column, times, times_upper, transposed_times};

/// A regression at its estimate. For Poisson regression the weights are the means, and for least squares they are 1. A row
/// of weight zero takes no part.
#[derive(Debug, Clone)]
pub struct Projection {
    /// U: the design less its fit on the effects, recombined so that Uᵀ diag(weights) U = I.
    pub(crate) columns: Array2<f64>,
    /// Turns coefficients on U into those on the design's orthonormal basis, and into those on its original columns.
    to_basis: Array2<f64>,
    pub(crate) to_original: Array2<f64>,
    pub(crate) weights: Vec<f64>,
    pub(crate) effects: Absorbed,
}

/// The upper triangular T for which the columns of XT are orthonormal under some weights; NaN if there is none.
fn orthonormaliser(x: &Array2<f64>, weights: &[f64]) -> Array2<f64> {
    match cholesky(&cross_product(x, weights)) {
        Some(lower) => invert_lower(&lower).reversed_axes(),
        None => Array2::from_elem((x.ncols(), x.ncols()), f64::NAN),
    }
}

impl Projection {
    /// Everything that follows from it is NaN if the effects span a combination of the design.
    pub fn new(design: &Basis, effects: &Absorbed, weights: Vec<f64>) -> Result<Self, Stalled> {
        let (columns, to_basis) = if effects.is_empty() {
            let to_basis = orthonormaliser(design.q(), &weights);
            (times_upper(design.q(), &to_basis), to_basis)
        } else {
            let mut x = design.q().clone();
            effects.under(&weights).apply_to_columns(&mut x)?;
            let within = Basis::of(&x);
            if within.rank() == design.rank() {
                let to_within = orthonormaliser(within.q(), &weights);
                (times_upper(within.q(), &to_within), within.columns_to_original(&to_within))
            } else {
                (x * f64::NAN, Array2::from_elem((design.rank(), design.rank()), f64::NAN))
            }
        };
        let to_original = design.columns_to_original(&to_basis);
        Ok(Self { columns, to_basis, to_original, weights, effects: effects.clone() })
    }

    /// The same for a matrix that is known to be far from collinear, without effects.
    pub fn of_matrix(x: &Array2<f64>, weights: Vec<f64>) -> Self {
        let to_basis = orthonormaliser(x, &weights);
        Self {
            columns: times_upper(x, &to_basis),
            to_original: to_basis.clone(),
            to_basis,
            weights,
            effects: Absorbed::default(),
        }
    }

    /// Least squares without weights or effects.
    pub fn unweighted(design: &Basis) -> Self {
        let to_basis = Array2::eye(design.rank());
        Self {
            columns: design.q().clone(),
            to_original: design.columns_to_original(&to_basis),
            to_basis,
            weights: vec![1.0; design.q().nrows()],
            effects: Absorbed::default(),
        }
    }

    /// The same for a design from which some effects have been taken out already. A row that is alone in its level takes no part.
    pub fn within(design: &Basis, effects: &Absorbed) -> Self {
        let mut projection = Self { effects: effects.clone(), ..Self::unweighted(design) };
        projection.weights = effects.without_lone_rows(&projection.weights);
        projection
    }

    /// The rows' weights.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// (Xᵀ diag(weights) X)⁻¹, after the effects are taken out of X.
    pub fn inverse_information(&self) -> Array2<f64> {
        spillovers_numerics::dense::multiply(self.to_original.view(), self.to_original.t())
    }

    /// A column less its weighted least-squares fit on the design and the effects.
    pub fn residuals(&self, column: &[f64]) -> Result<Vec<f64>, Stalled> {
        let mut rest = self.effects.residuals(&self.weights, column)?;
        let fitted = times(&self.columns, &transposed_times(&self.columns, &product(&rest, &self.weights)));
        add_scaled(&mut rest, -1.0, &fitted);
        Ok(rest)
    }

    /// The derivative of vᵀXβ in each row's outcome. `design` is the one that the projection was made from.
    pub fn influence_on(&self, design: &Basis, v: &[f64]) -> Vec<f64> {
        let coordinates = self.to_basis.t().dot(&ArrayView1::from(&design.coordinates(v)));
        times(&self.columns, &coordinates.to_vec())
    }

    /// The same regression on one more column, which must be orthogonal to its design and its effects.
    pub(crate) fn with_column(&self, column: &[f64]) -> Self {
        let length = sum_of_squares(column, &self.weights).sqrt();
        let mut wider = self.clone();
        push_column(&mut wider.columns, &column.iter().map(|value| value / length).collect::<Vec<_>>());
        wider
    }

    /// Each value over its row's weight; zero in a row that takes no part.
    pub(crate) fn per_weight(&self, column: &[f64]) -> Vec<f64> {
        column
            .iter()
            .zip(&self.weights)
            .map(|(value, &weight)| if weight > 0.0 { value / weight } else { 0.0 })
            .collect()
    }

    /// The rows that take part.
    pub(crate) fn used(&self) -> Vec<usize> {
        (0..self.weights.len()).filter(|&row| self.weights[row] != 0.0).collect()
    }
}
