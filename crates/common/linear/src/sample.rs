//! The rows of a linear model, and least squares on them once they are filtered.

use crate::{Error, Result};
use ndarray::Array2;
use spillovers_inference::Projection;
use spillovers_numerics::absorb::{Absorbed, Stalled};
use spillovers_numerics::iterative::ConjugateGradients;
use spillovers_numerics::kernels::{add_scaled, difference, dot};
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::{Basis, INTERCEPT, Regressors};
use spillovers_weights::PanelWeights;

/// An outcome, its regressors, and any absorbed effects.
#[derive(Debug, Clone)]
pub struct Sample {
    pub(crate) y: Vec<f64>,
    pub(crate) x: Regressors,
    pub(crate) effects: Absorbed,
    /// The number of rows less that of the absorbed effects.
    pub(crate) free_rows: f64,
    /// Each row's weight, which is 1 unless the sample is [`weighted`](Self::weighted).
    pub(crate) weights: Vec<f64>,
    /// My and MX: what the effects leave of the outcome and of the regressors, under those weights.
    pub(crate) within_y: Vec<f64>,
    pub(crate) within_x: Array2<f64>,
    /// An orthonormal basis of MX.
    pub(crate) basis: Basis,
}

/// (I - λW)v.
pub(crate) fn filter(w: &PanelWeights, lambda: f64, v: &[f64]) -> Vec<f64> {
    let mut filtered = v.to_vec();
    if lambda != 0.0 {
        add_scaled(&mut filtered, -lambda, &w.lag(v));
    }
    filtered
}

impl Sample {
    /// Checks that the regressors can be told apart. Absorbed effects take the place of the intercept.
    pub fn new(y: Vec<f64>, mut x: Regressors, effects: Absorbed) -> Result<Self> {
        let n = y.len();
        let is_column = |column: &Vec<f64>| column.len() == n && column.iter().all(|value| value.is_finite());
        if !is_column(&y) || !x.columns().iter().all(is_column) || !effects.describes(n) {
            return Err(Error::Invalid("every column needs one finite value for each row".into()));
        }
        x.retain(|name| name != INTERCEPT || effects.is_empty());
        if x.is_empty() && effects.is_empty() {
            return Err(Error::Invalid("the model has no regressor; add one to the formula".into()));
        }
        let absorbed = effects.parameters(&Vec::from_iter(0..n), &[]);
        let needed = x.len() + absorbed + 3;
        if n < needed {
            return Err(Error::Invalid(format!("{n} rows are too few; these terms and effects need {needed}")));
        }
        let weights = vec![1.0; n];
        let demeaning = effects.under(&weights);
        let mut within_y = y.clone();
        let (of_x, of_y) = rayon::join(|| demeaning.of_columns(x.columns()), || demeaning.apply(&mut within_y));
        let (within_x, is_new) = of_y.and(of_x)?;
        if let Some(k) = is_new.iter().position(|is_new| !is_new) {
            // The regressors may be collinear among themselves, which has a message of its own.
            Basis::new(&x)?;
            if !effects.is_empty() {
                let name = &x.names()[k];
                return Err(Error::Invalid(format!("`{name}` is collinear with the absorbed effects; leave it out")));
            }
        }
        let basis = Basis::of(&within_x);
        if basis.residual_sum_of_squares(&within_y) <= 1e-24 * dot(&y, &y) {
            return Err(Error::Invalid("the outcome is constant, or is fitted exactly; check the formula".into()));
        }
        Ok(Self { y, x, effects, free_rows: (n - absorbed) as f64, weights, within_y, within_x, basis })
    }

    /// The same with a positive weight for each row. Only [`least_squares`](crate::least_squares) takes such a sample.
    pub fn weighted(mut self, weights: Vec<f64>) -> Result<Self> {
        self.weights = weights;
        self.within_y = self.within(&self.y)?;
        self.within_x = self.within_each(self.x.columns())?;
        self.basis = Basis::of(&self.within_x);
        Ok(self)
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weights.iter().any(|&weight| weight != 1.0)
    }

    /// The outcome.
    pub fn outcome(&self) -> &[f64] {
        &self.y
    }

    /// The regressors.
    pub fn regressors(&self) -> &Regressors {
        &self.x
    }

    /// The same rows with other regressors.
    pub fn with_regressors(&self, x: Regressors) -> Result<Self> {
        if x == self.x { Ok(self.clone()) } else { Self::new(self.y.clone(), x, self.effects.clone()) }
    }

    pub(crate) fn check_weights(&self, w: &PanelWeights) -> Result<()> {
        if w.rows() == self.y.len() {
            return Ok(w.check()?);
        }
        Err(Error::Invalid(format!("the weights have {} rows, and the sample {}", w.rows(), self.y.len())))
    }

    /// Mv: a column less its fit on the absorbed effects.
    pub(crate) fn within(&self, v: &[f64]) -> std::result::Result<Vec<f64>, Stalled> {
        if self.effects.is_empty() { Ok(v.to_vec()) } else { self.effects.residuals(&self.weights, v) }
    }

    pub(crate) fn within_each(&self, columns: &[Vec<f64>]) -> Result<Array2<f64>> {
        let mut matrix = from_columns(self.y.len(), columns);
        if !self.effects.is_empty() {
            self.effects.under(&self.weights).apply_to_columns(&mut matrix)?;
        }
        Ok(matrix)
    }

    /// A column less the effects that leave the smallest filtered column: v - Dα, where α minimises ‖(I - λW)(v - Dα)‖.
    /// Conjugate gradients find α. In a balanced panel the plain fit is nearly always the answer, and they stop at once.
    pub(crate) fn net_of_effects(&self, w: &PanelWeights, lambda: f64, v: &[f64]) -> Result<Vec<f64>> {
        let mut net = self.within(v)?;
        if lambda == 0.0 || self.effects.is_empty() {
            return Ok(net);
        }
        let gradient_of = |column: &[f64]| {
            let mut twice = filter(w, lambda, column);
            let lagged = w.lag_transposed(&twice);
            add_scaled(&mut twice, -lambda, &lagged);
            // If the effects stall, so does the search.
            self.within(&twice).map_or(vec![f64::NAN; twice.len()], |within| difference(&twice, &within))
        };
        let search = ConjugateGradients { goal: 1e-16 * dot(&net, &net), most_steps: 1000, ..Default::default() };
        let effects = search.solve(gradient_of, gradient_of(&net)).exact()?;
        add_scaled(&mut net, -1.0, &effects);
        Ok(net)
    }

    /// Columns as they enter a regression whose errors follow λ: net of the effects, and filtered.
    pub(crate) fn whitened(&self, w: &PanelWeights, lambda: f64, columns: &[Vec<f64>]) -> Result<Array2<f64>> {
        let whiten = |column: &Vec<f64>| Ok(filter(w, lambda, &self.net_of_effects(w, lambda, column)?));
        Ok(from_columns(self.y.len(), columns.iter().map(whiten).collect::<Result<Vec<_>>>()?))
    }

    /// What gives the rows' leverage in a regression on `design`. A row that is alone in its level of an effect takes no part.
    pub(crate) fn projection(&self, design: &Basis) -> Result<std::sync::Arc<Projection>> {
        if self.effects.is_empty() && !self.is_weighted() {
            return Ok(Projection::unweighted(design).into());
        }
        Ok(Projection::new(design, &self.effects, self.effects.without_lone_rows(&self.weights))?.into())
    }
}
