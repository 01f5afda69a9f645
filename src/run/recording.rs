//! A run into a folder: new, resumed from its checkpoint, or rendered again from a finished one.
//!
//! Of several ranks, only the leader has the folder.

use super::interrupt::Grace;
use super::layout::{Layout, Mesh};
use super::options::Options;
use super::products::{Findings, Products};
use super::progress::with_heartbeat;
use super::session::Run;
use super::shots;
use super::summary::Summary;
use super::together::check_same_task;
use crate::error::{Error, Failure, Result};
use crate::field::Traces;
use crate::kernels::History;
use crate::march::Solution;
use crate::output::{Folder, Report, TraceFiles};
use crate::plan::{BoundaryPlan, clock_for};
use crate::problem::Discretisation;
use crate::scenario::{Scenario, Study};
use crate::store::{self, SCENARIO_FILE, SOLUTION_FILE};
use crate::summation::Engine;
use crate::team::Team;
use serde_json::{Value, json};
use std::path::Path;
use std::time::Instant;

/// Whether a folder was made from a scenario with this identity. An error says where they differ.
pub fn check_origin(path: &Path, identity: &Value) -> Result<()> {
    let earlier = store::load_scenario(path)?;
    match store::first_difference(&store::identity(&earlier, &earlier.study()?)?, identity) {
        Some(key) => Err(Error::input(format!(
            "{} holds a run of another scenario, which differs at `{key}`. Choose another --out, or pass --force",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// The march of a run that convolves ends with its pictures. For later ones it starts again, on the same meshes.
fn long_enough(solution: Solution) -> Result<Solution> {
    let (problem, clock) = (solution.problem.clone(), solution.grid.clock);
    if problem.period.is_some() || clock.time(clock.steps + 1) >= problem.marched_until {
        return Ok(solution);
    }
    let clock = clock_for(&problem, clock.step)?;
    Ok(Solution { failures: solution.failures, ..Solution::silent(problem, Discretisation { clock, ..solution.grid }) })
}

fn check_task(scenario: &Scenario, identity: &Value, earlier: Option<&Solution>, options: &Options) -> Result<()> {
    let means = format!("{:?}", (options.backend, options.pictures, options.resume));
    check_same_task(&options.team, &json!([scenario.json(), identity, earlier.map(Solution::known_steps), means]))
}

pub fn run_into(scenario: &Scenario, path: &Path, options: &Options) -> Result<(Traces, Summary)> {
    let started = Instant::now();
    let scenario = &if options.resume { store::as_read_for(path, scenario.clone()) } else { scenario.clone() };
    let study = with_heartbeat(options.progress, "preparing", || scenario.study_within(options.memory_limit()))?;
    let identity = store::identity(scenario, &study)?;
    let mut earlier = None;
    if options.resume && path.join(SOLUTION_FILE).exists() {
        let stored = long_enough(store::load_solution(path, &study, &identity)?)?;
        if study.problem.is_begun_too_late(&stored.grid.clock) {
            options
                .progress()
                .say("note: the checkpoint began after the sound had reached a body, so the march starts again");
        } else {
            earlier = Some(stored);
        }
    } else if options.resume && path.join(SCENARIO_FILE).exists() {
        check_origin(path, &identity)?;
    } else if options.team.leads() {
        // A run that was stopped before it saved its scenario has left nothing to lose.
        Folder::check_is_free(path, options.force || (options.resume && Folder::is_ours(path)))?;
    }
    check_task(scenario, &identity, earlier.as_ref(), options)?;
    let run = Run::continuing(&study, earlier.as_ref(), options).map_err(|error| scenario.locate(error))?;
    let inputs: Vec<&Path> = study.files.iter().map(|(_, file)| file.as_path()).collect();
    let _grace = Grace::begin();
    let open = || {
        let mut folder =
            if options.resume { Folder::open(path)? } else { Folder::replace(path, options.force, &inputs)? };
        store::save_scenario(scenario, &study, &mut folder).map(|()| folder)
    };
    // Nothing is replaced unless every rank is ready, and the run is still wanted.
    let folder = options
        .team
        .agree(run.progress.check("preparing", 1.0))
        .and_then(|()| options.team.leads().then(open).transpose())?;
    Recording { run, scenario, path, folder, options, started }.complete(earlier, Some(&identity))
}

pub fn load_finished(folder: &Path, scenario: &Scenario, study: &Study) -> Result<Solution> {
    let solution = store::load_solution(folder, study, &store::identity(scenario, study)?)?;
    if solution.is_finished() { Ok(solution) } else { Err(unfinished(folder)) }
}

pub fn unfinished(folder: &Path) -> Error {
    Error::input(format!(
        "the run in {} is not finished. Continue it with `echofront run … --resume`",
        folder.display()
    ))
}

/// Writes the outputs that `scenario` asks for into `path`, from the finished solution in `source`.
pub fn render_into(scenario: &Scenario, source: &Path, path: &Path, options: &Options) -> Result<Summary> {
    let (started, study) = (Instant::now(), with_heartbeat(options.progress, "preparing", || scenario.study())?);
    study.boundary_plan()?;
    let solution = load_finished(source, scenario, &study)?;
    if path.canonicalize().ok() == source.canonicalize().ok() {
        return Err(Error::input(
            "rendering into the run's own folder would replace its solution. Choose another --out",
        ));
    }
    let solution = long_enough(solution)?;
    check_task(scenario, &Value::Null, Some(&solution), options)?;
    let run = Run::continuing(&study, Some(&solution), options)?;
    let _grace = Grace::begin();
    let folder = options.team.leads().then(|| Folder::create(path, options.force)).transpose()?;
    Recording { run, scenario, path, folder, options, started }
        .complete(Some(solution), None)
        .map(|(_, summary)| summary)
}

struct Recording<'a> {
    run: Run<'a>,
    scenario: &'a Scenario,
    path: &'a Path,
    folder: Option<Folder>,
    options: &'a Options,
    started: Instant,
}

impl Recording<'_> {
    /// The solution is saved if there is an `identity` to save it under.
    fn complete(mut self, earlier: Option<Solution>, identity: Option<&Value>) -> Result<(Traces, Summary)> {
        self.run.summary.note_seconds("setup", self.started);
        self.run.is_saved = identity.is_some();
        // A summary that says "finished" must never outlive the files that it describes.
        self.folder.iter_mut().try_for_each(|folder| folder.write_json("summary.json", &self.run.summary))?;
        let outcome = self.fill(earlier, identity);
        self.run.report_lapses();
        let Self { run: Run { study, mut summary, .. }, folder, .. } = self;
        let Some(mut folder) = folder else { return outcome.map(|traces| (traces, summary)) };
        summary.finish(outcome.as_ref().err(), &folder.files, self.started);
        let warnings =
            outcome.as_ref().err().map(Error::to_string).into_iter().chain(summary.warnings.iter().cloned()).collect();
        let report = Report {
            name: &study.name,
            scenario: self.scenario.json(),
            settings: summary.lines_of_run(),
            warnings,
            tables: &summary.tables,
            notes: &summary.notes,
        };
        let written = report.write(&mut folder).and_then(|()| folder.write_json("summary.json", &summary));
        let checkpoint = if folder.path.join(SOLUTION_FILE).exists() {
            ", and --resume continues from the last checkpoint"
        } else {
            ""
        };
        let traces = outcome.map_err(|error| {
            Error::run(format!(
                "{error}\nThe traces so far are in {}{checkpoint}",
                folder.path.join("sensors.csv").display()
            ))
        })?;
        written.map(|()| (summary.annotate(traces), summary))
    }

    fn fill(&mut self, earlier: Option<Solution>, identity: Option<&Value>) -> Result<Traces> {
        let (study, Layout { mesh, shots, .. }): (&Study, _) = (self.run.study, &*self.run.layout.clone());
        let names = Traces::empty(&study.problem).names;
        let mut files = self.folder.as_mut().map(|folder| TraceFiles::create(folder, &names)).transpose()?;
        let mut append = move |traces: &Traces| files.as_mut().map_or(Ok(()), |files| files.append(traces));
        let (solution, traces, slices) = match mesh {
            Mesh::Volume(grid) => self
                .run
                .march_volume(grid.clone(), shots, &mut append)
                .map(|(traces, slices)| (None, traces, slices))?,
            Mesh::Boundary(BoundaryPlan { grid, engine }) => {
                let mut solution = earlier.unwrap_or_else(|| Solution::silent(study.problem.clone(), grid.clone()));
                solution.failures = self.run.failures;
                if let Some(folder) = &self.folder {
                    solution.histories.iter_mut().for_each(|history| history.spill_into(&folder.path));
                }
                let outcome = self.march(&mut solution, engine, &mut append, identity);
                let starts_again = identity.is_some()
                    && match &outcome {
                        Ok(traces) => self.run.refines(&solution, traces, self.options)?,
                        Err(error) => self.run.remeshes(error, self.options),
                    };
                if starts_again {
                    drop((solution, append));
                    return self.fill(None, identity);
                }
                let traces = outcome?;
                let started = Instant::now();
                if let Some(identity) = identity.filter(|_| !shots.is_empty()) {
                    self.recall(&mut solution, identity)?;
                }
                let slices = self
                    .run
                    .on_device(&mut |run| shots::evaluate(&solution, shots, (&run.device, &run.team), &run.progress))?;
                self.run.summary.note_seconds("slices", started);
                (Some(solution), traces, slices)
            }
        };
        let Some(folder) = &mut self.folder else { return Ok(traces) };
        self.run.team = Team::default();
        let (started, pictures) = (Instant::now(), self.options.pictures);
        let mut write = |Run { device, progress, .. }: &mut Run| {
            let solution = solution.as_ref();
            Products { study, solution, traces: &traces, shots, slices: &slices, device, pictures, progress }
                .write(folder)
        };
        let Findings { notes, tables } = self.run.on_device(&mut write)?;
        self.run.summary.tables = tables;
        notes.into_iter().for_each(|note| self.run.note(note));
        self.run.summary.note_seconds("output", started);
        Ok(traces)
    }

    /// A rank that has forgotten the history reads it from the leader's file.
    fn recall(&self, solution: &mut Solution, identity: &Value) -> Result<()> {
        // The leader has saved it when it gets here.
        self.run.team.agree(Ok(()))?;
        if solution.histories.iter().any(History::has_forgotten) {
            solution.histories = store::load_solution(self.path, self.run.study, identity)?.histories;
        }
        Ok(())
    }

    /// Saves a checkpoint on the timer, and again when the march ends for any reason.
    fn march(
        &mut self,
        solution: &mut Solution,
        engine: &Engine,
        append: &mut dyn FnMut(&Traces) -> Result<()>,
        identity: Option<&Value>,
    ) -> Result<Traces> {
        let Some(folder) = &mut self.folder else { return self.run.march(solution, engine, &mut |_, _| Ok(())) };
        let mut saved = (Instant::now(), solution.known_steps());
        let mut save = |solution: &Solution, is_due: &dyn Fn(Instant) -> bool| match identity {
            Some(identity) if solution.known_steps() > saved.1 && is_due(saved.0) => {
                store::save_solution(solution, identity, folder)
                    .map(|()| saved = (Instant::now(), solution.known_steps()))
            }
            _ => Ok(()),
        };
        let on_timer = |last: Instant| last.elapsed() >= self.options.checkpoint_interval;
        let outcome = self
            .run
            .march(solution, engine, &mut |solution, traces| append(traces).and_then(|()| save(solution, &on_timer)));
        // A device can fail before the first step. The meshes are then all that there is to keep.
        let is_lost = outcome.as_ref().is_err_and(|error| error.failure() == Some(Failure::Device));
        let saved = match identity {
            Some(identity) if is_lost => store::save_solution(solution, identity, folder),
            _ => save(solution, &|_| true),
        };
        outcome.and_then(|traces| saved.map(|()| traces))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_resumed_run_remembers_the_meshes_that_have_failed() {
        let document = json!({
            "dimension": 2, "medium": {"speed": 1}, "time": {"end": 4}, "obstacles": [{"shape": {"type": "circle", "radius": 1}}],
            "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "width": 1, "delay": 4}}],
        });
        let (scenario, place) = (Scenario::from_json(&document.to_string()).unwrap(), tempfile::tempdir().unwrap());
        let study = scenario.study().unwrap();
        let solution = Solution { failures: 2, ..study.silent_solution().unwrap() };
        store::save_solution(&solution, &document, &mut Folder::open(place.path()).unwrap()).unwrap();
        let stored = long_enough(store::load_solution(place.path(), &study, &document).unwrap()).unwrap();
        assert_eq!(Run::continuing(&study, Some(&stored), &Options::default()).unwrap().failures, 2);
    }
}
