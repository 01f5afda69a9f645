//! A run's estimate of its own error.

use super::session::Run;
use crate::error::{Error, Failure, Result};
use crate::field::{Estimate, Source, Traces, between_samples, skin_errors};
use crate::geometry::{Image, Motion, Vec3, spaced};
use crate::incident::Track;
use crate::lanes::threads;
use crate::march::Solution;
use crate::medium::spread;
use crate::plan::{Companions, Plan, companions};
use crate::problem::{AccuracyOf, Excitation, Problem, Sensor};
use std::f64::consts::PI;
use std::sync::Arc;

/// Traces below this share of the data on the surfaces hold no echo yet.
const SILENCE: f64 = 1e-9;
/// The error of the filters of losses and strata, over the accuracy, in the deepest dip of a ground. A companion has the same ones, and would not show it.
const SHARE_OF_FILTERS: f64 = 0.2;
/// The run's error from the split, over the distance between its companion and that one's twin. In a uniform medium it is 1/√2,
/// as for two independent errors of one size. A medium's model grows with the ramp, and its share is set against layers and gradients.
const TWIN_SHARES: [f64; 2] = [0.7, 0.42];
/// The incident field is audited at up to so many sensors, and so many times at each.
const AUDITED: [usize; 2] = [16, 256];

pub fn is_unstable(error: &Error) -> bool {
    matches!(error.failure(), Some(Failure::Growth | Failure::SingularSystem))
}

/// For a problem without sensors, the same with some around its first bodies, at three times their radius, and all over a room.
fn with_listeners(problem: &Problem) -> Problem {
    let mut sensors = Vec::new();
    for obstacle in problem.obstacles.iter().take(4) {
        let (solid, sweep, velocity) =
            (&obstacle.solid, problem.sweep(obstacle), obstacle.solid.motion.pure_translation());
        let center = solid.motion.at(if velocity.is_some() { 0.0 } else { 0.5 * problem.end }).position(sweep.center);
        for side in 0..if solid.is_room { 8 } else { 2 } * problem.dimension {
            let among = Vec3::from_fn(|axis, _| if axis < problem.dimension { spread(side)[axis] - 0.5 } else { 0.0 });
            let around = || Vec3::ith(side / 2, [3.0, -3.0][side % 2]);
            let point = problem.planes.fold(center + sweep.radius * if solid.is_room { among } else { around() });
            let motion = Motion::translation(problem.dimension, velocity.unwrap_or_default());
            let track = Track { point, motion, follows: None, image: Image::real() };
            sensors.push(Sensor { name: String::new(), track, is_in_array: true });
        }
    }
    sensors.retain(|own| spaced(0.0, problem.end, 33).all(|time| problem.holds_fluid(own.track.position(time), time)));
    let mut listened = problem.clone();
    listened.scene.sensors = sensors;
    listened
}

/// The share of the echo that the bodies meet near the step's highest frequency or above it. Both a run and its companion
/// lose that, or take it for another frequency, which doubles the square of the error.
fn aliased_share(problem: &Problem, step: f64) -> f64 {
    let square =
        |sound: &Excitation| sound.echo.mean(|omega| if omega * sound.doppler * step > 0.8 * PI { 2.0 } else { 0.0 });
    problem.analysis.sounds().map(square).fold(0.0, f64::max).sqrt()
}

/// The relative gap between the incident field and its samples, at times between those. It shows a tone that they alias.
fn gap_between_samples(problem: &Problem, traces: &Traces) -> f64 {
    let sensors: Vec<usize> = (0..traces.names.len()).step_by(traces.names.len().div_ceil(AUDITED[0]).max(1)).collect();
    let stride = traces.times.len().div_ceil(AUDITED[1]).max(8);
    let squares = threads::map(&sensors, 1, |&sensor| {
        let (samples, track) = (traces.incident(sensor), &problem.sensors[sensor].track);
        // The golden ratio puts no two of the times at one place between the samples.
        let places = (2..samples.len().saturating_sub(3))
            .step_by(stride)
            .map(|own| own as f64 + (0.618_034 * own as f64).fract());
        let events: Vec<_> =
            places.clone().map(|own| own * traces.interval()).map(|time| (track.position(time), time)).collect();
        let gaps = problem
            .incident
            .heard(&events)
            .into_iter()
            .zip(places)
            .map(|(own, place)| own - between_samples(&samples, place));
        let gaps = gaps.map(|gap| gap * gap).filter(|square| square.is_finite());
        [samples.iter().map(|value| value * value).sum(), stride as f64 * gaps.sum::<f64>()]
    });
    let [field, gap] = [0, 1].map(|which| squares.iter().map(|own: &[f64; 2]| own[which]).sum::<f64>());
    (gap / field.max(gap).max(f64::MIN_POSITIVE)).sqrt()
}

impl Run<'_> {
    /// The error of a finished march. None if there is no companion that fits in the memory, and in so many `seconds` of one thread.
    pub(super) fn estimate(
        &mut self,
        solution: &mut Solution,
        traces: &Traces,
        seconds: f64,
    ) -> Result<Option<Estimate>> {
        let own = solution.problem.clone();
        if !own.sensors.is_empty() || own.obstacles.is_empty() {
            return self.estimate_at_sensors(solution, traces, seconds);
        }
        solution.problem = Arc::new(with_listeners(&own));
        let traces = self.aside(self.plan.clone(), solution);
        let estimate = traces.and_then(|traces| self.estimate_at_sensors(solution, &traces, seconds));
        solution.problem = own;
        estimate
    }

    fn estimate_at_sensors(&mut self, solution: &Solution, traces: &Traces, seconds: f64) -> Result<Option<Estimate>> {
        let Solution { problem, mesh, peak_data, .. } = solution;
        let mut estimate = Estimate::of_none(traces, problem.incident.is_refracted);
        // A given step names the times that are wanted, and the field between them is not asked for.
        if problem.step.is_none() {
            estimate.add_sampling(traces);
            let gap = if problem.incident.is_refracted || problem.incident.strata.is_some() {
                0.0
            } else {
                gap_between_samples(problem, traces)
            };
            let unseen = (gap * gap - estimate.parts.sampling.powi(2)).max(0.0).sqrt();
            estimate.add_share(Source::Sampling, traces, unseen);
        }
        if problem.incident.excess.is_some() || problem.incident.strata.is_some() {
            estimate.add_share(Source::Filters, traces, SHARE_OF_FILTERS * problem.solver.accuracy);
        }
        let is_silent = |all: &[Vec<f64>]| all.iter().flatten().all(|value| value.abs() <= SILENCE * peak_data);
        if is_silent(traces.of(mesh.bodies.is_empty() && problem.incident.is_refracted)) {
            return Ok(Some(estimate));
        }
        estimate.add_share(Source::ShortWaves, traces, aliased_share(problem, mesh.clock.step));
        estimate.add_shares(Source::MeshAndStep, traces, &skin_errors(problem, mesh));
        // A sensor that a body approaches hears the sound of a step within a shorter time.
        let is_carried = problem.sensors.iter().all(|sensor| problem.carries(&sensor.track));
        let stride = mesh.clock.step / traces.interval() * if is_carried { 1.0 } else { 1.0 - problem.analysis.mach };
        if stride > 0.7 {
            estimate.add_short_waves(
                traces,
                (stride.round() as usize).max(1),
                if problem.has_inner_targets() { 6 } else { 8 },
            );
        }
        if mesh.split().is_none() {
            estimate.add_share(Source::Model, traces, self.plan.model_error.min(1.0));
        }
        for was_unstable in [false, true] {
            let Some(plans) = companions(&self.brief, self.plan.boundary()?, was_unstable, seconds) else { break };
            match self.compare(problem, traces, plans, &mut estimate) {
                Err(error) if is_unstable(&error) => {}
                outcome => return outcome.map(|()| Some(estimate)),
            }
        }
        Ok(None)
    }

    /// Adds what the companions show to an `estimate`, or fails and adds nothing.
    fn compare(
        &mut self,
        problem: &Arc<Problem>,
        traces: &Traces,
        plans: Companions,
        estimate: &mut Estimate,
    ) -> Result<()> {
        let safe_share = self.plan.safe_share(problem);
        let mut solve = |plan: Plan| {
            let mut solution = Solution::silent(problem.clone(), plan.boundary()?.mesh.clone());
            self.aside(plan.into(), &mut solution)
        };
        let other = solve(plans.other)?;
        // The twin can only lower the split's part, so it is spared where even the most is small enough.
        let (distance, solver) = (traces.distance(&other), &problem.solver);
        let most = distance * plans.most_for_split;
        let is_small = solver.accuracy_of == AccuracyOf::Scattered
            && estimate.overall().hypot(distance * plans.share).hypot(most) <= safe_share * solver.accuracy;
        let twin = plans.twin.filter(|_| !is_small && most > 0.0).map(solve).transpose()?;
        let share = TWIN_SHARES[usize::from(problem.medium().variation.is_some())];
        match twin.filter(|twin| share * other.distance(twin) < most) {
            Some(twin) => estimate.add_distance(Source::Split, traces, [&other, &twin], share),
            None if most > 0.0 => estimate.add_distance(Source::Split, traces, [traces, &other], plans.most_for_split),
            None => {}
        }
        estimate.add_distance(Source::MeshAndStep, traces, [traces, &other], plans.share);
        estimate.add_share(Source::MeshAndStep, traces, plans.of_elements);
        estimate.raise_split(traces, plans.of_split);
        Ok(())
    }

    /// Marches by another `plan`. The figures of the run itself are set aside meanwhile.
    fn aside(&mut self, plan: Arc<Plan>, solution: &mut Solution) -> Result<Traces> {
        let (engine, diagnostics) = (plan.boundary()?.engine.clone(), &self.study.problem.diagnostics);
        let counters = *diagnostics.counters();
        let own = (std::mem::replace(&mut self.plan, plan), std::mem::take(&mut self.log), counters);
        self.log.is_aside = true;
        let outcome = self.march(solution, &engine, &mut |_, _| Ok(()));
        (self.plan, self.log, *diagnostics.counters()) = own;
        outcome
    }
}
