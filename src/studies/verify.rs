//! Measures a scenario's errors: that of the discretisation by a finer run, and that of the model by `volume`.

use crate::error::Result;
use crate::field::Traces;
use crate::plan::{Brief, Plan};
use crate::run::{Options, Run};
use crate::scenario::{Scenario, Study};
use serde::Serialize;

/// The finer run's element size and step, as a share of the scenario's own.
const REFINEMENT: f64 = 0.7;
/// The accuracy of the `volume` reference: enough to measure a model error of a few per cent.
const REFERENCE_ACCURACY: f64 = 0.01;

/// The runs that a verification takes.
pub struct Verification {
    /// The scenario's own, the finer one, and where the medium varies the reference.
    pub runs: Vec<Trial>,
    /// Why the model error cannot be measured, if there is one.
    pub obstacle: Option<String>,
}

pub struct Trial {
    pub name: &'static str,
    pub study: Study,
    refinement: f64,
}

impl Trial {
    pub fn plan(&self, options: &Options) -> Result<(Plan, Brief<'_>)> {
        let brief = Brief { refinement: self.refinement, ..options.brief(&self.study)? };
        Ok((self.study.plan(&brief)?, brief))
    }
}

/// Relative L2 errors.
#[derive(Serialize)]
pub struct Errors {
    pub sensor: String,
    pub discretisation: f64,
    pub model: Option<f64>,
    /// Against the reference where there is one, else the discretisation error.
    pub total: f64,
}

pub struct Findings {
    pub traces: Vec<Traces>,
    pub sensors: Vec<Errors>,
    pub together: Errors,
}

impl Verification {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let own = scenario.study()?;
        let needs_reference = own.problem.medium().variation.is_some() && own.problem.solver.scheme.has_density();
        let finer = Trial { name: "finer", study: scenario.study()?, refinement: REFINEMENT };
        let (mut runs, mut obstacle) = (vec![Trial { name: "as given", study: own, refinement: 1.0 }, finer], None);
        let reference = || {
            scenario.by_volume(REFERENCE_ACCURACY).study().map(|study| Trial { name: "volume", study, refinement: 1.0 })
        };
        match needs_reference.then(reference) {
            Some(Ok(trial)) => runs.push(trial),
            Some(Err(error)) => obstacle = Some(format!("the model error cannot be measured: {error}")),
            None => {}
        }
        Ok(Self { runs, obstacle })
    }

    /// `plans` are those of the runs.
    pub fn measure(&self, plans: Vec<(Plan, Brief)>, options: &Options) -> Result<Findings> {
        // Finite differences are of the second order in time.
        let order = plans[0].0.boundary().map_or(2.0, |plan| plan.convergence_order(&self.runs[0].study.problem));
        let solve = |(trial, (plan, brief)): (&Trial, _)| Run::with_plan(&trial.study, plan, brief, options)?.solve();
        let traces: Vec<Traces> = self.runs.iter().zip(plans).map(solve).collect::<Result<_>>()?;
        let own = &traces[0];
        // For each sensor and run, the trace at the scenario's own times.
        let at_times = |run: &Traces, sensor| own.times.iter().map(|&time| run.interpolate(sensor, time)).collect();
        let of_sensor = |sensor: usize| traces.iter().map(|run| at_times(run, sensor)).collect();
        let resampled: Vec<Vec<Vec<f64>>> = (0..own.names.len()).map(of_sensor).collect();
        let errors = |sensor: &str, sensors: &[Vec<Vec<f64>>]| {
            let gap = |run: usize, reference: usize| {
                let pairs = || sensors.iter().flat_map(|runs| runs[run].iter().zip(&runs[reference]));
                (pairs().map(|(a, b)| (a - b).powi(2)).sum::<f64>()
                    / pairs().map(|(_, b)| b * b).sum::<f64>().max(f64::MIN_POSITIVE))
                .sqrt()
            };
            // Richardson: the finer run still holds a share of the error.
            let discretisation = gap(0, 1) / (1.0 - REFINEMENT.powf(order));
            let model = (traces.len() > 2).then(|| gap(1, 2));
            Errors { sensor: sensor.into(), discretisation, model, total: model.map_or(discretisation, |_| gap(0, 2)) }
        };
        let sensors = own.names.iter().zip(resampled.chunks(1)).map(|(name, runs)| errors(name, runs)).collect();
        Ok(Findings { sensors, together: errors("all together", &resampled), traces })
    }
}
