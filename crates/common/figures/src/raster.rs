//! Maps with too many features to be drawn one by one. They become images.

use base64::Engine;
use plotters::prelude::*;

/// With more areas than this, white borders would hide their colours.
const MOST_BORDERS: usize = 5000;

/// A place in a figure's units.
pub(crate) type Place = (i32, i32);

/// What a map shows. Each feature has its position among the `colours`.
pub(crate) struct Features {
    pub outlines: Vec<(Vec<Place>, usize)>,
    pub points: Vec<(Place, usize)>,
    /// At most fifteen.
    pub colours: Vec<[u8; 3]>,
}

impl Features {
    /// About how many bytes they take as SVG elements.
    pub fn bytes(&self) -> usize {
        self.outlines.iter().map(|(outline, _)| 60 + 9 * outline.len()).sum::<usize>() + 90 * self.points.len()
    }

    fn has_borders(&self) -> bool {
        (1..=MOST_BORDERS).contains(&self.outlines.len())
    }

    /// The side of a pixel in the figure's units. Borders need fine ones.
    fn pixel(&self) -> i32 {
        if self.has_borders() { 1 } else { 2 }
    }

    /// For each pixel, row by row, the position of its colour. One past the last is white.
    fn pixels(&self, size: (u32, u32)) -> Vec<u8> {
        // The red channel holds the position.
        let ink = |colour: usize| RGBColor(colour as u8, 0, 0);
        let pixel = |&(x, y): &Place| (x / self.pixel(), y / self.pixel());
        let white = ink(self.colours.len());
        let mut channels = vec![white.0; 3 * (size.0 * size.1) as usize];
        let canvas = BitMapBackend::with_buffer(&mut channels, size).into_drawing_area();
        let draw = || {
            for (outline, colour) in &self.outlines {
                let corners: Vec<_> = outline.iter().map(pixel).collect();
                canvas.draw(&Polygon::new(corners.clone(), ink(*colour)))?;
                if self.has_borders() {
                    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                        let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1);
                        let between =
                            |k: i32| (from.0 + (to.0 - from.0) * k / steps, from.1 + (to.1 - from.1) * k / steps);
                        (0..steps).try_for_each(|k| canvas.draw_pixel(between(k), &white))?;
                    }
                }
            }
            // Markers shrink as they crowd, to about cover the map once.
            let side =
                (f64::from(size.0 * size.1) / self.points.len().max(1) as f64).sqrt().ceil().clamp(1.0, 5.0) as i32;
            for (place, colour) in &self.points {
                let (x, y) = pixel(place);
                for k in 0..side * side {
                    canvas.draw_pixel((x + k % side - side / 2, y + k / side - side / 2), &ink(*colour))?;
                }
            }
            canvas.present()
        };
        draw().expect("drawing into memory cannot fail");
        drop(canvas);
        channels.into_iter().step_by(3).collect()
    }

    /// An SVG `image` element at a place, of a size in the figure's units.
    pub fn to_image(&self, (left, top): Place, (width, height): Place) -> String {
        // An even width lets each byte hold two pixels.
        let size = ((width / self.pixel() / 2 + 1) as u32 * 2, (height / self.pixel() + 1) as u32);
        let packed: Vec<_> = self.pixels(size).chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, size.0, size.1);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_depth(png::BitDepth::Four);
        encoder.set_filter(png::Filter::NoFilter);
        encoder.set_palette([self.colours.as_flattened(), &[255; 3]].concat());
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&packed)).expect("memory takes the image");
        let (width, height) = (size.0 as i32 * self.pixel(), size.1 as i32 * self.pixel());
        let data = base64::engine::general_purpose::STANDARD.encode(file);
        format!(
            "<image x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" href=\"data:image/png;base64,{data}\"/>\n"
        )
    }
}
