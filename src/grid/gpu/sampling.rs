//! The field of a grid between its cells, on the GPU.

use super::extent::Corners;
use super::levels::{ROW_ITEMS, Shader, Turns, check_fits, groups_for};
use super::slab::Slab;
use crate::device::{Bound, Buffer, Gpu, constant, shared_constants, shared_struct};
use crate::error::Result;
use crate::grid::cells::Grid;
use crate::grid::delta::{Delta, LEVELS, POWERS, Place, Sample, WIDEST, WIDTH};

/// Samples in one dispatch, which stays within every adapter's limits.
const MOST_SAMPLES: usize = 1 << 20;

shared_struct! {
    struct Sampling {
        /// Along y and z.
        strides: [u32; 2],
        count: u32,
        first_value: u32,
        /// See `Sample`.
        newest: u32,
        padding: u32,
        corners: Corners,
    }
}

pub struct GpuSampler {
    gpu: Gpu,
    strides: [u32; 2],
    /// The cells that a sample reads in each level.
    cells: usize,
    /// The start of its shaders.
    shared: String,
    delta: Buffer,
    samples: Buffer,
    /// Each slab's kernel for samples, with the buffers that it reads and fills.
    sampling: Option<(Vec<Bound>, [Buffer; 2])>,
    /// The fixed places, and their number.
    fixed: (Buffer, usize),
    /// Each slab's kernel for those, with the buffer that it fills.
    tracing: Option<(Vec<Turns>, Buffer)>,
    /// For values that go to the host.
    values: Buffer,
    staging: Buffer,
}

impl GpuSampler {
    pub fn new(gpu: &Gpu, grid: &Grid, delta: &Delta) -> Self {
        let shared = [
            Place::declaration(),
            Sample::declaration(),
            Corners::declaration(),
            Sampling::declaration(),
            shared_constants!(WIDTH, WIDEST, POWERS, LEVELS, ROW_ITEMS),
            constant("DIMENSION", grid.dimension),
            include_str!("../../../shaders/grid/delta.wgsl").into(),
            include_str!("../../../shaders/grid/interpolate.wgsl").into(),
        ];
        Self {
            gpu: gpu.clone(),
            strides: [1, 2].map(|axis| grid.strides()[axis] as u32),
            cells: WIDTH.pow(grid.dimension as u32),
            shared: shared.concat(),
            delta: gpu.storage_of("weights of a point", delta.0.as_flattened()),
            samples: gpu.storage("samples", 0),
            sampling: None,
            fixed: (gpu.storage("fixed places", 0), 0),
            tracing: None,
            values: gpu.storage("sampled values", 0),
            staging: gpu.staging(0),
        }
    }

    fn at(&self, count: usize, first_value: usize) -> Sampling {
        Sampling { strides: self.strides, count: count as u32, first_value: first_value as u32, ..Default::default() }
    }

    /// Writes the value of each sample at its number after the `first` of the `values`.
    pub fn sample(&mut self, slabs: &[Slab], samples: &[Sample], (values, first): (&Buffer, usize)) {
        for part in samples.chunks(MOST_SAMPLES) {
            self.gpu.enlarge(&mut self.samples, "samples", size_of_val(part));
            self.gpu.write(&self.samples, 0, part);
            self.sample_from(slabs, (&self.samples.clone(), part.len()), 0, (values, first));
        }
    }

    /// The same for those of so many `samples` on the device that have this `newest` level.
    pub fn sample_from(
        &mut self,
        slabs: &[Slab],
        (samples, count): (&Buffer, usize),
        newest: usize,
        (values, first): (&Buffer, usize),
    ) {
        let (own, at) =
            ([samples.clone(), values.clone()], Sampling { newest: newest as u32, ..self.at(count, first) });
        self.sampling.take_if(|(_, known)| *known != own);
        let bind = |slab: &Slab| {
            let names: [_; LEVELS] = ["level0", "level1", "level2", "level3", "level4", "level5"];
            let mut buffers: Vec<_> = names.into_iter().zip(slab.levels.buffers.iter().cycle()).collect();
            buffers.extend([("samples", samples), ("delta", &self.delta), ("values", values)]);
            let source = self.shared.clone() + include_str!("../../../shaders/grid/points.wgsl");
            self.gpu.kernel("grid: sampling", source).bind(&buffers)
        };
        let (bound, _) = self.sampling.get_or_insert_with(|| (slabs.iter().map(bind).collect(), own));
        let work = [4 * LEVELS, 2 * LEVELS + 2].map(|own| own * self.cells);
        self.gpu.submit(bound.iter().zip(slabs).map(|(bound, slab)| {
            bound
                .for_each(count)
                .with(Sampling { corners: slab.extent.sampled(), ..at })
                .costing(count / slabs.len(), work)
        }));
    }

    pub fn read_samples(&mut self, slabs: &[Slab], samples: &[Sample]) -> Result<Vec<f32>> {
        self.gpu.enlarge(&mut self.values, "sampled values", 4 * samples.len());
        let numbered: Vec<Sample> =
            samples.iter().zip(0..).map(|(&sample, number)| Sample { number, ..sample }).collect();
        let values = self.values.clone();
        self.sample(slabs, &numbered, (&values, 0));
        self.read(&values, samples.len())
    }

    /// The first so many `values`.
    pub fn read(&mut self, values: &Buffer, count: usize) -> Result<Vec<f32>> {
        self.gpu.enlarge_staging(&mut self.staging, 4 * count);
        let mut all = vec![0.0; count];
        if count > 0 {
            self.gpu.read(values, &self.staging, &mut all)?;
        }
        Ok(all)
    }

    pub fn fix(&mut self, places: &[Place]) -> Result<()> {
        check_fits(&self.gpu, size_of_val(places), format_args!("{} targets", places.len()))?;
        (self.fixed, self.tracing) = ((self.gpu.storage_of("fixed places", places), places.len()), None);
        Ok(())
    }

    pub fn places(&self) -> usize {
        self.fixed.1
    }

    /// The buffer in which `trace` leaves so many levels.
    pub fn room_for(&mut self, slabs: &[Slab], count: usize) -> Result<Buffer> {
        let ((places, targets), bytes) = (&self.fixed, 4 * count * self.places());
        check_fits(&self.gpu, bytes, format_args!("{count} levels at {targets} targets"))?;
        self.tracing.take_if(|(_, values)| values.bytes() < bytes);
        let (_, values) = self.tracing.get_or_insert_with(|| {
            let source = self.shared.clone() + include_str!("../../../shaders/grid/trace.wgsl");
            let shader = || Shader::new("grid: sampling at rest", &source, [4 * self.cells, 2 * self.cells]);
            let values = self.gpu.storage("traced values", bytes);
            let buffers = [("places", places), ("values", &values), ("delta", &self.delta)];
            (
                slabs
                    .iter()
                    .map(|slab| slab.levels.turns(shader(), &["now"], &buffers, groups_for(*targets)))
                    .collect(),
                values,
            )
        });
        Ok(values.clone())
    }

    /// Samples a `level` at the fixed places, as the one with this `number` in the buffer of `room_for`.
    pub fn trace(&self, slabs: &[Slab], level: usize, number: usize) {
        let at = self.at(self.places(), number * self.places());
        let kernels = self.tracing.iter().flat_map(|(kernels, _)| kernels).zip(slabs);
        self.gpu.submit(
            kernels
                .map(|(own, slab)| own.at(level + LEVELS - 1).with(Sampling { corners: slab.extent.sampled(), ..at })),
        );
    }
}
