//! The excess of the true field over the lossless one, for one frequency and one straight path.

use super::air::Air;
use super::bessel::scaled_k0;
use super::ground::{Ground, reflection_excess};
use crate::geometry::{Image, Vec3};
use nalgebra::Complex;

type C = Complex<f64>;

#[derive(Clone, Debug)]
pub struct Losses {
    pub air: Option<Air>,
    pub ground: Option<Ground>,
    pub speed: f64,
    pub dimension: usize,
}

/// The way of some sound from its source, or from a mirror image of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Straight, or by hard and soft planes.
    ThroughAir,
    ByGround,
    /// It has no source, so the air takes nothing from it.
    PlaneWaveByGround,
}

impl Losses {
    /// That of the sound from an `image` of a point. None if it loses nothing.
    pub fn route(&self, image: &Image) -> Option<Route> {
        match &self.ground {
            Some(ground) if image.planes >> ground.plane & 1 == 1 => Some(Route::ByGround),
            _ => self.air.map(|_| Route::ThroughAir),
        }
    }

    /// The normal from which the angle of a path is counted. Any serves on a route that does not depend on it.
    pub fn normal(&self) -> Vec3 {
        self.ground.as_ref().map_or(Vec3::zeros(), |ground| ground.normal)
    }

    /// The lossless field over exp(−sR/c)/4πR, at the distance R. In 2D it is a length.
    pub fn spreading(&self, route: Route, distance: f64, s: C) -> C {
        match self.dimension == 2 && route != Route::PlaneWaveByGround {
            true => 2.0 * distance * scaled_k0(s * distance / self.speed),
            false => C::ONE,
        }
    }

    /// What the air leaves of the lossless field.
    pub fn through_air(&self, route: Route, distance: f64, s: C) -> C {
        let Some(air) = self.air.filter(|_| route != Route::PlaneWaveByGround) else { return C::ONE };
        let (size, exponent) = (s * distance / self.speed, distance * air.exponent(s));
        exponent.exp() * if self.dimension == 2 { scaled_k0(size - exponent) / scaled_k0(size) } else { C::ONE }
    }

    /// The true field over the lossless one, less 1. A path has a distance, and the cosine of its angle from the ground's normal.
    pub fn relative_excess(&self, route: Route, [distance, cosine]: [f64; 2], s: C) -> C {
        let reflection = match (&self.ground, route) {
            (None, _) | (_, Route::ThroughAir) => C::ONE,
            (Some(ground), Route::PlaneWaveByGround) => 2.0 * cosine / (cosine + (ground.admittance)(s) + 1e-30) - 1.0,
            (Some(ground), Route::ByGround) => {
                let size = distance * (s / self.speed - self.air.map_or(C::ZERO, |air| air.exponent(s)));
                1.0 + reflection_excess(size, cosine, (ground.admittance)(s), self.dimension)
            }
        };
        reflection * self.through_air(route, distance, s) - 1.0
    }

    /// The excess over exp(−sR/c)/4πR.
    pub fn excess(&self, route: Route, path: [f64; 2], s: C) -> C {
        self.relative_excess(route, path, s) * self.spreading(route, path[0], s)
    }
}
