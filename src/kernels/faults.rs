//! What can go wrong with a pair. A kernel raises a flag and goes on.

/// The path meets a sound speed that is not positive.
pub const BAD_SPEED: u32 = 1;
/// The iteration for the retarded time ended short of its root.
pub const UNCONVERGED: u32 = 2;
/// The lag lies more than a step outside the bounds of its probe, on which bands and copies of the history rely.
pub const BEYOND_BOUNDS: u32 = 4;
/// The Doppler factor was raised to its floor.
pub const CLAMPED: u32 = 8;
/// Flag i is 2^i.
pub const FLAG_COUNT: usize = 4;

/// The flags of a batch's pairs. Those whose sound left before the run began raise none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    /// How many pairs raised each flag.
    pub counts: [u64; FLAG_COUNT],
    /// The first row with `BAD_SPEED`.
    pub bad_row: Option<usize>,
}

impl Faults {
    #[cold]
    pub fn raise(&mut self, flags: u32, row: usize) {
        let counts = std::array::from_fn(|flag| u64::from(flags >> flag & 1));
        *self = self.and(Self { counts, bad_row: (flags & BAD_SPEED != 0).then_some(row) });
    }

    pub fn count(&self, flag: u32) -> u64 {
        self.counts[flag.ilog2() as usize]
    }

    pub fn and(self, other: Self) -> Self {
        let counts = std::array::from_fn(|flag| self.counts[flag] + other.counts[flag]);
        Self { counts, bad_row: self.bad_row.into_iter().chain(other.bad_row).min() }
    }
}
