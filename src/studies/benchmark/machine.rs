//! What one thread of this machine can do at best, and what whole steps ask of it.

use super::cases::{Case, Kernel, time};
use crate::device::Device;
use crate::error::Result;
use crate::lanes::{Lane, LaneTask, PACK, Precision};
use crate::march::March;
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
        let engine = BoundaryPlan::on(&solution.problem, solution.mesh.clone()).engine;
        let mut march = March::new(&solution, &engine, &Resources::unlimited(&Device::Cpu(Precision::Simd)))?;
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
