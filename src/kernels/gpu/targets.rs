//! The targets of a march's rows, for kernels that place them themselves: under affine motions, in a uniform medium. For each step
//! the host gives each body's motion around that time as a polynomial.

use super::paths::rows_of_maps;
use crate::device::{Buffer, Gpu, Padding, constant, shared_constants, shared_struct};
use crate::geometry::{Body, Vec3};
use crate::kernels::paths::window::Window;
use crate::problem::{Clock, Discretisation};
use std::ops::Range;
use std::sync::Arc;

/// It is even, so that the polynomial is exact at the step itself.
const POSE_DEGREE: usize = 6;
/// The maps of all powers, and then the centre with the polynomial's half span in steps.
const POSE_QUADS: usize = 6 * (POSE_DEGREE + 1) + 1;

shared_struct! {
    /// A row on its body at rest.
    pub struct RestingRow {
        /// From the body's centre.
        pub point: [f32; 3],
        pub body: u32,
        pub normal: [f32; 3],
        /// Of its second target, whose weight is the negative of `inner_share`. Both are zero without one.
        pub depth: f32,
        pub inner_share: f32,
        pub has_data: u32,
        pub padding: Padding<2>,
    }
}

pub struct GpuTargets {
    gpu: Gpu,
    bodies: Vec<Arc<Body>>,
    clock: Clock,
    most_steps: usize,
    resting: Buffer,
    poses: Buffer,
    pub rows: usize,
    /// The most targets in a row.
    pub sets: usize,
    /// The unit of length, and the point from which the bodies' centres are counted.
    pub step_length: f64,
    pub origin: Vec3,
    /// In steps, no target lies longer before its row.
    pub most_lag: f64,
}

impl GpuTargets {
    /// For blocks of so many steps at most. None unless all motions are affine, and the rows fit in a buffer.
    pub fn new(
        gpu: &Gpu,
        mesh: &Discretisation,
        rows: &[RestingRow],
        sound_speed: f64,
        most_steps: usize,
    ) -> Option<Self> {
        let (bodies, step_length) = (mesh.bodies.clone(), sound_speed * mesh.clock.step);
        let bytes = 16 * POSE_QUADS * most_steps * bodies.len();
        (bodies.iter().all(|body| !body.motion.has_map()) && bytes.max(size_of_val(rows)) <= gpu.buffer_limit)
            .then_some(())?;
        let lag = |row: &RestingRow| {
            let sweep = &bodies[row.body as usize].sweep;
            f64::from(row.depth) * sweep.stretch[1] / (step_length - sweep.top_speed * mesh.clock.step)
        };
        Some(Self {
            gpu: gpu.clone(),
            clock: mesh.clock,
            most_steps,
            resting: gpu.storage_of("rows at rest", rows),
            poses: gpu.storage("poses", bytes),
            rows: rows.len(),
            sets: 1 + usize::from(rows.iter().any(|row| row.inner_share != 0.0)),
            step_length,
            origin: bodies[0].motion.at(mesh.clock.time(0)).position(bodies[0].sweep.center),
            most_lag: rows.iter().map(lag).fold(0.25, f64::max),
            bodies,
        })
    }

    /// It defines `target_of`.
    pub fn source(&self) -> String {
        RestingRow::declaration()
            + &shared_constants!(POSE_DEGREE, POSE_QUADS)
            + &constant("MOST_STEPS", self.most_steps)
            + include_str!("../../../shaders/shared/targets.wgsl")
    }

    pub fn buffers(&self) -> [(&'static str, &Buffer); 2] {
        [("resting", &self.resting), ("poses", &self.poses)]
    }

    /// Uploads the motions around the `steps` of a block.
    pub fn upload(&self, steps: &Range<usize>) {
        let mut quads = Vec::new();
        for (index, body) in self.bodies.iter().enumerate() {
            quads.resize(index * self.most_steps * POSE_QUADS, [0; 4]);
            for step in steps.clone() {
                let window =
                    Window::of_degree(body, self.clock.time(step), self.most_lag * self.clock.step, POSE_DEGREE);
                quads
                    .extend(rows_of_maps(&window.affine_maps(self.step_length).unwrap_or_default(), body.sweep.center));
                let center = ((window.origin - self.origin) / self.step_length).push(self.most_lag);
                quads.push(<[f32; 4]>::from(center.cast()).map(f32::to_bits));
            }
        }
        self.gpu.write(&self.poses, 0, &quads);
    }
}
