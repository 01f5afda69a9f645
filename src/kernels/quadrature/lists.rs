//! The list of packs for each target on one body, kept where it does not change.

use super::pack_list::PackList;
use super::packs::{Packs, Survey};
use super::selection::{Selection, reach_on};
use crate::geometry::Body;
use crate::kernels::setting::Setting;
use crate::kernels::target::{Anchor, Extent, Pairing};
use crate::lanes::threads;
use crate::problem::Strengths;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Lists {
    pub packs: Packs,
    /// The lists of the body's own targets: by the node, whether the target is on the surface, and the extent.
    own: FxHashMap<(u32, bool, Extent), Arc<PackList>>,
    /// Whether `fix` has made them.
    are_fixed: bool,
    /// For own targets that are about to come.
    surveys: FxHashMap<(u32, bool), Survey>,
    /// Sound from further away on the body at rest cannot touch the provisional entries.
    recent_reach: f64,
    /// In 2D, see `Surface::least_gap`.
    least_gap: f64,
}

impl Lists {
    /// `far_rule` is one of the setting's. A `selection` comes with the body's number.
    pub fn new(
        body: Arc<Body>,
        setting: &Setting,
        strengths: Strengths,
        far_rule: (usize, f64),
        selection: Option<(Arc<Selection>, usize)>,
    ) -> Self {
        let reach_of = |lags: f64| reach_on(&body, setting.medium.range[1], setting.clock.step, lags);
        let reach = setting.splitting.map(|_| reach_of(setting.near_lag()));
        // So it is for a double layer at rest. Only a thin wall feels the rounding.
        let is_regular = setting.wall_accuracy < setting.accuracy
            && body.motion.is_at_rest()
            && [strengths.rate, strengths.value] == [0.0; 2];
        let mut lists = Self {
            recent_reach: reach_of(setting.basis.recent_slots() as f64),
            least_gap: if setting.dimension == 2 && setting.basis.is_smooth() {
                body.surface.least_gap()
            } else {
                f64::INFINITY
            },
            packs: Packs::new(body, setting.step_length(), far_rule, reach, selection),
            own: FxHashMap::default(),
            are_fixed: false,
            surveys: FxHashMap::default(),
        };
        lists.packs.is_regular = is_regular;
        lists
    }

    /// Makes an anchor's list and gives its packs fixed numbers. All such calls come before any other list is made.
    pub fn fix(&mut self, anchor: Anchor) {
        let survey = self.survey(anchor);
        self.are_fixed = true;
        self.own.insert((anchor.node, anchor.on_surface, Extent::Whole), self.packs.fixed_list_for(survey));
    }

    /// Does on the threads what can be done for some anchors before their lists are made.
    pub fn look_ahead(&mut self, anchors: impl Iterator<Item = Anchor>) {
        let is_new = |&Anchor { node, on_surface, .. }: &Anchor| {
            !self.own.contains_key(&(node, on_surface, Extent::Whole))
                && !self.surveys.contains_key(&(node, on_surface))
        };
        let survey = |&Anchor { point, node, on_surface, .. }: &Anchor| {
            ((node, on_surface), self.packs.survey(point, on_surface.then_some(node)))
        };
        let surveys = threads::map(&anchors.filter(is_new).collect::<Vec<_>>(), 4, survey);
        self.surveys.extend(surveys);
    }

    fn survey(&mut self, Anchor { point, node, on_surface, .. }: Anchor) -> Survey {
        self.surveys.remove(&(node, on_surface)).unwrap_or_else(|| self.packs.survey(point, on_surface.then_some(node)))
    }

    pub fn forget(&mut self) {
        if !self.are_fixed {
            self.own.clear();
        }
        self.packs.forget_finer();
    }

    /// The packs that a target needs, and a length below its distance from the nearest of their points.
    pub fn choose(&mut self, pairing: Pairing, extent: Extent) -> (Arc<PackList>, f64) {
        match pairing.own_anchor() {
            Some(anchor) => (self.of_anchor(anchor, extent), self.clearance_of(anchor)),
            None => self.of_stranger(pairing, extent),
        }
    }

    fn clearance_of(&self, anchor: Anchor) -> f64 {
        let Packs { body, shortest_edge, .. } = &self.packs;
        if anchor.on_surface {
            // Lower lines would resolve the singularity better, but f32 could no longer place their nearest points.
            // The other side of a thin wall needs them all the same.
            (0.3 * self.least_gap).clamp(2e-3 * shortest_edge, 0.15 * shortest_edge)
        } else {
            0.5 * (anchor.point - body.surface.nodes[anchor.node as usize]).norm() * body.sweep.stretch[0]
        }
    }

    fn of_anchor(&mut self, anchor: Anchor, extent: Extent) -> Arc<PackList> {
        let key = (anchor.node, anchor.on_surface, if extent == Extent::Present { Extent::Whole } else { extent });
        if let Some(list) = self.own.get(&key) {
            return list.clone();
        }
        let list = match extent {
            Extent::Whole | Extent::Present => {
                let survey = self.survey(anchor);
                self.packs.list_for(survey)
            }
            Extent::Recent => {
                let whole = self.of_anchor(anchor, Extent::Whole);
                self.packs.within(&whole, anchor.point, self.recent_reach)
            }
        };
        self.own.insert(key, list.clone());
        list
    }

    fn of_stranger(&mut self, Pairing { body, target, .. }: Pairing, extent: Extent) -> (Arc<PackList>, f64) {
        let (packs, sweep, pose) = (&mut self.packs, &body.sweep, body.motion.at(target.time));
        let gap = (target.position - pose.position(sweep.center)).norm() - sweep.radius;
        if gap > sweep.radius + 2.0 * packs.longest_edge * sweep.stretch[1] {
            return (packs.far.clone(), gap);
        }
        let point = pose.body_point(target.position, sweep.center);
        let list = packs.list_for(packs.survey(point, None));
        let clearance = packs.clearance(&list, point) * sweep.stretch[0];
        match extent {
            Extent::Whole | Extent::Present => (list, clearance),
            Extent::Recent => (packs.within(&list, point, self.recent_reach), clearance),
        }
    }
}
