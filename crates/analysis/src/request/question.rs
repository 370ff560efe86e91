//! Questions to a fit that an earlier request has made.

use super::input::DataFrame;
use super::keywords::{self, Keywords};
use super::tables::Tables;
use crate::fit::Outline;
use crate::{AfterFit, BuiltWeights, Comparison, Exploration, Fit, OtherErrors, Report, Var};
use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use spillovers_formula::Table;
use spillovers_inference::SmallSample;
use spillovers_report::Frame;

/// What is asked; see [`AfterFit`].
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum About {
    Errors,
    Covariance,
    /// The tables of estimates, with intervals at a `level`.
    Intervals,
    Predictions,
    FixedEffects,
    Scores,
    Hc0,
    Hc1,
    Hc3,
    /// What another fit needs to be tested against this one.
    Outline,
    /// That test, given the smaller fit's outline.
    Nested,
}

/// A question as a door sends it. Its `data` holds the changes to predict, or the columns that other errors need.
#[derive(Deserialize)]
struct Sent {
    about: About,
    data: Option<DataFrame>,
    options: Option<Keywords>,
    smaller: Option<String>,
    level: Option<f64>,
}

pub(crate) struct Question {
    about: About,
    table: Option<Table>,
    options: Keywords,
    smaller: Option<Outline>,
    level: Option<f64>,
}

impl Question {
    pub fn read(text: &str, numbers: &[f64]) -> Result<Self> {
        let Sent { about, data, options, smaller, level } = serde_json::from_str(text)?;
        let name = if matches!(about, About::Predictions) { "the new data" } else { "the data" };
        let table = data.map(|frame| frame.into_parts(name, numbers)).transpose()?.map(|(table, _)| table);
        let smaller = smaller.map(|text| serde_json::from_str(&text)).transpose()?;
        Ok(Self { about, table, options: options.unwrap_or_default(), smaller, level })
    }

    fn errors(self) -> Result<OtherErrors> {
        Ok(OtherErrors { columns: self.table, ..keywords::other_errors(&self.options)? })
    }
}

/// A result that a door holds, and may put questions to.
pub(crate) trait Asked: Report + Send + Sync {
    fn answer(&self, _: Question) -> Result<Box<dyn Asked>> {
        bail!("only a count model, a linear model or a frontier can be asked this")
    }
}

impl<Details: Serialize + Send + Sync + 'static> Asked for Fit<Details> {
    fn answer(&self, question: Question) -> Result<Box<dyn Asked>> {
        let mut answer = Tables::default();
        match question.about {
            About::Errors => return Ok(Box::new(self.with_errors(&question.errors()?)?)),
            About::Covariance => {
                let (covariance, warnings) = self.covariance_under(&question.errors()?)?;
                answer = Tables { covariance: Some(covariance), warnings, ..answer };
            }
            About::Predictions => {
                let scenario =
                    self.predict(&question.table.context("a prediction needs a data frame of new values")?)?;
                answer = Tables { frames: scenario.frames(), warnings: scenario.warnings, ..answer };
            }
            About::Intervals => {
                answer.frames = self.frames_at_level(question.level.context("intervals need a level")?)?
            }
            About::FixedEffects => answer = self.fixed_effects()?.into(),
            About::Outline => {
                answer = Frame::new("outline", "").text("json", [serde_json::to_string(&self.outline())?]).into()
            }
            About::Nested => {
                let smaller = question.smaller.context("the test needs the smaller fit")?;
                answer.frames = vec![self.against(&smaller, &mut answer.warnings)?];
            }
            About::Hc0 => answer.covariance = Some(self.robust_covariance(SmallSample::None)?),
            About::Hc1 => answer.covariance = Some(self.robust_covariance(SmallSample::Fixest)?),
            About::Hc3 => answer.covariance = Some(self.robust_covariance(SmallSample::Jackknife)?),
            About::Scores => {
                let found = self.scores()?;
                answer =
                    Tables { covariance: Some(found.bread), row_numbers: found.row_numbers, ..found.scores.into() };
            }
        }
        Ok(Box::new(answer))
    }
}

impl Asked for Var {}
impl Asked for Exploration {}
impl Asked for BuiltWeights {}
impl Asked for Comparison {}
impl Asked for Tables {}
