//! Turns run folders of format 1 into today's values. Nothing else knows of them.

mod inputs;
mod loose_rotor;
mod release;
mod solution;
mod table;
mod wav;

pub use inputs::migrate_inputs;
pub use solution::{Caveats, migrate_solution};
