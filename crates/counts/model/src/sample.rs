use crate::{Error, Result};
use spillovers_numerics::dependence::Dependence;
use spillovers_numerics::poisson::Outcome;
use spillovers_numerics::{Basis, INTERCEPT, Regressors, name_some, separation};
use spillovers_weights::{Normalisation, Weights};
use std::borrow::Cow;

/// Counts and regressors, checked, in the order of the weights' units.
#[derive(Debug, Clone)]
pub struct Sample {
    pub(crate) y: Vec<f64>,
    pub(crate) offset: Vec<f64>,
    pub(crate) x: Regressors,
    pub(crate) basis: Basis,
    pub(crate) dependence: Dependence,
}

impl Sample {
    /// The outcome must not be negative; it need not be whole. Add [`Regressors::intercept`] yourself if you want one.
    pub fn new(y: Vec<f64>, x: Regressors) -> Result<Self> {
        let invalid = |problem: String| Err(Error::Invalid(problem));
        if let Some(row) = y.iter().position(|y| !(0.0..1e100).contains(y)) {
            return invalid(format!(
                "the outcome is {} in row {}; counts must be finite and not negative",
                y[row],
                row + 1
            ));
        }
        if let Some((name, _)) =
            x.iter().find(|(_, column)| column.len() != y.len() || column.iter().any(|x| x.is_nan() || x.abs() > 1e100))
        {
            return invalid(format!("`{name}` needs one finite value below 1e100 for each outcome; rescale it"));
        }
        if x.is_empty() || y.len() < x.len() + 2 {
            return invalid(format!(
                "{} rows cannot fit {} regressors; give at least one regressor and two more rows than regressors",
                y.len(),
                x.len()
            ));
        }
        if y.iter().all(|&y| y == 0.0) {
            return invalid("the outcome is zero in every row, so there is nothing to explain".into());
        }
        Ok(Self { offset: vec![0.0; y.len()], y, basis: Basis::new(&x)?, x, dependence: Dependence::None })
    }

    /// Adds a term with coefficient 1 to the log mean, such as the log of the population at risk.
    pub fn with_offset(self, offset: Vec<f64>) -> Result<Self> {
        if offset.len() != self.y.len() || offset.iter().any(|value| value.is_nan() || value.abs() > 300.0) {
            return Err(Error::Invalid("the offset needs one value within ±300 for each outcome; it is a logarithm, as in offset(log(population))".into()));
        }
        Ok(Self { offset, ..self })
    }

    /// Lets the analytic standard errors allow for correlation between units. It must describe every unit.
    pub fn with_dependence(self, dependence: Dependence) -> Result<Self> {
        if !dependence.describes(self.y.len()) {
            return Err(Error::Invalid("the errors need at least two independent groups of units; use finer clusters for --cluster, or a shorter --conley".into()));
        }
        Ok(Self { dependence, ..self })
    }

    /// The outcome.
    pub fn counts(&self) -> &[f64] {
        &self.y
    }

    /// The regressors.
    pub fn regressors(&self) -> &Regressors {
        &self.x
    }

    pub(crate) fn outcome(&self) -> Outcome<'_> {
        Outcome { y: &self.y, offset: &self.offset }
    }

    /// log max(y, floor), less the offset.
    pub(crate) fn floored_logs(&self, floor: f64) -> Vec<f64> {
        let lowest = floor.ln();
        self.y.iter().zip(&self.offset).map(|(&y, offset)| if y > floor { y.ln() } else { lowest } - offset).collect()
    }

    /// The regressors whose lags serve as instruments. Under row-standardised weights, W·1 would only mark the islands.
    pub(crate) fn lagged_regressors(&self, w: &Weights) -> Regressors {
        self.x.filter(|name| name != INTERCEPT || w.normalisation() != Normalisation::Row)
    }

    /// A basis of Q = [X, WX, W²X], given the lags.
    pub(crate) fn instruments(&self, lags: &[Vec<f64>]) -> Result<Basis> {
        let mut basis = self.basis.clone();
        if basis.extend(lags) > 0 { Ok(basis) } else { Err(Error::Unidentified) }
    }

    /// WX and W²X for some regressors, named.
    pub(crate) fn spatial_lags(x: &Regressors, w: &Weights) -> Regressors {
        let first = w.lag_columns(x.columns());
        let second = w.lag_columns(&first);
        let names =
            ["W", "W²"].into_iter().flat_map(|power| x.names().iter().map(move |name| format!("{power} {name}")));
        names.zip(first.into_iter().chain(second)).fold(Regressors::new(), |lags, (name, lag)| lags.with(name, lag))
    }

    /// Fails if X, with some further columns, separates the zeros.
    pub(crate) fn check_separation(&self, more: &Regressors, w: &Weights) -> Result<()> {
        let all = if more.is_empty() { Cow::Borrowed(&self.x) } else { Cow::Owned(self.x.clone().and(more)) };
        separation::search(&self.y, all.columns())?.map_or(Ok(()), |found| {
            let columns = name_some(found.columns.iter().map(|&k| format!("`{}`", all.names()[k])));
            Err(Error::Separation {
                columns,
                count: found.rows.len(),
                units: name_some(found.rows.iter().map(|&i| &w.ids()[i])),
            })
        })
    }
}
