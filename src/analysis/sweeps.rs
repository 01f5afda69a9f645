//! Each body's motion over the run: that it is valid and subsonic, and how it continues outside.

use crate::error::{Error, Result, short};
use crate::geometry::{Solid, Sweep, Vec3, place};
use crate::medium::SpeedField;

/// Times at which a general motion is looked at: this many for each crossing of the body by sound, within limits.
const SAMPLES_PER_CROSSING: f64 = 24.0;

fn sweep_over(solid: &Solid, span: [f64; 2], sound: f64) -> Sweep {
    let crossing = solid.ball.1 / sound;
    let count = match solid.motion.rigid_rates() {
        Some((spin, _)) if spin == Vec3::zeros() => 17,
        _ => ((SAMPLES_PER_CROSSING * (span[1] - span[0]) / crossing) as usize).clamp(129, 2049),
    };
    Sweep::new(&solid.motion, &solid.facets, span, count, 1e-3 * crossing.min(span[1] - span[0]))
}

/// What is wrong with the earliest faulty sample.
fn motion_fault(solid: &Solid, sweep: &Sweep, medium: &SpeedField) -> Option<String> {
    sweep.samples.iter().find_map(|sample| {
        let when = || format!("at t = {}", short(sample.time));
        let scale = solid.motion.scale_at(sample.time);
        if !(sample.position + sample.velocity).sum().is_finite() || sample.volume_ratio.is_nan() {
            let early =
                if sample.time < 0.0 { ", where the run starts because the wave has arrived already" } else { "" };
            return Some(format!(
                "the motion is not finite {}{early}. Make its formulas hold for the whole run",
                when()
            ));
        }
        if sample.volume_ratio <= 0.0 || scale <= 0.0 {
            return Some(format!("{} the body has collapsed or turned inside out. Keep its scale positive", when()));
        }
        let (speed, sound) = (sample.velocity.norm(), medium.at(sample.position, sample.time));
        (sound > 0.0 && speed >= sound * (1.0 - 1e-6)).then(|| {
            format!(
                "the surface moves at {} (Mach {}) at {} {}. Every point must stay below the sound speed there, {}",
                short(speed),
                short(speed / sound),
                place(sample.position, solid.motion.dimension),
                when(),
                short(sound)
            )
        })
    })
}

/// Checks an obstacle's motion over `span`, and decides how it continues outside. `key` is its place in the scenario.
///
/// The kernels look a few crossings of the body beyond both ends. The formulas serve there for as long as they stay
/// well behaved; then the body brakes to rest.
pub fn sweep_of(key: String, solid: &mut Solid, span: [f64; 2], medium: &SpeedField) -> Result<Sweep> {
    // A speed that is not positive is reported by the survey of the medium.
    let on_surface = medium.at(solid.motion.at(0.0).position(solid.facets.nodes[0]), 0.0);
    let sound = if on_surface > 0.0 && on_surface.is_finite() { on_surface } else { solid.ball.1 / span[1] };
    let mut sweep = sweep_over(solid, span, sound);
    if let Some(cause) = motion_fault(solid, &sweep, medium) {
        return Err(Error::at_key(key, cause));
    }
    if solid.motion.rigid_rates().is_some() {
        return Ok(sweep);
    }
    let crossing = sweep.radius / (sound - sweep.center_speed).max(0.05 * sound);
    let speed = (0.5 * (sweep.top_speed + sound)).max(1.001 * sweep.top_speed);
    let mut trusted = span;
    for (side, direction) in [-1.0, 1.0].into_iter().enumerate() {
        let beyond = |solid: &Solid, reach: f64| {
            let edge = span[side] + direction * reach;
            sweep_over(solid, [edge.min(span[side]), edge.max(span[side])], sound)
        };
        let is_tame = |reach: &f64| {
            beyond(solid, *reach).samples.iter().all(|s| s.velocity.norm() < speed && s.volume_ratio.is_finite())
        };
        let reach =
            (0..8).map(|halvings| 8.0 * crossing * 0.5f64.powi(halvings)).find(is_tame).unwrap_or(1e-6 * crossing);
        // Braking uses up at most the second half of the reach.
        trusted[side] += 0.5 * direction * reach;
        solid.motion.braking[side] = 0.5 * reach;
        if side == 0 {
            let heard = beyond(solid, reach.min(2.0 * crossing));
            (sweep.radius, sweep.center_speed) =
                (sweep.radius.max(heard.radius), sweep.center_speed.max(heard.center_speed));
        }
    }
    solid.motion.trusted = trusted;
    Ok(sweep)
}
