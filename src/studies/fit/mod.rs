//! Measures the numbers of `fitted/table.rs` again.

mod ball;
mod errors;
mod rates;
mod table;

pub use errors::ErrorFit;
pub use rates::fit_rates;
pub use table::table_with;
