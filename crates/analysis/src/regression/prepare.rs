//! From the user's table to the rows that are fitted.

use crate::inference::ErrorFlags;
use crate::other_errors::Origin;
use crate::space::{self, Space, Units};
use crate::{Data, EffectScale, Neighbours, OtherErrors, Warnings};
use anyhow::{Context, Result, bail};
use spillovers_inference::Kind;
use spillovers_linear::PanelLag;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::{INTERCEPT, Regressors, Slopes, name_some};
use spillovers_table::{Design, Formula, Indicators, PanelIndex, Table};
use spillovers_weights::{Weights, durbin_terms, row_sums_term};
use std::path::Path;

/// What a model asks of its rows.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub time: Option<&'a str>,
    pub durbin: bool,
    pub needs_weights: bool,
    /// Whether the model can do without an outcome in a panel or under absorbed effects, so that the row stays a neighbour.
    pub keeps_rows_without_outcome: bool,
    pub errors: ErrorFlags<'a>,
    pub predict: Option<&'a Path>,
}

/// The rows that are fitted.
#[derive(Debug)]
pub(crate) struct Prepared {
    pub origin: Origin,
    /// The formula as it was written, and the data before any row was dropped. A scenario starts from these.
    pub text: String,
    pub whole: Table,
    /// With its lags in time as columns of `table`.
    pub formula: Formula,
    pub table: Table,
    pub space: Space,
    /// For a panel: each row's unit and period, and the weights among the rows.
    pub panel: Option<(PanelIndex, Weights)>,
    /// Its regressors are the ordinary ones, and `lags` those that are spatial lags. A missing outcome is NaN.
    pub design: Design,
    pub lags: Regressors,
    pub indicators: Vec<Indicators>,
    /// The columns that the absorbed effects have made redundant.
    pub dropped: Vec<String>,
}

/// The formula and the table with any lags in time resolved, after checking that no row is repeated.
pub(super) fn with_lags(formula: Formula, table: Table, id: &str, time: Option<&str>) -> Result<(Formula, Table)> {
    let Some(time) = time else {
        table.filled(id)?;
        if let Err(error) = table.unique(id) {
            bail!("{error}, or give --time for a panel");
        }
        return Ok((formula, table));
    };
    let index = PanelIndex::new(&table, id, time)?;
    Ok(formula.with_lags(table, &index)?)
}

/// The neighbours' outcomes depend on a unit's own error, so as an ordinary regressor they bias every estimate.
pub(crate) fn refuse_lag_of_outcome(formula: &Formula) -> Result<()> {
    let Some(term) = formula.spatial_lag_of_outcome() else { return Ok(()) };
    bail!(
        "`W({term})` is a spatial lag of the outcome, which is endogenous and cannot be a regressor; leave it out and read rho, which is its coefficient. A linear model has rho under --model sar"
    )
}

/// Dummies take memory and time that absorbed effects do not.
fn check_dummies(formula: &Formula, table: &Table, warnings: &mut Warnings) -> Result<()> {
    const MANY_LEVELS: usize = 100;
    const MOST_CELLS: usize = 20_000_000;
    let Some((column, levels)) = formula.widest_factor(table).filter(|(_, levels)| *levels > MANY_LEVELS) else {
        return Ok(());
    };
    let advice = format!("`{column}` has {levels} levels; absorb it by writing `| {column}` at the end of the formula");
    anyhow::ensure!(levels * table.len() <= MOST_CELLS, "so many dummies would not fit in memory: {advice}");
    warnings.add("many-dummies", format!("dummies are slow, and they spill over like any regressor: {advice}"));
    Ok(())
}

impl Prepared {
    pub fn new(
        data: &Data,
        text: &str,
        neighbours: &Neighbours,
        setting: Setting,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (formula, Setting { time, errors, .. }) = (Formula::parse(text)?, setting);
        if setting.needs_weights || setting.durbin || formula.has_spatial_lags() {
            neighbours.require()?;
        }
        if formula.is_dynamic() && formula.has_determinants() {
            warnings.add("lagged-outcome", "with absorbed effects, a lag of the outcome is biased by about one over the number of periods, and the errors do not show it");
        }
        let whole = data.load(&[formula.columns(), neighbours.columns(), errors.columns()].concat(), time, warnings)?;
        let (formula, table) = with_lags(formula, whole.clone(), &data.id, time)?;
        refuse_lag_of_outcome(&formula)?;
        let may_lack_outcome = setting.keeps_rows_without_outcome && (time.is_some() || formula.has_determinants());
        let needed = if may_lack_outcome { formula.right_columns() } else { formula.columns() };
        let table =
            data.drop_incomplete(table, &[needed, neighbours.columns(), errors.columns()].concat(), warnings)?;
        let units = time.map_or(Units::AsListed, Units::OfPanel);
        let (table, mut space) = space::join(table, data, neighbours, units, errors, warnings)?;
        space.inputs.extend(setting.predict.map(Path::to_path_buf));
        crate::ignored::warn_of_numeric_text(&formula, &table, warnings);
        check_dummies(&formula, &table, warnings)?;
        let indicators = formula.indicators(&table)?;
        let (mut design, unlagged) = formula.right_side().spatial_design(&table)?;
        design.outcome = formula.outcome().evaluate(&table)?;
        let mut prepared = Self {
            origin: Origin::new(data, neighbours, time),
            text: text.into(),
            whole,
            panel: time.map(|time| stack(&table, &space, time)).transpose()?,
            formula,
            table,
            space,
            design,
            lags: Regressors::new(),
            indicators,
            dropped: Vec::new(),
        };
        prepared.lags =
            unlagged.iter().fold(Regressors::new(), |lags, (name, column)| lags.with(name, prepared.w().lag(column)));
        prepared.drop_absorbed_terms(warnings)?;
        if setting.durbin {
            prepared.lags = prepared.lags.clone().and(&prepared.missing_lags()?);
        }
        Ok(prepared)
    }

    /// Leaves out each column that the absorbed effects and the earlier columns span, as fixest does.
    fn drop_absorbed_terms(&mut self, warnings: &mut Warnings) -> Result<()> {
        let absorbed = self.formula.absorbed(&self.table)?;
        if absorbed.is_empty() {
            return Ok(());
        }
        let all = self.regressors().filter(|name| name != INTERCEPT);
        let observed: Vec<_> = self.design.outcome.iter().map(|y| f64::from(!y.is_nan())).collect();
        let is_new = absorbed.independent(&observed, all.columns())?;
        let dropped: Vec<_> =
            all.names().iter().zip(is_new).filter(|(_, is_new)| !is_new).map(|(name, _)| name.clone()).collect();
        if !dropped.is_empty() {
            let listed = name_some(dropped.iter().map(|name| format!("`{name}`")));
            anyhow::ensure!(
                dropped.len() < all.len(),
                "{listed} is collinear with the absorbed effects, and no regressor is left; add one that varies within them"
            );
            warnings.add("terms-absorbed", format!("dropped {listed}: collinear with the absorbed effects"));
        }
        for columns in [&mut self.design.regressors, &mut self.lags] {
            *columns = columns.filter(|name| !dropped.iter().any(|other| other == name));
        }
        self.dropped = dropped;
        Ok(())
    }

    /// Each variable's derivatives, in levels or in its log.
    pub fn slopes(&self, scale: EffectScale) -> Result<Vec<Slopes>> {
        let variables = self.formula.variables(&self.table, &self.formula.absorbed(&self.table)?, &self.dropped)?;
        let slopes = scale.slopes(variables, &self.table)?;
        Ok(slopes.into_iter().map(|slopes| slopes.with_durbin_terms(self.lags.names())).collect())
    }

    /// Each row's period; all are 0 in a cross-section.
    pub fn periods(&self) -> Vec<usize> {
        self.panel.as_ref().map_or_else(|| vec![0; self.table.len()], |(index, _)| index.period.clone())
    }

    /// Which rows may be correlated, if a flag says.
    pub fn kind_of_errors(&self, flags: ErrorFlags) -> Result<Option<Kind>> {
        flags.kind(&self.table, &self.space.distances, &self.units())
    }

    /// The same for errors that are asked for after the fit.
    pub fn kind_of_other_errors(&self, errors: &OtherErrors, warnings: &mut Warnings) -> Result<Option<Kind>> {
        self.origin.kind(errors, (&self.table, &self.space), &self.units(), warnings)
    }

    /// The weights as the linear models take them; `None` if there are no links.
    pub fn panel_lag(&self) -> Result<Option<PanelLag>> {
        let rows = self.units().into_iter().zip(self.periods());
        Ok((self.w().links() > 0).then(|| PanelLag::new(&self.space.w, rows, false)).transpose()?)
    }

    /// The weights among the rows.
    pub fn w(&self) -> &Weights {
        self.panel.as_ref().map_or(&self.space.w, |(_, w)| w)
    }

    /// Each row's position among the units.
    pub fn units(&self) -> Vec<usize> {
        self.panel.as_ref().map_or_else(|| (0..self.table.len()).collect(), |(index, _)| index.unit.clone())
    }

    /// The spatial lags of the regressors that the model does not hold yet.
    pub fn missing_lags(&self) -> Result<Regressors> {
        let lags = durbin_terms(&self.design.regressors, &self.lags, |column| self.w().lag(column), <[f64]>::to_vec);
        let absorbed = self.formula.absorbed(&self.table)?;
        if absorbed.is_empty() || lags.is_empty() {
            return Ok(lags);
        }
        let all = self.regressors().and(&lags);
        let is_new = absorbed.independent(&vec![1.0; self.table.len()], all.columns())?;
        Ok(lags.filter(|name| all.names().iter().zip(&is_new).any(|(other, &is_new)| is_new && other == name)))
    }

    /// The row sums of W as a regressor, if a model that lags anything would need them.
    pub fn row_sums(&self, effects: &Absorbed) -> Result<Regressors> {
        if self.w().links() == 0 {
            return Ok(Regressors::new());
        }
        Ok(row_sums_term(&self.regressors(), effects, self.w().lag(&vec![1.0; self.table.len()]))?)
    }

    /// The ordinary regressors and the spatial lags.
    pub fn regressors(&self) -> Regressors {
        self.design.regressors.clone().and(&self.lags)
    }
}

pub(super) fn stack(table: &Table, space: &Space, time: &str) -> Result<(PanelIndex, Weights)> {
    let index = PanelIndex::new(table, &space.id, time)?;
    let name = |(&unit, &period): (&usize, &usize)| format!("{} in {}", index.units[unit], index.periods[period]);
    let names = index.unit.iter().zip(&index.period).map(name).collect();
    let w = space.w.stacked(&index.unit, &index.period, names).context("for all periods together")?;
    Ok((index, w))
}
