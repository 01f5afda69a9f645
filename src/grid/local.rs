//! The waves that some sources send out in a short time. They stay near the sources, so only those cells are stepped.

use super::delta::{Corner, Place};
use super::packs::Packs;
use crate::device::{Padding, shared_struct};
use crate::geometry::MAX_NODES;
use std::sync::Arc;

shared_struct! {
    /// How a point's density μ follows from the nodes'.
    pub struct Shares {
        pub nodes: [u32; MAX_NODES],
        pub values: [f32; MAX_NODES],
    }
}

shared_struct! {
    /// A point at one time. It adds (`of_density` μ + `of_change` Δμ) δ + μ `dipole`·∇δ to the second difference in time,
    /// with δ and ∇, which acts on the source, in cells.
    pub struct Emission {
        pub place: Place,
        pub dipole: [f32; 3],
        pub of_density: f32,
        pub of_change: f32,
        pub padding: Padding<3>,
    }
}

/// All the points at one time.
#[derive(Clone)]
pub struct Emissions {
    pub points: Vec<Emission>,
    /// The corners of the points' blocks, also of the absent ones.
    pub corners: Vec<Corner>,
    /// The mean of (cΔt/h)² at the points of the whole grid.
    pub courant_squared: f32,
}

/// The steps of a local field have so many sets of packs at most.
pub const MOST_STAGES: usize = 9;

/// The step from one level to the next.
pub struct LocalStep {
    /// The cells that the sound has reached. They hold those of the steps before.
    pub packs: Arc<Packs>,
    pub emissions: Arc<Emissions>,
}

pub struct LocalField<'a> {
    /// The nodes' shares in each emission, which every local field has alike.
    pub shares: &'a [Shares],
    pub steps: Vec<LocalStep>,
    /// For the number of a step: μ and Δμ at every node.
    pub densities: &'a (dyn Fn(usize) -> Vec<[f32; 2]> + Sync),
    /// A point whose μ and Δμ are below this may be left out.
    pub faint: f32,
}
