//! The elements whose sound one rank sums, so that its memory and its work need not grow with the whole surface.

use crate::geometry::{BallTree, Body, Vec3, bounding_ball};
use crate::kernels::target::Row;
use crate::lanes::{PACK, threads};
use crate::parallel::Communicator;
use crate::problem::{Discretisation, Problem};
use std::ops::Range;
use std::sync::Arc;

pub struct Selection {
    /// For each body. They come in whole blocks of `PACK`, so that the same points share a pack as in the whole body.
    pub elements: Vec<Vec<usize>>,
    /// The unknowns of their nodes, in rising order. The sums count the nodes in this list.
    pub nodes: Vec<u32>,
}

/// Sound from further away on the body at rest takes more than so many steps to reach a point.
pub fn reach_on(body: &Body, fastest_sound: f64, step: f64, lags: f64) -> f64 {
    lags * step * (fastest_sound + body.sweep.top_speed) / body.sweep.stretch[0]
}

fn blocks_of(body: &Body) -> Vec<Range<usize>> {
    let count = body.surface.elements.len();
    (0..count).step_by(PACK).map(|first| first..count.min(first + PACK)).collect()
}

impl Selection {
    /// `takes` tells for each block of a body whether it is selected.
    fn of(mesh: &Discretisation, mut takes: impl FnMut(usize, &[Range<usize>]) -> Vec<bool>) -> Arc<Self> {
        let (mut elements, mut nodes) = (Vec::new(), Vec::new());
        for (index, body) in mesh.bodies.iter().enumerate() {
            let blocks = blocks_of(body);
            let taken = takes(index, &blocks).into_iter().zip(blocks).filter(|block| block.0);
            let own: Vec<usize> = taken.flat_map(|block| block.1).collect();
            nodes.extend(
                own.iter().flat_map(|&own| body.surface.elements[own].nodes).map(|node| node + body.first_node as u32),
            );
            elements.push(own);
        }
        nodes.sort_unstable();
        nodes.dedup();
        nodes.shrink_to_fit();
        Arc::new(Self { elements, nodes })
    }

    /// A rank's even share of all the elements. None in 2D, where the rule for a target depends on the nearest of them.
    pub fn share(problem: &Problem, mesh: &Discretisation, comm: &Communicator) -> Option<Arc<Self>> {
        let count: usize = mesh.bodies.iter().map(|body| blocks_of(body).len()).sum();
        let (own, mut numbers) = (comm.part_of(count), 0..count);
        let takes = |_, blocks: &[_]| numbers.by_ref().take(blocks.len()).map(|number| own.contains(&number)).collect();
        (problem.dimension == 3 && (2..=count).contains(&comm.size())).then(|| Self::of(mesh, takes))
    }

    /// The elements that some rows of a march hear within so many `lags`. None in 2D, and where those change from step to step.
    pub fn heard_by(problem: &Problem, mesh: &Discretisation, rows: &[Row], lags: usize) -> Option<Arc<Self>> {
        let is_alone = mesh.bodies.len() == 1 && problem.planes.is_empty();
        let takes = |index: usize, blocks: &[Range<usize>]| {
            let (body, mut listeners) = (&mesh.bodies[index], Vec::new());
            for target in rows.iter().flat_map(|row| &row.targets) {
                let (own, pose) = (target.anchor.filter(|anchor| anchor.body == index), body.motion.at(target.time));
                listeners.extend(problem.planes.images().map(|image| match own.filter(|_| image.is_real()) {
                    Some(anchor) => (anchor.point, 0.0),
                    None => (pose.body_point(image.place(target.position), body.sweep.center), 0.0),
                }));
            }
            // The margins cover the basis in time, and the bulge of an element beyond its nodes.
            let reach =
                reach_on(body, problem.medium().range[1], mesh.clock.step, lags as f64 + 4.0) + body.longest_edge;
            let (listeners, surface) = (BallTree::new(listeners), &body.surface);
            threads::map(blocks, 16, |block| {
                let nodes = surface.elements[block.clone()]
                    .iter()
                    .flat_map(|element| &element.nodes[..surface.nodes_per_element()]);
                let (center, radius) =
                    bounding_ball(&nodes.map(|&node| surface.nodes[node as usize]).collect::<Vec<Vec3>>());
                !listeners.near(center, radius + reach).is_empty()
            })
        };
        (problem.dimension == 3 && (is_alone || problem.is_steady_in_all_images())).then(|| Self::of(mesh, takes))
    }

    /// The selected elements of a body, which comes with its number. Without a selection, all.
    pub fn elements_of(selection: Option<(&Self, usize)>, body: &Body) -> Vec<usize> {
        selection.map_or_else(|| (0..body.surface.elements.len()).collect(), |(all, own)| all.elements[own].clone())
    }

    /// The number of a node among the selected ones.
    pub fn number_of(&self, unknown: u32) -> u32 {
        self.nodes.partition_point(|&node| node < unknown) as u32
    }
}
