//! One body's part of the equation: the potentials that it adds to the field, and the rows of its nodes.

use serde::{Deserialize, Serialize};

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
    /// What one of the unknowns of a fluid body would be under the incident wave alone. Its layers have the medium's speed.
    Incident(usize),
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

impl Condition {
    /// The row of the fluid around the body.
    pub fn outer_row(&self) -> RowRule {
        self.rows.iter().copied().find(|row| row.region == Side::Outside).unwrap_or(self.rows[0])
    }
}
