//! A layer potential on the moving bodies, and the jobs that evaluate it at given targets.

use super::batch::{Batch, Job, PairKernel};
use super::faults::{BEYOND_BOUNDS, CLAMPED, Faults, UNCONVERGED};
use super::paths::lags::Lags;
use super::paths::rays::RayTables;
use super::paths::windows::Windows;
use super::probing::{common_probe, lags_heard, probe_of_pass};
use super::quadrature::lists::Lists;
use super::quadrature::packs::Packs;
use super::quadrature::passes::{Pass, Reach, passes};
use super::quadrature::points::Basis;
use super::quadrature::selection::{Selection, reach_on};
use super::quadrature::zones::Zones;
use super::setting::{Quadrature, Setting};
use super::target::{Anchor, Extent, Pairing, Row};
use super::unlisted::{UnlistedBatch, UnlistedBody, UnlistedJob};
use crate::error::Result;
use crate::geometry::{Body, Image};
use crate::incident::Amplitude;
use crate::medium::{Chords, Medium};
use crate::problem::{Discretisation, Obstacle, Problem, Splitting, Strengths, TimeBasis};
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
    /// If it takes only the pairs on one side of those.
    pub zones: Option<Zones>,
    /// Whether only a GPU takes its batches.
    pub is_for_gpu: bool,
}

/// The layer on one body.
struct BodyLayer {
    body: Arc<Body>,
    strengths: Strengths,
    /// See `Setting::far_rule`.
    far_rule: (usize, f64),
    /// From the first batch of listed pairs on.
    lists: Option<Lists>,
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
            amplitude: None,
        };
        let traced = chords.as_ref().filter(|chords| chords.field.bends_rays());
        let source =
            |(((body, &strengths), obstacle), index): (((&Arc<Body>, &Strengths), &Obstacle), usize)| BodyLayer {
                strengths,
                cut_by: obstacle.solid.trim.planes,
                body: body.clone(),
                far_rule: setting.far_rule(body),
                lists: None,
                rays: traced
                    .map(|chords| RayTables::new(chords.clone(), body.clone(), selection.as_deref().zip(Some(index)))),
            };
        let bodies = mesh.bodies.iter().zip(&mesh.equation.layers[layer].strengths).zip(&problem.obstacles);
        let sources = bodies.zip(0..).map(source).collect();
        let images =
            problem.planes.images().filter(|image| image.is_real() || mesh.equation.has_images(layer)).collect();
        let nodes = selection.as_ref().map_or(mesh.node_count(), |selection| selection.nodes.len());
        let (windows, left_out) = (Windows::default(), Vec::new());
        Self { setting, chords, sources, selection, nodes, images, windows, left_out, zones: None, is_for_gpu: false }
    }

    /// Only one image of the bodies.
    pub fn of_image(self, image: Image) -> Self {
        Self { images: vec![image], ..self }
    }

    /// Weighted by the `amplitude` of a term of the losses' excess. Only a CPU sums that.
    pub fn weighted(mut self, amplitude: Arc<Amplitude>) -> Self {
        self.setting.amplitude = Some(amplitude);
        self
    }

    /// Only the pairs from a body to the targets on a body for which `takes` holds.
    pub fn restricted(mut self, takes: impl Fn(&Body, &Body) -> bool) -> Self {
        for source in self.sources.iter_mut().filter(|source| !takes(&source.body, &source.body)) {
            source.far_rule = self.setting.far_rule_for_others(&source.body);
        }
        let bodies = || self.sources.iter().map(|source| &source.body);
        let pairs = bodies().flat_map(|target| bodies().map(move |source| (target, source)));
        let left_out = pairs.map(|(target, source)| !takes(target, source)).collect();
        Self { left_out, ..self }
    }

    fn takes(&self, anchor: Option<Anchor>, source: usize) -> bool {
        !self.sources[source].strengths.is_silent()
            && anchor.is_none_or(|anchor| self.left_out.get(anchor.body * self.sources.len() + source) != Some(&true))
    }

    fn lists(&mut self, index: usize) -> &mut Lists {
        let BodyLayer { body, strengths, far_rule, lists, .. } = &mut self.sources[index];
        let selection = || self.selection.clone().zip(Some(index));
        lists.get_or_insert_with(|| Lists::new(body.clone(), &self.setting, *strengths, *far_rule, selection()))
    }

    /// The basis functions in the packs of each body's far rule, with the number of nodes in an element. A batch must have been made.
    pub fn far_rules(&self) -> Vec<(&[Basis], usize)> {
        let packs = self.sources.iter().flat_map(|source| &source.lists).map(|lists| &lists.packs);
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
                self.lists(anchor.body).fix(anchor);
            }
        }
    }

    /// Frees the lists and the finer packs of targets that will not come again.
    pub fn forget_targets(&mut self) {
        for (body, source) in self.sources.iter_mut().enumerate() {
            let Some(lists) = &mut source.lists else { continue };
            lists.forget();
            self.windows.truncate(body, lists.packs.points.len());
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
        (0..self.sources.len()).for_each(|index| _ = self.lists(index));
        let (bodies, images) = (self.bodies(), self.images.clone());
        let (mut jobs, mut row_starts, mut pack_count) = (Vec::new(), vec![0], 0);
        for (number, row) in rows.iter().enumerate() {
            if extent == Extent::Whole
                && number.is_multiple_of(ROWS_AHEAD)
                && images[0].is_real()
                && self.has_near_pairs()
                && rayon::current_num_threads() > 1
            {
                self.look_ahead(&rows[number..rows.len().min(number + ROWS_AHEAD)]);
            }
            let first_job = jobs.len();
            self.pair(row, (&bodies, &images), &mut |own, pairing| own.add_jobs(pairing, extent, &mut jobs))?;
            row_starts.push(jobs.len());
            pack_count += jobs[first_job..].iter().map(|job| job.list.entries.len()).sum::<usize>();
            if pack_count >= most_packs && (row_starts.len() - 1).is_multiple_of(together) {
                break;
            }
        }
        self.sources.iter_mut().flat_map(|source| &mut source.lists).for_each(|lists| lists.packs.fill());
        let packs: Vec<&Packs> = self.sources.iter().flat_map(|source| &source.lists).map(|own| &own.packs).collect();
        let windows = self.windows.finish_batch(&packs, self.setting.step_length(), self.is_for_gpu);
        let kernel = PairKernel::of(self.setting.basis, self.setting.dimension);
        let amplitude = self.setting.amplitude.as_deref().map(|own| (own, self.setting.step_length()));
        Ok(Batch { kernel, jobs, row_starts, together, windows, packs, chords: self.chords.as_ref(), amplitude })
    }

    /// The bodies, if a backend can find their pairs for itself. A thin wall needs its points from f64.
    pub fn unlisted_bodies(&self) -> Option<Vec<UnlistedBody>> {
        let setting = &self.setting;
        let suits = (setting.basis, setting.dimension) == (TimeBasis::CubicSpline, 3)
            && self.chords.is_none()
            && setting.wall_accuracy >= setting.accuracy
            && self.sources.iter().all(|source| !source.body.motion.has_map());
        let unlisted = |(index, BodyLayer { body, far_rule, .. }): (usize, &BodyLayer)| UnlistedBody {
            body: body.clone(),
            selection: self.selection.clone().zip(Some(index)),
            far_points: far_rule.0,
            near_radii: far_rule.1,
            reach: reach_on(body, setting.medium.range[1], setting.clock.step, setting.near_lag()),
            step_length: setting.step_length(),
        };
        suits.then(|| self.sources.iter().enumerate().map(unlisted).collect())
    }

    /// For the `unlisted_bodies`: a batch of the leading rows. It takes at least one, and stops once it holds `most_jobs`.
    pub fn unlisted_batch(&mut self, rows: &[Row], extent: Extent, most_jobs: usize) -> Result<UnlistedBatch> {
        self.windows.begin_batch();
        let (bodies, images, mut jobs, mut row) = (self.bodies(), self.images.clone(), Vec::new(), 0);
        while row < rows.len() && jobs.len() < most_jobs {
            self.pair(&rows[row], (&bodies, &images), &mut |Self { setting, sources, windows, .. }, pairing| {
                let (Pairing { body, target, .. }, anchor) = (pairing, pairing.own_anchor());
                // Under the split a target has few pairs, and its own lags would cost the host more than those cost the device.
                let on_body = anchor.and(setting.splitting).map(|_| Lags::on(body, setting.medium.speed));
                let Some(lags) = on_body.or_else(|| lags_heard(setting, pairing, extent)) else { return Ok(()) };
                let (window, own) = windows.serving(setting, pairing, lags, 0)?;
                let common = common_probe(setting, None, (pairing, extent), sources[pairing.index].strengths);
                let probe = probe_of_pass(setting, pairing, Pass::whole(lags), own, common);
                let of_stranger = || body.motion.at(target.time).body_point(target.position, body.sweep.center);
                let point = anchor.map_or_else(of_stranger, |anchor| anchor.point);
                let node = anchor.and_then(|anchor| anchor.on_surface.then_some(anchor.node));
                jobs.push(UnlistedJob { probe, row, window, point, node });
                Ok(())
            })?;
            row += 1;
        }
        let length = self.setting.step_length();
        let windows = self.windows.used().map(|(body, own)| (body, own.affine_maps(length).unwrap_or_default()));
        Ok(UnlistedBatch { rows: row, jobs, windows: windows.collect() })
    }

    fn has_near_pairs(&self) -> bool {
        self.zones.as_ref().is_none_or(|zones| zones.are_within)
    }

    fn bodies(&self) -> Vec<Arc<Body>> {
        self.sources.iter().map(|source| source.body.clone()).collect()
    }

    /// Shows `take` each pairing of a row. Those of its targets with one body follow each other, so that they can share a pass.
    fn pair(
        &mut self,
        row: &Row,
        (bodies, images): (&[Arc<Body>], &[Image]),
        take: &mut dyn FnMut(&mut Self, Pairing) -> Result<()>,
    ) -> Result<()> {
        for (image, (index, body)) in
            images.iter().flat_map(|own| bodies.iter().enumerate().map(move |body| (own, body)))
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
                    take(self, Pairing { step: row.step, target, index, body, is_mirrored, jump_weight })?;
                }
            }
        }
        Ok(())
    }

    fn look_ahead(&mut self, rows: &[Row]) {
        let anchors = rows.iter().flat_map(|row| &row.targets).filter_map(|target| target.anchor);
        let mut anchors: Vec<Anchor> = anchors.filter(|&anchor| self.takes(Some(anchor), anchor.body)).collect();
        anchors.sort_by_key(|anchor| anchor.body);
        for anchors in anchors.chunk_by(|a, b| a.body == b.body) {
            self.lists(anchors[0].body).look_ahead(anchors.iter().copied());
        }
    }

    fn add_jobs(&mut self, pairing: Pairing, extent: Extent, jobs: &mut Vec<Job>) -> Result<()> {
        let node = pairing.target.anchor.map(|anchor| self.sources[anchor.body].body.first_node + anchor.node as usize);
        let has_near_pairs = self.has_near_pairs();
        let (setting, source, target) = (&self.setting, &mut self.sources[pairing.index], pairing.target);
        let Some((lags, lists)) = lags_heard(setting, pairing, extent).zip(source.lists.as_mut()) else {
            return Ok(());
        };
        let (mut near, clearance) =
            if has_near_pairs { lists.choose(pairing, extent) } else { (lists.packs.far.clone(), f64::INFINITY) };
        if let Some((zones, node)) = self.zones.as_mut().zip(node) {
            near = zones.restrict(near, &lists.packs, node, &self.images[0]);
        }
        let rays = source.rays.as_mut().map(|tables| match setting.quadrature {
            Quadrature::Picture => tables.interpolated(target.position, target.time, lags.likely),
            _ => tables.exact(target.position, target.time, lags.likely),
        });
        let common = common_probe(setting, self.chords.as_deref(), (pairing, extent), source.strengths);
        let (packs, oldest) = (&lists.packs, setting.clock.step * setting.oldest_lag(pairing.step, extent));
        for pass in passes(setting, pairing, &Reach { lags, oldest, clearance, longest_edge: packs.longest_edge }) {
            let list = if pass.is_smooth && setting.splitting.is_none() { &packs.far } else { &near };
            if !list.entries.is_empty() {
                let (place, window) = self.windows.serving(setting, pairing, pass.lags, list.packs_needed)?;
                let probe = probe_of_pass(setting, pairing, pass, window, common);
                jobs.push(Job { probe, body: pairing.index, window: place, list: list.clone(), rays: rays.clone() });
            }
        }
        Ok(())
    }
}
