//! The stored weights of all the layers, over the steps for which they stay the same.

use super::density::GpuDensity;
use super::layout::{JUMPS, Workspace};
use super::system::GpuSystem;
use crate::device::{Buffer, Dispatch, Gpu};
use crate::kernels::{BandSum, BoundBands, GpuMatrix, Row};
use crate::march::nodal::Nodal;
use crate::march::spline::SplineStepper;
use crate::summation::ResidentPanel;
use std::ops::Range;

struct Layer {
    /// One for each part of the engine.
    parts: Vec<ResidentPanel>,
    /// The assemblies of all those.
    bands: Vec<BoundBands>,
    /// The number of its first vector of sums. Those of its assemblies come first, and then those of its far history.
    first_sum: usize,
    has_gains: bool,
}

pub struct GpuPanel {
    pub steps: Range<usize>,
    layers: Vec<Layer>,
    rows: usize,
    pub sums: Buffer,
    pub system: GpuSystem,
    /// Whether the device has the jumps of a panel in which they stay the same.
    has_jumps: bool,
}

impl Layer {
    /// Each assembly's share in the weights of a step.
    fn shares(&self, step: usize) -> impl Iterator<Item = f64> {
        self.parts.iter().flat_map(move |part| part.panel.shares(step))
    }
}

impl GpuPanel {
    /// From each layer's weights. A far history has so many `far_sums` for a row. None if the device's limits do not allow it.
    pub fn new(
        (gpu, workspace): (&Gpu, &Workspace),
        (stepper, densities): (&SplineStepper, &[GpuDensity]),
        weights: Vec<Vec<ResidentPanel>>,
        far_sums: usize,
    ) -> Option<Self> {
        let (share, all) = (&stepper.points.share, || weights.iter().flatten());
        let steps = all().map(|part| part.panel.steps.start).max()?..all().map(|part| part.panel.steps.end).min()?;
        let count = |layer: usize| far_sums + weights[layer].iter().map(|part| part.assemblies.len()).sum::<usize>();
        let (solved, known): (Vec<usize>, Vec<usize>) =
            (0..weights.len()).partition(|&layer| !stepper.densities[layer].gains.is_empty());
        let order = [&known[..], &solved].concat();
        let before =
            |layer: Option<usize>| order.iter().take_while(|&&own| Some(own) != layer).map(|&own| count(own)).sum();
        let (rows, parts): (_, [usize; 2]) = (share.unknowns().len(), [before(None), before(solved.first().copied())]);
        (4 * rows * parts[0] <= gpu.buffer_limit).then_some(())?;
        let (sums, mut terms) = (gpu.storage("sums of the layers", 4 * rows * parts[0]), Vec::new());
        for &layer in &solved {
            let assemblies = weights[layer].iter().flat_map(|part| &part.assemblies);
            terms.extend(assemblies.map(|assembly| (&*assembly.bands, &densities[layer].columns)));
        }
        let matrix = (GpuMatrix::new(gpu, &terms, rows)?, rows);
        let system = GpuSystem::new((gpu, workspace), matrix, (&sums, parts), stepper.tolerances[0])?;
        let first_sums: Vec<usize> = (0..weights.len()).map(|layer| before(Some(layer))).collect();
        let layer = |(layer, parts): (usize, Vec<ResidentPanel>)| {
            let assemblies = parts.iter().flat_map(|part| &part.assemblies);
            let bands = assemblies.map(|assembly| assembly.bands.bind(&densities[layer].ring, &sums)).collect();
            Layer { parts, bands, first_sum: first_sums[layer], has_gains: solved.contains(&layer) }
        };
        let layers = weights.into_iter().enumerate().map(layer).collect();
        Some(Self { steps, layers, rows, sums, system, has_jumps: false })
    }

    /// The factors of the matrix's terms at a step.
    pub fn shares_of_terms(&self, step: usize) -> Vec<f32> {
        let solved = self.layers.iter().filter(|layer| layer.has_gains);
        solved.flat_map(|layer| layer.shares(step)).map(|share| share as f32).collect()
    }

    /// The sums of a layer's stored weights at a step.
    pub fn sum_bands(&self, layer: usize, step: usize, sum: BandSum) -> impl Iterator<Item = Dispatch> {
        let own = &self.layers[layer];
        own.bands.iter().zip(own.shares(step)).zip(own.first_sum..).flat_map(move |((bands, share), number)| {
            bands.dispatches(BandSum { sums_start: (number * self.rows) as u32, factor: share as f32, ..sum })
        })
    }

    /// Where a layer's far history puts its sums.
    pub fn far_sums(&self, layer: usize) -> (&Buffer, usize) {
        (&self.sums, (self.layers[layer].first_sum + self.layers[layer].bands.len()) * self.rows)
    }

    /// Uploads the unknown's jumps at a `step`, unless the device has them. They may have been `measured`. A summation `has_all_pairs` in 3D without the split.
    pub fn upload_jumps(
        &mut self,
        (gpu, workspace): (&Gpu, &Workspace),
        (stepper, measured): (&SplineStepper, Option<&Nodal>),
        (rows, step): (&[Row], usize),
        has_all_pairs: bool,
    ) {
        let unknown = &self.layers[0];
        let is_constant =
            unknown.parts.iter().all(|part| part.assemblies.len() == 1) || !has_all_pairs && stepper.points.is_smooth();
        if std::mem::replace(&mut self.has_jumps, is_constant) {
            return;
        }
        // A resumed march must find the same ones.
        let step = if is_constant { self.steps.start.max(1) } else { step };
        let unit_double_layer = has_all_pairs.then(|| {
            let mut sums = vec![0.0; self.rows];
            for (assembly, share) in unknown.parts.iter().flat_map(|part| &part.assemblies).zip(unknown.shares(step)) {
                sums.iter_mut().zip(&*assembly.unit_double_layer).for_each(|(sum, own)| *sum += share * own);
            }
            sums
        });
        let of_shape = || stepper.points.jumps(0, (&stepper.points.dofs, rows, step), unit_double_layer.as_deref());
        if let Some(jumps) = measured.cloned().or_else(of_shape) {
            gpu.write(&workspace.vectors, 4 * JUMPS * self.rows, jumps.cast::<f32>().as_slice());
        }
    }
}
