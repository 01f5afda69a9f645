//! Turns run folders of format 1 into today's values. Nothing else knows of them.

mod header;
mod inputs;
mod loose_rotor;
mod release;
mod table;
mod wav;

pub use header::{Caveats, migrate_header};
pub use inputs::migrate_inputs;
