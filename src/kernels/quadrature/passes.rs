//! How often a target goes over a body's points: once for splines in 3D, and otherwise once for each slab or line.

use super::lines::{heights, heights_on_surface};
use crate::geometry::{Body, Vec3};
use crate::kernels::paths::lags::Lags;
use crate::kernels::setting::{Quadrature, Setting};
use crate::kernels::target::Pairing;
use crate::problem::TimeBasis;
use std::f64::consts::PI;

/// One sum over a body's points.
#[derive(Clone, Copy)]
pub struct Pass {
    /// In 2D, how far along the third axis the points are moved.
    pub height: f64,
    pub weight: f64,
    /// See `Probe::slab`.
    pub slab: usize,
    pub lags: Lags,
    /// Whether the sound has come so far that it is smooth over each element, however near the target is.
    pub is_smooth: bool,
}

impl Pass {
    /// The only one of a spline in 3D.
    pub fn whole(lags: Lags) -> Self {
        Self { height: 0.0, weight: 1.0, slab: 0, lags, is_smooth: false }
    }
}

/// What decides the passes of a pairing.
pub struct Reach {
    pub lags: Lags,
    /// The lag beyond which nothing is wanted.
    pub oldest: f64,
    /// A length below the target's distance from the nearest point.
    pub clearance: f64,
    pub longest_edge: f64,
}

pub fn passes(setting: &Setting, pairing: Pairing, reach: &Reach) -> Vec<Pass> {
    let whole = Pass::whole(reach.lags);
    let smooth_distance = 2.0 * reach.longest_edge * pairing.body.sweep.stretch[1];
    match (setting.basis, setting.dimension) {
        // In 2D the filters of the losses hold the whole tail.
        _ if setting.amplitude.is_some() => vec![whole],
        (TimeBasis::CubicSpline, 3) => vec![whole],
        (TimeBasis::CubicSpline, _) => lines(setting, pairing, reach, smooth_distance),
        (TimeBasis::Slabs, 3) => (0..slabs_tested(setting, pairing.body)).map(|slab| Pass { slab, ..whole }).collect(),
        (TimeBasis::Slabs, _) => planar_slabs(setting, pairing.body, reach, smooth_distance),
    }
}

/// How far from a point's retarded time a pass may look at its path.
pub fn slack(setting: &Setting, body: &Body) -> f64 {
    match (setting.basis, setting.dimension) {
        (TimeBasis::Slabs, 3) => slabs_tested(setting, body) as f64 * setting.clock.step,
        (TimeBasis::Slabs | TimeBasis::CubicSpline, _) => 0.0,
    }
}

/// A point that recedes at Mach M stays in the light cone for up to 1/(1 − M) frozen slabs.
fn slabs_tested(setting: &Setting, body: &Body) -> usize {
    (1.0 / (1.0 - setting.medium.retardation(body.sweep.top_speed)) - 1e-9).ceil() as usize
}

/// In 2D every slab behind the front is heard.
fn planar_slabs(setting: &Setting, body: &Body, reach: &Reach, smooth_distance: f64) -> Vec<Pass> {
    let step = setting.clock.step;
    let first = ((reach.lags.least / step) as usize).saturating_sub(slabs_tested(setting, body));
    let pass = |slab: usize| {
        let lag = slab as f64 * step;
        let is_smooth = lag * setting.medium.range[0] > 2.0 * smooth_distance;
        Pass { height: 0.0, weight: setting.step_length(), slab, lags: Lags::exactly(lag), is_smooth }
    };
    (first..(reach.oldest / step).round() as usize).map(pass).collect()
}

/// In 2D each point stands for a line along the third axis.
fn lines(setting: &Setting, pairing: Pairing, reach: &Reach, smooth_distance: f64) -> Vec<Pass> {
    let (body, target) = (pairing.body, pairing.target);
    let spacing = line_spacing(setting, body, reach.lags.least / reach.oldest);
    let pass = |(height, weight): (f64, f64)| {
        let lags = Lags::between(body, &setting.medium, target.position + height * Vec3::z(), target.time);
        Pass { height, weight, slab: 0, lags, is_smooth: height > smooth_distance }
    };
    let is_heard = |pass: &Pass| pass.lags.least.max(pass.height / setting.medium.range[1]) <= reach.oldest;
    // On a dipole the rule's error is about 40 exp(−π²/pace), which this makes a fifteenth of the accuracy.
    let accuracy = if pairing.own_anchor().is_some() { setting.wall_accuracy } else { setting.accuracy };
    let (nearest, pace) = (0.5 * reach.clearance, (PI * PI / (600.0 / accuracy).ln()).min(1.1));
    if pairing.own_anchor().is_some_and(|anchor| anchor.on_surface) {
        heights_on_surface(nearest, spacing, pace).map(pass).take_while(is_heard).collect()
    } else {
        heights(nearest, spacing, pace).map(pass).take_while(is_heard).collect()
    }
}

/// While marching, lines lie a step apart in retarded time, so that no frequency of the history aliases.
/// A finished density is smooth, and a sum over lines only has to keep its frequencies from aliasing to zero.
/// `nearness` is the target's least lag over the oldest that matters.
fn line_spacing(setting: &Setting, body: &Body, nearness: f64) -> f64 {
    let period = std::f64::consts::TAU / setting.bandwidth;
    let (interval, speed) = match setting.quadrature {
        Quadrature::Surface | Quadrature::Filter => (0.0, body.sweep.center_speed),
        Quadrature::Sensor => (0.35 * period, body.sweep.top_speed),
        Quadrature::Picture => (0.8 * period, body.sweep.top_speed),
    };
    let mach = speed / setting.medium.speed;
    // A distant target hears only lines that lie low, where the retarded time changes slowly with the height.
    let is_straight = interval > 0.0 && setting.medium.variation.is_none();
    let slope = if is_straight { (1.0 - nearness * nearness).max(1e-8).sqrt() / (1.0 - mach) } else { f64::MAX };
    interval.max(setting.clock.step) * setting.medium.surface_speed() / slope.min(1.0 / (1.0 - mach * mach).sqrt())
}
