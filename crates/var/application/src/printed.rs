use crate::HORIZON;
use anyhow::{Context, Result};
use ndarray::Array2;
use spillovers_figures::{Mark, Panel, chart};
use spillovers_ledger::Section;
use spillovers_report::{Sheet, fixed};
use spillovers_var_model::{Dynamics, Lagged};
use spillovers_var_tables::figures::path;

const NAMES: [&str; 6] = ["invq", "emp", "emp_uni", "inc", "mig", "gdp"];
/// The (shock, response) pairs that section 4 discusses.
const PAIRS: [(usize, usize); 6] = [(1, 4), (1, 5), (4, 5), (5, 1), (5, 4), (4, 1)];

/// The responses to unit shocks that Tables A5 to A7 imply on their own. The coefficients that the scan lost count as
/// zero, the doubtful ones as read, and ring 3, whose equations are not printed, stays at zero.
pub fn printed() -> Result<Section> {
    let table = spillovers_data::published("var_coefficients");
    let (rings, lag_rings, values) = (table.numbers("ring")?, table.numbers("lag_ring")?, table.numbers("published")?);
    let variable = |column: &str, row: usize| {
        NAMES
            .iter()
            .position(|name| table.text(column).is_ok_and(|cells| cells[row] == *name))
            .context("an unknown variable")
    };
    let mut dynamics = Dynamics::zeros(3, NAMES.len(), 1);
    for (row, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        dynamics.set(
            rings[row] as usize,
            variable("equation", row)?,
            Lagged { ring: lag_rings[row] as usize, variable: variable("lag_variable", row)?, lag: 1 },
            value,
        );
    }
    // `path` multiplies by 100.
    let responses = dynamics.responses(&(Array2::eye(NAMES.len()) / 100.0), HORIZON);
    let panel = |(shock, response): (usize, usize)| {
        let marks = (0..3).map(|ring| Mark::Path(ring, path(&responses, [shock, ring, response], 100.0))).collect();
        Panel::new(format!("{} → {}", NAMES[shock], NAMES[response]), "years after the shock", "response", marks)
    };
    let figure = chart(
        "var_printed",
        "The responses to unit shocks in the core that the printed coefficients imply.",
        &["core", "ring 1", "ring 2"],
        3,
        &PAIRS.map(panel),
    );
    let mut sheet = Sheet::new("var_printed", "The system of the printed coefficients", &["measure", "value"]);
    sheet.push(&[&"largest root"], [fixed(dynamics.largest_root(), 3)]);
    sheet.push(&[&"coefficients lost", &values.iter().filter(|value| value.is_nan()).count()], []);
    Ok(Section { sheets: vec![sheet], figures: vec![figure], ..Section::new(env!("CARGO_PKG_NAME")) })
}
