//! The incident waves and their signals.

pub mod loading;
pub mod loading_table;
pub mod propellers;
pub mod recordings;
pub mod signals;
pub mod waves;
