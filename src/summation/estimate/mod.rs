//! The time and the memory of each way of summing, known before anything is allocated.

pub mod cost;
pub mod footprint;
pub mod reach;
