//! Free waves on the GPU. A grid whose fields exceed a buffer is cut into slabs, which copy their seams from each other.

use super::extent::Extent;
use super::levels::check_fits;
use super::sampling::GpuSampler;
use super::slab::Slab;
use super::sources::{Densities, Mixture};
use crate::device::{Buffer, Gpu};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::delta::{Delta, Place, Sample};
use crate::grid::division::{Division, SEAM};
use crate::grid::halo::Halo;
use crate::grid::layer::FACE;
use crate::grid::local::{LocalField, LocalStep, Shares};
use crate::grid::spreading::Spreading;
use crate::grid::waves::Waves;

pub struct GpuWaves {
    gpu: Gpu,
    slabs: Vec<Slab>,
    /// For the densities of a local field that come from the host.
    given: Buffer,
    sampler: GpuSampler,
}

/// The division of a whole grid into the fewest slabs that fit, if it takes several and that many are possible.
fn slabs_of(grid: &Grid, source_width: usize, buffer_limit: usize) -> Option<Division> {
    // The two faces of the matched layer across an axis keep three values for each of their cells.
    let thinnest = grid.shape[..grid.dimension - 1].iter().min()?;
    let fits = |part: &Grid| 4 * part.cells().max(6 * FACE * part.cells() / thinnest) <= buffer_limit;
    let mut divisions = (1..).map_while(|count| Division::in_slabs(grid, count, source_width));
    divisions.find(|own| (0..own.parts()).all(|slab| fits(&own.part(slab)))).filter(|own| own.parts() > 1)
}

impl GpuWaves {
    /// `speed` gives the Courant numbers of a part of the grid.
    pub fn new(
        (grid, levels_kept): (&Grid, usize),
        speed: &dyn Fn(&Grid) -> Program,
        (delta, spreading): (&Delta, Spreading),
        (gpu, halo): (&Gpu, Halo),
    ) -> Result<Self> {
        let slab = |part: &Grid, extent: Extent, device: (&Gpu, Halo)| {
            Slab::new((part, levels_kept), speed(part), (extent, spreading), device)
        };
        let slabs = match slabs_of(grid, spreading.width, gpu.buffer_limit).filter(|_| halo.comm.is_alone()) {
            None => vec![slab(grid, Extent::whole(grid), (gpu, halo))?],
            Some(division) => {
                let of_number = |number: usize| {
                    let (part, last) = (division.part(number), grid.dimension - 1);
                    let held = part.beyond[last][0]..part.beyond[last][0] + part.shape[last];
                    let extent = Extent { grid: grid.clone(), held, owned: division.owned(number).0[last].clone() };
                    slab(&part, extent, (&gpu.taped(), Halo::of_slab(&division, number)))
                };
                (0..division.parts()).map(of_number).collect::<Result<_>>()?
            }
        };
        let (given, sampler) = (gpu.storage("densities", 0), GpuSampler::new(gpu, grid, delta));
        let mut waves = Self { gpu: gpu.clone(), slabs, given, sampler };
        waves.in_each_slab(|_| Ok(())).map(|()| waves)
    }

    /// The slabs do their `work` in step, and get their seams wherever they ask for a halo.
    fn in_each_slab(&mut self, work: impl FnMut(&mut Slab) -> Result<()>) -> Result<()> {
        self.slabs.iter_mut().try_for_each(work)?;
        self.gpu.play(&Vec::from_iter(self.slabs.iter().map(|slab| &slab.levels.gpu)), |fields| {
            for (slabs, fields) in self.slabs.windows(2).zip(fields.windows(2)) {
                let (cut, bytes) = (slabs[0].extent.owned.end, 4 * slabs[0].extent.grid.layer_cells());
                for (from, to, layer) in [(0, 1, cut - SEAM), (1, 0, cut)] {
                    let [start, place] = [from, to].map(|own: usize| (layer - slabs[own].extent.held.start) * bytes);
                    self.gpu.copy(&fields[from], start..start + SEAM * bytes, &fields[to], place);
                }
            }
        });
        Ok(())
    }

    /// As `Waves::add`, with densities that are on the device.
    pub fn add_from(&mut self, level: usize, sources: (&[Shares], &[LocalStep]), densities: &Densities) -> Result<()> {
        self.in_each_slab(|slab| slab.add_from(level, sources, densities))
    }

    /// As `Waves::sample`. Each value stays on the device, at its sample's number after the `first` of the `values`.
    pub fn sample_into(&mut self, samples: &[Sample], values: &Buffer, first: usize) {
        self.sampler.sample(&self.slabs, samples, (values, first));
    }

    /// The same for those of so many `samples` on the device that have this `newest` level.
    pub fn sample_from(&mut self, samples: (&Buffer, usize), newest: usize, values: (&Buffer, usize)) {
        self.sampler.sample_from(&self.slabs, samples, newest, values);
    }

    /// As `Waves::trace`. The values stay on the device, in the same buffer each time.
    pub fn trace_on_device(&mut self, level: usize, last: usize) -> Result<Buffer> {
        let values = self.sampler.room_for(&self.slabs, last + 2 - level)?;
        for (number, own) in (level - 1..=last).enumerate() {
            if own > level {
                self.advance(own - 1)?;
            }
            self.sampler.trace(&self.slabs, own, number);
        }
        Ok(values)
    }
}

impl Waves for GpuWaves {
    fn advance(&mut self, level: usize) -> Result<()> {
        self.in_each_slab(|slab| slab.advance(level))
    }

    fn smooth(&mut self, level: usize, strength: f32) -> Result<()> {
        self.in_each_slab(|slab| slab.smooth(level, strength))
    }

    fn add(&mut self, level: usize, local: &LocalField) -> Result<()> {
        let (gpu, steps, mut rows) = (&self.gpu, local.steps.len(), Vec::new());
        for densities in (0..steps).map(local.densities) {
            rows.extend((0..2).flat_map(|part| densities.iter().map(move |both| both[part])));
        }
        check_fits(gpu, size_of_val(&rows[..]), format_args!("{} densities", rows.len()))?;
        gpu.enlarge(&mut self.given, "densities", size_of_val(&rows[..]));
        gpu.write(&self.given, 0, &rows);
        let mixture = |step: u32| Mixture {
            rows: [0, 1, 0, 0].map(|part| 2 * step + part),
            values: [1.0, 0.0, 0.0, 0.0],
            slopes: [0.0, 1.0, 0.0, 0.0],
        };
        let (buffer, mixtures) = (&self.given.clone(), (0..steps as u32).map(mixture).collect());
        let densities =
            Densities { buffer, rows: 2 * steps, nodes: rows.len() / (2 * steps), used: 0..2 * steps, mixtures };
        self.add_from(level, (local.shares, &local.steps), &densities)
    }

    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>> {
        self.sampler.read_samples(&self.slabs, samples)
    }

    fn fix(&mut self, places: &[Place]) -> Result<()> {
        self.sampler.fix(places)
    }

    fn trace(&mut self, level: usize, last: usize) -> Result<Vec<f32>> {
        let values = self.trace_on_device(level, last)?;
        self.sampler.read(&values, (last + 2 - level) * self.sampler.places())
    }
}
