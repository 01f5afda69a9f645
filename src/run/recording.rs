//! A run into a folder: new, resumed from its checkpoint, or rendered again from a finished one.
//!
//! Of several ranks, only the leader has the folder.

use super::interrupt::Grace;
use super::options::Options;
use super::progress::with_heartbeat;
use super::refining::Keeper;
use super::results::{Findings, Products};
use super::session::Run;
use super::summary::Summary;
use super::together::check_same_task;
use crate::error::{Error, Failure, Result};
use crate::field::{Slice, Traces, evaluate_slices, has_ripple};
use crate::kernels::History;
use crate::march::Solution;
use crate::output::{Folder, Report, ReportTable, TraceFiles};
use crate::plan::{Brief, Method, Plan, clock_for};
use crate::problem::{Discretisation, Horizon};
use crate::scenario::{Scenario, Study};
use crate::store::{self, Caveats, Checkpoint, REFINEMENT_FILE, SCENARIO_FILE, SOLUTION_FILE};
use serde_json::json;
use std::path::Path;
use std::time::Instant;

pub fn run_into(scenario: &Scenario, path: &Path, options: &Options) -> Result<(Traces, Summary)> {
    let (started, resumes) = (Instant::now(), options.resume);
    let study = with_heartbeat(options.progress, "preparing", || {
        if resumes { store::study_resuming(scenario, path) } else { scenario.study() }
    })?;
    let (brief, mut stored) = (options.brief(&study)?, None);
    if resumes && path.join(SOLUTION_FILE).exists() {
        stored = Some(store::load_solution(path.join(SOLUTION_FILE), &study, brief.horizon)?);
    } else if resumes && path.join(SCENARIO_FILE).exists() {
        store::check_origin(path, &study)?;
    } else if options.comm.leads() {
        // A run that was stopped before it saved its scenario has left nothing to lose.
        Folder::check_is_free(path, options.force || resumes && Folder::is_ours(path))?;
    }
    if let Some((_, Caveats { fault: Some(fault), .. })) = stored.take_if(|(_, caveats)| caveats.fault.is_some()) {
        options.progress().say(&format!("note: the checkpoint {fault}, so the march starts again"));
    }
    let (mut run, earlier) = prepare(&study, brief, stored, options)?;
    let (_grace, inputs): (_, Vec<&Path>) = (Grace::begin(), study.files().map(|file| file.path.as_path()).collect());
    let open = || {
        let mut folder = if resumes { Folder::open(path)? } else { Folder::replace(path, options.force, &inputs)? };
        store::save_scenario(&study, &mut folder).map(|()| folder)
    };
    // Nothing is replaced unless every rank is ready, and the run is still wanted.
    let folder = options
        .comm
        .agree(run.progress.check("preparing", 1.0))
        .and_then(|()| options.comm.leads().then(open).transpose())?;
    run.is_saved = true;
    Recording { path, folder, options }.complete(run, earlier, started)
}

/// Writes the outputs that `scenario` asks for into `path`, from the finished solution in `source`.
pub fn render_into(scenario: &Scenario, source: &Path, path: &Path, options: &Options) -> Result<()> {
    let (started, study) = (Instant::now(), with_heartbeat(options.progress, "preparing", || scenario.study())?);
    if !study.problem.solver.scheme.has_density() {
        let remedy = "Run the scenario with the new `output` or `sensors`";
        return Err(Error::input(format!("`volume` keeps no history, so it cannot be rendered again. {remedy}")));
    }
    let brief = options.brief(&study)?;
    let stored = load_finished(source, &study, brief.horizon)?;
    if path.canonicalize().ok() == source.canonicalize().ok() {
        return Err(Error::input(
            "rendering into the run's own folder would replace its solution. Choose another --out",
        ));
    }
    let ((run, earlier), _grace) = (prepare(&study, brief, Some(stored), options)?, Grace::begin());
    let folder = options.comm.leads().then(|| Folder::create(path, options.force)).transpose()?;
    Recording { path, folder, options }.complete(run, earlier, started).map(drop)
}

pub fn load_finished(folder: &Path, study: &Study, horizon: Horizon) -> Result<(Solution, Caveats)> {
    Some(store::load_solution(folder.join(SOLUTION_FILE), study, horizon)?)
        .filter(|(solution, _)| solution.is_finished())
        .ok_or_else(|| unfinished(folder))
}

pub fn unfinished(folder: &Path) -> Error {
    Error::input(format!(
        "the run in {} is not finished. Continue it with `echofront run … --resume`",
        folder.display()
    ))
}

/// Plans a run, on the meshes of a `stored` solution if there is one. That comes back as the march takes it up.
fn prepare<'a>(
    study: &'a Study,
    brief: Brief<'a>,
    stored: Option<(Solution, Caveats)>,
    options: &Options,
) -> Result<(Run<'a>, Option<Solution>)> {
    let known_steps = stored.as_ref().map(|(solution, _)| solution.known_steps());
    let means = (options.backend, options.pictures, options.resume);
    let task = json!([study.scenario.json(), store::identity(study)?, known_steps, format!("{means:?}")]);
    check_same_task(&options.comm, &task)?;
    let Some((mut solution, Caveats { fault, is_unchecked })) = stored else {
        let plan = with_heartbeat(options.progress, "preparing", || study.plan(&brief))?;
        return Ok((Run::with_plan(study, plan, brief, options)?, None));
    };
    let (clock, until) = (solution.mesh.clock, brief.horizon.until);
    // The march of a run that convolves ends with its pictures. For later ones it starts again, on the same meshes.
    if study.problem.analysis.period.is_none() && clock.time(clock.steps + 1) < until {
        let mesh = Discretisation { clock: clock_for(&study.problem, clock.step, until)?, ..solution.mesh };
        solution = Solution::silent(solution.problem, mesh);
    }
    let mut plan = Plan::keeping(&brief, &solution.mesh)?;
    plan.checks_error &= !is_unchecked;
    let warning = |fault| {
        format!("this run of an earlier release {fault}, so its traces may be far off. Solve it again with --resume")
    };
    plan.warnings.extend(fault.map(warning));
    Ok((Run::with_plan(study, plan, brief, options)?, Some(solution)))
}

struct Recording<'a> {
    path: &'a Path,
    folder: Option<Folder>,
    options: &'a Options,
}

impl Recording<'_> {
    fn complete(mut self, mut run: Run, earlier: Option<Solution>, started: Instant) -> Result<(Traces, Summary)> {
        run.log.note_seconds("setup", started);
        // A summary that says "finished" must never outlive the files that it describes.
        self.folder.iter_mut().try_for_each(|folder| folder.write_json("summary.json", &run.summary()))?;
        let outcome = self.fill(&mut run, earlier);
        run.report_diagnostics();
        run.log.note_seconds("total", started);
        let Some(mut folder) = self.folder else { return outcome.map(|(traces, _)| (traces, run.summary())) };
        let summary = run.summary().ended(outcome.as_ref().err(), &folder.files);
        let (warnings, misses_accuracy) =
            (summary.warnings.iter().chain(&summary.error).cloned().collect(), summary.misses_accuracy);
        let (tables, notes) = (outcome.as_ref().map_or(&[][..], |(_, tables)| tables), &summary.notes);
        let (study, settings, estimated_error) = (run.study, summary.lines_of_run(), summary.estimated_error);
        let report = Report { study, settings, warnings, misses_accuracy, estimated_error, tables, notes };
        let written = report.write(&mut folder).and_then(|()| folder.write_json("summary.json", &summary));
        let has_checkpoint = self.path.join(SOLUTION_FILE).exists();
        let checkpoint = if has_checkpoint { ", and --resume continues from the last checkpoint" } else { "" };
        let remedy = format!("The traces so far are in {}{checkpoint}", self.path.join("sensors.csv").display());
        let (traces, _) = outcome.map_err(|error| Error::run(format!("{error}\n{remedy}")))?;
        written.map(|()| (summary.annotate(traces), summary))
    }

    /// Solves, and writes all but the summary and the report. Returns the traces and the report's tables.
    fn fill(&mut self, run: &mut Run, earlier: Option<Solution>) -> Result<(Traces, Vec<ReportTable>)> {
        let slice_sets = run.brief.slice_sets.clone();
        let (solution, traces, slices) = if let Method::Volume(grid) = &run.plan.clone().method {
            let (traces, slices) = run.march_volume(grid, &slice_sets, &mut self.trace_writer(run.study)?)?;
            (None, traces, slices)
        } else {
            let (mut solution, traces) = match earlier {
                Some(mut solution) if !run.is_saved => {
                    self.march(run, &mut solution, false).map(|traces| (solution, traces))?
                }
                earlier => run.solve_checked(earlier, self)?,
            };
            let slices = self.slices(run, &mut solution)?;
            (Some(solution), traces, slices)
        };
        let Some(folder) = &mut self.folder else { return Ok((traces, Vec::new())) };
        run.comm = Default::default();
        let (started, pictures, solution) = (Instant::now(), self.options.pictures, solution.as_ref());
        let Findings { notes, tables } = run.on_device(&mut |Run { study, plan, device, progress, log, .. }| {
            let estimate = log.estimate.as_ref();
            let (traces, slice_sets, slices) = (&traces, &slice_sets, &slices);
            Products { study, plan, solution, traces, estimate, slice_sets, slices, device, pictures, progress }
                .write(folder)
        })?;
        notes.into_iter().for_each(|note| run.note(note));
        run.log.note_seconds("output", started);
        Ok((traces, tables))
    }

    /// Begins the tables of the traces. The function appends what is new to them.
    fn trace_writer(&mut self, study: &Study) -> Result<impl FnMut(&Traces) -> Result<()> + use<>> {
        let names = Traces::empty(&study.problem).names;
        let mut files = self.folder.as_mut().map(|folder| TraceFiles::create(folder, &names)).transpose()?;
        Ok(move |traces: &Traces| files.as_mut().map_or(Ok(()), |files| files.append(traces)))
    }

    fn slices(&self, run: &mut Run, solution: &mut Solution) -> Result<Vec<Vec<Slice>>> {
        let started = Instant::now();
        if run.is_saved && !run.brief.slice_sets.is_empty() {
            // A rank that has forgotten the history reads it from the leader's file, which is saved when the leader gets here.
            run.comm.agree(Ok(()))?;
            if solution.histories.iter().any(History::has_forgotten) {
                solution.histories =
                    store::load_solution(self.path.join(SOLUTION_FILE), run.study, run.brief.horizon)?.0.histories;
            }
        }
        let slices = run.on_device(&mut |run| {
            let show = |share| run.progress.show("slices", share);
            evaluate_slices(solution, &run.brief.slice_sets, &run.compute(), &show)
        });
        run.log.note_seconds("slices", started);
        slices
    }
}

impl Keeper for Recording<'_> {
    /// Saves a checkpoint on the timer, and again when the march ends for any reason.
    fn march(&mut self, run: &mut Run, solution: &mut Solution, is_finer: bool) -> Result<Traces> {
        let (study, plan, is_saved) = (run.study, run.plan.clone(), run.is_saved);
        let (mut append, name) =
            if is_finer { (None, REFINEMENT_FILE) } else { (Some(self.trace_writer(study)?), SOLUTION_FILE) };
        let Some(folder) = &mut self.folder else {
            return run.march(solution, &plan.boundary()?.engine, &mut |_, _| Ok(()));
        };
        solution.histories.iter_mut().for_each(|history| history.spill_into(&folder.path));
        let (mut saved_at, mut saved_steps) = (Instant::now(), solution.known_steps());
        let mut checkpoint = Checkpoint::new(study, name);
        let outcome = run.march(solution, &plan.boundary()?.engine, &mut |solution, traces| {
            append.iter_mut().try_for_each(|append| append(traces))?;
            // A history that leaves the memory goes straight into the checkpoint, which must be there by then.
            let is_awaited =
                !checkpoint.is_begun() && History::spills(solution.mesh.node_count(), solution.mesh.clock.steps);
            if is_saved
                && solution.known_steps() > saved_steps
                && (is_awaited || saved_at.elapsed() >= self.options.checkpoint_interval)
            {
                checkpoint.save(solution, folder)?;
                (saved_at, saved_steps) = (Instant::now(), solution.known_steps());
            }
            Ok(())
        });
        // A device can fail before the first step. The meshes are then all that there is to keep.
        let is_lost = outcome.as_ref().is_err_and(|error| error.failure() == Some(Failure::Device));
        let is_due = is_saved && (is_lost || solution.known_steps() > saved_steps);
        let saved = if is_due { checkpoint.save(solution, folder) } else { Ok(()) };
        let traces = outcome.and_then(|traces| saved.map(|()| traces))?;
        if append.take().is_some() && has_ripple(&solution.problem, &solution.mesh) {
            self.trace_writer(study)?(&traces)?;
        }
        Ok(traces)
    }

    fn begun(&mut self, run: &Run) -> Result<Option<Solution>> {
        let path = Some(self.path.join(REFINEMENT_FILE)).filter(|path| self.options.resume && path.exists());
        // The leader may still be settling an earlier one, so all go by what it sees.
        let path = if run.comm.any(run.comm.leads() && path.is_some())? { path } else { None };
        path.map(|path| Ok(store::load_solution(path, run.study, run.brief.horizon)?.0)).transpose()
    }

    fn settle(&mut self, run: &Run, traces: Option<&Traces>) -> Result<()> {
        let Some(folder) = &mut self.folder else { return Ok(()) };
        folder.retire(REFINEMENT_FILE, traces.map(|_| SOLUTION_FILE))?;
        traces.map_or(Ok(()), |traces| self.trace_writer(run.study)?(traces))
    }
}
