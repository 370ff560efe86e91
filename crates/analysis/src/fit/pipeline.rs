//! The one way from a table to a fit: prepare, estimate, conclude.

use super::estimates::{Inference, Uncertainty};
use super::result::{Estimated, Findings, Fit, Model};
use super::{Changes, Needs, Prepared, Scenario};
use crate::standard_errors::{ChosenErrors, StandardErrors};
use crate::{Data, Error, FitOptions, Horizon, Neighbours, Warnings};
use anyhow::Result;
use serde::Serialize;
use spillovers_formula::Formula;
use spillovers_inference::{Covariance, Errors};
use spillovers_linear::Slice;
use spillovers_numerics::distribution::critical_value;
use spillovers_numerics::progress;
use spillovers_numerics::threads::both;
use std::sync::Arc;

/// A model's options, which say how to estimate it.
pub(crate) trait Estimation: Clone + Serialize + std::ops::Deref<Target = FitOptions> {
    type Details;

    /// The files that only its reports hold; see [`Planned`](crate::write::Planned).
    const FILES: &str;

    /// Fills in the defaults that depend on other options, on the formula, or on whether there are weights.
    fn resolve(&mut self, _: &Formula, _: &Neighbours, _: &mut Warnings) -> Result<()> {
        Ok(())
    }

    /// Checks the options, and says what the model asks of its rows.
    fn needs(&self) -> Result<Needs>;

    /// One set of options for each column that a repeated `--estimator` or `--model` asks for.
    fn variants(&self, _: &clap::ArgMatches) -> Vec<Self> {
        vec![self.clone()]
    }

    /// The errors that hold unless a flag chooses others. `id` is the column of the units.
    fn default_errors(&self, id: &str) -> StandardErrors;

    /// The number of bootstrap draws, if the model has a bootstrap and it is asked for.
    fn bootstrap(&self) -> Option<usize> {
        None
    }

    /// Whether an option shapes the table of models, so that the command prints that even for one model.
    fn wants_table(&self) -> bool {
        self.effects.is_some()
    }

    /// Estimates the model. It may work out its covariance under the `errors` on the way.
    fn estimate(
        &self,
        prepared: Prepared,
        errors: &Errors,
        warnings: &mut Warnings,
    ) -> Result<Box<dyn Model<Self::Details>>>;
}

/// Fits a model to a table.
pub(crate) fn fit<Options: Estimation>(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &Options,
) -> crate::Result<Fit<Options::Details>> {
    Error::catch(|warnings| {
        let options = &mut options.clone();
        options.resolve(&Formula::parse(formula)?, neighbours, warnings)?;
        let needs = options.needs()?;
        let default_errors = options.default_errors(&data.id);
        let mut about_errors = Warnings::default();
        let chosen = options.errors.choose(options.bootstrap(), default_errors.clone(), &mut about_errors)?;
        let prepared = Prepared::new(data, formula, neighbours, options, needs, &chosen.kind, warnings)?;
        let periods = prepared.panel.as_ref().map_or(1, |index| index.periods.len());
        let chosen = ChosenErrors { kind: chosen.kind.suited_to(periods), ..chosen };
        let default_errors = default_errors.suited_to(periods);
        let changes = prepared.changes_given(options.predict.as_deref(), warnings)?;
        // Each of these takes a pass over all links, and neither needs the other.
        let errors = both(
            prepared.space.w.links(),
            || prepared.errors(&chosen, warnings),
            || needs.weights.then(|| prepared.blocks()),
        )
        .0?;
        progress::stage("fitting");
        let model = options.estimate(prepared, &errors, warnings)?;
        let tested = model.layout().prepared.tested(model.estimates())?;
        let options = crate::report::json(&*options);
        let estimated = Estimated { model, default_errors, tested, changes, options, warnings: warnings.clone() };
        warnings.extend(about_errors.iter().cloned());
        let inference = estimated.inference(chosen, errors, warnings)?;
        conclude(Arc::new(estimated), inference, warnings)
    })
}

impl<Details> Estimated<Details> {
    pub fn inference(&self, chosen: ChosenErrors, errors: Errors, warnings: &mut Warnings) -> Result<Inference> {
        let (covariance, slices) = match self.model.uncertainty(&chosen.kind, &errors, warnings)? {
            Uncertainty::Normal(covariance) => (covariance, None),
            Uncertainty::AlongRho(slices) => (slices.covariance(), Some(slices)),
        };
        if matches!(chosen.kind, StandardErrors::Cluster(_) | StandardErrors::Conley(_)) {
            crate::diagnostic::warn_of_few_groups(covariance.degrees, warnings);
        }
        Ok(Inference { chosen, errors, covariance, slices })
    }

    pub fn scenario(&self, changes: &Changes, inference: &Inference, warnings: &mut Warnings) -> Result<Scenario> {
        let layout = self.model.layout();
        let Some(slices) = &inference.slices else {
            let estimates = self.model.estimates().of_mean();
            return layout.scenario(changes, &self.model.mean()?, estimates, &inference.covariance, warnings);
        };
        // The intervals are envelopes, as those of the effects are.
        let room = |slice: &Slice| 1.0 - (slice.distance / critical_value(slices.degrees())).powi(2);
        let at = |slice: &Slice, warnings: &mut Warnings| {
            let covariance = Covariance::new(&slice.covariance.matrix * room(slice).max(1e-6), slices.degrees());
            layout.scenario(
                changes,
                &self.model.mean_at(slice)?,
                &[&slice.slopes[..], &[slice.rho]].concat(),
                &covariance,
                warnings,
            )
        };
        let mut scenario = at(&slices.all[slices.centre], warnings)?;
        for slice in slices.all.iter().filter(|slice| slice.distance > 0.0 && room(slice) > -0.01) {
            scenario.widen(&at(slice, &mut Warnings::default())?);
        }
        Ok(scenario)
    }
}

/// The tests, effects and predictions that follow from a fit under some errors.
pub(super) fn conclude<Details>(
    estimated: Arc<Estimated<Details>>,
    inference: Inference,
    warnings: &mut Warnings,
) -> Result<Fit<Details>> {
    let model = &estimated.model;
    let estimates = model.estimates();
    let Findings { coefficients, mut effects, mut elasticities, diagnostics, details } =
        model.findings(&inference, warnings)?;
    if !model.layout().prepared.past_terms.is_empty() {
        for row in effects.iter_mut().chain(&mut elasticities) {
            row.horizon.get_or_insert(Horizon::Short);
        }
    }
    let mut wald = None;
    if !estimated.tested.is_empty() {
        wald = Some(inference.test(estimates, &estimated.tested, warnings));
    }
    if inference.chosen.kind == StandardErrors::Scpc && estimated.tested.len() > 1 {
        warnings
            .add("scpc-joint", "--scpc is made for one coefficient at a time, and its joint test rejects too often");
    }
    let changes = estimated.changes.as_ref().filter(|_| estimates.converged);
    let scenario = changes.map(|changes| estimated.scenario(changes, &inference, warnings)).transpose()?;
    let (predictions, predicted_sums) =
        scenario.map(|scenario| (scenario.predictions, scenario.sums)).unwrap_or_default();
    let is_profiled = [
        ("coefficients", inference.slices.is_some()),
        ("effects", effects.iter().any(|row| row.value.shape.is_some())),
    ];
    Ok(Fit {
        profiled: is_profiled.into_iter().filter(|table| table.1).map(|table| table.0).collect(),
        n: model.layout().used.len(),
        absorbed: model.layout().prepared.formula.absorbed_terms(),
        log_likelihood: estimates.log_likelihood,
        parameters: estimates.values.len() + estimates.effects_in_likelihood,
        converged: estimates.converged,
        coefficients,
        effects,
        elasticities,
        predictions,
        predicted_sums,
        wald,
        t_degrees: inference.covariance.degrees,
        diagnostics,
        details,
        warnings: warnings.clone(),
        estimated,
        inference,
    })
}
