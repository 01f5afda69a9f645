//! How a march with splines guesses the one coefficient that lies in the future.

use super::law::PowerLaw;
use serde::{Deserialize, Serialize};

/// With θ = ωΔt, the guess multiplies a wall's reflection by a factor that is not quite 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Extrapolation {
    /// The factor is 1 + θ⁴/6, so a wave that is trapped between walls grows. Higher orders grow even at one wall.
    #[default]
    Cubic,
    /// A quarter of the cubic and three quarters of the quadratic. The factor, 1 − iθ³/8 − θ⁴/48, is below 1 in size,
    /// which no guess of the fourth order achieves at every θ.
    Passive,
}

impl Extrapolation {
    /// The weights of u(k), u(k−1), u(k−2) and u(k−3) in u(k+1).
    pub fn weights(self) -> [f64; 4] {
        match self {
            Self::Cubic => [4.0, -6.0, 4.0, -1.0],
            Self::Passive => [3.25, -3.75, 1.75, -0.25],
        }
    }

    /// The law of the step, given the cubic's.
    pub fn law(self, of_cubic: PowerLaw) -> PowerLaw {
        match self {
            Self::Cubic => of_cubic,
            Self::Passive => PowerLaw { order: 3, scale: (of_cubic.scale.powi(4) * 8.0 / 6.0).cbrt() },
        }
    }
}
