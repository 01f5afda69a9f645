//! How the weights change from step to step, as seen in a sample of pairs.
//!
//! Each pair's response to a wave of the signal's frequency is worked out at every few steps. It tells how closely a
//! polynomial through some knots would follow the true weights.

use super::change::restless_nodes;
use super::panel::{Blending, lagrange};
use crate::geometry::{Body, Image, Pose, Vec3};
use crate::lanes::threads;
use crate::medium::spread;
use crate::problem::{Discretisation, Problem};
use crate::summation::estimate::reach::Couples;
use crate::summation::pivots::Pivots;
use std::f64::consts::{FRAC_PI_2, TAU};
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
/// The share of that which recurring states may have. Their error keeps its sign for longer than that of a polynomial does.
const OF_STATES: f64 = 0.6;
/// The frequency at which that error is measured, over the bandwidth.
const PITCH: f64 = 0.45;
/// A run has at least so many times, unless it has fewer steps. They lie at most four steps apart, up to the most times.
const TIMES: [usize; 2] = [100, 25_000];

struct Pair<'a> {
    bodies: [&'a Body; 2],
    /// The target, and the source.
    nodes: [usize; 2],
    /// The mirror image in which the target is taken.
    image: Image,
    /// In 2D, how far along the third axis the source is moved.
    height: f64,
}

/// The monopole's and the dipole's complex responses, and the size that their error is measured against.
type Response = [f32; 5];

pub struct Drift {
    stride: usize,
    last_step: usize,
    /// For each time, `PAIRS` responses of each kind.
    responses: Vec<Vec<Response>>,
    tolerance: f64,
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

    /// Whether some `shares` of the responses at the times `knots` give those at a `time`, for the pairs that are `judged`.
    fn is_close(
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

    /// Up to so many of the `times`, whose weights add up to those at all the others, and their shares.
    ///
    /// The weights within a body follow from its speeds and its shape, which come back again and again. The shares are fitted to half
    /// of the pairs, and judged by the others.
    pub fn recurring(&self, times: Range<usize>, most_knots: usize) -> Option<(Vec<usize>, Blending)> {
        // So heavy a constant makes the shares add up to 1.
        const CONSTANT: f32 = 100.0;
        let (is_judged, tolerance) = (|pair: usize| pair % 4 >= 2, OF_STATES * self.tolerance);
        let (wide, pairs) = (times.start.saturating_sub(2)..self.times().min(times.end + 2), self.responses[0].len());
        // Between the times the shares follow a cubic. That has a seventh of the error with which it bridges a missing time.
        let is_smooth = |time: usize| {
            let others = [time - 2, time - 1, time + 1, time + 2];
            let shares = lagrange(&others.map(|own| self.step(own)), self.step(time));
            self.is_close(time, (&others, &shares), self.tolerance, |_| true)
        };
        (self.stride == 1 || (wide.start + 2..wide.end.saturating_sub(2)).all(is_smooth)).then_some(())?;
        let least_size =
            |pair: usize| self.responses[wide.clone()].iter().map(|own| own[pair][4]).fold(f32::INFINITY, f32::min);
        let fitted: Vec<(usize, f32)> =
            (0..pairs).filter(|&pair| !is_judged(pair)).map(|pair| (pair, least_size(pair))).collect();
        let vector = |responses: &Vec<Response>| {
            let parts =
                fitted.iter().flat_map(|&(pair, size)| responses[pair][..4].iter().map(move |part| part / size));
            parts.chain([CONSTANT]).collect()
        };
        let mut pivots = Pivots::new(self.responses[wide.clone()].iter().map(vector));
        while pivots.chosen.len() < most_knots && pivots.worst() > 0.0 {
            pivots.extend();
            if f64::from(pivots.worst()) > fitted.len() as f64 * tolerance.powi(2) {
                continue;
            }
            let (knots, factors): (Vec<usize>, _) =
                (pivots.chosen.iter().map(|own| wide.start + own).collect(), pivots.factors());
            let shares_at = |index: usize| {
                let sum: f64 = factors.iter().map(|own| f64::from(own[index])).sum();
                factors.iter().map(|own| f64::from(own[index]) / sum).collect()
            };
            let shares: Vec<Vec<f64>> = (0..wide.len()).map(shares_at).collect();
            if wide
                .clone()
                .zip(&shares)
                .all(|(time, shares)| self.is_close(time, (&knots, shares), tolerance, is_judged))
            {
                return Some((knots, Blending { steps: wide.map(|time| self.step(time)).collect(), shares }));
            }
        }
        None
    }
}

impl<'a> Pair<'a> {
    /// On one body the distances are even up to `reach`, as those of a sum over 1/r are. Between two, every other pair is a
    /// close one.
    fn sampled(
        problem: &Problem,
        (bodies, image): ([&'a Body; 2], Image),
        target: usize,
        index: usize,
        reach: f64,
    ) -> Self {
        let ([_, b, c, ..], [here, there]) = (spread(index), bodies.map(|body| &body.surface.nodes));
        let time = problem.analysis.onset + c * problem.duration();
        let is_own = bodies[0].first_node == bodies[1].first_node && image.is_real();
        let longest = if problem.dimension == 2 { reach } else { reach.min(2.0 * bodies[1].sweep.radius) };
        let wanted = (0.1 + 0.8 * b) * longest;
        let (position, pose) =
            (image.place(bodies[0].motion.at(time).position(here[target])), bodies[1].motion.at(time));
        let distance = |node: usize| (pose.position(there[node]) - position).norm();
        let miss = |node: usize| match (is_own, index % 2) {
            _ if distance(node) < 1e-6 * bodies[1].sweep.radius => f64::INFINITY,
            (true, _) => (distance(node) - wanted * if problem.dimension == 2 { c } else { 1.0 }).abs(),
            (false, 0) => distance(node),
            (false, _) => (node as f64 - b * there.len() as f64).abs(),
        };
        let misses = (0..there.len()).step_by(there.len().div_ceil(200)).map(|node| (miss(node), node));
        let source = misses.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, node)| node);
        let height =
            if problem.dimension == 2 { (wanted.powi(2) - distance(source).powi(2)).max(0.0).sqrt() } else { 0.0 };
        Self { bodies, nodes: [target, source], image, height }
    }

    /// The retarded time is one Newton step from that of a source at rest. Sound of the age `near` is far history. The bodies
    /// have their `poses` at the `time`.
    fn response(&self, problem: &Problem, mesh: &Discretisation, (time, poses): (f64, &[Pose]), near: f64) -> [f64; 5] {
        let (Self { bodies: [here, there], nodes: [target, source], image, height }, medium) = (self, problem.medium());
        let [now_here, now_there] = [here, there].map(|body| &poses[mesh.owner(body.first_node).0]);
        let (position, point) =
            (image.place(now_here.position(here.surface.nodes[*target])), there.surface.nodes[*source]);
        let guess = (position - now_there.position(point)).norm().hypot(*height) / medium.surface_speed();
        if guess > 4.0 * near {
            return [0.0, 0.0, 0.0, 0.0, 1.0];
        }
        let (origin, area) = there.motion.at(time - guess).carry(point, there.surface.normals[*source]);
        let speed_at = |share: f64| {
            let (then, [slowest, fastest]) = (time - guess * (1.0 - share), medium.range);
            let speed = medium.speed_at(origin.lerp(&position, share), then);
            // The kernels' bounds need not hold before the onset.
            let is_unheard =
                then < problem.analysis.onset.min(0.0) && !(0.99 * slowest..=1.01 * fastest).contains(&speed);
            if is_unheard { f64::NAN } else { speed }
        };
        let speeds = [0.0, 0.25, 0.5, 0.75, 1.0].map(speed_at);
        let slowness =
            speeds.iter().zip([1.0, 4.0, 2.0, 4.0, 1.0]).map(|(speed, weight)| weight / (12.0 * speed)).sum::<f64>();
        let offset = position - origin + *height * Vec3::z();
        let (distance, interval) = (offset.norm(), 0.01 * mesh.clock.step);
        let mach = (there.motion.at(time - guess + interval).position(point) - origin) / (interval * speeds[0]);
        let doppler = 1.0 - offset.dot(&mach) / distance;
        let lag = guess + (distance * slowness - guess) / doppler;
        let size = area.norm() / (distance * doppler);
        let fading = (FRAC_PI_2 * (2.0 * lag / near - 1.0).clamp(0.0, 1.0)).cos().powi(2);
        let monopole = fading * size * medium.speed / speeds[0];
        let dipole = monopole * area.normalize().dot(&(offset / distance - mach)) / doppler;
        let (sine, cosine) = (PITCH * mesh.bandwidth * lag % TAU).sin_cos();
        // A body that is far away counts for little beside the target's own.
        let remoteness = (0.5 * distance / there.sweep.radius).max(1.0);
        [monopole * cosine, monopole * sine, dipole * cosine, dipole * sine, size * remoteness]
    }
}
