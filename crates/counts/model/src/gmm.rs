//! The generalised method of moments on E[Qᵀ(y - μ)] = 0, with Q = [X, WX, W²X] and μ from the reduced form.

use crate::problem::{Estimate, Problem, Regression};
use crate::sandwich::{Step, sandwich};
use crate::search::EDGE;
use crate::{ChiSquared, Error, Result};
use ndarray::{Array1, Array2};
use spillovers_numerics::Basis;
use spillovers_numerics::dense::{invert_positive, weighted_cross};
use spillovers_numerics::kernels::{combine, difference, product};

/// The moments at one value of (β, ρ).
struct Moments {
    fit: Regression,
    /// The index's derivatives.
    design: Basis,
    sums: Array1<f64>,
    objective: f64,
}

impl Problem<'_> {
    fn moments(&self, coefficients: Vec<f64>, weight: &Array2<f64>) -> Result<Moments> {
        let multiplier = self.w.multiplier(coefficients[self.sample.x.len()])?;
        let mut columns = multiplier.apply_columns(self.sample.x.columns());
        let index = combine(self.w.len(), &columns, &coefficients);
        columns.push(multiplier.apply(&self.w.lag(&index)));
        let design = Some(Basis::spanning(&columns))
            .filter(|design| design.columns().len() == columns.len())
            .ok_or(Error::Unidentified)?;
        let sums = Array1::from(self.instruments.coordinates(&difference(self.outcome.y, &self.outcome.mean(&index))));
        Ok(Moments { fit: Regression { coefficients, index }, design, objective: sums.dot(&weight.dot(&sums)), sums })
    }

    /// Efficient GMM by Gauss-Newton steps. The start and the weight matrix come from the one-step estimate.
    pub(crate) fn gmm(&self) -> Result<Estimate> {
        let (start, q) = (self.one_step()?, self.instruments.columns());
        let residuals = Step::poisson(self.instruments, self.outcome, &start.index, &self.sample.dependence).residuals;
        let weight =
            invert_positive(&weighted_cross(q, &product(&residuals, &residuals), q)).ok_or(Error::Unidentified)?;
        let mut at = self.moments(start.coefficients, &weight)?;
        let mut steps = 0;
        loop {
            let jacobian = weighted_cross(q, &self.outcome.mean(&at.fit.index), at.design.columns());
            let weighted = jacobian.t().dot(&weight);
            let bread = invert_positive(&weighted.dot(&jacobian)).ok_or(Error::Unidentified)?;
            let gradient = weighted.dot(&at.sums);
            let step = bread.dot(&gradient);
            let converged = step.dot(&gradient) < 1e-10;
            let step = at.design.to_original(step.to_vec());
            let try_length = |halvings: i32| {
                let moved: Vec<_> = at
                    .fit
                    .coefficients
                    .iter()
                    .zip(&step)
                    .map(|(now, step)| now + step * 0.5_f64.powi(halvings))
                    .collect();
                let inside = moved[moved.len() - 1].abs() < EDGE * self.w.rho_bound();
                inside.then(|| self.moments(moved, &weight).ok())?.filter(|there| there.objective < at.objective)
            };
            steps += 1;
            if let Some(there) = (!converged && steps < 200).then(|| (0..20).find_map(try_length)).flatten() {
                at = there;
                continue;
            }
            let scores: Vec<_> = weighted
                .rows()
                .into_iter()
                .map(|row| product(&combine(self.w.len(), q, &row.to_vec()), &residuals))
                .collect();
            let degrees = q.len() - step.len();
            // The weight matrix takes the units to be independent, and so does the test.
            let is_valid = degrees > 0 && self.sample.dependence.degrees_of_freedom().is_none();
            let overidentification = is_valid.then_some(ChiSquared { statistic: at.objective, degrees });
            return Ok(Estimate {
                converged,
                overidentification,
                ..Estimate::new(at.fit, sandwich(&at.design, &bread, &scores, &self.sample.dependence))
            });
        }
    }
}
