//! From the user's table to the rows that are fitted.

use super::Nuisance;
use crate::space::{self, Space, Units};
use crate::standard_errors::StandardErrors;
use crate::{Data, EffectScale, FitOptions, Neighbours, Warnings};
use anyhow::{Context, Result, bail, ensure};
use spillovers_formula::{Design, Formula, Indicators, PanelIndex, Table, Variable};
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::kernels::difference;
use spillovers_numerics::threads::remembered;
use spillovers_numerics::{INTERCEPT, Regressors, Slopes, name_some};
use spillovers_weights::{PanelWeights, Weights, durbin_terms, row_sums_term};
use std::sync::OnceLock;

const MOST_PERIOD_DUMMIES: usize = 200;

/// What the terms after a formula's `|` are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AfterBar {
    AbsorbedEffects,
    /// Those of a frontier's inefficiency. The model itself may absorb the units' effects, and adds its own spatial lags.
    Determinants {
        has_unit_effects: bool,
    },
}

/// What becomes of a factor among the regressors that has so many levels that its dummies are fixed effects.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dummies {
    /// It is absorbed, as if it followed the `|`.
    Absorbed,
    /// Its dummies stay regressors, but `--durbin` adds no lags of them.
    Unlagged,
    /// They are lagged like any regressor, as in spatialreg.
    Lagged,
}

impl Dummies {
    pub fn of(is_gls: bool, as_published: bool) -> Self {
        match (is_gls, as_published) {
            (true, _) => Self::Absorbed,
            (false, false) => Self::Unlagged,
            (false, true) => Self::Lagged,
        }
    }
}

/// What a model asks of its rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Needs {
    pub weights: bool,
    /// Whether the model can do without an outcome in a panel or under absorbed effects, so that the row stays a neighbour.
    pub keeps_rows_without_outcome: bool,
    pub takes_offset: bool,
    pub after_bar: AfterBar,
    pub dummies: Dummies,
    /// Whether a panel gets a dummy for each period, unless its formula has them.
    pub adds_period_effects: bool,
}

/// The rows that are fitted.
#[derive(Debug)]
pub(crate) struct Prepared {
    /// Where they came from, so that further columns and places can be found for them.
    pub data: Data,
    pub neighbours: Neighbours,
    pub options: FitOptions,
    /// The formula as it was written.
    pub text: String,
    /// That of the mean, and the data before any row was dropped. A scenario starts from these.
    pub typed: Formula,
    pub whole: Table,
    /// The same formula, with its lags in time as columns of `table`.
    pub formula: Formula,
    pub table: Table,
    pub space: Space,
    /// For a panel, each row's unit and period.
    pub panel: Option<PanelIndex>,
    /// Its regressors are the ordinary ones, and `lags` those that are spatial lags. A missing outcome is NaN.
    pub design: Design,
    pub lags: Regressors,
    /// The columns inside `W()`, before they are lagged.
    pub unlagged: Regressors,
    pub indicators: Vec<Indicators>,
    /// The columns that hold the outcome's past.
    pub past_terms: Vec<String>,
    /// The columns that the absorbed effects or other columns have made redundant.
    pub dropped: Vec<String>,
    /// What was added to the formula as it was written: spatial lags, and factors that are absorbed or are period effects.
    pub added_lags: Vec<String>,
    pub added_effects: Vec<String>,
    /// The dummies that get no spatial lag unasked.
    unlagged_dummies: Nuisance,
    /// The rows that the model has dropped, and that are nobody's neighbours.
    isolated: Vec<usize>,
    panel_weights: OnceLock<PanelWeights>,
    stacked: OnceLock<spillovers_weights::Result<Weights>>,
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
fn refuse_lag_of_outcome(formula: &Formula) -> Result<()> {
    let Some(term) = formula.spatial_lag_of_outcome() else { return Ok(()) };
    bail!(
        "`W({term})` is a spatial lag of the outcome, which is endogenous and cannot be a regressor; leave it out and read rho, which is its coefficient"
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

/// A panel in which each unit's coordinates stand in all its rows, if they stand in any.
pub(super) fn with_places_filled(mut table: Table, id: &str, columns: &[&str]) -> Result<Table> {
    for column in columns {
        if table.complete_rows(&[column])?.len() == table.len() {
            continue;
        }
        let mut values = table.numbers(column)?;
        let units = &table.cells(id)?.groups().of_row;
        let mut of_unit = vec![f64::NAN; table.len()];
        for (&unit, &value) in units.iter().zip(&values).filter(|(_, value)| !value.is_nan()) {
            of_unit[unit] = value;
        }
        for (&unit, value) in units.iter().zip(&mut values).filter(|(_, value)| value.is_nan()) {
            *value = of_unit[unit];
        }
        table = table.with_numbers(column, &values);
    }
    Ok(table)
}

impl AfterBar {
    /// The formula of the mean, in which whatever follows the `|` is absorbed.
    fn mean_of(self, formula: &Formula, id: &str) -> Formula {
        match self {
            Self::AbsorbedEffects => formula.clone(),
            Self::Determinants { has_unit_effects } => {
                formula.absorbing_only(has_unit_effects.then_some(id).as_slice())
            }
        }
    }
}

impl Prepared {
    pub fn new(
        data: &Data,
        text: &str,
        neighbours: &Neighbours,
        options: &FitOptions,
        needs: Needs,
        errors: &StandardErrors,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let written = Formula::parse(text)?;
        let mut typed = needs.after_bar.mean_of(&written, &data.id);
        let time = options.time.as_deref();
        ensure!(
            needs.takes_offset || !written.has_offset(),
            "this model takes no offset(); subtract it from the outcome, as in I(log(y) - log(l)) ~ ..."
        );
        if needs.weights || options.durbin || written.has_spatial_lags() {
            neighbours.require()?;
        }
        let outcome_lags = written.outcome_lags();
        let further_columns =
            [neighbours.columns(), errors.columns(), Vec::from_iter(options.row_weights.as_deref())].concat();
        let mut whole = data.load(&[written.columns(), further_columns.clone()].concat(), time, warnings)?;
        whole.prepare_groups(&[vec![&*data.id], written.absorbed_columns(), errors.columns()].concat());
        if time.is_some() {
            whole = with_places_filled(whole, &data.id, &neighbours.coordinates())?;
        }
        let (mut full, table) = with_lags(written, whole.clone(), &data.id, time)?;
        refuse_lag_of_outcome(&full)?;
        let may_lack_outcome = needs.keeps_rows_without_outcome && (time.is_some() || full.has_determinants());
        let needed = if may_lack_outcome { full.right_columns() } else { full.columns() };
        let table = data.drop_incomplete(table, &[needed, further_columns].concat(), warnings)?;
        let units = time.map_or(Units::AsListed, Units::OfPanel);
        let (table, mut space) = space::join(table, data, neighbours, units, errors.need_places(), warnings)?;
        space.inputs.extend(options.predict.clone());
        crate::ignored::warn_of_numeric_text(&full, &table, warnings);
        let mut added_effects = Vec::new();
        if needs.dummies == Dummies::Absorbed {
            let mut factors = Nuisance::of(&full, &table, &[])?.terms;
            factors.retain(|factor| !options.test.contains(factor));
            added_effects = full.absorbing(&factors).absorbed_terms().split_off(full.absorbed_terms().len());
            full = full.absorbing(&factors);
            typed = typed.absorbing(&factors);
        }
        let panel = time.map(|time| PanelIndex::new(&table, &data.id, time)).transpose()?;
        if let Some(index) = panel.as_ref().filter(|_| neighbours.are_given()) {
            PanelWeights::check_size(&space.w, index.unit.iter().copied().zip(index.period.iter().copied()))?;
        }
        if let Some(time) =
            time.filter(|_| needs.adds_period_effects && panel.as_ref().is_some_and(|index| index.periods.len() > 1))
            && let Some((with_dummies, term)) = full.with_period_effects(time, &table)
        {
            ensure!(
                panel.iter().all(|index| index.periods.len() <= MOST_PERIOD_DUMMIES),
                "period effects are added for at most {MOST_PERIOD_DUMMIES} periods; pass --no-period-effects, and put coarser ones into the formula"
            );
            full = with_dummies;
            typed = typed.with_period_effects(time, &table).map_or(typed, |(formula, _)| formula);
            added_effects.push(term);
        }
        let unlagged_dummies = if needs.dummies == Dummies::Lagged {
            Nuisance::default()
        } else {
            Nuisance::of(&full, &table, &added_effects)?
        };
        let (design, unlagged) = if needs.after_bar == AfterBar::AbsorbedEffects {
            check_dummies(&full, &table, warnings)?;
            let (design, unlagged) = full.right_side().spatial_design(&table)?;
            (Design { outcome: full.outcome().evaluate(&table)?, ..design }, unlagged)
        } else {
            full.spatial_design(&table)?
        };
        let mut prepared = Self {
            data: data.clone(),
            neighbours: neighbours.clone(),
            options: options.clone(),
            text: text.into(),
            typed,
            whole,
            panel,
            past_terms: full.columns_with(&outcome_lags, &table)?,
            indicators: full.indicators(&table)?,
            formula: needs.after_bar.mean_of(&full, &data.id),
            table,
            space,
            design,
            lags: Regressors::new(),
            unlagged,
            dropped: Vec::new(),
            added_lags: Vec::new(),
            added_effects,
            unlagged_dummies,
            isolated: Vec::new(),
            panel_weights: OnceLock::new(),
            stacked: OnceLock::new(),
        };
        prepared.lags = prepared
            .unlagged
            .iter()
            .fold(Regressors::new(), |lags, (name, column)| lags.with(name, prepared.lag(column)));
        prepared.drop_redundant_terms(warnings)?;
        if options.durbin {
            let added = prepared.missing_lags()?;
            prepared.added_lags = added.names().to_vec();
            let of_past: Vec<_> = prepared.past_terms.iter().map(|name| format!("W:{name}")).collect();
            prepared.past_terms.extend(of_past.into_iter().filter(|name| added.names().contains(name)));
            prepared.lags = prepared.lags.clone().and(&added);
        }
        Ok(prepared)
    }

    /// Leaves out each column that the absorbed effects and the earlier columns span, as fixest does. Added period effects count
    /// as coming first.
    pub fn drop_redundant_terms(&mut self, warnings: &mut Warnings) -> Result<()> {
        let absorbed = self.absorbed()?;
        let mut first = self.formula.columns_with(&self.added_effects, &self.table)?;
        let cause = match (absorbed.is_empty(), first.is_empty()) {
            (true, true) => "the other terms",
            (false, true) => "the absorbed effects or the other terms",
            (_, false) => "the fixed effects or the other terms (--no-period-effects leaves out those of the periods)",
        };
        first.push(INTERCEPT.into());
        let is_first = |name: &str| first.iter().any(|other| other == name);
        let mut all = Vec::from_iter(self.design.regressors.iter().chain(self.lags.iter()));
        all.retain(|(name, _)| *name != INTERCEPT || absorbed.is_empty());
        all.sort_by_key(|(name, _)| !is_first(name));
        let (names, columns): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        let observed: Vec<_> = self.design.outcome.iter().map(|y| f64::from(!y.is_nan())).collect();
        // With too few rows, every column is spanned, and the model says so itself.
        if names.len() >= observed.len() {
            return Ok(());
        }
        let is_new = absorbed.independent(&observed, &columns)?;
        let dropped: Vec<_> =
            names.iter().zip(is_new).filter(|(_, is_new)| !is_new).map(|(name, _)| name.to_string()).collect();
        let listed = name_some(dropped.iter().filter(|name| !is_first(name)).map(|name| format!("`{name}`")));
        if !listed.is_empty() {
            ensure!(
                names.iter().any(|name| !is_first(name) && !dropped.iter().any(|other| other == name)),
                "{listed} is collinear with {cause}, and no regressor is left; add one that varies within them"
            );
            warnings.add("terms-absorbed", format!("dropped {listed}: collinear with {cause}"));
        }
        for columns in [&mut self.design.regressors, &mut self.lags, &mut self.unlagged] {
            columns.retain(|name| !dropped.iter().any(|other| other == name));
        }
        self.past_terms.retain(|name| !dropped.contains(name));
        self.dropped.extend(dropped);
        Ok(())
    }

    /// Each variable's derivatives, in levels or in its log. The outcome's own past has no effect, and nor have added period effects.
    pub fn slopes(&self, scale: EffectScale) -> Result<Vec<Slopes>> {
        let mut variables = self.formula.variables(&self.table, &self.formula.absorbed(&self.table)?, &self.dropped)?;
        let without_effect =
            [self.formula.columns_with(&self.added_effects, &self.table)?, self.past_terms.clone()].concat();
        variables.retain(|Variable { slopes, .. }| {
            slopes.offset.is_some()
                || slopes.own.names().iter().chain(slopes.lagged.names()).any(|name| !without_effect.contains(name))
        });
        let slopes = scale.slopes(variables, &self.table)?;
        Ok(slopes.into_iter().map(|slopes| slopes.with_durbin_terms(self.lags.names())).collect())
    }

    /// The line of a heading that says what was added to the formula, `others` included.
    pub fn additions(&self, others: &[String]) -> Option<String> {
        let mut added = Vec::from_iter((!self.added_lags.is_empty()).then(|| name_some(&self.added_lags)));
        added.extend(self.added_effects.iter().map(|term| format!("the effects of {term}")));
        added.extend_from_slice(others);
        (!added.is_empty()).then(|| format!("Added to the formula: {}.", added.join("; ")))
    }

    /// The weights of `--row-weights`, scaled to a mean of 1.
    pub fn row_weights(&self) -> Result<Option<Vec<f64>>> {
        let Some(column) = &self.options.row_weights else { return Ok(None) };
        let weights = self.table.numbers(column)?;
        if let Some(row) = weights.iter().position(|&weight| weight <= 0.0) {
            bail!(self.table.error_at(
                row,
                format!("`{column}` is {}, but a row's weight must be positive; delete the row", weights[row])
            ));
        }
        let mean = spillovers_numerics::summary::mean(&weights);
        Ok(Some(weights.iter().map(|weight| weight / mean).collect()))
    }

    /// Each row's period; all are 0 in a cross-section.
    pub fn periods(&self) -> Vec<usize> {
        self.panel.as_ref().map_or_else(|| vec![0; self.table.len()], |index| index.period.clone())
    }

    /// Each row's position among the units.
    pub fn units(&self) -> Vec<usize> {
        self.panel.as_ref().map_or_else(|| (0..self.table.len()).collect(), |index| index.unit.clone())
    }

    /// Each row's name: its unit's id, and in a panel its period.
    pub fn row_names(&self) -> Vec<String> {
        self.panel.as_ref().map_or_else(|| self.space.w.ids().to_vec(), row_names)
    }

    /// From now on, these rows are nobody's neighbours.
    pub fn isolate(&mut self, rows: Vec<usize>) {
        self.isolated = rows;
        self.panel_weights = OnceLock::new();
    }

    /// The weights by period, with or without links.
    pub fn blocks(&self) -> &PanelWeights {
        remembered(&self.panel_weights, || {
            let mut periods = self.periods();
            for &row in &self.isolated {
                periods[row] = usize::MAX - row;
            }
            PanelWeights::new(&self.space.w, self.units().into_iter().zip(periods))
        })
    }

    /// Whether any row has a neighbour.
    pub fn has_links(&self) -> bool {
        self.space.w.links() > 0 && (self.panel.is_none() || self.blocks().has_links())
    }

    /// The weights by period; `None` if there are no links.
    pub fn panel_weights(&self) -> Option<&PanelWeights> {
        self.has_links().then(|| self.blocks())
    }

    /// The same as one matrix among the rows.
    pub fn w(&self) -> Result<&Weights> {
        if self.panel.is_none() {
            return Ok(&self.space.w);
        }
        let stacked = remembered(&self.stacked, || match self.panel_weights() {
            Some(w) => w.stacked(self.row_names()),
            None => Ok(Weights::without_links(self.row_names())),
        });
        stacked.as_ref().map_err(Clone::clone).context("for all periods together")
    }

    /// A column's spatial lag.
    pub fn lag(&self, column: &[f64]) -> Vec<f64> {
        if self.panel.is_none() { self.space.w.lag(column) } else { self.blocks().lag(column) }
    }

    /// The absorbed effects.
    pub fn absorbed(&self) -> Result<Absorbed> {
        Ok(self.formula.absorbed(&self.table)?)
    }

    /// The same with what changing neighbours bring. In a panel with gaps, a spatial lag jumps whenever a neighbour of another level
    /// comes or goes. The lags of the units' means hold just those jumps, and each gets a slope of its own.
    pub fn absorbed_with_changing_neighbours(&self) -> Result<Absorbed> {
        let absorbed = self.absorbed()?;
        if !self.formula.absorbed_terms().contains(&self.data.id) || self.blocks().blocks().count() == 1 {
            return Ok(absorbed);
        }
        let ones = vec![1.0; self.table.len()];
        let by_unit = Absorbed::default().with_levels(&self.units());
        let mut jumps = Vec::new();
        for column in self
            .design
            .regressors
            .filter(|name| !self.past_terms.iter().any(|term| term == name))
            .columns()
            .iter()
            .chain([&self.design.outcome])
        {
            jumps.push(self.lag(&difference(column, &by_unit.residuals(&ones, column)?)));
        }

        let is_new = absorbed.independent(&ones, &jumps)?;
        let new = jumps.into_iter().zip(is_new).filter(|(_, is_new)| *is_new);
        Ok(new.fold(absorbed.with_levels(&vec![0; ones.len()]), |all, (jump, _)| all.with_trend(jump)))
    }

    /// The spatial lags of the regressors that the model does not hold yet.
    pub fn missing_lags(&self) -> Result<Regressors> {
        let candidates = self.design.regressors.filter(|name| !self.unlagged_dummies.holds(name));
        let present = self.design.regressors.filter(|name| self.unlagged_dummies.holds(name)).and(&self.lags);
        let lags = durbin_terms(&candidates, &present, |column| self.lag(column), <[f64]>::to_vec);
        let absorbed = self.absorbed()?;
        if absorbed.is_empty() || lags.is_empty() {
            return Ok(lags);
        }
        let all = self.regressors().and(&lags);
        let is_new = absorbed.independent(&vec![1.0; self.table.len()], all.columns())?;
        Ok(lags.filter(|name| all.names().iter().zip(&is_new).any(|(other, &is_new)| is_new && other == name)))
    }

    /// The row sums of W as a regressor, if a model that lags anything would need them.
    pub fn row_sums(&self, effects: &Absorbed) -> Result<Regressors> {
        if !self.has_links() {
            return Ok(Regressors::new());
        }
        Ok(row_sums_term(&self.regressors(), effects, self.lag(&vec![1.0; self.table.len()]))?)
    }

    /// The ordinary regressors and the spatial lags.
    pub fn regressors(&self) -> Regressors {
        self.design.regressors.clone().and(&self.lags)
    }

    /// Values for some rows, laid out by unit and then by period, with zeros elsewhere.
    pub fn by_unit_and_period(&self, values: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let count = self.panel.as_ref().map_or(1, |index| index.periods.len());
        let units = self.units();
        let periods = self.periods();
        let mut laid_out = vec![0.0; count * self.space.w.len()];
        for (row, value) in values {
            laid_out[units[row] * count + periods[row]] = value;
        }
        laid_out
    }
}

pub(super) fn row_names(index: &PanelIndex) -> Vec<String> {
    let name = |(&unit, &period): (&usize, &usize)| format!("{} in {}", index.units[unit], index.periods[period]);
    index.unit.iter().zip(&index.period).map(name).collect()
}
