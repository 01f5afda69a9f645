//! The numbering of the unknowns, or degrees of freedom.

use super::condition::Condition;
use crate::geometry::Body;
use std::ops::Range;
use std::sync::Arc;

/// One unknown of one node. The row with the same index belongs to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dof {
    pub body: usize,
    /// Counted over all the bodies.
    pub node: usize,
    /// Which of the node's unknowns it is.
    pub unknown: usize,
}

/// (body, node, unknown) ↔ index. The first unknowns of all the nodes come first, so their indices are the nodes' own.
#[derive(Clone, Debug)]
pub struct DofMap(Vec<(Dof, Range<usize>)>);

impl DofMap {
    pub fn new(bodies: &[Arc<Body>], conditions: &[Condition]) -> Self {
        let mut map = Self(Vec::new());
        for unknown in 0..conditions.iter().map(|condition| condition.rows.len()).max().unwrap_or(0) {
            for body in (0..bodies.len()).filter(|&body| unknown < conditions[body].rows.len()) {
                let (nodes, first) = (bodies[body].nodes(), map.count());
                map.0.push((Dof { body, node: nodes.start, unknown }, first..first + nodes.len()));
            }
        }
        map
    }

    pub fn count(&self) -> usize {
        self.0.last().map_or(0, |(_, indices)| indices.end)
    }

    #[inline]
    pub fn at(&self, index: usize) -> Dof {
        let (first, indices) = &self.0[self.0.partition_point(|(_, indices)| indices.end <= index)];
        Dof { node: first.node + index - indices.start, ..*first }
    }

    /// Each node that has this `unknown`, with its index.
    pub fn of_unknown(&self, unknown: usize) -> impl Iterator<Item = (usize, usize)> {
        let blocks = self.0.iter().filter(move |(first, _)| first.unknown == unknown);
        blocks.flat_map(|(first, indices)| (first.node..).zip(indices.clone()))
    }
}
