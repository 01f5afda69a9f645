//! A propeller's blades, as lines of compact forces and displaced volumes.

use super::compact::{Compact, Loaded, wake};
use super::emission::Emission;
use super::signal::fade;
use crate::formula::Spline;
use crate::geometry::rules::gauss;
use crate::geometry::{Motion, Pose, Vec3, retarded_lag};
use std::f64::consts::TAU;

/// One point of one blade.
#[derive(Debug)]
pub struct BladePoint {
    /// At rest, with the direction in which it goes.
    pub point: Vec3,
    pub forward: Vec3,
    /// The azimuth at t = 0, in radians.
    pub azimuth: f64,
    /// The thrust and the drag at the highest rate, against the azimuth from 0 to 2π.
    pub loads: [Spline; 2],
    /// The mass of the fluid that the point displaces, in kg.
    pub mass: f64,
}

#[derive(Debug)]
pub struct Propeller {
    /// The spin, and then the motion of the hub.
    pub motion: Motion,
    /// The motion of the hub alone, with the points of the disc that carry the mean loads, each with its force on the fluid.
    pub carrier: Motion,
    pub disc: Vec<Loaded>,
    /// The sum of those forces.
    pub mean_force: Vec3,
    /// At rest, the hub and the direction of the thrust.
    pub hub: Vec3,
    pub axis: Vec3,
    pub radius: f64,
    pub blades: usize,
    /// Blade after blade, from the root to the tip.
    pub points: Vec<BladePoint>,
    /// How far it has turned, in the direction of its highest rate.
    pub angle: Spline,
    /// The highest angular velocity, and whether it is the only one.
    pub rate: f64,
    pub is_steady: bool,
    /// The run's `solver.accuracy`.
    pub accuracy: f64,
}

/// The whole propeller at one time.
pub(super) struct Turn {
    pose: Pose,
    pub angle: f64,
    /// The factor on the loads, which go as the square of the rate.
    load: f64,
}

impl Turn {
    /// The force on the fluid that a point has at an `azimuth`, against the axis and along its own way.
    pub fn loads(&self, own: &BladePoint, azimuth: f64) -> [f64; 2] {
        let at_azimuth =
            |load: &Spline| if load.knots.len() == 2 { load.values[0] } else { load.at(azimuth.rem_euclid(TAU)) };
        own.loads.each_ref().map(|load| at_azimuth(load) * self.load)
    }
}

impl Propeller {
    /// The angular frequency at which blades pass, at the highest rate.
    pub fn passing(&self) -> f64 {
        self.rate * self.blades as f64
    }

    /// The wake dissolves, which keeps the potential bounded. Over five passages of a blade that changes its tones by 0.2 %.
    fn wake_life(&self) -> f64 {
        5.0 * (0.005 / self.accuracy).powf(0.25).max(1.0) * TAU / self.passing()
    }

    /// See `Turn::load`.
    fn load_at(&self, time: f64) -> f64 {
        let shift = 0.01 / self.rate;
        let share =
            if self.is_steady { 1.0 } else { (self.angle.at(time + shift) - self.angle.at(time - shift)) / 0.02 };
        share * share.abs()
    }

    pub(super) fn turn(&self, time: f64) -> Turn {
        Turn { pose: self.motion.at(time), angle: self.angle.at(time), load: self.load_at(time) }
    }

    fn loaded(&self, turn: &Turn, own: &BladePoint) -> Loaded {
        let ([thrust, drag], (position, turned)) =
            (turn.loads(own, own.azimuth + turn.angle), turn.pose.position_and_jacobian(own.point));
        [position, turned * (drag * own.forward - thrust * self.axis)]
    }

    /// Its points at a time, as sources of pressure. A last one at the hub has minus their mean force and their mass.
    pub fn emissions(&self, time: f64) -> impl Iterator<Item = Emission> {
        let (turn, (position, turned)) = (self.turn(time), self.carrier.at(time).position_and_jacobian(self.hub));
        let mass: f64 = self.points.iter().map(|own| own.mass).sum();
        let at_hub =
            Emission { position, dipole: -(turned * self.mean_force) * turn.load, monopole: [0.0, 0.0, -mass] };
        let of_point = move |own: &BladePoint| {
            let [position, dipole] = self.loaded(&turn, own);
            Emission { position, monopole: [0.0, 0.0, own.mass], dipole }
        };
        self.points.iter().map(of_point).chain([at_hub])
    }

    /// Each point as it is heard, with the time at which its sound left.
    fn heard(&self, position: Vec3, time: f64, speed: f64) -> impl Iterator<Item = (Compact, f64)> {
        self.points.iter().map(move |own| {
            let emitted = time
                - retarded_lag(1.0, |lag| (position - self.motion.at(time - lag).position(own.point)).norm() / speed);
            (Compact::at(|then| self.loaded(&self.turn(then), own), own.mass, emitted, 0.01 / self.rate), emitted)
        })
    }

    /// Without its steady part, which is no sound.
    pub fn pressure(&self, position: Vec3, time: f64, speed: f64) -> f64 {
        let whole: f64 =
            self.heard(position, time, speed).map(|(own, _)| own.pressure(position - own.position, speed)).sum();
        whole - self.steady_pressure(position, time, speed)
    }

    /// The sum of the sizes of what the points add, which may all but cancel.
    pub fn gross_pressure(&self, position: Vec3, time: f64, speed: f64) -> f64 {
        self.heard(position, time, speed).map(|(own, _)| own.pressure(position - own.position, speed).abs()).sum()
    }

    /// −∇·F/(4πR) with R² = (1 − M²) r² + (M·r)², for a disc that flies on as it did when its sound left.
    fn steady_pressure(&self, position: Vec3, time: f64, speed: f64) -> f64 {
        let lag = retarded_lag(1.0, |lag| (position - self.carrier.at(time - lag).position(self.hub)).norm() / speed);
        let velocity = self.carrier.velocity(self.hub, time - lag, 0.01 / self.rate);
        let (hub, turned) = self.carrier.at(time - lag).position_and_jacobian(self.hub);
        let (listener, mach) =
            (turned.tr_mul(&(position - hub - velocity * lag)) + self.hub, turned.tr_mul(&velocity) / speed);
        let of_point = |[point, force]: &Loaded| {
            let offset = listener - point;
            let stretched = (1.0 - mach.norm_squared()) * offset + mach.dot(&offset) * mach;
            force.dot(&stretched) / stretched.dot(&offset).sqrt().powi(3)
        };
        self.load_at(time - lag) * self.disc.iter().map(of_point).sum::<f64>() / (2.0 * TAU)
    }

    /// The pressure's integral over time, at a point of the fluid.
    ///
    /// Taken from the past, it is singular in the wake, where the blades have been. Taken from the future, it is singular where they will
    /// be. The two differ by the field of the whole wake, which rests in the fluid and has no pressure. So the first serves ahead of the disc
    /// and the second behind it, which leaves that field out. Beside the disc they are blended.
    pub fn potential(&self, position: Vec3, time: f64, speed: f64) -> f64 {
        let (heard, behind): (Vec<_>, _) =
            (self.heard(position, time, speed).collect(), self.share_behind(position, time));
        let sides = [(1.0 - behind, -1.0), (behind, 1.0)].into_iter().filter(|(share, _)| *share > 0.0);
        let of_impulses: f64 =
            sides.map(|(share, way)| share * self.of_impulses(&heard, (position, time), speed, way)).sum();
        heard.iter().map(|(own, _)| own.potential(position - own.position, speed)).sum::<f64>() + of_impulses
    }

    /// 1 for a position that the disc was nearer to before this time, and 0 for one that it is still approaching.
    fn share_behind(&self, position: Vec3, time: f64) -> f64 {
        let (hub, turned) = self.carrier.at(time).position_and_jacobian(self.hub);
        let flight =
            self.carrier.velocity(self.hub, time, 0.01 / self.rate).try_normalize(1e-9 * self.rate * self.radius);
        let Some(flight) = flight.map(|own| turned.tr_mul(&own)) else { return 0.0 };
        let offset = turned.tr_mul(&(position - hub));
        let across = offset - self.axis * self.axis.dot(&offset);
        let nearest = across
            * (across.norm().clamp((self.points[0].point - self.hub).norm(), self.radius) / across.norm().max(1e-30));
        let ahead = (offset - nearest).try_normalize(0.0).map_or(0.0, |away| away.dot(&flight));
        // Within the wake, `ahead` is minus the flight's part along the axis.
        fade(0.5 - ahead / flight.dot(&self.axis).abs().max(0.05))[0]
    }

    /// The potential of the impulses that the blades have given the fluid, for the `way` −1, or minus that of those that they will give it,
    /// for +1. Each is taken back by the factor w(age), which adds w′ r/c to it.
    fn of_impulses(&self, heard: &[(Compact, f64)], (position, time): (Vec3, f64), speed: f64, way: f64) -> f64 {
        let life = self.wake_life();
        let left_by = |points: &[BladePoint], [from, to]: [f64; 2]| {
            let panels = ((to - from).abs() * self.passing() / 3.0).ceil();
            let at = |then: f64| {
                let turn = self.turn(then);
                let of_point = |own: &BladePoint| {
                    let [place, force] = self.loaded(&turn, own);
                    let travel = (position - place).norm() / speed;
                    let [gone, rate] = fade(way * (then + travel - time) / life);
                    wake(force, position - place) * (1.0 - gone + way * rate * travel / life)
                };
                points.iter().map(of_point).sum::<f64>()
            };
            let width = (to - from) / panels;
            let panel = |index: usize| -> f64 {
                gauss(6).iter().map(|(place, weight)| weight * width * at(from + (index as f64 + place) * width)).sum()
            };
            (0..panels as usize).map(panel).sum::<f64>()
        };
        // All points share the times beyond the last of theirs on that way.
        let shared = way * heard.iter().map(|own| way * own.1).fold(f64::MIN, f64::max);
        let own_part =
            |(own, point): (&(Compact, f64), &BladePoint)| left_by(std::slice::from_ref(point), [shared, own.1]);
        heard.iter().zip(&self.points).map(own_part).sum::<f64>()
            + left_by(&self.points, [shared + way * 1.2 * life, shared])
    }
}
