//! The jumps with which a uniform field solves the rows of an enclosed region exactly, as it solves the wave equation there.
//!
//! The air of a small room or a bubble is a spring, whose stiffness is a term of the order (ka)² in those rows. An error ε in
//! their sum over a uniform density acts as a second spring, and one of the wrong sign makes a closed room grow at the rate
//! √ε c/a. So the jump is measured on the sums themselves, with their quadrature, their rounding and their grid.

use super::nodal::Nodal;
use super::region_rows::RegionRows;
use crate::error::Result;
use crate::incident::fade;
use crate::kernels::History;
use crate::problem::{Density, Discretisation, Layer, Problem, RECENT_SLOTS};
use crate::summation::{MarchSummation, Series, lag_across};

/// In crossings of the scene: how long the density takes to rise, and when it is first measured.
const RISE: usize = 3;
const SETTLED: usize = 6;
/// In 2D the rise leaves a tail of a/t² + b/t⁴, or of a/t + b/t² where a wall absorbs. It is measured at these shares of up to
/// so many crossings, and extrapolated.
const IN_2D: ([f64; 3], usize) = ([0.5, 0.7, 1.0], 32);

/// Minus the sum of a layer at each row for a uniform density, after which the `summation` is as new. None where no uniform
/// field is a solution, where the weights change, and in a run that is too short for a leak to matter.
pub fn measure_jumps(
    (problem, mesh, layer): (&Problem, &Discretisation, usize),
    series: &RegionRows,
    summation: &mut dyn MarchSummation,
) -> Result<Option<Nodal>> {
    let Layer { region, density, strengths } = &mesh.equation.layers[layer];
    let is_closed = *region > 0 || problem.room().is_some();
    let is_soft = strengths.iter().any(|own| own.value != 0.0) || problem.planes.all.iter().any(|plane| plane.is_soft);
    // The errors of a weak body's layers cancel with those of the incident wave's, as long as both are left as they are.
    let is_field = *density == Density::Unknown(0) && !mesh.equation.regions[*region].is_scattered;
    if !is_closed || is_soft || !is_field || !problem.is_steady_in_all_images() {
        return Ok(None);
    }
    let (block, near) = mesh.split().map_or((1, 0), |split| (split.block, split.near_slots()));
    let (crossing, last) = (lag_across(problem, mesh, &[]) + near, mesh.clock.steps.saturating_sub(block + 8));
    let (rise, ends) = match (problem.dimension, mesh.split()) {
        (3, None) => (1, vec![crossing + RECENT_SLOTS + 3]),
        (3, Some(_)) => (RISE * crossing, vec![SETTLED * crossing]),
        _ => (RISE * crossing, IN_2D.0.map(|share| (share * last.min(IN_2D.1 * crossing) as f64) as usize).to_vec()),
    };
    if ends[ends.len() - 1] > last || (rise > 1 && ends[0] < SETTLED * crossing) {
        return Ok(None);
    }
    let (mut history, mut jumps) = (History::new(mesh.node_count()), Nodal::zeros(series.count()));
    let ones = vec![[1.0; RECENT_SLOTS]; mesh.node_count()];
    let power = if strengths.iter().any(|own| own.rate != 0.0) { -1 } else { -2 };
    let tail = |end: usize| (end as f64 + 0.5 * (block as f64 - rise as f64)).powi(power);
    for &end in &ends {
        let others = ends.iter().filter(|&&other| other != end);
        let share: f64 = others.map(|&other| tail(other) / (tail(other) - tail(end))).product();
        // Under the split each step of a block has a cut of its own.
        for step in end..end + block {
            for entry in history.len()..step - 1 {
                history.push(vec![fade((entry as f64 / rise as f64).min(1.0))[0] as f32; mesh.node_count()]);
            }
            let rows = series.rows(step);
            let newest = Nodal::from(summation.newest_weights(&rows)?.product(&ones));
            jumps -= (newest + Nodal::from(summation.older_sums(&rows, &history)?.potential)) * (share / block as f64);
        }
    }
    summation.restart().map(|()| Some(jumps))
}
