//! The excess at one fixed place, from points that move in any way.
//!
//! Each emission is an impulse from a fixed place, so its excess is exactly the filter of its own path. The impulses are spread onto
//! the taps' times by a B-spline, in the sixteen powers of their cell. Each cell's sums then pass through its filter once.

use super::cells::{Cell, DIFFERENCE_REACH, Filters, SPLINE_WIDTH};
use super::routes::Route;
use crate::geometry::Vec3;
use crate::incident::emission::Emission;
use crate::lanes::{Cells, OctetTask, PACK, run_on_widest};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};
use std::f64::consts::PI;
use std::ops::Range;

const WIDTH: usize = SPLINE_WIDTH as usize;
/// The B-spline at the whole numbers around a place, in powers of the place's fraction. It is Σ (−1)ᵏ C(8, k) (x + 4 − k)₊⁷/7!.
const SPLINE: [[f64; WIDTH]; WIDTH] = {
    const BINOMIALS: [[i64; WIDTH]; 2] = [[1, 7, 21, 35, 35, 21, 7, 1], [1, -8, 28, -56, 70, -56, 28, -8]];
    let (mut table, mut index) = ([[0.0; WIDTH]; WIDTH], 0);
    while index < WIDTH * WIDTH * WIDTH {
        let (power, tap, k) = (index / (WIDTH * WIDTH), index / WIDTH % WIDTH, index % WIDTH);
        if tap + k < WIDTH {
            let term = BINOMIALS[0][power] * BINOMIALS[1][k] * (7 - (tap + k) as i64).pow(7 - power as u32);
            table[power][tap] += term as f64 / 5040.0;
        }
        index += 1;
    }
    table
};

/// The first and the second derivative, by central differences of the twelfth order.
const DIFFERENCES: [[f32; DIFFERENCE_REACH]; 2] = [
    [6.0 / 7.0, -15.0 / 56.0, 5.0 / 63.0, -1.0 / 56.0, 1.0 / 385.0, -1.0 / 5544.0],
    [12.0 / 7.0, -15.0 / 56.0, 10.0 / 189.0, -1.0 / 112.0, 2.0 / 1925.0, -1.0 / 16632.0],
];

const MARGIN: i64 = 2 * DIFFERENCE_REACH as i64;

/// What one cell has received.
struct Line<'a> {
    cell: &'a Cell,
    /// The middle of the cell, and one over its half width, for the distance and the cosine.
    scales: [[f64; 2]; 2],
    /// The number of the tap's time at which the `sums` begin.
    first: i64,
    /// What is yet to be differentiated by time: never, once and twice. The spline's own derivatives would magnify its aliases.
    sums: Vec<[Cells; 3]>,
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

    /// Whether it has room for a spline from this `start` on, and for the differences of that.
    #[inline(always)]
    fn covers(&self, start: i64) -> bool {
        self.first + MARGIN <= start && start + WIDTH as i64 + MARGIN <= self.first + self.sums.len() as i64
    }

    #[cold]
    fn cover(&mut self, start: i64) {
        const ROOM: i64 = MARGIN + 16;
        if self.sums.is_empty() {
            self.first = start - MARGIN;
        } else if start < self.first + MARGIN {
            self.sums.splice(..0, std::iter::repeat_n([[0.0; PACK]; 3], (self.first + ROOM - start) as usize));
            self.first = start - ROOM;
        }
        self.sums.resize(self.sums.len().max((start + WIDTH as i64 + ROOM - self.first) as usize), [[0.0; PACK]; 3]);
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
        let differentiated = |Line { sums, .. }: &Line| {
            let mut into = vec![[0.0; PACK]; sums.len()];
            run_on_widest(Differentiate { sums, into: &mut into });
            into
        };
        let sums: Vec<Vec<Cells>> = self.lines.iter().map(differentiated).collect();
        let start_of = |time: f64| (time / interval).floor() as i64 - 3;
        for close in times.chunk_by(|a, b| start_of(*b) - start_of(*a) <= WIDTH as i64) {
            let taps = start_of(close[0])..start_of(close[close.len() - 1]) + WIDTH as i64;
            let mut filtered = vec![0.0; ((taps.end - taps.start) as usize).next_multiple_of(WIDTH)];
            run_on_widest(Convolve { deposit: self, sums: &sums, taps: taps.clone(), filtered: &mut filtered });
            values.extend(close.iter().map(|&time| {
                let (fraction, own) =
                    (time / interval - (time / interval).floor(), &filtered[(start_of(time) - taps.start) as usize..]);
                let term = |power: usize| {
                    let sum: f64 = SPLINE[power].iter().zip(own).map(|(a, b)| a * b).sum();
                    sum * (power + 1 - order..=power).product::<usize>() as f64
                };
                (order..WIDTH).rev().fold(0.0, |sum, power| sum * fraction + term(power)) / interval.powi(order as i32)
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
        let table = SPLINE.map(
            #[inline(always)]
            |row| f32x8::from_slice(simd, &row.map(|own| own as f32)),
        );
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
            let (place, size) = (arrival * rate, size * duration);
            let start = place.floor() as i64 - 3;
            if !line.covers(start) {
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
            let (value, fraction) = (u * v, (place - place.floor()) as f32);
            let steady = value.mul_add((size * (monopole[0] - receding * inverse)) as f32, gradient);
            let changing =
                [(monopole[1] - receding * slowness) * rate, monopole[2] * rate * rate].map(|own| (size * own) as f32);
            let mut spline = table[WIDTH - 1];
            for power in [6, 5, 4, 3, 2, 1, 0] {
                spline = spline.mul_add(fraction, table[power]);
            }
            let (spline, sums) = (spline.to_array(), &mut line.sums[(start - line.first) as usize..][..WIDTH]);
            for (order, part, is_there) in [
                (0, steady, true),
                (1, value * changing[0], changing[0] != 0.0),
                (2, value * changing[1], changing[1] != 0.0),
            ] {
                for (sums, weight) in sums.iter_mut().zip(spline).filter(|_| is_there) {
                    part.mul_add(weight, f32x16::from_slice(simd, &sums[order])).store_slice(&mut sums[order]);
                }
            }
        }
    }
}

/// The sums of a line, with their derivatives taken.
struct Differentiate<'a> {
    sums: &'a [[Cells; 3]],
    into: &'a mut [Cells],
}

impl OctetTask for Differentiate<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        for (around, into) in self.sums.windows(2 * DIFFERENCE_REACH + 1).zip(&mut self.into[DIFFERENCE_REACH..]) {
            let middle = &around[DIFFERENCE_REACH];
            let (mut total, twice) = (f32x16::from_slice(simd, &middle[0]), f32x16::from_slice(simd, &middle[2]) * 2.0);
            for shift in 1..=DIFFERENCE_REACH {
                let (before, after) = (&around[DIFFERENCE_REACH - shift], &around[DIFFERENCE_REACH + shift]);
                let slope = f32x16::from_slice(simd, &after[1]) - f32x16::from_slice(simd, &before[1]);
                let bend = f32x16::from_slice(simd, &after[2]) + f32x16::from_slice(simd, &before[2]) - twice;
                total = slope.mul_add(DIFFERENCES[0][shift - 1], bend.mul_add(DIFFERENCES[1][shift - 1], total));
            }
            total.store_slice(into);
        }
    }
}

struct Convolve<'a, 'b> {
    deposit: &'b Deposit<'a>,
    /// Those of each line.
    sums: &'b [Vec<Cells>],
    taps: Range<i64>,
    filtered: &'b mut [f64],
}

impl OctetTask for Convolve<'_, '_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Filters { lead, length, .. } = *self.deposit.filters;
        for (Line { cell, first, .. }, sums) in self.deposit.lines.iter().zip(self.sums) {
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
