//! The grid kernels on the GPU.

use super::cells::Grid;
use super::fields::Fields;
use super::layer::{FACE, faces};
use super::lines::{LineRow, Pass, TAPS, WallRows};
use super::stencil::{COURANT_LIMIT, FLUX, HALO, SECOND};
use crate::device::{Gpu, Padding, constant, shared_constants, shared_struct};
use crate::error::{Error, Result};
use crate::formula::{Program, wgsl_function};
use wgpu::{BindGroup, Buffer, ComputePipeline};

shared_struct! {
    /// What precedes the items of a list.
    struct ListHeader {
        count: u32,
        padding: Padding<1>,
    }
}

const HEADER_BYTES: usize = size_of::<ListHeader>();

shared_struct! {
    /// A `Face` in fours: the decay and the gain of ψ, then those of ζ.
    struct FaceProfiles {
        profiles: [[[f32; 4]; FACE / 4]; 4],
        start: u32,
        padding: Padding<3>,
    }
}

/// The structs and constants that the shaders share with their twins and with the host.
fn declarations() -> String {
    [ListHeader::declaration(), FaceProfiles::declaration(), LineRow::declaration()].concat()
        + &shared_constants!(HALO, SECOND, FLUX, FACE, TAPS, COURANT_LIMIT)
}

/// A pipeline with its buffers bound for each of the three turns of the levels.
struct Kernel {
    pipeline: ComputePipeline,
    turns: [BindGroup; 3],
    groups: [u32; 3],
}

/// A buffer that holds a count and a list, and grows with the list.
struct List {
    buffer: Buffer,
    /// The kernel that reads it, until the buffer changes.
    kernel: Option<Kernel>,
    count: usize,
}

pub struct GpuFields {
    gpu: Gpu,
    /// Before, now and next are the levels `turn`, `turn` + 1 and `turn` + 2.
    levels: [Buffer; 3],
    turn: usize,
    courant: Buffer,
    time: Buffer,
    set_courant: Option<Kernel>,
    /// The leapfrog step, and then both stages of every face.
    bulk: Vec<Kernel>,
    /// The passes along the three axes, the fill, the covered cells and the gathered ones.
    lists: [List; 6],
    values: Buffer,
    staging: Buffer,
    rows: u64,
}

impl GpuFields {
    pub fn new(grid: &Grid, speed: &Program, gpu: &Gpu) -> Result<Self> {
        if 4 * grid.cells() > gpu.buffer_limit {
            let cause = format!("{} cells do not fit in one buffer of {}", grid.cells(), gpu.description);
            return Err(Error::input(format!("{cause}. Loosen `solver.accuracy`, or use --backend cpu")));
        }
        let level = || gpu.storage(4 * grid.cells());
        let mut fields = Self {
            gpu: gpu.clone(),
            levels: [level(), level(), level()],
            turn: 0,
            courant: level(),
            time: gpu.storage(4),
            set_courant: None,
            bulk: Vec::new(),
            lists: std::array::from_fn(|_| List { buffer: gpu.storage(0), kernel: None, count: 0 }),
            values: gpu.storage(0),
            staging: gpu.staging(0),
            rows: 0,
        };
        let shared = declarations()
            + &constant("SHAPE", grid.shape)
            + &constant("DIMENSION", grid.dimension)
            + include_str!("../../shaders/grid/grid.wgsl");
        let groups = |[x, y, z]: [usize; 3], [across, up]: [usize; 2]| {
            [(x / 4).div_ceil(across), y.div_ceil(up), z].map(|count| count as u32)
        };
        let lattices: Vec<f32> =
            speed.lattices.iter().flat_map(|lattice| lattice.coefficients.iter().copied()).collect();
        let lattices = (!lattices.is_empty()).then(|| gpu.storage_of(&lattices));
        let formula = wgsl_function("courant_number", speed);
        let source = [
            &shared,
            &formula,
            include_str!("../../shaders/shared/lattice.wgsl"),
            include_str!("../../shaders/grid/courant.wgsl"),
        ]
        .concat();
        let inputs: Vec<(u32, &Buffer)> =
            lattices.iter().map(|buffer| (4, buffer)).chain([(5, &fields.time)]).collect();
        fields.set_courant = Some(fields.kernel(source, &[3], &inputs, groups(grid.shape, [8, 8])));
        let leapfrog = shared.clone() + include_str!("../../shaders/grid/leapfrog.wgsl");
        fields.bulk.push(fields.kernel(leapfrog, &[0, 1, 2, 3], &[], groups(grid.shape, [8, 8])));
        for face in faces(grid) {
            let profiles = FaceProfiles {
                profiles: bytemuck::cast(face.profiles),
                start: face.start as u32,
                padding: Padding::default(),
            };
            let (profile, [slopes, bends]) =
                (gpu.storage_of(&[profiles]), [0, 1].map(|_| gpu.storage(4 * face.shape.iter().product::<usize>())));
            for stage in [false, true] {
                let source = constant("AXIS", face.axis)
                    + &constant("BENDS", stage)
                    + &shared
                    + include_str!("../../shaders/grid/absorb.wgsl");
                fields.bulk.push(fields.kernel(
                    source,
                    &[1, 2, 3],
                    &[(4, &profile), (5, &slopes), (6, &bends)],
                    groups(face.shape, [4, 16]),
                ));
            }
        }
        Ok(fields)
    }

    /// `own` lists which of before, now, next and the Courant numbers the shader binds.
    fn kernel(&self, source: String, own: &[u32], others: &[(u32, &Buffer)], groups: [u32; 3]) -> Kernel {
        let pipeline = self.gpu.pipeline(source);
        let turns = [0, 1, 2].map(|turn| {
            let buffer =
                |binding: u32| if binding == 3 { &self.courant } else { &self.levels[(turn + binding as usize) % 3] };
            self.gpu.bind(
                &pipeline,
                &own.iter()
                    .map(|&binding| (binding, buffer(binding)))
                    .chain(others.iter().copied())
                    .collect::<Vec<_>>(),
            )
        });
        Kernel { pipeline, turns, groups }
    }

    fn upload<T: bytemuck::Pod>(&mut self, list: usize, items: &[T]) {
        let bytes = HEADER_BYTES + size_of_val(items);
        if bytes as u64 > self.lists[list].buffer.size() {
            self.lists[list] =
                List { buffer: self.gpu.storage((bytes + bytes / 4).next_multiple_of(8)), kernel: None, count: 0 };
        }
        self.lists[list].count = items.len();
        self.gpu.write(
            &self.lists[list].buffer,
            0,
            &[ListHeader { count: items.len() as u32, padding: Padding::default() }],
        );
        self.gpu.write(&self.lists[list].buffer, HEADER_BYTES, items);
    }

    /// Runs the bulk kernels if asked, and then the kernels of some lists, with the levels `turn` places on.
    fn run(&mut self, with_bulk: bool, lists: std::ops::Range<usize>, turn: usize) {
        for index in lists.clone().filter(|&index| self.lists[index].kernel.is_none()).collect::<Vec<_>>() {
            let own = &self.lists[index].buffer;
            let kernel = match index {
                0..4 => {
                    let source =
                        declarations() + &constant("FILLS", index == 3) + include_str!("../../shaders/grid/wall.wgsl");
                    self.kernel(source, &[0, 1, 2, 3], &[(4, own), (5, &self.values)], [0; 3])
                }
                _ => self.kernel(
                    declarations() + &constant("CLEARS", index == 4) + include_str!("../../shaders/grid/cells.wgsl"),
                    &[2],
                    &[(4, own)],
                    [0; 3],
                ),
            };
            self.lists[index].kernel = Some(kernel);
        }
        let bulk = self.bulk.iter().filter(|_| with_bulk).map(|kernel| (kernel, kernel.groups));
        let listed = self.lists[lists]
            .iter()
            .filter_map(|list| Some((list.kernel.as_ref()?, [list.count.div_ceil(64) as u32, 1, 1])));
        let turn = (self.turn + turn) % 3;
        self.gpu.submit(
            bulk.chain(listed)
                .filter(|(_, groups)| groups[0] > 0)
                .map(|(kernel, groups)| (&kernel.pipeline, &kernel.turns[turn], groups)),
        );
    }

    fn set_wall(&mut self, rows: &WallRows, values: &[f32]) {
        if size_of_val(values) as u64 > self.values.size() {
            self.values = self.gpu.storage(2 * size_of_val(values));
            for list in self.lists.iter_mut() {
                list.kernel = None;
            }
        }
        self.gpu.write(&self.values, 0, values);
        if std::mem::replace(&mut self.rows, rows.id) != rows.id {
            for (list, pass) in [Pass::Along(0), Pass::Along(1), Pass::Along(2), Pass::Fill].into_iter().enumerate() {
                self.upload(list, rows.pass(pass));
            }
            self.upload(4, &rows.covered);
        }
    }
}

impl Fields for GpuFields {
    fn set_courant(&mut self, time: f32) {
        self.gpu.write(&self.time, 0, &[time]);
        self.gpu.submit(self.set_courant.iter().map(|kernel| (&kernel.pipeline, &kernel.turns[0], kernel.groups)));
    }

    fn advance(&mut self, rows: &WallRows, values: &[f32]) {
        if self.rows == 0 {
            self.set_wall(rows, values);
        }
        self.run(true, 0..3, 0);
    }

    fn finish(&mut self, rows: &WallRows, values: &[f32]) {
        self.set_wall(rows, values);
        self.run(false, 3..5, 0);
        self.turn = (self.turn + 1) % 3;
    }

    fn gather(&mut self, cells: &[u32]) -> Result<Vec<f32>> {
        self.upload(5, cells);
        // Two turns on, the present level is bound as the next one.
        self.run(false, 5..6, 2);
        let mut words = vec![0.0; HEADER_BYTES / 4 + cells.len()];
        if self.staging.size() < self.lists[5].buffer.size() {
            self.staging = self.gpu.staging(self.lists[5].buffer.size() as usize);
        }
        self.gpu.read(&self.lists[5].buffer, &self.staging, &mut words)?;
        Ok(words.split_off(HEADER_BYTES / 4))
    }
}
