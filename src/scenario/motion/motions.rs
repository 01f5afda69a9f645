//! The `motion` of an obstacle, a source or a sensor, as the fluid sees it.

use super::keyframes::{KeyframesKeys, read_keyframes};
use crate::error::{Result, short};
use crate::formula::{Expr, Program, Spline};
use crate::geometry::rules::gauss;
use crate::geometry::{Convention, Deformation, Keyframes, Motion, Vec3, spaced};
use crate::scenario::keys::{Either, FieldFormula, PerAxis, Place, Text, TimeFormula, Vector, object, value};
use crate::scenario::reader::Reader;
use std::sync::Arc;

object! {
    struct MotionKeys {
        /// A steady translation.
        velocity: Option<Vector>,
        /// The angular velocity about the centre, in radians for each unit of time. Its rate may be a formula of t.
        spin: Option<Spin>,
        /// The size over that at rest, as a formula of t.
        scale: Option<TimeFormula>,
        /// Where the point (x, y, z) of the body is at the time t.
        map: Option<PerAxis<FieldFormula>>,
        keyframes: Option<KeyframesKeys>,
        /// The name of an obstacle that carries it.
        carrier: Option<Text>,
    } apart "velocity spin scale keyframes | map", "velocity | keyframes";
}

value!(Spin: [Expr; 3], Either::<TimeFormula, PerAxis<TimeFormula>>::schema(&mut Default::default()), |field| {
    match (field.context.dimension, field.value.is_array()) {
        (2, true) => Err(field.wrong_type("one number, because `dimension` is 2")),
        (2, false) => Ok([Expr::constant(0.0), Expr::constant(0.0), TimeFormula::read(field)?]),
        _ => PerAxis::<TimeFormula>::read(field).map(|all| [0, 1, 2].map(|axis| all[axis].clone())),
    }
});

/// A rate that changes is integrated between so many times of the run.
const KNOTS: usize = 4097;

/// A spin about a fixed axis whose rate may change. Outside the run it keeps its first and its last rate.
pub struct Turning {
    pub axis: Vec3,
    /// In radians, from 0 at t = 0.
    pub angle: Spline,
    /// The rate, if it is constant.
    pub steady: Option<f64>,
}

impl Turning {
    /// `formulas` are the components of the angular velocity at the key `at`. The run ends at `end`.
    pub fn read(at: &Place, formulas: [Expr; 3], end: f64) -> Result<Self> {
        let program = Program::new(&formulas);
        let spin = |time: f64| Vec3::from(program.values::<1, 3>([time]));
        let is_steady = formulas.iter().all(|formula| formula.as_constant().is_some());
        let times: Vec<f64> = spaced(0.0, end, if is_steady { 2 } else { KNOTS }).collect();
        if let Some(&time) = times.iter().find(|&&time| spin(time).iter().any(|own| own.is_nan() || own.abs() > 1e30)) {
            return Err(at.error(format!("it is not finite at t = {}. Make it hold for the whole run", short(time))));
        }
        let fastest =
            times.iter().map(|&time| spin(time)).max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
        let axis = fastest.try_normalize(0.0).unwrap_or(Vec3::z());
        if let Some(&time) = times.iter().find(|&&time| spin(time).cross(&axis).norm() > 1e-9 * fastest.norm()) {
            return Err(at.error(format!(
                "its axis has turned by t = {}, and only its rate may change. Turn the axis by `keyframes` or a `carrier`",
                short(time)
            )));
        }
        let (mut angle, width) = (0.0, times[1]);
        let mut turned = |start: f64| {
            angle += gauss(3)
                .iter()
                .map(|(place, weight)| weight * width * spin(start + place * width).dot(&axis))
                .sum::<f64>();
            angle
        };
        let angles = [0.0].into_iter().chain(times[1..].iter().map(|time| turned(time - width))).collect();
        Ok(Self { axis, angle: Spline::new(times, angles), steady: is_steady.then_some(fastest.norm()) })
    }

    pub fn about(&self, dimension: usize, center: Vec3) -> Motion {
        let along = |axis: usize| {
            let values = self.angle.values.iter().map(|angle| angle * self.axis[axis]).collect();
            Spline::new(self.angle.knots.clone(), values)
        };
        let deformation = match self.steady {
            Some(rate) => Deformation::similar(None, rate * self.axis, Vec3::zeros()),
            None => {
                let turn = (0..3).map(along).collect();
                Deformation::Keyframes(Arc::new(Keyframes { shift: Vec::new(), turn, convention: Convention::Vector }))
            }
        };
        Motion::new(dimension, center, deformation)
    }
}

/// The number of the obstacle with this `name`, which stands at the key `at`.
pub fn obstacle_named(at: Place, name: &str, names: &[&str]) -> Result<usize> {
    at.choice(name, &names.iter().copied().zip(0..).collect::<Vec<_>>())
}

/// The number of the obstacle that carries the owner of a `motion`.
pub fn carrier_of(motion: Option<&MotionKeys>, names: &[&str]) -> Result<Option<usize>> {
    motion.and_then(|keys| Some(obstacle_named(keys.at.key("carrier"), keys.carrier.as_ref()?, names))).transpose()
}

/// A motion that scales and spins about `center`. It is given in the coordinates of its `carrier` at rest.
pub fn read_motion(
    keys: Option<&MotionKeys>,
    center: Vec3,
    carrier: Option<&Motion>,
    reader: &Reader,
) -> Result<Motion> {
    // A carrier has the wind in its own motion.
    let wind = if carrier.is_some() { Vec3::zeros() } else { reader.wind };
    let relative = match keys {
        Some(keys) => read_relative(keys, center, wind, reader)?,
        None => Motion::new(reader.dimension, center, Deformation::similar(None, Vec3::zeros(), -wind)),
    };
    Ok(carrier.into_iter().fold(relative, |relative, carrier| relative.then(carrier)))
}

fn read_relative(keys: &MotionKeys, center: Vec3, wind: Vec3, reader: &Reader) -> Result<Motion> {
    let motion = |deformation: Deformation| Motion::new(reader.dimension, center, deformation);
    if let Some(map) = &keys.map {
        let carried = |axis: usize| match (map.get(axis).cloned().unwrap_or(Expr::variable(2)), wind[axis]) {
            (component, 0.0) => component,
            (component, wind) => component - Expr::variable(3) * wind,
        };
        return Ok(motion(Deformation::map([0, 1, 2].map(carried))));
    }
    let scaled = |spin: Vec3| motion(Deformation::similar(keys.scale.clone(), spin, Vec3::zeros()));
    let turned = match &keys.spin {
        Some(spin) => match Turning::read(&keys.at.key("spin"), spin.clone(), reader.end)? {
            Turning { steady: Some(_), .. } => {
                scaled(spin.each_ref().map(|rate| rate.as_constant().unwrap_or(0.0)).into())
            }
            turning => scaled(Vec3::zeros()).then(&turning.about(reader.dimension, center)),
        },
        None => scaled(Vec3::zeros()),
    };
    Ok(turned.then(&motion(match &keys.keyframes {
        Some(frames) => Deformation::Keyframes(Arc::new(read_keyframes(frames, wind, reader)?)),
        None => Deformation::similar(None, Vec3::zeros(), keys.velocity.unwrap_or_default() - wind),
    })))
}
