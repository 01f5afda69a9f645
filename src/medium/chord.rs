//! The travel time along the straight line from a source to a target, with its derivatives and the amplitude.
//! `shaders/shared/chord.wgsl` is the twin.

use super::speed::{Amplitude, SpeedField};
use crate::formula::{Expr, Program};
use crate::geometry::Vec3;
use crate::lanes::{Lane, Triple};
use std::sync::Arc;

/// The most panels on each part of a chord.
pub const MAX_PANELS: f64 = 64.0;
/// A floor in kernel units, which keeps the sums finite until a speed that is not positive is reported.
pub const SLOWEST_SPEED: f64 = 1e-3;
/// Three Gauss points: the node, its weight, and how far it lies past the weights before it.
pub const GAUSS_NODES: [[f64; 3]; 3] = [
    [0.112_701_665_379_258_3, 5.0 / 18.0, 0.112_701_665_379_258_3],
    [0.5, 8.0 / 18.0, 4.0 / 18.0],
    [0.887_298_334_620_741_7, 5.0 / 18.0, 0.165_076_112_398_519_5],
];

/// ∫ from 0 to node i of the Lagrange polynomial of node j: the matrix of the Gauss-Legendre Runge-Kutta method.
pub const PARTIAL_WEIGHTS: [[f64; 3]; 3] = [
    [5.0 / 36.0, -0.035_976_667_524_938_9, 0.009_789_444_015_308_3],
    [0.300_263_194_980_864_6, 2.0 / 9.0, -0.022_485_417_203_086_8],
    [0.267_988_333_762_469_5, 0.480_421_111_969_383_3, 5.0 / 36.0],
];

/// A speed field in kernel units.
#[derive(Debug)]
pub struct Chords {
    pub field: Arc<SpeedField>,
    /// c, ∇c and ∂c/∂t.
    pub slopes: Program,
    varies_in_time: bool,
    pub(super) slowness: Program,
    pub panels: Panels,
    pub length: f64,
    pub step: f64,
}

/// A target in kernel units.
#[derive(Clone, Copy)]
pub struct Event<L> {
    pub place: Triple<L>,
    pub time: L,
    pub speed: L,
}

impl<L: Lane> Event<L> {
    #[inline(always)]
    pub fn splat(zero: L, (place, time, speed): ([f32; 3], f32, f32)) -> Self {
        Self { place: Triple::splat(zero, place), time: zero.splat(time), speed: zero.splat(speed) }
    }
}

/// What the medium does to one pair. With r the distance and h the direction from the source y to the target:
#[derive(Clone, Copy)]
pub struct Ray<L> {
    /// η/r
    pub slowness: L,
    /// −∇ᵧη less `slowness` · h
    pub bend: Triple<L>,
    /// ∂η/∂τ
    pub drift: L,
    /// The kernel times 4πr.
    pub amplitude: L,
    pub source_speed: L,
    /// The least speed met. Where it is not positive, the rest means nothing.
    pub least_speed: L,
}

impl<L: Lane> Ray<L> {
    #[inline(always)]
    pub fn uniform(zero: L) -> Self {
        let (one, none) = (zero.splat(1.0), Triple::all(zero));
        Self { slowness: one, bend: none, drift: zero, amplitude: one, source_speed: one, least_speed: one }
    }
}

impl Chords {
    pub fn new(field: &Arc<SpeedField>, panels: Panels, speed: f64, step: f64) -> Self {
        let length = speed * step;
        let [x, y, z] = [0, 1, 2].map(|axis| Expr::variable(axis) * length + field.origin[axis]);
        let speed = field.formula.substitute(&[x, y, z, Expr::variable(3) * step]) / speed;
        let outputs: Vec<Expr> =
            [speed.clone()].into_iter().chain((0..4).map(|variable| speed.derivative(variable))).collect();
        let panels = Panels { near: panels.near / length, far: panels.far / length, zone: panels.zone / length };
        let (slopes, slowness) = (Program::new(&outputs), Program::new(&[Expr::constant(1.0) / speed]));
        let varies_in_time = field.depends_on_time();
        Self { field: field.clone(), slopes, varies_in_time, slowness, panels, length, step }
    }

    /// The place, the time and the speed of a target, in kernel units.
    pub fn event(&self, position: Vec3, time: f64) -> ([f32; 3], f32, f32) {
        let speed = self.field.at(position, time) * self.step / self.length;
        (self.place(position), (time / self.step) as f32, speed as f32)
    }

    pub fn place(&self, position: Vec3) -> [f32; 3] {
        ((position - self.field.origin) / self.length).cast().into()
    }

    pub fn is_transport(&self) -> bool {
        self.field.amplitude == Amplitude::Transport
    }

    /// Whether the travel time changes with the emission time of a source at rest.
    pub fn drifts(&self) -> bool {
        !self.is_transport() && self.varies_in_time
    }

    /// In 2D a steady speed does not vary along the third axis, so only the distance in the plane needs panels.
    pub fn counts_height(&self) -> bool {
        self.field.dimension == 3 || self.varies_in_time
    }

    /// The amplitude from the two end speeds, the mean slowness and the path's mean of c/ω.
    #[inline(always)]
    pub fn amplitude<L: Lane>(&self, end_speeds: L, slowness: L, mean_speed: L) -> L {
        if self.is_transport() { end_speeds.sqrt() / mean_speed } else { (slowness * end_speeds.sqrt()).recip() }
    }
}

/// Evaluates chords, with room for the formula's registers.
pub struct Tracer<'a, L> {
    pub chords: &'a Chords,
    registers: Vec<L>,
    /// Holds the medium at the target's time, for chords with a lag of zero.
    pub is_frozen: bool,
}

/// Running integrals over ξ, which goes from 0 at the target to 1 at the source.
struct Sums<L> {
    slowness: L,
    /// The integrals of ξ ∇(1/c) and of ξ ∂(1/c)/∂t.
    slowness_slope: Triple<L>,
    slowness_rate: L,
    /// The integral of c/ω, where ω is the frequency there over that at the target.
    speed: L,
    /// 1/ω
    stretch: L,
    last_slowness: L,
    least_speed: L,
}

impl<'a, L: Lane> Tracer<'a, L> {
    pub fn new(chords: &'a Chords, zero: L) -> Self {
        Self { chords, registers: chords.slopes.registers(zero), is_frozen: false }
    }

    /// c, ∇c and ∂c/∂t. A speed that is not a number comes back as −1.
    #[inline(always)]
    fn sample(&mut self, place: Triple<L>, time: L) -> (L, Triple<L>, L) {
        let (slopes, registers) = (&self.chords.slopes, &mut self.registers);
        slopes.run(&[place.x, place.y, place.z, time], registers);
        let gradient =
            Triple { x: slopes.output(1, registers), y: slopes.output(2, registers), z: slopes.output(3, registers) };
        let speed = slopes.output(0, registers);
        let rate = if self.is_frozen { time.splat(0.0) } else { slopes.output(4, registers) };
        (L::select(speed.below(speed.splat(1e30)), speed, speed.splat(-1.0)), gradient, rate)
    }

    /// A ray with nothing but the speed at the source, for a table to fill in.
    #[inline(always)]
    pub fn bare(&mut self, target: &Event<L>, offset: Triple<L>, lag: L) -> Ray<L> {
        let (zero, (source_speed, ..)) = (lag.splat(0.0), self.sample(target.place - offset, target.time - lag));
        Ray { slowness: zero, amplitude: zero, source_speed, least_speed: source_speed, ..Ray::uniform(zero) }
    }

    /// The chord to `target` from the source at `offset` before it. `lag` matters to the linear time lift only.
    #[inline(never)]
    pub fn chord(&mut self, target: &Event<L>, offset: Triple<L>, lag: L) -> Ray<L> {
        lag.enable(
            #[inline(always)]
            || {
                let distance = offset.norm();
                let sums = self.integrate(target, offset, distance, lag);
                let is_transport = self.chords.is_transport();
                let emitted =
                    target.time - if is_transport && !self.is_frozen { distance * sums.slowness } else { lag };
                let (source_speed, ..) = self.sample(target.place - offset, emitted);
                let mut ray = Ray {
                    slowness: sums.slowness,
                    bend: sums.slowness_slope * -distance,
                    drift: sums.slowness_rate * distance,
                    amplitude: self.chords.amplitude(target.speed * source_speed, sums.slowness, sums.speed),
                    source_speed,
                    least_speed: sums.least_speed.min(source_speed),
                };
                if is_transport {
                    // In true time the emission time follows from the path, and −∇η has 1/c along it.
                    let direction = offset * distance.max(lag.splat(1e-20)).recip();
                    ray.bend =
                        direction.mul_add(source_speed.recip() - sums.slowness - ray.bend.dot(direction), ray.bend);
                    ray.drift = lag.splat(0.0);
                }
                ray
            },
        )
    }

    #[inline(always)]
    fn integrate(&mut self, target: &Event<L>, offset: Triple<L>, distance: L, lag: L) -> Sums<L> {
        let (zero, one, panels) = (lag.splat(0.0), lag.splat(1.0), self.chords.panels);
        let span = if self.chords.counts_height() { distance } else { Triple { z: zero, ..offset }.norm() }
            .max(zero.splat(1e-20));
        let near_share = (zero.splat(panels.zone) / span).min(one);
        let in_true_time = self.chords.is_transport() && self.chords.varies_in_time && !self.is_frozen;
        let mut sums = Sums {
            slowness: zero,
            slowness_slope: Triple::all(zero),
            slowness_rate: zero,
            speed: zero,
            stretch: one,
            last_slowness: target.speed.recip(),
            least_speed: target.speed,
        };
        for (start, share, panel) in [(zero, one - near_share, panels.far), (one - near_share, near_share, panels.near)]
        {
            let count = (-(share * span * (-1.0 / panel)).floor()).min(zero.splat(MAX_PANELS));
            let (width, mut index) = (share / count.max(one), zero);
            while L::any(index.below(count)) {
                // Lanes that have finished go on with panels of no width.
                let (from, width) =
                    (index.min(count).mul_add(width, start), L::select(index.below(count), width, zero));
                // For each node: the slowness, its weighted rate of change, and the age at which they were taken.
                let (before, mut met) = (sums.slowness, [[zero; 3]; 3]);
                for (found, [node, weight, lead]) in met.iter_mut().zip(GAUSS_NODES) {
                    let (along, weight) = (width * node + from, width * weight);
                    let age = if in_true_time {
                        distance * (width * lead).mul_add(sums.last_slowness, sums.slowness)
                    } else {
                        along * lag
                    };
                    let (speed, gradient, rate) = self.sample(offset.mul_add(-along, target.place), target.time - age);
                    let slowness = speed.max(zero.splat(SLOWEST_SPEED)).recip();
                    let (lever, growth) =
                        (-(weight * along * slowness * slowness), rate * slowness * slowness * distance * weight * 0.5);
                    *found = [slowness, -(rate * slowness * slowness * weight), age];
                    let half_stretch = growth.mul_add(growth * 0.5 + 1.0, one);
                    let stretched = sums.stretch * half_stretch * weight;
                    sums = Sums {
                        slowness: weight.mul_add(slowness, sums.slowness),
                        slowness_slope: gradient.mul_add(lever, sums.slowness_slope),
                        slowness_rate: rate.mul_add(lever, sums.slowness_rate),
                        speed: speed.mul_add(stretched, sums.speed),
                        stretch: sums.stretch * half_stretch * half_stretch,
                        last_slowness: L::select(zero.below(width), slowness, sums.last_slowness),
                        least_speed: sums.least_speed.min(speed),
                    };
                }
                if in_true_time {
                    // The ages were predicted from the nodes before. Correct the panel to first order in their errors.
                    for ([_, rate, age], [a, b, c]) in met.into_iter().zip(PARTIAL_WEIGHTS) {
                        let true_age = distance * width.mul_add(met[0][0] * a + met[1][0] * b + met[2][0] * c, before);
                        sums.slowness = rate.mul_add(age - true_age, sums.slowness);
                    }
                }
                index = index + 1.0;
            }
        }
        sums
    }
}

/// The lengths of the quadrature panels on a chord: `near` within `zone` of its source, and `far` beyond.
#[derive(Clone, Copy, Debug)]
pub struct Panels {
    pub near: f64,
    pub far: f64,
    pub zone: f64,
}
