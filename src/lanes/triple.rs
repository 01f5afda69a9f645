//! A three-vector in every lane.

use super::lane::Lane;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy)]
pub struct Triple<L> {
    pub x: L,
    pub y: L,
    pub z: L,
}

impl<L: Lane> Triple<L> {
    #[inline(always)]
    pub fn all(value: L) -> Self {
        Self { x: value, y: value, z: value }
    }

    #[inline(always)]
    pub fn splat(zero: L, vector: [f32; 3]) -> Self {
        Self { x: zero.splat(vector[0]), y: zero.splat(vector[1]), z: zero.splat(vector[2]) }
    }

    /// One vector in each lane. Spare lanes repeat the last.
    #[inline(always)]
    pub fn gather(zero: L, vectors: &[[f32; 3]]) -> Self {
        let at = |lane: usize| vectors[lane.min(vectors.len() - 1)].map(f64::from);
        Self {
            x: zero.fill_by_lane(|lane| at(lane)[0]),
            y: zero.fill_by_lane(|lane| at(lane)[1]),
            z: zero.fill_by_lane(|lane| at(lane)[2]),
        }
    }

    #[inline(always)]
    pub fn select(mask: L::Mask, if_true: Self, if_false: Self) -> Self {
        Self {
            x: L::select(mask, if_true.x, if_false.x),
            y: L::select(mask, if_true.y, if_false.y),
            z: L::select(mask, if_true.z, if_false.z),
        }
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    /// Zero stays zero.
    #[inline(always)]
    pub fn unit(self) -> Self {
        self * (self.dot(self) + 1e-36).sqrt().recip()
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn norm(self) -> L {
        self.dot(self).sqrt()
    }

    /// self · factor + term
    #[inline(always)]
    pub fn mul_add(self, factor: L, term: Self) -> Self {
        Self { x: self.x.mul_add(factor, term.x), y: self.y.mul_add(factor, term.y), z: self.z.mul_add(factor, term.z) }
    }
}

impl<L: Lane> Add for Triple<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<L: Lane> Sub for Triple<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<L: Lane> Mul<L> for Triple<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}
