//! Sections 5.1 to 5.3: Tables 4 and 5, Figure 1 and the efficiency maps.

use crate::sample::{Column, FORMULA, Sample, model, printed_name, specification};
use anyhow::Result;
use spillovers_data::twin::SECTORS;
use spillovers_figures::{Classes, MapPanel, Palette, map};
use spillovers_ledger::{Computed, Section};
use spillovers_numerics::summary::mean;
use spillovers_table::{Formula, Sheet, coefficient_cells};

fn counts(sample: &Sample) -> Vec<Computed> {
    let firms = |keep: &dyn Fn(usize) -> bool| (0..sample.years.len()).filter(|&firm| keep(firm)).count();
    let periods = &sample.index.periods;
    let by_year = periods.iter().enumerate().map(|(t, year)| {
        (format!("firms in {year}"), sample.index.period.iter().filter(|&&period| period == t).count())
    });
    let by_sector =
        SECTORS.map(|(sector, _)| (format!("firms in {sector}"), firms(&|firm| sample.sectors[firm] == sector)));
    let spans =
        [("seen in every year", periods.len()), ("with three years or more", 3), ("with four years or more", 4)];
    let by_span = spans.map(|(name, years)| (format!("firms {name}"), firms(&|firm| sample.years[firm] >= years)));
    by_year.chain(by_sector).chain(by_span).map(|(cell, count)| Computed::rebuilt("text", cell, count as f64)).collect()
}

pub(crate) fn main_tables(sample: &Sample) -> Result<Section> {
    let (mut section, italy) = (
        Section { computed: counts(sample), ..Section::new(env!("CARGO_PKG_NAME")) },
        spillovers_data::shipped::italy(),
    );
    let mut effects = Sheet::new(
        "table5",
        "Elasticities at the sample means, with delta-method errors (Table 5)",
        &["sample", "effect", "estimate", "std_error", "stars"],
    );
    let (mut columns, mut maps) = (Vec::new(), Vec::new());
    for name in ["overall", SECTORS[0].0, SECTORS[1].0, SECTORS[2].0] {
        let table = sample.rows_where(|firm| name == "overall" || sample.sectors[firm] == name);
        let model = model(&table, FORMULA, Some(&sample.w), specification(false))?;
        let column = Column::new(name, &model);
        if column.fit.converged {
            column
                .fit
                .coefficients
                .iter()
                .for_each(|c| section.offer("4", &format!("{name}/{}", printed_name(&c.term)), c));
            let totals = [("minus_log_likelihood", -column.fit.log_likelihood), ("efficiency", column.efficiency)];
            section
                .computed
                .extend(totals.map(|(row, value)| Computed::rebuilt("4", format!("{name}/{row}/estimate"), value)));
            for input in model.effects(&column.fit, &Formula::parse(FORMULA)?.mean_slopes(&table)?)? {
                for (kind, effect) in [("direct", input.direct), ("indirect", input.indirect), ("total", input.total)] {
                    let (row, [estimate, error, _, _, stars]) =
                        (format!("{} {kind}", effect.term), coefficient_cells(&effect));
                    effects.push(&[&name, &row], [estimate, error, stars]);
                    section.offer("5", &format!("{name}/{row}"), &effect);
                }
            }
            let (ids, mut by_firm) = (table.text("firm")?, std::collections::BTreeMap::<_, Vec<_>>::new());
            for score in model.efficiency(&column.fit).scores {
                by_firm
                    .entry(sample.index.units.partition_point(|id| *id < ids[score.row]))
                    .or_default()
                    .push(score.efficiency);
            }
            let classes = Classes::quartiles(&by_firm.values().map(|scores| mean(scores)).collect::<Vec<_>>());
            maps.push(MapPanel {
                title: name.into(),
                areas: &italy,
                points: by_firm.keys().map(|&firm| sample.places[firm]).collect(),
                classes,
            });
        }
        columns.push(column);
    }
    let years = Classes::named(
        sample.years.iter().map(|years| years.clamp(&2, &5) - 2).collect(),
        &["2 years", "3 years", "4 years", "5 years"],
        Palette::Ordered,
    );
    let firms =
        MapPanel { title: "Years observed".into(), areas: &italy, points: sample.places.clone(), classes: years };
    section.figures = vec![
        map("firms", "Where the firms are, and for how many years each is observed (Figure 1).", &[firms]),
        map("efficiency", "The quartiles of each firm's mean efficiency (Figure D1).", &maps),
    ];
    section.sheets = vec![Column::sheet("table4", "Estimates overall and by sector (Table 4)", &columns), effects];
    Ok(section)
}
