//! The rows of one region, at which its layers are summed.

use super::collocation::Collocation;
use super::nodal::Nodal;
use crate::kernels::Row;
use crate::problem::Dof;
use crate::summation::{Series, Sparse};
use std::sync::Arc;

pub struct RegionRows {
    pub points: Arc<Collocation>,
    /// Their unknowns. A rank with none of them takes one of another rank, since it has its part of a grid to step.
    pub dofs: Vec<Dof>,
    /// Their numbers among the rank's rows, unless they are all of those.
    places: Option<Vec<usize>>,
}

impl RegionRows {
    pub fn new(points: &Arc<Collocation>, region: usize) -> Self {
        let is_own = |dof: &Dof| points.region_of(*dof) == region;
        let places: Vec<usize> = (0..points.count()).filter(|&row| is_own(&points.dof_of(row))).collect();
        let mut dofs: Vec<Dof> = places.iter().map(|&row| points.dof_of(row)).collect();
        if dofs.is_empty() {
            dofs.extend((0..points.share.dofs.count()).map(|index| points.share.dofs.at(index)).find(is_own));
        }
        Self { points: points.clone(), dofs, places: Some(places).filter(|own| own.len() < points.count()) }
    }

    /// Whether other regions have rows too.
    pub fn is_partial(&self) -> bool {
        self.places.is_some()
    }

    /// Moves the rows on to `step`.
    pub fn advance(&self, rows: &mut [Row], step: usize) {
        match self.places {
            None => self.points.advance(rows, step),
            Some(_) => self.points.place_all(&self.dofs, rows, step),
        }
    }

    /// From a value for each of these rows to one for each of the rank's.
    pub fn spread(&self, values: Nodal) -> Nodal {
        let Some(places) = &self.places else { return values };
        let mut all = Nodal::zeros(self.points.count());
        places.iter().zip(&values).for_each(|(&place, &value)| all[place] = value);
        all
    }

    /// The same for the rows of a matrix.
    pub fn spread_matrix(&self, own: Sparse<1>) -> Sparse<1> {
        let Some(places) = &self.places else { return own };
        let mut all = Sparse::default();
        for row in 0..self.points.count() {
            let entries = places.binary_search(&row).into_iter().flat_map(|row| own.row(row));
            all.push_row(entries.filter(|entry| entry.1 != 0.0).map(|(column, weight)| (column as u32, [weight])));
        }
        all
    }
}

impl Series for RegionRows {
    fn count(&self) -> usize {
        self.dofs.len()
    }

    fn rows(&self, step: usize) -> Vec<Row> {
        self.points.rows_of(&self.dofs, step)
    }
}
