//! Standard errors, and each period's influence on the estimates.

use crate::system::Prepared;
use ndarray::{Array2, ArrayView2, Axis, s};
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::add_product;

/// What the standard errors and the bands allow for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Errors {
    /// The paper's. All rows are taken as independent, and the bands resample regions and hold the shock fixed. Since rings
    /// overlap, both are far too narrow outside the core.
    #[default]
    Classical,
    /// Clustered by region. The bands resample regions and estimate the shock afresh. This too ignores the overlap.
    Region,
    /// Clustered by period, which allows any correlation between regions. Tests and bands use the t distribution.
    Period,
}

/// What each region and each period contributes to the error of one system's least-squares estimates.
#[derive(Debug, Clone)]
pub(crate) struct Influence {
    /// For each equation, the covariance clustered by region.
    pub by_region: Vec<Array2<f64>>,
    /// For each period, its part in the coefficients (regressors by equations) and in the residual covariance. Their outer
    /// products add up to the covariance clustered by period.
    pub coefficients: Vec<Array2<f64>>,
    pub residual_covariance: Vec<Array2<f64>>,
    /// The periods that have rows.
    pub periods: usize,
}

fn outer(a: ndarray::ArrayView1<f64>, b: ndarray::ArrayView1<f64>) -> Array2<f64> {
    &a.insert_axis(Axis(1)) * &b.insert_axis(Axis(0))
}

impl Influence {
    /// `bread` is the inverse of XᵀX, and `free` the degrees of freedom.
    pub fn new(system: &Prepared, bread: &Array2<f64>, estimates: ArrayView2<f64>, free: usize) -> Self {
        let (k, m) = estimates.dim();
        let within = &system.whole;
        let regions = within.is_used.ncols();
        // For each equation, Xᵀe by region; and for each period, Xᵀe and eᵀe.
        let mut by_region = vec![Array2::zeros((k, regions)); m];
        let mut scores = Vec::new();
        let mut squares = Vec::new();
        for t in 0..within.periods {
            let data = within.period(t, &system.partialled);
            let x = data.slice(s![..k, ..]);
            let residuals = &data.slice(s![k.., ..]) - &multiply(estimates.t(), x);
            for (sums, residuals) in by_region.iter_mut().zip(residuals.rows()) {
                for (sums, x) in sums.rows_mut().into_iter().zip(x.rows()) {
                    let [x, residuals] = [x, residuals].map(|row| row.to_slice().expect("it is stored by rows"));
                    add_product(sums.into_slice().expect("it is stored by rows"), x, residuals);
                }
            }
            scores.push(multiply(x, residuals.t()));
            squares.push(multiply(residuals.view(), residuals.t()));
        }
        let clustered = |scores: &Array2<f64>| {
            let parts = multiply(bread.view(), scores.view());
            multiply(parts.view(), parts.t())
        };
        let rows = within.is_used.sum_axis(Axis(1)).to_vec();
        let count = within.counts().0 as f64;
        let n: f64 = rows.iter().sum();
        let used = rows.iter().filter(|&&rows| rows > 0.0).count();
        // Stata's factors for few clusters and many regressors.
        let factor = |clusters: f64| clusters / (clusters - 1.0) * (n - 1.0) / (n - k as f64);
        let scale = factor(used as f64).sqrt();
        let mean_square = squares.iter().fold(Array2::<f64>::zeros((m, m)), |sum, square| sum + square) / n;
        Self {
            by_region: by_region.iter().map(|scores| clustered(scores) * factor(count)).collect(),
            coefficients: scores.iter().map(|score| multiply(bread.view(), score.view()) * scale).collect(),
            residual_covariance: squares
                .iter()
                .zip(rows)
                .map(|(square, rows)| (square - &mean_square * rows) * scale / free as f64)
                .collect(),
            periods: used,
        }
    }

    /// One equation's covariance, clustered by period.
    pub fn by_period(&self, equation: usize) -> Array2<f64> {
        let parts = self.coefficients.iter().map(|part| outer(part.column(equation), part.column(equation)));
        parts.reduce(|sum, part| sum + part).unwrap_or_default()
    }
}
