use super::{Cell, Implied, Interval};

pub(super) fn implied(cell: Cell) -> Vec<Option<Implied>> {
    let sum = |names: &[&str]| {
        names.iter().try_fold(Interval::exact(0.0), |sum, name| Some(sum + cell.count(&format!("firms in {name}"))?))
    };
    let per_firm = || Some(sum(&["2016", "2017", "2018", "2019", "2020"])? / cell.count("firms")?);
    match cell.parts()[..] {
        ["firms"] => {
            vec![sum(&["manufacturing", "information", "science", "other"]).map(|sum| (sum, "count-against-panel"))]
        }
        ["mean years per firm"] => vec![per_firm().map(|mean| (mean, "count-against-panel"))],
        [sample, row, "estimate"] if cell.figure.table == "5" => effect(cell, sample, row).unwrap_or_default(),
        _ => Vec::new(),
    }
}

/// The total is the sum of the other two. Indirect over direct is one ratio for both inputs, and at most ρ / (1 - ρ).
fn effect(cell: Cell, sample: &str, row: &str) -> Option<Vec<Option<Implied>>> {
    let (input, kind) = row.split_once(' ')?;
    let of = |input: &str, kind: &str| cell.at(&[sample, &format!("{input} {kind}"), "estimate"]);
    let (other, direct) = (if input == "L" { "K" } else { "L" }, of(input, "direct")?);
    let most = cell.in_table("4", &[sample, "rho/estimate"])?.map(|rho| rho / (1.0 - rho)).high;
    Some(match kind {
        "total" => vec![Some((direct + of(input, "indirect")?, "effect-against-coefficient"))],
        "indirect" => vec![
            Some((direct * of(other, "indirect")? / of(other, "direct")?, "effect-against-coefficient")),
            Some((direct * Interval::spanning([0.0, most]), "effect-against-rho")),
        ],
        _ => Vec::new(),
    })
}

/// The MSE is the squared bias plus the variance, so the three printed figures of one estimate must fit together.
pub(super) fn contradiction(cell: Cell) -> Option<&'static str> {
    let [n, parameter, "mse" | "sd", column] = cell.parts()[..] else { return None };
    let design = spillovers_data::published("frontier_simulation");
    let [tables, parameters] = ["table", "parameter"].map(|name| design.text(name).unwrap_or_default());
    let row = (0..design.len()).find(|&row| tables[row] == cell.figure.table && parameters[row] == parameter)?;
    let truth = Interval::exact(design.numbers("true_value").ok()?[row]);
    let [mean, mse, sd] = ["mean", "mse", "sd"].map(|statistic| cell.at(&[n, parameter, statistic, column]));
    // A variance may have been divided by 999 or by 1,000.
    let variance = sd?.map(|sd| sd * sd) * Interval::spanning([0.999, 1.0]);
    (!((mean? - truth).abs().map(|bias| bias * bias) + variance).overlaps(mse?)).then_some("mse-against-sd")
}
