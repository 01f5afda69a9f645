//! The scattered field away from the surface: at sensors and on slices, and its wavefronts.

mod contour;
mod convolution;
mod deposit;
mod evaluator;
mod events;
mod far;
mod level_map;
mod levels;
mod on_surface;
mod onsets;
mod periodic;
mod raster;
mod response;
mod sensors;
mod skin;
mod slice;
mod spectra;
mod stack;
mod traces;
mod wavefront;

pub use contour::{Segment, contour};
pub use convolution::{convolved, probe, share_of_tail};
pub use evaluator::{Audience, Evaluator};
pub use events::{at_events, marched_time};
pub use far::{FarField, FarFieldRequest};
pub use levels::{Analysis, Powers, a_weight, decibels, is_cut, third_octaves};
pub use on_surface::{known_on_surfaces, on_surfaces};
pub use periodic::{distance_between_periods, harmonics, has_settled, repeat_to};
pub use raster::{Frame, Raster};
pub use response::Response;
pub use sensors::{Recorder, sample_interval};
pub use slice::{Quantity, Region, Slice, SliceRequest, default_axes, default_time, medium_for};
pub use spectra::{share_above, spectrogram, spectrum};
pub use traces::{Reading, Traces};
pub use wavefront::Wavefronts;
