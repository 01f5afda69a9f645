//! A ring of time levels on the device, and the kernels that every user of a grid needs.

use crate::device::{Bound, Buffer, Dispatch, Gpu, constant, shared_constants, shared_struct};
use crate::error::{Error, Failure, Result};
use crate::formula::{Program, wgsl_function};
use crate::grid::cells::Grid;
use crate::grid::stencil::HALO;
use crate::lanes::PACK;

shared_struct! {
    /// What differs from grid to grid. It is no part of the shaders' text, so that one compilation serves all grids.
    struct GridFacts {
        /// The shape and the strides, in fours of cells along x.
        quads: [u32; 3],
        /// The weights of the second derivative: at the centre, and outward.
        center: f32,
        strides: [u32; 3],
        courant_limit: f32,
        arms: [f32; 4],
        flux: [f32; 4],
        correction: [f32; 3],
        /// In a uniform medium.
        courant_squared: f32,
    }
}

/// The text of a kernel, with its name, and the bytes and the operations of a cell in 3D, or of an item of a list.
pub struct Shader {
    name: &'static str,
    source: String,
    work: [usize; 2],
}

impl Shader {
    pub fn new(name: &'static str, source: impl Into<String>, work: [usize; 2]) -> Self {
        Self { name, source: source.into(), work }
    }

    /// For invocations of four cells, between the text that all such kernels share and an `ending`.
    fn on_quads(self, shared: &str, ending: &str) -> Self {
        Self { source: [shared, &self.source, ending].concat(), work: self.work.map(|own| 4 * own), ..self }
    }
}

/// A kernel with its buffers bound for each turn of the levels.
pub struct Turns {
    turns: Vec<Bound>,
    pub groups: [u32; 3],
    /// Of an invocation.
    work: [usize; 2],
}

impl Turns {
    /// Before, now and next are the levels `turn`, `turn` + 1 and `turn` + 2.
    pub fn at(&self, turn: usize) -> Dispatch {
        self.with_groups(turn, self.groups)
    }

    /// The dispatch of a `turn` over a list of so many packs.
    pub fn over(&self, turn: usize, packs: usize) -> Dispatch {
        self.with_groups(turn, groups_for(packs * PACK / 4))
    }

    fn with_groups(&self, turn: usize, groups: [u32; 3]) -> Dispatch {
        let invocations = groups.iter().map(|&count| count as usize).product::<usize>() * 64;
        self.turns[turn % self.turns.len()].over(groups).costing(invocations, self.work)
    }
}

/// The cells that the kernels work on.
#[derive(PartialEq)]
pub enum Cells {
    All,
    /// The kernel for walls reads each cell's Courant number, also in a uniform medium.
    WithWalls,
    /// Those of the packs whose numbers are in a buffer.
    Listed(Buffer),
}

pub struct Levels {
    pub gpu: Gpu,
    grid: Grid,
    pub buffers: Vec<Buffer>,
    facts: Buffer,
    courant: Buffer,
    /// None where one Courant number serves all the cells.
    set_courant: Option<Turns>,
    /// The start of every shader over the cells.
    shared: String,
    cells: Cells,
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
    pub fn new(grid: &Grid, count: usize, speed: &Program, cells: Cells, gpu: &Gpu) -> Result<Self> {
        check_fits(gpu, 4 * grid.cells(), format_args!("{} cells", grid.cells()))?;
        let is_uniform = cells != Cells::WithWalls && !(0..4).any(|variable| speed.uses(variable));
        let shared = [
            GridFacts::declaration(),
            shared_constants!(HALO, ROW_ITEMS),
            constant("DIMENSION", grid.dimension),
            constant("IS_UNIFORM", is_uniform),
            include_str!("../../../shaders/grid/grid.wgsl").into(),
        ];
        let (stencil, [x, y, z], [number]) =
            (&grid.stencil, grid.shape.map(|side| side as u32), speed.values([0.0; 4]));
        let [center, arms @ ..] = stencil.second.map(|weight| weight as f32);
        let facts = GridFacts {
            quads: [x / 4, y, z],
            center,
            strides: [1, x / 4, x / 4 * y],
            courant_limit: stencil.courant_limit as f32,
            arms,
            flux: stencil.flux().map(|weight| weight as f32),
            correction: stencil.correction.map(|weight| weight as f32),
            courant_squared: (number.min(stencil.courant_limit) as f32).powi(2),
        };
        let mut levels = Self {
            gpu: gpu.clone(),
            grid: grid.clone(),
            buffers: (0..count).map(|_| gpu.storage("level of a grid", 4 * grid.cells())).collect(),
            facts: gpu.uniform("grid", &[facts]),
            courant: gpu.storage("Courant numbers", if is_uniform { 0 } else { 4 * grid.cells() }),
            set_courant: None,
            shared: shared.concat(),
            cells,
        };
        levels.set_courant = (!is_uniform).then(|| levels.courant_kernel(speed));
        Ok(levels)
    }

    fn courant_kernel(&self, speed: &Program) -> Turns {
        let lattices: Vec<f32> =
            speed.lattices.iter().flat_map(|lattice| lattice.coefficients.iter().copied()).collect();
        let lattices = (!lattices.is_empty()).then(|| self.gpu.storage_of("lattices", &lattices));
        let source = wgsl_function("courant_number", speed)
            + include_str!("../../../shaders/shared/lattice.wgsl")
            + include_str!("../../../shaders/grid/courant.wgsl");
        let inputs: Vec<_> = lattices.iter().map(|buffer| ("lattices", buffer)).collect();
        self.over_cells(Shader::new("grid: Courant numbers", source, [4, 0]), &["courant"], &inputs)
    }

    /// `time` is counted in steps. With a list, it does the first `packs` of that.
    pub fn set_courant(&self, time: f32, packs: Option<usize>) {
        let dispatch = |kernel: &Turns| packs.map_or(kernel.at(0), |packs| kernel.over(0, packs)).with(time);
        self.gpu.submit(self.set_courant.as_ref().map(dispatch));
    }

    /// `own` lists which of `before`, `now`, `next` and `courant` are those of these levels.
    pub fn turns(&self, shader: Shader, own: &[&str], others: &[(&str, &Buffer)], groups: [u32; 3]) -> Turns {
        let (kernel, count) = (self.gpu.kernel(shader.name, shader.source), self.buffers.len());
        let bound = |turn: usize| {
            let buffer = |name: &str| match ["before", "now", "next"].iter().position(|&level| level == name) {
                Some(later) => &self.buffers[(turn + later) % count],
                None => &self.courant,
            };
            kernel.bind(&own.iter().map(|&name| (name, buffer(name))).chain(others.iter().copied()).collect::<Vec<_>>())
        };
        Turns { turns: (0..if own.is_empty() { 1 } else { count }).map(bound).collect(), groups, work: shader.work }
    }

    /// The `shader` defines `update` for one quad.
    pub fn over_cells(&self, shader: Shader, own: &[&str], others: &[(&str, &Buffer)]) -> Turns {
        if let Cells::Listed(list) = &self.cells {
            return self.over_list(list, shader, own, others);
        }
        let shader = shader.on_quads(&self.shared, include_str!("../../../shaders/grid/everywhere.wgsl"));
        self.turns(shader, own, &[others, &[("grid", &self.facts)]].concat(), groups(self.grid.shape, [8, 8]))
    }

    /// A kernel over a list of packs. Its groups depend on the list's length, so see `Turns::over`.
    pub fn over_list(&self, list: &Buffer, shader: Shader, own: &[&str], others: &[(&str, &Buffer)]) -> Turns {
        let shader = shader.on_quads(&self.shared, include_str!("../../../shaders/grid/listed.wgsl"));
        self.turns(shader, own, &[others, &[("grid", &self.facts), ("listed", list)]].concat(), [0; 3])
    }

    /// A kernel with an entry point of its own, over a box of cells in workgroups of 4 × 16 quads.
    pub fn over_box(&self, shape: [usize; 3], shader: Shader, own: &[&str], others: &[(&str, &Buffer)]) -> Turns {
        let buffers = [others, &[("grid", &self.facts)]].concat();
        self.turns(shader.on_quads(&self.shared, ""), own, &buffers, groups(shape, [4, 16]))
    }

    /// The buffer of a level.
    pub fn of(&self, level: usize) -> &Buffer {
        &self.buffers[level % self.buffers.len()]
    }
}
