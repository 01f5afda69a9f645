//! The exchange of a part's halo on the CPU.
//!
//! Only the packs that the passes work on are sent, since the others are zero. For each layer of a box, a message has the number
//! of those packs, their places in the box, and their cells.

use super::leapfrog::Stage;
use super::passes::Passes;
use crate::error::Result;
use crate::grid::halo::Halo;
use crate::grid::packs::Region;
use crate::lanes::{Aligned, Cells, PACK};

/// The core is done in so many portions, between which the messages move.
const PORTIONS: usize = 4;

pub struct CpuHalo {
    pub halo: Halo,
    outboxes: Vec<Vec<u32>>,
}

impl CpuHalo {
    pub fn new(halo: Halo) -> Self {
        Self { outboxes: vec![Vec::new(); halo.outgoing.len()], halo }
    }

    /// Brings a field's cells beyond the part's own up to date.
    pub fn mend(&mut self, passes: &Passes, field: &mut Aligned) -> Result<()> {
        self.mend_beside(passes, field, &mut |_, _| ())
    }

    /// A pass over the part's own cells. The rim comes first, and goes to the neighbours while the core is worked on.
    pub fn step(&mut self, passes: &Passes, stage: Stage, now: &[Cells], output: &mut Aligned) -> Result<()> {
        let (core, last) = (self.halo.core.clone(), passes.grid.dimension - 1);
        for rim in self.halo.owned.without(&core) {
            passes.step_within(&rim, stage, now, output.packs_mut());
        }
        let portions = if self.halo.is_empty() { 1 } else { PORTIONS };
        self.mend_beside(passes, output, &mut |output, poll| {
            for portion in 0..portions {
                let (mut region, layers): (Region, _) = (core.clone(), &core.0[last]);
                let [first, past] = [portion, portion + 1].map(|index| layers.start + index * layers.len() / portions);
                region.0[last] = first..past;
                poll();
                passes.step_within(&region, stage, now, output.packs_mut());
            }
        })
    }

    fn mend_beside(
        &mut self,
        passes: &Passes,
        field: &mut Aligned,
        work: &mut dyn FnMut(&mut Aligned, &mut dyn FnMut()),
    ) -> Result<()> {
        let (Self { halo, outboxes }, size) = (self, passes.grid.layer_cells() / PACK);
        for (region, words) in halo.outgoing.iter().zip(&mut *outboxes) {
            let [layers, packs] = region.layers_and_packs(&passes.grid);
            words.clear();
            for layer in layers {
                let (sites, cells) = (passes.packs.among(layer, &packs), &field.packs()[layer * size..]);
                words.push(sites.len() as u32);
                words.extend(sites.iter().map(|site| site.pack - packs.start as u32));
                sites.iter().for_each(|site| words.extend(cells[site.pack as usize].map(f32::to_bits)));
            }
        }
        halo.exchange(outboxes.iter().map(Vec::as_slice), &mut |poll| work(field, poll))?;
        for (region, (_, words)) in halo.incoming.iter().zip(&halo.inboxes) {
            let ([layers, packs], mut rest) = (region.layers_and_packs(&passes.grid), &words[..]);
            for layer in layers {
                let (places, cells) =
                    (&rest[1..][..rest[0] as usize], &mut field.packs_mut()[layer * size + packs.start..]);
                let values;
                (values, rest) = rest[1 + places.len()..].split_at(PACK * places.len());
                for (&place, values) in places.iter().zip(values.as_chunks::<PACK>().0) {
                    cells[place as usize] = values.map(f32::from_bits);
                }
            }
        }
        Ok(())
    }

    /// Sets all the cells beyond the part's own to zero.
    pub fn clear(&self, passes: &Passes, field: &mut Aligned) {
        for region in Region::whole(&passes.grid).without(&self.halo.owned) {
            region.runs(&passes.grid).into_iter().for_each(|run| field[run].fill(0.0));
        }
    }
}
