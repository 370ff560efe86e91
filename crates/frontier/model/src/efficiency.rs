use crate::likelihood::Workspace;
use crate::{Fit, Model};
use spillovers_numerics::distribution::{ln_normal_cdf, positive_normal_quantile};
use spillovers_numerics::summary::mean;

/// The efficiency exp(-uᵢₜ) of one firm in one period, given its residuals and taking the parameters as known.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The row of the panel.
    pub row: usize,
    /// The conditional mean.
    pub efficiency: f64,
    /// The ends of the central 95 % interval.
    pub interval: [f64; 2],
    /// The firm's αᵢ; NaN in a pooled model.
    pub fixed_effect: f64,
    /// The conditional mean of uᵢₜ itself.
    pub inefficiency: f64,
    /// The outcome less the frontier, which holds the fixed effect and the spatial lag: noise and inefficiency together.
    pub residual: f64,
}

/// The scores of all rows that the model uses, in the panel's order.
#[derive(Debug, Clone)]
pub struct Efficiency {
    /// One for each row used.
    pub scores: Vec<Score>,
}

impl Efficiency {
    /// The mean score.
    pub fn mean(&self) -> f64 {
        mean(&self.scores.iter().map(|score| score.efficiency).collect::<Vec<_>>())
    }
}

impl Model {
    /// Scores from uᵢ* ~ N⁺(μ*, σ*²), eqs. (12) and (13), and the fixed effects that each firm's means imply.
    pub fn efficiency(&self, fit: &Fit) -> Efficiency {
        let (mut space, mut scores) = (Workspace::default(), Vec::new());
        self.evaluate(&fit.theta, &mut space);
        for (firm, span) in self.spans.iter().enumerate() {
            let (location, spread, u) = (space.locations[firm], space.spreads[firm], space.means[firm]);
            let fixed_effect = self.firm_means.split_first().map_or(f64::NAN, |(y, x)| {
                let explained: f64 = x.iter().zip(&fit.theta).map(|(x, beta)| x[firm] * beta).sum();
                y[firm] - explained + self.sign() * mean(&space.scaling[span.clone()]) * u
            });
            let (ends, ln_cdf) = (
                [0.975, 0.025].map(|p| positive_normal_quantile(location, spread, p)),
                ln_normal_cdf(location / spread),
            );
            // The within transformation took the firm's mean inefficiency out of its residuals.
            let absorbed =
                if self.specification.pooled { 0.0 } else { self.sign() * mean(&space.scaling[span.clone()]) * u };
            for k in span.clone() {
                let h = space.scaling[k];
                let ln_mean =
                    0.5 * (h * spread).powi(2) - h * location + ln_normal_cdf(location / spread - h * spread) - ln_cdf;
                scores.push(Score {
                    row: self.rows[k],
                    efficiency: libm::exp(ln_mean).min(1.0),
                    interval: ends.map(|u| libm::exp(-h * u)),
                    fixed_effect,
                    inefficiency: h * u,
                    residual: space.residuals[k] - absorbed,
                });
            }
        }
        scores.sort_unstable_by_key(|score| score.row);
        Efficiency { scores }
    }
}
