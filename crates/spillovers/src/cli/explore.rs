use super::input::{Data, Reading, drop_incomplete};
use super::report::{Output, Report};
use super::{Outcome, space};
use crate::explore::{Cluster, local_moran, moran};
use anyhow::{Context, Result};
use serde_json::json;
use spillovers_counts_application::figures::{lisa_maps, moran_diagram, neighbour_histogram};
use spillovers_figures::{Classes, chart, map};
use spillovers_table::{Sheet, precise};
use spillovers_var_application::input::Definition;

const EXAMPLES: &str = "\
Example:
  spillovers explore regions.csv --id code --weights regions.geojson --variable income --variable \"log(pop)\" --out results";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    data: Data,
    /// A column or an expression; repeat the flag for each
    #[arg(long, required = true, value_name = "NAME")]
    variable: Vec<String>,
    /// Permutations for the local tests
    #[arg(long, value_name = "N", default_value_t = 999, value_parser = clap::value_parser!(u32).range(19..=99_999))]
    permutations: u32,
    #[command(flatten)]
    weights: space::Flags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Outcome> {
    let Arguments { data, weights, output, reading, .. } = arguments;
    weights.require()?;
    let table = reading.table(&data.path, warnings)?;
    table.ids(&data.id)?;
    let variables =
        arguments.variable.iter().map(|text| Definition::parse(text, &table)).collect::<Result<Vec<_>>>()?;
    let columns: Vec<_> =
        variables.iter().flat_map(|variable| variable.expression.columns()).chain(weights.columns()).collect();
    let table = drop_incomplete(&table, &data.id, &columns, warnings)?;
    let (table, space) =
        weights.join(table, data, |table| Ok(table.text(&data.id)?.to_vec()), &reading.shared(), warnings)?;

    let (w, mut report, mut tests) = (&space.w, Report::default(), Vec::new());
    let mut global = Sheet::new(
        "moran",
        "Moran's I under randomisation; the alternative is positive autocorrelation",
        &["variable", "statistic", "expectation", "std_error", "z", "p_upper_tail"],
    );
    let mut clusters = Sheet::new(
        "clusters",
        format!("Units in local clusters: one-sided p ≤ 0.05 in {} permutations", arguments.permutations),
        &[&["variable"][..], &Cluster::LABELS].concat(),
    );
    let mut units = Sheet {
        rows: w.ids().iter().map(|id| vec![id.clone()]).collect(),
        ..Sheet::new("units", "Local Moran statistics", &[&data.id])
    };
    for (number, Definition { name, expression }) in (1..).zip(&variables) {
        let values = expression.evaluate(&table)?;
        let test = moran(&values, w).with_context(|| format!("{}: `{name}`", table.name()))?;
        let local = local_moran(&values, w, arguments.permutations as usize, output.seed)?;
        global.push(
            &[name],
            [test.statistic, test.expectation, test.variance.sqrt(), test.z(), test.p_value()].map(precise),
        );
        clusters.push(
            &[name],
            (0..Cluster::LABELS.len())
                .map(|kind| local.iter().filter(|unit| unit.cluster as usize == kind).count().to_string()),
        );
        tests.push(json!({"variable": name, "statistic": test.statistic, "expectation": test.expectation, "variance": test.variance, "z": test.z(), "p_value": test.p_value(), "alternative": "greater"}));
        if output.out.is_some() {
            units
                .header
                .extend(["", " local_moran", " p_one_sided", " cluster"].map(|suffix| format!("{name}{suffix}")));
            for ((row, unit), &value) in units.rows.iter_mut().zip(&local).zip(&values) {
                row.extend(
                    [value, unit.statistic, unit.p_value]
                        .map(precise)
                        .into_iter()
                        .chain([Cluster::LABELS[unit.cluster as usize].into()]),
                );
            }
            report.figures.push(chart(
                format!("moran_{number}"),
                format!("The Moran diagram of {name}."),
                &[],
                1,
                &[moran_diagram((name, &values), (name, &values), w)],
            ));
            let classes = [(name.clone(), Classes::quartiles(&values))]
                .into_iter()
                .chain(lisa_maps(name, &local, &[]).map(|panel| (panel.title, panel.classes)));
            let panels: Vec<_> = classes.filter_map(|(title, classes)| space.map(&title, classes)).collect();
            report.figures.extend((!panels.is_empty()).then(|| {
                map(
                    format!("map_{number}"),
                    format!("The quartiles of {name}, its local clusters and their significance."),
                    &panels,
                )
            }));
        }
    }
    report.figures.push(chart("neighbours", "The number of neighbours.", &[], 1, &[neighbour_histogram(w)]));
    report.heading = vec!["Spatial autocorrelation".into(), format!("Units: {}   Links: {}", w.len(), w.links())];
    (report.shown, report.units) = (vec![global, clusters], Some((units, space.shapes.clone())));
    report.json = json!({"n": w.len(), "links": w.links(), "moran": tests});
    report.deliver(output, &weights.files().chain([&*data.path]).collect::<Vec<_>>(), warnings)
}
