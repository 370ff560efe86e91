//! What a reader of a VAR should know about its errors and its bias.

use super::{Errors, VarOptions};
use crate::{Diagnostic, Warnings};
use spillovers_numerics::name_some;
use spillovers_var_model::{Fit, Model, Series};
use spillovers_var_tables::Checks;
use spillovers_weights::Weights;

/// A bias in an own lag below this is not worth a warning.
const NEGLIGIBLE: f64 = 0.01;

/// For each of the core's equations, whether neighbours' residuals move together.
pub(super) fn residuals(names: &[String], residuals: &[Series], w: &Weights) -> Vec<Diagnostic> {
    let test = |(name, series): (&String, &Series)| {
        let known: Vec<_> = series.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect();
        let test = Diagnostic::residual_dependence(&known, w);
        Diagnostic { test: format!("{} of {name}", test.test), ..test }
    };
    names.iter().zip(residuals).map(test).collect()
}

fn warn_of_bias(model: &Model, fit: &Fit, names: &[String], warnings: &mut Warnings) {
    let Some(corrected) = model.corrected_own_lags(fit) else { return };
    let own_lag = |k: usize| fit.systems[0].equations[k].coefficients[k].estimate;
    let bias = (0..names.len()).map(|k| own_lag(k) - corrected[k]).fold(0.0, f64::min);
    if bias < -NEGLIGIBLE {
        let listed =
            name_some((0..names.len()).map(|k| format!("`{}` {:.2} for {:.2}", names[k], own_lag(k), corrected[k])));
        let message = format!(
            "least squares is biased in a panel this short, by about {bias:.2} in an own lag ({listed}), so the bands miss the true responses; add --correct-bias"
        );
        warnings.add("short-panel-bias", message);
    }
}

pub(super) fn warn(
    model: &Model,
    fit: &Fit,
    names: &[String],
    checks: &Checks,
    options: &VarOptions,
    warnings: &mut Warnings,
) {
    if options.errors != Errors::Period {
        warnings.add("errors-too-small", "these errors and bands ignore that rings overlap and that neighbours share shocks, so they find spillovers that are not there; use --errors period");
    }
    if options.jackknife {
        warnings.add("jackknife", "the jackknife leaves some bias, above all after detrending, and its errors are too small; prefer --correct-bias");
    } else if !options.correct_bias {
        warn_of_bias(model, fit, names, warnings);
    }
    let shared: Vec<_> =
        checks.common_shocks.iter().filter(|row| row.p_cd <= 0.05).map(|row| format!("`{}`", row.variable)).collect();
    if !shared.is_empty() {
        let message = format!(
            "regions share shocks to {}, so the Im-Pesaran-Shin and Granger tests reject too often; for unit roots, read CIPS",
            name_some(shared)
        );
        warnings.add("common-shocks", message);
    }
}
