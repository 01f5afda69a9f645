//! The integral over the past by which a line is heard in 2D.

use crate::geometry::rules::gauss;

/// ∫ `integrand`(τ, root) dτ/root over the times between `start` and `end`, up to the retarded one, where
/// root = √((t − τ)² − `travel`(τ)²). τ = `emitted` − u² takes away the singularity there.
pub fn along_line(
    [time, emitted]: [f64; 2],
    [start, end]: [f64; 2],
    time_scale: f64,
    travel: impl Fn(f64) -> f64,
    integrand: impl Fn(f64, f64) -> f64,
) -> f64 {
    let (mut sum, mut age, oldest) = (0.0, (emitted - end).max(0.0), emitted - start);
    while age < oldest {
        // Close to the source the kernel itself changes within the travel time.
        let panel = (2.0 * time_scale).min(3.0 * age + 2.0 * (time - emitted).max(1e-9 * time_scale));
        let (from, to) = (age.sqrt(), (age + panel).min(oldest).sqrt());
        for &(node, weight) in gauss(6) {
            let u = from + node * (to - from);
            let (lag, travel) = (time - emitted + u * u, travel(emitted - u * u));
            let root = ((lag - travel).max(1e-3 * u * u) * (lag + travel)).sqrt();
            sum += weight * (to - from) * 2.0 * u * integrand(emitted - u * u, root) / root;
        }
        age += panel;
    }
    sum
}
