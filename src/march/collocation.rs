//! Where the boundary condition is imposed, in the rows of one rank.

use super::corners::{Corner, corners_of, interior_shares};
use super::inner::inner_depths;
use super::lossy_data::LossyData;
use super::nodal::{Nodal, nodal};
use super::share::Share;
use super::solution::Solution;
use super::tones::Tones;
use crate::error::Result;
use crate::geometry::{Body, Mat3, Moment, Vec3, rest_frame_stretch};
use crate::incident::{Incident, Wave};
use crate::kernels::{Anchor, RestingRow, Row, Target};
use crate::lanes::threads;
use crate::parallel::Communicator;
use crate::problem::{Density, Discretisation, Dof, Layer, Problem, RowRule, Side};
use crate::summation::Series;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

pub struct Collocation {
    problem: Arc<Problem>,
    mesh: Discretisation,
    pub share: Arc<Share>,
    /// The unknown of each row.
    pub dofs: Vec<Dof>,
    /// For each node, the depth of the second target of its rows, on the body at rest.
    inner: Vec<Option<f64>>,
    /// For each node, whether it lies on the wall of a recess, where the medium in front has no row.
    is_walled: Vec<bool>,
    /// Where the rows differ from step to step only in their time.
    fixed: Option<Vec<FixedRow>>,
    /// The corners of each body.
    corners: OnceLock<Vec<Vec<Corner>>>,
    /// For each region the waves that are evaluated at every step, and then the others.
    incident: Vec<Incident>,
    tones: OnceLock<Vec<Tones>>,
    /// The losses, which the medium's `incident` lacks.
    lossy: Option<LossyData>,
}

const ROWS_AT_A_TIME: usize = 512;

impl Collocation {
    pub fn new(solution: &Solution, comm: &Communicator) -> Self {
        let Solution { problem, mesh, .. } = solution;
        let share = Arc::new(Share::new(mesh, comm));
        let (mut inner, mut missing) = (vec![None; mesh.node_count()], 0);
        for ((obstacle, body), condition) in problem.obstacles.iter().zip(&mesh.bodies).zip(&mesh.equation.conditions) {
            if condition.rows.iter().any(|row| row.inner_share != 0.0) {
                let medium = &mesh.equation.regions[mesh.equation.region_beside(obstacle.index, Side::Outside)].medium;
                let depths = inner_depths(medium, &obstacle.solid, body, mesh.clock.step);
                // A node on a knife's edge has no point inside either, but its neighbours absorb for it.
                let elements =
                    body.surface.elements.iter().map(|element| &element.nodes[..body.surface.nodes_per_element()]);
                let bare = elements.filter(|nodes| nodes.iter().all(|&node| depths[node as usize].is_none()));
                missing += bare.flatten().collect::<BTreeSet<_>>().len();
                inner[body.nodes()].copy_from_slice(&depths);
            }
        }
        problem.diagnostics.counters().missing_inner_points = missing;
        let mut incident = mesh.equation.incident_by_region(problem);
        incident[0].waves.retain(|wave| !problem.repeats_on_bodies(wave));
        let lossy = LossyData::take_from(&mut incident[0], mesh.clock.steps);
        let dofs = share.unknowns().iter().map(|&index| share.dofs.at(index as usize)).collect();
        let (fixed, corners, tones) = (None, OnceLock::new(), OnceLock::new());
        let mut is_walled = vec![false; mesh.node_count()];
        for (body, mouth) in
            problem.recesses().filter_map(|own| Some((&mesh.bodies[own.index], own.solid.trim.mouth()?)))
        {
            is_walled[body.nodes()].fill(true);
            body.shares_of_patch(mouth).into_iter().for_each(|(node, share)| is_walled[node] = share < 1.0);
        }
        let points = Self {
            inner,
            is_walled,
            problem: problem.clone(),
            mesh: mesh.clone(),
            share,
            dofs,
            fixed,
            corners,
            incident,
            tones,
            lossy,
        };
        let is_fixed = mesh.is_at_rest() && !problem.medium().varies_in_time();
        let moments = points.moments(mesh.clock.time(0));
        let fixed_row = |dof: Dof| {
            let (body, mut row) = (dof.body, Row { step: 0, targets: Vec::new() });
            points.place(dof, &moments[body], &mut row);
            let delay = row.targets[0].time - row.targets[row.targets.len() - 1].time;
            let spans =
                row.targets.iter().map(|target| points.incident[points.region_of(dof)].span_at(target.position));
            let span = match problem.obstacles[body].boundary.prescribed() {
                Some(_) => [f64::NEG_INFINITY, f64::INFINITY],
                None => {
                    spans.fold([f64::INFINITY, f64::NEG_INFINITY], |all, own| [all[0].min(own[0]), all[1].max(own[1])])
                }
            };
            FixedRow { delay, driven: [span[0] - mesh.clock.step, span[1] + delay + mesh.clock.step] }
        };
        Self { fixed: is_fixed.then(|| points.map_rows(ROWS_AT_A_TIME, fixed_row)), ..points }
    }

    pub fn dof_of(&self, row: usize) -> Dof {
        self.dofs[row]
    }

    fn rule(&self, dof: Dof) -> RowRule {
        self.mesh.equation.conditions[dof.body].rows[dof.unknown]
    }

    /// The region whose terms a row adds up.
    pub fn region_of(&self, dof: Dof) -> usize {
        self.mesh.equation.region_beside(dof.body, self.rule(dof).region)
    }

    /// The rows as a GPU places them.
    pub fn resting_rows(&self) -> Vec<RestingRow> {
        self.map_rows(ROWS_AT_A_TIME, |dof| {
            let ((index, node), rule) = (self.mesh.owner(dof.node), self.rule(dof));
            let (body, depth) = (&self.mesh.bodies[index], self.inner[dof.node].filter(|_| rule.inner_share != 0.0));
            RestingRow {
                point: (body.surface.nodes[node] - body.sweep.center).cast().into(),
                body: index as u32,
                normal: body.surface.normals[node].cast().into(),
                depth: depth.unwrap_or(0.0) as f32,
                inner_share: depth.map_or(0.0, |_| rule.inner_share) as f32,
                has_data: rule.has_data.into(),
                ..RestingRow::default()
            }
        })
    }

    fn corners(&self) -> &[Vec<Corner>] {
        let with_trims =
            self.mesh.bodies.iter().zip(self.problem.obstacles.iter().map(|obstacle| &obstacle.solid.trim));
        self.corners.get_or_init(|| with_trims.map(|(body, trim)| corners_of(&body.surface, trim)).collect())
    }

    /// Whether every interior angle is that of a smooth surface, whatever the motion.
    pub fn is_smooth(&self) -> bool {
        self.corners().iter().all(Vec::is_empty)
    }

    /// A value for each row. A thread takes at least so many.
    fn map_rows<T: Send>(&self, least: usize, value_of: impl Fn(Dof) -> T + Sync) -> Vec<T> {
        threads::tabulate(self.count(), least, |row| value_of(self.dof_of(row)))
    }

    /// The depth of the inner targets in the thinnest quarter of the walls, over how far sound goes in a step.
    pub fn thinness(&self) -> f64 {
        let mut depths: Vec<f64> = self.inner.iter().flatten().copied().collect();
        depths.sort_unstable_by(f64::total_cmp);
        depths.get(depths.len() / 4).map_or(1.0, |depth| depth / (self.problem.medium().speed * self.mesh.clock.step))
    }

    pub fn moment(&self, body: usize, time: f64) -> Moment {
        self.mesh.bodies[body].motion.moment(time, 1e-2 * self.mesh.clock.step)
    }

    fn moments(&self, time: f64) -> Vec<Moment> {
        (0..self.mesh.bodies.len()).map(|body| self.moment(body, time)).collect()
    }

    /// In the fluid of a `region`.
    fn state(&self, (body, region): (&Body, usize), node: usize, moment: &Moment) -> NodeState {
        let point = body.surface.nodes[node];
        let (position, area) = moment.pose.carry(point, body.surface.normals[node]);
        let sound_speed = self.mesh.equation.regions[region].medium.speed_at(position, moment.time);
        NodeState { normal: area.normalize(), mach: moment.velocity(point) / sound_speed, sound_speed }
    }

    /// Moves the rows of the series on to `step`.
    pub fn advance(&self, rows: &mut [Row], step: usize) {
        let time = self.mesh.clock.time(step);
        if let Some(fixed) = &self.fixed {
            let parts = rows.chunks_mut(ROWS_AT_A_TIME).zip(fixed.chunks(ROWS_AT_A_TIME));
            return threads::for_each(parts, 2, |_, (rows, fixed)| {
                for (row, FixedRow { delay, .. }) in rows.iter_mut().zip(fixed) {
                    row.step = step;
                    row.targets.iter_mut().zip([time, time - delay]).for_each(|(target, time)| target.time = time);
                }
            });
        }
        self.place_all(&self.dofs, rows, step);
    }

    pub fn rows_of(&self, dofs: &[Dof], step: usize) -> Vec<Row> {
        let mut rows = vec![Row { step, targets: Vec::new() }; dofs.len()];
        self.place_all(dofs, &mut rows, step);
        rows
    }

    /// Makes the `rows` those of some `dofs` at a step.
    pub fn place_all(&self, dofs: &[Dof], rows: &mut [Row], step: usize) {
        let moments = self.moments(self.mesh.clock.time(step));
        threads::for_each(rows.chunks_mut(ROWS_AT_A_TIME).zip(dofs.chunks(ROWS_AT_A_TIME)), 1, |_, (rows, dofs)| {
            for (row, &dof) in rows.iter_mut().zip(dofs) {
                row.step = step;
                self.place(dof, &moments[dof.body], row);
            }
        });
    }

    /// Sets the targets of a row. The `moment` is that of its body at its step.
    fn place(&self, dof: Dof, moment: &Moment, row: &mut Row) {
        let ((index, node), share) = (self.mesh.owner(dof.node), self.rule(dof).inner_share);
        let depth = self.inner[dof.node].filter(|_| share != 0.0);
        let (body, Moment { pose, time, .. }) = (&self.mesh.bodies[index], moment);
        let anchor = |point: Vec3, on_surface: bool| Some(Anchor { body: index, point, node: node as u32, on_surface });
        let point = body.surface.nodes[node];
        row.targets.clear();
        row.targets.reserve_exact(1 + usize::from(depth.is_some()));
        row.targets.push(Target {
            position: pose.position(point),
            time: *time,
            weight: f64::from(!self.is_walled[dof.node] || self.rule(dof).region == Side::Inside),
            anchor: anchor(point, true),
        });
        if let Some(depth) = depth {
            let (inner, time) = (
                point - depth * body.surface.normals[node],
                time - self.delay((body, self.region_of(dof)), node, depth, moment),
            );
            // The excess of a ground that yields has no mirror image.
            let inner = if self.problem.ground.is_some() {
                self.problem.obstacles[index].solid.trim.cuts.fold(inner)
            } else {
                inner
            };
            let position = body.motion.at(time).position(inner);
            row.targets.push(Target { position, time, weight: -share, anchor: anchor(inner, false) });
        }
    }

    /// The time by which a row's inner target is earlier. It follows the space-time normal, then the point's own path, so that it absorbs at
    /// any speed.
    fn delay(&self, (body, region): (&Body, usize), node: usize, depth: f64, moment: &Moment) -> f64 {
        let (point, pose, state) = (body.surface.nodes[node], &moment.pose, self.state((body, region), node, moment));
        let depth =
            (pose.position(point) - pose.position(point - depth * body.surface.normals[node])).dot(&state.normal);
        let (across, speed) = (state.mach.dot(&state.normal), state.sound_speed);
        let along_path = ((1.0 - across * across) / (1.0 - state.mach.norm_squared())).sqrt();
        depth * (across + along_path) / ((1.0 - across * across) * speed)
    }

    /// The paper's jump coefficient λ = 1/(1 − (Vₙ/c)²) of the double layer along the spatial normal.
    pub fn lambda(&self, node: usize, step: usize) -> f64 {
        let (body, node) = self.mesh.owner(node);
        let state = self.state((&self.mesh.bodies[body], 0), node, &self.moment(body, self.mesh.clock.time(step)));
        1.0 / (1.0 - state.mach.dot(&state.normal).powi(2))
    }

    /// The jump of a layer in each of the `rows` of some `dofs` at a step, if it has a double layer.
    ///
    /// A constant density's double layer is 0 outside and −1 inside, and 1 more for a room. Where the summation gives that
    /// `unit_double_layer`, the jump follows from it and cancels the quadrature error. Elsewhere the interior angle serves.
    pub fn jumps(
        &self,
        layer: usize,
        (dofs, rows, step): (&[Dof], &[Row], usize),
        unit_double_layer: Option<&[f64]>,
    ) -> Option<Nodal> {
        let Layer { strengths, region, density } = &self.mesh.equation.layers[layer];
        strengths.iter().find(|strengths| strengths.double != 0.0)?;
        let frame = Some(if matches!(density, Density::Incident(_)) { 0 } else { *region });
        let angles = unit_double_layer.map_or_else(|| self.interior_shares(step, frame), |_| Vec::new());
        let jump = |(index, (&dof, Row { targets, .. })): (usize, (&Dof, &Row))| {
            let exact = if self.rule(dof).limit == Side::Inside { -1.0 } else { 0.0 };
            let of_room = f64::from(self.problem.obstacles[dof.body].solid.is_room);
            strengths[dof.body].double
                * match unit_double_layer {
                    Some(found) => (exact + of_room) * targets.iter().map(|own| own.weight).sum::<f64>() - found[index],
                    None => targets[0].weight * (exact + angles[dof.node]),
                }
        };
        Some(nodal(dofs.iter().zip(rows).enumerate().map(jump)))
    }

    /// What a row in front of a baffle has beside its layers: minus the field on the node, or on a wall of a recess the row's own
    /// unknown. It is the index of an unknown, and its weight.
    pub fn beside_layers(&self, row: usize) -> Option<(usize, f64)> {
        let dof = self.dofs[row];
        self.problem.obstacles[dof.body].solid.trim.baffle.filter(|_| self.rule(dof).region == Side::Outside)?;
        Some((if self.is_walled[dof.node] { self.share.unknowns()[row] as usize } else { dof.node }, -1.0))
    }

    /// The share of a small ball around each node that lies in its body. With a `region`, it is measured in the node's rest frame there.
    pub fn interior_shares(&self, step: usize, region: Option<usize>) -> Vec<f64> {
        let (bodies, time) = (&self.mesh.bodies, self.mesh.clock.time(step));
        let of_body = |((body, corners), moment): ((&Arc<Body>, &Vec<Corner>), Moment)| {
            interior_shares(&body.surface, corners, |node| {
                let stretch = |region: usize| rest_frame_stretch(self.state((body, region), node, &moment).mach);
                region.map_or(Mat3::identity(), stretch) * moment.pose.position_and_jacobian(body.surface.nodes[node]).1
            })
        };
        bodies.iter().zip(self.corners()).zip(self.moments(time)).flat_map(of_body).collect()
    }

    /// (∂ₙ + Vₙ/c² ∂ₜ) of the incident field at a node of a body, at a `moment` of that.
    pub fn incident_slope(&self, body: &Body, node: usize, moment: &Moment) -> f64 {
        let state = self.state((body, 0), node, moment);
        // The field of a source nearby changes within an element, however long the waves are.
        let length = 0.01 * (state.sound_speed * self.mesh.clock.step).min(body.longest_edge);
        let position = moment.pose.position(body.surface.nodes[node]);
        let delay = state.mach.dot(&state.normal) / state.sound_speed;
        let [behind, ahead] = [-length, length]
            .map(|shift| self.problem.incident.value(position + shift * state.normal, moment.time + shift * delay));
        (ahead - behind) / (2.0 * length)
    }

    /// That slope at a time, in the rows of the solid bodies that solve for the scattered field.
    pub fn incident_derivative(&self, time: f64) -> Nodal {
        let (equation, moments) = (&self.mesh.equation, self.moments(time));
        let of_node = |dof: Dof| {
            let (index, node) = self.mesh.owner(dof.node);
            let is_given = equation.solves_for_scattered(index) && equation.conditions[index].inner_speed.is_none();
            if is_given { self.incident_slope(&self.mesh.bodies[index], node, &moments[index]) } else { 0.0 }
        };
        self.map_rows(64, of_node).into()
    }

    /// The rows at a step. Those in which the medium's incident field is no datum have no weights.
    fn lit_rows(&self, step: usize) -> Vec<Row> {
        let mut rows: Vec<Row> = self.rows(step);
        for (row, _) in
            rows.iter_mut().zip(&self.dofs).filter(|(_, dof)| !self.rule(**dof).has_data || self.region_of(**dof) > 0)
        {
            row.targets.iter_mut().for_each(|target| target.weight = 0.0);
        }
        rows
    }

    fn tones(&self) -> &[Tones] {
        let Self { problem, mesh, .. } = self;
        let of_wave = |wave: &Wave| {
            Tones::new(problem, wave, &self.lit_rows(0), problem.common_velocity().unwrap_or_default(), mesh.clock.step)
        };
        self.tones.get_or_init(|| {
            problem.incident.waves.iter().filter(|wave| problem.repeats_on_bodies(wave)).map(of_wave).collect()
        })
    }

    /// The right-hand side of every row, as far as it is prescribed.
    pub fn data(&self, rows: &[Row]) -> Result<Nodal> {
        let (time, mut data) = (self.mesh.clock.time(rows[0].step), vec![0.0; rows.len()]);
        let of_row = |row: usize| {
            let dof = self.dof_of(row);
            let boundary = &self.problem.obstacles[dof.body].boundary;
            let of_target = |&Target { position, time, weight, .. }: &Target| {
                weight
                    * (boundary.total_field(position, time) - self.incident[self.region_of(dof)].value(position, time))
            };
            if self.rule(dof).has_data { rows[row].targets.iter().map(of_target).sum() } else { 0.0 }
        };
        let driven: Vec<usize> = match &self.fixed {
            Some(fixed) => {
                (0..fixed.len()).filter(|&row| fixed[row].driven[0] <= time && time <= fixed[row].driven[1]).collect()
            }
            None => (0..rows.len()).collect(),
        };
        // A line source takes an integral for each value.
        let least = if self.problem.dimension == 2 || self.incident[0].waves.iter().any(|wave| !wave.is_plain) {
            8
        } else {
            256
        };
        for (&row, value) in driven.iter().zip(threads::map(&driven, least, |&row| of_row(row))) {
            data[row] = value;
        }
        if let Some(lossy) = &self.lossy {
            let added = lossy.at(rows[0].step, |step| self.lit_rows(step))?;
            data.iter_mut().zip(added).for_each(|(data, incident)| *data -= incident);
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
    /// The time by which the row's second target is earlier.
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

    fn rows(&self, step: usize) -> Vec<Row> {
        self.rows_of(&self.dofs, step)
    }
}
