//! Fits the resolution laws to exact solutions.

mod ball;
mod fit;

pub use fit::LawFit;
