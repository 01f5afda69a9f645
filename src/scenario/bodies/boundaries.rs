//! The kinds of boundary: for each, its key in a scenario and the terms that it puts into the equation.
//!
//! A new kind is a struct that implements `BoundaryKind`, with a word in `BoundaryWord` or a key in `ConditionKeys`.

use super::absorption::{Absorption, read_absorption};
use super::fluids::FluidKeys;
use super::impedance::{Impedance, read_impedance};
use crate::error::{Result, suggest};
use crate::formula::{Expr, Program};
use crate::geometry::{Region, Shape, Trim};
use crate::input::text::is_same_name;
use crate::problem::Density::{BoundaryData, NormalDerivative, Unknown, WallVelocity};
use crate::problem::Operator::{Double, Single, SingleOfRate};
use crate::problem::{
    Admittance, Boundary, BoundaryKind, Condition, ConditionChoices, Fluid, Formulation, Lining, Operator, Prescribed,
    RowRule, SchemeName, Side, Solver, Term, Vibration, Wall,
};
use crate::scenario::keys::{Either, FieldFormula, NameOrNumber, Place, object, words};
use crate::scenario::reader::Reader;
use crate::scenario::sources::signals::{SignalKeys, read_signal};
use std::sync::Arc;

pub type BoundaryKeys = Either<ConditionKeys, BoundaryWord>;
type BoundaryValue = Either<ConditionKeys, Boundary>;

words!(BoundaryWord: Boundary = [("soft", Arc::new(Soft(None)) as Boundary), ("hard", Arc::new(Hard))]);

object! {
    struct ConditionKeys {
        /// The total field, as a formula of x, y, z and t.
        value: Option<FieldFormula>,
        /// Relative to ρc: a number, an oscillator, a table or porous matter.
        impedance: Option<Impedance>,
        /// The share of diffuse sound that it absorbs: a number, or a table by band.
        absorption: Option<Absorption>,
        /// Into the fluid, in m/s: a signal, or a formula of t and of x, y and z on the body at rest.
        normal_velocity: Option<Either<SignalKeys, FieldFormula>>,
        /// Fills the body with another fluid.
        fluid: Option<FluidKeys>,
    } apart "value | impedance | absorption | normal_velocity | fluid";

    struct PatchKeys {
        /// A formula of x, y and z that is positive on the patch.
        r#where: Option<FieldFormula>,
        /// A group of the mesh file, or a side of a box.
        group: Option<NameOrNumber>,
        boundary: BoundaryKeys,
    } apart "where | group";
}

fn read_kind(keys: &BoundaryValue, reader: &Reader) -> Result<Boundary> {
    let lined = |lining| Ok(Arc::new(Lined(Wall(vec![lining]))) as Boundary);
    let program = |formula: &Expr| Program::new(std::slice::from_ref(formula));
    match keys {
        Either::Second(named) => Ok(named.clone()),
        Either::First(ConditionKeys { impedance: Some(impedance), .. }) => lined(read_impedance(impedance, reader)?),
        Either::First(ConditionKeys { absorption: Some(own), .. }) => lined(read_absorption(own, reader)?),
        &Either::First(ConditionKeys { fluid: Some(FluidKeys { speed, density_ratio, .. }), .. }) => {
            Ok(Arc::new(Fluid { speed, density_ratio }))
        }
        Either::First(ConditionKeys { at, normal_velocity: Some(velocity), .. }) => {
            lined(Lining::Vibrating(match velocity {
                _ if reader.density.is_none() => {
                    let cause = "a velocity gives a pressure only with the fluid's density. Add `medium.density`";
                    return at.refuse("normal_velocity", cause);
                }
                Either::First(signal) => Vibration::Signal(read_signal(signal, reader.end, reader)?.into()),
                Either::Second(formula) => Vibration::Formula(program(formula).into()),
            }))
        }
        Either::First(ConditionKeys { at, value, .. }) => {
            let (value, wind) = (program(value.as_ref().ok_or(at.missing("value"))?), reader.wind);
            // The body is silent before the run starts. Its formula is in the ground's coordinates.
            Ok(Arc::new(Soft(Some(Arc::new(move |position, time| {
                let place = position + wind * time;
                if time < 0.0 { 0.0 } else { value.value([place.x, place.y, place.z, time]) }
            })))))
        }
    }
}

/// The total field is zero, or else a given function of the position and the time.
pub struct Soft(pub Option<Prescribed>);

impl BoundaryKind for Soft {
    /// By default the combined field of Brakhage and Werner (Arch. Math. 16, 1965), which has no interior resonances.
    fn condition(&self, &ConditionChoices { formulation, coupling, radius, .. }: &ConditionChoices) -> Condition {
        let term = |operator: Operator, factor: f64| Term::outside(operator, factor, Unknown(0));
        let terms = match formulation {
            Formulation::Combined => {
                vec![term(Double, 1.0), term(SingleOfRate, coupling), term(Single, (0.5 * coupling).max(1.0) / radius)]
            }
            Formulation::SingleLayer => vec![term(Single, 1.0)],
            Formulation::DoubleLayer => vec![term(Double, 1.0)],
            Formulation::Kirchhoff => vec![term(Single, -1.0), Term::outside(Double, 1.0, BoundaryData)],
        };
        let row = RowRule { region: Side::Outside, limit: Side::Outside, inner_share: 0.0, has_data: true };
        Condition { terms, rows: vec![row], inner_speed: None }
    }

    fn prescribed(&self) -> Option<&Prescribed> {
        self.0.as_ref()
    }

    fn lining(&self) -> Option<Lining> {
        self.0.is_none().then(|| Lining::Yielding(Admittance::soft(), None))
    }
}

/// The normal velocity is zero.
struct Hard;

impl BoundaryKind for Hard {
    /// Kirchhoff's integral DL[u] − S[∂ₙu] of the field u on the surface vanishes within the body. For the total field
    /// ∂ₙu is zero, and the incident field is the data. For the scattered field ∂ₙu is minus that of the incident one.
    fn condition(&self, choices: &ConditionChoices) -> Condition {
        let is_total = choices.allows_total && !choices.prefers_scattered && !choices.is_faint;
        let terms =
            vec![Term::outside(Double, 1.0, Unknown(0)), Term::outside(Single, f64::from(!is_total), NormalDerivative)];
        let row = RowRule { region: Side::Outside, limit: Side::Inside, inner_share: 0.5, has_data: is_total };
        Condition { terms, rows: vec![row], inner_speed: None }
    }

    fn refusal(&self, solver: &Solver) -> Option<&'static str> {
        if !solver.scheme.has_density() {
            return Some("`volume` does not offer hard boundaries. Use the `spline` scheme");
        }
        (solver.formulation != Formulation::Combined).then_some(
            "hard boundaries need the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`",
        )
    }

    fn lining(&self) -> Option<Lining> {
        Some(Lining::Hard)
    }
}

/// A wall that yields or vibrates, all over or in patches.
struct Lined(Wall);

impl BoundaryKind for Lined {
    /// As `Hard`, with the wall's own ∂ₙu. An admittance Y gives ∂ₙu = ∂(Y u)/∂t / c, where u is the total field.
    fn condition(&self, choices: &ConditionChoices) -> Condition {
        let (yields, vibrates) = (self.0.admittances().next().is_some(), self.0.vibrations().next().is_some());
        let mut condition =
            Hard.condition(&ConditionChoices { prefers_scattered: choices.prefers_scattered && !yields, ..*choices });
        condition.terms.extend([
            Term::outside(Single, f64::from(vibrates && condition.rows[0].has_data), NormalDerivative),
            match self.0.constant_admittance() {
                Some(admittance) if condition.rows[0].has_data => Term::outside(SingleOfRate, -admittance, Unknown(0)),
                _ => Term::outside(SingleOfRate, -f64::from(yields), WallVelocity),
            },
        ]);
        condition
    }

    fn refusal(&self, solver: &Solver) -> Option<&'static str> {
        match solver.scheme {
            SchemeName::Volume => Some("`volume` does not offer an impedance, a `normal_velocity` or `patches`. Use the `spline` scheme"),
            SchemeName::Slab => Some("`slab` does not offer an impedance, a `normal_velocity` or `patches`. Use the `spline` scheme"),
            SchemeName::Spline => (solver.formulation != Formulation::Combined).then_some(
                "an impedance, a `normal_velocity` and `patches` need the default formulation. Remove `solver.formulation`",
            ),
        }
    }

    fn wall(&self) -> Option<&Wall> {
        Some(&self.0)
    }

    fn with_wall(&self, wall: Wall) -> Option<Boundary> {
        Some(Arc::new(Self(wall)))
    }

    fn lining(&self) -> Option<Lining> {
        self.0.0.first().cloned()
    }
}

/// The boundary of the obstacle at `owner`, and where its patches lie.
pub fn read_boundary(
    owner: &Place,
    keys: &BoundaryValue,
    patches: &[PatchKeys],
    shape: &Shape,
    reader: &Reader,
) -> Result<(Boundary, Vec<Region>)> {
    if patches.is_empty() {
        return Ok((read_kind(keys, reader)?, Vec::new()));
    } else if patches.len() > Trim::MOST_PATCHES {
        return owner.refuse("patches", format!("an obstacle has up to {} patches. Join some", Trim::MOST_PATCHES));
    }
    let lining = |(owner, keys): (&Place, &BoundaryValue)| match read_kind(keys, reader)?.lining() {
        Some(lining) => Ok(lining),
        None if matches!(keys, Either::First(ConditionKeys { fluid: Some(_), .. })) => owner.refuse(
            "boundary",
            "a `fluid` fills a whole body, and cannot be combined with patches. Put a solid body into it",
        ),
        None => owner.refuse(
            "boundary",
            "a `value` cannot be combined with patches. Let its formula fall to zero, or use `normal_velocity`",
        ),
    };
    let linings =
        [(owner, keys)].into_iter().chain(patches.iter().map(|patch| (&patch.at, &patch.boundary))).map(lining);
    let regions = patches.iter().map(|patch| read_region(patch, shape));
    Ok((Arc::new(Lined(Wall(linings.collect::<Result<_>>()?))), regions.collect::<Result<_>>()?))
}

fn read_region(PatchKeys { at, r#where, group, .. }: &PatchKeys, shape: &Shape) -> Result<Region> {
    let Some(name) = group else {
        return match r#where.clone().ok_or(at.missing("where"))? {
            formula if formula.uses(3) => {
                at.refuse("where", "a patch stays where it is on the body. Remove t from the formula")
            }
            formula => Ok(Region::Where(Arc::new(Program::new(&[formula])))),
        };
    };
    let (known, has_name) =
        (shape.group_names(), |names: &[String]| names.iter().any(|known| is_same_name(known, name)));
    let labels: Vec<u32> = known.iter().zip(1..).filter(|(names, _)| has_name(names)).map(|(_, label)| label).collect();
    let remedy = match known {
        _ if !labels.is_empty() => return Ok(Region::Groups(labels)),
        [] => "Only a `box`, and OBJ and Gmsh files, name their faces; use `where`".into(),
        _ => suggest(name, known.iter().flatten().map(String::as_str)),
    };
    at.refuse("group", format!("the patch selects nothing, because the shape has no group `{name}`. {remedy}"))
}
