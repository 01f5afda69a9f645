//! The memory of stored weights, known before they are assembled.

use super::reach::Couples;
use crate::geometry::Order;
use crate::problem::{Discretisation, Problem};
use crate::summation::stored::chunk::{Chunk, GROUP, is_fine};
use crate::summation::stored::distant::DISTANT_BLOCKS;
use crate::summation::stored::tier::LONGEST_BLOCK;

/// The packs of whole elements with one window of low degree, and the rows.
pub const LEAST_BYTES_PER_NODE: f64 = 6e3;

/// In steps, the lags that a march sums by the kernels.
pub fn lags_heard(mesh: &Discretisation) -> f64 {
    mesh.split().map_or(f64::INFINITY, |split| split.near_slots() as f64)
}

/// In steps, about the longest lag in the bands where distant pairs are kept apart.
pub fn banded_lags(problem: &Problem, mesh: &Discretisation) -> f64 {
    DISTANT_BLOCKS[0] as f64 + typical_edge(mesh) / (problem.medium().surface_speed() * mesh.clock.step)
}

/// The weights in the bands of pairs of up to so many `lags`.
pub fn band_weights(problem: &Problem, mesh: &Discretisation, couples: Couples, lags: f64) -> f64 {
    // Elements that the reach only touches are stored too.
    let share = (1.5 * couples.share_within(problem, mesh, lags)).min(couples.share_within(problem, mesh, 1e12));
    (mesh.node_count() as f64).powi(2) * slots_in_band(problem, mesh) * share
}

/// On the CPU: the bytes of the early tiers, and those of all.
pub fn band_bytes(problem: &Problem, mesh: &Discretisation, couples: Couples, lags: f64) -> [f64; 2] {
    let of_weight = (size_of::<Chunk>() << usize::from(is_fine(problem.solver.accuracy))) as f64 / (4 * GROUP) as f64;
    let (band, early_slots) =
        (slots_in_band(problem, mesh), mesh.split().map_or(LONGEST_BLOCK, |split| split.block) as f64);
    let early =
        (mesh.node_count() as f64).powi(2) * couples.share_within(problem, mesh, early_slots) * early_slots.min(band);
    let all = band_weights(problem, mesh, couples, lags);
    [of_weight * early.min(all), of_weight * all]
}

/// In 3D. An equilateral triangle's edge is √(2.3 area).
fn typical_edge(mesh: &Discretisation) -> f64 {
    (2.3 * mesh.area() / mesh.elements() as f64).sqrt()
}

/// About how many slots a pair of nodes takes.
fn slots_in_band(problem: &Problem, mesh: &Discretisation) -> f64 {
    let (steps, step_length, mach) =
        (mesh.clock.steps as f64, problem.medium().surface_speed() * mesh.clock.step, problem.analysis.mach);
    if let Some(split) = mesh.split().filter(|_| problem.dimension == 2) {
        return 3.0 + 0.5 * split.near_slots() as f64;
    }
    if problem.has_smooth_tail() {
        let across = 4.0 * mesh.bodies.iter().map(|body| body.sweep.radius).sum::<f64>() / (step_length * (1.0 - mach));
        return steps.min(3.0 * (across + 48.0));
    }
    if problem.dimension == 2 {
        return steps;
    }
    // The basis in time and the rounding to chunks add 5.5 slots, and the rows of a group lie a node's spacing apart.
    let spacing = if mesh.bodies[0].surface.order == Order::Linear { 1.0 } else { 0.5 };
    5.5 + (1.0 + spacing) * typical_edge(mesh) / (step_length * (1.0 - mach * mach))
}
