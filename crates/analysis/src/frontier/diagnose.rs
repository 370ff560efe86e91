//! Tests of a frontier's assumptions.

use super::FrontierOptions;
use crate::fit::Prepared;
use crate::standard_errors::StandardErrors;
use crate::{Diagnostic, Warnings};
use spillovers_frontier_model::{Fit, Model, Panel};
use spillovers_numerics::Regressors;
use spillovers_numerics::distribution::{chi_squared_p, normal_cdf};
use spillovers_weights::Weights;

/// The level of the scores counts as not identified if its interval is wider than this, or its mean is lower.
const WIDEST: f64 = 0.25;
const LOWEST: f64 = 0.1;

pub(super) fn warn_of_level(mean: f64, [low, high]: [f64; 2], warnings: &mut Warnings) {
    if high - low > WIDEST || mean < LOWEST {
        let message = format!(
            "the level of the efficiency scores is not identified: their mean is {mean:.3}, with a 95 % interval from {low:.3} to {high:.3}, and it rests on the shape of exp(z delta); do not report the scores as shares of best practice"
        );
        warnings.add("efficiency-level", message);
    }
}

/// After the paper's model has refused, tries the transient ones on the same data, and says which give scores.
pub(super) fn name_alternatives(
    panel: &Panel,
    w: Option<&Weights>,
    unlagged: &Regressors,
    options: &FrontierOptions,
    warnings: &mut Warnings,
) {
    let mut specification = options.specification();
    if specification.transient {
        return;
    }
    specification.transient = true;
    let bare = Panel { z: Regressors::new(), ..panel.clone() };
    let mut found = Vec::new();
    for (pooled, flags) in [(false, "--inefficiency transient"), (true, "--inefficiency transient --no-fixed-effects")]
    {
        specification.pooled = pooled;
        let fits = |panel: &Panel| {
            let model = Model::with_lagged(panel, w, specification, unlagged);
            model.is_ok_and(|model| model.fit().converged)
        };
        if options.no_fixed_effects && !pooled {
            continue;
        } else if fits(panel) {
            found.push(flags.to_string());
        } else if !panel.z.is_empty() && fits(&bare) {
            found.push(format!("{flags} without the terms after `|`"));
        }
    }
    if found.is_empty() {
        warnings.add("no-alternative", "--inefficiency transient gives no scores for these data either");
    } else {
        warnings.add("alternatives", format!("these data do give scores with {}", found.join(", and with ")));
    }
}

impl Prepared {
    pub(super) fn diagnose_frontier(
        &self,
        model: &Model,
        fit: &Fit,
        errors: &StandardErrors,
        warnings: &mut Warnings,
    ) -> Vec<Diagnostic> {
        let is_spatial = self.space.w.links() > 0;
        let mut tests = Vec::new();
        if let Some((statistic, degrees)) = model.period_effects(fit) {
            let test = Diagnostic::new("omitted period effects", statistic, chi_squared_p(statistic, degrees));
            let harm = if is_spatial { "they pass for spillovers" } else { "they bias the estimates" };
            let remedy = format!(
                "left out, {harm}; add factor({}) to the formula",
                self.options.time.as_deref().unwrap_or_default()
            );
            test.warn("period-effects", "all firms share shocks in each period", &remedy, warnings);
            tests.push(test);
        }
        if is_spatial {
            let noise = self.by_unit_and_period(model.noise_by_row(fit));
            let test = Diagnostic::residual_dependence(&noise, &self.space.w);
            let remedy = "rho may stand for shocks that neighbours share, which no standard error mends; add period effects and --durbin, and read the indirect effects instead of rho";
            test.warn("residual-dependence", "neighbours' residuals are correlated", remedy, warnings);
            tests.push(test);
        }
        if let Some(z) = model.serial_correlation(fit) {
            let test = Diagnostic::new("serial correlation", z, normal_cdf(-z));
            if *errors == StandardErrors::Classical {
                let remedy = "the standard errors are too small; cluster them by firm with --robust, or for rho use --conley DISTANCE";
                test.warn("serial-correlation", "a firm's residuals are correlated over time", remedy, warnings);
            }
            tests.push(test);
        }
        tests
    }
}
