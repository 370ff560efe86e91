//! The generalised method of moments on E[Qᵀ(y - μ)] = 0, with Q = [X, WX, W²X] and μ from the reduced form.

use crate::one_step::EDGE;
use crate::problem::{Estimate, Problem};
use crate::{Error, Result};
use ndarray::{Array1, Array2};
use spillovers_inference::{ChiSquared, Linearisation};
use spillovers_numerics::Basis;
use spillovers_numerics::dense::{invert_positive, multiply};
use spillovers_numerics::kernels::{add_scaled, product};
use spillovers_numerics::matrix::{cross_product, push_column, scale_rows, times};
use spillovers_numerics::poisson::Fit;

/// The moments at one value of (β, ρ).
struct Moments {
    fit: Fit,
    /// The index's derivatives.
    design: Basis,
    sums: Array1<f64>,
    objective: f64,
}

impl Problem<'_> {
    fn moments(&self, coefficients: Vec<f64>, weight: &Array2<f64>) -> Result<Moments> {
        let multiplier = self.w.multiplier(coefficients[self.sample.x.len()])?;
        let mut derivatives = multiplier.apply_matrix(&self.sample.x.matrix());
        let index = times(&derivatives, &coefficients);
        push_column(&mut derivatives, &multiplier.apply(&self.w.lag(&index)));
        let design = Basis::of(&derivatives);
        if design.rank() < coefficients.len() {
            return Err(Error::Unidentified);
        }
        let fit = Fit { coefficients, mean: self.poisson.mean(&index), index };
        let sums = Array1::from(self.instruments.coordinates(&self.residuals(&fit)));
        Ok(Moments { fit, design, objective: sums.dot(&weight.dot(&sums)), sums })
    }

    /// The first of a step, its half, its quarter and so on that keeps ρ in range and lowers the objective.
    fn improved(&self, at: &Moments, step: &[f64], weight: &Array2<f64>) -> Option<Moments> {
        (0..20).find_map(|halvings| {
            let mut moved = at.fit.coefficients.clone();
            add_scaled(&mut moved, 0.5_f64.powi(halvings), step);
            let is_inside = moved[moved.len() - 1].abs() < EDGE * self.w.rho_bound();
            is_inside.then(|| self.moments(moved, weight).ok())?.filter(|there| there.objective < at.objective)
        })
    }

    /// Efficient GMM by Gauss-Newton steps. The start and the weight matrix come from the one-step estimate.
    pub(crate) fn gmm(&self) -> Result<Estimate> {
        let (start, q) = (self.one_step()?.fit, self.instruments.q());
        let (projection, residuals) = (self.projection(self.instruments, &start)?, self.residuals(&start));
        // The weight matrix takes the units to be independent, and so does Hansen's test.
        let is_independent = self.sample.errors.are_independent();
        let sizes = if is_independent { projection.leave_one_out(&residuals) } else { residuals.clone() };
        let weight = invert_positive(&cross_product(q, &product(&sizes, &sizes))).ok_or(Error::Unidentified)?;
        let mut at = self.moments(start.coefficients, &weight)?;
        let mut steps = 0;
        loop {
            let jacobian = multiply(scale_rows(q, &at.fit.mean).t(), at.design.q().view());
            let weighted = jacobian.t().dot(&weight);
            let bread = invert_positive(&weighted.dot(&jacobian)).ok_or(Error::Unidentified)?;
            let gradient = weighted.dot(&at.sums);
            let step = bread.dot(&gradient);
            let converged = step.dot(&gradient) < 1e-10;
            steps += 1;
            if !converged
                && steps < 200
                && let Some(there) = self.improved(&at, &at.design.to_original(step.to_vec()), &weight)
            {
                at = there;
                continue;
            }
            let directions = multiply(weighted.view(), q.t()).reversed_axes();
            let bread = at.design.columns_to_original(&bread);
            let degrees = q.ncols() - step.len();
            return Ok(Estimate {
                fit: at.fit,
                linearisation: Linearisation::of_moments(bread, directions, projection, residuals),
                converged,
                overidentification: (degrees > 0 && is_independent)
                    .then_some(ChiSquared { statistic: at.objective, degrees }),
            });
        }
    }
}
