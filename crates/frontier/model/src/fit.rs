use crate::optimise::Summit;
use crate::{Error, Model, Result};
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_numerics::dense::{invert_positive, weighted_cross};
use spillovers_numerics::dependence::Dependence;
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
    /// The sandwich covariance, clustered by firm.
    pub robust_covariance: Array2<f64>,
    /// The log-likelihood.
    pub log_likelihood: f64,
    /// The distinct log-likelihoods at which the starting points converged, highest first.
    pub maxima: Vec<f64>,
    /// Whether this is a proper interior maximum. If not, do not use it; `warnings` says why.
    pub converged: bool,
    /// What a reader of the estimates should know.
    pub warnings: Vec<String>,
    /// The same with their codes.
    pub coded_warnings: Vec<Warning>,
    pub(crate) theta: Vec<f64>,
    /// Each used row's mean of uᵢₜ given the residuals.
    pub(crate) inefficiency: Vec<f64>,
    /// The derivative of the estimates in the sum of the scores.
    bread: Array2<f64>,
}

impl Fit {
    /// The coefficient of a term.
    pub fn coefficient(&self, term: &str) -> Option<&Coefficient> {
        self.coefficients.iter().find(|coefficient| coefficient.term == term)
    }

    /// The same fit with the robust covariance behind its standard errors and effects.
    #[must_use]
    pub fn robust(mut self) -> Self {
        self.set_covariance(self.robust_covariance.clone());
        self
    }

    fn set_covariance(&mut self, covariance: Array2<f64>) {
        for (coefficient, variance) in self.coefficients.iter_mut().zip(covariance.diag()) {
            coefficient.std_error = variance.sqrt();
        }
        self.covariance = covariance;
    }
}

impl Model {
    fn best_of(summits: &[Summit]) -> &Summit {
        let height = |summit: &&Summit| summit.log_likelihood + if summit.converged { 1e-6 } else { 0.0 };
        summits.iter().max_by(|a, b| height(a).total_cmp(&height(b))).expect("there is a start")
    }

    fn summits(&self, starts: &[Vec<f64>]) -> Vec<Summit> {
        if self.specification.transient {
            self.transient_summits(starts)
        } else {
            starts.par_iter().map(|start| self.climb(start)).collect()
        }
    }

    /// Climbs from one starting point, and tries others only if that fails. For simulations; users want [`fit`](Self::fit).
    pub fn estimate(&self) -> Estimate {
        let mut summits = Vec::new();
        for start in self.starts() {
            summits.extend(self.summits(&[start]));
            if Self::best_of(&summits).converged {
                break;
            }
        }
        let Summit { theta, log_likelihood, converged } = Self::best_of(&summits).clone();
        Estimate { parameters: self.recentre(&theta, -1.0).0, log_likelihood, converged }
    }

    /// Adds standard errors and diagnostics to an estimate.
    pub fn inference(&self, estimate: &Estimate) -> Fit {
        self.report(&[Summit {
            theta: self.recentre(&estimate.parameters, 1.0).0,
            log_likelihood: estimate.log_likelihood,
            converged: estimate.converged,
        }])
    }

    /// Climbs from several starting points and keeps the highest. If a determinant has an extreme value, or those climbs end
    /// below the linear model or at no maximum, it tries many more.
    pub fn fit(&self) -> Fit {
        let mut summits = self.summits(&self.starts());
        let best = Self::best_of(&summits).clone();
        let is_doubtful = !best.converged || self.gain_over_linear(&best.theta, best.log_likelihood) < 0.0;
        let determinants = if is_doubtful { (0..self.z.len().min(6)).collect() } else { self.extreme_determinants() };
        for summit in self.summits(&self.further_starts(&determinants, &best.theta)) {
            // Only a better point is news; most of these climbs lead nowhere.
            if summit.log_likelihood > Self::best_of(&summits).log_likelihood + 1e-3 {
                summits.push(summit);
            }
        }
        self.report(&summits)
    }

    /// The same fit with standard errors that allow for correlation between firms, which `dependence` lists in the order of
    /// [`firms`](Self::firms).
    pub fn allowing_for(&self, mut fit: Fit, dependence: &Dependence) -> Result<Fit> {
        if !dependence.describes(self.firms.len()) {
            return Err(Error::Invalid(
                "the errors need at least two independent groups of firms; use a shorter --conley".into(),
            ));
        }
        let scores = if self.specification.transient {
            self.transient_derivatives_in_levels(&fit.theta).scores
        } else {
            self.scores(&fit.theta, &self.evaluated(&fit.theta))
        };
        let meat = dependence.meat(&scores, 1);
        let covariance = dependence.repaired(fit.bread.dot(&meat).dot(&fit.bread.t()));
        fit.set_covariance(covariance);
        Ok(fit)
    }

    fn report(&self, summits: &[Summit]) -> Fit {
        let Summit { theta, log_likelihood, converged } = Self::best_of(summits).clone();
        let mut maxima: Vec<_> =
            summits.iter().filter(|summit| summit.converged).map(|summit| summit.log_likelihood).collect();
        maxima.sort_by(|a, b| b.total_cmp(a));
        maxima.dedup_by(|lower, higher| *higher - *lower < 1e-3);

        let (bread, meat) = self.curvature(&theta);
        let (parameters, derivative) = self.recentre(&theta, -1.0);
        let mut flaws = self.flaws(&theta, log_likelihood);
        if flaws.is_empty() && !(converged && bread.is_some()) {
            flaws.push(Warning::new("no-optimum", "the search did not end at a proper maximum; simplify the model, for instance with --half-normal or fewer determinants"));
        }
        let is_free =
            |(j, z): (usize, &Vec<f64>)| bread.as_ref().is_some_and(|bread| bread[[j, j]].sqrt() * sd(z) > 10.0);
        if let (true, Some(k)) = (flaws.is_empty(), (self.x.len()..).zip(self.z.columns()).position(is_free)) {
            flaws.push(Warning::new("boundary", format!("{} is at a boundary: it can grow without limit while inefficiency vanishes elsewhere; leave it out, or use a continuous determinant", self.z.names()[k])));
        }
        let outer = derivative.dot(&bread.unwrap_or_else(|| Array2::from_elem(meat.dim(), f64::NAN)));
        let (covariance, robust_covariance) = (outer.dot(&derivative.t()), outer.dot(&meat).dot(&outer.t()));

        let (converged, mut warnings) = (flaws.is_empty(), [self.data_warnings(), flaws].concat());
        if maxima.len() > 1 {
            let listed = maxima.iter().map(|value| format!("{value:.3}")).collect::<Vec<_>>().join(", ");
            warnings.push(Warning::new("several-maxima", format!("the starting points ended at different maxima (log-likelihoods {listed}); the highest point is reported")));
        }
        let terms = self.terms().into_iter().zip(parameters).zip(covariance.diag());
        let coefficients =
            terms.map(|((term, estimate), &variance)| Coefficient::with_variance(term, estimate, variance)).collect();
        Fit {
            coefficients,
            covariance,
            robust_covariance,
            log_likelihood,
            maxima,
            converged,
            warnings: Warning::messages(&warnings),
            coded_warnings: warnings,
            inefficiency: self.inefficiency(&theta),
            theta,
            bread: outer,
        }
    }

    /// The inverse negative Hessian, and the firms' outer product of scores. In the paper's model, the Hessian is taken by
    /// central differences of the analytic gradient.
    fn curvature(&self, theta: &[f64]) -> (Option<Array2<f64>>, Array2<f64>) {
        let outer_product = |scores: &[Vec<f64>]| weighted_cross(scores, &vec![1.0; self.spans.len()], scores);
        if self.specification.transient {
            let found = self.transient_derivatives_in_levels(theta);
            return (invert_positive(&found.information), outer_product(&found.scores));
        }
        let size = theta.len();
        let mut space = self.evaluated(theta);
        let meat = outer_product(&self.scores(theta, &space));
        let mut hessian = Array2::zeros((size, size));
        for j in 0..size {
            let step = (1e-3 / meat[[j, j]].sqrt()).min(if j + 2 >= size { 1e-3 * theta[j] } else { f64::INFINITY });
            for direction in [1.0, -1.0] {
                let mut near = theta.to_vec();
                near[j] += direction * step;
                self.evaluate(&near, &mut space);
                hessian
                    .row_mut(j)
                    .scaled_add(-direction / (4.0 * step), &ndarray::Array1::from(self.gradient(&near, &space)));
            }
        }
        (invert_positive(&(&hessian + &hessian.t())), meat)
    }
}
