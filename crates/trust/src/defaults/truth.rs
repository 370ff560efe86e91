//! How outcomes are drawn, and what their true effects are.

use super::settings::{RAISED_UNITS, RISE, Setting};
use crate::grid::normals;
use rand::Rng;
use rand_distr::Poisson;
use spillovers_analysis::Data;
use spillovers_numerics::kernels::{add_scaled, combine, dot, product};
use spillovers_numerics::summary::{mean, sd};
use spillovers_numerics::{DEFAULT_SEED, Stream, stream};
use spillovers_weights::{PanelMultiplier, Shape};

/// The correlation of a unit's noise from one period to the next.
const SERIAL: f64 = 0.7;
/// The λ of shocks that neighbours share.
const LAMBDA: f64 = 0.7;
/// For counts, the slopes and the noise in the log of the mean are this share of those of a linear outcome.
const OF_COUNTS: f64 = 0.3;
/// Where the noise is uneven, its variances are found from so many draws.
const VARIANCE_DRAWS: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Linear,
    Counts,
}

impl std::fmt::Display for Family {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(if *self == Self::Linear { "linear" } else { "counts" })
    }
}

/// The noise has a standard deviation of about 1. ρ and θ are shares of the range that the weights give ρ.
#[derive(Debug)]
pub struct Design {
    pub name: &'static str,
    rho: f64,
    beta: f64,
    theta: f64,
    /// Whether the noise's variance rises with the square of the first regressor.
    is_uneven: bool,
    is_shared: bool,
    /// Whether half of the noise's variance is a field whose correlation falls to 1/e over a quarter of the map.
    has_field: bool,
}

const NONE: Design = Design {
    name: "no spillover",
    rho: 0.0,
    beta: 0.6,
    theta: 0.0,
    is_uneven: false,
    is_shared: false,
    has_field: false,
};

pub static DESIGNS: [Design; 9] = [
    NONE,
    Design { name: "shared shocks, no spillover", is_shared: true, is_uneven: true, ..NONE },
    Design { name: "long-range field, no spillover", has_field: true, ..NONE },
    Design { name: "lag model", rho: 0.5, ..NONE },
    Design { name: "uneven variances", rho: 0.5, is_uneven: true, ..NONE },
    Design { name: "neighbours' regressors", theta: 0.4, ..NONE },
    Design { name: "weak regressors", rho: 0.5, beta: 0.15, ..NONE },
    Design { name: "all together", rho: 0.5, theta: 0.4, is_uneven: true, is_shared: true, ..NONE },
    Design { name: "rho = 0.9", rho: 0.9, beta: 0.4, ..NONE },
];

impl Design {
    pub fn spills(&self) -> bool {
        self.rho != 0.0 || self.theta != 0.0
    }
}

/// A Gaussian field with exponential correlations, as a sum of waves whose frequencies follow Cauchy's law.
fn field(places: &[[f64; 2]], rng: &mut Stream) -> Vec<f64> {
    const WAVES: usize = 100;
    let [low, high] = Shape::bounds(places.iter().copied());
    let range = f64::max(high[0] - low[0], high[1] - low[1]) / 4.0;
    let mut values = vec![0.0; places.len()];
    for _ in 0..WAVES {
        let draws = normals(3, rng);
        let frequency = [draws[0], draws[1]].map(|draw| draw / draws[2].abs() / range);
        let phase = std::f64::consts::TAU * rng.random::<f64>();
        for (value, [east, north]) in values.iter_mut().zip(places) {
            *value += (2.0 / WAVES as f64).sqrt() * (frequency[0] * east + frequency[1] * north + phase).cos();
        }
    }
    values
}

pub struct Truth<'a> {
    setting: &'a Setting,
    family: Family,
    design: &'a Design,
    rho: f64,
    beta: f64,
    theta: f64,
    multiplier: PanelMultiplier<'a>,
    sharing: PanelMultiplier<'a>,
    /// The mean of a linear outcome, or the log of a count's up to a constant.
    index: Vec<f64>,
    /// What each row's outcome gains from a rise of 1 in its own regressor, and from one in all rows.
    own: Vec<f64>,
    total: Vec<f64>,
    /// Each row's variance of the noise. A count's noise is lowered by half of it, so that it leaves the mean alone.
    variances: Vec<f64>,
}

impl<'a> Truth<'a> {
    pub fn new(setting: &'a Setting, family: Family, design: &'a Design) -> Self {
        let Setting { w, x, .. } = setting;
        let size = if family == Family::Counts { OF_COUNTS } else { 1.0 };
        let rho = design.rho * w.bound();
        let beta = size * design.beta;
        let theta = size * design.theta * w.bound();
        let [multiplier, sharing] =
            [rho, LAMBDA * w.bound()].map(|value| w.multiplier(value).expect("it is admissible"));
        let own = multiplier.lagged_diagonal().iter().map(|returned| beta + returned * (rho * beta + theta)).collect();
        let mut truth = Self {
            setting,
            family,
            design,
            rho,
            beta,
            theta,
            multiplier,
            sharing,
            index: Vec::new(),
            own,
            total: Vec::new(),
            variances: vec![0.0; w.rows()],
        };
        truth.total = truth.response(&vec![1.0; w.rows()]);
        truth.index = truth.response(&combine(w.rows(), x, &vec![1.0; x.len()]));
        // As in the published models, absorbed effects spread in a linear model and do not for counts.
        let spreads = family == Family::Linear || !setting.further_terms.contains('|');
        let further = if spreads { truth.spread(setting.further.clone()) } else { setting.further.clone() };
        add_scaled(&mut truth.index, size, &further);
        if family == Family::Counts && design.is_uneven {
            for draw in 0..VARIANCE_DRAWS {
                let noise = truth.noise(&mut stream(DEFAULT_SEED, "variance of the noise", draw));
                add_scaled(&mut truth.variances, 1.0 / VARIANCE_DRAWS as f64, &product(&noise, &noise));
            }
        }
        truth
    }

    fn spread(&self, column: Vec<f64>) -> Vec<f64> {
        if self.rho == 0.0 { column } else { self.multiplier.apply_columns(&[column]).remove(0) }
    }

    /// A⁻¹(xβ + Wxθ).
    fn response(&self, x: &[f64]) -> Vec<f64> {
        self.spread(combine(x.len(), &[x.to_vec(), self.setting.w.lag(x)], &[self.beta, self.theta]))
    }

    fn noise(&self, rng: &mut Stream) -> Vec<f64> {
        let Setting { places, unit, period, x, .. } = self.setting;
        let mut by_period = Vec::<Vec<f64>>::new();
        for _ in 0..=period.iter().copied().max().unwrap_or(0) {
            let mut fresh = normals(places.len(), rng);
            if self.design.has_field {
                fresh = combine(places.len(), &[fresh, field(places, rng)], &[0.5_f64.sqrt(); 2]);
            }
            if let Some(last) = by_period.last() {
                fresh = combine(places.len(), &[last.clone(), fresh], &[SERIAL, (1.0 - SERIAL * SERIAL).sqrt()]);
            }
            by_period.push(fresh);
        }
        let size = |row: usize| if self.design.is_uneven { (0.5 + 0.5 * x[0][row].powi(2)).sqrt() } else { 1.0 };
        let noise: Vec<_> = (0..unit.len()).map(|row| size(row) * by_period[period[row]][unit[row]]).collect();
        if !self.design.is_shared {
            return noise;
        }
        let shared = self.sharing.apply_columns(&[noise]).remove(0);
        let scale = sd(&shared);
        shared.iter().map(|value| value / scale).collect()
    }

    /// Each regressor's direct and indirect effect, or the own and spillover parts of a scenario. `means` are those of counts.
    fn effects(&self, means: Option<&[f64]>) -> Vec<[f64; 2]> {
        let rows = self.own.len();
        if !self.setting.predicts {
            let average = |values: &[f64]| means.map_or_else(|| mean(values), |means| dot(means, values) / rows as f64);
            return vec![[average(&self.own), average(&self.total) - average(&self.own)]; self.setting.x.len()];
        }
        let rise: Vec<_> = (0..rows).map(|row| if row < RAISED_UNITS { RISE } else { 0.0 }).collect();
        let change = |row: usize, shift: f64| means.map_or(shift, |means| means[row] * shift.exp_m1());
        let own: f64 = (0..rows).map(|row| change(row, rise[row] * self.own[row])).sum();
        let total: f64 = self.response(&rise).into_iter().enumerate().map(|(row, shift)| change(row, shift)).sum();
        vec![[own, total - own]]
    }

    /// A sample with its true effects. Those on counts are at the sample's own mean count, as the estimators' are.
    pub fn draw(&self, rng: &mut Stream) -> (Data, Vec<[f64; 2]>) {
        let noise = self.noise(rng);
        let data = |y: &[f64]| Data::table(self.setting.table.clone().with_numbers("y", y), "id");
        if self.family == Family::Linear {
            return (
                data(&combine(noise.len(), &[self.index.clone(), self.spread(noise)], &[1.0, 1.0])),
                self.effects(None),
            );
        }
        let shape: Vec<_> =
            self.index.iter().zip(&self.setting.offset).map(|(index, offset)| (index + offset).exp()).collect();
        let scaled_to = |level: f64| {
            let scale = level / mean(&shape);
            shape.iter().map(|value| scale * value).collect::<Vec<_>>()
        };
        let factor = |row: usize| (OF_COUNTS * noise[row] - OF_COUNTS * OF_COUNTS * self.variances[row] / 2.0).exp();
        let means = scaled_to(self.setting.mean_count);
        let y: Vec<_> = (0..means.len())
            .map(|row| Poisson::new(means[row] * factor(row)).map_or(0.0, |law| rng.sample(law)))
            .collect();
        (data(&y), self.effects(Some(&scaled_to(mean(&y)))))
    }
}
