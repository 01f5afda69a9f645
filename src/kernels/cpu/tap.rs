//! What a kernel makes of the pairs in its lanes.

/// As in `TapPack`.
pub struct Tap<L> {
    pub lag: L,
    pub weights: [L; 4],
    pub unit_double_layer: L,
    /// The sum of the flags raised; see `Faults`.
    pub flags: L,
}
