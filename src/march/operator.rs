//! A layer's potential at the collocation points, split into its known and its unknown part.

use super::collocation::Collocation;
use super::solution::Solution;
use super::stepper::{Nodal, nodal};
use crate::error::Result;
use crate::kernels::Row;
use crate::lanes::threads;
use crate::summation::{Engine, Recent, Resources, Series, Summation, Usage};
use std::sync::Arc;

/// One step's.
pub struct Parts {
    pub rows: Arc<Vec<Row>>,
    /// The weights of the newest entry and of the one before it.
    pub recent: Arc<Recent>,
    /// The contribution of the final history.
    pub older: Nodal,
    pub unit_double_layer: Nodal,
}

pub struct Operator {
    points: Arc<Collocation>,
    pub layer: usize,
    summation: Box<dyn Summation>,
    last_step: usize,
    /// Whether a step has weights to evaluate. If not, waking a second thread costs more than it saves.
    works_ahead: bool,
    /// Those of the last step that was begun, and its recent weights if they are known.
    rows: Arc<Vec<Row>>,
    recent: Option<Arc<Recent>>,
}

impl Operator {
    pub fn new(
        solution: &Solution,
        layer: usize,
        points: &Arc<Collocation>,
        engine: &Engine,
        resources: &Resources,
    ) -> Result<Self> {
        let Solution { problem, grid, .. } = solution;
        let summation = engine.start((problem, grid, layer), points.clone(), solution.next_step(), resources)?;
        Ok(Self {
            points: points.clone(),
            layer,
            summation,
            last_step: grid.clock.steps,
            works_ahead: engine.has_fresh_pairs(),
            rows: Arc::new(points.rows(solution.next_step())),
            recent: None,
        })
    }

    pub fn usage(&self) -> Usage {
        self.summation.usage()
    }

    /// Moves the rows to `step`, and gives its recent weights.
    fn begin(&mut self, step: usize) -> Result<Arc<Recent>> {
        if self.rows[0].step != step {
            self.recent = None;
            self.points.advance(Arc::<Vec<Row>>::make_mut(&mut self.rows), step);
        }
        let recent = self.recent.take().map_or_else(|| self.summation.recent(&self.rows), Ok)?;
        Ok(self.recent.insert(recent).clone())
    }

    pub fn parts(&mut self, solution: &Solution, step: usize) -> Result<Parts> {
        let (recent, rows) = (self.begin(step)?, self.rows.clone());
        let sums = self.summation.sums(&rows, &solution.histories[self.layer])?;
        let older = nodal(sums.iter().map(|sum| sum.potential));
        Ok(Parts { rows, recent, older, unit_double_layer: nodal(sums.iter().map(|sum| sum.unit_double_layer)) })
    }
}

/// What the newest entry adds to each row, if it is `values`.
pub fn of_newest(recent: &Recent, values: &Nodal) -> Nodal {
    recent.product(|[weight, _]| weight, values.as_slice()).into()
}

/// The same for the entry before the newest.
pub fn of_previous(recent: &Recent, values: &Nodal) -> Nodal {
    recent.product(|[_, weight]| weight, values.as_slice()).into()
}

/// Does `solve`, while another thread does the part of the operators' next step that needs no history.
pub fn beside_next_step<T: Send>(operators: &mut [&mut Operator], step: usize, solve: impl Fn() -> T + Sync) -> T {
    if !operators.iter().any(|operator| operator.works_ahead && step < operator.last_step) {
        return solve();
    }
    threads::beside(solve, &mut || {
        for operator in operators.iter_mut() {
            // An error here comes up again in `parts`, where it belongs to its own step.
            let _ = operator.begin(step + 1);
        }
    })
}
