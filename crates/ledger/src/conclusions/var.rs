use super::Test;
use crate::findings::findings;
use spillovers_table::Sheet;

/// Of our responses in rings 1 and 2 that do, or do not, involve migration: how many are significant, and how many there are.
fn significant_in_rings(peaks: &Sheet, with_migration: bool) -> (usize, usize) {
    let (mut significant, mut all) = (0, 0);
    for row in &peaks.rows {
        let [shock, response, ring, ..] = &row[..] else { continue };
        if ring != "0" && (shock == "mig" || response == "mig") == with_migration {
            all += 1;
            significant += usize::from(peaks.cell(&[shock, response, ring], "significant") == Some("yes"));
        }
    }
    (significant, all)
}

pub(super) fn tests(peaks: &Sheet) -> Vec<(&'static str, Test)> {
    let mut findings = findings(peaks);
    findings.retain(|finding| finding.is_stated_significant);
    let (core, rings): (Vec<_>, Vec<_>) = findings.iter().partition(|finding| finding.is_in_core);
    let negative = rings.iter().filter(|finding| finding.holds && finding.is_stated_negative).count();
    let positive = rings.iter().filter(|finding| finding.holds).count() - negative;
    let (with, of_with) = significant_in_rings(peaks, true);
    let (without, of_without) = significant_in_rings(peaks, false);
    vec![
        (
            "Shocks move the core region as section 4 reports",
            Test::mostly(core.iter().map(|finding| finding.holds), "responses that it calls significant"),
        ),
        (
            "Shocks reach the rings as section 4 reports",
            Test::mostly(rings.iter().map(|finding| finding.holds), "responses that it calls significant"),
        ),
        (
            "A gain in one region can help or harm its neighbours",
            Test::new(
                positive > 0 && negative > 0,
                format!("Of the spillovers that it reports, we find {positive} positive and {negative} negative."),
            ),
        ),
        (
            "Spillovers matter most where migration is involved",
            Test::new(
                with * of_without > without * of_with,
                format!(
                    "In rings 1 and 2, {with} of {of_with} responses that involve migration are significant, against {without} of {of_without} others."
                ),
            ),
        ),
        (
            "Subsamples of cores reveal differences between kinds of region",
            Test::impossible("The paper proposes this and reports no such fit."),
        ),
    ]
}
