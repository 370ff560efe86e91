//! A coefficient that one cluster, or one row, identifies alone. The outcomes are synthetic, and its true value is zero.

use crate::grid::normals;
use crate::maps::RealMap;
use crate::study::{Outcomes, Study};
use rand::Rng;
use spillovers_analysis::{
    CountsOptions, Data, Estimate, Estimator, LinearModel, LinearOptions, Neighbours, counts, linear,
};
use spillovers_data::shipped;
use spillovers_formula::{PanelIndex, Table};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_report::Sheet;

const VALID: &str = "the shipped data is valid";

/// Noise whose correlation from one period to the next is 0.7 within each unit.
fn lasting_noise(index: &PanelIndex, rng: &mut Stream) -> Vec<f64> {
    let periods = index.periods.len();
    let mut noise = normals(index.units.len() * periods, rng);
    for series in noise.chunks_mut(periods) {
        for t in 1..periods {
            series[t] = 0.7 * series[t - 1] + 0.51_f64.sqrt() * series[t];
        }
    }
    index.unit.iter().zip(&index.period).map(|(unit, period)| noise[unit * periods + period]).collect()
}

/// The test of `law`, which has no effect, in a linear model of the noise or in a Poisson model of counts around it.
fn test(
    table: Table,
    (id, formula): (&str, &str),
    (time, cluster): (Option<&str>, Option<&str>),
    is_count: bool,
) -> Option<Outcomes> {
    let data = Data::table(table, id);
    let coefficients: Vec<Estimate> = if is_count {
        let mut options = CountsOptions::new(Estimator::Aspatial);
        options.time = time.map(String::from);
        options.cluster = cluster.map(String::from);
        counts(&data, formula, &Neighbours::default(), &options).ok()?.coefficients
    } else {
        let mut options = LinearOptions::new(LinearModel::Ols);
        options.time = time.map(String::from);
        options.cluster = cluster.map(String::from);
        options.robust = cluster.is_none();
        linear(&data, formula, &Neighbours::default(), &options).ok()?.coefficients
    };
    let mut outcomes = Outcomes::default();
    outcomes.test("law", true, coefficients.iter().find(|row| row.term == "law")?.p_value);
    Some(outcomes)
}

fn outcome(noise: Vec<f64>, is_count: bool, rng: &mut Stream) -> Vec<f64> {
    let count =
        |noise: f64| rng.sample(rand_distr::Poisson::new(30.0 * (0.2 * noise).exp()).expect("the mean is positive"));
    if is_count { noise.into_iter().map(count).collect() } else { noise }
}

pub fn sheet(run: Run, maps: &[RealMap]) -> Sheet {
    let mut study = Study::new(run, 300, "lone", "A law in one cluster, or a dummy of one row, with no effect");
    let states = shipped::states().table;
    let counties = shipped::murders();
    let panels = [
        ("48 states", &states, "ST_ABB", "YR", "ST_ABB"),
        ("counties in their states", &counties, "county", "year", "state"),
    ];
    for (model, is_count) in [("linear", false), ("counts", true)] {
        for (name, table, id, time, cluster) in panels {
            let index = PanelIndex::new(table, id, time).expect(VALID);
            let clusters = table.cells(cluster).expect(VALID).groups();
            study.add(&format!("one treated state, {name}"), model, |rng| {
                let treated = rng.random_range(0..clusters.first_rows.len());
                let is_treated =
                    |(&own, &period): (&usize, &usize)| f64::from(own == treated && 2 * period >= index.periods.len());
                let law: Vec<_> = clusters.of_row.iter().zip(&index.period).map(is_treated).collect();
                let y = outcome(lasting_noise(&index, rng), is_count, rng);
                let table = table.clone().with_numbers("law", &law).with_numbers("y", &y);
                test(table, (id, &format!("y ~ law | {id} + {time}")), (Some(time), Some(cluster)), is_count)
            });
        }
        for map in maps {
            study.add(&format!("one row, {}", map.name), model, |rng| {
                let treated = rng.random_range(0..map.table.len());
                let law: Vec<_> = (0..map.table.len()).map(|row| f64::from(row == treated)).collect();
                let y = outcome(normals(law.len(), rng), is_count, rng);
                let table = map.table.clone().with_numbers("law", &law).with_numbers("y", &y);
                test(table, ("id", "y ~ law + east + north"), (None, None), is_count)
            });
        }
    }
    study.sheet
}
