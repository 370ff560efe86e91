//! How each row moves the estimates.

use crate::Projection;
use ndarray::Array2;
use spillovers_numerics::Basis;
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::product;
use spillovers_numerics::matrix::{columns, from_columns};
use std::sync::Arc;

/// One regression whose residuals move the estimates.
#[derive(Debug, Clone)]
pub(crate) struct Step {
    /// It gives the rows' leverage.
    pub projection: Arc<Projection>,
    pub residuals: Vec<f64>,
    /// Each row's score for a residual of 1, if that is not the projection's own design.
    directions: Option<Array2<f64>>,
}

impl Step {
    pub fn is_regression(&self) -> bool {
        self.directions.is_none()
    }

    pub fn directions(&self) -> &Array2<f64> {
        self.directions.as_ref().unwrap_or(&self.projection.columns)
    }
}

/// An estimator near its estimate: its error is about the bread times the sum of the rows' scores.
#[derive(Debug, Clone)]
pub struct Linearisation {
    pub(crate) bread: Array2<f64>,
    /// The last step comes first. A row's score is the sum over the steps of its direction times its residual.
    pub(crate) steps: Vec<Step>,
    /// The covariance if the model's own variance is right.
    pub(crate) classical: Option<Array2<f64>>,
    /// How many parameters count in the small-sample factor of fixest, beside absorbed effects.
    pub(crate) parameters: usize,
    /// For a likelihood, each part's negative Hessian, if the jackknife is to use it.
    pub(crate) curvatures: Vec<Array2<f64>>,
}

impl Linearisation {
    fn new(bread: Array2<f64>, step: Step) -> Self {
        Self { parameters: bread.nrows(), bread, steps: vec![step], classical: None, curvatures: Vec::new() }
    }

    /// That of a regression, whose scores are its regressors times its residuals.
    pub fn of_regression(projection: impl Into<Arc<Projection>>, residuals: Vec<f64>) -> Self {
        let projection = projection.into();
        Self::new(projection.to_original.clone(), Step { projection, residuals, directions: None })
    }

    /// That of an estimator whose scores are other `directions` times a regression's residuals, as in GMM.
    pub fn of_moments(
        bread: Array2<f64>,
        directions: Array2<f64>,
        projection: impl Into<Arc<Projection>>,
        residuals: Vec<f64>,
    ) -> Self {
        Self::new(bread, Step { projection: projection.into(), residuals, directions: Some(directions) })
    }

    /// That of a likelihood with one row of scores for each independent part. As in Stata, its parameters do not count in the
    /// small-sample factor.
    pub fn of_likelihood(bread: Array2<f64>, scores: Array2<f64>) -> Self {
        let parts = scores.nrows();
        // A part has no residual, and so no leverage. Its curvature takes that place.
        let projection = Projection::unweighted(&Basis::of(&Array2::zeros((parts, 0))));
        Self::of_moments(bread, scores, projection, vec![1.0; parts]).counting(1)
    }

    /// The same likelihood with each part's negative Hessian. The jackknife then takes one Newton step without each cluster.
    #[must_use]
    pub fn with_curvatures(self, curvatures: Vec<Array2<f64>>) -> Self {
        Self { curvatures, ..self }
    }

    /// Allows for a regressor that an earlier regression predicted (Murphy and Topel 1985, in sandwich form). Given that
    /// regression and a vector v, `carry` returns the derivative of vᵀ times this one's index in each of its outcomes.
    #[must_use]
    pub fn after(
        mut self,
        first: Projection,
        residuals: Vec<f64>,
        carry: impl Fn(&Projection, &[f64]) -> Vec<f64>,
    ) -> Self {
        let last = &self.steps[0];
        // A rise in the index lowers each residual by its weight.
        let lowered: Vec<_> = last.projection.weights.iter().map(|weight| -weight).collect();
        let directions = columns(last.directions()).map(|column| carry(&first, &product(&column, &lowered)));
        let directions = Some(from_columns(residuals.len(), directions));
        self.steps.push(Step { projection: first.into(), residuals, directions });
        self
    }

    /// That of some linear combinations of the estimates, given one row for each.
    #[must_use]
    pub fn of_combinations(self, combinations: &Array2<f64>) -> Self {
        Self { bread: multiply(combinations.view(), self.bread.view()), classical: None, ..self }
    }

    /// The same with the covariance that holds if the model's own variance is right.
    #[must_use]
    pub fn with_classical(self, covariance: Array2<f64>) -> Self {
        Self { classical: Some(covariance), ..self }
    }

    /// The same with another number of parameters in the small-sample factor of fixest.
    #[must_use]
    pub fn counting(self, parameters: usize) -> Self {
        Self { parameters, ..self }
    }
}
