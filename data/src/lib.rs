//! The data behind the reproduction.
//!
//! - [`published`] holds the figures that the papers print.
//! - [`shipped`] holds the real data that comes with the project; `raw/README.md` gives sources and licences.
//! - [`twin`] makes the synthetic stand-in for the proprietary start-up panel.
//! - [`outside`] reads the samples that cannot ship, which [`eurostat`] and [`germany`] build from official files.
//! - [`examples`] writes the shipped data out for users.

pub mod eurostat;
pub mod examples;
pub mod germany;
pub mod outside;
pub mod shipped;
pub mod twin;

use include_dir::{Dir, include_dir};
use sha2::{Digest, Sha256};
use spillovers_files::ReadOptions;
use spillovers_formula::Table;
use spillovers_report::Origin;
use spillovers_weights::Shape;

static RAW: Dir = include_dir!("$CARGO_MANIFEST_DIR/raw");
static PUBLISHED: Dir = include_dir!("$CARGO_MANIFEST_DIR/published");

/// A table with the map of its units.
#[derive(Debug, Clone)]
pub struct Areas {
    /// The observations: one row for each unit, or for each unit and period.
    pub table: Table,
    /// The units' ids, in the order of `shapes`.
    pub ids: Vec<String>,
    /// The units' polygons.
    pub shapes: Vec<Shape>,
    /// What the data is.
    pub origin: Origin,
}

fn embedded(folder: &Dir<'static>, name: &str) -> &'static [u8] {
    folder.get_file(name).unwrap_or_else(|| panic!("{name} is embedded")).contents()
}

fn embedded_table(folder: &Dir<'static>, name: &str) -> Table {
    spillovers_files::parse_table(name, embedded(folder, name), &ReadOptions::default())
        .expect("an embedded table is valid")
}

/// A file of `published/`, named without its extension.
pub fn published(name: &str) -> Table {
    embedded_table(&PUBLISHED, &format!("{name}.csv"))
}

/// The SHA-256 of some files, end to end, in hexadecimal digits.
pub fn sha256<B: AsRef<[u8]>>(files: impl IntoIterator<Item = B>) -> String {
    let digest = files.into_iter().fold(Sha256::new(), |hasher, bytes| hasher.chain_update(bytes)).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The first 16 digits of [`sha256`].
pub fn hash<B: AsRef<[u8]>>(files: impl IntoIterator<Item = B>) -> String {
    sha256(files)[..16].into()
}

/// The hashes of the embedded data, by folder.
pub fn embedded_hashes() -> Vec<(String, String)> {
    let of = |folder: &Dir| {
        hash(
            folder
                .files()
                .map(|file| (file.path(), file.contents()))
                .collect::<std::collections::BTreeMap<_, _>>()
                .values(),
        )
    };
    RAW.dirs()
        .map(|folder| (format!("raw/{}", folder.path().display()), of(folder)))
        .chain([("published".into(), of(&PUBLISHED))])
        .collect()
}

/// Joins a map to ids, or names those that it lacks.
fn shapes_of(ids: &[String], layer: &spillovers_files::Layer, column: &str) -> anyhow::Result<Vec<Shape>> {
    let found = spillovers_weights::match_ids(ids, layer.attributes.ids(column)?);
    let shape = |(id, at): (&String, Option<usize>)| {
        at.map(|at| layer.shapes[at].clone()).ok_or_else(|| {
            anyhow::anyhow!("{}: there is no polygon for `{id}`; add it, or drop its rows", layer.attributes.name())
        })
    };
    ids.iter().zip(found).map(shape).collect()
}
