//! A body that is filled with another fluid. Pressure and normal velocity are continuous across its surface.
//!
//! Each node has two unknowns: the field u, and w, whose rate is c₀ ∂ₙu/g on either side. c₀ is the medium's sound speed, and
//! g the density on that side over the medium's. With ∂ₙu itself as the unknown a march grows. Kirchhoff's integral
//!
//! ```text
//! DL[u] − Z S[∂w/∂t]/c
//! ```
//!
//! of each side, with its speed c and its Z = g c/c₀, vanishes on the other side.

use crate::problem::Density::{Incident, Unknown};
use crate::problem::Operator::{Double, SingleOfRate};
use crate::problem::{
    BoundaryKind, Condition, ConditionChoices, Density, Fluid, Formulation, RowRule, SchemeName, Side, Solver, Term,
};
use crate::scenario::keys::{Positive, object};

object! {
    struct FluidKeys {
        /// Its sound speed.
        speed: Positive,
        /// Its density over that of `medium`.
        density_ratio: Positive = 1,
    }
}

impl BoundaryKind for Fluid {
    /// For a faint echo the unknowns are the scattered field's. The inner integral is still that of the total field, and the
    /// incident wave's own, which vanishes outside too, is taken off. Without a contrast they cancel, errors and all.
    fn condition(&self, &ConditionChoices { is_faint, medium_speed, around, .. }: &ConditionChoices) -> Condition {
        let integral = |side: Side, sign: f64, impedance: f64, density: fn(usize) -> Density| {
            [(Double, sign, 0), (SingleOfRate, -sign * impedance, 1)].map(|(operator, factor, unknown)| Term {
                side,
                operator,
                factor,
                density: density(unknown),
            })
        };
        let [outer, inner] = [around.map_or(1.0, |fluid| fluid.impedance(medium_speed)), self.impedance(medium_speed)];
        let terms = [
            integral(Side::Outside, 1.0, outer, Unknown),
            integral(Side::Inside, -1.0, inner, Unknown),
            integral(Side::Inside, f64::from(is_faint), 1.0, Incident),
        ];
        let mut rows = vec![
            RowRule { region: Side::Outside, limit: Side::Inside, inner_share: 0.5, has_data: !is_faint },
            RowRule { region: Side::Inside, limit: Side::Outside, inner_share: 0.0, has_data: !is_faint },
        ];
        // A step is scaled by its diagonal, so w gets the row in which it weighs more.
        if inner < outer {
            rows.reverse();
        }
        Condition { terms: terms.concat(), rows, inner_speed: Some(self.speed) }
    }

    fn refusal(&self, solver: &Solver) -> Option<&'static str> {
        (solver.scheme != SchemeName::Spline || solver.formulation != Formulation::Combined).then_some(
            "a fluid body needs the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`",
        )
    }

    fn fluid(&self) -> Option<Fluid> {
        Some(*self)
    }
}
