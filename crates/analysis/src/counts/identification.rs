//! How much the data say about ρ: its score test, its confidence set, and the effects' sets where that is wide.

use super::When;
use crate::fit::Prepared;
use crate::{EffectRow, EffectScale, Estimate, Warnings};
use anyhow::Result;
use serde::Serialize;
use spillovers_counts_model::{Effect, Effects, RhoSet, Sample, Surface};

use spillovers_report::{Frame, fixed};

/// Past any of these sizes, the set is left to `--rho-set always`.
const MOST_ROWS: usize = 50_000;
const MOST_REGRESSORS: usize = 60;
const MOST_LINKS: usize = 2_000_000;
/// Without the set, ρ counts as weakly identified below this F statistic of the slopes.
const WEAK_F: f64 = 10.0;

/// The values of an effect that go with some ρ of its confidence set.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EffectSet {
    /// The variable.
    pub term: String,
    /// Which effect, such as `direct`.
    pub effect: &'static str,
    /// The lowest value. Where it is unbounded, it is infinite, and `null` in JSON.
    pub lower: f64,
    /// The highest.
    pub upper: f64,
}

/// What the data say about ρ.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Identification {
    /// The intervals of the 95 % confidence set, if it was worked out.
    pub rho_set: Option<Vec<[f64; 2]>>,
    /// Whether that set stays off the edges and covers at most half of the range; without it, whether the slopes are strong.
    pub rho_identified: bool,
    /// The robust F statistic of all slopes at ρ = 0.
    pub slopes_f: f64,
    /// How many equal clusters would say as much about ρ as the actual clusters or units do.
    pub effective_clusters: f64,
    /// The effects' sets, where ρ is not identified.
    pub effect_sets: Vec<EffectSet>,
    /// That of the score test that ρ is zero.
    #[serde(skip)]
    p_value: f64,
    #[serde(skip)]
    curve: Vec<[f64; 2]>,
}

fn in_words(pieces: &[[f64; 2]]) -> String {
    let each: Vec<_> = pieces.iter().map(|[low, high]| format!("{} to {}", fixed(*low, 2), fixed(*high, 2))).collect();
    if each.is_empty() { "empty".into() } else { each.join(" and ") }
}

/// The average effects of each variable.
pub(super) fn averages(effects: &Effects, t_degrees: Option<usize>) -> Vec<EffectRow> {
    let mut rows = Vec::new();
    for kind in Effect::ALL {
        rows.extend(effects.average(kind).iter().map(|effect| EffectRow::new(kind.name(), effect, t_degrees)));
    }
    rows.extend(effects.average_total().iter().map(|effect| EffectRow::new("total", effect, t_degrees)));
    rows
}

impl Prepared {
    pub(super) fn effects_on_counts(&self, surface: Surface) -> Result<Effects> {
        Ok(surface.into_effects(&self.slopes(EffectScale::Levels)?)?)
    }

    /// The union of each effect's intervals over the set. An effect that passes through the multiplier grows without limit as ρ
    /// nears its upper edge.
    fn effect_sets(&self, sample: &Sample, set: &RhoSet) -> Result<Vec<EffectSet>> {
        let mut sets = Vec::<EffectSet>::new();
        for rho in set.spanning_values() {
            let fit = sample.fit_at(self.w()?, rho)?;
            let rows = averages(&self.effects_on_counts(Surface::new(&fit, sample, self.w()?)?)?, fit.t_degrees);
            for (k, row) in rows.into_iter().enumerate() {
                let Estimate { mut lower, mut upper, .. } = row.value;
                if rho > 0.99 * set.bound
                    && set.pieces.last().is_some_and(|piece| piece[1] == set.bound)
                    && row.effect != "direct"
                {
                    lower = if lower < 0.0 { f64::NEG_INFINITY } else { lower };
                    upper = if upper > 0.0 { f64::INFINITY } else { upper };
                }
                match sets.get_mut(k) {
                    Some(set) => (set.lower, set.upper) = (set.lower.min(lower), set.upper.max(upper)),
                    None => sets.push(EffectSet { term: row.value.term, effect: row.effect, lower, upper }),
                }
            }
        }
        Ok(sets)
    }

    pub(super) fn identify(&self, sample: &Sample, when: When, warnings: &mut Warnings) -> Result<Identification> {
        let w = self.w()?;
        let at_zero = sample.at_zero(w)?;
        let is_small = w.len() <= MOST_ROWS && sample.regressors().len() <= MOST_REGRESSORS && w.links() <= MOST_LINKS;
        let mut set = None;
        if when == When::Always || (when == When::Auto && is_small) {
            match sample.rho_set(w) {
                Ok(found) => set = Some(found),
                Err(error) => warnings.add(
                    "no-rho-set",
                    format!("there is no confidence set for rho, because a fit on the way failed: {error}"),
                ),
            }
        }
        let rho_identified =
            set.as_ref().map_or(at_zero.slopes_f.is_nan() || at_zero.slopes_f >= WEAK_F, RhoSet::is_informative);
        let mut effect_sets = Vec::new();
        if !rho_identified {
            let finding = match &set {
                Some(set) => format!("rho is not identified: its 95 % confidence set is {}", in_words(&set.pieces)),
                None => format!(
                    "rho may not be identified: the slopes' F is only {:.1}, and --rho-set always would tell",
                    at_zero.slopes_f
                ),
            };
            warnings.add("weak-rho", format!("{finding}. So rho and the spill-ins get no stars, and the slopes' errors may be too small; rho shows only through regressors that matter and that vary among neighbours"));
            effect_sets = set.iter().map(|set| self.effect_sets(sample, set)).next().transpose()?.unwrap_or_default();
        }
        let (rho_set, curve) = set.map(|set| (set.pieces, set.curve)).unzip();
        Ok(Identification {
            rho_set,
            rho_identified,
            slopes_f: at_zero.slopes_f,
            effective_clusters: at_zero.score.effective_groups,
            effect_sets,
            p_value: at_zero.score.p_value(),
            curve: curve.unwrap_or_default(),
        })
    }
}

impl Identification {
    /// Gives ρ the score test and the ends of its set, and takes the stars from whatever rests on a ρ that is not identified.
    pub(super) fn apply_to<'a>(&self, rho: &mut Estimate, effects: impl Iterator<Item = &'a mut EffectRow>) {
        rho.p_value = self.p_value;
        rho.may_have_stars = self.rho_identified;
        if let Some(pieces) = self.rho_set.as_ref().filter(|pieces| !pieces.is_empty()) {
            rho.lower = pieces[0][0];
            rho.upper = pieces[pieces.len() - 1][1];
        }
        for row in effects.filter(|row| row.effect != "direct") {
            row.value.may_have_stars = self.rho_identified;
        }
    }

    pub(super) fn set_in_words(&self) -> Option<String> {
        self.rho_set.as_deref().map(in_words)
    }

    pub(super) fn lines(&self) -> [String; 2] {
        let set = self.set_in_words().unwrap_or("not worked out; --rho-set always gives it".into());
        let verdict = if self.rho_identified { "" } else { ", so rho is NOT IDENTIFIED" };
        [
            format!("95 % confidence set for rho: {set}{verdict}"),
            format!(
                "It comes from the score test.   F of the slopes: {}   Effective clusters: {}",
                fixed(self.slopes_f, 1),
                fixed(self.effective_clusters, 1)
            ),
        ]
    }

    pub(super) fn set_frame(&self) -> Option<Frame> {
        let ends = |end: usize| self.rho_set.iter().flatten().map(move |piece| piece[end]);
        self.rho_set.as_ref().map(|_| {
            Frame::new("rho_set", "The 95 % confidence set for rho").numbers("lower", ends(0)).numbers("upper", ends(1))
        })
    }

    #[cfg(feature = "figures")]
    pub(super) fn figure(&self) -> Option<spillovers_figures::Figure> {
        use spillovers_figures::{Mark, Panel, chart};
        use spillovers_numerics::distribution::Z_95;
        let mut marks: Vec<_> = self
            .rho_set
            .as_ref()?
            .iter()
            .map(|piece| Mark::Band(1, piece.map(|rho| [rho, -Z_95, Z_95]).into()))
            .collect();
        marks.push(Mark::Line(0, self.curve.clone()));
        let title = "The score statistic at each rho. Where it lies within ±1.96, which is shaded, rho is in the 95 % confidence set.";
        Some(chart("rho_set", title, &[], 1, &[Panel::new("", "rho", "score statistic", marks)]))
    }

    pub(super) fn effect_sets_frame(&self) -> Option<Frame> {
        let sets = || self.effect_sets.iter().filter(|set| set.effect != "spill_out");
        let open_end = |set: &EffectSet| match (set.lower.is_finite(), set.upper.is_finite()) {
            (true, true) => "",
            (true, false) => "above",
            (false, true) => "below",
            (false, false) => "both ways",
        };
        let known = |end: f64| if end.is_finite() { end } else { f64::NAN };
        let frame = Frame::new("effect_sets", "The effects' confidence sets, over all rho in its set; report these")
            .text("term", sets().map(|set| &set.term))
            .text("effect", sets().map(|set| set.effect))
            .numbers("lower", sets().map(|set| known(set.lower)))
            .numbers("upper", sets().map(|set| known(set.upper)))
            .text("unbounded", sets().map(open_end));
        sets().next().map(|_| frame)
    }
}
