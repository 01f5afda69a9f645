//! Where and when a potential is wanted.

use crate::geometry::{Body, Image, Vec3};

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    /// The pairs of a row at any step.
    Whole,
    /// At least those that meet sound at the row's own step.
    Present,
    /// At least the pairs that touch the provisional entries.
    Recent,
}

impl Target {
    /// The image of a body has at a target the field that the body has at the target's image.
    pub fn in_image(&self, image: &Image) -> Self {
        Self { position: image.place(self.position), weight: image.sign * self.weight, ..*self }
    }

    /// A point off the bodies.
    pub fn free(position: Vec3, time: f64) -> Self {
        Self { position, time, weight: 1.0, anchor: None }
    }
}

/// One target against one body.
#[derive(Clone, Copy)]
pub struct Pairing<'a> {
    /// The step of the target's row.
    pub step: usize,
    pub target: &'a Target,
    pub index: usize,
    pub body: &'a Body,
    /// Whether the target is the image of a row's own, and lies elsewhere.
    pub is_mirrored: bool,
    /// The pairing's weight in the row's unit double layer, which covers the target's own body and the images that close it.
    pub jump_weight: f64,
}

impl Pairing<'_> {
    /// The target's anchor, if it is on this body.
    pub fn own_anchor(&self) -> Option<Anchor> {
        self.target.anchor.filter(|anchor| anchor.body == self.index && !self.is_mirrored)
    }
}
