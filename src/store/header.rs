//! The header of `solution.bin`: all that the plan chose. It holds the elements themselves, so the file does not depend on
//! how a later release would mesh the same scenario.

use super::body::StoredBody;
use crate::geometry::Body;
use crate::march::Solution;
use crate::problem::{Clock, Condition, Discretisation, Equation, Horizon, MAX_STEPS, Problem, Splitting};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub struct Header {
    /// See `identity`.
    pub scenario: Value,
    #[serde(flatten)]
    pub clock: Clock,
    bandwidth: f64,
    splitting: Option<Splitting>,
    refinement: f64,
    is_narrow: bool,
    peak_data: f64,
    /// In each layer's history.
    pub entries: usize,
    /// For each layer, the length of `Solution::carried`.
    pub carried: Vec<u32>,
    pub conditions: Vec<Condition>,
    bodies: Vec<StoredBody>,
}

impl Header {
    pub fn of(solution: &Solution, identity: &Value) -> Self {
        let &Solution { ref mesh, peak_data, .. } = solution;
        let &Discretisation { clock, bandwidth, splitting, refinement, is_narrow, .. } = mesh;
        let (scenario, entries) = (identity.clone(), solution.histories[0].len());
        let carried = solution.carried.iter().map(|carried| carried.len() as u32).collect();
        let (conditions, bodies) =
            (mesh.equation.conditions.clone(), mesh.bodies.iter().map(|body| StoredBody::of(body)).collect());
        Self {
            scenario,
            clock,
            bandwidth,
            splitting,
            refinement,
            is_narrow,
            peak_data,
            entries,
            carried,
            conditions,
            bodies,
        }
    }

    /// The solution without its values. None if the header does not make sense for the problem.
    pub fn restore(self, problem: &Arc<Problem>, horizon: Horizon) -> Option<Solution> {
        let Self { clock, bandwidth, splitting, refinement, is_narrow, peak_data, conditions, .. } = self;
        let mut bodies: Vec<Arc<Body>> = Vec::new();
        for (body, obstacle) in self.bodies.into_iter().zip(&problem.obstacles) {
            let first_node = bodies.last().map_or(0, |body| body.nodes().end);
            bodies.push(Arc::new(body.restore(&obstacle.solid, problem.sweep(obstacle), first_node)?));
        }
        let is_sound = clock.steps <= MAX_STEPS
            && self.entries <= clock.steps + 2
            && [bodies.len(), conditions.len()] == [problem.obstacles.len(); 2]
            && bodies
                .iter()
                .zip(&conditions)
                .all(|(body, condition)| !body.nodes().is_empty() && !condition.rows.is_empty())
            && splitting.is_none_or(|splitting| splitting.is_sound());
        let basis = problem.solver.scheme.basis().filter(|_| is_sound)?;
        let equation = Equation::new(basis, problem.solver.formulation, conditions, problem.medium());
        let mesh = Discretisation { bodies, clock, horizon, equation, bandwidth, splitting, refinement, is_narrow };
        Some(Solution { peak_data, ..Solution::silent(problem.clone(), mesh) })
    }
}
