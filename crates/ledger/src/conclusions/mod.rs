//! What each paper concludes, in our words. Each conclusion is judged over a [grid](crate::Grid) of readings.

mod counts;
mod curve;
mod frontier;
mod rule;
mod var;

use crate::grid::Case;
use crate::{Ledger, Paper, Section};
use rule::{Claim, Share};
use spillovers_report::{Origin, Sheet, fixed};

/// One statement with its cases.
struct Conclusion {
    text: String,
    claim: Claim,
    /// What the estimates are, for the figure's axis; or, if there are no cases, why it cannot be checked.
    about: String,
    cases: Vec<Case>,
}

impl Conclusion {
    fn new(text: &str, claim: Claim, about: &str, cases: Vec<Case>) -> Self {
        let about = if cases.is_empty() { "We have no value for it." } else { about };
        Self { text: text.into(), claim, about: about.into(), cases }
    }

    fn unchecked(text: &str, reason: &str) -> Self {
        Self { text: text.into(), claim: Claim::Sign, about: reason.into(), cases: Vec::new() }
    }

    /// Sign and significance are separate findings.
    fn sign_and_significance(text: &str, about: &str, cases: Vec<Case>) -> [Self; 2] {
        [
            Self::new(&format!("{text}: the sign"), Claim::Sign, about, cases.clone()),
            Self::new(&format!("{text}: significant at 5 %"), Claim::Significant, about, cases),
        ]
    }

    /// The cases whose fits did not fail.
    fn usable(&self) -> impl Iterator<Item = &Case> {
        self.cases.iter().filter(|case| case.estimate.is_finite())
    }

    /// Each choice with its options, in the order in which they first appear.
    fn choices(&self) -> Vec<(&str, Vec<&str>)> {
        let mut choices = Vec::<(&str, Vec<&str>)>::new();
        for (name, option) in self.usable().flat_map(|case| &case.choices) {
            match choices.iter_mut().find(|choice| choice.0 == name) {
                Some((_, options)) if options.contains(&option.as_str()) => {}
                Some((_, options)) => options.push(option),
                None => choices.push((name, vec![option])),
            }
        }
        choices.retain(|(_, options)| options.len() > 1);
        choices
    }

    /// The choice that moves the share most, with the share under each of its options, if it moves it by a third or more.
    fn what_decides(&self) -> Option<String> {
        let shares = |(name, options): &(&str, Vec<&str>)| -> Vec<f64> {
            let under = |option: &&str| {
                let takes = |case: &&Case| case.choices.iter().any(|(own, taken)| own == name && taken == option);
                Share::of(self.claim, self.usable().filter(takes)).value
            };
            options.iter().map(under).collect()
        };
        let range = |choice: &(&str, Vec<&str>)| {
            let [low, high] = spillovers_numerics::summary::quantiles(&shares(choice), [0.0, 1.0]);
            high - low
        };
        let choice = self
            .choices()
            .into_iter()
            .max_by(|a, b| range(a).total_cmp(&range(b)))
            .filter(|choice| range(choice) >= 0.33)?;
        let each = choice
            .1
            .iter()
            .zip(shares(&choice))
            .map(|(option, share)| format!("{option}, {} %", fixed(100.0 * share, 0)));
        Some(format!(" By {}: {}.", choice.0, each.collect::<Vec<_>>().join("; ")))
    }

    /// The verdict, its evidence in words, the share in percent, its simulation error and the number of cases.
    fn judged(&self) -> Vec<String> {
        let (count, share) = (self.usable().count(), Share::of(self.claim, self.usable()));
        if count == 0 {
            return vec!["cannot be checked".into(), self.about.clone()];
        }
        let [percent, error] = [share.value, share.error].map(|value| fixed(100.0 * value, 0));
        let mut evidence = format!("True in {percent} % of {count} cases");
        evidence += &if error == "0" { ".".into() } else { format!(", with a simulation error of {error} points.") };
        evidence.extend(self.what_decides());
        if count < self.cases.len() {
            evidence += &format!(" Another {} fits failed.", self.cases.len() - count);
        }
        vec![share.verdict().into(), evidence, percent, error, count.to_string()]
    }
}

impl Ledger {
    /// Adds the table of conclusions and their curves. `sheets` hold the grids.
    pub(crate) fn conclude(&self, sheets: &[&Sheet], section: &mut Section) {
        let conclusions = match self.paper {
            Paper::Counts => counts::conclusions(sheets),
            Paper::Frontier => frontier::conclusions(self, sheets),
            Paper::Var => var::conclusions(sheets),
        };
        let title = format!("What the {} paper concludes", self.paper.name());
        let header = ["conclusion", "verdict", "evidence", "percent", "simulation error", "cases"];
        let mut sheet = self.sheet("conclusions", &title, &header);
        for (number, conclusion) in (1..).zip(&conclusions) {
            sheet.push(&[&conclusion.text], conclusion.judged());
            // A finding's sign and its significance share one curve.
            if conclusion.usable().count() > 1 && !conclusion.text.ends_with(": the sign") {
                let mut figure = curve::draw(format!("{}_curve_{number:02}", self.paper.name()), conclusion);
                figure.origin = if conclusion.claim == Claim::Simulated { Origin::Plain } else { self.sample.clone() };
                section.figures.push(figure);
            }
        }
        section.sheets.push(sheet);
    }
}
