//! Where the search begins.

use crate::Model;
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot};
use spillovers_numerics::summary::sd;

impl Model {
    /// Starting points. The first reads δ off a linear regression on the determinants; the rest vary its sign and size.
    pub(crate) fn starts(&self) -> impl Iterator<Item = Vec<f64>> {
        let (n, k) = (self.y.len(), self.x.len());
        let mut columns = self.x.columns().to_vec();
        let mut z = self.z.columns().to_vec();
        if !self.specification.pooled {
            z.iter_mut().for_each(|z| drop(crate::model::demean(z, &self.spans)));
        }
        if let Some((rho, spatial)) = self.rho() {
            // Wy is endogenous; least squares on its projection on the lagged regressors is not.
            let lags: Vec<_> = columns[..rho].iter().chain(&z).map(|column| spatial.lag(column)).collect();
            columns[rho] = Basis::spanning(columns[..rho].iter().chain(&z).chain(&lags)).project(&columns[rho]);
        }
        let mut basis = Basis::default();
        let kept: Vec<_> = columns.iter().chain(&z).map(|column| basis.push(column)).collect();
        let mut found = basis.least_squares(&self.y).into_iter();
        let mut linear: Vec<_> =
            kept.iter().map(|&kept| if kept { found.next().unwrap_or(0.0) } else { 0.0 }).collect();
        if let Some((rho, spatial)) = self.rho() {
            linear[rho] = linear[rho].clamp(0.0, 0.65 * spatial.log_determinant.bound());
        }
        let slopes = linear.split_off(k);
        let moved = sd(&combine(n, self.z.columns(), &slopes)).max(1e-3 * self.scale);
        let mut residuals = difference(&self.y, &combine(n, self.x.columns(), &linear));
        add_scaled(&mut residuals, -1.0, &combine(n, &z, &slopes));
        let noise = 0.8 * dot(&residuals, &residuals) / self.degrees_of_freedom();

        // Each pair is the standard deviation of zδ, and μ / σᵤ.
        [(0.5, 1.0), (1.5, 0.0), (0.15, 0.5), (-0.5, 0.0), (-1.5, 1.0)].into_iter().map(
            move |(spread, ratio): (f64, f64)| {
                let ratio = if self.specification.half_normal { 0.0 } else { ratio };
                let sigma_u = (moved / spread.abs()).max(0.2 * self.scale)
                    / (0.8 + 0.5 * ratio)
                    / libm::exp(spread * spread / 2.0);
                let delta = slopes.iter().map(|slope| -self.sign() * slope * spread / moved);
                let mu = (!self.specification.half_normal).then_some(ratio * sigma_u);
                linear.iter().copied().chain(delta).chain(mu).chain([sigma_u * sigma_u, noise]).collect()
            },
        )
    }
}
