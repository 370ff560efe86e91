//! The four checks of section 5.4.

use crate::Conventions;
use crate::sample::{Column, FORMULA, Sample, model};
use anyhow::Result;
use rayon::prelude::*;
use spillovers_data::twin::SECTORS;
use spillovers_ledger::{Computed, Section};
use spillovers_weights::{Normalisation, Weights};

/// Keeps the weight finite between firms with the same share of intangibles. The paper gives no formula.
const TECHNOLOGY_FLOOR: f64 = 0.01;

/// 1 / (0.01 + the difference between two firms' mean shares of intangible capital).
fn technological(sample: &Sample) -> Result<Weights> {
    let mut shares = vec![0.0; sample.years.len()];
    sample
        .index
        .unit
        .iter()
        .zip(sample.table.numbers("Int")?)
        .for_each(|(&firm, share)| shares[firm] += share / sample.years[firm] as f64);
    let row = |i: usize| {
        (0..shares.len())
            .filter(|&j| j != i)
            .map(|j| (j, 1.0 / (TECHNOLOGY_FLOOR + (shares[i] - shares[j]).abs())))
            .collect()
    };
    Ok(Weights::from_rows(sample.index.units.clone(), (0..shares.len()).map(row))?)
}

/// Inverse distance among each firm's `k` nearest.
fn nearest(sample: &Sample, k: usize) -> Result<Weights> {
    let links = sample.points.nearest(k.min(sample.years.len() - 1))?;
    let row = |i: usize| links.row(i).map(|(j, _)| (j, sample.points.distance(i, j).recip())).collect();
    Ok(Weights::from_rows(sample.index.units.clone(), (0..links.len()).map(row))?)
}

fn column(sample: &Sample, name: &str, conventions: Conventions) -> Result<Column> {
    let by_rows = |w: Weights| Some(w.normalised(Normalisation::Row));
    let w = match name {
        "dense" | "no fixed effects" => by_rows(sample.points.inverse_distance(None)?),
        "200 nearest" => by_rows(nearest(sample, 200)?),
        "400 nearest" => by_rows(nearest(sample, 400)?),
        "spectral" => Some(sample.points.inverse_distance(Some(50.0))?.normalised(Normalisation::Spectral)),
        "technological distance" => by_rows(technological(sample)?),
        "no spatial lag" | "neither" => None,
        _ => Some(sample.w.clone()),
    };
    let fewest_years = name.strip_suffix(" years or more").and_then(|years| years.parse().ok()).unwrap_or(2);
    let mut formula = FORMULA.to_string();
    if name == "interactions" {
        SECTORS[..3].iter().for_each(|(sector, _)| {
            formula += &format!(" + (Size + Lev + Liquid + Int + Pat + RD):I(sector == '{sector}')")
        });
    }
    let table = sample.rows_where(|firm| sample.years[firm] >= fewest_years);
    let mut specification = conventions.specification();
    specification.pooled = matches!(name, "no fixed effects" | "neither");
    Column::new(name, conventions, &model(&table, &formula, w.as_ref(), specification)?, &table, &formula)
}

pub(crate) fn checks(sample: &Sample, conventions: Conventions) -> Result<Section> {
    let checks: [(&str, &str, &[&str]); 4] = [
        (
            "matrices",
            "Other weight matrices (Table C1)",
            &["dense", "200 nearest", "400 nearest", "spectral", "technological distance"],
        ),
        (
            "models",
            "Other models; the spatial one has the dense matrix (Table C2)",
            &["no spatial lag", "no fixed effects", "neither"],
        ),
        ("longer_lived", "Longer-lived firms (Table C3)", &["3 years or more", "4 years or more"]),
        ("interactions", "Determinants by sector, against the other firms (Table C4)", &["interactions"]),
    ];
    let fitted = checks
        .par_iter()
        .map(|(_, _, names)| names.par_iter().map(|name| column(sample, name, conventions)).collect())
        .collect::<Result<Vec<Vec<_>>>>()?;
    let rho = |column: &Column| {
        Some(Computed::rebuilt(
            "text",
            format!("rho with {}", column.name),
            column.fit.coefficient("rho").filter(|_| column.fit.converged)?.estimate,
        ))
    };
    let sheets = checks
        .iter()
        .zip(&fitted)
        .map(|((name, title, _), columns)| Column::sheet(name, title, &columns.iter().collect::<Vec<_>>()))
        .collect();
    Ok(Section { sheets, computed: fitted.iter().flatten().filter_map(rho).collect(), ..Section::default() })
}
