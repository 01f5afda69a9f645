//! The response to an impulse, between many pairs of places at once.
//!
//! The sum over the wavenumbers is that for a cylinder so wide that its wall's echo comes too late (M. Bouchon, Bull. Seismol. Soc.
//! Am. 71, 1981). The frequencies are complex, which keeps the sum clear of the modes' poles, and the late sound from wrapping round.

use super::column::{Column, Solved};
use super::profile::Strata;
use crate::error::{Error, OnProgress, Result, short, two_digits};
use crate::incident::band::Band;
use crate::incident::signal::fade;
use crate::incident::spectrum::inverse_transform;
use crate::lanes::threads;
use nalgebra::{Complex, DMatrix, DVector};
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

type C = Complex<f64>;

/// The top of the band turns by at most so many radians between two samples.
pub const RADIANS: f64 = 1.2;
/// The window of the band falls from its top to this multiple of that, and rings for so many radians of the top.
const STOP: f64 = 1.3;
const RINGING: f64 = 130.0;
/// The transform lasts so many times as long as the response, and is damped by so many nepers.
const PADDING: f64 = 1.25;
const DAMPING: f64 = 7.0;
/// Within so many radians of the top from a source, the closed forms are taken off, and what is left has no singularity.
pub const NEAR: f64 = 60.0;
/// The wavenumbers fade out over this many over the least distance.
const FADING: f64 = 40.0;
/// The seconds of one thread for a layer at one frequency and wavenumber, and the most that a run may ask for.
const SECONDS: [f64; 2] = [2e-8, 7200.0];

/// Two places.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Path {
    /// Whether the closed forms are taken off.
    pub is_near: bool,
    /// Of the source and of the listener.
    pub heights: [f64; 2],
    pub range: f64,
}

/// The times of the samples: number i is at (i − `lead`) `interval` after the impulse.
#[derive(Clone, Copy)]
pub struct Sampling {
    pub interval: f64,
    pub lead: usize,
    pub length: usize,
    size: usize,
}

impl Sampling {
    /// For responses that are whole for a `duration`.
    pub fn new(band: &Band, duration: f64) -> Self {
        let whole = duration + 3.0 * RINGING / band.top;
        let size = ((PADDING * whole * band.top / RADIANS).min(1e9) as usize).next_power_of_two();
        let interval = PADDING * whole / size as f64;
        Self { interval, lead: (RINGING / (band.top * interval)) as usize, length: (whole / interval) as usize, size }
    }

    pub fn duration(&self) -> f64 {
        self.length as f64 * self.interval
    }
}

/// The wavenumbers within a cylinder of this `radius`, each with its weight. Those beyond the first of the `limits` fade out up to the second.
fn wavenumbers(dimension: usize, radius: f64, limits: [f64; 2]) -> Vec<[f64; 2]> {
    let mode = |index: usize| {
        if dimension == 2 {
            return [PI * (index as f64 + 0.5) / radius, 1.0 / radius];
        }
        let zero = (0..3).fold(PI * (index as f64 + 0.75), |own, _| own + libm::j0(own) / libm::j1(own));
        [zero / radius, 1.0 / (PI * (radius * libm::j1(zero)).powi(2))]
    };
    let share = |kappa: f64| 0.5 * libm::erfc(7.0 * ((kappa - limits[0]) / (limits[1] - limits[0]) - 0.5));
    (0..(limits[1] * radius / PI) as usize).map(mode).map(|[kappa, weight]| [kappa, weight * share(kappa)]).collect()
}

/// The values without their repeats, in rising order.
pub fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut all: Vec<f64> = values.collect();
    all.sort_unstable_by(f64::total_cmp);
    all.dedup();
    all
}

/// For each of the `paths`, the samples of its response times their interval.
pub fn responses(
    strata: &Strata,
    band: &Band,
    paths: &[Path],
    sampling: Sampling,
    done: OnProgress,
) -> Result<Vec<Vec<f32>>> {
    let (heights, ranges) =
        (distinct(paths.iter().flat_map(|path| path.heights)), distinct(paths.iter().map(|path| path.range)));
    let (span, duration) = ([heights[0], heights[heights.len() - 1]], sampling.duration());
    let extent_within = |time: f64| {
        let cause = |height: f64| {
            format!("the sound speed is not positive at the height {}, which the sound reaches", short(height))
        };
        strata.extent(span, time).map_err(|height| Error::at_key("medium.speed", cause(height)))
    };
    // Sound that must also cover the range has less time to climb.
    let extent = extent_within(
        (duration.powi(2) - (ranges[0] / extent_within(duration)?.speeds[1]).powi(2))
            .max(0.04 * duration * duration)
            .sqrt(),
    )?;
    let (highest, [slowest, fastest]) = (STOP * band.top, extent.speeds);
    let (slowest, fastest) = (slowest.min(strata.losses.speed), fastest.max(strata.losses.speed));
    let nearest =
        paths.iter().map(|path| path.range.hypot(path.heights[0] - path.heights[1])).fold(f64::INFINITY, f64::min);
    let fading = FADING / nearest.max(NEAR * slowest / band.top);
    // A surface wave is a little slower than the slowest sound.
    let limits = [0.0, fading].map(|more| 1.05 * highest / slowest + more);
    let radius = 0.5 * (ranges[ranges.len() - 1] + fastest * duration) + FADING / fading;
    let (column, period) = (
        Column::new(strata, extent.heights, heights.clone(), band.top, band.accuracy),
        sampling.size as f64 * sampling.interval,
    );
    let bins = (highest * period / TAU) as usize + 1;
    let seconds = SECONDS[0] * bins as f64 * limits[1] * radius / PI * column.layers() as f64;
    if seconds > SECONDS[1] {
        return Err(Error::input(format!(
            "following sound up to f = {} through this medium for the time {} would take about {} s. Lower the frequencies, bring the \
             sensors and the slices closer, or shorten `time.end`",
            short(band.top / TAU),
            short(duration),
            two_digits(seconds)
        )));
    }
    let modes = wavenumbers(strata.losses.dimension, radius, limits);
    let wave = if strata.losses.dimension == 2 { f64::cos } else { libm::j0 };
    let waves: Vec<DVector<f64>> = threads::map(&ranges, 1, |range| {
        DVector::from_iterator(modes.len(), modes.iter().map(|[kappa, weight]| weight * wave(kappa * range)))
    });
    let place = |all: &[f64], value: f64| all.partition_point(|&own| own < value);
    let key = |path: &Path| (path.heights.map(|own| place(&heights, own)), path.is_near);
    let mut pairs: BTreeMap<_, usize> = paths.iter().map(|path| (key(path), 0)).collect();
    pairs.values_mut().enumerate().for_each(|(number, own)| *own = number);
    let of_paths: Vec<[usize; 2]> = paths.iter().map(|path| [pairs[&key(path)], place(&ranges, path.range)]).collect();
    let of_bin = |bin: usize| -> Vec<Complex<f32>> {
        let (s, losses) = (C::new(DAMPING, TAU * bin as f64) / period, &strata.losses);
        let rate = s - losses.air.map_or(C::ZERO, |air| air.exponent(s) * losses.speed);
        let yielding = losses
            .ground
            .as_ref()
            .zip(strata.walls[0])
            .map_or(C::ZERO, |(ground, wall)| (ground.admittance)(s) * s / strata.speed_at(wall.0));
        let (mut solved, mut field) = (Solved::default(), vec![C::ZERO; heights.len()]);
        let mut parts = DMatrix::zeros(modes.len(), 2 * pairs.len());
        for (row, &[kappa, _]) in modes.iter().enumerate() {
            column.solve([rate, yielding], kappa, &mut solved);
            let mut known = usize::MAX;
            for (&(ends, is_near), &pair) in &pairs {
                if std::mem::replace(&mut known, ends[0]) != ends[0] {
                    column.field(&solved, ends[0], &mut field);
                }
                let own = field[ends[1]] - if is_near { column.uniform_field(s, kappa, ends) } else { C::ZERO };
                (parts[(row, 2 * pair)], parts[(row, 2 * pair + 1)]) = (own.re, own.im);
            }
        }
        let window = 0.5 * libm::erfc(6.0 * ((s.im / band.top - 1.0) / (STOP - 1.0) - 0.5));
        let factor = window * (-s * sampling.lead as f64 * sampling.interval).exp();
        let sum = |&[pair, range]: &[usize; 2]| {
            factor * C::new(parts.column(2 * pair).dot(&waves[range]), parts.column(2 * pair + 1).dot(&waves[range]))
        };
        of_paths.iter().map(sum).map(|own| Complex::new(own.re as f32, own.im as f32)).collect()
    };
    let (mut spectra, together) = (Vec::new(), 4 * rayon::current_num_threads());
    while spectra.len() < bins {
        done(spectra.len() as f64 / bins as f64)?;
        let first = spectra.len();
        spectra.extend(threads::tabulate(together.min(bins - first), 1, |bin| of_bin(first + bin)));
    }
    let gain = |index: usize| {
        (DAMPING * index as f64 / sampling.size as f64).exp()
            * fade((sampling.length - index) as f64 / (2 * sampling.lead) as f64)[0]
    };
    let gains: Vec<f64> = (0..sampling.length).map(gain).collect();
    Ok(threads::tabulate(paths.len(), 1, |path| {
        let bin = |bin: usize| spectra.get(bin).map_or(C::ZERO, |all| C::new(all[path].re.into(), all[path].im.into()));
        inverse_transform((0..=sampling.size / 2).map(bin).collect())
            .into_iter()
            .zip(&gains)
            .map(|(own, gain)| (own * gain) as f32)
            .collect()
    }))
}
