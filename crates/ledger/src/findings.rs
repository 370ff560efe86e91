//! The VAR paper's results as a whole: its coefficients, and what section 4 states in words about each response.

use crate::printed::records;
use crate::{Basis, Entry, Ledger, Verdict};
use spillovers_data::published;
use spillovers_numerics::distribution::{stars, two_sided_p};
use spillovers_numerics::summary::percent;
use spillovers_report::{Sheet, fixed};

/// A statement about one response, beside what we find.
struct Finding {
    /// The paper's figure, the shock, the response and the ring.
    keys: [String; 4],
    stated: String,
    found: String,
    is_in_core: bool,
    is_stated_significant: bool,
    holds: bool,
}

fn in_words(sign: &str, significant: &str) -> String {
    let significance = if significant == "yes" { "significant" } else { "not significant" };
    if sign.is_empty() { significance.into() } else { format!("{sign}, {significance}") }
}

/// `peaks` is the sheet of our responses' signs and significance.
fn findings(peaks: &Sheet) -> Vec<Finding> {
    let statements = published("var_findings");
    let mut findings = Vec::new();
    for row in records(&statements) {
        let found = |column| peaks.cell(&[row["impulse"], row["response"], row["ring"]], column).unwrap_or_default();
        findings.push(Finding {
            keys: ["figure", "impulse", "response", "ring"].map(|key| row[key].to_string()),
            stated: in_words(row["sign"], row["significant"]),
            found: in_words(found("sign"), found("significant")),
            is_in_core: row["ring"] == "0",
            is_stated_significant: row["significant"] == "yes",
            holds: found("significant") == row["significant"] && [found("sign"), ""].contains(&row["sign"]),
        });
    }
    findings
}

impl Ledger {
    /// How near the VAR's coefficients come as a whole.
    pub(crate) fn var_agreement(&self) -> Sheet {
        let is_coefficient = |entry: &&Entry| {
            entry.cell.contains("/ring ") && entry.cell.ends_with("/estimate") && entry.basis == Basis::Rebuilt
        };
        let coefficients: Vec<_> = self.entries.iter().filter(is_coefficient).collect();
        let printed = |entry: &Entry| entry.published.parse().unwrap_or(f64::NAN);
        let strong =
            coefficients.iter().filter(|entry| stars(two_sided_p(printed(entry) / (entry.tolerance / 2.0))) == 3);
        let mut sheet =
            self.sheet("agreement", "Tables A5 to A7 as a whole", &["measure", "coefficients", "of", "percent"]);
        for (measure, flags) in [
            (
                "printed sign where significant at 1 %",
                strong.map(|entry| entry.reproduced * printed(entry) > 0.0).collect::<Vec<_>>(),
            ),
            (
                "within two printed standard errors",
                coefficients.iter().map(|entry| entry.verdict == Verdict::Agrees).collect(),
            ),
        ] {
            let count = flags.iter().filter(|&&flag| flag).count();
            sheet.push(&[&measure, &count, &flags.len()], [fixed(percent(flags), 1)]);
        }
        sheet
    }

    /// Each statement beside what we find, and how many of each kind hold. `others` are the peaks under other methods, each
    /// with the name of its column.
    pub(crate) fn var_findings(&self, peaks: &Sheet, others: &[(&str, &Sheet)]) -> [Sheet; 2] {
        let paper = findings(peaks);
        let (names, others): (Vec<_>, Vec<_>) = others.iter().map(|(name, peaks)| (*name, findings(peaks))).unzip();
        let header = [&["figure", "shock", "response", "ring", "stated", "found", "holds"][..], &names].concat();
        let mut each = self.sheet("findings", "What section 4 states in words, against the rebuilt panel", &header);
        let word = |finding: &Finding| if finding.holds { "yes" } else { "no" }.to_string();
        for (k, finding) in paper.iter().enumerate() {
            let words = [finding.stated.clone(), finding.found.clone(), word(finding)];
            each.push(&[], finding.keys.iter().cloned().chain(words).chain(others.iter().map(|other| word(&other[k]))));
        }
        let mut tally = self.sheet(
            "tally",
            "Section 4's statements by kind",
            &[&["statement", "stated", "hold"][..], &names].concat(),
        );
        for (kind, is_in_core, is_significant) in [
            ("significant in the core", true, true),
            ("significant in a ring", false, true),
            ("not significant in the core", true, false),
            ("not significant in a ring", false, false),
        ] {
            let is_of_kind =
                |one: &&Finding| one.is_in_core == is_in_core && one.is_stated_significant == is_significant;
            let holding =
                |all: &Vec<Finding>| all.iter().filter(is_of_kind).filter(|one| one.holds).count().to_string();
            tally.push(
                &[&kind, &paper.iter().filter(is_of_kind).count()],
                [&paper].into_iter().chain(&others).map(holding),
            );
        }
        [each, tally]
    }
}
