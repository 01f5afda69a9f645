//! The points of a local field on the GPU, and the fixed-point unit in which they are spread.

use super::extent::{Corners, Extent};
use super::levels::{ROW_ITEMS, check_fits, groups_for};
use crate::device::{Bound, Buffer, Dispatch, Gpu, Kernel, constant, shared_constants, shared_struct};
use crate::error::Result;
use crate::geometry::MAX_NODES;
use crate::grid::delta::{ABSENT, Delta, POWERS, Place, WIDEST};
use crate::grid::local::{Carriage, Emission, Emissions, LocalStep, RestingPoint, Shares};
use crate::grid::spreading::Spreading;
use bytemuck::cast_slice;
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
        corners: Corners,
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
    extent: Extent,
    spreading: Spreading,
    /// An integer for each cell.
    pub counts: Buffer,
    /// The largest of a local field's densities, from which the device finds what one count stands for.
    pub peak: Buffer,
    find_peak: Kernel,
    /// From the first local field on: the kernel that spreads, and the buffers that are the same at every level.
    spread: Option<(Kernel, Vec<(&'static str, Buffer)>)>,
    /// Local fields overlap in time, so a level's emissions serve several.
    uploaded: Vec<Uploaded>,
}

/// Emissions that the device has.
struct Uploaded {
    own: Arc<Emissions>,
    emissions: Buffer,
    delta: Buffer,
    /// With the buffer of the densities.
    bound: Option<(Bound, Buffer)>,
    /// The most that a cell can get for each unit of μ and of Δμ.
    most: [f32; 2],
}

impl Sources {
    pub fn new(extent: &Extent, spreading: Spreading, gpu: &Gpu) -> Self {
        Self {
            gpu: gpu.clone(),
            extent: extent.clone(),
            spreading,
            counts: gpu.storage("spread sources", 4 * extent.held_cells().len()),
            peak: gpu.storage("peak", 4),
            find_peak: gpu.kernel("grid: peak of the sources", include_str!("../../../shaders/grid/peak.wgsl").into()),
            spread: None,
            uploaded: Vec::new(),
        }
    }

    fn spreading_kernel(&self, shares: &[Shares], emissions: &Emissions) -> (Kernel, Vec<(&'static str, Buffer)>) {
        let structs = [Place::declaration, Emission::declaration, Shares::declaration, Mixture::declaration];
        let more = [Corners::declaration, SpreadStep::declaration, RestingPoint::declaration, Carriage::declaration];
        let source = structs.into_iter().chain(more).map(|declaration| declaration()).collect::<String>()
            + &shared_constants!(WIDEST, POWERS, MAX_NODES, ROW_ITEMS, LEAST_UNIT)
            + &constant("SPAN", self.spreading.width)
            + &constant("DIMENSION", self.extent.grid.dimension)
            + include_str!("../../../shaders/grid/delta.wgsl")
            + include_str!("../../../shaders/grid/spread.wgsl")
            + match emissions.carried {
                Some(_) => include_str!("../../../shaders/grid/carried_emissions.wgsl"),
                None => include_str!("../../../shaders/grid/given_emissions.wgsl"),
            };
        let shares = self.gpu.storage_of("shares of the nodes", shares);
        let mut buffers = vec![("shares", shares), ("counts", self.counts.clone()), ("peak", self.peak.clone())];
        buffers
            .extend(emissions.carried.iter().map(|own| ("points", self.gpu.storage_of("points at rest", &own.points))));
        (self.gpu.kernel("grid: spreading", source), buffers)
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
        let spread = self.spread.take().unwrap_or_else(|| self.spreading_kernel(shares, &steps[0].emissions));
        let (spread, fixed) = &*self.spread.insert(spread);
        let (gpu, peak, uploaded) = (&self.gpu, &self.peak, &mut self.uploaded);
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
        let bind = |Uploaded { emissions, delta, bound, .. }: &mut Uploaded| {
            bound.take_if(|(_, known)| known != buffer);
            let own = [("emissions", &*emissions), ("delta", delta), ("densities", buffer)];
            let all = || own.into_iter().chain(fixed.iter().map(|(name, buffer)| (*name, buffer))).collect::<Vec<_>>();
            bound.get_or_insert_with(|| (spread.bind(&all()), buffer.clone())).0.clone()
        };
        let (bound, cells): (Vec<_>, _) =
            (uploaded.iter_mut().map(bind).collect(), self.spreading.width.pow(self.extent.grid.dimension as u32));
        let corners = self.extent.spread(self.spreading.width);
        let (strides, points) = (self.extent.grid.strides().map(|stride| stride as u32), shares.len() as u32);
        let dispatch = |(&place, &mixture): (&usize, &Mixture)| {
            let step = SpreadStep {
                mixture,
                strides,
                points,
                nodes: nodes as u32,
                unit_over_peak,
                corners,
                ..Default::default()
            };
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
                let bytes: &[u8] =
                    own.carried.as_ref().map_or(cast_slice(&own.points), |own| cast_slice(&own.carriages));
                let new = || (gpu.storage("emissions", bytes.len()), gpu.storage("delta", size_of::<Delta>()), None);
                let (emissions, delta, bound) =
                    spare.pop().map_or_else(new, |own| (own.emissions, own.delta, own.bound));
                gpu.write(&emissions, 0, bytes);
                gpu.write(&delta, 0, weights.0.as_flattened());
                let most = self.most_in_a_cell(own, shares, &weights);
                self.uploaded.push(Uploaded { own: own.clone(), emissions, delta, bound, most });
                self.uploaded.len() - 1
            })
        };
        steps.iter().map(place).collect()
    }

    /// The points that reach one cell lie in two boxes of a block's size along each axis.
    fn most_in_a_cell(&self, emissions: &Emissions, shares: &[Shares], delta: &Delta) -> [f32; 2] {
        let (grid, width, [value, slope]) = (&self.extent.grid, self.spreading.width, delta.bounds());
        let of_boxes = (2.0 * value).powi(grid.dimension as i32);
        if let Some([of_density, of_change, dipole]) = emissions.carried.as_ref().map(|own| own.most_in_a_box) {
            return [of_density + dipole * slope / value, of_change].map(|own| of_boxes * own);
        }
        let boxes = grid.shape.map(|side| side.div_ceil(width));
        let mut sums = vec![[0f32; 2]; boxes.iter().product()];
        for (emission, shares) in emissions.points.iter().zip(shares).filter(|(point, _)| point.place.corner != ABSENT)
        {
            let along = |axis: usize| emission.place.corner as usize / grid.strides()[axis] % grid.shape[axis] / width;
            let sizes = |parts: &[f32]| parts.iter().map(|part| part.abs()).sum::<f32>();
            let sum = &mut sums[(along(2) * boxes[1] + along(1)) * boxes[0] + along(0)];
            sum[0] += sizes(&shares.values) * (emission.of_density.abs() + sizes(&emission.dipole) * slope / value);
            sum[1] += sizes(&shares.values) * emission.of_change.abs();
        }
        [0, 1].map(|part| of_boxes * sums.iter().fold(0.0, |most, sum| sum[part].max(most)))
    }
}
