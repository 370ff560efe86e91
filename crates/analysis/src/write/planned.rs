//! The names that a report may take, so that a folder can be refused before anything is fitted.

use crate::Error;
use std::path::{Path, PathBuf};

/// In these lists, `*` stands for both `csv` and `tex`, and `#` for a number.
const OF_ALL: &str = "report.html run.json units.csv units.geojson";
const OF_MODELS: &str = "model.tex coefficients.* diagnostics.* fitted.csv";
const OF_REGRESSIONS: &str = "effects.* elasticities.csv fitted.svg event_study_#.svg";
const OF_SCENARIOS: &str = "predictions.csv predictions.svg predicted_sums.*";
const OF_COUNTS: &str = "effect_sets.* rho_set.csv rho_set.svg effects_#.svg";
const OF_FRONTIERS: &str = "effects.* elasticities.csv efficiency.csv efficiency.svg efficiency_map.svg";
const OF_VARS: &str = "ring_#.* equations.csv responses.csv peaks.* summary.csv moran.csv unit_roots.* granger.* \
    common_shocks.* decomposition.* lag_orders.* around.csv responses_#.svg cumulative_#.svg around_#.svg rings.svg";
const OF_EXPLORATIONS: &str = "moran.* clusters.* moran_#.svg map_#.svg neighbours.svg";
const OF_TABLES: &str = "report.html models.* weights.svg";

/// A run that is about to be made.
#[derive(Debug, Clone, Copy)]
pub struct Planned<'a> {
    /// The command, such as `counts`.
    pub analysis: &'a str,
    /// Whether it predicts a scenario.
    pub predicts: bool,
    /// The number of models that it puts side by side; zero for a single report.
    pub models: usize,
    /// The files that it reads.
    pub inputs: &'a [PathBuf],
}

fn is_among(list: &str, name: &str) -> bool {
    let Some((stem, extension)) = name.rsplit_once('.') else { return false };
    let bare = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem = if bare == stem { stem.into() } else { format!("{bare}#") };
    let fits = |own: &str| own == extension || (own == "*" && ["csv", "tex"].contains(&extension));
    let mut entries = list.split_whitespace().filter_map(|entry| entry.split_once('.'));
    entries.any(|(own_stem, own_extension)| own_stem == stem && fits(own_extension))
}

impl Planned<'_> {
    fn is_in_report(&self, name: &str) -> bool {
        let own: &[&str] = match self.analysis {
            "counts" => &[OF_MODELS, OF_REGRESSIONS, OF_COUNTS],
            "linear" => &[OF_MODELS, OF_REGRESSIONS],
            "frontier" => &[OF_MODELS, OF_FRONTIERS],
            "var" => &[OF_MODELS, OF_VARS],
            _ => &[OF_EXPLORATIONS],
        };
        is_among(OF_ALL, name)
            || own.iter().any(|list| is_among(list, name))
            || (self.predicts && is_among(OF_SCENARIOS, name))
    }

    fn may_write(&self, name: &str) -> bool {
        if self.models == 0 {
            return self.is_in_report(name);
        }
        let in_subfolder = (1..=self.models).find_map(|number| name.strip_prefix(&format!("model_{number}/")));
        in_subfolder.map_or(is_among(OF_TABLES, name), |name| name.is_empty() || self.is_in_report(name))
    }

    /// Refuses a folder in which the run could replace a file that no earlier run wrote.
    pub fn check(&self, folder: &Path) -> crate::Result<()> {
        Error::catch(|_| Ok(super::folder::out_folder(folder, self.inputs).check(|name| self.may_write(name))?))
    }
}
