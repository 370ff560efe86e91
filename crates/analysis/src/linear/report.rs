use super::{Linear, LinearEstimator, LinearModel, Workings};
use crate::regression::sums_frame;
use crate::{Covariance, Diagnostic, EffectRow, Estimate, ModelColumn, Report, Warnings};
use spillovers_table::{Frame, Shape, Sheet, fixed};
use std::path::PathBuf;

impl Linear {
    /// The model and its estimator.
    fn name(&self) -> String {
        let model = match (self.model, self.workings.options.durbin) {
            (LinearModel::Sar, false) => "lag",
            (LinearModel::Sar, true) => "Durbin",
            (LinearModel::Sem, false) => "error",
            (LinearModel::Sem, true) => "Durbin error",
            (LinearModel::Sac, false) => "lag and error",
            (LinearModel::Sac, true) => "Durbin lag and error",
            (LinearModel::Ols, _) => return "least squares".into(),
        };
        format!("{model}, {}", if self.estimator == LinearEstimator::Ml { "ML" } else { "2SLS" })
    }

    /// The kind of standard errors.
    fn errors(&self) -> String {
        let options = &self.workings.options;
        options.error_flags().describe(match (self.model, self.estimator) {
            _ if options.is_robust() => "robust",
            (LinearModel::Ols, _) => "classical",
            (_, LinearEstimator::Ml) => "information matrix",
            (_, LinearEstimator::TwoStage) => "White",
        })
    }

    fn effects_frame(&self) -> Option<Frame> {
        let title = format!("Average effects on {}", self.layout().outcome());
        (!self.effects.is_empty()).then(|| EffectRow::frame(&title, EffectRow::shown(&self.effects)))
    }

    fn tests_frame(&self) -> Option<Frame> {
        let mut frame = Diagnostic::frame(&self.diagnostics)?;
        frame.title =
            "Tests for choosing a model, then of this fit's residual dependence and heteroskedasticity".into();
        Some(frame)
    }

    /// Each unit's observed and fitted outcome. The fit is the outcome less the innovation, so it uses the neighbours' outcomes.
    pub fn units(&self) -> Frame {
        self.layout().units()
    }

    /// For a panel, the same for each row.
    pub fn rows(&self) -> Option<Frame> {
        self.layout().rows()
    }

    /// The predictions as a table, if there are any.
    pub fn predicted(&self) -> Option<Frame> {
        self.layout().predicted(&self.predictions)
    }
}

impl Report for Linear {
    fn heading(&self) -> Vec<String> {
        let (options, formula) = (&self.workings.options, &self.layout().prepared.text);
        let counted = if options.time.is_some() { "Rows" } else { "Units" };
        let likelihood = Some(self.log_likelihood).filter(|value| value.is_finite());
        let likelihood = likelihood.map_or(String::new(), |value| format!("   Log-likelihood: {}", fixed(value, 3)));
        let mut lines = vec![
            format!("Linear model ({}): {formula}", self.name()),
            format!("{counted}: {}{likelihood}   Standard errors: {}", self.n, self.errors()),
        ];
        if let Some(moran) = self.moran {
            let choice = self.tests_point_to.as_deref().unwrap_or("a spatial term, but cannot say which");
            lines.push(format!(
                "Moran's I of the least-squares residuals: {}   The tests point to {choice}",
                fixed(moran, 4)
            ));
        }
        lines.extend(self.wald.map(|test| test.line(&format!("Wald test of {}", options.test.join(", ")))));
        lines
    }

    fn shown(&self) -> Vec<Sheet> {
        let by_term = [Some(self.tidy()), self.effects_frame()].into_iter().flatten();
        let others = [sums_frame(&self.predictions, &self.predicted_sums), self.tests_frame()].into_iter().flatten();
        let by_term = by_term.map(|frame| self.layout().nuisance.hidden_from(frame.to_sheet()));
        by_term.chain(others.map(|frame| frame.to_sheet())).collect()
    }

    fn tidy(&self) -> Frame {
        Estimate::frame(&self.coefficients)
    }

    fn frames(&self) -> Vec<Frame> {
        let frames = [
            Some(self.tidy()),
            self.rows(),
            Some(self.units()),
            self.predicted(),
            sums_frame(&self.predictions, &self.predicted_sums),
            self.effects_frame(),
            EffectRow::elasticities_frame(&self.elasticities),
            self.tests_frame(),
        ];
        frames.into_iter().flatten().collect()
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
        Some(Covariance::new(self.coefficients.iter().map(|row| row.term.clone()), &self.workings.covariance.matrix))
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        let layout = self.layout();
        [layout.event_studies(&self.coefficients, self.t_degrees), layout.maps(&self.predictions)].concat()
    }

    fn likelihood_of(&self) -> Option<String> {
        crate::report::within(&self.absorbed)
    }

    fn row_numbers(&self) -> &[usize] {
        self.layout().row_numbers()
    }

    fn column(&self) -> Option<ModelColumn> {
        let (Workings { options, estimated, .. }, layout) = (&self.workings, self.layout());
        let nuisance = &layout.nuisance;
        let effects = if self.elasticities.is_empty() { &self.effects } else { &self.elasticities };
        let column = ModelColumn::new(self, &self.coefficients, self.t_degrees, nuisance, &self.absorbed)
            .of(layout.outcome(), &estimated.tests.of_assumptions())
            .with_effects(EffectRow::shown(effects), options.effects, nuisance);
        Some(column.stating(
            [("Estimator", self.name()), ("Standard errors", self.errors())],
            self.n,
            self.log_likelihood,
        ))
    }
}
