//! A target as one body's kernel sees it.

use crate::device::{Padding, shared_struct};
use std::ops::Range;

shared_struct! {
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
        /// `Slab`: how many slabs after the exact retarded time to test. `PlanarSlab`: the slab's lag.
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
        /// 1 if a slab's double layer keeps the term dP/dτ, else 0.
        pub motion_term: f32,
        /// Pairs with this lag or more meet only silence. They get this lag, and no weight.
        pub horizon: f32,
        pub padding: Padding<1>,
    }
}

/// The newest of the four entries that a pair of some `probes` weighs lies in this range, or else all four are beyond `entries`.
pub fn newest_entries<'a>(probes: impl Iterator<Item = &'a Probe> + Clone, entries: usize) -> Range<usize> {
    let oldest = |probe: &Probe| (probe.newest as f32 - probe.most_lag - probe.shift - 2.0) as usize;
    let newest = |probe: &Probe| (probe.newest as f32 - 0.5 * probe.least_lag + 2.0) as usize;
    let past = probes.clone().map(newest).max().unwrap_or(0).min(entries + 3);
    probes.map(oldest).min().unwrap_or(0).min(past)..past
}
