//! The maps and regressors on which outcomes are drawn.

use super::truth::Family;
use crate::maps::RealMap;
use rand::Rng;
use spillovers_analysis::{Neighbours, Scaling};
use spillovers_formula::{PanelIndex, Table};
use spillovers_numerics::kernels::combine;
use spillovers_numerics::summary::{centred, mean, sd};
use spillovers_numerics::{DEFAULT_SEED, stream};
use spillovers_weights::{Contiguity, Metric, Normalisation, PanelWeights, Points, Weights};

const VALID: &str = "the shipped data is valid";
/// A scenario raises the first regressor by this much, in so many units.
pub const RISE: f64 = 0.5;
pub const RAISED_UNITS: usize = 30;

pub struct Setting {
    pub name: &'static str,
    /// It has `id`, any `t`, the regressors `x0`, `x1`, ..., and `exposure`.
    pub table: Table,
    pub neighbours: Neighbours,
    pub w: PanelWeights,
    /// Each row's unit and period, and each unit's place.
    pub unit: Vec<usize>,
    pub period: Vec<usize>,
    pub places: Vec<[f64; 2]>,
    /// The real regressors, standardised.
    pub x: Vec<Vec<f64>>,
    /// The offset of counts, and their mean.
    pub offset: Vec<f64>,
    pub mean_count: f64,
    /// The end of the formula, and what its terms add to each row.
    pub further_terms: &'static str,
    pub further: Vec<f64>,
    pub predicts: bool,
}

fn standardised(values: &[f64]) -> Vec<f64> {
    let scale = sd(values);
    centred(values).iter().map(|value| value / scale).collect()
}

fn numbers(values: &[usize]) -> Vec<f64> {
    values.iter().map(|&value| value as f64).collect()
}

/// Each row's mean of a column over its group.
fn group_means(values: &[f64], groups: &[usize]) -> Vec<f64> {
    let of_group = |group: &usize| {
        mean(&values.iter().zip(groups).filter(|(_, own)| *own == group).map(|(value, _)| *value).collect::<Vec<_>>())
    };
    groups.iter().map(of_group).collect()
}

fn table(unit: &[usize], period: &[usize], x: &[Vec<f64>], offset: &[f64]) -> Table {
    let keys = unit.iter().zip(period).map(|(unit, period)| vec![unit.to_string(), period.to_string()]).collect();
    let table = Table::from_rows("the study", &["id", "t"], keys)
        .with_numbers("exposure", &offset.iter().map(|offset| offset.exp()).collect::<Vec<_>>());
    x.iter().enumerate().fold(table, |table, (k, column)| table.with_numbers(&format!("x{k}"), column))
}

impl Setting {
    fn of_map(map: &RealMap) -> Self {
        let [east, north] = map.places();
        let unit = Vec::from_iter(0..east.len());
        let period = vec![0; unit.len()];
        let x: Vec<_> = map.design().regressors.columns().iter().take(3).map(|column| standardised(column)).collect();
        Self {
            name: map.name,
            table: table(&unit, &period, &x, &map.offset()),
            neighbours: Neighbours::matrix(map.w.clone()),
            w: PanelWeights::new(&map.w, unit.iter().map(|&unit| (unit, 0))),
            places: east.into_iter().zip(north).map(Into::into).collect(),
            offset: map.offset(),
            mean_count: mean(&map.table.numbers(map.outcome).expect(VALID)),
            further_terms: "",
            further: vec![0.0; unit.len()],
            predicts: false,
            unit,
            period,
            x,
        }
    }

    /// The 48 states over 17 years, of whose rows a share is `missing`. Their effects follow the regressors.
    fn states(name: &'static str, missing: f64) -> Self {
        let areas = spillovers_data::shipped::states();
        let mut rng = stream(DEFAULT_SEED, "missing states", 0);
        let real =
            areas.table.select(&Vec::from_iter((0..areas.table.len()).filter(|_| rng.random::<f64>() >= missing)));
        let ids = (0..areas.ids.len()).map(|unit| unit.to_string()).collect();
        let w =
            Weights::borders(ids, &areas.shapes, Contiguity::Queen, None).expect(VALID).normalised(Normalisation::Row);
        let unit: Vec<_> = real
            .text("ST_ABB")
            .expect(VALID)
            .iter()
            .filter_map(|id| areas.ids.iter().position(|other| other == id))
            .collect();
        let period = PanelIndex::new(&real, "ST_ABB", "YR").expect(VALID).period;
        let [unemployment, capital, jobs] = ["UNEMP", "PC", "EMP"].map(|column| real.numbers(column).expect(VALID));
        let intensity: Vec<_> = capital.iter().zip(&jobs).map(|(capital, jobs)| (capital / jobs).ln()).collect();
        let x = vec![standardised(&unemployment), standardised(&intensity)];
        let offset: Vec<_> = jobs.iter().map(|jobs| jobs.ln()).collect();
        Self {
            name,
            table: table(&unit, &period, &x, &offset),
            w: PanelWeights::new(&w, unit.iter().copied().zip(period.iter().copied())),
            neighbours: Neighbours::matrix(w),
            places: areas.shapes.iter().map(|shape| shape.centroid()).collect(),
            mean_count: 50.0,
            further_terms: " | id + t",
            further: combine(unit.len(), &[group_means(&x[0], &unit), group_means(&x[1], &period)], &[0.5, 0.5]),
            predicts: false,
            unit,
            period,
            x,
            offset,
        }
    }

    pub fn real_maps() -> Vec<Self> {
        let maps = RealMap::all().into_iter().chain([RealMap::georgia(), RealMap::counties()]);
        maps.map(|map| Self::of_map(&map)).chain([Self::states("panel of states", 0.0)]).collect()
    }

    fn with_weights(self, name: &'static str, w: Weights) -> Self {
        let mut neighbours = Neighbours::matrix(w.clone());
        if w.normalisation() == Normalisation::None {
            neighbours.normalise = Scaling::None;
        }
        Self { name, w: PanelWeights::new(&w, (0..w.len()).map(|unit| (unit, 0))), neighbours, ..self }
    }

    /// Georgia's counties, changed in one respect each, and the states with gaps.
    pub fn strained() -> Vec<Self> {
        let map = RealMap::georgia();
        let plain = || Self::of_map(&map);
        let is_linked = |unit: usize| !unit.is_multiple_of(10);
        let mainland = (0..map.w.len()).map(|i| map.w.row(i).filter(|&(j, _)| is_linked(i) && is_linked(j)).collect());
        let with_islands = Weights::from_rows(map.w.ids().to_vec(), mainland).expect(VALID);
        let dense = Points::numbered(&plain().places, Metric::Planar)
            .and_then(|points| points.inverse_distance(None))
            .expect(VALID);
        let binary = Weights::from_rows(
            map.w.ids().to_vec(),
            (0..map.w.len()).map(|i| map.w.row(i).map(|(j, _)| (j, 1.0)).collect()),
        )
        .expect(VALID);
        let regions: Vec<_> = map.table.numbers("block").expect(VALID).iter().map(|&block| block as usize).collect();
        let kinds: Vec<_> =
            map.offset().iter().map(|size| usize::from(*size > 9.3) + usize::from(*size > 10.2)).collect();
        vec![
            plain().with_weights("a tenth are islands", with_islands.normalised(Normalisation::Row)),
            plain().with_weights("dense inverse distances", dense.normalised(Normalisation::Row)),
            plain().with_weights("binary weights", binary),
            Self {
                name: "a factor of three levels",
                table: plain().table.with_numbers("kind", &numbers(&kinds)),
                further_terms: " + factor(kind)",
                further: kinds.iter().map(|&kind| 0.5 * kind as f64).collect(),
                ..plain()
            },
            Self {
                name: "effects of 16 regions",
                table: plain().table.with_numbers("region", &numbers(&regions)),
                further_terms: " | region",
                further: group_means(&plain().x[0], &regions),
                ..plain()
            },
            Self::states("a fifth of the panel missing", 0.2),
            Self { name: "a predicted change", predicts: true, ..plain() },
        ]
    }

    pub fn time(&self) -> Option<String> {
        self.period.iter().any(|&period| period > 0).then(|| "t".into())
    }

    pub fn formula(&self, family: Family) -> String {
        let terms: Vec<_> = (0..self.x.len()).map(|k| format!("x{k}")).collect();
        let offset = if family == Family::Counts { " + offset(log(exposure))" } else { "" };
        format!("y ~ {}{offset}{}", terms.join(" + "), self.further_terms)
    }

    /// The new values of a scenario, if it is one that is studied.
    pub fn changes(&self) -> Option<Table> {
        let rows = (0..RAISED_UNITS).map(|unit| vec![unit.to_string(), (self.x[0][unit] + RISE).to_string()]);
        self.predicts.then(|| Table::from_rows("the changes", &["id", "x0"], rows.collect()))
    }
}
