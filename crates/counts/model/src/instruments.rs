//! The instruments Q = [X, WX, W²X], and the check that a regression on them has a maximum.

use crate::{Error, Estimator, Result, Sample};
use spillovers_numerics::summary::centred;
use spillovers_numerics::{Basis, INTERCEPT, Regressors, name_some, separation};
use spillovers_weights::{Normalisation, Weights};
use std::borrow::Cow;

/// How many regressors' lags serve to start the one-step search.
const FOR_A_START: usize = 24;

/// WX and W²X, named.
fn spatial_lags(x: &Regressors, w: &Weights) -> Regressors {
    let first = w.lag_columns(x.columns());
    let second = w.lag_columns(&first);
    let names = ["W", "W²"].into_iter().flat_map(|power| x.names().iter().map(move |name| format!("{power} {name}")));
    names.zip(first.into_iter().chain(second)).fold(Regressors::new(), |lags, (name, lag)| lags.with(name, lag))
}

impl Sample {
    /// The regressors whose lags serve as instruments. Under row-standardised weights, the intercept's lag only marks the islands.
    pub(crate) fn lagged_regressors(&self, w: &Weights) -> Regressors {
        let lags_intercept = w.normalisation() != Normalisation::Row || !w.islands().is_empty();
        self.x.filter(|name| name != INTERCEPT || lags_intercept)
    }

    /// A basis of the instruments; an empty one for the aspatial model.
    pub(crate) fn instruments(&self, w: &Weights, estimator: Estimator) -> Result<Basis> {
        if estimator == Estimator::Aspatial {
            return Ok(Basis::default());
        }
        let x = self.lagged_regressors(w);
        if estimator == Estimator::OneStep && x.len() > FOR_A_START {
            // It needs them only for its start, and a few will do.
            let few = x.filter(|name| x.names()[..FOR_A_START].iter().any(|other| other == name));
            if let Ok(basis) = self.extended(&spatial_lags(&few, w).matrix()) {
                return Ok(basis);
            }
        }
        let mut lags = spatial_lags(&x, w);
        let marks_islands = w.normalisation() == Normalisation::Row && x.names().iter().any(|name| name == INTERCEPT);
        if marks_islands && w.islands().iter().all(|&island| self.y[island] == 0.0) {
            // The intercept's lag would fit the islands' zeros exactly. Centred regressors do not need it.
            let varying = x.iter().filter(|(name, _)| *name != INTERCEPT);
            lags = spatial_lags(
                &varying.fold(Regressors::new(), |all, (name, column)| all.with(name, centred(column))),
                w,
            );
        }
        let basis = self.extended(&lags.matrix())?;
        if matches!(estimator, Estimator::Ml | Estimator::LogLinear) {
            self.check_separation(&lags, w)?;
        }
        Ok(basis)
    }

    /// Fails if X and some further columns separate zeros that the absorbed effects alone do not.
    pub(crate) fn check_separation(&self, more: &Regressors, w: &Weights) -> Result<()> {
        let x = if more.is_empty() { Cow::Borrowed(&self.x) } else { Cow::Owned(self.x.clone().and(more)) };
        let found =
            if self.is_plain() { separation::search(&self.y, x.columns())? } else { self.separation_within(&x)? };
        let Some(found) = found else { return Ok(()) };
        Err(Error::Separation {
            columns: name_some(found.columns.iter().map(|&k| format!("`{}`", x.names()[k]))),
            count: found.rows.len(),
            units: name_some(found.rows.iter().map(|&i| &w.ids()[i])),
        })
    }

    /// The columns at fault are those that add nothing once the separated rows are gone.
    fn separation_within(&self, x: &Regressors) -> Result<Option<separation::Separation>> {
        let mut is_used = self.is_used();
        let rows = self.effects.separated(&self.y, &is_used, x.columns())?;
        if rows.is_empty() {
            return Ok(None);
        }
        let before = self.effects.independent(&is_used, x.columns())?;
        for &row in &rows {
            is_used[row] = 0.0;
        }
        let after = self.effects.independent(&is_used, x.columns())?;
        Ok(Some(separation::Separation { rows, columns: (0..x.len()).filter(|&k| before[k] && !after[k]).collect() }))
    }
}
