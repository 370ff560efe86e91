//! Each job beside its peer, on one thread and the same input.
//!
//! A script in `xtask/peers` runs in a folder of inputs, and prints its seconds and then its answer.

use super::{inputs, median_pair};
use crate::root;
use anyhow::{Context, Result, ensure};
use serde_json::{Map, json};
use spillovers::table::{Sheet, fixed, significant};
use spillovers::weights::{Contiguity, LogDeterminant, Normalisation, Weights};
use spillovers::{counts, explore, frontier, var};
use spillovers_numerics::summary::quantiles;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const INSTALL: &str =
    "install the peers with `apt-get install r-cran-spdep r-cran-spatialreg r-cran-plm` and `pip install numpy scipy`";

/// Our median seconds and our answer.
type Timed = (f64, Vec<f64>);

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
    let (y, x) = design.draw(&w, 0.4, 1, 0..1).remove(0);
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

fn frontier_job(folder: &Path) -> Result<Timed> {
    let design = spillovers_frontier_simulation::Design::paper(300, 10, 20);
    // The second map is the same, but has not yet worked out its elimination order.
    let (panel, w) = (design.draw(&design.map(1, 0), 1, 0), design.map(1, 0).w);
    write_links(folder, &w)?;
    write(
        folder,
        "data.csv",
        (0..panel.y.len()).map(|row| {
            vec![
                panel.firm[row] as f64,
                panel.period[row] as f64,
                panel.y[row],
                panel.x.columns()[1][row],
                panel.z.columns()[0][row],
            ]
        }),
    )?;
    time(|| {
        Ok(frontier::Model::new(&panel, Some(&w.clone()), frontier::Specification::default())?.estimate().parameters)
    })
}

fn var_job(folder: &Path) -> Result<Timed> {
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
        Ok(fit.systems[..3]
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
    write(folder, "data.csv", x.iter().map(|&x| vec![x]))?;
    time(|| Ok(explore::local_moran(&x, &w, 999, 1)?.iter().map(|unit| unit.statistic).collect()))
}

fn queen_job(folder: &Path) -> Result<Timed> {
    let (shapes, ids) = (inputs::polygons(100), (0..10_000).map(|i| i.to_string()).collect::<Vec<_>>());
    let features: Vec<_> = shapes.iter().map(|shape| shape.to_feature(Map::new())).collect();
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
        let curve = LogDeterminant::new(vec![(w.clone(), 1)], 1.0)?;
        Ok(rhos.clone().map(|rho| curve.at(rho)[0]).collect())
    })
}

fn peer(script: &str, folder: &Path) -> Result<Timed> {
    let mut command = Command::new(if script.ends_with(".py") { "python3" } else { "Rscript" });
    let scripts = root().join("xtask/peers");
    command
        .arg(scripts.join(script))
        .env("PEERS", scripts)
        .current_dir(folder)
        .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")));
    let output = command.output().context(INSTALL)?;
    ensure!(output.status.success(), "{script} failed; {INSTALL}\n{}", String::from_utf8_lossy(&output.stderr));
    let numbers =
        String::from_utf8(output.stdout)?.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    numbers
        .split_first()
        .map(|(&seconds, answer)| (seconds, answer.to_vec()))
        .with_context(|| format!("{script} printed nothing"))
}

pub fn sheet() -> Result<Sheet> {
    let jobs = [
        (
            "counts: one replication, four estimators, n = 500",
            "R glm.fit",
            "counts.R",
            counts_job as fn(&Path) -> Result<Timed>,
            15,
            1e-6,
        ),
        ("frontier: one fit, N = 300, T = 10, 20 % missing", "SciPy L-BFGS-B", "frontier.py", frontier_job, 20, 1e-4),
        ("var: 18 equations, 500 resamples, 361 × 18", "plm", "var.R", var_job, 500, 1e-8),
        ("LISA: 999 permutations, 10,000 units", "spdep", "lisa.R", lisa_job, 5, 1e-9),
        ("queen weights: 10,000 polygons", "spdep", "queen.R", queen_job, 5, 0.0),
        ("log-determinant: 100 values of rho, 25,000 units", "spatialreg", "determinant.R", determinant_job, 2, 1e-6),
    ];
    let (pool, mut sheet) = (
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
        Sheet::new("bench_peers", "Beside the peers", &["job", "peer", "peer ms", "our ms", "ratio", "target"]),
    );
    for (name, peer_name, script, job, target, tolerance) in jobs {
        eprintln!("{name}");
        let folder = tempfile::tempdir()?;
        let [(ours, our_answer), (theirs, their_answer)] =
            median_pair(5, || Ok([pool.install(|| job(folder.path()))?, peer(script, folder.path())?]))?;
        let gap = our_answer.iter().zip(&their_answer).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        ensure!(
            our_answer.len() == their_answer.len() && gap <= tolerance,
            "{name}: the answers differ, by up to {gap}"
        );
        sheet.push(
            &[&name, &peer_name],
            [significant(1e3 * theirs, 3), significant(1e3 * ours, 3), fixed(theirs / ours, 1), target.to_string()],
        );
    }
    Ok(sheet)
}
