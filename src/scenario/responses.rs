//! The keys of `output` that ask for what follows from a scene's response: a recording played in it, and a transmission loss.

use super::keys::{Count, Place, Positive, Text, object};
use super::reader::{Input, Numbers, Reader};
use crate::error::{Result, suggest};
use crate::field::{Duct, Recording};
use crate::incident::Emitter;
use crate::input::read_sound;
use crate::problem::Problem;

object! {
    struct PlayedKeys {
        /// A WAV, AIFF or FLAC file.
        file: Text,
        /// Counted from 1.
        channel: Option<Count<1, 1024>>,
    }

    struct DuctKeys {
        /// Two sensors in the inlet, in the direction of the sound.
        inlet: Vec<Text>,
        /// Two in the outlet, which must end without an echo.
        outlet: Vec<Text>,
        /// The outlet's cross-section over the inlet's.
        area_ratio: Positive = 1,
    }
}

/// Why the sensors have no response to one signal, with the remedy.
pub fn against_response(problem: &Problem) -> Option<&'static str> {
    let has_one_signal =
        problem.signals.first().is_some_and(|first| problem.signals.iter().all(|signal| signal.is_copy_of(first)))
            && problem.incident.waves.iter().all(|wave| wave.propeller().is_none())
            && !problem.obstacles.iter().any(|obstacle| obstacle.boundary.has_sounding_formula());
    (!has_one_signal).then_some(
        "a response is that to one signal. Give every wave and every `normal_velocity` the same `signal`, but for its `amplitude` and `delay`, and remove the other sounds",
    )
}

/// The same for a response that is to hold at any time.
pub fn against_lasting_response(problem: &Problem) -> Option<&'static str> {
    let stays = |velocity| velocity == Some(-problem.wind);
    let sources = problem
        .incident
        .waves
        .iter()
        .filter_map(|wave| if let Emitter::Point(track) = &wave.emitter { Some(&**track) } else { None });
    let tracks = sources.chain(problem.sensors.iter().map(|sensor| &sensor.track)).map(|track| &track.motion);
    let is_still =
        tracks.chain(problem.obstacles.iter().map(|own| &own.solid.motion)).all(|own| stays(own.pure_translation()));
    match problem.sensors.is_empty() {
        true => Some("a response is heard at sensors. Add one"),
        false if is_still && !problem.medium().varies_in_time() => against_response(problem),
        false => Some(
            "a scene that changes has no one response. Hold the sources, the sensors and the bodies still, or give the sound as a source's `signal`",
        ),
    }
}

/// Reads the file among the scenario's inputs. Its numbers are the rate, and the samples.
pub fn load_recording(keys: &PlayedKeys, reader: &Reader) -> Result<()> {
    let read = |path: &std::path::Path| {
        read_sound(path, keys.channel).map(|(samples, rate)| Numbers::of(vec![vec![rate], samples]))
    };
    reader.read(&keys.at, &read).map(drop)
}

fn refuse_changes(at: &Place, problem: &Problem) -> Result<()> {
    against_lasting_response(problem).map_or(Ok(()), |cause| Err(at.error(cause)))
}

/// The recording that was loaded among the `inputs`.
pub fn read_recording(keys: &PlayedKeys, inputs: &[Input], problem: &Problem) -> Result<Recording> {
    refuse_changes(&keys.at, problem)?;
    let arrays = &inputs.iter().find(|input| input.key == keys.at.0).ok_or(keys.at.missing("file"))?.numbers.arrays;
    Ok(Recording { rate: arrays[0][0], samples: arrays[1].clone() })
}

pub fn read_duct(DuctKeys { at, inlet, outlet, area_ratio }: &DuctKeys, problem: &Problem) -> Result<Duct> {
    refuse_changes(at, problem)?;
    let pair = |key: &str, names: &[String]| {
        let find = |name: &String| match problem.sensors.iter().position(|sensor| sensor.name == *name) {
            Some(sensor) => Ok(sensor),
            None => {
                let hint = suggest(name, problem.sensors.iter().map(|sensor| sensor.name.as_str()));
                at.refuse(key, format!("no sensor is named `{name}`. {hint}"))
            }
        };
        let place = |sensor: usize| problem.sensors[sensor].track.position(0.0);
        match names.iter().map(find).collect::<Result<Vec<_>>>()?[..] {
            [first, second] if place(first) != place(second) => Ok([first, second]),
            _ => at.refuse(key, "expected the names of two sensors at different places along the duct"),
        }
    };
    match problem.wind.norm() > 0.0 || problem.medium().variation.is_some() {
        true => Err(at.error("the waves in a duct are told apart in a uniform medium at rest. Remove it")),
        false => Ok(Duct { pairs: [pair("inlet", inlet)?, pair("outlet", outlet)?], area_ratio: *area_ratio }),
    }
}
