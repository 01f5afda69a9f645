//! The `motion` of an obstacle, a source or a sensor, as the fluid sees it.

use super::field::Field;
use super::keyframes;
use crate::error::{Result, short};
use crate::formula::{Expr, Program, Spline};
use crate::geometry::rules::gauss;
use crate::geometry::{Convention, Deformation, Keyframes, Motion, Vec3, spaced};
use std::sync::Arc;

pub const KEYS: [&str; 6] = ["velocity", "spin", "scale", "map", "keyframes", "carrier"];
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
    /// `formulas` are the components of the angular velocity in `field`. The run ends at `end`.
    pub fn read(field: &Field, formulas: [Expr; 3], end: f64) -> Result<Self> {
        let program = Program::new(&formulas);
        let spin = |time: f64| Vec3::from(program.values::<1, 3>([time]));
        let is_steady = formulas.iter().all(|formula| formula.as_constant().is_some());
        let times: Vec<f64> = spaced(0.0, end, if is_steady { 2 } else { KNOTS }).collect();
        if let Some(&time) = times.iter().find(|&&time| spin(time).iter().any(|own| own.is_nan() || own.abs() > 1e30)) {
            return Err(field.error(format!("it is not finite at t = {}. Make it hold for the whole run", short(time))));
        }
        let fastest =
            times.iter().map(|&time| spin(time)).max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
        let axis = fastest.try_normalize(0.0).unwrap_or(Vec3::z());
        if let Some(&time) = times.iter().find(|&&time| spin(time).cross(&axis).norm() > 1e-9 * fastest.norm()) {
            return Err(field.error(format!(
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
            Spline::new(
                self.angle.knots.clone(),
                self.angle.values.iter().map(|angle| angle * self.axis[axis]).collect(),
            )
        };
        let deformation = match self.steady {
            Some(rate) => Deformation::similar(None, rate * self.axis, Vec3::zeros()),
            None => Deformation::Keyframes(Arc::new(Keyframes {
                shift: Vec::new(),
                turn: (0..3).map(along).collect(),
                convention: Convention::Vector,
            })),
        };
        Motion::new(dimension, center, deformation)
    }
}

pub fn obstacle_name(field: &Field, index: usize) -> Result<String> {
    Ok(field.optional("name", Field::text)?.map_or_else(|| format!("obstacle{index}"), String::from))
}

/// The number of the obstacle that carries the owner of a `motion`.
pub fn carrier_of(owner: &Field, names: &[&str]) -> Result<Option<usize>> {
    let choices: Vec<(&str, usize)> = names.iter().copied().zip(0..).collect();
    owner.get("motion").and_then(|motion| motion.get("carrier")).map(|name| name.choice(&choices)).transpose()
}

/// Those of all the obstacles, each after that of its carrier.
pub fn of_obstacles(fields: &[Field], names: &[&str], end: f64) -> Result<Vec<Motion>> {
    let carriers: Vec<Option<usize>> = fields.iter().map(|field| carrier_of(field, names)).collect::<Result<_>>()?;
    let mut motions: Vec<Option<Motion>> = vec![None; fields.len()];
    for first in 0..fields.len() {
        let mut chain = vec![first];
        while let Some(next) = carriers[chain[chain.len() - 1]] {
            if let Some(start) = chain.iter().position(|&own| own == next) {
                let circle: Vec<String> =
                    chain[start..].iter().chain([&next]).map(|&own| format!("`{}`", names[own])).collect();
                return Err(fields[next].need("motion")?.need("carrier")?.error(format!(
                    "the carriers form a circle: {}. Remove one of them",
                    circle.join(" is carried by ")
                )));
            }
            chain.push(next);
        }
        for own in chain.into_iter().rev() {
            if motions[own].is_none() {
                let field = &fields[own];
                field.get("motion").iter().try_for_each(|motion| motion.allow(&KEYS))?;
                let center = field.need("shape")?.or("center", Vec3::zeros(), Field::vector)?;
                motions[own] =
                    Some(read(field, center, carriers[own].and_then(|carrier| motions[carrier].as_ref()), end)?);
            }
        }
    }
    Ok(motions.into_iter().flatten().collect())
}

/// That of `owner`, which scales and spins about `center`. It is given in the coordinates of its `carrier` at rest.
pub fn read(owner: &Field, center: Vec3, carrier: Option<&Motion>, end: f64) -> Result<Motion> {
    // A carrier has the wind in its own motion.
    let wind = if carrier.is_some() { Vec3::zeros() } else { owner.context.wind };
    let own = match owner.get("motion") {
        Some(field) => read_own(&field, center, wind, end)?,
        None => Motion::new(owner.context.dimension, center, Deformation::similar(None, Vec3::zeros(), -wind)),
    };
    Ok(carrier.into_iter().fold(own, |own, carrier| own.then(carrier)))
}

fn read_own(field: &Field, center: Vec3, wind: Vec3, end: f64) -> Result<Motion> {
    field.exclusive(&[&["velocity", "spin", "scale", "keyframes"], &["map"]])?;
    field.exclusive(&[&["velocity"], &["keyframes"]])?;
    let dimension = field.context.dimension;
    let motion = |deformation: Deformation| Motion::new(dimension, center, deformation);
    if let Some(map) = field.get("map") {
        let mut components = map.per_axis(|component| component.field_formula(&[]))?;
        components.push(Expr::variable(2));
        let carried = |axis: usize| match wind[axis] {
            0.0 => components[axis].clone(),
            wind => components[axis].clone() - Expr::variable(3) * wind,
        };
        return Ok(motion(Deformation::map([0, 1, 2].map(carried))));
    }
    let formulas = field.or("spin", [0.0; 3].map(Expr::constant), read_spin)?;
    let (scale, turning) = (
        field.optional("scale", |scale| scale.formula(&["t"]))?,
        field.optional("spin", |spin| Turning::read(spin, formulas.clone(), end))?,
    );
    let turned = match turning.filter(|turning| turning.steady.is_none()) {
        Some(turning) => {
            motion(Deformation::similar(scale, Vec3::zeros(), Vec3::zeros())).then(&turning.about(dimension, center))
        }
        None => motion(Deformation::similar(
            scale,
            formulas.map(|own| own.as_constant().unwrap_or(0.0)).into(),
            Vec3::zeros(),
        )),
    };
    Ok(turned.then(&motion(match field.optional("keyframes", |frames| keyframes::read(frames, wind, end))? {
        Some(frames) => Deformation::Keyframes(Arc::new(frames)),
        None => Deformation::similar(None, Vec3::zeros(), field.or("velocity", Vec3::zeros(), Field::vector)? - wind),
    })))
}

fn read_spin(spin: &Field) -> Result<[Expr; 3]> {
    match (spin.context.dimension, spin.value.is_array()) {
        (2, true) => Err(spin.wrong_type("one number, because `dimension` is 2")),
        (2, false) => Ok([Expr::constant(0.0), Expr::constant(0.0), spin.formula(&["t"])?]),
        _ => spin.per_axis(|own| own.formula(&["t"])).map(|all| [0, 1, 2].map(|axis| all[axis].clone())),
    }
}
