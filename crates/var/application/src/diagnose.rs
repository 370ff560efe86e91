//! Section 3.3: Table 2 and Tables A1 to A3.

use spillovers_explore::moran;
use spillovers_ledger::{Computed, Section};
use spillovers_numerics::name_some;
use spillovers_numerics::summary::{mean, quantiles, sd};
use spillovers_table::{Sheet, precise};
use spillovers_var_diagnostics::{UnitRootOptions, granger, unit_root};
use spillovers_var_model::{Panel, Series};
use spillovers_weights::{Normalisation, Weights};

const STATISTICS: [&str; 6] = ["min", "q1", "mean", "q3", "max", "sd"];

/// A test's statistic and p-value with the units it could not use, or the reason why it has none.
fn test_cells(
    outcome: Result<(f64, f64, Vec<usize>), spillovers_var_diagnostics::Error>,
    ids: &[String],
) -> (f64, [String; 3]) {
    match outcome {
        Ok((statistic, p_value, unused)) => {
            (statistic, [precise(statistic), precise(p_value), name_some(unused.iter().map(|&unit| &ids[unit]))])
        }
        Err(error) => (f64::NAN, [String::new(), String::new(), format!("all: {error}")]),
    }
}

fn moran_by_period(section: &mut Section, panel: &Panel, periods: &[String], w: &Weights) -> Sheet {
    let mut sheet = Sheet::new(
        "moran",
        "Moran's I by period (Table A1)",
        &["variable", "period", "statistic", "p_upper_tail", "units"],
    );
    let whole = w.clone().binary().normalised(Normalisation::Row);
    for (name, series) in panel.names().iter().zip(panel.core()) {
        for (period, values) in periods.iter().zip(series.columns()) {
            let (units, known): (Vec<_>, Vec<f64>) =
                values.iter().enumerate().filter(|(_, value)| !value.is_nan()).unzip();
            let among = (units.len() < w.len()).then(|| whole.subset(&units).normalised(Normalisation::Row));
            let [statistic, p_value] = moran(&known, among.as_ref().unwrap_or(&whole))
                .map_or([f64::NAN; 2], |test| [test.statistic, test.p_value()]);
            sheet.push(&[name, period], [precise(statistic), precise(p_value), units.len().to_string()]);
            section.computed.extend(
                [("", statistic), (" p", p_value)]
                    .map(|(suffix, value)| Computed::rebuilt("A1", format!("{period}/{name}{suffix}"), value)),
            );
        }
    }
    sheet
}

/// Summary statistics and the Moran, unit-root and Granger tests, with one lag in the last. `raw` and `detrended` are the
/// panel before and after detrending; a variable that changed is also listed with `_det`.
pub fn diagnose(raw: &Panel, detrended: &Panel, periods: &[String], w: &Weights) -> Section {
    let (mut section, ids, names) = (Section::default(), w.ids(), raw.names());
    let mut summary =
        Sheet::new("summary", "Summary statistics (Table 2)", &[&["variable", "n"][..], &STATISTICS].concat());
    let mut roots = Sheet::new(
        "unit_roots",
        "Im-Pesaran-Shin tests of a unit root (Table A2)",
        &["variable", "statistic", "p_lower_tail", "units not used"],
    );
    let changed = |before: &Series, after: &Series| {
        before.iter().zip(after).any(|(a, b)| a.to_bits() != b.to_bits() && !a.is_nan())
    };
    for ((name, before), after) in names.iter().zip(raw.core()).zip(detrended.core()) {
        for (name, series) in
            [(name.clone(), before)].into_iter().chain(changed(before, after).then(|| (format!("{name}_det"), after)))
        {
            let known: Vec<_> = series.iter().copied().filter(|value| !value.is_nan()).collect();
            let [min, q1, q3, max] = quantiles(&known, [0.0, 0.25, 0.75, 1.0]);
            let values = [min, q1, mean(&known), q3, max, sd(&known)];
            summary.push(&[&name, &known.len()], values.map(precise));
            section.computed.extend(
                STATISTICS
                    .iter()
                    .zip(values)
                    .map(|(statistic, value)| Computed::rebuilt("2", format!("{name}/{statistic}"), value)),
            );
            let (statistic, cells) = test_cells(
                unit_root(series, UnitRootOptions::default()).map(|test| (test.statistic, test.p_value, test.unused)),
                ids,
            );
            roots.push(&[&name], cells);
            section.computed.push(Computed::rebuilt("A2", format!("{name}/statistic"), statistic));
        }
    }
    let mut causes = Sheet::new(
        "granger",
        "Dumitrescu-Hurlin tests of no Granger causality (Table A3)",
        &["cause", "effect", "z_tilde", "p_two_sided", "units not used"],
    );
    for (i, j) in (0..names.len()).flat_map(|i| (0..names.len()).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        let (statistic, cells) = test_cells(
            granger(&detrended.core()[i], &detrended.core()[j], 1)
                .map(|test| (test.z_tilde, test.p_value, test.unused)),
            ids,
        );
        causes.push(&[&names[i], &names[j]], cells);
        section.computed.push(Computed::rebuilt("A3", format!("{}/{}/statistic", names[i], names[j]), statistic));
    }
    let moran = moran_by_period(&mut section, raw, periods, w);
    section.sheets = vec![summary, moran, roots, causes];
    section
}
