//! Least squares, maximum likelihood, two-stage least squares and the recentred score.

use super::diagnose::{Tests, warn_of_errors, warn_of_fit};
use super::{DynamicDetails, Linear, LinearDetails, LinearEstimator, LinearModel, LinearOptions};
use crate::fit::{Estimates, Findings, FittedMean, Inference, Layout, Model, Names, Prepared, Summary, Uncertainty};
use crate::standard_errors::StandardErrors;
use crate::{EffectRow, EffectScale, Parameter, Warnings};
use anyhow::{Context, Result, ensure};
use spillovers_inference::{Covariance, Errors, Kind, Linearisation};
use spillovers_linear::dynamic::{Past, recentred};
use spillovers_linear::{self as model, Fit, Link, Sample, Traces, Variable};
use spillovers_numerics::kernels::difference;
use spillovers_numerics::{Regressors, progress};
use spillovers_report::{Frame, fixed};
use spillovers_weights::{PanelWeights, Weights};

#[derive(Debug)]
pub(crate) struct PublishedEstimate {
    pub(super) layout: Layout,
    pub(super) estimates: Estimates,
    options: LinearOptions,
    sample: Sample,
    pub(super) fit: Fit,
    pub(super) past: Option<Past>,
    tests: Tests,
    against_fixed_effects: Option<crate::Diagnostic>,
}

fn estimate(
    prepared: &Prepared,
    sample: &Sample,
    past: Option<&Past>,
    traces: Option<&Traces>,
    options: &LinearOptions,
) -> Result<Fit> {
    if options.estimator == LinearEstimator::Recentred {
        let past = past.with_context(|| format!(
"a dynamic panel needs plain lags of its outcome, as in y ~ lag(y) + x, and the formula has {}. For a growth rate, explain the level, whose lag has the same coefficient plus 1; --model sar fits any lag, without a correction",
if prepared.past_terms.is_empty() { "none".into() } else { prepared.past_terms.join(", ") }
))?;
        ensure!(
            options.model == LinearModel::Sar || prepared.lags.is_empty(),
            "the recentred score with spatial lags has rho too; leave out --model"
        );
        let unlinked = || {
            PanelWeights::new(
                &Weights::without_links(prepared.space.w.ids().to_vec()),
                prepared.units().into_iter().zip(prepared.periods()),
            )
        };
        return Ok(if options.model == LinearModel::Sar {
            recentred(sample, prepared.blocks(), past)
        } else {
            recentred(sample, &unlinked(), past)
        }?);
    }
    let w = prepared.panel_weights();
    if options.model == LinearModel::Ols {
        return Ok(model::least_squares(sample)?);
    }
    let w = w.context("no unit has a neighbour, so there is no spatial term; widen the weights, or use --model ols")?;
    if !options.as_published {
        w.check_for_many_rhos()?;
    }
    Ok(match (options.estimator, traces) {
        (LinearEstimator::TwoStage, _) => model::two_stage(sample, w, options.model.of_model())?,
        (_, Some(traces)) => model::maximise(sample, traces, options.model.of_model())?,
        _ => model::maximum_likelihood(sample, w, options.model.of_model())?,
    })
}

impl PublishedEstimate {
    /// One that `is_published` comes with the tests by which one chooses among those models.
    pub fn new(mut prepared: Prepared, options: &LinearOptions, is_published: bool) -> Result<Self> {
        let effects = if is_published { prepared.absorbed() } else { prepared.absorbed_with_changing_neighbours() }?;
        let row_sums = if options.as_published { Regressors::new() } else { prepared.row_sums(&effects)? };
        if options.model.of_model().has_lag() || !prepared.lags.is_empty() {
            prepared.lags = prepared.lags.clone().and(&row_sums);
        }
        let mut sample = Sample::new(prepared.design.outcome.clone(), prepared.regressors(), effects)
            .with_context(|| prepared.table.name().to_string())?;
        ensure!(
            options.model != LinearModel::Ols || !sample.regressors().is_empty(),
            "the model has no regressor; add one to the formula"
        );
        if let Some(weights) = prepared.row_weights()? {
            sample = sample.weighted(weights)?;
        }
        let past = prepared.past(sample.regressors().names());
        // The tests by which one chooses assume independent errors of one variance.
        let has_tests = is_published && !options.random_effects && options.row_weights.is_none();
        let traces = prepared.panel_weights().filter(|_| has_tests).map(|w| Traces::new(&sample, w)).transpose()?;
        let (fit, against_fixed_effects) = if options.random_effects {
            super::random::estimate(&prepared, &sample, options.model.of_model())?
        } else {
            (estimate(&prepared, &sample, past.as_ref(), traces.as_ref(), options)?, None)
        };
        progress::stage("testing the fit");
        let tests = if has_tests {
            Tests::new(&prepared, &sample, traces.as_ref(), &row_sums, &fit, options)?
        } else {
            Tests::default()
        };
        let variance = fit.log_likelihood.is_finite().then_some(Parameter::Variance);
        let others = [
            fit.rho.map(|_| Parameter::Rho),
            fit.lambda.map(|_| Parameter::Lambda),
            variance,
            variance.filter(|_| options.random_effects),
        ];
        let others: Vec<_> = others.into_iter().flatten().collect();
        let estimates =
            Estimates::new(fit.terms.clone(), fit.estimates.clone(), &others, fit.log_likelihood, fit.converged);
        let rows = Vec::from_iter(0..prepared.table.len());
        let layout = Layout::new(prepared, rows, &difference(sample.outcome(), &fit.residuals))?;
        Ok(Self { layout, estimates, options: options.clone(), sample, fit, past, tests, against_fixed_effects })
    }

    fn w(&self) -> Option<&PanelWeights> {
        self.layout.prepared.panel_weights()
    }

    pub(super) fn variables(&self, scale: EffectScale) -> Result<Vec<Variable>> {
        let prepared = &self.layout.prepared;
        prepared.variables(
            self.sample.regressors().names(),
            scale,
            scale.unit_of(prepared.formula.outcome(), &prepared.table)?,
        )
    }

    fn effects(&self, scale: EffectScale, covariance: &Covariance) -> Result<Vec<EffectRow>> {
        let prepared = &self.layout.prepared;
        let variables = self.variables(scale)?;
        if !self.fit.converged {
            return Ok(Vec::new());
        }
        let has_log_determinant = self.options.estimator != LinearEstimator::TwoStage;
        let rho = self.estimates.rho();
        let mut rows = prepared.impacts(&variables, &self.estimates.values, covariance, rho, has_log_determinant)?;
        if rho.is_some() && !self.options.as_published {
            prepared.allow_for_rho(&mut rows, &variables, self.estimates.of_mean(), covariance, None)?;
        }
        Ok(rows)
    }
}

impl Model<LinearDetails> for PublishedEstimate {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    fn names(&self) -> Names {
        let is_plain = self.options.model == LinearModel::Ols;
        let (method, classical) = match self.options.estimator {
            LinearEstimator::Recentred => ("recentred score", "robust"),
            _ if self.options.random_effects => ("random effects", "observed information"),
            _ if is_plain => ("least squares", "classical"),
            LinearEstimator::TwoStage => ("2SLS", "White"),
            _ => ("ML", "information matrix"),
        };
        let estimator = match (self.options.model, self.options.durbin) {
            (LinearModel::Ols, _) => method.into(),
            (LinearModel::Sar, false) => format!("lag, {method}"),
            (LinearModel::Sar, true) => format!("Durbin, {method}"),
            (LinearModel::Sem, false) => format!("error, {method}"),
            (LinearModel::Sem, true) => format!("Durbin error, {method}"),
            (LinearModel::Sac, false) => format!("lag and error, {method}"),
            (LinearModel::Sac, true) => format!("Durbin lag and error, {method}"),
        };
        Names {
            title: format!("{} model ({estimator})", if self.past.is_some() { "Dynamic linear" } else { "Linear" }),
            estimator,
            effects_on: self.layout.outcome().into(),
            classical,
            robust: "robust",
            likelihood_of: crate::report::within(&self.layout.prepared.formula.absorbed_terms()),
            family: "linear".into(),
            method: method.into(),
            is_plain: is_plain && !self.options.random_effects,
        }
    }

    fn uncertainty(&self, kind: &StandardErrors, errors: &Errors, warnings: &mut Warnings) -> Result<Uncertainty> {
        ensure!(!matches!(kind, StandardErrors::Bootstrap(_)), "a linear model has no bootstrap; use --robust");
        warn_of_errors(&self.fit, kind, warnings);
        if self.options.estimator != LinearEstimator::Recentred
            && !(self.options.random_effects && *kind == StandardErrors::Classical)
        {
            self.layout.warn_of_independent_periods(errors, warnings);
        }
        Ok(Uncertainty::Normal(self.fit.covariance(self.w(), errors)?))
    }

    fn linearisation(&self) -> Result<(Linearisation, Vec<usize>)> {
        Ok((self.fit.linearisation(self.w(), &Kind::Robust), self.layout.used.clone()))
    }

    fn findings(&self, inference: &Inference, warnings: &mut Warnings) -> Result<Findings<LinearDetails>> {
        let Self { options, tests, .. } = self;
        tests.warn(&self.fit, &self.layout.prepared, options, &inference.chosen.kind, warnings);
        warn_of_fit(&self.fit, warnings);
        if let Some(test) = &self.against_fixed_effects {
            let remedy = "random effects are then biased; leave out --random-effects, and absorb the id after a `|`";
            test.warn("effects-not-random", "the units' effects follow the regressors", remedy, warnings);
        }
        progress::stage("finding the effects");
        let mut elasticities = Vec::new();
        if options.effects == Some(EffectScale::Elasticities) {
            elasticities = self.effects(EffectScale::Elasticities, &inference.covariance)?;
        }
        let mut findings = Findings {
            coefficients: inference.coefficients(&self.estimates),
            effects: self.effects(EffectScale::Levels, &inference.covariance)?,
            elasticities,
            diagnostics: [
                tests.of_choice.clone(),
                tests.of_assumptions(),
                Vec::from_iter(self.against_fixed_effects.clone()),
            ]
            .concat(),
            details: LinearDetails {
                model: options.model,
                estimator: options.estimator,
                moran: tests.moran,
                tests_point_to: tests.point_to.clone(),
                gls: None,
                dynamic: None,
            },
        };
        if let Some(past) = self.past.as_ref().filter(|_| self.fit.converged) {
            self.add_long_run(past, inference, &mut findings, warnings)?;
        }
        Ok(findings)
    }

    fn mean(&self) -> Result<FittedMean> {
        let absorbed = self.fit.absorbed_part(&self.sample, self.w())?;
        Ok(FittedMean { link: Link::Identity, terms: self.sample.regressors().names().to_vec(), absorbed })
    }

    fn summary(&self, fit: &Linear) -> Summary {
        let choice = fit.tests_point_to.as_deref().unwrap_or("a spatial term, but cannot say which");
        let line = |moran: f64| {
            format!("Moran's I of the least-squares residuals: {}   The tests point to {choice}", fixed(moran, 4))
        };
        let tests_of_choice = self.tests.of_choice.len();
        let lines = fit.moran.map(line).into_iter().chain(fit.dynamic.as_ref().map(DynamicDetails::line)).collect();
        let mut facts =
            Vec::from_iter(fit.dynamic.as_ref().map(|found| ("Largest root", fixed(found.largest_root, 3))));
        facts.extend(
            self.against_fixed_effects.as_ref().map(|test| ("Against fixed effects, p-value", fixed(test.p_value, 4))),
        );
        let is_of_regressors = self.options.model == LinearModel::Ols && !self.options.random_effects;
        Summary {
            lines,
            facts,
            tests_of_choice,
            r_squared: Some(if is_of_regressors { "R²" } else { "Pseudo R²" }),
            ..Summary::default()
        }
    }

    fn tables(&self, fit: &Linear) -> Vec<Frame> {
        self.layout.rows().into_iter().chain([self.layout.units()]).chain(self.path_frame(fit)).collect()
    }

    #[cfg(feature = "figures")]
    fn figures(&self, fit: &Linear) -> Vec<spillovers_figures::Figure> {
        self.path_figure(fit).into_iter().chain(self.layout.maps(&fit.predictions)).collect()
    }
}
