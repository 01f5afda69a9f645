//! The mesh of a run in space and time, with the equation on it. The code calls it `mesh`, and keeps `grid` for Cartesian ones.

use super::clock::{Clock, Horizon};
use super::dofs::DofMap;
use super::equation::Equation;
use super::posed::Problem;
use super::splitting::Splitting;
use crate::geometry::{Body, Vec3};
use std::sync::Arc;

#[derive(Clone)]
pub struct Discretisation {
    pub bodies: Vec<Arc<Body>>,
    pub clock: Clock,
    pub horizon: Horizon,
    pub equation: Equation,
    /// The angular frequency on the surfaces above which lies a thousandth of the signals, in the L2 norm.
    pub bandwidth: f64,
    /// None where every sum is direct.
    pub splitting: Option<Splitting>,
    /// The size of the elements and the step, over that which the scenario or the resolution laws ask for.
    pub refinement: f64,
    /// Whether thin walls or narrow gaps are much of a hard body. These magnify the split's error.
    pub is_narrow: bool,
}

impl Discretisation {
    /// The splitting, if the march itself is split.
    pub fn split(&self) -> Option<&Splitting> {
        self.splitting.as_ref().filter(|splitting| splitting.marches)
    }

    /// The accuracy that the kernels need. It follows the `refinement`, so that their errors converge with the others. A faint echo
    /// is what is left when the parts of a surface have nearly cancelled, which magnifies those errors.
    pub fn kernel_accuracy(&self, problem: &Problem) -> f64 {
        let share = (3.0 * problem.analysis.echo_gain()).clamp(1e-3, 1.0) * self.refinement.powi(3);
        (problem.accuracy_at_walls() * share).clamp(1e-5, problem.solver.accuracy.max(0.05))
    }

    /// The accuracy that the near field needs. The sides of a thin hard wall cancel but for its thickness, which
    /// magnifies the errors of a motion's polynomials, and in 2D those of the lines along the third axis.
    pub fn wall_accuracy(&self, problem: &Problem) -> f64 {
        let accuracy = problem.solver.accuracy;
        let sheets =
            problem.obstacles.iter().filter(|own| own.solid.shape.has_sheets() && own.boundary.has_rows_inside());
        let thicknesses = sheets.map(|own| own.boundary.sheet_thickness(accuracy) * self.refinement.powi(3));
        let share = thicknesses.fold(if self.is_narrow { 0.03 } else { 1.0 }, f64::min);
        if share < 1.0 {
            (accuracy * share).min(0.5 * self.kernel_accuracy(problem))
        } else {
            self.kernel_accuracy(problem)
        }
    }

    pub fn dofs(&self) -> DofMap {
        DofMap::new(&self.bodies, &self.equation.conditions)
    }

    pub fn node_count(&self) -> usize {
        self.bodies.last().map_or(0, |body| body.nodes().end)
    }

    pub fn elements(&self) -> usize {
        self.bodies.iter().map(|body| body.element_count()).sum()
    }

    /// See `Body::fineness`.
    pub fn has_stand_ins(&self) -> bool {
        self.bodies.iter().any(|body| body.fineness > 1)
    }

    pub fn is_at_rest(&self) -> bool {
        self.bodies.iter().all(|body| body.motion.is_at_rest())
    }

    /// The area of all the surfaces at rest; in 2D, their length.
    pub fn area(&self) -> f64 {
        self.bodies.iter().map(|body| body.measure).sum()
    }

    /// Where each node is at `time`.
    pub fn positions(&self, time: f64) -> Vec<Vec3> {
        let mut positions = Vec::with_capacity(self.bodies.iter().map(|body| body.surface.nodes.len()).sum());
        for body in &self.bodies {
            let pose = body.motion.at(time);
            positions.extend(body.surface.nodes.iter().map(|&node| pose.position(node)));
        }
        positions
    }

    /// The body of a node that is counted over all the bodies, and its number there.
    #[inline]
    pub fn owner(&self, node: usize) -> (usize, usize) {
        let body = self.bodies.partition_point(|body| body.first_node <= node) - 1;
        (body, node - self.bodies[body].first_node)
    }
}
