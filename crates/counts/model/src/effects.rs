use crate::{Estimator, Fit, Result, Sample};
use ndarray::{Array2, ArrayView1};
use spillovers_numerics::kernels::{combine, difference, product};
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Coefficient, INTERCEPT};
use spillovers_weights::{Multiplier, Weights};

/// A kind of partial effect.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Of a unit's regressor on its own outcome, eq. (10).
    Direct,
    /// Of all other units' regressors on its outcome, eq. (11).
    SpillIn,
    /// Of its regressor on all other units' outcomes, eq. (12). On average this equals the spill-in.
    SpillOut,
}

impl Effect {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Direct, Self::SpillIn, Self::SpillOut];

    /// `direct`, `spill_in` or `spill_out`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::SpillIn => "spill_in",
            Self::SpillOut => "spill_out",
        }
    }
}

/// Each unit's three effects of a regressor whose coefficient is 1.
type Multipliers = [Vec<f64>; 3];

/// The partial effects of a fit on μ (for the log-linear model, on log y), with delta-method standard errors.
#[derive(Debug, Clone)]
pub struct Effects {
    multipliers: Multipliers,
    /// The multipliers' derivatives in each parameter.
    slopes: Vec<Multipliers>,
    beta: Vec<Coefficient>,
    covariance: Array2<f64>,
}

/// I - ρW at one ρ, with the parts of its inverse that the effects need.
struct Feedback<'a> {
    multiplier: Multiplier<'a>,
    own: Vec<f64>,
    others: Vec<f64>,
}

impl<'a> Feedback<'a> {
    fn new(w: &'a Weights, rho: f64) -> Result<Self> {
        let multiplier = w.multiplier(rho)?;
        let own = multiplier.diagonal();
        Ok(Self { others: difference(&multiplier.apply(&vec![1.0; w.len()]), &own), own, multiplier })
    }

    /// The diagonal, and the row and column sums off it, of diag(μ) A⁻¹. Eq. (9) prints the factors in the other order.
    // ANCHOR: effects
    fn multipliers(&self, mu: &[f64]) -> Multipliers {
        let direct = product(mu, &self.own);
        let spill_in = product(mu, &self.others);
        let spill_out = difference(&self.multiplier.apply_transposed(mu), &direct);
        [direct, spill_in, spill_out]
    }
    // ANCHOR_END: effects
}

/// The effects at the reduced form's μ. It fails if ρ is outside its range.
pub fn effects(fit: &Fit, sample: &Sample, w: &Weights) -> Result<Effects> {
    let (n, beta) = (w.len(), fit.coefficients[..sample.x.len()].to_vec());
    let index = combine(n, sample.x.columns(), &beta.iter().map(|b| b.estimate).collect::<Vec<_>>());
    let in_logs = fit.estimator == Estimator::LogLinear;
    let scale =
        |at: &Feedback| if in_logs { vec![1.0; n] } else { sample.outcome().mean(&at.multiplier.apply(&index)) };

    let rho = fit.rho().map_or(0.0, |rho| rho.estimate);
    let at = Feedback::new(w, rho)?;
    let mu = scale(&at);
    let multipliers = at.multipliers(&mu);
    let in_beta = |z: &Vec<f64>| at.multipliers(&if in_logs { vec![0.0; n] } else { product(&mu, z) });
    let mut slopes: Vec<_> = at.multiplier.apply_columns(sample.x.columns()).iter().map(in_beta).collect();
    drop(at);
    if fit.rho().is_some() {
        // A step towards zero stays in range. Its error of about 1e-7 touches the standard errors only.
        let step = -1e-7 * (w.rho_bound() - rho.abs()) * rho.signum();
        let near = Feedback::new(w, rho + step)?;
        let moved = near.multipliers(&scale(&near));
        slopes.push(
            [0, 1, 2]
                .map(|k| moved[k].iter().zip(&multipliers[k]).map(|(moved, base)| (moved - base) / step).collect()),
        );
    }
    Ok(Effects { multipliers, slopes, beta, covariance: fit.covariance.clone() })
}

impl Effects {
    fn effect(&self, regressor: usize, multiplier: f64, slopes: impl Iterator<Item = f64>) -> Coefficient {
        let beta = &self.beta[regressor];
        let mut gradient: Vec<_> = slopes.map(|slope| beta.estimate * slope).collect();
        gradient[regressor] += multiplier;
        let gradient = ArrayView1::from(&gradient);
        let variance =
            self.covariance.rows().into_iter().zip(gradient).map(|(row, slope)| slope * row.dot(&gradient)).sum();
        Coefficient::with_variance(&beta.term, beta.estimate * multiplier, variance)
    }

    /// The average effect of each regressor but the intercept.
    pub fn average(&self, effect: Effect) -> Vec<Coefficient> {
        let slopes: Vec<_> = self.slopes.iter().map(|slope| mean(&slope[effect as usize])).collect();
        let regressors = (0..self.beta.len()).filter(|&k| self.beta[k].term != INTERCEPT);
        regressors.map(|k| self.effect(k, mean(&self.multipliers[effect as usize]), slopes.iter().copied())).collect()
    }

    /// One regressor's effect in each unit; `None` if there is no such regressor.
    pub fn by_unit(&self, term: &str, effect: Effect) -> Option<Vec<Coefficient>> {
        let k = self.beta.iter().position(|beta| beta.term == term)?;
        let one = |(i, &multiplier): (usize, &f64)| {
            self.effect(k, multiplier, self.slopes.iter().map(|slope| slope[effect as usize][i]))
        };
        Some(self.multipliers[effect as usize].iter().enumerate().map(one).collect())
    }
}
