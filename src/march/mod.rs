//! Marching a boundary integral equation in time.
//!
//! Both schemes keep the history final up to two entries before the newest. A step solves for those two, makes the
//! older of them final, and carries the newer over as provisional.

mod collocation;
mod operator;
mod slab;
mod smoothing;
mod sparse;
mod spline;
mod stored;
mod tier;

pub use collocation::Collocation;

use crate::error::{Error, Result, short};
use crate::geometry::Vec3;
use crate::kernels::{Device, Fidelity, History, Potential, Quadrature, Scheme, Strengths, Tail};
use crate::medium::Medium;
use crate::problem::{Discretisation, Formulation, Method, Problem};
use std::sync::Arc;

/// A density may exceed the size that its boundary data suggest by this factor before the run counts as unstable.
const GROWTH_LIMIT: f64 = 1e3;

/// One density and the potential that it carries. The scattered field is the sum over the layers.
pub struct Layer {
    /// For each body.
    pub strengths: Vec<Strengths>,
    pub history: History,
}

/// Everything that the next step, or an evaluation of the field, needs.
pub struct Solution {
    pub problem: Arc<Problem>,
    pub grid: Discretisation,
    /// The first holds the unknown density.
    pub layers: Vec<Layer>,
    pub provisional: Vec<f32>,
    /// The largest boundary value so far.
    pub peak_data: f64,
}

/// What a step finds.
struct Advance {
    /// The entry that becomes final, for each layer.
    finished: Vec<Vec<f64>>,
    provisional: Vec<f64>,
    peak_data: f64,
}

trait Stepper: Send {
    fn advance(&mut self, solution: &Solution, step: usize) -> Result<Advance>;
    fn traffic_per_step(&self) -> [f64; 2];
}

/// What a march may use.
#[derive(Clone)]
pub struct Resources<'a> {
    pub device: Device,
    /// Bytes for weights that are reused.
    pub weight_memory: usize,
    /// Hears of the share of the weights that is assembled, and may stop the work by an error.
    pub assembled: &'a (dyn Fn(f64) -> Result<()> + Sync),
}

impl Solution {
    /// The state before the first step.
    pub fn silent(problem: Arc<Problem>, grid: Discretisation) -> Self {
        let strengths = match problem.solver.scheme {
            Method::Slab => slab::strengths(&problem),
            _ => vec![spline::strengths(&problem)],
        };
        let layer = |strengths| Layer { strengths, history: History::new(grid.unknowns(), grid.clock.steps + 2) };
        let layers = strengths.into_iter().map(layer).collect();
        Self { provisional: vec![0.0; grid.unknowns()], layers, problem, grid, peak_data: 0.0 }
    }

    pub fn scheme(&self) -> Scheme {
        match (self.problem.solver.scheme, self.problem.dimension) {
            (Method::Slab, 2) => Scheme::SlabPlanar,
            (Method::Slab, _) => Scheme::Slab,
            _ => Scheme::Spline,
        }
    }

    pub fn potential(&self, layer: usize, quadrature: Quadrature) -> Potential {
        self.potential_in(self.problem.medium.clone(), layer, quadrature)
    }

    /// The potential in the run's medium as surveyed for other targets.
    pub fn potential_in(&self, medium: Arc<Medium>, layer: usize, quadrature: Quadrature) -> Potential {
        let sources: Vec<_> =
            self.grid.bodies.iter().cloned().zip(self.layers[layer].strengths.iter().copied()).collect();
        let fidelity = Fidelity { quadrature, accuracy: self.problem.solver.accuracy, bandwidth: self.grid.bandwidth };
        Potential::new(&sources, self.scheme(), self.grid.clock, medium, fidelity)
    }

    /// Under steady motion, a bound in steps on the travel time from the bodies to each other and to `points`, which
    /// move with them from where they are at t = 0.
    fn lag_across(&self, points: &[Vec3]) -> usize {
        let balls =
            || self.grid.bodies.iter().map(|body| (body.motion.at(0.0).position(body.sweep.center), body.sweep.radius));
        let spans = balls()
            .chain(points.iter().map(|&point| (point, 0.0)))
            .flat_map(|(p, a)| balls().map(move |(q, b)| (p - q).norm() + a + b));
        let (slowest, drift) = (
            self.problem.medium.range[0],
            self.grid.bodies.iter().map(|body| body.sweep.center_speed).fold(0.0, f64::max),
        );
        (spans.fold(0.0, f64::max) / ((slowest - drift).max(1e-3 * slowest) * self.grid.clock.step)).min(1e9) as usize
            + 3
    }

    /// The compression of the old history, where it applies and pays, for the bodies and the `points` that move with them.
    pub fn tail(&self, points: &[Vec3]) -> Option<Tail> {
        self.problem.has_smooth_tail().then(|| Tail::new(self.lag_across(points), self.grid.clock.steps))?
    }

    fn next_step(&self) -> usize {
        self.layers[0].history.len() + usize::from(self.scheme() != Scheme::Spline)
    }

    /// The steps at which the field can be evaluated are those below this.
    pub fn known_steps(&self) -> usize {
        self.layers[0].history.len().saturating_sub(usize::from(self.scheme() == Scheme::Spline))
    }

    pub fn is_finished(&self) -> bool {
        self.known_steps() > self.grid.clock.steps
    }

    /// The unknown density at every node at a known step.
    pub fn density(&self, step: usize) -> Vec<f32> {
        let entry = |offset: isize| self.layers[0].history.entry(step as isize + offset);
        match self.scheme() {
            Scheme::Spline => {
                entry(-1).zip(entry(0)).zip(entry(1)).map(|((a, b), c)| (a + 4.0 * b + c) / 6.0).collect()
            }
            _ => entry(0).collect(),
        }
    }
}

pub struct March(Box<dyn Stepper>);

impl March {
    /// Assembles whatever can be reused.
    pub fn new(solution: &Solution, resources: &Resources) -> Result<Self> {
        Ok(Self(match solution.scheme() {
            Scheme::Spline => Box::new(spline::Spline::new(solution, resources)?),
            _ => Box::new(slab::Slab::new(solution, resources)?),
        }))
    }

    /// See `Operator::traffic_per_step`.
    pub fn traffic_per_step(&self) -> [f64; 2] {
        self.0.traffic_per_step()
    }

    /// Takes one step. After an error the solution is as it was.
    pub fn advance(&mut self, solution: &mut Solution) -> Result<()> {
        let step = solution.next_step();
        let advance = self.0.advance(solution, step)?;
        check_growth(solution, &advance, step)?;
        for (layer, entry) in solution.layers.iter_mut().zip(&advance.finished) {
            layer.history.push(entry.iter().map(|&value| value as f32));
        }
        solution.provisional = advance.provisional.iter().map(|&value| value as f32).collect();
        solution.peak_data = advance.peak_data;
        if step == solution.grid.clock.steps {
            solution.layers[0].history.push(solution.provisional.iter().copied());
            if solution.layers.len() > 1 {
                let data = collocation::boundary_data(solution, step)?;
                solution.layers[1].history.push(data.iter().map(|&value| value as f32));
            }
        }
        Ok(())
    }
}

fn check_growth(solution: &Solution, advance: &Advance, step: usize) -> Result<()> {
    let Solution { problem, grid, .. } = solution;
    // A single layer's density is a normal derivative, so its natural size is the data over the shortest length.
    let per_length = matches!(problem.solver.formulation, Formulation::SingleLayer | Formulation::Kirchhoff);
    let lengths = grid.bodies.iter().map(|body| body.sweep.radius);
    let length = if per_length { lengths.fold(problem.medium.range[0] * grid.clock.step, f64::min) } else { 1.0 };
    let limit = (GROWTH_LIMIT * advance.peak_data / length).clamp(1e-20, 1e36);
    let Some(value) = advance.provisional.iter().find(|value| value.is_nan() || value.abs() > limit) else {
        return Ok(());
    };
    let symptom = if value.is_finite() { "grew without bound" } else { "is no longer finite" };
    let remedy = match (problem.solver.scheme, problem.solver.formulation) {
        _ if problem.medium.variation.is_some() && value.abs() > 1e25 => {
            "Check that the sound speed is positive everywhere"
        }
        (Method::Slab, _) => "Keep `rynne` and `smoothing` on, lengthen `time.step`, or use the `spline` scheme",
        (_, Formulation::SingleLayer) => {
            "The single layer rings at interior resonances: use the `combined` formulation"
        }
        _ => "Leave `time.step` and the element size to `solver.accuracy`, or bring them closer to its choice",
    };
    Err(Error::run(format!("the solution {symptom} at t = {} (step {step}). {remedy}", short(grid.clock.time(step)))))
}
