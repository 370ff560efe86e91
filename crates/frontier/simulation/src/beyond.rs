//! The appendix experiments that the text describes, and what the Jacobian and unobserved neighbours do to ρ.

use crate::design::{Design, PARAMETERS};
use crate::replicate::{Fitted, Replications};
use spillovers_frontier_model::Jacobian;
use spillovers_ledger::{FULL_SIZE, Run, Section};
use spillovers_report::{Sheet, fixed};

const RHO_COLUMNS: [&str; 6] = ["fits", "failed", "mean of rho", "bias", "Monte Carlo error", "% covering"];

fn rho_row(design: Design, fitted: Fitted, run: Run, total: usize) -> [String; 6] {
    let replications = Replications::new(design, Fitted { with_errors: true, ..fitted }, run, total);
    let mean = replications.statistics(1)[0].1;
    let [value, bias, error] = [mean.value, mean.value - design.truth[1], mean.error].map(|value| fixed(value, 4));
    [
        replications.run.to_string(),
        replications.failed().to_string(),
        value,
        bias,
        error,
        fixed(replications.coverage(1), 1),
    ]
}

/// The mean of ρ under each Jacobian.
pub fn jacobian(run: Run) -> Sheet {
    let mut sheet = Sheet::new(
        "frontier_jacobian",
        "The two Jacobians: N = 300, true rho = 0.4",
        &[&["T", "% missing", "Jacobian"][..], &RHO_COLUMNS].concat(),
    );
    for (periods, missing) in [(5, 0), (5, 40), (10, 0)] {
        for (name, jacobian, total) in [("paper", Jacobian::Paper, 400), ("corrected", Jacobian::Corrected, FULL_SIZE)]
        {
            sheet.push(
                &[&periods, &missing, &name],
                rho_row(Design::paper(300, periods, missing), Fitted { jacobian, ..Fitted::PAPER }, run, total),
            );
        }
    }
    sheet
}

fn unobserved(run: Run) -> Sheet {
    let title = "Missing firms that are absent, and that exist unobserved: N = 100, T = 5, true rho = 0.4";
    let mut sheet = Sheet::new(
        "frontier_unobserved",
        title,
        &[&["% missing", "missing firms", "rows of W", "Jacobian"][..], &RHO_COLUMNS].concat(),
    );
    for missing in [20, 40] {
        for (exist, restandardised, jacobian) in [
            (false, true, Jacobian::Paper),
            (true, true, Jacobian::Paper),
            (true, false, Jacobian::Paper),
            (true, true, Jacobian::Corrected),
            (true, false, Jacobian::Corrected),
        ] {
            let (design, fitted) = (
                if exist { Design::paper(100, 5, missing).as_written() } else { Design::paper(100, 5, missing) },
                Fitted { restandardised, jacobian, ..Fitted::PAPER },
            );
            let (firms, rows) =
                (if exist { "unobserved" } else { "absent" }, if restandardised { "rescaled" } else { "kept" });
            sheet.push(
                &[&missing, &firms, &rows, &format!("{jacobian:?}").to_lowercase()],
                rho_row(design, fitted, run, 200),
            );
        }
    }
    sheet
}

fn appendix(run: Run) -> Sheet {
    let header = [&["change", "statistic", "fits", "failed"][..], &PARAMETERS].concat();
    let mut sheet = Sheet::new("frontier_appendix", "Other parameter values: N = 200, T = 10, 20 % missing", &header);
    for (parameter, value) in
        [("mu", 0.0), ("mu", 0.5), ("mu", 1.0), ("mu", 2.0), ("sigma2_u", 0.2), ("sigma2_u", 0.5), ("rho", 0.0)]
    {
        let replications =
            Replications::new(Design::paper(200, 10, 20).with(parameter, value), Fitted::PAPER, run, 200);
        for which in [0, 2] {
            let (change, statistic) = (format!("{parameter} = {value}"), replications.statistics(0)[which].0);
            sheet.push(
                &[&change, &statistic, &replications.run, &replications.failed()],
                (0..6).map(|k| fixed(replications.statistics(k)[which].1.value, 3)),
            );
        }
    }
    sheet
}

/// The studies that have no printed table.
pub fn beyond(run: Run) -> Section {
    Section {
        sheets: vec![appendix(run), jacobian(run), unobserved(run)],
        figures: vec![crate::idea::picture(run.seed)],
        ..Section::new(env!("CARGO_PKG_NAME"))
    }
}
