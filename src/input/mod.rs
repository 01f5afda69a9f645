//! Text, tables and sound files as users save them.

mod bands;
mod bellhop;
pub mod cells;
mod columns;
pub mod dialect;

mod headings;
pub mod quantities;
mod sound;
mod table;
pub mod text;
mod units;

pub use bands::with_plain_bands;
pub use bellhop::read_bellhop_profile;
pub use cells::parse_cell;
pub use columns::ColumnName;

pub use headings::Heading;
pub use quantities::Quantity;
pub use sound::{SOUND_EXTENSIONS, read_sound};
pub use table::{Table, commonest_pattern};
pub use units::{Measure, Unit};

#[cfg(test)]
mod tests;
