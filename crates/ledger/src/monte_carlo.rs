use spillovers_numerics::summary::{centred, mean, sd, variance};

/// The replications behind each printed cell, and behind each of ours.
pub const FULL_SIZE: usize = 1000;
/// The draws of the map over which our replications are spread.
pub const MAPS: usize = 20;

/// A statistic of a simulation whose replications are grouped by the draw of the map and of any fixed regressors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MonteCarlo {
    /// The statistic.
    pub value: f64,
    /// Its standard error in our run.
    pub error: f64,
    /// The standard error of a run like the paper's: 1,000 replications on one draw of the map.
    pub paper_error: f64,
}

fn mapped(groups: &[Vec<f64>], change: impl Fn(&[f64]) -> Vec<f64>) -> Vec<Vec<f64>> {
    groups.iter().map(|group| change(group)).collect()
}

impl MonteCarlo {
    /// The mean of the estimates less `truth`. A one-way analysis of variance splits their spread between and within maps.
    pub fn bias(groups: &[Vec<f64>], truth: f64) -> Self {
        let groups: Vec<_> = groups.iter().filter(|group| group.len() > 1).cloned().collect();
        let (all, maps) = (groups.concat(), groups.len() as f64);
        let within = mean(&groups.iter().map(|group| variance(group)).collect::<Vec<_>>());
        let between = (variance(&groups.iter().map(|group| mean(group)).collect::<Vec<_>>())
            - within * maps / all.len() as f64)
            .max(0.0);
        Self {
            value: mean(&all) - truth,
            error: (between / maps + within / all.len() as f64).sqrt(),
            paper_error: (between + within / FULL_SIZE as f64).sqrt(),
        }
    }

    /// The mean of a figure that the paper takes from one replication alone, so that its error is that of one draw.
    pub fn single_draw(groups: &[Vec<f64>]) -> Self {
        Self { paper_error: sd(&groups.concat()), ..Self::bias(groups, 0.0) }
    }

    /// The mean squared error.
    pub fn mse(groups: &[Vec<f64>], truth: f64) -> Self {
        Self::bias(&mapped(groups, |group| group.iter().map(|value| (value - truth).powi(2)).collect()), 0.0)
    }

    /// The root mean squared error.
    pub fn rmse(groups: &[Vec<f64>], truth: f64) -> Self {
        Self::mse(groups, truth).root()
    }

    /// The standard deviation within a map.
    pub fn sd(groups: &[Vec<f64>]) -> Self {
        let squares = |group: &[f64]| {
            centred(group).iter().map(|d| d * d * group.len() as f64 / (group.len() as f64 - 1.0)).collect()
        };
        Self::bias(&mapped(groups, squares), 0.0).root()
    }

    fn root(self) -> Self {
        let value = self.value.sqrt();
        Self { value, error: self.error / (2.0 * value), paper_error: self.paper_error / (2.0 * value) }
    }

    /// The standard error of the difference between our run and the paper's.
    pub fn difference_error(&self) -> f64 {
        self.error.hypot(self.paper_error)
    }

    /// The same with our error cut to at most the paper's, which a full-size run never exceeds. An experiment with fewer
    /// replications thus earns no wider tolerance by them.
    pub(crate) fn as_if_full_size(self) -> Self {
        Self { error: self.error.min(self.paper_error), ..self }
    }
}
