//! What all the pairs of one potential share.

use crate::geometry::{Body, Order};
use crate::medium::Medium;
use crate::problem::{Clock, Diagnostics, TimeBasis};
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
    /// In steps. Under the split, older sound is not summed.
    pub young_lags: Option<usize>,
    /// The angular frequency above which the density holds next to nothing.
    pub bandwidth: f64,
    /// See `Solver::motion_term`.
    pub motion_term: bool,
    pub diagnostics: Arc<Diagnostics>,
}

impl Setting {
    /// The kernels' unit of length: how far sound goes in a step.
    pub fn step_length(&self) -> f64 {
        self.medium.speed * self.clock.step
    }

    /// The points of the far rule on each element of a body.
    pub fn far_points(&self, body: &Body) -> usize {
        let (is_smooth, is_linear) = (self.basis.is_smooth(), body.surface.order == Order::Linear);
        // A march grows if the points lie too many steps apart.
        let steps_across = body.longest_edge * body.sweep.stretch[1] / (self.medium.surface_speed() * self.clock.step);
        let on_segment = |least: usize| ((0.7 * steps_across).ceil() as usize).clamp(least, 16);
        match (self.dimension, self.quadrature) {
            (2, Quadrature::Sensor | Quadrature::Filter) => 6,
            (2, Quadrature::Picture) => 2,
            // A cut-off that crosses an element takes more points.
            (2, Quadrature::Surface) if !is_smooth => 4,
            (2, Quadrature::Surface) if is_linear => on_segment(2),
            (2, Quadrature::Surface) => on_segment(3),
            (_, Quadrature::Sensor | Quadrature::Filter) => 16,
            (_, Quadrature::Picture) if is_linear => 3,
            (_, Quadrature::Surface) if is_linear && is_smooth && steps_across < 6.0 => 3,
            (_, Quadrature::Picture | Quadrature::Surface) => 6,
        }
    }
}
