//! Stored weights on the device: their assembly, and their sums over a history.

pub mod assembly;
pub mod layout;
pub mod newest;
mod pages;
pub mod ring;
pub mod sums;
pub mod table;
