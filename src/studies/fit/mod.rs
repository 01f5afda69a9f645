//! Measures the numbers of `fitted/table.rs` again, designs the filter of the step, maps its stability, and tries the estimate of the error.

mod ball;
mod errors;
mod estimates;
mod filter;
mod random_scenes;
mod rates;
mod revolved;
mod stability;
mod table;

pub use errors::ErrorFit;
pub use estimates::{Trial, plot_of, ratios};
pub use filter::design_filter;
pub use rates::fit_rates;
pub use stability::{COURANT_NUMBERS, MESHES, Mesh, stability};
pub use table::table_with;
