//! The excess of the losses at the rows of a march. See `incident/losses/separation.rs`.

mod causal;
mod sum;

pub use sum::{Lossy, excess_bytes, excess_seconds};
