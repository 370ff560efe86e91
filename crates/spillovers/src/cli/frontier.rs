use super::input::{Data, Reading, drop_incomplete};
use super::report::{Output, Report, coefficient_json, coefficient_sheet};
use super::space::Space;
use super::{Outcome, space};
use crate::frontier::{Efficiency, Jacobian, Model, Specification};
use anyhow::{Context, Result, ensure};
use serde_json::json;
use spillovers_figures::{Classes, Mark, Panel, chart, map};
use spillovers_numerics::summary::mean;
use spillovers_table::{Formula, PanelIndex, Sheet, fixed, precise};

const EXAMPLES: &str = "\
Examples:
  spillovers frontier firms.csv --id firm --time year --formula \"log(y) ~ log(l) + log(k) | age + debt\"
  spillovers frontier firms.csv --id firm --time year --lonlat lon,lat --inverse-distance --cutoff 50 \\
      --formula \"log(cost) ~ log(y) + log(wage) | size\" --cost --half-normal --out results";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    Corrected,
    Paper,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    data: Data,
    /// The column of periods
    #[arg(long, value_name = "COLUMN")]
    time: String,
    /// The frontier, then after | the determinants of inefficiency: "log(y) ~ log(l) + log(k) | z1 + z2"
    #[arg(long)]
    formula: String,
    /// A cost frontier instead of a production frontier
    #[arg(long)]
    cost: bool,
    /// Fix mu at 0
    #[arg(long)]
    half_normal: bool,
    /// Add the regressors' spatial lags
    #[arg(long)]
    durbin: bool,
    /// Leave out the firms' fixed effects
    #[arg(long)]
    no_fixed_effects: bool,
    /// Take each determinant less its firm's mean, as the author's programs do
    #[arg(long, alias = "center-determinants")]
    centre_determinants: bool,
    /// The paper's Jacobian biases rho towards zero
    #[arg(long, default_value = "corrected")]
    jacobian: Form,
    /// Cluster the standard errors by firm
    #[arg(long)]
    robust: bool,
    #[command(flatten)]
    weights: space::Flags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

/// The scores by row, in the data's order, and by firm, with their figures.
fn add_scores(
    report: &mut Report,
    arguments: &Arguments,
    times: &[String],
    index: &PanelIndex,
    space: &Space,
    efficiency: &Efficiency,
) {
    let mut rows = Sheet::new(
        "efficiency",
        "Efficiency with 95 % intervals",
        &[&*arguments.data.id, &arguments.time, "efficiency", "lower", "upper"],
    );
    let mut by_firm = vec![(Vec::new(), f64::NAN); index.units.len()];
    for score in &efficiency.scores {
        let firm = index.unit[score.row];
        rows.push(
            &[&index.units[firm], &times[score.row]],
            [score.efficiency, score.interval[0], score.interval[1]].map(precise),
        );
        by_firm[firm].0.push(score.efficiency);
        by_firm[firm].1 = score.fixed_effect;
    }
    let mut firms = Sheet::new("units", "Results by firm", &[&*arguments.data.id, "mean_efficiency", "fixed_effect"]);
    let means: Vec<_> = by_firm.iter().map(|(scores, _)| mean(scores)).collect();
    (0..means.len()).for_each(|firm| firms.push(&[&index.units[firm]], [means[firm], by_firm[firm].1].map(precise)));
    let scores: Vec<_> = efficiency.scores.iter().map(|score| score.efficiency).collect();
    let shares: [f64; 101] = std::array::from_fn(|k| k as f64 / 100.0);
    let curve = spillovers_numerics::summary::quantiles(&scores, shares)
        .into_iter()
        .zip(shares)
        .map(<[f64; 2]>::from)
        .collect();
    report.figures.push(chart(
        "efficiency",
        "The distribution of the efficiency scores.",
        &[],
        1,
        &[Panel::new("", "efficiency", "share of rows at or below", vec![Mark::Line(0, curve)])],
    ));
    report.figures.extend(
        space
            .map("Mean efficiency", Classes::quartiles(&means))
            .map(|panel| map("efficiency_map", "The quartiles of each unit's mean efficiency.", &[panel])),
    );
    report.long.push(rows);
    report.units = Some((firms, space.shapes.clone()));
}

pub(super) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Outcome> {
    let Arguments { data, time, weights, output, reading, .. } = arguments;
    let formula = Formula::parse(&arguments.formula)?;
    ensure!(
        !formula.has_offset(),
        "a frontier takes no offset(); subtract it from the outcome, as in I(log(y) - log(l)) ~ ..."
    );
    let table = reading.table(&data.path, warnings)?;
    PanelIndex::new(&table, &data.id, time)?;
    let table = drop_incomplete(&table, &data.id, &formula.columns(), warnings)?;
    let (table, space) = weights.join(
        table,
        data,
        |table| Ok(PanelIndex::new(table, &data.id, time)?.units),
        &reading.shared(),
        warnings,
    )?;
    let (index, mut specification) = (PanelIndex::new(&table, &data.id, time)?, Specification::default());
    (specification.cost, specification.half_normal) = (arguments.cost, arguments.half_normal);
    (specification.durbin, specification.pooled) = (arguments.durbin, arguments.no_fixed_effects);
    specification.centre_determinants = arguments.centre_determinants;
    specification.jacobian =
        if matches!(arguments.jacobian, Form::Paper) { Jacobian::Paper } else { Jacobian::Corrected };
    let panel = spillovers_frontier_application::panel(&table, &index, &formula)?;
    let model = Model::new(&panel, weights.are_given().then_some(&space.w), specification)
        .with_context(|| table.name().to_string())?;
    let fit = if arguments.robust { model.fit().robust() } else { model.fit() };
    warnings.extend_from_slice(&fit.warnings);

    // A variable that enters several terms takes their place, with its effect at the means of the rows used.
    let efficiency = model.efficiency(&fit);
    let mut variables =
        formula.mean_slopes(&table.select(&efficiency.scores.iter().map(|score| score.row).collect::<Vec<_>>()))?;
    let is_covered = |name: &String| variables.iter().any(|(_, slopes)| slopes.iter().any(|(term, _)| term == name));
    let plain: Vec<_> = model.plain_variables().into_iter().filter(|(name, _)| !is_covered(name)).collect();
    variables.extend(plain);
    let effects = if fit.converged { model.effects(&fit, &variables)? } else { Vec::new() };
    let effects: Vec<_> = effects
        .iter()
        .flat_map(|one| [("direct", &one.direct), ("indirect", &one.indirect), ("total", &one.total)])
        .collect();

    let robust = fit.clone().robust().coefficients;
    let mean_efficiency = fit.converged.then(|| efficiency.mean());
    let mut report = Report {
        heading: vec![
            format!(
                "{} {} frontier: {}",
                if weights.are_given() { "Spatial" } else { "Non-spatial" },
                if arguments.cost { "cost" } else { "production" },
                arguments.formula
            ),
            format!(
                "Rows: {}   Firms: {}   Fixed effects: {}   Standard errors: {}",
                model.observations(),
                model.firms().len(),
                if specification.pooled { "none" } else { "by firm" },
                if arguments.robust { "clustered by firm" } else { "Hessian" }
            ),
            format!(
                "Log-likelihood: {}   Mean efficiency: {}",
                fixed(fit.log_likelihood, 3),
                mean_efficiency.map_or("none".into(), |mean| fixed(mean, 3))
            ),
        ],
        shown: vec![coefficient_sheet("coefficients", "Coefficients", &[], fit.coefficients.iter().map(|c| (None, c)))],
        json: json!({
            "n": model.observations(), "firms": model.firms().len(), "dropped_firms": model.dropped().len(), "log_likelihood": fit.log_likelihood,
            "converged": fit.converged, "maxima": fit.maxima, "mean_efficiency": mean_efficiency,
            "coefficients": fit.coefficients.iter().zip(&robust).map(|(c, robust)| coefficient_json(c, json!({"clustered_error": robust.std_error}))).collect::<Vec<_>>(),
            "effects": effects.iter().map(|(kind, effect)| coefficient_json(effect, json!({"effect": kind}))).collect::<Vec<_>>(),
        }),
        untrustworthy: !fit.converged,
        ..Report::default()
    };
    let shown = effects
        .iter()
        .filter(|(kind, _)| weights.are_given() || *kind == "total")
        .map(|&(kind, effect)| (Some(kind), effect));
    report.shown.extend(
        (!effects.is_empty())
            .then(|| coefficient_sheet("effects", "Average effects, at the means", &["effect"], shown)),
    );
    if output.out.is_some() && fit.converged {
        add_scores(&mut report, arguments, table.text(time)?, &index, &space, &efficiency);
    }
    report.deliver(output, &weights.files().chain([&*data.path]).collect::<Vec<_>>(), warnings)
}
