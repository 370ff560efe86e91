//! The shipped maps, with their real regressors and offsets.

use crate::grid::normals;
use spillovers_data::{Areas, shipped};
use spillovers_formula::{Design, Formula, Table};
use spillovers_numerics::summary::quantiles;
use spillovers_numerics::{INTERCEPT, Stream};
use spillovers_weights::{Contiguity, Normalisation, Weights};

const VALID: &str = "the shipped data is valid";

pub struct RealMap {
    pub name: &'static str,
    /// The real data, with the columns `id`, `east`, `north` and `block`. The blocks are 16 groups of equal size.
    pub table: Table,
    /// Row-standardised, between areas that touch.
    pub w: Weights,
    /// The real outcome's column, and the right side of its formula.
    pub outcome: &'static str,
    pub terms: &'static str,
    /// The distance within which a twentieth of all pairs lie.
    pub cutoff: f64,
}

fn rank(values: &[f64], among: &[usize], i: usize) -> usize {
    among.iter().filter(|&&other| values[other] < values[i]).count()
}

impl RealMap {
    fn new(name: &'static str, areas: Areas, outcome: &'static str, terms: &'static str) -> Self {
        let all: Vec<_> = (0..areas.ids.len()).collect();
        let ids = all.iter().map(ToString::to_string).collect();
        let w =
            Weights::borders(ids, &areas.shapes, Contiguity::Queen, None).expect(VALID).normalised(Normalisation::Row);
        let (east, north): (Vec<_>, Vec<_>) =
            areas.shapes.iter().map(|shape| <(f64, f64)>::from(shape.centroid())).unzip();
        let strip: Vec<_> = all.iter().map(|&i| 4 * rank(&east, &all, i) / all.len()).collect();
        let block = |&i: &usize| {
            let own: Vec<_> = all.iter().copied().filter(|&other| strip[other] == strip[i]).collect();
            (4 * strip[i] + 4 * rank(&north, &own, i) / own.len()) as f64
        };
        let distances: Vec<_> = all
            .iter()
            .flat_map(|&i| (0..i).map(move |j| (i, j)))
            .map(|(i, j)| (east[i] - east[j]).hypot(north[i] - north[j]))
            .collect();
        let table = areas
            .table
            .with_numbers("id", &all.iter().map(|&i| i as f64).collect::<Vec<_>>())
            .with_numbers("block", &all.iter().map(block).collect::<Vec<_>>())
            .with_numbers("east", &east)
            .with_numbers("north", &north);
        Self { name, table, w, outcome, terms, cutoff: quantiles(&distances, [0.05])[0] }
    }

    pub fn north_carolina() -> Self {
        Self::new("North Carolina", shipped::sids(), "SID74", "I(NWBIR74 / BIR74) + offset(log(BIR74))")
    }

    /// The three small maps on which the published estimators are studied.
    pub fn all() -> [Self; 3] {
        [
            Self::north_carolina(),
            Self::new("Tokyo", shipped::tokyo(), "db2564", "OCC_TEC + OWNH + POP65 + UNEMP + offset(log(eb2564))"),
            Self::new(
                "New York",
                shipped::leukaemia(),
                "Cases",
                "PEXPOSURE + PCTAGE65P + PCTOWNHOME + offset(log(POP8))",
            ),
        ]
    }

    /// No part of gls was tuned on this map. It has no real count, so the share of graduates only sets the mean of a synthetic one.
    pub fn georgia() -> Self {
        Self::new("Georgia", shipped::georgia(), "PctBach", "PctPov + PctRural + PctEld + offset(log(TotPop90))")
    }

    pub fn counties() -> Self {
        Self::new("US counties", shipped::counties(), "murders", "log(income) + young + offset(log(population))")
    }

    /// Each unit's distance east, and north.
    pub fn places(&self) -> [Vec<f64>; 2] {
        ["east", "north"].map(|column| self.table.numbers(column).expect(VALID))
    }

    /// The real regressors without an intercept, and the offset.
    pub fn design(&self) -> Design {
        Formula::parse(&format!("{} ~ 0 + {}", self.outcome, self.terms))
            .and_then(|formula| formula.design(&self.table))
            .expect(VALID)
    }

    pub fn offset(&self) -> Vec<f64> {
        self.design().offset
    }

    /// The slopes of a Poisson regression on the real outcome, times `strength`.
    pub fn slopes(&self, strength: f64) -> Vec<f64> {
        use spillovers_analysis::{CountsOptions, Data, Estimator, Neighbours, counts};
        let (data, formula) = (Data::table(self.table.clone(), "id"), format!("{} ~ {}", self.outcome, self.terms));
        let fit =
            counts(&data, &formula, &Neighbours::default(), &CountsOptions::new(Estimator::Aspatial)).expect(VALID);
        fit.coefficients.iter().filter(|row| row.term != INTERCEPT).map(|row| strength * row.estimate).collect()
    }

    /// Xβ without an intercept, and the offset.
    pub fn index_and_offset(&self, slopes: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let design = self.design();
        (spillovers_numerics::matrix::times(&design.regressors.matrix(), slopes), design.offset)
    }

    /// A function that draws standard normal noise which neighbours share: (I - 0.8W)⁻¹ times independent noise, rescaled.
    pub fn shared_noise(&self) -> impl Fn(&mut Stream) -> Vec<f64> + Sync + use<> {
        let n = self.w.len();
        let mut spread = self.w.multiplier(0.8).expect(VALID).apply_matrix(&ndarray::Array2::eye(n));
        for mut row in spread.rows_mut() {
            row /= row.dot(&row).sqrt();
        }
        move |rng| spillovers_numerics::matrix::times(&spread, &normals(n, rng))
    }
}
