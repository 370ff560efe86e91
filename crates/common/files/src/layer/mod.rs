//! Maps: GeoJSON, shapefiles and GeoPackages, zipped or not.

mod dbase;
mod features;
mod geojson;
mod geopackage;

mod shapefile;

pub use features::Layer;
pub use geojson::feature;

use crate::archive::Archive;
use crate::{Error, ReadOptions, Result, Table, read_bytes};
use spillovers_weights::Shape;
use std::path::Path;

const EXTENSIONS: [&str; 4] = ["shp", "geojson", "json", "gpkg"];

/// In lower case, and that before any `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

/// The extensions of a zip file's maps. A `.json` beside other data only describes it.
fn maps_in(archive: &Archive) -> &'static [&'static str] {
    let has_other_data =
        !archive.members(&["shp", "geojson", "gpkg", "csv", "tsv", "dta", "xlsx", "xls", "txt"]).is_empty();
    if has_other_data { &["shp", "geojson", "gpkg"] } else { &["json"] }
}

impl Layer {
    /// Whether the path's extension is that of a map, or of a zip file that holds one.
    pub fn reads(path: &Path) -> bool {
        let holds_map = || {
            let bytes = read_bytes(path).unwrap_or_default();
            Archive::open("", &bytes).is_ok_and(|archive| !archive.members(maps_in(&archive)).is_empty())
        };
        EXTENSIONS.contains(&&*extension(path)) || (extension(path) == "zip" && holds_map())
    }

    /// Reads GeoJSON, a GeoPackage, or a `.shp` with the files beside it; or a zip file that holds one of them.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let (name, bytes) = (path.display().to_string(), read_bytes(path)?);
        if extension(path) == "zip" {
            let mut archive = Archive::open(&name, &bytes)?;
            let member = archive.choose(maps_in(&archive), options.layer.as_deref())?;
            let contents = archive.read(&member)?.unwrap_or_default();
            let stem = member.rsplit_once('.').map_or("", |(stem, _)| stem);
            let beside = |extension: &str| archive.read(&format!("{stem}.{extension}"));
            let layer = Self::of_kind(&format!("{name}/{member}"), contents, beside, options)?;
            let notes = if extension(Path::new(&member)) == "gpkg" {
                Vec::new()
            } else {
                crate::source::other_layer(&member, options)
            };
            return Ok(Self { attributes: layer.attributes.noting(notes), ..layer });
        }
        let journal = std::fs::metadata(format!("{name}-wal"));
        if extension(path) == "gpkg" && journal.is_ok_and(|journal| journal.len() > 0) {
            return Err(Error::new(
                name,
                "it has changes that are still in its -wal file; close the program that has it open",
            ));
        }
        let beside = |extension: &str| {
            let spellings =
                [extension.into(), extension.to_uppercase()].map(|extension| path.with_extension(extension));
            spellings.iter().find(|path| path.is_file()).map(|path| read_bytes(path)).transpose()
        };
        Self::of_kind(&name, bytes, beside, options)
    }

    /// A `.dbf` file without its shapes.
    pub(crate) fn attributes_alone(path: &Path, options: &ReadOptions) -> Result<Table> {
        let (name, code_page) = (path.display().to_string(), std::fs::read_to_string(path.with_extension("cpg")).ok());
        let dbase::Records { header, rows, notes } =
            dbase::read(&name, &read_bytes(path)?, code_page.as_deref().map(str::trim), options)?;
        let rows: Vec<_> = rows.into_iter().flatten().collect();
        let shapes = vec![Shape::default(); rows.len()];
        Ok(Self::new(&name, header, rows, shapes, options)?.attributes.noting(notes))
    }

    /// `beside` gives the file with the same name and another extension, if there is one.
    fn of_kind(
        name: &str,
        bytes: Vec<u8>,
        mut beside: impl FnMut(&str) -> Result<Option<Vec<u8>>>,
        options: &ReadOptions,
    ) -> Result<Self> {
        match &*extension(Path::new(name)) {
            "gpkg" => geopackage::read(name, bytes, options),
            "shp" => {
                let missing = "its .dbf file, which holds the ids, is not beside it; copy all parts of the shapefile";
                let dbf = beside("dbf")?.ok_or_else(|| Error::new(name, missing))?;
                let text =
                    |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim().to_string();
                let (shx, code_page) = (beside("shx")?, beside("cpg")?.map(text));
                let mut layer = shapefile::read(name, &bytes, shx.as_deref(), &dbf, code_page.as_deref(), options)?;
                layer.attributes.system = beside("prj")?.map(text).filter(|system| !system.is_empty());
                Ok(layer)
            }
            _ => Self::from_geojson(name, &bytes, options),
        }
    }

    /// Reads a shapefile from memory, in the order of its records.
    pub fn from_shapefile(name: &str, shp: &[u8], dbf: &[u8], options: &ReadOptions) -> Result<Self> {
        shapefile::read(name, shp, None, dbf, None, options)
    }

    /// Reads a GeoJSON feature collection from memory. A feature's own `id` becomes a column unless a property has that name.
    pub fn from_geojson(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        geojson::read(name, bytes, options)
    }
}
