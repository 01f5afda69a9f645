//! `preview.json`: one slice of a run as numbers, from which `compare` draws runs on a common colour scale.

use crate::error::Result;
use crate::field::{Frame, Quantity, Raster, Segment, Slice};
use crate::output::Folder;
use crate::problem::Problem;
use serde::{Deserialize, Serialize};
use std::path::Path;

const FILE: &str = "preview.json";
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Preview {
    version: u32,
    time: f64,
    center: [f64; 3],
    axes: [usize; 2],
    size: [f64; 2],
    total: bool,
    shape: [usize; 2],
    values: Vec<f32>,
    fronts: Vec<Segment>,
}

impl Preview {
    pub fn save(slice: &Slice, folder: &mut Folder) -> Result<()> {
        let Slice { frame: Frame { center, axes, size }, time, quantity, .. } = *slice;
        let Raster { shape, values } = slice.field.clone();
        let (center, total, fronts) = (center.into(), quantity == Quantity::Total, slice.fronts.clone());
        let preview = Self { version: FORMAT_VERSION, time, center, axes, size, total, shape, values, fronts };
        folder.write(FILE, |file| Ok(serde_json::to_writer(file, &preview)?))
    }

    /// The slice at `pixels`. None if the run drew no slice, or if its preview cannot be read.
    pub fn load(folder: &Path, problem: &Problem, pixels: usize) -> Option<Slice> {
        let Self { version, time, center, axes, size, total, shape, values, fronts } =
            serde_json::from_slice(&std::fs::read(folder.join(FILE)).ok()?).ok()?;
        let is_sound = version <= FORMAT_VERSION
            && shape[0].checked_mul(shape[1]) == Some(values.len().max(4))
            && values.len() >= 4;
        let frame = (is_sound && axes.iter().all(|&axis| axis < 3) && size.iter().all(|&side| side > 0.0))
            .then_some(Frame { center: center.into(), axes, size })?;
        let quantity = if total { Quantity::Total } else { Quantity::Scattered };
        let clearance = frame.sample(frame.shape(pixels), problem.outline_at(time));
        Some(Slice { frame, time, quantity, field: Raster { shape, values }, clearance, fronts, discs: Vec::new() })
    }
}
