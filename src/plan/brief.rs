//! What a plan is asked for.

use super::horizon::choose_horizon;
use super::memory::Allowance;
use crate::error::Result;
use crate::field::{Format, OutputSettings, SliceSet};
use crate::problem::{Horizon, Problem, SummationName};

/// A problem with all else that its plan depends on. A repeated run and its companion each have a brief of their own.
#[derive(Clone)]
pub struct Brief<'a> {
    pub problem: &'a Problem,
    pub horizon: Horizon,
    /// The slices that follow the march.
    pub slice_sets: Vec<SliceSet>,
    /// The times that the scenario names for its slices, whether or not they are drawn.
    pub slice_times: Vec<f64>,
    pub allowance: Allowance,
    /// The scenario's, unless the run must sum as another one does.
    pub summation: SummationName,
    /// A factor on every element size and step, chosen or given, by which errors are measured.
    pub refinement: f64,
    /// Whether candidates that cannot win are laid out too, so that they can be shown.
    pub explains: bool,
    /// Whether the plan is only looked at, so that a large mesh need not be made.
    pub is_forecast: bool,
}

impl<'a> Brief<'a> {
    /// For a first run. Without `pictures` it takes only the slices that a file needs.
    pub fn new(problem: &'a Problem, output: &OutputSettings, pictures: bool, allowance: Allowance) -> Result<Self> {
        let horizon = choose_horizon(problem, output)?;
        let has_slices = pictures || output.formats.iter().any(|format| matches!(format, Format::Vtk | Format::Npz));
        let requests = output.slices.iter().filter(|_| has_slices);
        let slice_sets = requests.map(|request| SliceSet::new(request, problem, horizon.until)).collect();
        let slice_times = output.slices.iter().flat_map(|request| request.times.clone()).collect();
        Ok(Self {
            problem,
            horizon,
            slice_sets,
            slice_times,
            allowance,
            summation: problem.solver.summation,
            refinement: 1.0,
            explains: false,
            is_forecast: false,
        })
    }

    /// `time.step`, refined as the elements are.
    pub fn given_step(&self) -> Option<f64> {
        self.problem.step.map(|step| step * self.refinement)
    }
}
