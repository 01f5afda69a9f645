//! One layer's potential at the rows of a march, split into the part of its newest entries and the rest.

use super::collocation::Collocation;
use super::nodal::Nodal;
use super::region_rows::RegionRows;
use super::solution::Solution;
use super::uniform_field::measure_jumps;
use crate::error::Result;
use crate::kernels::Row;
use crate::lanes::threads;
use crate::problem::RECENT_SLOTS;
use crate::summation::{Engine, FarHistory, MarchSummation, Recent, ResidentPanel, Resources, RowSums, Series, Usage};
use std::sync::Arc;

/// A layer's potential at one step: the newest entries times their `weights`, and the `older` ones.
pub struct LayerStep {
    /// The layer is summed at the rows of its region alone.
    pub series: Arc<RegionRows>,
    pub rows: Arc<Vec<Row>>,
    pub weights: Arc<Recent>,
    pub older: Nodal,
    /// See `RowSums::unit_double_layer`.
    pub unit_double_layer: Option<Vec<f64>>,
}

impl LayerStep {
    /// The whole potential in each of the rank's rows, if each node has these `newest` entries.
    pub fn with_recent(&self, newest: &[[f64; RECENT_SLOTS]]) -> Nodal {
        self.series.spread(Nodal::from(self.weights.product(newest)) + &self.older)
    }

    /// The potential of a `density` in one slot.
    pub fn of_slot(&self, slot: usize, density: &Nodal) -> Nodal {
        let in_slot = |&value: &f64| std::array::from_fn(|own| if own == slot { value } else { 0.0 });
        self.weights.product(&density.iter().map(in_slot).collect::<Vec<_>>()).into()
    }
}

pub struct LayerPotential {
    series: Arc<RegionRows>,
    /// The layer's place in `Equation::layers`.
    layer: usize,
    summation: Box<dyn MarchSummation>,
    /// In each row, where they were measured.
    pub jumps: Option<Nodal>,
    last_step: usize,
    /// Whether a step has weights to evaluate. If not, waking a second thread costs more than it saves.
    works_ahead: bool,
    /// The rows of the last step that was begun, and its newest weights if they are known.
    rows: Arc<Vec<Row>>,
    weights: Option<Arc<Recent>>,
}

impl LayerPotential {
    pub fn new(
        solution: &Solution,
        layer: usize,
        points: &Arc<Collocation>,
        engine: &Engine,
        resources: &Resources,
    ) -> Result<Self> {
        let Solution { problem, mesh, .. } = solution;
        let series = Arc::new(RegionRows::new(points, mesh.equation.layers[layer].region));
        let view = mesh.view_of(problem, layer).map(|(problem, mesh)| (Engine::choose(&problem, &mesh), problem, mesh));
        let (engine, problem, mesh) = view.as_ref().map_or((engine, &**problem, mesh), |own| (&own.0, &own.1, &own.2));
        let mut summation = engine.start((problem, mesh, layer), series.clone(), solution.next_step(), resources)?;
        let jumps = measure_jumps((problem, mesh, layer), &series, &mut *summation)?;
        let (rows, works_ahead) = (Arc::new(series.rows(solution.next_step())), engine.evaluates_pairs());
        Ok(Self { summation, jumps, rows, series, layer, last_step: mesh.clock.steps, works_ahead, weights: None })
    }

    /// See `MarchSummation::restart`.
    pub fn restart(&mut self) -> Result<()> {
        self.summation.restart()
    }

    pub fn usage(&self) -> Usage {
        self.summation.usage()
    }

    /// See `MarchSummation::resident`.
    pub fn resident(&mut self, step: usize) -> Result<Option<Vec<ResidentPanel>>> {
        self.summation.resident(step)
    }

    pub fn far_history(&mut self) -> Option<&mut FarHistory> {
        self.summation.far_history()
    }

    /// Moves the rows to `step`, and gives its newest weights.
    fn begin(&mut self, step: usize) -> Result<Arc<Recent>> {
        if self.rows[0].step != step {
            self.weights = None;
            self.series.advance(Arc::<Vec<Row>>::make_mut(&mut self.rows), step);
        }
        let weights = self.weights.take().map_or_else(|| self.summation.newest_weights(&self.rows), Ok)?;
        Ok(self.weights.insert(weights).clone())
    }

    pub fn at(&mut self, solution: &Solution, step: usize) -> Result<LayerStep> {
        let (weights, rows) = (self.begin(step)?, self.rows.clone());
        let RowSums { potential, unit_double_layer } =
            self.summation.older_sums(&rows, &solution.histories[self.layer])?;
        Ok(LayerStep { series: self.series.clone(), rows, weights, older: potential.into(), unit_double_layer })
    }
}

/// Does `solve`, while another thread does the part of the layers' next step that needs no history.
pub fn beside_next_step<T: Send>(layers: &mut [LayerPotential], step: usize, solve: impl Fn() -> T + Sync) -> T {
    if !layers.iter().any(|layer| layer.works_ahead && step < layer.last_step) {
        return solve();
    }
    // An error here comes up again in `LayerPotential::at`, where it belongs to its own step.
    threads::beside(solve, &mut || layers.iter_mut().for_each(|layer| drop(layer.begin(step + 1))))
}
