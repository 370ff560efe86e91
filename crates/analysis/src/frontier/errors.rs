//! A frontier's standard errors. A firm's periods share one term of the likelihood, so the errors' rows are the firms.

use super::{Frontier, FrontierOptions, Prepared, Workings, conclude};
use crate::inference::wald_test;
use crate::nested::{Nesting, Outline, Print, Probe};
use crate::{ChiSquaredTest, Error, OtherErrors, Report, Warnings};
use anyhow::{Result, bail, ensure};
use spillovers_frontier_model::Model;
use spillovers_inference::{Errors, Kind, SmallSample};

impl Prepared {
    /// Each kept firm's cluster, given each row's.
    fn by_firm(&self, model: &Model, clusters: &[usize]) -> Result<Vec<usize>> {
        let mut of_firm = Vec::new();
        for rows in model.rows().chunk_by(|&a, &b| self.panel.firm[a] == self.panel.firm[b]) {
            if let Some(&row) = rows.iter().find(|&&row| clusters[row] != clusters[rows[0]]) {
                let firm = &self.panel.firms[self.panel.firm[row]];
                bail!(self.table.error_at(row, format!(
                    "`{firm}` changes its cluster, but a frontier's likelihood keeps a firm's periods together; give --cluster a column that is constant within each firm"
                )));
            }
            of_firm.push(clusters[rows[0]]);
        }
        Ok(of_firm)
    }

    /// Who is near whom, among the firms that the model keeps.
    fn among_kept(&self, model: &Model, nearby: &[Vec<u32>]) -> Kind {
        let kept: Vec<_> = self.panel.firms.iter().map(|firm| model.firms().binary_search(firm).ok()).collect();
        let renumbered =
            |others: &Vec<u32>| others.iter().filter_map(|&other| Some(kept[other as usize]? as u32)).collect();
        let nearby =
            nearby.iter().zip(&kept).filter(|(_, kept)| kept.is_some()).map(|(others, _)| renumbered(others)).collect();
        Kind::Conley { unit: (0..model.firms().len()).collect(), nearby }
    }

    pub(super) fn errors(
        &self,
        model: &Model,
        of_rows: Option<Kind>,
        options: &FrontierOptions,
        warnings: &mut Warnings,
    ) -> Result<Errors> {
        let flags = options.error_flags();
        let kind = match of_rows {
            Some(Kind::Clustered(clusters)) => Kind::Clustered(self.by_firm(model, &clusters)?),
            Some(Kind::TwoWay(first, second)) => {
                Kind::TwoWay(self.by_firm(model, &first)?, self.by_firm(model, &second)?)
            }
            Some(Kind::Conley { nearby, .. }) => self.among_kept(model, &nearby),
            _ if options.robust => return Ok(Errors::new(Kind::Robust, flags.small_sample_or(SmallSample::Jackknife))),
            _ => {
                if flags.small_sample.is_some() {
                    warnings.ignored(
                        "--small-sample",
                        "the errors come from the Hessian; add --robust, --cluster or --conley",
                    );
                }
                return Ok(Errors::new(Kind::Classical, SmallSample::None));
            }
        };
        if options.robust {
            let other = if options.conley.is_some() { "--conley" } else { "--cluster" };
            warnings.ignored("--robust", &format!("{other} sets the errors, and allows for all that it does"));
        }
        Ok(Errors::new(kind, flags.small_sample_or(SmallSample::Jackknife)))
    }
}

impl Frontier {
    /// The same estimates, with every error, test and interval worked out under other errors. It does not fit again.
    pub fn with_errors(&self, other: &OtherErrors) -> crate::Result<Self> {
        let Workings { estimated, options, fit, .. } = &self.workings;
        let Prepared { origin, table, space, panel, .. } = &estimated.prepared;
        Error::catch(|warnings| {
            ensure!(
                !other.scpc && other.bootstrap.is_none(),
                "a frontier takes neither --scpc nor --bootstrap; use --robust, --cluster or --conley"
            );
            warnings.clone_from(&estimated.warnings);
            let OtherErrors { robust, cluster, conley, small_sample, .. } = other.clone();
            let options = FrontierOptions { robust, cluster, conley, small_sample, ..options.clone() };
            let kind = origin.kind(other, (table, space), &panel.firm, warnings)?;
            conclude(estimated.clone(), fit.clone(), kind, &options, warnings)
        })
    }
}

impl Nesting for Frontier {
    fn outline(&self) -> Result<Outline> {
        let Workings { estimated, options, .. } = &self.workings;
        let Prepared { table, time, space, panel, lagged, .. } = &estimated.prepared;
        let probe = Probe::new(table.cells(&space.id)?.iter().zip(table.cells(time)?.iter()));
        let of_units = Probe::new(space.w.ids().iter());
        let of_weights = of_units.print(&space.w.lag(&of_units.0));
        let columns =
            panel.z.iter().fold(panel.x.clone(), |all, (name, z)| all.with(format!("delta:{name}"), z.to_vec()));
        let is_spatial =
            |term: &str| term == "rho" || term.starts_with("W:") || lagged.names().iter().any(|name| name == term);
        let terms = estimated.model.terms().into_iter();
        let kind = (options.cost, options.inefficiency, options.centre_determinants, self.likelihood_of());
        Ok(Outline {
            family: format!("frontier {kind:?}"),
            estimator: None,
            rows: probe.print(&vec![1.0; table.len()]),
            outcome: probe.print(&panel.y),
            offset: Print::default(),
            terms: probe.terms(terms, &columns, |term| if is_spatial(term) { of_weights } else { Print::default() }),
            log_likelihood: Some(self.log_likelihood),
        })
    }

    fn wald(&self, terms: &[String], warnings: &mut Warnings) -> ChiSquaredTest {
        let fit = &self.workings.fit;
        wald_test(terms, &fit.coefficients, &fit.covariance, (&fit.tails, fit.t_degrees), warnings)
    }
}
