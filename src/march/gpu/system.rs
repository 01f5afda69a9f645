//! A step's sparse system on the GPU.
//!
//! The solve is Orthomin with four kept directions (P. K. W. Vinsome, SPE 5729, 1976), after scaling by the diagonal. A step gets
//! a fixed number of iterations, and those after the one that reaches the tolerance do nothing. So the host need not look
//! before the block is over, and the result does not depend on that number.

use super::layout::{MOST_STEPS, Workspace};
use crate::device::{Bound, Buffer, Dispatch, Gpu, shared_struct};
use crate::kernels::GpuMatrix;

/// Each workgroup of an update adds up the dot products of all, so more would cost more than they gain.
const MOST_WORKGROUPS: usize = 1024;
/// An invocation's loops must end within 65,535 iterations.
const MOST_CELLS: usize = 50_000;

shared_struct! {
    pub struct SolveStep {
        rows: u32,
        terms: u32,
        workgroups: u32,
        /// The vectors in the buffer of sums, and how many of the first are those of known densities.
        parts: u32,
        known_parts: u32,
        /// The residual that is wanted, over the right-hand side.
        tolerance: f32,
        step: u32,
        /// The step's place in the block.
        record: u32,
        /// Where in the given values these begin: the data, the data as growth is judged by them, and each term's share.
        data: u32,
        watched: u32,
        shares: u32,
        iteration: u32,
    }
}

/// What the host gives for a step.
pub struct Given {
    /// Empty if the device makes them.
    pub data: Vec<f32>,
    /// Empty if they are the `data`.
    pub watched: Vec<f32>,
    /// The factor of each term of the matrix.
    pub shares: Vec<f32>,
}

pub struct GpuSystem {
    gpu: Gpu,
    common: SolveStep,
    /// The weights in its terms.
    cells: usize,
    /// The data that the device makes for a block, or else those of the host, and then the rest of what that gives.
    pub given: Buffer,
    right: Bound,
    product: Bound,
    update: Bound,
}

impl GpuSystem {
    /// The matrix is the sum of the `matrix`'s terms, whose columns are rows, plus the jumps in the `workspace`. The right-hand side is the data less the
    /// `parts` in the buffer of `sums`. None if the device's limits do not allow it.
    pub fn new(
        (gpu, Workspace { vectors, log }): (&Gpu, &Workspace),
        (matrix, rows): (GpuMatrix, usize),
        (sums, [parts, known_parts]): (&Buffer, [usize; 2]),
        tolerance: f64,
    ) -> Option<Self> {
        let GpuMatrix { starts, entries, terms, count: cells, longest_row } = matrix;
        let (workgroups, given_bytes) = (rows.div_ceil(64).min(MOST_WORKGROUPS), 4 * MOST_STEPS * (2 * rows + terms));
        (longest_row * rows.div_ceil(64 * workgroups) <= MOST_CELLS && given_bytes <= gpu.buffer_limit).then_some(())?;
        let given = gpu.storage("given values", given_bytes);
        let dots = gpu.storage("dot products", 32 * workgroups);
        let shared = Workspace::declarations()
            + &GpuMatrix::declarations()
            + &SolveStep::declaration()
            + include_str!("../../../shaders/step/system.wgsl");
        let bind = |name, source: &str, own: &[&[(&str, &Buffer)]]| {
            let buffers = [&own.concat()[..], &[("vectors", vectors), ("log", log)]].concat();
            gpu.kernel(name, shared.clone() + source).bind(&buffers)
        };
        let matrix = &[("starts", &starts), ("entries", &entries), ("given", &given)];
        let [rows, terms, workgroups, parts, known_parts] =
            [rows, terms, workgroups, parts, known_parts].map(|count| count as u32);
        let tolerance = tolerance as f32;
        Some(Self {
            gpu: gpu.clone(),
            common: SolveStep { rows, terms, workgroups, parts, known_parts, tolerance, ..SolveStep::default() },
            cells,
            right: bind(
                "step: right-hand side",
                include_str!("../../../shaders/step/right.wgsl"),
                &[matrix, &[("sums", sums)]],
            ),
            product: bind(
                "step: product",
                include_str!("../../../shaders/step/product.wgsl"),
                &[matrix, &[("dots", &dots)]],
            ),
            update: bind("step: update", include_str!("../../../shaders/step/update.wgsl"), &[&[("dots", &dots)]]),
            given,
        })
    }

    /// Uploads what is given for the steps of a block, from the `first` on. Each gets what its dispatches need.
    pub fn upload(&self, first: usize, steps: &[Given]) -> Vec<SolveStep> {
        let (mut all, rows) = (Vec::<f32>::new(), self.common.rows);
        let start = rows * steps.iter().filter(|given| given.data.is_empty()).count() as u32;
        let place = |(Given { data, watched, shares }, record): (&Given, u32)| {
            let [own_data, own_watched, shares] = [data, watched, shares].map(|values| {
                all.extend(values);
                start + (all.len() - values.len()) as u32
            });
            let own_data = if data.is_empty() { record * rows } else { own_data };
            let watched = if watched.is_empty() { own_data } else { own_watched };
            SolveStep { step: first as u32 + record, record, data: own_data, watched, shares, ..self.common }
        };
        let steps = steps.iter().zip(0..).map(place).collect();
        self.gpu.write(&self.given, 4 * start as usize, &all);
        steps
    }

    /// From the sums and the first guess to the unknowns, in so many `iterations` at most. The work that is counted is that of the first.
    pub fn solve(&self, at: SolveStep, iterations: usize) -> impl Iterator<Item = Dispatch> {
        let (rows, groups, of_cell) = (at.rows as usize, [at.workgroups, 1, 1], [8, 4]);
        let right = self.right.for_each(rows).with(at).costing(self.cells, of_cell);
        let iteration = move |iteration: u32| {
            let (at, counts) = (SolveStep { iteration, ..at }, usize::from(iteration == 0));
            let product = self.product.over(groups).with(at).costing(counts * self.cells, of_cell);
            [
                product.costing(counts * rows, [36, 20]),
                self.update.over(groups).with(at).costing(counts * rows, [32, 8]),
            ]
        };
        let right = right.costing(rows, [64 + 4 * at.parts as usize, 24 + 2 * at.parts as usize]);
        [right].into_iter().chain((0..iterations as u32).flat_map(iteration))
    }
}
