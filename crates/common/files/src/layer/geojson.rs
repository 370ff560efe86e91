use super::Layer;
use crate::source::guarded;
use crate::text::decode;
use crate::{Error, ReadOptions, Result, number};
use geojson::{GeoJson, Value as Geometry};
use serde_json::{Map, Value, json};
use spillovers_weights::Shape;

/// The system of a file that names none.
const DEFAULT_SYSTEM: &str = "urn:ogc:def:crs:OGC:1.3:CRS84";

fn point(position: &[f64]) -> [f64; 2] {
    [0, 1].map(|k| position.get(k).copied().unwrap_or(f64::NAN))
}

fn shape(geometry: Geometry) -> Shape {
    let rings =
        |rings: Vec<Vec<Vec<f64>>>| rings.iter().map(|ring| ring.iter().map(|at| point(at)).collect()).collect();
    match geometry {
        Geometry::Point(at) => Shape::point(point(&at)),
        Geometry::MultiPoint(points) if points.len() == 1 => Shape::point(point(&points[0])),
        Geometry::Polygon(polygon) => Shape(vec![rings(polygon)]),
        Geometry::MultiPolygon(polygons) => Shape(polygons.into_iter().map(rings).collect()),
        Geometry::GeometryCollection(parts) => {
            Shape::of_parts(parts.into_iter().map(|part| shape(part.value)).collect())
        }
        _ => Shape::default(),
    }
}

pub(super) fn read(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Layer> {
    let text = decode(name, bytes, options.encoding.as_deref(), &mut Vec::new())?;
    let GeoJson::FeatureCollection(collection) = guarded(name, || text.parse::<GeoJson>().map_err(Box::new))? else {
        return Err(Error::new(name, "it is not a FeatureCollection; export the whole layer"));
    };
    let named = collection
        .foreign_members
        .as_ref()
        .and_then(|members| members.get("crs")?.pointer("/properties/name")?.as_str());
    let named = named.map(String::from);
    let (mut header, mut rows, mut shapes) = (Vec::<String>::new(), Vec::new(), Vec::new());
    for feature in collection.features {
        let mut properties = feature.properties.unwrap_or_default();
        if let Some(id) = feature.id {
            properties.entry("id").or_insert(json!(id));
        }
        let new: Vec<_> = properties.keys().filter(|key| !header.contains(key)).cloned().collect();
        header.extend(new);
        let text = |key: &String| match properties.get(key) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.trim().into(),
            Some(Value::Number(value)) if value.is_f64() => number::spell(value.as_f64().unwrap_or(f64::NAN)),
            Some(other) => other.to_string(),
        };
        rows.push(header.iter().map(text).collect());
        shapes.push(feature.geometry.map_or_else(Shape::default, |geometry| shape(geometry.value)));
    }
    let mut layer = Layer::new(name, header, rows, shapes, options)?;
    layer.attributes.system = Some(named.unwrap_or(DEFAULT_SYSTEM.into()));
    Ok(layer)
}

/// A GeoJSON feature with these properties.
pub fn feature(shape: &Shape, properties: Map<String, Value>) -> Value {
    json!({"type": "Feature", "properties": properties, "geometry": {"type": "MultiPolygon", "coordinates": shape.wound().0}})
}
