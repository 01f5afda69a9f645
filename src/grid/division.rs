//! A grid cut into one part for each rank. The cuts run along x, so that rows of packs stay whole.

use super::cells::Grid;
use super::packs::Region;
use super::stencil::HALO;

/// The second pass of a step reads so many cells of the first one's result.
pub const CORRECTION_REACH: usize = 2;
/// The cells beyond its own that a part needs for a step.
pub const SEAM: usize = HALO + CORRECTION_REACH;

#[derive(Clone)]
pub struct Division {
    whole: Grid,
    /// How many parts there are along each axis.
    pub counts: [usize; 3],
    /// The cells beyond its own that a part holds. Every source that its first pass needs lies wholly within them.
    margin: usize,
}

impl Division {
    /// Uncut, and the most parts that it may have along each axis.
    fn uncut(whole: &Grid, source_width: usize) -> (Self, [usize; 3]) {
        let margin = SEAM.max(CORRECTION_REACH + source_width - 1);
        // No cut comes near the matched layer across it, and a margin lies within the next part.
        let thinnest = (whole.layer + CORRECTION_REACH).max(margin + 1);
        (Self { whole: whole.clone(), counts: [1; 3], margin }, whole.shape.map(|side| (side / thinnest).max(1)))
    }

    /// Into so many parts along the last axis, unless they would be too thin.
    pub fn in_slabs(whole: &Grid, count: usize, source_width: usize) -> Option<Self> {
        let ((mut division, most), last) = (Self::uncut(whole, source_width), whole.dimension - 1);
        division.counts[last] = count;
        (count <= most[last]).then_some(division)
    }

    /// The one whose largest part has the least work. A small grid may have fewer parts than there are `ranks`.
    pub fn new(whole: &Grid, ranks: usize, source_width: usize) -> Self {
        let (uncut, most) = Self::uncut(whole, source_width);
        let most = |axis: usize| most[axis].min(ranks);
        let along_z = |along_y: usize| (1..=most(2).min(ranks / along_y)).map(move |along_z| [1, along_y, along_z]);
        // A cut costs about as much as half of its halo would.
        let work = |counts: &[usize; 3]| {
            let side = |axis: usize| whole.shape[axis].div_ceil(counts[axis]) + SEAM / 2 * (counts[axis] - 1).min(2);
            side(1).saturating_mul(side(2))
        };
        let counts = (1..=most(1)).flat_map(along_z).min_by_key(work).unwrap_or([1; 3]);
        Self { counts, ..uncut }
    }

    pub fn parts(&self) -> usize {
        self.counts.iter().product()
    }

    /// The cells that a rank steps, by their indices in the whole grid. A rank beyond the parts has none.
    pub fn owned(&self, rank: usize) -> Region {
        let (shape, place) = (self.whole.shape, [0, rank % self.counts[1], rank / self.counts[1]]);
        Region(std::array::from_fn(|axis| {
            let cut = |index: usize| (index * shape[axis]).div_ceil(self.counts[axis]);
            match (rank < self.parts(), axis + 1 == self.whole.dimension) {
                (true, _) => cut(place[axis])..cut(place[axis] + 1),
                (false, true) => shape[axis] / 2..shape[axis] / 2,
                (false, false) => 0..shape[axis],
            }
        }))
    }

    pub fn owner_of(&self, cell: [usize; 3]) -> usize {
        let [y, z] = [1, 2].map(|axis| cell[axis] * self.counts[axis] / self.whole.shape[axis]);
        z * self.counts[1] + y
    }

    /// What a rank holds: its own cells, and their margin.
    pub fn part(&self, rank: usize) -> Grid {
        let Region(held) = self.owned(rank).widened(self.margin, self.whole.shape);
        let beyond = std::array::from_fn(|axis| [held[axis].start, self.whole.shape[axis] - held[axis].end]);
        Grid { shape: held.clone().map(|range| range.len()), beyond, ..self.whole.clone() }
    }

    /// About that of the rank which holds the most.
    pub fn largest_part(&self) -> Grid {
        self.part(self.owner_of(self.whole.shape.map(|side| side / 2)))
    }
}
