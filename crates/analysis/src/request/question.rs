//! Questions to a fit that an earlier request has made.

use super::input::DataFrame;
use super::keywords::{Keywords, check, defaults, options};
use crate::nested::{Nesting, Outline};
use crate::{
    AfterFit, BuiltWeights, Comparison, Counts, Covariance, Exploration, FixedEffects, Frontier, Linear, OtherErrors,
    Report, Var, Warnings,
};
use anyhow::{Context, Result, bail};
use serde::Deserialize;
use spillovers_inference::SmallSample;
use spillovers_table::{Frame, Shape, Sheet, Table};
use std::path::PathBuf;

/// What is asked; see [`AfterFit`].
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum About {
    Errors,
    Covariance,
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
}

pub(super) struct Question {
    about: About,
    table: Option<Table>,
    options: Keywords,
    smaller: Option<Outline>,
}

impl Question {
    pub fn read(text: &str, numbers: &[f64]) -> Result<Self> {
        let Sent { about, data, options, smaller } = serde_json::from_str(text)?;
        let name = if matches!(about, About::Predictions) { "the new data" } else { "the data" };
        let table = data.map(|frame| frame.into_parts(name, numbers)).transpose()?.map(|(table, _)| table);
        let smaller = smaller.map(|text| serde_json::from_str(&text)).transpose()?;
        Ok(Self { about, table, options: options.unwrap_or_default(), smaller })
    }

    fn errors(self) -> Result<OtherErrors> {
        check(&self.options, &defaults::<OtherErrors>())?;
        Ok(OtherErrors { columns: self.table, ..options(&self.options)? })
    }

    /// The fit's outline, or its test against a smaller one.
    fn about_nesting(self, fit: &impl Nesting) -> Result<Box<dyn Asked>> {
        let mut answer = Tables::default();
        answer.frames = vec![match &self.smaller {
            Some(smaller) => fit.against(smaller, &mut answer.warnings)?,
            None => Frame::new("outline", "").text("json", [serde_json::to_string(&fit.outline()?)?]),
        }];
        Ok(Box::new(answer))
    }

    /// The answer of a count or a linear model.
    fn put_to<F: AfterFit + Nesting + Asked + 'static>(self, fit: &F) -> Result<Box<dyn Asked>> {
        Ok(match self.about {
            About::Errors => Box::new(fit.with_errors(&self.errors()?)?),
            About::Covariance => {
                let (covariance, warnings) = fit.covariance_under(&self.errors()?)?;
                Box::new(Tables { covariance: Some(covariance), warnings, ..Tables::default() })
            }
            About::Predictions => {
                let scenario = fit.predict(&self.table.context("a prediction needs a data frame of new values")?)?;
                Box::new(Tables { frames: scenario.frames(), warnings: scenario.warnings, ..Tables::default() })
            }
            About::FixedEffects => Box::new(Tables::from(fit.fixed_effects()?)),
            About::Outline | About::Nested => self.about_nesting(fit)?,
            About::Hc0 | About::Hc1 | About::Hc3 => {
                let rule = match self.about {
                    About::Hc0 => SmallSample::None,
                    About::Hc1 => SmallSample::Fixest,
                    _ => SmallSample::Jackknife,
                };
                Box::new(Tables { covariance: Some(fit.robust_covariance(rule)?), ..Tables::default() })
            }
            About::Scores => {
                let found = fit.scores(false);
                let (frames, covariance) = (vec![found.scores], Some(found.bread));
                Box::new(Tables { frames, covariance, row_numbers: found.row_numbers, ..Tables::default() })
            }
        })
    }
}

/// A result that a door holds, and may put questions to.
pub(super) trait Asked: Report + Send + Sync {
    fn answer(&self, _: Question) -> Result<Box<dyn Asked>> {
        bail!("only a count or a linear model can be asked this")
    }
}

impl Asked for Counts {
    fn answer(&self, question: Question) -> Result<Box<dyn Asked>> {
        question.put_to(self)
    }
}

impl Asked for Linear {
    fn answer(&self, question: Question) -> Result<Box<dyn Asked>> {
        question.put_to(self)
    }
}

impl Asked for Frontier {
    fn answer(&self, question: Question) -> Result<Box<dyn Asked>> {
        Ok(match question.about {
            About::Errors | About::Covariance => Box::new(self.with_errors(&question.errors()?)?),
            About::FixedEffects => Box::new(Tables::from(
                self.fixed_effects().context("this frontier has no fixed effects, or must not be used")?,
            )),
            About::Outline | About::Nested => question.about_nesting(self)?,
            _ => bail!("only a count or a linear model can be asked this"),
        })
    }
}

impl Asked for Var {}
impl Asked for Exploration {}
impl Asked for BuiltWeights {}
impl Asked for Comparison {}
impl Asked for Tables {}

/// An answer that is no whole fit.
#[derive(Default)]
struct Tables {
    frames: Vec<Frame>,
    covariance: Option<Covariance>,
    row_numbers: Vec<usize>,
    warnings: Warnings,
}

impl From<FixedEffects> for Tables {
    fn from(effects: FixedEffects) -> Self {
        Self { frames: vec![effects.frame()], warnings: effects.warnings, ..Self::default() }
    }
}

impl Report for Tables {
    fn heading(&self) -> Vec<String> {
        Vec::new()
    }

    fn shown(&self) -> Vec<Sheet> {
        Vec::new()
    }

    fn tidy(&self) -> Frame {
        Frame::new("", "")
    }

    fn frames(&self) -> Vec<Frame> {
        self.frames.clone()
    }

    fn to_json(&self) -> serde_json::Value {
        serde_json::json!({})
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &[]
    }

    fn inputs(&self) -> &[PathBuf] {
        &[]
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        Vec::new()
    }

    fn covariance(&self) -> Option<Covariance> {
        self.covariance.clone()
    }

    fn row_numbers(&self) -> &[usize] {
        &self.row_numbers
    }
}
