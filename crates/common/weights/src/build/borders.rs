//! Contiguity by geometry: whether two boundaries meet, wherever their vertices lie.

use crate::Shape;
use crate::{Contiguity, Result, Weights};
use geo::{Distance, Euclidean, Intersects, Line};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

type Point = [f64; 2];
type Segment = [Point; 2];

/// The length along which two segments run together: zero if they touch, infinite if they cross, and `None` if they are apart.
fn shared(first: Segment, second: Segment, snap: f64) -> Option<f64> {
    let [first, second] = [first, second].map(|[start, end]| Line::new(start, end));
    let ends = [first.start, first.end]
        .map(|end| (end, second))
        .into_iter()
        .chain([second.start, second.end].map(|end| (end, first)));
    let contacts: Vec<_> =
        ends.filter(|(end, other)| Euclidean.distance(*end, other) <= snap).map(|(end, _)| end).collect();
    if contacts.is_empty() {
        return first.intersects(&second).then_some(f64::INFINITY);
    }
    contacts.iter().flat_map(|&a| contacts.iter().map(move |&b| Euclidean.distance(a, b))).reduce(f64::max)
}

/// A shape's segments that reach into a box, from west to east.
fn segments_in(shape: &Shape, [low, high]: Segment) -> Vec<Segment> {
    let edges = shape.0.iter().flatten().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let mut segments: Vec<_> = edges
        .filter(|(a, b)| (0..2).all(|k| a[k].min(b[k]) <= high[k] && a[k].max(b[k]) >= low[k]))
        .map(|(&a, &b)| if a[0] <= b[0] { [a, b] } else { [b, a] })
        .collect();
    segments.sort_unstable_by(|a, b| a[0][0].total_cmp(&b[0][0]));
    segments
}

/// Sweeps both lists from west to east.
fn meet(first: &[Segment], second: &[Segment], rule: Contiguity, snap: f64) -> bool {
    let (mut lists, mut together) = ([first, second], 0.0);
    while let [[a, ..], [b, ..]] = lists {
        let turn = usize::from(b[0][0] < a[0][0]);
        let own = lists[turn][0];
        lists[turn] = &lists[turn][1..];
        let (south, north) = (own[0][1].min(own[1][1]) - snap, own[0][1].max(own[1][1]) + snap);
        let within = lists[1 - turn].iter().take_while(|other| other[0][0] <= own[1][0] + snap);
        for &other in within.filter(|[a, b]| a[1].min(b[1]) <= north && a[1].max(b[1]) >= south) {
            let Some(length) = shared(own, other, snap) else { continue };
            // A corner with rounding errors gives a few lengths of about `snap`, and a finely drawn border many.
            together += length;
            if rule == Contiguity::Queen || length > 3.0 * snap || together > 30.0 * snap {
                return true;
            }
        }
    }
    false
}

impl Weights {
    /// Weight 1 between polygons whose boundaries meet: anywhere under the queen's rule, and along a line under the rook's.
    /// Boundaries that cross count as meeting along a line. `snap` is as in [`contiguity`](Self::contiguity), which looks at
    /// vertices alone; a note says how many links differ from that.
    pub fn borders(ids: Vec<String>, shapes: &[Shape], rule: Contiguity, snap: Option<f64>) -> Result<Self> {
        let by_vertices = Self::contiguity(ids.clone(), shapes, rule, snap)?;
        let snap = super::polygons::snap_distance(shapes, snap)?;
        let widened = |shape: &Shape| {
            let [low, high] = Shape::bounds(shape.vertices());
            [low.map(|value| value - snap), high.map(|value| value + snap)]
        };
        let boxes: Vec<_> = shapes.iter().map(widened).collect();
        let entry = |(i, &[low, high]): (usize, &Segment)| GeomWithData::new(Rectangle::from_corners(low, high), i);
        let tree = RTree::bulk_load(boxes.iter().enumerate().map(entry).collect());
        let (mut rows, mut added, mut removed) = (vec![Vec::new(); shapes.len()], 0, 0);
        for (i, &[low, high]) in boxes.iter().enumerate() {
            for j in tree
                .locate_in_envelope_intersecting(AABB::from_corners(low, high))
                .map(|other| other.data)
                .filter(|&j| j > i)
            {
                let was_linked = by_vertices.get(i, j) > 0.0;
                let is_linked = (was_linked && rule == Contiguity::Queen)
                    || meet(&segments_in(&shapes[i], boxes[j]), &segments_in(&shapes[j], boxes[i]), rule, snap);
                if is_linked {
                    rows[i].push((j, 1.0));
                    rows[j].push((i, 1.0));
                }
                added += 2 * usize::from(is_linked && !was_linked);
                removed += 2 * usize::from(was_linked && !is_linked);
            }
        }
        let mut w = Self::from_rows(ids, rows)?;
        if added + removed > 0 {
            w.notes.push(format!(
                "deciding borders by geometry adds {added} links and removes {removed}, against shared vertices; --contiguity vertices gives those"
            ));
        }
        Ok(w)
    }
}
