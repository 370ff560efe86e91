use crate::{Error, MAX_LINKS, Result, Weights};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use spillovers_numerics::name_some;

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;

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
    pub fn distance(&self, i: usize, j: usize) -> f64 {
        let chord = (0..3).map(|k| (self.positions[i][k] - self.positions[j][k]).powi(2)).sum::<f64>().sqrt();
        match self.metric {
            Metric::Planar => chord,
            Metric::GreatCircle => 2.0 * EARTH_RADIUS * libm::asin((chord / (2.0 * EARTH_RADIUS)).min(1.0)),
        }
    }

    fn tree(&self) -> RTree<GeomWithData<[f64; 3], usize>> {
        RTree::bulk_load(self.positions.iter().enumerate().map(|(i, &at)| GeomWithData::new(at, i)).collect())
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
        let (tree, mut tied, mut rows) = (self.tree(), Vec::new(), vec![Vec::new(); n]);
        // The tree's own order keeps successive searches in the cache.
        for point in &tree {
            let (i, mut found) = (point.data, Vec::<(usize, f64)>::with_capacity(k + 1));
            for (other, squared) in
                tree.nearest_neighbor_iter_with_distance_2(point.geom()).filter(|(other, _)| other.data != i)
            {
                if found.len() >= k && squared > found[k - 1].1 * (1.0 + 1e-9) {
                    break;
                }
                found.push((other.data, squared));
            }
            if found.len() > k {
                let clear = found.partition_point(|link| link.1 < found[k - 1].1 * (1.0 - 1e-9));
                found[clear..].sort_by_key(|link| &self.ids[link.0]);
                tied.push(&self.ids[i]);
            }
            rows[i] = found[..k].iter().map(|link| (link.0, 1.0)).collect();
        }
        let mut w = Weights::from_rows(self.ids.clone(), rows)?;
        w.notes.extend(self.same_point().map(|(a, b)| format!("some units lie at one point, such as `{a}` and `{b}`")));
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
        let tree = cutoff.is_finite().then(|| self.tree());
        // A chord is never longer than its arc, so this finds every neighbour.
        let candidates = |i: usize| match &tree {
            Some(tree) => tree
                .locate_within_distance(self.positions[i], cutoff * cutoff * (1.0 + 1e-9))
                .map(|other| other.data)
                .collect(),
            None => (0..n).collect::<Vec<_>>(),
        };
        let sample = (0..n).step_by(n / 100 + 1);
        if sample.clone().map(|i| candidates(i).len()).sum::<usize>() / sample.len().max(1) * n > MAX_LINKS {
            return Err(Error::TooLarge);
        }
        let row = |i: usize| {
            let distances = candidates(i).into_iter().filter(|&j| j != i).map(|j| (j, self.distance(i, j)));
            distances.filter(|link| link.1 <= cutoff).map(|(j, distance)| (j, weight(distance))).collect()
        };
        Weights::from_rows(self.ids.clone(), (0..n).map(row))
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
