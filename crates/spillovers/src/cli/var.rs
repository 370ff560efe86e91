use super::input::{Data, Reading};
use super::report::{Output, Report, coefficient_json};
use super::{Outcome, space};
use crate::var::{Fit, Model, Options, RINGS, Rings, Structure, System, Thresholds, add_commuting};
use anyhow::{Context, Result, ensure};
use clap::{ValueEnum, value_parser};
use serde_json::{Value, json};
use spillovers_numerics::distribution::LN_TWO_PI;
use spillovers_table::{Expression, PanelIndex, Sheet, Table, coefficient_cells, fixed, significant};
use spillovers_var_application::input::{Aggregation, Definition, flows, panel};
use spillovers_var_application::{diagnose, report};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Example:
  spillovers var counties.csv --id code --time year --weights counties.shp \\
      --variable \"emp = log(jobs / pop)\" --variable \"gdp = log(gdp / pop)\" --detrend emp,gdp --out results";

/// The most numbers that the resampled responses may hold.
const MAX_DRAWN: usize = 200_000_000;

#[derive(Clone, Copy, ValueEnum)]
enum Combine {
    Sum,
    Mean,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Rings,
    SpatialLag,
    Plain,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    data: Data,
    /// The column of periods
    #[arg(long, value_name = "COLUMN")]
    time: String,
    /// "name = expression"; repeat the flag in causal order, the most exogenous first
    #[arg(long, required = true)]
    variable: Vec<String>,
    /// The variables from which each region's own linear trend is removed
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    detrend: Vec<String>,
    /// Sum the columns over a ring before computing the variables, or average the variables
    #[arg(long, default_value = "sum")]
    rings: Combine,
    /// The lag order
    #[arg(long, value_name = "P", default_value_t = 1)]
    lags: usize,
    /// Resamples of regions for the 95 % bands; 0 for none
    #[arg(long, value_name = "B", default_value_t = 500, value_parser = value_parser!(u32).range(..=100_000))]
    bootstrap: u32,
    /// How many periods the responses run
    #[arg(long, value_name = "H", default_value_t = 10, value_parser = value_parser!(u32).range(1..=500))]
    horizon: u32,
    /// Correct the Nickell bias by the half-panel jackknife
    #[arg(long)]
    jackknife: bool,
    /// Fill missing values log-linearly within each region
    #[arg(long)]
    fill_gaps: bool,
    /// Only regions for which this is true in some period serve as cores: "pop > 500000"
    #[arg(long, value_name = "CONDITION")]
    cores: Option<String>,
    /// The ring model, or one of the two that the paper compares it with
    #[arg(long, default_value = "rings")]
    structure: Kind,
    /// Add commuting destinations as neighbours, from a table of home, work, commuters, minutes
    #[arg(long, value_name = "FILE")]
    commuting: Option<PathBuf>,
    /// Take destinations until they hold more than this share of the out-commuters
    #[arg(long, value_name = "SHARE", default_value_t = Thresholds::default().share, requires = "commuting")]
    commuting_share: f64,
    /// Leave out destinations further away than this
    #[arg(long, value_name = "MINUTES", default_value_t = Thresholds::default().minutes, requires = "commuting")]
    commuting_minutes: f64,
    #[command(flatten)]
    weights: space::Flags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

impl Arguments {
    fn options(&self, table: &Table, index: &PanelIndex) -> Result<Options> {
        let mut options = Options::default();
        (options.lags, options.jackknife) = (self.lags, self.jackknife);
        options.structure = [Structure::Rings, Structure::SpatialLag, Structure::Plain][self.structure as usize];
        if let Some(condition) = &self.cores {
            let holds = Expression::parse(condition)?.evaluate(table)?;
            let cores: std::collections::BTreeSet<_> =
                (0..table.len()).filter(|&row| holds[row] > 0.0).map(|row| index.unit[row]).collect();
            options.cores = Some(cores.into_iter().collect());
        }
        Ok(options)
    }
}

/// One ring's equations side by side.
fn system_sheet(system: &System, names: &[String]) -> Sheet {
    let title = format!(
        "Equations of {}: {} rows, standard errors in brackets",
        if system.ring == 0 { "the core".into() } else { format!("ring {}", system.ring) },
        system.observations
    );
    let mut sheet = Sheet::new(format!("ring_{}", system.ring), title, &[&["regressor".to_string()], names].concat());
    for (j, regressor) in system.regressors.iter().enumerate() {
        let cells = system.equations.iter().map(|equation| &equation.coefficients[j]).map(|c| {
            format!("{}{} ({})", significant(c.estimate, 3), coefficient_cells(c)[4], significant(c.std_error, 2))
        });
        sheet.push(&[&format!("{}, ring {}, lag {}", names[regressor.variable], regressor.ring, regressor.lag)], cells);
    }
    sheet.push(&[&"within R2"], system.equations.iter().map(|equation| fixed(equation.r_squared, 3)));
    sheet
}

/// A sheet's rows as JSON objects. Its first `keys` columns stay text.
fn objects(sheet: &Sheet, keys: usize) -> Value {
    let value = |(k, cell): (usize, &String)| {
        serde_json::from_str::<serde_json::Number>(cell)
            .ok()
            .filter(|_| k >= keys)
            .map_or(if cell.is_empty() { Value::Null } else { json!(cell) }, Value::Number)
    };
    sheet
        .rows
        .iter()
        .map(|row| {
            sheet
                .header
                .iter()
                .map(|name| name.replace(' ', "_"))
                .zip(row.iter().enumerate().map(value))
                .collect::<Value>()
        })
        .collect()
}

fn fit_json(fit: &Fit, names: &[String]) -> Value {
    let (core, mut coefficients) = (&fit.systems[0], Vec::new());
    for system in &fit.systems {
        for (name, equation) in names.iter().zip(&system.equations) {
            for ((regressor, coefficient), clustered) in
                system.regressors.iter().zip(&equation.coefficients).zip(&equation.clustered_errors)
            {
                let place = json!({"ring": system.ring, "equation": name, "lag_ring": regressor.ring, "lag": regressor.lag, "clustered_error": clustered});
                coefficients.push(coefficient_json(coefficient, place));
            }
        }
    }
    // The normal log-likelihood of the core's equations at their least-squares residuals.
    let n = core.observations as f64;
    let per_row: f64 =
        fit.shocks.diag().iter().map(|sd| LN_TWO_PI + 1.0 + (sd * sd * core.degrees_of_freedom as f64 / n).ln()).sum();
    json!({"n": core.observations, "log_likelihood": -0.5 * n * per_row, "converged": fit.is_stable(), "largest_root": fit.largest_root, "coefficients": coefficients})
}

pub(super) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Outcome> {
    let Arguments { data, time, weights, output, reading, .. } = arguments;
    weights.require()?;
    let (horizon, resamples) = (arguments.horizon as usize, arguments.bootstrap as usize);
    ensure!(
        resamples * (horizon + 1) * RINGS * arguments.variable.len().pow(2) <= MAX_DRAWN,
        "the bands would pass the limit of {MAX_DRAWN} numbers; lower --bootstrap or --horizon"
    );
    ensure!(
        (0.0..=1.0).contains(&arguments.commuting_share),
        "--commuting-share is {}; give a share between 0 and 1",
        arguments.commuting_share
    );
    let table = reading.table(&data.path, warnings)?;
    let (table, mut space) = weights.join(
        table,
        data,
        |table| Ok(PanelIndex::new(table, &data.id, time)?.units),
        &reading.shared(),
        warnings,
    )?;
    let index = PanelIndex::new(&table, &data.id, time)?;
    if let Some(path) = &arguments.commuting {
        let (flows, note) = flows(&Table::read(path, &reading.shared())?, &index.units)?;
        warnings.extend(note);
        space.w = add_commuting(
            &space.w,
            &flows,
            Thresholds { share: arguments.commuting_share, minutes: arguments.commuting_minutes },
        )?;
    }
    let variables =
        arguments.variable.iter().map(|text| Definition::parse(text, &table)).collect::<Result<Vec<_>>>()?;
    let aggregation = if matches!(arguments.rings, Combine::Sum) { Aggregation::Sum } else { Aggregation::Mean };
    let (raw, notes) = panel(&table, &index, Rings::new(&space.w), &variables, aggregation, arguments.fill_gaps)?;
    warnings.extend(notes);
    let mut panel = raw.clone();
    arguments.detrend.iter().try_for_each(|name| panel.detrend(name.trim()))?;
    let (model, names) = (
        Model::new(&panel, &arguments.options(&table, &index)?).with_context(|| table.name().to_string())?,
        panel.names(),
    );
    let fit = model.fit().with_context(|| table.name().to_string())?;
    let bands = model.bands(&fit, horizon, resamples, output.seed);
    warnings.extend_from_slice(&fit.warnings);
    warnings.extend((bands.failed > 0).then(|| {
        format!("{} of {resamples} resamples could not be fitted and are left out of the bands", bands.failed)
    }));

    let [summary, moran, roots, causes] = diagnose(&raw, &panel, &index.periods, &space.w)
        .sheets
        .try_into()
        .ok()
        .context("there are four diagnostics")?;
    let (responses, equations) = (report::responses(&bands, names), report::equations(&fit, names));
    let mut json = fit_json(&fit, names);
    for (key, sheet, keys) in [
        ("equations", &equations, 0),
        ("responses", &responses, 2),
        ("moran_by_period", &moran, 2),
        ("unit_roots", &roots, 1),
        ("granger", &causes, 2),
    ] {
        json[key] = objects(sheet, keys);
    }
    let (core, estimator) =
        (&fit.systems[0], if arguments.jackknife { "half-panel jackknife" } else { "least squares" });
    let mut report = Report {
        heading: vec![
            format!("Panel VAR with region and period effects ({estimator}): {}", names.join(", ")),
            format!(
                "Regions: {}   Periods: {}   Lags: {}   Largest root: {}",
                core.regions,
                index.periods.len(),
                arguments.lags,
                fixed(fit.largest_root, 3)
            ),
        ],
        shown: fit
            .systems
            .iter()
            .map(|system| system_sheet(system, names))
            .chain([report::peaks(&bands, names), roots, causes])
            .filter(|sheet| !sheet.rows.is_empty())
            .collect(),
        long: vec![report::coefficients(&fit, names), equations, responses, summary, moran],
        json,
        untrustworthy: !fit.is_stable(),
        ..Report::default()
    };
    if output.out.is_some() {
        let (rings, ids) = (panel.rings(), &index.units);
        report.figures = [
            report::response_grid("responses", "Responses", &bands.responses, names),
            report::response_grid("cumulative", "Cumulative responses", &bands.cumulative, names),
        ]
        .concat();
        let busiest =
            (0..ids.len()).max_by_key(|&region| rings.members(region, 1).len()).filter(|_| !space.shapes.is_empty());
        report.figures.extend(busiest.map(|region| report::ring_map(rings, region, &space.shapes)));
        let mut units = Sheet::new(
            "units",
            "Each region's rings",
            &[&*data.id, "ring_1_members", "ring_2_members", "ring_3_members"],
        );
        let members = |region, ring| {
            rings.members(region, ring).iter().map(|&member| &*ids[member]).collect::<Vec<_>>().join("; ")
        };
        (0..ids.len()).for_each(|region| units.push(&[&ids[region]], (1..RINGS).map(|ring| members(region, ring))));
        report.units = Some((units, space.shapes.clone()));
    }
    report.deliver(
        output,
        &weights.files().chain([&*data.path]).chain(arguments.commuting.as_deref()).collect::<Vec<_>>(),
        warnings,
    )
}
