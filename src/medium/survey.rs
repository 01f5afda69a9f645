//! Looks a speed field over wherever a run will use it: its range, its steepness, and the quadrature that it needs.

use super::chord::{Chords, Event, MAX_PANELS, Panels, Tracer};
use super::model::{Medium, Variation};
use super::speed::{Amplitude, SpeedField};
use crate::error::{Error, Result, short};
use crate::formula::Program;
use crate::geometry::{Solid, Vec3, place};
use crate::lanes::{Scalar, Triple, threads};
use std::sync::Arc;

const CHORDS: usize = 1500;
const POINTS_PER_CHORD: usize = 48;
/// Chords on which the panels are tried.
const TRIALS: usize = 120;

/// Where and when a run listens.
pub struct Surroundings<'a> {
    pub solids: Vec<&'a Solid>,
    /// Gives a target away from the surfaces, from two numbers between 0 and 1 and a time.
    pub target: &'a (dyn Fn([f64; 2], f64) -> Option<Vec3> + Sync),
    pub span: [f64; 2],
    /// The error that a travel time may have.
    pub time_tolerance: f64,
}

#[derive(Clone, Copy)]
struct Chord {
    source: Vec3,
    target: Vec3,
    time: f64,
}

/// The `index`th point of a sequence that fills the unit cube evenly.
pub fn spread(index: usize) -> [f64; 8] {
    [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0].map(|prime: f64| (0.5 + index as f64 * prime.sqrt()).fract())
}

impl Surroundings<'_> {
    /// A point of a surface and the middle of its body, from two numbers between 0 and 1.
    pub(super) fn on_surface(&self, which: f64, node: f64, time: f64) -> (Vec3, Vec3) {
        let solid = self.solids[(which * self.solids.len() as f64) as usize];
        let (pose, nodes) = (solid.motion.at(time), &solid.facets.nodes);
        (pose.position(nodes[(node * nodes.len() as f64) as usize]), pose.position(solid.ball.0))
    }

    /// In turn: across the bodies, into the space around one, and to a target.
    fn chord(&self, index: usize) -> Chord {
        let [a, b, c, d, e, f, g, h] = spread(index);
        // Both ends of the span come up often, because extremes tend to lie there.
        let time = self.span[0] + (1.1 * a - 0.05).clamp(0.0, 1.0) * (self.span[1] - self.span[0]);
        let ((source, _), (other, hub)) = (self.on_surface(b, c, time), self.on_surface(d, e, time));
        let target = match index % 3 {
            0 => Some(other),
            1 => Some(other + (other - hub) * 0.5 * f),
            _ => (self.target)([g, h], time),
        };
        Chord { source, target: target.unwrap_or(other), time }
    }
}

/// The medium of a field, and whether its thinnest features are more than the longest chords can resolve. One that
/// `varies_beyond` the chords is not uniform, even if it is so along them.
pub fn survey(field: Arc<SpeedField>, surroundings: &Surroundings, varies_beyond: bool) -> Result<(Medium, bool)> {
    let chords: Vec<Chord> = (0..CHORDS).map(|index| surroundings.chord(index)).collect();
    let points_of = |(index, chord): (usize, &Chord)| {
        let (chord, shift) = (*chord, spread(index)[7]);
        // Crowded towards the source, where a body's own layer lies.
        let shares = (0..POINTS_PER_CHORD)
            .map(move |i| ((i as f64 + shift) / POINTS_PER_CHORD as f64).powf(1.5))
            .chain([0.0, 1.0]);
        shares.map(move |share| (Chord { source: chord.source.lerp(&chord.target, share), ..chord }, index))
    };
    let points: Vec<(Chord, usize)> = chords.iter().enumerate().flat_map(points_of).collect();
    let speeds: Vec<f64> = threads::map(&points, 1024, |(point, _)| field.at(point.source, point.time));
    let surface = chords.iter().map(|chord| field.at(chord.source, chord.time));
    let extremes = |values: &mut dyn Iterator<Item = f64>| {
        values.fold([f64::MAX, 0.0], |[low, high], v| [low.min(v), high.max(v)])
    };
    let ([surface_speed, speed], [least, most]) =
        (extremes(&mut surface.into_iter()), extremes(&mut speeds.iter().copied()));
    let faults = points.iter().zip(&speeds).filter(|(_, speed)| !(**speed > 0.0 && speed.is_finite()));
    if let Some(((point, _), _)) = faults.min_by(|a, b| a.0.0.time.total_cmp(&b.0.0.time)) {
        return Err(refusal(&field, point.source, point.time));
    }
    if most - least <= 1e-12 * most && !varies_beyond {
        return Ok((Medium::uniform(speed), false));
    }
    let range = [(least, 1.0), (most, -1.0)].map(|(extreme, sign)| {
        let start = points[speeds.iter().position(|&speed| speed == extreme).unwrap_or(0)].0;
        descend(&field, start, surroundings, sign, &chords)
    });
    if let Some((at, time, _)) = range.into_iter().find(|&(.., value)| !(value > 1e-4 * speed && value < 1e4 * speed)) {
        return Err(refusal(&field, at, time));
    }
    let slopes = Program::new(&[0, 1, 2, 3].map(|variable| field.formula.derivative(variable)));
    let rates = |point: Chord, speed: f64| {
        let (at, time) = (point.source, point.time);
        let [x, y, z, rate] = slopes.values([at.x, at.y, at.z, time]);
        let (gradient, first) = (Vec3::new(x, y, z), surroundings.solids[0]);
        let point = first.motion.at(time).body_point(at, first.ball.0);
        let carried = first.motion.velocity(point, time, 1e-4 * first.ball.1 / speed);
        [gradient.norm(), rate.abs() / speed, (rate + gradient.dot(&carried)).abs() / speed]
    };
    let mut rates: Vec<([f64; 3], Chord)> =
        threads::tabulate(points.len(), 1024, |index| (rates(points[index].0, speeds[index]), points[index].0));
    let comoving_rate = rates.iter().map(|(rates, _)| rates[2]).fold(0.0, f64::max);
    let is_outside = |solid: &&Solid, point: &Chord| {
        solid.rest_distance(solid.motion.at(point.time).body_point(point.source, solid.ball.0)) > -1e-3 * solid.ball.1
    };
    let [gradient, rate] = [0, 1].map(|kind| {
        rates.retain(|(rates, _)| rates[kind].is_finite());
        rates.sort_unstable_by(|a, b| b.0[kind].total_cmp(&a.0[kind]));
        let largest = rates.iter().find(|(_, point)| surroundings.solids.iter().all(|solid| is_outside(solid, point)));
        largest.map_or(0.0, |(rates, _)| rates[kind])
    });
    let (panels, drift, is_too_thin) = choose_panels(&field, surroundings, &chords, speed);
    let variation =
        Variation { field, panels, surface_speed, steepness: gradient.max(rate), rate, drift, comoving_rate };
    Ok((Medium { speed, range: [0.97 * range[0].2, 1.03 * range[1].2], variation: Some(variation) }, is_too_thin))
}

fn refusal(field: &SpeedField, position: Vec3, time: f64) -> Error {
    let speed = field.at(position, time);
    let remark = if speed > 0.0 && speed.is_finite() { ", out of all proportion to its other values," } else { "" };
    let value = short(speed) + remark;
    let cause = format!(
        "the sound speed is {value} at {} at t = {}. It must be positive and finite on every straight path between the surfaces, \
         the sensors and the pictured points, inside the bodies too",
        place(position, field.dimension),
        short(time)
    );
    Error::at_key("medium.speed", cause)
}

/// A pattern search for the least of `sign` · c, which finds zeros and poles that lie between the samples. It moves
/// only towards the ends of other chords, and so stays in the region that the run uses.
fn descend(
    field: &SpeedField,
    start: Chord,
    surroundings: &Surroundings,
    sign: f64,
    chords: &[Chord],
) -> (Vec3, f64, f64) {
    let mut best = (start.source, start.time, field.at(start.source, start.time));
    for (round, chord) in chords.iter().enumerate() {
        let share = 0.2 * 1e-7f64.powf(round as f64 / chords.len() as f64);
        let towards = [(chord.source, chord.time), (chord.target, chord.time), (best.0, surroundings.span[round % 2])];
        for (at, time) in towards.map(|(at, time)| (best.0.lerp(&at, share), best.1 + share * (time - best.1))) {
            let value = field.at(at, time);
            if !best.2.is_nan() && (value.is_nan() || sign * value < sign * best.2) {
                best = (at, time, value);
            }
        }
    }
    best
}

/// The longest panels that keep the trial chords' travel times within the tolerance, a bound on −∂η/∂τ, and whether
/// even the shortest panels fell short.
fn choose_panels(
    field: &Arc<SpeedField>,
    surroundings: &Surroundings,
    chords: &[Chord],
    speed: f64,
) -> (Panels, f64, bool) {
    let radius = surroundings.solids.iter().map(|solid| solid.ball.1).fold(0.0, f64::max);
    let (step, zone) = (radius / speed, if surroundings.solids.len() == 1 { 4.0 * radius } else { f64::INFINITY });
    let mut model = Chords::new(field, Panels { near: radius, far: radius, zone }, speed, step);
    // In 2D a target also hears older sound, as if from further along the third axis.
    let lifted = |index: usize, chord: &Chord| {
        if field.dimension == 2 { spread(index)[6] * speed * (chord.time - surroundings.span[0]) } else { 0.0 }
    };
    let mut trace = |near: f64, far: f64| -> Vec<[f64; 3]> {
        (model.panels.near, model.panels.far) = (near, far);
        let of_chord = |(index, chord): (usize, &Chord)| {
            let event = Event::splat(Scalar(0.0), model.event(chord.target, chord.time));
            let offset = (chord.target - chord.source + lifted(index, chord) * Vec3::z()) / radius;
            // Slow sound spends longer on the way, and so meets more of a change in time.
            let lag = offset.norm() / event.speed.0.min(1.0);
            let in_lanes = Triple::splat(Scalar(0.0), offset.cast().into());
            let ray = Tracer::new(&model, Scalar(0.0)).chord(&event, in_lanes, Scalar(lag));
            [ray.slowness.0 * offset.norm() * step, -ray.drift.0, offset.norm()]
        };
        threads::tabulate(TRIALS, 1, |index| of_chord((index, &chords[index])))
    };
    let exact = trace(1e-9, 1e-9);
    let meets = |found: Vec<[f64; 3]>| {
        found.iter().zip(&exact).all(|(a, b)| (a[0] - b[0]).abs() <= surroundings.time_tolerance)
    };
    let longest = exact.iter().map(|chord| chord[2]).fold(1.0, f64::max);
    let lengths = |from: f64| (0..24).map(move |shrinks| from * 0.8f64.powi(shrinks));
    let near = lengths(longest.min(zone / radius)).find(|&near| meets(trace(near, 1e-9))).unwrap_or(1e-9);
    let far = lengths(longest).find(|&far| far <= near || meets(trace(near, far))).map_or(near, |far| far.max(near));
    let is_too_thin = longest.min(zone / radius) / near > 0.8 * MAX_PANELS;
    let largest = exact.iter().map(|chord| chord[1]).fold(0.0, f64::max);
    let drift = if field.amplitude == Amplitude::TwoPoint { 1.2 * largest } else { 0.0 };
    let panels = Panels { near: near.max(1e-3) * radius, far: far.max(1e-3) * radius, zone: zone.min(1e9 * radius) };
    (panels, drift, is_too_thin)
}
