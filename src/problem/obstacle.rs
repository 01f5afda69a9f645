//! A body with its boundary condition.

use super::boundary::Boundary;
use crate::geometry::Solid;
use std::sync::Arc;

#[derive(Clone)]
pub struct Obstacle {
    /// The obstacle's place in the scenario's list, from 0.
    pub index: usize,
    pub name: String,
    pub solid: Arc<Solid>,

    pub boundary: Boundary,
    /// The innermost fluid body in which it lies.
    pub host: Option<usize>,
    pub element_size: Option<f64>,
    pub vertices: Option<usize>,
}
