//! Counting over replications.

use rayon::prelude::*;
use spillovers_analysis::{Diagnostic, Estimate};
use spillovers_ledger::Run;
use spillovers_numerics::distribution::student_p;
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Stream, stream};
use spillovers_report::{Sheet, fixed};

/// What a rate measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// How often a 5 % test rejects what is true.
    Size,
    /// How often it rejects what is false.
    Power,
    /// How often a 95 % interval holds the truth.
    Coverage,
    /// How often something else happens.
    Share,
}

impl Measure {
    /// The measure of a test whose null hypothesis is true or not.
    pub fn of_test(is_null_true: bool) -> Self {
        if is_null_true { Self::Size } else { Self::Power }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Size => "size",
            Self::Power => "power",
            Self::Coverage => "coverage",
            Self::Share => "share",
        }
    }

    /// A size should be 3 to 10 %, and a coverage 90 to 98 %.
    fn verdict(self, percent: f64) -> &'static str {
        match self {
            Self::Size if percent > 10.0 => "MISSED",
            Self::Coverage if percent < 90.0 => "MISSED",
            Self::Size if percent < 3.0 => "cautious",
            Self::Coverage if percent > 98.0 => "cautious",
            Self::Size | Self::Coverage => "met",
            Self::Power | Self::Share => "",
        }
    }
}

/// What happened in one replication: for each thing counted, a share from 0 to 1.
#[derive(Debug, Default)]
pub struct Outcomes {
    shares: Vec<(&'static str, Measure, f64)>,
    /// Whether a warning told the user not to trust the stars, in the studies that look.
    is_warned: Option<bool>,
}

impl Outcomes {
    pub fn warned(is_warned: bool) -> Self {
        Self { shares: Vec::new(), is_warned: Some(is_warned) }
    }

    pub fn share(&mut self, what: &'static str, measure: Measure, happened: impl IntoIterator<Item = bool>) {
        self.shares.push((what, measure, mean(&happened.into_iter().map(f64::from).collect::<Vec<_>>())));
    }

    pub fn test(&mut self, what: &'static str, is_null_true: bool, p_value: f64) {
        self.share(what, Measure::of_test(is_null_true), [p_value <= 0.05]);
    }

    /// The diagnostic whose name starts so, if the fit has it.
    pub fn diagnostic(&mut self, what: &'static str, is_null_true: bool, tests: &[Diagnostic]) {
        if let Some(test) = tests.iter().find(|test| test.test.starts_with(what)) {
            self.test(what, is_null_true, test.p_value);
        }
    }

    /// An effect's own interval, or a coefficient plus or minus two standard errors.
    pub fn interval(&mut self, what: &'static str, estimate: &Estimate, truth: f64, t_degrees: Option<usize>) {
        let is_covered = match estimate.parameter {
            None => (estimate.lower..=estimate.upper).contains(&truth),
            Some(_) => student_p((estimate.estimate - truth) / estimate.std_error, t_degrees) > 0.05,
        };
        self.share(what, Measure::Coverage, [is_covered]);
    }
}

/// A table of rates.
pub struct Study {
    run: Run,
    replications: usize,
    pub sheet: Sheet,
}

impl Study {
    pub fn new(run: Run, replications: usize, name: &str, title: &str) -> Self {
        let replications = if run.quick { 4 } else { replications };
        let header = ["truth", "options", "what", "measure", "percent", "aim", "failed", "% of misses warned"];
        let sheet = Sheet::new(format!("trust_{name}"), format!("{title}; {replications} replications each"), &header);
        Self { run, replications, sheet }
    }

    /// Runs one design under some options. `one` gives `None` if its fit fails; that is counted, and left out of the rates. The
    /// random numbers depend on `truth` alone, so all options meet the same samples.
    pub fn add(&mut self, truth: &str, options: &str, one: impl Fn(&mut Stream) -> Option<Outcomes> + Sync) {
        let key = format!("{} {truth}", self.sheet.name);
        let runs: Vec<_> =
            (0..self.replications).into_par_iter().filter_map(|k| one(&mut stream(self.run.seed, &key, k))).collect();
        let mut counted = Vec::new();
        for &(what, measure, _) in runs.iter().flat_map(|outcomes| &outcomes.shares) {
            if !counted.contains(&(what, measure)) {
                counted.push((what, measure));
            }
        }
        for (what, measure) in counted {
            let outcomes = runs
                .iter()
                .flat_map(|outcomes| &outcomes.shares)
                .filter(|outcome| (outcome.0, outcome.1) == (what, measure));
            let shares: Vec<_> = outcomes.map(|outcome| outcome.2).collect();
            let percent = 100.0 * mean(&shares);
            let failed = self.replications - shares.len();
            let wrong = (what, measure, f64::from(measure == Measure::Size));
            let misses = runs.iter().filter(|run| run.shares.contains(&wrong) && measure.verdict(percent) == "MISSED");
            let warned: Vec<_> = misses.filter_map(|run| run.is_warned).map(f64::from).collect();
            self.sheet.push(
                &[&truth, &options, &what, &measure.name(), &fixed(percent, 1), &measure.verdict(percent), &failed],
                (!warned.is_empty()).then(|| fixed(100.0 * mean(&warned), 0)),
            );
        }
    }
}
