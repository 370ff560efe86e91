use crate::Model;
use crate::likelihood::{Derivatives, Likelihood, Maximum};
use crate::parameters::Moved;
use crate::scaled::Scaled;
use crate::transient::Transient;
use ndarray::{Array2, Axis};
use spillovers_inference::{Covariance, Errors, Kind, Linearisation, SmallSample, Tails};
use spillovers_numerics::dense::invert_positive;
use spillovers_numerics::matrix::columns;
use spillovers_numerics::summary::sd;
use spillovers_numerics::{Coefficient, Warning};

/// A maximum of the likelihood, without inference.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// In the order of [`Model::terms`].
    pub parameters: Vec<f64>,
    /// The log-likelihood there.
    pub log_likelihood: f64,
    /// Whether the gradient vanished.
    pub converged: bool,
}

/// A fitted frontier.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// In the order of [`Model::terms`], with standard errors from the Hessian.
    pub coefficients: Vec<Coefficient>,
    /// The inverse of the negative Hessian; NaN if that is not positive definite.
    pub covariance: Array2<f64>,
    /// The degrees of freedom of t and F tests; `None` where the normal distribution serves.
    pub t_degrees: Option<usize>,
    /// How its tests are distributed.
    pub tails: Tails,

    /// The log-likelihood.
    pub log_likelihood: f64,
    /// The distinct log-likelihoods at which the starting points converged, highest first.
    pub maxima: Vec<f64>,
    /// Whether this is a proper interior maximum. If not, do not use it; `warnings` says why.
    pub converged: bool,
    /// What a reader of the estimates should know.
    pub warnings: Vec<Warning>,
    pub(crate) theta: Vec<f64>,
    /// Each used row's mean of uᵢₜ given the residuals.
    pub(crate) inefficiency: Vec<f64>,
    /// Its rows are the firms.
    pub(crate) linearisation: Linearisation,
}

impl Fit {
    /// The coefficient of a term.
    pub fn coefficient(&self, term: &str) -> Option<&Coefficient> {
        self.coefficients.iter().find(|coefficient| coefficient.term == term)
    }

    /// The point estimates, in the order of the coefficients.
    pub fn estimates(&self) -> Vec<f64> {
        self.coefficients.iter().map(|coefficient| coefficient.estimate).collect()
    }

    /// The same estimates with another [`covariance`](Model::covariance).
    #[must_use]
    pub fn with_covariance(mut self, covariance: Covariance) -> Self {
        self.coefficients = covariance.coefficients(self.coefficients.iter().map(|c| &*c.term), &self.estimates());
        Self { covariance: covariance.matrix, t_degrees: covariance.degrees, tails: covariance.tails, ..self }
    }

    /// How each firm moves the estimates.
    pub fn linearisation(&self) -> &Linearisation {
        &self.linearisation
    }
}

/// The highest. Of two that are as high, it is the one that converged.
fn highest(maxima: &[Maximum]) -> &Maximum {
    let height = |maximum: &&Maximum| maximum.log_likelihood + if maximum.converged { 1e-6 } else { 0.0 };
    maxima.iter().max_by(|a, b| height(a).total_cmp(&height(b))).expect("there is a start")
}

impl Model {
    /// The likelihood of its kind of inefficiency.
    pub(crate) fn likelihood(&self) -> &'static dyn Likelihood {
        if self.specification.transient { &Transient } else { &Scaled }
    }

    /// The log-likelihood and its analytic gradient at any parameters, given in the order of [`terms`](Self::terms).
    pub fn log_likelihood(&self, parameters: &[f64]) -> (f64, Vec<f64>) {
        assert_eq!(parameters.len(), self.terms().len(), "one value for each term");
        let Moved { parameters: theta, derivative } = self.to_centred(parameters);
        let Derivatives { log_likelihood, scores, .. } = self.likelihood().derivatives(self, &theta);
        (log_likelihood, derivative.t().dot(&scores.sum_axis(Axis(0))).to_vec())
    }

    /// Searches from one starting point, and tries others only if that fails. For simulations; users want [`fit`](Self::fit).
    pub fn estimate(&self) -> Estimate {
        let mut maxima = Vec::new();
        for start in self.likelihood().starts(self) {
            maxima.extend(self.likelihood().maxima(self, &[start]));
            if highest(&maxima).converged {
                break;
            }
        }
        let Maximum { theta, log_likelihood, converged } = highest(&maxima).clone();
        Estimate { parameters: self.to_given(&theta).parameters, log_likelihood, converged }
    }

    /// Adds standard errors and diagnostics to an estimate.
    pub fn inference(&self, estimate: &Estimate) -> Fit {
        let theta = self.to_centred(&estimate.parameters).parameters;
        self.report(&[Maximum { theta, log_likelihood: estimate.log_likelihood, converged: estimate.converged }])
    }

    /// Searches from several starting points and keeps the highest maximum. If a determinant has an extreme value, or those
    /// searches end below the linear model or at no maximum, it tries many more.
    pub fn fit(&self) -> Fit {
        let mut maxima = self.likelihood().maxima(self, &self.likelihood().starts(self));
        let best = highest(&maxima).clone();
        let is_doubtful = !best.converged || self.gain_over_linear(&best.theta, best.log_likelihood) < 0.0;
        let determinants = if is_doubtful { (0..self.z.ncols().min(6)).collect() } else { self.extreme_determinants() };
        for maximum in self.likelihood().maxima(self, &self.further_starts(&determinants, &best.theta)) {
            // Only a better point is news; most of these searches lead nowhere.
            if maximum.log_likelihood > highest(&maxima).log_likelihood + 1e-3 {
                maxima.push(maximum);
            }
        }
        let mut fit = self.report(&maxima);
        if let Some(warning) = self.higher_on_the_boundary(&fit) {
            fit.warnings.push(warning);
        }
        fit
    }

    /// In a small sample, the transient likelihood can rise again as the noise vanishes. That is tried where σ²ᵥ is within four
    /// standard errors of zero.
    fn higher_on_the_boundary(&self, fit: &Fit) -> Option<Warning> {
        fit.coefficients.last().filter(|noise| self.specification.transient && fit.converged && noise.z() < 4.0)?;
        let (mut start, last) = (fit.theta.clone(), fit.theta.len() - 1);
        // Inefficiency takes over the noise's variance. A half normal's is 0.363 σ²ᵤ.
        start[last - 1] += start[last] / 0.363;
        start[last] = start[last - 1] / 1600.0;
        let gain = highest(&self.likelihood().maxima(self, &[start])).log_likelihood - fit.log_likelihood;
        let message = format!(
            "the log-likelihood is {gain:.2} higher towards sigma2_v = 0 than at the maximum that is reported, so the data hardly tell noise from inefficiency; do not rely on the scores"
        );
        (gain > 1e-3).then(|| Warning::new("higher-on-boundary", message))
    }

    /// Why a maximum is no estimate, given the inverse of its negative Hessian if it has one.
    fn objections(&self, maximum: &Maximum, inverse: Option<&Array2<f64>>) -> Vec<Warning> {
        let flaws = self.flaws(&maximum.theta, maximum.log_likelihood);
        if !flaws.is_empty() {
            return flaws;
        }
        let Some(inverse) = inverse.filter(|_| maximum.converged) else {
            return vec![Warning::new(
                "no-optimum",
                "the search did not end at a proper maximum; simplify the model, for instance with --half-normal or fewer determinants",
            )];
        };
        for (j, (z, name)) in (self.x.ncols()..).zip(columns(&self.z).zip(&self.z_names)) {
            if inverse[[j, j]].sqrt() * sd(&z) > 10.0 {
                return vec![Warning::new(
                    "boundary",
                    format!(
                        "{name} is at a boundary: it can grow without limit while inefficiency vanishes elsewhere; leave it out, or use a continuous determinant"
                    ),
                )];
            }
        }
        Vec::new()
    }

    fn report(&self, found: &[Maximum]) -> Fit {
        let best = highest(found);
        let mut maxima: Vec<_> = found.iter().filter(|one| one.converged).map(|one| one.log_likelihood).collect();
        maxima.sort_by(|a, b| b.total_cmp(a));
        maxima.dedup_by(|lower, higher| *higher - *lower < 1e-3);

        let Derivatives { scores, information, .. } = self.likelihood().derivatives(self, &best.theta);
        let inverse = invert_positive(&information);
        let objections = self.objections(best, inverse.as_ref());
        let (converged, mut warnings) = (objections.is_empty(), [self.data_warnings(), objections].concat());
        if maxima.len() > 1 {
            let listed = maxima.iter().map(|value| format!("{value:.3}")).collect::<Vec<_>>().join(", ");
            warnings.push(Warning::new("several-maxima", format!("the starting points ended at different maxima (log-likelihoods {listed}); the highest point is reported")));
        }

        let Moved { parameters, derivative } = self.to_given(&best.theta);
        if !(1e-30..1e30).contains(&(parameters[parameters.len() - 2] / self.distribution(&best.theta).sigma2_u)) {
            let message = "sigma2_u refers to determinants of zero, which lie so far from the data that it underflows or overflows; centre the determinants, as in I(year - 2000), to read it and mu";
            warnings.push(Warning::new("uncentred-determinants", message));
        }
        let bread = derivative.dot(&inverse.unwrap_or(information * f64::NAN));
        let classical = bread.dot(&derivative.t());
        let linearisation = Linearisation::of_likelihood(bread, scores).with_classical(classical);
        let errors = Errors::new(Kind::Classical, SmallSample::None);
        let classical = linearisation.covariance(&errors).expect("a frontier absorbs no effects");
        Fit {
            coefficients: classical.coefficients(self.terms(), &parameters),
            covariance: classical.matrix,
            t_degrees: None,
            tails: classical.tails,

            log_likelihood: best.log_likelihood,
            maxima,
            converged,
            warnings,
            inefficiency: self.likelihood().inefficiency(self, &best.theta),
            theta: best.theta.clone(),
            linearisation,
        }
    }
}
