//! The figures of section 4. They are drawn from tables of results, and so need no sample.

use crate::HORIZON;
use crate::IN_PER_CENT;
use spillovers_figures::{Figure, Mark, Panel, chart};
use spillovers_report::Sheet;
use spillovers_var_model::{Band, RINGS, Responses};
use spillovers_var_tables::figures::{response_figure, response_grid};

/// The paper's Figures 2 to 7, each as its (shock, response) pairs.
const FIGURES: [&[(&str, &str)]; 6] = [
    &[("emp", "mig")],
    &[("emp", "gdp")],
    &[("mig", "gdp")],
    &[("gdp", "gdp"), ("gdp", "emp")],
    &[("gdp", "mig"), ("emp", "mig")],
    &[("mig", "emp")],
];

/// The same as positions among `names`. In the stand-in data, unemployment takes the place of migration.
fn pairs(names: &[String]) -> [Vec<(usize, usize)>; 6] {
    let position = |name: &str| {
        names.iter().position(|other| other == name || (name == "mig" && other == "unemp")).expect("each study has it")
    };
    FIGURES.map(|pairs| pairs.iter().map(|&(shock, response)| (position(shock), position(response))).collect())
}

/// The first pair of each figure.
pub(crate) fn first_pairs(names: &[String]) -> [(usize, usize); 6] {
    pairs(names).map(|pairs| pairs[0])
}

fn numbers(sheet: &Sheet, column: &str) -> Vec<f64> {
    let position = sheet.position(column).expect("the study writes this column");
    sheet.rows.iter().map(|row| row[position].parse().unwrap_or(f64::NAN)).collect()
}

/// Reads a band back from the sheet of responses, whose rows run through shocks, rings, variables and periods.
fn band(sheet: &Sheet, variables: usize, columns: [&str; 3]) -> Band {
    let [estimate, lower, upper] = columns.map(|column| {
        Responses::from_shape_vec((variables, RINGS, variables, HORIZON + 1), numbers(sheet, column))
            .expect("the study writes every response")
    });
    Band { estimate, lower, upper }
}

fn responses(sheet: &Sheet) -> Vec<Figure> {
    let mut names: Vec<_> = sheet.rows.iter().map(|row| row[0].clone()).collect();
    names.dedup();
    let by_period = band(sheet, names.len(), ["estimate", "lower", "upper"]);
    let cumulative = band(sheet, names.len(), ["cumulative", "cumulative_lower", "cumulative_upper"]);
    let mut figures = response_grid("grid", "Figure A4: responses", &by_period, &names, &IN_PER_CENT);
    for (number, pairs) in (2..).zip(pairs(&names)) {
        let about: Vec<_> = pairs
            .iter()
            .map(|&(shock, response)| format!("{} to a shock to {}", names[response], names[shock]))
            .collect();
        let title = format!("Responses of {}, with 95 % bands (Figure {number}).", about.join(", and of "));
        figures.push(response_figure(&format!("figure{number}"), &title, &by_period, (&names, &IN_PER_CENT), &pairs));
    }
    let title = "Cumulative responses of gdp to a shock to emp, with 95 % bands.";
    figures.push(response_figure("cumulative", title, &cumulative, (&names, &IN_PER_CENT), &pairs(&names)[1]));
    figures
}

fn feedback(sheet: &Sheet) -> Figure {
    let models = ["rings", "spatial lag", "plain"].map(|column| numbers(sheet, column));
    let mut panels = Vec::new();
    for start in (0..sheet.rows.len()).step_by(HORIZON + 1) {
        let path = |values: &[f64]| (0..=HORIZON).map(|t| [t as f64, 100.0 * values[start + t]]).collect();
        let marks = models.iter().enumerate().map(|(series, values)| Mark::Path(series, path(values))).collect();
        let title = format!("{} → {}, core", sheet.rows[start][0], sheet.rows[start][1]);
        panels.push(Panel::new(title, "periods after the shock", "response × 100", marks));
    }
    let title = "What the feedback adds: the core's responses to the same shocks under the three models.";
    chart("feedback", title, &["rings", "spatial lag, eq. (5)", "plain, eq. (4)"], 3, &panels)
}

/// Every figure of responses, for those of `sheets` that hold them.
pub fn charts(sheets: &[Sheet]) -> Vec<Figure> {
    let mut all = Vec::new();
    for sheet in sheets {
        let (prefix, figures) = match sheet.name.rsplit_once('_') {
            Some((prefix, "responses")) => (prefix, responses(sheet)),
            Some((prefix, "feedback")) => (prefix, vec![feedback(sheet)]),
            _ => continue,
        };
        for mut figure in figures {
            figure.name = format!("{prefix}_{}", figure.name);
            figure.origin = sheet.origin.clone();
            all.push(figure);
        }
    }
    all
}
