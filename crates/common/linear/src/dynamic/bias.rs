//! The mean b of the scores Zᵀe / σ² at the true parameters. It is not zero, because absorbing the effects mixes each period's
//! shock into every row. Z holds the outcome's lags in time, and then Wy.

use super::{Dynamics, Past};
use crate::{Result, Sample};
use rand::Rng;
use spillovers_numerics::kernels::dot;
use spillovers_numerics::{DEFAULT_SEED, stream};
use spillovers_weights::PanelWeights;

/// Up to so many units, all eigenvalues are cheap.
const MOST_UNITS: usize = 1000;
const RANDOM_COLUMNS: usize = 16;

enum Method {
    /// For a balanced panel with one lag: W's eigenvalues, without the largest under period effects.
    Exact { eigenvalues: Vec<f64>, periods: usize },
    /// For any other: columns of random signs less their fit on the effects, which stand in for the shocks.
    Simulated(Vec<Vec<f64>>),
}

pub(super) struct Bias<'a> {
    w: &'a PanelWeights,
    past: &'a Past,
    method: Method,
}

/// The exact method, if the panel is balanced and absorbs its units' effects, and at most those of its periods too.
fn exact(sample: &Sample, w: &PanelWeights, past: &Past) -> Option<Method> {
    let by_period: Vec<_> = w.periods().collect();
    let (block, periods) =
        w.blocks().next().filter(|(block, periods)| *periods == by_period.len() && block.len() <= MOST_UNITS)?;
    let is_unbroken =
        past.earlier.len() == 1 && past.earlier[0].iter().flatten().count() == (periods - 1) * block.len();
    let is_absorbed = |value: &dyn Fn(usize, usize) -> usize| {
        let mut column = vec![0.0; w.rows()];
        for (period, rows) in by_period.iter().enumerate() {
            for (unit, &row) in rows.iter().enumerate() {
                column[row] = (value(unit, period) as f64).sin();
            }
        }
        sample.within(&column).is_ok_and(|rest| dot(&rest, &rest) < 1e-12)
    };
    let has_period_effects = is_absorbed(&|_, period| period);
    let count = block.len() - usize::from(has_period_effects);
    let has_equal_rows = w.common_row_sum().is_some();
    let has_no_others = sample.free_rows == (count * (periods - 1)) as f64;
    if !(is_unbroken && is_absorbed(&|unit, _| unit) && has_no_others && (has_equal_rows || !has_period_effects)) {
        return None;
    }
    Some(Method::Exact { eigenvalues: block.eigenvalues()?[..count].to_vec(), periods })
}

impl<'a> Bias<'a> {
    pub fn new(sample: &Sample, w: &'a PanelWeights, past: &'a Past) -> Result<Self> {
        let signs = |draw: usize| {
            let mut rng = stream(DEFAULT_SEED, "recentred score", draw);
            let mut column = vec![0.0; w.rows()];
            for &row in w.periods().flatten() {
                column[row] = if rng.random() { 1.0 } else { -1.0 };
            }
            column
        };
        let method = match exact(sample, w, past) {
            Some(method) => method,
            None => Method::Simulated(
                (0..RANDOM_COLUMNS).map(|draw| Ok(sample.within(&signs(draw))?)).collect::<Result<_>>()?,
            ),
        };
        Ok(Self { w, past, method })
    }

    /// b for each lag in time, then for Wy, and last for the unit's own outcome one period back. A root above 1 counts as 1.
    pub fn at(&self, dynamics: &Dynamics) -> Result<Vec<f64>> {
        let mut by_lag = vec![[0.0; 2]; dynamics.lags.len()];
        let mut of_rho = 0.0;
        match &self.method {
            Method::Exact { eigenvalues, periods } => {
                let [tau, eta] = dynamics.lags[0];
                for omega in eigenvalues {
                    let s = (1.0 - dynamics.rho * omega).recip();
                    let a = (tau + eta * omega) * s;
                    let c = -(1..*periods).fold(0.0, |sum, k| sum * a.clamp(-1.0, 1.0) + k as f64) / *periods as f64;
                    by_lag[0] = [by_lag[0][0] + s * c, by_lag[0][1] + omega * s * c];
                    of_rho += omega * s * (*periods as f64 - 1.0 + a * c);
                }
            }
            Method::Simulated(shocks) => {
                let shrinkage = dynamics.largest_root(Some(self.w).filter(|w| w.has_links())).recip().min(1.0);
                let lags = (1..).zip(&dynamics.lags).map(|(back, pair)| pair.map(|value| value * shrinkage.powi(back)));
                let capped = Dynamics { lags: lags.collect(), ..*dynamics };
                let outcomes = self.w.multiplier(dynamics.rho)?.through_time(shocks.len(), |k, solved, row| {
                    let [own, to_lag] = self.past.carried(&capped, solved, row);
                    [own + shocks[k][row], to_lag]
                });
                for (u, v) in shocks.iter().zip(outcomes) {
                    let lagged = self.w.lag_transposed(u);
                    of_rho += dot(&lagged, &v) / shocks.len() as f64;
                    for (back, sums) in (1..).zip(&mut by_lag) {
                        let earlier = self.past.shifted(back, &v);
                        sums[0] += dot(u, &earlier) / shocks.len() as f64;
                        sums[1] += dot(&lagged, &earlier) / shocks.len() as f64;
                    }
                }
            }
        }
        let of_lags = self.past.lags.iter().map(|lag| by_lag[lag.back - 1][usize::from(lag.is_spatial)]);
        Ok(of_lags.chain([of_rho, by_lag[0][0]]).collect())
    }
}
