//! The shapes of a shapefile.

use super::{Layer, dbase};
use crate::source::guarded;
use crate::{Error, ReadOptions, Result};
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, ShapeReader};
use spillovers_weights::Shape;
use std::io::Cursor;

fn vertex(point: &impl HasXY) -> [f64; 2] {
    [point.x(), point.y()]
}

fn polygons(rings: &[PolygonRing<impl HasXY>]) -> Shape {
    let mut shape = Shape::default();
    for ring in rings {
        let vertices = ring.points().iter().map(vertex).collect();
        match (ring, shape.0.last_mut()) {
            (PolygonRing::Inner(_), Some(polygon)) => polygon.push(vertices),
            _ => shape.0.push(vec![vertices]),
        }
    }
    shape
}

fn only_point(points: &[impl HasXY]) -> Shape {
    if let [point] = points { Shape::point(vertex(point)) } else { Shape::default() }
}

/// A line has no shape.
fn converted(shape: shapefile::Shape) -> Shape {
    use shapefile::Shape as Read;
    match shape {
        Read::Point(point) => Shape::point(vertex(&point)),
        Read::PointM(point) => Shape::point(vertex(&point)),
        Read::PointZ(point) => Shape::point(vertex(&point)),
        Read::Multipoint(points) => only_point(points.points()),
        Read::MultipointM(points) => only_point(points.points()),
        Read::MultipointZ(points) => only_point(points.points()),
        Read::Polygon(polygon) => polygons(polygon.rings()),
        Read::PolygonM(polygon) => polygons(polygon.rings()),
        Read::PolygonZ(polygon) => polygons(polygon.rings()),
        _ => Shape::default(),
    }
}

/// Editors leave old records in the file and append the new ones, so the index is believed wherever there is one.
fn shapes(shp: &[u8], shx: Option<&[u8]>) -> std::result::Result<Vec<Shape>, String> {
    let damaged = |what: &str| format!("{what} is damaged or cut short");
    let Some(shx) = shx else {
        let all = ShapeReader::new(Cursor::new(shp)).and_then(ShapeReader::read).map_err(|_| damaged("the .shp"))?;
        return Ok(all.into_iter().map(converted).collect());
    };
    let mut reader =
        ShapeReader::with_shx(Cursor::new(shp), Cursor::new(shx)).map_err(|_| damaged("the .shp or its .shx index"))?;
    let mut shapes = Vec::new();
    let mut vertices = 0;
    while let Some(record) = reader.read_nth_shape(shapes.len()) {
        let shape = record.ok().map(converted);
        // An index that points at one large record again and again must not fill the memory.
        vertices += shape.as_ref().map_or(0, |shape| shape.vertices().count());
        let shape = shape.filter(|_| vertices <= shp.len());
        shapes.push(shape.ok_or_else(|| damaged(&format!("shape {}", shapes.len() + 1)))?);
    }
    Ok(shapes)
}

pub(super) fn read(
    name: &str,
    shp: &[u8],
    shx: Option<&[u8]>,
    dbf: &[u8],
    code_page: Option<&str>,
    options: &ReadOptions,
) -> Result<Layer> {
    let shapes = guarded(name, || shapes(shp, shx))?;
    let dbase::Records { header, rows, notes } = dbase::read(name, dbf, code_page, options)?;
    if shapes.len() != rows.len() {
        let problem = format!("it has {} shapes and {} rows of attributes; export it again", shapes.len(), rows.len());
        return Err(Error::new(name, problem));
    }
    let (rows, shapes) = rows.into_iter().zip(shapes).filter_map(|(row, shape)| Some((row?, shape))).unzip();
    let Layer { attributes, shapes } = Layer::new(name, header, rows, shapes, options)?;
    Ok(Layer { attributes: attributes.noting(notes), shapes })
}
