//! A frontier that has been estimated.

use super::{Frontier, FrontierDetails, FrontierOptions, Inefficiency, Jacobian, diagnose};
use crate::fit::{
    Estimates, Findings, FittedMean, Inference, Layout, Model, Names, Prepared, Summary, Uncertainty, effect_rows,
};
use crate::standard_errors::StandardErrors;
use crate::{Diagnostic, EffectRow, EffectScale, Parameter, Warnings};
use anyhow::{Result, ensure};
use spillovers_frontier_model::{self as model, Fit, Score};
use spillovers_inference::{Errors, Linearisation};
use spillovers_linear::{AbsorbedPart, Link};
use spillovers_numerics::progress;
use spillovers_numerics::summary::mean;
use spillovers_numerics::threads::remembered;
use spillovers_report::Frame;

#[derive(Debug)]
pub(super) struct FrontierEstimate {
    layout: Layout,
    estimates: Estimates,
    options: FrontierOptions,
    model: model::Model,
    fit: Fit,
    skewness: Diagnostic,
    /// The numbers that the fitted rows have in the data, counted from 1.
    row_numbers: Vec<usize>,
}

/// What follows the slopes.
fn other_parameters(is_spatial: bool, determinants: usize, options: &FrontierOptions) -> Vec<Parameter> {
    let has_mu = !options.half_normal && options.inefficiency == Inefficiency::Scaled;
    let mut parameters = Vec::from_iter(is_spatial.then_some(Parameter::Rho));
    parameters.extend(vec![Parameter::Delta; determinants]);
    parameters.extend(has_mu.then_some(Parameter::Mu));
    parameters.extend([Parameter::Variance; 2]);
    parameters
}

impl FrontierEstimate {
    pub fn new(
        mut prepared: Prepared,
        options: FrontierOptions,
        (model, fit): (model::Model, Fit),
        skewness: Diagnostic,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        warnings.extend(fit.warnings.clone());
        let rows = prepared.table.len();
        let terms = model.terms().into_iter().map(String::from).collect();
        let others = other_parameters(prepared.neighbours.are_given(), prepared.design.determinants.len(), &options);
        let estimates = Estimates::new(terms, fit.estimates(), &others, fit.log_likelihood, fit.converged);
        let mut used = model.rows().to_vec();
        used.sort_unstable();
        prepared.isolate((0..rows).filter(|row| used.binary_search(row).is_err()).collect());
        let row_numbers = used.iter().map(|&row| prepared.table.row_number(row)).collect();
        let layout = Layout::new(prepared, used, &vec![f64::NAN; rows])?;
        Ok(Self { layout, estimates, options, model, fit, skewness, row_numbers })
    }

    fn scores<'a>(&self, frontier: &'a Frontier) -> &'a [Score] {
        let under_its_errors = || self.fit.clone().with_covariance(frontier.inference.covariance.clone());
        &remembered(&frontier.efficiency, || self.model.efficiency(&under_its_errors())).scores
    }

    /// Each variable's effects, at its mean slopes over the rows that are used.
    fn effects(&self, fit: &Fit, scale: EffectScale) -> Result<Vec<EffectRow>> {
        let prepared = &self.layout.prepared;
        if !fit.converged {
            return Ok(Vec::new());
        }
        let unit = scale.unit_of(prepared.formula.outcome(), &prepared.table.select(self.model.rows()))?;
        let mut variables = Vec::new();
        for slopes in prepared.slopes(scale)? {
            let columns = slopes
                .own
                .and(&slopes.lagged.filter(|name| !prepared.added_lags.iter().any(|added| added == name)))
                .select(self.model.rows());
            let at_means = columns.iter().map(|(name, slope)| (name.to_string(), mean(slope) / unit));
            variables.push((slopes.variable, at_means.collect()));
        }
        Ok(effect_rows(self.model.effects(fit, &variables)?, fit.t_degrees))
    }
}

impl Model<FrontierDetails> for FrontierEstimate {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    fn names(&self) -> Names {
        let options = &self.options;
        let space = if self.estimates.rho().is_some() { "Spatial" } else { "Non-spatial" };
        let kind = if options.cost { "cost" } else { "production" };
        let (estimator, inefficiency) = match options.inefficiency {
            Inefficiency::Transient => ("transient frontier", " with transient inefficiency"),
            _ => ("scaled frontier", ""),
        };
        let jacobian = if options.jacobian == Jacobian::Paper { ", with the paper's Jacobian" } else { "" };
        let within = crate::report::within(&self.layout.prepared.formula.absorbed_terms());
        Names {
            title: format!("{space} {kind} frontier{inefficiency}"),
            estimator: estimator.into(),
            effects_on: format!("{}, at the means", self.layout.outcome()),
            classical: "Hessian",
            robust: "clustered by firm",
            likelihood_of: within.map(|within| within + jacobian),
            family: format!("{kind} {estimator}, centred: {}", options.centre_determinants),
            method: "ML".into(),
            is_plain: true,
        }
    }

    fn uncertainty(&self, kind: &StandardErrors, errors: &Errors, _: &mut Warnings) -> Result<Uncertainty> {
        ensure!(!matches!(kind, StandardErrors::Bootstrap(_)), "a frontier has no bootstrap; use --robust");
        let of_firms = self.layout.prepared.errors_of_firms(&self.model, errors)?;
        Ok(Uncertainty::Normal(self.model.covariance(&self.fit, &of_firms)?))
    }

    fn linearisation(&self) -> Result<(Linearisation, Vec<usize>)> {
        let first_rows = self.layout.prepared.rows_by_firm(&self.model).into_iter().map(|rows| rows[0]);
        Ok((self.fit.linearisation().clone(), first_rows.collect()))
    }

    fn findings(&self, inference: &Inference, warnings: &mut Warnings) -> Result<Findings<FrontierDetails>> {
        progress::stage("finding the scores and effects");
        let fit = self.fit.clone().with_covariance(inference.covariance.clone());
        let level = fit.converged.then(|| self.model.level(&fit));
        if let Some(level) = level {
            diagnose::warn_of_level(level, warnings);
        }
        let mut elasticities = Vec::new();
        if self.options.effects == Some(EffectScale::Elasticities) {
            elasticities = self.effects(&fit, EffectScale::Elasticities)?;
        }
        let mut coefficients = inference.coefficients(&self.estimates);
        if !self.options.as_published {
            self.layout.prepared.take_stars_from_rho(&mut coefficients);
        }
        Ok(Findings {
            coefficients,
            effects: self.effects(&fit, EffectScale::Levels)?,
            elasticities,
            diagnostics: self.layout.prepared.diagnose_frontier(&self.model, &fit, &inference.chosen.kind, warnings),
            details: FrontierDetails {
                dropped_firms: self.model.dropped().len(),
                maxima: fit.maxima.clone(),
                mean_efficiency: level.map(|level| level.mean),
                mean_efficiency_interval: level.map(|level| level.interval),
                inefficiency: Some(self.options.inefficiency),
                ..FrontierDetails::new(self.model.firms().len(), self.skewness.clone())
            },
        })
    }

    /// Each firm keeps its mean inefficiency.
    fn mean(&self) -> Result<FittedMean> {
        let of_used = self.model.lasting_part(&self.fit);
        let rows = self.layout.prepared.table.len();
        let mut absorbed =
            AbsorbedPart { values: vec![0.0; rows], slopes: ndarray::Array2::zeros((rows, of_used.slopes.ncols())) };
        for (position, &row) in self.model.rows().iter().enumerate() {
            absorbed.values[row] = of_used.values[position];
            absorbed.slopes.row_mut(row).assign(&of_used.slopes.row(position));
        }
        let terms = self.model.terms().into_iter().take(self.model.regressors()).map(String::from).collect();
        Ok(FittedMean { link: Link::Identity, terms, absorbed })
    }

    fn absorbed_effects(&self, frontier: &Frontier) -> Result<Vec<f64>> {
        ensure!(!self.options.no_fixed_effects, "this frontier has no fixed effects");
        let effects = self.layout.of_scores(self.scores(frontier), |score| score.fixed_effect);
        Ok(effects.into_iter().map(|effect| if effect.is_nan() { 0.0 } else { effect }).collect())
    }

    fn summary(&self, frontier: &Frontier) -> Summary {
        frontier.details.summary(&self.layout)
    }

    fn tables(&self, frontier: &Frontier) -> Vec<Frame> {
        if !frontier.converged {
            return Vec::new();
        }
        vec![self.layout.efficiency_frame(self.scores(frontier)), self.layout.firms_frame(self.scores(frontier))]
    }

    fn row_numbers(&self) -> &[usize] {
        &self.row_numbers
    }

    #[cfg(feature = "figures")]
    fn figures(&self, frontier: &Frontier) -> Vec<spillovers_figures::Figure> {
        if frontier.converged { self.layout.efficiency_figures(self.scores(frontier)) } else { Vec::new() }
    }
}
