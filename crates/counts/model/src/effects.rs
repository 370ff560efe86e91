//! The paper's effects for each unit. Their averages come from [`Multipliers`], as in every other model.

use crate::{Error, Fit, Result, Sample, Surface};
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_inference::delta_method_by_row;
use spillovers_linear::{Impacts, Linearised, Multipliers};
use spillovers_numerics::kernels::{add_scaled, difference, dot, product};
use spillovers_numerics::matrix::{columns, from_columns};
use spillovers_numerics::threads::both;
use spillovers_numerics::{Coefficient, INTERCEPT, Slopes, progress};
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

/// One way in which a variable reaches Xβ: through one regressor, or through one regressor's spatial lag.
#[derive(Debug, Clone)]
struct Channel {
    /// The position of the coefficient.
    coefficient: usize,
    /// The position of its [`Derivative`].
    derivative: usize,
}

/// A regressor's derivative in a variable. Most are 1 in every row, so channels share them.
#[derive(Debug, Clone)]
struct Derivative {
    /// Whether the regressor is a spatial lag. The derivative is that before the lag.
    is_lagged: bool,
    slope: Vec<f64>,
}

#[derive(Debug, Clone)]
struct Variable {
    name: String,
    channels: Vec<Channel>,
    /// The offset's derivative.
    offset: Option<Vec<f64>>,
}

/// Two vectors: one that belongs to A⁻¹, and its counterpart for A⁻¹W.
#[derive(Debug, Clone)]
struct OwnAndLagged {
    own: Vec<f64>,
    lagged: Vec<f64>,
}

impl OwnAndLagged {
    fn of(&self, derivative: &Derivative) -> &[f64] {
        if derivative.is_lagged { &self.lagged } else { &self.own }
    }
}

/// What the effects need of A⁻¹ at one ρ.
#[derive(Debug, Clone)]
struct Feedback {
    diagonal: OwnAndLagged,
    /// For each derivative, how each log mean moves when the variable rises everywhere.
    reach: Vec<Vec<f64>>,
}

impl Feedback {
    fn new(multiplier: &Multiplier, w: &Weights, rho: f64, derivatives: &[Derivative]) -> Self {
        let own = multiplier.diagonal();
        // A⁻¹ = I + ρA⁻¹W.
        let lagged = own.iter().map(|own| if rho == 0.0 { 0.0 } else { (own - 1.0) / rho }).collect();
        let moved = |derivative: &Derivative| {
            if derivative.is_lagged { w.lag(&derivative.slope) } else { derivative.slope.clone() }
        };
        let reach = multiplier.apply_columns(&derivatives.iter().map(moved).collect::<Vec<_>>());
        Self { diagonal: OwnAndLagged { own, lagged }, reach }
    }
}

/// The means μ, with the column sums of diag(μ) A⁻¹ and diag(μ) A⁻¹W. Every effect is linear in them.
#[derive(Debug, Clone)]
struct Means {
    mu: Vec<f64>,
    column_sums: OwnAndLagged,
}

impl Means {
    /// One for each column.
    fn each(columns: Vec<Vec<f64>>, multiplier: &Multiplier, w: &Weights) -> Vec<Self> {
        let one = |(own, mu): (Vec<f64>, Vec<f64>)| {
            let lagged = w.lag_transposed(&own);
            Self { mu, column_sums: OwnAndLagged { own, lagged } }
        };
        multiplier.apply_transposed_columns(&columns).into_iter().zip(columns).map(one).collect()
    }

    /// The multipliers of an average over so many rows.
    fn multipliers(&self, rho: f64, feedback: &Feedback, rows: usize) -> Multipliers {
        let per_row = |value: &f64| value / rows as f64;
        let column_sums = self.column_sums.lagged.iter().map(per_row).collect();
        Multipliers::new(rho, self.mu.iter().map(per_row).collect(), &feedback.diagonal.lagged, column_sums)
    }
}

/// An [`Effect`], or the total: the direct effect and the spill-in together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Direct,
    SpillIn,
    SpillOut,
    Total,
}

impl Kind {
    fn of(effect: Option<Effect>) -> Self {
        match effect {
            Some(Effect::Direct) => Self::Direct,
            Some(Effect::SpillIn) => Self::SpillIn,
            Some(Effect::SpillOut) => Self::SpillOut,
            None => Self::Total,
        }
    }
}

/// The partial effects of a fit on μ (for the log-linear model, on log y), with delta-method standard errors.
#[derive(Debug, Clone)]
pub struct Effects {
    variables: Vec<Variable>,
    derivatives: Vec<Derivative>,
    parameters: Vec<f64>,
    covariance: Array2<f64>,
    /// Each variable's average effects.
    averages: Vec<Impacts>,
    feedback: Feedback,
    means: Means,
    /// The derivative of the means in each β.
    in_beta: Vec<Means>,
    /// A small step in ρ, and everything after it.
    near: Option<(f64, Feedback, Means)>,
}

/// The effects of each regressor but the intercept, as a variable of its own. It fails if ρ is outside its range.
pub fn effects(fit: &Fit, sample: &Sample, w: &Weights) -> Result<Effects> {
    let names = sample.x.names().iter().filter(|name| *name != INTERCEPT);
    effects_of(fit, sample, w, &names.map(|name| Slopes::of_column(name, w.len())).collect::<Vec<_>>())
}

/// Finds a variable's coefficients, and adds those of its derivatives that are new.
fn locate(slopes: &Slopes, surface: &Surface, derivatives: &mut Vec<Derivative>) -> Result<Variable> {
    let mut channels = Vec::new();
    for (regressors, is_lagged) in [(&slopes.own, false), (&slopes.lagged, true)] {
        for (name, slope) in regressors.iter() {
            let position =
                surface.terms.iter().position(|other| other == name).filter(|_| slope.len() == surface.mu.len());
            let coefficient = position
                .ok_or_else(|| Error::Invalid(format!("`{name}` is not a regressor with a slope in each row")))?;
            let known = derivatives
                .iter()
                .position(|derivative| derivative.is_lagged == is_lagged && derivative.slope == slope);
            channels.push(Channel { coefficient, derivative: known.unwrap_or(derivatives.len()) });
            if known.is_none() {
                derivatives.push(Derivative { is_lagged, slope: slope.to_vec() });
            }
        }
    }
    Ok(Variable { name: slopes.variable.clone(), channels, offset: slopes.offset.clone() })
}

/// The effects of variables that may each move several regressors, at the reduced form's μ.
pub fn effects_of(fit: &Fit, sample: &Sample, w: &Weights, variables: &[Slopes]) -> Result<Effects> {
    Surface::new(fit, sample, w)?.into_effects(variables)
}

impl Surface<'_> {
    /// The effects of variables that may each move several regressors. Averages are over the rows in the likelihood.
    pub fn into_effects(self, variables: &[Slopes]) -> Result<Effects> {
        let mut derivatives = Vec::new();
        let located = variables.iter().map(|slopes| locate(slopes, &self, &mut derivatives)).collect::<Result<_>>()?;
        let (w, rho, k, rows) = (self.w, self.rho.unwrap_or(0.0), self.terms.len(), self.rows);
        let averages_under = |multipliers: Multipliers| {
            let of_variable =
                |slopes| multipliers.effects(&spillovers_linear::Variable::of(slopes, &self.terms), &self.parameters);
            Vec::from_iter(variables.iter().map(of_variable))
        };
        progress::step();
        let at = |multiplier: &Multiplier, rho: f64, mu: Vec<f64>| {
            both(
                w.len(),
                || Feedback::new(multiplier, w, rho, &derivatives),
                || Means::each(vec![mu], multiplier, w).remove(0),
            )
        };
        let step = Self::step_in_rho(rho, w);
        let moved = self.rho.map(|_| self.moved(k, step));
        let (feedback, means) = at(&self.multiplier, rho, self.mu);
        let mut averages = averages_under(means.multipliers(rho, &feedback, rows));
        let in_beta = columns(&self.slopes).take(k).map(|slope| product(&means.mu, &slope));
        let in_beta = Means::each(in_beta.collect(), &self.multiplier, w);
        // One factorisation at a time is enough for the memory.
        drop(self.multiplier);
        let mut near = None;
        if let Some(moved) = moved {
            progress::step();
            let (feedback, means) = at(&w.multiplier(rho + step)?, rho + step, moved);
            let after_step = averages_under(means.multipliers(rho + step, &feedback, rows));
            for (average, after) in averages.iter_mut().flatten().zip(after_step.iter().flatten()) {
                average.gradient[k] = (after.value - average.value) / step;
            }
            near = Some((step, feedback, means));
        }
        let Self { parameters, covariance, slopes: log_slopes, .. } = self;
        let mut effects = Effects {
            variables: located,
            derivatives,
            parameters,
            covariance,
            averages: Vec::new(),
            feedback,
            means,
            in_beta,
            near,
        };
        // Each row's effect is a multiple of its mean, which moves with every β too.
        let with_means = |(position, mut averages): (usize, [Linearised; 2])| {
            for (average, kind) in averages.iter_mut().zip([Kind::Direct, Kind::Total]) {
                let by_row = effects.sum(kind, position, &effects.feedback, &effects.means).0;
                for (slope, log_slope) in average.gradient.iter_mut().zip(columns(&log_slopes).take(k)) {
                    *slope += dot(&by_row, &log_slope) / rows as f64;
                }
            }
            Impacts::new(&variables[position].variable, averages, &effects.covariance)
        };
        effects.averages = averages.into_par_iter().enumerate().map(with_means).collect();
        Ok(effects)
    }
}

/// One channel's effect in each unit, if its coefficient were 1. The derivatives of the means are diag(μ) A⁻¹ diag(slope);
/// eq. (9) prints the first two factors in the other order.
fn by_unit(kind: Kind, derivative: &Derivative, reach: &[f64], feedback: &Feedback, means: &Means) -> Vec<f64> {
    let (own, sums) = (feedback.diagonal.of(derivative), means.column_sums.of(derivative));
    let diagonal = |i: usize| means.mu[i] * (own[i] * derivative.slope[i]);
    let row_sum = |i: usize| means.mu[i] * reach[i];
    let column_sum = |i: usize| sums[i] * derivative.slope[i];
    let of_unit = |i: usize| match kind {
        Kind::Direct => diagonal(i),                   // eq. (10)
        Kind::SpillIn => row_sum(i) - diagonal(i),     // eq. (11)
        Kind::SpillOut => column_sum(i) - diagonal(i), // eq. (12)
        Kind::Total => row_sum(i),
    };
    (0..reach.len()).map(of_unit).collect()
}

impl Effects {
    /// A variable's effect in each unit, and each of its channels' part in it before its coefficient.
    fn sum(&self, kind: Kind, variable: usize, feedback: &Feedback, means: &Means) -> (Vec<f64>, Vec<Vec<f64>>) {
        let Variable { channels, offset, .. } = &self.variables[variable];
        let mut sum = match (offset, kind) {
            (Some(offset), Kind::Direct | Kind::Total) => product(&means.mu, offset),
            _ => vec![0.0; means.mu.len()],
        };
        let mut parts = Vec::new();
        for channel in channels {
            let part = by_unit(
                kind,
                &self.derivatives[channel.derivative],
                &feedback.reach[channel.derivative],
                feedback,
                means,
            );
            add_scaled(&mut sum, self.parameters[channel.coefficient], &part);
            parts.push(part);
        }
        (sum, parts)
    }

    /// The effect in each unit, and its standard error.
    fn linearised(&self, kind: Kind, variable: usize) -> (Vec<f64>, Vec<f64>) {
        let (effect, parts) = self.sum(kind, variable, &self.feedback, &self.means);
        let mut slopes: Vec<_> =
            self.in_beta.iter().map(|means| self.sum(kind, variable, &self.feedback, means).0).collect();
        for (channel, part) in self.variables[variable].channels.iter().zip(parts) {
            add_scaled(&mut slopes[channel.coefficient], 1.0, &part);
        }
        if let Some((step, feedback, means)) = &self.near {
            let change = difference(&self.sum(kind, variable, feedback, means).0, &effect);
            slopes.push(change.iter().map(|change| change / step).collect());
        }
        let errors = delta_method_by_row(&from_columns(effect.len(), slopes), &self.covariance);
        (effect, errors)
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    /// One variable's effect in each unit, without errors. No `effect` stands for the total.
    pub fn estimates(&self, term: &str, effect: Option<Effect>) -> Option<Vec<f64>> {
        Some(self.sum(Kind::of(effect), self.position(term)?, &self.feedback, &self.means).0)
    }

    /// Their standard errors.
    pub fn std_errors(&self, term: &str, effect: Option<Effect>) -> Option<Vec<f64>> {
        Some(self.linearised(Kind::of(effect), self.position(term)?).1)
    }

    /// The average effect of each variable. On average the spill-out is the spill-in.
    pub fn average(&self, effect: Effect) -> Vec<Coefficient> {
        let chosen = |impacts: &Impacts| {
            if effect == Effect::Direct { impacts.direct.clone() } else { impacts.indirect.clone() }
        };
        self.averages.iter().map(chosen).collect()
    }

    /// The average total effect of each variable: that of raising it in all units.
    pub fn average_total(&self) -> Vec<Coefficient> {
        self.averages.iter().map(|impacts| impacts.total.clone()).collect()
    }

    /// One variable's effect in each unit; `None` if there is no such variable.
    pub fn by_unit(&self, term: &str, effect: Effect) -> Option<Vec<Coefficient>> {
        let (estimates, errors) = self.linearised(Kind::of(Some(effect)), self.position(term)?);
        let one = |(estimate, std_error)| Coefficient { term: term.into(), estimate, std_error };
        Some(estimates.into_iter().zip(errors).map(one).collect())
    }
}
