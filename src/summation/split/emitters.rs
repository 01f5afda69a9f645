//! The points from which the grid of the split is fed.
//!
//! A point y with the area vector N and the velocity v feeds (1/c²) φ_tt − Δφ with
//! w (`value` μ + `rate` μ̇/c) δ(x − y) + `double` { μ N·∇ᵧ δ(x − y) − ∂τ [ N·v μ δ(x − y)/c² ] }.

use super::carried::{CarriedSheets, Sheet};
use crate::geometry::{Body, Carried, Carrier, MAX_NODES, Pose, Vec3, rows_of};
use crate::grid::{Emission, Emissions, Grid, Shares, Spot};
use crate::incident::Monopole;
use crate::lanes::{PACK, threads};
use crate::medium::Medium;
use crate::problem::{Discretisation, Problem, Splitting, Strengths};
use std::array::from_fn;
use std::collections::BTreeSet;
use std::sync::Arc;

/// So many points, at most, give the mean Courant number.
const SAMPLED: usize = 64;
/// Rates are differences over this share of a step to either side.
const SHIFT: f64 = 0.02;

/// The points of one layer, or the point sources.
pub struct Emitters {
    pub medium: Arc<Medium>,
    /// The time step of the march.
    step: f64,
    /// The cells along each axis over which a point is spread.
    width: usize,
    sheets: Vec<Sheet>,
    carried: Option<CarriedSheets>,
    monopoles: Vec<Monopole>,
    /// The numbers of the points that give the mean Courant number.
    sampled: Vec<usize>,
    /// The nodes that the points need. Their `shares` count in this list.
    pub nodes: Vec<u32>,
    pub shares: Vec<Shares>,
}

/// The points on each element, which must lie closer together than the waves that the grid carries.
pub fn points_per_element(body: &Body, spacing: f64) -> usize {
    let cells = body.longest_edge * body.sweep.stretch[1] / spacing;
    match body.surface.dimension {
        2 => ((2.0 * cells) as usize + 2).min(32),
        _ if cells < 1.5 => 3,
        _ if cells < 5.0 => 6,
        _ => 16,
    }
}

fn sample_of(points: usize) -> Vec<usize> {
    (0..points).step_by(points.div_ceil(SAMPLED).max(1)).collect()
}

impl Emitters {
    pub fn of_layer(problem: &Problem, mesh: &Discretisation, layer: usize, splitting: &Splitting) -> Self {
        let (mut sheets, mut shares) = (Vec::new(), Vec::new());
        let bodies = mesh.bodies.iter().zip(&mesh.equation.layers[layer].strengths);
        for (body, &strengths) in bodies.filter(|(_, strengths)| !strengths.is_silent()) {
            let points = body.quadrature(points_per_element(body, splitting.spacing));
            shares.extend(
                points.iter().map(|point| Shares { nodes: point.nodes, values: point.basis.map(|value| value as f32) }),
            );
            let points = points.into_iter().map(|point| (point.position, point.area)).collect();
            sheets.push(Sheet { body: body.clone(), strengths, points });
        }
        let (medium, step, width) = (problem.medium().clone(), mesh.clock.step, splitting.source_width);
        let (sampled, nodes) = (sample_of(shares.len()), (0..mesh.node_count() as u32).collect());
        Self { medium, step, width, sheets, carried: None, monopoles: Vec::new(), sampled, nodes, shares }
    }

    /// Each source counts as a node, whose density is its signal.
    pub fn of_sources(problem: &Problem, mesh: &Discretisation, splitting: &Splitting) -> Self {
        let monopoles = problem.incident.monopoles(mesh.clock.step);
        let own =
            |node: usize| Shares { nodes: [node as u32; MAX_NODES], values: from_fn(|local| f32::from(local == 0)) };
        let shares = (0..monopoles.len()).map(own).collect();
        let (medium, step, width) = (problem.medium().clone(), mesh.clock.step, splitting.source_width);
        let (sampled, nodes) = (sample_of(monopoles.len()), (0..monopoles.len() as u32).collect());
        Self { medium, step, width, sheets: Vec::new(), carried: None, sampled, nodes, monopoles, shares }
    }

    /// Drops the points on the bodies that never come within `reach` cells of a part of a grid. It looks once in so many `levels`.
    pub fn confine(&mut self, part: &Grid, reach: f64, levels: usize) {
        let (mut is_kept, clock) = (vec![true; self.monopoles.len()], part.clock);
        for Sheet { body, points, .. } in &self.sheets {
            // No point is faster than sound.
            let (last, reach) = match body.motion.is_at_rest() {
                true => (0, reach),
                false => (clock.steps, reach + 0.5 * levels as f64 * part.courant),
            };
            let poses: Vec<Pose> = (0..=last).step_by(levels).map(|level| body.motion.at(clock.time(level))).collect();
            let is_far = |position: Vec3| {
                (1..part.dimension).any(|axis| {
                    let index = (position[axis] - part.origin[axis]) / part.spacing - part.beyond[axis][0] as f64;
                    index < -reach || index > part.shape[axis] as f64 + reach
                })
            };
            is_kept.extend(threads::map(points, 512, |&(point, _)| {
                !poses.iter().all(|pose| is_far(pose.position(point)))
            }));
        }
        self.sampled.iter().for_each(|&point| is_kept[point] = true);
        self.sampled.iter_mut().for_each(|point| *point = is_kept[..*point].iter().filter(|&&is_kept| is_kept).count());
        let mut of_sheets = is_kept[self.monopoles.len()..].iter();
        self.sheets.iter_mut().for_each(|sheet| sheet.points.retain(|_| of_sheets.next() == Some(&true)));
        self.sheets.iter_mut().for_each(|sheet| sheet.points.shrink_to_fit());
        self.shares =
            self.shares.iter().zip(&is_kept).filter_map(|(shares, is_kept)| is_kept.then_some(*shares)).collect();
        self.nodes = self.shares.iter().flat_map(|shares| shares.nodes).collect::<BTreeSet<_>>().into_iter().collect();
        for node in self.shares.iter_mut().flat_map(|shares| &mut shares.nodes) {
            *node = self.nodes.partition_point(|other| other < node) as u32;
        }
    }

    /// Leaves their motion to the GPU that has the whole `grid`, if it can follow that.
    pub fn leave_to_gpu(&mut self, grid: &Grid) {
        let is_affine = self.monopoles.is_empty() && self.sheets.iter().all(|sheet| !sheet.body.motion.has_map());
        let suits = is_affine && self.medium.variation.is_none() && !self.are_at_rest();
        self.carried = suits.then(|| CarriedSheets::new(&self.sheets, &self.shares, grid, self.width));
    }

    /// For how many blocks of so many `levels` the cells around them are found at a time. A GPU steps a few more cells in less time than
    /// the host finds them.
    pub fn blocks_in_one_region(&self, grid: &Grid, levels: usize) -> usize {
        const MOST_CELLS: f64 = 5.0;
        let mach = self.sheets.iter().map(|sheet| sheet.body.sweep.top_speed / self.medium.speed).fold(0.0, f64::max);
        let blocks = (MOST_CELLS / (mach * grid.courant * levels as f64)) as usize;
        if self.carried.is_some() { blocks.clamp(1, 8) } else { 1 }
    }

    /// In cells, how far around the corners of its `Emissions` a grid must be stepped, for sound that has gone this far from the points.
    pub fn radius_around_corners(&self, radius: f64, dimension: usize) -> f64 {
        // A block must be covered whole, and its first cell is rounded down.
        let of_block = (dimension as f64).sqrt() * (self.width / 2 + 1) as f64;
        self.carried.as_ref().map_or(radius, |carried| radius.hypot(carried.gap).max(of_block + carried.gap))
    }

    pub fn monopoles(&self) -> &[Monopole] {
        &self.monopoles
    }

    pub fn are_at_rest(&self) -> bool {
        self.sheets.iter().all(|sheet| sheet.body.motion.is_at_rest())
            && self.monopoles.iter().all(|own| own.track.motion.is_at_rest())
    }

    /// Whether the emissions are the same at every time.
    pub fn are_frozen(&self) -> bool {
        self.are_at_rest() && !self.medium.varies_in_time()
    }

    pub fn at(&self, grid: &Grid, time: f64) -> Emissions {
        if let Some(carried) = &self.carried {
            return carried.at(
                &self.sheets,
                (grid, self.width),
                [time, SHIFT * self.step],
                [self.medium.speed, self.step],
            );
        }
        let of_monopole =
            |own: &Monopole| self.emission(grid, (own.position(time), time), |_| ([1.0, 0.0], Vec3::zeros()));
        let mut all: Vec<_> = self.monopoles.iter().map(of_monopole).collect();
        for Sheet { body, strengths: Strengths { double, rate, value }, points } in &self.sheets {
            let shift = SHIFT * self.step;
            let poses = [-shift, 0.0, shift].map(|shift| body.motion.at(time + shift));
            let carrier = Carrier::new(&poses);
            let of_point = |[(before, area_before), (position, area), (after, area_after)]: [(Vec3, Vec3); 3]| {
                let (velocity, acceleration) =
                    ((after - before) / (2.0 * shift), (after + before - 2.0 * position) / (shift * shift));
                let (flow, size) = (area.dot(&velocity), area.norm());
                let flow_rate = (area_after - area_before).dot(&velocity) / (2.0 * shift) + area.dot(&acceleration);
                self.emission(grid, (position, time), |speed| {
                    let drag = double / (speed * speed);
                    (
                        [size * value - drag * flow_rate, size * rate / speed - drag * flow],
                        *double * area - drag * flow * velocity,
                    )
                })
            };
            let of_pack = |pack: &&[(Vec3, Vec3)]| {
                let (carried, of_point) =
                    (carrier.carry(&rows_of(&from_fn(|lane| pack[lane % pack.len()]))), &of_point);
                let vector =
                    |rows: &Carried, first: usize, lane: usize| Vec3::from_fn(|axis, _| rows[first + axis][lane]);
                let point = move |pose: usize, lane| (vector(&carried[pose], 0, lane), vector(&carried[pose], 3, lane));
                (0..pack.len()).map(move |lane| of_point([point(0, lane), point(1, lane), point(2, lane)]))
            };
            all.extend(threads::flat_map(&points.chunks(PACK).collect::<Vec<_>>(), 32, of_pack));
        }
        let courant_squared = self.sampled.iter().map(|&point| all[point].2).sum::<f32>() / self.sampled.len() as f32;
        let (points, corners) = all.into_iter().map(|(point, spot, _)| (point, spot.corner)).unzip();
        Emissions { points, corners, courant_squared, carried: None }
    }

    /// With its (cΔt/h)². `terms` gives, for the speed there, the monopole's factors of μ and μ̇, and the dipole's of μ.
    fn emission(
        &self,
        grid: &Grid,
        (position, time): (Vec3, f64),
        terms: impl Fn(f64) -> ([f64; 2], Vec3),
    ) -> (Emission, Spot, f32) {
        let (speed, h) = (self.medium.speed_at(position, time), grid.spacing);
        let ([of_density, of_rate], dipole) = terms(speed);
        // The wave equation multiplies by c² at x, and c²(x) ∇ᵧδ = c²(y) ∇ᵧδ + δ ∇c².
        let tilt = match (&self.medium.variation, dipole.try_normalize(0.0)) {
            (Some(variation), Some(direction)) => {
                let [behind, ahead] =
                    [-0.25, 0.25].map(|cells| variation.field.at(position + cells * h * direction, time));
                dipole.norm() * (ahead * ahead - behind * behind) / (0.5 * h * speed * speed)
            }
            _ => 0.0,
        };
        let courant_squared = (speed * grid.clock.step / h).powi(2);
        let scale = courant_squared / h.powi(grid.dimension as i32 - 2);
        let spot = Spot::of(grid, position, self.width);
        let emission = Emission {
            place: spot.place_in(grid, self.width),
            of_density: (scale * (of_density + tilt)) as f32,
            of_change: (scale * of_rate / self.step) as f32,
            dipole: (dipole * (scale / h)).cast().into(),
            ..Emission::default()
        };
        (emission, spot, courant_squared as f32)
    }
}
