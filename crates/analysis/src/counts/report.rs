use super::{Counts, Estimator, Workings};
use crate::{Covariance, Diagnostic, EffectRow, Estimate, Report, Warnings};
use spillovers_counts_model::Effect;
use spillovers_numerics::Coefficient;
use spillovers_table::{Frame, Shape, Sheet, fixed};
use std::path::PathBuf;

impl Counts {
    fn effects_frame(&self) -> Frame {
        let scale = if self.estimator == Estimator::Loglinear { "the log of the count" } else { "the expected count" };
        let is_spatial = self.effects.iter().any(|row| row.effect == "spill_in" && row.value.estimate.abs() > 0.0);
        let shown =
            self.effects.iter().filter(|row| row.effect == "direct" || (is_spatial && row.effect != "spill_out"));
        EffectRow::frame(&format!("Average effects on {scale}; the average spill-out equals the spill-in"), shown)
    }

    /// The variables that have effects.
    fn variables(&self) -> impl Iterator<Item = &str> {
        self.effects.iter().filter(|row| row.effect == "direct").map(|row| &*row.value.term)
    }

    fn by_unit(&self, variable: &str, effect: Effect) -> Vec<Coefficient> {
        self.workings.effects.as_ref().and_then(|effects| effects.by_unit(variable, effect)).unwrap_or_default()
    }

    /// Each unit's observed and fitted count, and its effects.
    pub fn units(&self) -> Frame {
        let Workings { space, observed, fit, .. } = &self.workings;
        let mut frame = Frame::new("units", "Results by unit")
            .text(&space.id, space.w.ids())
            .numbers("observed", observed.clone())
            .numbers("fitted", fit.fitted.clone());
        for variable in self.variables() {
            let total = self.workings.effects.as_ref().and_then(|effects| effects.total_by_unit(variable));
            let kinds = Effect::ALL.map(|effect| (effect.name(), self.by_unit(variable, effect)));
            for (kind, units) in kinds.into_iter().chain(total.map(|units| ("total", units))) {
                let name = format!("{variable} {kind}");
                frame = frame
                    .numbers(&name, units.iter().map(|unit| unit.estimate))
                    .numbers(name + " std_error", units.iter().map(|unit| unit.std_error));
            }
        }
        frame
    }
}

impl Report for Counts {
    fn heading(&self) -> Vec<String> {
        let Workings { formula, options, fit, .. } = &self.workings;
        let errors = match (&options.cluster, options.conley, options.bootstrap) {
            (Some(columns), ..) => format!("clustered by {columns}"),
            (_, Some(distance), _) => format!("Conley, within {distance}"),
            (.., Some(draws)) => format!("from {draws} bootstrap draws"),
            _ => "robust".into(),
        };
        let mut lines = vec![
            format!("Spatial Poisson model ({}): {formula}", fit.estimator.name()),
            format!(
                "Units: {}   Log-likelihood: {}   Dispersion: {}   Standard errors: {errors}",
                self.n,
                fixed(self.log_likelihood, 3),
                fixed(self.dispersion, 2)
            ),
        ];
        if let Some(test) = self.overidentification {
            lines.push(test.line("Hansen's J"));
        }
        if let Some(test) = self.wald {
            lines.push(test.line(&format!("Robust Wald test of {}", options.test.join(", "))));
        }
        if let Some(test) = self.likelihood_ratio {
            lines.push(test.line(&format!("LR test of {}", options.test.join(", "))));
        }
        lines
    }

    fn shown(&self) -> Vec<Sheet> {
        let mut sheets = vec![self.tidy().to_sheet()];
        if !self.effects.is_empty() {
            sheets.push(self.effects_frame().to_sheet());
        }
        sheets.extend(Diagnostic::frame(&self.diagnostics).map(|frame| frame.to_sheet()));
        sheets
    }

    fn tidy(&self) -> Frame {
        Estimate::frame(&self.coefficients)
    }

    fn frames(&self) -> Vec<Frame> {
        let mut frames = vec![self.tidy(), self.units()];
        if !self.effects.is_empty() {
            frames.push(self.effects_frame());
        }
        frames.extend(Diagnostic::frame(&self.diagnostics));
        frames
    }

    fn to_json(&self) -> serde_json::Value {
        crate::report::json(self)
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &self.workings.space.shapes
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.workings.space.inputs
    }

    fn is_trustworthy(&self) -> bool {
        self.converged
    }

    fn covariance(&self) -> Option<Covariance> {
        Some(Covariance::new(self.coefficients.iter().map(|row| row.term.clone()), &self.workings.fit.covariance))
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        use spillovers_figures::{Classes, map};
        /// A formula with many dummies would otherwise draw hundreds of maps.
        const MOST_VARIABLES: usize = 10;
        let Workings { space, observed, fit, .. } = &self.workings;
        let counts = [("observed", observed), ("fitted", &fit.fitted)];
        let panels: Vec<_> =
            counts.iter().filter_map(|(name, values)| space.map(name, Classes::quartiles(values))).collect();
        if panels.is_empty() {
            return Vec::new();
        }
        let mut figures = vec![map("fitted", "The quartiles of the observed and fitted counts.", &panels)];
        for (number, variable) in (1..=MOST_VARIABLES).zip(self.variables()) {
            let panel = |effect: Effect| {
                let values: Vec<_> = self.by_unit(variable, effect).iter().map(|unit| unit.estimate).collect();
                space.map(&format!("{variable} {}", effect.name()), Classes::quartiles(&values))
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
