//! The rows in the order in which they are integrated: sixteen firms side by side, period after period.

use crate::Model;
use spillovers_numerics::lanes::{LANES, Lanes};
use spillovers_numerics::summary::sd;
use std::array::from_fn;

/// A row's density depends on three things, each linear in its own parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Channel {
    /// ε, in β and ρ.
    Error,
    /// ln σ²ᵤh², in δ and ln σ²ᵤ.
    Inefficiency,
    /// ln σ²ᵥ.
    Noise,
}

/// How one parameter moves its channel in each period.
#[derive(Debug)]
pub(super) struct Column {
    pub channel: Channel,
    pub values: Vec<Lanes>,
}

/// Firms with about as many periods. Where a firm has no row, all values are zero.
#[derive(Debug)]
pub(super) struct Batch {
    /// The firm in each lane. The last batch may have lanes to spare.
    pub firms: Vec<usize>,
    pub rows: Vec<[Option<usize>; LANES]>,
    /// With the sign of a production frontier.
    pub outcome: Vec<Lanes>,
    /// One for each parameter. The last is 1 wherever there is a row.
    pub columns: Vec<Column>,
}

impl Batch {
    fn new(model: &Model, firms: &[usize]) -> Self {
        let of_period = |t: usize| from_fn(|lane| model.spans[*firms.get(lane)?].clone().nth(t));
        let rows: Vec<[_; LANES]> = (0..model.spans[firms[0]].len()).map(of_period).collect();
        let placed = |value: &dyn Fn(usize) -> f64| -> Vec<Lanes> {
            rows.iter().map(|rows| Lanes(rows.map(|row| row.map_or(0.0, value)))).collect()
        };
        let mut columns = Vec::new();
        for x in model.x.columns() {
            columns.push(Column { channel: Channel::Error, values: placed(&|row| -model.sign() * x[row]) });
        }
        for z in model.z.columns() {
            columns.push(Column { channel: Channel::Inefficiency, values: placed(&|row| 2.0 * z[row]) });
        }
        for channel in [Channel::Inefficiency, Channel::Noise] {
            columns.push(Column { channel, values: placed(&|_| 1.0) });
        }
        Self { firms: firms.to_vec(), outcome: placed(&|row| model.sign() * model.y[row]), columns, rows }
    }
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) batches: Vec<Batch>,
    /// The determinants' standard deviations.
    pub(super) spreads: Vec<f64>,
}

impl Model {
    pub(super) fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| {
            let mut firms: Vec<_> = (0..self.spans.len()).collect();
            firms.sort_by_key(|&firm| std::cmp::Reverse(self.spans[firm].len()));
            Layout {
                batches: firms.chunks(LANES).map(|firms| Batch::new(self, firms)).collect(),
                spreads: self.z.columns().iter().map(|z| sd(z)).collect(),
            }
        })
    }
}
