//! Any source as the points of which it is made.

use crate::geometry::Vec3;

/// One point at one time. It feeds (1/c²) φ_tt − Δφ with m₀ δ + ∂ₜ(m₁ δ) + ∂ₜ²(m₂ δ) + d·∇ᵧδ, where δ = δ(x − y).
#[derive(Clone, Copy, Debug, Default)]
pub struct Emission {
    /// y
    pub position: Vec3,
    /// m₀, m₁ and m₂
    pub monopole: [f64; 3],
    /// d
    pub dipole: Vec3,
}
