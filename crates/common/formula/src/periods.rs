//! Periods as Stata, pandas, Excel and the statistics offices spell them.

use chrono::{Datelike, NaiveDate, Weekday};

/// What is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clock {
    /// Parts of a year; 1 for any whole numbers.
    PerYear(i64),
    Days,
    /// Monday to Friday.
    Weekdays,
}

impl Clock {
    pub fn label(self, count: i64) -> String {
        let day = |days: i64| {
            NaiveDate::from_num_days_from_ce_opt(days as i32).map_or(String::new(), |date| date.to_string())
        };
        match self {
            Self::PerYear(1) => count.to_string(),
            Self::PerYear(2) => format!("{}-S{}", count / 2, count % 2 + 1),
            Self::PerYear(4) => format!("{}-Q{}", count / 4, count % 4 + 1),
            Self::PerYear(12) => format!("{}-{:02}", count / 12, count % 12 + 1),
            Self::PerYear(weeks) => format!("{}w{}", count / weeks, count % weeks + 1),
            Self::Days => day(count),
            Self::Weekdays => day(count / 5 * 7 + count % 5 + 1),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::PerYear(1) => "whole numbers",
            Self::PerYear(2) => "half-years",
            Self::PerYear(4) => "quarters",
            Self::PerYear(12) => "months",
            Self::PerYear(_) => "weeks",
            Self::Days => "days",
            Self::Weekdays => "days from Monday to Friday",
        }
    }
}

/// One way of spelling periods.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Spelling {
    /// A year and this many more digits, for one of so many parts: 20151 or 201509.
    Packed(usize, i64),
    Whole,
    /// 2015.25, as R writes quarters and months.
    Fraction(i64),
    /// A year, one of these letters, and one of so many parts, in either order: 2015-Q3, 2015m7 or Q3 2015.
    Lettered(&'static str, i64),
    /// A year that runs into the next: 2011-12 or 2011/2012.
    Fiscal,
    /// 2015-07.
    Month,
    /// In this format of chrono's, to which the text is first extended by the second.
    Date(&'static str, &'static str),
}

/// The first that fits every label is taken.
const SPELLINGS: [Spelling; 30] = [
    Spelling::Packed(1, 4),
    Spelling::Packed(2, 4),
    Spelling::Packed(2, 12),
    Spelling::Date("%G%V %u", " 1"),
    Spelling::Date("%Y%m%d", ""),
    Spelling::Whole,
    Spelling::Fraction(4),
    Spelling::Lettered("Qq", 4),
    Spelling::Lettered("Mm", 12),
    Spelling::Lettered("HhSs", 2),
    Spelling::Lettered("w", 52),
    Spelling::Fiscal,
    Spelling::Month,
    Spelling::Date("%G-W%V %u", " 1"),
    Spelling::Date("%GW%V %u", " 1"),
    Spelling::Date("%Y-%m-%d", ""),
    Spelling::Date("%Y/%m/%d", ""),
    Spelling::Date("%d.%m.%Y", ""),
    Spelling::Date("%d%b%Y", ""),
    Spelling::Date("%d-%b-%Y", ""),
    Spelling::Date("%B %Y %d", " 1"),
    Spelling::Date("%m/%Y %d", " 1"),
    Spelling::Date("%d %B %Y", ""),
    Spelling::Date("%B %d, %Y", ""),
    Spelling::Date("%b-%Y %d", " 1"),
    Spelling::Date("%b-%y %d", " 1"),
    EITHER_ORDER[0].0,
    EITHER_ORDER[0].1,
    EITHER_ORDER[1].0,
    EITHER_ORDER[1].1,
];
/// With the day first, and with the month first.
const EITHER_ORDER: [(Spelling, Spelling); 2] = [
    (Spelling::Date("%d/%m/%Y", ""), Spelling::Date("%m/%d/%Y", "")),
    (Spelling::Date("%d/%m/%y", ""), Spelling::Date("%m/%d/%y", "")),
];

fn whole(text: &str) -> Option<i64> {
    text.parse::<i32>().ok().map(i64::from)
}

fn part_of_year(year: &str, part: &str, per_year: i64) -> Option<i64> {
    let [year, part] = [year, part].map(|text| text.trim_matches(['-', ' ']));
    let (year, part) = (whole(year).filter(|_| year.len() == 4)?, whole(part)?);
    (1..=per_year).contains(&part).then_some(year * per_year + part - 1)
}

fn date(text: &str, format: &str, extension: &str) -> Option<NaiveDate> {
    // A time of day is dropped, and so is the end of a week that pandas writes as first/last.
    let text = if text.contains(':') { text.split([' ', 'T']).next()? } else { text };
    let text = if text.len() == 21 { text.split('/').next()? } else { text };
    let digits = match format {
        "%G%V %u" => Some(6),
        "%Y%m%d" => Some(8),
        _ => None,
    };
    let date = NaiveDate::parse_from_str(&format!("{text}{extension}"), format).ok()?;
    (digits.is_none_or(|digits| text.len() == digits) && (1700..2200).contains(&date.year())).then_some(date)
}

impl Spelling {
    /// A label's count of parts of years, or of days.
    fn read(self, text: &str) -> Option<i64> {
        let text = text.strip_suffix(".0").unwrap_or(text);
        match self {
            Self::Packed(digits, per_year) if text.len() == 4 + digits && ("1800".."2200").contains(&text) => {
                part_of_year(text.get(..4)?, text.get(4..)?, per_year)
            }
            Self::Packed(..) => None,
            Self::Whole => whole(text),
            Self::Fraction(per_year) => {
                let count = text.parse::<f64>().ok().filter(|year| (1700.0..2200.0).contains(year))? * per_year as f64;
                (count.fract() == 0.0).then_some(count as i64)
            }
            Self::Lettered(letters, per_year) => match text.split_once(|c| letters.contains(c))? {
                ("", rest) => {
                    rest.split_once([' ', '-', '/']).and_then(|(part, year)| part_of_year(year, part, per_year))
                }
                (year, part) => part_of_year(year, part, per_year),
            },
            Self::Fiscal => {
                let (year, next) =
                    text.split_once(['-', '/']).filter(|(year, next)| year.len() == 4 && next.len() % 2 == 0)?;
                whole(year).filter(|year| !next.is_empty() && (year + 1).to_string().ends_with(next))
            }
            Self::Month => text.split_once(['-', ' ']).and_then(|(year, part)| part_of_year(year, part, 12)),
            Self::Date(format, extension) => Some(date(text, format, extension)?.num_days_from_ce().into()),
        }
    }
}

/// A column's distinct labels as counts.
pub(crate) struct Periods {
    pub clock: Clock,
    pub counts: Vec<i64>,
    /// Whether the labels leave room for another reading, so that the user should hear which was taken.
    pub is_inferred: bool,
}

fn as_date(days: i64) -> NaiveDate {
    NaiveDate::from_num_days_from_ce_opt(days as i32).unwrap_or_default()
}

/// Dates count as months unless a unit has two in one month. `rows` has each row's unit and its position in `days`.
fn of_dates(days: Vec<i64>, rows: impl Iterator<Item = (usize, usize)>) -> Periods {
    let months: Vec<_> =
        days.iter().map(|&day| i64::from(as_date(day).year()) * 12 + i64::from(as_date(day).month0())).collect();
    let mut seen = std::collections::HashMap::new();
    let is_monthly = rows.into_iter().all(|(unit, k)| *seen.entry((unit, months[k])).or_insert(days[k]) == days[k]);
    let is_weekday = |&day: &i64| !matches!(as_date(day).weekday(), Weekday::Sat | Weekday::Sun);
    let (clock, counts) = if is_monthly {
        (Clock::PerYear(12), months)
    } else if days.iter().all(is_weekday) && days.iter().any(|day| days.contains(&(day + 1))) {
        // Day 1 is a Monday.
        (Clock::Weekdays, days.iter().map(|day| (day - 1) / 7 * 5 + (day - 1) % 7).collect())
    } else {
        (Clock::Days, days)
    };
    Periods { clock, counts, is_inferred: true }
}

/// Reads distinct labels. The error is the position of one that does not fit, with the reason.
pub(crate) fn read(
    labels: &[String],
    rows: impl Iterator<Item = (usize, usize)>,
) -> Result<Periods, (usize, &'static str)> {
    let all = |spelling: Spelling| labels.iter().map(|label| spelling.read(label)).collect::<Option<Vec<_>>>();
    // 201501 to 201504 are quarters only if the fourth is followed by the next year's first.
    let is_credible = |spelling, counts: &[i64]| {
        spelling != Spelling::Packed(2, 4) || counts.iter().any(|count| count % 4 == 3 && counts.contains(&(count + 1)))
    };
    let fitting = |spelling| Some((spelling, all(spelling).filter(|counts| is_credible(spelling, counts))?));
    let Some((mut spelling, mut counts)) = SPELLINGS.into_iter().find_map(fitting) else {
        let reach = |spelling: &Spelling| labels.iter().take_while(|label| spelling.read(label).is_some()).count();
        let first = SPELLINGS.iter().map(reach).max().unwrap_or(0).min(labels.len() - 1);
        return Err((
            first,
            "is not a period; write every one as a whole number, or as 2015-Q3, 2015-07 or 2015-07-31",
        ));
    };
    if let Some((_, month_first)) = EITHER_ORDER.into_iter().find(|(day_first, _)| *day_first == spelling)
        && let Some(other) = all(month_first).filter(|other| *other != counts)
    {
        let are_firsts = |days: &[i64]| days.iter().all(|&day| as_date(day).day() == 1);
        if are_firsts(&other) {
            (spelling, counts) = (month_first, other);
        } else if !are_firsts(&counts) {
            return Err((0, "could have the day or the month first; write dates as 2015-07-31"));
        }
    }
    let (per_year, is_inferred) = match spelling {
        Spelling::Date(..) => return Ok(of_dates(counts, rows)),
        Spelling::Packed(_, per_year) | Spelling::Fraction(per_year) => (per_year, true),
        Spelling::Lettered(_, per_year) => (per_year, false),
        Spelling::Month => (12, false),
        Spelling::Whole => (1, false),
        Spelling::Fiscal => (1, true),
    };
    Ok(Periods { clock: Clock::PerYear(per_year), counts, is_inferred })
}
