//! Where and when a potential is wanted.

use crate::geometry::{Body, Vec3};

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub position: Vec3,
    pub time: f64,
    pub weight: f64,
    pub anchor: Option<Anchor>,
}

/// Ties a target to a point of a body.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub body: usize,
    pub point: Vec3,
    pub node: u32,
    /// Whether the point is the node itself, or lies below it.
    pub on_surface: bool,
}

/// A weighted sum of targets at or before one step.
#[derive(Clone, Debug)]
pub struct Row {
    pub step: usize,
    pub targets: Vec<Target>,
    /// Its number, if it is one of a series of rows that come again at every step.
    pub in_series: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    /// The pairs of a row at any step.
    Whole,
    /// At least those that meet sound at the row's own step.
    Present,
    /// At least the pairs that touch the two newest history entries.
    Recent,
}

impl Target {
    /// A point off the bodies.
    pub fn free(position: Vec3, time: f64) -> Self {
        Self { position, time, weight: 1.0, anchor: None }
    }
}

/// One target against one body.
#[derive(Clone, Copy)]
pub struct Pairing<'a> {
    /// That of the target's row.
    pub step: usize,
    pub target: &'a Target,
    pub index: usize,
    pub body: &'a Body,
}

impl Pairing<'_> {
    /// The target's anchor, if it is on this body.
    pub fn own_anchor(&self) -> Option<Anchor> {
        self.target.anchor.filter(|anchor| anchor.body == self.index)
    }
}
