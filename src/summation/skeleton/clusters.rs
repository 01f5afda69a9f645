//! Which nodes share a skeleton, and how much that saves.

use super::frame::{Frame, REACH};
use crate::geometry::{Vec3, bounding_ball, bounds};
use crate::problem::{Discretisation, Problem};
use crate::summation::estimate::reach::Couples;

/// The nodes of all the sources are judged by so many.
const SAMPLE: usize = 256;
const FEWEST_ROWS: usize = 64;
/// A skeleton of more rows would take long to find.
const MOST_RANK: f64 = 400.0;
/// To find and to apply one factor of the interpolation costs as much as so many pairs of nodes.
const PAIRS_IN_A_FACTOR: f64 = 3.0;
/// Clusters that leave a greater share of the work are not worth their error.
const MOST_SHARE: f64 = 0.7;

#[derive(Debug, PartialEq)]
pub struct Clusters {
    /// For each node, the number of its cluster.
    pub of_nodes: Vec<Option<u32>>,
    pub count: usize,
    /// About the share of the pairs that is still summed.
    pub share: f64,
}

/// A node, and its place in the rest frame.
type Placed = (Vec3, usize);

struct Division<'a> {
    frame: Frame,
    /// A sample of the nodes that the body hears, and the number of all those.
    sample: &'a [Vec3],
    sources: f64,
}

impl Division<'_> {
    /// Adds the cheapest clusters of some `nodes` to those that are `found`, and gives their work in pairs.
    fn divide(&self, nodes: &mut [Placed], found: &mut Vec<Vec<usize>>) -> f64 {
        let (rows, places): (_, Vec<Vec3>) = (nodes.len() as f64, nodes.iter().map(|node| node.0).collect());
        if nodes.len() < FEWEST_ROWS {
            return rows * self.sources;
        }
        let ([low, high], (center, radius)) = (bounds(&places), bounding_ball(&places));
        let (axis, rank) = ((high - low).imax(), self.frame.rank(high - low));
        let near = self.sample.iter().filter(|&source| (source - center).norm() < REACH * radius).count() as f64;
        let near = self.sources * near / self.sample.len() as f64;
        let as_one = rows * (near + rank * PAIRS_IN_A_FACTOR) + rank * (self.sources - near);
        nodes.sort_unstable_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
        let middle = nodes.partition_point(|node| node.0[axis] < center[axis]).clamp(1, nodes.len() - 1);
        let (known, (lower, upper)) = (found.len(), nodes.split_at_mut(middle));
        let in_parts = self.divide(lower, found) + self.divide(upper, found);
        if in_parts <= as_one || rank > MOST_RANK {
            return in_parts;
        }
        found.truncate(known);
        found.push(nodes.iter().map(|node| node.1).collect());
        as_one
    }
}

impl Clusters {
    /// For `couples` whose weights depend on the lag alone. None where they would not pay, and in an enclosure, where their
    /// error would add up from one reflection to the next.
    pub fn of(problem: &Problem, mesh: &Discretisation, couples: Couples) -> Option<Self> {
        let is_plain = problem.dimension == 3 && problem.medium().variation.is_none() && mesh.split().is_none();
        (is_plain && mesh.equation.basis.is_smooth() && !problem.has_enclosure() && !mesh.has_stand_ins())
            .then_some(())?;
        let (positions, image) = (mesh.positions(0.0), couples.image(problem));
        let (mut found, mut work, mut all) = (Vec::new(), 0.0, 0.0);
        for (body, obstacle) in mesh.bodies.iter().zip(&problem.obstacles) {
            let heard = || mesh.bodies.iter().filter(|source| couples.takes(body, source));
            let sources: usize = heard().map(|source| source.nodes().len()).sum();
            let pairs = body.nodes().len() as f64 * sources as f64;
            let is_fine = |frame: &Frame| {
                body.nodes().len() >= FEWEST_ROWS && body.surface.element_sizes().any(|size| size < frame.step_length)
            };
            // Inner targets lie at about a third of a wall's thickness.
            let is_thick = |frame: &Frame| {
                !obstacle.boundary.has_rows_inside()
                    || frame.at_depth(obstacle.solid.smallest_feature() / 3.0).is_some()
            };
            all += pairs;
            work += Frame::of(problem, mesh, body).filter(is_fine).filter(is_thick).map_or(pairs, |frame| {
                let sampled = heard().flat_map(|source| source.nodes()).step_by(sources.div_ceil(SAMPLE));
                let sample: Vec<Vec3> = sampled.map(|node| body.stretch * image.place(positions[node])).collect();
                let mut nodes: Vec<Placed> = body.nodes().map(|node| (body.stretch * positions[node], node)).collect();
                Division { frame, sample: &sample, sources: sources as f64 }.divide(&mut nodes, &mut found)
            });
        }
        let mut of_nodes = vec![None; positions.len()];
        for (nodes, number) in found.iter().zip(0..) {
            nodes.iter().for_each(|&node| of_nodes[node] = Some(number));
        }
        (work < MOST_SHARE * all).then(|| Self { of_nodes, count: found.len(), share: work / all })
    }
}
