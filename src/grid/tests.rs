//! Free waves on a grid, against exact ones.

use super::cells::Grid;
use super::delta::{LEVELS, Place, Sample, Source};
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

/// The trace, 12 cells from a source of `signal`. That sounds for the first of the `levels`, and is heard for the second.
fn heard(
    device: &Device,
    (dimension, side, layer): (usize, usize, usize),
    signal: &dyn Fn(f64) -> f64,
    levels: [usize; 2],
) -> Vec<f64> {
    let in_space = |value: f64| Vec3::from_fn(|axis, _| if axis < dimension { value } else { 0.0 });
    let grid = Grid {
        dimension,
        shape: [side, side, if dimension == 3 { side } else { 1 }],
        origin: in_space(-0.5 * side as f64),
        spacing: 1.0,
        clock: Clock { start: 0.0, step: COURANT, steps: levels[1] },
        courant: COURANT,
        steps_per_sample: 1,
        stencil: Stencil::fitted(1.35),
        layer,
    };
    let (mut waves, mut burst) = waves_on(device, &grid, &Medium::uniform(1.0), 2.0, 8).unwrap();
    let (place, strength) = (Place::of(&grid, in_space(0.3)), (COURANT * COURANT) as f32);
    let packs = Arc::new(Packs::everywhere(&grid));
    let (mut trace, listener) = (Vec::new(), Place::of(&grid, in_space(0.3) + Vec3::new(9.6, 7.2, 0.0)));
    for level in 1..levels[1] {
        // Each level's source is a burst of its own.
        burst.restart();
        let monopole = if level < levels[0] { strength * signal(level as f64) as f32 } else { 0.0 };
        burst.advance(0.0, &packs, &[Source { place, monopole, dipole: [0.0; 3] }], strength);
        waves.advance(level);
        waves.add(level + 1, &burst);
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
