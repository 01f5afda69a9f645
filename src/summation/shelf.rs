//! Assemblies that outlast their march, for the next runs of a sweep over a source.

use super::contract::{MarchSummation, Recent, RowSums, Usage};
use crate::error::Result;
use crate::kernels::{History, Row};
use crate::lanes::threads::locked;
use crate::problem::{Discretisation, Problem};
use std::sync::{Arc, Mutex};

/// A run, its companion, and a finer one of each may be on the shelf at a time. They take so many times the first one's memory.
pub const SHELF_OVER_RUN: usize = 4;

#[derive(Default)]
pub struct Shelf {
    /// All that the scenario says but for its sources.
    scene: Mutex<String>,
    items: Mutex<Vec<Item>>,
}

impl std::fmt::Debug for Shelf {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Shelf of {}", locked(&self.items).len())
    }
}

/// The summation of one layer, with the mesh of its march, and what else the sources have decided about its weights.
struct Item {
    mesh: Discretisation,
    label: String,
    summation: Shared,
    /// Whether the run in hand has used it.
    is_fresh: bool,
}

#[derive(Clone)]
struct Shared(Arc<Mutex<Box<dyn MarchSummation>>>);

impl Shelf {
    /// Call it before each run. A `scene` other than the last one has no use for what is there.
    pub fn begin_run(&self, scene: String) {
        let is_same = std::mem::replace(&mut *locked(&self.scene), scene.clone()) == scene;
        locked(&self.items).retain_mut(|item| is_same && std::mem::take(&mut item.is_fresh));
    }

    /// The summation of a `layer` from an earlier run, if one has its weights. Else it is `made`, and kept.
    pub fn lend(
        &self,
        (problem, mesh, layer): (&Problem, &Discretisation, usize),
        made: impl FnOnce() -> Result<Box<dyn MarchSummation>>,
    ) -> Result<Box<dyn MarchSummation>> {
        // Other weights depend on the time, or count faults that each run must hear of.
        let is_plain = problem.common_velocity().is_some() && problem.medium().variation.is_none();
        if !is_plain || !problem.is_steady_in_all_images() {
            return made();
        }
        let sizes = [mesh.clock.step, mesh.bandwidth, mesh.kernel_accuracy(problem), mesh.wall_accuracy(problem)];
        let near = mesh.split().map(|split| [split.near_slots(), split.block]);
        let label = format!("{:?}", (layer, sizes, near, &mesh.equation.conditions));
        let serves = |item: &&mut Item| {
            let mut bodies = item.mesh.bodies.iter().zip(&mesh.bodies);
            item.label == label
                && item.mesh.clock.steps >= mesh.clock.steps
                && bodies.all(|(kept, own)| kept.surface.nodes == own.surface.nodes)
        };
        let mut items = locked(&self.items);
        if let Some(item) = items.iter_mut().find(serves) {
            item.is_fresh = true;
            return item.summation.restart().map(|()| Box::new(item.summation.clone()) as _);
        }
        items.retain(|item| item.is_fresh);
        let summation = Shared(Arc::new(made()?.into()));
        items.push(Item { mesh: mesh.clone(), label, summation: summation.clone(), is_fresh: true });
        Ok(Box::new(summation))
    }
}

impl MarchSummation for Shared {
    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        locked(&self.0).newest_weights(rows)
    }

    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        locked(&self.0).older_sums(rows, history)
    }

    fn restart(&mut self) -> Result<()> {
        locked(&self.0).restart()
    }

    fn usage(&self) -> Usage {
        locked(&self.0).usage()
    }
}
