//! Linear models on real maps. The regressors are the real ones, and their index has the variance of the innovations.

use crate::grid::normals;
use crate::maps::RealMap;
use crate::study::{Outcomes, Study};
use rand::Rng;
use spillovers_analysis::{Data, Linear, LinearEstimator, LinearModel, LinearOptions, Neighbours, linear};
use spillovers_formula::Table;
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_numerics::kernels::{combine, product};
use spillovers_numerics::summary::{centred, sd};
use spillovers_report::Sheet;
use spillovers_weights::Weights;

/// The innovations of a design.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Noise {
    Even,
    /// Their standard deviation rises with the index.
    Uneven,
    /// Neighbours share them, and the model does not say so.
    Shared,
}

/// Each design's ρ, λ and innovations, and the options that it is fitted with.
const DESIGNS: [(f64, f64, Noise, &[&str]); 6] = [
    (0.0, 0.0, Noise::Even, &["sar"]),
    (
        0.5,
        0.0,
        Noise::Even,
        &["sar", "sar, as published", "sar, robust", "sar, cluster", "sar, conley", "sar, scpc", "sar, 2sls"],
    ),
    (0.5, 0.0, Noise::Uneven, &["sar", "sar, as published", "sar, 2sls"]),
    (0.5, 0.0, Noise::Shared, &["sar", "sar, scpc", "sar, 2sls, scpc"]),
    (0.0, 0.5, Noise::Even, &["sem", "sem, robust", "sem, cluster", "sem, 2sls"]),
    (0.3, 0.3, Noise::Even, &["sac", "sac, 2sls"]),
];

fn options(label: &str, cutoff: f64) -> LinearOptions {
    let models = [("sem", LinearModel::Sem), ("sac", LinearModel::Sac)];
    let mut options = LinearOptions::new(
        models.iter().find(|(name, _)| label.contains(name)).map_or(LinearModel::Sar, |pair| pair.1),
    );
    if label.contains("2sls") {
        options.estimator = LinearEstimator::TwoStage;
    }
    options.as_published = label.contains("as published");
    options.robust = label.contains("robust");
    options.scpc = label.contains("scpc");
    options.cluster = label.contains("cluster").then(|| "block".into());
    options.conley = label.contains("conley").then_some(cutoff);
    options
}

fn spread(w: &Weights, rho: f64, x: &[f64]) -> Vec<f64> {
    w.multiplier(rho).expect("rho is admissible").apply(x)
}

/// The slope of the index is 1, so its total effect is 1 / (1 - ρ) on a map without islands.
fn judge(fit: &Linear, rho: f64, lambda: f64) -> Option<Outcomes> {
    let codes = ["residual-dependence", "weak-rho", "likelihood-biased", "heteroskedastic", "few-groups"];
    let mut outcomes = Outcomes::warned(codes.iter().any(|code| fit.warnings.has(code)));
    for (term, truth) in [("index", 1.0), ("rho", rho), ("lambda", lambda)] {
        if let Some(estimate) = fit.coefficients.iter().find(|row| row.term == term) {
            outcomes.interval(term, estimate, truth, fit.t_degrees);
        }
    }
    let total = fit.effects.iter().find(|row| row.effect == "total")?;
    if rho != 0.0 {
        outcomes.interval("total effect", &total.value, 1.0 / (1.0 - rho), fit.t_degrees);
    }
    Some(outcomes)
}

fn index_of(map: &RealMap) -> Vec<f64> {
    let index = centred(&map.index_and_offset(&map.slopes(1.0)).0);
    let scale = sd(&index);
    index.iter().map(|value| value / scale).collect()
}

fn cross_sections(run: Run, maps: &[RealMap]) -> Sheet {
    let mut study = Study::new(run, 200, "linear", "Synthetic outcomes of linear models on real maps");
    for (map, (rho, lambda, noise, labels)) in maps.iter().flat_map(|map| DESIGNS.map(|design| (map, design))) {
        let (index, shared_noise) = (index_of(map), map.shared_noise());
        let sizes: Vec<_> =
            index.iter().map(|x| if noise == Noise::Uneven { (0.5 + 0.5 * x * x).sqrt() } else { 1.0 }).collect();
        let table = map.table.clone().with_numbers("index", &index);
        let draw = |rng: &mut Stream| {
            let innovations = if noise == Noise::Shared { shared_noise(rng) } else { normals(index.len(), rng) };
            let errors = spread(&map.w, lambda, &product(&innovations, &sizes));
            let y = spread(&map.w, rho, &combine(index.len(), &[index.clone(), errors], &[1.0, 1.0]));
            Data::table(table.clone().with_numbers("y", &y), "id")
        };
        let truth = format!("{}, rho = {rho}, lambda = {lambda}, {}", map.name, format!("{noise:?}").to_lowercase());
        for &label in labels {
            let (options, mut neighbours) = (options(label, map.cutoff), Neighbours::matrix(map.w.clone()));
            neighbours.coords = (options.scpc || options.conley.is_some()).then(|| "east,north".into());
            study.add(&truth, label, |rng| {
                let fit = linear(&draw(rng), "y ~ index", &neighbours, &options).ok()?;
                let mut outcomes = judge(&fit, rho, lambda)?;
                if rho == 0.0 && lambda == 0.0 {
                    for test in
                        ["Moran", "LM error", "LM lag", "robust LM error", "robust LM lag", "heteroskedasticity"]
                    {
                        outcomes.diagnostic(test, true, &fit.diagnostics);
                    }
                } else if label == "sem" {
                    outcomes.diagnostic("common factor", true, &fit.diagnostics);
                }
                Some(outcomes)
            });
        }
    }
    study.sheet
}

/// Three periods of the map, in which a tenth of the rows do not exist. The unit effects are correlated with the regressor.
fn panels(run: Run, map: &RealMap) -> Sheet {
    let title = format!("Synthetic panels on the map of {}, unbalanced, with unit and period effects", map.name);
    let (mut study, real, n) = (Study::new(run, 200, "linear_panel", &title), index_of(map), map.w.len());
    for (rho, lambda, labels) in
        [(0.5, 0.0, ["sar", "sar, cluster", "sar, 2sls"]), (0.0, 0.5, ["sem", "sem, cluster", "sem, 2sls"])]
    {
        for label in labels {
            let mut options = options(label, map.cutoff);
            options.time = Some("t".into());
            options.cluster = options.cluster.as_ref().map(|_| "id".into());
            study.add(&format!("rho = {rho}, lambda = {lambda}"), label, |rng| {
                let mut rows = Vec::new();
                for t in 0..3 {
                    let present: Vec<_> = map.w.ids().iter().filter(|_| rng.random::<f64>() > 0.1).cloned().collect();
                    let w = map.w.align(&present).ok()?.normalised(spillovers_weights::Normalisation::Row);
                    let level: Vec<_> =
                        present.iter().filter_map(|id| real.get(id.parse::<usize>().ok()?)).copied().collect();
                    let index =
                        combine(w.len(), &[level.clone(), normals(n, rng)[..w.len()].to_vec()], &[f64::from(t), 1.0]);
                    let errors = spread(&w, lambda, &normals(w.len(), rng));
                    let parts = [index.clone(), level, errors, vec![f64::from(t); w.len()]];
                    let y = spread(&w, rho, &combine(w.len(), &parts, &[1.0; 4]));
                    rows.extend(
                        (0..w.len())
                            .map(|i| vec![present[i].clone(), t.to_string(), index[i].to_string(), y[i].to_string()]),
                    );
                }
                let data = Data::table(Table::from_rows("the panel", &["id", "t", "index", "y"], rows), "id");
                let fit = linear(&data, "y ~ index | id + t", &Neighbours::matrix(map.w.clone()), &options).ok()?;
                judge(&fit, rho, lambda)
            });
        }
    }
    study.sheet
}

pub fn sheets(run: Run, maps: &[RealMap]) -> [Sheet; 2] {
    [cross_sections(run, maps), panels(run, &maps[0])]
}
