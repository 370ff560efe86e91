use crate::terms::{Cells, few_cells};
use crate::{Error, Panel, Result};
use ndarray::Array2;

use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::kernels::dot;
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::summary::{centred, is_constant, mean, sd};
use spillovers_numerics::{Basis, INTERCEPT, Regressors, Warning, name_some};
use spillovers_weights::{PanelWeights, Weights, durbin_terms, match_ids, row_sums_term};
use std::ops::Range;

/// How ln |I - ρW| enters the likelihood under fixed effects.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Jacobian {
    /// Scaled by (NT - N) / NT, since the within transformation leaves each firm one period fewer.
    #[default]
    Corrected,
    /// Whole, as in the paper. This biases ρ towards zero.
    Paper,
}

/// Which frontier to fit. The default is a production frontier with fixed effects and a truncated normal uᵢ*.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Specification {
    /// A cost frontier: inefficiency raises the outcome.
    pub cost: bool,
    /// Fixes μ at 0.
    pub half_normal: bool,
    /// Adds the regressors' spatial lags, named `W:x`.
    pub durbin: bool,
    /// Leaves out the fixed effects.
    pub pooled: bool,
    /// Which Jacobian.
    pub jacobian: Jacobian,
    /// Takes each determinant less its firm's mean, as the author's programs do. This is another model: uᵢ* is then the
    /// firm's inefficiency at its own average determinants.
    pub centre_determinants: bool,
    /// Draws inefficiency afresh in each period, where the paper keeps one draw for each firm. It is always half normal.
    pub transient: bool,
    /// Adds W's row sums as the regressor `W:(Intercept)` if they vary. Without it, islands or rows that do not sum to one make ρ
    /// depend on the outcome's unit. The paper has no such term.
    pub row_sums: bool,
    /// Says that the regressors hold a dummy for each period. Those take W's largest eigenvalue out of the Jacobian (Lee and Yu 2010).
    pub period_effects: bool,
}

/// A panel made ready for one specification.
///
/// Its parameters are, in order: β, ρ if spatial, δ, μ unless half normal, σ²ᵤ and σ²ᵥ.
#[derive(Debug)]
pub struct Model {
    pub(crate) specification: Specification,

    /// The panel's rows that are used, firm by firm; `spans` gives each firm's stretch of them, and `owners` each
    /// one's firm.
    pub(crate) rows: Vec<usize>,
    pub(crate) spans: Vec<Range<usize>>,
    pub(crate) owners: Vec<usize>,
    pub(crate) firms: Vec<String>,
    /// Each firm's degrees of freedom.
    pub(crate) free_by_firm: Vec<f64>,
    pub(crate) dropped: Vec<String>,
    /// The outcome and the linear terms, Wy last, within-transformed unless pooled.
    pub(crate) y: Vec<f64>,
    pub(crate) x: Array2<f64>,
    pub(crate) x_names: Vec<String>,
    /// For each of those terms that is nearly always zero, its other values before that transformation.
    pub(crate) cells: Vec<Option<Cells>>,
    /// The names of the regressors that are spatial lags, Wy aside.
    pub(crate) lags: Vec<String>,
    /// Each used row's period.
    pub(crate) periods: Vec<usize>,
    /// Each firm's mean of the outcome, then of each linear term.
    pub(crate) firm_means: Vec<Vec<f64>>,
    /// The determinants less their means, which are in `z_means`.
    pub(crate) z: Array2<f64>,
    pub(crate) z_names: Vec<String>,
    pub(crate) z_means: Vec<f64>,
    pub(crate) spatial: Option<PanelWeights>,
    pub(crate) jacobian_share: f64,
    /// The typical size of a residual.
    pub(crate) scale: f64,
}

/// The within transformation: subtracts each firm's mean, and returns those means.
pub(crate) fn demean(values: &mut [f64], spans: &[Range<usize>]) -> Vec<f64> {
    let one = |span: &Range<usize>| {
        let mean = mean(&values[span.clone()]);
        values[span.clone()].iter_mut().for_each(|value| *value -= mean);
        mean
    };
    spans.iter().map(one).collect()
}

/// A column less its firms' means, unless the model is pooled.
pub(crate) fn within(column: &[f64], spans: &[Range<usize>], specification: Specification) -> Vec<f64> {
    let mut column = column.to_vec();
    if !specification.pooled {
        demean(&mut column, spans);
    }
    column
}

fn centred_by_firm(z: &Regressors, spans: &[Range<usize>]) -> Result<Regressors> {
    let mut centred = Regressors::new();
    for (name, column) in z.iter() {
        if spans.iter().all(|span| is_constant(&column[span.clone()])) {
            return Err(Error::Invalid(format!(
                "`{name}` never varies within a firm, so centring removes it; leave it out, or drop --centre-determinants"
            )));
        }
        let mut column = column.to_vec();
        demean(&mut column, spans);
        centred = centred.with(name, column);
    }
    Ok(centred)
}

impl Model {
    /// Checks the panel. Without weights the model is not spatial. Under fixed effects, firms seen once are dropped.
    pub fn new(panel: &Panel, weights: Option<&Weights>, specification: Specification) -> Result<Self> {
        Self::build(panel, weights, specification, None, &Regressors::new())
    }

    /// The same with the spatial lags of further columns among the regressors. They are given before they are lagged, under
    /// the names that their lags are to have.
    pub fn with_lagged(
        panel: &Panel,
        weights: Option<&Weights>,
        specification: Specification,
        lagged: &Regressors,
    ) -> Result<Self> {
        if lagged.columns().iter().any(|column| column.len() != panel.y.len()) {
            return Err(Error::Invalid("each column that is lagged needs one value for each row".into()));
        }
        Self::build(panel, weights, specification, None, lagged)
    }

    /// A spatial model whose lag is given for each row of the panel, and not taken from its outcome. The author's
    /// simulation needs that. The weights serve the Jacobian alone, and their largest eigenvalue must be 1. Firms seen once
    /// stay in it.
    pub fn with_given_lag(panel: &Panel, weights: &Weights, specification: Specification, lag: &[f64]) -> Result<Self> {
        if lag.len() != panel.y.len() {
            return Err(Error::Invalid("the spatial lag needs one value for each row".into()));
        }
        Self::build(panel, Some(weights), specification, Some(lag), &Regressors::new())
    }

    fn build(
        panel: &Panel,
        weights: Option<&Weights>,
        mut specification: Specification,
        given_lag: Option<&[f64]>,
        lagged: &Regressors,
    ) -> Result<Self> {
        specification.half_normal |= specification.transient;
        let (rows, dropped) = panel.arrange(if specification.pooled || given_lag.is_some() { 1 } else { 2 })?;
        let (mut owners, mut spans, mut firms) = (Vec::with_capacity(rows.len()), Vec::new(), Vec::new());
        for group in rows.chunk_by(|&a, &b| panel.firm[a] == panel.firm[b]) {
            spans.push(owners.len()..owners.len() + group.len());
            owners.resize(owners.len() + group.len(), firms.len());
            firms.push(panel.firms[panel.firm[group[0]]].clone());
        }
        let (n, absorbed) = (rows.len(), if specification.pooled { 0 } else { firms.len() });
        if firms.len() < 2 || n < absorbed + panel.x.len() + panel.z.len() + 5 {
            return Err(Error::Invalid(format!(
                "{} firms with {n} rows are too few for this model ({} seen once were dropped); check --id and --time",
                firms.len(),
                dropped.len()
            )));
        }
        let mut y: Vec<_> = rows.iter().map(|&row| panel.y[row]).collect();
        let mut x = panel.x.select(&rows).filter(|name| specification.pooled || name != INTERCEPT);

        let observations = owners.iter().zip(&rows).map(|(&firm, &row)| (firm, panel.period[row]));
        let spatial = weights.map(|w| spatial(w, &firms, observations, given_lag.is_some())).transpose()?;
        let mut lags = Regressors::new();
        if specification.durbin || !lagged.is_empty() {
            let w = spatial.as_ref().ok_or_else(|| {
                Error::Invalid("--durbin and W() need weights; give --weights, --coords or --lonlat".into())
            })?;
            for (name, column) in lagged.select(&rows).iter() {
                lags = lags.with(name, w.lag(column));
            }
            if specification.durbin {
                let added =
                    durbin_terms(&x, &lags, |column| w.lag(column), |column| within(column, &spans, specification));
                lags = lags.and(&added);
            }
        }
        if let Some(w) = spatial.as_ref().filter(|_| specification.row_sums) {
            let effects =
                if specification.pooled { Absorbed::default() } else { Absorbed::default().with_levels(&owners) };
            let row_sums = row_sums_term(&x.clone().and(&lags), &effects, w.lag(&vec![1.0; n]));
            lags = lags.and(&row_sums.map_err(|stalled| Error::Invalid(stalled.to_string()))?);
        }
        x = x.and(&lags);
        if let Some(w) = &spatial {
            let lag = match given_lag {
                Some(lag) => rows.iter().map(|&row| lag[row]).collect(),
                None => w.lag(&y),
            };
            x = x.with("rho", lag);
        }
        let mut z = panel.z.select(&rows);
        if specification.centre_determinants {
            z = centred_by_firm(&z, &spans)?;
        }
        let cells = x.columns().iter().map(|column| few_cells(column)).collect();
        let mut firm_means = Vec::new();
        if !specification.pooled {
            let varies = |column: &[f64]| spans.iter().any(|span| !is_constant(&column[span.clone()]));
            if let Some((name, _)) = x.iter().find(|(_, column)| !varies(column)) {
                return Err(Error::TimeInvariant(name.into()));
            }
            if !specification.transient && !z.iter().any(|(_, column)| varies(column)) {
                return Err(Error::ConstantScaling);
            }
            firm_means.push(demean(&mut y, &spans));
            x = x.iter().fold(Regressors::new(), |within, (name, column)| {
                let mut column = column.to_vec();
                firm_means.push(demean(&mut column, &spans));
                within.with(name, column)
            });
        }
        if let Some((name, _)) = z.iter().find(|(_, column)| is_constant(column)) {
            return Err(Error::Invalid(format!("`{name}` is constant, so it only rescales sigma2_u; leave it out")));
        }
        let z_means = z.columns().iter().map(|column| mean(column)).collect();
        let z = z.iter().fold(Regressors::new(), |z, (name, column)| z.with(format!("delta:{name}"), centred(column)));
        Basis::new(&z)?;
        let residual = Basis::new(&x)?.residual_sum_of_squares(&y);
        if residual <= 1e-18 * dot(&y, &y) || sd(&y) == 0.0 {
            return Err(Error::Invalid(
                "the outcome is constant, or the regressors fit it exactly, so there is no error to decompose".into(),
            ));
        }
        let jacobian_share = match specification.jacobian {
            Jacobian::Corrected => (n - absorbed) as f64 / n as f64,
            Jacobian::Paper => 1.0,
        };
        let (scale, dropped) = (
            (residual / (n - absorbed) as f64).sqrt(),
            dropped.iter().map(|&firm| panel.firms[firm].clone()).collect(),
        );
        Ok(Self {
            specification,

            lags: lags.names().to_vec(),
            periods: rows.iter().map(|&row| panel.period[row]).collect(),
            free_by_firm: spans.iter().map(|span| (span.len() - usize::from(!specification.pooled)) as f64).collect(),
            rows,
            spans,
            owners,
            firms,
            dropped,
            y,
            x: from_columns(n, x.columns()),
            x_names: x.names().to_vec(),
            cells,
            firm_means,
            z: from_columns(n, z.columns()),
            z_names: z.names().to_vec(),
            z_means,
            spatial,
            jacobian_share,
            scale,
        })
    }

    /// The parameters' names, in order.
    pub fn terms(&self) -> Vec<&str> {
        let mu = (!self.specification.half_normal).then_some("mu");
        self.x_names.iter().chain(&self.z_names).map(String::as_str).chain(mu).chain(["sigma2_u", "sigma2_v"]).collect()
    }

    /// The number of rows used.
    pub fn observations(&self) -> usize {
        self.rows.len()
    }

    /// The positions of those rows in the panel.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The ids of the firms used.
    pub fn firms(&self) -> &[String] {
        &self.firms
    }

    /// The ids of the firms dropped because they are seen once.
    pub fn dropped(&self) -> &[String] {
        &self.dropped
    }

    /// The paper's c: 1 for production, -1 for cost.
    pub(crate) fn sign(&self) -> f64 {
        if self.specification.cost { -1.0 } else { 1.0 }
    }

    /// The position of ρ among the parameters, with the weights.
    pub(crate) fn rho(&self) -> Option<(usize, &PanelWeights)> {
        self.spatial.as_ref().map(|spatial| (self.x.ncols() - 1, spatial))
    }

    /// The number of linear terms, Wy aside.
    pub fn regressors(&self) -> usize {
        self.x.ncols() - usize::from(self.spatial.is_some())
    }

    /// The degrees of freedom of all firms' residuals. Each firm loses one to its fixed effect.
    pub(crate) fn degrees_of_freedom(&self) -> f64 {
        (self.y.len() - if self.specification.pooled { 0 } else { self.spans.len() }) as f64
    }

    pub(crate) fn data_warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if !self.dropped.is_empty() {
            warnings.push(Warning::new(
                "firms-dropped",
                format!(
                    "dropped {} firm(s) seen only once, which fixed effects fit exactly: {}",
                    self.dropped.len(),
                    name_some(&self.dropped)
                ),
            ));
        }
        let islands = self.spatial.as_ref().map_or(Vec::new(), PanelWeights::islands);
        if !islands.is_empty() {
            let firms: std::collections::BTreeSet<_> =
                islands.iter().map(|row| &self.firms[self.owners[*row]]).collect();
            warnings.push(Warning::new(
                "islands",
                format!(
                    "in {} row(s) a firm is an island in its period, kept with a spatial lag of zero: {}",
                    islands.len(),
                    name_some(firms)
                ),
            ));
        }
        warnings
    }
}

/// `observations` gives each row's position in `firms`, and its period.
fn spatial(
    w: &Weights,
    firms: &[String],
    observations: impl Iterator<Item = (usize, usize)>,
    is_scaled: bool,
) -> Result<PanelWeights> {
    let Some(units) = match_ids(firms, w.ids()).into_iter().collect::<Option<Vec<_>>>() else {
        // Aligning names the missing ids, or adds them as islands if the file counted them.
        return spatial(&w.align(firms)?.normalised(w.normalisation()), firms, observations, is_scaled);
    };
    let rows = observations.map(|(firm, period)| (units[firm], period));
    let panel = if is_scaled { PanelWeights::of_scaled(w, rows) } else { PanelWeights::new(w, rows) };
    panel.prepare_log_determinant()?;
    Ok(panel)
}
