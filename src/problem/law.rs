//! How the error depends on the resolution.

use crate::geometry::Order;

/// The relative error at the angular frequency ω is (ω · size/`scale`)^`order`, with the size as a time: the step,
/// or the time that sound takes along an element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Law {
    pub order: i32,
    pub scale: f64,
}

impl Law {
    /// The largest ω · size whose error is within `tolerance`.
    pub fn radians_within(self, tolerance: f64) -> f64 {
        self.scale * tolerance.powf(1.0 / f64::from(self.order))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Laws {
    pub time: Law,
    pub space: Law,
}

impl Laws {
    pub fn of(is_hard: bool, is_prescribed: bool, dimension: usize, elements: Order, is_from_file: bool) -> Laws {
        let [time, linear, segments, triangles] = match (is_hard, is_prescribed) {
            (false, false) => [if is_from_file { 1.3 } else { 1.6 }, 8.0, 6.5, 11.5],
            (false, true) => [1.15, 6.0, 6.5, 9.0],
            (true, _) => [1.2, 2.2, 5.0, 5.7],
        };
        let space = match elements {
            Order::Linear => Law { order: 2, scale: linear },
            Order::Quadratic => Law { order: 4, scale: if dimension == 2 { segments } else { triangles } },
        };
        Laws { time: Law { order: 4, scale: time }, space }
    }
}
