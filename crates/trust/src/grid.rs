//! The square map of the studies that need no real one.

use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_analysis::{Data, Neighbours};
use spillovers_formula::{Table, Values};
use spillovers_numerics::Stream;
use spillovers_weights::{Metric, Normalisation, Points, Weights};

pub struct Grid {
    pub places: Vec<[f64; 2]>,
    /// Row-standardised, between cells that share a side.
    pub w: Weights,
    /// The eight cells around each.
    around: Weights,
}

pub fn normals(count: usize, rng: &mut Stream) -> Vec<f64> {
    (0..count).map(|_| rng.sample(StandardNormal)).collect()
}

impl Grid {
    pub fn new(side: usize) -> Self {
        let places: Vec<_> = (0..side * side).map(|k| [(k % side) as f64, (k / side) as f64]).collect();
        let within = |distance| {
            Points::numbered(&places, Metric::Planar)
                .and_then(|points| points.distance_band(distance))
                .expect("cells are distinct")
        };
        Self { w: within(1.0).normalised(Normalisation::Row), around: within(1.5), places }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Standard normal noise that cells up to two steps apart partly share.
    pub fn smooth_noise(&self, rng: &mut Stream) -> Vec<f64> {
        let noise = normals(self.len(), rng);
        let sums = self.around.lag(&noise);
        (0..self.len()).map(|i| (noise[i] + sums[i]) / (1.0 + self.around.row(i).len() as f64).sqrt()).collect()
    }

    /// (I - ρW)⁻¹x.
    pub fn spread(&self, rho: f64, x: &[f64]) -> Vec<f64> {
        self.w.multiplier(rho).expect("the studies' rho is admissible").apply(x)
    }

    /// A table with these columns, which run through the cells once for each period, and with `id`, `t`, `east` and `north`.
    pub fn data(&self, columns: Vec<(&str, Vec<f64>)>) -> Data {
        let rows = 0..columns[0].1.len();
        let n = self.len();
        let keys: [(&str, Vec<f64>); 4] = [
            ("id", rows.clone().map(|row| (row % n) as f64).collect()),
            ("t", rows.clone().map(|row| (row / n) as f64).collect()),
            ("east", rows.clone().map(|row| self.places[row % n][0]).collect()),
            ("north", rows.map(|row| self.places[row % n][1]).collect()),
        ];
        let column = |(name, values): (&str, Vec<f64>)| {
            (name.to_string(), Values::Numbers(values.into_iter().map(Some).collect()))
        };
        Data::table(
            Table::from_columns("simulated", keys.into_iter().chain(columns).map(column).collect())
                .expect("the columns match"),
            "id",
        )
    }

    /// The weights, with coordinates if distances are needed.
    pub fn neighbours(&self, with_places: bool) -> Neighbours {
        let mut neighbours = Neighbours::matrix(self.w.clone());
        neighbours.coords = with_places.then(|| "east,north".into());
        neighbours
    }
}
