//! The data of one replication, section 4 and eq. (18).

use rand::Rng;
use rand::seq::{IndexedRandom, index::sample};
use rand_distr::StandardNormal;
use spillovers_frontier_model::Panel;
use spillovers_numerics::distribution::positive_normal_quantile;
use spillovers_numerics::{Regressors, stream};
use spillovers_weights::{Metric, Normalisation, Points, Weights};
use std::sync::LazyLock;

/// The parameters, in the order of [`Design::truth`].
pub const PARAMETERS: [&str; 6] = ["beta", "rho", "delta", "mu", "sigma2_u", "sigma2_v"];

static NORTH_WEST: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
    spillovers_data::shipped::municipalities()
        .iter()
        .filter(|town| town.is_north_west)
        .map(|town| town.location)
        .collect()
});

/// How samples are drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Design {
    /// N.
    pub firms: usize,
    /// T.
    pub periods: usize,
    /// The share of firms missing in each period.
    pub missing_percent: usize,
    /// The values of [`PARAMETERS`].
    pub truth: [f64; 6],
    /// The standard deviation of Z.
    pub z_sd: f64,
    /// Whether missing firms exist and affect their neighbours, as the paper's text has it. Otherwise they are absent.
    pub missing_firms_exist: bool,
}

/// What the paper holds fixed over its replications: the map, αᵢ, X and Z.
pub struct Map {
    /// Row-standardised Delaunay weights among all firms.
    pub w: Weights,
    alpha: Vec<f64>,
    /// X and Z, by period and then firm.
    regressors: Vec<Vec<[f64; 2]>>,
}

/// (I - ρW)⁻¹ `own` by Gauss-Seidel sweeps, which beat a factorisation that would be used only once.
fn spread(w: &Weights, rho: f64, own: &[f64]) -> Vec<f64> {
    let (mut y, mut change) = (own.to_vec(), f64::INFINITY);
    while change > 1e-12 {
        change = 0.0;
        for i in 0..y.len() {
            let next = own[i] + rho * w.row(i).map(|(j, weight)| weight * y[j]).sum::<f64>();
            change = change.max((next - std::mem::replace(&mut y[i], next)).abs() / (1.0 + next.abs()));
        }
    }
    y
}

/// Rounds data to seven digits. The last bits of a draw depend on the system's maths library, and a fit that runs along
/// a ridge would carry them into the tables.
fn rounded(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(|value| f64::from(value as f32)).collect()
}

impl Design {
    /// The design of Tables 1 and 2.
    pub fn paper(firms: usize, periods: usize, missing_percent: usize) -> Self {
        Self {
            firms,
            periods,
            missing_percent,
            truth: [0.5, 0.4, 0.5, 0.5, 0.1, 0.2],
            z_sd: 1.0,
            missing_firms_exist: false,
        }
    }

    /// The same with one parameter changed.
    #[must_use]
    pub fn with(mut self, parameter: &str, value: f64) -> Self {
        self.truth[PARAMETERS.iter().position(|&name| name == parameter).expect("it is one of PARAMETERS")] = value;
        self
    }

    /// The `number`-th draw of municipalities in north-west Italy, with their fixed effects and regressors.
    pub fn map(&self, seed: u64, number: usize) -> Map {
        let mut rng = stream(seed, &format!("frontier map {} {}", self.firms, self.periods), number);
        let places: Vec<_> = NORTH_WEST.choose_multiple(&mut rng, self.firms).copied().collect();
        self.map_on(
            Points::numbered(&places, Metric::GreatCircle)
                .and_then(|points| points.delaunay())
                .expect("municipalities are distinct"),
            &mut rng,
        )
    }

    /// Fixed effects and regressors for the firms of any weights.
    pub fn map_on(&self, w: Weights, rng: &mut impl Rng) -> Map {
        let alpha: Vec<f64> = (0..self.firms).map(|_| rng.random()).collect();
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let regressors = (0..self.periods)
            .map(|_| alpha.iter().map(|alpha| [alpha + normal(), self.z_sd * normal()]).collect())
            .collect();
        Map { w: w.normalised(Normalisation::Row), alpha, regressors }
    }

    /// The firms observed in each period. One seen fewer than twice would be dropped by the fit, so it is not observed.
    fn observed(&self, rng: &mut impl Rng) -> Vec<Vec<usize>> {
        let kept = self.firms - self.firms * self.missing_percent / 100;
        let (mut periods, mut times_seen): (Vec<_>, _) =
            ((0..self.periods).map(|_| sample(rng, self.firms, kept).into_vec()).collect(), vec![0; self.firms]);
        periods.iter().flatten().for_each(|&firm| times_seen[firm] += 1);
        for firms in &mut periods {
            firms.retain(|&firm| times_seen[firm] > 1);
            firms.sort_unstable();
        }
        periods
    }

    /// One replication: new inefficiency, noise and missing firms.
    pub fn draw(&self, map: &Map, seed: u64, replication: usize) -> Panel {
        let mut rng =
            stream(seed, &format!("frontier {} {} {}", self.firms, self.periods, self.missing_percent), replication);
        let ([beta, rho, delta, mu, sigma2_u, sigma2_v], everyone) = (self.truth, (0..self.firms).collect::<Vec<_>>());
        let u: Vec<_> = everyone.iter().map(|_| positive_normal_quantile(mu, sigma2_u.sqrt(), rng.random())).collect();
        let (mut firm, mut period, mut y) = (Vec::new(), Vec::new(), Vec::new());
        for (t, observed) in self.observed(&mut rng).into_iter().enumerate() {
            // ANCHOR: frontier_design
            let existing = if self.missing_firms_exist { &everyone } else { &observed };
            let own = |&i: &usize| {
                let ([x, z], noise) = (map.regressors[t][i], rng.sample::<f64, _>(StandardNormal));
                map.alpha[i] + beta * x + sigma2_v.sqrt() * noise - (delta * z).exp() * u[i]
            };
            let own: Vec<_> = existing.iter().map(own).collect();
            let among = (existing.len() < self.firms).then(|| map.w.block(existing).normalised(Normalisation::Row));
            let outcomes = spread(among.as_ref().unwrap_or(&map.w), rho, &own);
            // ANCHOR_END: frontier_design
            y.extend(observed.iter().enumerate().map(|(k, &i)| outcomes[if self.missing_firms_exist { i } else { k }]));
            period.resize(y.len(), t);
            firm.extend(observed);
        }
        let column = |k: usize| rounded(firm.iter().zip(&period).map(|(&i, &t)| map.regressors[t][i][k]).collect());
        let (x, z) = (Regressors::intercept(y.len()).with("beta", column(0)), Regressors::new().with("z", column(1)));
        Panel { firms: map.w.ids().to_vec(), firm, period, y: rounded(y), x, z }
    }
}
