//! Formulas: parsed into a tree, differentiated symbolically, and compiled for the CPU or as WGSL.

mod derivative;
mod expr;
mod lattice;
mod operation;
mod parse;
mod program;
mod separated;
mod spline;
mod wgsl;

pub use expr::Expr;
pub use lattice::Lattice;
pub use operation::{Binary, Unary};
pub use parse::{Parameters, parse};
pub use program::Program;
pub use separated::{Row, Separated};
pub use spline::Spline;
pub use wgsl::wgsl_function;

#[cfg(test)]
mod tests;
