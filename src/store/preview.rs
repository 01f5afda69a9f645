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
        let preview = Self {
            version: FORMAT_VERSION,
            time,
            center: center.into(),
            axes,
            size,
            total: quantity == Quantity::Total,
            shape,
            values,
            fronts: slice.fronts.clone(),
        };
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
        Some(Slice {
            frame,
            time,
            quantity: if total { Quantity::Total } else { Quantity::Scattered },
            field: Raster { shape, values },
            clearance: frame.sample(frame.shape(pixels), problem.outline_at(time)),
            fronts,
            discs: Vec::new(),
        })
    }
}
