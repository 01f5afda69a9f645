//! Free waves on a grid, against exact ones.

use super::cells::Grid;
use super::delta::{LEVELS, Sample, Spot, WIDTH};
use super::division::Division;
use super::local::{Emission, Emissions, LocalField, LocalStep, Shares};
use super::packs::Packs;
use super::start::waves_on;
use super::stencil::Stencil;
use super::waves::Waves;
use crate::device::{Device, Gpu};
use crate::geometry::Vec3;
use crate::lanes::Precision;
use crate::medium::Medium;
use crate::parallel::{Communicator, Compute, on_ranks};
use crate::problem::Clock;
use std::sync::Arc;

const COURANT: f64 = 0.6;

fn grid_of((dimension, side, layer): (usize, usize, usize), steps: usize) -> Grid {
    Grid {
        dimension,
        shape: [side, side, if dimension == 3 { side } else { 1 }],
        beyond: Default::default(),
        origin: Vec3::from_fn(|axis, _| if axis < dimension { -0.5 * side as f64 } else { 0.0 }),
        spacing: 1.0,
        clock: Clock { start: 0.0, step: COURANT, steps },
        courant: COURANT,
        steps_per_sample: 1,
        stencil: Stencil::fitted(1.35),
        layer,
        is_grazed: [false; 3],
        span: side,
    }
}

/// This rank's part of a grid, and its waves.
fn waves_of(compute: &Compute, grid: &Grid, levels_kept: usize, width: usize) -> (Division, Grid, Box<dyn Waves>) {
    let division = Division::new(grid, compute.comm.size(), width);
    let waves = waves_on(compute, (&division, levels_kept), &Medium::uniform(1.0), 2.0, width).unwrap();
    (division.clone(), division.part(compute.comm.rank()), waves)
}

fn emissions_at(part: &Grid, spots: &[Spot], width: usize, emission: Emission) -> Arc<Emissions> {
    Arc::new(Emissions {
        carried: None,
        points: spots.iter().map(|spot| Emission { place: spot.place_in(part, width), ..emission }).collect(),
        corners: spots.iter().map(|spot| spot.corner).collect(),
        courant_squared: (COURANT * COURANT) as f32,
    })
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
    let (_, _, mut waves) = waves_of(&Compute::alone(device), &grid, 2, 8);
    let emission = Emission { of_density: (COURANT * COURANT) as f32, ..Emission::default() };
    let emissions = emissions_at(&grid, &[Spot::of(&grid, in_space(0.3), 8)], 8, emission);
    let shares = &[Shares { values: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0], ..Shares::default() }];
    let packs = Arc::new(Packs::everywhere(&grid));
    let (mut trace, listener) =
        (Vec::new(), Spot::of(&grid, in_space(0.3) + Vec3::new(9.6, 7.2, 0.0), WIDTH).place_in(&grid, WIDTH));
    for level in 1..levels[1] {
        // Each level's source is a local field of its own.
        let densities = &|_| vec![[if level < levels[0] { signal(level as f64) as f32 } else { 0.0 }, 0.0]];
        let steps = vec![LocalStep { packs: packs.clone(), emissions: emissions.clone() }];
        waves.advance(level).unwrap();
        waves.add(level + 1, &LocalField { shares, steps, densities, faint: 0.0 }).unwrap();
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
#[ignore = "slow"]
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

/// Crowded dipoles that move or rest, through stages of growing reach.
struct Crowd {
    grid: Grid,
    width: usize,
    shares: Vec<Shares>,
    /// The places of the sources at each step, and of the samples.
    sources: Vec<Vec<Spot>>,
    samples: Vec<Spot>,
    is_resting: bool,
}

impl Crowd {
    /// Sources and samples that lie within `spread` cells of the middle.
    fn new(grid: Grid, [width, steps]: [usize; 2], spread: f64, is_resting: bool, random: &mut fastrand::Rng) -> Self {
        let mut signed = || 2.0 * random.f32() - 1.0;
        let shares = |point: u32| Shares {
            nodes: [0, 1, 2, 3, 4, 5].map(|node| node + point % 3),
            values: [0; 6].map(|_| signed()),
        };
        let shares = (0..200).map(shares).collect();
        let mut spots = |count: usize, width: usize| -> Vec<Spot> {
            (0..count).map(|_| Spot::of(&grid, Vec3::from_fn(|_, _| spread * f64::from(signed())), width)).collect()
        };
        let (samples, sources) = (spots(50, WIDTH), (0..steps).map(|_| spots(200, width)).collect());
        Self { grid, width, shares, sources, samples, is_resting }
    }

    /// The samples after two local fields, and their traces over so many further levels.
    fn heard(&self, device: &Device, comm: &Communicator, levels: usize) -> Vec<f64> {
        let (Self { grid, width, shares, sources, .. }, dimension) = (self, self.grid.dimension);
        let (division, part, mut waves) =
            waves_of(&Compute { device: device.clone(), comm: comm.clone() }, grid, LEVELS, *width);
        let dipole = [0.3, -0.2, if dimension == 3 { 0.4 } else { 0.0 }];
        let emission = Emission { dipole, of_density: 0.5, of_change: 2.0, ..Emission::default() };
        let emissions: Vec<_> = sources.iter().map(|spots| emissions_at(&part, spots, *width, emission)).collect();
        let mut corners = emissions.iter().flat_map(|all| all.corners.iter().copied());
        let stages: Vec<_> =
            Packs::around(&part, &mut corners, *width, &[4.0, 12.0]).into_iter().map(Arc::new).collect();
        for level in [11, 12] {
            let step = |index: usize| LocalStep {
                packs: stages[2 * index / sources.len()].clone(),
                // Copies are not known to rest, and so give the reference.
                emissions: match (self.is_resting, device) {
                    (true, Device::Cpu(Precision::Scalar)) => Arc::new(Emissions::clone(&emissions[0])),
                    _ => emissions[if self.is_resting { 0 } else { index }].clone(),
                },
            };
            let densities =
                &|index: usize| (0..8).map(|node| [((index + node) as f32).sin(), 0.1 * node as f32]).collect();
            let steps = (0..sources.len()).map(step).collect();
            waves.add(level, &LocalField { shares, steps, densities, faint: 0.0 }).unwrap();
            waves.smooth(level, 0.1).unwrap();
            waves.advance(level).unwrap();
        }
        let spots = self.samples.iter().map(|&spot| (division.owner_of(spot.middle(dimension)), spot));
        let (route, spots) = crate::parallel::Route::open(comm, spots).unwrap();
        let places: Vec<_> = spots.iter().map(|spot| spot.place_in(&part, WIDTH)).collect();
        let sample = |&place| Sample { place, weights: [0.2, 0.3, 0.0, 0.0, 0.0, 0.5], ..Sample::default() };
        let sampled = waves.sample(&places.iter().map(sample).collect::<Vec<_>>()).unwrap();
        waves.fix(&places).unwrap();
        let all = [sampled, waves.trace(13, 13 + levels).unwrap()].concat();
        route.answer(all, levels + 3).unwrap().into_iter().map(f64::from).collect()
    }
}

#[test]
#[ignore = "slow"]
fn local_fields_of_every_width_agree_on_every_device() {
    let mut random = fastrand::Rng::with_seed(15);
    let moving =
        [(2, 5, 5), (2, 8, 7), (2, 16, 8), (3, 5, 6), (3, 7, 5), (3, 8, 6), (3, 12, 4)].map(|case| (case, false));
    for ((dimension, width, count), is_resting) in moving.into_iter().chain([((3, 5, 11), true), ((3, 8, 8), true)]) {
        let crowd = Crowd::new(grid_of((dimension, 48, 11), 0), [width, count], 3.0, is_resting, &mut random);
        let reference = crowd.heard(&Device::Cpu(Precision::Scalar), &Communicator::default(), 3);
        for device in Gpu::for_tests().map(Device::Gpu).into_iter().chain([Device::Cpu(Precision::Simd)]) {
            let gap = gap(&crowd.heard(&device, &Communicator::default(), 3), &reference);
            assert!(gap < 1e-4, "{dimension}D, a width of {width}: {gap:e}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_grid_that_exceeds_a_buffer_carries_the_same_waves_in_slabs() {
    let (Some(whole), mut random) = (Gpu::for_tests(), fastrand::Rng::with_seed(22)) else { return };
    for (dimension, side, width, share) in [(2, 192, 16, 0.4), (2, 128, 5, 0.7), (3, 48, 7, 1.5), (3, 48, 8, 1.4)] {
        let (grid, mut gpu) = (grid_of((dimension, side, 11), 0), whole.clone());
        gpu.buffer_limit = (share * 4.0 * grid.cell_count()) as usize;
        let crowd = Crowd::new(grid, [width, 6], 0.2 * side as f64, width % 2 == 0, &mut random);
        let [got, want] = [gpu, whole.clone()].map(|gpu| crowd.heard(&Device::Gpu(gpu), &Communicator::default(), 30));
        assert!(gap(&got, &want) < 1e-6, "{dimension}D, a width of {width}: {:e}", gap(&got, &want));
    }
}

#[test]
#[ignore = "slow"]
fn the_parts_of_a_grid_carry_the_waves_of_the_whole() {
    let mut random = fastrand::Rng::with_seed(21);
    let cases = [
        (2, 96, 5, 3, [3, 1]),
        (2, 64, 16, 5, [3, 1]),
        (3, 48, 5, 2, [1, 2]),
        (3, 48, 7, 9, [3, 3]),
        (3, 48, 8, 3, [1, 3]),
        (3, 48, 16, 5, [2, 2]),
    ];
    for (index, (dimension, side, width, ranks, counts)) in cases.into_iter().enumerate() {
        let grid = grid_of((dimension, side, 11), 0);
        assert_eq!(Division::new(&grid, ranks, width).counts[1..], counts);
        let crowd = Crowd::new(grid, [width, 6], 0.2 * side as f64, index % 2 == 0, &mut random);
        let want = crowd.heard(&Device::Cpu(Precision::Simd), &Communicator::default(), 30);
        for got in on_ranks(ranks, |comm| crowd.heard(&Device::Cpu(Precision::Simd), &comm, 30)) {
            assert!(got == want, "{dimension}D, a width of {width}, {ranks} ranks: {:e}", gap(&got, &want));
        }
        let Some(gpu) = Gpu::for_tests().filter(|_| ranks < 9) else { continue };
        let gap = gap(&on_ranks(ranks, |comm| crowd.heard(&Device::Gpu(gpu.clone()), &comm, 30))[0], &want);
        assert!(gap < 1e-4, "{dimension}D, a width of {width}, {ranks} ranks on a GPU: {gap:e}");
    }
}
