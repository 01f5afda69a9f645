//! The exchange of a part's seams on the CPU.

use super::leapfrog::Stage;
use super::passes::Passes;
use crate::error::Result;
use crate::grid::packs::Region;
use crate::grid::seams::Seams;
use crate::lanes::{Aligned, Cells};

/// The core is done in so many portions, between which the messages move.
const PORTIONS: usize = 4;

pub struct CpuSeams {
    pub seams: Seams,
    outbox: Vec<f32>,
}

impl CpuSeams {
    pub fn new(seams: Seams) -> Self {
        Self { seams, outbox: Vec::new() }
    }

    /// Brings a field's cells beyond the part's own up to date.
    pub fn mend(&mut self, field: &mut Aligned) -> Result<()> {
        self.mend_beside(field, &mut |_, _| ())
    }

    /// A pass over the part's own cells. The rim comes first, and goes to the neighbours while the core is worked on.
    pub fn step(&mut self, passes: &Passes, stage: Stage, now: &[Cells], output: &mut Aligned) -> Result<()> {
        let (core, last) = (self.seams.core.clone(), passes.grid.dimension - 1);
        for rim in self.seams.owned.without(&core) {
            passes.step_within(&rim, stage, now, output.packs_mut());
        }
        let portions = if self.seams.is_empty() { 1 } else { PORTIONS };
        self.mend_beside(output, &mut |output, poll| {
            for portion in 0..portions {
                let (mut region, layers): (Region, _) = (core.clone(), &core.0[last]);
                let [first, past] = [portion, portion + 1].map(|index| layers.start + index * layers.len() / portions);
                region.0[last] = first..past;
                poll();
                passes.step_within(&region, stage, now, output.packs_mut());
            }
        })
    }

    fn mend_beside(&mut self, field: &mut Aligned, work: &mut dyn FnMut(&mut Aligned, &mut dyn FnMut())) -> Result<()> {
        self.outbox.clear();
        for run in self.seams.outgoing.iter().flatten() {
            self.outbox.extend_from_slice(&field[run.clone()]);
        }
        for (run, values) in self.seams.exchange(&self.outbox, &mut |poll| work(field, poll))? {
            field[run].copy_from_slice(values);
        }
        Ok(())
    }

    /// Sets all the cells beyond the part's own to zero.
    pub fn clear(&self, passes: &Passes, field: &mut Aligned) {
        let [_, row, layer] = passes.grid.strides();
        for Region([_, rows, layers]) in Region::whole(&passes.grid).without(&self.seams.owned) {
            layers.for_each(|z| field[z * layer..][rows.start * row..rows.end * row].fill(0.0));
        }
    }
}
