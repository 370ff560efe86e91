//! The data of a model of counts. A cross-section is a panel with one period and no absorbed effects.

use crate::{Error, Result};
use ndarray::Array2;
use spillovers_inference::Errors;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::matrix::columns;
use spillovers_numerics::poisson::Poisson;
use spillovers_numerics::threads::by_rows;
use spillovers_numerics::{Basis, INTERCEPT, Regressors};
use spillovers_weights::Weights;

/// The rows that are not in the likelihood. Their regressors still reach their neighbours.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// They have no outcome.
    pub missing: Vec<usize>,
    /// They belong to a level of an absorbed effect whose outcome is zero throughout.
    pub all_zero: Vec<usize>,
    /// The absorbed effects together fit their zeros exactly.
    pub separated: Vec<usize>,
    /// They are alone in a level of an absorbed effect, which fits them exactly.
    pub singletons: Vec<usize>,
}

/// Counts, regressors and any absorbed effects, checked, in the order of the weights' rows.
#[derive(Debug, Clone)]
pub struct Sample {
    /// The count, the offset and its exponential. The first and the last are zero in a row that is left out.
    pub(crate) y: Vec<f64>,
    pub(crate) offset: Vec<f64>,
    exposure: Vec<f64>,
    pub(crate) x: Regressors,
    pub(crate) basis: Basis,
    pub(crate) effects: Absorbed,
    /// The rows in the likelihood, and the others.
    used: Vec<usize>,
    left_out: LeftOut,
    pub(crate) errors: Errors,
}

fn invalid<T>(problem: impl Into<String>) -> Result<T> {
    Err(Error::Invalid(problem.into()))
}

/// 1 for a row that is in a list, and 0 for the others.
fn marked(rows: &[usize], count: usize) -> Vec<f64> {
    let mut marks = vec![0.0; count];
    for &row in rows {
        marks[row] = 1.0;
    }
    marks
}

/// Sorts out the rows that cannot be in the likelihood, and sets their counts to zero.
fn usable_rows(y: &mut [f64], effects: &Absorbed) -> Result<(Vec<usize>, LeftOut)> {
    let mut left_out = LeftOut::default();
    let mut used;
    (left_out.missing, used) = (0..y.len()).partition(|&row| y[row].is_nan());
    for &row in &left_out.missing {
        y[row] = 0.0;
    }
    if !effects.is_empty() {
        let is_empty = effects.in_empty_level(y);
        (left_out.all_zero, used) = used.into_iter().partition(|&row| is_empty[row]);
        left_out.separated = effects.separated(y, &marked(&used, y.len()), &[])?;
        used.retain(|row| left_out.separated.binary_search(row).is_err());
    }
    Ok((used, left_out))
}

impl Sample {
    /// A cross-section. The outcome must not be negative; it need not be whole. Add [`Regressors::intercept`] yourself if you
    /// want one.
    pub fn new(y: Vec<f64>, x: Regressors) -> Result<Self> {
        if let Some(row) = y.iter().position(|y| y.is_nan()) {
            return invalid(format!("the outcome is NaN in row {}; counts must be finite and not negative", row + 1));
        }
        Self::absorbing(y, x, Absorbed::default())
    }

    /// Rows with absorbed effects, such as those of a panel. The outcome is NaN where it is missing. If there are any effects,
    /// a column named `(Intercept)` is left out.
    pub fn absorbing(mut y: Vec<f64>, mut x: Regressors, effects: Absorbed) -> Result<Self> {
        let n = y.len();
        x.retain(|name| name != INTERCEPT || effects.is_empty());
        if let Some(row) = y.iter().position(|y| !(y.is_nan() || (0.0..1e100).contains(y))) {
            return invalid(format!(
                "the outcome is {} in row {}; counts must be finite and not negative",
                y[row],
                row + 1
            ));
        }
        if let Some((name, _)) =
            x.iter().find(|(_, column)| column.len() != n || !column.iter().all(|x| x.abs() <= 1e100))
        {
            return invalid(format!("`{name}` needs one finite value below 1e100 for each outcome; rescale it"));
        }
        if !effects.describes(n) {
            return invalid("each row needs a level of each absorbed effect");
        }
        let (used, left_out) = usable_rows(&mut y, &effects)?;
        if x.is_empty() || used.len() < x.len() + 2 + effects.parameters(&used, &[]) {
            return invalid(if effects.is_empty() {
                format!(
                    "{} rows cannot fit {} regressors; give at least one regressor and two more rows than regressors",
                    used.len(),
                    x.len()
                )
            } else {
                format!(
                    "{} usable rows cannot fit {} regressors and the absorbed effects; give at least one regressor and some counts above zero, and absorb only what has several rows in a level",
                    used.len(),
                    x.len()
                )
            });
        }
        if y.iter().all(|&y| y == 0.0) {
            return invalid("the outcome is zero in every row, so there is nothing to explain");
        }
        let exposure = marked(&used, n);
        if !effects.is_empty() || used.len() < n {
            let is_new = effects.independent(&exposure, x.columns())?;
            if let Some((name, _)) = x.names().iter().zip(is_new).find(|(_, is_new)| !is_new) {
                return invalid(format!(
                    "`{name}` is collinear with the absorbed effects or with the terms before it; leave it out"
                ));
            }
        }
        let (basis, errors) = (Basis::new(&x)?, Errors::default());
        Ok(Self { y, offset: vec![0.0; n], exposure, x, basis, effects, used, left_out, errors })
    }

    /// Takes rows out of the likelihood. They stay neighbours.
    fn leave_out(&mut self, rows: &[usize]) {
        for &row in rows {
            self.y[row] = 0.0;
            self.exposure[row] = 0.0;
        }
        self.used.retain(|&row| self.exposure[row] > 0.0);
    }

    /// Leaves out the rows that are alone in a level of an absorbed effect, as fixest does. They say nothing about the slopes, but
    /// would count as rows and clusters.
    pub fn without_singletons(mut self) -> Self {
        loop {
            let is_alone = self.effects.is_alone(&self.is_used());
            let singletons: Vec<_> = self.used.iter().copied().filter(|&row| is_alone[row]).collect();
            if singletons.is_empty() {
                return self;
            }
            self.leave_out(&singletons);
            self.left_out.singletons.extend(singletons);
        }
    }

    /// Adds W's row sums as the regressor `W:(Intercept)`, unless the model already holds them. With islands, or rows that do not
    /// sum to one, a model with absorbed effects or with spatial lags of its regressors needs that term. Without it, the estimates
    /// change when a constant is added to a regressor, as when a logged one changes its unit.
    pub fn with_row_sums(mut self, w: &Weights) -> Result<Self> {
        let sums = w.lag(&vec![1.0; w.len()]);
        if sums.len() != self.y.len() || sums.iter().all(|sum| (sum - sums[0]).abs() < 1e-9) {
            return Ok(self);
        }
        // If every island's count is zero, that term would fit them exactly.
        let separated = self.effects.separated(&self.y, &self.is_used(), &[vec![1.0; sums.len()], sums.clone()])?;
        self.leave_out(&separated);
        self.left_out.separated.extend(separated);
        let x = self.x.clone().with(format!("W:{INTERCEPT}"), sums);
        if self.effects.independent(&self.is_used(), x.columns())?.last() == Some(&true) {
            (self.basis, self.x) = (Basis::new(&x)?, x);
        }
        Ok(self)
    }

    /// Adds a term with coefficient 1 to the log mean, such as the log of the population at risk.
    pub fn with_offset(mut self, offset: Vec<f64>) -> Result<Self> {
        if offset.len() != self.y.len() || !offset.iter().all(|value| value.abs() <= 300.0) {
            return invalid(
                "the offset needs one value within ±300 for each outcome; it is a logarithm, as in offset(log(population))",
            );
        }
        for &row in &self.used {
            self.exposure[row] = if offset[row] == 0.0 { 1.0 } else { offset[row].exp() };
        }
        Ok(Self { offset, ..self })
    }

    /// Chooses the standard errors that a fit reports. They are HC3 otherwise.
    pub fn with_errors(self, errors: Errors) -> Result<Self> {
        errors.check(self.y.len(), &self.used)?;
        Ok(Self { errors, ..self })
    }

    /// Those errors.
    pub fn errors(&self) -> &Errors {
        &self.errors
    }

    /// The same rows without some regressors, for a test.
    pub fn without(&self, terms: &[String]) -> Result<Self> {
        let x = self.x.filter(|name| !terms.iter().any(|term| term == name));
        if x.is_empty() && self.effects.is_empty() {
            return invalid("the model without the tested terms has no regressor; test fewer, or add an intercept");
        }
        let basis = if x.is_empty() { Basis::of(&Array2::zeros((self.y.len(), 0))) } else { Basis::new(&x)? };
        Ok(Self { x, basis, ..self.clone() })
    }

    /// The outcome; zero in a row that is left out.
    pub fn counts(&self) -> &[f64] {
        &self.y
    }

    /// The regressors.
    pub fn regressors(&self) -> &Regressors {
        &self.x
    }

    /// The positions of the rows in the likelihood.
    pub fn used(&self) -> &[usize] {
        &self.used
    }

    /// The other rows, by their reason.
    pub fn left_out(&self) -> &LeftOut {
        &self.left_out
    }

    /// 1 for each row in the likelihood, and 0 for the others.
    pub(crate) fn is_used(&self) -> Vec<f64> {
        marked(&self.used, self.y.len())
    }

    /// Whether there are no absorbed effects and all rows are used.
    pub(crate) fn is_plain(&self) -> bool {
        self.effects.is_empty() && self.used.len() == self.y.len()
    }

    pub(crate) fn poisson(&self) -> Poisson<'_> {
        Poisson { y: &self.y, exposure: &self.exposure, effects: &self.effects }
    }

    /// log max(y, floor), less the offset.
    pub(crate) fn floored_logs(&self, floor: f64) -> Vec<f64> {
        let lowest = floor.ln();
        by_rows(self.y.len(), |row| if self.y[row] > floor { self.y[row].ln() } else { lowest } - self.offset[row])
    }

    /// A basis of X and of those further columns that add something to it and to the effects. It fails if none does.
    pub(crate) fn extended(&self, more: &Array2<f64>) -> Result<Basis> {
        let mut basis = self.basis.clone();
        if self.is_plain() {
            basis.extend(more);
        } else {
            let all: Vec<_> = self.x.columns().iter().cloned().chain(columns(more).map(Vec::from)).collect();
            for (column, is_new) in all.iter().zip(self.effects.independent(&self.is_used(), &all)?).skip(self.x.len())
            {
                if is_new {
                    basis.push(column);
                }
            }
        }
        if basis.rank() > self.x.len() { Ok(basis) } else { Err(Error::Unidentified) }
    }
}
