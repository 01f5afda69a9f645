//! The rates of time, from the built-in scenarios.
//!
//! The estimate of a run's time is nearly linear in the rates. Their logarithms are fitted by least squares to those of the
//! measured times. A ridge keeps a rate near its value where the runs do not tell it from the others.

use crate::error::{Error, Result};
use crate::fitted::Fitted;
use crate::plan::{Method, Plan};
use crate::problem::Problem;
use crate::run::{Backend, Options, Run, slowness};
use crate::scenario::{BUILT_IN, Scenario};
use crate::volume::Volume;
use cpu_time::ProcessTime;
use nalgebra::{DMatrix, DVector};

/// The variance of a time's logarithm, over that expected of a rate's.
const RIDGE: f64 = 0.3;
/// Shorter runs are mostly preparation, in seconds.
const SHORTEST: f64 = 0.1;

fn estimate(problem: &Problem, plan: &Plan) -> f64 {
    match &plan.method {
        Method::Boundary(plan) => plan.seconds(problem),
        Method::Volume(grid) => Volume::seconds(problem, grid),
    }
}

/// A rate's name in the table, and its value.
type Rate = (&'static str, f64);

/// Each rate that the runs depend on, with its fitted value. Then the runs' root-mean-square misfit in the logarithm, before and after.
pub fn fit_rates() -> Result<(Vec<Rate>, [f64; 2])> {
    let options = Options { backend: Backend::Cpu, threads: Some(1), pictures: false, ..Options::default() };
    let (mut table, mut slopes, mut misfits) = (Fitted::TABLE, Vec::new(), Vec::new());
    let entries = table.entries();
    for (name, _) in BUILT_IN {
        options.in_pool(|| {
            let study = Scenario::load(name)?.study()?;
            let (mut run, started) = (Run::new(&study, &options)?, ProcessTime::now());
            // How long a periodic or a convolved run marches is only guessed.
            if run.plan.seconds > SHORTEST
                && run.brief.horizon.until == study.problem.end
                && study.problem.periodic.is_none()
            {
                run.solve()?;
                misfits.push((started.elapsed().as_secs_f64() / slowness() / run.plan.seconds).ln());
                slopes.extend((0..entries.len()).map(|entry| {
                    let mut changed = Problem::clone(&study.problem);
                    *changed.fitted.entries()[entry].1 *= 1.01;
                    (estimate(&changed, &run.plan) / run.plan.seconds).ln() / 1.01f64.ln()
                }));
            }
            Ok(())
        })?;
    }
    let (slopes, misfits) = (DMatrix::from_row_slice(misfits.len(), entries.len(), &slopes), DVector::from(misfits));
    let normal = slopes.tr_mul(&slopes) + DMatrix::identity(entries.len(), entries.len()) * RIDGE;
    let factors = normal.cholesky().ok_or(Error::run("the rates cannot be fitted. Run on a quieter machine"))?;
    let changes = factors.solve(&slopes.tr_mul(&misfits));
    let changed = entries.iter().zip(&changes).filter(|(_, change)| **change != 0.0);
    let rates = changed.map(|((name, rate), change)| (*name, **rate * change.exp()));
    Ok((
        rates.collect(),
        [misfits.norm(), (&misfits - slopes * &changes).norm()].map(|norm| norm / (misfits.len() as f64).sqrt()),
    ))
}
