//! Synthetic inputs of any size.

use anyhow::Result;
use rand::Rng;
use rand_distr::StandardNormal;
use spillovers::var::{Panel, RINGS, Rings, Series};
use spillovers::weights::Shape;
use spillovers::weights::{Metric, Points, Weights};
use spillovers_numerics::stream;

pub fn points(n: usize) -> Result<Points> {
    let mut rng = stream(1, "bench points", n);
    Ok(Points::numbered(&(0..n).map(|_| rng.random()).collect::<Vec<_>>(), Metric::Planar)?)
}

pub fn normals(n: usize) -> Vec<f64> {
    stream(1, "bench normals", n).sample_iter(StandardNormal).take(n).collect()
}

/// One replication of the paper's design, with weights that have not yet worked out their elimination order.
pub fn frontier() -> (spillovers::frontier::Panel, Weights) {
    let design = spillovers_frontier_simulation::Design::paper(300, 10, 20);
    (design.draw(&design.map(1, 0), 1, 0), design.map(1, 0).w)
}

/// A square of `side`² polygons, each with 16 vertices that its neighbours share.
pub fn polygons(side: usize) -> Vec<Shape> {
    let vertex = |[i, j]: [usize; 2]| {
        let mut rng = stream(1, "bench vertex", i * 100_000 + j);
        [i, j].map(|k| k as f64 + rng.random_range(-0.3..0.3))
    };
    let outline: Vec<_> =
        (0..=16).map(|k: usize| [[k % 4, 0], [4, k % 4], [4 - k % 4, 4], [0, 4 - k % 4]][k / 4 % 4]).collect();
    (0..side * side)
        .map(|k| Shape(vec![vec![outline.iter().map(|[i, j]| vertex([k % side * 4 + i, k / side * 4 + j])).collect()]]))
        .collect()
}

/// Six autoregressive variables, with their means over each ring: `[ring][variable]`.
pub fn var_series(w: &Weights, periods: usize) -> Vec<Vec<Series>> {
    let variable = |k| {
        let mut rng = stream(1, "bench series", k);
        let mut series = Series::from_shape_fn((w.len(), periods), |_| rng.sample(StandardNormal));
        series.accumulate_axis_inplace(spillovers::ndarray::Axis(1), |before, now| *now += 0.5 * before);
        series
    };
    let (rings, variables) = (Rings::new(w), (0..6).map(variable).collect::<Vec<_>>());
    (0..RINGS).map(|ring| variables.iter().map(|series| rings.mean(ring, series)).collect()).collect()
}

pub fn var_panel(w: &Weights, series: Vec<Vec<Series>>) -> Result<Panel> {
    Ok(Panel::new(Rings::new(w), (0..6).map(|k| format!("v{k}")).collect(), series)?)
}
