//! The excess at one fixed place, from points that move in any way.
//!
//! Each emission is an impulse from a fixed place, so its excess is exactly the filter of its own path. The impulses are spread onto
//! the taps' times by a quintic B-spline, in the sixteen powers of their cell. Each cell's sums then pass through its filter once.

use super::cells::{Cell, Filters};
use super::routes::Route;
use crate::geometry::Vec3;
use crate::incident::emission::Emission;
use crate::lanes::{Cells, OctetTask, PACK, run_on_widest};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};
use std::f64::consts::PI;
use std::ops::Range;

const WIDTH: usize = 6;
/// 120 times the quintic B-spline at the six whole numbers around a place, in powers of the place's fraction.
const SPLINE: [[f32; 8]; WIDTH] = [
    [1.0, 26.0, 66.0, 26.0, 1.0, 0.0, 0.0, 0.0],
    [-5.0, -50.0, 0.0, 50.0, 5.0, 0.0, 0.0, 0.0],
    [10.0, 20.0, -60.0, 20.0, 10.0, 0.0, 0.0, 0.0],
    [-10.0, 20.0, 0.0, -20.0, 10.0, 0.0, 0.0, 0.0],
    [5.0, -20.0, 30.0, -20.0, 5.0, 0.0, 0.0, 0.0],
    [-1.0, 5.0, -10.0, 10.0, -5.0, 1.0, 0.0, 0.0],
];

/// What one cell has received.
struct Line<'a> {
    cell: &'a Cell,
    /// The middle of the cell, and one over its half width, for the distance and the cosine.
    scales: [[f64; 2]; 2],
    /// The number of the tap's time at which the `sums` begin.
    first: i64,
    sums: Vec<Cells>,
}

pub struct Deposit<'a> {
    filters: &'a Filters,
    /// Where the sound is heard, or the mirror image of that. A plane wave is heard at the origin, from a point one unit along its direction.
    listener: Vec3,
    lines: Vec<Line<'a>>,
    /// The line that was used last.
    last: usize,
}

impl Line<'_> {
    #[inline(always)]
    fn holds(&self, [distance, cosine]: [f64; 2]) -> bool {
        let [[near, far], [low, high]] = self.cell.bounds;
        near <= distance && distance < far && low <= cosine && (cosine < high || high == 1.0)
    }

    #[cold]
    fn cover(&mut self, start: i64) {
        const ROOM: i64 = 16;
        if self.sums.is_empty() {
            self.first = start - ROOM;
        } else if start < self.first {
            self.sums.splice(..0, std::iter::repeat_n([0.0; PACK], (self.first + ROOM - start) as usize));
            self.first = start - ROOM;
        }
        self.sums.resize(self.sums.len().max((start + 2 * ROOM - self.first) as usize), [0.0; PACK]);
    }
}

impl<'a> Deposit<'a> {
    pub fn new(filters: &'a Filters, listener: Vec3) -> Self {
        Self { filters, listener, lines: Vec::new(), last: 0 }
    }

    #[cold]
    fn find(&mut self, path: [f64; 2]) {
        self.last = self.lines.iter().position(|line| line.holds(path)).unwrap_or_else(|| {
            let cell = self.filters.cell(path);
            let scales = cell.bounds.map(|[from, to]| [0.5 * (from + to), 2.0 / (to - from)]);
            // In one order whatever was heard first, so that a reading does not depend on the others, not even by its rounding.
            let place = self.lines.partition_point(|line| line.cell.bounds < cell.bounds);
            self.lines.insert(place, Line { cell, scales, first: 0, sums: Vec::new() });
            place
        });
    }

    /// Adds what some points emit at a `time`, for the `duration` until the next. Those times must rise from call to call, and lie so close that
    /// their arrivals are within the filters' interval.
    pub fn add(&mut self, [time, duration]: [f64; 2], emissions: &[Emission]) {
        run_on_widest(Spread { deposit: self, time, duration, emissions })
    }

    /// At some rising `times`, the excess's integral over time if the `order` is 0, or else that derivative of it.
    pub fn read(&self, times: &[f64], order: usize) -> Vec<f64> {
        let (interval, mut values) = (self.filters.interval, Vec::with_capacity(times.len()));
        let start_of = |time: f64| (time / interval).floor() as i64 - 2;
        for close in times.chunk_by(|a, b| start_of(*b) - start_of(*a) <= WIDTH as i64) {
            let taps = start_of(close[0])..start_of(close[close.len() - 1]) + WIDTH as i64;
            let mut filtered = vec![0.0; ((taps.end - taps.start) as usize).next_multiple_of(WIDTH)];
            run_on_widest(Convolve { deposit: self, taps: taps.clone(), filtered: &mut filtered });
            values.extend(close.iter().map(|&time| {
                let (fraction, own) =
                    (time / interval - (time / interval).floor(), &filtered[(start_of(time) - taps.start) as usize..]);
                let term = |power: usize| {
                    let sum: f64 = SPLINE[power].iter().zip(own).take(WIDTH).map(|(&a, b)| f64::from(a) * b).sum();
                    sum * (power + 1 - order..=power).product::<usize>() as f64
                };
                (order..WIDTH).rev().fold(0.0, |sum, power| sum * fraction + term(power))
                    / (120.0 * interval.powi(order as i32))
            }));
        }
        values
    }
}

struct Spread<'a, 'b> {
    deposit: &'b mut Deposit<'a>,
    time: f64,
    duration: f64,
    emissions: &'b [Emission],
}

/// For each power of u and of v, ones in its lanes.
const POWERS: [[Cells; 4]; 2] = {
    let (mut powers, mut lane) = ([[[0.0; PACK]; 4]; 2], 0);
    while lane < PACK {
        (powers[0][lane / 4][lane], powers[1][lane % 4][lane]) = (1.0, 1.0);
        lane += 1;
    }
    powers
};

/// The lanes' powers of one variable, and their derivatives.
#[inline(always)]
fn powers<S: Simd>(simd: S, axis: usize, x: f32) -> [f32x16<S>; 2] {
    let (mut value, mut slope) = (f32x16::from_slice(simd, &POWERS[axis][3]), f32x16::splat(simd, 0.0));
    for power in [2, 1, 0] {
        slope = slope.mul_add(x, value);
        value = value.mul_add(x, f32x16::from_slice(simd, &POWERS[axis][power]));
    }
    [value, slope]
}

impl OctetTask for Spread<'_, '_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { deposit, time, duration, emissions } = self;
        let (filters, listener) = (deposit.filters, deposit.listener);
        let (normal, slowness, rate) = (filters.losses.normal(), 1.0 / filters.losses.speed, 1.0 / filters.interval);
        let (least, is_plane) = (filters.least_distance(), filters.route == Route::PlaneWaveByGround);
        for Emission { position, monopole, dipole } in emissions {
            let offset = listener - position;
            let distance = offset.dot(&offset).sqrt().max(least);
            if distance <= filters.nearest {
                continue;
            }
            let inverse = 1.0 / distance;
            let path = [distance, (-normal.dot(&offset) * inverse).clamp(0.0, 1.0)];
            if !deposit.lines.get(deposit.last).is_some_and(|line| line.holds(path)) {
                deposit.find(path);
            }
            let line = &mut deposit.lines[deposit.last];
            let (arrival, size) = if is_plane { (time, 4.0 * PI) } else { (time + distance * slowness, inverse) };
            let (place, size) = (arrival * rate, size * duration / 120.0);
            let start = place.floor() as i64 - 2;
            if start < line.first || start + WIDTH as i64 > line.first + line.sums.len() as i64 {
                line.cover(start);
            }
            // How the distance and the cosine change as the point moves along its dipole.
            let receding = -dipole.dot(&offset) * inverse;
            let steepening = (dipole.dot(&normal) - path[1] * receding) * inverse;
            let [[u_middle, u_scale], [v_middle, v_scale]] = line.scales;
            let [u, u_slope] = powers(simd, 0, ((path[0] - u_middle) * u_scale) as f32);
            let [v, v_slope] = powers(simd, 1, ((path[1] - v_middle) * v_scale) as f32);
            let gradient = (u_slope * v)
                .mul_add((size * receding * u_scale) as f32, u * v_slope * (size * steepening * v_scale) as f32);
            // The spline's argument falls as the arrival comes later, so its odd derivatives change their sign.
            let factors = [
                monopole[0] - receding * inverse,
                (receding * slowness - monopole[1]) * rate,
                2.0 * monopole[2] * rate * rate,
            ];
            let (fraction, zero) = ((place - place.floor()) as f32, f32x8::splat(simd, 0.0));
            let [mut spline, mut slope, mut bend] = [f32x8::from_slice(simd, &SPLINE[WIDTH - 1]), zero, zero];
            for power in [4, 3, 2, 1, 0] {
                bend = bend.mul_add(fraction, slope);
                slope = slope.mul_add(fraction, spline);
                spline = spline.mul_add(fraction, f32x8::from_slice(simd, &SPLINE[power]));
            }
            let of_value = spline.mul_add(
                (size * factors[0]) as f32,
                slope.mul_add((size * factors[1]) as f32, bend * (size * factors[2]) as f32),
            );
            let (value, of_value, of_gradient) = (u * v, of_value.to_array(), spline.to_array());
            for (tap, sums) in line.sums[(start - line.first) as usize..][..WIDTH].iter_mut().enumerate() {
                value
                    .mul_add(of_value[tap], gradient.mul_add(of_gradient[tap], f32x16::from_slice(simd, sums)))
                    .store_slice(sums);
            }
        }
    }
}

struct Convolve<'a, 'b> {
    deposit: &'b Deposit<'a>,
    taps: Range<i64>,
    filtered: &'b mut [f64],
}

impl OctetTask for Convolve<'_, '_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Filters { lead, length, .. } = *self.deposit.filters;
        for Line { cell, first, sums, .. } in &self.deposit.lines {
            let taps = cell.taps.packs();
            for (start, filtered) in self.taps.clone().step_by(WIDTH).zip(self.filtered.chunks_exact_mut(WIDTH)) {
                // The sum at this index meets tap 0 in the first of these readings.
                let newest = start + lead as i64 - first;
                let mut totals = [f32x16::splat(simd, 0.0); WIDTH];
                let heard = (newest + 1 - length as i64).max(0)..(newest + WIDTH as i64).min(sums.len() as i64);
                for index in heard.clone() {
                    let own = f32x16::from_slice(simd, &sums[index as usize]);
                    for (later, total) in totals.iter_mut().enumerate() {
                        if let Some(tap) = taps.get((newest + later as i64 - index) as usize) {
                            *total = own.mul_add(f32x16::from_slice(simd, tap), *total);
                        }
                    }
                }
                for (filtered, total) in filtered.iter_mut().zip(totals).filter(|_| !heard.is_empty()) {
                    *filtered += f64::from(total.to_array().iter().sum::<f32>());
                }
            }
        }
    }
}
