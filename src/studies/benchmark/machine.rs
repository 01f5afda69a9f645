//! What one thread of this machine can do at best, and what whole steps ask of it and of the GPU.

use super::cases::{Case, Kernel, time};
use crate::device::{Device, Gpu, Traffic};
use crate::error::Result;
use crate::lanes::{Lane, LaneTask, PACK, Precision};
use crate::march::{March, Solution};
use crate::plan::BoundaryPlan;
use crate::summation::Resources;
use serde::Serialize;
use serde_json::json;
use std::hint::black_box;
use std::time::Instant;

#[derive(Serialize)]
pub struct Peaks {
    pub bytes_per_second: f64,
    pub operations_per_second: f64,
}

/// Sums an array, or without one runs independent chains of multiply-adds.
struct Stress<'a>(&'a [f32]);

const CHAINS: usize = 6;
const ROUNDS: usize = 1 << 20;

impl LaneTask for Stress<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> f64 {
        let (mut sums, factor) = ([zero; CHAINS], zero.splat(black_box(0.5)));
        for (chain, sum) in sums.iter_mut().enumerate() {
            *sum = zero.splat(black_box(chain as f64));
        }
        for values in self.0.chunks_exact(CHAINS * PACK) {
            for chain in 0..CHAINS {
                sums[chain] = sums[chain] + zero.load(&values[chain * PACK..]);
            }
        }
        for _ in 0..if self.0.is_empty() { ROUNDS } else { 0 } {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, factor);
            }
        }
        let mut lanes = [0.0; PACK];
        (sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5]).store(&mut lanes);
        black_box(lanes)[0].into()
    }
}

impl Peaks {
    pub fn measure() -> Result<Self> {
        let beyond_caches = vec![1f32; 1 << 26];
        let best =
            |values: &[f32]| time(0.2, || Ok(_ = black_box(Precision::Simd.run(Stress(values))))).map(|(wall, _)| wall);
        Ok(Self {
            bytes_per_second: size_of_val(&beyond_caches[..]) as f64 / best(&beyond_caches)?,
            operations_per_second: (2 * PACK * CHAINS * ROUNDS) as f64 / best(&[])?,
        })
    }
}

fn start(solution: &Solution, device: Device) -> Result<March> {
    let engine = BoundaryPlan::on(&solution.problem, solution.mesh.clone()).engine;
    March::new(solution, &engine, &Resources::unlimited(&device))
}

/// Whole steps with stored weights, the solve included.
#[derive(Serialize)]
pub struct Marching {
    pub unknowns: usize,
    pub seconds_per_step: f64,
    pub bytes_per_second: f64,
    pub operations_per_second: f64,
}

impl Marching {
    pub fn measure(unknowns: usize) -> Result<Self> {
        let mut solution = Case { kernel: Kernel::Fixed, scheme: "spline", unknowns }.solution(json!({}))?;
        let mut march = start(&solution, Device::Cpu(Precision::Simd))?;
        let (started, steps) = (Instant::now(), solution.mesh.clock.steps as f64);
        while !solution.is_finished() {
            march.advance(&mut solution)?;
        }
        let seconds_per_step = started.elapsed().as_secs_f64() / steps;
        let [bytes_per_second, operations_per_second] =
            [march.usage().bytes_read, march.usage().operations].map(|amount| amount / seconds_per_step);
        Ok(Self { unknowns, seconds_per_step, bytes_per_second, operations_per_second })
    }
}

/// What a step of an expanding body asks of the GPU, once the run is under way.
#[derive(Serialize)]
pub struct StepTraffic {
    pub unknowns: usize,
    pub dispatches: f64,
    pub bytes_uploaded: f64,
    pub bytes_read_back: f64,
    pub buffers_made: f64,
    pub pipelines_built: f64,
}

impl StepTraffic {
    pub fn measure(gpu: &Gpu, unknowns: usize) -> Result<Self> {
        const STEPS: usize = 3;
        let mut solution =
            Case { kernel: Kernel::Moving, scheme: "spline", unknowns }.solution(json!({"scale": "1 + 0.05*t"}))?;
        let mut march = start(&solution, Device::Gpu(gpu.clone()))?;
        let mut take_steps = || (0..STEPS).try_for_each(|_| march.advance(&mut solution)).map(|()| gpu.traffic());
        let (before, after) = (take_steps()?, take_steps()?);
        // The device works ahead, and must not do so during the next measurement.
        drop(march);
        gpu.read(&gpu.storage(4), &gpu.staging(4), &mut [0u32])?;
        let mean = |count: fn(&Traffic) -> u64| (count(&after) - count(&before)) as f64 / STEPS as f64;
        Ok(Self {
            unknowns,
            dispatches: mean(|traffic| traffic.dispatches),
            bytes_uploaded: mean(|traffic| traffic.uploaded),
            bytes_read_back: mean(|traffic| traffic.read_back),
            buffers_made: mean(|traffic| traffic.buffers),
            pipelines_built: mean(|traffic| traffic.pipelines),
        })
    }
}
