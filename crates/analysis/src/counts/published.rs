//! The paper's estimators, and the others that maximise a Poisson likelihood or match its moments.

use super::identification::averages;
use super::{CountDetails, Counts, CountsOptions, Estimator, Identification};
use crate::fit::{Estimates, Findings, FittedMean, Inference, Layout, Model, Names, Prepared, Summary, Uncertainty};
use crate::standard_errors::StandardErrors;
use crate::{EffectRow, EffectScale, Parameter, Warnings};
use anyhow::{Result, ensure};
use spillovers_counts_model::{self as model, Fit, Sample, Surface};
use spillovers_inference::{Covariance, Errors, Linearisation};
use spillovers_linear::Link;
use spillovers_numerics::progress;
use spillovers_report::{Frame, fixed};
use std::borrow::Cow;

#[derive(Debug)]
pub(super) struct PublishedEstimate {
    layout: Layout,
    estimates: Estimates,
    options: CountsOptions,
    sample: Sample,
    /// Under the sample's errors.
    fit: Fit,
}

fn covariance_of(fit: &Fit) -> Covariance {
    let mut covariance = Covariance::new(fit.covariance.clone(), fit.t_degrees);
    covariance.tails = fit.tails.clone();
    covariance
}

impl PublishedEstimate {
    pub fn new(
        prepared: Prepared,
        options: &CountsOptions,
        estimator: model::Estimator,
        errors: &Errors,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        if estimator != model::Estimator::Aspatial && !options.as_published {
            prepared.blocks().check_for_many_rhos()?;
        }
        let sample = prepared.sample(options, errors.clone(), warnings)?;
        let fit = if options.estimator == Estimator::HalfPanel {
            let lags = sample.regressors().filter(|name| prepared.past_terms.iter().any(|term| term == name));
            ensure!(!lags.is_empty(), "--estimator half-panel corrects a lag of the outcome, and the formula has none");
            model::half_panel(&sample, prepared.w()?, lags.names(), &prepared.units(), &prepared.periods())?
        } else {
            prepared.warn_of_lagged_outcome(warnings);
            model::fit(&sample, prepared.w()?, estimator)?
        };
        warnings.extend(fit.warnings.clone());
        let terms = fit.coefficients.iter().map(|row| row.term.clone()).collect();
        let rho = fit.rho().map(|_| Parameter::Rho);
        let mut estimates = Estimates::new(terms, fit.estimates(), rho.as_slice(), fit.log_likelihood, fit.converged);
        estimates.effects_in_likelihood = prepared.absorbed()?.parameters(sample.used(), &[]);

        if options.row_weights.is_some() {
            estimates.log_likelihood = f64::NAN;
        }
        let fitted = prepared.unweighted(&fit.fitted)?;
        let layout = Layout::new(prepared, sample.used().to_vec(), &fitted)?;
        Ok(Self { layout, estimates, options: options.clone(), sample, fit })
    }

    fn bootstrap(&self, draws: usize, warnings: &mut Warnings) -> Result<Covariance> {
        let prepared = &self.layout.prepared;
        let is_cross_section = prepared.panel.is_none() && !prepared.formula.has_determinants();
        ensure!(is_cross_section, "a panel's errors are clustered; leave out --bootstrap");
        let sample = self.sample.clone().with_errors(Errors::default())?;
        let resampled = model::bootstrap(&sample, prepared.w()?, self.fit.estimator, draws, self.options.seed)?;
        warnings.extend(resampled.warnings.iter().filter(|warning| !self.fit.warnings.contains(warning)).cloned());
        Ok(covariance_of(&resampled))
    }

    /// The log of the expected count is linear in its lag, so its effects are those of a linear model.
    fn elasticities(&self, covariance: &Covariance) -> Result<Vec<EffectRow>> {
        let prepared = &self.layout.prepared;
        let variables = prepared.elasticities_of_counts(self.sample.regressors().names())?;
        let mut rows = prepared.impacts(&variables, &self.estimates.values, covariance, self.estimates.rho(), false)?;
        if self.allows_for_rho() {
            prepared.allow_for_rho(&mut rows, &variables, &self.estimates.values, covariance, None)?;
        }
        Ok(rows)
    }

    /// Whether the effects' intervals allow for an uncertain ρ.
    fn allows_for_rho(&self) -> bool {
        self.estimates.rho().is_some() && !self.options.as_published
    }
}

impl Model<CountDetails> for PublishedEstimate {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    fn names(&self) -> Names {
        let estimator =
            if self.options.estimator == Estimator::HalfPanel { "half-panel" } else { self.fit.estimator.name() };
        let is_in_logs = self.options.estimator == Estimator::Loglinear;
        let outcome = if is_in_logs { "the log of the count" } else { "the expected count" };
        Names {
            title: format!("Spatial Poisson model ({estimator})"),
            estimator: estimator.into(),
            effects_on: format!("{outcome}; the average spill-out equals the spill-in"),
            classical: "classical",
            robust: "robust",
            likelihood_of: Some(if is_in_logs { "the logs of the counts" } else { "the counts" }.into()),
            family: "counts".into(),
            method: estimator.into(),
            is_plain: self.options.estimator == Estimator::Aspatial,
        }
    }

    fn uncertainty(&self, kind: &StandardErrors, errors: &Errors, warnings: &mut Warnings) -> Result<Uncertainty> {
        self.layout.warn_of_independent_periods(errors, warnings);
        Ok(Uncertainty::Normal(match kind {
            StandardErrors::Bootstrap(draws) => self.bootstrap(*draws, warnings)?,
            _ if errors == self.sample.errors() => covariance_of(&self.fit),
            _ => self.fit.covariance_under(errors)?,
        }))
    }

    fn linearisation(&self) -> Result<(Linearisation, Vec<usize>)> {
        Ok((self.fit.linearisation().clone(), self.layout.used.clone()))
    }

    fn findings(&self, inference: &Inference, warnings: &mut Warnings) -> Result<Findings<CountDetails>> {
        let prepared = &self.layout.prepared;
        let fit = self.fit.clone().with_covariance(inference.covariance.clone());
        let mut sample = Cow::Borrowed(&self.sample);
        if inference.errors != *self.sample.errors() {
            sample = Cow::Owned(self.sample.clone().with_errors(inference.errors.clone())?);
        }
        progress::stage("solving for the spillovers");
        let surface = if fit.converged { Some(Surface::new(&fit, &sample, prepared.w()?)?) } else { None };
        progress::stage("testing the fit");
        let mut diagnostics = Vec::new();
        if self.options.estimator != Estimator::HalfPanel {
            diagnostics = prepared.diagnose(&fit, &sample, surface.as_ref(), &inference.chosen.kind, warnings)?;
        }

        progress::stage("finding the confidence set for rho");
        let identification =
            fit.rho().map(|_| prepared.identify(&sample, self.options.rho_set, warnings)).transpose()?;
        progress::stage("finding the effects");
        let weights = surface.as_ref().filter(|_| self.allows_for_rho()).map(Surface::weights);
        let by_unit = surface.map(|surface| prepared.effects_on_counts(surface)).transpose()?;
        let mut findings = Findings {
            coefficients: inference.coefficients(&self.estimates),
            effects: by_unit.as_ref().map_or(Vec::new(), |effects| averages(effects, fit.t_degrees)),
            elasticities: Vec::new(),
            diagnostics,
            details: CountDetails {
                estimator: self.options.estimator,
                rows_left_out: prepared.table.len() - sample.used().len(),
                dispersion: fit.dispersion,
                identification,
                overidentification: fit.overidentification.map(Into::into),
                gls: None,
                by_unit,
            },
        };
        if let Some(weights) = weights {
            let variables = prepared.variables(sample.regressors().names(), EffectScale::Levels, 1.0)?;
            prepared.allow_for_rho(
                &mut findings.effects,
                &variables,
                &self.estimates.values,
                &inference.covariance,
                Some(weights.into()),
            )?;
        }
        if fit.converged && self.options.effects == Some(EffectScale::Elasticities) {
            findings.elasticities = self.elasticities(&inference.covariance)?;
        }
        // The paper tests ρ by its bootstrap error.
        let is_the_papers = self.options.as_published && matches!(inference.chosen.kind, StandardErrors::Bootstrap(_));
        if let (Some(found), Some(rho), false) =
            (&findings.details.identification, findings.coefficients.last_mut(), is_the_papers)
        {
            found.apply_to(rho, findings.effects.iter_mut().chain(&mut findings.elasticities));
        }
        Ok(findings)
    }

    fn mean(&self) -> Result<FittedMean> {
        ensure!(
            self.options.estimator != Estimator::Loglinear,
            "--predict needs expected counts; use --estimator one-step"
        );
        let mut absorbed =
            Surface::new(&self.fit, &self.sample, self.layout.prepared.w()?)?.absorbed_part(&self.sample);
        if !self.layout.prepared.formula.has_determinants() {
            absorbed.values.fill(0.0);
        }
        Ok(FittedMean { link: Link::Log, terms: self.sample.regressors().names().to_vec(), absorbed })
    }

    fn summary(&self, fit: &Counts) -> Summary {
        let mut summary = Summary {
            figures: vec![("Dispersion", fixed(fit.dispersion, 2))],
            has_rate_ratios: self.options.rate_ratios,
            r_squared: (self.options.estimator != Estimator::Loglinear).then_some("R²"),
            ..Summary::default()
        };
        if let Some(found) = &fit.identification {
            summary.lines.extend(found.lines());
            summary.facts.extend(found.set_in_words().map(|set| ("Confidence set for rho", set)));
            summary.tables.extend(found.effect_sets_frame());
        }
        summary.lines.extend(fit.overidentification.map(|test| test.line("Hansen's J")));
        summary
    }

    fn tables(&self, fit: &Counts) -> Vec<Frame> {
        let set = fit.identification.as_ref().and_then(Identification::set_frame);
        self.layout.rows().into_iter().chain([fit.units()]).chain(set).collect()
    }

    #[cfg(feature = "figures")]
    fn figures(&self, fit: &Counts) -> Vec<spillovers_figures::Figure> {
        fit.maps().into_iter().chain(fit.identification.as_ref().and_then(Identification::figure)).collect()
    }
}
