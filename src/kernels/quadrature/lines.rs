//! The 2D kernel as the 3D one, integrated along the third axis.

use std::f64::consts::LN_2;
/// Heights above the plane, with weights that count both sides.
///
/// This is the midpoint rule with the step `pace` in s, for z = (`spacing`/`pace`) asinh(ε sinh s): geometric near the
/// plane, where the kernel changes on the scale `nearest`, and even beyond. The map is odd and analytic, so the error
/// falls as exp(−π²/`pace`).
pub fn heights(nearest: f64, spacing: f64, pace: f64) -> impl Iterator<Item = (f64, f64)> {
    let scale = spacing / pace;
    let crowding = (nearest / scale).min(1.0);
    (0u32..).map(move |index| {
        let s = (f64::from(index) + 0.5) * pace;
        if s > 40.0 {
            return (scale * (s + crowding.ln()), 2.0 * spacing);
        }
        let stretched = crowding * s.sinh();
        (scale * stretched.asinh(), 2.0 * spacing * crowding * s.cosh() / stretched.hypot(1.0))
    })
}

/// The heights of the lines for a target on the surface, from which a line's sum is logarithmic in its height. The lowest line is
/// lowered so that the rule loses its two leading errors on a logarithm, −ζ'(0, ½) and −ζ'(−2, ½)/2 in Navot's series.
pub fn heights_on_surface(nearest: f64, spacing: f64, pace: f64) -> impl Iterator<Item = (f64, f64)> {
    let crowding = (nearest * pace / spacing).min(1.0);
    let excess = 2.0 * spacing * crowding * (0.5 * LN_2 - 0.011418 * pace * pace * (1.0 - crowding * crowding));
    heights(nearest, spacing, pace).enumerate().map(move |(index, (height, weight))| {
        (if index == 0 { height * (-excess / weight).exp() } else { height }, weight)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rule_integrates_a_dipole_at_any_distance() {
        for distance in [1e-4f64, 0.01, 0.3, 2.0] {
            let lines = super::heights(0.5 * distance, 0.1, 1.0).take_while(|&(z, _)| z < 500.0);
            let sum: f64 = lines.map(|(z, weight)| weight * distance.powi(2) / distance.hypot(z).powi(3)).sum();
            assert!((sum - 2.0).abs() < 2e-3, "{distance}: {sum}");
        }
    }

    #[test]
    fn the_rule_on_the_surface_integrates_a_logarithm() {
        // ∫ exp(−z²) ln|z| dz. The plain rule is off by 0.7 `nearest`.
        let exact = -0.5 * std::f64::consts::PI.sqrt() * (0.5772156649015329 + 4f64.ln());
        for nearest in [0.003, 0.03] {
            let lines = super::heights_on_surface(nearest, 0.1, 1.0).take_while(|&(z, _)| z < 9.0);
            let sum: f64 = lines.map(|(z, weight)| weight * (-z * z).exp() * z.ln()).sum();
            assert!((sum - exact).abs() < 0.01 * nearest, "{nearest}: {:e}", sum - exact);
        }
    }
}
