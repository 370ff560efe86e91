//! What Conley's errors and SCPC need to know of the units' places.

use super::{Join, Regions};
use crate::inference::ErrorFlags;
use crate::{Data, Neighbours, Warnings};
use anyhow::{Context, Result, ensure};
use spillovers_inference::Scpc;
use spillovers_table::Table;
use spillovers_weights::Points;
use std::sync::Arc;

/// Each is there only if a flag asked for it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Distances {
    /// For each unit, the others within Conley's distance.
    pub nearby: Option<Vec<Vec<u32>>>,
    /// The map as SCPC needs it.
    pub scpc: Option<Arc<Scpc>>,
}

impl Distances {
    /// Those among the units `ids`, given each row's position among them as `unit`.
    pub fn among(
        (ids, unit): (&[String], &[usize]),
        table: &Table,
        data: &Data,
        neighbours: &Neighbours,
        flags: ErrorFlags,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        if !flags.need_places() {
            return Ok(Self::default());
        }
        let mut join = Join { neighbours, data, table, ids, unit, notes: Warnings::default() };
        let regions = join.regions()?;
        let distances = join.distances(&regions, flags)?;
        for note in join.notes.iter() {
            warnings.add(note.code, &note.message);
        }
        Ok(distances)
    }
}

impl Join<'_> {
    fn nearby(&mut self, regions: &Regions, distance: f64) -> Result<Vec<Vec<u32>>> {
        ensure!(distance > 0.0 && distance.is_finite(), "--conley is {distance}; give a positive distance");
        let (places, metric) = self.places(regions, None)?;
        let links = Points::new(self.ids.to_vec(), &places, metric)?.distance_band(distance).context("for --conley")?;
        ensure!(
            links.links() > 0,
            "no two units lie within {distance} of each other; give --conley in kilometres for degrees, and otherwise in the coordinates' unit"
        );
        Ok((0..links.len()).map(|i| links.row(i).map(|(j, _)| j as u32).collect()).collect())
    }

    fn scpc(&mut self, regions: &Regions) -> Result<Arc<Scpc>> {
        let (n, allowed) = (self.ids.len(), Scpc::UNITS);
        ensure!(
            allowed.contains(&n),
            "--scpc takes {} to {} units, and there are {n}; use --conley or --cluster",
            allowed.start(),
            allowed.end()
        );
        // Only ratios of distances matter, so polygons that name no coordinate system will do.
        let (places, metric) = self.places(regions, Some(false))?;
        let points = Points::new(self.ids.to_vec(), &places, metric)?;
        let distances = ndarray::Array2::from_shape_fn((n, n), |(i, j)| points.distance(i, j));
        Scpc::new(&distances).map(Arc::new).context("--scpc needs units at distinct places; use --cluster")
    }

    pub(super) fn distances(&mut self, regions: &Regions, flags: ErrorFlags) -> Result<Distances> {
        let scpc = flags.scpc.then(|| self.scpc(regions)).transpose()?;
        let nearby = flags.conley.map(|distance| self.nearby(regions, distance)).transpose()?;
        Ok(Distances { nearby, scpc })
    }
}
