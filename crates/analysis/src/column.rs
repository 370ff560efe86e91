//! One model as a column of a table.

use crate::{Diagnostic, EffectRow, EffectScale, Estimate, Nuisance, Report};
use serde::{Deserialize, Serialize};
use spillovers_table::{fixed, significant};
use std::path::PathBuf;

/// The name of that line at the foot of a table.
pub(crate) const LOG_LIKELIHOOD: &str = "Log-likelihood";

/// An estimate as a chart shows it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plotted {
    pub name: String,
    pub estimate: f64,
    /// Half the width of its 95 % interval.
    pub reach: f64,
}

/// One model as a column of a table. [`Report::column`] gives it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ModelColumn {
    /// Each term with its estimate and its standard error, as they are printed.
    pub(crate) terms: Vec<[String; 3]>,
    /// The same for any effects, each with its kind first.
    #[serde(default)]
    pub(crate) effects: Vec<(String, [String; 3])>,
    /// ρ, λ and the indirect effects.
    #[serde(default)]
    pub(crate) plotted: Vec<Plotted>,
    /// The first line of its own report, which holds its formula.
    #[serde(default)]
    pub(crate) title: String,
    /// The lines at the foot, each with its name.
    pub(crate) facts: Vec<[String; 2]>,
    /// The tests of its assumptions that reject at 5 %.
    #[serde(default)]
    pub(crate) failed_tests: Vec<String>,
    pub(crate) is_trustworthy: bool,
    pub(crate) warnings: Vec<String>,
    /// The whole result, as JSON text.
    pub(crate) result: String,
    pub(crate) inputs: Vec<PathBuf>,
    /// What its likelihood is of, if not simply of the outcome.
    #[serde(default)]
    pub(crate) likelihood_of: Option<String>,
    /// The half-width of a 95 % interval, in standard errors.
    #[serde(default)]
    critical_value: f64,
}

fn printed(row: &Estimate) -> [String; 3] {
    [row.term.clone(), significant(row.estimate, 3) + &row.stars(), format!("({})", significant(row.std_error, 3))]
}

impl ModelColumn {
    pub(crate) fn new<'a>(
        report: &impl Report,
        estimates: impl IntoIterator<Item = &'a Estimate>,
        t_degrees: Option<usize>,
        nuisance: &Nuisance,
        absorbed: &[String],
    ) -> Self {
        let effects = [absorbed, &nuisance.terms].concat().join(", ");
        let mut facts = vec![["Fixed effects".into(), if effects.is_empty() { "none".into() } else { effects }]];
        if report.warnings().has("weak-rho") {
            facts.insert(0, ["rho weakly identified".into(), "yes".into()]);
        }
        let estimates: Vec<_> = estimates.into_iter().collect();
        let mut column = Self {
            terms: estimates.iter().filter(|row| !nuisance.holds(&row.term)).map(|row| printed(row)).collect(),
            effects: Vec::new(),
            plotted: Vec::new(),
            title: report.heading().swap_remove(0),
            facts,
            failed_tests: Vec::new(),
            warnings: report.warnings().iter().map(|warning| warning.message.clone()).collect(),
            is_trustworthy: report.is_trustworthy(),
            result: report.to_json().to_string(),
            inputs: report.inputs().to_vec(),
            likelihood_of: report.likelihood_of(),
            critical_value: spillovers_numerics::distribution::critical_value(t_degrees),
        };
        for row in estimates.iter().filter(|row| row.term == "rho" || row.term == "lambda") {
            column.plot(row.term.clone(), row);
        }
        column
    }

    pub(crate) fn plot(&mut self, name: String, row: &Estimate) {
        if (row.estimate + row.std_error).is_finite() {
            self.plotted.push(Plotted { name, estimate: row.estimate, reach: self.critical_value * row.std_error });
        }
    }

    /// The same with its outcome, and those of some tests that fail.
    pub(crate) fn of(mut self, outcome: &str, tests: &[Diagnostic]) -> Self {
        self.facts.insert(0, ["Outcome".into(), outcome.into()]);
        self.failed_tests = tests.iter().filter(|test| test.rejects()).map(|test| test.test.clone()).collect();
        self
    }

    /// The same with its effects, which are printed if they have a `scale`.
    pub(crate) fn with_effects<'a>(
        mut self,
        effects: impl IntoIterator<Item = &'a EffectRow>,
        scale: Option<EffectScale>,
        nuisance: &Nuisance,
    ) -> Self {
        for row in effects.into_iter().filter(|row| !nuisance.holds(&row.value.term)) {
            let kind = if row.effect == "spill_in" { "indirect" } else { row.effect };
            if kind == "indirect" {
                self.plot(format!("indirect: {}", row.value.term), &row.value);
            }
            self.effects.extend(scale.map(|_| (kind.into(), printed(&row.value))));
        }
        let name = |scale| if scale == EffectScale::Levels { "levels" } else { "elasticities" };
        self.facts.extend(scale.map(|scale| ["Effects".into(), name(scale).into()]));
        self
    }

    pub(crate) fn stating<'a>(
        mut self,
        facts: impl IntoIterator<Item = (&'a str, String)>,
        n: usize,
        log_likelihood: f64,
    ) -> Self {
        self.facts.extend(facts.into_iter().map(|(name, value)| [name.into(), value]));
        self.facts.extend([["N".into(), n.to_string()], [LOG_LIKELIHOOD.into(), fixed(log_likelihood, 1)]]);
        if !self.is_trustworthy {
            self.facts.push(["Trustworthy".into(), "NO".into()]);
        }
        self
    }
}
