//! The scattered field in a scene with fluid bodies: which region a reading belongs to, and what its layers lack there.

use crate::geometry::Vec3;
use crate::incident::Incident;
use crate::kernels::Row;
use crate::march::Solution;

/// A region's layers add up to its total field, less the waves of its own sources. The scattered field is the total one, less the
/// waves of all the sources in the medium alone.
pub struct Regions {
    /// For each region, its own waves, unless its layers lack nothing.
    own_waves: Vec<Option<Incident>>,
}

impl Regions {
    pub fn new(Solution { problem, mesh, .. }: &Solution) -> Self {
        let all = mesh.equation.incident_by_region(problem).into_iter();
        let lacks =
            |own: &Incident| own.speed != problem.incident.speed || own.waves.len() < problem.incident.waves.len();
        Self { own_waves: all.map(|own| lacks(&own).then_some(own)).collect() }
    }

    pub fn at(Solution { problem, mesh, .. }: &Solution, position: Vec3, time: f64) -> usize {
        if mesh.equation.regions.len() == 1 { 0 } else { mesh.equation.region_within(problem.host_at(position, time)) }
    }

    /// The targets of a reading all lie on one side of each surface.
    pub fn of_row(solution: &Solution, row: &Row) -> usize {
        row.targets.first().map_or(0, |first| Self::at(solution, first.position, first.time))
    }

    /// What the layers of its `region` lack of a row's scattered field.
    pub fn lacking(&self, solution: &Solution, region: usize, row: &Row) -> f64 {
        let (Some(own), all) = (&self.own_waves[region], &solution.problem.incident) else { return 0.0 };
        row.targets
            .iter()
            .map(|at| at.weight * (own.value(at.position, at.time) - all.value(at.position, at.time)))
            .sum()
    }
}
