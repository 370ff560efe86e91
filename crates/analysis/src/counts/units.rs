//! Results for each unit and each row, and their maps.

use super::{Counts, Interval, Predicted, Workings};
use spillovers_counts_model::Effect;
use spillovers_table::Frame;

/// One of the parts of a prediction, with its name.
type Part = (&'static str, fn(&Predicted) -> Interval);
const PARTS: [Part; 4] = [
    ("after", |row| row.after),
    ("change", |row| row.change),
    ("own", |row| row.own),
    ("spillover", |row| row.spillover),
];

impl Counts {
    /// The variables whose effects are given for each unit.
    fn variables(&self) -> impl Iterator<Item = &str> {
        let all = self.effects.iter().filter(|row| row.effect == "direct").map(|row| &*row.value.term);
        all.filter(|term| !self.workings.nuisance.holds(term))
    }

    /// Each unit's mean effect. No `effect` stands for the total.
    fn mean_effect(&self, variable: &str, effect: Option<Effect>) -> Vec<f64> {
        let by_row = self.workings.effects.as_ref().and_then(|effects| effects.estimates(variable, effect));
        self.unit_means(by_row.unwrap_or_default())
    }

    /// Each unit's mean of the values of its rows that are known.
    fn unit_means(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let Some(index) = &self.workings.index else { return values.into_iter().collect() };
        let mut sums = vec![(0.0, 0.0); index.units.len()];
        for (&unit, value) in index.unit.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
            sums[unit].0 += value;
            sums[unit].1 += 1.0;
        }
        sums.into_iter().map(|(sum, count)| sum / count).collect()
    }

    /// The fitted counts; NaN where there is no outcome.
    fn fitted(&self) -> impl Iterator<Item = f64> {
        let Workings { observed, fit, .. } = &self.workings;
        fit.fitted.iter().zip(observed).map(|(&fitted, observed)| if observed.is_nan() { f64::NAN } else { fitted })
    }

    /// For a panel, each row's observed and fitted count.
    pub fn rows(&self) -> Option<Frame> {
        let Workings { space, index, options, observed, .. } = &self.workings;
        let index = index.as_ref()?;
        let frame = Frame::new("fitted", "Results by row")
            .text(&space.id, index.unit.iter().map(|&unit| &index.units[unit]))
            .text(options.time.as_ref()?, index.period.iter().map(|&period| &index.periods[period]));
        Some(frame.numbers("observed", observed.clone()).numbers("fitted", self.fitted()))
    }

    /// Each unit's observed and fitted count, and its effects. For a panel they are means over its periods, without errors.
    pub fn units(&self) -> Frame {
        let Workings { space, observed, index, effects, .. } = &self.workings;
        let mut frame = Frame::new("units", "Results by unit")
            .text(&space.id, space.w.ids())
            .numbers("observed", self.unit_means(observed.clone()))
            .numbers("fitted", self.unit_means(self.fitted()));
        for variable in self.variables() {
            for effect in Effect::ALL.map(Some).into_iter().chain([None]) {
                let name = format!("{variable} {}", effect.map_or("total", Effect::name));
                frame = frame.numbers(&name, self.mean_effect(variable, effect));
                if let (None, Some(effects)) = (index, effects) {
                    frame =
                        frame.numbers(name + " std_error", effects.std_errors(variable, effect).unwrap_or_default());
                }
            }
        }
        frame
    }

    /// The predictions as a table, if there are any.
    pub fn predicted(&self) -> Option<Frame> {
        let rows = || self.predictions.iter();
        let mut frame = Frame::new("predictions", "Expected counts under the changes, with 95 % intervals")
            .text(&self.workings.space.id, rows().map(|row| &row.id));
        if let Some(time) = &self.workings.options.time {
            frame = frame.text(time, rows().filter_map(|row| row.period.as_ref()));
        }
        frame = frame.numbers("before", rows().map(|row| row.before));
        for (name, part) in PARTS {
            frame = frame
                .numbers(name, rows().map(|row| part(row).estimate))
                .numbers(format!("{name}_lower"), rows().map(|row| part(row).lower))
                .numbers(format!("{name}_upper"), rows().map(|row| part(row).upper));
        }
        (!self.predictions.is_empty()).then_some(frame)
    }

    pub(super) fn predicted_sums(&self) -> Option<Frame> {
        let before = self.predictions.iter().map(|row| row.before).sum();
        let sums = PARTS.map(|(_, part)| self.predictions.iter().map(|row| part(row).estimate).sum());
        let frame = Frame::new("predicted_sums", "Expected counts under the changes, summed over all rows")
            .text("what", ["before"].into_iter().chain(PARTS.map(|(name, _)| name)))
            .numbers("sum", [before].into_iter().chain(sums));
        (!self.predictions.is_empty()).then_some(frame)
    }

    #[cfg(feature = "figures")]
    pub(super) fn maps(&self) -> Vec<spillovers_figures::Figure> {
        use spillovers_figures::{Classes, map};
        /// A long formula would otherwise draw hundreds of maps.
        const MOST_VARIABLES: usize = 10;
        let Workings { space, observed, .. } = &self.workings;
        let quartiles = |title: &str, values: Vec<f64>| space.map(title, Classes::quartiles(&values));
        let counts = [
            quartiles("observed", self.unit_means(observed.clone())),
            quartiles("fitted", self.unit_means(self.fitted())),
        ];
        let panels: Vec<_> = counts.into_iter().flatten().collect();
        if panels.is_empty() {
            return Vec::new();
        }
        let mut figures = vec![map("fitted", "The quartiles of the observed and fitted counts.", &panels)];
        if !self.predictions.is_empty() {
            let units: std::collections::HashMap<_, _> = space.w.ids().iter().zip(0..).collect();
            let panel = |(name, part): &Part| {
                let mut sums = vec![0.0; units.len()];
                self.predictions.iter().for_each(|row| sums[units[&row.id]] += part(row).estimate);
                // A unit that the change does not reach is grey.
                let largest = sums.iter().fold(0.0_f64, |largest, sum: &f64| largest.max(sum.abs()));
                quartiles(
                    name,
                    sums.iter().map(|&sum| if sum.abs() > 1e-4 * largest { sum } else { f64::NAN }).collect(),
                )
            };
            let panels: Vec<_> = PARTS[1..].iter().filter_map(panel).collect();
            figures.push(map(
                "predictions",
                "The quartiles of the predicted change and its parts. Grey units are all but untouched.",
                &panels,
            ));
        }
        for (number, variable) in (1..=MOST_VARIABLES).zip(self.variables()) {
            let panel = |effect: Effect| {
                quartiles(&format!("{variable} {}", effect.name()), self.mean_effect(variable, Some(effect)))
            };
            let panels: Vec<_> = Effect::ALL.into_iter().filter_map(panel).collect();
            figures.push(map(
                format!("effects_{number}"),
                format!("The quartiles of the effects of {variable}."),
                &panels,
            ));
        }
        figures
    }
}
