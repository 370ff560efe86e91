//! The effects of eq. (16).

use crate::{Effects, Error, Fit, Model, Result};
use spillovers_linear::{AbsorbedPart, Multipliers, Variable};
use spillovers_numerics::kernels::add_scaled;
use spillovers_numerics::matrix::{columns, from_columns, times};
use spillovers_numerics::summary::mean;
use spillovers_numerics::{INTERCEPT, Regressors};

impl Model {
    /// Each regressor as a variable of its own, in the form that [`effects`](Self::effects) takes.
    pub fn plain_variables(&self) -> Vec<(String, Vec<(String, f64)>)> {
        let own =
            self.x_names[..self.regressors()].iter().filter(|name| *name != INTERCEPT && !self.lags.contains(name));
        own.map(|name| (name.clone(), vec![(name.clone(), 1.0)])).collect()
    }

    /// The effects of variables, each given as its name and the derivative of each regressor in it. For a translog input
    /// L those are 1, 2L̄ and K̄ on L, L² and LK, and the effects are elasticities at the means.
    pub fn effects(&self, fit: &Fit, variables: &[(String, Vec<(String, f64)>)]) -> Result<Vec<Effects>> {
        let multipliers = match self.rho() {
            Some((k, w)) => Multipliers::on_average(w, Some(k), fit.theta[k])?,
            None => Multipliers::without_weights(self.y.len()),
        };
        let one = |(name, slopes): &(String, Vec<(String, f64)>)| {
            let slopes = slopes.iter().map(|(term, slope)| (&**term, vec![*slope; self.y.len()]));
            Ok(multipliers.impacts(&self.variable(name, slopes)?, &fit.estimates(), &fit.covariance))
        };
        variables.iter().map(one).collect()
    }

    /// The same effects taken row by row and then averaged, in a spatial model. Each variable comes with its name and with the
    /// derivative of each regressor in it, for each row of the panel.
    pub fn effects_by_row(&self, fit: &Fit, variables: &[(String, Regressors)]) -> Result<Vec<Effects>> {
        let (k, w) = self.rho().ok_or_else(|| Error::Invalid("effects by row need a spatial model".into()))?;
        let multipliers = Multipliers::by_row(w, Some(k), fit.theta[k])?;
        let one = |(name, slopes): &(String, Regressors)| {
            let slopes = slopes.iter().map(|(term, slope)| (term, self.rows.iter().map(|&row| slope[row]).collect()));
            Ok(multipliers.impacts(&self.variable(name, slopes)?, &fit.estimates(), &fit.covariance))
        };
        variables.iter().map(one).collect()
    }

    /// What the linear terms leave of each used row's outcome on average: the firm's effect and its mean inefficiency together.
    /// Without fixed effects, all firms share one mean.
    pub fn lasting_part(&self, fit: &Fit) -> AbsorbedPart {
        let rows = self.y.len();
        let means = |term: usize, column: &[f64]| -> Vec<f64> {
            match self.firm_means.get(term) {
                Some(by_firm) => self.owners.iter().map(|&firm| by_firm[firm]).collect(),
                None => vec![mean(column); rows],
            }
        };
        let slopes = -from_columns(rows, columns(&self.x).enumerate().map(|(k, column)| means(k + 1, &column)));
        let mut values = means(0, &self.y);
        add_scaled(&mut values, 1.0, &times(&slopes, &fit.theta));
        AbsorbedPart { values, slopes }
    }

    /// Finds the coefficients through which a variable acts. It moves a regressor's Durbin term as it moves the regressor.
    fn variable<'a>(&self, name: &str, slopes: impl Iterator<Item = (&'a str, Vec<f64>)>) -> Result<Variable> {
        let position = |term: &str| self.x_names.iter().position(|name| name == term);
        let mut variable = Variable { name: name.into(), ..Variable::default() };
        for (term, slope) in slopes {
            let k = position(term).ok_or_else(|| Error::Invalid(format!("`{term}` is not a regressor")))?;
            if let Some(lag) = position(&format!("W:{term}")) {
                variable.lagged.push((lag, slope.clone()));
            }
            if self.lags.iter().any(|lag| lag == term) {
                variable.lagged.push((k, slope));
            } else {
                variable.own.push((k, slope));
            }
        }
        Ok(variable)
    }
}
