//! The early weights of stored bands: as a step's matrix on the device, or read back for a host that solves.

use super::layout::{EARLY_SLOTS, PageRow, QUAD_BYTES, Quad, page_source, unpacked};
use super::sums::GpuBands;
use crate::device::{Buffer, Gpu, shared_constants, shared_struct};
use crate::error::Result;
use crate::problem::RECENT_SLOTS;

/// So many rows have their entries interleaved, and padded to one length, so that neighbouring invocations read neighbouring words.
const SLICE_ROWS: usize = 32;

shared_struct! {
    /// What a node's weights become in a step's matrix: a sum over the provisional slots with these factors, in this column.
    pub struct Column {
        pub factors: [f32; RECENT_SLOTS],
        pub number: u32,
    }
}

shared_struct! {
    struct MatrixEntry {
        column: u32,
        weight: f32,
    }
}

/// A node, and its weights in the early slots.
type Early = (u32, [f32; EARLY_SLOTS]);

/// A sum of terms, each a sparse matrix in slices of rows.
pub struct GpuMatrix {
    /// The first entry of each slice of each term, and the one past the last.
    pub starts: Buffer,
    pub entries: Buffer,
    pub terms: usize,
    /// Its entries, and the most in one row of all the terms.
    pub count: usize,
    pub longest_row: usize,
}

fn early_nodes(row: &PageRow) -> usize {
    (row.early[1] - row.early[0]) as usize / 2
}

impl GpuMatrix {
    /// For shaders that read one.
    pub fn declarations() -> String {
        MatrixEntry::declaration() + &shared_constants!(SLICE_ROWS)
    }

    /// With a term for each of some bands of so many `rows`, which come with a buffer of their `Column`s. None if it exceeds a buffer.
    pub fn new(gpu: &Gpu, terms: &[(&GpuBands, &Buffer)], rows: usize) -> Option<Self> {
        let (mut starts, mut longest_row) = (vec![0], 0);
        for (bands, _) in terms {
            let lengths: Vec<usize> = bands.pages.iter().flat_map(|page| &page.rows).map(early_nodes).collect();
            longest_row += lengths.iter().max()?;
            for slice in lengths.chunks(SLICE_ROWS) {
                starts.push(starts[starts.len() - 1] + SLICE_ROWS * slice.iter().max()?);
            }
        }
        let count = starts[starts.len() - 1];
        let bytes = Some(count * size_of::<MatrixEntry>()).filter(|&bytes| bytes <= gpu.buffer_limit)?;
        let entries = gpu.storage_if_room("matrix of a step", bytes, 0)?;
        let starts = gpu.storage_of("starts of the slices", &Vec::from_iter(starts.iter().map(|&start| start as u32)));
        let source = page_source()
            + &Self::declarations()
            + &Column::declaration()
            + include_str!("../../../../shaders/bands/newest.wgsl");
        let kernel = gpu.kernel("assembly: matrix of a step", source);
        for (term, (bands, columns)) in terms.iter().enumerate() {
            for page in &bands.pages {
                let own = [("page", &page.quads), ("rows", &page.on_device), ("columns", columns)];
                let bound = kernel.bind(&[&own[..], &[("starts", &starts), ("entries", &entries)]].concat());
                let dispatch =
                    bound.over([page.rows.len() as u32, 1, 1]).with((term * rows.div_ceil(SLICE_ROWS)) as u32);
                gpu.submit([dispatch.costing(page.rows.iter().map(early_nodes).sum(), [2 * QUAD_BYTES + 24, 10])]);
            }
        }
        Some(Self { starts, entries, terms: terms.len(), count, longest_row })
    }
}

impl GpuBands {
    /// Shows `look` each row in turn: its nodes that have early weights, in rising order.
    pub fn read_early(&self, gpu: &Gpu, look: &mut dyn FnMut(&[Early])) -> Result<()> {
        let (mut staging, mut weights) = (gpu.staging(0), Vec::new());
        for page in &self.pages {
            for rows in page.rows.chunk_by(|a, b| a.early[1] == b.early[0]) {
                let [first, past] = [rows[0].early[0], rows[rows.len() - 1].early[1]].map(|quad| quad as usize);
                if first == past {
                    rows.iter().for_each(|_| look(&[]));
                    continue;
                }
                let mut show = |bytes: &[u8]| {
                    let mut pairs = bytemuck::cast_slice::<_, [Quad; 2]>(bytes).iter().map(|pair| pair.map(unpacked));
                    for row in rows {
                        weights.clear();
                        weights.extend(pairs.by_ref().take(early_nodes(row)).map(|[(node, high), (_, low)]| {
                            (node, std::array::from_fn(|slot| (high[slot] + low[slot]) as f32 * row.unit))
                        }));
                        look(&weights);
                    }
                };
                let bytes = first * QUAD_BYTES..past * QUAD_BYTES;
                if bytes.len() > staging.bytes() {
                    staging = gpu.staging(bytes.len());
                }
                gpu.receive(gpu.request([(&page.quads, bytes)], &staging), &mut show)?;
            }
        }
        Ok(())
    }
}
