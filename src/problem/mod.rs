//! The values that the rest works on: the scene, its analysis, the equation and its discretisation.

mod admittance;
mod analysis;
mod basis;
mod boundary;
mod clock;
mod diagnostics;
mod discretisation;
mod dofs;
mod equation;
mod lasting;
mod law;
mod nesting;
mod obstacle;
mod passive_fit;
mod pattern;
mod posed;
mod region;
mod scene;
mod solver;
mod splitting;

mod steadiness;
mod units;
mod views;
mod wall;

pub use admittance::{Admittance, Recurrence};
pub use analysis::{Analysis, Excitation, Exposure};
pub use basis::{RECENT_SLOTS, TimeBasis};
pub use boundary::{Boundary, BoundaryKind, ConditionChoices, Fluid, Prescribed};
pub use clock::{Clock, Horizon, MAX_STEPS, Period};
pub use diagnostics::{Counters, Diagnostics};
pub use discretisation::Discretisation;
pub use dofs::{Dof, DofMap};
pub use equation::{Condition, Density, Equation, Layer, Operator, RowRule, Side, Strengths, Term};
pub use law::{PowerLaw, steep_refinement};
pub use nesting::innermost_fluid;
pub use obstacle::Obstacle;
pub use passive_fit::{Measured, PassiveFit, ever_closer_fits, fit_passive};
pub use pattern::{Pattern, Spot};
pub use posed::Problem;
pub use scene::{Scene, Sensor};
pub use solver::{AccuracyOf, Formulation, SchemeName, Smoothing, Solver, SummationName};
pub use splitting::{SILENT_ENTRIES, Splitting, bessel};
pub use units::Units;
pub use wall::{Lining, Vibration, Wall};
