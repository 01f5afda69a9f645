//! The `signal` of an incident wave or of a wall.

use super::recordings::{RecordingKeys, read_force, read_recording};
use crate::error::{Result, short};
use crate::formula::Program;
use crate::geometry::spaced;
use crate::incident::{Pulse, Signal};
use crate::scenario::keys::{Count, Number, Positive, Tagged, TimeFormula, object, tagged, value};
use crate::scenario::reader::Reader;
use serde_json::json;
use std::sync::Arc;

pub type SignalKeys = Tagged<PulseKeys, PlayKeys>;

tagged! {
    enum PulseKeys as "signal" {
        "gaussian" => Gaussian(GaussianKeys),
        "ricker" => Ricker(RickerKeys),
        "chirp" => Chirp(ChirpKeys),
        "formula" => Formula(FormulaKeys),
        "file" => File(RecordingKeys),
    }
}

object! {
    /// The keys of every signal.
    struct PlayKeys {
        delay: Number = 0,
        amplitude: Number = 1,
        repeat: Option<RepeatKeys>,
    }

    struct RepeatKeys {
        period: Positive,
        count: Count<1, 100_000>,
    }

    struct GaussianKeys {
        /// The time in which it falls to 1/e.
        width: Positive,
        /// The frequency of the carrier, in cycles.
        frequency: Number = 0,
    }

    struct RickerKeys {
        /// The peak of the spectrum, in cycles.
        frequency: Positive,
    }

    struct ChirpKeys {
        start_frequency: Number,
        end_frequency: Number,
        duration: Positive,
        /// The share of the duration that fades at each end.
        taper: Taper = 0.25,
    }

    struct FormulaKeys {
        /// A formula of t, the time since the delay.
        formula: TimeFormula,
        duration: Option<Positive>,
    }
}

value!(Taper: f64, json!({"type": ["number", "string"], "exclusiveMinimum": 0, "maximum": 0.5}), |field| match Positive::read(field)? {
    share @ ..=0.5 => Ok(share),
    _ => Err(field.at.error("it is the share of the duration at each end, at most 0.5")),
});

impl PlayKeys {
    /// The time `horizon` as the pulse counts it.
    fn since_delay(&self, horizon: f64) -> f64 {
        (horizon - self.delay).max(1e-9 * horizon.abs())
    }

    /// The pulse with its amplitude, its delay and its repeats.
    fn play(&self, pulse: Pulse, horizon: f64, reader: &Reader) -> Signal {
        let repeats = self.repeat.as_ref().map_or((1.0, 1), |repeat| (repeat.period, repeat.count));
        let signal = Signal::new(pulse, self.amplitude, self.delay, repeats, horizon);
        if signal.starts_abruptly() {
            reader.warn(format!(
                "{} begins or ends with a jump, which no resolution can follow. Fade it in and out",
                self.at.0
            ));
        }
        signal
    }
}

/// Nothing that the signal does after the time `horizon` is heard within the run.
pub fn read_signal((pulse, play): &(PulseKeys, PlayKeys), horizon: f64, reader: &Reader) -> Result<Signal> {
    let horizon = play.since_delay(horizon);
    let pulse = match pulse {
        PulseKeys::Gaussian(keys) => Pulse::Gaussian { width: keys.width, frequency: keys.frequency },
        PulseKeys::Ricker(keys) => Pulse::Ricker { frequency: keys.frequency },
        PulseKeys::Chirp(keys) => {
            let frequencies = [keys.start_frequency, keys.end_frequency];
            Pulse::Chirp { frequencies, duration: keys.duration, taper: keys.taper }
        }
        PulseKeys::Formula(keys) => read_formula(keys, horizon)?,
        PulseKeys::File(keys) => read_recording(keys, play.amplitude, horizon, reader)?,
    };
    Ok(play.play(pulse, horizon, reader))
}

/// The components of a force whose signal is a table with a column for each axis, each with its axis. None for any other signal.
pub fn read_components((pulse, play): &(PulseKeys, PlayKeys), reader: &Reader) -> Result<Option<Vec<(usize, Signal)>>> {
    let (PulseKeys::File(keys), horizon) = (pulse, play.since_delay(reader.end)) else { return Ok(None) };
    let pulses = (!keys.is_sound_file()).then(|| read_force(keys, play.amplitude, horizon, reader)).transpose()?;
    Ok(pulses.map(|all| all.into_iter().map(|(axis, pulse)| (axis, play.play(pulse, horizon, reader))).collect()))
}

fn read_formula(FormulaKeys { at, formula, duration }: &FormulaKeys, horizon: f64) -> Result<Pulse> {
    let (program, duration) = (Program::new(std::slice::from_ref(formula)), duration.unwrap_or(f64::INFINITY));
    match spaced(0.0, duration.min(horizon), 8193).find(|&time| !program.value([time]).is_finite()).map(short) {
        Some(time) => at.refuse(
            "formula",
            format!("it is not finite at t = {time}. Make it hold for the whole run, or give a `duration`"),
        ),
        None => Ok(Pulse::Formula { program: Arc::new(program), duration }),
    }
}
