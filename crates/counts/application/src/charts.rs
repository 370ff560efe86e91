//! The figures that are drawn from tables of results, and so need no sample.

use spillovers_figures::{Figure, Mark, Panel, chart};
use spillovers_report::Sheet;

/// The histogram of neighbours and the correlogram, for those of `sheets` that hold them.
pub fn charts(sheets: &[Sheet]) -> Vec<Figure> {
    let mut figures = Vec::new();
    for sheet in sheets {
        let points =
            || sheet.rows.iter().filter_map(|row| Some([row[0].parse().ok()?, row[1].parse().ok()?])).collect();
        let panel = match sheet.name.rsplit('_').next() {
            Some("neighbours") => Panel::new("", "neighbours", "units", vec![Mark::Bars(0, points())]),
            Some("correlogram") => Panel::new("", "distance, km", "autocorrelation", vec![Mark::Path(0, points())]),
            _ => continue,
        };
        let mut figure = chart(&sheet.name, format!("{}.", sheet.title), &[], 1, &[panel]);
        figure.origin = sheet.origin.clone();
        figures.push(figure);
    }
    figures
}
