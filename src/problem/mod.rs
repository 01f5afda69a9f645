//! What is asked, in the user's units, and the terms in which a scheme takes it up.

mod admittance;
mod basis;
mod boundary;
mod clock;
mod diagnostics;
mod discretisation;
mod equation;
mod extrapolation;
mod lasting;
mod law;
mod obstacle;
mod passive_fit;
mod region;
mod solver;
mod splitting;
mod statement;
mod steadiness;
mod units;
mod wall;

pub use admittance::{Admittance, Recurrence};
pub use basis::TimeBasis;
pub use boundary::{Boundary, Rows};
pub use clock::{Clock, MAX_STEPS, Period};
pub use diagnostics::{Diagnostics, Lapses};
pub use discretisation::Discretisation;
pub use equation::{Equation, Strengths};
pub use extrapolation::Extrapolation;
pub use law::{Law, Laws};
pub use obstacle::Obstacle;
pub use passive_fit::{Measured, PassiveFit, fit_every_row, fit_passive};
pub use solver::{Formulation, SchemeName, Smoothing, Solver, SummationName};
pub use splitting::{SILENT_ENTRIES, Splitting};
pub use statement::{Problem, Sensor};
pub use units::Units;
pub use wall::{Lining, Vibration, Wall};
