//! Text, tables and audio as users save them.

mod audio;
mod table;
pub mod text;

pub use audio::read_wav;
pub use table::Table;
