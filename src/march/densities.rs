//! How each layer's density follows from the unknowns x of a step k of the `spline` scheme. Its value at the step is
//!
//! ```text
//! v(k) = g x + h
//! ```
//!
//! The gain g is 1 for an unknown, the instant part of the admittance for a wall's velocity, and 0 for known data.
//! A layer carries its last values from step to step, the newest first, and after them the states of a wall's admittance.

use super::collocation::Collocation;
use super::filter::{FILTER, NODES_AT_A_TIME, PREDICTOR, TAPS, weighted};
use super::nodal::Nodal;
use super::normal_derivative::NormalDerivative;
use super::solution::Solution;
use super::stepper::LayerAdvance;
use super::wall_velocity::WallVelocity;
use crate::error::Result;
use crate::kernels::flushed;
use crate::lanes::threads;
use crate::problem::{Density, RECENT_SLOTS};
use crate::summation::{Recent, Sparse};
use std::borrow::Cow;
use std::sync::Arc;

enum Rule {
    Unknown,
    /// The incident wave's part of this unknown, with the unknown itself if it has gains. Within a fluid body the field is the total one.
    WithIncident(usize),
    WallVelocity(WallVelocity),
    Known(NormalDerivative),
}

pub struct LayerDensity {
    layer: usize,
    pub nodes: usize,
    rule: Rule,
    /// For each node, the index of the unknown that the density depends on, and g. Empty for known data.
    pub gains: Vec<(usize, f64)>,
}

/// The part of a density that is known before the step is solved.
pub struct KnownPart {
    /// h
    pub value: Nodal,
    /// At each node, what h and the past values add to the provisional coefficients.
    pub coefficients: Vec<[f64; RECENT_SLOTS]>,
    /// What the layer carries on after its values.
    states: Vec<f32>,
}

impl LayerDensity {
    pub fn new(solution: &Solution, layer: usize, points: &Arc<Collocation>) -> Self {
        let nodes = solution.mesh.node_count();
        let (rule, gains) = match solution.mesh.equation.layers[layer].density {
            Density::Unknown(unknown) => {
                let mut gains = vec![(0, 0.0); nodes];
                points.share.dofs.of_unknown(unknown).for_each(|(node, index)| gains[node] = (index, 1.0));
                let is_within = solution.mesh.equation.layers[layer].region > 0;
                (if is_within { Rule::WithIncident(unknown) } else { Rule::Unknown }, gains)
            }
            Density::Incident(unknown) => (Rule::WithIncident(unknown), Vec::new()),
            Density::WallVelocity => {
                let velocity = WallVelocity::new(solution);
                let gains = velocity.gains.iter().copied().enumerate().collect();
                (Rule::WallVelocity(velocity), gains)
            }
            Density::NormalDerivative | Density::BoundaryData => {
                (Rule::Known(NormalDerivative::new(solution, points)), Vec::new())
            }
        };
        Self { layer, nodes, rule, gains }
    }

    /// Its part in the step's matrix, (f₀ W₀ + f₁ W₁ + f₂ W₂) g, from the `weights` of the provisional entries. The columns are unknowns.
    pub fn in_step_matrix(&self, weights: &Recent) -> Sparse<1> {
        let mut part = weights.combined(|node| std::array::from_fn(|slot| FILTER[slot][0] * self.gains[node].1));
        if self.gains.iter().enumerate().any(|(node, gain)| gain.0 != node) {
            part.renumber(&mut |node| self.gains[node].0);
        }
        part
    }

    /// Whether it is the known density of a solid body.
    pub fn is_normal_derivative(&self) -> bool {
        matches!(self.rule, Rule::Known(_))
    }

    pub fn walls(&self) -> Option<&WallVelocity> {
        if let Rule::WallVelocity(velocity) = &self.rule { Some(velocity) } else { None }
    }

    /// Whether it depends on values that need no history: a known density, or the incident field on walls that yield.
    pub fn has_given(&self) -> bool {
        self.walls().map_or(self.gains.is_empty(), WallVelocity::lacks_incident)
    }

    /// Those values at a step.
    pub fn given(&self, solution: &Solution, step: usize) -> Result<Nodal> {
        match &self.rule {
            Rule::Known(derivative) => derivative.at(solution, step),
            _ => Ok(self.given_earlier(solution, step, 0)),
        }
    }

    /// Those values `age` steps before a step, as far as that step needs them.
    pub fn given_earlier(&self, solution: &Solution, step: usize, age: usize) -> Nodal {
        self.walls().map_or_else(|| Nodal::zeros(self.nodes), |walls| walls.incident(solution, step, age))
    }

    /// The past values of a layer, which are zero before the first step.
    fn past<'a>(&self, solution: &'a Solution, layer: usize) -> Cow<'a, [f32]> {
        let length = (TAPS - 1) * self.nodes;
        solution.carried[layer].get(..length).map_or_else(|| vec![0.0; length].into(), Cow::from)
    }

    /// For `incident`, see `incident_traces`.
    pub fn known_part(&self, solution: &Solution, step: usize, incident: Option<&[Nodal; 2]>) -> Result<KnownPart> {
        let past = self.past(solution, self.layer);
        let (value, states) = match &self.rule {
            Rule::Unknown => (Nodal::zeros(self.nodes), Vec::new()),
            &Rule::WithIncident(unknown) => {
                (incident.map_or_else(|| Nodal::zeros(self.nodes), |both| both[unknown].clone()), Vec::new())
            }
            Rule::WallVelocity(velocity) => velocity.memory(
                solution,
                step,
                &self.past(solution, 0),
                solution.carried[self.layer].get(past.len()..).unwrap_or(&[]),
            ),
            Rule::Known(derivative) => (derivative.at(solution, step)?, Vec::new()),
        };
        let of_past: [_; RECENT_SLOTS] = std::array::from_fn(|slot| weighted(&past, self.nodes, &FILTER[slot][1..]));
        let of_node = |node: usize| std::array::from_fn(|slot| FILTER[slot][0] * value[node] + of_past[slot][node]);
        Ok(KnownPart { coefficients: threads::tabulate(self.nodes, NODES_AT_A_TIME, of_node), value, states })
    }

    /// Writes a first guess of this layer's unknowns, if it has any of its own.
    pub fn guess(&self, solution: &Solution, unknowns: &mut [f64]) {
        if let Rule::Unknown = self.rule {
            let values = weighted(&self.past(solution, self.layer), self.nodes, &PREDICTOR);
            self.gains.iter().zip(values).for_each(|(&(index, gain), value)| unknowns[index] += gain * value);
        }
    }

    /// The layer after a step that has found these `unknowns`.
    pub fn advanced(&self, solution: &Solution, known: KnownPart, unknowns: &Nodal) -> LayerAdvance {
        let (KnownPart { value, coefficients, states }, past) = (known, self.past(solution, self.layer));
        let found = |node: usize| self.gains.get(node).map_or(0.0, |&(index, gain)| gain * unknowns[index]);
        let mut carried: Vec<f32> = Vec::with_capacity(past.len() + states.len());
        carried
            .extend(threads::tabulate(self.nodes, NODES_AT_A_TIME, |node| flushed((value[node] + found(node)) as f32)));
        carried.extend_from_slice(&past[..past.len() - self.nodes]);
        let mut entries = vec![weighted(&carried, self.nodes, &FILTER[RECENT_SLOTS][1..]).into()];
        if solution.next_step() == solution.mesh.clock.steps {
            let provisional = |slot: usize| {
                (0..self.nodes).map(|node| coefficients[node][slot] + FILTER[slot][0] * found(node)).collect::<Vec<_>>()
            };
            entries.extend([1, 0].map(|slot| provisional(slot).into()));
        }
        carried.extend(states);
        LayerAdvance { entries, carried }
    }
}
