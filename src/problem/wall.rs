//! A wall that is not simply hard: it yields, vibrates, or has patches that do.

use super::admittance::Admittance;
use crate::formula::Program;
use crate::geometry::Vec3;
use crate::incident::Signal;
use std::sync::Arc;

/// The velocity of a wall along its normal, into the fluid.
#[derive(Clone)]
pub enum Vibration {
    Signal(Arc<Signal>),
    /// A formula of a point of the body at rest and the time, from t = 0 on.
    Formula(Arc<Program>),
}

impl Vibration {
    pub fn at(&self, point: Vec3, time: f64) -> f64 {
        match self {
            Self::Signal(signal) => signal.value(time),
            Self::Formula(_) if time < 0.0 => 0.0,
            Self::Formula(formula) => formula.value([point.x, point.y, point.z, time]),
        }
    }
}

#[derive(Clone)]
pub enum Lining {
    Hard,
    /// With the angular frequencies of the table that it was fitted to, if there is one.
    Yielding(Admittance, Option<[f64; 2]>),
    Vibrating(Vibration),
}

/// The lining of the rest of the body, and then that of each patch.
pub struct Wall(pub Vec<Lining>);

impl Wall {
    /// Each with the number of its patch.
    pub fn admittances(&self) -> impl Iterator<Item = (usize, &Admittance)> {
        let numbered = self.0.iter().enumerate();
        numbered
            .filter_map(|(patch, lining)| if let Lining::Yielding(own, _) = lining { Some((patch, own)) } else { None })
    }

    pub fn vibrations(&self) -> impl Iterator<Item = (usize, &Vibration)> {
        let numbered = self.0.iter().enumerate();
        numbered
            .filter_map(|(patch, lining)| if let Lining::Vibrating(own) = lining { Some((patch, own)) } else { None })
    }

    /// The admittance, if it is one number all over.
    pub fn constant_admittance(&self) -> Option<f64> {
        match &self.0[..] {
            [Lining::Yielding(admittance, _)] if admittance.poles.is_empty() => Some(admittance.direct),
            _ => None,
        }
    }
}
