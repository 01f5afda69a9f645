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

shared_struct! {
    /// Counted from its body's centre, with its area vector.
    pub struct RestingPoint {
        pub position: [f32; 3],
        pub body: u32,
        pub area: [f32; 3],
        pub padding: Padding<1>,
    }
}

shared_struct! {
    /// How a body's `RestingPoint`s give their `Emission`s at one time. Rates are taken per length that sound covers.
    pub struct Carriage {
        /// The rows of the maps from a position: to where its block begins, in cells, to its velocity and to its acceleration.
        pub first_cell: [[f32; 4]; 3],
        pub mach: [[f32; 4]; 3],
        pub acceleration: [[f32; 4]; 3],
        /// From an area vector: to the present one, times the grid's factor of a source, and to its rate.
        pub area: [[f32; 4]; 3],
        pub area_rate: [[f32; 4]; 3],
        /// A block begins between `lowest` and `highest`.
        pub lowest: [f32; 3],
        pub cells_in_length: f32,
        pub highest: [f32; 3],
        pub steps_in_length: f32,
        /// The factors of DL[μ], S[μ̇] and S[μ].
        pub double: f32,
        pub rate: f32,
        pub value: f32,
        pub padding: Padding<1>,
    }
}

/// Points that a GPU moves for itself.
#[derive(Clone)]
pub struct CarriedPoints {
    pub points: Arc<[RestingPoint]>,
    pub carriages: Vec<Carriage>,
    /// Over the points of a box, of which two along each axis hold all that reach a cell: bounds on the sums of `of_density`, of
    /// `of_change` and of the parts of the `dipole`, each times the nodes' shares.
    pub most_in_a_box: [f32; 3],
}

/// All the points at one time.
#[derive(Clone)]
pub struct Emissions {
    pub points: Vec<Emission>,
    /// The corners of the points' blocks, also of the absent ones.
    pub corners: Vec<Corner>,
    /// The mean of (cΔt/h)² at the points of the whole grid.
    pub courant_squared: f32,
    /// In place of the `points`. The `corners` are then those of some places among them.
    pub carried: Option<CarriedPoints>,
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
