//! The field of point sources in a varying medium: their near history along chords, and their far history on a grid.

use super::domain::Domain;
use super::emitters::Emitters;
use super::far_history::{FarHistory, splines_at};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::incident::Monopole;
use crate::kernels::{History, Row, Target, heights};
use crate::lanes::{Scalar, Triple, threads};
use crate::medium::{Chords, Event, Medium, Tracer};
use crate::parallel::Compute;
use crate::problem::{Clock, Discretisation, Problem};
use crate::summation::contract::by_block;
use std::f64::consts::PI;
use std::sync::Arc;

pub struct Refracted {
    old: FarHistory,
    /// Each signal as a spline.
    signals: History,
    clock: Clock,
    medium: Arc<Medium>,
    chords: Option<Arc<Chords>>,
}

/// The coefficient of the cubic B-spline that follows a function, from its values a step before, now, and a step after.
fn spline_coefficient([before, now, after]: [f64; 3]) -> f64 {
    (8.0 * now - before - after) / 6.0
}

impl Refracted {
    pub fn new(problem: &Problem, mesh: &Discretisation, domain: Domain, compute: &Compute) -> Result<Self> {
        let (clock, medium) = (mesh.clock, problem.medium().clone());
        let emitters = Emitters::of_sources(problem, mesh, &domain.splitting);
        let mut signals = History::new(emitters.monopoles().len());
        let at_steps = threads::tabulate(clock.steps + 4, 8, |entry| {
            emitters.monopoles().iter().map(|own| (own.strength)(clock.time(entry) - clock.step)).collect::<Vec<_>>()
        });
        for three in at_steps.windows(3) {
            signals.push(
                (0..signals.nodes()).map(|own| spline_coefficient([0, 1, 2].map(|step| three[step][own])) as f32),
            );
        }
        let old = FarHistory::new(domain, emitters, &medium, compute)?;
        Ok(Self { old, signals, clock, chords: medium.chords(clock.step), medium })
    }

    /// See `FarHistory::restart`.
    pub fn restart(&mut self) -> Result<()> {
        self.old.restart()
    }

    /// From call to call, the rows' steps must not decrease.
    pub fn sums(&mut self, rows: &[Row]) -> Result<Vec<f64>> {
        let (splitting, mut sums) = (self.old.domain.splitting, Vec::with_capacity(rows.len()));
        let far_share = splitting.far_share();
        for (block, rows) in by_block(rows, splitting.block) {
            self.old.catch_up(block, &self.signals)?;
            let old = self.old.sums(rows)?;
            let near_signal = |source: usize, time: f64| {
                let (first, [splines, _]) = splines_at((time - self.clock.start) / self.clock.step);
                let near = |entry: isize| {
                    (1.0 - far_share(block, entry.max(0) as usize))
                        * self.signals.held(entry).map_or(0.0, |held| held[source].into())
                };
                (first..).zip(splines).map(|(entry, spline)| spline * near(entry)).sum::<f64>()
            };
            let reach = (splitting.near_slots() + 1) as f64 * self.clock.step * self.medium.range[1];
            let chords = self.chords.as_deref();
            let near = Young { medium: &self.medium, chords, step: self.clock.step, reach, signal: &near_signal };
            let (monopoles, is_planar) = (self.old.emitters.monopoles(), self.old.domain.grid.dimension == 2);
            sums.extend(threads::tabulate(rows.len(), 32, |row| {
                let of_target = |target: &Target| {
                    target.weight
                        * monopoles
                            .iter()
                            .enumerate()
                            .map(|source| near.of_source(source, target, is_planar))
                            .sum::<f64>()
                };
                old[row] + rows[row].targets.iter().map(of_target).sum::<f64>()
            }));
        }
        Ok(sums)
    }
}

struct Young<'a> {
    medium: &'a Medium,
    chords: Option<&'a Chords>,
    step: f64,
    /// The distance beyond which all sound is far history.
    reach: f64,
    /// The near history of a source's signal at a time.
    signal: &'a (dyn Fn(usize, f64) -> f64 + Sync),
}

impl Young<'_> {
    fn of_source(&self, source: (usize, &Monopole), target: &Target, is_planar: bool) -> f64 {
        let distance = (target.position - source.1.position(target.time)).norm();
        // A source that moves was up to twice as near when its sound left.
        if distance > self.reach * if source.1.track.motion.is_at_rest() { 1.0 } else { 2.0 } {
            return 0.0;
        }
        if !is_planar {
            return self.of_point(source, target, 0.0);
        }
        let lines = heights(0.5 * distance.max(1e-6 * self.reach), self.step * self.medium.surface_speed(), 0.7);
        lines
            .take_while(|&(height, _)| height < self.reach)
            .map(|(height, weight)| weight * self.of_point(source, target, height))
            .sum()
    }

    /// A s(τ)/(4π r D), with τ by Newton's method.
    fn of_point(&self, (index, own): (usize, &Monopole), target: &Target, height: f64) -> f64 {
        let (mut lag, mut strength) = (0.0, 0.0);
        for _ in 0..if own.track.motion.is_at_rest() { 1 } else { 5 } {
            let emitted = target.time - lag;
            let offset = target.position + height * Vec3::z() - own.position(emitted);
            let [slowness, amplitude, speed] = self.ray(target, offset, lag);
            let doppler = 1.0 - offset.dot(&own.velocity(emitted, 0.01 * self.step)) / (offset.norm() * speed);
            lag += (offset.norm() * slowness - lag) / doppler;
            strength = amplitude / (4.0 * PI * offset.norm() * doppler);
        }
        strength * (self.signal)(index, target.time - lag)
    }

    /// The mean slowness, the amplitude and the speed at the source.
    fn ray(&self, target: &Target, offset: Vec3, lag: f64) -> [f64; 3] {
        let speed = self.medium.speed;
        let Some(chords) = self.chords else { return [1.0 / speed, 1.0, speed] };
        let (zero, event) = (Scalar(0.0), chords.event(target.position, target.time));
        let offset = Triple::splat(zero, (offset / chords.length).cast().into());
        let ray = Tracer::new(chords, zero).chord(&Event::splat(zero, event), offset, Scalar(lag / self.step));
        [ray.slowness.0 / speed, ray.amplitude.0, ray.source_speed.0 * speed]
    }
}
