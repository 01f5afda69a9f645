//! The excess between the points of the bodies, as a few terms that a march can sum.
//!
//! Each term is an amplitude that depends on the path alone, times a filter that does not: Σ Aₘ(R, C, M) Fₘ(s). R is the distance,
//! C the cosine of the angle from the ground's normal, and M the Mach number at which the source approaches. The terms are the
//! leading singular vectors of the excess over the paths and the frequencies. Term m is then a layer of the density behind Fₘ,
//! whose kernel is weighted by Aₘ.

use super::routes::{Losses, Route};
use super::sweep::{chebyshev_matrix, chebyshev_nodes};
use crate::geometry::Vec3;
use crate::incident::band::Band;
use crate::lanes::threads;
use nalgebra::{Complex, DMatrix};
use std::sync::Arc;

type C = Complex<f64>;

/// The most Chebyshev polynomials in each variable.
pub const MOST_DEGREES: usize = 24;

/// The paths between the bodies and one of their images.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// The least and the largest R, C and M.
    pub ranges: [[f64; 2]; 3],
    /// The velocity of the sources over the sound speed, if it is one for all.
    pub mach: Option<Vec3>,
}

/// A Chebyshev series in √R, √(C + `GRAZING`) and M. The excess changes the most at short distances and grazing angles.
#[derive(Debug)]
pub struct Amplitude {
    pub normal: Vec3,
    /// The least and the largest value of each variable.
    pub ranges: [[f64; 2]; 3],
    pub counts: [usize; 3],
    /// The last variable's degree runs the fastest.
    pub coefficients: Vec<f32>,
    /// In 2D the series is yet to be multiplied by R.
    pub is_planar: bool,
}

impl Amplitude {
    pub const GRAZING: f64 = 0.1;
}

#[derive(Debug)]
pub struct Separation {
    losses: Losses,
    route: Route,
    mach: Option<Vec3>,
    /// The paths at the nodes of the series, and each term's amplitude there, whose mean square is 1.
    paths: Vec<[f64; 3]>,
    at_paths: DMatrix<f64>,
    pub amplitudes: Vec<Arc<Amplitude>>,
    /// The root mean square of the excess, and what the terms may miss of it.
    pub size: f64,
    pub tolerance: f64,
}

/// Applies the transform from nodes to coefficients along one axis of values with these `counts`.
fn transformed(values: &[f64], counts: [usize; 3], axis: usize) -> Vec<f64> {
    let (matrix, stride) = (chebyshev_matrix(counts[axis]), counts[axis + 1..].iter().product::<usize>());
    let coefficient = |index: usize| {
        let degree = index / stride % counts[axis];
        matrix[degree].iter().zip(values[index - degree * stride..].iter().step_by(stride)).map(|(a, b)| a * b).sum()
    };
    (0..values.len()).map(coefficient).collect()
}

impl Separation {
    /// The terms that keep within a `tolerance` of the lossless field. None if no series of `MOST_DEGREES` does.
    pub fn new(
        losses: &Losses,
        route: Route,
        Reach { ranges, mach }: Reach,
        band: &Band,
        tolerance: f64,
    ) -> Option<Self> {
        let (is_planar, farthest) = (losses.dimension == 2, ranges[0][1]);
        let scale = if is_planar { band.rms(|s| losses.spreading(route, farthest, s)) / farthest } else { 1.0 };
        let ranges = [ranges[0].map(f64::sqrt), ranges[1].map(|own| (own + Amplitude::GRAZING).sqrt()), ranges[2]];
        let varies = [true, route == Route::ByGround, ranges[2][0] < ranges[2][1]];
        let (at_paths, tolerance) = (DMatrix::zeros(0, 0), tolerance * scale);
        let mut own = Self {
            losses: losses.clone(),
            route,
            mach,
            paths: Vec::new(),
            at_paths,
            amplitudes: Vec::new(),
            size: 0.0,
            tolerance,
        };
        let mut counts = varies.map(|varies| if varies { 3 } else { 1 });
        let samples = loop {
            let [roots, cosines, machs] = [0, 1, 2].map(|axis| chebyshev_nodes(ranges[axis], counts[axis]));
            let pairs =
                roots.flat_map(|root| cosines.clone().map(move |own| [root * root, own * own - Amplitude::GRAZING]));
            own.paths =
                pairs.flat_map(|[distance, cosine]| machs.clone().map(move |mach| [distance, cosine, mach])).collect();
            let columns = threads::flat_map(&band.probes, 1, |&[omega, share]| {
                let values: Vec<C> =
                    own.paths.iter().map(|&path| share.sqrt() * own.excess(path, C::I * omega)).collect();
                [values.iter().map(|value| value.re).collect(), values.iter().map(|value| value.im).collect::<Vec<_>>()]
            });
            let last_term = |axis: usize| {
                let stride: usize = counts[axis + 1..].iter().product();
                let is_last = |&(index, _): &(usize, f64)| index / stride % counts[axis] == counts[axis] - 1;
                let last =
                    columns.iter().flat_map(|column| (0..).zip(transformed(column, counts, axis)).filter(is_last));
                (last.map(|(_, value)| value * value).sum::<f64>() * counts[axis] as f64 / own.paths.len() as f64)
                    .sqrt()
            };
            let coarse: Vec<usize> = (0..3).filter(|&axis| varies[axis] && last_term(axis) > tolerance).collect();
            if coarse.is_empty() {
                break DMatrix::from_fn(own.paths.len(), columns.len(), |path, column| columns[column][path]);
            }
            for axis in coarse {
                counts[axis] = Some(counts[axis] + counts[axis].div_ceil(3)).filter(|&count| count <= MOST_DEGREES)?;
            }
        };
        let (nodes, svd) = ((own.paths.len() as f64).sqrt(), samples.svd(true, false));
        let beyond =
            |rank: usize| svd.singular_values.iter().skip(rank).map(|own| own * own).sum::<f64>().sqrt() / nodes;
        let rank = (0..).find(|&rank| beyond(rank) <= tolerance)?;
        (own.size, own.at_paths) = (beyond(0) / scale, svd.u.as_ref()?.columns(0, rank) * nodes);
        for values in own.at_paths.column_iter() {
            let series =
                (0..3).fold(values.iter().copied().collect(), |all: Vec<f64>, axis| transformed(&all, counts, axis));
            let coefficients = series.into_iter().map(|own| own as f32).collect();
            own.amplitudes.push(Arc::new(Amplitude {
                normal: losses.normal(),
                ranges,
                counts,
                coefficients,
                is_planar,
            }));
        }
        Some(own)
    }

    /// For a source that gives off exp(st), over the lossless field of a point source on the same way.
    ///
    /// The fluid hears the frequency s/D with D = 1 − M. While the excess rings, the source moves on and its path changes. With g the excess
    /// over R and the velocity v, that adds v·∇ ∂ₛg/D − κ (2 ∂ₛg + s ∂ₛ²g)/D², where κ = v⊥²/2Rc. The rest falls as the square of 1/kR.
    fn excess(&self, [distance, cosine, approach]: [f64; 3], s: C) -> C {
        let (doppler, speed) = (1.0 - approach, self.losses.speed);
        let g = |path: [f64; 2], s: C| self.losses.excess(self.route, path, s) / path[0];
        let (s, path, factor) =
            (s / doppler, [distance, cosine], if self.losses.dimension == 2 { 1.0 } else { distance });
        let Some(mach) = self.mach.filter(|own| own.norm() > 0.0) else { return factor * g(path, s) };
        const SHIFT: f64 = 0.02;
        let steepening = SHIFT * (mach.dot(&self.losses.normal()) + cosine * approach);
        let moved = [distance * (1.0 - SHIFT * approach), (cosine + steepening).clamp(0.0, 1.0)];
        let (own, [lower, higher]) = (g(path, s), [1.0 - SHIFT, 1.0 + SHIFT].map(|share| g(path, share * s)));
        let [slope, moved_slope] =
            [higher - lower, g(moved, (1.0 + SHIFT) * s) - g(moved, (1.0 - SHIFT) * s)].map(|own| own / (2.0 * SHIFT));
        let bend = (higher + lower - 2.0 * own) / (SHIFT * SHIFT);
        let curving = 0.5 * (mach.norm_squared() - approach * approach) / doppler;
        let change = (moved_slope - slope) / SHIFT - curving * (2.0 * slope + bend);
        // Waves whose period outlasts the source's passage have no such expansion.
        factor * (own + change / (doppler * (s * distance / speed + mach.norm())))
    }

    /// Each term's filter at an angular frequency.
    pub fn gains(&self, omega: f64) -> Vec<C> {
        let values: Vec<C> = self.paths.iter().map(|&path| self.excess(path, C::I * omega)).collect();
        let mean = |term: usize| self.at_paths.column(term).iter().zip(&values).map(|(a, b)| a * b).sum::<C>();
        (0..self.amplitudes.len()).map(|term| mean(term) / values.len() as f64).collect()
    }
}
