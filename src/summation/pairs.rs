//! Every pair of some rows, evaluated batch by batch on a device.

use super::contract::Sum;
use super::estimate::reach::{share_heard, share_within};
use crate::device::{Device, Gpu};
use crate::error::{Error, Failure, Result, short};
use crate::geometry::place;
use crate::kernels::{Batch, Extent, Faults, History, Kernels, Potential, Row, RowSum, RowTaps, Target, kernels_on};
use crate::kernels::{GpuAssembly, GpuKernels, GpuSurface, Supply, Table};
use crate::problem::{Discretisation, Problem, RECENT_SLOTS};
use std::any::Any;
use std::sync::OnceLock;

/// Packs of pairs in a batch whose weights come back from the device, and in one that is contracted there.
const TAPS_BATCH: usize = 1 << 14;
const SUMS_BATCH: usize = 1 << 22;
/// A lone thread has nobody to keep busy, and gains from a batch whose new points stay in its cache.
const LONE_TAPS_BATCH: usize = 1 << 11;

/// For a pair of nodes: a row lists a far pack of 8 bytes for about every five nodes.
pub const LIST_BYTES: f64 = 1.5;

pub struct Pairs {
    pub potential: Potential,
    device: Device,
    /// From the first batch of listed pairs on.
    kernels: Option<Box<dyn Kernels>>,
    /// Where a GPU finds the pairs for itself.
    surface: Option<GpuSurface>,
    /// From the first assembly on a GPU on.
    table: Option<Table>,
    pub dimension: usize,
}

impl Pairs {
    pub fn new(mut potential: Potential, dimension: usize, device: &Device) -> Self {
        potential.is_for_gpu = matches!(device, Device::Gpu(_));
        let gpu = if let Device::Gpu(gpu) = device { Some(gpu) } else { None };
        let surface = gpu.and_then(|gpu| GpuSurface::new(gpu, potential.unlisted_bodies()?));
        Self { potential, device: device.clone(), kernels: None, surface, table: None, dimension }
    }

    /// Whether a GPU's assemblies take lists from the host.
    pub fn lists_for_gpu(&self) -> bool {
        self.potential.is_for_gpu && self.surface.is_none()
    }

    /// The memory of the rows of a march. `per_node` is what the packs and their windows take for each node.
    pub fn bytes(problem: &Problem, mesh: &Discretisation, per_node: f64) -> f64 {
        // Two steps' recent weights with their columns, and the step's matrix.
        const RECENT: f64 = (2 * size_of::<(u32, [f32; RECENT_SLOTS])>() + size_of::<(u32, f32)>()) as f64;
        let nodes = mesh.node_count() as f64;
        nodes
            * (per_node
                + nodes
                    * (LIST_BYTES * share_heard(problem, mesh)
                        + RECENT * share_within(problem, mesh, RECENT_SLOTS as f64)))
    }

    /// Turns the weights of some leading groups of so many rows, and of at least one, into one `T` each.
    pub fn map_some<T: Send + Sync>(
        &mut self,
        (rows, together): (&[Row], usize),
        extent: Extent,
        convert: impl Fn(&Batch, usize, &mut dyn RowTaps) -> T + Sync,
    ) -> Result<Vec<T>> {
        let is_lone = !self.potential.is_for_gpu && rayon::current_num_threads() == 1;
        let most_packs = if is_lone { LONE_TAPS_BATCH } else { TAPS_BATCH };
        let batch = self.potential.batch_of_groups(rows, together, extent, most_packs)?;
        let slots: Vec<OnceLock<T>> = (0..batch.groups()).map(|_| OnceLock::new()).collect();
        let kernels = self.kernels.get_or_insert_with(|| kernels_on(&self.device));
        let faults = kernels.taps(&batch, &|group, taps| drop(slots[group].set(convert(&batch, group, taps))))?;
        self.check(rows, faults)?;
        Ok(slots.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    /// Tries to add the leading rows to an assembly on the GPU that these pairs are evaluated on. False if its limits do not allow that.
    pub fn add_to(&mut self, (gpu, assembly): (&Gpu, &mut GpuAssembly), rows: &[Row]) -> Result<bool> {
        let Self { potential, device, kernels, surface, table, .. } = self;
        let table = table.get_or_insert_with(|| Table::new(gpu));
        surface.take_if(|surface| surface.has_failed);
        let Some(count) = assembly.next_rows(table) else { return Ok(false) };
        let supply = if let Some(surface) = surface {
            let batch = potential.unlisted_batch(&rows[..count], Extent::Whole, surface.most_jobs())?;
            Supply::Unlisted(surface, batch)
        } else {
            let kernels: &mut dyn Any = &mut **kernels.get_or_insert_with(|| kernels_on(device));
            let Some(kernels) = kernels.downcast_mut::<GpuKernels>() else {
                return Err(Error::run("an assembly and its pairs are on different devices. Please report this"));
            };
            Supply::Listed(kernels, potential.batch(&rows[..count], Extent::Whole, SUMS_BATCH)?)
        };
        let faults = assembly.add(table, supply)?;
        potential.forget_targets();
        self.check(rows, faults).map(|()| true)
    }

    pub fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        self.sums_of(rows, history, None)
    }

    /// With the weights that the rows have at their own step, but at the step whose slot 0 holds the entry `newest`.
    pub fn moved_sums(&mut self, rows: &[Row], history: &History, newest: usize) -> Result<Vec<Sum>> {
        self.sums_of(rows, history, Some(newest))
    }

    fn sums_of(&mut self, rows: &[Row], history: &History, newest: Option<usize>) -> Result<Vec<Sum>> {
        let extent = if newest.is_some() { Extent::Whole } else { Extent::Present };
        let mut sums = Vec::with_capacity(rows.len());
        while sums.len() < rows.len() {
            let rest = &rows[sums.len()..];
            let (found, faults) = match self.unlisted_sums((rest, extent), history, newest)? {
                Some(found) => found,
                None => {
                    let mut batch = self.potential.batch(rest, extent, SUMS_BATCH)?;
                    batch
                        .jobs
                        .iter_mut()
                        .for_each(|job| job.probe.newest = newest.map_or(job.probe.newest, |own| own as i32));
                    self.kernels.get_or_insert_with(|| kernels_on(&self.device)).sums(&batch, history)?
                }
            };
            self.check(rest, faults)?;
            let widened =
                |sum: &RowSum| Sum { potential: sum.potential.into(), unit_double_layer: sum.unit_double_layer.into() };
            sums.extend(found.iter().map(widened));
        }
        Ok(sums)
    }

    /// Those of the leading rows, if the GPU finds their pairs for itself. The rows of a march need the points that gave their newest
    /// weights, which are the host's unless they were assembled.
    fn unlisted_sums(
        &mut self,
        (rows, extent): (&[Row], Extent),
        history: &History,
        newest: Option<usize>,
    ) -> Result<Option<(Vec<RowSum>, Faults)>> {
        let is_free = rows[0].targets.iter().all(|target| target.anchor.is_none());
        let Some(surface) = self.surface.as_mut().filter(|own| !own.has_failed && (is_free || newest.is_some())) else {
            return Ok(None);
        };
        let mut batch = self.potential.unlisted_batch(rows, extent, surface.most_jobs_in_sums())?;
        batch.jobs.iter_mut().for_each(|job| job.probe.newest = newest.map_or(job.probe.newest, |own| own as i32));
        surface.sums(&batch, history)
    }

    fn check(&self, rows: &[Row], faults: Faults) -> Result<()> {
        self.potential.note(faults);
        let Some(row) = faults.bad_row else { return Ok(()) };
        let Target { position, time, .. } = rows[row].targets[0];
        let cause = format!(
            "sound on its way to {} at t = {} meets a sound speed that is not positive. Make `medium.speed` positive and \
             finite between there and the obstacles, inside the bodies too",
            place(position, self.dimension),
            short(time)
        );
        Err(Error::failed(Failure::SpeedNotPositive, cause))
    }
}
