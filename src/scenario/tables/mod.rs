//! How a table's columns and units are read, and the tables of the sound speed.

pub mod cast;
pub mod columns;
pub mod directions;
pub mod profile;
pub mod units;
