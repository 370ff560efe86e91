//! Further views of the responses: their shares in the variance, and their map around one region.

use super::{Estimated, Var};
use serde::Serialize;
use spillovers_report::Frame;
use spillovers_var_model::Band;

/// One shock's share in the variance that the core's shocks cause in a core variable's forecast error.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Share {
    /// The variable that is forecast.
    pub variable: String,
    /// The shock.
    pub shock: String,
    /// How many periods have passed since the first shock.
    pub period: usize,
    /// The share.
    pub estimate: f64,
    /// The lower end of its 95 % band.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

impl Share {
    pub(super) fn all(band: &Band, names: &[String]) -> Vec<Self> {
        let row = |(variable, shock, period): (usize, usize, usize)| {
            let at = [shock, 0, variable, period];
            let (variable, shock) = (names[variable].clone(), names[shock].clone());
            Self { variable, shock, period, estimate: band.estimate[at], lower: band.lower[at], upper: band.upper[at] }
        };
        ndarray::indices((names.len(), names.len(), band.estimate.dim().3)).into_iter().map(row).collect()
    }

    pub(super) fn frame<'a>(rows: impl Iterator<Item = &'a Self> + Clone) -> Frame {
        Frame::new(
            "decomposition",
            "Each core shock's share in the variance of the core's forecast errors, with 95 % bands",
        )
        .text("variable", rows.clone().map(|row| &row.variable))
        .text("shock", rows.clone().map(|row| &row.shock))
        .counts("period", rows.clone().map(|row| row.period))
        .numbers("share", rows.clone().map(|row| row.estimate))
        .numbers("lower", rows.clone().map(|row| row.lower))
        .numbers("upper", rows.map(|row| row.upper))
    }
}

impl Var {
    /// The cumulative responses at the horizon, for each region in the rings around [`VarOptions::around`](super::VarOptions).
    pub fn around(&self) -> Option<Frame> {
        let Estimated { prepared, bands, options, around, .. } = &self.estimated;
        let (core, rings, names) = ((*around)?, prepared.panel.rings(), prepared.panel.names());
        let Band { estimate, lower, upper } = &bands.cumulative;
        let mut rows = Vec::new();
        for (ring, shock, variable) in ndarray::indices((estimate.dim().1, names.len(), names.len())) {
            rows.extend(
                rings.members(core, ring).iter().map(|&region| (region, [shock, ring, variable, options.horizon])),
            );
        }
        let places = || rows.iter().map(|&(_, at)| at);
        let frame = Frame::new("around", format!("Cumulative responses around {}", rings.ids()[core]))
            .text(&prepared.space.id, rows.iter().map(|&(region, _)| &rings.ids()[region]))
            .counts("ring", places().map(|[_, ring, ..]| ring))
            .text("shock", places().map(|[shock, ..]| &names[shock]))
            .text("response", places().map(|[_, _, variable, _]| &names[variable]))
            .numbers("cumulative", places().map(|at| estimate[at]))
            .numbers("lower", places().map(|at| lower[at]))
            .numbers("upper", places().map(|at| upper[at]));
        Some(frame)
    }

    /// One figure for each shock, with a map for each variable.
    #[cfg(feature = "figures")]
    pub(super) fn maps_around(&self) -> Vec<spillovers_figures::Figure> {
        use spillovers_figures::{Classes, Palette, map};
        use spillovers_var_model::RINGS;
        let Estimated { prepared, bands, options, around: Some(core), .. } = &self.estimated else { return Vec::new() };
        let (rings, names) = (prepared.panel.rings(), prepared.panel.names());
        let Band { estimate, lower, upper } = &bands.cumulative;
        let mut classes = vec![RINGS; rings.ids().len()];
        for ring in 0..RINGS {
            rings.members(*core, ring).iter().for_each(|&member| classes[member] = RINGS - 1 - ring);
        }
        let mut figures = Vec::new();
        for (shock, name) in names.iter().enumerate() {
            let panel = |(variable, title): (usize, &String)| {
                let label = |ring: usize| {
                    let at = [shock, ring, variable, options.horizon];
                    let place = if ring == 0 { "core".into() } else { format!("ring {ring}") };
                    let Some(&value) = estimate.get(at) else { return place };
                    let star = if lower[at] > 0.0 || upper[at] < 0.0 { "*" } else { "" };
                    format!("{place}: {}{star}", spillovers_report::significant(value, 2))
                };
                let labels: Vec<_> = (0..RINGS).rev().map(label).chain(["further away".into()]).collect();
                let labels: Vec<_> = labels.iter().map(String::as_str).collect();
                prepared.space.map(title, Classes::named(classes.clone(), &labels, Palette::Ordered))
            };
            let panels: Vec<_> = names.iter().enumerate().filter_map(panel).collect();
            let (id, horizon) = (&rings.ids()[*core], options.horizon);
            let title = format!(
                "Responses to a shock to {name} in {id}, summed over {horizon} periods; * marks a band that excludes zero. The sizes are the same around every region."
            );
            if !panels.is_empty() {
                figures.push(map(format!("around_{}", shock + 1), title, &panels));
            }
        }
        figures
    }
}
