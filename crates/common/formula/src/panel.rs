use crate::periods::{self, Clock, Periods};
use crate::{Error, Groups, Result, Table, Texts};
use spillovers_numerics::Warning;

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

/// The distinct ids in order, and each row's position among them.
fn sorted(ids: &Texts) -> (Vec<String>, Vec<usize>) {
    let Groups { of_row, first_rows } = ids.groups();
    let mut order: Vec<_> = first_rows.iter().map(|&row| ids.get(row)).zip(0..).collect();
    order.sort_unstable();
    let mut positions = vec![0; order.len()];
    for (position, &(_, group)) in order.iter().enumerate() {
        positions[group] = position;
    }
    (order.iter().map(|&(id, _)| id.into()).collect(), of_row.iter().map(|&group| positions[group]).collect())
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl PanelIndex {
    /// Indexes a table by its `id` and `time` columns. A repeated pair is an error.
    pub fn new(table: &Table, id: &str, time: &str) -> Result<Self> {
        Ok(Self::with_notes(table, id, time)?.0)
    }

    /// Whether each unit is seen at most once a year, but not all in the same month.
    fn splits_years(&self, months: &[i64]) -> bool {
        let mut seen = foldhash::HashSet::default();
        let is_yearly = self.unit.iter().zip(months).all(|(unit, month)| seen.insert((unit, month / 12)));
        is_yearly && months.iter().any(|month| (month - months[0]) % 12 != 0)
    }

    /// The first row whose unit and period an earlier row has, after that earlier row.
    fn first_repeat(&self) -> Option<[usize; 2]> {
        let pair = |row: usize| self.unit[row] * self.periods.len() + self.period[row];
        let mut seen = vec![0_u8; (self.units.len() * self.periods.len()).div_ceil(8)];
        for row in 0..self.unit.len() {
            let (byte, bit) = (pair(row) / 8, 1 << (pair(row) % 8));
            if seen[byte] & bit != 0 {
                return Some([(0..row).find(|&earlier| pair(earlier) == pair(row))?, row]);
            }
            seen[byte] |= bit;
        }
        None
    }

    /// The same, with what a user should know about how the periods were read.
    pub fn with_notes(table: &Table, id: &str, time: &str) -> Result<(Self, Vec<Warning>)> {
        let (ids, labels) = (table.filled(id)?, table.filled(time)?);
        let (units, unit) = sorted(ids);
        let Groups { of_row: kinds, first_rows: firsts } = labels.groups();
        let distinct = labels.distinct();
        let Periods { clock, counts, is_inferred } =
            periods::read(&distinct, unit.iter().copied().zip(kinds.iter().copied())).map_err(|(k, problem)| {
                table.error_at(firsts[k], format!("`{}` in column `{time}` {problem}", distinct[k]))
            })?;
        let (first, last) = (counts.iter().min().copied().unwrap_or(0), counts.iter().max().copied().unwrap_or(0));
        let step = counts.iter().fold(0, |step, count| gcd(step, count - first)).max(1);
        if (last - first) / step >= MAX_PERIODS {
            let problem = format!(
                "`{time}` runs from {} to {}, more than the limit of {MAX_PERIODS} periods; number the periods 1, 2, 3, ...",
                clock.label(first),
                clock.label(last)
            );
            return Err(Error::new(table.name(), problem));
        }
        let periods = (0..=(last - first) / step).map(|k| clock.label(first + k * step)).collect();
        let period_of_kind: Vec<_> = counts.iter().map(|count| ((count - first) / step) as usize).collect();
        let index = Self { units, periods, unit, period: kinds.iter().map(|&kind| period_of_kind[kind]).collect() };
        if let Some([earlier, row]) = index.first_repeat() {
            let (who, when, place) = (ids.get(row), labels.get(row), table.place(earlier));
            if when.contains(':') && when != labels.get(earlier) {
                return Err(table.error_at(row, format!("`{time}` has several times in one day, and periods shorter than a day are not read; number them 1, 2, 3, ...")));
            }
            return Err(table.error_at(
                row,
                format!("`{who}` in period {when} is repeated from {place}; keep one row for each `{id}` and `{time}`"),
            ));
        }
        let mut notes = Vec::new();
        if clock == Clock::PerYear(12)
            && index.splits_years(&kinds.iter().map(|&kind| counts[kind]).collect::<Vec<_>>())
        {
            let message = format!(
                "each unit has one `{time}` a year, but in different months, so units whose years end in different months never meet in a period and spillovers are understated; give --time a column of years"
            );
            notes.push(Warning::new("years-split", message));
        } else if is_inferred {
            let (kind, [from, to], count) =
                (clock.name(), [first, last].map(|count| clock.label(count)), index.periods.len());
            let message =
                format!("`{time}` was read as {kind} in steps of {step}: {count} periods from {from} to {to}");
            notes.push(Warning::new("periods-read", message));
        }
        Ok((index, notes))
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
