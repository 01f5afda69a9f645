//! A study with the means to solve it.

use super::layout::{Layout, Mesh};
use super::options::{Backend, Options};
use super::progress::Progress;
use super::summary::Summary;
use super::together::pool_lapses;
use crate::device::Device;
use crate::error::{Failure, Result};
use crate::field::Traces;
use crate::lanes::Precision;
use crate::march::Solution;
use crate::plan::BoundaryPlan;
use crate::scenario::Study;
use crate::summation::Engine;
use crate::team::Team;
use std::sync::Arc;
use std::time::Duration;

/// A study with the means to solve it.
pub struct Run<'a> {
    pub study: &'a Study,
    pub layout: Arc<Layout>,
    pub device: Device,
    /// Every rank takes the same course through a run. What only one of them knows must not change that.
    pub team: Team,
    pub progress: Progress,
    pub summary: Summary,
    /// The meshes on which the march has grown.
    pub failures: usize,
    /// Whether a finished march is saved, so that the ranks can read its history again.
    pub is_saved: bool,
    pub(super) record_interval: Duration,
    /// Whether the CPU takes over from a GPU that fails.
    pub(super) hands_over: bool,
    /// The warning that it has done so.
    handover: Option<String>,
}

impl<'a> Run<'a> {
    pub fn new(study: &'a Study, options: &Options) -> Result<Self> {
        Self::continuing(study, None, options)
    }

    /// On the meshes of an `earlier` solution, if there is one.
    pub fn continuing(study: &'a Study, earlier: Option<&Solution>, options: &Options) -> Result<Self> {
        let layout = Arc::new(Layout::new(study, earlier, options)?);
        let mut summary = Summary::new(study, &layout, options)?;
        let device = options.device(layout.is_too_small_for_gpu(&study.problem, summary.work))?;
        summary.note_device(&device);
        let progress = options.progress();
        for repair in summary.repairs.iter() {
            progress.say(&format!("note: {repair}"));
        }
        for warning in summary.warnings.iter() {
            progress.warn(warning);
        }
        Ok(Self {
            study,
            layout,
            device,
            team: options.team.clone(),
            progress,
            summary,
            hands_over: options.backend == Backend::Auto && options.adapter.is_none(),
            handover: None,
            failures: earlier.map_or(0, |solution| solution.failures),
            is_saved: false,
            record_interval: options.checkpoint_interval.min(Duration::from_secs(1)),
        })
    }

    pub fn solve(&mut self) -> Result<Traces> {
        let traces = match &self.layout.clone().mesh {
            Mesh::Boundary(plan) => self.march_afresh(plan).map(|(_, traces)| traces),
            Mesh::Volume(grid) => self.march_volume(grid.clone(), &[], &mut |_| Ok(())).map(|(traces, _)| traces),
        };
        self.report_lapses();
        Ok(self.summary.annotate(traces?))
    }

    /// Call it once, when the work is over.
    pub fn report_lapses(&mut self) {
        for warning in self.summary.note_lapses(&self.study.problem) {
            self.progress.warn(&warning);
        }
    }

    /// Does `work`, and does it again on the CPU if that takes over. It must be fit to be repeated after an error.
    /// It ends in the same way on every rank.
    pub fn on_device<T>(&mut self, work: &mut dyn FnMut(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = work(self);
        let outcome = self.team.agree(outcome);
        let pooled = pool_lapses(&self.team, &self.study.problem);
        match outcome.and_then(|value| pooled.map(|()| value)) {
            Err(error) if self.hands_over && error.failure() == Some(Failure::Device) => {
                let cause = error.to_string();
                let warning = format!("{}. The CPU has taken over", cause.split(". ").next().unwrap_or_default());
                (self.device, self.hands_over) = (Device::Cpu(Precision::Simd), false);
                self.progress.warn(&warning);
                self.handover = Some(warning);
                self.note_device();
                self.on_device(work)
            }
            outcome => outcome,
        }
    }

    /// Tells the summary in hand where the work is done. A companion and a repeated run each have their own.
    pub fn note_device(&mut self) {
        self.summary.note_device(&self.device);
        let unsaid = self.handover.clone().filter(|warning| !self.summary.warnings.contains(warning));
        self.summary.warnings.extend(unsaid);
    }

    /// From silence to the end, keeping nothing on the way.
    pub fn march_afresh(&mut self, plan: &BoundaryPlan) -> Result<(Solution, Traces)> {
        let mut solution = Solution::silent(self.study.problem.clone(), plan.grid.clone());
        let traces = self.march(&mut solution, &plan.engine, &mut |_, _| Ok(()))?;
        Ok((solution, traces))
    }

    /// Marches to the end, and hands the growing traces to `keep`, also when a step fails.
    pub fn march(
        &mut self,
        solution: &mut Solution,
        engine: &Engine,
        keep: &mut dyn FnMut(&Solution, &Traces) -> Result<()>,
    ) -> Result<Traces> {
        let mut traces = self.march_alone(solution, engine, keep)?;
        self.carry_on(solution, &mut traces)?;
        self.summary.steps = solution.grid.clock.steps;
        keep(solution, &traces).map(|()| traces)
    }

    /// The same, without carrying the traces on where the march ends early.
    pub fn march_alone(
        &mut self,
        solution: &mut Solution,
        engine: &Engine,
        keep: &mut dyn FnMut(&Solution, &Traces) -> Result<()>,
    ) -> Result<Traces> {
        self.on_device(&mut |run| run.march_on(solution, engine, keep))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::{Gpu, adapters};
    use crate::error::Error;
    use crate::scenario::Scenario;
    use crate::team::on_ranks;
    use serde_json::json;

    #[test]
    fn only_long_runs_are_worth_a_gpu() {
        let is_small = |name: &str, accuracy: &str| {
            let mut scenario = Scenario::load(name).unwrap();
            scenario.set("solver.accuracy", accuracy).unwrap();
            let (study, options) = (scenario.study().unwrap(), Options { pictures: false, ..Options::default() });
            let layout = Layout::new(&study, None, &options).unwrap();
            layout.is_too_small_for_gpu(&study.problem, Summary::new(&study, &layout, &options).unwrap().work)
        };
        for steady_or_not in ["doppler-fixed", "sonar-passing"] {
            assert!(is_small(steady_or_not, "0.3"), "{steady_or_not}");
            assert!(!is_small(steady_or_not, "0.0001"), "{steady_or_not}");
        }
    }

    #[test]
    fn a_march_that_grows_on_a_remeshed_body_tries_three_other_meshes() {
        let (options, grown) =
            (Options { backend: Backend::Cpu, ..Options::default() }, Error::failed(Failure::Growth, "it grew"));
        let tried = |obstacle: serde_json::Value, error: &Error| {
            let scenario = json!({
                "medium": {"speed": 1}, "time": {"end": 7}, "solver": {"accuracy": 0.1}, "obstacles": [obstacle],
                "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 3, "width": 0.7}}],
            });
            let study = Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
            let mut run = Run::new(&study, &options).unwrap();
            let steps: Vec<f64> =
                std::iter::from_fn(|| run.remeshes(error, &options).then_some(run.summary.step)).take(9).collect();
            assert_eq!(json!(run.summary)["extrapolation"], if steps.is_empty() { "cubic" } else { "passive" });
            steps
        };
        let brick = json!({"type": "box", "size": [2, 1, 1]});
        let steps = tried(json!({"shape": brick}), &grown);
        assert!(steps.len() == 3 && steps[1] < steps[0] && steps[0] < steps[2], "{steps:?}");
        assert!(tried(json!({"shape": brick}), &Error::failed(Failure::Interrupted, "interrupted")).is_empty());
        assert!(tried(json!({"shape": brick, "element_size": 1}), &grown).is_empty());
        assert!(tried(json!({"shape": {"type": "sphere", "radius": 1}}), &grown).is_empty());
    }

    #[test]
    fn a_handover_during_the_check_is_reported() {
        let Some(adapter) = Gpu::for_tests().and_then(|_| adapters().into_iter().next()) else { return };
        let scenario = json!({
            "dimension": 2, "medium": {"speed": 1}, "time": {"end": 7}, "solver": {"accuracy": 0.01}, "sensors": [{"position": [2, 0]}],
            "obstacles": [{"shape": {"type": "ellipse", "radii": [1, 0.5]}}],
            "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 3, "width": 0.5}}],
        });
        let study = Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
        let (options, gpu) = (Options { backend: Backend::Cpu, ..Options::default() }, adapter.open().unwrap());
        let mut run = Run::new(&study, &options).unwrap();
        let (solution, traces) = run.march_afresh(study.boundary_plan().unwrap()).unwrap();
        (run.device, run.hands_over) = (Device::Gpu(gpu.clone()), true);
        run.note_device();
        gpu.lose();
        run.refines(&solution, &traces, &options).unwrap();
        assert_eq!(run.summary.backend, "cpu");
        assert_eq!(run.summary.warnings.iter().filter(|own| own.contains("taken over")).count(), 1);
    }

    #[test]
    fn a_device_that_one_rank_loses_stops_all_or_hands_all_over_to_the_cpu() {
        let Some(adapter) = Gpu::for_tests().and_then(|_| adapters().into_iter().next()) else { return };
        let scenario = json!({
            "dimension": 2, "medium": {"speed": 1}, "time": {"end": 7}, "sensors": [{"position": [2, 0]}],
            "obstacles": [{"shape": {"type": "circle", "radius": 1}, "vertices": 30}], "solver": {"summation": "split"},
            "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 4, "width": 1}}],
        });
        let study = || Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
        let options = Options { backend: Backend::Cpu, checkpoint_interval: Duration::ZERO, ..Options::default() };
        let want = Run::new(&study(), &options).unwrap().solve().unwrap();
        for hands_over in [false, true] {
            on_ranks(3, |team| {
                let (study, gpu, is_unlucky) = (study(), adapter.open().unwrap(), team.rank() == 1);
                let (plan, options) = (study.boundary_plan().unwrap(), Options { team, ..options.clone() });
                let mut run =
                    Run { device: Device::Gpu(gpu.clone()), hands_over, ..Run::new(&study, &options).unwrap() };
                let outcome = run.march(&mut study.silent_solution().unwrap(), &plan.engine, &mut |solution, _| {
                    if is_unlucky && solution.known_steps() > plan.grid.clock.steps / 2 {
                        gpu.lose();
                    }
                    Ok(())
                });
                match outcome {
                    Ok(got) => assert!(hands_over && want.distance(&got) < 1e-4 && run.summary.backend == "cpu"),
                    Err(error) => assert!(!hands_over && error.to_string().starts_with("rank 1: the GPU"), "{error}"),
                }
            });
        }
    }

    #[test]
    fn a_lost_device_is_an_error_or_hands_over_to_the_cpu() {
        let Some(adapter) = Gpu::for_tests().and_then(|_| adapters().into_iter().next()) else { return };
        let medium = json!({"speed": "1 + 0.05*tanh(t - 4 + x)", "incident_speed": 1});
        for solver in [json!({"summation": "direct"}), json!({"summation": "split"}), json!({"scheme": "volume"})] {
            let mut scenario = json!({
                "dimension": 2, "medium": medium, "time": {"end": 7}, "solver": solver, "sensors": [{"position": [2, 0]}],
                "obstacles": [{"shape": {"type": "circle", "radius": 1}}],
                "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 4, "width": 1}}],
            });
            scenario["solver"]["accuracy"] = 0.1.into();
            let study = Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
            let options = Options { backend: Backend::Cpu, checkpoint_interval: Duration::ZERO, ..Options::default() };
            let want = Run::new(&study, &options).unwrap().solve().unwrap();
            for hands_over in [false, true] {
                let gpu = adapter.open().unwrap();
                let mut run =
                    Run { device: Device::Gpu(gpu.clone()), hands_over, ..Run::new(&study, &options).unwrap() };
                let outcome = match &run.layout.clone().mesh {
                    Mesh::Boundary(plan) => {
                        run.march(&mut study.silent_solution().unwrap(), &plan.engine, &mut |solution, _| {
                            if solution.known_steps() > plan.grid.clock.steps / 2 {
                                gpu.lose();
                            }
                            Ok(())
                        })
                    }
                    Mesh::Volume(_) => {
                        gpu.lose();
                        run.solve()
                    }
                };
                match outcome {
                    Ok(got) => {
                        let gaps = got.scattered[0].iter().zip(&want.scattered[0]).map(|(a, b)| (a - b).abs());
                        assert!(hands_over && got.times == want.times && gaps.fold(0.0, f64::max) < 1e-4);
                        assert!(
                            run.summary.backend == "cpu"
                                && run.summary.warnings.iter().any(|own| own.contains("taken over"))
                        );
                    }
                    Err(error) => assert!(!hands_over && error.failure() == Some(Failure::Device), "{error}"),
                }
            }
        }
    }
}
