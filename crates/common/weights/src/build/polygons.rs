use crate::Shape;
use crate::{Error, Result, Weights};
use spillovers_numerics::summary::quantiles;

/// When two polygons are neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Contiguity {
    /// They share a point.
    Queen,
    /// They share a line; by vertices, two distinct ones.
    Rook,
}

/// The median polygon's diagonal.
fn typical_size(shapes: &[Shape]) -> f64 {
    let diagonal = |shape: &Shape| {
        let [low, high] = Shape::bounds(shape.vertices());
        (high[0] - low[0]).hypot(high[1] - low[1])
    };
    let [typical] = quantiles(&shapes.iter().map(diagonal).collect::<Vec<_>>(), [0.5]);
    typical
}

/// The distance within which points count as one.
pub(super) fn snap_distance(shapes: &[Shape], snap: Option<f64>) -> Result<f64> {
    let typical = typical_size(shapes);
    let snap = snap.unwrap_or(1e-5 * typical);
    if !(0.0..=typical).contains(&snap) {
        return Err(Error::Invalid(format!(
            "--snap {snap} must lie between 0 and a typical polygon's size, {typical}"
        )));
    }
    Ok(snap)
}

impl Weights {
    /// Weight 1 between polygons that share vertices. Vertices within `snap` of each other count as one; by default that is a
    /// hundred-thousandth of the median polygon's diagonal, enough for rounding errors.
    pub fn contiguity(ids: Vec<String>, shapes: &[Shape], rule: Contiguity, snap: Option<f64>) -> Result<Self> {
        if let Some((id, _)) = ids.iter().zip(shapes).find(|(_, shape)| shape.vertices().nth(1).is_none()) {
            return Err(Error::Invalid(format!("`{id}` is not a polygon; for points use --coords or --lonlat")));
        }
        let (typical, snap) = (typical_size(shapes), snap_distance(shapes, snap)?);
        // Vertices are sorted into upright strips, so a partner lies in the same strip or the next, at about the same height.
        let width = (2.0 * snap).max(1e-9 * typical);
        let mut vertices: Vec<_> = shapes
            .iter()
            .enumerate()
            .flat_map(|(i, shape)| shape.vertices().map(move |at| ((at[0] / width).floor() as i64, at, i)))
            .collect();
        vertices.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1[1].total_cmp(&b.1[1])));
        let near = |a: [f64; 2], b: [f64; 2], reach: f64| (a[0] - b[0]).abs() <= reach && (a[1] - b[1]).abs() <= reach;

        // For each polygon: a neighbour, where they first met, and whether they also meet elsewhere.
        let mut contacts = vec![Vec::<(usize, [f64; 2], bool)>::new(); shapes.len()];
        let mut next = 0;
        for (k, &(strip, at, i)) in vertices.iter().enumerate() {
            let beside = strip.saturating_add(1);
            while vertices.get(next).is_some_and(|other| (other.0, other.1[1]) < (beside, at[1] - snap)) {
                next += 1;
            }
            let run = |from: usize, strip: i64| {
                vertices[from..].iter().take_while(move |other| other.0 == strip && other.1[1] <= at[1] + snap)
            };
            for &(_, _, j) in
                run(k + 1, strip).chain(run(next, beside)).filter(|other| other.2 != i && near(at, other.1, snap))
            {
                let met = &mut contacts[i.min(j)];
                match met.iter_mut().find(|contact| contact.0 == i.max(j)) {
                    Some(contact) => contact.2 |= !near(at, contact.1, 2.0 * snap),
                    None => met.push((i.max(j), at, false)),
                }
            }
        }
        let mut rows = vec![Vec::new(); shapes.len()];
        for (i, met) in contacts.iter().enumerate() {
            for &(j, ..) in met.iter().filter(|contact| rule == Contiguity::Queen || contact.2) {
                rows[i].push((j, 1.0));
                rows[j].push((i, 1.0));
            }
        }
        Self::from_rows(ids, rows)
    }
}
