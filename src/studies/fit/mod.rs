//! Measures the numbers of `fitted/table.rs` again, designs the filter of the step, and maps its stability.

mod ball;
mod errors;
mod filter;
mod rates;
mod revolved;
mod stability;
mod table;

pub use errors::ErrorFit;
pub use filter::design_filter;
pub use rates::fit_rates;
pub use stability::{COURANT_NUMBERS, MESHES, Mesh, stability};
pub use table::table_with;
