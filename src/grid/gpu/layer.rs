//! The matched layer on the GPU.

use super::levels::{Levels, Shader, Turns, check_fits};
use crate::device::{Buffer, Dispatch, Padding, constant, shared_struct};
use crate::error::Result;
use crate::grid::cells::Grid;
use crate::grid::layer::{FACE, Face, faces};

shared_struct! {
    /// A `Face` in fours: the decay and the gain of ψ, then those of ζ.
    struct FaceProfiles {
        profiles: [[[f32; 4]; FACE / 4]; 4],
        start: u32,
        padding: Padding<3>,
    }
}

pub struct GpuLayer {
    /// One for each axis that has faces.
    kernels: Vec<Turns>,
    parity: u32,
}

impl GpuLayer {
    /// It adds to `output`, or else to the next level.
    pub fn new(grid: &Grid, levels: &Levels, output: Option<&Buffer>) -> Result<Self> {
        let kernel = |faces: &[Face]| {
            let profiles = |face: &Face| FaceProfiles {
                profiles: bytemuck::cast(face.profiles),
                start: face.start as u32,
                padding: Padding::default(),
            };
            let profiles = levels.gpu.storage_of("profiles of the layer", &Vec::from_iter(faces.iter().map(profiles)));
            let Face { axis, shape: shape @ [x, y, z], .. } = faces[0];
            let cells = faces.len() * x * y * z;
            check_fits(&levels.gpu, 12 * cells, format_args!("{cells} cells of the matched layer"))?;
            let states = levels.gpu.storage("states of the layer", 12 * cells);
            let mut others = vec![("faces", &profiles), ("states", &states)];
            others.extend(output.map(|output| ("next", output)));
            let source = FaceProfiles::declaration() + &constant("AXIS", axis) + &constant("CELLS", shape[axis]);
            let shader = Shader::new(
                "grid: matched layer",
                source + include_str!("../../../shaders/grid/absorb.wgsl"),
                [28, 49],
            );
            let own = &["now", "courant", "next"][..if output.is_some() { 2 } else { 3 }];
            Ok(levels.over_box([x, y, z * faces.len()], shader, own, &others))
        };
        Ok(Self {
            kernels: faces(grid).chunk_by(|a, b| a.axis == b.axis).map(kernel).collect::<Result<_>>()?,
            parity: 0,
        })
    }

    /// Those of the next step. See `Turns::at`.
    pub fn dispatches(&mut self, turn: usize) -> Vec<Dispatch> {
        self.parity ^= 1;
        self.kernels.iter().map(|kernel| kernel.at(turn).with(self.parity)).collect()
    }
}
