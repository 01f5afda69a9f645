//! The work that a backend is given.

use super::paths::rays::RayTable;
use super::paths::window::Window;
use super::probe::Probe;
use super::quadrature::pack_list::PackList;
use super::quadrature::packs::Packs;
use super::quadrature::points::Basis;
use crate::incident::Amplitude;
use crate::lanes::PACK;
use crate::medium::Chords;
use crate::problem::TimeBasis;
use std::ops::Range;
use std::sync::Arc;

/// The formula of a pair's weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PairKernel {
    Spline,
    Slab,
    /// The 2D kernel integrated over one slab.
    PlanarSlab,
}

impl PairKernel {
    pub fn of(basis: TimeBasis, dimension: usize) -> Self {
        match (basis, dimension) {
            (TimeBasis::CubicSpline, _) => Self::Spline,
            (TimeBasis::Slabs, 3) => Self::Slab,
            (TimeBasis::Slabs, _) => Self::PlanarSlab,
        }
    }
}

pub struct Job {
    pub probe: Probe,
    pub body: usize,
    /// An index into `Batch::windows`.
    pub window: usize,
    pub list: Arc<PackList>,
    pub rays: Option<Arc<RayTable>>,
}

pub struct Batch<'a> {
    pub kernel: PairKernel,
    pub jobs: Vec<Job>,
    /// Row i owns the jobs from `row_starts[i]` up to `row_starts[i + 1]`.
    pub row_starts: Vec<usize>,
    /// So many rows have their weights handed over at once. The last group may be short.
    pub together: usize,
    pub windows: Vec<&'a Window>,
    pub packs: Vec<&'a Packs>,
    /// None in a uniform medium.
    pub chords: Option<&'a Arc<Chords>>,
    /// See `Setting::amplitude`. It comes with the kernels' unit of length.
    pub amplitude: Option<(&'a Amplitude, f64)>,
}

/// The lanes of a mask.
pub struct Lanes(pub u16);

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then(|| self.0.trailing_zeros() as usize % PACK);
        self.0 &= self.0.wrapping_sub(1);
        lane
    }
}

impl Batch<'_> {
    pub fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    pub fn groups(&self) -> usize {
        self.rows().div_ceil(self.together)
    }

    pub fn rows_of(&self, group: usize) -> Range<usize> {
        group * self.together..self.rows().min((group + 1) * self.together)
    }

    pub fn jobs_of(&self, row: usize) -> &[Job] {
        &self.jobs[self.row_starts[row]..self.row_starts[row + 1]]
    }

    /// The basis functions and the live lanes of each pack in a row, with the number of nodes in an element.
    pub fn packs_of(&self, row: usize) -> impl Iterator<Item = (&Basis, Lanes, usize)> {
        self.jobs_of(row).iter().flat_map(|job| {
            let packs = self.packs[job.body];
            let nodes = packs.nodes_per_element();
            job.list.entries.iter().map(move |entry| (&packs.bases[entry.pack as usize], Lanes(entry.mask), nodes))
        })
    }

    pub fn pack_count(&self, row: usize) -> usize {
        self.jobs_of(row).iter().map(|job| job.list.entries.len()).sum()
    }
}
