use super::{Counts, Estimator, Identification, Workings};
use crate::regression::sums_frame;
use crate::{Covariance, Diagnostic, EffectRow, Estimate, ModelColumn, Report, Warnings};
use spillovers_table::{Frame, Shape, Sheet, fixed};
use std::path::PathBuf;

impl Counts {
    fn effects_frame(&self) -> Frame {
        let scale = if self.estimator == Estimator::Loglinear { "the log of the count" } else { "the expected count" };
        let shown = EffectRow::shown(&self.effects);
        EffectRow::frame(&format!("Average effects on {scale}; the average spill-out equals the spill-in"), shown)
    }

    /// The kind of standard errors.
    fn errors(&self) -> String {
        let (options, space) = (&self.workings.options, self.layout().space());
        match options.bootstrap {
            Some(draws) => format!("from {draws} bootstrap draws"),
            None if options.time.is_some() => options.error_flags().describe(&format!("clustered by {}", space.id)),
            None => options.error_flags().describe("robust"),
        }
    }
}

impl Report for Counts {
    fn heading(&self) -> Vec<String> {
        let (Workings { options, fit, .. }, formula) = (&self.workings, &self.layout().prepared.text);
        let errors = self.errors();
        let counted = if options.time.is_some() { "Rows" } else { "Units" };
        let mut lines = vec![
            format!("Spatial Poisson model ({}): {formula}", fit.estimator.name()),
            format!(
                "{counted}: {}   Log-likelihood: {}   Dispersion: {}   Standard errors: {errors}",
                self.n,
                fixed(self.log_likelihood, 3),
                fixed(self.dispersion, 2)
            ),
        ];
        lines.extend(self.identification.iter().flat_map(Identification::lines));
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
        let nuisance = &self.layout().nuisance;
        let mut sheets = vec![nuisance.hidden_from(self.tidy().to_sheet())];
        if !self.effects.is_empty() {
            sheets.push(nuisance.hidden_from(self.effects_frame().to_sheet()));
        }
        sheets.extend(self.effect_sets_frame().map(|frame| nuisance.hidden_from(frame.to_sheet())));
        sheets.extend(sums_frame(&self.predictions, &self.predicted_sums).map(|frame| frame.to_sheet()));
        sheets.extend(Diagnostic::frame(&self.diagnostics).map(|frame| frame.to_sheet()));
        sheets
    }

    fn tidy(&self) -> Frame {
        Estimate::frame(&self.coefficients)
    }

    fn frames(&self) -> Vec<Frame> {
        let mut frames = Vec::from_iter(
            [Some(self.tidy()), self.rows(), Some(self.units()), self.predicted()].into_iter().flatten(),
        );
        if !self.effects.is_empty() {
            frames.push(self.effects_frame());
        }
        frames.extend(sums_frame(&self.predictions, &self.predicted_sums));
        frames.extend(EffectRow::elasticities_frame(&self.elasticities));
        frames.extend(Diagnostic::frame(&self.diagnostics));
        frames.extend(self.identification.iter().flat_map(Identification::set_frame).chain(self.effect_sets_frame()));
        frames
    }

    fn to_json(&self) -> serde_json::Value {
        crate::report::json(self)
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &self.layout().space().shapes
    }

    fn system(&self) -> Option<&str> {
        self.layout().space().system.as_deref()
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.layout().space().inputs
    }

    fn is_trustworthy(&self) -> bool {
        self.converged
    }

    fn covariance(&self) -> Option<Covariance> {
        Some(Covariance::new(self.coefficients.iter().map(|row| row.term.clone()), &self.workings.fit.covariance))
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        let mut figures = self.layout().event_studies(&self.coefficients, self.t_degrees);
        figures.extend(self.maps().into_iter().chain(self.identification.iter().flat_map(Identification::figure)));
        figures
    }

    fn likelihood_of(&self) -> Option<String> {
        Some(if self.estimator == Estimator::Loglinear { "the logs of the counts" } else { "the counts" }.into())
    }

    fn row_numbers(&self) -> &[usize] {
        self.layout().row_numbers()
    }

    fn column(&self) -> Option<ModelColumn> {
        let facts = [("Estimator", self.workings.fit.estimator.name().into()), ("Standard errors", self.errors())];
        let (options, layout) = (&self.workings.options, self.layout());
        let nuisance = &layout.nuisance;
        let mut coefficients = self.coefficients.clone();
        for row in coefficients.iter_mut().filter(|row| options.rate_ratios && row.term != "rho") {
            (row.estimate, row.std_error) = (row.estimate.exp(), row.estimate.exp() * row.std_error);
        }
        let effects = if self.elasticities.is_empty() { &self.effects } else { &self.elasticities };
        let column = ModelColumn::new(self, &coefficients, self.t_degrees, nuisance, &self.absorbed)
            .of(layout.outcome(), &self.diagnostics)
            .with_effects(EffectRow::shown(effects), options.effects, nuisance);
        let facts = facts.into_iter().chain(options.rate_ratios.then(|| ("Coefficients", "rate ratios".into())));
        let set = self
            .identification
            .iter()
            .flat_map(Identification::set_in_words)
            .map(|set| ("Confidence set for rho", set));
        Some(column.stating(set.chain(facts), self.n, self.log_likelihood))
    }
}
