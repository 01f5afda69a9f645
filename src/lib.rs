//! Sound scattering from moving obstacles, by boundary integral equations marched in time.
//!
//! Describe a problem as a [`Scenario`], then [`solve`] it for its sensor traces, or [`run`] it into a folder with
//! pictures, as the `echofront` command does. [`check`] gives the plan beforehand, and [`Solved`] the field at any points and times.
//!
//! ```
//! use echofront::{Options, Scenario};
//!
//! let mut scenario = Scenario::load("doppler-rising")?;
//! scenario.set("U", "0.3")?;
//! scenario.set("solver.accuracy", "0.05")?;
//! let traces = echofront::solve(&scenario, &Options::default())?;
//! let echo = traces.sensor("fixed").unwrap_or_default();
//! assert!(echo.iter().any(|&value| value < -0.2));
//! # Ok::<(), echofront::Error>(())
//! ```

mod analysis;
mod cli;
mod device;
mod error;
mod field;
mod fitted;
mod formula;
mod geometry;
mod grid;
mod incident;
mod input;
mod kernels;
mod lanes;
mod march;
mod medium;
mod output;
mod parallel;
mod plan;
mod problem;
#[cfg(feature = "python")]
mod python;
mod run;
mod scenario;
mod store;
mod studies;
mod summation;
mod volume;

pub use cli::command_line;
pub use error::{Error, ErrorKind, Result};
pub use field::Traces;
pub use run::{Backend, FieldValue, Observer, Options, Plan, Solved, SurfaceField, check, run, solve};
pub use scenario::Scenario;
