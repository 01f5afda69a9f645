//! The points of a local field on the GPU, and the fixed-point unit in which they are spread.

use super::levels::{ROW_ITEMS, check_fits, groups_for};
use crate::device::{Buffer, Dispatch, Gpu, Kernel, constant, shared_constants, shared_struct};
use crate::error::Result;
use crate::geometry::MAX_NODES;
use crate::grid::cells::Grid;
use crate::grid::delta::{ABSENT, Delta, POWERS, Place, WIDEST};
use crate::grid::local::{Emission, Emissions, LocalStep, Shares};
use crate::grid::spreading::Spreading;
use std::ops::Range;
use std::sync::Arc;

/// A smaller unit would underflow.
pub const LEAST_UNIT: f32 = 1e-30;

shared_struct! {
    /// How μ and Δμ at one step follow from four rows of `Densities`.
    pub struct Mixture {
        pub rows: [u32; 4],
        pub values: [f32; 4],
        pub slopes: [f32; 4],
    }
}

shared_struct! {
    struct SpreadStep {
        mixture: Mixture,
        strides: [u32; 3],
        points: u32,
        nodes: u32,
        unit_over_peak: f32,
        padding: [u32; 2],
    }
}

/// What the points of a local field emit: a ring of `rows`, each with a value for every node, and a mixture of them for each step.
pub struct Densities<'a> {
    pub buffer: &'a Buffer,
    pub rows: usize,
    pub nodes: usize,
    /// The rows that have a weight, before they are taken modulo `rows`.
    pub used: Range<usize>,
    pub mixtures: Vec<Mixture>,
}

pub struct Sources {
    gpu: Gpu,
    grid: Grid,
    spreading: Spreading,
    /// An integer for each cell.
    pub counts: Buffer,
    /// The largest of a local field's densities, from which the device finds what one count stands for.
    pub peak: Buffer,
    spread: Kernel,
    find_peak: Kernel,
    /// From the first local field on.
    shares: Option<Buffer>,
    /// Local fields overlap in time, so a level's emissions serve several.
    uploaded: Vec<Uploaded>,
}

/// Emissions that the device has.
struct Uploaded {
    own: Arc<Emissions>,
    emissions: Buffer,
    delta: Buffer,
    /// The most that a cell can get for each unit of μ and of Δμ.
    most: [f32; 2],
}

impl Sources {
    pub fn new(grid: &Grid, spreading: Spreading, gpu: &Gpu) -> Self {
        let source = [
            Place::declaration(),
            Emission::declaration(),
            Shares::declaration(),
            Mixture::declaration(),
            SpreadStep::declaration(),
            shared_constants!(ABSENT, WIDEST, POWERS, MAX_NODES, ROW_ITEMS, LEAST_UNIT),
            constant("SPAN", spreading.width),
            constant("DIMENSION", grid.dimension),
            include_str!("../../../shaders/grid/delta.wgsl").into(),
            include_str!("../../../shaders/grid/spread.wgsl").into(),
        ];
        Self {
            gpu: gpu.clone(),
            grid: grid.clone(),
            spreading,
            counts: gpu.storage("spread sources", 4 * grid.cells()),
            peak: gpu.storage("peak", 4),
            spread: gpu.kernel("grid: spreading", source.concat()),
            find_peak: gpu.kernel("grid: peak of the sources", include_str!("../../../shaders/grid/peak.wgsl").into()),
            shares: None,
            uploaded: Vec::new(),
        }
    }

    /// Uploads the sources of a local field, and finds its `peak`. Gives the dispatch that spreads each step's sources, and
    /// their unit over that peak.
    pub fn prepare(
        &mut self,
        shares: &[Shares],
        steps: &[LocalStep],
        densities: &Densities,
    ) -> Result<(Vec<Dispatch>, f32)> {
        let bytes = shares.len() * size_of::<Emission>().max(size_of::<Shares>());
        check_fits(&self.gpu, bytes, format_args!("{} source points", shares.len()))?;
        let places = self.upload(shares, steps);
        let Self { gpu, counts, peak, uploaded, .. } = self;
        let &Densities { buffer, rows, nodes, ref used, ref mixtures } = densities;
        gpu.clear(peak);
        let find = self.find_peak.bind(&[("densities", buffer), ("peak", peak)]);
        let find = find.over([nodes.div_ceil(64) as u32, used.len() as u32, 1]).costing(nodes * used.len(), [4, 1]);
        gpu.submit([find.with([used.start % rows, rows, nodes].map(|count| count as u32))]);
        let most = |(&place, Mixture { values, slopes, .. }): (&usize, &Mixture)| {
            let sizes = [values, slopes].map(|weights| weights.iter().map(|weight| weight.abs()).sum::<f32>());
            uploaded[place].most[0] * sizes[0] + uploaded[place].most[1] * sizes[1]
        };
        let unit_over_peak = places.iter().zip(mixtures).map(most).fold(0.0, f32::max) / 2e9;
        let on_device = &*self.shares.get_or_insert_with(|| gpu.storage_of("shares of the nodes", shares));
        let bind = |Uploaded { emissions, delta, .. }: &Uploaded| {
            let own = [("emissions", emissions), ("delta", delta), ("shares", on_device), ("densities", buffer)];
            self.spread.bind(&[&own[..], &[("counts", counts), ("peak", peak)]].concat())
        };
        let (bound, cells): (Vec<_>, _) =
            (uploaded.iter().map(bind).collect(), self.spreading.width.pow(self.grid.dimension as u32));
        let (strides, points) = (self.grid.strides().map(|stride| stride as u32), shares.len() as u32);
        let dispatch = |(&place, &mixture): (&usize, &Mixture)| {
            let step =
                SpreadStep { mixture, strides, points, nodes: nodes as u32, unit_over_peak, ..Default::default() };
            bound[place]
                .over(groups_for(shares.len()))
                .with(step)
                .costing(shares.len(), [96 + 8 * cells, 120 + 4 * cells])
        };
        Ok((places.iter().zip(mixtures).map(dispatch).collect(), unit_over_peak))
    }

    /// The place of each step's emissions in `uploaded`. New ones take over the buffers of those that are past.
    fn upload(&mut self, shares: &[Shares], steps: &[LocalStep]) -> Vec<usize> {
        let is_past = |known: &mut Uploaded| !steps.iter().any(|step| Arc::ptr_eq(&step.emissions, &known.own));
        let mut spare: Vec<Uploaded> = self.uploaded.extract_if(.., is_past).collect();
        let place = |LocalStep { emissions: own, .. }: &LocalStep| {
            self.uploaded.iter().position(|known| Arc::ptr_eq(&known.own, own)).unwrap_or_else(|| {
                let (gpu, weights) = (&self.gpu, self.spreading.delta(own));
                let new =
                    || [size_of_val(&own.points[..]), size_of::<Delta>()].map(|bytes| gpu.storage("emissions", bytes));
                let [emissions, delta] = spare.pop().map_or_else(new, |spare| [spare.emissions, spare.delta]);
                gpu.write(&emissions, 0, &own.points);
                gpu.write(&delta, 0, weights.0.as_flattened());
                let most = self.most_in_a_cell(&own.points, shares, &weights);
                self.uploaded.push(Uploaded { own: own.clone(), emissions, delta, most });
                self.uploaded.len() - 1
            })
        };
        steps.iter().map(place).collect()
    }

    /// The points that reach one cell lie in two boxes of a block's size along each axis.
    fn most_in_a_cell(&self, emissions: &[Emission], shares: &[Shares], delta: &Delta) -> [f32; 2] {
        let (grid, width, [value, slope]) = (&self.grid, self.spreading.width, delta.bounds());
        let boxes = grid.shape.map(|side| side.div_ceil(width));
        let mut sums = vec![[0f32; 2]; boxes.iter().product()];
        for (emission, shares) in emissions.iter().zip(shares).filter(|(point, _)| point.place.corner != ABSENT) {
            let along = |axis: usize| emission.place.corner as usize / grid.strides()[axis] % grid.shape[axis] / width;
            let sizes = |parts: &[f32]| parts.iter().map(|part| part.abs()).sum::<f32>();
            let sum = &mut sums[(along(2) * boxes[1] + along(1)) * boxes[0] + along(0)];
            sum[0] += sizes(&shares.values) * (emission.of_density.abs() + sizes(&emission.dipole) * slope / value);
            sum[1] += sizes(&shares.values) * emission.of_change.abs();
        }
        [0, 1].map(|part| {
            (2.0 * value).powi(grid.dimension as i32) * sums.iter().fold(0.0, |most, sum| sum[part].max(most))
        })
    }
}
