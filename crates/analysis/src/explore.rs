//! Spatial autocorrelation in a user's variables.

use crate::space::{self, Space, Units};
use crate::{Data, Error, Neighbours, Report, Warnings};
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use spillovers_explore::{Cluster, LocalMoran, local_moran, moran, with_false_discovery_control};
use spillovers_formula::Definition;
use spillovers_numerics::DEFAULT_SEED;
use spillovers_report::{Frame, Sheet};
use spillovers_weights::Shape;
use std::path::PathBuf;

/// The options of [`explore`](crate::explore()).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
#[non_exhaustive]
pub struct ExploreOptions {
    /// Permutations for the local tests
    #[arg(long, value_name = "N", default_value_t = Self::default().permutations)]
    pub permutations: usize,
    /// Keys the random numbers of resampling
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    pub seed: u64,
}

impl Default for ExploreOptions {
    fn default() -> Self {
        Self { permutations: 999, seed: DEFAULT_SEED }
    }
}

/// Moran's I of one variable, under randomisation.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MoranTest {
    /// The variable.
    pub variable: String,
    /// Moran's I.
    pub statistic: f64,
    /// Its mean without autocorrelation.
    pub expectation: f64,
    /// Its variance without autocorrelation.
    pub variance: f64,
    /// The standardised statistic.
    pub z: f64,
    /// The upper-tail p-value.
    pub p_value: f64,
    /// Always `greater`.
    pub alternative: &'static str,
    /// The units in a local cluster, by one-sided p ≤ 0.05. Pure noise gives about a tenth of all units.
    pub in_clusters: usize,
    /// Those that remain at a false-discovery rate of 5 %.
    pub in_clusters_fdr: usize,
}

/// One variable's values and local statistics.
#[derive(Debug, Clone)]
struct Local {
    name: String,
    values: Vec<f64>,
    units: Vec<LocalMoran>,
    /// The clusters under false-discovery control.
    controlled: Vec<Cluster>,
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
    space: Space,
    #[serde(skip)]
    local: Vec<Local>,
}

fn run(
    data: &Data,
    variables: &[&str],
    neighbours: &Neighbours,
    options: &ExploreOptions,
    warnings: &mut Warnings,
) -> Result<Exploration> {
    let &ExploreOptions { permutations, seed } = options;
    ensure!((19..=99_999).contains(&permutations), "--permutations is {permutations}; give 19 to 99,999");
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
    let mut tests = Vec::new();
    let mut local = Vec::new();
    for Definition { name, expression } in &variables {
        let values = expression.evaluate(&table)?;
        let test = moran(&values, &space.w).with_context(|| format!("{}: `{name}`", table.name()))?;
        let units = local_moran(&values, &space.w, permutations, seed)?;
        let controlled = with_false_discovery_control(&units);
        let is_cluster = |cluster: &Cluster| !matches!(cluster, Cluster::NotSignificant | Cluster::Island);
        tests.push(MoranTest {
            variable: name.clone(),
            statistic: test.statistic,
            expectation: test.expectation,
            variance: test.variance,
            z: test.z(),
            p_value: test.p_value(),
            alternative: "greater",
            in_clusters: units.iter().map(|unit| unit.cluster).filter(is_cluster).count(),
            in_clusters_fdr: controlled.iter().copied().filter(is_cluster).count(),
        });
        local.push(Local { name: name.clone(), values, units, controlled });
    }
    // The smallest two-sided p-value is 2 / (permutations + 1), and a cluster of k units needs one below 0.05 k / n.
    let smallest = (40 * space.w.len()).div_ceil(permutations + 1);
    if smallest > 20 {
        let message = format!(
            "with {permutations} permutations, false-discovery control cannot find fewer than {smallest} units; raise --permutations"
        );
        warnings.add("few-permutations", message);
    }
    Ok(Exploration {
        n: space.w.len(),
        links: space.w.links(),
        moran: tests,
        warnings: warnings.clone(),
        permutations,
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
        let title = format!("Units in local clusters: one-sided p ≤ 0.05 in {} permutations", self.permutations);
        let mut frame =
            Frame::new("clusters", title).text("variable", self.local.iter().map(|variable| &variable.name));
        for label in Cluster::LABELS {
            let count = |variable: &Local| variable.units.iter().filter(|unit| unit.cluster.label() == label).count();
            frame = frame.counts(label, self.local.iter().map(count));
        }
        frame
            .counts("in all", self.moran.iter().map(|test| test.in_clusters))
            .counts("at 5 % false discoveries", self.moran.iter().map(|test| test.in_clusters_fdr))
    }

    /// Each unit's value, local statistic and cluster, for every variable.
    pub fn units(&self) -> Frame {
        let mut frame = Frame::new("units", "Local Moran statistics").text(&self.space.id, self.space.w.ids());
        for Local { name, values, units, controlled } in &self.local {
            frame = frame
                .numbers(name, values.clone())
                .numbers(format!("{name} local_moran"), units.iter().map(|unit| unit.statistic))
                .numbers(format!("{name} p_one_sided"), units.iter().map(|unit| unit.p_value))
                .text(format!("{name} cluster"), units.iter().map(|unit| unit.cluster.label()))
                .numbers(format!("{name} spatial_lag"), self.space.w.lag(values))
                .text(format!("{name} cluster_fdr"), controlled.iter().map(|cluster| cluster.label()));
        }
        frame
    }
}

impl Report for Exploration {
    fn heading(&self) -> Vec<String> {
        vec!["Spatial autocorrelation".into(), format!("Units: {}   Links: {}", self.n, self.links)]
    }

    fn shown(&self) -> Vec<Sheet> {
        vec![self.tidy().to_sheet(), self.clusters().to_sheet()]
    }

    fn tidy(&self) -> Frame {
        let tests = || self.moran.iter();
        Frame::new("moran", "Moran's I under randomisation; the alternative is positive autocorrelation")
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
        use spillovers_figures::{Classes, Palette, chart, map};
        let mut figures = Vec::new();
        for (number, Local { name, values, units, controlled }) in (1..).zip(&self.local) {
            let diagram = moran_diagram((name, values), (name, values), &self.space.w);
            figures.push(chart(format!("moran_{number}"), format!("The Moran diagram of {name}."), &[], 1, &[diagram]));
            let mut panels = Vec::from_iter(self.space.map(name, Classes::quartiles(values)));
            for panel in lisa_maps(name, units, &[]) {
                panels.extend(self.space.map(&panel.title, panel.classes));
            }
            let classes = Classes::named(
                controlled.iter().map(|&cluster| cluster as usize).collect(),
                &Cluster::LABELS,
                Palette::Clusters,
            );
            panels.extend(self.space.map("Clusters at 5 % false discoveries", classes));
            if !panels.is_empty() {
                let title = format!("The quartiles of {name}, its local clusters and their significance.");
                figures.push(map(format!("map_{number}"), title, &panels));
            }
        }
        figures.push(chart("neighbours", "The number of neighbours.", &[], 1, &[neighbour_histogram(&self.space.w)]));
        figures
    }
}
