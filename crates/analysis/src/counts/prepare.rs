//! From the user's table to the model's sample.

use super::{CountsOptions, Estimator};
use crate::space::{self, Space, Units};
use crate::{Data, Neighbours, Warnings};
use anyhow::{Context, Result, bail, ensure};
use spillovers_counts_model::Sample;
use spillovers_numerics::Regressors;
use spillovers_numerics::dependence::{Dependence, numbered};
use spillovers_table::{Design, Formula, Table};
use spillovers_weights::durbin_terms;

/// The rows that are fitted.
pub(super) struct Prepared {
    pub formula: Formula,
    pub table: Table,
    pub space: Space,
    /// Its regressors are the ordinary ones, and `lags` those that are spatial lags.
    pub design: Design,
    pub lags: Regressors,
    pub dependence: Dependence,
}

impl Prepared {
    pub fn new(
        data: &Data,
        formula: &str,
        neighbours: &Neighbours,
        options: &CountsOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let formula = Formula::parse(formula)?;
        ensure!(
            !formula.has_determinants(),
            "a formula for counts has no part after `|`; put all regressors before it"
        );
        if options.estimator != Estimator::Aspatial || options.durbin || formula.has_spatial_lags() {
            neighbours.require()?;
        }
        let table = data.load(warnings)?;
        table.ids(&data.id)?;
        let table = data.drop_incomplete(
            table,
            &[formula.columns(), neighbours.columns(), options.clusters()].concat(),
            warnings,
        )?;
        let (table, mut space) = space::join(table, data, neighbours, Units::AsListed, options.conley, warnings)?;
        let (design, unlagged) = formula.spatial_design(&table)?;
        if let Some(row) = design.outcome.iter().position(|&y| y < 0.0) {
            let (name, value) = (formula.outcome().text(), design.outcome[row]);
            bail!(
                table.error_at(
                    row,
                    format!("`{name}` is {value}, but a count cannot be negative; mend it, or write NA")
                )
            );
        }
        let dependence = match (&options.clusters()[..], space.nearby.take()) {
            (_, Some(nearby)) => Dependence::Nearby(nearby),
            ([first, second], _) => Dependence::TwoWay(numbered(table.text(first)?), numbered(table.text(second)?)),
            ([column], _) => Dependence::Clusters(numbered(table.text(column)?)),
            _ => Dependence::None,
        };
        let lags = unlagged.iter().fold(Regressors::new(), |lags, (name, column)| lags.with(name, space.w.lag(column)));
        let mut prepared = Self { formula, table, space, design, lags, dependence };
        if options.durbin {
            prepared.lags = prepared.lags.clone().and(&prepared.missing_lags());
        }
        Ok(prepared)
    }

    /// The spatial lags of the regressors that the model does not hold yet.
    pub fn missing_lags(&self) -> Regressors {
        durbin_terms(&self.design.regressors, &self.lags, |column| self.space.w.lag(column), <[f64]>::to_vec)
    }

    /// The sample without some of its regressors.
    pub fn sample_without(&self, left_out: &[String]) -> Result<Sample> {
        let x =
            self.design.regressors.clone().and(&self.lags).filter(|name| !left_out.iter().any(|other| other == name));
        Sample::new(self.design.outcome.clone(), x)
            .and_then(|sample| sample.with_offset(self.design.offset.clone()))
            .and_then(|sample| sample.with_dependence(self.dependence.clone()))
            .with_context(|| self.table.name().to_string())
    }
}
