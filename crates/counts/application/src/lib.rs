//! The counts paper's application (section 5): one pipeline, run on the rebuilt European sample by [`patents`] and on
//! shipped stand-in data by [`tokyo`]. [`charts`] draws the figures that need no sample.

mod charts;
mod describe;
mod estimate;
mod idea;
mod mortality;
mod readings;

pub use charts::charts;

use anyhow::Result;
use spillovers_data::Areas;
use spillovers_ledger::{Run, Section};
use spillovers_report::Origin;
use spillovers_weights::Shape;
use spillovers_weights::{Contiguity, Metric, Normalisation, Points, Weights};

/// What the pipeline needs to know about a sample.
struct Study<'a> {
    areas: &'a Areas,
    metric: Metric,
    /// The formula up to its regressors.
    formula: &'a str,
    /// The column that is mapped and tested for autocorrelation.
    explored: &'a str,
    regressors: Vec<&'static str>,
    /// The regressors that the restricted models leave out.
    tested: &'a [&'a str],
    run: Run,
}

/// The paper's two row-standardised matrices, by name.
type Matrices = [(&'static str, Weights); 2];

impl Study<'_> {
    fn section(&self, prefix: &str) -> Result<Section> {
        let Areas { ids, shapes, origin, .. } = self.areas;
        let centres = Points::new(ids.clone(), &shapes.iter().map(Shape::centroid).collect::<Vec<_>>(), self.metric)?;
        let matrices = [
            ("queen", Weights::contiguity(ids.clone(), shapes, Contiguity::Queen, None)?),
            ("distance", centres.inverse_distance(None)?),
        ];
        let matrices = matrices.map(|(name, w)| (name, w.normalised(Normalisation::Row)));
        let mut section = Section::new(env!("CARGO_PKG_NAME"));
        self.describe(&mut section, &matrices, &centres)?;
        self.estimate(&mut section, &matrices)?;
        if matches!(origin, Origin::Outside { .. }) && !self.areas.table.has("Mort") {
            section.sheets.push(mortality::invented(&self.sample(false)?, &matrices[0].1, self.run.seed)?);
        }
        if matches!(origin, Origin::Outside { .. }) {
            section.sheets.push(self.grid(&matrices)?);
            section.leads = self.leads()?;
        }
        let mut section = section.on(prefix, origin);
        section.figures.extend(charts(&section.sheets));
        Ok(section)
    }
}

/// Every table and figure on the European regions. Like the paper's, the models have no intercept. `Mort` is used if it is there.
pub fn patents(areas: &Areas, run: Run) -> Result<Section> {
    let mut regressors = vec!["RD_B", "RD_G", "RD_U", "Pers_B", "Pers_G", "Pers_U", "Educ", "Pop", "GDP"];
    regressors.extend(areas.table.has("Mort").then_some("Mort"));
    Study {
        areas,
        metric: Metric::GreatCircle,
        formula: "Pat ~ 0",
        explored: "Pat",
        regressors,
        tested: &["Pers_B", "Pers_G", "Pers_U"],
        run,
    }
    .section("counts_eu")
}

/// The same tables and figures on deaths in Tokyo, with an intercept and the expected deaths as an offset.
pub fn tokyo(run: Run) -> Result<Section> {
    let mut areas = spillovers_data::shipped::tokyo();
    let ratio = spillovers_formula::Expression::parse("db2564 / eb2564")?.evaluate(&areas.table)?;
    areas.table = areas.table.with_numbers("SMR", &ratio);
    let (formula, regressors) = ("db2564 ~ offset(log(eb2564))", vec!["UNEMP", "OCC_TEC", "OWNH", "POP65"]);
    let mut section = Study {
        areas: &areas,
        metric: Metric::Planar,
        formula,
        explored: "SMR",
        regressors,
        tested: &["OWNH", "POP65"],
        run,
    }
    .section("counts_tokyo")?;
    section.figures.push(idea::picture(&areas)?);
    Ok(section)
}
