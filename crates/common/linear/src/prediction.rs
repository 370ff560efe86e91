//! What changed regressors would do to the expected outcomes.

use crate::spread::Spread;
use crate::{Error, Fit, PanelLag, Result, Sample};
use ndarray::Array2;
use spillovers_inference::delta_method;
use spillovers_numerics::kernels::{add_scaled, combine, difference, product};
use spillovers_numerics::{Coefficient, Regressors};

/// New values less old ones, in every row.
#[derive(Debug, Clone)]
pub struct Change {
    /// Of ordinary regressors.
    pub own: Regressors,
    /// Of the regressors that are spatial lags, before they are lagged.
    pub lagged: Regressors,
    /// Of the offset.
    pub offset: Vec<f64>,
}

impl Change {
    /// Whether it has so many rows, and only the model's `terms`.
    pub fn suits(&self, terms: &[String], rows: usize) -> bool {
        let is_known = |(name, column): (&str, &[f64])| column.len() == rows && terms.iter().any(|term| term == name);
        self.offset.len() == rows && self.own.iter().chain(self.lagged.iter()).all(is_known)
    }

    /// ΔXβ and ΔXθ.
    pub fn times(&self, terms: &[String], coefficients: &[f64]) -> [Vec<f64>; 2] {
        let of = |name: &String| terms.iter().position(|term| term == name).map_or(0.0, |k| coefficients[k]);
        [&self.own, &self.lagged].map(|columns| {
            combine(self.offset.len(), columns.columns(), &columns.names().iter().map(of).collect::<Vec<_>>())
        })
    }
}

/// For each row, with delta-method errors. Any absorbed effects stay as they are.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prediction {
    /// The expected outcome as it is.
    pub before: Vec<f64>,
    /// The expected outcome after the change.
    pub after: Vec<Coefficient>,
    /// Their difference.
    pub change: Vec<Coefficient>,
    /// What the row's own change would do alone, with its feedback through the neighbours.
    pub own: Vec<Coefficient>,
    /// The rest, which the other rows' changes add.
    pub spillover: Vec<Coefficient>,
    /// Those four, summed over all rows and named.
    pub sums: [Coefficient; 4],
}

impl Prediction {
    /// From the four parts at the estimates, and the same after a small step in each estimate.
    pub fn from_steps(
        before: Vec<f64>,
        base: &[Vec<f64>; 4],
        near: &[(f64, [Vec<f64>; 4])],
        covariance: &Array2<f64>,
    ) -> Self {
        let with_error = |name: &str, value: &dyn Fn(&[Vec<f64>; 4]) -> f64| {
            let gradient: Vec<_> = near.iter().map(|(step, moved)| (value(moved) - value(base)) / step).collect();
            delta_method(name, value(base), &gradient, covariance)
        };
        let by_row = |part: usize| (0..before.len()).map(|i| with_error("", &|parts| parts[part][i])).collect();
        let sum =
            |part: usize| with_error(["after", "change", "own", "spillover"][part], &|parts| parts[part].iter().sum());
        let [after, change, own, spillover] = [0, 1, 2, 3].map(by_row);
        Self { after, change, own, spillover, sums: [0, 1, 2, 3].map(sum), before }
    }
}

/// What a prediction needs of the weights at one ρ.
struct AtRho<'a> {
    w: &'a PanelLag,
    rho: f64,
    g: Spread<'a>,
    diagonal: Vec<f64>,
}

impl<'a> AtRho<'a> {
    fn new(w: &'a PanelLag, rho: f64) -> Result<Self> {
        let g = w.spread(rho)?;
        Ok(Self { w, rho, diagonal: g.diagonal(), g })
    }
}

impl Fit {
    /// The outcomes after a change, the change, and its own and spillover parts, at some estimates.
    fn outcomes(&self, sample: &Sample, space: Option<&AtRho>, change: &Change, at: &[f64]) -> Result<[Vec<f64>; 4]> {
        let n = sample.y.len();
        let [mut own, lagged] = change.times(&self.terms, at);
        let mut errors = difference(&sample.y, &combine(n, sample.x.columns(), &at[..sample.x.len()]));
        let mut total = own.clone();
        if let Some(&AtRho { w, rho, ref g, ref diagonal }) = space {
            add_scaled(&mut errors, -rho, &w.lag(&sample.y));
            errors = sample.within(&errors)?;
            // (I - ρW)⁻¹(ΔXβ + WΔXθ) is ΔXβ + G(ρΔXβ + ΔXθ).
            let passed_on = combine(n, &[own.clone(), lagged], &[rho, 1.0]);
            add_scaled(&mut own, 1.0, &product(diagonal, &passed_on));
            let spread = g.times(&[passed_on, errors.clone()]);
            add_scaled(&mut total, 1.0, &spread[0]);
            add_scaled(&mut errors, rho, &spread[1]);
        } else {
            errors = sample.within(&errors)?;
        }
        let after = (0..n).map(|i| sample.y[i] - errors[i] + total[i]).collect();
        let spillover = difference(&total, &own);
        Ok([after, total, own, spillover])
    }

    /// The expected outcomes (I - ρW)⁻¹(Xβ + effects) before and after a change, given the estimates' covariance.
    pub fn predict(
        &self,
        sample: &Sample,
        w: Option<&PanelLag>,
        change: &Change,
        covariance: &Array2<f64>,
    ) -> Result<Prediction> {
        if !change.suits(&self.terms, sample.y.len()) {
            return Err(Error::Invalid("a change needs the model's regressors, with one value for each row".into()));
        }
        let at_rho = |rho: f64| w.map(|w| AtRho::new(w, rho)).transpose();
        let at_estimate = at_rho(self.rho.unwrap_or(0.0))?;
        let base = self.outcomes(sample, at_estimate.as_ref(), change, &self.estimates)?;
        let mut near = Vec::new();
        for (k, estimate) in self.estimates.iter().enumerate() {
            let (step, mut moved) = (-1e-5 * covariance[[k, k]].sqrt().copysign(*estimate), self.estimates.clone());
            moved[k] += step;
            let at_step = if Some(k) == self.position_of_rho() { at_rho(moved[k])? } else { None };
            near.push((step, self.outcomes(sample, at_step.as_ref().or(at_estimate.as_ref()), change, &moved)?));
        }
        Ok(Prediction::from_steps(difference(&base[0], &base[1]), &base, &near, covariance))
    }
}
