//! The header of `solution.bin`: all that the plan chose. It holds the elements themselves, so the file does not depend on
//! how a later release would mesh the same scenario.

use super::body::StoredBody;
use super::state::State;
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
    /// Those of the clock.
    pub start: f64,
    pub step: f64,
    bandwidth: f64,
    splitting: Option<Splitting>,
    refinement: f64,
    is_narrow: bool,
    /// For each layer, the length of `Solution::carried`.
    pub carried: Vec<u32>,
    pub conditions: Vec<Condition>,
    bodies: Vec<StoredBody>,
}

impl Header {
    pub fn lengths_carried(solution: &Solution) -> Vec<u32> {
        solution.carried.iter().map(|carried| carried.len() as u32).collect()
    }

    pub fn of(solution: &Solution, identity: &Value) -> Self {
        let mesh = &solution.mesh;
        let &Discretisation { clock: Clock { start, step, .. }, bandwidth, splitting, refinement, is_narrow, .. } =
            mesh;
        let carried = Self::lengths_carried(solution);
        let (conditions, bodies) =
            (mesh.equation.conditions.clone(), mesh.bodies.iter().map(|body| StoredBody::of(body)).collect());
        let scenario = identity.clone();
        Self { scenario, start, step, bandwidth, splitting, refinement, is_narrow, carried, conditions, bodies }
    }

    /// The solution without its history. None if the header and the `state` do not make sense for the problem.
    pub fn restore(self, state: State, problem: &Arc<Problem>, horizon: Horizon) -> Option<Solution> {
        let Self { start, step, bandwidth, splitting, refinement, is_narrow, conditions, .. } = self;
        let (clock, State { peak_data, entries, .. }) = (Clock { start, step, steps: state.steps }, &state);
        let mut bodies: Vec<Arc<Body>> = Vec::new();
        for (body, obstacle) in self.bodies.into_iter().zip(&problem.obstacles) {
            let first_node = bodies.last().map_or(0, |body| body.nodes().end);
            bodies.push(Arc::new(body.restore(&obstacle.solid, problem.sweep(obstacle), first_node)?));
        }
        let is_sound = clock.steps <= MAX_STEPS
            && *entries <= clock.steps + 2
            && [bodies.len(), conditions.len()] == [problem.obstacles.len(); 2]
            && bodies
                .iter()
                .zip(&conditions)
                .all(|(body, condition)| !body.nodes().is_empty() && !condition.rows.is_empty())
            && splitting.is_none_or(|splitting| splitting.is_sound());
        let basis = problem.solver.scheme.basis().filter(|_| is_sound)?;
        let equation = Equation::new(problem, basis, problem.solver.formulation, conditions);
        let mesh = Discretisation { bodies, clock, horizon, equation, bandwidth, splitting, refinement, is_narrow };
        let mut solution = Solution { peak_data: *peak_data, ..Solution::silent(problem.clone(), mesh) };
        solution.carried.iter_mut().zip(state.carried).for_each(|(own, stored)| *own = stored);
        Some(solution)
    }
}
