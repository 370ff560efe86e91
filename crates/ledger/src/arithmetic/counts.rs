use super::{Cell, Implied, Interval};
use spillovers_numerics::distribution::chi_squared_p;

const MODELS: [&str; 4] = ["ml queen", "ml distance", "ols queen", "ols distance"];
const REGRESSORS: [&str; 10] = ["RD_B", "RD_G", "RD_U", "Pers_B", "Pers_G", "Pers_U", "Educ", "Pop", "GDP", "Mort"];

pub(super) fn implied(cell: Cell) -> Vec<Option<Implied>> {
    let [model, row, column] = cell.parts()[..] else { return Vec::new() };
    let in_logs = model.starts_with("loglinear");
    match (row, column) {
        (_, "direct") if in_logs => vec![elasticity(cell, model, row)],
        (_, "direct") => vec![proportional(cell, model, row, column)],
        (_, "spill_in") if !in_logs => vec![proportional(cell, model, row, column), within_multiplier(cell, model)],
        (_, "spill_out") => vec![cell.beside("spill_in").map(|spill_in| (spill_in, "spill-out-against-spill-in"))],
        ("lr", _) => vec![likelihood_ratio(cell, model)],
        ("lr_p", _) => vec![
            cell.at(&[model, "lr/estimate"]).map(|lr| (lr.map(|lr| chi_squared_p(lr.abs(), 3)), "p-against-statistic")),
        ],
        _ => Vec::new(),
    }
}

/// The one factor, if there is one, that turns every coefficient of the model `source` into that effect of `model`, signs aside.
fn common_factor(cell: Cell, model: &str, source: &str, column: &str) -> Option<Interval> {
    let factor = |row: &&str| Some((cell.at(&[model, row, column])? / cell.at(&[source, row, "estimate"])?).abs());
    let mut factors = REGRESSORS.iter().filter_map(factor);
    let first = factors.next()?;
    factors.try_fold(first, Interval::shared_with)
}

/// Eqs. (10) and (11) make each effect its coefficient times one factor for all regressors. The factor is taken from the
/// other regressor that agrees with the most others, and among those from the most precise.
fn proportional(cell: Cell, model: &str, row: &str, column: &str) -> Option<Implied> {
    if common_factor(cell, model, model, column).is_none()
        && let Some(factor) = MODELS.iter().find_map(|other| common_factor(cell, model, other, column))
    {
        return Some((cell.beside("estimate")? * factor, "effects-of-another-column"));
    }
    let factor = |other: &&str| Some(cell.at(&[model, other, column])? / cell.at(&[model, other, "estimate"])?);
    let factors: Vec<_> = REGRESSORS.iter().filter(|other| **other != row).filter_map(factor).collect();
    let support = |one: &Interval| factors.iter().filter(|other| one.overlaps(**other)).count();
    let best =
        factors.iter().max_by(|a, b| support(a).cmp(&support(b)).then(b.half_width().total_cmp(&a.half_width())))?;
    Some((cell.beside("estimate")? * *best, "effect-against-coefficient"))
}

/// A row of the multiplier sums to at most 1 / (1 - ρ) and its diagonal is at least 1.
fn within_multiplier(cell: Cell, model: &str) -> Option<Implied> {
    let most = cell.at(&[model, "rho/estimate"])?.map(|rho| rho / (1.0 - rho)).high;
    Some((cell.beside("direct")? * Interval::spanning([0.0, most]), "effect-against-rho"))
}

/// The log-linear effects are elasticities: β times the regressor's mean times a diagonal of 1 to 1 + ρ² / (1 - ρ).
fn elasticity(cell: Cell, model: &str, row: &str) -> Option<Implied> {
    let most = cell.at(&[model, "rho/estimate"])?.map(|rho| 1.0 + rho * rho / (1.0 - rho)).high;
    Some((
        cell.beside("estimate")? * cell.in_table("B2", &[row, "mean"])? * Interval::spanning([1.0, most]),
        "effect-against-coefficient",
    ))
}

fn likelihood_ratio(cell: Cell, model: &str) -> Option<Implied> {
    let key = [model, "log_likelihood/estimate"];
    let full = cell.in_table(if cell.figure.table == "B13" { "1" } else { "2" }, &key)?;
    Some(((full - cell.at(&key)?) * Interval::exact(2.0), "lr-against-likelihoods"))
}
