//! Refuses bodies that pass through what a force has left in the fluid.

use crate::error::{Error, Result, short};
use crate::geometry::{Vec3, spaced};
use crate::incident::{Kind, Wave};
use crate::problem::{Obstacle, Problem};

/// A wake meets a body within this share of its radius.
const TOUCHING: f64 = 0.01;

/// When a body that moves first covers a point of the fluid, between two times.
fn first_meeting(problem: &Problem, obstacle: &Obstacle, point: Vec3, [from, to]: [f64; 2]) -> Option<f64> {
    let (mut time, touching) = (from, TOUCHING * obstacle.solid.ball.1);
    while time <= to {
        let gap = obstacle.solid.clearance_at(time)(point);
        if gap < touching {
            return Some(time);
        }
        time += gap / problem.sweep(obstacle).top_speed.max(1e-30);
    }
    None
}

/// The potential is singular in the wake of a force. A propeller's is left out, which takes a sound that goes on; see `Propeller::potential`.
pub fn check(problem: &Problem) -> Result<()> {
    let is_force =
        |wave: &&Wave| problem.incident.is_potential && matches!(wave.kind, Kind::Force(_)) && !wave.is_image;
    for wave in problem.incident.waves.iter().filter(is_force) {
        let ([first, last], tracks) = (wave.signal.support(0.01), wave.tracks());
        for (track, shed) in
            tracks.iter().flat_map(|track| spaced(first, last.min(problem.end), 251).map(move |time| (track, time)))
        {
            for obstacle in problem.obstacles.iter().filter(|obstacle| problem.sweep(obstacle).top_speed > 0.0) {
                if let Some(time) = first_meeting(problem, obstacle, track.position(shed), [shed, problem.end]) {
                    let cause = format!(
                        "its wake meets `{}` at t = {}, and the sound of a body that cuts a wake is not modelled. Move one of them \
                         aside, or take away the wind and the body's motion",
                        obstacle.name,
                        short(time)
                    );
                    return Err(Error::at_key(format!("incident.{}", wave.entry), cause));
                }
            }
        }
    }
    Ok(())
}
