//! Neighbourhoods, section 3.2.

use spillovers_numerics::{Warning, name_some};
use spillovers_weights::Weights;

/// Regions by periods, with NaN where a value is missing.
pub type Series = ndarray::Array2<f64>;

/// The core and its three rings.
pub const RINGS: usize = 4;

/// Commuters from one region to another, both given by their positions in the weights.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Flow {
    /// Where they live.
    pub home: usize,
    /// Where they work.
    pub work: usize,
    /// How many they are.
    pub commuters: f64,
    /// The travel time, one way.
    pub minutes: f64,
}

/// Which commuting destinations count as neighbours. The defaults are the paper's: 0.8 and 90.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Thresholds {
    /// The largest destinations are taken until they hold more than this share of the out-commuters.
    pub share: f64,
    /// Of those, the ones further away than this are left out.
    pub minutes: f64,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { share: 0.8, minutes: 90.0 }
    }
}

/// The links of `contiguity` together with each region's main commuting destinations. The result may be asymmetric.
pub fn add_commuting(
    contiguity: &Weights,
    flows: &[Flow],
    thresholds: Thresholds,
) -> spillovers_weights::Result<Weights> {
    let (ids, mut outward) = (contiguity.ids(), vec![Vec::new(); contiguity.len()]);
    flows
        .iter()
        .filter(|flow| flow.home != flow.work && flow.commuters > 0.0)
        .for_each(|flow| outward[flow.home].push(flow));
    let row = |(home, mut flows): (usize, Vec<&Flow>)| {
        flows.sort_by(|a, b| b.commuters.total_cmp(&a.commuters).then(ids[a.work].cmp(&ids[b.work])));
        let (total, mut covered) = (flows.iter().map(|flow| flow.commuters).sum::<f64>(), 0.0);
        let main = flows.into_iter().take_while(|flow| {
            let needed = covered <= thresholds.share * total;
            covered += flow.commuters;
            needed
        });
        let destinations = main.filter(|flow| flow.minutes <= thresholds.minutes).map(|flow| flow.work);
        contiguity.row(home).map(|(j, _)| j).chain(destinations).map(|j| (j, 1.0)).collect()
    };
    Weights::from_rows(ids.to_vec(), outward.into_iter().enumerate().map(row))
}

/// For each region, the regions that are exactly 0, 1, 2 and 3 links away. The sizes of the weights play no part.
#[derive(Debug, Clone)]
pub struct Rings {
    ids: Vec<String>,
    members: Vec<[Vec<usize>; RINGS]>,
}

impl Rings {
    /// Follows the links outwards from each region.
    pub fn new(w: &Weights) -> Self {
        let mut seen_from = vec![usize::MAX; w.len()];
        let around = |core: usize| {
            let mut rings = [vec![core], Vec::new(), Vec::new(), Vec::new()];
            seen_from[core] = core;
            for ring in 1..RINGS {
                let reached = rings[ring - 1].iter().flat_map(|&inner| w.row(inner)).map(|(j, _)| j);
                rings[ring] = reached.filter(|&j| std::mem::replace(&mut seen_from[j], core) != core).collect();
            }
            rings
        };
        Self { ids: w.ids().to_vec(), members: (0..w.len()).map(around).collect() }
    }

    /// The regions' ids.
    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    /// The positions of the members of one ring around one region.
    pub fn members(&self, core: usize, ring: usize) -> &[usize] {
        &self.members[core][ring]
    }

    /// The sum over each region's ring. It is missing where the ring is empty or any member's value is missing, since
    /// a sum over a changing set of members would jump.
    pub fn sum(&self, ring: usize, series: &Series) -> Series {
        let mut sums = Series::zeros(series.dim());
        for (mut sum, rings) in sums.rows_mut().into_iter().zip(&self.members) {
            rings[ring].iter().for_each(|&member| sum += &series.row(member));
            if rings[ring].is_empty() {
                sum.fill(f64::NAN);
            }
        }
        sums
    }

    /// The mean over each region's ring, missing where the sum is.
    pub fn mean(&self, ring: usize, series: &Series) -> Series {
        let mut means = self.sum(ring, series);
        means.rows_mut().into_iter().zip(&self.members).for_each(|(mut mean, rings)| mean /= rings[ring].len() as f64);
        means
    }

    /// Names the given regions whose ring is empty, or fails if all are.
    pub(crate) fn check(&self, ring: usize, regions: &[usize]) -> crate::Result<Option<Warning>> {
        let empty: Vec<_> =
            regions.iter().filter(|&&core| self.members[core][ring].is_empty()).map(|&core| &self.ids[core]).collect();
        match empty.len() {
            0 => Ok(None),
            count if count == regions.len() => Err(crate::Error::EmptyRing(ring)),
            count => Ok(Some(Warning::new(
                "empty-ring",
                format!(
                    "{count} region(s) have an empty ring {ring} and are left out of the systems that use it: {}",
                    name_some(empty)
                ),
            ))),
        }
    }
}
