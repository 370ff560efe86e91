//! Counts on real maps, with log μ = offset + (I - ρW)⁻¹Xβ + u. The regressors and the offset are the real ones, the slopes are
//! those of the real outcome, and the intercept gives its real total.

use crate::grid::normals;
use crate::maps::RealMap;
use crate::study::{Measure, Outcomes, Study};
use rand::Rng;
use rand_distr::Poisson;
use spillovers_analysis::{Counts, CountsOptions, Data, Estimator, Neighbours, When, counts};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_report::Sheet;

/// The standard deviation of u.
const HETEROGENEITY: f64 = 0.2;

/// Each design's ρ, its share of the real slopes, whether neighbours share u, and the errors that it is fitted with.
const DESIGNS: [(f64, f64, bool, &[&str]); 5] = [
    (0.0, 1.0, false, &["default", "cluster", "conley", "scpc"]),
    (0.0, 1.0, true, &["default", "cluster", "conley", "scpc"]),
    (0.0, 0.25, true, &["default", "scpc"]),
    (0.5, 1.0, false, &["default", "cluster", "conley", "scpc"]),
    (0.5, 0.25, false, &["default"]),
];

fn means(map: &RealMap, slopes: &[f64], rho: f64) -> Vec<f64> {
    let (index, offset) = map.index_and_offset(slopes);
    let spread = map.w.multiplier(rho).expect("rho is admissible").apply(&index);
    let unscaled: Vec<_> = spread.iter().zip(offset).map(|(index, offset)| (index + offset).exp()).collect();
    let scale =
        map.table.numbers(map.outcome).expect("it is a column").iter().sum::<f64>() / unscaled.iter().sum::<f64>();
    unscaled.iter().map(|mean| scale * mean).collect()
}

/// The score test and the set need no estimate of ρ, so a search that ends at the edge counts too.
fn judge(fit: &Counts, rho: f64, slope: f64) -> Option<Outcomes> {
    let (estimate, found) = (fit.coefficients.last()?, fit.identification.as_ref()?);
    let mut outcomes = Outcomes::warned(["residual-dependence", "weak-rho"].iter().any(|code| fit.warnings.has(code)));
    outcomes.test("rho", rho == 0.0, estimate.p_value);
    if rho == 0.0 {
        outcomes.interval("first slope", &fit.coefficients[1], slope, fit.t_degrees);
    }
    if let Some(set) = &found.rho_set {
        outcomes.share("rho's set", Measure::Coverage, [set.iter().any(|[low, high]| (low..=high).contains(&&rho))]);
        outcomes.interval("two standard errors around rho", estimate, rho, fit.t_degrees);
        outcomes.share("rho is not identified", Measure::Share, [!found.rho_identified]);
    }
    Some(outcomes)
}

pub fn sheet(run: Run, maps: &[RealMap]) -> Sheet {
    let mut study = Study::new(run, 200, "real_counts", "Synthetic counts on real maps, fitted in one step");
    for (map, (rho, strength, is_shared, errors)) in maps.iter().flat_map(|map| DESIGNS.map(|design| (map, design))) {
        let (slopes, shared_noise) = (map.slopes(strength), map.shared_noise());
        let mu = means(map, &slopes, rho);
        let draw = |rng: &mut Stream| {
            let u = if is_shared { shared_noise(rng) } else { normals(mu.len(), rng) };
            let count = |(mu, u): (&f64, f64)| {
                Poisson::new(mu * (HETEROGENEITY * u).exp()).map_or(0.0, |poisson| rng.sample(poisson))
            };
            Data::table(map.table.clone().with_numbers("y", &mu.iter().zip(u).map(count).collect::<Vec<_>>()), "id")
        };
        let truth = format!(
            "{}, rho = {rho}, {}, {}",
            map.name,
            if strength == 1.0 { "strong" } else { "weak" },
            if is_shared { "shared" } else { "independent" }
        );
        for &label in errors {
            let mut options = CountsOptions::new(Estimator::OneStep);
            options.cluster = (label == "cluster").then(|| "block".into());
            options.conley = (label == "conley").then_some(map.cutoff);
            options.scpc = label == "scpc";
            options.rho_set = if rho != 0.0 && label == "default" { When::Always } else { When::Never };
            let mut neighbours = Neighbours::matrix(map.w.clone());
            neighbours.coords = (options.scpc || options.conley.is_some()).then(|| "east,north".into());
            study.add(&truth, label, |rng| {
                judge(&counts(&draw(rng), &format!("y ~ {}", map.terms), &neighbours, &options).ok()?, rho, slopes[0])
            });
        }
    }
    study.sheet
}
