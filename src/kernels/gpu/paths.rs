//! Brings the paths of a chunk of packs to the device.
//!
//! Under an affine motion the device works them out itself, from the points at rest and a few matrices for each window.

use super::task::{CHUNK, GROUP};
use crate::device::{ARENA_WIDTH, Arena, Bound, Buffer, Gpu, Kernel, Padding, shared_constants, shared_struct};
use crate::geometry::{Mat3, Vec3, in_lane};
use crate::kernels::paths::affine::AffinePower;
use crate::kernels::paths::window::Window;
use crate::kernels::quadrature::packs::Packs;
use crate::lanes::PACK;
use std::ops::Range;

shared_struct! {
    /// `at_rest` and `maps` are offsets into the arena, and `paths` into the carried paths.
    struct CarriedChunk {
        at_rest: u32,
        maps: u32,
        paths: u32,
        packs: u32,
        terms: u32,
        padding: Padding<3>,
    }
}

/// Which texture had no room.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Full {
    Arena,
    Paths,
}

/// Some packs, and which of the `ids` of the window and of the packs they have.
pub struct Chunk {
    pub packs: Range<usize>,
    pub id: usize,
}

pub struct Carrier {
    pub paths: Arena,
    /// The chunks that have their place, but are not worked out yet.
    waiting: Vec<CarriedChunk>,
    list: Buffer,
    kernel: Kernel,
    /// Until a texture changes.
    pub bound: Option<Bound>,
}

pub fn quad(vector: Vec3, last: f64) -> [f32; 4] {
    vector.push(last).cast().into()
}

fn words(vector: Vec3, last: f64) -> [u32; 4] {
    quad(vector, last).map(f32::to_bits)
}

/// The offset of the paths that the host has fitted.
pub fn place_fitted(arena: &mut Arena, window: &Window, Chunk { packs, id }: &Chunk) -> Result<u32, Full> {
    let (key, terms) = ((window.ids[*id], packs.start, packs.end), window.degree + 1);
    let fill = |into: &mut Vec<[u32; 4]>| {
        let powers = &window.coefficients[packs.start * terms..packs.end * terms];
        for vector in powers.iter().flat_map(|power| power.0.chunks(3)) {
            into.extend(
                (0..PACK).map(|lane| [vector[0][lane], vector[1][lane], vector[2][lane], 0.0].map(f32::to_bits)),
            );
        }
    };
    arena.place(key, packs.len() * terms * 2 * PACK, fill).ok_or(Full::Arena)
}

/// For each power: the three rows that take a point, counted from the `center`, to its coefficient, and the three for an area vector.
pub fn rows_of_maps(maps: &[AffinePower], center: Vec3) -> impl Iterator<Item = [u32; 4]> {
    let rows = |matrix: Mat3, shift: Vec3| [0, 1, 2].map(|row| words(matrix.row(row).transpose(), shift[row]));
    maps.iter().flat_map(move |AffinePower { shift, linear, cofactor }| {
        rows(*linear, shift + linear * center).into_iter().chain(rows(*cofactor, Vec3::zeros()))
    })
}

impl Carrier {
    /// At most `most_chunks` wait at a time.
    pub fn new(gpu: &Gpu, bytes: usize, most_chunks: usize) -> Self {
        let source = CarriedChunk::declaration()
            + &shared_constants!(PACK, GROUP, ARENA_WIDTH)
            + include_str!("../../../shaders/carry.wgsl");
        let list = gpu.storage("carried chunks", most_chunks * size_of::<CarriedChunk>());
        Self {
            paths: Arena::new(gpu, bytes),
            waiting: Vec::new(),
            list,
            kernel: gpu.kernel("paths", source),
            bound: None,
        }
    }

    /// The offset of a chunk's paths. `start` must follow before the arena is emptied.
    pub fn place(
        &mut self,
        arena: &mut Arena,
        (window, maps): (&Window, &[AffinePower]),
        all: &Packs,
        Chunk { packs, id }: &Chunk,
    ) -> Result<u32, Full> {
        let key = (window.ids[*id], packs.start, packs.end);
        if let Some(offset) = self.paths.find(key) {
            return Ok(offset);
        }
        // Counted from the middle, the points keep their digits in f32.
        let center = all.body.sweep.center;
        // The range is turned round, because the basis functions have the same id.
        let at_rest = arena.place((all.ids[*id], packs.end, packs.start), packs.len() * 2 * PACK, |into| {
            for [positions, areas] in &all.points[packs.clone()] {
                into.extend((0..PACK).map(|lane| words(in_lane(positions, lane) - center, 1.0)));
                into.extend((0..PACK).map(|lane| words(in_lane(areas, lane), 0.0)));
            }
        });
        let on_device =
            arena.place((window.ids[0], 0, 0), 6 * maps.len(), |into| into.extend(rows_of_maps(maps, center)));
        let (at_rest, on_device) = at_rest.zip(on_device).ok_or(Full::Arena)?;
        let paths = self.paths.reserve(key, packs.len() * maps.len() * 2 * PACK).ok_or(Full::Paths)?;
        let (packs, terms) = (packs.len() as u32, maps.len() as u32);
        self.waiting.push(CarriedChunk { at_rest, maps: on_device, paths, packs, terms, padding: Padding::default() });
        Ok(paths)
    }

    /// Works out the paths that wait. The arena must be uploaded.
    pub fn start(&mut self, gpu: &Gpu, arena: &Arena) {
        if self.waiting.is_empty() {
            return;
        }
        gpu.write(&self.list, 0, &self.waiting);
        let textures = [("arena", &arena.texture), ("paths", &self.paths.texture)];
        let bound = self.bound.get_or_insert_with(|| self.kernel.bind_with(&[("chunks", &self.list)], &textures));
        let vectors = self.waiting.iter().map(|chunk| 2 * PACK * (chunk.packs * chunk.terms) as usize).sum();
        let dispatch = bound.over([(CHUNK * PACK / GROUP) as u32, self.waiting.len() as u32, 1]);
        gpu.submit([dispatch.costing(vectors, [16, 21])]);
        self.waiting.clear();
    }
}
