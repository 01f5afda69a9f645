//! Quadrature points on one body, in packs of sixteen, and the choice of packs for a target.
//!
//! The far rule covers the whole body. For a target, nearby elements are masked out of it and replaced by finer
//! cells, or by Duffy rules where the target is a node. Finer packs are made on first use and shared afterwards.

use super::pack_list::{Listed, PackList};
use super::points::{Basis, ball_of, fill_on_any, fill_on_element};
use super::selection::Selection;
use crate::device::unique_id;
use crate::geometry::rules::{Parameter, Rule};
use crate::geometry::{BallTree, Body, Mat3, Points, Vec3, rules};
use crate::lanes::{PACK, threads};
use rustc_hash::FxHashMap;
use std::array::from_fn;
use std::sync::Arc;

/// Within this many of its radii from a target, a cell is halved.
pub const TOO_NEAR: f64 = 1.2;
/// A curved cell lies within so many times the distance from its middle to its corners.
const BULGE: f64 = 1.2;
pub const MAX_HALVINGS: u32 = 24;

/// A part of an element. The first cells are the whole of the elements that are summed.
struct Cell {
    element: usize,
    corners: [Parameter; 3],
    /// These three are in the rest frame.
    places: [Vec3; 3],
    center: Vec3,
    radius: f64,
    entry: Option<Listed>,
}

/// What a target needs, as far as that does not depend on the packs that others have needed.
pub struct Survey {
    /// In the rest frame.
    target: Vec3,
    /// The target's part of the far rule, unless that is all of it.
    far: Option<Vec<Listed>>,
    /// The cells of the elements that leave the far rule. If the target is one of their nodes, that and the singular rule.
    near: Vec<(usize, Option<(usize, Rule)>)>,
}

pub struct Packs {
    /// The id of the packs with fixed numbers, and that of the others.
    pub ids: [u64; 2],
    pub body: Arc<Body>,
    /// Positions and weighted area vectors on the body at rest.
    pub points: Vec<Points>,
    pub bases: Vec<Basis>,
    pub far: Arc<PackList>,
    pub longest_edge: f64,
    pub shortest_edge: f64,
    /// The packs below this have numbers that do not depend on which targets came before.
    pub fixed: usize,
    /// In 2D, that the kernel is bounded on a target's own elements. Points very near it would then add only their rounding.
    pub is_regular: bool,
    far_points: usize,
    /// The rule of a cell, which fills a pack.
    cell_rule: Rule,
    /// How many elements are summed, and which if not all.
    elements: usize,
    selection: Option<Arc<Selection>>,
    /// Takes the rest frame back to the body at rest.
    unstretch: Mat3,
    /// How far sound goes in a step.
    step_length: f64,
    cells: Vec<Cell>,
    /// For a cell that is cut, its first half.
    halves: FxHashMap<usize, usize>,
    /// The packs that still lack their points: the first, the element and the rule.
    unfilled: Vec<(usize, usize, Rule)>,
    /// The ball around each pack, on the body at rest.
    balls: Vec<(Vec3, f64)>,
    /// The far rule's packs, and the zones in which elements leave it.
    far_packs: BallTree,
    near_zones: BallTree,
    /// No list holds the far rule's packs beyond this distance on the body at rest.
    reach: Option<f64>,
}

impl Packs {
    /// Within `near` of its radii from a target, an element leaves the far rule. A `selection` comes with the body's number.
    pub fn new(
        body: Arc<Body>,
        step_length: f64,
        (far_points, near): (usize, f64),
        reach: Option<f64>,
        selection: Option<(Arc<Selection>, usize)>,
    ) -> Self {
        let surface = &body.surface;
        let rule = rules::on_element(surface.dimension, far_points);
        let elements = Selection::elements_of(selection.as_ref().map(|(all, own)| (&**all, *own)), &body);
        let mut packs = Self {
            ids: [unique_id(), unique_id()],
            body: body.clone(),
            points: Vec::new(),
            bases: Vec::new(),
            far: PackList::shared(Vec::new(), 0),
            fixed: 0,
            longest_edge: body.longest_edge,
            shortest_edge: surface.element_sizes().fold(f64::INFINITY, f64::min),
            is_regular: false,
            far_points: rule.len(),
            cell_rule: rules::on_element(surface.dimension, PACK),
            elements: elements.len(),
            selection: selection.map(|(all, _)| all),
            unstretch: body.stretch.try_inverse().unwrap_or_else(Mat3::identity),
            step_length,
            cells: Vec::new(),
            halves: FxHashMap::default(),
            unfilled: Vec::new(),
            balls: Vec::new(),
            far_packs: BallTree::default(),
            near_zones: BallTree::default(),
            reach,
        };
        let all: Vec<_> =
            elements.iter().flat_map(|&element| rule.iter().map(move |&point| (element, point))).collect();
        let far = packs.add(&all);
        packs.fixed = far.len();
        packs.far = PackList::shared(far, packs.fixed);
        let corners = [0, 1, surface.dimension - 1].map(|local| surface.node_parameter(local));
        let whole = |element: usize| packs.cell(element, corners, corners.map(|corner| packs.place(element, corner)));
        packs.cells = elements.into_iter().map(whole).collect();
        packs.near_zones = BallTree::new(packs.cells.iter().map(|cell| (cell.center, near * cell.radius)).collect());
        packs.far_packs = BallTree::new(packs.balls.clone());
        packs
    }

    /// Frees the packs whose numbers are not fixed. They are made again if a target needs them.
    pub fn forget_finer(&mut self) {
        self.ids[1] = unique_id();
        self.unfilled.retain(|&(first, ..)| first < self.fixed);
        self.points.truncate(self.fixed);
        self.bases.truncate(self.fixed);
        self.balls.truncate(self.fixed);
        self.cells.truncate(self.elements);
        self.halves.clear();
    }

    pub fn nodes_per_element(&self) -> usize {
        self.body.surface.nodes_per_element()
    }

    /// Whether each even lane lies on the same element as the next one.
    pub fn has_even_rules(&self) -> bool {
        self.far_points.is_multiple_of(2)
    }

    /// For a target at `point` on or near the body at rest. `node` is the node that it lies on.
    pub fn survey(&self, point: Vec3, node: Option<u32>) -> Survey {
        let target = self.body.stretch * point;
        let near = self.near_zones.near(target, 0.0);
        let heard = |reach: f64| self.far_packs.near(point, reach).iter().map(|&pack| self.far.entries[pack]).collect();
        let mut far: Option<Vec<Listed>> = self.reach.map(heard);
        for far_point in near.iter().flat_map(|cell| cell * self.far_points..(cell + 1) * self.far_points) {
            let entries = far.get_or_insert_with(|| self.far.entries.clone());
            if let Ok(index) = entries.binary_search_by_key(&(far_point / PACK), |entry| entry.pack as usize) {
                entries[index].mask &= !(1 << (far_point % PACK));
            }
        }
        far.iter_mut().for_each(|entries| entries.retain(|entry| entry.mask != 0));
        let with_rule = |cell: usize| {
            let element = self.cells[cell].element;
            let nodes = &self.body.surface.elements[element].nodes[..self.nodes_per_element()];
            let local = nodes.iter().position(|&other| Some(other) == node);
            (cell, local.map(|local| (local, self.singular_rule(cell, local))))
        };
        Survey { target, far, near: near.into_iter().map(with_rule).collect() }
    }

    pub fn list_for(&mut self, survey: Survey) -> Arc<PackList> {
        self.entries_for(survey).map_or(self.far.clone(), |entries| PackList::shared(entries, self.fixed))
    }

    /// The list for one of the first targets, which come in the same order in every run, so that their packs' numbers are fixed.
    pub fn fixed_list_for(&mut self, survey: Survey) -> Arc<PackList> {
        let entries = self.entries_for(survey);
        self.fixed = self.points.len();
        entries.map_or(self.far.clone(), |entries| PackList::shared(entries, self.fixed))
    }

    /// None where the whole far rule serves.
    fn entries_for(&mut self, Survey { target, far, near }: Survey) -> Option<Vec<Listed>> {
        let mut entries = far?;
        if !near.is_empty() && self.points.len() == self.far.entries.len() {
            // The packs of whole elements come next after the far rule's, whichever target is the first to come near.
            let rule = &self.cell_rule;
            let elements = self.cells[..self.elements].iter().map(|cell| cell.element);
            let points: Vec<_> = elements.flat_map(|element| rule.iter().map(move |&point| (element, point))).collect();
            for (index, entry) in self.add(&points).into_iter().enumerate() {
                self.cells[index].entry = Some(entry);
            }
            self.fixed = self.points.len();
        }
        entries.reserve(2 * near.len());
        for (cell, singular) in near {
            match singular {
                Some((local, rule)) => self.reserve((self.cells[cell].element, local), rule, &mut entries),
                None => self.cover(cell, target, 0, &mut entries),
            }
        }
        Some(entries)
    }

    /// The part of `list` that comes within `reach` of `point`.
    pub fn within(&self, list: &PackList, point: Vec3, reach: f64) -> Arc<PackList> {
        let is_close = |entry: &&Listed| {
            let (center, radius) = self.balls[entry.pack as usize];
            (center - point).norm() <= radius + reach
        };
        PackList::shared(list.entries.iter().filter(is_close).copied().collect(), self.fixed)
    }

    /// For each pack of the far rule, its lanes on the elements that come within the `reach` of `point`, or that leave the far rule for
    /// a target within the `radius`.
    pub fn lanes_near(&self, point: Vec3, [radius, reach]: [f64; 2]) -> Vec<u16> {
        let (mut masks, point) = (vec![0; self.far.entries.len()], self.body.stretch * point);
        let mut near = self.near_zones.near(point, reach);
        near.retain(|&cell| (self.cells[cell].center - point).norm() < reach + self.cells[cell].radius);
        near.extend(self.near_zones.near(point, radius));
        for far_point in near.iter().flat_map(|cell| cell * self.far_points..(cell + 1) * self.far_points) {
            masks[far_point / PACK] |= 1 << (far_point % PACK);
        }
        masks
    }

    /// About the distance from `point` to the body, from the packs of its list.
    pub fn clearance(&self, list: &PackList, point: Vec3) -> f64 {
        let gaps = list.entries.iter().map(|entry| self.balls[entry.pack as usize]).map(|(center, radius)| {
            let distance = (center - point).norm();
            (distance - radius).max(0.25 * distance)
        });
        gaps.fold(f64::INFINITY, f64::min).max(1e-4 * self.shortest_edge)
    }

    fn place(&self, element: usize, parameter: Parameter) -> Vec3 {
        self.body.stretch * self.body.surface.elements[element].chart.at(parameter).0
    }

    fn cell(&self, element: usize, corners: [Parameter; 3], places: [Vec3; 3]) -> Cell {
        let dimension = self.body.surface.dimension;
        let center = self.place(element, corners[..dimension].iter().sum::<Parameter>() / dimension as f64);
        let radius = places.iter().map(|place| (place - center).norm_squared()).fold(0.0, f64::max).sqrt();
        Cell { element, corners, places, center, radius, entry: None }
    }

    /// Covers a cell with packs, halving it while it is too close to the target.
    fn cover(&mut self, index: usize, target: Vec3, depth: u32, entries: &mut Vec<Listed>) {
        let Cell { center, radius, .. } = self.cells[index];
        // The sides of a thin wall cancel but for its thickness, which magnifies the error of the smallest cells. That
        // falls as the ninth power of the distance.
        let ratio = (target - center).norm() / (TOO_NEAR * radius);
        let is_near = ratio < 1.0 || ratio < 2.0 && ratio.powi(9) * radius < 0.1 * self.longest_edge;
        if depth < MAX_HALVINGS && is_near {
            let first_child = self.halves.get(&index).copied().unwrap_or_else(|| self.halve(index));
            self.cover(first_child, target, depth + 1, entries);
            self.cover(first_child + 1, target, depth + 1, entries);
        } else {
            entries.push(self.pack_of(index));
        }
    }

    /// The one pack of a cell, made on first use.
    fn pack_of(&mut self, index: usize) -> Listed {
        let Cell { element, corners: [a, b, c], center, radius, entry, .. } = self.cells[index];
        let entry = entry.unwrap_or_else(|| {
            let size = if self.body.surface.dimension == 2 { (b - a).norm() } else { (b - a).perp(&(c - a)).abs() };
            let within = |(at, weight): (Parameter, f64)| (a + at.x * (b - a) + at.y * (c - a), weight * size);
            let (rule, pack): ([_; PACK], _) = (from_fn(|lane| within(self.cell_rule[lane])), self.points.len());
            // In 2D the lines along the third axis go by the ball, so it must be tight. Else the points can wait for the threads.
            if self.body.surface.dimension == 2 {
                self.grow(1, Default::default());
                let (points, basis) = (&mut self.points[pack], &mut self.bases[pack]);
                fill_on_element((&self.body, &self.selection), element, &rule, points, basis);
                self.balls[pack] = ball_of(points);
            } else {
                self.grow(1, (self.unstretch * center, BULGE * radius));
                self.unfilled.push((pack, element, rule.into()));
            }
            Listed::leading(pack, PACK)
        });
        self.cells[index].entry = Some(entry);
        entry
    }

    /// Cuts a cell across its longest edge, and returns the index of the first half.
    fn halve(&mut self, index: usize) -> usize {
        let Cell { element, corners, places, .. } = self.cells[index];
        let is_curve = self.body.surface.dimension == 2;
        let lengths = Vec3::from_fn(|side, _| (places[side] - places[(side + 1) % 3]).norm_squared());
        let from = if is_curve { 0 } else { lengths.imax() };
        let (to, tip) = ((from + 1) % 3, (from + 2) % 3);
        let middle = 0.5 * (corners[from] + corners[to]);
        let corners = [corners[0], corners[1], corners[2], middle];
        let places = [places[0], places[1], places[2], self.place(element, middle)];
        self.halves.insert(index, self.cells.len());
        // The corner 3 is the middle. A segment repeats its second corner.
        for [a, b, c] in [[from, 3, if is_curve { 3 } else { tip }], [3, to, tip]] {
            let half = self.cell(element, [corners[a], corners[b], corners[c]], [places[a], places[b], places[c]]);
            self.cells.push(half);
        }
        self.cells.len() - 2
    }

    /// A rule for the `cell` of a whole element, whose node `local` is the target.
    fn singular_rule(&self, cell: usize, local: usize) -> Rule {
        let (surface, element) = (&self.body.surface, self.cells[cell].element);
        let apex = surface.node_parameter(local);
        if surface.dimension == 2 {
            let ends = [0.0, 1.0].into_iter().filter(|&end| end != apex.x);
            if self.is_regular {
                return rules::interval(6);
            }
            return ends.flat_map(|end| rules::graded(apex.x, end, PACK)).collect();
        }
        let (mut rule, at_apex) = (Rule::with_capacity(4 * PACK), self.place(element, apex));
        for side in 0..3 {
            let corners = [apex, surface.node_parameter(side), surface.node_parameter((side + 1) % 3)];
            if (corners[1] - apex).perp(&(corners[2] - apex)) > 0.1 {
                let places = [at_apex, self.cells[cell].places[side], self.cells[cell].places[(side + 1) % 3]];
                // The basis in time changes within a step, so each ray needs about a point for every step.
                let steps = (places[1] - places[0]).norm().max((places[2] - places[0]).norm()) / self.step_length;
                rule.extend(rules::duffy(corners, places, ((0.7 * steps).ceil() as usize).clamp(4, 16)));
            }
        }
        rule
    }

    /// The packs of a singular rule. A row has more of them than of any others, so they are filled together.
    fn reserve(&mut self, (element, local): (usize, usize), rule: Rule, entries: &mut Vec<Listed>) {
        let (first, surface) = (self.points.len(), &self.body.surface);
        let ball = (surface.nodes[surface.elements[element].nodes[local] as usize], self.longest_edge);
        entries.extend(rule.chunks(PACK).zip(first..).map(|(chunk, pack)| Listed::leading(pack, chunk.len())));
        self.grow(rule.len().div_ceil(PACK), ball);
        self.unfilled.push((first, element, rule));
    }

    fn grow(&mut self, packs: usize, ball: (Vec3, f64)) {
        let count = self.points.len() + packs;
        self.balls.resize(count, ball);
        self.points.resize(count, Points::default());
        self.bases.resize(count, bytemuck::Zeroable::zeroed());
    }

    /// Call it before the points and bases are read.
    pub fn fill(&mut self) {
        let (mut rest, mut taken) = (self.points.iter_mut().zip(&mut self.bases), 0);
        let chunks = self.unfilled.iter().flat_map(|(first, element, rule)| {
            rule.chunks(PACK).zip(*first..).map(move |(chunk, pack)| (pack, *element, chunk))
        });
        let places = chunks.filter_map(|(pack, element, chunk)| {
            Some((rest.nth(pack - std::mem::replace(&mut taken, pack + 1))?, element, chunk))
        });
        threads::for_each(places, 32, |_, ((points, basis), element, chunk)| {
            fill_on_element((&self.body, &self.selection), element, chunk, points, basis)
        });
        self.unfilled.clear();
    }

    /// Packs for points on any elements.
    fn add(&mut self, points: &[(usize, (Parameter, f64))]) -> Vec<Listed> {
        let first = self.points.len();
        self.grow(points.len().div_ceil(PACK), Default::default());
        let new = self.points[first..].iter_mut().zip(&mut self.bases[first..]).zip(&mut self.balls[first..]);
        threads::for_each(new.zip(points.chunks(PACK)), 32, |_, (((pack, basis), ball), chunk)| {
            fill_on_any((&self.body, &self.selection), chunk, pack, basis);
            *ball = ball_of(pack);
        });
        points.chunks(PACK).zip(first..).map(|(chunk, pack)| Listed::leading(pack, chunk.len())).collect()
    }
}
