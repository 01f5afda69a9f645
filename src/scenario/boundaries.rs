//! The `boundary` and the `patches` of an obstacle.

use super::field::Field;
use super::{impedance_table, signals};
use crate::error::{Result, short, suggest};
use crate::formula::Program;
use crate::geometry::{Region, Shape, Trim};
use crate::input::text::is_same_name;
use crate::problem::Density::{BoundaryData, NormalDerivative, Unknown, WallVelocity};
use crate::problem::Operator::{Double, Single, SingleOfRate};
use crate::problem::{
    Admittance, Boundary, BoundaryKind, Condition, ConditionChoices, Formulation, Lining, Operator, Prescribed,
};
use crate::problem::{RowRule, SchemeName, Side, Solver, Term, Vibration, Wall};
use std::sync::Arc;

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
        let is_total = choices.allows_total && !choices.prefers_scattered;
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
    /// As `Hard`, with the wall's own ∂ₙu. An admittance Y gives ∂ₙu = ∂(Y u)/∂t / c, for which u must be the total field.
    fn condition(&self, choices: &ConditionChoices) -> Condition {
        let (yields, vibrates) = (self.0.admittances().next().is_some(), self.0.vibrations().next().is_some());
        let mut condition =
            Hard.condition(&ConditionChoices { prefers_scattered: choices.prefers_scattered && !yields, ..*choices });
        condition.terms.extend([
            Term::outside(Single, f64::from(vibrates && condition.rows[0].has_data), NormalDerivative),
            match self.0.constant_admittance() {
                Some(admittance) => Term::outside(SingleOfRate, -admittance, Unknown(0)),
                None => Term::outside(SingleOfRate, -f64::from(yields), WallVelocity),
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

/// The condition, and where its patches lie. The run ends at `end`.
pub fn read(obstacle: &Field, shape: &Shape, end: f64) -> Result<(Boundary, Vec<Region>)> {
    let own = obstacle.or("boundary", Arc::new(Soft(None)) as Boundary, |field| read_boundary(field, end))?;
    let patches = obstacle.or("patches", Vec::new(), Field::items)?;
    if patches.is_empty() {
        return Ok((own, Vec::new()));
    }
    if patches.len() > Trim::MOST_PATCHES {
        return Err(obstacle
            .need("patches")?
            .error(format!("an obstacle has up to {} patches. Join some", Trim::MOST_PATCHES)));
    }
    let lining = |boundary: Boundary, owner: &Field| match boundary.lining() {
        Some(lining) => Ok(lining),
        None => Err(owner.need("boundary")?.error(
            "a `value` cannot be combined with patches. Let its formula fall to zero, or use `normal_velocity`",
        )),
    };
    let (mut linings, mut regions) = (vec![lining(own, obstacle)?], Vec::new());
    for patch in &patches {
        patch.allow(&["where", "group", "boundary"])?;
        patch.exclusive(&[&["where"], &["group"]])?;
        regions.push(match patch.get("group") {
            Some(name) => read_group(&name, shape)?,
            None => read_where(&patch.need("where")?)?,
        });
        linings.push(lining(read_boundary(&patch.need("boundary")?, end)?, patch)?);
    }
    Ok((Arc::new(Lined(Wall(linings))), regions))
}

fn read_where(field: &Field) -> Result<Region> {
    let formula = field.field_formula(&[])?;
    if formula.uses(3) {
        return Err(field.error("a patch stays where it is on the body. Remove t from the formula"));
    }
    Ok(Region::Where(Arc::new(Program::new(&[formula]))))
}

fn read_group(field: &Field, shape: &Shape) -> Result<Region> {
    let (name, known) = (field.name_or_number()?, shape.group_names());
    let has_name = |names: &[String]| names.iter().any(|own| is_same_name(own, &name));
    let labels: Vec<u32> = known.iter().zip(1..).filter(|(names, _)| has_name(names)).map(|(_, label)| label).collect();
    if labels.is_empty() {
        let remedy = match known.is_empty() {
            true => "Only OBJ and Gmsh files name their faces; use `where`".into(),
            false => suggest(&name, known.iter().flatten().map(String::as_str)),
        };
        return Err(
            field.error(format!("the patch selects nothing, because the shape has no group `{name}`. {remedy}"))
        );
    }
    Ok(Region::Groups(labels))
}

fn read_boundary(field: &Field, end: f64) -> Result<Boundary> {
    if !field.value.is_object() {
        return field
            .choice::<fn() -> Boundary>(&[("soft", || Arc::new(Soft(None))), ("hard", || Arc::new(Hard))])
            .map(|make| make());
    }
    field.allow(&["value", "impedance", "normal_velocity"])?;
    field.exclusive(&[&["value"], &["impedance"], &["normal_velocity"]])?;
    let lining = field.optional("impedance", read_impedance)?;
    if let Some(lining) = lining.or(field.optional("normal_velocity", |velocity| read_vibration(velocity, end))?) {
        return Ok(Arc::new(Lined(Wall(vec![lining]))));
    }
    let program = Program::new(&[field.need("value")?.field_formula(&[])?]);
    // The body is silent before the run starts. Its formula is in the ground's coordinates.
    let wind = field.context.wind;
    Ok(Arc::new(Soft(Some(Arc::new(move |position, time| {
        let at = position + wind * time;
        if time < 0.0 { 0.0 } else { program.value([at.x, at.y, at.z, time]) }
    })))))
}

fn read_vibration(field: &Field, end: f64) -> Result<Lining> {
    if field.context.density.is_none() {
        return Err(field.error("a velocity gives a pressure only with the fluid's density. Add `medium.density`"));
    }
    Ok(Lining::Vibrating(match field.value.is_object() {
        true => Vibration::Signal(Arc::new(signals::read(field, end)?)),
        false => Vibration::Formula(Arc::new(Program::new(&[field.field_formula(&[])?]))),
    }))
}

fn passive(field: &Field) -> Result<f64> {
    let value = field.number()?;
    let cause =
        || format!("with {} the wall is not passive: it would make sound by itself. Give 0 or more", short(value));
    if value >= 0.0 { Ok(value) } else { Err(field.error(cause())) }
}

fn read_impedance(field: &Field) -> Result<Lining> {
    let [resistance, mass, stiffness] = if field.value.is_object() {
        let of_oscillator = ["resistance", "mass", "stiffness"];
        field.allow(&[&of_oscillator[..], &impedance_table::KEYS].concat())?;
        field.exclusive(&[&of_oscillator, &impedance_table::KEYS])?;
        if impedance_table::KEYS.iter().any(|key| field.get(key).is_some()) {
            return impedance_table::read(field);
        }
        [field.or("resistance", 0.0, passive)?, field.or("mass", 0.0, passive)?, field.or("stiffness", 0.0, passive)?]
    } else {
        [passive(field)?, 0.0, 0.0]
    };
    if resistance + mass == 0.0 && stiffness > 0.0 {
        return Err(
            field.error("a spring alone yields without bound at high frequencies. Add a `resistance` or a `mass`")
        );
    }
    Ok(Lining::Yielding(Admittance::of_oscillator(resistance, mass, stiffness), None))
}
