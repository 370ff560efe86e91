//! The picture that introduces the paper.

use anyhow::Result;
use spillovers_data::Areas;
use spillovers_figures::{Classes, Figure, MapPanel, Palette, map};
use spillovers_report::Origin;
use spillovers_weights::{Contiguity, Normalisation, Weights};

/// The rise in each area's expected count, in percent, from which it takes each colour.
const STEPS: [f64; 4] = [0.01, 0.1, 1.0, 10.0];

/// One column of (I - ρW)⁻¹ on a map, at a weak and at a strong ρ.
pub(crate) fn picture(areas: &Areas) -> Result<Figure> {
    let w =
        Weights::contiguity(areas.ids.clone(), &areas.shapes, Contiguity::Queen, None)?.normalised(Normalisation::Row);
    let centres: Vec<_> = areas.shapes.iter().map(|shape| shape.centroid()).collect();
    let [low, high] = spillovers_weights::Shape::bounds(centres.iter().copied());
    let from_middle =
        |i: &usize| (2.0 * centres[*i][0] - low[0] - high[0]).hypot(2.0 * centres[*i][1] - low[1] - high[1]);
    let source = (0..w.len()).min_by(|a, b| from_middle(a).total_cmp(&from_middle(b)));
    let shock: Vec<_> = (0..w.len()).map(|i| if Some(i) == source { 1.2_f64.ln() } else { 0.0 }).collect();
    let labels = ["0.01 to 0.1 %", "0.1 to 1 %", "1 to 10 %", "over 10 %", "under 0.01 %"];
    let mut panels = Vec::new();
    for rho in [0.3, 0.9] {
        let class = |log: &f64| STEPS.iter().rposition(|&step| 100.0 * log.exp_m1() >= step).unwrap_or(STEPS.len());
        let classes = w.multiplier(rho)?.apply(&shock).iter().map(class).collect();
        panels.push(MapPanel::areas(
            format!("rho = {rho}"),
            &areas.shapes,
            Classes::named(classes, &labels, Palette::Ordered),
        ));
    }
    let title =
        "A change that alone would raise one area's expected count by 20 % raises those of the areas around it too.";
    let mut figure = map("counts_idea", title, &panels);
    figure.origin = Origin::Labelled("An invented shock, on the map of Tokyo.".into());
    Ok(figure)
}
