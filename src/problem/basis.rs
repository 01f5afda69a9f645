//! The basis in time, and all that follows from it.

use super::clock::Clock;
use crate::fitted::Fitted;
use crate::geometry::Order;

/// The most entries that are provisional at a step, under any basis.
pub const RECENT_SLOTS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeBasis {
    /// Cubic B-splines, read at the exact retarded time. Entry k of a history is the coefficient of the spline that
    /// peaks at step k.
    CubicSpline,
    /// The paper's linear functions, with the geometry frozen in each slab between two steps. Entry k is the value at
    /// step k.
    Slabs,
}

impl TimeBasis {
    /// How many entries beyond a step's own its value depends on.
    fn lead(self) -> usize {
        match self {
            Self::CubicSpline => 1,
            Self::Slabs => 0,
        }
    }

    /// The entry that a lag of zero touches at `step`.
    pub fn newest(self, step: usize) -> usize {
        step + self.lead()
    }

    /// How many of a step's newest entries are provisional, and so are not yet in the history.
    pub fn recent_slots(self) -> usize {
        self.lead() + 2
    }

    /// So many entries determine the density at the steps below this.
    pub fn known_steps(self, entries: usize) -> usize {
        entries.saturating_sub(self.lead())
    }

    /// The density at a step, from the entry before, its own, and the one after.
    pub fn value(self, [before, own, after]: [f32; 3]) -> f32 {
        match self {
            Self::CubicSpline => (before + 4.0 * own + after) / 6.0,
            Self::Slabs => own,
        }
    }

    /// Whether the kernel is smooth in time. If not, the causal cut-off crosses elements, and the field is defined
    /// at whole steps only.
    pub fn is_smooth(self) -> bool {
        match self {
            Self::CubicSpline => true,
            Self::Slabs => false,
        }
    }

    /// The time nearest to `time` at which the field is defined.
    pub fn nearest_time(self, clock: Clock, time: f64) -> f64 {
        if self.is_smooth() { time } else { clock.start + ((time - clock.start) / clock.step).round() * clock.step }
    }

    /// When the march starts, for sound that first reaches a body at `first_sound`.
    pub fn onset(self, first_sound: f64) -> f64 {
        match self {
            Self::CubicSpline => first_sound,
            Self::Slabs => 0.0,
        }
    }

    /// Whether the elements are flat and linear, as the paper has them.
    pub fn has_flat_elements(self) -> bool {
        match self {
            Self::CubicSpline => false,
            Self::Slabs => true,
        }
    }

    /// The expected error above which a run warns. The paper's own resolutions are coarse by design.
    pub fn alarming_error(self, accuracy: f64) -> f64 {
        match self {
            Self::CubicSpline => 2.0 * accuracy,
            Self::Slabs => (2.0 * accuracy).max(0.5),
        }
    }

    /// An order at which the error falls under refinement. It errs low, which makes an estimated error err high.
    pub fn convergence_order(self, elements: Order, fitted: &Fitted) -> f64 {
        match (self, elements) {
            (Self::CubicSpline, Order::Quadratic) => fitted.order_quadratic,
            (Self::CubicSpline, Order::Linear) => fitted.order_linear,
            (Self::Slabs, _) => fitted.order_slab,
        }
    }
}
