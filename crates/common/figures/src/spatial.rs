//! The drawings of an exploratory analysis.

use crate::{Classes, MapPanel, Mark, Palette, Panel};
use spillovers_explore::{Cluster, LocalMoran, bivariate_moran, standardised};
use spillovers_weights::Shape;
use spillovers_weights::Weights;

/// The Moran diagram of one variable against the spatial lag of another, or of itself. The line's slope is Moran's I.
pub fn moran_diagram((name, x): (&str, &[f64]), (lagged, y): (&str, &[f64]), w: &Weights) -> Panel {
    let (z, slope) = (standardised(x), bivariate_moran(x, y, w).unwrap_or(f64::NAN));
    let points: Vec<_> = z.iter().zip(w.lag(&standardised(y))).map(|(&z, lag)| [z, lag]).collect();
    let line = Shape::bounds(points.iter().copied()).map(|[z, _]| [z, slope * z]);
    Panel::new(
        format!("I = {slope:.4}"),
        format!("{name}, standardised"),
        format!("spatial lag of {lagged}"),
        vec![Mark::Points(0, points), Mark::Line(1, line.into())],
    )
}

/// How many units have each number of neighbours.
pub fn neighbour_histogram(w: &Weights) -> Panel {
    let mut counts = std::collections::BTreeMap::new();
    for i in 0..w.len() {
        *counts.entry(w.row(i).len()).or_insert(0.0) += 1.0;
    }
    Panel::new(
        "",
        "neighbours",
        "units",
        vec![Mark::Bars(0, counts.into_iter().map(|(neighbours, units)| [neighbours as f64, units]).collect())],
    )
}

/// The LISA cluster map and the significance map.
pub fn lisa_maps<'a>(about: &str, local: &[LocalMoran], shapes: &'a [Shape]) -> [MapPanel<'a>; 2] {
    let clusters =
        Classes::named(local.iter().map(|unit| unit.cluster as usize).collect(), &Cluster::LABELS, Palette::Clusters);
    let level = |unit: &LocalMoran| {
        [0.05, 0.01, 0.005, 0.001].iter().filter(|&&level| unit.p_value <= level).count().checked_sub(1).unwrap_or(4)
    };
    let levels = Classes::named(
        local.iter().map(level).collect(),
        &["p ≤ 0.05", "p ≤ 0.01", "p ≤ 0.005", "p ≤ 0.001", "not significant"],
        Palette::Ordered,
    );
    [
        MapPanel::areas(format!("Clusters: {about}"), shapes, clusters),
        MapPanel::areas(format!("One-sided p: {about}"), shapes, levels),
    ]
}
