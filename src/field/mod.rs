//! The scattered field away from the surface: at sensors and on slices, and its wavefronts.

mod convolution;
mod estimate;
mod evaluator;
mod events;
mod far_field;
mod meters;
mod on_surface;
mod periodic;
mod requests;
mod ripple;
mod sensors;
mod skin;
mod slices;
mod traces;

pub use convolution::{convolved, probe, share_of_tail};
pub use estimate::{Estimate, Parts, Source};
pub use evaluator::Receivers;
pub use events::{at_events, marched_time};
pub use far_field::pattern::{FarField, FarFieldRequest};
pub use meters::hearing::arrivals;
pub use meters::levels::{LevelMeter, Powers, decibels};
pub use meters::response::Response;
pub use meters::spectra::{faded_over, is_cut, spectrogram, spectrum};
pub use on_surface::{known_on_surfaces, on_surfaces};
pub use periodic::{distance_between_periods, harmonics, has_settled, repeat_to};
pub use requests::{Format, OutputSettings, Ring};
pub use ripple::{has_ripple, remove_ripple};
pub use sensors::{Recorder, sample_interval};
pub use skin::skin_errors;
pub use slices::contour::{Segment, contour};
pub use slices::raster::{Frame, Raster};
pub use slices::sets::{SliceSet, evaluate_slices, slice_receivers};
pub use slices::slice::{Quantity, Region, Slice, SliceRequest, default_axes, medium_for};
pub use slices::wavefront::Wavefronts;
pub use traces::{Reading, Traces, between_samples};
