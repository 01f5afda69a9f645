//! The arrays among the sensors, from which directivities and maps are read.

use super::sensors::SensorKeys;
use crate::field::{Frame, Ring, SensorGrid, SensorSphere};
use crate::geometry::Vec3;
use crate::problem::Problem;
use std::ops::Range;

/// Those of some entries of `sensors`.
pub fn read_arrays(sensors: &[SensorKeys], problem: &Problem) -> (Vec<Ring>, Vec<SensorSphere>, Vec<SensorGrid>) {
    let arrays = || {
        sensors
            .iter()
            .enumerate()
            .filter_map(|(index, keys)| Some((keys, keys.stem(index), array(&keys.stem(index), problem)?)))
    };
    let rings: Vec<Ring> = arrays()
        .filter_map(|(keys, name, sensors)| Some(Ring { name, sensors, axes: keys.ring.as_ref()?.axes() }))
        .collect();
    let sphere = |(keys, name, sensors): (&SensorKeys, String, Range<usize>)| {
        let center = keys.sphere.as_ref().and(keys.center())?;
        let directions =
            problem.sensors[sensors.clone()].iter().map(|own| (own.track.position(0.0) - center).normalize()).collect();
        Some(SensorSphere { name, sensors, directions })
    };
    let spheres: Vec<SensorSphere> = arrays().filter_map(sphere).collect();
    (rings, spheres, arrays().filter_map(|(keys, name, sensors)| flat_grid(keys, name, sensors, problem)).collect())
}

/// The sensors of the array with this `stem` to their names. None if there is no such array.
fn array(stem: &str, problem: &Problem) -> Option<Range<usize>> {
    let first = problem.sensors.iter().position(|own| own.is_in_array && own.name == format!("{stem}_1"))?;
    let members = problem.sensors[first..]
        .iter()
        .zip(1..)
        .take_while(|(own, number)| own.is_in_array && own.name == format!("{stem}_{number}"));
    Some(first..first + members.count())
}

/// None unless this entry of the sensors is a grid that stays where it is, and has two sides.
fn flat_grid(keys: &SensorKeys, name: String, sensors: Range<usize>, problem: &Problem) -> Option<SensorGrid> {
    let (grid, first) = (keys.grid.as_ref()?, sensors.start);
    let sides: Vec<usize> = (0..problem.dimension).filter(|&axis| grid.counts[axis] > 1).collect();
    let axes: [usize; 2] = sides
        .try_into()
        .ok()
        .filter(|_| problem.sensors[first].track.motion.pure_translation() == Some(-problem.wind))?;
    let (size, shape) = (axes.map(|axis| grid.to[axis] - grid.from[axis]), axes.map(|axis| grid.counts[axis]));
    let center = grid.from + axes.iter().zip(size).map(|(&axis, side)| Vec3::ith(axis, 0.5 * side)).sum::<Vec3>();
    (size[0] * size[1] != 0.0).then_some(SensorGrid { name, sensors, frame: Frame { center, axes, size }, shape })
}
