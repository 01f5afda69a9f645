//! What a run computes on, and the slices that it takes.

use super::options::Options;
use super::shots::{Shot, audiences, shots_of};
use crate::error::Result;
use crate::grid::Grid;
use crate::march::Solution;
use crate::plan::{BoundaryPlan, Plan, fit_engine, fit_into_memory, lay_out_grid};
use crate::scenario::{Format, Study};

pub enum Mesh {
    Boundary(BoundaryPlan),
    Volume(Grid),
}

pub struct Layout {
    pub mesh: Mesh,
    pub shots: Vec<Shot>,
    /// The bytes that the run may use.
    pub memory_limit: usize,
}

impl Layout {
    /// On the meshes of an `earlier` solution, if there is one.
    pub fn new(study: &Study, earlier: Option<&Solution>, options: &Options) -> Result<Self> {
        let is_exported = study.output.formats.iter().any(|format| matches!(format, Format::Vtk | Format::Npz));
        let shots = if options.pictures || is_exported { shots_of(study) } else { Vec::new() };
        let memory_limit = options.memory_limit();
        let mesh = match (&study.plan, earlier) {
            (_, Some(solution)) => {
                let (plan, pictures) =
                    (BoundaryPlan::on(&study.problem, solution.grid.clone()), audiences(&shots, &study.problem, &solution.grid));
                Mesh::Boundary(fit_engine(&study.problem, plan, &pictures, memory_limit))
            }
            (Plan::Boundary(plan), None) => {
                let pictures = audiences(&shots, &study.problem, &plan.grid);
                Mesh::Boundary(fit_into_memory(&study.problem, plan, &pictures, memory_limit))
            }
            (Plan::Volume(spacing), None) => {
                let corners: Vec<_> = shots.iter().flat_map(|shot| shot.frame.points([2, 2])).collect();
                let times: Vec<f64> =
                    study.output.slices.iter().flat_map(|request| request.times.iter().copied()).collect();
                Mesh::Volume(lay_out_grid(&study.problem, *spacing, &corners, &times)?)
            }
        };
        Ok(Self { mesh, shots, memory_limit })
    }
}
