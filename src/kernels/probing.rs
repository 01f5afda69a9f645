//! From a pairing to its probe, and to the lags at which it hears anything.

use super::paths::lags::Lags;
use super::paths::window::Window;
use super::probe::Probe;
use super::quadrature::passes::Pass;
use super::setting::Setting;
use super::target::{Extent, Pairing};
use crate::geometry::Vec3;
use crate::medium::Chords;
use crate::problem::Strengths;

/// The lags of a pairing, unless all are longer than those that are wanted.
pub fn lags_heard(setting: &Setting, pairing: Pairing, extent: Extent) -> Option<Lags> {
    let (step, target) = (setting.clock.step, pairing.target);
    // In 3D a row on a surface may also serve later steps.
    let is_reusable = extent == Extent::Whole && target.anchor.is_some();
    let gives_jump = extent == Extent::Present && pairing.jump_weight != 0.0;
    let is_whole = (is_reusable || gives_jump) && setting.dimension == 3;
    let wanted = step * if is_whole { setting.near_lag() } else { setting.oldest_lag(pairing.step, extent) };
    // A step's margin covers the sampling of the motion.
    let is_remote = || Lags::at_least(pairing.body, &setting.medium, target.position, target.time) > wanted + step;
    if setting.basis.is_smooth() && pairing.own_anchor().is_none() && is_remote() {
        return None;
    }
    let lags = Lags::between(pairing.body, &setting.medium, target.position, target.time);
    (lags.least.partial_cmp(&wanted) != Some(std::cmp::Ordering::Greater)).then_some(lags)
}

/// The part of a probe that is the same for every pass.
pub fn common_probe(
    setting: &Setting,
    chords: Option<&Chords>,
    (pairing, extent): (Pairing, Extent),
    strengths: Strengths,
) -> Probe {
    let (target, clock) = (pairing.target, setting.clock);
    let (place, time, speed) = chords.map(|chords| chords.event(target.position, target.time)).unwrap_or_default();
    Probe {
        shift: ((clock.time(pairing.step) - target.time) / clock.step).max(0.0) as f32,
        newest: setting.basis.newest(pairing.step) as i32,
        double: strengths.double as f32,
        rate: strengths.rate as f32,
        value: (strengths.value * setting.step_length()) as f32,
        place,
        time,
        speed,
        motion_term: setting.motion_term.into(),
        horizon: setting.horizon(pairing, extent).min(1e30) as f32,
        ..Probe::default()
    }
}

pub fn probe_of_pass(setting: &Setting, pairing: Pairing, pass: Pass, window: &Window, common: Probe) -> Probe {
    let (target, step, anchor) = (pairing.target, setting.clock.step, pairing.own_anchor());
    let (offset, phase) = match pairing.body.motion.pure_translation() {
        Some(velocity) => (target.position - window.origin - velocity * target.time, 0.0),
        None => {
            let phase = (target.time - window.middle) / window.half;
            let position = match anchor {
                Some(anchor) if phase.abs() <= 1.0 => window.position(anchor.point, target.time),
                _ => target.position,
            };
            (position - window.origin, phase)
        }
    };
    let lags = pass.lags.up_to(step * f64::from(common.horizon));
    let weight = target.weight as f32 * pass.weight as f32;
    Probe {
        position: ((offset + pass.height * Vec3::z()) / setting.step_length()).cast().into(),
        weight,
        jump_weight: pairing.jump_weight as f32 * pass.weight as f32,
        phase: phase as f32,
        phase_rate: (step / window.half) as f32,
        least_lag: (lags.least / step) as f32,
        // Most of a short list lies near a target on the body.
        likely_lag: if anchor.is_some() && common.horizon < 1e30 { lags.least } else { lags.likely } as f32
            / step as f32,
        most_lag: (lags.most / step) as f32,
        slab: pass.slab as f32,
        ..common
    }
}
