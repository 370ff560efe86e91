//! Moran's I and the local clusters.

use crate::grid::{Grid, normals};
use crate::study::{Measure, Outcomes, Study};
use spillovers_analysis::{ExploreOptions, explore};
use spillovers_ledger::Run;
use spillovers_report::Sheet;

pub fn sheet(run: Run) -> Sheet {
    let grid = Grid::new(15);
    let mut study = Study::new(run, 200, "explore", &format!("Autocorrelation in {} cells", grid.len()));
    for (truth, is_noise) in [("pure noise", true), ("smooth", false)] {
        study.add(truth, "default", |rng| {
            let values = if is_noise { normals(grid.len(), rng) } else { grid.smooth_noise(rng) };
            let found =
                explore(&grid.data(vec![("v", values)]), &["v"], &grid.neighbours(false), &ExploreOptions::default())
                    .ok()?;
            let test = &found.moran[0];
            let mut outcomes = Outcomes::default();
            outcomes.test("Moran's I", is_noise, test.p_value);
            outcomes.share("units in clusters", Measure::Share, (0..found.n).map(|k| k < test.in_clusters));
            outcomes.share(
                "units in clusters, at 5 % false discoveries",
                Measure::Share,
                (0..found.n).map(|k| k < test.in_clusters_fdr),
            );
            outcomes.share(
                "any cluster, at 5 % false discoveries",
                Measure::of_test(is_noise),
                [test.in_clusters_fdr > 0],
            );
            Some(outcomes)
        });
    }
    study.sheet
}
