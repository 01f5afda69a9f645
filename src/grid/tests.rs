//! Free waves on a grid, against exact ones.

use super::burst::{Burst, BurstStep, Emission, Shares};
use super::cells::Grid;
use super::delta::{LEVELS, Place, Sample, WIDTH};
use super::packs::Packs;
use super::start::waves_on;
use super::stencil::Stencil;
use crate::device::{Device, Gpu};
use crate::geometry::Vec3;
use crate::lanes::Precision;
use crate::medium::Medium;
use crate::problem::Clock;
use std::sync::Arc;

const COURANT: f64 = 0.6;

fn grid_of((dimension, side, layer): (usize, usize, usize), steps: usize) -> Grid {
    Grid {
        dimension,
        shape: [side, side, if dimension == 3 { side } else { 1 }],
        origin: Vec3::from_fn(|axis, _| if axis < dimension { -0.5 * side as f64 } else { 0.0 }),
        spacing: 1.0,
        clock: Clock { start: 0.0, step: COURANT, steps },
        courant: COURANT,
        steps_per_sample: 1,
        stencil: Stencil::fitted(1.35),
        layer,
        span: side,
    }
}

/// The trace, 12 cells from a source of `signal`. That sounds for the first of the `levels`, and is heard for the second.
fn heard(
    device: &Device,
    (dimension, side, layer): (usize, usize, usize),
    signal: &(dyn Fn(f64) -> f64 + Sync),
    levels: [usize; 2],
) -> Vec<f64> {
    let in_space = |value: f64| Vec3::from_fn(|axis, _| if axis < dimension { value } else { 0.0 });
    let grid = grid_of((dimension, side, layer), levels[1]);
    let mut waves = waves_on(device, (&grid, 2), &Medium::uniform(1.0), 2.0, 8).unwrap();
    let (place, strength) = (Place::of(&grid, in_space(0.3), 8), (COURANT * COURANT) as f32);
    let emissions =
        Arc::new(vec![Emission { place, of_density: strength, courant_squared: strength, ..Emission::default() }]);
    let shares = &[Shares { values: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0], ..Shares::default() }];
    let packs = Arc::new(Packs::everywhere(&grid));
    let (mut trace, listener) = (Vec::new(), Place::of(&grid, in_space(0.3) + Vec3::new(9.6, 7.2, 0.0), WIDTH));
    for level in 1..levels[1] {
        // Each level's source is a burst of its own.
        let densities = &|_| vec![[if level < levels[0] { signal(level as f64) as f32 } else { 0.0 }, 0.0]];
        let steps = vec![BurstStep { packs: packs.clone(), emissions: emissions.clone() }];
        waves.advance(level);
        waves.add(level + 1, &Burst { shares, steps, densities, faint: 0.0 }).unwrap();
        let weights = std::array::from_fn(|slot| f32::from(slot == (level + 1) % LEVELS));
        trace.push(waves.sample(&[Sample { place: listener, weights, ..Sample::default() }]).unwrap()[0].into());
    }
    trace
}

fn gap(got: &[f64], want: &[f64]) -> f64 {
    let peak = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, |peak, value| value.abs().max(peak));
    peak(&mut got.iter().zip(want).map(|(a, b)| a - b)) / peak(&mut want.iter().copied())
}

fn pulse(width: f64) -> impl Fn(f64) -> f64 {
    move |level| (-(level / width - 4.0).powi(2)).exp()
}

#[test]
fn a_point_source_radiates_its_exact_field_on_every_device() {
    let exact: Vec<f64> =
        (2..=90).map(|level| pulse(5.0)(f64::from(level) - 12.0 / COURANT) / (48.0 * std::f64::consts::PI)).collect();
    let reference = heard(&Device::Cpu(Precision::Simd), (3, 48, 11), &pulse(5.0), [40, 90]);
    assert!(gap(&reference, &exact) < 3e-3, "{:e}", gap(&reference, &exact));
    for device in Gpu::for_tests().map(Device::Gpu).into_iter().chain([Device::Cpu(Precision::Scalar)]) {
        assert!(gap(&heard(&device, (3, 48, 11), &pulse(5.0), [40, 90]), &reference) < 1e-4);
    }
}

/// The widest pulse is several times as long as the grid. The large grid sends nothing back in time.
#[test]
fn the_layer_reflects_next_to_nothing_at_any_frequency() {
    for width in [5.0, 20.0, 100.0] {
        let levels = [8 * width as usize, 8 * width as usize + 100];
        let trace =
            |side: usize, layer: usize| heard(&Device::Cpu(Precision::Simd), (2, side, layer), &pulse(width), levels);
        let free = trace((levels[1] * 2 / 3 + 64).next_multiple_of(16), 16);
        for (side, layer, most) in [(48, 11, 3e-3), (64, 16, 1e-3)] {
            let echo = gap(&trace(side, layer), &free);
            assert!(echo < most, "a width of {width} levels, a layer of {layer}: {echo:e}");
        }
    }
}

/// Crowded dipoles that move, through stages of growing reach.
#[test]
fn bursts_of_every_width_agree_on_every_device() {
    let mut random = fastrand::Rng::with_seed(15);
    let moving =
        [(2, 5, 5), (2, 8, 7), (2, 16, 8), (3, 5, 6), (3, 7, 5), (3, 8, 6), (3, 12, 4)].map(|case| (case, false));
    for ((dimension, width, count), is_resting) in moving.into_iter().chain([((3, 5, 11), true), ((3, 8, 8), true)]) {
        let grid = grid_of((dimension, 48, 11), 0);
        let mut signed = || 2.0 * random.f32() - 1.0;
        let shares: Vec<Shares> = (0..200)
            .map(|point| Shares {
                nodes: [0, 1, 2, 3, 4, 5].map(|node| node + point % 3),
                values: [0; 6].map(|_| signed()),
            })
            .collect();
        let mut place = |width| Place::of(&grid, Vec3::from_fn(|_, _| 3.0 * f64::from(signed())), width);
        let samples: Vec<Sample> = (0..50)
            .map(|_| Sample { place: place(WIDTH), weights: [0.2, 0.3, 0.0, 0.0, 0.0, 0.5], ..Sample::default() })
            .collect();
        let mut emission = |_| Emission {
            place: place(width),
            dipole: [0.3, -0.2, if dimension == 3 { 0.4 } else { 0.0 }],
            of_density: 0.5,
            of_change: 2.0,
            courant_squared: 0.36,
            ..Emission::default()
        };
        let emissions: Vec<Arc<Vec<Emission>>> =
            (0..count).map(|_| Arc::new((0..200).map(&mut emission).collect())).collect();
        let mut places = emissions.iter().flat_map(|all| all.iter().map(|point| point.place));
        let stages: Vec<Arc<Packs>> =
            Packs::around(&grid, &mut places, width, &[4.0, 12.0]).into_iter().map(Arc::new).collect();
        let run = |device: &Device| {
            let mut waves = waves_on(device, (&grid, LEVELS), &Medium::uniform(1.0), 2.0, width).unwrap();
            for level in [11, 12] {
                let step = |index: usize| BurstStep {
                    packs: stages[2 * index / count].clone(),
                    // Copies are not known to rest, and so give the reference.
                    emissions: match (is_resting, device) {
                        (true, Device::Cpu(Precision::Scalar)) => Arc::new(emissions[0].to_vec()),
                        _ => emissions[if is_resting { 0 } else { index }].clone(),
                    },
                };
                let densities =
                    &|index: usize| (0..8).map(|node| [((index + node) as f32).sin(), 0.1 * node as f32]).collect();
                waves
                    .add(
                        level,
                        &Burst { shares: &shares, steps: (0..count).map(step).collect(), densities, faint: 0.0 },
                    )
                    .unwrap();
                waves.smooth(level, 0.1);
                waves.advance(level);
            }
            let sampled = waves.sample(&samples).unwrap();
            waves.fix(&samples.iter().map(|sample| sample.place).collect::<Vec<_>>()).unwrap();
            sampled.into_iter().chain(waves.trace(13, 16).unwrap()).map(f64::from).collect::<Vec<_>>()
        };
        let reference = run(&Device::Cpu(Precision::Scalar));
        for device in Gpu::for_tests().map(Device::Gpu).into_iter().chain([Device::Cpu(Precision::Simd)]) {
            let gap = gap(&run(&device), &reference);
            assert!(gap < 1e-4, "{dimension}D, a width of {width}: {gap:e}");
        }
    }
}
