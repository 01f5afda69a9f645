//! The far field's traces, as a slant stack of the surface's sources.
//!
//! Far away in the direction d, 4πr φ(t + r/c) = ∫ dτ Σ [m δ(t − s) + q δ'(t − s)], where a quadrature point's sound
//! arrives at s = τ − d·y/c. Its monopole is m = w (`value` μ + `rate` μ̇/c), and its dipole q = `double` μ N·(d − v/c)/c.
//! The integral over τ is the sum over the steps. Each δ becomes a cubic B-spline, whose spectrum is divided out later.

use super::deposit::{Source, deposit};
use crate::device::Device;
use crate::error::{OnProgress, Result};
use crate::geometry::{QuadraturePoint, Vec3};
use crate::kernels::History;
use crate::lanes::threads;
use crate::march::Solution;
use crate::problem::Strengths;

/// So many sources are made at a time, and then stacked for every direction.
const BLOCK: usize = 1 << 16;

/// The samples of the traces. The first is heard `lead` steps before the run starts.
#[derive(Clone, Copy)]
pub struct Stack {
    pub center: Vec3,
    /// The plane of the directions.
    pub axes: [usize; 2],
    pub lead: usize,
    pub samples_per_step: usize,
}

/// At every node, the density at a step and its change in one step.
fn densities(solution: &Solution, history: &History, step: usize) -> Result<Vec<[f64; 2]>> {
    let of_node = |entries: [f32; 3]| [solution.basis().value(entries), 0.5 * (entries[2] - entries[0])].map(f64::from);
    Ok(history.around(step as isize)?.into_iter().map(of_node).collect())
}

impl Stack {
    pub fn samples(&self, solution: &Solution) -> usize {
        solution.mesh.clock.steps * self.samples_per_step + 1
    }

    /// 4πr φ in each direction. `stacked` hears of the share that is done, and may stop the work by an error.
    pub fn traces(
        &self,
        solution: &Solution,
        (angles, device): (&[f64], &Device),
        stacked: OnProgress,
    ) -> Result<Vec<Vec<f64>>> {
        let count = if solution.problem.dimension == 2 { 4 } else { 6 };
        let points: Vec<_> = solution.mesh.bodies.iter().map(|body| body.quadrature(count)).collect();
        let (steps, block) = (solution.known_steps(), BLOCK.div_ceil(points.iter().map(Vec::len).sum()));
        let mut moments = vec![vec![[0.0; 4]; self.samples(solution) + 2]; angles.len()];
        for first in (0..steps).step_by(block) {
            stacked(first as f64 / steps as f64)?;
            let sources =
                threads::tabulate(block.min(steps - first), 1, |index| self.sources(solution, &points, first + index));
            let sources = sources.into_iter().collect::<Result<Vec<_>>>()?;
            deposit(device, &sources.concat(), angles, &mut moments)?;
        }
        Ok(moments.iter().map(|moments| trace_of(moments, self.samples(solution))).collect())
    }

    fn sources(&self, solution: &Solution, points: &[Vec<QuadraturePoint>], step: usize) -> Result<Vec<Source>> {
        let Solution { problem, mesh, .. } = solution;
        let (time, speed, per_step) = (mesh.clock.time(step), problem.medium().speed, self.samples_per_step as f64);
        let (step_length, in_plane) = (speed * mesh.clock.step, |vector: Vec3| self.axes.map(|axis| vector[axis]));
        let sample_length = step_length / per_step;
        let (images, mut sources) = (problem.planes.images().collect::<Vec<_>>(), Vec::new());
        for (history, layer) in solution.histories.iter().zip(&mesh.equation.layers[..mesh.equation.fluid_layers()]) {
            let densities = densities(solution, history, step)?;
            for ((body, points), &Strengths { double, rate, value }) in
                mesh.bodies.iter().zip(points).zip(&layer.strengths)
            {
                let [before, pose, after] =
                    [-0.005, 0.0, 0.005].map(|steps| body.motion.at(time + steps * mesh.clock.step));
                // A slab's double layer differentiates along the normal in space alone.
                let has_drift = mesh.equation.basis.is_smooth() && !body.motion.is_at_rest();
                for point in points {
                    let nodes = point.nodes.iter().zip(point.basis).take(body.surface.nodes_per_element());
                    let [density, change] = nodes.fold([0.0; 2], |sum, (&node, share)| {
                        [0, 1].map(|part| sum[part] + share * densities[node as usize][part])
                    });
                    let (position, area) = pose.carry(point.position, point.area);
                    let mach =
                        || (after.position(point.position) - before.position(point.position)) / (0.01 * step_length);
                    let drift = if has_drift { area.dot(&mach()) } else { 0.0 };
                    sources.extend(images.iter().map(|image| {
                        let [x, y] = in_plane((image.place(position) - self.center) / sample_length);
                        let ([nx, ny], scale) = (in_plane(image.turn(area)), image.sign * per_step);
                        Source {
                            arrival: [(step + self.lead) as f64 * per_step, -x, -y],
                            monopole: scale * area.norm() * (value * density + rate * change / step_length),
                            dipole: [-drift, nx, ny].map(|part| part * scale * double * density / sample_length),
                        }
                    }));
                }
            }
        }
        Ok(sources)
    }
}

fn trace_of(moments: &[[f64; 4]], samples: usize) -> Vec<f64> {
    // Six times the B-spline at the samples from one before to two after, in powers of f.
    const SPLINE: [[f64; 4]; 4] =
        [[1.0, -3.0, 3.0, -1.0], [4.0, 0.0, -6.0, 3.0], [1.0, 3.0, 3.0, -3.0], [0.0, 0.0, 0.0, 1.0]];
    let part = |sample: usize, offset: usize| {
        let sums = moments.get((sample + 1).wrapping_sub(offset));
        sums.map_or(0.0, |sums| sums.iter().zip(SPLINE[offset]).map(|(sum, factor)| sum * factor / 6.0).sum())
    };
    (0..samples).map(|sample| (0..4).map(|offset| part(sample, offset)).sum()).collect()
}
