//! The library's estimators beside their peers, on one thread and the same input. Reading is not timed.

use super::programs::{Timed, compare, script};
use super::{files, inputs, median_pair};
use anyhow::{Result, ensure};
use serde_json::{Map, json};
use spillovers::table::{Sheet, fixed, significant};
use spillovers::weights::{Contiguity, Normalisation, PanelWeights, Weights};
use spillovers::{counts, explore, frontier, var};
use spillovers_numerics::summary::quantiles;
use std::path::Path;
use std::time::Instant;

/// Our median seconds and our answer.
fn time(mut job: impl FnMut() -> Result<Vec<f64>>) -> Result<Timed> {
    let (answer, started, mut seconds) = (job()?, Instant::now(), Vec::new());
    while seconds.len() < 3 || started.elapsed().as_secs_f64() < 1.0 {
        let begun = Instant::now();
        std::hint::black_box(job()?);
        seconds.push(begun.elapsed().as_secs_f64());
    }
    Ok((quantiles(&seconds, [0.5])[0], answer))
}

fn write(folder: &Path, name: &str, rows: impl IntoIterator<Item = Vec<f64>>) -> Result<()> {
    let line = |row: Vec<f64>| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
    Ok(std::fs::write(folder.join(name), rows.into_iter().map(line).collect::<String>())?)
}

/// Writes the links, counting units from 1.
fn write_links(folder: &Path, w: &Weights) -> Result<()> {
    write(
        folder,
        "links.csv",
        (0..w.len()).flat_map(|i| w.row(i).map(move |(j, weight)| vec![i as f64 + 1.0, j as f64 + 1.0, weight])),
    )
}

fn counts_job(folder: &Path) -> Result<Timed> {
    let design = spillovers_counts_simulation::Design::paper(spillovers_counts_simulation::Matrix::W1, 500);
    let w = design.map(1, 0);
    let spillovers_counts_simulation::Draw { y, x, .. } = design.draw(&w, 0.4, 1, 0..1).remove(0);
    write_links(folder, &w)?;
    write(folder, "data.csv", (0..500).map(|i| vec![y[i], x.columns()[0][i], x.columns()[1][i]]))?;
    time(|| {
        Ok(counts::estimate_together(&[counts::Sample::new(y.clone(), x.clone())?], &w)
            .concat()
            .into_iter()
            .flatten()
            .flatten()
            .collect())
    })
}

fn two_stage_job(folder: &Path) -> Result<Timed> {
    use spillovers::linear::{Model, Sample, two_stage};
    let (w, [y, x, z]) = files::linear(folder, 100_000)?;
    let w = PanelWeights::new(&w, (0..y.len()).map(|unit| (unit, 0)));
    time(|| {
        let x = spillovers::Regressors::intercept(y.len()).with("x", x.clone()).with("z", z.clone());
        Ok(two_stage(&Sample::new(y.clone(), x, spillovers::Absorbed::default())?, &w, Model::Lag)?.estimates)
    })
}

fn frontier_job(folder: &Path) -> Result<Timed> {
    let (panel, w) = inputs::frontier();
    files::frontier(folder)?;
    time(|| {
        Ok(frontier::Model::new(&panel, Some(&w.clone()), frontier::Specification::default())?.estimate().parameters)
    })
}

fn whole_frontier_job(folder: &Path) -> Result<Timed> {
    let (panel, w) = inputs::frontier();
    files::frontier(folder)?;
    time(|| {
        let fit = frontier::Model::new(&panel, Some(&w.clone()), frontier::Specification::default())?.fit();
        let errors = fit.coefficients.iter().map(|c| c.std_error);
        Ok(fit.coefficients.iter().map(|c| c.estimate).chain(errors).collect())
    })
}

/// The answer is the coefficients of so many systems.
fn var_job(folder: &Path, systems: usize) -> Result<Timed> {
    files::var(folder)?;
    let w = inputs::points(361)?.delaunay()?;
    let series = inputs::var_series(&w, 18);
    let row = |(i, t): (usize, usize)| {
        [i as f64, t as f64].into_iter().chain(series.iter().flatten().map(|one| one[[i, t]])).collect()
    };
    write(folder, "data.csv", spillovers::ndarray::indices((361, 18)).into_iter().map(row))?;
    let panel = inputs::var_panel(&w, series)?;
    time(|| {
        let model = var::Model::new(&panel, &var::Options::default())?;
        let fit = model.fit()?;
        ensure!(model.bands(&fit, 10, 500, 1).failed == 0, "a resample failed");
        Ok(fit.systems[..systems]
            .iter()
            .flat_map(|system| &system.equations)
            .flat_map(|equation| &equation.coefficients)
            .map(|c| c.estimate)
            .collect())
    })
}

fn lisa_job(folder: &Path) -> Result<Timed> {
    let (w, x) = (inputs::points(10_000)?.delaunay()?.normalised(Normalisation::Row), inputs::normals(10_000));
    write_links(folder, &w)?;
    files::lisa(folder)?;
    write(folder, "data.csv", x.iter().map(|&x| vec![x]))?;
    time(|| Ok(explore::local_moran(&x, &w, 999, 1)?.iter().map(|unit| unit.statistic).collect()))
}

fn queen_job(folder: &Path) -> Result<Timed> {
    let (shapes, ids) = (inputs::polygons(100), (0..10_000).map(|i| i.to_string()).collect::<Vec<_>>());
    let features: Vec<_> = shapes.iter().map(|shape| spillovers_files::feature(shape, Map::new())).collect();
    std::fs::write(folder.join("map.geojson"), json!({"type": "FeatureCollection", "features": features}).to_string())?;
    time(|| {
        let w = Weights::contiguity(ids.clone(), &shapes, Contiguity::Queen, None)?;
        Ok((0..w.len()).flat_map(|i| w.row(i).map(|(j, _)| j as f64 + 1.0)).collect())
    })
}

fn determinant_job(folder: &Path) -> Result<Timed> {
    let (w, rhos) = (
        inputs::points(25_000)?.delaunay()?.normalised(Normalisation::Row),
        (0..100).map(|k| -0.99 + 0.02 * f64::from(k)),
    );
    write_links(folder, &w)?;
    write(folder, "data.csv", rhos.clone().map(|rho| vec![rho]))?;
    time(|| {
        let curve = PanelWeights::new(&w, (0..w.len()).map(|unit| (unit, 0)));
        Ok(rhos.clone().map(|rho| curve.log_determinant(rho).value).collect())
    })
}

/// Those jobs whose names hold the `wanted` text.
pub fn sheet(wanted: &str) -> Result<Sheet> {
    let jobs = [
        (
            "counts: one replication, four estimators, n = 500",
            "R glm.fit",
            "counts.R",
            counts_job as fn(&Path) -> Result<Timed>,
            1e-6,
        ),
        ("frontier: one start, N = 300, T = 10, 20 % missing", "SciPy", "frontier.py", frontier_job, 1e-4),
        ("frontier: five starts, with errors", "SciPy", "frontier.py all", whole_frontier_job, 1e-4),
        ("var: 18 equations, 500 resamples, 361 × 18", "plm", "var.R", |folder| var_job(folder, 3), 1e-8),
        ("var: 24 equations, 500 resamples, 361 × 18", "NumPy", "var.py", |folder| var_job(folder, 4), 1e-8),
        ("LISA: 999 permutations, 10,000 units", "esda with numba", "lisa.py", lisa_job, 1e-9),
        ("LISA: 999 permutations, 10,000 units", "spdep", "lisa.R", lisa_job, 1e-9),
        ("linear: two-stage least squares, 100,000 units", "spreg", "two_stage.py", two_stage_job, 1e-8),
        ("queen weights: 10,000 polygons", "spdep", "queen.R", queen_job, 0.0),
        ("log-determinant: 100 values of rho, 25,000 units", "spatialreg", "determinant.R", determinant_job, 1e-6),
    ];
    let (pool, mut sheet) = (
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
        Sheet::new("bench_peers", "Beside the peers", &["job", "peer", "peer ms", "our ms", "speed"]),
    );
    for (name, peer_name, file, job, tolerance) in jobs.into_iter().filter(|job| job.0.contains(wanted)) {
        eprintln!("{name}");
        let folder = tempfile::tempdir()?;
        let [(ours, our_answer), (theirs, their_answer)] = median_pair(3, || {
            Ok([pool.install(|| job(folder.path()))?, script(&file.split(' ').collect::<Vec<_>>(), folder.path(), 1)?])
        })?;
        compare(name, &our_answer, &their_answer, tolerance)?;
        sheet.push(
            &[&name, &peer_name],
            [significant(1e3 * theirs, 3), significant(1e3 * ours, 3), fixed(theirs / ours, 1)],
        );
    }
    Ok(sheet)
}
