//! Published against reproduced, as figures.

use crate::{Entry, Ledger, Paper, counts_cell, frontier_cell};
use spillovers_figures::{Figure, Mark, Panel, chart};

/// Ours as a line and the print as markers.
fn marks<'a>(series: usize, entries: impl Iterator<Item = (f64, Option<&'a Entry>)>) -> [Mark; 2] {
    let pair = |(x, entry): (f64, Option<&Entry>)| Some(([x, entry?.reproduced], [x, entry?.published.parse().ok()?]));
    let (ours, printed) = entries.filter_map(pair).unzip();
    [Mark::Line(series, ours), Mark::Points(series, printed)]
}

impl Ledger {
    pub(crate) fn plots(&self) -> Vec<Figure> {
        match self.paper {
            Paper::Counts => {
                [("bias", "bias"), ("rmse", "RMSE")].map(|(statistic, label)| self.counts_plot(statistic, label)).into()
            }
            Paper::Frontier => vec![self.frontier_plot()],
            Paper::Var => vec![self.var_plot()],
        }
    }

    fn counts_plot(&self, statistic: &str, label: &str) -> Figure {
        let panel = |parameter: &str, weights: &str| {
            let series = |(series, estimator)| {
                let cell = |rho: f64| counts_cell([estimator, weights, parameter, statistic], format!("{rho:.1}"), 500);
                marks(
                    series,
                    [0.0, 0.2, 0.4, 0.6, 0.8]
                        .into_iter()
                        .map(|rho| (rho, self.entries.iter().find(|entry| entry.cell == cell(rho)))),
                )
            };
            Panel::new(
                format!("{parameter}, {weights}"),
                "true rho",
                label,
                ["ml", "ols", "loglinear"].into_iter().enumerate().flat_map(series).collect(),
            )
        };
        let panels: Vec<_> = ["rho", "beta1", "beta2"]
            .iter()
            .flat_map(|parameter| ["W1", "W2", "W3"].map(|weights| panel(parameter, weights)))
            .collect();
        let title = format!(
            "The {label} of the three spatial estimators at n = 500. Lines are ours; markers are the printed values."
        );
        chart(
            format!("counts_simulation_{statistic}"),
            title,
            &["Poisson first step", "OLS first step", "log-linear"],
            3,
            &panels,
        )
    }

    fn frontier_plot(&self) -> Figure {
        let panel = |(table, periods): (&str, usize), (parameter, statistic): (&str, &str)| {
            let series = |(series, n)| {
                let entry = |missing: f64| {
                    (missing, self.entry(table, &frontier_cell(table, ["ssf_fe", parameter, statistic], n, missing)))
                };
                marks(series, [0.0, 10.0, 20.0, 30.0, 40.0].into_iter().map(entry))
            };
            Panel::new(
                format!("{parameter}, T = {periods}"),
                "% missing",
                if statistic == "sd" { "standard error" } else { statistic },
                [100, 200, 300].into_iter().enumerate().flat_map(series).collect(),
            )
        };
        let panels: Vec<_> = [("1", 5), ("2", 10)]
            .into_iter()
            .flat_map(|table| [("rho", "mean"), ("beta", "sd"), ("delta", "sd")].map(|shown| panel(table, shown)))
            .collect();
        let title = "The mean of rho and the standard errors of beta and delta. Lines are ours, under the author's program; markers are the printed values.";
        chart("frontier_simulation", title, &["N = 100", "N = 200", "N = 300"], 3, &panels)
    }

    fn var_plot(&self) -> Figure {
        let panel = |table: &str| {
            let coefficients = self.entries.iter().filter(|entry| {
                entry.table == table && entry.cell.contains("/ring ") && entry.cell.ends_with("/estimate")
            });
            let scaled = |entry: &Entry| {
                Some([entry.published.parse().ok()?, entry.reproduced].map(|value: f64| 2.0 * value / entry.tolerance))
            };
            let points = Mark::Points(0, coefficients.filter_map(scaled).collect());
            Panel::new(
                format!("Table {table}"),
                "printed",
                "reproduced",
                vec![Mark::Line(6, vec![[-15.0, -15.0], [70.0, 70.0]]), points],
            )
        };
        let title = "Each coefficient, printed and reproduced, in units of its printed standard error. On the line the two are equal.";
        let mut figure = chart("var_coefficients", title, &[], 3, &["A5", "A6", "A7"].map(panel));
        figure.origin = self.sample.clone();
        figure
    }
}
