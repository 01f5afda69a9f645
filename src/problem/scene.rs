//! What a scenario says, in the frame in which the fluid is at rest. Nothing here is measured or chosen.

use super::ears::Ears;
use super::obstacle::Obstacle;
use super::solver::Solver;
use super::wall::Lining;
use crate::error::{Error, Failure, Result, short};
use crate::formula::{Binary, Expr, Unary};
use crate::geometry::{Plane, Planes, Vec3, place};
use crate::incident::{Air, Ground, Incident, Losses, Signal, Track};
use crate::medium::{SpeedField, distance_formula};
use std::sync::Arc;

/// Lengths and times are in the scenario's own units.
#[derive(Clone)]
pub struct Scene {
    pub dimension: usize,
    /// The sound speed, as a function of x, y, z, t and the distance d from the obstacles.
    pub speed: Expr,
    /// The heights that the speed's table covers, if it comes from one.
    pub profile_heights: Option<[f64; 2]>,
    /// In kg/m³. With a density, every signal and every output is a pressure.
    pub density: Option<f64>,
    /// The fluid's velocity over the ground. The two frames coincide at t = 0.
    pub wind: Vec3,
    pub planes: Planes,
    /// The plane that yields, and the air if it absorbs.
    pub ground: Option<Ground>,
    pub air: Option<Air>,
    pub obstacles: Vec<Obstacle>,
    /// The waves, with their images in the planes.
    pub incident: Incident,
    /// The signals of the waves and then of the walls, as the scenario gives them.
    pub signals: Vec<Arc<Signal>>,
    pub sensors: Vec<Sensor>,
    /// If so, they are the sources, and the sensors are the directions from which they hear.
    pub ears: Option<Ears>,
    /// Whether a source or a sensor has a `motion`, which may shift frequencies by more than the bodies do.
    pub has_paths: bool,
    /// The time at which the run ends.
    pub end: f64,
    /// The time between two samples, if it is given.
    pub step: Option<f64>,
    /// If the scene is said to repeat: its period, or None for that of the propellers.
    pub periodic: Option<Option<f64>>,
    pub solver: Solver,
}

#[derive(Clone)]
pub struct Sensor {
    pub name: String,
    pub track: Track,
    /// An array, such as a ring, may well pass through a body.
    pub is_in_array: bool,
}

impl Scene {
    /// The speed in the fluid's frame, with the distance filled in, and with its mirror image behind the planes.
    /// Before the `span` of times, where the history is silent, it stays as it is then.
    pub fn speed_field(&self, span: [f64; 2]) -> Result<SpeedField> {
        let time = Expr::variable(3).combine(Binary::Max, Expr::constant(span[0]));
        let mut distance = Expr::constant(0.0);
        for Obstacle { index, name, solid, .. } in self.obstacles.iter().filter(|_| self.speed.uses(4)) {
            let unknown = format!(
                "`d` is not offered beside the `map` of `{name}`. Describe that motion otherwise, or write the distance out"
            );
            let to_body = distance_formula(solid, time.clone(), span).ok_or(Error::at_key("medium.speed", unknown))?;
            distance = if *index == 0 { to_body } else { distance.combine(Binary::Min, to_body) };
        }
        let [x, y, z] = [0, 1, 2].map(|axis| match self.wind[axis] {
            0.0 => Expr::variable(axis),
            wind => Expr::variable(axis) + time.clone() * wind,
        });
        let formula = self.planes.all.iter().fold(self.speed.substitute(&[x, y, z, time, distance]), folded);
        let formula = self.planes.channel().into_iter().fold(formula, |formula, ([wall, _], width)| {
            let periods = |height: Expr| (height * (0.5 / width) + 0.5).apply(Unary::Floor);
            lowered(formula, &self.planes.all[wall], |height| periods(height) * (2.0 * width))
        });
        let anchor = self.obstacles.first().map_or_else(Default::default, |first| first.solid.ball.0);
        Ok(SpeedField::new(formula, self.dimension, (self.solver.travel_time, self.solver.amplitude), anchor))
    }

    /// None if neither the ground nor the air takes anything, or if the strata see to that.
    pub fn losses(&self) -> Option<Losses> {
        let (air, ground, speed, dimension) = (self.air, self.ground.clone(), self.incident.speed, self.dimension);
        ((air.is_some() || ground.is_some()) && self.incident.strata.is_none()).then_some(Losses {
            air,
            ground,
            speed,
            dimension,
        })
    }

    /// How many samples there are from t = 0 to the end, an `interval` apart.
    pub fn samples_until_end(&self, interval: f64) -> usize {
        (self.end / interval + 1e-6) as usize + 1
    }

    /// For how long after a reading the bodies' sound must be known. The filters of the losses ring before an arrival.
    pub fn lookahead(&self) -> f64 {
        self.incident.excess.as_ref().filter(|_| !self.obstacles.is_empty()).map_or(0.0, |excess| excess.reach()[0])
    }

    /// Refuses a wind that is not below this sound `speed`. One that is not positive is reported by the survey of the medium.
    pub fn check_wind(&self, speed: f64) -> Result<()> {
        let [wind, mach, limit] = [self.wind.norm(), self.wind.norm() / speed, speed].map(short);
        match speed > 0.0 && self.wind.norm() >= speed * (1.0 - 1e-6) {
            true => Err(Error::at_key(
                "medium.wind",
                format!("it blows at {wind} (Mach {mach}), and must be subsonic. Keep it below {limit}"),
            )),
            false => Ok(()),
        }
    }

    /// What the layers must add up to at a point of an obstacle's rows.
    #[inline]
    pub fn boundary_data(&self, obstacle: usize, position: Vec3, time: f64) -> f64 {
        self.obstacles[obstacle].boundary.total_field(position, time) - self.incident.value(position, time)
    }

    /// Minus the field's normal derivative on a patch of an obstacle that vibrates, at a point of the body at rest. That is
    /// ρ v̇ for a pressure, by a difference over `shift` to either side, and ρ v for its integral.
    pub fn wall_drive(&self, obstacle: usize, patch: usize, point: Vec3, time: f64, shift: f64) -> f64 {
        let Some(Lining::Vibrating(velocity)) = self.obstacles[obstacle].boundary.wall().map(|wall| &wall.0[patch])
        else {
            return 0.0;
        };
        self.density.unwrap_or(1.0)
            * self.fluid_around(&self.obstacles[obstacle]).map_or(1.0, |fluid| fluid.density_ratio)
            * match self.incident.is_potential {
                true => velocity.at(point, time),
                false => (velocity.at(point, time + shift) - velocity.at(point, time - shift)) / (2.0 * shift),
            }
    }

    /// Whether its levels are those of underwater sound.
    pub fn is_liquid(&self) -> bool {
        /// In kg/m³.
        const DENSEST_GAS: f64 = 100.0;
        self.density.is_some_and(|density| density > DENSEST_GAS)
    }

    /// Where the ground sees a position.
    pub fn on_ground(&self, position: Vec3, time: f64) -> Vec3 {
        position + self.wind * time
    }

    /// Where the fluid sees a position on the ground.
    pub fn in_fluid(&self, position: Vec3, time: f64) -> Vec3 {
        position - self.wind * time
    }

    /// The numbers of up to so many sensors. Those that stand alone come before those of arrays.
    pub fn sensors_to_show(&self, most: usize) -> Vec<usize> {
        let has_single = self.sensors.iter().any(|sensor| !sensor.is_in_array);
        let all: Vec<usize> = (0..self.sensors.len())
            .filter(|&sensor| !has_single || !self.sensors[sensor].is_in_array || self.sensors.len() <= most)
            .collect();
        all.iter().copied().step_by(all.len().div_ceil(most).max(1)).collect()
    }

    /// A pressure is the difference of the field so long before and after, where the field is its integral. This keeps
    /// that difference's error below a twentieth of the accuracy, and its rounding too.
    pub fn reading_shift(&self, step: f64) -> f64 {
        if self.incident.is_potential { 0.297 * self.solver.accuracy.powf(0.25) * step } else { 0.0 }
    }

    /// The number of a plane that a position lies behind, by more than a user's rounding, and not in a recess.
    pub fn plane_before(&self, position: Vec3) -> Option<usize> {
        let size = self.obstacles.first().map_or(1e-4 * position.norm(), |first| first.solid.ball.1);
        self.planes
            .all
            .iter()
            .position(|plane| plane.height(position) < -1e-5 * size)
            .filter(|_| self.recess_at(position).is_none())
    }

    pub fn data_not_finite(&self, position: Vec3, time: f64) -> Error {
        let (place, time) = (place(position, self.dimension), short(time));
        let cause = format!(
            "the boundary value is not finite at {place} at t = {time}. Check the signal's and the boundary's formulas"
        );
        Error::failed(Failure::NotFinite, cause)
    }

    /// The share of a picture that may be too loud for its colours, around the sources.
    pub fn near_field_share(&self) -> f32 {
        if self.incident.waves.iter().all(|wave| wave.is_monopole()) { 0.01 } else { 0.08 }
    }

    /// Whether some body's rows have a second target, inside it.
    pub fn has_inner_targets(&self) -> bool {
        self.obstacles.iter().any(|obstacle| obstacle.boundary.has_rows_inside())
    }

    /// A time over which no signal changes much.
    pub fn time_scale(&self) -> f64 {
        let of_walls = || self.signals.iter().map(|signal| signal.time_scale()).reduce(f64::min);
        let scales = self.incident.waves.iter().map(|wave| wave.time_scale);
        scales.reduce(f64::min).or_else(of_walls).unwrap_or(0.01 * self.end)
    }

    /// The root-mean-square angular frequency of the first signal, or that at which a propeller's blades pass.
    pub fn typical_frequency(&self) -> f64 {
        let passing = self.incident.waves.first().and_then(|wave| wave.propeller()).map(|own| own.passing());
        passing
            .or(self.signals.first().map(|signal| signal.spectrum.rms_frequency()))
            .filter(|&omega| omega > 0.0)
            .unwrap_or(0.45 / self.time_scale())
    }

    /// The signed distance from the nearest solid obstacle or image of one at `time`; see `Solid::clearance_at`.
    pub fn clearance_at(&self, time: f64) -> impl Fn(Vec3) -> f64 + Sync {
        let opaque = self
            .obstacles
            .iter()
            .filter(|obstacle| obstacle.boundary.fluid().is_none() && obstacle.solid.trim.baffle.is_none());
        let each: Vec<_> = opaque.map(|obstacle| obstacle.solid.clearance_at(time)).collect();
        move |position| each.iter().map(|clearance| clearance(self.planes.fold(position))).fold(f64::INFINITY, f64::min)
    }

    /// The signed distance from the obstacles and the planes, for a position that the ground sees.
    pub fn outline_at(&self, time: f64) -> impl Fn(Vec3) -> f64 + Sync {
        let clearance = self.clearance_at(time);
        move |position| {
            // Across a mouth the fluid goes on, so a recess is measured a little below that.
            let within = self.recesses().filter_map(|own| {
                let depth = -own.solid.trim.baffle?.height(position);
                Some(-own.solid.rest_distance(
                    position + own.solid.trim.baffle?.normal * (depth - 0.02 * own.solid.ball.1).min(0.0),
                ))
            });
            clearance(self.in_fluid(position, time)).min(within.fold(self.planes.clearance(position), f64::max))
        }
    }
}

/// A formula of x, y, z and t that takes its values from in front of a plane.
fn folded(formula: Expr, plane: &Plane) -> Expr {
    lowered(formula, plane, |height| height.combine(Binary::Min, Expr::constant(0.0)) * 2.0)
}

/// One that takes them from lower down along the plane's normal, by a `drop` that depends on the height.
fn lowered(formula: Expr, plane: &Plane, drop: impl Fn(Expr) -> Expr) -> Expr {
    let axes = || (0..3).filter(|&axis| plane.normal[axis] != 0.0);
    let drop =
        drop(axes().fold(Expr::constant(-plane.offset), |sum, axis| sum + Expr::variable(axis) * plane.normal[axis]));
    let mut variables = [0, 1, 2, 3].map(Expr::variable);
    for axis in axes() {
        variables[axis] = Expr::variable(axis) - drop.clone() * plane.normal[axis];
    }
    formula.substitute(&variables)
}
