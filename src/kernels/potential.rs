//! A layer potential on the moving bodies, and the jobs that evaluate it at given targets.

use super::batch::{Batch, Job, Probe, Scheme};
use super::lines::heights;
use super::packs::{PackList, Packs};
use super::rays::{RayTable, RayTables};
use super::window::Window;
use crate::error::Result;
use crate::geometry::{Body, Order, Surface, Vec3, retarded_lag};
use crate::medium::{Chords, Medium, TravelTime};
use std::collections::{HashMap, hash_map::Entry};
use std::sync::Arc;

/// Step k is at `start` + k · `step`.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub start: f64,
    pub step: f64,
    pub steps: usize,
}

impl Clock {
    pub fn time(&self, step: usize) -> f64 {
        self.start + step as f64 * self.step
    }

    /// The first step that is not before `time`.
    pub fn step_after(&self, time: f64) -> usize {
        ((time - self.start) / self.step - 1e-6).ceil().max(0.0) as usize
    }
}

/// The potential is `double` DL[μ] + (`rate`/c) S[μ̇] + `value` S[μ].
#[derive(Clone, Copy, Debug, Default)]
pub struct Strengths {
    pub double: f64,
    pub rate: f64,
    pub value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quadrature {
    /// For collocation.
    Surface,
    /// For a few targets whose error counts.
    Sensor,
    /// Likewise, but in 2D with weights that are smooth in the lag, so that a `Tail` can compress them.
    Filter,
    /// For many targets that are only looked at.
    Picture,
}

/// How well a potential is evaluated.
#[derive(Clone, Copy, Debug)]
pub struct Fidelity {
    pub quadrature: Quadrature,
    pub accuracy: f64,
    /// The angular frequency above which the density holds next to nothing.
    pub bandwidth: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub position: Vec3,
    pub time: f64,
    pub weight: f64,
    pub anchor: Option<Anchor>,
}

/// Ties a target to a point of a body.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub body: usize,
    pub point: Vec3,
    pub node: u32,
    /// Whether the point is the node itself, or lies below it.
    pub on_surface: bool,
}

/// A weighted sum of targets at or before one step.
#[derive(Clone, Debug)]
pub struct Row {
    pub step: usize,
    pub targets: Vec<Target>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    Whole,
    /// At least the pairs that touch the two newest history entries.
    Recent,
}

/// A body, a doubling of the window's length, and the window's place in time.
type WindowKey = (usize, i32, i64);

pub struct Potential {
    scheme: Scheme,
    clock: Clock,
    medium: Arc<Medium>,
    chords: Option<Arc<Chords>>,
    /// For each body, where travel times come from Newton rays.
    rays: Vec<RayTables>,
    fidelity: Fidelity,
    strengths: Vec<Strengths>,
    packs: Vec<Packs>,
    /// Each window with the number of the last batch that used it.
    windows: HashMap<WindowKey, (Window, usize)>,
    batches: usize,
    /// The lists of anchored targets on their own body, which do not change.
    own_lists: HashMap<(usize, u32, bool, Extent), Arc<PackList>>,
}

/// The jobs of a batch, while their windows are still being collected.
#[derive(Default)]
struct Draft {
    jobs: Vec<Job>,
    /// Each window's place in the batch, and how many packs it must hold.
    windows: HashMap<WindowKey, (usize, usize)>,
    /// The Newton rays of the pairing in hand.
    rays: Option<Arc<RayTable>>,
}

/// One target against one body.
#[derive(Clone, Copy)]
struct Pairing<'a> {
    step: usize,
    target: &'a Target,
    body: usize,
}

impl Pairing<'_> {
    fn own_anchor(&self) -> Option<Anchor> {
        self.target.anchor.filter(|anchor| anchor.body == self.body)
    }
}

impl Potential {
    pub fn new(
        sources: &[(Arc<Body>, Strengths)],
        scheme: Scheme,
        clock: Clock,
        medium: Arc<Medium>,
        fidelity: Fidelity,
    ) -> Self {
        let step_length = medium.speed * clock.step;
        let packs = |body: &Arc<Body>| {
            Packs::new(body.clone(), step_length, far_points(&body.surface, scheme, fidelity.quadrature))
        };
        let chords = medium.chords(clock.step);
        let traced = chords.iter().filter(|chords| chords.field.travel_time == TravelTime::Newton);
        Self {
            rays: traced
                .flat_map(|chords| sources.iter().map(|(body, _)| RayTables::new(chords.clone(), body.clone())))
                .collect(),
            chords,
            scheme,
            clock,
            fidelity,
            strengths: sources.iter().map(|(_, strengths)| *strengths).collect(),
            packs: sources.iter().map(|(body, _)| packs(body)).collect(),
            medium,
            windows: HashMap::new(),
            batches: 0,
            own_lists: HashMap::new(),
        }
    }

    /// Frees the lists of targets that will not come again.
    pub fn forget_targets(&mut self) {
        self.own_lists.clear();
    }

    /// A batch of the next rows. It takes at least one, and stops once it holds `most_packs` packs of pairs.
    pub fn batch(
        &mut self,
        rows: &mut dyn Iterator<Item = Row>,
        extent: Extent,
        most_packs: usize,
    ) -> Result<Batch<'_>> {
        self.batches += 1;
        let (mut draft, mut row_starts, mut packs) = (Draft::default(), vec![0], 0);
        for row in rows {
            let first_job = draft.jobs.len();
            for target in &row.targets {
                for body in 0..self.packs.len() {
                    self.add_jobs(Pairing { step: row.step, target, body }, extent, &mut draft)?;
                }
            }
            row_starts.push(draft.jobs.len());
            packs += draft.jobs[first_job..].iter().map(|job| job.list.entries.len()).sum::<usize>();
            if packs >= most_packs {
                break;
            }
        }
        let (length, batches) = (self.step_length(), self.batches);
        self.windows.retain(|key, (window, last_use)| {
            if let Some(&(_, needed)) = draft.windows.get(key) {
                window.extend(&self.packs[key.0].points[..needed], length);
                *last_use = batches;
            }
            *last_use + 4 > batches
        });
        let mut keys: Vec<_> = draft.windows.iter().collect();
        keys.sort_unstable_by_key(|(_, (place, _))| *place);
        let windows = keys.into_iter().map(|(key, _)| &self.windows[key].0).collect();
        Ok(Batch {
            scheme: self.scheme,
            jobs: draft.jobs,
            row_starts,
            windows,
            packs: &self.packs,
            chords: self.chords.as_ref(),
        })
    }

    fn step_length(&self) -> f64 {
        self.medium.speed * self.clock.step
    }

    /// Makes the packs that `batch` would make for a row. Packs are numbered as they are made and summed in that
    /// order, so a resumed run rehearses its past to go on bit for bit.
    pub fn rehearse(&mut self, row: &Row, extent: Extent) {
        for target in &row.targets {
            for body in 0..self.packs.len() {
                let pairing = Pairing { step: row.step, target, body };
                if self.audible(pairing, extent).is_some() {
                    self.list(pairing, extent);
                }
            }
        }
    }

    /// The range of a pairing's lags, and the lag beyond which it meets only silence. None if all of it does.
    fn audible(&self, pairing: Pairing, extent: Extent) -> Option<([f64; 3], f64)> {
        let body = &self.packs[pairing.body].body;
        let lags = self.lag_range(body, pairing.target.position, pairing.target.time);
        let oldest = self.clock.step * if extent == Extent::Recent { 2.0 } else { pairing.step as f64 + 2.0 };
        // In 3D a row on a surface may also serve later steps.
        let is_reusable = extent == Extent::Whole && pairing.target.anchor.is_some() && body.surface.dimension == 3;
        (lags[0] <= oldest || is_reusable).then_some((lags, oldest))
    }

    fn add_jobs(&mut self, pairing: Pairing, extent: Extent, draft: &mut Draft) -> Result<()> {
        let body = self.packs[pairing.body].body.clone();
        let Some((lags, oldest)) = self.audible(pairing, extent) else { return Ok(()) };
        let (list, clearance) = self.list(pairing, extent);
        let Target { position, time: target_time, weight, .. } = *pairing.target;
        draft.rays = self.rays.get_mut(pairing.body).map(|tables| match self.fidelity.quadrature {
            Quadrature::Picture => tables.interpolated(position, target_time, lags[1]),
            _ => tables.exact(position, target_time, lags[1]),
        });
        let (place, time, speed) =
            self.chords.as_ref().map(|chords| chords.event(position, target_time)).unwrap_or_default();
        let probe = Probe { weight: weight as f32, place, time, speed, ..Probe::default() };
        // Sound that has travelled further than this is smooth over each element, however near the target is.
        let (far, smooth_height) =
            (self.packs[pairing.body].far.clone(), 2.0 * self.packs[pairing.body].longest_edge * body.sweep.stretch[1]);
        match (self.scheme, body.surface.dimension) {
            (Scheme::Spline, 3) => self.add_job(pairing, probe, 0.0, lags, list, draft)?,
            (Scheme::Slab, _) => {
                for slab in 0..self.slabs_tested(&body) {
                    self.add_job(pairing, Probe { slab: slab as f32, ..probe }, 0.0, lags, list.clone(), draft)?;
                }
            }
            (Scheme::SlabPlanar, _) => {
                let first = (lags[0] / self.clock.step) as usize;
                for slab in first.saturating_sub(self.slabs_tested(&body))..(oldest / self.clock.step).round() as usize
                {
                    let (lag, weight) = (slab as f64 * self.clock.step, probe.weight * self.step_length() as f32);
                    let probe = Probe { slab: slab as f32, weight, ..probe };
                    let list = if lag * self.medium.range[0] > 2.0 * smooth_height { &far } else { &list };
                    self.add_job(pairing, probe, 0.0, [lag; 3], list.clone(), draft)?;
                }
            }
            (Scheme::Spline, _) => {
                for (height, weight) in heights(0.5 * clearance, self.line_spacing(&body, lags[0] / oldest)) {
                    let lags = self.lag_range(&body, pairing.target.position + height * Vec3::z(), pairing.target.time);
                    if lags[0].max(height / self.medium.range[1]) > oldest {
                        break;
                    }
                    let list = if height > smooth_height { &far } else { &list };
                    let probe = Probe { weight: probe.weight * weight as f32, ..probe };
                    self.add_job(pairing, probe, height, lags, list.clone(), draft)?;
                }
            }
        }
        Ok(())
    }

    /// A point that recedes at Mach M stays in the light cone for up to 1/(1 − M) frozen slabs.
    fn slabs_tested(&self, body: &Body) -> usize {
        (1.0 / (1.0 - self.medium.retardation(body.sweep.top_speed)) - 1e-9).ceil() as usize
    }

    /// While marching, lines lie a step apart in retarded time, so that no frequency of the history aliases.
    /// A finished density is smooth, and a sum over lines only has to keep its frequencies from aliasing to zero.
    /// `nearness` is the target's least lag over the oldest that matters.
    fn line_spacing(&self, body: &Body, nearness: f64) -> f64 {
        let period = std::f64::consts::TAU / self.fidelity.bandwidth;
        let (interval, speed) = match self.fidelity.quadrature {
            Quadrature::Surface | Quadrature::Filter => (0.0, body.sweep.center_speed),
            Quadrature::Sensor => (0.35 * period, body.sweep.top_speed),
            Quadrature::Picture => (0.8 * period, body.sweep.top_speed),
        };
        let mach = speed / self.medium.speed;
        // A distant target hears only lines that lie low, where the retarded time changes slowly with the height.
        let slope = if interval > 0.0 && self.chords.is_none() {
            (1.0 - nearness * nearness).max(1e-8).sqrt() / (1.0 - mach)
        } else {
            f64::MAX
        };
        interval.max(self.clock.step) * self.medium.surface_speed() / slope.min(1.0 / (1.0 - mach * mach).sqrt())
    }

    /// The least, a likely and the largest retarded lag from `body` to a target.
    fn lag_range(&self, body: &Body, position: Vec3, time: f64) -> [f64; 3] {
        let distance = |lag: f64| (position - body.motion.at(time - lag).position(body.sweep.center)).norm();
        let ([slowest, fastest], radius) = (self.medium.range, body.sweep.radius);
        let mach = (body.sweep.center_speed / slowest).min(if slowest == fastest { 0.999 } else { 0.95 });
        let likely = retarded_lag(mach, |lag| distance(lag) / self.medium.speed);
        if slowest == fastest {
            let spread = radius / (slowest * (1.0 - mach));
            return [(likely - spread).max(0.0), likely, likely + spread];
        }
        let now = distance(0.0);
        [(now - radius).max(0.0) / (fastest * (1.0 + mach)), likely, (now + radius) / (slowest * (1.0 - mach))]
    }

    /// The packs that a target needs, and a length below its distance from the nearest of their points.
    fn list(&mut self, pairing: Pairing, extent: Extent) -> (Arc<PackList>, f64) {
        let packs = &mut self.packs[pairing.body];
        let body = packs.body.clone();
        let closing_speed = self.medium.range[1] + body.sweep.top_speed;
        let reach = 2.0 * self.clock.step * closing_speed / body.sweep.stretch[0];
        let Some(anchor) = pairing.own_anchor() else {
            let pose = body.motion.at(pairing.target.time);
            let gap = (pairing.target.position - pose.position(body.sweep.center)).norm() - body.sweep.radius;
            if gap > body.sweep.radius + 2.0 * packs.longest_edge * body.sweep.stretch[1] {
                return (packs.far.clone(), gap);
            }
            let point = pose.body_point(pairing.target.position, body.sweep.center);
            let list = packs.list_for(point, None);
            let clearance = packs.clearance(&list, point) * body.sweep.stretch[0];
            return (if extent == Extent::Recent { packs.within(&list, point, reach) } else { list }, clearance);
        };
        let key = |extent| (anchor.body, anchor.node, anchor.on_surface, extent);
        let mut list = self.own_lists.entry(key(Extent::Whole));
        let whole =
            list.or_insert_with(|| packs.list_for(anchor.point, anchor.on_surface.then_some(anchor.node))).clone();
        list = self.own_lists.entry(key(extent));
        // Lower lines would resolve the singularity better, but f32 could no longer place their nearest points.
        (list.or_insert_with(|| packs.within(&whole, anchor.point, reach)).clone(), 0.01 * packs.shortest_edge)
    }

    fn add_job(
        &mut self,
        pairing: Pairing,
        probe: Probe,
        height: f64,
        lags: [f64; 3],
        list: Arc<PackList>,
        draft: &mut Draft,
    ) -> Result<()> {
        let Some(last) = list.entries.last() else { return Ok(()) };
        let (body, target, step) = (self.packs[pairing.body].body.clone(), pairing.target, self.clock.step);
        let (length, strengths) = (self.step_length(), self.strengths[pairing.body]);
        let (shift, newest) =
            ((self.clock.time(pairing.step) - target.time) / step, self.scheme.newest(pairing.step) as i32);
        let (key, window) = self.window(pairing, lags)?;
        let (offset, phase) = match body.motion.pure_translation() {
            // One window serves a translation at all times, carried along with the body.
            Some(velocity) => (target.position - window.origin - velocity * target.time, 0.0),
            None => {
                let phase = (target.time - window.middle) / window.half;
                let anchor = pairing.own_anchor().filter(|_| phase.abs() <= 1.0);
                (
                    anchor.map_or(target.position, |anchor| window.position(anchor.point, target.time)) - window.origin,
                    phase,
                )
            }
        };
        let probe = Probe {
            position: ((offset + height * Vec3::z()) / length).cast().into(),
            phase: phase as f32,
            phase_rate: (step / window.half) as f32,
            least_lag: (lags[0] / step) as f32,
            likely_lag: (lags[1] / step) as f32,
            most_lag: (lags[2] / step) as f32,
            shift: shift.max(0.0) as f32,
            newest,
            jump_weight: if pairing.own_anchor().is_some() { probe.weight } else { 0.0 },
            double: strengths.double as f32,
            rate: strengths.rate as f32,
            value: (strengths.value * length) as f32,
            ..probe
        };
        let known = draft.windows.len();
        let (window, needed) = draft.windows.entry(key).or_insert((known, 0));
        *needed = (*needed).max(last.pack as usize + 1);
        draft.jobs.push(Job { probe, body: pairing.body, window: *window, list, rays: draft.rays.clone() });
        Ok(())
    }

    /// Windows are half as long again as the spread of retarded times, and overlap so that one holds any spread.
    fn window(&mut self, pairing: Pairing, lags: [f64; 3]) -> Result<(WindowKey, &Window)> {
        let body = self.packs[pairing.body].body.clone();
        let slack = if self.scheme == Scheme::Slab { self.slabs_tested(&body) as f64 * self.clock.step } else { 0.0 };
        let shortest = 2.0 * body.sweep.radius
            / (self.medium.range[0] - body.sweep.center_speed).max(1e-3 * self.medium.range[0])
            + slack;
        let doublings = ((lags[2] - lags[0] + slack) / shortest - 1e-6).max(1.0).log2().ceil();
        let stride = 0.5 * shortest * doublings.exp2();
        let place = ((pairing.target.time - lags[2]) / stride).floor();
        let translation = body.motion.pure_translation();
        let key =
            if translation.is_some() { (pairing.body, 0, 0) } else { (pairing.body, doublings as i32, place as i64) };
        let (window, _) = match self.windows.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let window = match translation {
                    Some(velocity) => Window::of_degree(&body, 0.0, shortest, usize::from(velocity != Vec3::zeros())),
                    None => Window::fit(
                        &body,
                        [place * stride, (place + 3.0) * stride],
                        self.medium.speed,
                        0.1 * self.fidelity.accuracy,
                    )?,
                };
                slot.insert((window, self.batches))
            }
        };
        Ok((key, window))
    }
}

/// The points of the far rule on each element.
fn far_points(surface: &Surface, scheme: Scheme, quadrature: Quadrature) -> usize {
    // Frozen slabs cut through elements, which takes more points than a smooth basis in time.
    let is_simple = surface.order == Order::Linear && scheme == Scheme::Spline;
    match (surface.dimension, quadrature) {
        (2, Quadrature::Sensor | Quadrature::Filter) => 6,
        (2, Quadrature::Picture) => 2,
        (2, _) if scheme == Scheme::SlabPlanar => 4,
        (2, _) => 3 - usize::from(is_simple),
        (_, Quadrature::Sensor | Quadrature::Filter) => 16,
        (_, Quadrature::Picture) if surface.order == Order::Linear => 3,
        _ if is_simple => 3,
        _ => 6,
    }
}
