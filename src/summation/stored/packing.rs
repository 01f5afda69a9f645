//! Turns the bands of a group of rows into what is stored of them.

use super::chunk::{Chunk, Chunks, GROUP};
use super::tail::{Tail, TailRow};
use super::tier::{MOST_TIERS, Tier};
use crate::kernels::{Assembled, Bands};
use crate::lanes::threads::Pool;
use crate::lanes::{OctetTask, run_on_octets};
use crate::problem::RECENT_SLOTS;
use crate::summation::sparse::Cell;
use fearless_simd::Simd;
use std::array::from_fn;

/// One group of rows.
pub struct Packed {
    pub recent: Vec<(u32, Cell<RECENT_SLOTS>)>,
    pub tiers: [Chunks; MOST_TIERS],
    pub tails: [TailRow; GROUP],
    pub unit_double_layers: [f64; GROUP],
}

/// The early and the late chunks of each tier, while they are made.
pub type Draft = [[Vec<Chunk>; 2]; MOST_TIERS];

pub struct Packer<'a> {
    pub tiers: &'a [Tier],
    pub tail: &'a Tail,
    /// Whether a chunk's 16 bits are too few.
    pub is_fine: bool,
    pub drafts: &'a Pool<Draft>,
}

impl Packer<'_> {
    pub fn pack(&self, assembled: Assembled<GROUP>) -> Packed {
        let mut draft = self.drafts.take();
        let (tails, unit_double_layers) = ([0; GROUP].map(|_| self.tail.empty_row()), assembled.unit_double_layers);
        let mut packed = Packed { recent: Default::default(), tiers: Default::default(), tails, unit_double_layers };
        run_on_octets(Pack { packer: self, assembled, draft: &mut draft, packed: &mut packed });
        packed.tiers = draft.each_ref().map(|both| Chunks { all: both.concat(), early: both[0].len() });
        draft.iter_mut().flatten().for_each(Vec::clear);
        self.drafts.put_back(draft);
        packed
    }

    /// The slots before and beyond the tiers.
    #[inline(never)]
    fn note_ends(&self, bands: &Bands<GROUP>, packed: &mut Packed) {
        if bands.first_slot < RECENT_SLOTS {
            let cell: Cell<RECENT_SLOTS> = from_fn(|slot| from_fn(|row| bands.of(row).slot(slot)));
            packed.recent.extend((cell != [[0.0; GROUP]; RECENT_SLOTS]).then_some((bands.node, cell)));
        }
        for row in 0..GROUP {
            self.tail.fit(bands.of(row), &mut packed.tails[row]);
        }
    }
}

struct Pack<'a> {
    packer: &'a Packer<'a>,
    assembled: Assembled<'a, GROUP>,
    draft: &'a mut Draft,
    packed: &'a mut Packed,
}

impl OctetTask for Pack<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { packer, assembled, draft, packed } = self;
        assembled.drain(
            #[inline(always)]
            |bands| {
                let (tiers, mut index) = (packer.tiers, 0);
                let mut slot = bands.first_slot.max(tiers[0].slots[0]);
                let past = bands.past_slot().min(tiers[tiers.len() - 1].slots[1] + 1);
                while slot < past {
                    while slot > tiers[index].slots[1] {
                        index += 1;
                    }
                    tiers[index].add_chunk(simd, &mut draft[index], &bands, [slot, past], packer.is_fine);
                    slot += 4;
                }
                if bands.first_slot < RECENT_SLOTS || bands.past_slot() > packer.tail.first_slot {
                    packer.note_ends(&bands, packed);
                }
            },
        );
    }
}
