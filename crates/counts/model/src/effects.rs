use crate::{Error, Fit, Result, Sample, Surface};
use ndarray::Array2;
use spillovers_numerics::dense::quadratic_form;
use spillovers_numerics::kernels::{add_scaled, difference, dot, product};
use spillovers_numerics::{Coefficient, INTERCEPT, Slopes};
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
    is_lagged: bool,
    /// The regressor's derivative in the variable, before any lag.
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
    fn of(&self, channel: &Channel) -> &[f64] {
        if channel.is_lagged { &self.lagged } else { &self.own }
    }
}

/// What the effects need of A⁻¹ at one ρ.
#[derive(Debug, Clone)]
struct Feedback {
    diagonal: OwnAndLagged,
    /// For each variable and channel, how each log mean moves when the variable rises everywhere.
    reach: Vec<Vec<Vec<f64>>>,
}

impl Feedback {
    fn new(multiplier: &Multiplier, w: &Weights, rho: f64, variables: &[Variable]) -> Self {
        let own = multiplier.diagonal();
        // A⁻¹ = I + ρA⁻¹W.
        let lagged = own.iter().map(|own| if rho == 0.0 { 0.0 } else { (own - 1.0) / rho }).collect();
        let push = |channel: &Channel| if channel.is_lagged { w.lag(&channel.slope) } else { channel.slope.clone() };
        let pushes: Vec<_> = variables.iter().flat_map(|variable| &variable.channels).map(push).collect();
        let mut solved = multiplier.apply_columns(&pushes).into_iter();
        let reach = variables.iter().map(|variable| solved.by_ref().take(variable.channels.len()).collect()).collect();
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
    fn new(mu: Vec<f64>, multiplier: &Multiplier, w: &Weights) -> Self {
        let own = multiplier.apply_transposed(&mu);
        Self { mu, column_sums: OwnAndLagged { lagged: w.lag_transposed(&own), own } }
    }
}

/// An [`Effect`], or the total: the direct effect and the spill-in together.
type Kind = Option<Effect>;

/// The partial effects of a fit on μ (for the log-linear model, on log y), with delta-method standard errors.
#[derive(Debug, Clone)]
pub struct Effects {
    variables: Vec<Variable>,
    parameters: Vec<f64>,
    covariance: Array2<f64>,
    /// How many rows the averages are over.
    rows: usize,
    feedback: Feedback,
    means: Means,
    /// The derivative of the means in each β.
    in_beta: Vec<Means>,
    /// That of their logs.
    log_slopes: Vec<Vec<f64>>,
    /// A small step in ρ, and everything after it.
    near: Option<(f64, Feedback, Means)>,
}

/// The effects of each regressor but the intercept, as a variable of its own. It fails if ρ is outside its range.
pub fn effects(fit: &Fit, sample: &Sample, w: &Weights) -> Result<Effects> {
    let names = sample.x.names().iter().filter(|name| *name != INTERCEPT);
    effects_of(fit, sample, w, &names.map(|name| Slopes::of_column(name, w.len())).collect::<Vec<_>>())
}

fn locate(slopes: &Slopes, surface: &Surface) -> Result<Variable> {
    let mut channels = Vec::new();
    for (regressors, is_lagged) in [(&slopes.own, false), (&slopes.lagged, true)] {
        for (name, slope) in regressors.iter() {
            let position =
                surface.terms.iter().position(|other| other == name).filter(|_| slope.len() == surface.mu.len());
            let coefficient = position
                .ok_or_else(|| Error::Invalid(format!("`{name}` is not a regressor with a slope in each row")))?;
            channels.push(Channel { coefficient, is_lagged, slope: slope.to_vec() });
        }
    }
    Ok(Variable { name: slopes.variable.clone(), channels, offset: slopes.offset.clone() })
}

/// The effects of variables that may each move several regressors, at the reduced form's μ.
pub fn effects_of(fit: &Fit, sample: &Sample, w: &Weights, variables: &[Slopes]) -> Result<Effects> {
    Surface::new(fit, sample, w)?.effects(w, variables)
}

impl Surface {
    /// The effects of variables that may each move several regressors. Averages are over the rows in the likelihood.
    pub fn effects(&self, w: &Weights, variables: &[Slopes]) -> Result<Effects> {
        let variables = variables.iter().map(|slopes| locate(slopes, self)).collect::<Result<Vec<_>>>()?;
        let rho = self.rho.unwrap_or(0.0);
        let multiplier = w.multiplier(rho)?;
        let feedback = Feedback::new(&multiplier, w, rho, &variables);
        let means = Means::new(self.mu.clone(), &multiplier, w);
        let moved = |slope: &Vec<f64>| Means::new(product(&self.mu, slope), &multiplier, w);
        let in_beta = self.slopes[..self.terms.len()].iter().map(moved).collect();
        drop(multiplier);
        let mut near = None;
        if self.rho.is_some() {
            let step = Self::step_in_rho(rho, w);
            let multiplier = w.multiplier(rho + step)?;
            let means = Means::new(self.moved(self.terms.len(), step), &multiplier, w);
            near = Some((step, Feedback::new(&multiplier, w, rho + step, &variables), means));
        }
        let Self { parameters, covariance, rows, .. } = self;
        Ok(Effects {
            variables,
            parameters: parameters.clone(),
            covariance: covariance.clone(),
            rows: *rows,
            feedback,
            means,
            in_beta,
            log_slopes: self.slopes[..self.terms.len()].to_vec(),
            near,
        })
    }
}

/// One channel's effect in each unit, if its coefficient were 1. The derivatives of the means are diag(μ) A⁻¹ diag(slope);
/// eq. (9) prints the first two factors in the other order.
fn by_unit(kind: Kind, channel: &Channel, reach: &[f64], feedback: &Feedback, means: &Means) -> Vec<f64> {
    // ANCHOR: effects
    let diagonal = product(&means.mu, &product(feedback.diagonal.of(channel), &channel.slope));
    let row_sums = || product(&means.mu, reach);
    let column_sums = || product(means.column_sums.of(channel), &channel.slope);
    match kind {
        Some(Effect::Direct) => diagonal,                                // eq. (10)
        Some(Effect::SpillIn) => difference(&row_sums(), &diagonal),     // eq. (11)
        Some(Effect::SpillOut) => difference(&column_sums(), &diagonal), // eq. (12)
        None => row_sums(),
    }
    // ANCHOR_END: effects
}

impl Effects {
    /// A variable's effect in each unit, and each of its channels' part in it before its coefficient.
    fn sum(&self, kind: Kind, variable: usize, feedback: &Feedback, means: &Means) -> (Vec<f64>, Vec<Vec<f64>>) {
        let Variable { channels, offset, .. } = &self.variables[variable];
        let mut sum = match (offset, kind) {
            (Some(offset), None | Some(Effect::Direct)) => product(&means.mu, offset),
            _ => vec![0.0; means.mu.len()],
        };
        let mut parts = Vec::new();
        for (channel, reach) in channels.iter().zip(&feedback.reach[variable]) {
            let part = by_unit(kind, channel, reach, feedback, means);
            add_scaled(&mut sum, self.parameters[channel.coefficient], &part);
            parts.push(part);
        }
        (sum, parts)
    }

    /// The effect in each unit, with its error.
    fn linearised(&self, kind: Kind, variable: usize) -> Vec<Coefficient> {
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
        let one = |(i, &estimate): (usize, &f64)| {
            let gradient: Vec<_> = slopes.iter().map(|slope| slope[i]).collect();
            Coefficient::with_variance(
                &self.variables[variable].name,
                estimate,
                quadratic_form(&self.covariance, &gradient),
            )
        };
        effect.iter().enumerate().map(one).collect()
    }

    fn averages(&self, kind: Kind) -> Vec<Coefficient> {
        // On average the spill-out is the spill-in. Each row's part in that is a multiple of its own mean.
        let kind = kind.map(|effect| if effect == Effect::SpillOut { Effect::SpillIn } else { effect });
        let average = |values: &[f64]| values.iter().sum::<f64>() / self.rows as f64;
        let one = |(position, variable): (usize, &Variable)| {
            let (effect, parts) = self.sum(kind, position, &self.feedback, &self.means);
            let mut gradient: Vec<_> =
                self.log_slopes.iter().map(|slope| dot(&effect, slope) / self.rows as f64).collect();
            for (channel, part) in variable.channels.iter().zip(parts) {
                gradient[channel.coefficient] += average(&part);
            }
            if let Some((step, feedback, means)) = &self.near {
                gradient.push(average(&difference(&self.sum(kind, position, feedback, means).0, &effect)) / step);
            }
            Coefficient::with_variance(&variable.name, average(&effect), quadratic_form(&self.covariance, &gradient))
        };
        self.variables.iter().enumerate().map(one).collect()
    }

    fn units(&self, name: &str, kind: Kind) -> Option<Vec<Coefficient>> {
        let variable = self.variables.iter().position(|variable| variable.name == name)?;
        Some(self.linearised(kind, variable))
    }

    /// The average effect of each variable.
    pub fn average(&self, effect: Effect) -> Vec<Coefficient> {
        self.averages(Some(effect))
    }

    /// The average total effect of each variable: that of raising it in all units.
    pub fn average_total(&self) -> Vec<Coefficient> {
        self.averages(None)
    }

    /// One variable's effect in each unit; `None` if there is no such variable.
    pub fn by_unit(&self, term: &str, effect: Effect) -> Option<Vec<Coefficient>> {
        self.units(term, Some(effect))
    }

    /// One variable's total effect in each unit; `None` if there is no such variable.
    pub fn total_by_unit(&self, term: &str) -> Option<Vec<Coefficient>> {
        self.units(term, None)
    }
}
