//! Where the boundary condition is imposed, in the rows of one rank.

use super::corners::{Corner, corners_of, interior_shares};
use super::inner::inner_depths;
use super::share::Share;
use super::solution::Solution;
use super::stepper::Nodal;
use super::tones::Tones;
use crate::error::Result;
use crate::geometry::{Body, Mat3, Pose, Vec3, rest_frame_stretch};
use crate::incident::{Incident, Wave};
use crate::kernels::{Anchor, Row, Target};
use crate::lanes::threads;
use crate::problem::{Discretisation, Problem, Rows};
use crate::summation::Series;
use crate::team::Team;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

pub struct Collocation {
    problem: Arc<Problem>,
    grid: Discretisation,
    pub share: Arc<Share>,
    /// For each unknown, the second target of its row, if it has one.
    inner: Vec<Option<InnerPoint>>,
    /// Where the rows differ from step to step only in their time.
    fixed: Option<Vec<FixedRow>>,
    /// Those of each body.
    corners: OnceLock<Vec<Vec<Corner>>>,
    /// The waves that are evaluated at every step, and the others.
    incident: Incident,
    tones: OnceLock<Vec<Tones>>,
}

const ROWS_AT_A_TIME: usize = 512;

impl Collocation {
    pub fn new(solution: &Solution, team: &Team) -> Self {
        let Solution { problem, grid, .. } = solution;
        let (mut inner, mut missing) = (vec![None; grid.unknowns()], 0);
        for (obstacle, body) in problem.obstacles.iter().zip(&grid.bodies) {
            match obstacle.boundary.rows() {
                Rows::Outside => {}
                Rows::Inside { inner_share: share } => {
                    for (unknown, depth) in
                        body.nodes().zip(inner_depths(problem, &obstacle.solid, body, grid.clock.step))
                    {
                        inner[unknown] = depth.map(|depth| InnerPoint { depth, share });
                    }
                    // A node on a knife's edge has none either, but its neighbours absorb for it.
                    let (own, count) = (&inner[body.nodes()], body.surface.nodes_per_element());
                    let elements = body.surface.elements.iter().map(|element| &element.nodes[..count]);
                    let bare = elements.filter(|nodes| nodes.iter().all(|&node| own[node as usize].is_none()));
                    missing += bare.flatten().collect::<BTreeSet<_>>().len();
                }
            }
        }
        problem.diagnostics.lapses().missing_inner_points = missing;
        let mut incident = problem.incident.clone();
        incident.waves.retain(|wave| !problem.repeats_on_bodies(wave));
        let points = Self {
            inner,
            problem: problem.clone(),
            grid: grid.clone(),
            share: Arc::new(Share::new(grid, team)),
            fixed: None,
            corners: OnceLock::new(),
            incident,
            tones: OnceLock::new(),
        };
        let is_fixed = grid.is_at_rest() && !problem.medium.varies_in_time();
        let poses: Vec<Pose> = grid.bodies.iter().map(|body| body.motion.at(0.0)).collect();
        let fixed_row = |unknown: usize| {
            let (body, mut row) = (grid.owner(unknown).0, Row { step: 0, targets: Vec::new(), in_series: None });
            points.place(unknown, &poses[body], &mut row);
            let delay = row.targets[0].time - row.targets[row.targets.len() - 1].time;
            let spans = row.targets.iter().map(|target| points.incident.span_at(target.position));
            let span = match problem.obstacles[body].boundary.prescribed() {
                Some(_) => [f64::NEG_INFINITY, f64::INFINITY],
                None => {
                    spans.fold([f64::INFINITY, f64::NEG_INFINITY], |all, own| [all[0].min(own[0]), all[1].max(own[1])])
                }
            };
            FixedRow { delay, driven: [span[0] - grid.clock.step, span[1] + delay + grid.clock.step] }
        };
        Self { fixed: is_fixed.then(|| points.map_rows(ROWS_AT_A_TIME, fixed_row)), ..points }
    }

    pub fn unknown_of(&self, row: usize) -> usize {
        self.share.unknowns()[row] as usize
    }

    /// For the unknown of each row. A thread takes at least so many.
    fn map_rows<T: Send>(&self, least: usize, value_of: impl Fn(usize) -> T + Sync) -> Vec<T> {
        threads::map(self.share.unknowns(), least, |&unknown| value_of(unknown as usize))
    }

    /// The depth of the inner targets in the thinnest quarter of the walls, over how far sound goes in a step.
    pub fn thinness(&self) -> f64 {
        let mut depths: Vec<f64> = self.inner.iter().flatten().map(|inner| inner.depth).collect();
        depths.sort_unstable_by(f64::total_cmp);
        depths.get(depths.len() / 4).map_or(1.0, |depth| depth / (self.problem.medium.speed * self.grid.clock.step))
    }

    fn state(&self, body: &Body, node: usize, time: f64) -> NodeState {
        let point = body.surface.nodes[node];
        let (position, area) = body.motion.at(time).carry(point, body.surface.normals[node]);
        let sound_speed = self.problem.medium.speed_at(position, time);
        let mach = body.motion.velocity(point, time, 1e-2 * self.grid.clock.step) / sound_speed;
        NodeState { normal: area.normalize(), mach, sound_speed }
    }

    /// Moves the rows of the series on to `step`.
    pub fn advance(&self, rows: &mut [Row], step: usize) {
        let time = self.grid.clock.time(step);
        if let Some(fixed) = &self.fixed {
            for (row, FixedRow { delay, .. }) in rows.iter_mut().zip(fixed) {
                row.step = step;
                row.targets.iter_mut().zip([time, time - delay]).for_each(|(target, time)| target.time = time);
            }
            return;
        }
        let poses: Vec<Pose> = self.grid.bodies.iter().map(|body| body.motion.at(time)).collect();
        let parts = rows.chunks_mut(ROWS_AT_A_TIME).zip(self.share.unknowns().chunks(ROWS_AT_A_TIME));
        threads::for_each(parts, 1, |_, (rows, unknowns)| {
            for (row, &unknown) in rows.iter_mut().zip(unknowns) {
                row.step = step;
                self.place(unknown as usize, &poses[self.grid.owner(unknown as usize).0], row);
            }
        });
    }

    /// Sets the targets of a row. `pose` is that of its body at its step.
    fn place(&self, unknown: usize, pose: &Pose, row: &mut Row) {
        let (index, node) = self.grid.owner(unknown);
        let (body, time) = (&self.grid.bodies[index], self.grid.clock.time(row.step));
        let anchor = |point: Vec3, on_surface: bool| Some(Anchor { body: index, point, node: node as u32, on_surface });
        let point = body.surface.nodes[node];
        row.targets.clear();
        row.targets.reserve_exact(1 + usize::from(self.inner[unknown].is_some()));
        row.targets.push(Target { position: pose.position(point), time, weight: 1.0, anchor: anchor(point, true) });
        if let Some(InnerPoint { depth, share }) = self.inner[unknown] {
            let (inner, time) = (point - depth * body.surface.normals[node], time - self.delay(unknown, pose, time));
            let position = body.motion.at(time).position(inner);
            row.targets.push(Target { position, time, weight: -share, anchor: anchor(inner, false) });
        }
    }

    /// That of a row's inner target. It follows the space-time normal, then the point's own path, so that it absorbs at
    /// any speed.
    fn delay(&self, unknown: usize, pose: &Pose, time: f64) -> f64 {
        let Some(InnerPoint { depth, .. }) = self.inner[unknown] else { return 0.0 };
        let (index, node) = self.grid.owner(unknown);
        let body = &self.grid.bodies[index];
        let (point, state) = (body.surface.nodes[node], self.state(body, node, time));
        let depth =
            (pose.position(point) - pose.position(point - depth * body.surface.normals[node])).dot(&state.normal);
        let (across, speed) = (state.mach.dot(&state.normal), state.sound_speed);
        let along_path = ((1.0 - across * across) / (1.0 - state.mach.norm_squared())).sqrt();
        depth * (across + along_path) / ((1.0 - across * across) * speed)
    }

    /// The paper's jump coefficient λ = 1/(1 − (Vₙ/c)²) of the double layer along the spatial normal.
    pub fn lambda(&self, unknown: usize, step: usize) -> f64 {
        let (body, node) = self.grid.owner(unknown);
        let state = self.state(&self.grid.bodies[body], node, self.grid.clock.time(step));
        1.0 / (1.0 - state.mach.dot(&state.normal).powi(2))
    }

    /// For each row; see `corners.rs`. `at_rest` measures them in each node's rest frame.
    pub fn interior_shares(&self, step: usize, at_rest: bool) -> Nodal {
        let (bodies, time) = (&self.grid.bodies, self.grid.clock.time(step));
        let corners = self.corners.get_or_init(|| {
            bodies
                .iter()
                .zip(&self.problem.obstacles)
                .map(|(body, own)| corners_of(&body.surface, &own.solid.trim))
                .collect()
        });
        let of_body = |(body, corners): (&Arc<Body>, &Vec<Corner>)| {
            let pose = body.motion.at(time);
            interior_shares(&body.surface, corners, |node| {
                let stretch =
                    if at_rest { rest_frame_stretch(self.state(body, node, time).mach) } else { Mat3::identity() };
                stretch * pose.position_and_jacobian(body.surface.nodes[node]).1
            })
        };
        self.share.pick(&bodies.iter().zip(corners).flat_map(of_body).collect::<Vec<_>>())
    }

    /// (∂ₙ + Vₙ/c² ∂ₜ) of the incident field at a time, in the rows of the bodies that solve for the scattered field.
    pub fn incident_derivative(&self, time: f64) -> Nodal {
        let (clock, incident) = (self.grid.clock, &self.problem.incident);
        let of_node = |unknown: usize| {
            let (index, node) = self.grid.owner(unknown);
            if !self.grid.solves_for_scattered(&self.problem, index) {
                return 0.0;
            }
            let (body, state) = (&self.grid.bodies[index], self.state(&self.grid.bodies[index], node, time));
            let (position, length) =
                (body.motion.at(time).position(body.surface.nodes[node]), 0.01 * state.sound_speed * clock.step);
            let delay = state.mach.dot(&state.normal) / state.sound_speed;
            let [behind, ahead] =
                [-length, length].map(|shift| incident.value(position + shift * state.normal, time + shift * delay));
            (ahead - behind) / (2.0 * length)
        };
        self.map_rows(64, of_node).into()
    }

    fn tones(&self) -> &[Tones] {
        let Self { problem, grid, .. } = self;
        let of_wave = |wave: &Wave| {
            let has_data = |row: usize| !grid.solves_for_scattered(problem, grid.owner(self.unknown_of(row)).0);
            let mut rows: Vec<Row> = (0..self.count()).map(|row| self.row(row, 0)).collect();
            for (_, row) in rows.iter_mut().enumerate().filter(|(row, _)| !has_data(*row)) {
                row.targets.iter_mut().for_each(|target| target.weight = 0.0);
            }
            Tones::new(problem, wave, &rows, problem.common_velocity().unwrap_or_default(), grid.clock.step)
        };
        self.tones.get_or_init(|| {
            problem.incident.waves.iter().filter(|wave| problem.repeats_on_bodies(wave)).map(of_wave).collect()
        })
    }

    /// The right-hand side of every row, as far as it is prescribed.
    pub fn data(&self, rows: &[Row]) -> Result<Nodal> {
        let (time, mut data) = (self.grid.clock.time(rows[0].step), vec![0.0; rows.len()]);
        let of_row = |row: usize| {
            let body = self.grid.owner(self.unknown_of(row)).0;
            let boundary = &self.problem.obstacles[body].boundary;
            let of_target = |&Target { position, time, weight, .. }: &Target| {
                weight * (boundary.total_field(position, time) - self.incident.value(position, time))
            };
            if self.grid.solves_for_scattered(&self.problem, body) {
                0.0
            } else {
                rows[row].targets.iter().map(of_target).sum()
            }
        };
        let driven: Vec<usize> = match &self.fixed {
            Some(fixed) => {
                (0..fixed.len()).filter(|&row| fixed[row].driven[0] <= time && time <= fixed[row].driven[1]).collect()
            }
            None => (0..rows.len()).collect(),
        };
        // A line source takes an integral for each value.
        let least =
            if self.problem.dimension == 2 || self.incident.waves.iter().any(|wave| !wave.is_plain) { 8 } else { 256 };
        for (&row, value) in driven.iter().zip(threads::map(&driven, least, |&row| of_row(row))) {
            data[row] = value;
        }
        for tones in self.tones() {
            data.iter_mut().zip(tones.at(time)).for_each(|(data, incident)| *data -= incident);
        }
        match data.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(self.problem.data_not_finite(rows[row].targets[0].position, rows[row].targets[0].time)),
            None => Ok(data.into()),
        }
    }
}

struct FixedRow {
    /// That of its second target.
    delay: f64,
    /// Outside these times its data are zero.
    driven: [f64; 2],
}

struct NodeState {
    normal: Vec3,
    mach: Vec3,
    sound_speed: f64,
}

impl Series for Collocation {
    fn count(&self) -> usize {
        self.share.unknowns().len()
    }

    fn row(&self, index: usize, step: usize) -> Row {
        let (unknown, mut row) = (self.unknown_of(index), Row { step, targets: Vec::new(), in_series: Some(index) });
        let body = &self.grid.bodies[self.grid.owner(unknown).0];
        self.place(unknown, &body.motion.at(self.grid.clock.time(step)), &mut row);
        row
    }
}

#[derive(Clone, Copy)]
struct InnerPoint {
    /// Below the node, on the body at rest.
    depth: f64,
    share: f64,
}
