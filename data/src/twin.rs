//! A synthetic twin of the frontier paper's proprietary panel of start-ups.
//!
//! It has the paper's counts by year and sector, and its outcome follows the overall column of Table 4. The firms'
//! places and regressors are invented, so nothing about Italian start-ups can be learned from it.

use crate::{published, shipped};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_distr::StandardNormal;
use rand_distr::weighted::WeightedIndex;
use spillovers_formula::Table;
use spillovers_numerics::{Stream, stream};
use spillovers_report::Origin;
use spillovers_weights::{Metric, Normalisation, Points, Weights};

/// What marks every result on the twin.
pub const LABEL: &str = "Synthetic data (a twin of the start-up panel), not the paper's.";
/// The columns of the panel, in the twin and in a licence holder's file.
pub const COLUMNS: [&str; 14] =
    ["firm", "year", "sector", "lon", "lat", "Y", "L", "K", "Size", "Lev", "Liquid", "Int", "Pat", "RD"];
/// The sectors' names and sizes.
pub const SECTORS: [(&str, usize); 4] =
    [("manufacturing", 309), ("information", 1110), ("science", 580), ("other", 238)];
/// The rows of Table 4 that generate the outcome, in the order of the model's parameters.
pub const PARAMETERS: [&str; 14] = [
    "L",
    "K",
    "LL",
    "KK",
    "LK",
    "rho",
    "delta:Size",
    "delta:Lev",
    "delta:Liquid",
    "delta:Int",
    "delta:Pat",
    "delta:RD",
    "sigma2_u",
    "sigma2_v",
];
/// (First year, last year, firms): one way to meet the yearly counts with 237 firms seen throughout.
const SPELLS: [(usize, usize, usize); 10] = [
    (2016, 2017, 10),
    (2016, 2018, 14),
    (2016, 2019, 30),
    (2016, 2020, 237),
    (2017, 2018, 16),
    (2017, 2019, 35),
    (2017, 2020, 458),
    (2018, 2019, 40),
    (2018, 2020, 607),
    (2019, 2020, 790),
];

struct Observation {
    firm: usize,
    year: usize,
    /// L, K and the six determinants.
    values: [f64; 8],
}

/// The firms, their regressors and their weights. Each call of [`draw`](Self::draw) adds new errors.
pub struct Twin {
    seed: u64,
    firms: Vec<(&'static str, [f64; 2])>,
    rows: Vec<Observation>,
    /// For each year, its rows and its weights.
    years: Vec<(Vec<usize>, Weights)>,
}

/// The origin of results on the twin.
pub fn origin() -> Origin {
    Origin::Labelled(LABEL.into())
}

/// The true values of [`PARAMETERS`].
pub fn truth() -> [f64; 14] {
    let table = published("frontier_application");
    let (cells, values) =
        (table.text("cell").expect("it is embedded"), table.numbers("published").expect("it is embedded"));
    PARAMETERS.map(|name| {
        values[cells.iter().position(|cell| *cell == format!("overall/{name}/estimate")).expect("Table 4 has it")]
    })
}

fn normal(rng: &mut Stream) -> f64 {
    rng.sample(StandardNormal)
}

fn rounded(value: f64) -> f64 {
    (value * 1e5).round() / 1e5
}

impl Twin {
    /// Places the firms within a few kilometres of municipalities drawn by population.
    pub fn new(seed: u64) -> Self {
        let (mut rng, towns) = (stream(seed, "twin firms", 0), shipped::municipalities());
        let by_population =
            WeightedIndex::new(towns.iter().map(|town| town.population)).expect("populations are positive");
        let mut sectors: Vec<_> = SECTORS.iter().flat_map(|&(name, count)| std::iter::repeat_n(name, count)).collect();
        sectors.shuffle(&mut rng);
        let (mut firms, mut rows) = (Vec::new(), Vec::new());
        for (firm, ((first, last), sector)) in SPELLS
            .iter()
            .flat_map(|&(first, last, count)| std::iter::repeat_n((first, last), count))
            .zip(sectors)
            .enumerate()
        {
            firms.push((
                sector,
                towns[rng.sample(&by_population)].location.map(|degrees| rounded(degrees + 0.02 * normal(&mut rng))),
            ));
            let lasting: [f64; 8] = std::array::from_fn(|_| normal(&mut rng));
            for year in first..=last {
                let [l, k, size, lev, liquid, int, pat, rd] = lasting.map(|lasting| 0.7 * (lasting + normal(&mut rng)));
                let values = [
                    1.6 + 1.3 * l,
                    1.4 + 0.5 * l + 1.2 * k,
                    (0.7 + 0.4 * l + 0.6 * size).max(0.0),
                    2.0 * lev - 1.0,
                    (1.2 * liquid - 1.8).min(0.0),
                    1.0 / (1.0 + (-1.5 * int).exp()),
                    (3.0 * pat - 1.0).max(0.0),
                    (3.0 * rd - 1.0).max(0.0),
                ];
                rows.push(Observation { firm, year, values: values.map(rounded) });
            }
        }
        let points = Points::numbered(&firms.iter().map(|firm| firm.1).collect::<Vec<_>>(), Metric::GreatCircle);
        let w = points.and_then(|points| points.inverse_distance(Some(50.0))).expect("the places are distinct");
        let of_year = |year| {
            let (present, units): (Vec<_>, Vec<_>) =
                rows.iter().enumerate().filter(|(_, row)| row.year == year).map(|(k, row)| (k, row.firm)).unzip();
            (present, w.subset(&units).normalised(Normalisation::Row))
        };
        Self { seed, years: (2016..=2020).map(of_year).collect(), firms, rows }
    }

    /// The panel with the `number`-th draw of fixed effects, inefficiency and noise. Its columns are [`COLUMNS`].
    pub fn draw(&self, number: usize) -> Table {
        let (mut rng, [l, k, ll, kk, lk, rho, delta @ .., sigma2_u, sigma2_v]) =
            (stream(self.seed, "twin errors", number), truth());
        let lasting: Vec<_> =
            self.firms.iter().map(|_| (0.5 * normal(&mut rng), sigma2_u.sqrt() * normal(&mut rng).abs())).collect();
        let own = |row: &Observation| {
            let ([a, b, z @ ..], (alpha, u)) = (row.values, lasting[row.firm]);
            let scaling = spillovers_numerics::kernels::dot(&z, &delta).exp();
            alpha + l * a + k * b + ll * a * a + kk * b * b + lk * a * b + sigma2_v.sqrt() * normal(&mut rng)
                - scaling * u
        };
        let mut y: Vec<_> = self.rows.iter().map(own).collect();
        for (present, w) in &self.years {
            let spread = w
                .multiplier(rho)
                .expect("Table 4's rho is admissible")
                .apply(&present.iter().map(|&row| y[row]).collect::<Vec<_>>());
            present.iter().zip(spread).for_each(|(&row, value)| y[row] = rounded(value));
        }
        let line = |(row, y): (&Observation, f64)| {
            let (sector, location) = self.firms[row.firm];
            let numbers = location.into_iter().chain([y]).chain(row.values).map(|value| value.to_string());
            [format!("synthetic-{:04}", row.firm + 1), row.year.to_string(), sector.into()]
                .into_iter()
                .chain(numbers)
                .collect()
        };
        Table::from_rows("the synthetic twin", &COLUMNS, self.rows.iter().zip(y).map(line).collect())
    }
}
