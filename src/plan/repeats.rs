//! The further plans of a run: companions that estimate its error, and a finer one if that is too large.
//!
//! If the error falls with the order p, and a companion is coarser by the factor f, then the run's error is their
//! distance over |fᵖ − 1| (L. F. Richardson, Phil. Trans. R. Soc. A 210, 1911).

use super::advice::keeps_vertices;
use super::boundary::BoundaryPlan;
use super::brief::Brief;
use super::choice::Plan;
use super::convergence::{COARSER, ORDERS_OF_SPLIT, order_of};
use super::grids::model_error::least_model_error;
use super::resolution::discretise::error_of_elements;
use super::warnings::has_bare_edges;
use crate::field::Listening;
use crate::problem::{Discretisation, Problem, Splitting, SummationName};
use crate::summation::error_floor;

/// A companion with more than this share of the unknowns has much the same mesh, and does not show its error.
const MOST_UNKNOWNS: f64 = 0.8;
/// The twin's near history over the companion's.
const LONGER_RAMP: f64 = 1.6;
/// A twin is marched where the split's error may exceed this share of the accuracy.
const WORTH_A_TWIN: f64 = 0.2;
/// The share of the accuracy that a finer run aims at.
const AIM: f64 = 0.55;
/// The least and the most that a finer run's elements and step are multiplied by.
const FINER: [f64; 2] = [0.5, 0.85];

/// What a run is compared with.
pub struct Companions {
    /// The same problem at another resolution.
    pub other: Plan,
    /// The run's error over its distance from the `other`.
    pub share: f64,
    /// The error of the elements by the resolution laws, if the `other` has much the same ones. Else 0.
    pub of_elements: f64,
    /// The `other` with a longer near history, and so with a wider grid. It differs from that by the errors which do not
    /// fall with the cell: the medium's model, the short waves that moving walls shed, and the echo of the matched layer.
    pub twin: Option<Plan>,
    /// What adds to `share` in squares, if all of the distance comes from those errors. 0 if they are small.
    pub most_for_split: f64,
    /// The least that the split's error is taken to be, whatever is measured.
    pub of_split: f64,
}

/// The plan for `brief` with every element and the step of `plan` longer by `factor`.
fn rescaled(brief: Brief, plan: &BoundaryPlan, factor: f64) -> Option<Plan> {
    Plan::choose(&Brief { refinement: plan.mesh.refinement * factor, ..brief }).ok()
}

fn has_given_size(problem: &Problem) -> bool {
    problem.obstacles.iter().any(|obstacle| obstacle.element_size.is_some() || obstacle.vertices.is_some())
}

/// About the error that a grid adds, in the march or at the sensors. None if there is no grid.
fn floor_of(problem: &Problem, mesh: &Discretisation) -> Option<f64> {
    let is_read = Listening::plan(problem, mesh).receivers.domain(problem, mesh).is_some();
    (is_read || mesh.split().is_some()).then(|| error_floor(problem, is_read))
}

/// None if no other run can be laid out. The companion is coarser, unless it `is_unstable`, or a body keeps a mesh whose
/// error only a finer one can show. A finer companion may take so many `seconds` of one thread.
pub fn companions(brief: &Brief, plan: &BoundaryPlan, is_unstable: bool, seconds: f64) -> Option<Companions> {
    let (problem, mesh) = (brief.problem, &plan.mesh);
    // So that it has the errors of the split too, and its speed.
    let summation = match mesh.split() {
        Some(_) => SummationName::Split,
        None if problem.medium().variation.is_some() => SummationName::Direct,
        None => brief.summation,
    };
    let brief = Brief { summation, slice_sets: Vec::new(), ..brief.clone() };
    let mut bodies = problem.obstacles.iter().zip(&mesh.bodies);
    let is_bare = bodies.any(|(obstacle, body)| keeps_vertices(problem, obstacle) && has_bare_edges(obstacle, body));
    let order = order_of(problem, mesh);
    let at = |factor: f64| Some((rescaled(brief.clone(), plan, factor)?, 1.0 / (factor.powf(order) - 1.0).abs()));
    let coarser = (!is_unstable).then(|| at(COARSER)).flatten();
    let is_coarser = |other: &Plan| other.unknowns() as f64 <= MOST_UNKNOWNS * mesh.dofs().count() as f64;
    let (other, share, of_elements) = match coarser {
        Some((other, share)) if is_coarser(&other) => (other, share, 0.0),
        Some((other, share)) if !is_bare => (other, share, error_of_elements(problem, mesh)),
        _ => at(FINER[0].sqrt())
            .filter(|(other, _)| other.seconds <= seconds)
            .map(|(other, share)| (other, share, 0.0))?,
    };
    let (floor, own) = (floor_of(problem, mesh), &other.boundary().ok()?.mesh);
    let is_doubtful = |floor: f64| {
        problem.medium().variation.is_some() || mesh.is_narrow || floor > WORTH_A_TWIN * problem.solver.accuracy
    };
    // In 2D the short waves that moving walls shed stay in the grid and add up, each run in its own way.
    let sheds = problem.dimension == 2 && problem.medium().variation.is_none() && !mesh.is_at_rest();
    let is_doubtful = floor.is_some_and(|floor| sheds || is_doubtful(floor));
    let twin = own.splitting.filter(|_| is_doubtful && !sheds).and_then(|splitting| {
        let age = (splitting.ramp + splitting.block) as f64;
        let splitting = Splitting { ramp: splitting.ramp + ((LONGER_RAMP - 1.0) * age).ceil() as usize, ..splitting };
        Plan::keeping(&brief, &Discretisation { splitting: Some(splitting), ..own.clone() }).ok()
    });
    let of_split = floor.filter(|_| !is_doubtful).unwrap_or(least_model_error(problem, mesh));
    let factor = own.refinement / mesh.refinement;
    let low_order = ORDERS_OF_SPLIT[usize::from(problem.medium().variation.is_some())];
    let most_for_split = ((factor.powf(low_order) - 1.0).powi(-2) - share * share).max(0.0).sqrt();
    let most_for_split = if is_doubtful { most_for_split } else { 0.0 };
    Some(Companions { other, share, of_elements, twin, most_for_split, of_split })
}

/// The plan that should bring an `error` within the accuracy. An error says why there is none.
pub fn finer(brief: &Brief, plan: &BoundaryPlan, error: f64) -> Result<Plan, &'static str> {
    let problem = brief.problem;
    if has_given_size(problem) {
        return Err(
            "the scenario sets the size of the elements. Remove `vertices` and `element_size`, or make them finer",
        );
    }
    let order = order_of(problem, &plan.mesh);
    let factor = (AIM * problem.solver.accuracy / error).powf(1.0 / order).clamp(FINER[0], FINER[1]);
    rescaled(brief.clone(), plan, factor)
        .ok_or("a finer run does not fit in memory. Give more --memory, or loosen the accuracy")
}
