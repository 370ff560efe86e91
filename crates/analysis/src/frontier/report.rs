use super::{Estimated, Frontier, Inefficiency, Prepared};
use crate::{Covariance, Diagnostic, EffectRow, Estimate, FixedEffect, ModelColumn, Report, Warnings};
use spillovers_numerics::summary::mean;
use spillovers_table::{Frame, Shape, Sheet, fixed};
use std::path::PathBuf;

/// Results for each firm, with NaN for one that was left out.
struct ByFirm {
    mean_efficiency: Vec<f64>,
    fixed_effect: Vec<f64>,
}

impl Frontier {
    fn effects_frame(&self) -> Frame {
        let shown = self.effects.iter().filter(|row| self.workings.estimated.is_spatial || row.effect == "total");
        EffectRow::frame("Average effects, at the means", shown)
    }

    /// The kind of standard errors.
    fn errors(&self) -> String {
        let options = &self.workings.options;
        options.error_flags().describe(if options.robust { "clustered by firm" } else { "Hessian" })
    }

    fn by_firm(&self) -> ByFirm {
        let panel = &self.workings.estimated.prepared.panel;
        let mut scores = vec![Vec::new(); panel.firms.len()];
        let mut fixed_effect = vec![f64::NAN; panel.firms.len()];
        for score in &self.workings.efficiency().scores {
            scores[panel.firm[score.row]].push(score.efficiency);
            fixed_effect[panel.firm[score.row]] = score.fixed_effect;
        }
        ByFirm { mean_efficiency: scores.iter().map(|scores| mean(scores)).collect(), fixed_effect }
    }

    /// Each row's score with its interval, in the data's order; `None` unless the fit converged.
    pub fn efficiency(&self) -> Option<Frame> {
        let Prepared { table, time, space, panel, .. } = &self.workings.estimated.prepared;
        let times = table.text(time).ok().filter(|_| self.converged)?;
        let scores = || self.workings.efficiency().scores.iter();
        let frame = Frame::new("efficiency", "Efficiency with 95 % intervals")
            .text(&space.id, scores().map(|score| &panel.firms[panel.firm[score.row]]))
            .text(time, scores().map(|score| &times[score.row]))
            .numbers("efficiency", scores().map(|score| score.efficiency))
            .numbers("lower", scores().map(|score| score.interval[0]))
            .numbers("upper", scores().map(|score| score.interval[1]))
            .numbers("observed", scores().map(|score| panel.y[score.row]))
            .numbers("fitted", scores().map(|score| panel.y[score.row] - score.residual))
            .numbers("lower_at_estimates", scores().map(|score| score.interval_at_estimates[0]))
            .numbers("upper_at_estimates", scores().map(|score| score.interval_at_estimates[1]));
        Some(frame)
    }

    /// The firms' effects as a count or linear model lists its own; `None` if there are none, or the fit did not converge.
    pub(crate) fn fixed_effects(&self) -> Option<crate::FixedEffects> {
        let Prepared { space, panel, .. } = &self.workings.estimated.prepared;
        let by_firm = (self.converged && !self.workings.options.no_fixed_effects).then(|| self.by_firm())?;
        let known = panel.firms.iter().zip(by_firm.fixed_effect).filter(|(_, estimate)| !estimate.is_nan());
        let effects =
            known.map(|(firm, estimate)| FixedEffect { term: space.id.clone(), level: firm.clone(), estimate });
        Some(crate::FixedEffects { effects: effects.collect(), warnings: Warnings::default() })
    }

    /// Each firm's mean score and fixed effect; `None` unless the fit converged.
    pub fn units(&self) -> Option<Frame> {
        let Prepared { space, panel, .. } = &self.workings.estimated.prepared;
        let ByFirm { mean_efficiency, fixed_effect } = self.converged.then(|| self.by_firm())?;
        let frame = Frame::new("units", "Results by firm").text(&space.id, &panel.firms);
        Some(frame.numbers("mean_efficiency", mean_efficiency).numbers("fixed_effect", fixed_effect))
    }
}

impl Report for Frontier {
    fn heading(&self) -> Vec<String> {
        let (options, Estimated { formula, is_spatial, .. }) = (&self.workings.options, &*self.workings.estimated);
        let space = if *is_spatial { "Spatial" } else { "Non-spatial" };
        let kind = if options.cost { "cost" } else { "production" };
        let effects = if options.no_fixed_effects { "none" } else { "by firm" };
        let errors = self.errors();
        let transient =
            if options.inefficiency == Inefficiency::Transient { " with transient inefficiency" } else { "" };
        let efficiency = match self.mean_efficiency.zip(self.mean_efficiency_interval) {
            Some((mean, [low, high])) => format!("{mean:.3} ({low:.3} to {high:.3})"),
            None => "none".into(),
        };
        let mut lines = vec![
            format!("{space} {kind} frontier{transient}: {formula}"),
            format!("Rows: {}   Firms: {}   Fixed effects: {effects}   Standard errors: {errors}", self.n, self.firms),
            format!("Log-likelihood: {}   Mean efficiency: {efficiency}", fixed(self.log_likelihood, 3)),
        ];
        lines.extend(self.wald.map(|test| test.line(&format!("Wald test of {}", options.test.join(", ")))));
        lines
    }

    fn shown(&self) -> Vec<Sheet> {
        let nuisance = &self.workings.estimated.nuisance;
        let mut sheets = vec![nuisance.hidden_from(self.tidy().to_sheet())];
        if !self.effects.is_empty() {
            sheets.push(nuisance.hidden_from(self.effects_frame().to_sheet()));
        }
        sheets.extend(Diagnostic::frame(&self.diagnostics).map(|frame| frame.to_sheet()));
        sheets
    }

    fn tidy(&self) -> Frame {
        Estimate::frame(self.coefficients.iter().map(|row| &row.value))
    }

    fn frames(&self) -> Vec<Frame> {
        let effects = (!self.effects.is_empty()).then(|| self.effects_frame());
        [
            Some(self.tidy()),
            effects,
            EffectRow::elasticities_frame(&self.elasticities),
            self.efficiency(),
            self.units(),
            Diagnostic::frame(&self.diagnostics),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn to_json(&self) -> serde_json::Value {
        crate::report::json(self)
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &self.workings.estimated.prepared.space.shapes
    }

    fn system(&self) -> Option<&str> {
        self.workings.estimated.prepared.space.system.as_deref()
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.workings.estimated.prepared.space.inputs
    }

    fn is_trustworthy(&self) -> bool {
        self.converged
    }

    fn likelihood_of(&self) -> Option<String> {
        let (options, id) = (&self.workings.options, &self.workings.estimated.prepared.space.id);
        let within = crate::report::within(std::slice::from_ref(id)).filter(|_| !options.no_fixed_effects)?;
        Some(if options.jacobian == super::Jacobian::Paper {
            format!("{within}, with the paper's Jacobian")
        } else {
            within
        })
    }

    fn row_numbers(&self) -> &[usize] {
        &self.workings.estimated.row_numbers
    }

    fn column(&self) -> Option<ModelColumn> {
        let (options, Estimated { prepared, nuisance, .. }) = (&self.workings.options, &*self.workings.estimated);
        let absorbed = Vec::from_iter((!options.no_fixed_effects).then(|| prepared.space.id.clone()));
        let kind =
            if options.inefficiency == Inefficiency::Transient { "transient frontier" } else { "scaled frontier" };
        let efficiency = self.mean_efficiency.map_or(String::new(), |mean| fixed(mean, 3));
        let facts = [("Estimator", kind.into()), ("Standard errors", self.errors()), ("Mean efficiency", efficiency)];
        let column =
            ModelColumn::new(self, self.coefficients.iter().map(|row| &row.value), self.t_degrees, nuisance, &absorbed);
        let effects = if self.elasticities.is_empty() { &self.effects } else { &self.elasticities };
        let effects = effects.iter().filter(|row| self.workings.estimated.is_spatial || row.effect == "total");
        let column = column.of(prepared.formula.outcome().text(), &self.diagnostics).with_effects(
            effects,
            options.effects,
            nuisance,
        );
        Some(column.stating(facts, self.n, self.log_likelihood))
    }

    fn covariance(&self) -> Option<Covariance> {
        Some(Covariance::new(self.coefficients.iter().map(|row| row.value.term.clone()), &self.workings.fit.covariance))
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        use spillovers_figures::{Classes, Mark, Panel, chart, map};
        if !self.converged {
            return Vec::new();
        }
        let scores: Vec<_> = self.workings.efficiency().scores.iter().map(|score| score.efficiency).collect();
        let shares: [f64; 101] = std::array::from_fn(|k| k as f64 / 100.0);
        let curve =
            spillovers_numerics::summary::quantiles(&scores, shares).into_iter().zip(shares).map(<[f64; 2]>::from);
        let panel = Panel::new("", "efficiency", "share of rows at or below", vec![Mark::Line(0, curve.collect())]);
        let mut figures = vec![chart("efficiency", "The distribution of the efficiency scores.", &[], 1, &[panel])];
        let classes = Classes::quartiles(&self.by_firm().mean_efficiency);
        if let Some(panel) = self.workings.estimated.prepared.space.map("Mean efficiency", classes) {
            figures.push(map("efficiency_map", "The quartiles of each unit's mean efficiency.", &[panel]));
        }
        figures
    }
}
