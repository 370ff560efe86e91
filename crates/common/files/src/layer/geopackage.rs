//! One layer of an OGC GeoPackage. The database is opened from a copy in memory, so nothing is written beside it.

use super::Layer;
use crate::source::{choose, guarded};
use crate::{Error, ReadOptions, Result, number};
use geozero::GeomProcessor;
use geozero::error::GeozeroError;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB};
use spillovers_weights::Shape;

/// How deeply collections may nest.
const MOST_DEPTH: usize = 8;

type Processed = geozero::error::Result<()>;

/// Collects the points and polygons that geozero finds in a geometry. A line has no shape, and a curve cannot be read.
#[derive(Default)]
struct Collector {
    parts: Vec<Shape>,
    ring: Vec<[f64; 2]>,
    is_in_line: bool,
    is_in_polygon: bool,
    depth: usize,
}

fn unreadable() -> Processed {
    Err(GeozeroError::GeometryFormat)
}

impl GeomProcessor for Collector {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Processed {
        if self.is_in_line {
            self.ring.push([x, y]);
        } else if !x.is_nan() {
            self.parts.push(Shape::point([x, y]));
        }
        Ok(())
    }

    fn empty_point(&mut self, _: usize) -> Processed {
        Ok(())
    }

    fn linestring_begin(&mut self, _: bool, _: usize, _: usize) -> Processed {
        self.is_in_line = true;
        Ok(())
    }

    fn linestring_end(&mut self, _: bool, _: usize) -> Processed {
        let ring = std::mem::take(&mut self.ring);
        if let Some(polygon) = self.parts.last_mut().filter(|_| self.is_in_polygon) {
            polygon.0[0].push(ring);
        }
        self.is_in_line = false;
        Ok(())
    }

    fn polygon_begin(&mut self, _: bool, _: usize, _: usize) -> Processed {
        self.parts.push(Shape(vec![Vec::new()]));
        self.is_in_polygon = true;
        Ok(())
    }

    fn polygon_end(&mut self, _: bool, _: usize) -> Processed {
        self.is_in_polygon = false;
        Ok(())
    }

    fn geometrycollection_begin(&mut self, _: usize, _: usize) -> Processed {
        self.depth += 1;
        if self.depth < MOST_DEPTH { Ok(()) } else { unreadable() }
    }

    fn geometrycollection_end(&mut self, _: usize) -> Processed {
        self.depth -= 1;
        Ok(())
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Processed {
        unreadable()
    }

    fn curvepolygon_begin(&mut self, _: usize, _: usize) -> Processed {
        unreadable()
    }
}

fn shape(mut blob: &[u8]) -> Option<Shape> {
    let mut collector = Collector::default();
    geozero::wkb::process_gpkg_geom(&mut blob, &mut collector).ok()?;
    Some(Shape::of_parts(collector.parts))
}

fn text(value: ValueRef) -> String {
    match value {
        ValueRef::Integer(value) => value.to_string(),
        ValueRef::Real(value) => number::spell(value),
        ValueRef::Text(text) => String::from_utf8_lossy(text).trim().into(),
        ValueRef::Null | ValueRef::Blob(_) => String::new(),
    }
}

/// A layer's name, with that of its column of geometry and its coordinate system.
struct Entry {
    table: String,
    /// Blank for a table without shapes.
    column: String,
    system: String,
}

/// The layers that have shapes, and a table without any if it is the one that is `wanted`, or if there is nothing else.
fn entries(database: &Connection, wanted: Option<&str>) -> rusqlite::Result<Vec<Entry>> {
    let query = "SELECT table_name, column_name, systems.* FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys AS systems USING (srs_id)";
    let entry = |row: &rusqlite::Row| {
        // A system that the older well-known text cannot describe has a column of its own.
        let definitions =
            ["definition", "definition_12_063"].map(|column| row.get_ref(column).map_or(String::new(), text));
        let system =
            definitions.into_iter().find(|text| text.contains('[') && !text.to_lowercase().contains("undefined"));
        Ok(Entry { table: row.get(0)?, column: row.get(1)?, system: system.unwrap_or_default() })
    };
    let mut entries = database.prepare(query)?.query_map([], entry)?.collect::<rusqlite::Result<Vec<_>>>()?;
    let has_shapes = !entries.is_empty();
    let mut plain =
        database.prepare("SELECT table_name FROM gpkg_contents WHERE data_type IN ('attributes', 'aspatial')")?;
    for table in plain.query_map([], |row| row.get::<_, String>(0))? {
        let entry = Entry { table: table?, column: String::new(), system: String::new() };
        entries.extend((!has_shapes || wanted == Some(&entry.table)).then_some(entry));
    }
    Ok(entries)
}

/// `room` is how many bytes its cells may take.
fn features(
    database: &Connection,
    entry: &Entry,
    name: &str,
    mut room: usize,
    options: &ReadOptions,
) -> rusqlite::Result<Result<Layer>> {
    let mut statement = database.prepare(&format!("SELECT * FROM \"{}\"", entry.table.replace('"', "\"\"")))?;
    let place = (!entry.column.is_empty()).then(|| statement.column_index(&entry.column)).transpose()?;
    let others: Vec<_> = (0..statement.column_count()).filter(|&k| Some(k) != place).collect();
    let described = |&k: &usize| {
        let column = &statement.columns()[k];
        (column.name().to_string(), column.decl_type().unwrap_or_default().to_uppercase())
    };
    let (header, types): (Vec<_>, Vec<_>) = others.iter().map(described).unzip();
    let (mut rows, mut shapes) = (Vec::<Vec<String>>::new(), Vec::new());
    let mut found = statement.query([])?;
    while let Some(row) = found.next()? {
        let cells: Vec<_> = others.iter().map(|&k| row.get_ref(k).map(text)).collect::<rusqlite::Result<_>>()?;
        let blob = place
            .map(|place| row.get_ref(place))
            .transpose()?
            .map(|value| value.as_blob_or_null())
            .transpose()?
            .flatten();
        let size = 32 + blob.map_or(0, <[u8]>::len) + cells.iter().map(|cell| 24 + cell.len()).sum::<usize>();
        let Some(left) = room.checked_sub(size) else {
            return Ok(Err(Error::new(
                name,
                "its view gives far more than the file holds; export the view as a layer",
            )));
        };
        let Some(shape) = blob.map_or(Some(Shape::default()), shape) else {
            let problem = format!("feature {} is damaged or has curves; export it again as polygons", rows.len() + 1);
            return Ok(Err(Error::new(name, problem)));
        };
        room = left;
        rows.push(cells);
        shapes.push(shape);
    }
    Ok(Layer::new(name, header.clone(), rows, shapes, options).map(|mut layer| {
        for (column, kind) in header.iter().zip(types) {
            match layer.attributes.cells(column).ok().filter(|_| kind == "DATE").and_then(spillovers_formula::days) {
                Some(days) => layer.attributes.set_dates(column, days),
                None if kind.starts_with("TEXT") => layer.attributes.set_text(column),
                None => {}
            }
        }
        layer
    }))
}

pub(super) fn read(name: &str, mut bytes: Vec<u8>, options: &ReadOptions) -> Result<Layer> {
    // A page has at least 512 bytes. SQLite itself notices whole pages that are missing.
    if !bytes.starts_with(b"SQLite format 3\0") || !bytes.len().is_multiple_of(512) {
        return Err(Error::new(name, "cannot read it (it is no GeoPackage, or is cut short); export it again"));
    }
    // These two bytes ask for a journal file, which a database in memory cannot have.
    bytes[18..20].fill(1);
    let mut database = guarded(name, Connection::open_in_memory)?;
    guarded(name, || database.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true))?;
    // A view could run without end, so it gets work and memory in proportion to the file.
    let mut work = 20_000 + bytes.len() / 10;
    database.progress_handler(
        1000,
        Some(move || {
            work = work.saturating_sub(1);
            work == 0
        }),
    );
    guarded(name, || database.set_limit(Limit::SQLITE_LIMIT_LENGTH, bytes.len().min(1 << 30) as i32))?;
    let entries = guarded(name, || entries(&database, options.layer.as_deref()))?;
    let names: Vec<_> = entries.iter().map(|entry| entry.table.clone()).collect();
    let entry = &entries[choose(name, &names, options.layer.as_deref())?];
    let mut layer = guarded(name, || features(&database, entry, name, 100_000_000 + 50 * bytes.len(), options))??;
    layer.attributes.system = Some(entry.system.clone()).filter(|system| !system.is_empty());
    Ok(Layer { attributes: layer.attributes.noting(crate::source::other_layer(&entry.table, options)), ..layer })
}
