use crate::read::{decode, encoding_named, guarded};
use crate::table::Row;
use crate::{Error, ReadOptions, Result, Table, number, read_bytes};
use geojson::{GeoJson, Value as Geometry};
use serde_json::{Map, Value, json};
use shapefile::dbase::{self, FieldValue};
use shapefile::record::traits::HasXY;
use std::io::Cursor;
use std::path::Path;

/// A region's polygons. Each is an outer ring followed by its holes; a feature that is not an area has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shape(pub Vec<Vec<Vec<[f64; 2]>>>);

impl Shape {
    /// Every vertex of every ring.
    pub fn vertices(&self) -> impl Iterator<Item = [f64; 2]> {
        self.0.iter().flatten().flatten().copied()
    }

    /// The lower left and upper right corners of the box around some points.
    pub fn bounds(points: impl IntoIterator<Item = [f64; 2]>) -> [[f64; 2]; 2] {
        let widen = |[low, high]: [[f64; 2]; 2], [x, y]: [f64; 2]| {
            [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
        };
        points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], widen)
    }

    /// A ring's area, positive if it runs anticlockwise.
    pub fn signed_area(ring: &[[f64; 2]]) -> f64 {
        ring.windows(2).map(|edge| edge[0][0] * edge[1][1] - edge[1][0] * edge[0][1]).sum::<f64>() / 2.0
    }

    /// The centre of mass of the outer rings, in the plane of the coordinates.
    pub fn centroid(&self) -> [f64; 2] {
        let (mut sum, mut area) = ([0.0; 2], 0.0);
        for ring in self.0.iter().filter_map(|polygon| polygon.first()) {
            let signed = Self::signed_area(ring);
            for edge in ring.windows(2) {
                let cross = (edge[0][0] * edge[1][1] - edge[1][0] * edge[0][1]) * signed.signum();
                sum = [0, 1].map(|k| sum[k] + (edge[0][k] + edge[1][k]) * cross);
            }
            area += signed.abs();
        }
        sum.map(|moment| moment / (6.0 * area))
    }

    /// A GeoJSON feature with these properties.
    pub fn to_feature(&self, properties: Map<String, Value>) -> Value {
        let wound = |(k, ring): (usize, &Vec<[f64; 2]>)| {
            let reverse = (Self::signed_area(ring) > 0.0) != (k == 0);
            if reverse { ring.iter().rev().copied().collect() } else { ring.clone() }
        };
        let polygons: Vec<Vec<_>> = self.0.iter().map(|rings| rings.iter().enumerate().map(wound).collect()).collect();
        json!({"type": "Feature", "properties": properties, "geometry": {"type": "MultiPolygon", "coordinates": polygons}})
    }
}

/// A map: one row of attributes and one shape for each feature.
#[derive(Debug, Clone)]
pub struct Layer {
    /// The attributes. A row's "line" is the feature's number.
    pub attributes: Table,
    /// The polygons.
    pub shapes: Vec<Shape>,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn polygons<P: HasXY>(rings: &[shapefile::PolygonRing<P>]) -> Shape {
    let mut shape = Shape::default();
    for ring in rings {
        let points = ring.points().iter().map(|point| [point.x(), point.y()]).collect();
        match (ring, shape.0.last_mut()) {
            (shapefile::PolygonRing::Inner(_), Some(polygon)) => polygon.push(points),
            _ => shape.0.push(vec![points]),
        }
    }
    shape
}

fn field_text(value: Option<&FieldValue>) -> String {
    match value {
        Some(FieldValue::Character(Some(text)) | FieldValue::Memo(text)) => text.trim().into(),
        Some(FieldValue::Numeric(Some(value)) | FieldValue::Double(value) | FieldValue::Currency(value)) => {
            number::spell(*value)
        }
        Some(FieldValue::Float(Some(value))) => number::spell(value.to_string().parse().unwrap_or(f64::NAN)),
        Some(FieldValue::Integer(value)) => value.to_string(),
        Some(FieldValue::Logical(Some(value))) => value.to_string(),
        Some(FieldValue::Date(Some(date))) => format!("{}-{:02}-{:02}", date.year(), date.month(), date.day()),
        _ => String::new(),
    }
}

impl Layer {
    /// Whether the path's extension is that of a map.
    pub fn reads(path: &Path) -> bool {
        matches!(extension(path).as_str(), "shp" | "geojson" | "json")
    }

    /// Reads GeoJSON, or a `.shp` with the `.dbf` beside it.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let (name, bytes) = (path.display().to_string(), read_bytes(path)?);
        if extension(path) != "shp" {
            return Self::from_geojson(&name, &bytes, options);
        }
        let beside = |extension: &str| {
            read_bytes(&path.with_extension(extension))
                .or_else(|_| read_bytes(&path.with_extension(extension.to_uppercase())))
        };
        let dbf = beside("dbf").map_err(|_| {
            Error::new(&name, "its .dbf file, which holds the ids, is not beside it; copy all parts of the shapefile")
        })?;
        let declared = beside("cpg").ok().map(|label| String::from_utf8_lossy(&label).trim().to_string());
        let encoding = options.encoding.clone().or(declared.filter(|label| encoding_named(&name, label).is_ok()));
        Self::from_shapefile(&name, &bytes, &dbf, &ReadOptions { encoding, ..options.clone() })
    }

    /// Whether the coordinates of the map that was read from `path` are longitude and latitude. A shapefile says so in its
    /// `.prj`; GeoJSON is in degrees unless its numbers cannot be.
    pub fn is_in_degrees(&self, path: &Path) -> Option<bool> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp")) {
            let system =
                ["prj", "PRJ"].iter().find_map(|extension| std::fs::read(path.with_extension(extension)).ok())?;
            return Some(system.trim_ascii_start().starts_with(b"GEO"));
        }
        Some(self.shapes.iter().flat_map(Shape::vertices).all(|[x, y]| x.abs() <= 360.0 && y.abs() <= 90.0))
    }

    /// Reads a shapefile from memory.
    pub fn from_shapefile(name: &str, shp: &[u8], dbf: &[u8], options: &ReadOptions) -> Result<Self> {
        let shape = |shape| match shape {
            shapefile::Shape::Polygon(polygon) => polygons(polygon.rings()),
            shapefile::Shape::PolygonM(polygon) => polygons(polygon.rings()),
            shapefile::Shape::PolygonZ(polygon) => polygons(polygon.rings()),
            _ => Shape::default(),
        };
        let shapes = guarded(name, || shapefile::ShapeReader::new(Cursor::new(shp))?.read())?;
        let start = dbf.get(8..10).map_or(0, |length| usize::from(length[0]) + 256 * usize::from(length[1]));
        let encoding = match &options.encoding {
            Some(label) => encoding_named(name, label)?,
            None if std::str::from_utf8(dbf.get(start..).unwrap_or_default()).is_ok() => encoding_rs::UTF_8,
            None => encoding_rs::WINDOWS_1252,
        };
        let mut reader = guarded(name, || {
            dbase::Reader::new_with_encoding(Cursor::new(dbf), dbase::encoding::EncodingRs::from(encoding))
        })?;
        let header: Vec<_> = reader.fields().iter().map(|field| field.name().to_string()).collect();
        let records = guarded(name, || reader.read())?;
        let rows =
            records.iter().map(|record| header.iter().map(|name| field_text(record.get(name))).collect()).collect();
        Self::new(name, header, rows, shapes.into_iter().map(shape).collect(), options)
    }

    /// Reads a GeoJSON feature collection from memory. A feature's own `id` becomes a column unless a property has that name.
    pub fn from_geojson(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let text = decode(name, bytes, options.encoding.as_deref(), &mut Vec::new())?;
        let GeoJson::FeatureCollection(collection) = guarded(name, || text.parse::<GeoJson>().map_err(Box::new))?
        else {
            return Err(Error::new(name, "it is not a FeatureCollection; export the whole layer"));
        };
        let rings = |rings: Vec<Vec<Vec<f64>>>| {
            let point = |position: &Vec<f64>| [0, 1].map(|k| position.get(k).copied().unwrap_or(f64::NAN));
            rings.iter().map(|ring| ring.iter().map(point).collect()).collect()
        };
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
            shapes.push(match feature.geometry.map(|geometry| geometry.value) {
                Some(Geometry::Polygon(polygon)) => Shape(vec![rings(polygon)]),
                Some(Geometry::MultiPolygon(polygons)) => Shape(polygons.into_iter().map(rings).collect()),
                _ => Shape::default(),
            });
        }
        Self::new(name, header, rows, shapes, options)
    }

    fn new(
        name: &str,
        header: Vec<String>,
        rows: Vec<Vec<String>>,
        shapes: Vec<Shape>,
        options: &ReadOptions,
    ) -> Result<Self> {
        if rows.len() != shapes.len() || rows.is_empty() {
            return Err(Error::new(
                name,
                format!("it has {} shapes and {} rows of attributes; export it again", shapes.len(), rows.len()),
            ));
        }
        if let Some(bad) =
            shapes.iter().position(|shape| shape.vertices().flatten().any(|value| value.is_nan() || value.abs() > 1e15))
        {
            return Err(Error::new(
                name,
                format!("feature {} has a vertex that is not a coordinate; repair its geometry", bad + 1),
            ));
        }
        let rows = rows.into_iter().zip(1..).map(|(cells, line)| Row { line, cells }).collect();
        Ok(Self { attributes: Table::assemble(name, header, rows, options.decimal, true), shapes })
    }
}
