//! A propeller as rings of points that do not turn, for the media in which no closed form holds.
//!
//! The fields of the blades' own points all but cancel, so the small errors of a table would be louder than their sum. On a ring
//! each tone has its own order around the axis, and the steady part, which is no sound, is simply left out.

use super::emission::Emission;
use super::propeller::Propeller;
use crate::geometry::Vec3;
use nalgebra::Rotation3;
use std::f64::consts::TAU;
use std::sync::Arc;

pub struct Rings {
    propeller: Arc<Propeller>,
    /// How many points each has. They hold the orders up to half as many.
    count: usize,
    /// At rest, each point and the direction in which the blades pass it. Those of one azimuth lie together.
    pub points: Vec<[Vec3; 2]>,
}

impl Rings {
    /// For the tones up to an angular frequency.
    pub fn new(propeller: &Arc<Propeller>, bandwidth: f64) -> Self {
        let Propeller { points, blades, hub, .. } = &**propeller;
        let count = 2 * blades * (bandwidth / propeller.passing()).max(1.0) as usize + 3;
        let spindle = (points[0].point - hub).normalize().cross(&points[0].forward);
        let at_azimuth = |index: usize| {
            let turn = Rotation3::new(spindle * (TAU * index as f64 / count as f64));
            points[..points.len() / blades].iter().map(move |own| [hub + turn * (own.point - hub), turn * own.forward])
        };
        Self { propeller: propeller.clone(), count, points: (0..count).flat_map(at_azimuth).collect() }
    }

    /// The thrust, the drag and the mass of each point. A blade at the azimuth ψ gives the share sin(Nx)/(N sin x) of its own to the one
    /// of N at φ, where x = (φ − ψ)/2.
    pub fn loads(&self, time: f64) -> Vec<[f64; 3]> {
        let Propeller { points, blades, .. } = &*self.propeller;
        let (turn, count, stations) = (self.propeller.turn(time), self.count as f64, points.len() / blades);
        let of_blades: Vec<[f64; 2]> = points.iter().map(|own| turn.loads(own, own.azimuth + turn.angle)).collect();
        let mut all = vec![[0.0; 3]; self.points.len()];
        for (index, ring) in all.chunks_exact_mut(stations).enumerate() {
            let azimuth = points[0].azimuth + TAU * index as f64 / count;
            for (blade, loads) in points.chunks_exact(stations).zip(of_blades.chunks_exact(stations)) {
                let half = 0.5 * (azimuth - blade[0].azimuth - turn.angle);
                let half = half - (half / (0.5 * TAU)).round() * (0.5 * TAU);
                let share = if half == 0.0 { count } else { (count * half).sin() / half.sin() };
                for ((sum, own), [thrust, drag]) in ring.iter_mut().zip(blade).zip(loads) {
                    let steady = turn.loads(own, azimuth);
                    let parts = [share * thrust - steady[0], share * drag - steady[1], (share - 1.0) * own.mass];
                    sum.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part / count);
                }
            }
        }
        all
    }

    /// Its points at a time, as sources of pressure, times a `fade`.
    pub fn emissions(&self, time: f64, fade: f64) -> impl Iterator<Item = Emission> {
        let Propeller { carrier, hub, axis, .. } = &*self.propeller;
        let (middle, turned) = carrier.at(time).position_and_jacobian(*hub);
        self.points.iter().zip(self.loads(time)).map(move |([point, forward], [thrust, drag, mass])| Emission {
            position: middle + turned * (point - hub),
            monopole: [0.0, 0.0, fade * mass],
            dipole: turned * (drag * forward - thrust * axis) * fade,
        })
    }
}
