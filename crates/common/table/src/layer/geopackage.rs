//! One layer of an OGC GeoPackage. The database is opened from a copy in memory, so nothing is written beside it.

use super::bytes::Bytes;
use super::{Layer, Shape};
use crate::read::{choose, guarded};
use crate::{Error, ReadOptions, Result, number};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB};

/// How deeply collections may nest.
const MOST_DEPTH: usize = 8;

/// A geometry in well-known binary. A line has no shape; a curve cannot be read.
fn geometry(bytes: &mut Bytes, depth: usize) -> Option<Shape> {
    bytes.is_big_endian = bytes.take(1)? == [0];
    let kind = bytes.count().filter(|_| depth < MOST_DEPTH)?;
    let dimensions = *[2, 3, 3, 4].get(kind / 1000)?;
    let line = |bytes: &mut Bytes| (0..bytes.count()?).map(|_| bytes.point(dimensions)).collect::<Option<Vec<_>>>();
    match kind % 1000 {
        1 => bytes.point(dimensions).map(|at| if at[0].is_nan() { Shape::default() } else { Shape::point(at) }),
        2 => line(bytes).map(|_| Shape::default()),
        3 => Some(Shape(vec![(0..bytes.count()?).map(|_| line(bytes)).collect::<Option<_>>()?])),
        4..=7 => Some(Shape::of_parts((0..bytes.count()?).map(|_| geometry(bytes, depth + 1)).collect::<Option<_>>()?)),
        _ => None,
    }
}

/// The same behind a GeoPackage's header, whose flags give the size of an envelope.
fn shape(blob: &[u8]) -> Option<Shape> {
    let [b'G', b'P', _, flags, ..] = blob else { return None };
    let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7))?;
    geometry(&mut Bytes::little(blob.get(8 + envelope..)?), 0)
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
    column: String,
    system: String,
}

/// Only stored tables count. A view could run without end.
fn entries(database: &Connection) -> rusqlite::Result<Vec<Entry>> {
    database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    let query = "SELECT table_name, column_name, definition FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)";
    let entry =
        |row: &rusqlite::Row| Ok(Entry { table: row.get(0)?, column: row.get(1)?, system: text(row.get_ref(2)?) });
    database.prepare(query)?.query_map([], entry)?.collect()
}

fn features(
    database: &Connection,
    entry: &Entry,
    name: &str,
    options: &ReadOptions,
) -> rusqlite::Result<Result<Layer>> {
    let mut statement = database.prepare(&format!("SELECT * FROM \"{}\"", entry.table.replace('"', "\"\"")))?;
    let place = statement.column_index(&entry.column)?;
    let mut header: Vec<String> = statement.column_names().into_iter().map(String::from).collect();
    let others: Vec<_> = (0..header.len()).filter(|&k| k != place).collect();
    header.remove(place);
    let (mut rows, mut shapes) = (Vec::new(), Vec::new());
    let mut found = statement.query([])?;
    while let Some(row) = found.next()? {
        rows.push(others.iter().map(|&k| row.get_ref(k).map(text)).collect::<rusqlite::Result<_>>()?);
        let Some(shape) = row.get_ref(place)?.as_blob_or_null()?.map_or(Some(Shape::default()), shape) else {
            let problem = format!("feature {} is damaged or has curves; export it again as polygons", rows.len());
            return Ok(Err(Error::new(name, problem)));
        };
        shapes.push(shape);
    }
    Ok(Layer::new(name, header, rows, shapes, options))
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
    let entries = guarded(name, || entries(&database))?;
    let names: Vec<_> = entries.iter().map(|entry| entry.table.clone()).collect();
    let entry = &entries[choose(name, &names, options.layer.as_deref())?];
    let mut layer = guarded(name, || features(&database, entry, name, options))??;
    let is_defined = entry.system.contains('[') && !entry.system.to_lowercase().contains("undefined");
    layer.attributes.system = is_defined.then(|| entry.system.clone());
    Ok(layer)
}
