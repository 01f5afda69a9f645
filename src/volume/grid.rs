//! The box of cells, its time step, and the perfectly matched layer on its faces.

use crate::error::{Error, Result, short};
use crate::formula::Program;
use crate::geometry::{Vec3, bounds, spaced};
use crate::kernels::Clock;
use crate::lanes::PACK;
use crate::medium::{spread, survey};
use crate::problem::Problem;

/// The reach of the stencil. So many cells on each face stay zero.
pub const HALO: usize = 4;
/// The cells on each face that belong to the layer: the halo, the absorbing cells, and one that it reaches into.
pub const FACE: usize = PACK;
const ABSORBING: usize = FACE - HALO - 1;
/// The second derivative to eighth order, from the centre outward.
pub const SECOND: [f64; 5] = [-205.0 / 72.0, 1.6, -0.2, 8.0 / 315.0, -1.0 / 560.0];
/// The flux between two cells whose difference is exactly `SECOND`. Stretching any other first derivative would make
/// the layer reflect low frequencies.
pub const FLUX: [f64; 4] = [205.0 / 144.0, -127.0 / 720.0, 17.0 / 720.0, -1.0 / 560.0];
/// The largest cΔt/h. It is stable in 3D, and keeps a wall from passing a whole near-wall zone in one step.
pub const COURANT: f64 = 0.36;
pub const MAX_STEPS: f64 = 4e6;

/// What the accuracy asks of the grid.
#[derive(Clone, Copy, Debug)]
pub struct Spacing {
    pub cell: f64,
    pub longest_step: f64,
    /// How far apart the sensors' samples may be.
    pub sample_interval: f64,
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub dimension: usize,
    /// The first is a multiple of `PACK`, and the last is 1 in 2D.
    pub shape: [usize; 3],
    pub origin: Vec3,
    pub spacing: f64,
    pub clock: Clock,
    /// The largest cΔt/h.
    pub courant: f64,
    pub steps_per_sample: usize,
}

/// One of the layer's slabs: `FACE` cells thick along `axis`, and as wide as the grid otherwise.
#[derive(Clone, Copy)]
pub struct Face {
    pub axis: usize,
    /// The grid index of its first cell along the axis.
    pub start: usize,
    pub shape: [usize; 3],
    /// For each memory variable, its decay in a step and its gain: ψ follows the flux to the next cell, and ζ the
    /// stretched second difference at the cell.
    pub profiles: [[[f32; FACE]; 2]; 2],
}

impl Grid {
    /// A grid around the bodies, the sensors and `shown`, whose steps fall on `times` where that costs little.
    pub fn new(problem: &Problem, spacing: Spacing, shown: &[Vec3], times: &[f64]) -> Result<Self> {
        let (h, dimension) = (spacing.cell, problem.dimension);
        let [low, high] = region(problem, shown);
        let anchor = problem.obstacles[0].sweep.center;
        let (mut shape, mut origin) = ([1; 3], Vec3::zeros());
        for axis in 0..dimension {
            // The odd offset keeps symmetric bodies from lying exactly on grid points.
            let first = ((low[axis] - anchor[axis]) / h).floor() - (FACE + 2) as f64 - 0.137 * (axis + 1) as f64;
            origin[axis] = anchor[axis] + first * h;
            shape[axis] = ((high[axis] - origin[axis]) / h).ceil().min(1e9) as usize + FACE + 3;
        }
        shape[0] = shape[0].next_multiple_of(PACK);
        let size = Vec3::from_fn(|axis, _| (shape[axis] - 1) as f64 * h);
        let inside =
            |[a, b]: [f64; 2], _| Some(origin + size.component_mul(&Vec3::new(a, b, (97.0 * a + 31.0 * b).fract())));
        let fastest = match &problem.medium.variation {
            Some(variation) => survey(variation.field.clone(), &problem.surroundings(&inside, problem.end))?.0.range[1]
                .max(problem.medium.range[1]),
            None => problem.medium.speed,
        };
        let stable = COURANT * h / fastest;
        if let Some(step) = problem.step.filter(|&step| step > stable * (1.0 + 1e-9)) {
            let cause = format!(
                "`volume` is unstable at a step of {}. Leave it out, or keep it below {}",
                short(step),
                short(stable)
            );
            return Err(Error::at_key("time.step", cause));
        }
        let (clock, steps_per_sample) = clock(problem, spacing, stable, times)?;
        Ok(Self { dimension, shape, origin, spacing: h, clock, courant: fastest * clock.step / h, steps_per_sample })
    }

    /// As a float, because a grid may be far too large to exist.
    pub fn cell_count(&self) -> f64 {
        self.shape.iter().map(|&side| side as f64).product()
    }

    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    /// Three levels, the Courant numbers, the wall's marks, and two memory variables on the faces.
    pub fn bytes(&self) -> f64 {
        let on_faces: f64 = self.shape[..self.dimension].iter().map(|&side| 2.0 * FACE as f64 / side as f64).sum();
        self.cell_count() * (21.0 + 8.0 * on_faces)
    }

    pub fn strides(&self) -> [usize; 3] {
        strides(self.shape)
    }

    pub fn position(&self, cell: usize) -> Vec3 {
        self.origin + Vec3::from_fn(|axis, _| (cell / self.strides()[axis] % self.shape[axis]) as f64) * self.spacing
    }

    /// The convolutional layer of Pasalic and McGarry. Its frequency shift stops the slow drift of a plain one.
    pub fn faces(&self) -> Vec<Face> {
        let (peak, shift) = (1.3 * self.courant, 0.02 * self.courant / self.shape[0] as f64);
        let face = |(axis, is_high): (usize, bool)| {
            let profile = |ahead: f64| {
                let damping = |index: usize| {
                    let (from_inside, ahead) = if is_high { (index, ahead) } else { (FACE - 1 - index, -ahead) };
                    let depth = (from_inside as f64 + ahead - 0.5).max(0.0) / ABSORBING as f64;
                    if from_inside < FACE - HALO { peak * depth * depth } else { 0.0 }
                };
                let decay = |index: usize| (-(damping(index) + shift)).exp();
                let gain = |index: usize| damping(index) / (damping(index) + shift) * (decay(index) - 1.0);
                [std::array::from_fn(|index| decay(index) as f32), std::array::from_fn(|index| gain(index) as f32)]
            };
            let mut shape = self.shape;
            shape[axis] = FACE;
            Face {
                axis,
                start: if is_high { self.shape[axis] - FACE } else { 0 },
                shape,
                profiles: [profile(0.5), profile(0.0)],
            }
        };
        (0..self.dimension).flat_map(|axis| [(axis, false), (axis, true)]).map(face).collect()
    }
}

pub fn strides(shape: [usize; 3]) -> [usize; 3] {
    [1, shape[0], shape[0] * shape[1]]
}

/// The box that the waves must be followed in: wherever the bodies and the sensors go, and any part of the medium that
/// is steep enough to send sound back in time.
fn region(problem: &Problem, shown: &[Vec3]) -> [Vec3; 2] {
    let mut points = shown.to_vec();
    for obstacle in &problem.obstacles {
        let [low, high] = bounds(obstacle.sweep.samples.iter().map(|sample| &sample.position));
        points.extend([low.add_scalar(-0.3 * obstacle.sweep.radius), high.add_scalar(0.3 * obstacle.sweep.radius)]);
    }
    points.extend(
        problem.sensors.iter().flat_map(|sensor| spaced(0.0, problem.end, 129).map(|time| sensor.track.position(time))),
    );
    let [low, high] = bounds(&points);
    if let Some(variation) = &problem.medium.variation {
        let slopes = Program::new(&[0, 1, 2, 3].map(|axis| variation.field.formula.derivative(axis)));
        let solids: Vec<Vec3> = problem
            .obstacles
            .iter()
            .flat_map(|obstacle| &obstacle.sweep.samples)
            .map(|sample| sample.position)
            .collect();
        let [body_low, body_high] = bounds(&solids);
        let gap = |point: Vec3, low: Vec3, high: Vec3| {
            (low - point).sup(&(point - high)).sup(&Vec3::zeros()).norm() / problem.medium.range[1]
        };
        let reach = 0.5 * problem.medium.range[1] * (problem.end - problem.onset);
        for index in 0..20_000 {
            let [a, b, c, d, e, ..] = spread(index);
            let (margin, time) = (reach * e, problem.onset + d * (problem.end - problem.onset));
            let mut point =
                low.add_scalar(-margin) + (high - low).add_scalar(2.0 * margin).component_mul(&Vec3::new(a, b, c));
            point.z *= f64::from(problem.dimension == 3);
            let [x, y, z, rate] = slopes.values([point.x, point.y, point.z, time]);
            let steepness = Vec3::new(x, y, z).norm().max(rate.abs() / problem.medium.speed);
            let is_heard =
                gap(point, body_low, body_high) < time - problem.onset && gap(point, low, high) < problem.end - time;
            if is_heard && steepness * problem.time_scale() > 0.5 * problem.solver.accuracy {
                points.push(point);
            }
        }
    }
    bounds(&points)
}

fn clock(problem: &Problem, spacing: Spacing, stable: f64, times: &[f64]) -> Result<(Clock, usize)> {
    let longest = problem.step.unwrap_or(spacing.longest_step.min(stable));
    let steps = (problem.end - problem.onset.min(0.0)) / longest;
    if steps.is_nan() || steps > MAX_STEPS {
        let cause = format!(
            "`volume` needs {} steps, and the limit is {MAX_STEPS}. Shorten the run, or use the `spline` scheme",
            short(steps)
        );
        return Err(Error::at_key("time", cause));
    }
    let per_sample = ((spacing.sample_interval / longest) as usize).max(1);
    let fewest = (problem.end / (longest * per_sample as f64) - 1e-6).ceil() as usize;
    let hits_times = |samples: &usize| {
        times.iter().all(|time| ((time / problem.end * (samples * per_sample) as f64 + 1e-6).fract()) < 2e-6)
    };
    let samples = (fewest..fewest + fewest / 8).find(hits_times).unwrap_or(fewest);
    let step = problem.step.unwrap_or(problem.end / (samples * per_sample) as f64);
    let (first, last) = ((problem.onset / step).floor(), (problem.end / step - 1e-6).ceil());
    let first = first.min(last - 1.0);
    Ok((Clock { start: first * step, step, steps: (last - first) as usize }, per_sample))
}
