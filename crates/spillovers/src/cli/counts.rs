use super::input::{Data, Reading, drop_incomplete};
use super::report::{Output, Report, coefficient_json, coefficient_sheet};
use super::space::Space;
use super::{Outcome, space};
use crate::counts::{ChiSquared, Effect, Effects, Estimator, Fit, Sample, bootstrap, effects, fit, likelihood_ratio};
use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};
use spillovers_figures::{Classes, map};
use spillovers_table::{Formula, Sheet, fixed, precise};

const EXAMPLES: &str = "\
Examples:
  spillovers counts regions.csv --id code --weights regions.shp --formula \"patents ~ rd + log(pop)\"
  spillovers counts towns.xlsx --id town --lonlat lon,lat --knn 7 --estimator one-step \\
      --formula \"deaths ~ income + offset(log(pop))\" --out results";

fn estimator(name: String) -> Estimator {
    *Estimator::ALL.iter().find(|estimator| estimator.name() == name).expect("clap has checked it")
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    data: Data,
    /// As in R: "Pat ~ RD_B + log(Pop) + offset(log(area))"
    #[arg(long)]
    formula: String,
    /// How to estimate
    #[arg(long, default_value = "ml", value_parser = PossibleValuesParser::new(Estimator::ALL.iter().map(|estimator| estimator.name())).map(estimator))]
    estimator: Estimator,
    /// Take standard errors from this many bootstrap draws
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u32).range(2..=100_000))]
    bootstrap: Option<u32>,
    /// Add a likelihood-ratio test that these terms are zero; repeat the flag for each
    #[arg(long, value_name = "TERM")]
    test: Vec<String>,
    #[command(flatten)]
    weights: space::Flags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

fn add_test(report: &mut Report, key: &str, name: &str, test: ChiSquared) {
    report.heading.push(format!(
        "{name}: {} on {} degrees of freedom, upper-tail p = {}",
        fixed(test.statistic, 3),
        test.degrees,
        fixed(test.p_value(), 4)
    ));
    report.json[key] =
        json!({"statistic": test.statistic, "degrees_of_freedom": test.degrees, "p_value": test.p_value()});
}

/// The results for each unit, and their maps.
fn add_units(report: &mut Report, id: &str, space: &Space, sample: &Sample, fitted: &Fit, effects: Option<&Effects>) {
    let mut columns =
        vec![("observed".to_string(), sample.counts().to_vec()), ("fitted".into(), fitted.fitted.clone())];
    let panels = |columns: &[(String, Vec<f64>)]| {
        columns.iter().filter_map(|(name, values)| space.map(name, Classes::quartiles(values))).collect::<Vec<_>>()
    };
    let mut maps =
        vec![("fitted".to_string(), "The quartiles of the observed and fitted counts.".to_string(), panels(&columns))];
    for (number, (effects, term)) in (1..).zip(
        effects
            .iter()
            .flat_map(|effects| effects.average(Effect::Direct).into_iter().map(move |effect| (effects, effect.term))),
    ) {
        let mut estimates = Vec::new();
        for effect in Effect::ALL {
            let (name, units) =
                (format!("{term} {}", effect.name()), effects.by_unit(&term, effect).unwrap_or_default());
            estimates.push((name.clone(), units.iter().map(|unit| unit.estimate).collect()));
            columns.extend([
                estimates[estimates.len() - 1].clone(),
                (name + " std_error", units.iter().map(|unit| unit.std_error).collect()),
            ]);
        }
        maps.push((
            format!("effects_{number}"),
            format!("The quartiles of the effects of {term}."),
            panels(&estimates),
        ));
    }
    // A formula with many dummies would otherwise draw hundreds of maps.
    report.figures = maps
        .into_iter()
        .filter(|(_, _, panels)| !panels.is_empty())
        .take(11)
        .map(|(name, title, panels)| map(name, title, &panels))
        .collect();
    let mut sheet = Sheet::new(
        "units",
        "Results by unit",
        &[id].into_iter().chain(columns.iter().map(|column| &*column.0)).collect::<Vec<_>>(),
    );
    space
        .w
        .ids()
        .iter()
        .enumerate()
        .for_each(|(i, id)| sheet.push(&[id], columns.iter().map(|column| precise(column.1[i]))));
    report.units = Some((sheet, space.shapes.clone()));
}

pub(super) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Outcome> {
    let Arguments { data, weights, output, reading, estimator, .. } = arguments;
    let formula = Formula::parse(&arguments.formula)?;
    ensure!(!formula.has_determinants(), "a formula for counts has no part after `|`; put all regressors before it");
    if *estimator != Estimator::Aspatial {
        weights.require()?;
    }
    let table = reading.table(&data.path, warnings)?;
    table.ids(&data.id)?;
    let table = drop_incomplete(&table, &data.id, &[formula.columns(), weights.columns()].concat(), warnings)?;
    let (table, space) =
        weights.join(table, data, |table| Ok(table.text(&data.id)?.to_vec()), &reading.shared(), warnings)?;
    let design = formula.design(&table)?;
    if let Some(row) = design.outcome.iter().position(|&y| y < 0.0) {
        bail!(table.error_at(
            row,
            format!(
                "`{}` is {}, but a count cannot be negative; mend it, or write NA",
                formula.outcome().text(),
                design.outcome[row]
            )
        ));
    }
    let sample_of = |x| {
        Sample::new(design.outcome.clone(), x)
            .and_then(|sample| sample.with_offset(design.offset.clone()))
            .with_context(|| table.name().to_string())
    };
    let (sample, w) = (sample_of(design.regressors.clone())?, &space.w);
    let fitted = match arguments.bootstrap {
        Some(draws) => bootstrap(&sample, w, *estimator, draws as usize, output.seed),
        None => fit(&sample, w, *estimator),
    }?;
    warnings.extend_from_slice(&fitted.warnings);
    let effects = fitted.converged.then(|| effects(&fitted, &sample, w)).transpose()?;
    let averages: Vec<_> = effects
        .iter()
        .flat_map(|effects| {
            Effect::ALL
                .into_iter()
                .flat_map(|kind| effects.average(kind).into_iter().map(move |effect| (kind.name(), effect)))
        })
        .collect();

    let errors = arguments.bootstrap.map_or("robust".into(), |draws| format!("from {draws} bootstrap draws"));
    let scale = if *estimator == Estimator::LogLinear { "the log of the count" } else { "the expected count" };
    let mut report = Report {
        heading: vec![
            format!("Spatial Poisson model ({}): {}", estimator.name(), arguments.formula),
            format!(
                "Units: {}   Log-likelihood: {}   Dispersion: {}   Standard errors: {errors}",
                w.len(),
                fixed(fitted.log_likelihood, 3),
                fixed(fitted.dispersion, 2)
            ),
        ],
        shown: vec![coefficient_sheet(
            "coefficients",
            "Coefficients",
            &[],
            fitted.coefficients.iter().map(|c| (None, c)),
        )],
        json: json!({
            "n": w.len(), "estimator": estimator.name(), "log_likelihood": fitted.log_likelihood, "dispersion": fitted.dispersion, "converged": fitted.converged,
            "coefficients": fitted.coefficients.iter().map(|c| coefficient_json(c, Value::Null)).collect::<Vec<_>>(),
            "effects": averages.iter().map(|(kind, effect)| coefficient_json(effect, json!({"effect": kind}))).collect::<Vec<_>>(),
        }),
        untrustworthy: !fitted.converged,
        ..Report::default()
    };
    let shown = averages
        .iter()
        .filter(|(kind, _)| *kind == "direct" || (*kind == "spill_in" && fitted.rho().is_some()))
        .map(|(kind, effect)| (Some(*kind), effect));
    report.shown.extend((!averages.is_empty()).then(|| {
        coefficient_sheet(
            "effects",
            &format!("Average effects on {scale}; the average spill-out equals the spill-in"),
            &["effect"],
            shown,
        )
    }));
    fitted
        .overidentification
        .into_iter()
        .for_each(|test| add_test(&mut report, "overidentification", "Hansen's J", test));
    if !arguments.test.is_empty() {
        let names = design.regressors.names();
        arguments.test.iter().try_for_each(|term| {
            names
                .contains(term)
                .then_some(())
                .with_context(|| format!("--test {term}: the terms are {}", names.join(", ")))
        })?;
        let restricted = fit(
            &sample_of(design.regressors.filter(|name| !arguments.test.iter().any(|term| term == name)))?,
            w,
            *estimator,
        )?;
        warnings.extend(restricted.warnings.iter().map(|warning| format!("in the restricted fit, {warning}")));
        warnings.extend((fitted.dispersion > 1.5).then(|| {
            "the counts are overdispersed, so the LR test rejects too often; prefer the robust z values".into()
        }));
        add_test(
            &mut report,
            "likelihood_ratio",
            &format!("LR test of {}", arguments.test.join(", ")),
            likelihood_ratio(&fitted, &restricted),
        );
    }
    if output.out.is_some() {
        add_units(&mut report, &data.id, &space, &sample, &fitted, effects.as_ref());
    }
    report.deliver(output, &weights.files().chain([&*data.path]).collect::<Vec<_>>(), warnings)
}
