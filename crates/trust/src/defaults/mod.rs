//! The bare commands beside the published estimators: on six real maps, and on the kinds of data that strain the method.

mod settings;
mod truth;

use rayon::prelude::*;
use settings::Setting;
use spillovers_analysis::{
    AfterFit, CountsOptions, Data, Estimator, Fit, LinearModel, LinearOptions, When, counts, linear,
};
use spillovers_ledger::Run;
use spillovers_numerics::stream;
use spillovers_numerics::summary::{mean, quantiles};
use spillovers_report::{Sheet, fixed};
use truth::{DESIGNS, Design, Family, Truth};

const REPLICATIONS: usize = 200;
const RATES: [&str; 8] = [
    "direct",
    "indirect",
    "test rejects",
    "indirect found",
    "width",
    "published: direct",
    "published: indirect",
    "published: rho rejects",
];

/// What one fit says: each regressor's direct and indirect interval, and the p-value of its test of a spillover.
struct Answer {
    intervals: Vec<[[f64; 2]; 2]>,
    p_value: f64,
}

fn answer<Details>(fit: &Fit<Details>, setting: &Setting, p_value: Option<f64>) -> Option<Answer> {
    let p_value = p_value.unwrap_or(fit.coefficients.iter().find(|row| row.term == "rho")?.p_value);
    if let Some(changes) = setting.changes() {
        let sums = fit.predict(&changes).ok()?.sums;
        let ends = |what: &str| sums.iter().find(|sum| sum.what == what).map(|sum| [sum.sum.lower, sum.sum.upper]);
        return Some(Answer { intervals: vec![[ends("own")?, ends("spillover")?]], p_value });
    }
    let ends = |k: usize, kinds: &[&str]| {
        let row = fit.effects.iter().find(|row| row.value.term == format!("x{k}") && kinds.contains(&row.effect))?;
        Some([row.value.lower, row.value.upper])
    };
    let intervals = (0..setting.x.len()).map(|k| Some([ends(k, &["direct"])?, ends(k, &["indirect", "spill_in"])?]));
    Some(Answer { intervals: intervals.collect::<Option<_>>()?, p_value })
}

/// A bare fit, or the published one. For counts that has sandwich errors, since the paper's bootstrap would take 500 times as long.
fn fit(setting: &Setting, family: Family, data: &Data, is_bare: bool) -> Option<Answer> {
    let formula = setting.formula(family);
    if family == Family::Linear {
        let mut options = if is_bare { LinearOptions::default() } else { LinearOptions::new(LinearModel::Sar) };
        options.as_published = !is_bare;
        options.time = setting.time();
        let fit = linear(data, &formula, &setting.neighbours, &options).ok()?;
        return answer(&fit, setting, fit.gls.as_ref().map(|found| found.no_spillover.p_value));
    }
    let mut options = CountsOptions::new(if is_bare { Estimator::Gls } else { Estimator::Ml });
    options.time = setting.time();
    if !is_bare {
        options.as_published = true;
        options.robust = options.time.is_none();
        options.rho_set = When::Never;
    }
    let fit = counts(data, &formula, &setting.neighbours, &options).ok()?;
    answer(&fit, setting, fit.gls.as_ref().map(|found| found.no_spillover.p_value))
}

/// The rates of one estimator, in per cent, among the fits that gave effects.
struct Rates {
    direct: f64,
    indirect: f64,
    rejects: f64,
    indirect_found: f64,
    median_width: f64,
    failed: usize,
}

/// Each sample comes with each regressor's true direct and indirect effect.
fn rates<'a>(samples: impl ExactSizeIterator<Item = (&'a Vec<[f64; 2]>, &'a Option<Answer>)>) -> Rates {
    let drawn = samples.len();
    let answered: Vec<_> = samples.filter_map(|(truth, answer)| Some((truth, answer.as_ref()?))).collect();
    let pairs: Vec<_> = answered.iter().flat_map(|(truth, answer)| truth.iter().zip(&answer.intervals)).collect();
    let percent = |happened: Vec<bool>| 100.0 * mean(&happened.into_iter().map(f64::from).collect::<Vec<_>>());
    let holds = |[lower, upper]: [f64; 2], value: f64| lower <= value && value <= upper;
    let widths: Vec<_> = pairs.iter().map(|(_, ends)| (ends[1][1] - ends[1][0]).min(1e300)).collect();
    Rates {
        direct: percent(pairs.iter().map(|(truth, ends)| holds(ends[0], truth[0])).collect()),
        indirect: percent(pairs.iter().map(|(truth, ends)| holds(ends[1], truth[1])).collect()),
        rejects: percent(answered.iter().map(|(_, answer)| answer.p_value <= 0.05).collect()),
        indirect_found: percent(pairs.iter().map(|(_, ends)| !holds(ends[1], 0.0)).collect()),
        median_width: if widths.is_empty() { f64::NAN } else { quantiles(&widths, [0.5])[0] },
        failed: drawn - answered.len(),
    }
}

/// One design on one map.
struct Row {
    family: Family,
    design: &'static Design,
    setting: &'static str,
    /// In the order of [`RATES`].
    rates: [f64; 8],
    /// Of the bare command, and of the published estimator.
    failed: [usize; 2],
}

impl Row {
    fn new(run: Run, setting: &Setting, family: Family, design: &'static Design) -> Self {
        let truth = Truth::new(setting, family, design);
        let key = format!("trust_defaults {} {family} {}", setting.name, design.name);
        let one = |replication: usize| {
            let (data, effects) = truth.draw(&mut stream(run.seed, &key, replication));
            (effects, [true, false].map(|is_bare| fit(setting, family, &data, is_bare)))
        };
        let samples: Vec<_> = (0..if run.quick { 4 } else { REPLICATIONS }).into_par_iter().map(one).collect();
        let [bare, published] = [0, 1].map(|k| rates(samples.iter().map(|(effects, answers)| (effects, &answers[k]))));
        let width = (bare.median_width / published.median_width).min(99.0);
        let rates = [
            bare.direct,
            bare.indirect,
            bare.rejects,
            bare.indirect_found,
            width,
            published.direct,
            published.indirect,
            published.rejects,
        ];
        Self { family, design, setting: setting.name, rates, failed: [bare.failed, published.failed] }
    }

    /// Both effects should cover 90 to 98 %, and a true null should be rejected in 3 to 10 %.
    fn aim(&self) -> &'static str {
        let [direct, indirect, rejects, ..] = self.rates;
        let size = if self.design.spills() { 5.0 } else { rejects };
        if !(direct >= 90.0 && indirect >= 90.0 && size <= 10.0) {
            "MISSED"
        } else if direct.max(indirect) > 98.0 || size < 3.0 {
            "cautious"
        } else {
            "met"
        }
    }
}

fn title(what: &str, run: Run) -> String {
    format!("{what}; synthetic outcomes, {} replications each", if run.quick { 4 } else { REPLICATIONS })
}

fn in_full(name: &str, title: String, rows: &[Row]) -> Sheet {
    let header = [&["command", "truth", "data"], &RATES[..], &["aim", "failed", "published: failed"]].concat();
    let mut sheet = Sheet::new(name, title, &header);
    for row in rows {
        let cells = row
            .rates
            .iter()
            .map(|rate| fixed(*rate, 1))
            .chain([row.aim().into()])
            .chain(row.failed.map(|count| count.to_string()));
        sheet.push(&[&row.family, &row.design.name, &row.setting], cells);
    }
    sheet
}

/// Each design's lowest and highest rates over the maps.
fn over_maps(title: String, rows: &[Row]) -> Sheet {
    let mut sheet =
        Sheet::new("trust_defaults", title, &[&["command", "truth"], &RATES[..], &["maps missed"]].concat());
    for of_design in rows.chunk_by(|a, b| a.family == b.family && a.design.name == b.design.name) {
        let range = |k: usize| {
            let rates = || of_design.iter().map(|row| row.rates[k]);
            let decimals = usize::from(RATES[k] == "width");
            let [low, high] =
                [rates().fold(f64::NAN, f64::min), rates().fold(f64::NAN, f64::max)].map(|rate| fixed(rate, decimals));
            if low == high { low } else { format!("{low}–{high}") }
        };
        let missed = of_design.iter().filter(|row| row.aim() == "MISSED").count();
        sheet.push(
            &[&of_design[0].family, &of_design[0].design.name],
            (0..RATES.len()).map(range).chain([missed.to_string()]),
        );
    }
    sheet
}

fn rows(run: Run, settings: &[Setting], is_wanted: impl Fn(&Design) -> bool) -> Vec<Row> {
    let mut rows = Vec::new();
    for family in [Family::Linear, Family::Counts] {
        for design in DESIGNS.iter().filter(|design| is_wanted(design)) {
            rows.extend(settings.iter().map(|setting| Row::new(run, setting, family, design)));
        }
    }
    rows
}

pub fn on_real_maps(run: Run) -> Vec<Sheet> {
    let rows = rows(run, &Setting::real_maps(), |_| true);
    vec![
        over_maps(
            title("The bare commands beside the published estimators, in per cent, as ranges over six real maps", run),
            &rows,
        ),
        in_full("trust_defaults_by_map", title("The same for each map", run), &rows),
    ]
}

pub fn under_strain(run: Run) -> Vec<Sheet> {
    let rows = rows(run, &Setting::strained(), |design| {
        ["shared shocks, no spillover", "all together"].contains(&design.name)
    });
    vec![in_full(
        "trust_defaults_strained",
        title("Islands, gaps, other weights, factors, absorbed effects and predictions", run),
        &rows,
    )]
}
