//! How much memory a run needs, known before anything large is allocated.

use crate::error::{Error, Result, short};
use crate::problem::{Discretisation, Formulation, Problem};
use crate::volume::Grid;
use serde::Serialize;

/// In bytes.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Memory {
    pub estimate: usize,
    pub limit: usize,
    /// What is left for weights that are reused.
    #[serde(skip)]
    pub for_weights: usize,
    /// The share of those weights that fits. The rest is recomputed once in 32 steps.
    pub weights_kept: f64,
}

pub fn in_words(bytes: f64) -> String {
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).clamp(2, 5);
    format!(
        "{} {}",
        short((bytes / 1024f64.powi(power as i32) * 10.0).round() / 10.0),
        ["MB", "GB", "TB", "PB"][power - 2]
    )
}

/// Most of the free memory, within any limit of the control group.
pub fn default_limit() -> usize {
    let number_in = |path: &str, prefix: &str| -> Option<usize> {
        std::fs::read_to_string(path)
            .ok()?
            .lines()
            .find_map(|line| line.strip_prefix(prefix)?.split_whitespace().next()?.parse().ok())
    };
    let free = number_in("/proc/meminfo", "MemAvailable:").map_or(8 << 30, |kilobytes| kilobytes << 10);
    free.min(number_in("/sys/fs/cgroup/memory.max", "").unwrap_or(usize::MAX)) / 4 * 3
}

impl Memory {
    pub fn in_words(&self) -> String {
        in_words(self.estimate as f64)
    }

    pub fn of_volume_run(grid: &Grid, limit: usize) -> Result<Self> {
        let sides: Vec<String> = grid.shape[..grid.dimension].iter().map(usize::to_string).collect();
        // Cells are numbered with 32 bits.
        let limit = if grid.cell_count() > f64::from(u32::MAX) { limit.min(64 << 30) } else { limit };
        Self::within(limit, 100e6 + grid.bytes(), 0.0).map_err(|_| {
            Error::input(format!(
                "the grid of {} cells needs about {} of memory, and the limit is {}. Loosen `solver.accuracy`, move the sensors closer, \
                 use the `spline` scheme, or raise --memory",
                sides.join(" x "),
                in_words(grid.bytes()),
                in_words(limit as f64)
            ))
        })
    }

    /// Refuses a run that needs more than `limit` whatever it keeps.
    pub fn within(limit: usize, needed: f64, optional: f64) -> Result<Self> {
        if needed > limit as f64 {
            return Err(Error::input(format!(
                "the run needs about {} of memory, and the limit is {}. Loosen `solver.accuracy`, shorten `time.end`, or raise --memory",
                in_words(needed),
                in_words(limit as f64)
            )));
        }
        // Rows of weights leave gaps in the heap.
        let spare = 0.85 * (limit as f64 - needed);
        let weights_kept = if optional > spare { spare / optional } else { 1.0 };
        Ok(Self { estimate: (needed + optional.min(spare)) as usize, limit, for_weights: spare as usize, weights_kept })
    }

    pub fn of_boundary_run(problem: &Problem, grid: &Discretisation, limit: usize) -> Result<Self> {
        let (unknowns, steps) = (grid.unknowns() as f64, grid.clock.steps as f64);
        let layers = if problem.solver.formulation == Formulation::Kirchhoff { 2.0 } else { 1.0 };
        let step_length = problem.medium.surface_speed() * grid.clock.step;
        let area: f64 = grid.bodies.iter().map(|body| body.surface.measure()).sum();
        // The share of the pairs that lie within so many steps of each other.
        let within = |steps: f64| {
            let reach = steps * problem.medium.range[1] * grid.clock.step;
            (if problem.dimension == 2 { 2.0 * reach } else { std::f64::consts::PI * reach * reach } / area).min(1.0)
        };
        let (points, samples) =
            (if problem.reuses_weights(grid.clock.step) { 20e3 } else { 90e3 }, 2.0 * problem.end / grid.clock.step);
        let mut needed = 60e6 + 16.0 * samples * (problem.sensors.len() + 1) as f64;
        needed += layers * unknowns * (4.0 * steps + points + unknowns * (1.5 + 32.0 * within(2.0)));
        if !problem.reuses_weights(grid.clock.step) {
            return Self::within(limit, needed, 0.0);
        }
        let elements: usize = grid.bodies.iter().map(|body| body.surface.elements.len()).sum();
        let edge = (2.3 * area / elements as f64).sqrt();
        let across = 4.0 * grid.bodies.iter().map(|body| body.sweep.radius).sum::<f64>()
            / (step_length * (1.0 - problem.mach()));
        let band = if problem.has_smooth_tail() {
            steps.min(3.0 * (across + 48.0))
        } else if problem.dimension == 2 {
            steps
        } else {
            6.5 + edge / (step_length * (1.0 - problem.mach().powi(2)))
        };
        let weights = layers * unknowns * unknowns * 5.0 * band;
        let early = weights * within(32.0) * (32.0 / band).min(1.0);
        let mut memory = Self::within(limit, needed + early, weights - early)?;
        memory.for_weights += early as usize;
        Ok(memory)
    }
}
