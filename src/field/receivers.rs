//! Where a field is wanted, and the way of summing that takes the least time there.

use crate::geometry::{Vec3, bounds};
use crate::problem::{Discretisation, Problem};
use crate::summation::{
    Domain, Expansion, direct_seconds, error_floor, far_bytes, far_seconds, free_seconds, near_seconds,
};

/// A grid is not worth more memory than this merely to save time.
const MOST_OPTIONAL_BYTES: f64 = 500e6;
/// About this share of the readings is taken to lie within reach of the near history.
const NEAR_SHARE: f64 = 0.25;
/// An expansion has errors of its own, so it must save this share of the time, and so many seconds of one thread.
const LEAST_SAVING: [f64; 2] = [0.3, 0.05];

#[derive(Default)]
pub struct Receivers {
    /// The box around them holds all the places that no expansion serves.
    pub points: Vec<Vec3>,
    /// The values there that are summed pair by pair, unless there is a grid.
    pub readings: f64,
    /// Those that go through filters instead, and the seconds that one layer takes for them.
    pub filtered: f64,
    pub filter_seconds: f64,
    /// Whether their error counts. That of a picture does not.
    pub is_measured: bool,
    /// For the distant places.
    pub expansion: Option<Expansion>,
}

impl Receivers {
    /// The longest way from the bodies to a place, over the half of their extent that the march's cell allows for.
    fn spread(&self, problem: &Problem) -> f64 {
        let [low, high] = bounds(problem.surface_samples().map(|sample| &sample.position));
        let places = problem.planes.unfold(&self.points);
        let farthest = places.iter().map(|point| (point - 0.5 * (low + high)).norm()).fold(0.0, f64::max);
        farthest / (0.5 * (high - low).max())
    }

    fn seconds_without_grid(&self, problem: &Problem, mesh: &Discretisation) -> f64 {
        direct_seconds(problem, mesh, self.readings) + self.filter_seconds
    }

    /// The grid for the far history, where the medium needs one or where it is clearly cheaper.
    pub fn domain(&self, problem: &Problem, mesh: &Discretisation) -> Option<Domain> {
        let splitting = mesh.splitting.filter(|_| self.readings + self.filtered > 0.0)?;
        let splitting = match (self.is_measured, &problem.medium().variation) {
            (false, _) => splitting.coarsened(),
            // The cell was chosen with the sensors in mind.
            (true, Some(_)) => splitting,
            (true, None) => splitting.lengthened(self.spread(problem)),
        };
        let domain = Domain::new(problem, mesh, splitting, &self.points);
        let pays = || {
            // Beside a grid, the near rules of a sensor on a wall are worked out again for every reading.
            let with_grid = far_seconds(problem, mesh, &domain, self.readings + self.filtered)
                + near_seconds(problem, mesh, &domain, NEAR_SHARE * self.filtered);
            let gain = self.seconds_without_grid(problem, mesh) / with_grid;
            // The grid's own error may take more of the accuracy where it saves nearly all of the time.
            let share = if gain > 30.0 { 1.0 } else { 0.6 };
            (!self.is_measured || error_floor(problem, true) <= share * problem.solver.accuracy)
                && far_bytes(mesh, &domain, 1) < MOST_OPTIONAL_BYTES
                && gain > 2.0
        };
        (problem.medium().variation.is_some() || problem.incident.is_refracted || pays()).then_some(domain)
    }

    /// The seconds of one thread.
    pub fn seconds(&self, problem: &Problem, mesh: &Discretisation) -> f64 {
        let (layers, readings) = (mesh.equation.fluid_layers() as f64, self.readings + self.filtered);
        let of_the_rest = match self.domain(problem, mesh) {
            Some(domain) => {
                layers
                    * (far_seconds(problem, mesh, &domain, readings)
                        + near_seconds(problem, mesh, &domain, NEAR_SHARE * readings))
                    + if problem.incident.is_refracted { free_seconds(problem, &domain) } else { 0.0 }
            }
            None => layers * self.seconds_without_grid(problem, mesh),
        };
        of_the_rest + self.expansion.as_ref().map_or(0.0, |expansion| layers * expansion.seconds)
    }

    /// The same places with an expansion for some, if `expanded` gives such receivers and they are clearly cheaper.
    pub fn or_expanded(
        self,
        problem: &Problem,
        mesh: &Discretisation,
        expanded: impl FnOnce() -> Option<Self>,
    ) -> Self {
        let is_slow = !mesh.bodies.is_empty() && self.seconds_without_grid(problem, mesh) > LEAST_SAVING[1];
        let saves = |other: &Self| {
            let own = self.seconds(problem, mesh);
            own - other.seconds(problem, mesh) > LEAST_SAVING[1].max(LEAST_SAVING[0] * own)
        };
        is_slow.then(expanded).flatten().filter(saves).unwrap_or(self)
    }
}
