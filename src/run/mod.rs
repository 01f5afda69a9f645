//! A whole run: from a scenario to traces, and to a folder of results.

mod budget;
mod checking;
mod continuing;
mod entry;

mod interrupt;
mod log;
mod marching;
mod options;
mod pace;
mod products;
mod progress;
mod recording;
mod refining;
mod results;
mod session;

mod settings;
mod solved;
mod summary;
mod together;
mod trial;
mod volume;

pub use entry::{Plan, check, run, solve};
pub use interrupt::{catch_signals, is_interrupted};
pub use options::{Backend, Options};
pub use pace::slowness;
pub use progress::{Observer, Progress, with_heartbeat};
pub use recording::{render_into, run_into, unfinished};
pub use session::Run;
pub use solved::{FieldValue, Solved, SurfaceField};
pub use summary::Summary;

#[cfg(test)]
mod tests;
