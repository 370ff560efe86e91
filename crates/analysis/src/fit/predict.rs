//! Expected outcomes under changed regressors.

use crate::Warnings;
use serde::Serialize;
use spillovers_report::Frame;

/// An estimate with its 95 % interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub estimate: f64,
    /// The interval's lower end.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
}

/// One row's expected outcome under the changed regressors.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Predicted {
    /// The unit.
    pub id: String,
    /// The period, in a panel.
    pub period: Option<String>,
    /// The expected outcome as it is.
    pub before: f64,
    /// The expected outcome after the change.
    pub after: Interval,
    /// Their difference.
    pub change: Interval,
    /// What the unit's own change would do alone.
    pub own: Interval,
    /// What the other units' changes add.
    pub spillover: Interval,
}

/// One part of the predictions, summed over all rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PredictedSum {
    /// `after`, `change`, `own` or `spillover`.
    pub what: String,
    /// The sum.
    #[serde(flatten)]
    pub sum: Interval,
}

/// One of the parts of a prediction, with its name.
pub(super) type Part = (&'static str, fn(&Predicted) -> Interval);
pub(super) const PARTS: [Part; 4] = [
    ("after", |row| row.after),
    ("change", |row| row.change),
    ("own", |row| row.own),
    ("spillover", |row| row.spillover),
];

/// What some changes would do.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scenario {
    /// One for each row of the fit, and for each further row that the changes name.
    pub predictions: Vec<Predicted>,
    /// Their sums.
    pub sums: Vec<PredictedSum>,
    /// The expected outcome of each row of the changes, which is NaN if that row has no prediction. It is `None` if a row
    /// stands for several periods.
    pub expected: Option<Vec<f64>>,
    /// What was noticed on the way.
    pub warnings: Warnings,
    /// The names of the columns of ids and of any periods.
    pub(super) keys: (String, Option<String>),
}

impl Interval {
    fn widen(&mut self, other: Self) {
        self.lower = self.lower.min(other.lower);
        self.upper = self.upper.max(other.upper);
    }
}

impl Scenario {
    /// Widens each interval to hold that of the same scenario at other estimates.
    pub(super) fn widen(&mut self, other: &Self) {
        for (own, other) in self.predictions.iter_mut().zip(&other.predictions) {
            own.after.widen(other.after);
            own.change.widen(other.change);
            own.own.widen(other.own);
            own.spillover.widen(other.spillover);
        }
        for (own, other) in self.sums.iter_mut().zip(&other.sums) {
            own.sum.widen(other.sum);
        }
    }

    /// The tables `predictions`, `predicted_sums` and, if there is one, `expected`.
    pub fn frames(&self) -> Vec<Frame> {
        let expected = self.expected.clone().map(|values| {
            Frame::new("expected", "The expected outcome of each row of the changes").numbers("after", values)
        });
        let by_row = predictions_frame(&self.predictions, &self.keys.0, self.keys.1.as_deref());
        [by_row, sums_frame(&self.predictions, &self.sums), expected].into_iter().flatten().collect()
    }
}

/// The predictions as a table, if there are any.
pub(super) fn predictions_frame(predictions: &[Predicted], id: &str, time: Option<&str>) -> Option<Frame> {
    let rows = || predictions.iter();
    let mut frame = Frame::new("predictions", "Expected outcomes under the changes, with 95 % intervals")
        .text(id, rows().map(|row| &row.id));
    if let Some(time) = time {
        frame = frame.text(time, rows().filter_map(|row| row.period.as_ref()));
    }
    frame = frame.numbers("before", rows().map(|row| row.before));
    for (name, part) in PARTS {
        frame = frame
            .numbers(name, rows().map(|row| part(row).estimate))
            .numbers(format!("{name}_lower"), rows().map(|row| part(row).lower))
            .numbers(format!("{name}_upper"), rows().map(|row| part(row).upper));
    }
    (!predictions.is_empty()).then_some(frame)
}

/// Their sums as a table, if there are any.
pub(crate) fn sums_frame(predictions: &[Predicted], sums: &[PredictedSum]) -> Option<Frame> {
    let before = predictions.iter().map(|row| row.before).filter(|before| !before.is_nan()).sum();
    let frame =
        Frame::new("predicted_sums", "Expected outcomes under the changes, summed over all rows, with 95 % intervals")
            .text("what", ["before"].into_iter().chain(sums.iter().map(|row| &*row.what)))
            .numbers("sum", [before].into_iter().chain(sums.iter().map(|row| row.sum.estimate)))
            .numbers("lower", [f64::NAN].into_iter().chain(sums.iter().map(|row| row.sum.lower)))
            .numbers("upper", [f64::NAN].into_iter().chain(sums.iter().map(|row| row.sum.upper)));
    (!sums.is_empty()).then_some(frame)
}
