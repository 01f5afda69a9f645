//! What all the pairs of one potential share.

use super::target::{Extent, Pairing};
use crate::geometry::{Body, Order};
use crate::incident::Amplitude;
use crate::medium::Medium;
use crate::problem::{Clock, Diagnostics, Splitting, TimeBasis};
use std::sync::Arc;

/// In steps. A lag that stops short of the horizon, because its iteration has, must still meet silence.
const MARGIN: f64 = 0.1;
const MOST_NEAR_RADII: f64 = 2.3;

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
    /// See `Discretisation::wall_accuracy`.
    pub wall_accuracy: f64,
    /// Under the split, the far history is not summed.
    pub splitting: Option<Splitting>,
    /// The angular frequency above which the density holds next to nothing.
    pub bandwidth: f64,
    /// See `Solver::motion_term`.
    pub motion_term: bool,
    pub diagnostics: Arc<Diagnostics>,
    /// If it sums a term of the losses' excess, and not the lossless field.
    pub amplitude: Option<Arc<Amplitude>>,
}

impl Setting {
    /// The kernels' unit of length: how far sound goes in a step.
    pub fn step_length(&self) -> f64 {
        self.medium.speed * self.clock.step
    }

    /// In steps, the lag beyond which the sound is far history at every step.
    pub fn near_lag(&self) -> f64 {
        self.splitting.map_or(f64::INFINITY, |splitting| splitting.near_slots() as f64)
    }

    /// In steps, the lag beyond which a row at `step` meets only silence or nothing that is wanted.
    pub fn oldest_lag(&self, step: usize, extent: Extent) -> f64 {
        match (extent, self.splitting) {
            (Extent::Recent, _) => self.basis.recent_slots() as f64,
            (Extent::Whole, Some(_)) => self.near_lag(),
            (Extent::Whole | Extent::Present, _) => self.near_lag().min(step as f64 + 2.0),
        }
    }

    /// See `Probe::horizon`. A row on a surface may serve later steps too, and takes its jump from all of its own body.
    pub fn horizon(&self, pairing: Pairing, extent: Extent) -> f64 {
        let (step, is_on_surface) = (pairing.step, pairing.target.anchor.is_some());
        match (extent, self.splitting) {
            _ if !self.basis.is_smooth() => f64::INFINITY,
            (Extent::Recent, _) => self.oldest_lag(step, extent) + MARGIN,
            (Extent::Whole, Some(_)) => self.near_lag() + 1.0 + MARGIN,
            (Extent::Present, Some(splitting)) => {
                (step + 2 - splitting.first_near(step / splitting.block)) as f64 + MARGIN
            }
            (Extent::Whole, None) if is_on_surface => f64::INFINITY,
            (Extent::Present, None) if pairing.jump_weight != 0.0 => f64::INFINITY,
            (Extent::Whole | Extent::Present, None) => step as f64 + 2.0 + MARGIN,
        }
    }

    /// The far rule's points on each element of a body, and the radii of its near zones.
    pub fn far_rule(&self, body: &Body) -> (usize, f64) {
        (self.far_points(body), self.near_radii(body))
    }

    /// The far rule for a body that only other bodies hear. Its field is smooth there, so three points do unless its elements are
    /// long. Against six, the traces move by less than a tenth of the accuracy.
    pub fn far_rule_for_others(&self, body: &Body) -> (usize, f64) {
        let is_fine = self.dimension == 3 && self.basis.is_smooth() && self.steps_across(body) < 4.5;
        if is_fine { (3, MOST_NEAR_RADII) } else { self.far_rule(body) }
    }

    fn steps_across(&self, body: &Body) -> f64 {
        body.longest_edge * body.sweep.stretch[1] / (self.medium.surface_speed() * self.clock.step)
    }

    /// Within this many of its radii from a target, an element leaves the far rule. The error of six points falls steeply
    /// with the distance, so a loose accuracy lets them come nearer.
    fn near_radii(&self, body: &Body) -> f64 {
        let may_shrink = self.quadrature == Quadrature::Surface && self.basis.is_smooth() && self.dimension == 3;
        let radii = (MOST_NEAR_RADII * (1e-3 / self.accuracy).powf(0.125)).clamp(1.7, MOST_NEAR_RADII);
        if may_shrink && self.far_points(body) == 6 { radii } else { MOST_NEAR_RADII }
    }

    /// The points of the far rule on each element of a body.
    fn far_points(&self, body: &Body) -> usize {
        let (is_smooth, is_linear) = (self.basis.is_smooth(), body.surface.order == Order::Linear);
        // A march grows if the points lie too many steps apart.
        let steps_across = self.steps_across(body);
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
            (_, Quadrature::Surface) if is_linear && is_smooth && steps_across < 4.0 => 3,
            (_, Quadrature::Picture | Quadrature::Surface) => 6,
        }
    }
}
