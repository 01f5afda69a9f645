//! A scenario that has been read and analysed.

use super::bodies::panels::panels_of;
use super::keys::{Either, Field, Kind, Object, Place};
use super::output::read_output;
use super::reader::{Input, InputFile, Reader, Remarks};
use super::refusals;
use super::responses::load_recording;
use super::scene::{ScenarioKeys, read_context, read_scene};
use super::source::Scenario;
use super::tables::units::SceneUnits;
use crate::analysis::analyse;
use crate::error::Result;
use crate::field::OutputSettings;
use crate::formula::Expr;
use crate::march::Solution;
use crate::plan::{Allowance, BoundaryPlan, Brief, Plan};
use crate::problem::{Problem, Scene};
use std::sync::Arc;

/// A valid scenario, ready to be planned.
pub struct Study {
    pub scenario: Scenario,
    pub name: String,
    pub problem: Arc<Problem>,
    pub output: OutputSettings,
    pub remarks: Remarks,
    pub inputs: Vec<Input>,
}

impl Scenario {
    pub(crate) fn unread_input(&self, key: &str) -> Input {
        Input::unread(self.json(), &self.folder, key)
    }

    /// The value at a dotted `key`, or its `default`.
    pub(crate) fn read<K: Kind>(&self, key: &str, default: Option<&str>) -> Result<K::Value> {
        let (owner, name) = key.rsplit_once('.').unwrap_or(("", key));
        let value = self.json().pointer(&format!("/{}", owner.replace('.', "/"))).unwrap_or(self.json());
        K::read_key(&Field { value, at: Place(owner.into()), context: &read_context(self.json())? }, name, default)
    }

    /// The keys, the scene, and what reading its files has found.
    pub(crate) fn parse_scene(&self) -> Result<(ScenarioKeys, Scene, Remarks, Vec<Input>)> {
        let document = self.json();
        let context = read_context(document)?;
        let mut keys = ScenarioKeys::read_keys(&Field { value: document, at: Place::default(), context: &context })?;
        keys.obstacles.extend(panels_of(&keys.planes, keys.dimension)?);
        let (speed, density) = (keys.medium.speed()?, keys.medium.density()?);
        let speed = if let Either::Second(formula) = &speed { Some(formula) } else { None };
        let reader = Reader {
            document,
            folder: &self.folder,
            stored: &self.stored,
            dimension: keys.dimension,
            density,
            speed: speed.and_then(Expr::as_constant),
            wind: keys.medium.wind.unwrap_or_default(),
            end: keys.end()?,
            units: SceneUnits::of(document, speed, density),
            remarks: Remarks { warnings: self.notes.clone(), ..Remarks::default() }.into(),
            inputs: Default::default(),
        };
        let scene = read_scene(&keys, &reader)?;
        keys.output.recording.iter().try_for_each(|own| load_recording(own, &reader))?;
        Ok((keys, scene, reader.remarks.take(), reader.inputs.take()))
    }

    pub(crate) fn study(&self) -> Result<Study> {
        let study = self.parse_scene().and_then(|(keys, scene, mut remarks, inputs)| {
            let problem = analyse(scene, &mut remarks.warnings)?;
            refusals::of_problem(&problem, &keys.obstacles)?;
            let output = read_output(&keys.output, (&keys.sensors, &inputs), &problem)?;
            for message in [&mut remarks.warnings, &mut remarks.changes, &mut remarks.columns].into_iter().flatten() {
                *message = self.without_scratch(std::mem::take(message));
            }
            let (scenario, name) = (self.clone(), self.name().into());
            Ok(Study { scenario, name, problem: problem.into(), output, remarks, inputs })
        });
        study.map_err(|error| self.locate(error))
    }
}

impl Study {
    pub fn files(&self) -> impl Iterator<Item = &InputFile> {
        self.inputs.iter().filter_map(|input| input.file.as_ref())
    }

    pub fn brief(&self, pictures: bool, allowance: Allowance) -> Result<Brief<'_>> {
        Brief::new(&self.problem, &self.output, pictures, allowance).map_err(|error| self.scenario.locate(error))
    }

    pub fn plan(&self, brief: &Brief) -> Result<Plan> {
        Plan::choose(brief).map_err(|error| self.scenario.locate(error))
    }

    /// The plan of a boundary scheme, with no pictures and no limit on memory.
    pub fn boundary_plan(&self) -> Result<BoundaryPlan> {
        self.plan(&self.brief(false, Allowance::UNLIMITED)?)?.boundary().cloned()
    }

    /// The state of that plan before its first step.
    pub fn silent_solution(&self) -> Result<Solution> {
        Ok(Solution::silent(self.problem.clone(), self.boundary_plan()?.mesh))
    }
}
