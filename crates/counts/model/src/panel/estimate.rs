//! The aspatial, two-step and one-step estimators under absorbed effects.

use super::Panel;
use super::regress::{Regression, Within};
use crate::fit::judge_rho;
use crate::search::{Peak, Profiled, peak};
use crate::{ChiSquared, Error, Estimator, Fit, Result, Surface};
use ndarray::Array2;
use spillovers_numerics::dense::solve_positive;
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot, product};
use spillovers_numerics::poisson::ln_factorials;
use spillovers_numerics::{Coefficient, Regressors, Warning};
use spillovers_weights::Weights;

struct Estimate {
    regression: Regression,
    covariance: Array2<f64>,
    converged: bool,
}

struct OneStep<'a> {
    panel: &'a Panel,
    w: &'a Weights,
}

/// The best β and effects at one ρ.
struct Profile {
    regression: Regression,
    /// The derivatives of log μ in β and then in ρ.
    slopes: Vec<Vec<f64>>,
    score: f64,
}

impl Profiled for OneStep<'_> {
    type Fit = Profile;

    fn at(&self, rho: f64, near: Option<&Profile>) -> Result<Profile> {
        let Self { panel, w } = self;
        let multiplier = w.multiplier(rho)?;
        let mut slopes = multiplier.apply_columns(panel.x.columns());
        let regression = panel.regress(&slopes, &panel.offset, near.map(|near| &near.regression.logs[..]))?;
        let slope = multiplier.apply(&w.lag(&combine(w.len(), &slopes, &regression.coefficients)));
        // Taking the effects out of it keeps their rounding out of the score.
        let slope = panel.absorbed.residuals(&regression.mean, &slope)?;
        let score = dot(&slope, &difference(&panel.y, &regression.mean));
        slopes.push(slope);
        Ok(Profile { regression, slopes, score })
    }

    fn score(at: &Profile) -> f64 {
        at.score
    }

    fn information(&self, at: &Profile) -> f64 {
        let (mean, k) = (&at.regression.mean, self.panel.x.len());
        let Ok(design) = self.panel.demeaned(mean, &at.slopes[..k]) else { return f64::NAN };
        let rest = Within::new(&design, mean).rest_of(&at.slopes[k], mean);
        dot(&product(&rest, mean), &rest)
    }
}

impl Panel {
    /// The sandwich, given the derivatives of log μ. `carried` is what an earlier step adds to the scores of a column times μ.
    fn covariance(
        &self,
        at: &Regression,
        slopes: &[Vec<f64>],
        carried: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Result<Array2<f64>> {
        let Within { basis, bread } = Within::new(&self.demeaned(&at.mean, slopes)?, &at.mean);
        if basis.columns().len() < slopes.len() {
            return Err(Error::Unidentified);
        }
        let residuals = difference(&self.y, &at.mean);
        let score = |column: &Vec<f64>| {
            let mut score = carried(&product(column, &at.mean));
            add_scaled(&mut score, 1.0, &product(column, &residuals));
            score
        };
        let meat = self.meat(&basis.columns().iter().map(score).collect::<Vec<_>>(), slopes.len());
        Ok(self.dependence.repaired(basis.covariance_to_original(&bread.dot(&meat).dot(&bread))))
    }

    fn aspatial(&self) -> Result<Estimate> {
        let regression = self.regress(self.x.columns(), &self.offset, None)?;
        let covariance = self.covariance(&regression, self.x.columns(), |column| vec![0.0; column.len()])?;
        Ok(Estimate { regression, covariance, converged: true })
    }

    /// Q = [X, WX, W²X], without what is redundant.
    fn instruments(&self, w: &Weights) -> Result<Regressors> {
        let mut all = self.x.clone();
        let mut lags = self.x.columns().to_vec();
        for power in ["W", "W²"] {
            lags = w.lag_columns(&lags);
            for (name, lag) in self.x.names().iter().zip(&lags) {
                all = all.with(format!("{power} {name}"), lag.clone());
            }
        }
        let mut kept = Regressors::new();
        for ((name, column), is_new) in all.iter().zip(self.absorbed.independent(&self.is_used, all.columns())?) {
            if is_new {
                kept = kept.with(name, column.to_vec());
            }
        }
        if kept.len() > self.x.len() { Ok(kept) } else { Err(Error::Unidentified) }
    }

    /// The first step's index, without its effects, gives the spatial lag. The errors allow for it (Murphy and Topel 1985).
    fn two_step(&self, w: &Weights) -> Result<Estimate> {
        let n = self.y.len();
        let instruments = self.instruments(w)?;
        self.check_separation(&instruments, w)?;
        let q = instruments.columns();
        let first = self.regress(q, &self.offset, None)?;
        let design = [self.x.columns(), &[w.lag(&combine(n, q, &first.coefficients))]].concat();
        let regression = self.regress(&design, &self.offset, Some(&first.logs))?;

        let rho = regression.coefficients[self.x.len()];
        let demeaned = self.demeaned(&first.mean, q)?;
        let within = Within::new(&demeaned, &first.mean);
        let inverse = within.basis.covariance_to_original(&within.bread);
        let residuals = difference(&self.y, &first.mean);
        let carried = |column: &[f64]| {
            let back = w.lag_transposed(column);
            let direction = inverse.dot(&q.iter().map(|q| -rho * dot(q, &back)).collect::<ndarray::Array1<_>>());
            product(&combine(n, &demeaned, &direction.to_vec()), &residuals)
        };
        let covariance = self.covariance(&regression, &design, carried)?;
        Ok(Estimate { regression, covariance, converged: true })
    }

    fn one_step(&self, w: &Weights) -> Result<Estimate> {
        self.instruments(w)?;
        let Peak { rho, fit: Profile { mut regression, slopes, .. }, converged } =
            peak(&OneStep { panel: self, w }, 0.0, w.rho_bound())?;
        regression.coefficients.push(rho);
        let covariance = self.covariance(&regression, &slopes, |column| vec![0.0; column.len()])?;
        Ok(Estimate { regression, covariance, converged })
    }

    /// Fits the model by the aspatial, the two-step (`Ml`) or the one-step estimator. `w` links the rows, as
    /// [`Weights::stacked`] does. The fitted mean of a row that is left out is zero.
    pub fn fit(&self, w: &Weights, estimator: Estimator) -> Result<Fit> {
        if w.len() != self.y.len() {
            return Err(Error::Invalid("the weights need one unit for each row of the panel".into()));
        }
        self.check_separation(&self.x, w)?;
        let Estimate { regression: Regression { coefficients, logs, mean }, covariance, converged } = match estimator {
            Estimator::Aspatial => self.aspatial()?,
            Estimator::Ml => self.two_step(w)?,
            Estimator::OneStep => self.one_step(w)?,
            _ => {
                let problem = "for a panel or absorbed effects, use --estimator one-step, ml or aspatial";
                return Err(Error::Invalid(problem.into()));
            }
        };
        let mut warnings = Vec::new();
        let converged = judge_rho(coefficients.get(self.x.len()).copied(), converged, w, &mut warnings);
        let pearson: f64 = self.used.iter().map(|&i| (self.y[i] - mean[i]).powi(2) / mean[i]).sum();
        let free = self.used.len() - coefficients.len() - self.absorbed.parameters(&self.used, &[]);
        let names = self.x.names().iter().map(String::as_str).chain(["rho"]);
        let named = names.zip(coefficients).zip(covariance.diag());
        Ok(Fit {
            estimator,
            coefficients: named.map(|((name, b), &variance)| Coefficient::with_variance(name, b, variance)).collect(),
            covariance,
            log_likelihood: self.kernel(&logs, &mean) - ln_factorials(&self.y),
            fitted: mean,
            dispersion: pearson / free as f64,
            overidentification: None,
            converged,
            warnings: Warning::messages(&warnings),
            coded_warnings: warnings,
        })
    }

    /// The reduced form at a fit's β and ρ, with the effects that suit them.
    pub fn surface<'a>(&self, fit: &Fit, w: &'a Weights) -> Result<Surface<'a>> {
        let (surface, mut index) = Surface::of_index(fit, &self.x, w)?;
        let mut mu = fit.fitted.clone();
        if fit.estimator == Estimator::Ml {
            add_scaled(&mut index, 1.0, &self.offset);
            mu = self.regress(&[], &index, None)?.mean;
        }
        Ok(Surface { slopes: self.demeaned(&mu, &surface.slopes)?, mu, rows: self.used.len(), ..surface })
    }

    /// The score test of [`omitted_terms`](crate::omitted_terms), for a panel.
    pub fn omitted_terms(&self, surface: &Surface, terms: &[Vec<f64>]) -> Result<Option<ChiSquared>> {
        let mu = &surface.mu;
        let design = Within::new(&surface.slopes, mu);
        let residuals = difference(&self.y, mu);
        let mut scores = Vec::new();
        for term in self.demeaned(mu, &surface.multiplier.apply_columns(terms))? {
            scores.push(product(&design.rest_of(&term, mu), &residuals));
        }
        let sums: Vec<f64> = scores.iter().map(|score| score.iter().sum()).collect();
        let solved =
            solve_positive(&self.meat(&scores, surface.slopes.len()), sums.clone()).filter(|_| !sums.is_empty());
        Ok(solved.map(|solved| ChiSquared { statistic: dot(&solved, &sums), degrees: sums.len() }))
    }
}
