//! Adds the sources of a slant stack to the samples at which they arrive, in every direction.

use crate::device::{Device, Gpu, Padding, shared_struct};
use crate::error::Result;
use crate::lanes::threads;

/// A point at one step. Its arrival, in samples, and its dipole are each a + b cos θ + c sin θ of the direction θ.
#[derive(Clone, Copy)]
pub struct Source {
    pub arrival: [f64; 3],
    pub monopole: f64,
    pub dipole: [f64; 3],
}

/// For each sample, what the sources before the next make of 1, f, f² and f³, for the fraction f by which they arrive later.
/// A dipole takes minus the derivative.
pub type Moments = Vec<[f64; 4]>;

/// So many sources in one direction or more make a short dispatch on any device.
const PAIRS_AT_A_TIME: usize = 1 << 24;
const SOURCES_AT_A_TIME: usize = 1 << 17;

shared_struct! {
    /// A `Source` whose arrival counts from a first sample, and whose strengths are in the unit of the sums.
    struct Arrival {
        arrival: [f32; 3],
        monopole: f32,
        dipole: [f32; 3],
        padding: Padding<1>,
    }
}

pub fn deposit(device: &Device, sources: &[Source], angles: &[f64], moments: &mut [Moments]) -> Result<()> {
    let Device::Gpu(gpu) = device else {
        threads::for_each(moments.iter_mut(), 1, |direction, moments| on_cpu(sources, angles[direction], moments));
        return Ok(());
    };
    sources.chunks(SOURCES_AT_A_TIME).try_for_each(|sources| on_gpu(gpu, sources, angles, moments))
}

fn on_cpu(sources: &[Source], angle: f64, moments: &mut [[f64; 4]]) {
    let (sine, cosine) = angle.sin_cos();
    let along = |[a, b, c]: [f64; 3]| a + b * cosine + c * sine;
    for source in sources {
        let (arrival, dipole) = (along(source.arrival), along(source.dipole));
        let sample = arrival as i32;
        let Some(sums) = moments.get_mut(sample as usize) else { continue };
        let f = arrival - f64::from(sample);
        let first = source.monopole * f - dipole;
        let second = (first - dipole) * f;
        let third = (second - dipole * f) * f;
        *sums = [sums[0] + source.monopole, sums[1] + first, sums[2] + second, sums[3] + third];
    }
}

fn on_gpu(gpu: &Gpu, sources: &[Source], angles: &[f64], moments: &mut [Moments]) -> Result<()> {
    let (mut first, mut last, mut size) = (f64::INFINITY, 0f64, 0.0);
    for Source { arrival: [a, b, c], monopole, dipole } in sources {
        let reach = (b * b + c * c).sqrt() + 1.0;
        (first, last) = (first.min(a - reach), last.max(a + reach));
        size += monopole.abs() + 3.0 * dipole.iter().map(|part| part.abs()).sum::<f64>();
    }
    let (first, unit) = (first as usize, size / 2e9);
    let span = last as usize + 1 - first;
    if unit == 0.0 {
        return Ok(());
    }
    let arrival = |&Source { arrival: [a, b, c], monopole, dipole }: &Source| Arrival {
        arrival: [a - first as f64, b, c].map(|part| part as f32),
        monopole: (monopole / unit) as f32,
        dipole: dipole.map(|part| (part / unit) as f32),
        padding: Padding::default(),
    };
    let kernel = gpu.kernel("slant stack", Arrival::declaration() + include_str!("../../../shaders/stack.wgsl"));
    let arrivals = gpu.storage_of("arrivals", &sources.iter().map(arrival).collect::<Vec<_>>());
    let at_a_time = (PAIRS_AT_A_TIME / sources.len()).min(gpu.buffer_limit / (16 * span)).clamp(1, 65_535);
    for (angles, moments) in angles.chunks(at_a_time).zip(moments.chunks_mut(at_a_time)) {
        let directions = angles.iter().flat_map(|angle| [angle.cos(), angle.sin()].map(|part| (part as f32).to_bits()));
        let settings: Vec<u32> = [sources.len() as u32, span as u32].into_iter().chain(directions).collect();
        let mut counts = vec![[0i32; 4]; angles.len() * span];
        let (settings, sums) = (gpu.storage_of("settings", &settings), gpu.storage("sums", size_of_val(&counts[..])));
        let bound = kernel.bind(&[("arrivals", &arrivals), ("settings", &settings), ("sums", &sums)]);
        let dispatch = bound.over([sources.len().div_ceil(64) as u32, angles.len() as u32, 1]);
        gpu.submit([dispatch.costing(sources.len() * angles.len(), [32, 20])]);
        gpu.read(&sums, &gpu.staging(size_of_val(&counts[..])), &mut counts)?;
        for (moments, counts) in moments.iter_mut().zip(counts.chunks(span)) {
            for (sums, counts) in moments.iter_mut().skip(first).zip(counts) {
                *sums = std::array::from_fn(|power| sums[power] + unit * f64::from(counts[power]));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::Precision;

    #[test]
    fn the_gpu_stacks_as_the_cpu_does() {
        let (Some(gpu), mut random) = (Gpu::for_tests(), fastrand::Rng::with_seed(21)) else { return };
        // Arrivals stay clear of whole samples, at which rounding would move a source to the next.
        let mut source = |_| Source {
            arrival: [f64::from(random.u32(9_000..9_050)) + 0.5, 0.4 * random.f64(), -0.2 * random.f64()],
            monopole: 1e-6 * random.f64(),
            dipole: [0; 3].map(|_| 1e-6 * (random.f64() - 0.5)),
        };
        let (sources, angles): (Vec<Source>, _) = ((0..3000).map(&mut source).collect(), [0.0, 1.0, 4.0]);
        let [want, got] = [Device::Cpu(Precision::Simd), Device::Gpu(gpu)].map(|device| {
            let mut moments = vec![vec![[0.0; 4]; 9_040]; angles.len()];
            deposit(&device, &sources, &angles, &mut moments).unwrap();
            nalgebra::DVector::from(moments.concat().concat())
        });
        assert!((&got - &want).norm() < 2e-5 * want.norm(), "{:e}", (&got - &want).norm() / want.norm());
    }
}
