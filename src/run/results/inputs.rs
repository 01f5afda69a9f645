//! What the outputs of a run are made from, and what they hand to its report.

use crate::device::Device;
use crate::field::{Estimate, Slice, SliceSet, Traces};
use crate::march::Solution;
use crate::output::ReportTable;
use crate::plan::Plan;
use crate::run::progress::Progress;
use crate::scenario::Study;

pub struct Products<'a> {
    pub study: &'a Study,
    pub plan: &'a Plan,
    /// None for `volume`.
    pub solution: Option<&'a Solution>,
    pub traces: &'a Traces,
    pub estimate: Option<&'a Estimate>,
    pub slice_sets: &'a [SliceSet],
    pub slices: &'a [Vec<Slice>],
    pub device: &'a Device,
    pub pictures: bool,
    pub progress: &'a Progress,
}

/// What the report says beside its pictures.
#[derive(Default)]
pub struct Findings {
    pub notes: Vec<String>,
    pub tables: Vec<ReportTable>,
}
