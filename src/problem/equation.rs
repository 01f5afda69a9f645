//! The boundary integral equation that a run marches.

use super::basis::TimeBasis;
use super::extrapolation::Extrapolation;
use super::solver::Formulation;

/// A layer's potential is `double` DL[μ] + (`rate`/c) S[μ̇] + `value` S[μ].
#[derive(Clone, Copy, Debug, Default)]
pub struct Strengths {
    pub double: f64,
    pub rate: f64,
    pub value: f64,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub basis: TimeBasis,
    pub formulation: Formulation,
    pub extrapolation: Extrapolation,
    /// For each layer, its strengths on each body. The scattered field is the sum over the layers. The first has the
    /// unknown density. The next may have a known density: with slabs the boundary data, and with splines minus a normal
    /// derivative. The last may hold the velocity of walls that yield.
    pub layers: Vec<Vec<Strengths>>,
}

impl Equation {
    pub fn known_layer(&self) -> Option<usize> {
        (self.layers.len() > 1 && self.yielding_layer() != Some(1)).then_some(1)
    }

    pub fn yielding_layer(&self) -> Option<usize> {
        (1..self.layers.len()).find(|&layer| self.layers[layer].iter().any(|strengths| strengths.rate != 0.0))
    }

    /// Whether the unknown density is a normal derivative of the field, and so has the field's unit over a length.
    pub fn has_density_per_length(&self) -> bool {
        self.layers[0].iter().all(|strengths| strengths.double == 0.0)
    }

    pub fn remedy_for_growth(&self) -> &'static str {
        match (self.basis, self.formulation) {
            (TimeBasis::Slabs, _) => {
                "Keep `rynne` and `smoothing` on, lengthen `time.step`, or use the `spline` scheme"
            }
            (TimeBasis::CubicSpline, Formulation::SingleLayer) => {
                "The single layer rings at interior resonances: use the `combined` formulation"
            }
            (TimeBasis::CubicSpline, _) => {
                "Leave `time.step` and the element size to `solver.accuracy`, or bring them closer to its choice"
            }
        }
    }
}
