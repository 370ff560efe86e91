//! Joins the weights, the polygons and the coordinates to the data.

use crate::neighbours::{Given, Rule};
use crate::{Data, Islands, Neighbours, Scaling, Touching, Warnings};
use anyhow::{Context, Result, bail, ensure};
use foldhash::{HashMap, HashSet};
use spillovers_files::Layer;
use spillovers_formula::{PanelIndex, Table};
use spillovers_numerics::{name_some, progress};
use spillovers_weights::Shape;
use spillovers_weights::{Contiguity, Metric, Normalisation, Points, Weights, match_ids};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// The units' weights and whatever can be drawn of them, all in one order.
#[derive(Debug, Clone)]
pub(crate) struct Space {
    pub w: Weights,
    /// Empty if there are no polygons.
    pub shapes: Vec<Shape>,
    /// The polygons' coordinate system, if their file names one.
    pub system: Option<String>,
    /// Empty if there are no coordinates.
    pub points: Vec<[f64; 2]>,

    /// The data's column of ids.
    pub id: String,
    /// The files that were read, which must never be overwritten.
    pub inputs: Vec<PathBuf>,
}

#[cfg(feature = "figures")]
impl Space {
    /// A map of some classes, if the units can be drawn.
    pub fn map(
        &self,
        title: &str,
        mut classes: spillovers_figures::Classes,
    ) -> Option<spillovers_figures::MapPanel<'_>> {
        let points = if self.shapes.is_empty() { self.points.clone() } else { Vec::new() };
        classes.white = points.is_empty().then_some("not in the data");
        let is_drawn = self.shapes.len() + points.len() > 0;
        is_drawn.then(|| spillovers_figures::MapPanel { title: title.into(), areas: &self.shapes, points, classes })
    }
}

/// In which order a table's units are taken.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Units<'a> {
    /// That in which they first appear.
    AsListed,
    /// That of a panel with this column of periods.
    OfPanel(&'a str),
}

/// Polygons by region.
#[derive(Default)]
struct Regions {
    name: String,
    ids: Vec<String>,
    shapes: Vec<Shape>,
    in_degrees: Option<bool>,
    system: Option<String>,
}

impl Regions {
    /// Features with one id are parts of one region.
    fn merge(name: &str, features: impl Iterator<Item = (String, Shape)>, in_degrees: Option<bool>) -> Self {
        let mut regions = BTreeMap::<_, Shape>::new();
        for (id, shape) in features {
            regions.entry(id).or_default().0.extend(shape.0);
        }
        let (ids, shapes) = regions.into_iter().unzip();
        Self { name: name.into(), ids, shapes, in_degrees, system: None }
    }

    /// The shape of each id; empty where there is none.
    fn of(&self, ids: &[String]) -> Vec<Shape> {
        match_ids(ids, &self.ids)
            .into_iter()
            .map(|at| at.map_or_else(Shape::default, |at| self.shapes[at].clone()))
            .collect()
    }
}

/// One attempt to join the weights to a table's units.
struct Join<'a> {
    neighbours: &'a Neighbours,
    data: &'a Data,
    table: &'a Table,
    ids: &'a Arc<Vec<String>>,
    /// Each row's position in `ids`.
    unit: &'a [usize],
    notes: Warnings,
}

impl Join<'_> {
    /// The column of a map that holds the data's ids.
    fn id_column(&mut self, attributes: &Table) -> Result<String> {
        let id = &self.data.id;
        if let Some(column) = self.neighbours.weights_id.as_ref().or(attributes.has(id).then_some(id)) {
            return Ok(column.clone());
        }
        let holds_ids = |column: &&str| {
            attributes.text(column).is_ok_and(|cells| match_ids(self.ids, cells).iter().all(Option::is_some))
        };
        let fitting: Vec<_> = attributes.header().into_iter().filter(holds_ids).collect();
        let [column] = fitting[..] else {
            bail!(
                "{}: there is no column `{id}`, and {} others hold all the data's ids; name one with --weights-id: {}",
                attributes.name(),
                fitting.len(),
                name_some(attributes.header())
            );
        };
        let note = format!(
            "{}: joined by `{column}`, the only column that holds all the data's ids; --weights-id chooses another",
            attributes.name()
        );
        self.notes.add("map-column-guessed", note);
        Ok(column.into())
    }

    /// The shapes of the data's own rows. A panel repeats them, so each unit's first row counts.
    fn own_regions(&self) -> Result<Regions> {
        let Some(geometry) = &self.data.geometry else { return Ok(Regions::default()) };
        let mut seen = HashSet::default();
        let firsts = self.table.text(&self.data.id)?.iter().enumerate().filter(|(_, id)| seen.insert(*id));
        let features = firsts.map(|(row, id)| {
            (id.clone(), geometry.shapes.get(self.table.row_number(row) - 1).cloned().unwrap_or_default())
        });
        Ok(Regions::merge(self.table.name(), features, geometry.in_degrees))
    }

    /// The polygons of the weights, or else of the map, or else of the data.
    fn regions(&mut self) -> Result<Regions> {
        let file = self.neighbours.files().chain(self.data.path()).find(|path| Layer::reads(path));
        let (layer, in_degrees) = match (&self.neighbours.given, file) {
            (Some(Given::Polygons(layer, in_degrees)), _) => (layer.clone(), *in_degrees),
            (_, Some(path)) => {
                let layer = Layer::read(path, &self.data.reading.shared())?;
                let in_degrees = layer.is_in_degrees();
                for note in layer.attributes.notes().iter().filter(|_| Some(path) != self.data.path()) {
                    self.notes.add("file-read", note);
                }
                (layer, in_degrees)
            }
            (_, None) => return self.own_regions(),
        };
        let system = layer.system().map(String::from);
        let Layer { attributes, mut shapes } = layer;
        ensure!(shapes.len() == attributes.len(), "{}: there must be one shape for each id", attributes.name());
        let column = self.id_column(&attributes)?;
        // A panel repeats each unit's polygon, and a repeat is no further part.
        let labels = attributes.text(&column)?;
        if let Some(row) =
            (0..labels.len()).find(|&row| labels[row].is_empty() && shapes[row].vertices().next().is_some())
        {
            bail!(attributes.error_at(row, format!("`{column}` is blank; fill it in or delete the feature")));
        }
        let mut first = HashMap::default();
        let mut has_parts = false;
        for (row, id) in labels.iter().enumerate() {
            let earliest = *first.entry(id).or_insert(row);
            if earliest != row && shapes[earliest] == shapes[row] {
                shapes[row] = Shape::default();
            } else if earliest != row {
                has_parts = true;
            }
        }
        if has_parts {
            let note =
                format!("{}: features with the same `{column}` are taken as parts of one region", attributes.name());
            self.notes.add("features-merged", note);
        }
        // A feature without a shape matters only if the data has its id.
        let used: HashSet<_> = self.ids.iter().collect();
        let features = labels
            .iter()
            .cloned()
            .zip(shapes)
            .filter(|(id, shape)| shape.vertices().next().is_some() || used.contains(id));
        Ok(Regions { system, ..Regions::merge(attributes.name(), features, in_degrees) })
    }

    /// Each unit's coordinates from two columns. They must be the same in all its rows.
    fn coordinates(&mut self) -> Result<Vec<[f64; 2]>> {
        let [x, y] = self.neighbours.coordinates()[..] else {
            bail!("--coords and --lonlat take two columns, as in --lonlat lon,lat")
        };
        let table = self.table;
        let (xs, ys) = (table.numbers(x)?, table.numbers(y)?);
        let units = table.cells(&self.data.id)?;
        let mut places = vec![[f64::NAN; 2]; self.ids.len()];
        for (row, &unit) in self.unit.iter().enumerate().filter(|&(row, _)| !(xs[row] + ys[row]).is_nan()) {
            let place = [xs[row], ys[row]];
            if !places[unit][0].is_nan() && places[unit] != place {
                let problem = format!("`{}` has moved since an earlier row; give each unit one place", units.get(row));
                bail!(table.error_at(row, problem));
            }
            places[unit] = place;
        }
        let named =
            |column: &str, starts: [&str; 3]| starts.iter().any(|start| column.to_lowercase().starts_with(start));
        let is_latitude = |column| named(column, ["lat", "breite", "nlat"]);
        let is_longitude = |column| named(column, ["lon", "lng", "länge"]);
        if self.neighbours.lonlat.is_some() {
            ensure!(
                !is_latitude(x) && !is_longitude(y),
                "--lonlat {x},{y} looks swapped: longitude comes first; write --lonlat {y},{x}"
            );
        } else if [x, y].into_iter().any(|column| is_latitude(column) || is_longitude(column))
            && places.iter().flatten().all(|value| value.abs() <= 360.0)
        {
            let note = format!(
                "`{x}` and `{y}` look like degrees, but --coords treats them as planar; use --lonlat for great-circle distances"
            );
            self.notes.add("degrees-as-planar", note);
        }
        Ok(places)
    }

    /// The units' places: from two columns, or else from the data's geometry, or else from the polygons. Polygons that name
    /// no coordinate system are in degrees if `otherwise` says so, and are refused if it is `None`.
    fn places(&mut self, regions: &Regions, otherwise: Option<bool>) -> Result<(Vec<[f64; 2]>, Metric)> {
        let metric = |in_degrees: bool| if in_degrees { Metric::GreatCircle } else { Metric::Planar };
        if !self.neighbours.coordinates().is_empty() {
            return Ok((self.coordinates()?, metric(self.neighbours.lonlat.is_some())));
        }
        let own = self.own_regions()?;
        let regions = if own.ids.is_empty() { regions } else { &own };
        let remedy = "name the columns of coordinates with --lonlat LON,LAT or --coords X,Y";
        ensure!(!regions.ids.is_empty(), "distances need places, which are points or polygons; {remedy}");
        let in_degrees = regions.in_degrees.or(otherwise).with_context(|| {
            format!("{} names no coordinate system, so distances are unknown; give it one, or {remedy}", regions.name)
        })?;
        let place = |shape: &Shape| match shape.vertices().collect::<Vec<_>>()[..] {
            [point] => point,
            _ if in_degrees => shape.centroid_in_degrees(),
            _ => shape.centroid(),
        };
        Ok((regions.of(self.ids).iter().map(place).collect(), metric(in_degrees)))
    }

    /// Weights that list their own units, joined by id or by row.
    fn listed(&mut self, w: &Weights) -> Result<Weights> {
        let counts_from_zero = w.ids().iter().any(|id| id == "0")
            && w.ids().iter().all(|id| id.parse::<usize>().is_ok_and(|number| number < w.len()));
        if !self.neighbours.weights_by_row {
            ensure!(
                !w.is_positional(),
                "it names no units; if its rows are in the data's order, pass --weights-by-row"
            );
            let is_shifted = |id: &String| id.parse::<usize>().is_ok_and(|number| (1..=w.len()).contains(&number));
            if counts_from_zero && self.ids.len() + 1 >= w.len() && self.ids.iter().all(is_shifted) {
                let note = "the weights count their units from 0 and the data from 1, so they may be joined off by one; if the weights number the rows, pass --weights-by-row";
                self.notes.add("ids-shifted", note);
            }
            let numbers_rows =
                w.ids().iter().zip(usize::from(!counts_from_zero)..).all(|(id, number)| *id == number.to_string());
            if numbers_rows
                && self.ids.len() == w.len()
                && !match_ids(&self.table.cells(&self.data.id)?.distinct(), w.ids()).is_sorted()
            {
                let note = "the weights' ids count up like row numbers, and the data's ids come in another order; they were joined by id, so if the weights only number the rows, pass --weights-by-row";
                self.notes.add("ids-may-be-rows", note);
            }
            return Ok(w.align(self.ids)?);
        }
        // The units are counted as they first appear in the whole file, before any row is dropped.
        let listed = self.data.load(&[], None, &mut Warnings::default())?.cells(&self.data.id)?.distinct();
        let number = |at: Option<usize>| Some((at? + usize::from(!counts_from_zero)).to_string());
        let numbers = match_ids(self.ids, &listed)
            .into_iter()
            .map(number)
            .collect::<Option<Vec<_>>>()
            .context("an id has changed while it was read")?;
        if self.table.len() > self.ids.len() {
            self.notes.add(
                "panel-by-row",
                "the weights' rows were taken as the units in the order in which the data first names them",
            );
        }
        // A matrix whose names are made up, such as W1 and W2, is numbered by its own rows.
        let is_numbered = w.ids().iter().all(|id| id.parse::<f64>().is_ok());
        let numbered = if is_numbered {
            w.clone()
        } else {
            w.clone().renamed((1..=w.len()).map(|number| number.to_string()).collect())
        };
        let is_named = !is_numbered && match_ids(self.ids, w.ids()).iter().all(Option::is_some);
        ensure!(!is_named, "it names the data's units, so leave out --weights-by-row");
        Ok(numbered.align(&numbers)?.renamed(self.ids.to_vec()))
    }

    /// Each unit's mean of a column.
    fn unit_means(&self, column: &str) -> Result<Vec<f64>> {
        let mut sums = vec![[0.0; 2]; self.ids.len()];
        for (&unit, value) in self.unit.iter().zip(self.table.numbers(column)?).filter(|(_, value)| !value.is_nan()) {
            sums[unit] = [sums[unit][0] + value, sums[unit][1] + 1.0];
        }
        Ok(sums.into_iter().map(|[sum, count]| sum / count).collect())
    }

    /// The links of a rule, widened by `--order` and then weighted by `--similar` and `--decay`.
    fn refined(&mut self, mut w: Weights, regions: &Regions) -> Result<Weights> {
        let neighbours = self.neighbours;
        if let Some(order) = neighbours.order {
            w = w.within_links(order)?;
        }
        let power = neighbours.decay.unwrap_or(1.0);
        if let Some(column) = &neighbours.similar {
            let values = self.unit_means(column)?;
            let gap = |i: usize, j: usize| (values[i] - values[j]).abs();
            for (i, value) in values.iter().enumerate() {
                ensure!(!value.is_nan(), "`{}` has no `{column}` for --similar; fill it in", self.ids[i]);
                if let Some((j, _)) = w.row(i).find(|&(j, _)| gap(i, j) == 0.0) {
                    bail!(
                        "`{}` and `{}` have the same `{column}`, so --similar would give them an infinite weight; use a column with more digits",
                        self.ids[i],
                        self.ids[j]
                    );
                }
            }
            return Ok(w.reweighted(|i, j, _| gap(i, j).powf(-power))?);
        }
        if neighbours.decay.is_none() {
            return Ok(w);
        }
        if neighbours.order.is_none()
            && (neighbours.inverse_distance || matches!(neighbours.rule()?, Rule::InverseDistance(_)))
        {
            return Ok(w.reweighted(|_, _, inverse| inverse.powf(power))?);
        }
        let (places, metric) = self.places(regions, None)?;
        let points = Points::new(self.ids.to_vec(), &places, metric)?;
        w.reweighted(|i, j, _| points.distance(i, j).powf(-power))
            .context("--decay needs neighbours at distinct places")
    }

    fn space(&mut self, needs_places: bool) -> Result<Space> {
        let neighbours = self.neighbours;
        let regions = self.regions()?;
        let mut points = Vec::new();
        let w = match neighbours.rule()? {
            Rule::None => Weights::without_links(self.ids.clone()),
            Rule::Matrix(w) => self.listed(w)?,
            Rule::All => Weights::from_rows(
                self.ids.to_vec(),
                (0..self.ids.len()).map(|i| (0..self.ids.len()).filter(|&j| j != i).map(|j| (j, 1.0)).collect()),
            )?,
            Rule::File(path) => {
                let mut options = self.data.reading.shared();
                options.sheet.clone_from(&neighbours.weights_sheet);
                let w = spillovers_files::read_weights(path, &options, neighbours.meaning())?;
                self.listed(&w).with_context(|| path.display().to_string())?
            }
            Rule::Polygons => {
                ensure!(!neighbours.weights_by_row, "polygons are joined by id, so leave out --weights-by-row");
                ensure!(
                    !regions.shapes.iter().any(Shape::is_point),
                    "{}: points have no borders; use --knn K",
                    regions.name
                );
                let rule = if neighbours.rook { Contiguity::Rook } else { Contiguity::Queen };
                let build = match neighbours.contiguity {
                    Touching::Geometry => Weights::borders,
                    Touching::Vertices => Weights::contiguity,
                };
                let w = build(regions.ids.clone(), &regions.shapes, rule, neighbours.snap);
                w.and_then(|w| w.align(self.ids)).with_context(|| regions.name.clone())?
            }
            by_distance => {
                let (places, metric) = self.places(&regions, None)?;
                let w = Points::new(self.ids.to_vec(), &places, metric).and_then(|located| match by_distance {
                    Rule::Nearest(k) => located.nearest(k),
                    Rule::DistanceBand(cutoff) => located.distance_band(cutoff),
                    Rule::InverseDistance(cutoff) => located.inverse_distance(cutoff),
                    _ => located.delaunay(),
                });
                points = places;
                w.with_context(|| self.table.name().to_string())?
            }
        };
        let w = self.refined(w, &regions)?;
        ensure!(
            neighbours.coordinates().is_empty()
                || neighbours.decay.is_some()
                || neighbours.is_compared
                || !points.is_empty()
                || needs_places,
            "coordinates need a rule: --knn K, --inverse-distance, --distance-band D or --delaunay, in the place of --weights"
        );

        let mut shapes = if regions.ids.is_empty() { Vec::new() } else { regions.of(self.ids) };
        if shapes.iter().all(|shape| shape.0.is_empty() || shape.is_point()) {
            shapes.clear();
        }
        let w = if neighbours.binary { w.binary() } else { w }.normalised(match neighbours.normalise {
            Scaling::Row => Normalisation::Row,
            Scaling::Spectral => Normalisation::Spectral,
            Scaling::None => Normalisation::None,
        });
        let inputs = neighbours.files().chain(self.data.path()).map(PathBuf::from).collect();
        Ok(Space { w, shapes, system: regions.system, points, id: self.data.id.clone(), inputs })
    }
}

impl Units<'_> {
    /// The units' ids, and each row's position among them.
    fn of(self, table: &Table, id: &str, warnings: &mut Warnings) -> Result<(Arc<Vec<String>>, Vec<usize>)> {
        match self {
            Self::AsListed => {
                let ids = table.filled(id)?;
                Ok((ids.distinct().into(), ids.groups().of_row.clone()))
            }
            Self::OfPanel(time) => {
                let (index, notes) = PanelIndex::with_notes(table, id, time)?;
                warnings.extend(notes);
                Ok((index.units.into(), index.unit))
            }
        }
    }
}

/// Builds the weights among a table's units and applies the rule for islands, which may take rows from the table. Without
/// a source of weights there are no links. If the errors need places, coordinates may serve those alone.
pub(crate) fn join(
    mut table: Table,
    data: &Data,
    neighbours: &Neighbours,
    units: Units,
    needs_places: bool,
    warnings: &mut Warnings,
) -> Result<(Table, Space)> {
    progress::stage("building the weights");
    neighbours.warn_of_ignored(data, warnings);
    let (mut ids, mut unit) = units.of(&table, &data.id, warnings)?;
    loop {
        let mut attempt = Join { neighbours, data, table: &table, ids: &ids, unit: &unit, notes: Warnings::default() };
        let space = attempt.space(needs_places)?;
        if !neighbours.are_given() {
            return Ok((table, space));
        }
        let islands: Vec<_> = space.w.islands().into_iter().map(|i| &ids[i]).collect();
        ensure!(
            islands.len() < ids.len(),
            "no unit has a neighbour; check the weights' ids, or raise --cutoff or --snap"
        );
        if islands.is_empty() || neighbours.islands == Islands::Keep {
            warnings.extend(attempt.notes.iter().cloned().chain(space.w.warnings()));
            return Ok((table, space));
        }
        let (count, listed) = (islands.len(), name_some(&islands));
        ensure!(
            neighbours.islands == Islands::Drop,
            "{count} island(s) have no neighbour: {listed}; use --islands keep or drop, or --knn"
        );
        warnings.add("islands-dropped", format!("dropped {count} island(s): {listed}"));
        let islands: HashSet<_> = islands.into_iter().collect();
        table = table.select(&(0..table.len()).filter(|&row| !islands.contains(&ids[unit[row]])).collect::<Vec<_>>());
        (ids, unit) = units.of(&table, &data.id, &mut Warnings::default())?;
    }
}

/// The places of the units `ids`, given each row's position among them. If only the ratios of distances matter, polygons that
/// name no coordinate system will do.
pub(crate) fn places(
    (ids, unit): (&[String], &[usize]),
    table: &Table,
    data: &Data,
    neighbours: &Neighbours,
    only_ratios_matter: bool,
    warnings: &mut Warnings,
) -> Result<Points> {
    let mut join = Join { neighbours, data, table, ids: &ids.to_vec().into(), unit, notes: Warnings::default() };
    let regions = if neighbours.coordinates().is_empty() { join.regions()? } else { Regions::default() };
    let (places, metric) = join.places(&regions, only_ratios_matter.then_some(false))?;
    for note in join.notes.iter() {
        warnings.add(note.code, &note.message);
    }
    Ok(Points::new(ids.to_vec(), &places, metric)?)
}
