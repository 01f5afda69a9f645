//! A ring of time levels on the device, and the kernels that every user of a grid needs.

use crate::device::{Dispatch, Gpu, Padding, constant, shared_constants, shared_struct};
use crate::error::{Error, Failure, Result};
use crate::formula::{Program, wgsl_function};
use crate::grid::cells::Grid;
use crate::grid::layer::{FACE, faces};
use crate::grid::stencil::HALO;
use crate::lanes::PACK;
use wgpu::{BindGroup, Buffer, ComputePipeline};

shared_struct! {
    /// A `Face` in fours: the decay and the gain of ψ, then those of ζ.
    struct FaceProfiles {
        profiles: [[[f32; 4]; FACE / 4]; 4],
        start: u32,
        padding: Padding<3>,
    }
}

/// A pipeline with its buffers bound for each turn of the levels.
pub struct Kernel {
    pipeline: ComputePipeline,
    turns: Vec<BindGroup>,
    pub groups: [u32; 3],
}

impl Kernel {
    /// Before, now and next are the levels `turn`, `turn` + 1 and `turn` + 2.
    pub fn at(&self, turn: usize) -> Dispatch<'_> {
        (&self.pipeline, &self.turns[turn % self.turns.len()], self.groups)
    }

    /// The dispatch of a `turn` over a list of so many packs.
    pub fn over(&self, turn: usize, packs: usize) -> Dispatch<'_> {
        (&self.pipeline, &self.turns[turn % self.turns.len()], groups_for(packs * PACK / 4))
    }
}

pub struct Levels {
    pub gpu: Gpu,
    grid: Grid,
    pub buffers: Vec<Buffer>,
    courant: Buffer,
    time: Buffer,
    set_courant: Option<Kernel>,
    /// The start of every shader over the cells.
    shared: String,
    /// The numbers of the packs that its kernels work on, if not all.
    list: Option<Buffer>,
}

/// A dispatch over a list has rows of so many invocations, which stays within every adapter's limits.
pub const ROW_ITEMS: usize = 1 << 21;

pub fn groups_for(items: usize) -> [u32; 3] {
    [items.min(ROW_ITEMS).div_ceil(64) as u32, items.div_ceil(ROW_ITEMS) as u32, 1]
}

/// The packs that a dispatch over so many really covers.
pub fn packs_covered(packs: usize) -> usize {
    let [across, rows, _] = groups_for(packs * PACK / 4);
    (across * rows) as usize * 64 * 4 / PACK
}

pub fn check_fits(gpu: &Gpu, bytes: usize, what: impl std::fmt::Display) -> Result<()> {
    if bytes <= gpu.buffer_limit {
        return Ok(());
    }
    let cause = format!("{what} do not fit in one buffer of {}", gpu.description);
    Err(Error::input(format!("{cause}. Loosen `solver.accuracy`, or use --backend cpu")).because_of(Failure::Device))
}

/// Workgroups of this many quads across and rows up that cover a box of cells.
fn groups([x, y, z]: [usize; 3], [across, up]: [usize; 2]) -> [u32; 3] {
    [(x / 4).div_ceil(across), y.div_ceil(up), z].map(|count| count as u32)
}

impl Levels {
    pub fn new(grid: &Grid, count: usize, speed: &Program, list: Option<Buffer>, gpu: &Gpu) -> Result<Self> {
        check_fits(gpu, 4 * grid.cells(), format_args!("{} cells", grid.cells()))?;
        let shared = [
            FaceProfiles::declaration(),
            shared_constants!(HALO, FACE, ROW_ITEMS),
            constant("SECOND", grid.stencil.second),
            constant("CORRECTION", grid.stencil.correction),
            constant("FLUX", grid.stencil.flux()),
            constant("COURANT_LIMIT", grid.stencil.courant_limit),
            constant("SHAPE", grid.shape),
            constant("DIMENSION", grid.dimension),
            include_str!("../../../shaders/grid/grid.wgsl").into(),
        ];
        let buffers = (0..count).map(|_| gpu.storage(4 * grid.cells())).collect();
        let (courant, time, shared) = (gpu.storage(4 * grid.cells()), gpu.storage(4), shared.concat());
        let mut levels =
            Self { gpu: gpu.clone(), grid: grid.clone(), buffers, courant, time, set_courant: None, shared, list };
        let lattices: Vec<f32> =
            speed.lattices.iter().flat_map(|lattice| lattice.coefficients.iter().copied()).collect();
        let lattices = (!lattices.is_empty()).then(|| gpu.storage_of(&lattices));
        let source = wgsl_function("courant_number", speed)
            + include_str!("../../../shaders/shared/lattice.wgsl")
            + include_str!("../../../shaders/grid/courant.wgsl");
        let inputs: Vec<(u32, &Buffer)> =
            lattices.iter().map(|buffer| (4, buffer)).chain([(5, &levels.time)]).collect();
        levels.set_courant = Some(levels.over_cells(&source, &[3], &inputs));
        Ok(levels)
    }

    /// `time` is counted in steps. With a list, it does the first `packs` of that.
    pub fn set_courant(&self, time: f32, packs: Option<usize>) {
        self.gpu.write(&self.time, 0, &[time]);
        self.gpu
            .submit(self.set_courant.iter().map(|kernel| packs.map_or(kernel.at(0), |packs| kernel.over(0, packs))));
    }

    /// `own` lists which of before, now, next and the Courant numbers the shader binds.
    pub fn kernel(&self, source: String, own: &[u32], others: &[(u32, &Buffer)], groups: [u32; 3]) -> Kernel {
        let (pipeline, count) = (self.gpu.pipeline(source), self.buffers.len());
        let bound = |turn: usize| {
            let buffer = |binding: u32| {
                if binding == 3 { &self.courant } else { &self.buffers[(turn + binding as usize) % count] }
            };
            let buffers: Vec<_> =
                own.iter().map(|&binding| (binding, buffer(binding))).chain(others.iter().copied()).collect();
            self.gpu.bind(&pipeline, &buffers)
        };
        Kernel { turns: (0..if own.is_empty() { 1 } else { count }).map(bound).collect(), pipeline, groups }
    }

    /// `source` defines `update` for one quad.
    pub fn over_cells(&self, source: &str, own: &[u32], others: &[(u32, &Buffer)]) -> Kernel {
        if let Some(list) = &self.list {
            return self.over_list(list, source, own, others);
        }
        let source = self.shared.clone() + source + include_str!("../../../shaders/grid/everywhere.wgsl");
        self.kernel(source, own, others, groups(self.grid.shape, [8, 8]))
    }

    /// A kernel over a list of packs. Its groups depend on the list's length, so see `Kernel::over`.
    pub fn over_list(&self, list: &Buffer, source: &str, own: &[u32], others: &[(u32, &Buffer)]) -> Kernel {
        let source = self.shared.clone() + source + include_str!("../../../shaders/grid/listed.wgsl");
        self.kernel(source, own, &[others, &[(7, list)]].concat(), [0; 3])
    }

    /// The first pass of a step of the fourth order.
    pub fn acceleration_kernel(&self, acceleration: &Buffer) -> Kernel {
        self.over_cells(include_str!("../../../shaders/grid/accelerate.wgsl"), &[1, 3], &[(2, acceleration)])
    }

    /// The buffer of a level.
    pub fn of(&self, level: usize) -> &Buffer {
        &self.buffers[level % self.buffers.len()]
    }

    /// Both stages of every face. They add to `output`, or else to the next level.
    pub fn layer_kernels(&self, output: Option<&Buffer>) -> Vec<Kernel> {
        let mut kernels = Vec::new();
        for face in faces(&self.grid) {
            let (profiles, start) = (bytemuck::cast(face.profiles), face.start as u32);
            let profiles = FaceProfiles { profiles, start, padding: Padding::default() };
            let profiles = self.gpu.storage_of(&[profiles]);
            let [slopes, bends] = [0, 1].map(|_| self.gpu.storage(4 * face.shape.iter().product::<usize>()));
            let others: Vec<_> = [(4, &profiles), (5, &slopes), (6, &bends)]
                .into_iter()
                .chain(output.map(|output| (2, output)))
                .collect();
            for stage in [false, true] {
                let constants =
                    constant("AXIS", face.axis) + &constant("BENDS", stage) + &constant("CELLS", face.shape[face.axis]);
                let source = constants + &self.shared + include_str!("../../../shaders/grid/absorb.wgsl");
                let own: &[u32] = if output.is_some() { &[1, 3] } else { &[1, 2, 3] };
                kernels.push(self.kernel(source, own, &others, groups(face.shape, [4, 16])));
            }
        }
        kernels
    }
}
