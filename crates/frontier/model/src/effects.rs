use crate::{Error, Fit, Model, Result};
use spillovers_numerics::dense::quadratic_form;
use spillovers_numerics::kernels::{difference, product};
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Coefficient, INTERCEPT, Regressors};

/// The average effects of one variable on the outcome, from eq. (16), with delta-method standard errors.
#[derive(Debug, Clone, PartialEq)]
pub struct Effects {
    /// On the firm's own outcome, feedback included.
    pub direct: Coefficient,
    /// On all other firms' outcomes.
    pub indirect: Coefficient,
    /// The sum of the two.
    pub total: Coefficient,
}

impl Model {
    /// Each regressor as a variable of its own, in the form that [`effects`](Self::effects) takes.
    pub fn plain_variables(&self) -> Vec<(String, Vec<(String, f64)>)> {
        let own = self.x.names()[..self.x.len() - usize::from(self.spatial.is_some())].iter();
        let is_lag = |name: &str| self.lags.iter().any(|lag| lag == name);
        own.filter(|name| *name != INTERCEPT && !is_lag(name))
            .map(|name| (name.clone(), vec![(name.clone(), 1.0)]))
            .collect()
    }

    /// The effects of variables, each given as its name and the derivative of each regressor in it. For a translog input
    /// L those are 1, 2L̄ and K̄ on L, L² and LK, and the effects are elasticities at the means.
    pub fn effects(&self, fit: &Fit, variables: &[(String, Vec<(String, f64)>)]) -> Result<Vec<Effects>> {
        let estimate = |k: usize| fit.coefficients[k].estimate;
        let rho = self.rho().map_or(0.0, |(k, _)| estimate(k));
        // With A⁻¹ = I + ρA⁻¹W, an effect is b + (ρb + θ) m, where m is the mean diagonal or row sum of A⁻¹W.
        let (diagonal, sum) = match self.rho() {
            Some((_, spatial)) => (spatial.mean_diagonal(rho), spatial.mean_row_sum(rho)?),
            None => ([0.0; 2], [0.0; 2]),
        };
        let one = |(name, slopes): &(String, Vec<(String, f64)>)| {
            // Each part is a coefficient's position, with its regressor's slope.
            let (mut own, mut lagged) = (Vec::new(), Vec::new());
            for (term, slope) in slopes {
                if self.lags.contains(term) { &mut lagged } else { &mut own }.push((self.position(term)?, *slope));
                if let Some(lag) = self.lags.iter().find(|lag| lag.strip_prefix("W:") == Some(term)) {
                    lagged.push((self.position(lag)?, *slope));
                }
            }
            let [b, theta] =
                [&own, &lagged].map(|parts| parts.iter().map(|&(k, slope)| slope * estimate(k)).sum::<f64>());
            let effect = |own_share: f64, [m, m_slope]: [f64; 2]| {
                let mut gradient = vec![0.0; fit.coefficients.len()];
                for &(k, slope) in &own {
                    gradient[k] = slope * (own_share + rho * m);
                }
                for &(k, slope) in &lagged {
                    gradient[k] = slope * m;
                }
                if let Some((k, _)) = self.rho() {
                    gradient[k] = b * m + (rho * b + theta) * m_slope;
                }
                Coefficient::with_variance(
                    name,
                    own_share * b + (rho * b + theta) * m,
                    quadratic_form(&fit.covariance, &gradient),
                )
            };
            Ok(Effects {
                direct: effect(1.0, diagonal),
                indirect: effect(0.0, [sum[0] - diagonal[0], sum[1] - diagonal[1]]),
                total: effect(1.0, sum),
            })
        };
        variables.iter().map(one).collect()
    }

    /// The same effects taken row by row and then averaged, in a spatial model without Durbin terms. Each variable comes
    /// with its name and with the derivative of each regressor in it, for each row of the panel.
    pub fn effects_by_row(&self, fit: &Fit, variables: &[(String, Regressors)]) -> Result<Vec<Effects>> {
        const STEP: f64 = 1e-6;
        let Some((k, spatial)) = self.rho().filter(|_| self.lags.is_empty()) else {
            return Err(Error::Invalid("effects by row need a spatial model without Durbin terms".into()));
        };
        let rho = fit.coefficients[k].estimate;
        let [at, near] = [spatial.by_row(rho)?, spatial.by_row(rho - STEP)?];
        let mut found = Vec::new();
        for (name, slopes) in variables {
            let slopes = slopes.select(&self.rows);
            let effect = |multipliers: &[f64], nearby: &[f64]| {
                let mut estimate = 0.0;
                let mut gradient = vec![0.0; fit.coefficients.len()];
                for (term, slope) in slopes.iter() {
                    let j = self.position(term)?;
                    let beta = fit.coefficients[j].estimate;
                    gradient[j] = mean(&product(multipliers, slope));
                    gradient[k] += beta * (gradient[j] - mean(&product(nearby, slope))) / STEP;
                    estimate += beta * gradient[j];
                }
                Ok::<_, Error>(Coefficient::with_variance(name, estimate, quadratic_form(&fit.covariance, &gradient)))
            };
            found.push(Effects {
                direct: effect(&at.own, &near.own)?,
                indirect: effect(&difference(&at.total, &at.own), &difference(&near.total, &near.own))?,
                total: effect(&at.total, &near.total)?,
            });
        }
        Ok(found)
    }

    fn position(&self, term: &str) -> Result<usize> {
        let found = self.x.names().iter().position(|name| name == term);
        found.ok_or_else(|| Error::Invalid(format!("`{term}` is not a regressor")))
    }
}
