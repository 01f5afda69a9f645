//! The scattered field away from the surface: at sensors and on slices, and its wavefronts.

mod contour;
mod far;
mod filter;
mod raster;
mod sensors;
mod slice;
mod spectra;
mod wavefront;

pub use contour::{Segment, contour};
pub use far::FarFieldRequest;
pub use raster::{Frame, Raster};
pub use sensors::{Recorder, Traces};
pub use slice::{Quantity, Region, Slice, SliceRequest, default_axes, default_time, medium_for};
pub use spectra::{spectrogram, spectrum};
pub use wavefront::Wavefronts;

use crate::error::{Error, Result, short};
use crate::geometry::{Vec3, place};
use crate::kernels::{Device, Extent, Kernels, Potential, Quadrature, Row, Scheme, Target};
use crate::march::Solution;
use crate::medium::Medium;
use std::sync::Arc;

/// Evaluates a solution's layer potentials.
pub struct Evaluator {
    medium: Arc<Medium>,
    layers: Vec<(Potential, Box<dyn Kernels>)>,
}

/// Targets in one batch at most, so that a device holds only a short span of the history.
const MOST_TARGETS: usize = 2048;

impl Evaluator {
    pub fn new(solution: &Solution, medium: &Arc<Medium>, quadrature: Quadrature, device: &Device) -> Self {
        let layer = |index| (solution.potential_in(medium.clone(), index, quadrature), device.kernels());
        Self { medium: medium.clone(), layers: (0..solution.layers.len()).map(layer).collect() }
    }

    /// The scattered field at each position and time. `slab` has it at its steps only, and takes the nearest.
    pub fn values(&mut self, solution: &Solution, events: &[(Vec3, f64)]) -> Result<Vec<f64>> {
        let clock = solution.grid.clock;
        let row = |&(position, time): &(Vec3, f64)| {
            let time = solution.nearest_time(time);
            let target = Target { position, time, weight: 1.0, anchor: None };
            Row { step: clock.step_after(time), targets: if time > clock.start { vec![target] } else { Vec::new() } }
        };
        let mut values = vec![0.0; events.len()];
        for ((potential, kernels), layer) in self.layers.iter_mut().zip(&solution.layers) {
            let mut done = 0;
            while done < events.len() {
                let batch =
                    potential.batch(&mut events[done..].iter().take(MOST_TARGETS).map(row), Extent::Whole, 1 << 22)?;
                let sums = kernels.sums(&batch, &layer.history)?;
                values[done..].iter_mut().zip(&sums).for_each(|(value, sum)| *value += f64::from(sum.potential));
                done += sums.len();
            }
        }
        let fault = values
            .iter()
            .zip(events)
            .find(|(value, _)| value.is_nan() || value.abs() > 1e9 * solution.peak_data + 1e-20);
        match fault {
            None => Ok(values),
            Some((_, &(position, time))) => Err(Error::run(format!(
                "the field is not finite at {} at t = {}. Check that the sound speed is positive between there and the obstacles",
                place(position, solution.problem.dimension),
                short(time)
            ))),
        }
    }
}

impl Solution {
    /// The time nearest to `time` at which the scheme defines a field.
    pub fn nearest_time(&self, time: f64) -> f64 {
        let clock = self.grid.clock;
        match self.scheme() {
            Scheme::Spline => time,
            _ => clock.start + ((time - clock.start) / clock.step).round() * clock.step,
        }
    }
}
