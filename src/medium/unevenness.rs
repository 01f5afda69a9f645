//! How far the speed near the surfaces is from a linear one, scale by scale. Where it curves, the medium sends sound
//! back in proportion to its contrast, which rays leave out.

use super::speed::SpeedField;
use super::survey::{Surroundings, spread};
use crate::geometry::Vec3;
use crate::lanes::threads;

const PROBES: usize = 48;
/// The ratio of each age to the one before it.
const RATIO: f64 = 1.4;
/// The first age, over the time that sound takes for the radius of the smallest body.
const YOUNGEST: f64 = 1e-3;
const MOST_AGES: usize = 48;

/// U(T) = ∫ D(τ) dτ/τ from 0 to T. D is the relative gap between the speed at a point and its mean over the sphere that
/// sound reaches in the time τ, and over the times τ before and after. For a smooth c it is τ² c Δc/6 and τ² ∂ₜ²c/2c.
#[derive(Clone, Debug, Default)]
pub struct Unevenness {
    youngest: f64,
    /// U at the ages `youngest` · `RATIO`^i.
    sums: Vec<f64>,
}

/// The corners of an icosahedron and of its dual. Their mean is the sphere's for polynomials up to the fifth degree.
fn directions() -> Vec<Vec3> {
    let golden = 0.5 * (1.0 + 5f64.sqrt());
    let signs = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
    let rectangles = signs.into_iter().flat_map(|[a, b]| [[a, b * golden], [a * golden, b / golden]]);
    let turned = rectangles.flat_map(|[a, b]| [Vec3::new(0.0, a, b), Vec3::new(b, 0.0, a), Vec3::new(a, b, 0.0)]);
    let cube = signs.into_iter().flat_map(|[a, b]| [Vec3::new(a, b, 1.0), Vec3::new(a, b, -1.0)]);
    turned.chain(cube).map(|corner| corner.normalize()).collect()
}

/// Events far from the run may have no speed. They count as even.
fn gap_from_mean(own: f64, others: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = others.len() as f64;
    Some((others.sum::<f64>() / (count * own) - 1.0).abs()).filter(|gap| gap.is_finite()).unwrap_or(0.0)
}

impl Unevenness {
    pub fn of(field: &SpeedField, surroundings: &Surroundings, top_speed: f64) -> Self {
        let ([first, last], mut directions) = (surroundings.span, directions());
        directions.iter_mut().filter(|_| field.dimension == 2).for_each(|direction| direction.z = 0.0);
        let in_space = |at: Vec3, time: f64, age: f64| {
            let own = field.at(at, time);
            gap_from_mean(own, directions.iter().map(|direction| field.at(at + direction * own * age, time)))
        };
        let gaps_at = |probe: usize, age: f64| {
            let [when, which, node, ..] = spread(probe);
            let time = first + when * (last - first);
            let (at, hub) = surroundings.on_surface(which, node, time);
            // The gap may vanish on the wall by symmetry, so look half way out too.
            let (own, outward) = (field.at(at, time), (at - hub).try_normalize(0.0).unwrap_or_default());
            let [near, far] = [at, at + outward * 0.5 * own * age].map(|at| in_space(at, time, age));
            let in_time = gap_from_mean(own, [time - age, time + age].map(|time| field.at(at, time)).into_iter());
            (near.hypot(far) / 2f64.sqrt(), in_time)
        };
        let radius = surroundings.solids.iter().map(|solid| solid.ball.1).fold(f64::INFINITY, f64::min);
        let youngest = YOUNGEST * radius / top_speed;
        let count = (((last - first) / youngest).log(RATIO).ceil().max(0.0) as usize + 1).min(MOST_AGES);
        let gaps = threads::tabulate(count, 1, |index| {
            let gaps = (0..PROBES).map(|probe| gaps_at(probe, youngest * RATIO.powi(index as i32)));
            // A feature in space may face the sensors all the time, while a single change in time passes.
            let (most, squares) =
                gaps.fold((0f64, 0.0), |(most, squares), (space, time)| (most.max(space), squares + time * time));
            most.hypot((squares / PROBES as f64).sqrt())
        });
        let mut sums = vec![0.5 * gaps[0]];
        for pair in gaps.windows(2) {
            sums.push(sums[sums.len() - 1] + 0.5 * (pair[0] + pair[1]) * RATIO.ln());
        }
        Self { youngest, sums }
    }

    pub fn until(&self, age: f64) -> f64 {
        let place = (age / self.youngest).log(RATIO).max(0.0);
        match self.sums.get(place as usize..).unwrap_or_default() {
            [below, above, ..] => below + (above - below) * place.fract(),
            _ => self.sums.last().copied().unwrap_or(0.0),
        }
    }
}
