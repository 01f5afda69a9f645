//! The `medium` of a scenario.

use super::field::Field;
use super::obstacles::Draft;
use super::profile::read_profile;
use crate::error::{Result, short};
use crate::formula::{Binary, Expr};
use crate::geometry::{Plane, Planes};
use crate::medium::{SpeedField, distance_formula};
use crate::problem::Solver;

/// The speed as the user wrote it: a function of x, y, z, t and d. A profile comes with the heights that it covers.
pub fn read_speed(medium: &Field, obstacles: &[Draft]) -> Result<(Expr, Option<[f64; 2]>)> {
    medium.allow(&["speed", "incident_speed", "density", "wind"])?;
    let speed = medium.need("speed")?;
    if speed.value.is_object() {
        return read_profile(&speed, obstacles).map(|(formula, heights)| (formula, Some(heights)));
    }
    let formula = speed.field_formula(&["d"])?;
    if formula.as_constant().is_some_and(|value| !(1e-30..1e30).contains(&value)) {
        return Err(speed.error(format!(
            "the sound speed is {} everywhere, at every time. It must be positive and finite",
            short(formula.as_constant().unwrap_or(0.0))
        )));
    }
    Ok((formula, None))
}

/// A formula of x, y, z and t that takes its values from in front of a plane.
fn folded(formula: Expr, plane: &Plane) -> Expr {
    let axes = || (0..3).filter(|&axis| plane.normal[axis] != 0.0);
    let height =
        axes().fold(Expr::constant(-plane.offset), |sum, axis| sum + Expr::variable(axis) * plane.normal[axis]);
    let mut variables = [0, 1, 2, 3].map(Expr::variable);
    for axis in axes() {
        variables[axis] = Expr::variable(axis)
            - height.clone().combine(Binary::Min, Expr::constant(0.0)) * (2.0 * plane.normal[axis]);
    }
    formula.substitute(&variables)
}

/// The speed in the fluid's frame, with the distance filled in, and with its mirror image behind the planes.
/// Before the `span`, where the history is silent, it stays as it is then.
pub fn speed_field(
    medium: &Field,
    formula: &Expr,
    (obstacles, planes): (&[Draft], &Planes),
    solver: &Solver,
    span: [f64; 2],
) -> Result<SpeedField> {
    let time = Expr::variable(3).combine(Binary::Max, Expr::constant(span[0]));
    let mut distance = Expr::constant(0.0);
    for (index, obstacle) in obstacles.iter().enumerate().filter(|_| formula.uses(4)) {
        let unknown = format!(
            "`d` is not offered beside the `map` of `{}`. Describe that motion otherwise, or write the distance out",
            obstacle.name
        );
        let own = distance_formula(&obstacle.solid, time.clone(), span).ok_or(medium.need("speed")?.error(unknown))?;
        distance = if index == 0 { own } else { distance.combine(Binary::Min, own) };
    }
    let [x, y, z] = [0, 1, 2].map(|axis| match medium.context.wind[axis] {
        0.0 => Expr::variable(axis),
        wind => Expr::variable(axis) + time.clone() * wind,
    });
    let formula = planes.0.iter().fold(formula.substitute(&[x, y, z, time, distance]), folded);
    Ok(SpeedField::new(
        formula,
        medium.context.dimension,
        (solver.travel_time, solver.amplitude),
        obstacles.first().map_or_else(Default::default, |first| first.solid.ball.0),
    ))
}
