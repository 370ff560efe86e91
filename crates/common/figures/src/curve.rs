//! A specification curve: every estimate of a grid in order of size, above the choices that gave it.

use crate::chart::tick;
use crate::{COLOURS, Figure, ZOOM, font};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use spillovers_numerics::summary::quantiles;

/// Something that a paper leaves open, and the ways to settle it.
#[derive(Debug, Clone, Copy)]
pub struct Choice<'a> {
    /// What is open.
    pub name: &'a str,
    /// The ways.
    pub options: &'a [&'a str],
}

/// One way to settle all the choices, with its result.
#[derive(Debug, Clone)]
pub struct Specification {
    /// The result.
    pub estimate: f64,
    /// Its interval; NaN if it has none.
    pub interval: [f64; 2],
    /// Whether it bears the claim out, which sets its colour.
    pub is_true: bool,
    /// For each choice, the position of the option taken.
    pub options: Vec<Option<usize>>,
}

/// The layout, in pixels: the width, the room for labels on the left, the upper chart and one row below it.
const WIDTH: f64 = 640.0;
const LEFT: f64 = 200.0;
const CHART: [f64; 2] = [30.0, 220.0];
const ROW: f64 = 17.0;

/// `axis` says what the estimates are. Intervals that are far longer than most are cut at the edge.
pub fn specification_curve(
    name: String,
    title: String,
    axis: &str,
    choices: &[Choice],
    mut all: Vec<Specification>,
) -> Figure {
    all.sort_by(|a, b| a.estimate.total_cmp(&b.estimate));
    let ends: Vec<_> = all.iter().flat_map(|one| one.interval).filter(|end| end.is_finite()).chain([0.0]).collect();
    let [low, high] = quantiles(&ends, [0.02, 0.98]);
    let (low, high) = all
        .iter()
        .fold((low.min(0.0), high.max(0.0)), |(low, high), one| (low.min(one.estimate), high.max(one.estimate)));
    let y = |value: f64| CHART[1] - (CHART[1] - CHART[0]) * ((value - low) / (high - low).max(1e-300)).clamp(0.0, 1.0);
    let step = (WIDTH - LEFT - 12.0) / all.len().max(1) as f64;
    let (x, half) = (|k: usize| LEFT + step * (k as f64 + 0.5), (0.4 * step).clamp(0.34, 3.0));
    let at = |x: f64, y: f64| ((x * f64::from(ZOOM)).round() as i32, (y * f64::from(ZOOM)).round() as i32);
    let rows: usize = choices.iter().map(|choice| choice.options.len() + 1).sum();
    Figure::draw(name, title, (WIDTH as u32, (CHART[1] + ROW * (rows + 1) as f64) as u32), |area| {
        let block = |x: f64, [top, bottom]: [f64; 2], colour: RGBAColor| {
            area.draw(&Rectangle::new([at(x - half, top), at(x + half, bottom)], colour.filled()))
        };
        let rule = |y: f64, grey: u8| {
            area.draw(&PathElement::new(
                [at(LEFT, y), at(WIDTH - 12.0, y)],
                RGBColor(grey, grey, grey).stroke_width(ZOOM),
            ))
        };
        let label = |text: &str, y: f64| {
            area.draw_text(text, &font(14).pos(Pos::new(HPos::Right, VPos::Center)), at(LEFT - 8.0, y))
        };
        let colour = |one: &Specification| COLOURS[usize::from(!one.is_true)];
        area.draw_text(axis, &font(15), at(LEFT, 6.0))?;
        for value in [low, high].into_iter().filter(|value| (y(*value) - y(0.0)).abs() > 14.0) {
            rule(y(value), 225)?;
            label(&tick(&spillovers_report::significant(value, 2).parse().unwrap_or(value)), y(value))?;
        }
        rule(y(0.0), 90)?;
        label("0", y(0.0))?;
        for (k, one) in all.iter().enumerate() {
            if one.interval.iter().all(|end| end.is_finite()) {
                block(x(k), [y(one.interval[1]), y(one.interval[0])], colour(one).mix(0.25))?;
            }
            block(x(k), [y(one.estimate) - 1.5, y(one.estimate) + 1.5], colour(one).mix(1.0))?;
        }
        let mut line = CHART[1] + 4.0;
        for (number, choice) in choices.iter().enumerate() {
            line += ROW;
            area.draw_text(choice.name, &font(14).color(&RGBColor(110, 110, 110)), at(LEFT, line - 4.0))?;
            for (position, option) in choice.options.iter().enumerate() {
                line += ROW;
                label(option, line)?;
                rule(line, 235)?;
                for (k, one) in all.iter().enumerate().filter(|(_, one)| one.options[number] == Some(position)) {
                    block(x(k), [line - 5.0, line + 5.0], colour(one).mix(1.0))?;
                }
            }
        }
        Ok(())
    })
}
