use crate::{Error, Result, Table};
use std::collections::HashMap;

/// The most periods that a panel may span.
const MAX_PERIODS: i64 = 2000;

/// Which unit and period each row of a table belongs to.
///
/// Periods are evenly spaced from the first time value to the last, so a period in which nobody is observed still counts.
#[derive(Debug, Clone)]
pub struct PanelIndex {
    /// The units' ids, sorted.
    pub units: Vec<String>,
    /// The periods' labels, in order.
    pub periods: Vec<String>,
    /// For each row, its position in `units`.
    pub unit: Vec<usize>,
    /// For each row, its position in `periods`.
    pub period: Vec<usize>,
}

/// A time value as (count, counts per year), from `2015`, `2015-Q3`, `2015-07` or `2015-07-31`.
fn parse_time(text: &str) -> Option<(i64, i64)> {
    let whole = |text: &str| text.parse::<i32>().ok().map(i64::from);
    if let Some(count) = whole(text.strip_suffix(".0").unwrap_or(text)) {
        return Some((count, 1));
    }
    let (year, rest) = (whole(text.get(..4)?)?, text.get(4..)?.trim_start_matches(['-', ' ']));
    let (part, per_year) = match rest.strip_prefix(['Q', 'q']) {
        Some(quarter) => (whole(quarter)?, 4),
        None => (whole(rest.trim_start_matches(['M', 'm']).split('-').next()?)?, 12),
    };
    (1..=per_year).contains(&part).then_some((year * per_year + part - 1, per_year))
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl PanelIndex {
    /// Indexes a table by its `id` and `time` columns. A repeated pair is an error.
    pub fn new(table: &Table, id: &str, time: &str) -> Result<Self> {
        let (ids, labels) = (table.labels(id)?, table.labels(time)?);
        let per_year = labels.first().and_then(|label| parse_time(label)).map_or(1, |(_, per_year)| per_year);
        let read = |(row, label): (usize, &String)| {
            match parse_time(label) {
            Some((count, unit)) if unit == per_year => Ok(count),
            _ => Err(table.error_at(row, format!("`{label}` in column `{time}` is not a period; write every one as a whole number, or as 2015-Q3, or as 2015-07"))),
        }
        };
        let times = labels.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        let (first, last) = (times.iter().min().copied().unwrap_or(0), times.iter().max().copied().unwrap_or(0));
        let step = times.iter().fold(0, |step, time| gcd(step, time - first)).max(1);
        if (last - first) / step >= MAX_PERIODS {
            let problem = format!(
                "`{time}` runs from {first} to {last}, more than the limit of {MAX_PERIODS} periods; number the periods 1, 2, 3, ..."
            );
            return Err(Error::new(table.name(), problem));
        }
        let label = |count: i64| match per_year {
            1 => count.to_string(),
            4 => format!("{}-Q{}", count / 4, count % 4 + 1),
            _ => format!("{}-{:02}", count / 12, count % 12 + 1),
        };
        let periods = (0..=(last - first) / step).map(|k| label(first + k * step)).collect();
        let period: Vec<_> = times.iter().map(|time| ((time - first) / step) as usize).collect();

        let mut units = ids.to_vec();
        units.sort_unstable();
        units.dedup();
        let unit: Vec<_> = ids.iter().map(|id| units.partition_point(|other| other < id)).collect();
        let mut seen = HashMap::new();
        for row in 0..table.len() {
            if let Some(earlier) = seen.insert((unit[row], period[row]), row) {
                let (who, when, place) = (&ids[row], &labels[row], table.place(earlier));
                return Err(table.error_at(
                    row,
                    format!(
                        "`{who}` in period {when} is repeated from {place}; keep one row for each `{id}` and `{time}`"
                    ),
                ));
            }
        }
        Ok(Self { units, periods, unit, period })
    }

    /// The first row of each unit.
    pub fn first_rows(&self) -> Vec<usize> {
        let mut first = vec![0; self.units.len()];
        for (row, &unit) in self.unit.iter().enumerate().rev() {
            first[unit] = row;
        }
        first
    }
}
