//! What a run computes on, and the slices that it takes.

use super::options::Options;
use super::shots::{Shot, shots_of};
use crate::error::Result;
use crate::grid::Grid;
use crate::march::Solution;
use crate::plan::{BoundaryPlan, Plan, lay_out_grid};
use crate::scenario::{Format, Study};

pub enum Mesh {
    Boundary(BoundaryPlan),
    Volume(Grid),
}

pub struct Layout {
    pub mesh: Mesh,
    pub shots: Vec<Shot>,
}

impl Layout {
    /// On the meshes of an `earlier` solution, if there is one.
    pub fn new(study: &Study, earlier: Option<&Solution>, options: &Options) -> Result<Self> {
        let is_exported = study.output.formats.iter().any(|format| matches!(format, Format::Vtk | Format::Npz));
        let shots = if options.pictures || is_exported { shots_of(study) } else { Vec::new() };
        let mesh = match (&study.plan, earlier) {
            (_, Some(solution)) => Mesh::Boundary(BoundaryPlan::on(&study.problem, solution.grid.clone())),
            (Plan::Boundary(plan), None) => Mesh::Boundary(plan.clone()),
            (Plan::Volume(spacing), None) => {
                let corners: Vec<_> = shots.iter().flat_map(|shot| shot.frame.points([2, 2])).collect();
                let times: Vec<f64> =
                    study.output.slices.iter().flat_map(|request| request.times.iter().copied()).collect();
                Mesh::Volume(lay_out_grid(&study.problem, *spacing, &corners, &times)?)
            }
        };
        Ok(Self { mesh, shots })
    }
}
