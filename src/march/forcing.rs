//! The right-hand side of the `spline` scheme's rows.

use super::collocation::Collocation;
use super::operator::{Operator, Parts, of_newest, of_previous};
use super::solution::Solution;
use super::stepper::{Nodal, nodal};
use super::vibrating::Vibrating;
use crate::error::Result;
use crate::kernels::Row;
use crate::summation::{Refracted, spline_coefficient};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

pub struct Forcing {
    /// The single layer of the normal derivatives that are known: that of the incident field, on hard bodies that solve for
    /// the scattered field, and that on walls that vibrate.
    known: Option<Operator>,
    vibrating: Vibrating,
    /// Its density at the last few steps, in this rank's rows.
    derivatives: BTreeMap<isize, Nodal>,
    refracted: Option<Refracted>,
}

impl Forcing {
    pub fn new(
        solution: &Solution,
        points: &Collocation,
        known: Option<Operator>,
        refracted: Option<Refracted>,
    ) -> Self {
        Self { known, vibrating: Vibrating::new(solution, &points.share), derivatives: BTreeMap::new(), refracted }
    }

    /// What the unknown layer must equal at the rows. With a known layer, also its entries at the step and the next.
    pub fn at(
        &mut self,
        points: &Collocation,
        solution: &Solution,
        rows: &[Row],
    ) -> Result<(Nodal, Option<[Nodal; 2]>)> {
        let (mut data, step) = (points.data(rows)?, rows[0].step);
        if let Some(refracted) = &mut self.refracted {
            data -= Nodal::from(refracted.sums(rows)?);
        }
        let Some(known) = &mut self.known else { return Ok((data, None)) };
        let Parts { recent, older, .. } = known.parts(solution, step)?;
        self.derivatives = self.derivatives.split_off(&(step as isize - 1));
        for step in step as isize - 1..=step as isize + 2 {
            if let Entry::Vacant(slot) = self.derivatives.entry(step) {
                let time = solution.grid.clock.start + step as f64 * solution.grid.clock.step;
                let mut density = points.incident_derivative(time);
                self.vibrating.add_to(&mut density, solution, time)?;
                slot.insert(density);
            }
        }
        let [now, next] = [step as isize, step as isize + 1].map(|entry| {
            let around = [-1, 0, 1].map(|offset| &self.derivatives[&(entry + offset)]);
            points.share.gather(&nodal((0..data.len()).map(|row| spline_coefficient(around.map(|values| values[row])))))
        });
        let (now, next) = (now?, next?);
        Ok((data - older - of_newest(&recent, &next) - of_previous(&recent, &now), Some([now, next])))
    }
}
