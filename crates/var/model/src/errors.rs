//! Standard errors, and each period's influence on the estimates.

use crate::within::Region;
use ndarray::{Array2, ArrayView2, Axis, s};
use spillovers_numerics::dense::multiply;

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
    pub fn new<'a>(
        regions: impl Iterator<Item = Region<'a>>,
        periods: usize,
        bread: &Array2<f64>,
        estimates: ArrayView2<f64>,
        free: usize,
    ) -> Self {
        let (k, m) = estimates.dim();
        // Each period's regressors and residuals, and each region's part in the estimates, row after row.
        let mut by_period = vec![Vec::new(); periods];
        let mut moved = vec![Vec::new(); m];
        for Region { periods, mut data, .. } in regions {
            let (x, mut residuals) = data.view_mut().split_at(Axis(1), k);
            residuals -= &multiply(x.view(), estimates);
            let parts = multiply(multiply(residuals.t(), x.view()).view(), bread.t());
            for (moved, part) in moved.iter_mut().zip(parts.rows()) {
                moved.extend(part);
            }
            for (&t, row) in periods.iter().zip(data.rows()) {
                by_period[t].extend(row);
            }
        }
        let cross = |values: &Vec<f64>, width: usize| {
            let rows = ArrayView2::from_shape((values.len() / width, width), values).expect("it holds whole rows");
            multiply(rows.t(), rows)
        };
        let crosses: Vec<_> = by_period.iter().map(|values| cross(values, k + m)).collect();
        let scores: Vec<_> = crosses.iter().map(|cross| cross.slice(s![..k, k..]).to_owned()).collect();
        let squares: Vec<_> = crosses.iter().map(|cross| cross.slice(s![k.., k..]).to_owned()).collect();
        let rows: Vec<_> = by_period.iter().map(|values| (values.len() / (k + m)) as f64).collect();
        let count = (moved[0].len() / k) as f64;
        let n: f64 = rows.iter().sum();
        let used = rows.iter().filter(|&&rows| rows > 0.0).count();
        // Stata's factors for few clusters and many regressors.
        let factor = |clusters: f64| clusters / (clusters - 1.0) * (n - 1.0) / (n - k as f64);
        let scale = factor(used as f64).sqrt();
        let mean_square = squares.iter().fold(Array2::<f64>::zeros((m, m)), |sum, square| sum + square) / n;
        Self {
            by_region: moved.iter().map(|parts| cross(parts, k) * factor(count)).collect(),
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
