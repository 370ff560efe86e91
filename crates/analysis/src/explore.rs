//! Spatial autocorrelation in a user's variables.

use crate::space::{self, Space, Units};
use crate::{Data, Error, Neighbours, Report, Warnings};
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use spillovers_explore::{
    Cluster, LocalMoran, local_moran, local_moran_until_settled, moran, standardised_rates,
    with_false_discovery_control,
};
use spillovers_formula::{Definition, Table};
use spillovers_numerics::DEFAULT_SEED;
use spillovers_numerics::summary::is_constant;
use spillovers_report::{Frame, Sheet};
use spillovers_weights::{Shape, Weights};
use std::path::PathBuf;

/// The options of [`explore`](crate::explore()).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
#[non_exhaustive]
pub struct ExploreOptions {
    /// The most permutations for a local test; by default 9,999, or 20 for each unit if that is more
    #[arg(long, value_name = "N")]
    pub permutations: Option<usize>,
    /// Give esda's results: raw rates, 999 permutations, and clusters by one-sided p ≤ 0.05
    #[arg(long)]
    pub as_published: bool,
    /// Keys the random numbers of resampling
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    pub seed: u64,
}

impl Default for ExploreOptions {
    fn default() -> Self {
        Self { permutations: None, as_published: false, seed: DEFAULT_SEED }
    }
}

/// Moran's I of one variable.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MoranTest {
    /// The variable.
    pub variable: String,
    /// Moran's I.
    pub statistic: f64,
    /// Its mean without autocorrelation.
    pub expectation: f64,
    /// Its variance without autocorrelation: the larger of that over permutations and that under uneven variances.
    pub variance: f64,
    /// The standardised statistic.
    pub z: f64,
    /// The upper-tail p-value.
    pub p_value: f64,
    /// Always `greater`.
    pub alternative: &'static str,
    /// Whether the variable is a count over an exposure, and was standardised as a rate.
    pub is_rate: bool,
    /// The units in a local cluster, at a false-discovery rate of 5 %.
    pub in_clusters: usize,
}

/// One variable's values and local statistics.
#[derive(Debug, Clone)]
struct Local {
    name: String,
    values: Vec<f64>,
    /// What was tested: the values, or the standardised rates.
    tested: Vec<f64>,
    units: Vec<LocalMoran>,
}

/// Global and local autocorrelation.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Exploration {
    /// The number of units.
    pub n: usize,
    /// The number of links among them.
    pub links: usize,
    /// One test for each variable.
    pub moran: Vec<MoranTest>,
    /// What was noticed on the way.
    #[serde(flatten)]
    pub warnings: Warnings,
    #[serde(skip)]
    permutations: usize,
    #[serde(skip)]
    as_published: bool,
    #[serde(skip)]
    space: Space,
    #[serde(skip)]
    local: Vec<Local>,
}

/// One variable's global and local tests.
fn examine(
    variable: &Definition,
    table: &Table,
    w: &Weights,
    permutations: usize,
    options: &ExploreOptions,
) -> Result<(MoranTest, Local)> {
    let Definition { name, expression } = variable;
    let values = expression.evaluate(table)?;
    let rate = expression.as_rate(table)?.filter(|_| !options.as_published && !is_constant(&values));
    let tested =
        rate.as_ref().map_or_else(|| values.clone(), |[counts, exposures]| standardised_rates(counts, exposures));
    let mut test = moran(&tested, w).with_context(|| format!("{}: `{name}`", table.name()))?;
    let mut units;
    if options.as_published {
        units = local_moran(&tested, w, permutations, options.seed)?;
    } else {
        test.variance = test.variance.max(test.variance_if_uneven);
        units = local_moran_until_settled(&tested, w, permutations, options.seed)?;
        for (cluster, unit) in with_false_discovery_control(&units).into_iter().zip(&mut units) {
            unit.cluster = cluster;
        }
    }
    let test = MoranTest {
        variable: name.clone(),
        statistic: test.statistic,
        expectation: test.expectation,
        variance: test.variance,
        z: test.z(),
        p_value: test.p_value(),
        alternative: "greater",
        is_rate: rate.is_some(),
        in_clusters: units
            .iter()
            .filter(|unit| !matches!(unit.cluster, Cluster::NotSignificant | Cluster::Island))
            .count(),
    };
    Ok((test, Local { name: name.clone(), values, tested, units }))
}

fn run(
    data: &Data,
    variables: &[&str],
    neighbours: &Neighbours,
    options: &ExploreOptions,
    warnings: &mut Warnings,
) -> Result<Exploration> {
    if let Some(count) = options.permutations {
        ensure!((19..=100_000_000).contains(&count), "--permutations is {count}; give 19 to 100 million");
    }
    ensure!(!variables.is_empty(), "name at least one variable to explore");
    neighbours.require()?;
    let table = data.load(
        &[crate::data::columns_in(variables).iter().map(String::as_str).collect(), neighbours.columns()].concat(),
        None,
        warnings,
    )?;
    table.unique(&data.id)?;
    let variables = variables.iter().map(|text| Definition::parse(text, &table)).collect::<Result<Vec<_>, _>>()?;
    let columns: Vec<_> =
        variables.iter().flat_map(|variable| variable.expression.columns()).chain(neighbours.columns()).collect();
    let table = data.drop_incomplete(table, &columns, warnings)?;
    let (table, space) = space::join(table, data, neighbours, Units::AsListed, false, warnings)?;
    let n = space.w.len();
    let permutations =
        options.permutations.unwrap_or(if options.as_published { 999 } else { usize::max(9_999, 20 * n) });
    let mut tests = Vec::new();
    let mut local = Vec::new();
    for variable in &variables {
        let (test, found) = examine(variable, &table, &space.w, permutations, options)?;
        tests.push(test);
        local.push(found);
    }
    // The smallest two-sided p-value is 2 / (permutations + 1), and a cluster of k units needs one below 0.05 k / n.
    let smallest = (40 * n).div_ceil(permutations + 1);
    if smallest > 20 && !options.as_published {
        let message = format!(
            "with {permutations} permutations, no cluster of fewer than {smallest} units can be found; leave out --permutations"
        );
        warnings.add("few-permutations", message);
    }
    Ok(Exploration {
        n: space.w.len(),
        links: space.w.links(),
        moran: tests,
        warnings: warnings.clone(),
        permutations,
        as_published: options.as_published,
        space,
        local,
    })
}

/// Tests variables for spatial autocorrelation and finds their clusters. Each is a column or an expression such as
/// `rate = deaths / births`.
pub fn explore(
    data: &Data,
    variables: &[impl AsRef<str>],
    neighbours: &Neighbours,
    options: &ExploreOptions,
) -> crate::Result<Exploration> {
    let variables: Vec<_> = variables.iter().map(AsRef::as_ref).collect();
    Error::catch(|warnings| run(data, &variables, neighbours, options, warnings))
}

impl Exploration {
    fn clusters(&self) -> Frame {
        let rule =
            if self.as_published { "one-sided p ≤ 0.05 in" } else { "5 % false discoveries, two-sided, in up to" };
        let title = format!("Units in local clusters: {rule} {} permutations", self.permutations);
        let mut frame =
            Frame::new("clusters", title).text("variable", self.local.iter().map(|variable| &variable.name));
        for label in Cluster::LABELS {
            let count = |variable: &Local| variable.units.iter().filter(|unit| unit.cluster.label() == label).count();
            frame = frame.counts(label, self.local.iter().map(count));
        }
        frame.counts("in all", self.moran.iter().map(|test| test.in_clusters))
    }

    /// Each unit's value, local statistic and cluster, for every variable.
    pub fn units(&self) -> Frame {
        let mut frame = Frame::new("units", "Local Moran statistics").text(&self.space.id, self.space.w.ids());
        for (Local { name, values, tested, units }, test) in self.local.iter().zip(&self.moran) {
            frame = frame
                .numbers(name, values.clone())
                .numbers(format!("{name} local_moran"), units.iter().map(|unit| unit.statistic))
                .numbers(format!("{name} p_one_sided"), units.iter().map(|unit| unit.p_value))
                .text(format!("{name} cluster"), units.iter().map(|unit| unit.cluster.label()))
                .numbers(format!("{name} spatial_lag"), self.space.w.lag(values))
                .numbers(format!("{name} p_two_sided"), units.iter().map(|unit| (2.0 * unit.p_value).clamp(0.0, 1.0)));
            if test.is_rate {
                frame = frame.numbers(format!("{name} standardised"), tested.clone());
            }
        }
        frame
    }
}

impl Report for Exploration {
    fn heading(&self) -> Vec<String> {
        let mut lines = vec!["Spatial autocorrelation".into(), format!("Units: {}   Links: {}", self.n, self.links)];
        let rates: Vec<_> = self.moran.iter().filter(|test| test.is_rate).map(|test| &*test.variable).collect();
        if !rates.is_empty() {
            lines.push(format!(
                "Standardised as a rate, for the noise of small exposures: {}. --as-published tests the raw values.",
                rates.join(", ")
            ));
        }
        lines
    }

    fn shown(&self) -> Vec<Sheet> {
        vec![self.tidy().to_sheet(), self.clusters().to_sheet()]
    }

    fn tidy(&self) -> Frame {
        let tests = || self.moran.iter();
        Frame::new("moran", "Moran's I; the alternative is positive autocorrelation")
            .text("variable", tests().map(|test| &test.variable))
            .numbers("statistic", tests().map(|test| test.statistic))
            .numbers("expectation", tests().map(|test| test.expectation))
            .numbers("std_error", tests().map(|test| test.variance.sqrt()))
            .numbers("z", tests().map(|test| test.z))
            .numbers("p_upper_tail", tests().map(|test| test.p_value))
    }

    fn frames(&self) -> Vec<Frame> {
        vec![self.tidy(), self.clusters(), self.units()]
    }

    fn to_json(&self) -> serde_json::Value {
        crate::report::json(self)
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &self.space.shapes
    }

    fn system(&self) -> Option<&str> {
        self.space.system.as_deref()
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.space.inputs
    }

    fn legend(&self) -> Option<&'static str> {
        None
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        use spillovers_figures::spatial::{lisa_maps, moran_diagram, neighbour_histogram};
        use spillovers_figures::{Classes, chart, map};
        let mut figures = Vec::new();
        for (number, Local { name, values, tested, units }) in (1..).zip(&self.local) {
            let diagram = moran_diagram((name, tested), (name, tested), &self.space.w);
            figures.push(chart(format!("moran_{number}"), format!("The Moran diagram of {name}."), &[], 1, &[diagram]));
            let mut panels = Vec::from_iter(self.space.map(name, Classes::quartiles(values)));
            // Without false-discovery control, a map of each unit's own significance goes with that of the clusters.
            for panel in lisa_maps(name, units, &[]).into_iter().take(if self.as_published { 2 } else { 1 }) {
                panels.extend(self.space.map(&panel.title, panel.classes));
            }
            if !panels.is_empty() {
                let title = format!("The quartiles of {name}, and its local clusters.");
                figures.push(map(format!("map_{number}"), title, &panels));
            }
        }
        figures.push(chart("neighbours", "The number of neighbours.", &[], 1, &[neighbour_histogram(&self.space.w)]));
        figures
    }
}
