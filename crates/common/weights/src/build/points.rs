use crate::{Error, MAX_LINKS, Result, Weights};
use rayon::prelude::*;
use rstar::primitives::GeomWithData;
use rstar::{PointDistance, RTree};
use spillovers_numerics::name_some;

/// Squared distances that differ by less than this share count as equal.
const TIE: f64 = 1e-9;

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;

/// A unit's position, with its number.
type Located<const DIMENSIONS: usize> = GeomWithData<[f64; DIMENSIONS], u32>;

/// The `k` nearest of one unit.
struct Nearest {
    unit: usize,
    neighbours: Vec<u32>,
    /// Whether the last place was tied, and whether a neighbour lies at the unit's own point.
    is_tied: bool,
    is_shared: bool,
}

/// How distance is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    /// Straight lines, in the coordinates' units.
    Planar,
    /// Great-circle kilometres between (longitude, latitude) in degrees.
    GreatCircle,
}

/// Located units.
#[derive(Debug, Clone)]
pub struct Points {
    ids: Vec<String>,
    /// In the plane z = 0, or on the Earth's surface.
    positions: Vec<[f64; 3]>,
    metric: Metric,
}

impl Points {
    /// Checks the coordinates, one pair for each id.
    pub fn new(ids: Vec<String>, coordinates: &[[f64; 2]], metric: Metric) -> Result<Self> {
        if ids.len() != coordinates.len() {
            return Err(Error::Invalid(format!("there are {} ids and {} points", ids.len(), coordinates.len())));
        }
        let place = |(id, &[x, y]): (&String, &[f64; 2])| {
            let problem = match metric {
                _ if !(x.abs() < 1e15 && y.abs() < 1e15) => "which is no place; fill in its coordinates",
                Metric::Planar => return Ok([x, y, 0.0]),
                Metric::GreatCircle if x.abs() <= 360.0 && y.abs() <= 90.0 => {
                    let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
                        (libm::sincos(x.to_radians()), libm::sincos(y.to_radians()));
                    return Ok([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat].map(|part| part * EARTH_RADIUS));
                }
                Metric::GreatCircle if y.abs() <= 360.0 && x.abs() <= 90.0 => {
                    "whose latitude is past 90: the two look swapped; give longitude first"
                }
                Metric::GreatCircle => "which are not degrees; use --coords for projected coordinates",
            };
            Err(Error::Invalid(format!("`{id}` is at ({x}, {y}), {problem}")))
        };
        let positions = ids.iter().zip(coordinates).map(place).collect::<Result<_>>()?;
        Ok(Self { ids, positions, metric })
    }

    /// Points whose ids are their positions, counted from 0.
    pub fn numbered(coordinates: &[[f64; 2]], metric: Metric) -> Result<Self> {
        Self::new((0..coordinates.len()).map(|i| i.to_string()).collect(), coordinates, metric)
    }

    /// The distance between two units.
    #[inline]
    pub fn distance(&self, i: usize, j: usize) -> f64 {
        let chord = (0..3).map(|k| (self.positions[i][k] - self.positions[j][k]).powi(2)).sum::<f64>().sqrt();
        match self.metric {
            Metric::Planar => chord,
            Metric::GreatCircle => 2.0 * EARTH_RADIUS * libm::asin((chord / (2.0 * EARTH_RADIUS)).min(1.0)),
        }
    }

    fn same_point(&self) -> Option<(String, String)> {
        let mut order: Vec<_> = (0..self.ids.len()).collect();
        order.sort_by(|&i, &j| self.positions[i].partial_cmp(&self.positions[j]).unwrap_or(std::cmp::Ordering::Equal));
        let pair = order.windows(2).find(|pair| self.positions[pair[0]] == self.positions[pair[1]])?;
        Some((self.ids[pair[0]].clone(), self.ids[pair[1]].clone()))
    }

    fn require_distinct(&self, because: &'static str) -> Result<()> {
        self.same_point().map_or(Ok(()), |(a, b)| Err(Error::SamePoint(a, b, because)))
    }

    /// A search tree of the first so many coordinates. Planar points need only two.
    fn tree<const DIMENSIONS: usize>(&self) -> RTree<Located<DIMENSIONS>> {
        let located = |(at, number): (&[f64; 3], u32)| GeomWithData::new(std::array::from_fn(|axis| at[axis]), number);
        RTree::bulk_load(self.positions.iter().zip(0..).map(located).collect())
    }

    /// `reach` is the squared distance to the last neighbour of a unit nearby. A circle a little wider than that nearly always
    /// holds the answer, and is far quicker to search than the whole tree in order.
    fn nearest_to<const DIMENSIONS: usize>(
        &self,
        tree: &RTree<Located<DIMENSIONS>>,
        unit: &Located<DIMENSIONS>,
        k: usize,
        reach: &mut f64,
    ) -> Nearest {
        let circle = 2.5 * *reach;
        let others = tree.locate_within_distance(*unit.geom(), circle).filter(|other| other.data != unit.data);
        let mut found: Vec<_> = others.take(10 * k).map(|other| (other.data, other.distance_2(unit.geom()))).collect();
        found.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        if (k..10 * k).contains(&found.len()) && found[k - 1].1 * (1.0 + TIE) < circle {
            found.truncate(found.partition_point(|link| link.1 <= found[k - 1].1 * (1.0 + TIE)));
        } else {
            found.clear();
            for (other, square) in tree.nearest_neighbor_iter_with_distance_2(*unit.geom()) {
                if found.get(k - 1).is_some_and(|last| square > last.1 * (1.0 + TIE)) {
                    break;
                } else if other.data != unit.data {
                    found.push((other.data, square));
                }
            }
        }
        *reach = found[k - 1].1;
        let is_shared = found[0].1 == 0.0;
        let is_tied = found.len() > k;
        if is_tied {
            let clear = found.partition_point(|link| link.1 < found[k - 1].1 * (1.0 - TIE));
            found[clear..].sort_by_key(|link| &self.ids[link.0 as usize]);
        }
        let mut neighbours: Vec<_> = found[..k].iter().map(|link| link.0).collect();
        neighbours.sort_unstable();
        Nearest { unit: unit.data as usize, neighbours, is_tied, is_shared }
    }

    /// The tree's own order keeps successive searches in the cache.
    fn nearest_to_each<const DIMENSIONS: usize>(&self, k: usize) -> Vec<Nearest> {
        let tree = self.tree::<DIMENSIONS>();
        tree.iter()
            .collect::<Vec<_>>()
            .par_iter()
            .map_init(|| 0.0, |reach, unit| self.nearest_to(&tree, unit, k, reach))
            .collect()
    }

    /// Weight 1 on each unit's `k` nearest. A tie for the last place goes to the id that sorts first, with a note, so
    /// the order of the rows does not matter.
    pub fn nearest(&self, k: usize) -> Result<Weights> {
        let n = self.ids.len();
        if k == 0 || k >= n {
            return Err(Error::Invalid(format!(
                "--knn {k} is impossible with {n} units; give at least 1 and fewer than {n}"
            )));
        }
        if n * k > MAX_LINKS {
            return Err(Error::TooLarge);
        }
        let all =
            if self.metric == Metric::Planar { self.nearest_to_each::<2>(k) } else { self.nearest_to_each::<3>(k) };
        let mut neighbours = vec![0; n * k];
        for nearest in &all {
            neighbours[nearest.unit * k..][..k].copy_from_slice(&nearest.neighbours);
        }
        let mut tied: Vec<_> =
            all.iter().filter(|nearest| nearest.is_tied).map(|nearest| &self.ids[nearest.unit]).collect();
        let starts = (0..=n).map(|i| i * k).collect();
        let mut w = Weights {
            starts,
            neighbours: neighbours.into(),
            values: vec![1.0; n * k].into(),
            ..Weights::empty(self.ids.clone())
        };
        w.check_ids()?;
        w.reversible = w.is_plainly_reversible();
        if all.iter().any(|nearest| nearest.is_shared)
            && let Some((a, b)) = self.same_point()
        {
            w.notes.push(format!("some units lie at one point, such as `{a}` and `{b}`"));
        }
        if !tied.is_empty() {
            tied.sort_unstable();
            w.notes.push(format!(
                "{} unit(s) have a tie for their last nearest neighbour, which went to the id that sorts first: {}",
                tied.len(),
                name_some(tied)
            ));
        }
        Ok(w)
    }

    /// Weight 1 on every unit within `cutoff`.
    pub fn distance_band(&self, cutoff: f64) -> Result<Weights> {
        self.within(cutoff, |_| 1.0)
    }

    /// Weight 1 / distance on every other unit, or on those within `cutoff`.
    pub fn inverse_distance(&self, cutoff: Option<f64>) -> Result<Weights> {
        self.require_distinct("the inverse distance is infinite")?;
        self.within(cutoff.unwrap_or(f64::INFINITY), f64::recip)
    }

    fn within(&self, cutoff: f64, weight: impl Fn(f64) -> f64) -> Result<Weights> {
        let n = self.ids.len();
        if cutoff.is_nan() || cutoff <= 0.0 {
            return Err(Error::Invalid(format!("the cut-off is {cutoff}; give a positive distance")));
        }
        let tree = cutoff.is_finite().then(|| self.tree::<3>());
        // A chord is never longer than its arc, so this finds every neighbour.
        let reach = cutoff * cutoff * (1.0 + TIE);
        let candidates = |i: usize| {
            let Some(tree) = &tree else { return (0..n).collect() };
            let mut found: Vec<_> =
                tree.locate_within_distance(self.positions[i], reach).map(|other| other.data as usize).collect();
            found.sort_unstable();
            found
        };
        let sample = (0..n).step_by(n / 100 + 1);
        let expected = sample.clone().map(|i| candidates(i).len()).sum::<usize>() / sample.len().max(1) * n;
        if expected > MAX_LINKS {
            return Err(Error::TooLarge);
        }
        let mut w = Weights { reversible: true, ..Weights::empty(self.ids.clone()) };
        (w.neighbours, w.values) = (Vec::with_capacity(expected).into(), Vec::with_capacity(expected).into());
        for i in 0..n {
            let distances = candidates(i).into_iter().filter(|&j| j != i).map(|j| (j, self.distance(i, j)));
            w.push_row(distances.filter(|link| link.1 <= cutoff).map(|(j, distance)| (j, weight(distance))));
            if w.links() > MAX_LINKS {
                return Err(Error::TooLarge);
            } else if w.row(i).any(|(_, weight)| weight >= 1e150) {
                return Err(Error::Invalid(format!("`{}` lies all but on another unit; move it a little", w.ids[i])));
            }
        }
        w.check_ids()?;
        Ok(w)
    }

    /// Weight 1 along the edges of the Delaunay triangulation.
    pub fn delaunay(&self) -> Result<Weights> {
        self.require_distinct("no triangle can be drawn")?;
        let triangles = delaunator::triangulate(&self.flattened()).triangles;
        if triangles.is_empty() {
            return Err(Error::Invalid("the points lie on one line, so they have no triangulation; use --knn".into()));
        }
        let mut rows = vec![Vec::new(); self.ids.len()];
        for corners in triangles.chunks_exact(3) {
            for k in 0..3 {
                rows[corners[k]].extend([(corners[(k + 1) % 3], 1.0), (corners[(k + 2) % 3], 1.0)]);
            }
        }
        Weights::from_rows(self.ids.clone(), rows)
    }

    /// The points in a plane. The sphere is projected stereographically, which keeps circles and hence the triangulation.
    fn flattened(&self) -> Vec<delaunator::Point> {
        if self.metric == Metric::Planar {
            return self.positions.iter().map(|&[x, y, _]| delaunator::Point { x, y }).collect();
        }
        let sum = [0, 1, 2].map(|k| self.positions.iter().map(|at| at[k]).sum::<f64>());
        let (sin_lon, cos_lon) = libm::sincos(libm::atan2(sum[1], sum[0]));
        let (sin_lat, cos_lat) = libm::sincos(libm::atan2(sum[2], libm::hypot(sum[0], sum[1])));
        let project = |&[x, y, z]: &[f64; 3]| {
            let (outward, east) = (x * cos_lon + y * sin_lon, y * cos_lon - x * sin_lon);
            let (up, north) = (outward * cos_lat + z * sin_lat, z * cos_lat - outward * sin_lat);
            let scale = EARTH_RADIUS / (EARTH_RADIUS + up).max(1e-6);
            delaunator::Point { x: east * scale, y: north * scale }
        };
        self.positions.iter().map(project).collect()
    }
}
