//! SVG figures: grids of charts ([`chart`]) and of maps ([`map`]). [`spatial`] has those of Moran's statistics.
//!
//! Colours are safe for colour-blind readers, and lines differ by marker too. A figure brings its own white ground, so
//! it reads on a light page and on a dark one.
//!
//! No figure grows with its data: crowded markers are thinned, and a crowded map becomes an image. The caption says so.

mod chart;
mod curve;
mod map;
mod raster;
pub mod spatial;

pub use chart::{Mark, Panel, chart};
pub use curve::{Choice, Specification, specification_curve};
pub use map::{Classes, MapPanel, Palette, map};

use plotters::coord::Shift;
use plotters::prelude::*;
use spillovers_report::{Origin, escape};

/// plotters rounds to whole units, so figures are drawn this many times larger than they are shown.
const ZOOM: u32 = 3;

/// Okabe and Ito's palette.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into_font().color(&RGBColor(30, 30, 30))
}

/// A finished drawing.
#[derive(Debug, Clone)]
pub struct Figure {
    /// Its file name, without an extension.
    pub name: String,
    /// Its caption, which is also its alternative text.
    pub title: String,
    /// The data that it rests on. A label is drawn into the figure.
    pub origin: Origin,
    size: (u32, u32),
    body: String,
}

impl Figure {
    fn draw(name: String, title: String, size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> Self {
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, (size.0 * ZOOM, size.1 * ZOOM)).into_drawing_area();
        draw(&area).and_then(|()| area.present()).expect("drawing into a string cannot fail");
        drop(area);
        let body = svg.split_once('>').map_or("", |(_, body)| body).trim_end().trim_end_matches("</svg>");
        Self {
            name,
            title,
            origin: Origin::Plain,
            size,
            body: body.chars().filter(|c| !c.is_control() || *c == '\n').collect(),
        }
    }

    /// The SVG file.
    pub fn to_svg(&self) -> String {
        let label = self.origin.short_label();
        let (width, height) = (self.size.0, self.size.1 + if label.is_some() { 20 } else { 0 });
        let (across, down, title) = (width * ZOOM, height * ZOOM, escape::html(&self.title));
        let label = label.map_or(String::new(), |label| {
            format!(
                "<text x=\"{}\" y=\"{}\" font-family=\"sans-serif\" font-size=\"{}\" fill=\"#8a3b00\">{}</text>\n",
                8 * ZOOM,
                down - 7 * ZOOM,
                11 * ZOOM,
                escape::html(&label)
            )
        });
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {across} {down}\" role=\"img\">\n\
             <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{}{label}</svg>\n",
            self.body
        )
    }
}
