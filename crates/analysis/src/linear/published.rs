//! Least squares, maximum likelihood and two-stage least squares.

use super::diagnose::{Tests, warn_of_errors, warn_of_fit};
use super::{Linear, LinearDetails, LinearEstimator, LinearModel, LinearOptions};
use crate::fit::{Estimates, Findings, FittedMean, Inference, Layout, Model, Names, Prepared, Summary, Uncertainty};
use crate::standard_errors::StandardErrors;
use crate::{EffectRow, EffectScale, Parameter, Warnings};
use anyhow::{Context, Result, ensure};
use spillovers_inference::{Covariance, Errors, Kind, Linearisation};
use spillovers_linear::{self as model, Fit, Link, Sample};
use spillovers_numerics::kernels::difference;
use spillovers_numerics::{Regressors, progress};
use spillovers_report::fixed;
use spillovers_weights::PanelWeights;

#[derive(Debug)]
pub(super) struct PublishedEstimate {
    layout: Layout,
    estimates: Estimates,
    options: LinearOptions,
    sample: Sample,
    fit: Fit,
    tests: Tests,
}

fn estimate(sample: &Sample, w: Option<&PanelWeights>, options: &LinearOptions) -> Result<Fit> {
    if options.model == LinearModel::Ols {
        return Ok(model::least_squares(sample)?);
    }
    let w = w.context("no unit has a neighbour, so there is no spatial term; widen the weights, or use --model ols")?;
    Ok(match options.estimator {
        LinearEstimator::TwoStage => model::two_stage(sample, w, options.model.of_model())?,
        _ => model::maximum_likelihood(sample, w, options.model.of_model())?,
    })
}

impl PublishedEstimate {
    pub fn new(mut prepared: Prepared, options: &LinearOptions) -> Result<Self> {
        let effects = prepared.absorbed()?;
        let row_sums = if options.as_published { Regressors::new() } else { prepared.row_sums(&effects)? };
        if options.model.of_model().has_lag() || !prepared.lags.is_empty() {
            prepared.lags = prepared.lags.clone().and(&row_sums);
        }
        let sample = Sample::new(prepared.design.outcome.clone(), prepared.regressors(), effects)
            .with_context(|| prepared.table.name().to_string())?;
        let fit = estimate(&sample, prepared.panel_weights(), options)?;
        progress::stage("testing the fit");
        let tests = Tests::new(&prepared, &sample, &row_sums, &fit, options)?;
        let variance = fit.log_likelihood.is_finite().then_some(Parameter::Variance);
        let others = [fit.rho.map(|_| Parameter::Rho), fit.lambda.map(|_| Parameter::Lambda), variance];
        let others: Vec<_> = others.into_iter().flatten().collect();
        let estimates =
            Estimates::new(fit.terms.clone(), fit.estimates.clone(), &others, fit.log_likelihood, fit.converged);
        let rows = Vec::from_iter(0..prepared.table.len());
        let layout = Layout::new(prepared, rows, &difference(sample.outcome(), &fit.residuals))?;
        Ok(Self { layout, estimates, options: options.clone(), sample, fit, tests })
    }

    fn w(&self) -> Option<&PanelWeights> {
        self.layout.prepared.panel_weights()
    }

    fn effects(&self, scale: EffectScale, covariance: &Covariance) -> Result<Vec<EffectRow>> {
        let prepared = &self.layout.prepared;
        let unit = scale.unit_of(prepared.formula.outcome(), &prepared.table)?;
        if !self.fit.converged {
            return Ok(Vec::new());
        }
        let variables = prepared.variables(self.sample.regressors().names(), scale, unit)?;
        let has_log_determinant = self.options.estimator == LinearEstimator::Ml;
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
            title: format!("Linear model ({estimator})"),
            estimator,
            effects_on: self.layout.outcome().into(),
            classical,
            robust: "robust",
            likelihood_of: crate::report::within(&self.layout.prepared.formula.absorbed_terms()),
            family: "linear".into(),
            method: method.into(),
            is_plain,
        }
    }

    fn uncertainty(&self, kind: &StandardErrors, errors: &Errors, warnings: &mut Warnings) -> Result<Uncertainty> {
        ensure!(!matches!(kind, StandardErrors::Bootstrap(_)), "a linear model has no bootstrap; use --robust");
        warn_of_errors(&self.fit, kind, warnings);
        self.layout.warn_of_independent_periods(errors, warnings);
        Ok(Uncertainty::Normal(self.fit.covariance(self.w(), errors)?))
    }

    fn linearisation(&self) -> Result<(Linearisation, Vec<usize>)> {
        Ok((self.fit.linearisation(self.w(), &Kind::Robust), self.layout.used.clone()))
    }

    fn findings(&self, inference: &Inference, warnings: &mut Warnings) -> Result<Findings<LinearDetails>> {
        let Self { options, tests, .. } = self;
        tests.warn(&self.fit, &self.layout.prepared, options, &inference.chosen.kind, warnings);
        warn_of_fit(&self.fit, warnings);
        progress::stage("finding the effects");
        let mut elasticities = Vec::new();
        if options.effects == Some(EffectScale::Elasticities) {
            elasticities = self.effects(EffectScale::Elasticities, &inference.covariance)?;
        }
        Ok(Findings {
            coefficients: inference.coefficients(&self.estimates),
            effects: self.effects(EffectScale::Levels, &inference.covariance)?,
            elasticities,
            diagnostics: [tests.of_choice.clone(), tests.of_assumptions()].concat(),
            details: LinearDetails {
                model: options.model,
                estimator: options.estimator,
                moran: tests.moran,
                tests_point_to: tests.point_to.clone(),
                gls: None,
            },
        })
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
        Summary { lines: Vec::from_iter(fit.moran.map(line)), tests_of_choice, ..Summary::default() }
    }
}
