//! The frequencies and the paths for which the losses of the ground and the air are needed.

use crate::error::{Error, Result, percent};
use crate::geometry::{Image, Vec3, bounds, spaced};
use crate::incident::{Band, Emitter, Excess, Reach, Route, Separation, Spectrum, Track};
use crate::problem::Problem;
use std::sync::Arc;

/// The share of the accuracy that the losses between the bodies may miss.
const SHARE: f64 = 0.1;
/// For each route, so many paths decide the length of the filters.
const PATHS: usize = 6;
/// The error of bodies in unsteady motion, over their Mach number and the share of their sound that the excess makes.
const UNSTEADY: f64 = 0.1;

/// The paths of the points of all the real sources.
fn source_tracks(problem: &Problem) -> Vec<Track> {
    problem.incident.waves.iter().filter(|wave| !wave.is_image).flat_map(|wave| wave.tracks()).collect()
}

/// The largest Mach number of some `tracks`.
fn mach_of(problem: &Problem, tracks: &[Track]) -> f64 {
    let times = || spaced(0.0, problem.end, 65);
    let speeds =
        tracks.iter().flat_map(|own| times().map(|time| own.velocity(time, 0.01 * problem.time_scale()).norm()));
    speeds.fold(0.0, f64::max) / problem.incident.speed
}

/// That of the sound in the fluid. `at_sensors` are the spectra that they hear of the sources, as far as those are known.
pub fn band_of(problem: &Problem, at_sensors: &[Spectrum]) -> Band {
    let mut sounds: Vec<(&Spectrum, f64)> = at_sensors.iter().map(|own| (own, 1.0)).collect();
    for wave in problem.incident.waves.iter().filter(|wave| !wave.is_image) {
        match wave.propeller() {
            _ if wave.is_plain => sounds.push((&wave.signal.spectrum, 1.0 / (1.0 - mach_of(problem, &wave.tracks())))),
            // A picture may be all that hears it. The spectrum of a fade ends at about a third of the blades' rate.
            _ if at_sensors.is_empty() => sounds.push((&wave.signal.spectrum, wave.propeller().map_or(1.0, |_| 12.0))),
            _ => {}
        }
    }
    for exposure in &problem.analysis.exposures {
        let compression = exposure.echo_shift / (1.0 - problem.analysis.mach).max(0.05);
        let some = exposure.sounds.iter().step_by(exposure.sounds.len().div_ceil(16).max(1));
        sounds.extend(
            some.flat_map(|own| [&own.spectrum, &own.echo].map(|spectrum| (spectrum, own.doppler * compression))),
        );
    }
    Band::of(&sounds, problem.solver.accuracy)
}

/// None if nothing is lost.
pub fn excess_of(problem: &Problem, at_sensors: &[Spectrum]) -> Option<Excess> {
    let (losses, tracks) = (problem.losses()?, source_tracks(problem));
    let on_bodies: Vec<Vec3> = problem.surface_samples().map(|sample| sample.position).collect();
    let some = |all: Vec<Vec3>| all.iter().copied().step_by(all.len().div_ceil(64).max(1)).collect::<Vec<_>>();
    let (on_bodies, normal) = (some(on_bodies), losses.normal());
    let along = tracks.iter().flat_map(|track| spaced(0.0, problem.end, 9).map(|time| track.position(time)));
    let (sources, mut listeners) =
        ([some(along.collect()), on_bodies.clone()].concat(), [some(problem.sensor_points()), on_bodies].concat());
    // The corners of their box stand for the pictures.
    let reach = 6.0 * losses.speed * problem.time_scale();
    let [low, high] = bounds(sources.iter().chain(&listeners));
    listeners.extend(
        [low.add_scalar(-reach), high.add_scalar(reach)]
            .map(|own| problem.planes.fold(own))
            .iter()
            .filter(|own| own.sum().is_finite()),
    );
    let mut routes = Vec::new();
    for route in [Route::ThroughAir, Route::ByGround] {
        let images = problem.planes.images().filter(|image| losses.route(image) == Some(route));
        let heard: Vec<Vec3> =
            images.take(8).flat_map(|image| listeners.iter().map(move |&own| image.place(own))).collect();
        let offsets = sources.iter().flat_map(|source| heard.iter().map(move |listener| source - listener));
        let mut paths: Vec<[f64; 2]> =
            offsets.map(|own| [own.norm(), (own.dot(&normal) / own.norm()).clamp(0.0, 1.0)]).collect();
        paths.retain(|path| path[0] > 0.0);
        paths.extend(problem.planes.channel().map(|_| [losses.speed * problem.duration(), 1.0]));
        paths.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let flattest = paths.iter().copied().min_by(|a, b| a[1].total_cmp(&b[1]));
        let spread = flattest
            .into_iter()
            .flat_map(|_| spaced(0.0, (paths.len() - 1) as f64, PATHS).map(|own| paths[own as usize]));
        routes.extend(flattest.map(|flattest| (route, spread.chain([flattest]).collect())));
    }
    let reflected = problem.incident.waves.iter().filter_map(|wave| match wave.emitter {
        Emitter::Plane(direction) => wave.route.map(|_| [1.0, direction.dot(&normal)]),
        Emitter::Point(_) => None,
    });
    routes.extend(Some((Route::PlaneWaveByGround, reflected.collect::<Vec<_>>())).filter(|own| !own.1.is_empty()));
    let first =
        problem.signals.iter().map(|signal| signal.support(1e-6)[0]).fold(problem.analysis.onset.min(0.0), f64::min);
    let mach = mach_of(problem, &tracks).max(problem.analysis.mach);
    (!routes.is_empty()).then(|| Excess::new(&losses, band_of(problem, at_sensors), mach, &routes, problem.end - first))
}

/// The paths between the bodies and one `image` of them, over the whole run.
fn reach_of(problem: &Problem, image: &Image, normal: Vec3) -> Reach {
    let (mach, mut ranges) = (problem.analysis.mach, [[f64::INFINITY, 0.0], [1.0; 2], [0.0; 2]]);
    let times = if problem.is_steady_in(image) && problem.common_velocity().is_some() { 1 } else { 33 };
    for time in spaced(problem.analysis.onset, problem.end, times) {
        let nodes = problem.obstacles.iter().flat_map(|own| {
            let pose = own.solid.motion.at(time);
            own.solid.facets.nodes.iter().map(move |&node| problem.planes.fold(pose.position(node)))
        });
        let real: Vec<Vec3> = nodes.collect();
        let mirrored: Vec<Vec3> = real.iter().map(|&own| image.place(own)).collect();
        let ([low, high], [other_low, other_high]) = (bounds(&real), bounds(&mirrored));
        let least = (low - other_high).sup(&(other_low - high)).sup(&Vec3::zeros()).norm() / (1.0 + mach);
        let most = (high - other_low).sup(&(other_high - low)).norm() / (1.0 - mach);
        let height = real.iter().zip(&mirrored).map(|(a, b)| normal.dot(&(a - b))).fold(f64::INFINITY, f64::min);
        // A mesh reaches a little beyond the facets, and a row may have a target behind the wall of a room.
        let margin = 0.02 * (high - low).norm();
        ranges[0] = [ranges[0][0].min(least - margin).max(0.0), ranges[0][1].max(most + margin)];
        ranges[1][0] = ranges[1][0].min((height - margin) / most).max(0.0);
    }
    ranges[2] = [-mach, mach];
    Reach { ranges, mach: problem.common_velocity().map(|velocity| velocity / problem.incident.speed) }
}

/// See `Analysis::separations`.
pub fn separations(problem: &Problem) -> Result<Vec<(Image, Arc<Separation>)>> {
    let (Some(excess), Some(first)) = (&problem.incident.excess, problem.obstacles.first()) else {
        return Ok(Vec::new());
    };
    let mut all = Vec::new();
    for (image, route) in problem.planes.images().filter_map(|image| Some((image, excess.losses.route(&image)?))) {
        let reach = reach_of(problem, &image, excess.losses.normal());
        // A lone body sends out again at most about this share of what comes back to it. Several may hear little but each other.
        let returned = (first.solid.ball.1 / reach.ranges[0][0]).powf(0.5 * (problem.dimension - 1) as f64);
        let share = if problem.obstacles.len() == 1 { returned.min(1.0) } else { 1.0 };
        let tolerance = SHARE * problem.accuracy_at_walls() / share;
        let key = excess
            .losses
            .ground
            .as_ref()
            .map_or("medium.air".into(), |ground| format!("planes.{}.boundary", ground.plane));
        let Some(separation) = Separation::new(&excess.losses, route, reach, &excess.band, tolerance) else {
            let cause = "its effect changes too much over the paths between the bodies. Bring them closer together, give a ground more \
                         resistance, or loosen `solver.accuracy`";
            return Err(Error::at_key(key, cause));
        };
        // The filter acts along a point's own path, and takes that to be straight.
        let error = if reach.mach.is_some() { 0.0 } else { UNSTEADY * share * separation.size * problem.analysis.mach };
        if error > problem.solver.accuracy {
            let cause = format!(
                "the bodies turn, or change their speed, so fast and so near to it that their echo from it would be off by about {}. \
                 Give them one constant `velocity`, raise them, or loosen `solver.accuracy`",
                percent(error)
            );
            return Err(Error::at_key(key, cause));
        }
        all.extend((!separation.amplitudes.is_empty()).then(|| (image, Arc::new(separation))));
    }
    Ok(all)
}
