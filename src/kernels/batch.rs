//! The work that a backend is given, and the weights that it returns.

use super::packs::{Basis, PackList, Packs};
use super::rays::RayTable;
use super::window::Window;
use crate::lanes::PACK;
use crate::medium::Chords;
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

/// The basis in time, and with it the form of the weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scheme {
    /// Cubic B-splines at the exact retarded time.
    Spline,
    /// Linear functions on the slabs whose frozen geometry meets the light cone.
    Slab,
    /// The same, with the 2D kernel integrated over one slab.
    SlabPlanar,
}

impl Scheme {
    /// The history entry that a lag of zero touches at `step`.
    pub fn newest(self, step: usize) -> usize {
        step + usize::from(self == Self::Spline)
    }
}

/// A target as one body's kernel sees it. `Probe` in `shaders/shared/job.wgsl` has the same layout.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Probe {
    /// Relative to the window's origin.
    pub position: [f32; 3],
    pub weight: f32,
    /// The window's variable at the target's time, and its change in one step.
    pub phase: f32,
    pub phase_rate: f32,
    /// Every retarded lag lies between these.
    pub least_lag: f32,
    pub most_lag: f32,
    /// How long before its row's step the target is.
    pub shift: f32,
    /// The history entry that a lag of zero touches.
    pub newest: i32,
    /// `Slab`: how many slabs after the exact retarded time to test. `SlabPlanar`: the slab's lag.
    pub slab: f32,
    /// `weight` on the target's own body, else zero.
    pub jump_weight: f32,
    /// The factors of DL[μ], S[μ̇] and S[μ].
    pub double: f32,
    pub rate: f32,
    pub value: f32,
    /// Where the search for the retarded lag starts.
    pub likely_lag: f32,
    /// The target as a varying medium sees it; see `Chords::event`.
    pub place: [f32; 3],
    pub time: f32,
    pub speed: f32,
    pub padding: [f32; 3],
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
    pub scheme: Scheme,
    pub jobs: Vec<Job>,
    /// Row i owns the jobs from `row_starts[i]` up to `row_starts[i + 1]`.
    pub row_starts: Vec<usize>,
    pub windows: Vec<&'a Window>,
    pub packs: &'a [Packs],
    /// None in a uniform medium.
    pub chords: Option<&'a Arc<Chords>>,
}

/// The weights of sixteen pairs. `weights[lane][m]` multiplies the history entry newest − lag − 3 + m.
/// Lanes that the list's mask leaves out hold anything.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct TapPack {
    pub weights: [[f32; 4]; PACK],
    pub lag: [f32; PACK],
    pub unit_double_layer: [f32; PACK],
}

impl TapPack {
    /// The lag as an integer, exact below 2²³. Adding 2²³ leaves it in the mantissa, which costs less than a cast.
    #[inline(always)]
    pub fn whole_lag(&self, lane: usize) -> u32 {
        (self.lag[lane] + 8_388_608.0).to_bits().wrapping_sub(0x4b00_0000)
    }

    /// What one pair makes of a history that is given as a function of an entry's age in steps.
    pub fn response(&self, lane: usize, history: impl Fn(f64) -> f64) -> f64 {
        let ages = [3.0, 2.0, 1.0, 0.0].map(|older| f64::from(self.lag[lane]) + older);
        self.weights[lane].iter().zip(ages).map(|(&weight, age)| f64::from(weight) * history(age)).sum()
    }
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

    pub fn jobs_of(&self, row: usize) -> &[Job] {
        &self.jobs[self.row_starts[row]..self.row_starts[row + 1]]
    }

    /// The basis functions and the live lanes of each pack in a row, with the number of nodes in an element.
    pub fn packs_of(&self, row: usize) -> impl Iterator<Item = (&Basis, Lanes, usize)> {
        self.jobs_of(row).iter().flat_map(|job| {
            let packs = &self.packs[job.body];
            let nodes = packs.nodes_per_element();
            job.list.entries.iter().map(move |entry| (&packs.bases[entry.pack as usize], Lanes(entry.mask), nodes))
        })
    }

    pub fn pack_count(&self, row: usize) -> usize {
        self.jobs_of(row).iter().map(|job| job.list.entries.len()).sum()
    }
}
