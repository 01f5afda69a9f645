//! The 2D kernel as the 3D one, integrated along the third axis.

/// Heights above the plane, with weights that count both sides.
///
/// This is the midpoint rule in s for z = `spacing` · asinh(ε sinh s): geometric near the plane, where the kernel
/// changes on the scale `nearest`, and even beyond. The map is odd and analytic, so the rule converges geometrically.
pub fn heights(nearest: f64, spacing: f64) -> impl Iterator<Item = (f64, f64)> {
    let crowding = (nearest / spacing).min(1.0);
    (0u32..).map(move |index| {
        let s = f64::from(index) + 0.5;
        if s > 40.0 {
            return (spacing * (s + crowding.ln()), 2.0 * spacing);
        }
        let stretched = crowding * s.sinh();
        (spacing * stretched.asinh(), 2.0 * spacing * crowding * s.cosh() / stretched.hypot(1.0))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rule_integrates_a_dipole_at_any_distance() {
        for distance in [1e-4f64, 0.01, 0.3, 2.0] {
            let lines = super::heights(0.5 * distance, 0.1).take_while(|&(z, _)| z < 500.0);
            let sum: f64 = lines.map(|(z, weight)| weight * distance.powi(2) / distance.hypot(z).powi(3)).sum();
            assert!((sum - 2.0).abs() < 2e-3, "{distance}: {sum}");
        }
    }
}
