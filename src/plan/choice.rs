//! The plan of a run: the best of its candidates.

use super::boundary::BoundaryPlan;
use super::brief::Brief;
use super::candidates::{Candidate, engines, list_candidates};
use super::convergence::believed_share;
use super::grids::model_error::model_error;
use super::grids::spacing::choose_spacing;
use super::grids::volume_grid::lay_out_grid;
use super::memory::{Allowance, Memory, in_words};
use super::refusals::refuse_if_wrong;
use super::resolution::discretise::{Assessment, assess};
use super::warnings::summation_warnings;
use crate::error::{Error, Result, percent, short, two_digits};
use crate::field::{OutputSettings, slice_receivers};
use crate::grid::Grid;
use crate::problem::{Clock, Discretisation, Problem};
use crate::summation::{direct_seconds, error_floor};
use crate::volume::Volume;

/// In seconds of one thread. A run on a GPU waits for its shaders and, at each step, for a few small sums.
pub const LEAST_GPU_WORK: f64 = 1.0;

/// About the time of a run with its check over that without, and of a march without its assembly over that with it.
const WITH_CHECK: f64 = 1.3;
const MARCH_SHARE: f64 = 0.7;

/// What finer runs add on average, in 2D and in 3D. They are needed in about one run in twenty, and in one in four.
const WITH_FINER: [f64; 2] = [1.0, 1.2];

const HEADINGS: [&str; 8] = ["candidate", "unknowns", "step", "error", "model error", "seconds", "memory", "verdict"];

pub enum Method {
    Boundary(BoundaryPlan),
    Volume(Grid),
}

/// How a problem is solved, and what that is expected to give and to cost. It holds no results.
pub struct Plan {
    pub method: Method,
    /// The highest frequency, in cycles, whose own error is within the accuracy.
    pub resolved_frequency: f64,
    /// The relative error that no finer mesh removes.
    pub model_error: f64,
    /// The seconds of one thread of the reference machine, for the march and the sensors.
    pub seconds: f64,
    pub memory: Memory,
    /// Whether a coarser companion estimates the error afterwards.
    pub checks_error: bool,
    pub is_worth_a_gpu: bool,
    pub warnings: Vec<String>,
    /// If the brief `explains`: a row of headings, and one for each candidate.
    pub explanation: Vec<[String; 8]>,
}

impl Plan {
    /// Fails if no candidate fits in memory, or if those that do are known to be wrong.
    pub fn choose(brief: &Brief) -> Result<Self> {
        match brief.problem.solver.scheme.basis() {
            Some(basis) => {
                let plan = Self::best_of(brief, list_candidates(brief, basis)?)?;
                refuse_if_wrong(brief.problem, plan.boundary()?).map(|()| plan)
            }
            None => Self::of_volume(brief),
        }
    }

    /// The plan on a given mesh, with the weights kept as the memory allows: for a stored run, or for a check.
    pub fn keeping(brief: &Brief, mesh: &Discretisation) -> Result<Self> {
        Self::best_of(brief, engines(brief, BoundaryPlan::on(brief.problem, mesh.clone())))
    }

    fn best_of(brief: &Brief, mut candidates: Vec<Candidate>) -> Result<Self> {
        let rank = |&index: &usize| candidates[index].objections.each_ref().map(Option::is_some);
        let (problem, best) = (brief.problem, (0..candidates.len()).min_by_key(rank).unwrap_or(0));
        let explanation = if brief.explains { explain(brief, &candidates, best) } else { Vec::new() };
        let Candidate { plan, seconds, memory, .. } = candidates.swap_remove(best);
        let (memory, Assessment { resolved_frequency, mut warnings, .. }) = (memory?, assess(problem, &plan.mesh));
        warnings.extend(summation_warnings(problem, &plan));
        if memory.weights_kept < 1.0 {
            let (share, limit) = (100.0 * memory.weights_kept, in_words(memory.limit as f64));
            warnings.push(format!("about {share:.0} % of the weights fit in {limit}; the rest is recomputed. More --memory would be faster"));
        }
        let pixels =
            slice_receivers(&brief.slice_sets, problem, &plan.mesh).iter().map(|receivers| receivers.readings).sum();
        Ok(Self {
            resolved_frequency,
            model_error: model_error(problem, &plan.mesh),
            seconds,
            memory,
            checks_error: problem.solver.check_error,
            is_worth_a_gpu: seconds + direct_seconds(problem, &plan.mesh, pixels) >= LEAST_GPU_WORK,
            warnings,
            explanation,
            method: Method::Boundary(plan),
        })
    }

    fn of_volume(brief: &Brief) -> Result<Self> {
        if brief.allowance.ranks > 1 {
            let cause = "`volume` is not divided among ranks. Start it without mpirun, or use the `spline` scheme";
            return Err(Error::at_key("solver.scheme", cause));
        }
        let (spacing, resolved_frequency) = choose_spacing(brief);
        let grid = lay_out_grid(brief, spacing)?;
        let seconds = Volume::seconds(brief.problem, &grid);
        let memory = Memory::of_volume_run(brief.problem, &grid, brief.allowance.bytes)?;
        let [cells, step, error] =
            [grid.cells().to_string(), short(grid.clock.step), percent(brief.problem.solver.accuracy)];
        let (seconds_in_words, name) = (two_digits(seconds), "finite differences".into());
        let row = [name, cells, step, error, "0.0 %".into(), seconds_in_words, memory.in_words(), "chosen".into()];
        Ok(Self {
            resolved_frequency,
            model_error: 0.0,
            seconds,
            memory,
            checks_error: false,
            is_worth_a_gpu: seconds >= LEAST_GPU_WORK,
            warnings: Vec::new(),
            explanation: vec![HEADINGS.map(String::from), row],
            method: Method::Volume(grid),
        })
    }

    /// Fails under `volume`, for a caller that needs a surface history.
    pub fn boundary(&self) -> Result<&BoundaryPlan> {
        match &self.method {
            Method::Boundary(plan) => Ok(plan),
            Method::Volume(_) => {
                Err(Error::input("`volume` has no surface mesh and keeps no history. Use the `spline` scheme"))
            }
        }
    }

    /// The degrees of freedom, or under `volume` the cells.
    pub fn unknowns(&self) -> usize {
        match &self.method {
            Method::Boundary(plan) => plan.mesh.dofs().count(),
            Method::Volume(grid) => grid.cells(),
        }
    }

    /// Its `seconds`, with those of the check and of the marches that the `output` needs besides.
    pub fn whole_seconds(&self, problem: &Problem, output: &OutputSettings) -> f64 {
        let of_backscatter = output.backscatter.as_ref().zip(self.boundary().ok()).map_or(0.0, |(request, plan)| {
            request.incidences(problem, &plan.mesh) as f64 * MARCH_SHARE * plan.march_seconds(problem)
        });
        self.seconds * if self.checks_error { WITH_CHECK * WITH_FINER[problem.dimension - 2] } else { 1.0 }
            + of_backscatter
    }

    /// The share of the accuracy above which an estimated error asks for a finer run. An estimate may be a little too low,
    /// and a quick run can afford a margin for that.
    pub fn safe_share(&self, problem: &Problem) -> f64 {
        match self.seconds {
            ..1.0 => self.boundary().map_or(1.0, |plan| believed_share(problem, &plan.mesh)),
            ..10.0 => 0.9,
            _ => 1.0,
        }
    }

    pub fn clock(&self) -> Clock {
        match &self.method {
            Method::Boundary(plan) => plan.mesh.clock,
            Method::Volume(grid) => grid.clock,
        }
    }
}

/// Each candidate's estimates, and the gravest objection to it that the `best` one does not share.
fn explain(Brief { problem, allowance, .. }: &Brief, candidates: &[Candidate], best: usize) -> Vec<[String; 8]> {
    let row = |(index, Candidate { plan, seconds, memory, objections }): (usize, &Candidate)| {
        let (summation, floor) = match plan.mesh.split() {
            Some(_) => ("split", error_floor(problem, problem.medium().variation.is_some())),
            None => ("direct", 0.0),
        };
        let unlimited = |_| plan.memory(problem, &[], Allowance { bytes: usize::MAX / 2, ..*allowance });
        let reason = objections
            .iter()
            .zip(&candidates[best].objections)
            .find_map(|(own, shared)| own.as_ref().filter(|_| shared.is_none()));
        [
            format!("{summation}, weights {}", plan.engine.weights_in_words()),
            plan.mesh.dofs().count().to_string(),
            short(plan.mesh.clock.step),
            percent(assess(problem, &plan.mesh).error.hypot(floor)),
            format!("{:.1} %", 100.0 * model_error(problem, &plan.mesh)),
            two_digits(*seconds),
            memory.clone().or_else(unlimited).map_or_else(|_| "-".into(), |memory| memory.in_words()),
            if index == best {
                "chosen".into()
            } else {
                reason.map_or("no better".into(), |reason| format!("lost: {reason}"))
            },
        ]
    };
    [HEADINGS.map(String::from)].into_iter().chain(candidates.iter().enumerate().map(row)).collect()
}
