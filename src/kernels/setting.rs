//! What all the pairs of one potential share.

use crate::geometry::Order;
use crate::medium::Medium;
use crate::problem::{Clock, TimeBasis};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quadrature {
    /// For collocation.
    Surface,
    /// For a few targets whose error counts.
    Sensor,
    /// Likewise, but in 2D with weights that are smooth in the lag, so that a `Tail` can compress them.
    Filter,
    /// For many targets that are only looked at.
    Picture,
}

pub struct Setting {
    pub basis: TimeBasis,
    pub dimension: usize,
    pub clock: Clock,
    pub medium: Arc<Medium>,
    pub quadrature: Quadrature,
    pub accuracy: f64,
    /// The angular frequency above which the density holds next to nothing.
    pub bandwidth: f64,
}

impl Setting {
    /// The kernels' unit of length: how far sound goes in a step.
    pub fn step_length(&self) -> f64 {
        self.medium.speed * self.clock.step
    }

    /// The points of the far rule on each element.
    pub fn far_points(&self, elements: Order) -> usize {
        let (is_smooth, is_linear) = (self.basis.is_smooth(), elements == Order::Linear);
        match (self.dimension, self.quadrature) {
            (2, Quadrature::Sensor | Quadrature::Filter) => 6,
            (2, Quadrature::Picture) => 2,
            // A cut-off that crosses an element takes more points.
            (2, Quadrature::Surface) if !is_smooth => 4,
            (2, Quadrature::Surface) if is_linear => 2,
            (2, Quadrature::Surface) => 3,
            (_, Quadrature::Sensor | Quadrature::Filter) => 16,
            (_, Quadrature::Picture) if is_linear => 3,
            (_, Quadrature::Surface) if is_linear && is_smooth => 3,
            (_, Quadrature::Picture | Quadrature::Surface) => 6,
        }
    }
}
