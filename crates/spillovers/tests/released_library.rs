//! The library's examples as release 0.1.0 printed them. They must compile and pass unchanged.

mod counts {
    use spillovers::counts::{Effect, Estimator, Sample, effects, fit};
    use spillovers::table::Formula;
    use spillovers::weights::{Contiguity, Normalisation, Weights};

    #[test]
    fn example() -> Result<(), Box<dyn std::error::Error>> {
        let tokyo = spillovers::shipped::tokyo();
        let w = Weights::contiguity(tokyo.ids, &tokyo.shapes, Contiguity::Queen, None)?;
        let w = w.normalised(Normalisation::Row);
        let formula = Formula::parse("db2564 ~ UNEMP + OCC_TEC + offset(log(eb2564))")?;
        let design = formula.design(&tokyo.table)?;
        let sample = Sample::new(design.outcome, design.regressors)?.with_offset(design.offset)?;

        let fitted = fit(&sample, &w, Estimator::OneStep)?;
        assert!(fitted.converged, "{:?}", fitted.warnings);
        let direct = effects(&fitted, &sample, &w)?.average(Effect::Direct);
        assert!(direct[0].term == "UNEMP" && direct[0].estimate > 0.0);
        Ok(())
    }
}

mod frontier {
    use spillovers::frontier::{Model, Panel, Specification};
    use spillovers::table::{Formula, PanelIndex};
    use spillovers::weights::{Contiguity, Normalisation, Weights};

    #[test]
    fn example() -> Result<(), Box<dyn std::error::Error>> {
        let states = spillovers::shipped::states();
        let w = Weights::contiguity(states.ids, &states.shapes, Contiguity::Queen, None)?;
        let w = w.normalised(Normalisation::Row);
        let index = PanelIndex::new(&states.table, "ST_ABB", "YR")?;
        let formula = Formula::parse("log(GSP) ~ log(PC) + log(P_CAP) + log(EMP) | UNEMP")?;
        let design = formula.design(&states.table)?;
        let panel = Panel {
            firms: index.units,
            firm: index.unit,
            period: index.period,
            y: design.outcome,
            x: design.regressors,
            z: design.determinants,
        };

        let mut specification = Specification::default();
        specification.half_normal = true;
        // With fixed effects these data give no proper maximum, and `converged` says so.
        specification.pooled = true;
        let model = Model::new(&panel, Some(&w), specification)?;
        let fit = model.fit();
        assert!(fit.converged, "{:?}", fit.warnings);
        assert!((0.5..1.0).contains(&model.efficiency(&fit).mean()));
        Ok(())
    }
}

mod var {
    use spillovers::table::{Expression, PanelIndex};
    use spillovers::var::{Model, Options, Panel, Rings, Series};
    use spillovers::weights::{Contiguity, Weights};

    #[test]
    fn example() -> Result<(), Box<dyn std::error::Error>> {
        let states = spillovers::shipped::states();
        let index = PanelIndex::new(&states.table, "ST_ABB", "YR")?;
        let w = Weights::contiguity(states.ids, &states.shapes, Contiguity::Queen, None)?;
        let rings = Rings::new(&w.align(&index.units)?);

        let (names, mut variables) = (vec!["emp".into(), "output".into()], Vec::new());
        for text in ["log(EMP)", "log(GSP)"] {
            let values = Expression::parse(text)?.evaluate(&states.table)?;
            let mut series = Series::from_elem((48, 17), f64::NAN);
            for (row, value) in values.into_iter().enumerate() {
                series[[index.unit[row], index.period[row]]] = value;
            }
            spillovers::var::detrend(&mut series);
            variables.push(series);
        }

        let panel = Panel::from_variables(rings, names, &variables)?;
        let model = Model::new(&panel, &Options::default())?;
        let fit = model.fit()?;
        let bands = model.bands(&fit, 10, 200, spillovers::DEFAULT_SEED);
        // A shock to employment raises the core's output a year later.
        assert!(fit.is_stable() && bands.responses.lower[[0, 0, 1, 1]] > 0.0);
        Ok(())
    }
}
