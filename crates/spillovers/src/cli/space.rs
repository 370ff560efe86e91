//! From the WEIGHTS flags to weights that are joined to the data.

use super::input::Data;
use anyhow::{Context, Result, bail, ensure};
use clap::{ArgGroup, Args, ValueEnum};
use spillovers_figures::{Classes, MapPanel};
use spillovers_numerics::name_some;
use spillovers_table::{Layer, ReadOptions, Shape, Table};
use spillovers_weights::{Contiguity, Metric, Normalisation, Points, Weights, match_ids};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, ValueEnum)]
enum Scaling {
    Row,
    Spectral,
    None,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Islands {
    Keep,
    Drop,
    Error,
}

#[derive(Args)]
#[command(next_help_heading = "Weights")]
#[command(group(ArgGroup::new("source").args(["weights", "coords", "lonlat"])))]
#[command(group(ArgGroup::new("points").args(["coords", "lonlat"]).requires("rule")))]
#[command(group(ArgGroup::new("rule").args(["knn", "inverse_distance", "distance_band", "delaunay"]).requires("points")))]
pub(super) struct Flags {
    /// A .gal, a .gwt, an edge list (.csv: from, to[, weight]), or polygons (.geojson, .shp)
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// The polygons' id column, if it is not named like the data's
    #[arg(long, value_name = "COLUMN")]
    weights_id: Option<String>,
    /// The file names units by their row in the data, from 1, as spdep's GWT files do
    #[arg(long, requires = "weights", conflicts_with = "weights_id")]
    weights_by_row: bool,
    /// Polygons must share an edge, not just a corner
    #[arg(long, requires = "weights")]
    rook: bool,
    /// Polygons' vertices this close count as one
    #[arg(long, value_name = "DISTANCE", requires = "weights")]
    snap: Option<f64>,
    /// The columns of planar coordinates
    #[arg(long, value_name = "X,Y")]
    coords: Option<String>,
    /// The columns of longitude and latitude; distances are then great-circle kilometres
    #[arg(long, value_name = "LON,LAT")]
    lonlat: Option<String>,
    /// The K nearest units
    #[arg(long, value_name = "K")]
    knn: Option<usize>,
    /// Weights of one over the distance
    #[arg(long)]
    inverse_distance: bool,
    /// Inverse-distance weights are zero beyond this distance
    #[arg(long, value_name = "D", conflicts_with_all = ["weights", "knn", "distance_band", "delaunay"], requires = "rule")]
    cutoff: Option<f64>,
    /// Every unit within this distance
    #[arg(long, value_name = "D")]
    distance_band: Option<f64>,
    /// The edges of the Delaunay triangulation
    #[arg(long)]
    delaunay: bool,
    /// Give every link the same weight
    #[arg(long)]
    binary: bool,
    /// How weights are scaled
    #[arg(long, alias = "normalize", default_value = "row")]
    normalise: Scaling,
    /// What to do with units that have no neighbour; kept ones have a spatial lag of zero
    #[arg(long, default_value = "keep")]
    islands: Islands,
    /// Polygons for the maps, if the weights do not come from any
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
}

/// The units' weights and whatever can be drawn of them, all in one order.
pub(super) struct Space {
    pub w: Weights,
    /// Empty if there are no polygons.
    pub shapes: Vec<Shape>,
    /// Empty if there are no coordinates.
    pub points: Vec<[f64; 2]>,
}

impl Space {
    /// A map of some classes, if the units can be drawn.
    pub fn map(&self, title: &str, classes: Classes) -> Option<MapPanel<'_>> {
        let points = if self.shapes.is_empty() { self.points.clone() } else { Vec::new() };
        (self.shapes.len() + points.len() > 0).then(|| MapPanel {
            title: title.into(),
            areas: &self.shapes,
            points,
            classes,
        })
    }
}

impl Flags {
    pub fn are_given(&self) -> bool {
        self.weights.is_some() || self.coords.is_some() || self.lonlat.is_some()
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.weights.iter().chain(&self.map).map(PathBuf::as_path)
    }

    /// The data's columns that the weights read.
    pub fn columns(&self) -> Vec<&str> {
        self.coords.iter().chain(&self.lonlat).flat_map(|pair| pair.split(',')).map(str::trim).collect()
    }

    /// A map's ids and polygons. Features with one id are parts of one region.
    fn polygons(
        &self,
        path: &Path,
        id: &str,
        wanted: &[String],
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<String>, Vec<Shape>)> {
        let Layer { attributes, shapes } = Layer::read(path, options)?;
        let holds_ids = |column: &&str| {
            attributes.text(column).is_ok_and(|cells| match_ids(wanted, cells).iter().all(Option::is_some))
        };
        let column = match self.weights_id.as_deref().or(attributes.has(id).then_some(id)) {
            Some(column) => column,
            None => {
                let fitting: Vec<_> = attributes.header().into_iter().filter(holds_ids).collect();
                let [column] = fitting[..] else {
                    bail!(
                        "{}: there is no column `{id}`, and {} others hold all the data's ids; name one with --weights-id: {}",
                        path.display(),
                        fitting.len(),
                        name_some(attributes.header())
                    );
                };
                notes.push(format!("{}: joined by `{column}`, the only column that holds all the data's ids; --weights-id chooses another", path.display()));
                column
            }
        };
        let mut regions = BTreeMap::<_, Shape>::new();
        attributes
            .labels(column)?
            .iter()
            .zip(shapes)
            .for_each(|(id, shape)| regions.entry(id.clone()).or_default().0.extend(shape.0));
        notes.extend((regions.len() < attributes.len()).then(|| {
            format!("{}: features with the same `{column}` are taken as parts of one region", path.display())
        }));
        Ok(regions.into_iter().unzip())
    }

    /// Each unit's coordinates, which must be the same in all its rows.
    fn coordinates(&self, table: &Table, id: &str, ids: &[String], notes: &mut Vec<String>) -> Result<Vec<[f64; 2]>> {
        let [x, y] = self.columns()[..] else {
            bail!("--coords and --lonlat take two columns, as in --lonlat lon,lat")
        };
        let mut places = HashMap::new();
        for (row, ((unit, x), y)) in table
            .text(id)?
            .iter()
            .zip(table.numbers(x)?)
            .zip(table.numbers(y)?)
            .enumerate()
            .filter(|(_, ((_, x), y))| !(x + y).is_nan())
        {
            ensure!(
                *places.entry(unit).or_insert([x, y]) == [x, y],
                table.error_at(row, format!("`{unit}` has moved since an earlier row; give each unit one place"))
            );
        }
        let places: Vec<_> = ids.iter().map(|id| places.get(id).copied().unwrap_or([f64::NAN; 2])).collect();
        let named =
            |column: &str, starts: [&str; 3]| starts.iter().any(|start| column.to_lowercase().starts_with(start));
        let (is_latitude, is_longitude) =
            (|column| named(column, ["lat", "breite", "nlat"]), |column| named(column, ["lon", "lng", "länge"]));
        if self.lonlat.is_some() {
            ensure!(
                !is_latitude(x) && !is_longitude(y),
                "--lonlat {x},{y} looks swapped: longitude comes first; write --lonlat {y},{x}"
            );
        } else if [x, y].into_iter().any(|column| is_latitude(column) || is_longitude(column))
            && places.iter().flatten().all(|value| value.abs() <= 360.0)
        {
            notes.push(format!("`{x}` and `{y}` look like degrees, but --coords treats them as planar; use --lonlat for great-circle distances"));
        }
        Ok(places)
    }

    fn among(
        &self,
        table: &Table,
        data: &Data,
        ids: &[String],
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Space> {
        let drawn = self.weights.iter().chain(&self.map).chain([&data.path]).find(|path| Layer::reads(path));
        let polygons =
            drawn.map(|path| self.polygons(path, &data.id, ids, options, notes)).transpose()?.unwrap_or_default();
        let mut points = Vec::new();
        let w = match &self.weights {
            Some(path) if self.weights_by_row => {
                ensure!(
                    table.len() == ids.len(),
                    "--weights-by-row needs one row for each unit; for a panel, first convert the weights with `spillovers weights`"
                );
                let numbers: HashMap<_, _> =
                    table.text(&data.id)?.iter().enumerate().map(|(row, id)| (id, table.row_number(row))).collect();
                let w = Weights::read(path, options)?
                    .align(&ids.iter().map(|id| numbers[id].to_string()).collect::<Vec<_>>());
                w.with_context(|| path.display().to_string())?.renamed(ids.to_vec())
            }
            Some(path) => {
                let rule = if self.rook { Contiguity::Rook } else { Contiguity::Queen };
                let w = if Layer::reads(path) {
                    Weights::contiguity(polygons.0.clone(), &polygons.1, rule, self.snap)
                        .with_context(|| path.display().to_string())?
                } else {
                    Weights::read(path, options)?
                };
                w.align(ids).with_context(|| path.display().to_string())?
            }
            None if self.are_given() => {
                points = self.coordinates(table, &data.id, ids, notes)?;
                let located = Points::new(
                    ids.to_vec(),
                    &points,
                    if self.lonlat.is_some() { Metric::GreatCircle } else { Metric::Planar },
                );
                let build = |located: Points| match (self.knn, self.distance_band) {
                    (Some(k), _) => located.nearest(k),
                    (_, Some(cutoff)) => located.distance_band(cutoff),
                    _ if self.delaunay => located.delaunay(),
                    _ => located.inverse_distance(self.cutoff),
                };
                located.and_then(build).with_context(|| table.name().to_string())?
            }
            None => Weights::from_rows(ids.to_vec(), vec![Vec::new(); ids.len()])?,
        };
        let mut shapes: Vec<_> = match_ids(ids, &polygons.0)
            .into_iter()
            .map(|at| at.map_or_else(Shape::default, |at| polygons.1[at].clone()))
            .collect();
        if shapes.iter().all(|shape| shape.0.is_empty()) {
            shapes.clear();
        }
        let scaling = [Normalisation::Row, Normalisation::Spectral, Normalisation::None][self.normalise as usize];
        Ok(Space { w: if self.binary { w.binary() } else { w }.normalised(scaling), shapes, points })
    }

    /// Builds the weights among a table's units, in the order that `units` lists them, and applies the rule for islands.
    /// Without any WEIGHTS flag there are no links.
    pub fn join(
        &self,
        mut table: Table,
        data: &Data,
        units: impl Fn(&Table) -> Result<Vec<String>>,
        options: &ReadOptions,
        warnings: &mut Vec<String>,
    ) -> Result<(Table, Space)> {
        loop {
            let (ids, mut notes) = (units(&table)?, Vec::new());
            let space = self.among(&table, data, &ids, options, &mut notes)?;
            let islands: Vec<_> = space.w.islands().into_iter().map(|i| &ids[i]).collect();
            if !self.are_given() {
                return Ok((table, space));
            }
            ensure!(
                islands.len() < ids.len(),
                "no unit has a neighbour; check the weights' ids, or raise --cutoff or --snap"
            );
            if islands.is_empty() || self.islands == Islands::Keep {
                warnings.extend(notes.into_iter().chain(space.w.warnings()));
                return Ok((table, space));
            }
            ensure!(
                self.islands == Islands::Drop,
                "{} island(s) have no neighbour: {}; use --islands keep or drop, or --knn",
                islands.len(),
                name_some(&islands)
            );
            warnings.push(format!("dropped {} island(s): {}", islands.len(), name_some(&islands)));
            let (islands, labels) = (islands.into_iter().collect::<HashSet<_>>(), table.text(&data.id)?);
            table = table.select(&(0..table.len()).filter(|&row| !islands.contains(&labels[row])).collect::<Vec<_>>());
        }
    }

    pub fn require(&self) -> Result<()> {
        ensure!(
            self.are_given(),
            "this needs weights: --weights FILE, or --coords X,Y or --lonlat LON,LAT with --knn K, --inverse-distance or --delaunay"
        );
        Ok(())
    }
}
