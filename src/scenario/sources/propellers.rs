//! A `propeller` among the incident waves.

use super::loading::{BladeKeys, Loading};
use crate::error::Result;
use crate::formula::{Expr, Spline};
use crate::geometry::rules::gauss;
use crate::geometry::{Vec3, spaced};
use crate::incident::{BladePoint, Propeller, Track};
use crate::scenario::keys::{Count, Direction, Number, Positive, TimeFormula, Vector, object};
use crate::scenario::motion::motions::Turning;
use crate::scenario::motion::tracks::PathKeys;
use crate::scenario::reader::Reader;
use nalgebra::Rotation3;
use std::f64::consts::TAU;

object! {
    struct PropellerKeys {
        /// The position of the hub.
        position: Vector,
        /// The direction of the thrust. The default is the z axis.
        axis: Option<Direction>,
        radius: Positive,
        blades: Count<1, 64> = 2,
        /// Turns in a minute: a number, or a formula of t. It is negative for a left-handed propeller.
        rpm: TimeFormula,
        /// The azimuth of the first blade at t = 0.
        phase_degrees: Number = 0,
    } with { blade: BladeKeys, path: PathKeys }
}

/// `room` gives the distance of a position at a time from the bodies and the sensors.
pub fn read_propeller(
    keys: &PropellerKeys,
    hub: &Track,
    room: &dyn Fn(Vec3, f64) -> f64,
    accuracy: f64,
    reader: &Reader,
) -> Result<Propeller> {
    let (&PropellerKeys { ref at, radius, blades, .. }, axis, end) = (keys, keys.axis.unwrap_or(Vec3::z()), reader.end);
    if reader.dimension == 2 {
        return at.refuse("type", "a `propeller` is a 3D source. Set `dimension` to 3, or spin a `force`");
    }
    let density = reader
        .density
        .ok_or(at.error("a propeller makes a pressure, and displaces the fluid. Add `medium.density`"))?;
    let (rate, rpm): (Expr, _) = (keys.rpm.clone() * (TAU / 60.0), at.key("rpm"));
    let turning = Turning::read(&rpm, [0, 1, 2].map(|component| rate.clone() * axis[component]), end)?;
    let Spline { knots, values, .. } = &turning.angle;
    let rate =
        turning.steady.unwrap_or(values.windows(2).map(|pair| (pair[1] - pair[0]) / knots[1]).fold(0.0, f64::max));
    if rate == 0.0 {
        return Err(rpm.error("the propeller never turns. Give a rate, which is negative for a left-handed one"));
    }
    let (loading, motion) =
        (Loading::read(&keys.blade, radius, blades, reader)?, turning.about(3, hub.point).then(&hub.motion));
    let ([root, tip], phase) = (loading.span(), keys.phase_degrees.to_radians());
    let zero = if axis.x.abs() < 0.99 { Vec3::x() } else { Vec3::y() };
    let outward = |azimuth: f64| Rotation3::new(turning.axis * azimuth) * (zero - axis * axis.dot(&zero)).normalize();
    // What is near must not tell the points apart, and high harmonics crowd towards the tip.
    let on_disc = spaced(0.0, end, 257).zip(0..).map(|(time, index): (f64, u32)| {
        let point = hub.point + outward(2.4 * f64::from(index)) * (tip - (tip - root) * f64::from(index % 4) / 3.0);
        room(hub.motion.at(time).position(point), time)
    });
    let count = (2.5 * (tip - root) / on_disc.fold(f64::INFINITY, f64::min).max(1e-9 * radius))
        .max(6.0 + 0.5 * blades as f64)
        .min(32.0) as usize;
    let radii: Vec<f64> = gauss(count).iter().map(|(share, _)| root + share * (tip - root)).collect();
    let mut points = Vec::new();
    let stations = radii.iter().map(|&own| {
        let lagrange =
            |at: f64| radii.iter().filter(|&&other| other != own).map(|other| (at - other) / (own - other)).product();
        let [thrust, drag, volume] = [1, 2, 3].map(|part| loading.integrals(part, lagrange));
        (own, [thrust, drag].map(|loads| around(&loading, &loads)), density * volume[0])
    });
    let stations: Vec<_> = stations.collect();
    for azimuth in (0..blades).map(|blade| phase + TAU * blade as f64 / blades as f64) {
        points.extend(stations.iter().map(|(own, loads, mass)| BladePoint {
            point: hub.point + *own * outward(azimuth),
            forward: turning.axis.cross(&outward(azimuth)),
            azimuth,
            loads: loads.clone(),
            mass: *mass,
        }));
    }
    let (around_disc, mut disc) = (3 * count.max(8), Vec::new());
    for azimuth in (0..around_disc).map(|index| TAU * (index as f64 + 0.5) / around_disc as f64) {
        disc.extend(stations.iter().map(|(own, [thrust, drag], _)| {
            let force = drag.at(azimuth) * turning.axis.cross(&outward(azimuth)) - thrust.at(azimuth) * axis;
            [hub.point + *own * outward(azimuth), force * blades as f64 / around_disc as f64]
        }));
    }
    Ok(Propeller {
        carrier: hub.motion.clone(),
        mean_force: disc.iter().map(|own| own[1]).sum(),
        disc,
        motion,
        hub: hub.point,
        axis,
        radius: tip,
        blades,
        points,
        rate,
        is_steady: turning.steady.is_some(),
        accuracy,
        angle: turning.angle,
    })
}

/// The loads at the table's azimuths, over several turns, so that the spline closes smoothly.
fn around(loading: &Loading, loads: &[f64]) -> Spline {
    if let [load] = loads {
        return Spline::new(vec![0.0, TAU], vec![*load; 2]);
    }
    let first = (loading.0[0].0 / 360.0).floor();
    let turn = |turn: i32| {
        let shift = TAU * (f64::from(turn) - first);
        loading.0.iter().zip(loads).map(move |((degrees, _), &load)| (degrees.to_radians() + shift, load))
    };
    let (azimuths, loads) = (-3..=3).flat_map(turn).unzip();
    Spline::new(azimuths, loads)
}
