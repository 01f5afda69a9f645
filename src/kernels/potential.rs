//! A layer potential on the moving bodies, and the jobs that evaluate it at given targets.

use super::batch::{Batch, Job, PairKernel};
use super::faults::{BEYOND_BOUNDS, CLAMPED, Faults, UNCONVERGED};
use super::paths::lags::Lags;
use super::paths::rays::RayTables;
use super::paths::window::Window;
use super::paths::windows::Windows;
use super::probe::Probe;
use super::quadrature::lists::Lists;
use super::quadrature::packs::Packs;
use super::quadrature::passes::{Pass, Reach, passes};
use super::quadrature::points::Basis;
use super::quadrature::selection::Selection;
use super::setting::{Quadrature, Setting};
use super::target::{Anchor, Extent, Pairing, Row};
use crate::error::Result;
use crate::geometry::{Body, Image, Vec3};
use crate::medium::{Chords, Medium};
use crate::problem::{Discretisation, Obstacle, Problem, Splitting, Strengths};
use std::sync::Arc;

/// So many rows are surveyed at a time.
const ROWS_AHEAD: usize = 256;

pub struct Potential {
    setting: Setting,
    chords: Option<Arc<Chords>>,
    sources: Vec<BodyLayer>,
    /// The elements that it sums, if not all, and the number of nodes in a history that it is applied to.
    selection: Option<Arc<Selection>>,
    pub nodes: usize,
    /// The mirror images of the bodies that it sums.
    images: Vec<Image>,
    windows: Windows,
    /// For a target's body and a source's, whether their pairs are left out. Empty if none are.
    left_out: Vec<bool>,
    /// Whether only a GPU takes its batches.
    pub is_for_gpu: bool,
}

/// The layer on one body.
struct BodyLayer {
    strengths: Strengths,
    lists: Lists,
    /// See `Trim::planes`.
    cut_by: usize,
    /// Where travel times come from Newton rays.
    rays: Option<RayTables>,
}

impl Potential {
    /// One layer of a run's equation. `medium` is the problem's, or the same as surveyed for other targets.
    pub fn new(
        problem: &Problem,
        mesh: &Discretisation,
        layer: usize,
        medium: Arc<Medium>,
        quadrature: Quadrature,
        splitting: Option<Splitting>,
        selection: Option<Arc<Selection>>,
    ) -> Self {
        let chords = medium.chords(mesh.clock.step);
        let setting = Setting {
            basis: mesh.equation.basis,
            dimension: problem.dimension,
            clock: mesh.clock,
            medium,
            quadrature,
            splitting,
            accuracy: mesh.kernel_accuracy(problem),
            wall_accuracy: mesh.wall_accuracy(problem),
            bandwidth: mesh.bandwidth,
            motion_term: problem.solver.motion_term,
            diagnostics: problem.diagnostics.clone(),
        };
        let traced = chords.as_ref().filter(|chords| chords.field.bends_rays());
        let source =
            |(((body, &strengths), obstacle), index): (((&Arc<Body>, &Strengths), &Obstacle), usize)| BodyLayer {
                strengths,
                cut_by: obstacle.solid.trim.planes,
                lists: Lists::new(
                    body.clone(),
                    &setting,
                    strengths,
                    setting.far_rule(body),
                    selection.clone().zip(Some(index)),
                ),
                rays: traced
                    .map(|chords| RayTables::new(chords.clone(), body.clone(), selection.as_deref().zip(Some(index)))),
            };
        let bodies = mesh.bodies.iter().zip(&mesh.equation.layers[layer].strengths).zip(&problem.obstacles);
        let sources = bodies.zip(0..).map(source).collect();
        let images = problem.planes.images().collect();
        let nodes = selection.as_ref().map_or(mesh.node_count(), |selection| selection.nodes.len());
        let (windows, left_out) = (Windows::default(), Vec::new());
        Self { setting, chords, sources, selection, nodes, images, windows, left_out, is_for_gpu: false }
    }

    /// Only one image of the bodies.
    pub fn of_image(self, image: Image) -> Self {
        Self { images: vec![image], ..self }
    }

    /// Only the pairs from a body to the targets on a body for which `takes` holds.
    pub fn restricted(mut self, takes: impl Fn(&Body, &Body) -> bool) -> Self {
        for (index, BodyLayer { lists, strengths, .. }) in self.sources.iter_mut().enumerate() {
            let (body, setting) = (lists.packs.body.clone(), &self.setting);
            if !takes(&body, &body) {
                let far_rule = setting.far_rule_for_others(&body);
                let selection = self.selection.clone().zip(Some(index));
                *lists = Lists::new(body.clone(), setting, *strengths, far_rule, selection);
            }
        }
        let bodies = || self.sources.iter().map(|source| &source.lists.packs.body);
        let pairs = bodies().flat_map(|target| bodies().map(move |source| (target, source)));
        let left_out = pairs.map(|(target, source)| !takes(target, source)).collect();
        Self { left_out, ..self }
    }

    fn takes(&self, anchor: Option<Anchor>, source: usize) -> bool {
        anchor.is_none_or(|anchor| self.left_out.get(anchor.body * self.sources.len() + source) != Some(&true))
    }

    /// The basis functions in the packs of each body's far rule, with the number of nodes in an element.
    pub fn far_rules(&self) -> Vec<(&[Basis], usize)> {
        let packs = self.sources.iter().map(|source| &source.lists.packs);
        packs.map(|packs| (&packs.bases[..packs.far.entries.len()], packs.nodes_per_element())).collect()
    }

    /// Counts the flags of a batch among the problem's diagnostics.
    pub fn note(&self, faults: Faults) {
        let mut counters = self.setting.diagnostics.counters();
        counters.unconverged_retarded_times += faults.count(UNCONVERGED);
        counters.pairs_beyond_lag_bounds += faults.count(BEYOND_BOUNDS);
        counters.clamped_doppler_factors += faults.count(CLAMPED);
    }

    /// Prepares for rows that come again and again, whose lists are then kept. Call it before the first batch.
    pub fn expect(&mut self, rows: &[Row]) {
        for anchor in rows.iter().flat_map(|row| &row.targets).filter_map(|target| target.anchor) {
            if self.takes(Some(anchor), anchor.body) && self.images[0].is_real() {
                self.sources[anchor.body].lists.fix(anchor);
            }
        }
    }

    /// Frees the lists and the finer packs of targets that will not come again.
    pub fn forget_targets(&mut self) {
        for (body, source) in self.sources.iter_mut().enumerate() {
            source.lists.forget();
            self.windows.truncate(body, source.lists.packs.points.len());
        }
    }

    /// A batch of the leading rows. It takes at least one, and stops once it holds `most_packs` packs of pairs.
    pub fn batch(&mut self, rows: &[Row], extent: Extent, most_packs: usize) -> Result<Batch<'_>> {
        self.batch_of_groups(rows, 1, extent, most_packs)
    }

    /// A batch of whole groups of rows that are `together`.
    pub fn batch_of_groups(
        &mut self,
        rows: &[Row],
        together: usize,
        extent: Extent,
        most_packs: usize,
    ) -> Result<Batch<'_>> {
        self.windows.begin_batch();
        let bodies: Vec<Arc<Body>> = self.sources.iter().map(|source| source.lists.packs.body.clone()).collect();
        let images = self.images.clone();
        let (mut jobs, mut row_starts, mut pack_count) = (Vec::new(), vec![0], 0);
        for (number, row) in rows.iter().enumerate() {
            if extent == Extent::Whole
                && number.is_multiple_of(ROWS_AHEAD)
                && images[0].is_real()
                && rayon::current_num_threads() > 1
            {
                self.look_ahead(&rows[number..rows.len().min(number + ROWS_AHEAD)]);
            }
            let first_job = jobs.len();
            // The jobs of a row's targets follow each other, so that they can share a pass.
            for (image, (index, body)) in
                images.iter().flat_map(|image| bodies.iter().enumerate().map(move |body| (image, body)))
            {
                for real in &row.targets {
                    if self.takes(real.anchor, index) {
                        let target = &real.in_image(image);
                        // A node on a plane is its own image.
                        let is_mirrored =
                            !image.is_real() && (target.position - real.position).norm() > 1e-6 * body.sweep.radius;
                        let is_own = real.anchor.is_some_and(|anchor| anchor.body == index);
                        let closes = is_own && image.planes & !self.sources[index].cut_by == 0;
                        let jump_weight = if closes { real.weight } else { 0.0 };
                        let pairing = Pairing { step: row.step, target, index, body, is_mirrored, jump_weight };
                        self.add_jobs(pairing, extent, &mut jobs)?;
                    }
                }
            }
            row_starts.push(jobs.len());
            pack_count += jobs[first_job..].iter().map(|job| job.list.entries.len()).sum::<usize>();
            if pack_count >= most_packs && (row_starts.len() - 1).is_multiple_of(together) {
                break;
            }
        }
        self.sources.iter_mut().for_each(|source| source.lists.packs.fill());
        let packs: Vec<&Packs> = self.sources.iter().map(|source| &source.lists.packs).collect();
        let windows = self.windows.finish_batch(&packs, self.setting.step_length(), self.is_for_gpu);
        let kernel = PairKernel::of(self.setting.basis, self.setting.dimension);
        Ok(Batch { kernel, jobs, row_starts, together, windows, packs, chords: self.chords.as_ref() })
    }

    fn look_ahead(&mut self, rows: &[Row]) {
        let anchors = rows.iter().flat_map(|row| &row.targets).filter_map(|target| target.anchor);
        let mut anchors: Vec<Anchor> = anchors.filter(|&anchor| self.takes(Some(anchor), anchor.body)).collect();
        anchors.sort_by_key(|anchor| anchor.body);
        for anchors in anchors.chunk_by(|a, b| a.body == b.body) {
            self.sources[anchors[0].body].lists.look_ahead(anchors.iter().copied());
        }
    }

    fn add_jobs(&mut self, pairing: Pairing, extent: Extent, jobs: &mut Vec<Job>) -> Result<()> {
        let (setting, source, target) = (&self.setting, &mut self.sources[pairing.index], pairing.target);
        let (step, horizon) = (setting.clock.step, setting.horizon(pairing, extent));
        let oldest = step * setting.oldest_lag(pairing.step, extent);
        // In 3D a row on a surface may also serve later steps.
        let is_reusable = extent == Extent::Whole && target.anchor.is_some();
        let gives_jump = extent == Extent::Present && pairing.jump_weight != 0.0;
        let wanted =
            if (is_reusable || gives_jump) && setting.dimension == 3 { step * setting.near_lag() } else { oldest };
        // A step's margin covers the sampling of the motion.
        let is_remote = || Lags::at_least(pairing.body, &setting.medium, target.position, target.time) > wanted + step;
        if setting.basis.is_smooth() && pairing.own_anchor().is_none() && is_remote() {
            return Ok(());
        }
        let lags = Lags::between(pairing.body, &setting.medium, target.position, target.time);
        if lags.least > wanted {
            return Ok(());
        }
        let (near, clearance) = source.lists.choose(pairing, extent);
        let rays = source.rays.as_mut().map(|tables| match setting.quadrature {
            Quadrature::Picture => tables.interpolated(target.position, target.time, lags.likely),
            _ => tables.exact(target.position, target.time, lags.likely),
        });
        let common = Probe {
            horizon: horizon.min(1e30) as f32,
            ..common_probe(setting, self.chords.as_deref(), pairing, source.strengths)
        };
        let packs = &source.lists.packs;
        for pass in passes(setting, pairing, &Reach { lags, oldest, clearance, longest_edge: packs.longest_edge }) {
            let list = if pass.is_smooth && setting.splitting.is_none() { &packs.far } else { &near };
            if !list.entries.is_empty() {
                let (place, window) = self.windows.serving(setting, pairing, pass.lags, list.packs_needed)?;
                let lags = pass.lags.up_to(step * horizon);
                let probe = probe_of_pass(setting, pairing, Pass { lags, ..pass }, window, common);
                jobs.push(Job { probe, body: pairing.index, window: place, list: list.clone(), rays: rays.clone() });
            }
        }
        Ok(())
    }
}

/// The part of a probe that is the same for every pass.
fn common_probe(setting: &Setting, chords: Option<&Chords>, pairing: Pairing, strengths: Strengths) -> Probe {
    let (target, clock) = (pairing.target, setting.clock);
    let (place, time, speed) = chords.map(|chords| chords.event(target.position, target.time)).unwrap_or_default();
    Probe {
        shift: ((clock.time(pairing.step) - target.time) / clock.step).max(0.0) as f32,
        newest: setting.basis.newest(pairing.step) as i32,
        double: strengths.double as f32,
        rate: strengths.rate as f32,
        value: (strengths.value * setting.step_length()) as f32,
        place,
        time,
        speed,
        motion_term: setting.motion_term.into(),
        ..Probe::default()
    }
}

fn probe_of_pass(setting: &Setting, pairing: Pairing, pass: Pass, window: &Window, common: Probe) -> Probe {
    let (target, step, anchor) = (pairing.target, setting.clock.step, pairing.own_anchor());
    let (offset, phase) = match pairing.body.motion.pure_translation() {
        Some(velocity) => (target.position - window.origin - velocity * target.time, 0.0),
        None => {
            let phase = (target.time - window.middle) / window.half;
            let position = match anchor {
                Some(anchor) if phase.abs() <= 1.0 => window.position(anchor.point, target.time),
                _ => target.position,
            };
            (position - window.origin, phase)
        }
    };
    let weight = target.weight as f32 * pass.weight as f32;
    Probe {
        position: ((offset + pass.height * Vec3::z()) / setting.step_length()).cast().into(),
        weight,
        jump_weight: pairing.jump_weight as f32 * pass.weight as f32,
        phase: phase as f32,
        phase_rate: (step / window.half) as f32,
        least_lag: (pass.lags.least / step) as f32,
        // Most of a short list lies near a target on the body.
        likely_lag: if anchor.is_some() && common.horizon < 1e30 { pass.lags.least } else { pass.lags.likely } as f32
            / step as f32,
        most_lag: (pass.lags.most / step) as f32,
        slab: pass.slab as f32,
        ..common
    }
}
