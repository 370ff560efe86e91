//! Sections 5.1 and 5.2: Tables B2, B3 and B6, Figure 1 and Figures B4 to B12.

use crate::{Matrices, Study};
use anyhow::{Context, Result};
use spillovers_explore::{correlogram, local_moran, moran};
use spillovers_figures::spatial::{lisa_maps, moran_diagram};
use spillovers_figures::{Classes, MapPanel, Panel, chart, map};
use spillovers_ledger::{Computed, Section};
use spillovers_numerics::summary::{correlation, mean, percent, quantiles, sd};
use spillovers_report::{Sheet, fixed, precise};
use spillovers_weights::{Metric, Normalisation, Points, Weights};

const STATISTICS: [&str; 9] = ["n", "mean", "sd", "min", "q1", "median", "q3", "max", "zeros_percent"];

type Variables<'a> = [(&'a str, Vec<f64>)];

pub(crate) fn summarise(section: &mut Section, variables: &Variables) {
    let names: Vec<_> = ["variable"].into_iter().chain(variables.iter().map(|variable| variable.0)).collect();
    let mut summary =
        Sheet::new("summary", "Descriptive statistics (Table B2)", &[&["variable"][..], &STATISTICS].concat());
    let mut correlations = Sheet::new("correlations", "Correlations (Table B3)", &names);
    for (k, (name, x)) in variables.iter().enumerate() {
        let values = [
            &[x.len() as f64, mean(x), sd(x)][..],
            &quantiles(x, [0.0, 0.25, 0.5, 0.75, 1.0]),
            &[percent(x.iter().map(|&x| x == 0.0))],
        ]
        .concat();
        section.computed.extend(
            STATISTICS
                .iter()
                .zip(&values)
                .map(|(statistic, &value)| Computed::rebuilt("B2", format!("{name}/{statistic}"), value)),
        );
        summary.push(&[name, &x.len()], values.into_iter().skip(1).map(precise));
        let row = || variables[..=k].iter().map(|(other, y)| (other, correlation(x, y)));
        section.computed.extend(row().map(|(other, value)| Computed::rebuilt("B3", format!("{name}/{other}"), value)));
        correlations.push(&[name], row().map(|(_, value)| fixed(value, 3)));
    }
    section.sheets.extend([summary, correlations]);
}

fn count_neighbours(section: &mut Section, queen: &Weights) {
    let counts: Vec<_> = (0..queen.len()).map(|i| queen.row(i).len() as f64).collect();
    let ([fewest, most], with) =
        (quantiles(&counts, [0.0, 1.0]), |wanted: f64| counts.iter().filter(|&&count| count == wanted).count() as f64);
    let countries = queen.ids().iter().map(|id| id.get(..2)).collect::<std::collections::BTreeSet<_>>().len() as f64;
    let facts = [
        ("countries", countries),
        ("fewest neighbours", fewest),
        ("regions with one neighbour", with(1.0)),
        ("most neighbours", most),
        ("regions with the most neighbours", with(most)),
        ("mean number of neighbours", mean(&counts)),
    ];
    section.computed.extend(facts.map(|(cell, value)| Computed::rebuilt("text", cell, value)));
    let mut sheet = Sheet::new("neighbours", "The number of queen neighbours (Figure B5)", &["neighbours", "units"]);
    for count in fewest as usize..=most as usize {
        sheet.push(&[&count, &with(count as f64)], []);
    }
    section.sheets.push(sheet);
}

impl Study<'_> {
    pub(crate) fn describe(&self, section: &mut Section, matrices: &Matrices, centres: &Points) -> Result<()> {
        let (table, shapes, name) = (&self.areas.table, &self.areas.shapes, self.explored);
        let variables = [&name]
            .into_iter()
            .chain(&self.regressors)
            .map(|&name| Ok((name, table.numbers(name)?)))
            .collect::<Result<Vec<_>>>()?;
        let y = &variables[0].1;
        summarise(section, &variables);
        count_neighbours(section, &matrices[0].1);

        let distance = &matrices[1].1;
        let squared = Weights::from_rows(
            distance.ids().to_vec(),
            (0..y.len()).map(|i| distance.row(i).map(|(j, weight)| (j, weight * weight)).collect()),
        )?;
        let mut tests = Sheet::new(
            "moran",
            format!("Moran's I of {name} (Table B6)"),
            &["weights", "statistic", "z", "p_upper_tail", "islands"],
        );
        for (matrix, w) in matrices.iter().chain([&("distance squared", squared.normalised(Normalisation::Row))]) {
            let test = moran(y, w).with_context(|| format!("`{name}`"))?;
            let islands = spillovers_numerics::name_some(w.islands().iter().map(|&i| &w.ids()[i]));
            tests.push(&[matrix], [test.statistic, test.z(), test.p_value()].map(precise).into_iter().chain([islands]));
            section.computed.extend(
                [("statistic", test.statistic), ("p_value", test.p_value())]
                    .map(|(cell, value)| Computed::rebuilt("B6", format!("{matrix}/{cell}"), value)),
            );
        }
        section.sheets.push(tests);

        let per_kilometre = if self.metric == Metric::Planar { 1000.0 } else { 1.0 };
        let title = format!("The autocorrelation of {name} by distance, in bands of 30 pairs or more (Figure B4)");
        let mut bands = Sheet::new("correlogram", title, &["km", "autocorrelation", "pairs"]);
        for band in correlogram(y, centres, 15).iter().filter(|band| band.pairs >= 30) {
            bands.push(&[&fixed(band.distance / per_kilometre, 1), &fixed(band.correlation, 3), &band.pairs], []);
        }
        section.sheets.push(bands);
        let diagram = |(matrix, w): &(&str, Weights)| {
            let panel = moran_diagram((name, y), (name, y), w);
            Panel { title: format!("{matrix}: {}", panel.title), ..panel }
        };
        let mut lisa = Vec::new();
        for (matrix, w) in matrices {
            lisa.extend(lisa_maps(matrix, &local_moran(y, w, 999, self.run.seed)?, shapes));
            let panels: Vec<_> =
                variables[1..].iter().map(|(other, x)| moran_diagram((name, y), (other, x), w)).collect();
            let title =
                format!("{name} against each regressor's spatial lag under {matrix} weights (Figures B11 and B12).");
            section.figures.push(chart(
                format!("bivariate_{matrix}"),
                title,
                &[],
                if panels.len() > 4 { 3 } else { 2 },
                &panels,
            ));
        }
        section.figures.extend([
            map(
                "quartiles",
                format!("The quartiles of {name} (Figure 1)."),
                &[MapPanel::areas(name, shapes, Classes::quartiles(y))],
            ),
            chart(
                "moran",
                format!("Moran diagrams of {name} (Figures B7 and B8)."),
                &[],
                2,
                &matrices.each_ref().map(diagram),
            ),
            map(
                "lisa",
                format!("Local clusters of {name} and their significance, from 999 permutations (Figures B9 and B10)."),
                &lisa,
            ),
        ]);
        Ok(())
    }
}
