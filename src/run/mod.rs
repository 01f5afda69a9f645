//! A whole run: from a scenario to traces, and to a folder of results.

mod budget;
mod entry;
mod layout;
mod options;
mod products;
mod progress;
mod recording;
mod session;
mod shots;
mod summary;
mod volume;

pub use entry::{run, solve};
pub use options::{Backend, Options};
pub use progress::{Progress, interrupt};
pub use recording::{check_origin, render_into, run_into};
pub use session::Run;
pub use summary::Summary;
