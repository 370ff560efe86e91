//! Intervals and tests that allow for one uncertain parameter by walking along its values.
//!
//! At each value, a quantity has an estimate τ and a standard error as if that value were known, and the value itself lies some
//! distance d from the best one, in standard errors. The quantity's interval is the envelope of τ ± error × √(q² - d²).

/// Each stretch between two points is walked in so many steps.
const STEPS: usize = 32;

/// A quantity at one value of the parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// How far that value is from the best one.
    pub distance: f64,
    /// The quantity's estimate there.
    pub value: f64,
    /// Its standard error there.
    pub std_error: f64,
}

impl Point {
    fn towards(self, next: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from + share * (to - from);
        Self {
            distance: between(self.distance, next.distance),
            value: between(self.value, next.value),
            std_error: between(self.std_error, next.std_error),
        }
    }

    /// Its own part of the envelope, if it has one.
    fn interval(self, critical: f64) -> Option<[f64; 2]> {
        let reach = self.std_error * (critical * critical - self.distance * self.distance).max(0.0).sqrt();
        (self.distance <= critical * (1.0 + 1e-12)).then_some([self.value - reach, self.value + reach])
    }
}

/// A quantity along the values of the parameter, which is taken to be linear between them.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    /// In the order of those values.
    pub points: Vec<Point>,
    /// Whether the quantity grows without limit just past the last point.
    pub explodes: bool,
}

impl Profile {
    /// The points, many between them, and those at which `level` passes through zero.
    fn path(&self, level: impl Fn(&Point) -> f64) -> Vec<Point> {
        let mut path = self.points.clone();
        for pair in self.points.windows(2) {
            path.extend((1..STEPS).map(|step| pair[0].towards(pair[1], step as f64 / STEPS as f64)));
            let share = level(&pair[0]) / (level(&pair[0]) - level(&pair[1]));
            if (0.0..=1.0).contains(&share) {
                path.push(pair[0].towards(pair[1], share));
            }
        }
        path
    }

    fn is_known(&self) -> bool {
        self.points.iter().all(|point| (point.distance + point.value + point.std_error).is_finite())
    }

    /// The interval that goes with a `critical` value of the t statistic. An end that does not exist is infinite.
    pub fn interval(&self, critical: f64) -> [f64; 2] {
        if !self.is_known() {
            return [f64::NAN; 2];
        }
        let (mut lower, mut upper) = (f64::INFINITY, f64::NEG_INFINITY);
        for [low, high] in
            self.path(|point| point.distance - critical).iter().filter_map(|point| point.interval(critical))
        {
            lower = lower.min(low);
            upper = upper.max(high);
        }
        if let Some([low, high]) = self.points.last().filter(|_| self.explodes).and_then(|last| last.interval(critical))
        {
            lower = if low < 0.0 { f64::NEG_INFINITY } else { lower };
            upper = if high > 0.0 { f64::INFINITY } else { upper };
        }
        [lower, upper]
    }

    /// The smallest critical value at which the interval holds zero: t² = min {d² + (τ / error)²}.
    pub fn statistic(&self) -> f64 {
        if !self.is_known() {
            return f64::NAN;
        }
        let rounding = 1e-14 * self.points.iter().map(|point| point.value.abs()).fold(0.0, f64::max);
        let at = |point: &Point| {
            if point.value.abs() <= rounding {
                point.distance
            } else {
                point.distance.hypot(point.value / point.std_error)
            }
        };
        self.path(|point| point.value).iter().map(at).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::{Point, Profile};

    #[test]
    fn a_linear_quantity_gets_the_wald_interval_and_test() {
        // τ = 7 + 3t ± 4 at t standard errors from the estimate, so its whole error is 5.
        let point = |t: i32| Point { distance: f64::from(t).abs(), value: 7.0 + 3.0 * f64::from(t), std_error: 4.0 };
        let profile = Profile { points: (-3..=3).map(point).collect(), explodes: false };
        let [lower, upper] = profile.interval(2.0);
        assert!((lower + 3.0).abs() < 1e-3 && (upper - 17.0).abs() < 1e-3);
        assert!((profile.statistic() - 1.4).abs() < 1e-3);
        let open = Profile { explodes: true, ..profile };
        assert!(
            open.interval(2.0)[1].is_finite()
                && open.interval(3.0)[1].is_infinite()
                && open.interval(3.0)[0].is_finite()
        );
    }
}
