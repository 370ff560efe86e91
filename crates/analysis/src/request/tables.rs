//! An answer that is no whole fit.

use crate::{Covariance, FixedEffects, Report, Warnings};
use spillovers_report::{Frame, Sheet};
use spillovers_weights::Shape;
use std::path::PathBuf;

#[derive(Default)]
pub(super) struct Tables {
    pub frames: Vec<Frame>,
    pub covariance: Option<Covariance>,
    pub row_numbers: Vec<usize>,
    pub warnings: Warnings,
}

impl From<Frame> for Tables {
    fn from(frame: Frame) -> Self {
        Self { frames: vec![frame], ..Self::default() }
    }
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
