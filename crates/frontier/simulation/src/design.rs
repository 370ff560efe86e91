//! The data of one replication, section 4 and eq. (18).

use crate::kernels::spread;
use rand::Rng;
use rand::seq::{IndexedRandom, index::sample};
use rand_distr::StandardNormal;
use spillovers_frontier_model::Panel;
use spillovers_numerics::distribution::positive_normal_quantile;
use spillovers_numerics::kernels::lanes::LANES;
use spillovers_numerics::summary::mean;
use spillovers_numerics::threads::remembered;
use spillovers_numerics::{Regressors, stream};
use spillovers_weights::{Metric, Normalisation, Points, Weights};
use std::sync::OnceLock;

/// The parameters, in the order of [`Design::truth`].
pub const PARAMETERS: [&str; 6] = ["beta", "rho", "delta", "mu", "sigma2_u", "sigma2_v"];

/// The places of the towns in the north-west.
fn north_west() -> &'static [[f64; 2]] {
    static PLACES: OnceLock<Vec<[f64; 2]>> = OnceLock::new();
    remembered::<Vec<_>>(&PLACES, || {
        let towns = spillovers_data::shipped::municipalities();
        towns.iter().filter(|town| town.is_north_west).map(|town| town.location).collect()
    })
}

/// What becomes of the firms that go missing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    /// They exist and affect their neighbours, as the text has it.
    Unobserved,
    /// They do not exist in that period.
    Absent,
    /// As in the author's program: they affect a first outcome, and a second is built from the first one's lag over the
    /// observed firms.
    BuiltAgain,
}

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
    /// What becomes of the missing firms.
    pub missing: Missing,
    /// Whether the location of uᵢ* is exp(μ), and not μ.
    pub exponential_location: bool,
    /// Whether contiguity S is scaled as D^-½ S D^-½, once. Otherwise each period's rows sum to one.
    pub symmetric_weights: bool,
    /// Whether the outcome that is built again takes z less the firm's mean.
    pub centred: bool,
}

/// One replication.
pub(crate) struct Draw {
    pub panel: Panel,
    /// The spatial lag that the likelihood is given, if it is not to take its own.
    pub lag: Option<Vec<f64>>,
}

/// What the paper holds fixed over its replications: the map, αᵢ, X and Z.
pub struct Map {
    /// Scaled Delaunay weights among all firms.
    pub w: Weights,
    alpha: Vec<f64>,
    /// X and Z, by period and then firm.
    regressors: Vec<Vec<[f64; 2]>>,
}

/// D^-½ S D^-½, where D holds the numbers of neighbours. Its largest eigenvalue is 1.
fn scaled_symmetrically(contiguity: &Weights) -> Weights {
    let neighbours = |i: usize| contiguity.row(i).len() as f64;
    let row = |i: usize| contiguity.row(i).map(|(j, _)| (j, 1.0 / (neighbours(i) * neighbours(j)).sqrt())).collect();
    Weights::from_rows(contiguity.ids().to_vec(), (0..contiguity.len()).map(row))
        .expect("the links are those of valid weights")
}

/// Rounds data to seven digits. The last bits of a draw depend on the system's maths library, and a fit that runs along
/// a ridge would carry them into the tables.
fn rounded(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(|value| f64::from(value as f32)).collect()
}

impl Design {
    /// The text's design for Tables 1 and 2, with missing firms that are absent.
    pub fn paper(firms: usize, periods: usize, missing_percent: usize) -> Self {
        Self {
            firms,
            periods,
            missing_percent,
            truth: [0.5, 0.4, 0.5, 0.5, 0.1, 0.2],
            missing: Missing::Absent,
            exponential_location: false,
            symmetric_weights: false,
            centred: false,
        }
    }

    /// The same as the text describes it.
    #[must_use]
    pub fn as_written(self) -> Self {
        Self { missing: Missing::Unobserved, ..self }
    }

    /// The same as the author's program runs it.
    #[must_use]
    pub fn as_programmed(self) -> Self {
        Self {
            missing: Missing::BuiltAgain,
            exponential_location: true,
            symmetric_weights: true,
            centred: true,
            ..self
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
        let places: Vec<_> = north_west().choose_multiple(&mut rng, self.firms).copied().collect();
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
        let regressors =
            (0..self.periods).map(|_| alpha.iter().map(|alpha| [alpha + normal(), normal()]).collect()).collect();
        let w = if self.symmetric_weights { scaled_symmetrically(&w) } else { w.normalised(Normalisation::Row) };
        Map { w, alpha, regressors }
    }

    /// The firms observed in each period. The program keeps a firm that is seen only once as a neighbour; otherwise the fit
    /// would drop it, so it counts as missing.
    fn observed(&self, rng: &mut impl Rng) -> Vec<Vec<usize>> {
        let kept = self.firms - self.firms * self.missing_percent / 100;
        let mut periods: Vec<_> = (0..self.periods).map(|_| sample(rng, self.firms, kept).into_vec()).collect();
        let mut times_seen = vec![0; self.firms];
        for &firm in periods.iter().flatten() {
            times_seen[firm] += 1;
        }
        for firms in &mut periods {
            firms.retain(|&firm| times_seen[firm] > 1 || self.missing == Missing::BuiltAgain);
            firms.sort_unstable();
        }
        periods
    }

    /// The weights among some firms.
    fn among(&self, map: &Map, firms: &[usize]) -> Weights {
        let block = map.w.block(firms);
        if self.symmetric_weights { block } else { block.normalised(Normalisation::Row) }
    }

    /// What is subtracted from each firm's z in the outcome that is built again.
    fn centres(&self, map: &Map, observed: &[Vec<usize>]) -> Vec<f64> {
        let mut values = vec![Vec::new(); self.firms];
        for (t, firms) in observed.iter().enumerate() {
            for &i in firms {
                values[i].push(map.regressors[t][i][1]);
            }
        }
        values.iter().map(|z| if self.centred { mean(z) } else { 0.0 }).collect()
    }

    /// One replication: new inefficiency, noise and missing firms.
    pub fn draw(&self, map: &Map, seed: u64, replication: usize) -> Panel {
        self.draw_with_lag(map, seed, replication).panel
    }

    pub(crate) fn draw_with_lag(&self, map: &Map, seed: u64, replication: usize) -> Draw {
        let key = format!("frontier {} {} {}", self.firms, self.periods, self.missing_percent);
        let mut rng = stream(seed, &key, replication);
        let [beta, rho, delta, mu, sigma2_u, sigma2_v] = self.truth;
        let location = if self.exponential_location { mu.exp() } else { mu };
        let everyone: Vec<_> = (0..self.firms).collect();
        let u: Vec<_> =
            everyone.iter().map(|_| positive_normal_quantile(location, sigma2_u.sqrt(), rng.random())).collect();
        let periods = self.observed(&mut rng);
        let centres = self.centres(map, &periods);
        let existing = |t: usize| if self.missing == Missing::Absent { &periods[t] } else { &everyone };
        let mut normal = |_| sigma2_v.sqrt() * rng.sample::<f64, _>(StandardNormal);
        let noise: Vec<Vec<_>> = (0..self.periods).map(|t| existing(t).iter().map(&mut normal).collect()).collect();
        // Eq. (18) before the spatial multiplier, for firm i in period t with noise v.
        let own = |i: usize, t: usize, v: f64, centre: f64| {
            let [x, z] = map.regressors[t][i];
            map.alpha[i] + beta * x + v - (delta * (z - centre)).exp() * u[i]
        };
        let of_period = |t: usize| existing(t).iter().zip(&noise[t]).map(|(&i, &v)| own(i, t, v, 0.0)).collect();
        let unspread: Vec<Vec<_>> = (0..self.periods).map(of_period).collect();
        let mut on_the_full_map = Vec::new();
        if unspread.iter().all(|own| own.len() == self.firms) {
            on_the_full_map.extend(unspread.chunks(LANES).flat_map(|own| spread(&map.w, rho, own)));
        }
        let (mut firm, mut period, mut y, mut lag) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (t, observed) in periods.iter().enumerate() {
            let seen = || observed.iter().map(|&i| on_the_full_map[t][i]).collect::<Vec<_>>();
            match self.missing {
                Missing::Absent if on_the_full_map.is_empty() => {
                    y.extend(spread(&self.among(map, observed), rho, &unspread[t..=t]).concat());
                }
                Missing::Absent | Missing::Unobserved => y.extend(seen()),
                Missing::BuiltAgain => {
                    let spatial_lag = self.among(map, observed).lag(&seen());
                    for (&i, spatial_lag) in observed.iter().zip(spatial_lag) {
                        y.push(rho * spatial_lag + own(i, t, noise[t][i], centres[i]));
                        lag.push(spatial_lag);
                    }
                }
            }
            if self.symmetric_weights && self.missing != Missing::BuiltAgain {
                lag.extend(self.among(map, observed).lag(&y[firm.len()..]));
            }
            period.resize(y.len(), t);
            firm.extend(observed);
        }
        let column = |k: usize| {
            rounded(firm.iter().zip(&period).map(|(&i, &t): (&usize, &usize)| map.regressors[t][i][k]).collect())
        };
        let x = Regressors::intercept(y.len()).with("beta", column(0));
        let z = Regressors::new().with("z", column(1));
        let panel = Panel { firms: map.w.ids().to_vec(), firm, period, y: rounded(y), x, z };
        Draw { panel, lag: (!lag.is_empty()).then(|| rounded(lag)) }
    }
}
