//! Linear algebra with I - ρW.

mod log_determinant;
mod multiplier;
mod spreading;

pub use log_determinant::Factorisation;
pub(crate) use log_determinant::log_determinants;
pub use multiplier::{Multiplier, PanelMultiplier};
pub use spreading::{Spread, Spreading};

use crate::kernels::elimination::Elimination;
use crate::kernels::fronts::Fronts;
use crate::kernels::rows::Rows;
use crate::kernels::spectrum::{MOST_DECOMPOSED, Spectrum};
use crate::{Error, Normalisation, Result, Weights};
use spillovers_numerics::threads::remembered;

use ndarray::Array2;
use spillovers_numerics::dense;
use std::sync::Arc;

impl Weights {
    fn rows(&self) -> Rows<'_> {
        Rows { starts: &self.starts, neighbours: &self.neighbours, values: &self.values }
    }

    /// The order in which a factorisation takes the units.
    pub(crate) fn elimination_order(&self) -> &[usize] {
        self.cache.order.get_or_init(|| self.rows().elimination_order())
    }

    /// The plan of a sparse factorisation, or `None` where a dense one is faster.
    fn elimination(&self) -> Result<Option<&Elimination>> {
        if self.is_dense() {
            return Ok(None);
        }
        let plan =
            self.cache.elimination.get_or_init(|| Elimination::plan(self.rows(), self.elimination_order().to_vec()));
        plan.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// The same for a factorisation by fronts.
    fn fronts(&self) -> Result<Option<&Fronts>> {
        if self.is_dense() {
            return Ok(None);
        }
        let plan =
            || Ok(Fronts::plan(self.rows(), self.elimination_order().to_vec(), self.twin_scales())?.map(Arc::new));
        self.cache.fronts.get_or_init(plan).as_ref().map(Option::as_deref).map_err(Clone::clone)
    }

    /// Fails if the factors of I - ρW would not fit in memory.
    pub(crate) fn check_factors(&self) -> Result<()> {
        if self.len() >= multiplier::LARGE { self.fronts().map(drop) } else { Ok(()) }
    }

    pub(crate) fn check_for_many_rhos(&self) -> Result<()> {
        /// A dense W that cannot be decomposed is factorised for each ρ.
        const MOST_FACTORISED: usize = 2500;
        /// Factors take so many multiplications, and so many for each link, only if the links do not lie on a map.
        const TANGLED: [f64; 2] = [5e9, 1e5];

        let most = if self.reversible { MOST_DECOMPOSED } else { MOST_FACTORISED };
        if self.is_dense() && self.len() > most {
            return Err(Error::TooDense { units: self.len(), most });
        }
        let is_tangled = |plan: &Fronts| plan.work() > TANGLED[0].max(TANGLED[1] * self.links() as f64);
        if self.len() >= multiplier::LARGE && self.fronts()?.is_some_and(is_tangled) {
            Err(Error::TooTangled)
        } else {
            Ok(())
        }
    }

    /// The largest modulus among the eigenvalues.
    pub fn spectral_radius(&self) -> f64 {
        *remembered(&self.cache.radius, || {
            let n = self.len();
            if self.links() == 0 {
                return 0.0;
            }
            let sums = Vec::from_iter(self.row_sums());
            // If all rows have one sum, a column of ones is the leading eigenvector.
            if sums.iter().all(|sum| (sum / sums[0] - 1.0).abs() < 1e-13) {
                return sums[0];
            }
            match self.few_real_eigenvalues() {
                Some(values) => values[n - 1],
                None => dense::largest_modulus(n, |x| self.lag(x), 1e-12),
            }
        })
    }

    pub(crate) fn row_sums(&self) -> impl Iterator<Item = f64> {
        self.starts.windows(2).map(|span| self.values[span[0]..span[1]].iter().sum())
    }

    pub(crate) fn largest_row_sum(&self) -> f64 {
        *self.cache.largest_row_sum.get_or_init(|| self.row_sums().fold(0.0, f64::max))
    }

    /// A number that no eigenvalue's real part is below, given one that none is above in modulus. If they are all real, it is the lowest.
    pub(crate) fn lowest_eigenvalue(&self, radius: f64) -> f64 {
        if let Some(values) = self.few_real_eigenvalues() {
            return values[0];
        }
        let shifted = |x: &[f64]| self.lag(x).iter().zip(x).map(|(lag, own)| lag - radius * own).collect();
        (radius - dense::largest_modulus(self.len(), shifted, 1e-7)).max(-radius)
    }

    /// The eigenvalues from the lowest up, if they are real and so few that finding them all is quickest.
    fn few_real_eigenvalues(&self) -> Option<Vec<f64>> {
        dense::symmetric_eigenvalues(&(self.len() <= 300).then(|| self.symmetric_twin())??)
    }

    /// All eigenvalues from the lowest up, if W is a symmetric matrix with scaled rows. They are then real.
    pub fn eigenvalues(&self) -> Option<&[f64]> {
        // The eigenvectors add only a fifth to the work, and make every later multiplier cheap.
        self.decompose();
        let of_symmetric_twin = || match self.spectrum() {
            Some(spectrum) => Some(spectrum.values.iter().rev().copied().collect()),
            None => dense::symmetric_eigenvalues(&self.symmetric_twin()?),
        };
        remembered(&self.cache.eigenvalues, of_symmetric_twin).as_deref()
    }

    /// Prepares for many values of ρ: a dense W is decomposed once, and every later multiplier uses that.
    pub fn decompose(&self) {
        match &self.cache.blocks {
            Some(blocks) => blocks.distinct.iter().for_each(|(block, _)| block.decompose()),
            None => _ = remembered(&self.cache.spectrum, || Spectrum::new(self)),
        }
    }

    /// The same for many solves alone. With a large W, iteration is faster for those.
    pub fn decompose_if_small(&self) {
        if self.cache.blocks.is_some() || self.len() < multiplier::LARGE {
            self.decompose();
        }
    }

    /// The eigendecomposition, if [`decompose`](Self::decompose) has made one.
    fn spectrum(&self) -> Option<&Spectrum> {
        self.cache.spectrum.get()?.as_ref()
    }

    /// The b for which every ρ in (-b, b) is admissible: 1 after a normalisation, else one over the spectral radius.
    pub fn rho_bound(&self) -> f64 {
        if self.normalisation == Normalisation::None && self.spectral_radius() > 0.0 {
            self.spectral_radius().recip()
        } else {
            1.0
        }
    }

    /// ln |I - ρW| for a dense W.
    fn dense_log_determinant(&self, rho: f64) -> f64 {
        match self.eigenvalues() {
            Some(eigenvalues) => eigenvalues.iter().map(|value| libm::log1p(-rho * value)).sum(),
            None => dense::Lu::new(&self.dense_filter(rho)).map_or(f64::NAN, |lu| lu.ln_abs_det()),
        }
    }

    /// I - ρW as a full matrix.
    fn dense_filter(&self, rho: f64) -> Array2<f64> {
        let mut filter = self.to_dense() * -rho;
        filter.diag_mut().fill(1.0);
        filter
    }
}
