//! The same model under other weights.

use crate::{Comparison, Error, Neighbours, Report};
use anyhow::{Context, Result, ensure};
use spillovers_files::Layer;

impl Neighbours {
    /// The same units and scaling with other neighbours: `knn=5`, `band=150`, `inverse-distance`, `delaunay`, `rook`, `queen`
    /// or a file. Any polygons still serve for places and maps.
    fn instead(&self, choice: &str) -> Result<Self> {
        let Self { coords, lonlat, normalise, islands, weights_id, .. } = self.clone();
        let polygons = self.files().find(|path| Layer::reads(path)).map(Into::into);
        let in_memory = self.given.clone().filter(|given| matches!(given, crate::neighbours::Given::Polygons(..)));
        let mut other = Self { coords, lonlat, normalise, islands, weights_id, map: polygons, ..Self::default() };
        other.given = in_memory;
        other.is_variant = true;
        other.is_compared = true;
        other.binary = self.binary && choice != "inverse-distance";
        let number = || format!("--compare-weights {choice} needs a number, as in knn=5 or band=150");
        match choice.split_once('=').unwrap_or((choice, "")) {
            ("knn", k) => other.knn = Some(k.trim().parse().ok().with_context(number)?),
            ("band", distance) => other.distance_band = Some(distance.trim().parse().ok().with_context(number)?),
            ("inverse-distance", "") => other.inverse_distance = true,
            ("delaunay", "") => other.delaunay = true,
            ("rook" | "queen", "") => {
                (other.weights, other.rook) = (other.map.take(), choice == "rook");
                (other.snap, other.contiguity) = (self.snap, self.contiguity);
                ensure!(
                    other.weights.is_some() || other.given.is_some(),
                    "--compare-weights {choice} needs polygons as --weights or --map"
                );
            }
            _ => {
                ensure!(
                    std::path::Path::new(choice).exists(),
                    "--compare-weights takes knn=5, band=150, inverse-distance, delaunay, rook, queen or a file, and there is no file {choice}"
                );
                if Layer::reads(choice.as_ref()) {
                    (other.map, other.given) = (None, None);
                }
                other.weights = Some(choice.into());
                other.weights_by_row = self.weights_by_row;
                // The numbers in this file mean what those in the first file do.
                if self.weights.as_deref().is_some_and(|first| !Layer::reads(first)) && !Layer::reads(choice.as_ref()) {
                    other.inverse_distance = self.inverse_distance;
                    other.cutoff = self.cutoff;
                }
                if self.weights.as_deref() == Some(choice.as_ref()) {
                    other.weights_sheet.clone_from(&self.weights_sheet);
                }
                if Layer::reads(choice.as_ref()) {
                    other.rook = self.rook;
                    other.snap = self.snap;
                    other.contiguity = self.contiguity;
                }
            }
        }
        Ok(other)
    }
}

/// Fits a model under its own weights and under each of the `others`, and puts the fits side by side. The labels are those of
/// [`compare`](crate::compare).
pub fn compare_weights<R: Report + ?Sized>(
    neighbours: &Neighbours,
    others: &[String],
    labels: &[String],
    fit: impl Fn(&Neighbours) -> crate::Result<Box<R>>,
) -> crate::Result<(Comparison, Vec<Box<R>>)> {
    let all = Error::catch(|_| {
        neighbours.require()?;
        others.iter().map(|choice| neighbours.instead(choice)).collect::<Result<Vec<_>>>()
    })?;
    let mut fits = vec![fit(&Neighbours { is_compared: true, ..neighbours.clone() })?];
    let mut names = vec!["(1)=as given".to_string()];
    for (choice, neighbours) in others.iter().zip(&all) {
        fits.push(
            fit(neighbours)
                .map_err(|error| Error { message: format!("under {choice}: {}", error.message), ..error })?,
        );
        names.push(format!("({})={choice}", fits.len()));
    }
    let mut comparison =
        crate::compare(fits.iter().filter_map(|fit| fit.column()).collect(), &[&names, labels].concat())?;
    comparison.is_across_weights = true;
    Ok((comparison, fits))
}
