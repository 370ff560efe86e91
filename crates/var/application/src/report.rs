//! A fitted VAR as tables and figures.

use ndarray::s;
use spillovers_figures::{Classes, Figure, MapPanel, Mark, Palette, Panel, chart, map};
use spillovers_table::{COEFFICIENT_COLUMNS, Shape, Sheet, coefficient_cells, precise};
use spillovers_var_model::{Band, Bands, Fit, RINGS, Responses, Rings};

/// The rings whose responses are shown. The outermost only closes the system.
const SHOWN: usize = 3;
const RING_NAMES: [&str; RINGS] = ["core", "ring 1", "ring 2", "ring 3"];

/// Every coefficient, with classical and clustered standard errors.
pub fn coefficients(fit: &Fit, names: &[String]) -> Sheet {
    let header =
        [&["ring", "equation", "lag_ring", "lag", "term"][..], &COEFFICIENT_COLUMNS, &["clustered_error"]].concat();
    let mut sheet = Sheet::new("coefficients", "Coefficients; ring 0 is the core", &header);
    for system in &fit.systems {
        for (name, equation) in names.iter().zip(&system.equations) {
            for ((regressor, coefficient), &clustered) in
                system.regressors.iter().zip(&equation.coefficients).zip(&equation.clustered_errors)
            {
                sheet.push(
                    &[&system.ring, name, &regressor.ring, &regressor.lag, &coefficient.term],
                    coefficient_cells(coefficient).into_iter().chain([precise(clustered)]),
                );
            }
        }
    }
    sheet
}

/// Each equation's sample and fit.
pub fn equations(fit: &Fit, names: &[String]) -> Sheet {
    let header = ["ring", "equation", "rows", "regions", "degrees of freedom", "within R2", "adjusted R2", "F"];
    let mut sheet = Sheet::new(
        "equations",
        format!("The equations; the whole system's largest root is {:.3}", fit.largest_root),
        &header,
    );
    for system in &fit.systems {
        for (name, equation) in names.iter().zip(&system.equations) {
            let fit = [equation.r_squared, equation.adjusted_r_squared, equation.f_statistic].map(precise);
            sheet.push(&[&system.ring, name, &system.observations, &system.regions, &system.degrees_of_freedom], fit);
        }
    }
    sheet
}

/// Every response and cumulative response with its band.
pub fn responses(bands: &Bands, names: &[String]) -> Sheet {
    let header = [
        "shock",
        "response",
        "ring",
        "period",
        "estimate",
        "lower",
        "upper",
        "cumulative",
        "cumulative_lower",
        "cumulative_upper",
    ];
    let mut sheet = Sheet::new(
        "responses",
        format!("Responses with 95 % bands from {} resamples, of which {} failed", bands.resamples, bands.failed),
        &header,
    );
    for (at @ (shock, ring, response, period), _) in bands.responses.estimate.indexed_iter() {
        let values = [&bands.responses, &bands.cumulative]
            .into_iter()
            .flat_map(|band| [&band.estimate, &band.lower, &band.upper].map(|part| precise(part[at])));
        sheet.push(&[&names[shock], &names[response], &ring, &period], values);
    }
    sheet
}

/// One row for each response. It is significant if its band excludes zero in any period after the shock's own, and its
/// peak is the largest value among those periods, or among all if there is none.
pub fn peaks(bands: &Bands, names: &[String]) -> Sheet {
    let title = format!(
        "Peak responses × 100, with 95 % bands from {} resamples, of which {} failed",
        bands.resamples, bands.failed
    );
    let mut sheet = Sheet::new(
        "peaks",
        title,
        &["shock", "response", "ring", "period", "peak", "lower", "upper", "sign", "significant"],
    );
    let (Band { estimate, lower, upper }, (_, rings, _, periods)) = (&bands.responses, bands.responses.estimate.dim());
    for (shock, response, ring) in ndarray::indices((names.len(), names.len(), rings.min(SHOWN))) {
        let at = |period: usize| (shock, ring, response, period);
        let clear = |period: usize| lower[at(period)] > 0.0 || upper[at(period)] < 0.0;
        let Some(peak) = (1..periods)
            .max_by(|&a, &b| clear(a).cmp(&clear(b)).then(estimate[at(a)].abs().total_cmp(&estimate[at(b)].abs())))
        else {
            continue;
        };
        let significant = if lower[at(peak)].is_nan() { "" } else { ["no", "yes"][usize::from(clear(peak))] };
        let words = [if estimate[at(peak)] < 0.0 { "negative" } else { "positive" }, significant].map(String::from);
        sheet.push(
            &[&names[shock], &names[response], &ring, &peak],
            [estimate, lower, upper].map(|part| precise(100.0 * part[at(peak)])).into_iter().chain(words),
        );
    }
    sheet
}

pub(crate) fn path(responses: &Responses, [shock, ring, response]: [usize; 3]) -> Vec<[f64; 2]> {
    responses
        .slice(s![shock, ring, response, ..])
        .iter()
        .zip(0..)
        .map(|(value, period)| [f64::from(period), 100.0 * value])
        .collect()
}

/// One row of charts for each (shock, response) pair, with the core and the first two rings across.
pub fn response_figure(name: &str, title: &str, band: &Band, names: &[String], pairs: &[(usize, usize)]) -> Figure {
    let rings = band.estimate.dim().1.min(SHOWN);
    let panel = |(shock, response): (usize, usize), ring: usize| {
        let [estimate, lower, upper] =
            [&band.estimate, &band.lower, &band.upper].map(|part| path(part, [shock, ring, response]));
        let marks = vec![
            Mark::Band(0, lower.iter().zip(upper).map(|(low, high)| [low[0], low[1], high[1]]).collect()),
            Mark::Line(0, estimate),
        ];
        Panel::new(
            format!("{} → {}, {}", names[shock], names[response], RING_NAMES[ring]),
            "periods after the shock",
            "response × 100",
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
pub fn response_grid(name: &str, what: &str, band: &Band, names: &[String]) -> Vec<Figure> {
    let of_shock = |shock: usize| {
        let title =
            format!("{what} to a shock of one standard deviation to {} in the core, with 95 % bands.", names[shock]);
        response_figure(
            &format!("{name}_{}", shock + 1),
            &title,
            band,
            names,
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
