//! Step 1: the pilot, which turns either kind of outcome into a weighted linear regression.

use crate::{Result, Sample};
use ndarray::Array2;
use spillovers_numerics::Basis;
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::poisson::Poisson;
use spillovers_numerics::search::plain_root;
use spillovers_weights::PanelWeights;
use std::sync::Arc;

/// An outcome z that is about linear in the mean's index, and each row's weight s², which is zero in a row that is not used.
#[derive(Debug, Clone)]
pub(crate) struct Working {
    pub z: Vec<f64>,
    pub weights: Vec<f64>,
    /// Each row's s.
    pub scales: Vec<f64>,
    links: Option<Arc<PanelWeights>>,
}

/// The v at which counts with the variance μ + vμ² have a Pearson statistic equal to its degrees of freedom.
fn overdispersion(sample: &Sample, mu: &[f64]) -> f64 {
    let excess = |log_v: f64| {
        let v = log_v.exp();
        let square = |&row: &usize| (sample.y[row] - mu[row]).powi(2) / (mu[row] * (1.0 + v * mu[row]));
        sample.rows.used.iter().map(square).filter(|square| !square.is_nan()).sum::<f64>() - sample.free() as f64
    };
    const LEAST: f64 = -100.0;
    if excess(LEAST) > 0.0 { plain_root(excess, LEAST, 100.0, 1e-9).exp() } else { 0.0 }
}

impl Working {
    /// `spread` holds the regressors after the multiplier of the pilot's ρ.
    pub fn new(sample: &Sample, spread: &Array2<f64>) -> Result<Self> {
        let mut z = sample.y.clone();
        let mut weights = sample.precisions.as_ref().unwrap_or(&sample.is_used).clone();
        if let Some(offset) = &sample.offset {
            let exposure: Vec<_> =
                offset.iter().zip(&sample.is_used).map(|(offset, used)| used * offset.exp()).collect();
            let pilot = Poisson { y: &sample.y, exposure: &exposure, effects: &sample.effects }
                .fit(&Basis::of(spread), None)?;
            let v = overdispersion(sample, &pilot.mean);
            for (row, &mu) in pilot.mean.iter().enumerate() {
                z[row] = if mu > 0.0 { pilot.index[row] + (sample.y[row] - mu) / mu } else { 0.0 };
                weights[row] = mu / (1.0 + v * mu);
            }
        }
        let links = sample.weights_of_errors(&weights).inspect(PanelWeights::decompose_if_small).map(Arc::new);
        Ok(Self { z, scales: weights.iter().map(|weight| weight.sqrt()).collect(), weights, links })
    }

    /// The weights of the errors' filter.
    pub fn links<'a>(&'a self, sample: &'a Sample) -> &'a PanelWeights {
        self.links.as_deref().unwrap_or(&sample.w)
    }

    /// Some columns less their weighted fit on the absorbed effects.
    pub fn within(&self, sample: &Sample, mut columns: Array2<f64>) -> Result<Array2<f64>> {
        if !sample.effects.is_empty() {
            sample.effects.under(&self.weights).apply_to_columns(&mut columns)?;
        }
        Ok(columns)
    }

    /// z as a matrix of one column.
    pub fn outcome(&self) -> Array2<f64> {
        from_columns(self.z.len(), [&self.z])
    }
}
