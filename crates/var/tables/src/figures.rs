//! The responses and the rings as figures.

use crate::SHOWN;
use crate::rows::factor;
use ndarray::s;
use spillovers_figures::{Classes, Figure, MapPanel, Mark, Palette, Panel, chart, map};
use spillovers_var_model::{Band, RINGS, Responses, Rings};
use spillovers_weights::Shape;

const RING_NAMES: [&str; RINGS] = ["core", "ring 1", "ring 2", "ring 3"];

/// One response, times a factor, as points over time.
pub fn path(responses: &Responses, [shock, ring, response]: [usize; 3], factor: f64) -> Vec<[f64; 2]> {
    responses
        .slice(s![shock, ring, response, ..])
        .iter()
        .zip(0..)
        .map(|(value, period)| [f64::from(period), factor * value])
        .collect()
}

/// One row of charts for each (shock, response) pair, with the core and the first two rings across.
pub fn response_figure(
    name: &str,
    title: &str,
    band: &Band,
    (names, in_per_cent): (&[String], &[bool]),
    pairs: &[(usize, usize)],
) -> Figure {
    let rings = band.estimate.dim().1.min(SHOWN);
    let panel = |(shock, response): (usize, usize), ring: usize| {
        let [estimate, lower, upper] = [&band.estimate, &band.lower, &band.upper]
            .map(|part| path(part, [shock, ring, response], factor(in_per_cent[response])));
        let marks = vec![
            Mark::Band(0, lower.iter().zip(upper).map(|(low, high)| [low[0], low[1], high[1]]).collect()),
            Mark::Line(0, estimate),
        ];
        Panel::new(
            format!("{} → {}, {}", names[shock], names[response], RING_NAMES[ring]),
            "periods after the shock",
            if in_per_cent[response] { "response × 100" } else { "response" },
            marks,
        )
    };
    chart(
        name,
        title,
        &[],
        SHOWN,
        &pairs.iter().flat_map(|&pair| (0..rings).map(move |ring| panel(pair, ring))).collect::<Vec<_>>(),
    )
}

/// One figure for each shock, with all its responses. They are named `{name}_1`, `{name}_2` and so on, in causal order.
pub fn response_grid(name: &str, what: &str, band: &Band, names: &[String], in_per_cent: &[bool]) -> Vec<Figure> {
    let of_shock = |shock: usize| {
        let title =
            format!("{what} to a shock of one standard deviation to {} in the core, with 95 % bands.", names[shock]);
        response_figure(
            &format!("{name}_{}", shock + 1),
            &title,
            band,
            (names, in_per_cent),
            &(0..names.len()).map(|response| (shock, response)).collect::<Vec<_>>(),
        )
    };
    (0..names.len()).map(of_shock).collect()
}

/// The rings around one region.
pub fn ring_map(rings: &Rings, core: usize, shapes: &[Shape]) -> Figure {
    let mut classes = vec![RINGS; shapes.len()];
    (0..RINGS).for_each(|ring| rings.members(core, ring).iter().for_each(|&member| classes[member] = RINGS - 1 - ring));
    let (id, labels) = (&rings.ids()[core], RING_NAMES.into_iter().rev().chain(["further away"]).collect::<Vec<_>>());
    map(
        "rings",
        format!("The three rings around region {id}."),
        &[MapPanel::areas(format!("Around {id}"), shapes, Classes::named(classes, &labels, Palette::Ordered))],
    )
}
