//! The excess as a filter in time, for any path.
//!
//! The paths of a route are cut into cells of the distance and the cosine. Within a cell the filter is a cubic in each, so each of
//! its taps has sixteen coefficients. A cell is made when sound first takes a path within it, and is halved until the cubics serve.

use super::routes::{Losses, Route};
use super::sweep::on_bins;
use crate::incident::band::Band;
use crate::incident::signal::fade;
use crate::incident::spectrum::inverse_transform;
use crate::lanes::{Aligned, PACK};
use nalgebra::{Complex, Matrix4};
use std::f64::consts::PI;
use std::sync::OnceLock;

type C = Complex<f64>;

/// The top of the band turns by so many radians from tap to tap.
const RADIANS: f64 = 1.2;
/// The taps for which the band's window rings before an arrival.
const RINGING: usize = 14;
/// The taps that a B-spline covers. The arrivals from a moving point lie unevenly among them, and would alias under a narrower one.
pub const SPLINE_WIDTH: i32 = 8;
/// The taps to either side over which a derivative is taken.
pub const DIFFERENCE_REACH: usize = 6;
/// Lobatto's points. Neighbouring cells share those on their border, so the field does not jump there.
const NODES: [f64; 4] = [-1.0, -0.447_213_595_499_958, 0.447_213_595_499_958, 1.0];
/// A cell's error over the accuracy, relative to the field that the losses leave. That counts as at least `FAINTEST` of the lossless one.
const SHARE: f64 = 0.03;
const FAINTEST: f64 = 0.01;
/// The roots are so many octaves of the distance, from a thousandth of the way between two taps on.
const OCTAVES: usize = 48;
const MOST_HALVINGS: u32 = 20;
/// In nepers over the length of a transform. The integral of the excess need not decay, and in 2D may even grow.
const DAMPING: f64 = 13.0;

/// A box of paths, with its filter.
pub struct Cell {
    /// The least and the largest distance, and the same of the cosine.
    pub bounds: [[f64; 2]; 2],
    /// For each tap, the coefficients of uⁱ vʲ at 4i + j, where u and v run from −1 to 1 over the bounds.
    pub taps: Aligned,
}

enum Node {
    Leaf(Cell),
    /// Along this axis.
    Halves(usize, Box<[OnceLock<Node>; 2]>),
}

/// The filters of one route. They give the integral of the excess over time, between two B-splines; see `Deposit`.
pub struct Filters {
    pub losses: Losses,
    pub route: Route,
    band: Band,
    /// The time between two taps.
    pub interval: f64,
    /// The taps before the lossless arrival, and all of them.
    pub lead: usize,
    pub length: usize,
    /// Up to this distance the excess is negligible.
    pub nearest: f64,
    roots: Vec<OnceLock<Node>>,
}

impl std::fmt::Debug for Filters {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Filters of {} taps {:?}", self.length, self.route)
    }
}

/// The transform of the B-spline, at s times the interval.
fn spline_gain(z: C) -> C {
    ((0.5 * z).sinh() / (0.5 * z)).powi(SPLINE_WIDTH)
}

fn between([from, to]: [f64; 2], place: f64) -> f64 {
    0.5 * (from + to + (to - from) * place)
}

impl Filters {
    /// They are as long as some typical `paths` need, or else cover the `duration` for which the scene sounds.
    pub fn new(losses: &Losses, route: Route, band: &Band, paths: &[[f64; 2]], duration: f64) -> Self {
        let (interval, farthest) = (RADIANS / band.top, paths.iter().map(|path| path[0]).fold(0.0, f64::max));
        let lead = RINGING + losses.air.map_or(0, |air| (air.advance(farthest) / interval).ceil() as usize);
        let roots = (0..OCTAVES).map(|_| OnceLock::new()).collect();
        let (losses, band) = (losses.clone(), band.clone());
        let mut filters = Self { losses, route, band, interval, lead, length: 2 * lead, nearest: 0.0, roots };
        if route == Route::ThroughAir {
            let loss = |distance: f64| filters.band.rms(|s| filters.losses.relative_excess(route, [distance, 0.0], s));
            let edges = (0..OCTAVES).map(|octave| filters.edge(octave));
            let negligible = edges.take_while(|&edge| loss(2.0 * edge) < SHARE * filters.band.accuracy);
            filters.nearest = negligible.last().unwrap_or(0.0);
        }
        for &path in paths {
            let tolerance = filters.tolerance(path);
            while 0.4 * ((filters.length - lead) as f64) < duration / interval && filters.error_of_cut(path) > tolerance
            {
                filters.length += filters.length / 3;
            }
        }
        filters
    }

    /// The least distance in an octave.
    fn edge(&self, octave: usize) -> f64 {
        1e-3 * self.losses.speed * self.interval * 2f64.powi(octave as i32)
    }

    pub fn least_distance(&self) -> f64 {
        self.edge(0)
    }

    /// It sets in smoothly beyond the `nearest` distance, so that the points of one source still cancel.
    fn excess(&self, path: [f64; 2], s: C) -> C {
        self.losses.excess(self.route, path, s)
            * if self.nearest > 0.0 { fade(path[0] / self.nearest - 1.0)[0] } else { 1.0 }
    }

    /// At a grazing angle the reflection all but cancels the direct sound.
    fn tolerance(&self, path: [f64; 2]) -> f64 {
        let Self { losses, route, band, .. } = self;
        let direct = |s: C| if *route == Route::ThroughAir { C::ZERO } else { losses.through_air(*route, path[0], s) };
        let left = band.rms(|s| 1.0 + losses.relative_excess(*route, path, s) + direct(s));
        SHARE * band.accuracy * left.clamp(FAINTEST, 1.0) * band.rms(|s| losses.spreading(*route, path[0], s))
    }

    /// By an inverse transform at a complex frequency, whose damping keeps the tail from wrapping round.
    fn taps(&self, path: [f64; 2]) -> Vec<f64> {
        let size = (2 * self.length).next_power_of_two();
        let z_of = |bin: f64| C::new(DAMPING, 2.0 * PI * bin) / size as f64;
        let tolerance = SHARE * FAINTEST * self.band.accuracy;
        let excess = on_bins(size / 2 + 1, tolerance, &|bin| self.excess(path, z_of(bin) / self.interval));
        let bin = |(excess, z): (C, C)| {
            let shift = (-z * self.lead as f64).exp();
            excess * shift * self.band.window(z.im / self.interval) / (4.0 * PI * z * spline_gain(z).powi(2))
        };
        let damped =
            inverse_transform(excess.into_iter().zip((0..).map(|bin| z_of(f64::from(bin)))).map(bin).collect());
        let taper = 0.6 * (self.length - self.lead) as f64;
        let tap = |index: usize| (z_of(0.0).re * index as f64).exp() * fade((self.length - index) as f64 / taper)[0];
        (0..self.length).map(|index| damped[index] * tap(index)).collect()
    }

    /// What the taps of a path lose by ending.
    fn error_of_cut(&self, path: [f64; 2]) -> f64 {
        let taps = self.taps(path);
        self.band.rms(|s| {
            let (z, back) = (s * self.interval, (-s * self.interval).exp());
            let gain = taps.iter().rev().fold(C::ZERO, |sum, tap| sum * back + tap) * (z * self.lead as f64).exp();
            4.0 * PI * z * spline_gain(z).powi(2) * gain - self.excess(path, s) * self.band.window(s.im)
        })
    }

    /// The error of the cubic along an axis, in the middle of a cell and along its two borders.
    fn error_along(&self, bounds: [[f64; 2]; 2], axis: usize) -> f64 {
        const TO_THE_MIDDLE: [f64; 4] = [-0.125, 0.625, 0.625, -0.125];
        let path =
            |along: f64, across: f64| [0, 1].map(|own| between(bounds[own], if own == axis { along } else { across }));
        let error = |across: f64| {
            let cubic = |s: C| -> C {
                NODES.iter().zip(TO_THE_MIDDLE).map(|(&node, weight)| weight * self.excess(path(node, across), s)).sum()
            };
            self.band.rms(|s| cubic(s) - self.excess(path(0.0, across), s)) / self.tolerance(path(0.0, across))
        };
        error(-1.0).max(error(1.0))
    }

    fn node(&self, bounds: [[f64; 2]; 2], halvings: u32) -> Node {
        let varies = [self.route != Route::PlaneWaveByGround, self.route != Route::ThroughAir];
        let errors = [0, 1].map(|axis| if varies[axis] { self.error_along(bounds, axis) } else { 0.0 });
        if errors[0].max(errors[1]) > 1.0 && halvings < MOST_HALVINGS {
            return Node::Halves(usize::from(errors[1] > errors[0]), Box::default());
        }
        let counts = varies.map(|own| if own { NODES.len() } else { 1 });
        let powers = Matrix4::from_fn(|node, power| NODES[node].powi(power as i32));
        let to_powers = powers.try_inverse().unwrap_or_default();
        let share = |axis: usize, power: usize, node: usize| {
            if varies[axis] { to_powers[(power, node)] } else { f64::from(power == 0) }
        };
        let mut sums = vec![[0.0; PACK]; self.length];
        for (i, j) in (0..counts[0]).flat_map(|i| (0..counts[1]).map(move |j| (i, j))) {
            let shares: [f64; PACK] = std::array::from_fn(|lane| share(0, lane / 4, i) * share(1, lane % 4, j));
            for (sums, tap) in
                sums.iter_mut().zip(self.taps([between(bounds[0], NODES[i]), between(bounds[1], NODES[j])]))
            {
                sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share * tap);
            }
        }
        let mut taps = Aligned::zeros(PACK * self.length);
        taps.iter_mut().zip(sums.as_flattened()).for_each(|(tap, &sum)| *tap = sum as f32);
        Node::Leaf(Cell { bounds, taps })
    }

    /// The cell that holds a path.
    pub fn cell(&self, path: [f64; 2]) -> &Cell {
        let octave = (1..OCTAVES).take_while(|&octave| self.edge(octave) <= path[0]).count();
        let (mut place, mut bounds) = (&self.roots[octave], [[self.edge(octave), self.edge(octave + 1)], [0.0, 1.0]]);
        let mut halvings = 0;
        loop {
            match place.get_or_init(|| self.node(bounds, halvings)) {
                Node::Leaf(cell) => return cell,
                Node::Halves(axis, halves) => {
                    let middle = between(bounds[*axis], 0.0);
                    let half = usize::from(path[*axis] >= middle);
                    (place, bounds[*axis][1 - half], halvings) = (&halves[half], middle, halvings + 1);
                }
            }
        }
    }

    /// How long after a reading the sound of a source still counts in it, and for how long before, by its lossless arrival.
    pub fn reach(&self) -> [f64; 2] {
        [self.lead, self.length - self.lead]
            .map(|taps| (taps + SPLINE_WIDTH as usize + DIFFERENCE_REACH + 1) as f64 * self.interval)
    }
}
