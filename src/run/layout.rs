//! What a run computes on, and the slices that it takes.

use super::options::Options;
use super::shots::{Shot, audiences, shots_of};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::march::Solution;
use crate::plan::{Allowance, BoundaryPlan, Plan, fit_engine, fit_into_memory, lay_out_grid};
use crate::problem::Problem;
use crate::scenario::{Format, Study};
use crate::summation::direct_seconds;

/// In seconds of one thread. A run on a GPU waits for its shaders and, at each step, for a few small sums.
pub const LEAST_GPU_WORK: f64 = 1.0;

pub enum Mesh {
    Boundary(BoundaryPlan),
    Volume(Grid),
}

pub struct Layout {
    pub mesh: Mesh,
    pub shots: Vec<Shot>,
    pub allowance: Allowance,
}

impl Layout {
    /// On the meshes of an `earlier` solution, if there is one.
    pub fn new(study: &Study, earlier: Option<&Solution>, options: &Options) -> Result<Self> {
        let is_exported = study.output.formats.iter().any(|format| matches!(format, Format::Vtk | Format::Npz));
        let shots = if options.pictures || is_exported { shots_of(study) } else { Vec::new() };
        let allowance = options.allowance();
        let mesh = match (&study.plan, earlier) {
            (_, Some(solution)) => {
                let (plan, pictures) = (
                    BoundaryPlan::on(&study.problem, solution.grid.clone()),
                    audiences(&shots, &study.problem, &solution.grid),
                );
                Mesh::Boundary(fit_engine(&study.problem, plan, &pictures, allowance))
            }
            (Plan::Boundary(plan), None) => return Ok(Self::of_plan(study, plan, shots, allowance)),
            (Plan::Volume(_), None) if allowance.ranks > 1 => {
                let cause = "`volume` is not divided among ranks. Start it without mpirun, or use the `spline` scheme";
                return Err(Error::at_key("solver.scheme", cause));
            }
            (Plan::Volume(spacing), None) => {
                let corners: Vec<_> = shots.iter().flat_map(|shot| shot.frame.points([2, 2])).collect();
                let times: Vec<f64> =
                    study.output.slices.iter().flat_map(|request| request.times.iter().copied()).collect();
                Mesh::Volume(lay_out_grid(&study.problem, *spacing, &corners, &times)?)
            }
        };
        Ok(Self { mesh, shots, allowance })
    }

    pub fn of_plan(study: &Study, plan: &BoundaryPlan, shots: Vec<Shot>, allowance: Allowance) -> Self {
        let pictures = audiences(&shots, &study.problem, &plan.grid);
        Self { mesh: Mesh::Boundary(fit_into_memory(&study.problem, plan, &pictures, allowance)), shots, allowance }
    }

    /// `work` is the seconds of one thread, without the slices.
    pub fn is_too_small_for_gpu(&self, problem: &Problem, work: f64) -> bool {
        let Mesh::Boundary(BoundaryPlan { grid, .. }) = &self.mesh else { return work < LEAST_GPU_WORK };
        let readings = audiences(&self.shots, problem, grid).iter().map(|audience| audience.readings).sum();
        work + direct_seconds(problem, grid, readings) < LEAST_GPU_WORK
    }
}
