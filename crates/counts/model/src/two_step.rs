//! The paper's estimators: predict the unobserved W log μ, then regress on the prediction.

use crate::problem::{Estimate, Problem, Regression};
use crate::sandwich::Step;
use crate::{Error, Result, Sample};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{add_scaled, product};
use spillovers_numerics::poisson::Outcome;

/// What replaces a zero count before a logarithm: in the OLS first step, and in the log-linear second step.
pub(crate) const OLS_FLOOR: f64 = 1.0;
pub(crate) const LOG_LINEAR_FLOOR: f64 = 0.5;

/// What follows a Poisson first step.
#[derive(Debug, Clone, Copy)]
pub(crate) enum SecondStep {
    Poisson,
    LogLinear,
}

/// A basis of [X, predicted spatial lag].
pub(crate) fn with_lag(sample: &Sample, lag: &[f64]) -> Result<Basis> {
    let mut basis = sample.basis.clone();
    if basis.push(lag) { Ok(basis) } else { Err(Error::Unidentified) }
}

/// The instruments of the OLS first step, which always has an intercept.
pub(crate) fn with_intercept(instruments: &Basis, rows: usize) -> Basis {
    let mut basis = instruments.clone();
    basis.push(&vec![1.0; rows]);
    basis
}

pub(crate) fn poisson(outcome: Outcome, basis: &Basis, start: Option<&[f64]>) -> Result<Regression> {
    let fit = outcome.fit(basis, start)?;
    Ok(Regression { coefficients: fit.coefficients, index: fit.index })
}

fn least_squares(y: &[f64], basis: &Basis) -> Regression {
    Regression { coefficients: basis.least_squares(y), index: basis.project(y) }
}

/// Both regressions, and the second one's regressors.
pub(crate) struct TwoSteps {
    first: Regression,
    design: Basis,
    pub second: Regression,
}

impl Problem<'_> {
    /// A Poisson first step, eqs. (14) and (15), then a Poisson second step, eqs. (16) and (17), or a log-linear one.
    pub(crate) fn two_steps(&self, kind: SecondStep) -> Result<TwoSteps> {
        let Self { sample, w, outcome, instruments, logs } = self;
        // ANCHOR: two_step
        // Eqs. (14) and (15): regress y on Q, and take the spatial lag of the fitted log means.
        let first = poisson(*outcome, instruments, None)?;
        let design = with_lag(sample, &w.lag(&first.index))?;
        // Eqs. (16) and (17): regress y on X and that lag, whose coefficient is rho.
        let second = match kind {
            SecondStep::Poisson => poisson(*outcome, &design, Some(&first.index))?,
            SecondStep::LogLinear => least_squares(logs, &design),
        };
        // ANCHOR_END: two_step
        Ok(TwoSteps { first, design, second })
    }

    /// The same with its errors.
    pub(crate) fn after_poisson_step(&self, kind: SecondStep) -> Result<Estimate> {
        let Self { w, outcome, instruments, logs, .. } = self;
        let TwoSteps { first, design, second } = self.two_steps(kind)?;
        let first = Step::poisson(instruments, *outcome, &first.index, &self.sample.dependence);
        let step = match kind {
            SecondStep::Poisson => Step::poisson(&design, *outcome, &second.index, &self.sample.dependence),
            SecondStep::LogLinear => Step::least_squares(&design, logs, &self.sample.dependence),
        };
        Ok(finish(second, &step, &first, |v| first.influence_on(&w.lag_transposed(v))))
    }

    /// An OLS first step, eq. (13), then a Poisson second step.
    pub(crate) fn after_ols_step(&self) -> Result<Estimate> {
        let Self { sample, w, outcome, instruments, logs } = self;
        let instruments = with_intercept(instruments, logs.len());
        let design = with_lag(sample, &instruments.project(&w.lag(logs)))?;
        let second = poisson(*outcome, &design, None)?;
        // The first step's own residuals are averages over neighbours. The independent noise is that of each unit's log.
        let (first, step) = (
            Step::least_squares(&instruments, logs, &self.sample.dependence),
            Step::poisson(&design, *outcome, &second.index, &self.sample.dependence),
        );
        Ok(finish(second, &step, &first, |v| w.lag_transposed(&instruments.project(v))))
    }

    /// Poisson regression on X alone.
    pub(crate) fn aspatial(&self) -> Result<Estimate> {
        let fit = poisson(self.outcome, &self.sample.basis, None)?;
        let step = Step::poisson(&self.sample.basis, self.outcome, &fit.index, &self.sample.dependence);
        Ok(Estimate::new(fit, step.covariance(step.scores())))
    }
}

/// Adds to each unit's second-step score what its first-step residual does to all units' scores through the predicted
/// lag (Murphy and Topel 1985, in sandwich form). `carry(v)` is the derivative of vᵀlag in each unit's outcome.
fn finish(second: Regression, step: &Step, first: &Step, carry: impl Fn(&[f64]) -> Vec<f64>) -> Estimate {
    let rho = second.coefficients[second.coefficients.len() - 1];
    let correct = |(mut score, column): (Vec<f64>, &Vec<f64>)| {
        add_scaled(&mut score, -rho, &product(&carry(&product(column, &step.weights)), &first.residuals));
        score
    };
    let scores = step.scores().into_iter().zip(step.basis.columns()).map(correct).collect();
    Estimate::new(second, step.covariance(scores))
}
