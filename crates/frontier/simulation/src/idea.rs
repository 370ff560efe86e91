//! The picture that introduces the paper.

use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_figures::{Figure, Mark, Panel, chart};
use spillovers_numerics::stream;
use spillovers_report::Origin;

/// Invented firms below a frontier, and the same frontier lifted by productive neighbours.
pub(crate) fn picture(seed: u64) -> Figure {
    let mut rng = stream(seed, "frontier picture", 0);
    let frontier = |input: f64| input.powf(0.6);
    let mut firms = Vec::new();
    for k in 1..=40 {
        let input = f64::from(k) / 4.0;
        let noise = 0.04 * rng.sample::<f64, _>(StandardNormal);
        let inefficiency = 0.3 * rng.sample::<f64, _>(StandardNormal).abs();
        firms.push([input, frontier(input) * (noise - inefficiency).exp()]);
    }
    let curve = |lift: f64| (0..=100).map(|k| f64::from(k) / 10.0).map(|x| [x, lift * frontier(x)]).collect();
    let marks = vec![Mark::Points(0, firms), Mark::Line(1, curve(1.0)), Mark::Line(2, curve(1.2))];
    let mut figure = chart(
        "frontier_idea",
        "Inefficiency puts a firm below its frontier, and noise moves it either way. Productive neighbours lift the frontier.",
        &["firms", "frontier", "frontier among productive neighbours"],
        1,
        &[Panel::new("", "input", "output", marks)],
    );
    figure.origin = Origin::Labelled("Synthetic data, drawn to show the idea.".into());
    figure
}
