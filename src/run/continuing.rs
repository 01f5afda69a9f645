//! Carries the traces on from where the march has stopped to the end of the run.

use super::session::Run;
use crate::error::{Error, Result, percent, short};
use crate::field::{
    Format, Reading, Traces, convolved, distance_between_periods, probe, repeat_to, sample_interval, share_of_tail,
};
use crate::incident::{Signal, band_limited};
use crate::lanes::threads;
use crate::march::Solution;
use crate::problem::{Clock, Discretisation, Horizon, Period, Problem};
use crate::summation::Engine;
use std::sync::Arc;

/// The share of the accuracy which the tail of a response may have.
const SHARE: f64 = 0.3;
/// Samples are added so many at a time.
const PORTION: usize = 1 << 14;

/// The traces for one signal's probe.
struct Response {
    /// The scattered field at each sensor, and then the incident one if only a grid knows that.
    rows: Vec<Vec<f64>>,
    interval: f64,
    /// The time of the probe's middle.
    middle: f64,
}

impl Run<'_> {
    /// `traces` are those of a finished march.
    pub fn carry_on(&mut self, solution: &Solution, traces: &mut Traces) -> Result<()> {
        let (problem, interval) = (&*solution.problem, sample_interval(&solution.problem, &solution.mesh));
        let count = problem.samples_until_end(interval);
        match (problem.analysis.period, solution.mesh.horizon.response_time) {
            (Some(period), _) => self.repeat(problem, period, traces, count),
            (_, Some(duration)) if traces.times.len() < count => self.convolve(solution, duration, traces, count),
            _ => Ok(()),
        }
    }

    fn repeat(&mut self, problem: &Problem, period: Period, traces: &mut Traces, count: usize) -> Result<()> {
        let (gap, until) =
            (distance_between_periods(traces, &period), short(traces.times.last().copied().unwrap_or(0.0)));
        let fact = format!("at t = {until} the periods still differ by {}", percent(gap.min(1.0)));
        if gap > problem.solver.accuracy && traces.times.len() < count && !self.log.is_aside {
            return Err(Error::run(format!(
                "{fact}, so the traces cannot be repeated. Check the period, or remove `time.periodic`"
            )));
        }
        match gap > problem.solver.accuracy {
            true => {
                let unsettled = format!("{fact}. Lengthen `time.end`, so that the scene can settle");
                // The traces are right as they stand, but the harmonics of their last period are not.
                match self.plan.checks_error && self.study.output.formats.contains(&Format::Harmonics) {
                    true => self.log.miss = Some(unsettled),
                    false => self.warn(unsettled),
                }
            }
            false => self.note(format!(
                "the periods agree to {} at t = {until}, and the traces repeat from there on",
                percent(gap)
            )),
        }
        repeat_to(traces, period.length, count);
        Ok(())
    }

    fn convolve(&mut self, solution: &Solution, duration: f64, traces: &mut Traces, count: usize) -> Result<()> {
        let interval = sample_interval(&solution.problem, &solution.mesh);
        let (problem, sensors, mut longest) = (&*solution.problem, traces.names.len(), 0f64);
        let mut sums = vec![vec![0.0; count]; sensors * if problem.incident.is_refracted { 2 } else { 1 }];
        for (index, signal) in problem.signals.iter().enumerate() {
            let Response { rows, interval: own, middle } = self.response(solution, index, duration)?;
            let (stride, needed) = (interval / own, (count as f64 * interval / own) as usize + 64);
            let found = self.progress.during("convolving", || Ok(convolved(&rows, [own, middle], signal, needed)))?;
            for (sum, trace) in sums.iter_mut().zip(found) {
                let between = |sample: usize| band_limited(&trace, sample as f64 * stride, 1.0);
                let resampled = if stride == 1.0 { trace } else { threads::tabulate(count, 1024, between) };
                sum.iter_mut().zip(resampled).for_each(|(sum, value)| *sum += value);
            }
            longest = longest.max(rows[0].len() as f64 * own);
        }
        let (marched, (scattered, refracted)) = (traces.times.len(), sums.split_at(sensors));
        for first in (marched..count).step_by(PORTION) {
            self.progress.check("convolving", first as f64 / count as f64)?;
            let samples = first..count.min(first + PORTION);
            let times: Vec<f64> = samples.clone().map(|sample| sample as f64 * interval).collect();
            let incident = match problem.incident.is_refracted {
                true => samples.flat_map(|sample| refracted.iter().map(move |trace| trace[sample])).collect(),
                false => problem.incident.heard(&problem.sensor_events(&times)),
            };
            let value = |reading: &Reading| scattered[reading.sensor][reading.sample];
            traces.extend(problem, &times, &incident, |readings| Ok(readings.iter().map(value).collect()))?;
        }
        self.note(format!(
            "from t = {} on, the traces are the signals convolved with a response of the length {}. `solver.convolution` turns that off",
            short(marched as f64 * interval),
            short(longest)
        ));
        Ok(())
    }

    /// The response to the signal with this number. It is marched for longer and longer, until its tail no longer matters.
    fn response(&mut self, solution: &Solution, index: usize, mut duration: f64) -> Result<Response> {
        let Solution { problem, mesh, .. } = solution;
        // The split works in blocks, which would fold waves that its grid cannot carry down into the signal's band. The losses too are
        // known within that band only.
        let is_banded = mesh.splitting.is_some() || problem.incident.excess.is_some();
        let band = if is_banded {
            problem.signals[index].spectrum.band_edge(0.1 * problem.solver.accuracy)
        } else {
            f64::INFINITY
        };
        let probed = |start: f64| {
            let (signal, middle) = probe(mesh.clock.step, band, start);
            let signals = (0..problem.signals.len())
                .map(|own| Arc::<Signal>::new(signal.changed(f64::from(own == index), 1.0, 0.0)));
            let mut probed = problem.with_signals(signals.collect());
            (probed.analysis.onset, probed.scene.step) = (0.0, None);
            (probed, middle)
        };
        // A plane wave can reach the bodies before it passes the origin.
        let incident = &probed(0.0).0.scene.incident;
        let pairs = mesh.bodies.iter().flat_map(|body| incident.waves.iter().map(move |wave| (body, wave)));
        let arrivals =
            pairs.map(|(body, wave)| incident.first_arrival(wave, wave.signal.span()[0], &body.surface, &body.motion));
        let (mut probed, middle) = probed(-arrivals.fold(0.0, f64::min));
        duration += 2.0 * middle;
        loop {
            let clock = Clock {
                start: 0.0,
                steps: ((duration + problem.lookahead()) / mesh.clock.step).ceil() as usize + 2,
                ..mesh.clock
            };
            let horizon = Horizon { until: duration, response_time: None };
            probed.scene.end = duration;
            let mut solution =
                Solution::silent(Arc::new(probed.clone()), Discretisation { clock, horizon, ..mesh.clone() });
            let engine = Engine::choose(&probed, &solution.mesh);
            let traces = self.march_alone(&mut solution, &engine, &mut |_, _| Ok(()))?;
            let (interval, mut rows) = (traces.interval(), traces.scattered.clone());
            let incident = (0..traces.names.len()).map(|sensor| traces.incident(sensor));
            rows.extend(incident.filter(|_| problem.incident.is_refracted));
            let is_whole = 0.7 * duration > problem.end - problem.analysis.onset.min(0.0) + 2.0 * middle;
            if is_whole
                || rows
                    .chunks(traces.names.len())
                    .all(|own| share_of_tail(own, interval, &problem.signals[index]) <= SHARE * problem.solver.accuracy)
            {
                return Ok(Response { rows, interval, middle });
            }
            duration *= 2.0;
        }
    }
}
