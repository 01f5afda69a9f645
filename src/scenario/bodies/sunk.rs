//! A body that is sunk into a hard plane: a solid with a flush face, or a recess that is open there.
//!
//! In front of the plane the field is Rayleigh's integral, a single layer on the flush faces together with its image. A row there asks
//! that to equal the field u on the face. A recess is a region of its own, without images. As in a fluid body its nodes have a second
//! unknown w, whose rate is c ∂ₙu on the mouth. It is zero on the walls.

use crate::error::Result;
use crate::geometry::rules::Parameter;
use crate::geometry::{Region, Solid};
use crate::problem::Density::{NormalDerivative, Unknown, WallVelocity};
use crate::problem::Operator::{Double, Single, SingleOfRate};
use crate::problem::{
    Boundary, BoundaryKind, Condition, ConditionChoices, Fluid, Formulation, Lining, RowRule, SchemeName, Side, Solver,
    Term, Wall,
};
use crate::scenario::keys::Place;
use crate::scenario::reader::Reader;
use std::sync::Arc;

struct Sunk {
    wall: Wall,
    /// That of a recess, which is the medium's.
    fluid: Option<Fluid>,
}

impl BoundaryKind for Sunk {
    fn condition(&self, _: &ConditionChoices) -> Condition {
        let term = |side, operator, factor, density| Term { side, operator, factor, density };
        let side = if self.fluid.is_some() { Side::Inside } else { Side::Outside };
        let mut terms = vec![
            term(side, Single, f64::from(self.wall.vibrations().next().is_some()), NormalDerivative),
            match self.wall.constant_admittance() {
                Some(admittance) => term(side, SingleOfRate, -admittance, Unknown(0)),
                None => term(side, SingleOfRate, -f64::from(self.wall.admittances().next().is_some()), WallVelocity),
            },
        ];
        let mut rows = vec![RowRule { region: Side::Outside, limit: Side::Inside, inner_share: 0.0, has_data: true }];
        if self.fluid.is_some() {
            let of_mouth = [(Side::Inside, 1.0), (Side::Outside, -1.0)]
                .map(|(side, factor)| term(side, SingleOfRate, factor, Unknown(1)));
            terms.extend(of_mouth.into_iter().chain([term(side, Double, -1.0, Unknown(0))]));
            rows.insert(0, RowRule { region: Side::Inside, limit: Side::Outside, inner_share: 0.0, has_data: true });
        }
        Condition { terms, rows, inner_speed: self.fluid.map(|fluid| fluid.speed) }
    }

    fn refusal(&self, solver: &Solver) -> Option<&'static str> {
        (solver.scheme != SchemeName::Spline || solver.formulation != Formulation::Combined)
            .then_some("a body in a baffle needs the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`")
    }

    fn fluid(&self) -> Option<Fluid> {
        self.fluid
    }

    fn wall(&self) -> Option<&Wall> {
        Some(&self.wall)
    }

    fn with_wall(&self, wall: Wall) -> Option<Boundary> {
        Some(Arc::new(Self { wall, fluid: self.fluid }))
    }
}

/// The `boundary` of a `solid` that has a baffle. One that `is_hollow` is a recess, and gets its mouth as a last patch.
pub fn sunk(at: &Place, solid: &mut Solid, boundary: &Boundary, is_hollow: bool, reader: &Reader) -> Result<Boundary> {
    let linings = boundary.wall().map(|wall| wall.0.clone()).or(boundary.lining().map(|own| vec![own]));
    let Some(mut linings) = linings else {
        return at.refuse(
            "boundary",
            "a body in a baffle has no `value` or `fluid`. Give it a `normal_velocity`, or an `impedance`",
        );
    };
    let (Some(speed), Some(baffle), true) = (reader.speed, solid.trim.baffle, solid.motion.is_at_rest()) else {
        return Err(at.error("a body in a baffle is at rest, in a uniform medium. Remove its `motion` and `medium.wind`, and give one `medium.speed`"));
    };
    let mut hidden = solid.facets.elements.iter().filter(|own| !solid.trim.is_flush(solid.facets.corners(own)));
    if baffle.is_soft || solid.shape.has_sheets() || is_hollow && !solid.trim.cuts.is_empty() {
        return Err(at.error("only a closed body can be sunk, into a `hard` plane, and no other plane may cut a recess. Change the planes or the shape"));
    } else if is_hollow {
        solid.trim.has_abrupt_borders = true;
        solid.trim.patches.push(Region::Flush);
        linings.push(Lining::Hard);
    } else if hidden.any(|own| own.chart.at(Parameter::repeat(0.3)).1.normalize().dot(&baffle.normal) > 0.02) {
        return Err(at.error(
            "of a solid in a baffle only the flush faces meet the fluid, but this one has others that face the plane. For a cone or a \
             horn, give the shape of the air in it, with `inside`",
        ));
    }
    Ok(Arc::new(Sunk { wall: Wall(linings), fluid: is_hollow.then_some(Fluid { speed, density_ratio: 1.0 }) }))
}
