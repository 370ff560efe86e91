//! Random effects: y = ρWy + Xβ + Dμ + u, with u = λWu + ε (Elhorst 2003; Baltagi, Song and Koh 2003). D has a dummy for each
//! unit, and the effects μ are normal with the variance φσ².
//!
//! With B = I - λW and K = DᵀBᵀBD, the errors' covariance is σ²Ω, where Ω⁻¹ = BᵀB - BᵀBD(I/φ + K)⁻¹DᵀBᵀB. In the eigenvectors of K,
//! every φ is cheap. Without λ, K is diagonal already, and holds each unit's number of rows.

use crate::fit::{Scores, named, normal_log_likelihood};
use crate::likelihood::{is_inside, maximum};
use crate::sample::filter;
use crate::{Error, Fit, Model, Result, Sample};
use ndarray::{Array1, Array2, Axis, s};
use spillovers_inference::Projection;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::dense::{invert_positive, multiply, symmetric_eigen};
use spillovers_numerics::groups::count;
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot, product};
use spillovers_numerics::matrix::{from_columns, outer_product, scale_rows};
use spillovers_numerics::{Basis, search};
use spillovers_weights::PanelWeights;

/// With λ, K is a full matrix among the units.
const MOST_UNITS: usize = 1500;
/// The search for log φ stays within this of zero, and the step of a numerical derivative.
const LOG_PHI: f64 = 16.0;
const STEP: f64 = 1e-4;

struct Panel<'a> {
    w: &'a PanelWeights,
    unit: &'a [usize],
    model: Model,
    /// Z: the regressors, Wy if the model has ρ, and y.
    z: Vec<Vec<f64>>,
    slopes: usize,
}

/// What the likelihood needs at one λ.
struct Filtered {
    lambda: f64,
    /// ZᵀBᵀBZ, and DᵀBᵀBZ in the eigenvectors of K.
    cross: Array2<f64>,
    by_unit: Array2<f64>,
    eigenvalues: Vec<f64>,
    eigenvectors: Option<Array2<f64>>,
}

impl Filtered {
    /// The eigenvalues of (I/φ + K)⁻¹.
    fn shrinkage(&self, log_phi: f64) -> Vec<f64> {
        self.eigenvalues.iter().map(|value| 1.0 / ((-log_phi).exp() + value)).collect()
    }

    /// ZᵀΩ⁻¹Z.
    fn cross_at(&self, log_phi: f64) -> Array2<f64> {
        &self.cross - &multiply(self.by_unit.t(), scale_rows(&self.by_unit, &self.shrinkage(log_phi)).view())
    }
}

fn collinear() -> Error {
    Error::Invalid("the regressors are collinear under random effects; leave one out".into())
}

impl Panel<'_> {
    fn rows(&self) -> f64 {
        self.unit.len() as f64
    }

    /// Dᵀv.
    fn unit_sums(&self, column: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; count(self.unit)];
        for (&unit, value) in self.unit.iter().zip(column) {
            sums[unit] += value;
        }
        sums
    }

    /// Bᵀv.
    fn filter_transposed(&self, lambda: f64, column: &[f64]) -> Vec<f64> {
        combine(column.len(), &[column.to_vec(), self.w.lag_transposed(column)], &[1.0, -lambda])
    }

    /// K, as the sum of the outer products of the rows of BD.
    fn k(&self, lambda: f64) -> Array2<f64> {
        let mut rows: Vec<_> = self.unit.iter().map(|&unit| vec![(unit, 1.0)]).collect();
        for (from, to, weight) in self.w.links() {
            rows[from].push((self.unit[to], -lambda * weight));
        }
        let mut k = Array2::zeros((count(self.unit), count(self.unit)));
        for row in &rows {
            for (i, first) in row {
                for (j, second) in row {
                    k[[*i, *j]] += first * second;
                }
            }
        }
        k
    }

    fn filtered(&self, lambda: f64) -> Result<Filtered> {
        spillovers_numerics::interrupt::checkpoint();
        let columns: Vec<_> = self.z.iter().map(|column| filter(self.w, lambda, column)).collect();
        let sums = columns.iter().map(|column| self.unit_sums(&self.filter_transposed(lambda, column)));
        let mut by_unit = from_columns(count(self.unit), sums);
        let (mut eigenvalues, mut eigenvectors) = (self.unit_sums(&vec![1.0; self.unit.len()]), None);
        if lambda != 0.0 {
            let (values, vectors) = symmetric_eigen(&self.k(lambda)).ok_or_else(collinear)?;
            by_unit = multiply(vectors.t(), by_unit.view());
            (eigenvalues, eigenvectors) = (values, Some(vectors));
        }
        Ok(Filtered {
            lambda,
            cross: outer_product(&from_columns(self.unit.len(), &columns)),
            by_unit,
            eigenvalues,
            eigenvectors,
        })
    }

    /// The best β and ρ given ZᵀΩ⁻¹Z, as the weights c = (-β, -ρ, 1) that make Zc the residuals.
    fn weights(&self, cross: &Array2<f64>) -> Result<Array1<f64>> {
        let k = self.slopes;
        let fits = invert_positive(&cross.slice(s![..k, ..k]).to_owned())
            .ok_or_else(collinear)?
            .dot(&cross.slice(s![..k, k..]));
        let mut last = Array1::ones(1);
        if self.model.has_lag() {
            let rest = &cross.slice(s![k.., k..]) - &cross.slice(s![k.., ..k]).dot(&fits);
            let (c, b, a) = (rest[[0, 0]], rest[[0, 1]], rest[[1, 1]]);
            let score = |rho: f64| {
                Ok(self.rows() * (b - rho * c) / (a - 2.0 * rho * b + rho * rho * c)
                    + self.w.log_determinant(rho).slope)
            };
            last = ndarray::array![-maximum(score, self.w)?, 1.0];
        }
        Ok((-fits.dot(&last)).into_iter().chain(last).collect())
    }

    fn rho(&self, c: &Array1<f64>) -> Option<f64> {
        self.model.has_lag().then(|| -c[self.slopes])
    }

    /// The log-likelihood with σ² at its best.
    fn value(&self, at: &Filtered, log_phi: f64, c: &Array1<f64>) -> f64 {
        let of_effects: f64 = at.eigenvalues.iter().map(|value| (log_phi.exp() * value).ln_1p()).sum();
        let spatial = self.rho(c).into_iter().chain(self.model.has_error().then_some(at.lambda));
        let jacobian: f64 = spatial.map(|parameter| self.w.log_determinant(parameter).value).sum();
        normal_log_likelihood(c.dot(&at.cross_at(log_phi).dot(c)), self.rows()) + jacobian - of_effects / 2.0
    }

    /// The best log φ and c at one λ.
    fn best(&self, at: &Filtered) -> Result<(f64, Array1<f64>)> {
        let cost = |log_phi| Ok::<_, Error>(-self.value(at, log_phi, &self.weights(&at.cross_at(log_phi))?));
        let log_phi = search::minimum(cost, -LOG_PHI, LOG_PHI, 1e-7)?;
        Ok((log_phi, self.weights(&at.cross_at(log_phi))?))
    }

    /// The best λ. The search goes below -1 only if the likelihood still rises there.
    fn lambda(&self) -> Result<f64> {
        let cost = |lambda: f64| {
            let at = self.filtered(lambda)?;
            let (log_phi, c) = self.best(&at)?;
            Ok::<_, Error>(-self.value(&at, log_phi, &c))
        };
        let bound = self.w.bound();
        let usual = search::minimum(cost, -0.99 * bound, bound, 1e-7 * bound)?;
        if usual > -0.98 * bound { Ok(usual) } else { search::minimum(cost, self.w.lowest(), 0.0, 1e-7 * bound) }
    }

    /// Minus the second derivatives in β, ρ, λ and log φ. Those in the last two are numerical.
    fn information(&self, at: &Filtered, log_phi: f64, c: &Array1<f64>) -> Result<Array2<f64>> {
        let (linear, n) = (self.z.len() - 1, self.rows());
        let gradient = |at: &Filtered, log_phi: f64| {
            let products = at.cross_at(log_phi).dot(c);
            &products.slice(s![..linear]) * (n / c.dot(&products))
        };
        let size = linear + usize::from(self.model.has_error()) + 1;
        let (mut matrix, cross, g) = (Array2::zeros((size, size)), at.cross_at(log_phi), gradient(at, log_phi));
        for (i, j) in ndarray::indices((linear, linear)) {
            matrix[[i, j]] = n * cross[[i, j]] / c.dot(&cross.dot(c)) - 2.0 * g[i] * g[j] / n;
        }
        if let Some(rho) = self.rho(c) {
            matrix[[self.slopes, self.slopes]] -= self.w.log_determinant(rho).curvature;
        }
        let mut set = |k: usize, step: f64, [(up, phi_up), (down, phi_down)]: [(&Filtered, f64); 2]| {
            let mixed = (gradient(down, phi_down) - gradient(up, phi_up)) / (2.0 * step);
            matrix.slice_mut(s![..linear, k]).assign(&mixed);
            matrix.slice_mut(s![k, ..linear]).assign(&mixed);
            matrix[[k, k]] =
                (2.0 * self.value(at, log_phi, c) - self.value(up, phi_up, c) - self.value(down, phi_down, c))
                    / (step * step);
        };
        let (step, phi_step) = (10.0 * STEP * (self.w.bound() - at.lambda).min(self.w.bound()), 100.0 * STEP);
        set(size - 1, phi_step, [(at, log_phi + phi_step), (at, log_phi - phi_step)]);
        if self.model.has_error() {
            let [up, down] = [self.filtered(at.lambda + step)?, self.filtered(at.lambda - step)?];
            set(linear, step, [(&up, log_phi), (&down, log_phi)]);
            let rise = |at: &Filtered| self.value(at, log_phi + phi_step, c) - self.value(at, log_phi - phi_step, c);
            matrix[[linear, size - 1]] = (rise(&down) - rise(&up)) / (4.0 * step * phi_step);
            matrix[[size - 1, linear]] = matrix[[linear, size - 1]];
        }
        // If the effects have no variance, φ is at the end of its range, and counts as known.
        if log_phi < -LOG_PHI / 2.0 {
            matrix[[size - 1, size - 1]] = 1e12;
        }
        Ok(matrix)
    }

    /// The innovations ε = B(e - Dμ̂), and each row's part in the scores of β, ρ, λ and log φ.
    fn scores(&self, at: &Filtered, log_phi: f64, c: &Array1<f64>, bread: Array2<f64>) -> Result<(Vec<f64>, Scores)> {
        let (n, lambda) = (self.unit.len(), at.lambda);
        let e = combine(n, &self.z, &c.to_vec());
        let mut mu = at.by_unit.dot(c) * Array1::from(at.shrinkage(log_phi));
        if let Some(vectors) = &at.eigenvectors {
            mu = vectors.dot(&mu);
        }
        let u = difference(&e, &mu.select(Axis(0), self.unit).to_vec());
        let epsilon = filter(self.w, lambda, &u);
        // Ω⁻¹e. Each row's part of eᵀΩ⁻¹e takes the mean out of a score, as the estimate of σ² does.
        let r = self.filter_transposed(lambda, &epsilon);
        let squares = product(&r, &e);
        let centred = |mut parts: Vec<f64>| {
            let share = parts.iter().sum::<f64>() / dot(&r, &e);
            add_scaled(&mut parts, -share, &squares);
            parts
        };
        let pairs = |a: [&[f64]; 2], b: [&[f64]; 2]| {
            centred(combine(n, &[product(a[0], a[1]), product(b[0], b[1])], &[1.0, 1.0]))
        };
        let of_column = |column: &[f64]| product(&filter(self.w, lambda, column), &epsilon);
        let mut linear: Vec<_> = self.z[..self.slopes].iter().map(|column| of_column(column)).collect();
        let mut quadratic = Vec::new();
        if let Some(rho) = self.rho(c) {
            let g = self.w.multiplier(rho)?;
            let spread = g.lagged(std::slice::from_ref(&e)).remove(0);
            linear.push(of_column(&difference(&self.z[self.slopes], &spread)));
            quadratic.push(pairs([&r, &spread], [&e, &g.lagged_transposed(std::slice::from_ref(&r))[0]]));
        }
        if self.model.has_error() {
            quadratic.push(pairs([&epsilon, &self.w.lag(&u)], [&u, &self.w.lag_transposed(&epsilon)]));
        }
        // That of φ lies within each unit. It is scaled up by what the sums over pairs are scaled down by.
        let rows = self.unit_sums(&vec![1.0; n]);
        quadratic.push(centred(
            self.unit.iter().map(|&unit| mu[unit].powi(2) / (2_f64.sqrt() * log_phi.exp() * rows[unit])).collect(),
        ));
        linear.resize(self.slopes + quadratic.len(), vec![0.0; n]);
        let projection = Projection::unweighted(&Basis::of(&Array2::zeros((n, 0)))).into();
        Ok((epsilon, Scores { bread, linear: from_columns(n, linear), quadratic, projection, residuals: vec![1.0; n] }))
    }
}

/// Maximum likelihood with a random effect for each row's `unit`. The last two estimates are σ² and the effects' variance.
pub fn random_effects(sample: &Sample, w: &PanelWeights, unit: &[usize], model: Model) -> Result<Fit> {
    if model != Model::Plain {
        sample.check_weights(w)?;
        w.prepare_log_determinant()?;
    }
    if model.has_error() && count(unit) > MOST_UNITS {
        return Err(Error::Invalid(format!(
            "random effects with lambda take at most {MOST_UNITS} units; use --model sar --durbin, or fixed effects"
        )));
    }
    let mut z = sample.x.columns().to_vec();
    z.extend(model.has_lag().then(|| w.lag(&sample.y)).into_iter().chain([sample.y.clone()]));
    let panel = Panel { w, unit, model, z, slopes: sample.x.len() };
    let lambda = model.has_error().then(|| panel.lambda()).transpose()?;
    let at = panel.filtered(lambda.unwrap_or(0.0))?;
    let (log_phi, c) = panel.best(&at)?;

    let (rho, sigma2) = (panel.rho(&c), c.dot(&at.cross_at(log_phi).dot(&c)) / panel.rows());
    let beta = (-&c.slice(s![..panel.slopes])).to_vec();
    let (mut terms, mut estimates) = named(sample, &beta, [("rho", rho), ("lambda", lambda), ("sigma2", Some(sigma2))]);
    terms.push("sigma2_unit".into());
    estimates.push(log_phi.exp() * sigma2);

    let information = panel.information(&at, log_phi, &c)?;
    let inverse = invert_positive(&information).unwrap_or(information * f64::NAN);
    let k = inverse.nrows() - 1;
    let mut own_covariance = Array2::zeros((k + 2, k + 2));
    own_covariance.slice_mut(s![..k, ..k]).assign(&inverse.slice(s![..k, ..k]));
    own_covariance[[k, k]] = 2.0 * sigma2 * sigma2 / (panel.rows() - count(unit) as f64);
    own_covariance[[k + 1, k + 1]] = estimates[k + 1].powi(2) * inverse[[k, k]];
    let (residuals, scores) = panel.scores(&at, log_phi, &c, &inverse.slice(s![..k, ..]) / sigma2)?;
    let converged = rho.into_iter().chain(lambda).all(|value| is_inside(value, w))
        && own_covariance.iter().all(|value| value.is_finite());
    Ok(Fit {
        terms,
        estimates,
        rho,
        lambda,
        log_likelihood: panel.value(&at, log_phi, &c),
        residuals,
        converged,
        first_stage: None,
        own_covariance,
        own_degrees: None,
        influence: scores.into(),
    })
}

/// The same sample with each unit's means of its regressors, as far as they add anything. If their coefficients are not zero, the effects
/// follow the regressors, and must be fixed and not random (Mundlak 1978).
pub fn with_unit_means(sample: &Sample, unit: &[usize]) -> Result<Sample> {
    let by_unit = Absorbed::default().with_levels(unit);
    let (mut basis, mut x) = (Basis::new(&sample.x)?, sample.x.clone());
    for (name, column) in sample.x.iter() {
        let means = difference(column, &by_unit.residuals(&sample.weights, column)?);
        if dot(&means, &means) > 1e-14 * dot(column, column) && basis.push(&means) {
            x = x.with(format!("mean of {name}"), means);
        }
    }
    sample.with_regressors(x)
}
