//! A k-d tree, for the points near a point.

/// A part with no more points than this is searched one by one.
const LEAF: usize = 12;

/// Points in an order in which each part's middle point splits it along one axis. Near points are thus near in memory.
pub(super) struct Tree {
    /// Each point's position, with its number in the given order.
    pub points: Vec<([f64; 3], u32)>,
    /// For the middle point of each part, the axis.
    axes: Vec<u8>,
}

fn arrange(points: &mut [([f64; 3], u32)], axes: &mut [u8]) {
    if points.len() <= LEAF {
        return;
    }
    let extent = |axis: usize| {
        let sample = points.iter().step_by(points.len() / 32 + 1).map(|point| point.0[axis]);
        sample.clone().fold(f64::MIN, f64::max) - sample.fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let axis = (0..3).rev().max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
    let middle = points.len() / 2;
    let (below, _, above) = points.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    axes[middle] = axis as u8;
    arrange(below, &mut axes[..middle]);
    arrange(above, &mut axes[middle + 1..]);
}

impl Tree {
    pub fn new(positions: &[[f64; 3]]) -> Self {
        let mut points: Vec<_> = positions.iter().copied().zip(0..).collect();
        let mut axes = vec![0; points.len()];
        arrange(&mut points, &mut axes);
        Self { points, axes }
    }

    /// Shows `visit` every point whose squared distance from `centre` is at most `reach`, as its number and that square.
    /// `visit` returns the reach from there on, which may shrink.
    pub fn around(&self, centre: [f64; 3], mut reach: f64, mut visit: impl FnMut(usize, f64) -> f64) {
        self.search(0..self.points.len(), centre, &mut reach, &mut visit);
    }

    fn search(
        &self,
        part: std::ops::Range<usize>,
        centre: [f64; 3],
        reach: &mut f64,
        visit: &mut impl FnMut(usize, f64) -> f64,
    ) {
        let middle = part.start + part.len() / 2;
        let mut met = part.clone();
        let mut beyond = None;
        if part.len() > LEAF {
            let axis = usize::from(self.axes[middle]);
            let gap = centre[axis] - self.points[middle].0[axis];
            let (below, above) = (part.start..middle, middle + 1..part.end);
            let (near, far) = if gap < 0.0 { (below, above) } else { (above, below) };
            self.search(near, centre, reach, visit);
            if gap * gap > *reach {
                return;
            }
            (met, beyond) = (middle..middle + 1, Some(far));
        }
        for &(at, number) in &self.points[met] {
            let square = (0..3).map(|axis| (at[axis] - centre[axis]).powi(2)).sum();
            if square <= *reach {
                *reach = visit(number as usize, square);
            }
        }
        if let Some(far) = beyond {
            self.search(far, centre, reach, visit);
        }
    }
}
