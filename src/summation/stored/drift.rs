//! How the weights change from step to step, as seen in a sample of pairs.
//!
//! Each pair's response to a wave of the signal's frequency is worked out at every few steps. It tells how closely a
//! blend of some assemblies would follow the true weights.

use super::change::restless_nodes;
use super::panel::lagrange;
use super::sample::{Pair, Response};
use crate::geometry::Pose;
use crate::lanes::threads;
use crate::medium::spread;
use crate::problem::{Discretisation, Problem};
use crate::summation::estimate::reach::Couples;
use std::ops::Range;

/// In a set: of pairs on one body, of pairs between bodies, and of pairs at a body's restless nodes.
const PAIRS: usize = 64;
/// The pairs' error, in the root mean square at any step, over the accuracy. These are set against pairs that are evaluated on the fly, so that the
/// traces move by less than a quarter of the accuracy.
///
/// The combined field on a soft wall averages most of it out. Other equations and hollow bodies keep more, and under the split
/// the jump no longer cancels a part of it.
const FORGIVING: f64 = 1.5;
const SENSITIVE: [f64; 2] = [0.4, 0.07];
/// A run has at least so many times, unless it has fewer steps. They lie at most four steps apart, up to the most times.
const TIMES: [usize; 2] = [100, 25_000];

pub struct Drift {
    stride: usize,
    last_step: usize,
    /// For each time, `PAIRS` responses of each kind.
    pub responses: Vec<Vec<Response>>,
    pub tolerance: f64,
}

impl Drift {
    pub fn of(problem: &Problem, mesh: &Discretisation, taken: Couples) -> Self {
        let (last_step, bodies) = (mesh.clock.steps, || mesh.bodies.iter().map(|body| &**body));
        let stride = (last_step / TIMES[0]).clamp(1, 4).max(last_step.div_ceil(TIMES[1]));
        let near = mesh.split().map_or(f64::INFINITY, |split| (split.near_slots() + 1) as f64 * mesh.clock.step);
        let couples = bodies().flat_map(|a| bodies().map(move |b| [a, b])).filter(|[a, b]| taken.takes(a, b));
        let image = taken.image(problem);
        let (own, between): (Vec<_>, Vec<_>) = couples.partition(|[a, b]| a.first_node == b.first_node);
        let (mut pairs, reach) = (Vec::new(), near * problem.medium().surface_speed());
        let one_of = |count: usize, index: usize| (spread(index)[0] * count as f64) as usize % count;
        for couples in [&own, &between].iter().filter(|couples| !couples.is_empty()) {
            // Each couple has its share of every kind of pair, and a crowd of bodies has more pairs.
            for index in 0..(4 * couples.len()).next_multiple_of(PAIRS) {
                let couple = couples[index * couples.len() / (4 * couples.len()).next_multiple_of(PAIRS)];
                let target = one_of(couple[0].surface.nodes.len(), index);
                pairs.push(Pair::sampled(problem, (couple, image), target, index, reach));
            }
        }
        // A small part of a body can make most of an echo, and an even sample would miss its motion or dilute it.
        for &couple in &own {
            if let Some(nodes) = restless_nodes(problem, mesh, couple[0]) {
                let pair =
                    |index| Pair::sampled(problem, (couple, image), nodes[one_of(nodes.len(), index)], index, reach);
                pairs.extend((0..PAIRS).map(pair));
            }
        }
        let responses = threads::tabulate(last_step.div_ceil(stride) + 1, 8, |time| {
            let time = mesh.clock.time((time * stride).min(last_step));
            let poses: Vec<Pose> = bodies().map(|body| body.motion.at(time)).collect();
            pairs
                .iter()
                .map(|pair| pair.response(problem, mesh, (time, &poses), near).map(|part| part as f32))
                .collect()
        });
        let is_forgiving = mesh.equation.layers[0].strengths.iter().all(|strengths| strengths.rate > 0.0)
            && problem.analysis.exposures.iter().all(|exposure| exposure.is_convex);
        let share = if is_forgiving { FORGIVING } else { SENSITIVE[usize::from(mesh.split().is_some())] };
        Self { stride, last_step, responses, tolerance: share * mesh.kernel_accuracy(problem) }
    }

    pub fn times(&self) -> usize {
        self.responses.len()
    }

    pub fn step(&self, time: usize) -> usize {
        (time * self.stride).min(self.last_step)
    }

    /// The steps that are nearest to some times.
    pub fn steps(&self, times: Range<usize>) -> Range<usize> {
        let first = |time: usize| match time {
            0 => 0,
            _ if time == self.times() => self.last_step + 1,
            _ => (self.step(time - 1) + self.step(time)) / 2 + 1,
        };
        first(times.start)..first(times.end)
    }

    /// Whether the polynomial through the times `knots` is close enough at all of `times`.
    pub fn is_followed(&self, times: Range<usize>, knots: &[usize]) -> bool {
        let steps: Vec<usize> = knots.iter().map(|&time| self.step(time)).collect();
        // The steps at a panel's ends lie towards the times beyond it.
        let beyond = usize::from(self.stride > 1);
        (times.start.saturating_sub(beyond)..self.times().min(times.end + beyond))
            .all(|time| self.is_close(time, (knots, &lagrange(&steps, self.step(time))), self.tolerance, |_| true))
    }

    /// Whether a cubic through the nearest four of some `times` gives the weights at the steps between them. It has a seventh of the error
    /// with which it bridges a missing time.
    pub fn is_smooth(&self, times: Range<usize>) -> bool {
        let is_bridged = |time: usize| {
            let others = [time - 2, time - 1, time + 1, time + 2];
            let shares = lagrange(&others.map(|own| self.step(own)), self.step(time));
            self.is_close(time, (&others, &shares), self.tolerance, |_| true)
        };
        self.stride == 1 || (times.start + 2..times.end.saturating_sub(2)).all(is_bridged)
    }

    /// Whether some `shares` of the responses at the times `knots` give those at a `time`, for the pairs that are `judged`.
    pub fn is_close(
        &self,
        time: usize,
        (knots, shares): (&[usize], &[f64]),
        tolerance: f64,
        judged: impl Fn(usize) -> bool,
    ) -> bool {
        let mut gaps = self.responses[time].clone();
        for (&knot, &share) in knots.iter().zip(shares) {
            let parts = gaps.as_flattened_mut().iter_mut().zip(self.responses[knot].as_flattened());
            parts.for_each(|(gap, part)| *gap -= share as f32 * part);
        }
        let excess = |pair: usize| {
            let ([gaps @ .., _], [.., size]) = (gaps[pair], self.responses[time][pair]);
            f64::from(gaps.iter().map(|gap| gap * gap).sum::<f32>() / (size * size)) - tolerance.powi(2)
        };
        let mut sets = (0..gaps.len()).step_by(PAIRS);
        sets.all(|first| (first..first + PAIRS).filter(|&pair| judged(pair)).map(excess).sum::<f64>() <= 0.0)
    }
}
