//! Where each point of a body is at each time.

use super::keyframes::Keyframes;
use crate::formula::{Expr, Program, Unary};
use crate::geometry::planes::Image;
use crate::geometry::space::{Mat3, Vec3};
use nalgebra::Rotation3;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Deformation {
    /// Scale (a function of t) and spin about the centre, then translation.
    Similar {
        scale: Option<(Expr, Arc<Program>)>,
        spin: Vec3,
        velocity: Vec3,
    },
    Keyframes(Arc<Keyframes>),
    /// The position as a function of x, y, z and t: alone, and followed by its Jacobian column by column.
    Map {
        position: Arc<Program>,
        with_jacobian: Arc<Program>,
        /// Whether the Jacobian depends on t alone.
        is_affine: bool,
    },
    /// One motion, and then another that carries it.
    Composed(Arc<[Motion; 2]>),
}

impl Deformation {
    pub fn similar(scale: Option<Expr>, spin: Vec3, velocity: Vec3) -> Self {
        let scale = scale.map(|expr| (expr.clone(), Arc::new(Program::new(&[expr]))));
        Self::Similar { scale, spin, velocity }
    }

    pub fn map(position: [Expr; 3]) -> Self {
        let columns = (0..3).flat_map(|axis| position.iter().map(move |component| component.derivative(axis)));
        let outputs: Vec<Expr> = position.iter().cloned().chain(columns).collect();
        let is_affine = position.iter().all(|component| component.is_affine_in(3));
        Self::Map { position: Program::new(&position).into(), with_jacobian: Program::new(&outputs).into(), is_affine }
    }
}

#[derive(Clone, Debug)]
pub struct Motion {
    pub dimension: usize,
    pub center: Vec3,
    pub deformation: Deformation,
    /// Outside these times the formulas may not hold, so the motion slows smoothly to rest within `braking`.
    pub trusted: [f64; 2],
    pub braking: [f64; 2],
}

/// The point X is at `center` + `scale` · `rotation` (X − the centre at rest).
pub struct MotionFormulas {
    pub center: [Expr; 3],
    pub rotation: [[Expr; 3]; 3],
    pub scale: Expr,
}

/// A motion at one time.
#[derive(Clone, Debug)]
pub enum Pose {
    /// `to` + `linear` (X − `from`)
    Affine {
        from: Vec3,
        to: Vec3,
        linear: Mat3,
        cofactor: Mat3,
    },
    Map {
        position: Arc<Program>,
        with_jacobian: Arc<Program>,
        time: f64,
    },
    /// One after the other, where either is a map.
    Composed(Box<[Pose; 2]>),
}

/// A pose with its velocities, for many points.
pub struct Moment {
    pub time: f64,
    pub pose: Pose,
    rates: Rates,
}

#[allow(clippy::large_enum_variant, reason = "it lives on the stack, for a short while")]
enum Rates {
    Uniform(Vec3),
    /// Two poses, and the time between them.
    Between([Pose; 2], f64),
}

impl Rates {
    fn of(&self, point: Vec3) -> Vec3 {
        match self {
            Self::Uniform(velocity) => *velocity,
            Self::Between([before, after], interval) => (after.position(point) - before.position(point)) / *interval,
        }
    }
}

impl Moment {
    /// Of the body's point `point`.
    pub fn velocity(&self, point: Vec3) -> Vec3 {
        self.rates.of(point)
    }
}

impl Motion {
    pub fn new(dimension: usize, center: Vec3, deformation: Deformation) -> Self {
        Self { dimension, center, deformation, trusted: [f64::NEG_INFINITY, f64::INFINITY], braking: [1.0; 2] }
    }

    pub fn translation(dimension: usize, velocity: Vec3) -> Self {
        Self::new(dimension, Vec3::zeros(), Deformation::similar(None, Vec3::zeros(), velocity))
    }

    /// This motion as `outer` carries it. It stays as simple as it can, so that a steady one is known as such.
    pub fn then(mut self, outer: &Self) -> Self {
        let is_still = self.shift() == Some(Vec3::zeros());
        match (outer.shift(), &mut self.deformation) {
            (Some(added), Deformation::Similar { velocity, .. }) => *velocity += added,
            (Some(added), _) if added == Vec3::zeros() => {}
            _ if is_still => return outer.clone(),
            _ => return Self::new(self.dimension, self.center, Deformation::Composed(Arc::new([self, outer.clone()]))),
        }
        self
    }

    /// The velocity of a translation that does not even scale.
    #[inline]
    pub fn shift(&self) -> Option<Vec3> {
        match self.deformation {
            Deformation::Similar { scale: None, spin, velocity } if spin == Vec3::zeros() => Some(velocity),
            _ => None,
        }
    }

    /// Whether it can move one part of a body and not the others.
    pub fn has_map(&self) -> bool {
        match &self.deformation {
            Deformation::Similar { .. } | Deformation::Keyframes(_) => false,
            Deformation::Map { is_affine, .. } => !is_affine,
            Deformation::Composed(parts) => parts.iter().any(Self::has_map),
        }
    }

    /// The product of the formulas for its `scale`, with their signs.
    pub fn scale_at(&self, time: f64) -> f64 {
        match &self.deformation {
            Deformation::Similar { scale: Some((_, program)), .. } => program.value([time]),
            Deformation::Composed(parts) => parts.iter().map(|part| part.scale_at(time)).product(),
            _ => 1.0,
        }
    }

    pub fn at(&self, time: f64) -> Pose {
        let within = time.clamp(self.trusted[0], self.trusted[1]);
        let braking = self.braking[usize::from(time > within)];
        let beyond = time - within;
        let time =
            if beyond == 0.0 { time } else { within + beyond / (1.0 + (beyond / braking).powi(4)).sqrt().sqrt() };
        match &self.deformation {
            Deformation::Similar { scale, spin, velocity } => {
                let scale = scale.as_ref().map_or(1.0, |(_, program)| program.value([time]));
                let scales = Vec3::new(scale, scale, if self.dimension == 2 { 1.0 } else { scale });
                let linear = Mat3::from_diagonal(&scales);
                let linear = if *spin == Vec3::zeros() { linear } else { Rotation3::new(spin * time) * linear };
                let to = self.center + velocity * time;
                Pose::Affine { from: self.center, to, linear, cofactor: cofactor(&linear) }
            }
            Deformation::Keyframes(frames) => {
                let (shift, rotation) = frames.at(time);
                Pose::Affine { from: self.center, to: self.center + shift, linear: rotation, cofactor: rotation }
            }
            Deformation::Map { with_jacobian, is_affine: true, .. } => {
                let values: [f64; 12] = with_jacobian.values([self.center.x, self.center.y, self.center.z, time]);
                let (to, linear) = (Vec3::from_column_slice(&values[..3]), Mat3::from_column_slice(&values[3..]));
                Pose::Affine { from: self.center, to, linear, cofactor: cofactor(&linear) }
            }
            Deformation::Map { position, with_jacobian, .. } => {
                Pose::Map { position: position.clone(), with_jacobian: with_jacobian.clone(), time }
            }
            Deformation::Composed(parts) => match parts.each_ref().map(|part| part.at(time)) {
                [
                    Pose::Affine { from, to, linear, cofactor },
                    ref outer @ Pose::Affine { linear: turn, cofactor: areas, .. },
                ] => Pose::Affine { from, to: outer.position(to), linear: turn * linear, cofactor: areas * cofactor },
                poses => Pose::Composed(poses.into()),
            },
        }
    }

    /// The motion as formulas of `time`, within `span`, unless it is a general map.
    pub fn formulas(&self, time: Expr, span: [f64; 2]) -> Option<MotionFormulas> {
        if let Deformation::Composed(parts) = &self.deformation {
            let (inner, outer) = (parts[0].formulas(time.clone(), span)?, parts[1].formulas(time, span)?);
            let turned = |row: usize, column: &dyn Fn(usize) -> Expr| {
                (0..3).fold(Expr::constant(0.0), |sum, axis| sum + outer.rotation[row][axis].clone() * column(axis))
            };
            let offset = |axis: usize| (inner.center[axis].clone() - parts[1].center[axis]) * outer.scale.clone();
            return Some(MotionFormulas {
                center: [0, 1, 2].map(|row| outer.center[row].clone() + turned(row, &offset)),
                rotation: [0, 1, 2].map(|i| [0, 1, 2].map(|j| turned(i, &|axis| inner.rotation[axis][j].clone()))),
                scale: inner.scale.clone() * outer.scale.clone(),
            });
        }
        if let Deformation::Keyframes(frames) = &self.deformation {
            let sampled =
                |part: &dyn Fn((Vec3, Mat3)) -> f64| Expr::sampled(|at| part(frames.at(at)), span, 4096, time.clone());
            return Some(MotionFormulas {
                center: [0, 1, 2].map(|axis| sampled(&|(shift, _)| shift[axis]) + self.center[axis]),
                rotation: [0, 1, 2].map(|i| [0, 1, 2].map(|j| sampled(&|(_, rotation)| rotation[(i, j)]))),
                scale: Expr::constant(1.0),
            });
        }
        let Deformation::Similar { scale, spin, velocity } = &self.deformation else { return None };
        let cross = spin.try_normalize(0.0).unwrap_or_default().cross_matrix();
        let [sine, cosine] = [Unary::Sin, Unary::Cos].map(|function| (time.clone() * spin.norm()).apply(function));
        // Rodrigues' formula.
        let entry =
            |i, j| sine.clone() * cross[(i, j)] - (cosine.clone() - 1.0) * (cross * cross)[(i, j)] + f64::from(i == j);
        Some(MotionFormulas {
            center: [0, 1, 2].map(|axis| time.clone() * velocity[axis] + self.center[axis]),
            rotation: [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j))),
            scale: scale
                .as_ref()
                .map_or(Expr::constant(1.0), |(scale, _)| scale.substitute(std::slice::from_ref(&time))),
        })
    }

    /// The body at `time`, with velocities by a central difference over `interval`.
    pub fn moment(&self, time: f64, interval: f64) -> Moment {
        Moment { time, pose: self.at(time), rates: self.rates(time, interval) }
    }

    fn rates(&self, time: f64, interval: f64) -> Rates {
        match self.pure_translation() {
            Some(velocity) => Rates::Uniform(velocity),
            None => Rates::Between([-0.5, 0.5].map(|side| self.at(time + side * interval)), interval),
        }
    }

    /// As `Moment::velocity`, for a single point.
    pub fn velocity(&self, point: Vec3, time: f64, interval: f64) -> Vec3 {
        self.rates(time, interval).of(point)
    }

    /// The spin and the velocity, if the motion has nothing else.
    pub fn rigid_rates(&self) -> Option<(Vec3, Vec3)> {
        match &self.deformation {
            Deformation::Similar { scale, spin, velocity } if scale.iter().all(|(s, _)| s.as_constant().is_some()) => {
                Some((*spin, *velocity))
            }
            _ => None,
        }
    }

    pub fn pure_translation(&self) -> Option<Vec3> {
        self.rigid_rates().and_then(|(spin, velocity)| (spin == Vec3::zeros()).then_some(velocity))
    }

    pub fn is_at_rest(&self) -> bool {
        self.pure_translation() == Some(Vec3::zeros())
    }

    /// Whether the body's pairs with itself have weights that depend on the lag alone.
    pub fn is_steady(&self) -> bool {
        self.is_steady_with(self)
    }

    /// Whether it is a steady motion that its mirror image shares.
    pub fn is_steady_with_image(&self, image: &Image) -> bool {
        let is_same = |a: Vec3, b: Vec3| (a - b).norm() <= 1e-12 * a.norm();
        self.is_steady()
            && self.rigid_rates().is_some_and(|(spin, velocity)| {
                let (turned, shift) = (image.turn(spin), image.place(self.center) - self.center);
                is_same(velocity, image.turn(velocity))
                    && is_same(spin, if image.is_flipped() { -turned } else { turned })
                    && spin.cross(&shift).norm() <= 1e-12 * spin.norm() * shift.norm()
            })
    }

    /// Whether both follow one screw motion, under which retarded distances depend on the lag alone.
    pub fn is_steady_with(&self, other: &Self) -> bool {
        let parallel = |a: Vec3, b: Vec3| a.cross(&b).norm() <= 1e-12 * a.norm() * b.norm();
        let Some((spin, velocity)) = self.rigid_rates().filter(|&rates| other.rigid_rates() == Some(rates)) else {
            return false;
        };
        parallel(spin, velocity) && parallel(spin, self.center - other.center)
    }
}

/// det(A) A⁻ᵀ, which carries area vectors as A carries points.
fn cofactor(matrix: &Mat3) -> Mat3 {
    let column = |i: usize| matrix.column((i + 1) % 3).cross(&matrix.column((i + 2) % 3));
    Mat3::from_columns(&[0, 1, 2].map(column))
}

/// A⁻¹ `vector`, by Cramer's rule.
fn solve(matrix: &Mat3, cofactor: &Mat3, vector: Vec3) -> Vec3 {
    cofactor.tr_mul(&vector) / matrix.column(0).dot(&cofactor.column(0))
}

impl Pose {
    #[inline]
    pub fn position(&self, point: Vec3) -> Vec3 {
        match self {
            Self::Affine { from, to, linear, .. } => to + linear * (point - from),
            Self::Map { position, time, .. } => position.values::<4, 3>([point.x, point.y, point.z, *time]).into(),
            Self::Composed(poses) => poses[1].position(poses[0].position(point)),
        }
    }

    pub fn position_and_jacobian(&self, point: Vec3) -> (Vec3, Mat3) {
        match self {
            Self::Affine { linear, .. } => (self.position(point), *linear),
            Self::Map { with_jacobian, time, .. } => {
                let values: [f64; 12] = with_jacobian.values([point.x, point.y, point.z, *time]);
                (Vec3::from_column_slice(&values[..3]), Mat3::from_column_slice(&values[3..]))
            }
            Self::Composed(poses) => {
                let (between, inner) = poses[0].position_and_jacobian(point);
                let (position, outer) = poses[1].position_and_jacobian(between);
                (position, outer * inner)
            }
        }
    }

    /// Carries a point of the surface and its area vector.
    #[inline]
    pub fn carry(&self, point: Vec3, area: Vec3) -> (Vec3, Vec3) {
        if let Self::Affine { cofactor, .. } = self {
            return (self.position(point), cofactor * area);
        }
        let (position, jacobian) = self.position_and_jacobian(point);
        (position, cofactor(&jacobian) * area)
    }

    /// The body's point that is at `position`. For a map this is Newton's method from `guess`, and far from the
    /// body, where a map need not be invertible, it is the best point found.
    pub fn body_point(&self, position: Vec3, guess: Vec3) -> Vec3 {
        if let Self::Affine { from, to, linear, cofactor } = self {
            return from + solve(linear, cofactor, position - to);
        }
        let mut point = guess;
        for _ in 0..20 {
            let (reached, jacobian) = self.position_and_jacobian(point);
            let miss = position - reached;
            let step = solve(&jacobian, &cofactor(&jacobian), miss);
            let mut trials = (0..8).map(|halvings| point + step * 0.5f64.powi(halvings));
            let Some(better) = trials.find(|&trial| (position - self.position(trial)).norm() < miss.norm()) else {
                break;
            };
            point = better;
            if step.norm() < 1e-7 * (point - guess).norm() {
                break;
            }
        }
        point
    }
}
