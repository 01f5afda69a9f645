//! First arrivals by Newton's method on the travel time of a polyline, as in the paper's appendix.
//!
//! Each step solves the appendix's tridiagonal system along both normals, with the normals frozen. The line search
//! asks for a shorter time, which a saddle cannot offer. A chord through a slow centre is stationary all the same, so
//! runs start both from it and from the best of several arcs, and the earlier arrival wins.

use super::chord::Chords;
use crate::formula::Program;
use crate::geometry::Vec3;
use crate::lanes::{Lane, LaneTask, Precision, Triple};
use std::sync::atomic::Ordering::Relaxed;

const MAX_ITERATIONS: usize = 40;
/// A ray has converged when Newton's step promises less than this share of its time.
const TOLERANCE: f64 = 2e-5;
/// Half the angle that each starting arc subtends, in radians.
const ARCS: [f64; 2] = [0.8, 1.7];

/// A ray in kernel units, with the meanings of `Ray`.
#[derive(Clone, Copy, Debug, Default)]
pub struct FirstArrival {
    pub slowness: f32,
    pub bend: [f32; 3],
    pub amplitude: f32,
}

/// The first arrivals at `target` from each source, with the medium frozen at `time`. All are in kernel units.
pub fn first_arrivals(
    chords: &Chords,
    target: [f32; 3],
    sources: &[[f32; 3]],
    time: f32,
    precision: Precision,
) -> Vec<FirstArrival> {
    precision.run(Rays { chords, target, sources, time }).0
}

/// The ray between two points, in the user's units.
pub fn ray_path(chords: &Chords, source: Vec3, target: Vec3, time: f64) -> Vec<Vec3> {
    let [(source, time, _), (target, ..)] = [source, target].map(|point| chords.event(point, time));
    let path = Precision::Scalar.run(Rays { chords, target, sources: &[source], time }).1;
    path.into_iter().map(|point| chords.field.origin + point * chords.length).collect()
}

struct Rays<'a> {
    chords: &'a Chords,
    target: [f32; 3],
    sources: &'a [[f32; 3]],
    time: f32,
}

impl LaneTask for Rays<'_> {
    /// The arrivals, and the path of the last pack's first ray.
    type Output = (Vec<FirstArrival>, Vec<Vec3>);

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> Self::Output {
        let program = &self.chords.slowness;
        let (registers, time) = (program.registers(zero), zero.splat(self.time));
        let normals = self.chords.field.dimension - 1;
        let mut solver = Solver { program, registers, time, zero, segments: 0, normals };
        let (mut arrivals, mut path, mut failures) = (Vec::new(), Vec::new(), 0);
        for sources in self.sources.chunks(L::WIDTH) {
            let (source, target) = (Triple::gather(zero, sources), Triple::splat(zero, self.target));
            // A source at the target itself gets a very short ray.
            let is_apart = zero.splat(1e-2).below((target - source).norm());
            let source = Triple::select(is_apart, source, Triple { x: target.x + 1e-2, ..target });
            let distance = (target - source).norm();
            let longest = (0..L::WIDTH).map(|lane| distance.lane(lane)).fold(0.0, f64::max);
            solver.segments = ((2.0 * longest / self.chords.panels.near) as usize).clamp(12, 32);
            let (best, unconverged) = solver.earliest(source, target);
            let (time, mean_speed, tangent) = solver.measure(&best);
            let (at_source, at_target) = (solver.slowness(source), solver.slowness(target));
            let slowness = time / distance;
            let bend = tangent * at_source - (target - source) * (slowness / distance);
            let amplitude = self.chords.amplitude((at_source * at_target).recip(), slowness, mean_speed / distance);
            for lane in 0..sources.len() {
                let [slowness, x, y, z, amplitude] =
                    [slowness, bend.x, bend.y, bend.z, amplitude].map(|value| value.lane(lane) as f32);
                arrivals.push(FirstArrival { slowness, bend: [x, y, z], amplitude });
                failures += unconverged.lane(lane) as u64;
            }
            path = best.iter().map(|node| Vec3::new(node.x.lane(0), node.y.lane(0), node.z.lane(0))).collect();
        }
        self.chords.field.rays[0].fetch_add(self.sources.len() as u64, Relaxed);
        self.chords.field.rays[1].fetch_add(failures, Relaxed);
        (arrivals, path)
    }
}

type Polyline<L> = Vec<Triple<L>>;

struct Solver<'a, L> {
    program: &'a Program,
    registers: Vec<L>,
    /// The directions across a ray: one in 2D, two in 3D.
    normals: usize,
    time: L,
    zero: L,
    segments: usize,
}

/// Newton's step from a polyline.
struct Step<L> {
    /// Across the path, and along it so that the nodes stay evenly spaced.
    across: Polyline<L>,
    along: Polyline<L>,
    promise: L,
}

impl<L: Lane> Solver<'_, L> {
    /// Where the speed is not a positive number, the slowness is so large that no ray goes there.
    #[inline(always)]
    fn slowness(&mut self, place: Triple<L>) -> L {
        self.program.run(&[place.x, place.y, place.z, self.time], &mut self.registers);
        let (slowness, wall) = (self.program.output(0, &self.registers), self.zero.splat(1e4));
        L::select(self.zero.below(slowness) & slowness.below(wall), slowness, wall)
    }

    /// The first two derivatives of the slowness along `direction`. Differences cost less than the formula's Hessian.
    #[inline(always)]
    fn derivatives(&mut self, place: Triple<L>, slowness: L, direction: Triple<L>, step: L) -> (L, L) {
        let (ahead, behind) =
            (self.slowness(direction.mul_add(step, place)), self.slowness(direction.mul_add(-step, place)));
        ((ahead - behind) / (step * 2.0), (ahead + behind - slowness * 2.0) / (step * step))
    }

    /// The trapezoidal travel time, which Newton's method minimises.
    #[inline(always)]
    fn time_of(&mut self, path: &Polyline<L>) -> L {
        let (mut time, mut before) = (self.zero, self.slowness(path[0]));
        for index in 1..path.len() {
            let here = self.slowness(path[index]);
            (time, before) = ((path[index] - path[index - 1]).norm().mul_add((before + here) * 0.5, time), here);
        }
        time
    }

    /// A circular arc from `source` to `target` that bulges towards `side`. An angle of zero gives the chord.
    #[inline(always)]
    fn arc(&self, source: Triple<L>, target: Triple<L>, side: Triple<L>, angle: f64) -> Polyline<L> {
        let (mut path, bulge, angle) = (Vec::new(), side * (target - source).norm(), angle.max(1e-9));
        for index in 0..=self.segments {
            let turn = angle * (2.0 * index as f64 / self.segments as f64 - 1.0);
            let (along, out) = (0.5 + 0.5 * turn.sin() / angle.sin(), 0.5 * (turn.cos() - angle.cos()) / angle.sin());
            path.push(bulge.mul_add(self.zero.splat(out), (target - source).mul_add(self.zero.splat(along), source)));
        }
        path
    }

    /// The earlier of the two runs, and 1 in the lanes where it did not converge.
    #[inline(always)]
    fn earliest(&mut self, source: Triple<L>, target: Triple<L>) -> (Polyline<L>, L) {
        let (zero, direction) = (self.zero, (target - source).unit());
        let vertical = Triple::splat(zero, [0.0, 0.0, 1.0]);
        let chord = self.arc(source, target, Triple::all(zero), 0.0);
        // The plane of the chord and of the pull on it, which holds the whole ray in a symmetric medium.
        let across = (direction.cross(Triple::splat(zero, [0.36, 0.48, 0.8]))
            + direction.cross(vertical) * zero.splat(1e-3))
        .unit();
        let (mut pull, step) = (Triple::all(zero), (target - source).norm() * 0.01);
        for side in [across, across.cross(direction)].into_iter().take(2 * self.normals - 2) {
            for &node in chord.iter().step_by(2) {
                pull = side.mul_add(self.derivatives(node, zero, side, step).0 * step, pull);
            }
        }
        let normal = Triple::select(zero.splat(1e-5).below(pull.norm()), direction.cross(pull).unit(), across);
        let normal = if self.normals == 1 { vertical } else { normal };
        let (inward, chord_time) = (normal.cross(direction), self.time_of(&chord));
        let (mut start, mut start_time, mut start_normal) = (chord.clone(), zero.splat(1e30), normal);
        for &(side, plane) in &[(inward, normal), (normal, inward)][..self.normals] {
            for (sign, angle) in [(1.0, ARCS[0]), (-1.0, ARCS[0]), (1.0, ARCS[1]), (-1.0, ARCS[1])] {
                let arc = self.arc(source, target, side * zero.splat(sign), angle);
                let arc_time = self.time_of(&arc);
                let is_better = arc_time.below(start_time);
                keep_where(is_better, &mut start, &arc);
                (start_time, start_normal) = (arc_time.min(start_time), Triple::select(is_better, plane, start_normal));
            }
        }
        // Each lane begins with the quicker of the chord and the arc.
        let (arc_leads, mut first, mut second) = (start_time.below(chord_time), chord.clone(), start.clone());
        keep_where(arc_leads, &mut first, &start);
        keep_where(arc_leads, &mut second, &chord);
        let (mut best, time, mut unconverged) =
            self.descend(first, Triple::select(arc_leads, start_normal, normal), zero.splat(1.0));
        // The lower arc is 11.5 % longer than the chord, so in even ground there is no second run.
        let has_chance = start_time.max(chord_time).below(time * 1.1);
        if L::any(has_chance) {
            let active = L::select(has_chance, zero.splat(1.0), zero);
            let (other, other_time, other_unconverged) =
                self.descend(second, Triple::select(arc_leads, normal, start_normal), active);
            let is_earlier = other_time.below(time * (1.0 - TOLERANCE));
            keep_where(is_earlier, &mut best, &other);
            unconverged = L::select(is_earlier, other_unconverged, unconverged);
        }
        (best, unconverged)
    }

    /// Returns the path, its time, and 1 in the lanes that did not converge.
    #[inline(never)]
    fn descend(&mut self, mut path: Polyline<L>, plane: Triple<L>, mut active: L) -> (Polyline<L>, L, L) {
        self.zero.enable(
            #[inline(always)]
            || {
                let (zero, mut time, mut trial) = (self.zero, self.time_of(&path), path.clone());
                for _ in 0..MAX_ITERATIONS {
                    let step = self.step(&path, plane);
                    active = L::select(step.promise.below(time * TOLERANCE), zero, active);
                    let mut searching = active;
                    for (share, spacing) in [(1.0, 1.0), (1.0, 0.0), (0.4, 0.0), (0.1, 0.0), (0.02, 0.0), (0.003, 0.0)]
                    {
                        if !L::any(zero.below(searching)) {
                            break;
                        }
                        for index in 0..path.len() {
                            trial[index] = step.across[index].mul_add(
                                zero.splat(share),
                                step.along[index].mul_add(zero.splat(spacing), path[index]),
                            );
                        }
                        let trial_time = self.time_of(&trial);
                        let is_taken = zero.below(searching) & trial_time.below(time - step.promise * (0.05 * share));
                        keep_where(is_taken, &mut path, &trial);
                        (time, searching) =
                            (L::select(is_taken, trial_time, time), L::select(is_taken, zero, searching));
                    }
                    if !L::any(searching.below(active)) {
                        break;
                    }
                }
                (path, time, active)
            },
        )
    }

    #[inline(always)]
    fn step(&mut self, path: &Polyline<L>, plane: Triple<L>) -> Step<L> {
        let (zero, count) = (self.zero, self.segments);
        // For each node: the slowness, its derivatives along the two normals, the normals and the tangent.
        let mut nodes = Vec::with_capacity(count + 1);
        for index in 0..=count {
            let along = path[(index + 1).min(count)] - path[index.saturating_sub(1)];
            let (tangent, slowness, mut derivatives) = (along.unit(), self.slowness(path[index]), [(zero, zero); 2]);
            let first = plane.cross(tangent).unit();
            let normals = [first, tangent.cross(first)];
            for normal in (0..self.normals).filter(|_| index % count != 0) {
                derivatives[normal] =
                    self.derivatives(path[index], slowness, normals[normal], along.norm() * 0.04 + 1e-3);
            }
            nodes.push((slowness, derivatives, normals, tangent));
        }
        // For each segment: its length, its tension κτ, its stiffness κ/length, and its direction τ.
        let (mut segments, mut total) = (Vec::with_capacity(count), zero);
        for index in 0..count {
            let (edge, slowness) = (path[index + 1] - path[index], (nodes[index].0 + nodes[index + 1].0) * 0.5);
            let length = edge.norm().max(zero.splat(1e-9));
            segments.push((length, edge * (slowness / length), slowness / length, edge * length.recip()));
            total = total + length;
        }
        let zeros = || vec![Triple::all(zero); count + 1];
        let mut step = Step { across: zeros(), along: zeros(), promise: zero };
        let mut sweep = vec![(zero, zero, zero); count];
        for normal in 0..self.normals {
            for index in 1..count {
                let (before, after, node) = (&segments[index - 1], &segments[index], &nodes[index]);
                let reach = (before.0 + after.0) * 0.5;
                let force = (after.1 - before.1).dot(node.2[normal]) - node.1[normal].0 * reach;
                let turn = (after.3 - before.3).dot(node.2[normal]);
                let (ratio, carried, _) = sweep[index - 1];
                // Raising a pivot that is too small keeps the step downhill where the Hessian is indefinite.
                let stiffness = node.1[normal].1 * reach - turn * node.1[normal].0 * 2.0;
                let pivot = (before.2 + after.2 + stiffness - before.2 * ratio).max(after.2 * 0.6);
                sweep[index] = (after.2 / pivot, before.2.mul_add(carried, force) / pivot, force);
            }
            let mut shift = zero;
            for index in (1..count).rev() {
                shift = sweep[index].0.mul_add(shift, sweep[index].1);
                step.across[index] = nodes[index].2[normal].mul_add(shift, step.across[index]);
                step.promise = step.promise + shift * sweep[index].2 * 0.5;
            }
        }
        let mut walked = zero;
        for index in 1..count {
            walked = walked + segments[index - 1].0;
            step.along[index] = nodes[index].3 * (total * (index as f64 / count as f64) - walked);
        }
        step
    }

    /// The travel time, ∫c dℓ and the direction at the source, all corrected from the polyline to a smooth ray.
    #[inline(always)]
    fn measure(&mut self, path: &Polyline<L>) -> (L, L, Triple<L>) {
        let (zero, count) = (self.zero, self.segments);
        let (mut time, mut speed, mut turn_before) = (zero, zero, zero);
        for index in 0..count {
            let (edge, inner) = (path[index + 1] - path[index], (index + 1).min(count - 1));
            let corner = (path[inner + 1] - path[inner]).unit() - (path[inner] - path[inner - 1]).unit();
            let turn = corner.dot(corner);
            // A polyline that turns by θ at each node is slower than the ray through its nodes by θ²/24.
            let shortening =
                -(if index == 0 { turn } else { turn.min(turn_before) }).min(zero.splat(0.5)) * (1.0 / 24.0) + 1.0;
            for node in [0.211_324_865_405_187, 0.788_675_134_594_813] {
                let slowness = self.slowness(edge.mul_add(zero.splat(node), path[index]));
                time = (edge.norm() * 0.5 * shortening).mul_add(slowness, time);
                speed = speed + edge.norm() * 0.5 / slowness;
            }
            turn_before = turn;
        }
        let (first, second) = ((path[1] - path[0]).unit(), (path[2] - path[1]).unit());
        (time, speed, (first * zero.splat(3.0) - second).unit())
    }
}

#[inline(always)]
fn keep_where<L: Lane>(mask: L::Mask, kept: &mut Polyline<L>, other: &Polyline<L>) {
    for index in 0..kept.len() {
        kept[index] = Triple::select(mask, other[index], kept[index]);
    }
}
