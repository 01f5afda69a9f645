//! Refuses bodies that pass through what a force has left in the fluid.

use crate::error::{Error, Result, short};
use crate::geometry::{Vec3, spaced};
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

/// The potential is singular in a wake, whose vortices a real body would cut and answer with lift.
pub fn check(problem: &Problem) -> Result<()> {
    for wave in problem
        .incident
        .waves
        .iter()
        .filter(|wave| problem.incident.is_potential && !wave.is_monopole() && !wave.is_image)
    {
        let ([first, last], life) =
            (wave.signal.support(0.01), wave.propeller().map_or(f64::INFINITY, |own| own.wake_life()));
        for (track, shed) in wave
            .tracks()
            .iter()
            .flat_map(|track| spaced(first, last.min(problem.end), 251).map(move |time| (track, time)))
        {
            for obstacle in problem.obstacles.iter().filter(|obstacle| problem.sweep(obstacle).top_speed > 0.0) {
                if let Some(time) =
                    first_meeting(problem, obstacle, track.position(shed), [shed, (shed + life).min(problem.end)])
                {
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
