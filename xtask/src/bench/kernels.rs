//! The two sparse factorisations against each other. Both are kept only while each gains 1.5 times at some job.

use super::median_pair;
use anyhow::Result;
use rand::Rng;
use spillovers::table::{Sheet, fixed};
use spillovers::weights::{Factorisation, Metric, Normalisation, Points, Weights};
use std::time::Instant;

/// Each call gives new weights, so that no plan of a factorisation is left from an earlier timing.
fn triangulated(units: usize) -> Result<Weights> {
    let mut rng = spillovers_numerics::stream(1, "kernels", units);
    let places: Vec<[f64; 2]> = (0..units).map(|_| rng.random()).collect();
    Ok(Points::numbered(&places, Metric::Planar)?.delaunay()?.normalised(Normalisation::Row))
}

fn determinants(method: Factorisation, w: &Weights) -> Result<()> {
    method.log_determinants(w, std::array::from_fn(|k| 0.05 * k as f64))?;
    Ok(())
}

fn diagonal(method: Factorisation, w: &Weights) -> Result<()> {
    method.diagonal(w, 0.5)?;
    Ok(())
}

type Job = fn(Factorisation, &Weights) -> Result<()>;

pub fn sheet() -> Result<Sheet> {
    let header = ["job", "units", "ms in lanes", "ms by fronts", "lanes over fronts"];
    let mut sheet = Sheet::new("bench_kernels", "The two sparse factorisations", &header);
    let jobs: [(&str, Job); 2] = [("16 log-determinants", determinants), ("the multiplier's diagonal", diagonal)];
    for (name, job) in jobs {
        for units in [100, 500, 3_000, 200_000] {
            let timed = |method| {
                let maps = (0..(100_000 / units).max(1)).map(|_| triangulated(units)).collect::<Result<Vec<_>>>()?;
                let started = Instant::now();
                maps.iter().try_for_each(|w| job(method, w))?;
                anyhow::Ok((1e3 * started.elapsed().as_secs_f64() / maps.len() as f64, ()))
            };
            let [(lanes, ()), (fronts, ())] =
                median_pair(3, || Ok([timed(Factorisation::InLanes)?, timed(Factorisation::ByFronts)?]))?;
            sheet.push(&[&name, &units], [fixed(lanes, 3), fixed(fronts, 3), fixed(lanes / fronts, 2)]);
        }
    }
    Ok(sheet)
}
