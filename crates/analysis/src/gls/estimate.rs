//! One fit by gls. Its [`Family`] adds what is particular to counts or to linear models.

use super::{GlsDetails, SpilloverTest};
use crate::fit::{
    Estimates, Findings, Fit, FittedMean, Inference, Layout, Model, Names, Prepared, Summary, Uncertainty,
};
use crate::standard_errors::StandardErrors;
use crate::{EffectRow, EffectScale, Parameter, Warnings};
use anyhow::{Context, Result, ensure};
use spillovers_gls::{self as gls, Rows, Sample};
use spillovers_inference::{Covariance, Errors, Linearisation};
use spillovers_linear::{Link, Slice, Slices, Variable};
use spillovers_numerics::{Coefficient, INTERCEPT, progress};
use spillovers_report::Frame;

/// Rho and the filter take three of these, and the variance needs the rest.
const FEWEST_FREE_ROWS: usize = 10;

/// A kind of outcome.
pub(crate) trait Family: std::fmt::Debug + Send + Sync + Sized {
    type Details;
    const LINK: Link;
    /// The names of the indirect effect in levels.
    const INDIRECT: &[&'static str];

    /// The model's name, and what its effects are on.
    fn words(layout: &Layout) -> (&'static str, String);

    /// The variables whose effects are reported on a scale.
    fn variables(prepared: &Prepared, terms: &[String], scale: EffectScale) -> Result<Vec<Variable>>;

    fn details(estimate: &GlsEstimate<Self>, found: GlsDetails, covariance: &Covariance) -> Result<Self::Details>;

    fn found(details: &Self::Details) -> Option<&GlsDetails>;

    fn summary(&self, _: &Fit<Self::Details>) -> Summary {
        Summary::default()
    }

    fn units(fit: &Fit<Self::Details>) -> Frame {
        fit.layout().units()
    }

    #[cfg(feature = "figures")]
    fn maps(fit: &Fit<Self::Details>) -> Vec<spillovers_figures::Figure> {
        fit.layout().maps(&fit.predictions)
    }
}

#[derive(Debug)]
pub(crate) struct GlsEstimate<F> {
    pub family: F,
    pub layout: Layout,
    pub estimates: Estimates,
    pub fitted: Vec<f64>,
    sample: Sample,
    fit: gls::Fit,
    /// The positions of the regressors' spatial lags, and whether any is left out.
    lags: Vec<usize>,
    lacks_a_lag: bool,
}

/// The rows of a sample, of which some are `used`.
pub(crate) fn rows(prepared: &Prepared, used: Vec<usize>) -> Result<Rows> {
    ensure!(prepared.has_links(), "no unit has a neighbour, so nothing can spill over; widen the weights");
    Ok(Rows { unit: prepared.units(), period: prepared.periods(), used })
}

impl<F: Family> GlsEstimate<F> {
    pub fn new(
        family: F,
        prepared: Prepared,
        sample: Sample,
        used: Vec<usize>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let terms = sample.regressors().names();
        let row_sums = format!("W:{INTERCEPT}");
        let lags: Vec<_> =
            (0..terms.len()).filter(|&k| terms[k] != row_sums && prepared.lags.names().contains(&terms[k])).collect();
        let lacks_a_lag = !prepared.missing_lags()?.is_empty();
        ensure!(
            lacks_a_lag || !lags.is_empty(),
            "gls finds a spillover from regressors that differ between neighbours, and the formula has none; add one, or use --as-published"
        );
        ensure!(
            sample.free() >= FEWEST_FREE_ROWS,
            "{}: {} rows are too few for gls, which needs {FEWEST_FREE_ROWS} more than its {} terms and any absorbed effects; use --no-durbin or fewer regressors",
            prepared.table.name(),
            used.len(),
            terms.len()
        );
        let fit = gls::fit(&sample).with_context(|| prepared.table.name().to_string())?;
        let converged = fit.is_interior(&sample);
        if !converged {
            warnings.add("not-converged", "rho is at an end of its range; the outcome may have a trend across the map, so add the coordinates or regional effects");
        }
        let terms = [terms, &["rho".into()]].concat();
        let estimates =
            Estimates::new(terms, [&fit.slopes[..], &[fit.rho]].concat(), &[Parameter::Rho], f64::NAN, converged);
        let fitted = fit.expected(&sample)?;
        let shown = if F::LINK == Link::Log { prepared.unweighted(&fitted)? } else { fitted.clone() };
        let layout = Layout::new(prepared, used, &shown)?;
        Ok(Self { family, layout, estimates, fitted, sample, fit, lags, lacks_a_lag })
    }

    fn effects(&self, slices: &Slices, scale: EffectScale) -> Result<Vec<EffectRow>> {
        let variables = F::variables(&self.layout.prepared, self.sample.regressors().names(), scale)?;
        let in_levels = scale == EffectScale::Levels;
        let names: [&[&str]; 3] = [&["direct"], if in_levels { F::INDIRECT } else { &["indirect"] }, &["total"]];
        let mut rows = Vec::new();
        for (variable, profiles) in
            variables.iter().zip(slices.effects(self.sample.weights(), &variables, in_levels)?)
        {
            for (profile, names) in profiles.into_iter().zip(names) {
                let estimate = profile.points[slices.centre].value;
                let effect =
                    Coefficient { term: variable.name.clone(), estimate, std_error: slices.std_error(&profile) };
                let value = crate::Estimate::new(&effect, slices.degrees()).profiled(profile, slices.degrees());
                rows.extend(names.iter().map(|&effect| EffectRow { value: value.clone(), effect, horizon: None }));
            }
        }
        Ok(rows)
    }

    fn mean_of(&self, rho: f64, slopes: &[f64]) -> Result<FittedMean> {
        let absorbed = self.fit.absorbed_part(&self.sample, rho, slopes)?;
        Ok(FittedMean { link: F::LINK, terms: self.sample.regressors().names().to_vec(), absorbed })
    }
}

impl<F: Family> Model<F::Details> for GlsEstimate<F> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    fn names(&self) -> Names {
        let (model, effects_on) = F::words(&self.layout);
        Names {
            title: format!("{model} (gls)"),
            estimator: "gls".into(),
            effects_on,
            classical: "classical",
            robust: "robust",
            likelihood_of: None,
            family: model.into(),
            method: "gls".into(),
            is_plain: false,
        }
    }

    fn uncertainty(&self, kind: &StandardErrors, errors: &Errors, warnings: &mut Warnings) -> Result<Uncertainty> {
        ensure!(
            !matches!(kind, StandardErrors::Bootstrap(_)),
            "gls has no bootstrap; leave out --bootstrap, or use --estimator ml"
        );
        self.layout.warn_of_independent_periods(errors, warnings);
        progress::stage("finding the intervals");
        Ok(Uncertainty::AlongRho(self.fit.slices(&self.sample, errors)?))
    }

    fn linearisation(&self) -> Result<(Linearisation, Vec<usize>)> {
        Ok((self.fit.linearisation(&self.sample)?, self.layout.used.clone()))
    }

    fn findings(&self, inference: &Inference, _: &mut Warnings) -> Result<Findings<F::Details>> {
        let prepared = &self.layout.prepared;
        let slices = inference.slices.as_ref().expect("its uncertainty lies along rho");
        let test = self.fit.no_spillover(&self.sample, &self.lags, self.lacks_a_lag, &inference.errors)?;
        let found = GlsDetails {
            no_spillover: SpilloverTest {
                statistic: test.statistic / test.restrictions as f64,
                degrees_of_freedom: test.restrictions,
                p_value: test.p_value,
            },
            rho_set: [slices.interval_of_rho()],
            filter: [self.fit.filter.a, self.fit.filter.b],
            added_lags: prepared.added_lags.clone(),
            added_effects: prepared.added_effects.clone(),
        };
        progress::stage("finding the effects");
        let mut findings = Findings {
            coefficients: inference.coefficients(&self.estimates),
            effects: Vec::new(),
            elasticities: Vec::new(),
            diagnostics: Vec::new(),
            details: F::details(self, found, &inference.covariance)?,
        };
        if self.estimates.converged {
            findings.effects = self.effects(slices, EffectScale::Levels)?;
            if prepared.options.effects == Some(EffectScale::Elasticities) {
                findings.elasticities = self.effects(slices, EffectScale::Elasticities)?;
            }
        }
        Ok(findings)
    }

    fn mean(&self) -> Result<FittedMean> {
        self.mean_of(self.fit.rho, &self.fit.slopes)
    }

    fn mean_at(&self, slice: &Slice) -> Result<FittedMean> {
        self.mean_of(slice.rho, &slice.slopes)
    }

    fn summary(&self, fit: &Fit<F::Details>) -> Summary {
        let mut summary = self.family.summary(fit);
        if let Some(found) = F::found(&fit.details) {
            summary.added.push("a spatial filter for the errors. --as-published gives the published estimator".into());
            summary.lines.push(found.line());
            summary.facts.extend(found.facts());
        }
        summary
    }

    fn tables(&self, fit: &Fit<F::Details>) -> Vec<Frame> {
        let mut tables = Vec::from_iter(self.layout.rows().into_iter().chain([F::units(fit)]));
        if let Some(found) = F::found(&fit.details) {
            let [[lower, upper]] = found.rho_set;
            tables.push(
                Frame::new("rho_set", "The 95 % interval of rho").numbers("lower", [lower]).numbers("upper", [upper]),
            );
            let test = found.no_spillover;
            tables.extend(crate::Diagnostic::frame(&[crate::Diagnostic::new(
                "no spillover",
                test.statistic,
                test.p_value,
            )]));
        }
        tables
    }

    #[cfg(feature = "figures")]
    fn figures(&self, fit: &Fit<F::Details>) -> Vec<spillovers_figures::Figure> {
        F::maps(fit)
    }
}
