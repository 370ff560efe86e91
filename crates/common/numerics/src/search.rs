//! Roots and minima of a function of one number, by argmin's versions of Brent's methods.

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::brent::{BrentOpt, BrentRoot};
use std::cell::RefCell;

const MOST_STEPS: u64 = 200;

/// A function as argmin takes it. Its first failure stops the search, and is kept for the caller.
struct Objective<'a, F, E> {
    function: RefCell<F>,
    failure: &'a RefCell<Option<E>>,
}

impl<F: FnMut(f64) -> Result<f64, E>, E> CostFunction for Objective<'_, F, E> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        self.function.borrow_mut()(*x).map_err(|failure| {
            self.failure.replace(Some(failure));
            Error::msg("the function failed")
        })
    }
}

/// A point, with the function's value there.
pub type Known = [f64; 2];

/// The zero of a function between two points at which its values are known, to within `tolerance`. It is NaN unless those
/// values differ in sign.
pub fn root<E>(
    mut function: impl FnMut(f64) -> Result<f64, E>,
    first: Known,
    second: Known,
    tolerance: f64,
) -> Result<f64, E> {
    let remembering = |x: f64| match [first, second].iter().find(|known| known[0] == x) {
        Some(known) => Ok(known[1]),
        None => function(x),
    };
    let failure = RefCell::new(None);
    let objective = Objective { function: RefCell::new(remembering), failure: &failure };
    let solver = BrentRoot::new(first[0].min(second[0]), first[0].max(second[0]), tolerance);
    let search = Executor::new(objective, solver).configure(|state| state.max_iters(MOST_STEPS)).run();
    let found = search.ok().and_then(|search| search.state.param);
    failure.into_inner().map_or(Ok(found.unwrap_or(f64::NAN)), Err)
}

/// The same for a function that cannot fail, given only the two points.
pub fn plain_root(function: impl Fn(f64) -> f64, low: f64, high: f64, tolerance: f64) -> f64 {
    let infallible = |x: f64| Ok::<_, std::convert::Infallible>(function(x));
    let Ok(found) = root(infallible, [low, function(low)], [high, function(high)], tolerance);
    found
}

/// A minimum of a function between two points, to within `tolerance`.
pub fn minimum<E>(function: impl FnMut(f64) -> Result<f64, E>, low: f64, high: f64, tolerance: f64) -> Result<f64, E> {
    let failure = RefCell::new(None);
    let objective = Objective { function: RefCell::new(function), failure: &failure };
    let solver = BrentOpt::new(low, high).set_tolerance(f64::EPSILON, tolerance / 3.0);
    let search = Executor::new(objective, solver).configure(|state| state.max_iters(MOST_STEPS)).run();
    let found = search.ok().and_then(|search| search.state.best_param);
    failure.into_inner().map_or(Ok(found.unwrap_or(f64::NAN)), Err)
}
