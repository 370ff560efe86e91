//! Weights as a result of their own.

use crate::space::{self, Space, Units};
use crate::{Data, Error, Neighbours, Report, Warnings, write_all};
use serde::Serialize;
use spillovers_files::{Format, weights_text};
use spillovers_report::{Frame, Sheet};
use spillovers_weights::Shape;
use spillovers_weights::Weights;
use std::path::{Path, PathBuf};

/// Weights among a table's units.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BuiltWeights {
    /// The number of units.
    pub n: usize,
    /// The number of links among them.
    pub links: usize,
    /// What was noticed on the way.
    #[serde(flatten)]
    pub warnings: Warnings,
    #[serde(skip)]
    space: Space,
}

/// Builds the weights among a table's units, in the order in which those first appear. The table may be a panel.
pub fn weights(data: &Data, neighbours: &Neighbours) -> crate::Result<BuiltWeights> {
    Error::catch(|warnings| {
        neighbours.require()?;
        let (_, space) = space::join(
            data.load(&neighbours.columns(), None, warnings)?,
            data,
            neighbours,
            Units::AsListed,
            false,
            warnings,
        )?;
        Ok(BuiltWeights { n: space.w.len(), links: space.w.links(), warnings: warnings.clone(), space })
    })
}

impl BuiltWeights {
    /// The weights themselves.
    pub fn matrix(&self) -> &Weights {
        &self.space.w
    }

    /// Writes them as `.gal`, `.gwt` or `.csv`, and adds a warning if that loses something.
    pub fn save(&mut self, path: &Path) -> crate::Result<()> {
        Error::catch(|_| {
            let format = Format::of(path)?;
            if format == Format::Gal && !self.space.w.is_uniform() {
                self.warnings.add(
                    "weights-lost",
                    "a GAL file keeps the links but not their weights; write .gwt or .csv for those",
                );
            }
            Ok(write_all(&[(path.into(), weights_text(&self.space.w, format, &self.space.id)?)], &self.space.inputs)?)
        })
    }
}

impl Report for BuiltWeights {
    fn heading(&self) -> Vec<String> {
        vec![format!(
            "{} links among {} units, {:.2} for each on average.",
            self.links,
            self.n,
            self.links as f64 / self.n as f64
        )]
    }

    fn shown(&self) -> Vec<Sheet> {
        Vec::new()
    }

    fn tidy(&self) -> Frame {
        let w = &self.space.w;
        let links = || (0..w.len()).flat_map(|i| w.row(i).map(move |(j, weight)| (i, j, weight)));
        Frame::new("links", "The links")
            .text("from", links().map(|(i, ..)| &w.ids()[i]))
            .text("to", links().map(|(_, j, _)| &w.ids()[j]))
            .numbers("weight", links().map(|(.., weight)| weight))
    }

    fn frames(&self) -> Vec<Frame> {
        let w = &self.space.w;
        let units = Frame::new("units", "Each unit's neighbours").text(&self.space.id, w.ids());
        vec![self.tidy(), units.counts("neighbours", (0..w.len()).map(|i| w.row(i).len()))]
    }

    fn to_json(&self) -> serde_json::Value {
        crate::report::json(self)
    }

    fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    fn shapes(&self) -> &[Shape] {
        &self.space.shapes
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.space.inputs
    }

    fn legend(&self) -> Option<&'static str> {
        None
    }

    #[cfg(feature = "figures")]
    fn figures(&self) -> Vec<spillovers_figures::Figure> {
        let histogram = spillovers_figures::spatial::neighbour_histogram(&self.space.w);
        vec![spillovers_figures::chart("neighbours", "The number of neighbours.", &[], 1, &[histogram])]
    }
}
