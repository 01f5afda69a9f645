//! Whether an expansion pays, and its sizes.
//!
//! The history is transformed in overlapping blocks. A low-pass filter bounds the frequencies, and so the degrees. Its response
//! is so short that it adds only a `margin` to the overlap, and a target must lie far enough for the history to cover that too.

use crate::geometry::{Vec3, bounding_ball};
use crate::lanes::PACK;
use crate::problem::{Discretisation, Problem, bessel};
use std::f64::consts::{PI, TAU};

/// Above this degree the harmonics underflow f32 near the poles.
pub const MOST_DEGREE: usize = 128;
/// The tolerance of the series and of the filter over the kernels' accuracy, and its bounds. Below the first, rounding would decide.
const SHARE: f64 = 0.02;
const TOLERANCES: [f64; 2] = [2e-6, 2e-4];
/// In radians for each step. The filter passes at least the first, which is all that a step resolves. The second leaves it room to fall.
const BANDS: [f64; 2] = [0.9, 3.0];
/// The nearest target's distance over the ball's radius. The series converges as the powers of its inverse.
const LEAST_REMOTENESS: f64 = 1.3;

/// Some targets that lie alike.
pub struct Place {
    /// They come no nearer to the ball's centre, and go no further.
    pub distances: [f64; 2],
    /// The points that they are at over the run, and their values.
    pub points: f64,
    pub readings: f64,
    /// What those take without an expansion, for each layer.
    pub seconds: f64,
}

#[derive(Clone, Debug)]
pub struct Expansion {
    pub center: Vec3,
    /// In the user's unit, how far sound goes in a step.
    pub step_length: f64,
    /// In that length: the ball's radius, and the least distance from its centre that is served.
    pub radius: f64,
    pub nearest: f64,
    /// The points of the quadrature on each element.
    pub rule: usize,
    pub tolerance: f64,
    /// The filter passes the phases up to this, and reaches so many steps to either side.
    band: f64,
    margin: usize,
    /// The steps in a block's transform.
    pub length: usize,
    /// The seconds that one layer takes.
    pub seconds: f64,
}

/// The ball around bodies whose field can be expanded. An image of a point in the fluid is no nearer to its centre than the point itself.
pub fn ball_of(problem: &Problem, mesh: &Discretisation) -> Option<(Vec3, f64)> {
    let is_free = problem.medium().variation.is_none()
        && !problem.incident.is_refracted
        && problem.wind == Vec3::zeros()
        && !problem.has_enclosed_sources();
    let suits =
        problem.dimension == 3 && mesh.equation.basis.is_smooth() && mesh.is_at_rest() && !mesh.bodies.is_empty();
    let nodes = (is_free && suits).then(|| mesh.positions(0.0))?;
    let center = problem.planes.fold(bounding_ball(&nodes).0);
    let radius = nodes.iter().map(|node| (node - center).norm_squared()).fold(0.0, f64::max).sqrt();
    // An element bulges a little beyond its nodes.
    Some((center, radius + 0.1 * mesh.bodies.iter().map(|body| body.longest_edge).fold(0.0, f64::max)))
}

impl Expansion {
    /// The one that saves the most on the `places`, if any does. Their times span so many `steps`.
    pub fn choose(
        (problem, mesh): (&Problem, &Discretisation),
        (center, radius): (Vec3, f64),
        (places, steps): (&[Place], f64),
        rule: usize,
    ) -> Option<Self> {
        let (step_length, tolerance) =
            (problem.medium().speed * mesh.clock.step, SHARE * mesh.kernel_accuracy(problem));
        let (radius, band) = (radius / step_length, BANDS[0].max(1.1 * mesh.bandwidth * mesh.clock.step));
        let mut best: Option<(f64, Self)> = None;
        for margin in [12, 20, 32, 48, 72].into_iter().filter(|_| tolerance >= TOLERANCES[0]) {
            let (tolerance, least) =
                (tolerance.min(TOLERANCES[1]), (LEAST_REMOTENESS * radius).max(radius + margin as f64 + 3.0));
            let served = || places.iter().filter(|place| place.distances[0] >= least * step_length);
            let [nearest, furthest] = served().fold([f64::INFINITY, 0.0], |[low, high], place| {
                [low.min(place.distances[0] / step_length), high.max(place.distances[1] / step_length)]
            });
            // Rounding must not decide whether the nearest is served.
            let nearest = nearest * (1.0 - 1e-9);
            for length in [128, 256, 512, 1024].into_iter().filter(|_| furthest > 0.0) {
                let mut own =
                    Self { center, step_length, radius, nearest, rule, tolerance, band, margin, length, seconds: 0.0 };
                if own.top() > BANDS[1]
                    || 2 * own.reach() + 32 > length
                    || own.likely_degree(own.top()) > 0.9 * MOST_DEGREE as f64
                {
                    continue;
                }
                let whole = (mesh.clock.steps as f64 - nearest + own.reach() as f64).max(0.0) / own.stride() as f64;
                let blocks = whole.ceil().min(1.0 + (steps + furthest - nearest) / own.stride() as f64);
                let visits: f64 = served().map(|place| place.readings.min(place.points * blocks)).sum();
                let [readings, otherwise] =
                    served().fold([0.0; 2], |sum, own| [sum[0] + own.readings, sum[1] + own.seconds]);
                // A source has a monopole and a dipole. A bin of a reading takes about as long as a term of sixteen bins.
                let sources = 2.0 * (rule * mesh.elements()) as f64 * blocks;
                let images = problem.planes.images().len() as f64;
                let terms = own.terms() * (sources + images * visits) + images * readings * (PACK * own.packs()) as f64;
                own.seconds = problem.fitted.multipole_term * terms;
                if otherwise - own.seconds > best.as_ref().map_or(0.0, |best| best.0) {
                    best = Some((otherwise - own.seconds, own));
                }
            }
        }
        best.map(|(_, own)| own)
    }

    pub fn serves(&self, distance: f64) -> bool {
        distance >= self.nearest * self.step_length
    }

    /// In decibels, what the filter takes off beyond its band.
    fn attenuation(&self) -> f64 {
        -20.0 * self.tolerance.log10()
    }

    /// The phase beyond which the filter passes nothing, by Kaiser's formula for the width of its fall.
    fn top(&self) -> f64 {
        self.band + (self.attenuation() - 8.0) / (2.285 * 2.0 * self.margin as f64)
    }

    /// A block has its frequencies in so many packs.
    pub fn packs(&self) -> usize {
        (self.top() / TAU * self.length as f64 / PACK as f64).ceil() as usize
    }

    /// The frequencies lie halfway between the usual ones, so that none is zero.
    pub fn phase(&self, bin: usize) -> f64 {
        TAU * (bin as f64 + 0.5) / self.length as f64
    }

    /// What the filter, a sinc under Kaiser's window, leaves of each bin.
    pub fn filter(&self) -> Vec<f64> {
        let (sharpness, cutoff) = (0.1102 * (self.attenuation() - 8.7), 0.5 * (self.band + self.top()));
        let tap = |lag: usize| {
            let (lag, window) = (lag as f64, (1.0 - (lag as f64 / self.margin as f64).powi(2)).sqrt());
            (lag, 2.0 * (cutoff * lag).sin() / (PI * lag) * bessel(sharpness * window) / bessel(sharpness))
        };
        let taps: Vec<_> = (1..=self.margin).map(tap).collect();
        let gain = |phase: f64| cutoff / PI + taps.iter().map(|(lag, tap)| tap * (lag * phase).cos()).sum::<f64>();
        (0..PACK * self.packs())
            .map(|bin| self.phase(bin))
            .map(|phase| if phase < PI { gain(phase) } else { 0.0 })
            .collect()
    }

    /// What leaves the centre at one time depends on the entries within so many steps: across the ball, the filter and a spline.
    pub fn reach(&self) -> usize {
        self.radius.ceil() as usize + self.margin + 2
    }

    /// The steps from one block to the next.
    pub fn stride(&self) -> usize {
        self.length - 2 * self.reach()
    }

    /// About the degree that a phase needs: somewhat more than the ball has radians, and enough for the nearest target.
    fn likely_degree(&self, phase: f64) -> f64 {
        let (radians, digits) = (phase * self.radius, -self.tolerance.log10());
        (radians + 1.8 * (digits * digits * radians).cbrt())
            .max(-self.tolerance.ln() / (self.nearest / self.radius).ln())
    }

    /// About the moments in all the packs of a block.
    fn terms(&self) -> f64 {
        (1..=self.packs()).map(|past| (self.likely_degree(self.phase(PACK * past)) + 1.0).powi(2)).sum()
    }

    /// The memory of the quadrature points, of one block's spectra, and of the moments of so many `steps`.
    pub fn bytes(&self, mesh: &Discretisation, steps: usize) -> f64 {
        let moments = self.terms() * (mesh.equation.fluid_layers() * (steps / self.stride() + 2)) as f64;
        (220 * self.rule * mesh.elements()) as f64
            + (8 * PACK) as f64 * (moments + (self.packs() * mesh.node_count()) as f64)
    }
}
