//! What a run folder keeps so that the run can be resumed, rendered again and compared.

mod body;
mod origin;
mod preview;
mod solution;

pub use origin::{SCENARIO_FILE, as_read_for, first_difference, identity, load_scenario, read_summary, save_scenario};
pub use preview::Preview;
pub use solution::{SOLUTION_FILE, load_solution, save_solution};
