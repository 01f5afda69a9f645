//! What a room or a fluid body does to the sound that it holds.

use crate::geometry::{Order, Sizing, patch_of, rules, spaced};
use crate::problem::{Excitation, Obstacle, Problem, Reverberation, Spring};

/// So many reflections in a room leave the error that one does in the open. It is set against boxes, spheres and circles.
const REFLECTIONS_AS_ONE: f64 = 3.5;

/// None without a room.
pub fn survey_room(problem: &Problem) -> Option<Reverberation> {
    // From a point on all the planes, the openings that those leave add nothing to the volume.
    let apex = problem.planes.all.iter().fold(problem.room()?.solid.ball.0, |point, plane| plane.foot(point));
    let (dimension, speed) = (problem.dimension, problem.medium().speed);
    let mut room = Reverberation { dimension, speed, volume: 0.0, area: 0.0, linings: Vec::new() };
    for Obstacle { solid, boundary, .. } in problem.obstacles.iter().filter(|own| own.host.is_none()) {
        let surface = solid.discretise(&Sizing { turn: 0.3, ..Sizing::uniform(0.2 * solid.ball.1) }, Order::Linear);
        let (pose, rule) = (solid.motion.at(0.0), rules::on_element(dimension, 3));
        let mut areas = vec![0.0; solid.trim.patches.len() + 1];
        for (element, &(at, weight)) in surface.elements.iter().flat_map(|own| rule.iter().map(move |at| (own, at))) {
            let (point, area) = element.chart.at(at);
            let (position, area) = pose.carry(point, weight * area);
            room.volume -= (position - apex).dot(&area) / dimension as f64;
            areas[patch_of(element.group)] += area.norm();
        }
        room.area += areas.iter().sum::<f64>();
        let linings = boundary.wall().into_iter().flat_map(|wall| wall.admittances());
        room.linings.extend(linings.map(|(patch, admittance)| (admittance.clone(), areas[patch])));
    }
    Some(room)
}

/// See `Analysis::magnification`. The frequencies that the walls absorb the least decide it.
pub fn magnification(problem: &Problem) -> f64 {
    let Some(room) = &problem.analysis.reverberation else { return 1.0 };
    let frequencies = problem.analysis.sounds().map(|sound| sound.spectrum.rms_frequency()).filter(|&own| own > 0.0);
    let around = frequencies.flat_map(|omega| spaced(0.7 * omega, 1.6 * omega, 4));
    around.map(|omega| room.reflections(omega, problem.duration()) / REFLECTIONS_AS_ONE).fold(1.0, f64::max)
}

/// Those of a fluid body with the fluid around it: in compressibility, and in density.
pub fn contrasts(problem: &Problem, obstacle: &Obstacle) -> Option<[f64; 2]> {
    let fluid = obstacle.boundary.fluid().filter(|_| obstacle.solid.trim.baffle.is_none())?;
    let density = fluid.density_ratio / problem.fluid_around(obstacle).map_or(1.0, |around| around.density_ratio);
    let compressibility = (problem.speed_around(obstacle) / fluid.speed).powi(2) / density;
    Some([compressibility - 1.0, 3.0 * (density - 1.0) / (2.0 * density + 1.0)])
}

/// A body of the radius a, and m times as compressible as the fluid around it, rings at k a = √(3/m) (M. Minnaert, Phil. Mag. 16,
/// 1933), with a Q of 1/(k a). That counts as far as its `sounds` have energy there.
pub fn spring_of(problem: &Problem, obstacle: &Obstacle, sounds: &[Excitation]) -> Option<Spring> {
    let (solid, around) = (&obstacle.solid, problem.speed_around(obstacle));
    let speed = obstacle.boundary.fluid().map(|fluid| fluid.speed).or(solid.is_room.then_some(around))?;
    let size = contrasts(problem, obstacle).map(|[own, _]| (3.0 / own).sqrt()).filter(|&size| size < 0.5);
    let ringing = size.map_or(0.0, |size| {
        let omega = size * around / solid.smallest_feature();
        let near = |sound: &Excitation| sound.spectrum.mean(|own| f64::from((0.6..1.4).contains(&(own / omega))));
        let excited = (sounds.iter().map(near).fold(0.0, f64::max) / size).sqrt().min(1.0);
        omega * excited * (omega * problem.duration()).min(2.0 / size)
    });
    Some(Spring { crossing: solid.smallest_feature() / speed, ringing })
}
