//! The boundary integral equation of a run, as a value.
//!
//! In each region the field is a sum of retarded layer potentials on the surfaces that bound it. With G the region's
//! Green's function and n the normal that points out of the body,
//!
//! ```text
//! S[μ] = ∫∫ G μ dS dτ        DL[μ] = ∫∫ ∂G/∂n μ dS dτ
//! ```
//!
//! A `Term` is one such potential. A row asks the terms of one region to add up to given data at one node, and a node has
//! as many rows as unknowns. See M. Costabel, Time-dependent problems with the boundary integral equation
//! method, and for moving surfaces the paper by R. Ramani.

use super::basis::TimeBasis;
use super::solver::Formulation;
use crate::medium::Medium;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A side of a body's surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    Outside,
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operator {
    /// DL[μ]
    Double,
    /// S[∂μ/∂t]/c
    SingleOfRate,
    /// S[μ]
    Single,
}

/// What an operator acts on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Density {
    /// One of a node's unknowns, counted from 0.
    Unknown(usize),
    /// The data of the rows. Only `slab` offers it.
    BoundaryData,
    /// Minus the field's normal derivative, where a vibration or the incident wave gives that.
    NormalDerivative,
    /// ρc times the velocity of a wall that yields: its admittance, as a filter of the first unknown.
    WallVelocity,
}

/// `factor` times `operator` of `density`, in the region on one `side` of the surface.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Term {
    pub side: Side,
    pub operator: Operator,
    pub factor: f64,
    pub density: Density,
}

impl Term {
    /// A term of the field in the fluid around the bodies.
    pub fn outside(operator: Operator, factor: f64, density: Density) -> Self {
        Self { side: Side::Outside, operator, factor, density }
    }
}

/// A row that each node of a body has.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RowRule {
    /// The side of the region whose terms it adds up.
    pub region: Side,
    /// The side from which it approaches the node.
    pub limit: Side,
    /// The share of the same sum, a little deeper in the body and a little earlier, that is taken off. This is a difference
    /// form of the condition of Burton and Miller (Proc. R. Soc. A 323, 1971): the interior absorbs its own resonances.
    pub inner_share: f64,
    /// Whether the sum equals the prescribed field less the incident one. If not, it is zero.
    pub has_data: bool,
}

/// A body's part of the equation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Condition {
    pub terms: Vec<Term>,
    /// A row for each of a node's unknowns.
    pub rows: Vec<RowRule>,
    /// The sound speed within the body, if its interior is a region.
    pub inner_speed: Option<f64>,
}

/// A part of space with one medium.
#[derive(Clone, Debug)]
pub struct Region {
    pub medium: Arc<Medium>,
    /// The bodies that bound it, each with the side on which the region lies.
    pub surfaces: Vec<(usize, Side)>,
}

/// The factors of DL[μ], S[∂μ/∂t]/c and S[μ] on one body.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strengths {
    pub double: f64,
    pub rate: f64,
    pub value: f64,
}

/// All the terms of one region that act on one density. The kernels sum them in one pass, over one history.
#[derive(Clone, Debug)]
pub struct Layer {
    pub region: usize,
    pub density: Density,
    /// The factors on each body.
    pub strengths: Vec<Strengths>,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub basis: TimeBasis,
    pub formulation: Formulation,
    /// The condition on each body.
    pub conditions: Vec<Condition>,
    /// The first is the fluid around the bodies, which holds the sources and the sensors.
    pub regions: Vec<Region>,
    /// In the order of their regions and densities, so the first holds the first unknown in the fluid.
    pub layers: Vec<Layer>,
}

impl Equation {
    /// The equation of bodies with these `conditions` in a `medium`.
    pub fn new(basis: TimeBasis, formulation: Formulation, conditions: Vec<Condition>, medium: &Arc<Medium>) -> Self {
        let surfaces = (0..conditions.len()).map(|body| (body, Side::Outside)).collect();
        let mut regions = vec![Region { medium: medium.clone(), surfaces }];
        let no_strengths = vec![Strengths::default(); conditions.len()];
        let mut layers = BTreeMap::from([((0, Density::Unknown(0)), no_strengths.clone())]);
        for (body, Condition { terms, inner_speed, .. }) in conditions.iter().enumerate() {
            let interior =
                |speed| Region { medium: Arc::new(Medium::uniform(speed)), surfaces: vec![(body, Side::Inside)] };
            regions.extend(inner_speed.map(interior));
            for term in terms.iter().filter(|term| term.factor != 0.0) {
                let region = if term.side == Side::Inside { regions.len() - 1 } else { 0 };
                let strengths = &mut layers.entry((region, term.density)).or_insert_with(|| no_strengths.clone())[body];
                match term.operator {
                    Operator::Double => strengths.double += term.factor,
                    Operator::SingleOfRate => strengths.rate += term.factor,
                    Operator::Single => strengths.value += term.factor,
                }
            }
        }
        let layers =
            layers.into_iter().map(|((region, density), strengths)| Layer { region, density, strengths }).collect();
        Self { basis, formulation, conditions, regions, layers }
    }

    /// The number of layers that make up the scattered field. They come first.
    pub fn fluid_layers(&self) -> usize {
        self.layers.partition_point(|layer| layer.region == 0)
    }

    /// Whether the unknown on a body is the scattered field and not the total one, so that its rows have no data.
    pub fn solves_for_scattered(&self, body: usize) -> bool {
        !self.conditions[body].rows[0].has_data
    }

    /// Whether the unknown density is a normal derivative of the field, and so has the field's unit over a length.
    pub fn has_density_per_length(&self) -> bool {
        self.layers[0].strengths.iter().all(|strengths| strengths.double == 0.0)
    }

    pub fn remedy_for_growth(&self) -> String {
        let remedy = match (self.basis, self.formulation) {
            (TimeBasis::Slabs, _) => {
                "Keep `rynne` and `smoothing` on, lengthen `time.step`, or use the `spline` scheme"
            }
            (_, Formulation::SingleLayer) => {
                "The single layer rings at interior resonances: use the `combined` formulation"
            }
            _ => "Leave `time.step` and the element size to `solver.accuracy`, or bring them closer to its choice",
        };
        match self.layers.iter().any(|layer| layer.density == Density::WallVelocity) {
            true => format!("{remedy}. A wall that absorbs next to nothing may need more `resistance`"),
            false => remedy.into(),
        }
    }
}
