//! The top level of a scenario: its keys, and the scene that they describe.

use super::bodies::obstacles::{ObstacleKeys, read_obstacles};
use super::bodies::planes::{PlaneKeys, read_ground, read_planes};
use super::ears::EarsKeys;
use super::keys::{
    Context, Count, Definitions, Either, Field, Flag, Kind, Number, Object, Place, Positive, Text, object, value,
};
use super::medium::MediumKeys;
use super::output::OutputKeys;
use super::reader::Reader;
use super::refusals;
use super::sensors::{SensorKeys, read_sensors};
use super::solver::{SolverKeys, read_solver};
use super::sources::waves::{WaveKeys, add_incident};
use super::tables::profile::read_profile;
use crate::error::Result;
use crate::incident::Incident;
use crate::problem::{Scene, Vibration};
use serde_json::{Value, json};

/// The version of the scenario format that this release writes. It reads this one and all before it.
pub const FORMAT_VERSION: usize = 1;

object! {
    struct ScenarioKeys {
        /// The format version.
        version: Option<Count<1, FORMAT_VERSION>>,
        description: Option<Text>,
        dimension: Count<2, 3> = 3,
        /// Names for numbers, which any formula may use.
        parameters: Option<Parameters>,
        medium: MediumKeys,
        planes: Vec<PlaneKeys> = [],
        obstacles: Vec<ObstacleKeys> = [],
        incident: Vec<WaveKeys> = [],
        /// They stand for `incident` and `time.end`: each is a source in turn, and the sensors are the directions.
        ears in 3: Option<EarsKeys>,
        time: TimeKeys = {},
        sensors: Vec<SensorKeys> = [],
        solver: SolverKeys = {},
        output: OutputKeys = {},
    }

    struct TimeKeys {
        /// Only a scenario with `ears` leaves it out.
        end: Option<Positive>,
        /// The time between two samples, and the march's step if it can be.
        step: Option<Positive>,
        /// The period, or true for that of the propellers.
        periodic: Either<Flag, Positive> = false,
    }
}

// `read_keys` reads them before all else.
value!(Parameters: (), json!({"type": "object", "additionalProperties": {"type": ["number", "string"]}}), |_| Ok(()));

impl ScenarioKeys {
    /// `time.end`. With ears nothing moves, and any time serves until they have been read.
    pub fn end(&self) -> Result<f64> {
        let Some(_) = self.ears else { return self.time.end.ok_or(self.time.at.missing("end")) };
        let is_periodic = !matches!(self.time.periodic, Either::First(false));
        let given = [
            ("incident", !self.incident.is_empty()),
            ("time.end", self.time.end.is_some()),
            ("time.periodic", is_periodic),
        ];
        self.at.refuse_any(&given, "`ears` stands for it. Remove one of the two").map(|()| 1.0)
    }
}

/// The keys at the top level. `$schema` is for editors.
pub fn root_keys() -> Vec<&'static str> {
    ScenarioKeys::keys().iter().map(|key| key.name).chain(["$schema"]).collect()
}

/// The JSON Schema of the format.
pub fn schema() -> Value {
    let mut definitions = Definitions::new();
    ScenarioKeys::schema(&mut definitions);
    let mut root = definitions.shift_remove("Scenario").unwrap_or_default();
    root["properties"]["$schema"] = json!({"type": "string"});
    (root["$schema"], root["title"]) =
        (json!("https://json-schema.org/draft/2020-12/schema"), json!("echofront scenario"));
    root["$defs"] = definitions.into();
    root
}

/// The parameters and the dimension of a `document`.
pub fn read_context(document: &Value) -> Result<Context> {
    let mut context = Context::default();
    if let Some(found) = document["version"].as_u64().filter(|&found| found > FORMAT_VERSION as u64) {
        return Place::default().refuse(
            "version",
            format!("this release reads formats up to {FORMAT_VERSION}, not {found}. Update echofront"),
        );
    }
    let root = Field { value: document, at: Place::default(), context: &Context::default() };
    root.allow(&root_keys())?;
    for name in root.get("parameters").map(|parameters| parameters.names()).transpose()?.unwrap_or_default() {
        let parameters = Field { value: &document["parameters"], at: root.at.key("parameters"), context: &context };
        let is_word =
            name.chars().all(|c| c.is_alphanumeric() || c == '_') && name.starts_with(|c: char| !c.is_numeric());
        if !is_word || ["x", "y", "z", "t", "pi"].contains(&name.as_str()) {
            return parameters
                .at
                .refuse(name, "a parameter's name is a word of letters, digits and _, other than x, y, z, t and pi");
        }
        let value = Number::read_key(&parameters, name, None)?;
        context.parameters.insert(name.clone(), value);
    }
    let dimension = Count::<2, 3>::read_key(&Field { context: &context, ..root }, "dimension", Some("3"))?;
    Ok(Context { dimension, ..context })
}

pub fn read_scene(keys: &ScenarioKeys, reader: &Reader) -> Result<Scene> {
    let (&Reader { dimension, density, wind, end, .. }, planes) = (reader, read_planes(&keys.planes, reader.wind)?);
    let obstacles = read_obstacles(&keys.obstacles, &planes, reader)?;
    let (speed, profile_heights) = match &keys.medium.speed()? {
        Either::First(profile) => {
            read_profile(profile, &obstacles, reader).map(|(speed, heights)| (speed, Some(heights)))?
        }
        Either::Second(formula) => (formula.clone(), None),
    };
    let solver = read_solver(&keys.solver, &obstacles, speed.as_constant().is_none())?;
    let paths =
        keys.sensors.iter().map(|sensor| &sensor.path).chain(keys.incident.iter().filter_map(|(wave, _)| wave.path()));
    let mut scene = Scene {
        dimension,
        speed,
        profile_heights,
        density,
        wind,
        ground: read_ground(&keys.planes, &planes, reader)?,
        air: keys.medium.air()?,
        planes,
        sensors: read_sensors(&keys.sensors, &obstacles, keys.ears.as_ref().map(EarsKeys::axes).transpose()?, reader)?,
        ears: None,
        obstacles,
        incident: Incident::default(),
        signals: Vec::new(),
        has_paths: paths.into_iter().any(|path| path.motion.is_some()),
        end,
        step: keys.time.step,
        periodic: match keys.time.periodic {
            Either::First(repeats) => repeats.then_some(None),
            Either::Second(period) => Some(Some(period)),
        },
        solver,
    };
    refusals::of_bodies(&scene, &keys.obstacles)?;
    if let Some(ears) = keys.ears.as_ref().map(|own| own.read(&scene, &keys.sensors, reader)).transpose()? {
        // The last samples of a response need some that follow.
        let last = scene.sensors.iter().map(|own| ears.start(1, own.track.position(0.0))).fold(0.0, f64::max);
        (scene.end, scene.ears) = (last + 1.02 * ears.turn(), Some(ears));
    }
    add_incident(&mut scene, &keys.incident, keys.medium.incident_speed, reader)?;
    refusals::of_enclosures(&scene, &keys.obstacles)?;
    refusals::of_losses(&scene, &keys.obstacles)?;
    for (_, velocity) in scene.obstacles.iter().flat_map(|obstacle| obstacle.boundary.vibrations()) {
        scene.signals.extend(if let Vibration::Signal(signal) = velocity { Some(signal.clone()) } else { None });
    }
    if scene.incident.waves.is_empty() && !scene.obstacles.iter().any(|obstacle| obstacle.boundary.makes_sound()) {
        return Err(keys.at.error("nothing makes a sound. Add a wave to `incident`, or give an obstacle a boundary `value` or `normal_velocity`"));
    }
    Ok(scene)
}
