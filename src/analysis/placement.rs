//! Checks that bodies, sources and sensors keep out of each other's way, and in the fluid, over the whole run.

use super::wakes;
use crate::error::{Error, Result, short};
use crate::geometry::{Vec3, place, spaced};
use crate::incident::Track;
use crate::problem::{Obstacle, Problem};

const BEFORE_THE_PLANE: &str = "Move it to the side that the normal points to, or reverse the normal";

/// Times that are close enough together to catch one thing passing through another.
fn watch_times(problem: &Problem, start: f64, speed: f64) -> Vec<f64> {
    let smallest = problem.obstacles.iter().map(|obstacle| obstacle.solid.ball.1).fold(f64::INFINITY, f64::min);
    let speed =
        speed + 2.0 * problem.obstacles.iter().map(|obstacle| problem.sweep(obstacle).top_speed).fold(0.0, f64::max);
    spaced(start, problem.end, (1.0 + (20.0 * speed * (problem.end - start) / smallest).ceil().min(4000.0)) as usize)
        .collect()
}

/// The first of `times` at which `holds`, sharpened by bisection.
fn first_time(times: &[f64], holds: impl Fn(f64) -> bool) -> Option<f64> {
    let index = times.iter().position(|&time| holds(time))?;
    let (mut before, mut after) = (times[index.saturating_sub(1)], times[index]);
    for _ in 0..20 {
        let middle = 0.5 * (before + after);
        *(if holds(middle) { &mut after } else { &mut before }) = middle;
    }
    Some(after)
}

/// When a track first lies where an obstacle `holds` it, and in which.
fn first_entry(
    problem: &Problem,
    track: &Track,
    start: f64,
    holds: impl Fn(&Obstacle, Vec3, f64) -> bool,
) -> Option<(f64, usize)> {
    let speeds = spaced(0.0, problem.end, 17).map(|time| track.velocity(time, 1e-6 * problem.end).norm());
    let times = watch_times(problem, start, speeds.fold(0.0, f64::max));
    let entry = |(index, obstacle): (usize, &Obstacle)| {
        let times = if track.follows == Some(index) { &times[..1] } else { &times };
        Some((first_time(times, |time| holds(obstacle, track.position(time), time))?, index))
    };
    let entries = problem.obstacles.iter().enumerate().filter_map(entry);
    entries.min_by(|a, b| a.0.total_cmp(&b.0))
}

/// When a track first lies behind a plane, and behind which.
fn first_crossing(problem: &Problem, track: &Track, start: f64) -> Option<(f64, usize)> {
    let times: Vec<f64> =
        spaced(start, problem.end, if track.motion.pure_translation().is_some() { 2 } else { 1025 }).collect();
    let behind = |time: f64| (!problem.planes.is_empty()).then(|| problem.plane_before(track.position(time)))?;
    first_time(&times, |time| behind(time).is_some()).and_then(|time| Some((time, behind(time)?)))
}

/// Refuses a body that reaches a plane which it was clear of.
fn landings(problem: &Problem, start: f64) -> Result<()> {
    for (index, Obstacle { name, solid, .. }) in
        problem.obstacles.iter().enumerate().filter(|(_, own)| !own.solid.motion.is_at_rest())
    {
        for (number, plane) in
            problem.planes.all.iter().enumerate().filter(|(number, _)| solid.trim.planes >> number & 1 == 0)
        {
            let touches = |time: f64| {
                let pose = solid.motion.at(time);
                solid.facets.nodes.iter().any(|&node| plane.height(pose.position(node)) <= 0.0)
            };
            if let Some(time) = first_time(&watch_times(problem, start, 0.0), touches) {
                let cause = format!(
                    "`{name}` collides with plane {number} at t = {}. Keep it clear, or end the run before that",
                    short(time)
                );
                return Err(Error::at_key(format!("obstacles.{index}"), cause));
            }
        }
    }
    Ok(())
}

/// Where a point lies that an obstacle of this `kind` holds, in words, and the remedy.
fn wrong_side(Obstacle { name, solid, boundary, .. }: &Obstacle, kind: &str) -> (String, &'static str) {
    match boundary.fluid() {
        Some(_) => (format!("on the surface of the fluid body `{name}`"), "Keep it on one side of that"),
        None if solid.is_room => (
            format!("outside the room `{name}`"),
            "Move it into the air. Of a file whose walls have a thickness, choose the inner surface with `groups`",
        ),
        None => (format!("inside the {kind} `{name}`"), "Move it outside"),
    }
}

/// Refuses sources that are too fast, or leave the fluid.
pub fn check_sources(problem: &Problem) -> Result<()> {
    for wave in problem.incident.waves.iter().filter(|wave| !wave.is_image) {
        let start = problem.analysis.onset.min(if wave.is_plain { 0.0 } else { wave.signal.support(1e-6)[0] }).min(0.0);
        let refuse = |cause: String| Err(Error::at_key(format!("incident.{}", wave.entry), cause));
        let (fastest, what) =
            if wave.propeller().is_some() { ("a blade's tip", "a blade") } else { ("the source", "the source") };
        for track in &wave.tracks() {
            let mach = |time: f64| {
                track.velocity(time, (1e-6 * problem.end).min(0.01 * wave.time_scale)).norm() / problem.incident.speed
            };
            if let Some(time) =
                spaced(start, problem.end, 1025).find(|&time| mach(time).is_nan() || mach(time) >= 1.0 - 1e-6)
            {
                let (at, mach) =
                    (place(problem.on_ground(track.position(time), time), problem.dimension), short(mach(time)));
                return refuse(format!(
                    "{fastest} moves at Mach {mach} at {at} at t = {}. It must stay below the sound speed",
                    short(time)
                ));
            }
            if let Some((time, plane)) = first_crossing(problem, track, start) {
                return refuse(format!("{what} is behind plane {plane} at t = {}. {BEFORE_THE_PLANE}", short(time)));
            }
            let holds = |own: &Obstacle, position, time| match own.boundary.fluid() {
                Some(_) => {
                    let (reach, was_within) =
                        (own.solid.surface_tolerance(), problem.is_inside(own, track.position(0.0), 0.0));
                    was_within != problem.is_within(own, position, time, if was_within { -reach } else { reach })
                }
                None => {
                    (own.boundary.has_rows_inside() || own.solid.is_room || wave.propeller().is_some())
                        && problem.is_inside(own, position, time)
                }
            };
            if let Some((time, body)) = first_entry(problem, track, start, holds) {
                let (own, at) =
                    (&problem.obstacles[body], place(problem.on_ground(track.position(time), time), problem.dimension));
                let (side, remedy) =
                    wrong_side(own, if own.boundary.has_rows_inside() { "hard obstacle" } else { "obstacle" });
                return refuse(format!("{what} is {side} at t = {}, at {at}. {remedy}", short(time)));
            }
        }
    }
    Ok(())
}

/// Refuses collisions and misplaced sensors. Returns warnings about sensors that leave the fluid.
pub fn check_placement(problem: &Problem) -> Result<Vec<String>> {
    let start = problem.analysis.onset.min(0.0);
    collisions(problem, start)?;
    landings(problem, start)?;
    wakes::check(problem)?;
    let mut warnings = Vec::new();
    for sensor in &problem.sensors {
        let inside =
            first_entry(problem, &sensor.track, 0.0, |own, position, time| problem.buries(own, position, time));
        let inside = inside.map(|(time, body)| (time, wrong_side(&problem.obstacles[body], "obstacle")));
        let inside = inside.map(|(time, (side, remedy))| (time, side, remedy));
        let behind = first_crossing(problem, &sensor.track, 0.0)
            .map(|(time, plane)| (time, format!("behind plane {plane}"), BEFORE_THE_PLANE));
        let Some((time, place, remedy)) = behind.into_iter().chain(inside).min_by(|a, b| a.0.total_cmp(&b.0)) else {
            continue;
        };
        let fact = format!("the sensor `{}` is {place} at t = {}", sensor.name, short(time));
        if time == 0.0 && !sensor.is_in_array {
            return Err(Error::at_key("sensors", format!("{fact}. {remedy}")));
        }
        warnings.push(format!("{fact}; while it is there, its total field is written as zero"));
    }
    if warnings.len() > 3 {
        let more = warnings.split_off(3).len();
        warnings.push(format!("{more} more sensors are out of the fluid at some time"));
    }
    Ok(warnings)
}

/// Whether an edge of one obstacle meets the other. A sheet has no inside for a vertex to be caught in.
fn pierces(one: &Obstacle, other: &Obstacle, time: f64) -> bool {
    let (facets, pose, clearance) = (&one.solid.facets, one.solid.motion.at(time), other.solid.clearance_at(time));
    let skin = 1e-5 * other.solid.ball.1;
    facets.elements.iter().map(|element| facets.corners(element).map(|corner| pose.position(corner))).any(
        |[a, b, c]| {
            [(a, b), (b, c), (c, a)].into_iter().any(|(from, to)| {
                let (length, at) = ((to - from).norm(), |path: f64| clearance(from + path * (to - from).normalize()));
                let paths = std::iter::successors(Some(0.0), |&path| Some(path + at(path)));
                paths.take(200).take_while(|&path| path < length).any(|path| at(path) < skin)
            })
        },
    )
}

/// Whether one of the `points` of a body at rest has come to the wrong side of another's surface.
fn trespasses(problem: &Problem, (one, points): (&Obstacle, &[Vec3]), other: &Obstacle, time: f64) -> bool {
    let (pose, belongs_within) = (one.solid.motion.at(time), !other.solid.is_room && problem.encloses(other, one));
    points.iter().map(|&point| pose.position(point)).any(|position| {
        let reach = if belongs_within { -1e-7 } else { 1e-7 } * other.solid.ball.1;
        problem.is_within(other, position, time, reach) != belongs_within && problem.plane_before(position).is_none()
    })
}

fn collisions(problem: &Problem, start: f64) -> Result<()> {
    let times = watch_times(problem, start, 0.0);
    // Where a room's floor is a plane, its furniture stands on both.
    let points_of = |Obstacle { solid, .. }: &Obstacle| match problem.has_enclosure() {
        true => solid.facets.nodes.iter().copied().filter(|&node| solid.keeps(node)).chain(solid.spread(200)).collect(),
        false => solid.facets.nodes.clone(),
    };
    let points: Vec<Vec<Vec3>> = problem.obstacles.iter().map(points_of).collect();
    for (index, a) in problem.obstacles.iter().enumerate() {
        for b in &problem.obstacles[..index] {
            let nested = [(a, b), (b, a)].into_iter().find(|(outer, inner)| problem.encloses(outer, inner));
            let touch = |time: f64| {
                let hubs =
                    [a, b].map(|obstacle| obstacle.solid.motion.at(time).position(problem.sweep(obstacle).center));
                (nested.is_some() || (hubs[0] - hubs[1]).norm() <= problem.sweep(a).radius + problem.sweep(b).radius)
                    && [(a, b), (b, a)].into_iter().any(|(one, other)| {
                        trespasses(problem, (one, &points[one.index]), other, time)
                            || nested.is_none()
                                && [a, b].iter().any(|own| own.solid.shape.has_sheets())
                                && pierces(one, other, time)
                    })
            };
            let times = if a.solid.motion.is_steady_with(&b.solid.motion) { &times[..1] } else { &times };
            let Some(time) = first_time(times, touch).map(short) else { continue };
            let cause = match nested {
                Some((outer, inner)) if outer.solid.is_room => format!(
                    "`{}` is not clear of the walls of the room `{}` at t = {time}. Keep it within them. To stand it on the \
                     floor, make that one of the `planes`, or cut the body out of a mesh of the air",
                    inner.name, outer.name
                ),
                _ => format!(
                    "`{}` and `{}` collide at t = {time}. Move them apart, or end the run before that",
                    b.name, a.name
                ),
            };
            return Err(Error::at_key(format!("obstacles.{index}"), cause));
        }
    }
    Ok(())
}
