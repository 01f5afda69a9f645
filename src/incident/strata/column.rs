//! The field along the vertical for one frequency and one horizontal wavenumber κ: g″ − (κ² + k²) g = −δ(z − z₀), with k = s/c(z).
//!
//! Each layer is crossed exactly for its mean k², with the first correction for its slope and its curvature (L. Gr. Ixaru's constant
//! perturbation method). So a layer may be many wavelengths thick. Only ratios of fields are carried, which cannot overflow.

use super::profile::Strata;
use crate::geometry::rules::gauss;
use nalgebra::Complex;

type C = Complex<f64>;

/// Beyond a decay by so many nepers, the medium sends nothing back.
const DEEPEST: f64 = 8.0;

/// Its thickness, and the coefficients of the first three Legendre polynomials in 1/c².
#[derive(Clone, Copy)]
struct Layer {
    thickness: f64,
    slowness: [f64; 3],
}

pub struct Column<'a> {
    strata: &'a Strata,
    /// From the bottom up.
    layers: Vec<Layer>,
    /// The heights that are wanted, and the number of the layer above each.
    heights: Vec<f64>,
    places: Vec<usize>,
    /// Whether the lowest and the highest layer end at the wall on that side.
    meets_walls: [bool; 2],
}

/// For one frequency and wavenumber.
#[derive(Default)]
pub struct Solved {
    /// Each layer's transfer matrix, times its last entry, which keeps it bounded.
    matrices: Vec<[C; 5]>,
    /// At each wanted height, for the field that obeys the condition below and for that above: its outward rate of decay, and
    /// its value at the next wanted height on that side over its value here.
    sides: [Vec<[C; 2]>; 2],
}

/// The root with a positive real part. `Complex::sqrt` goes by the angle, which takes far longer.
#[inline]
fn root(square: C) -> C {
    let larger = (0.5 * (square.norm_sqr().sqrt() + square.re.abs())).sqrt();
    let smaller = 0.5 * square.im.abs() / larger;
    let (re, im) = if square.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
    C::new(re, im.copysign(square.im))
}

impl<'a> Column<'a> {
    /// Between two `ends`, with borders at some rising `heights`, for angular frequencies up to `top`.
    pub fn new(strata: &'a Strata, ends: [f64; 2], heights: Vec<f64>, top: f64, accuracy: f64) -> Self {
        let (mut layers, mut places, tolerance) = (Vec::new(), Vec::new(), accuracy.sqrt().min(0.15));
        let borders: Vec<f64> =
            [ends[0].min(heights[0])].into_iter().chain(heights.iter().copied()).chain([ends[1]]).collect();
        for pair in borders.windows(2) {
            let mut pending = vec![[pair[0], pair[1]]];
            while let Some([from, to]) = pending.pop().filter(|[from, to]| from < to) {
                let (thickness, mut moments) = (to - from, [0.0; 4]);
                for &(place, weight) in gauss(6) {
                    let (x, value) = (2.0 * place - 1.0, weight / strata.speed_at(from + place * thickness).powi(2));
                    let legendre = [1.0, 3.0 * x, 2.5 * (3.0 * x * x - 1.0), 3.5 * x * (5.0 * x * x - 3.0)];
                    moments.iter_mut().zip(legendre).for_each(|(sum, own)| *sum += own * value);
                }
                let roughness =
                    (top * thickness).powi(2) * (moments[1].abs() + 3.0 * moments[2].abs() + 30.0 * moments[3].abs());
                // A thin feature could lie between the points of a thick layer.
                if roughness > tolerance || 32.0 * thickness > ends[1] - ends[0] {
                    pending.extend([[from + 0.5 * thickness, to], [from, from + 0.5 * thickness]]);
                } else {
                    layers.push(Layer { thickness, slowness: [moments[0], moments[1], moments[2]] });
                }
            }
            places.push(layers.len());
        }
        places.pop();
        let meets_walls = [0, 1].map(|side| strata.walls[side].is_some_and(|(height, _)| height == ends[side]));
        Self { strata, layers, heights, places, meets_walls }
    }

    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// Its decay in nepers, and the matrix that takes the field and its slope up through it. `rate` is s less the air's part.
    #[inline]
    fn cross(Layer { thickness, slowness }: Layer, rate_squared: C, kappa: f64) -> (f64, [C; 5]) {
        let scaled = rate_squared * (thickness * thickness);
        let square = scaled * slowness[0] + (kappa * thickness).powi(2);
        let (phase, inverse) = (root(square), square.inv());
        let fall = (-phase).exp();
        let (cosh, sinc) = (0.5 * (1.0 + fall * fall), 0.5 * (1.0 - fall * fall) * phase * inverse);
        let [sinc, first, second] = match square.norm_sqr() < 1e-4 {
            true => {
                [1.0 + square * (1.0 / 6.0 + square / 120.0), 1.0 / 3.0 + square / 30.0, 1.0 / 15.0 + square / 210.0]
                    .map(|own| own * fall)
            }
            false => {
                let first = (cosh - sinc) * inverse;
                [sinc, first, (sinc - 3.0 * first) * inverse]
            }
        };
        let (tilt, bow) = (scaled * first * (0.5 * slowness[1]), scaled * second * (0.5 * slowness[2]));
        (phase.re, [cosh - tilt, (sinc - bow) * thickness, square * (sinc + bow) / thickness, cosh + tilt, fall])
    }

    /// For the frequency s. `rate` is c k, and `yielding` is kβ of the ground.
    pub fn solve(&self, [rate, yielding]: [C; 2], kappa: f64, into: &mut Solved) {
        let (Self { layers, places, .. }, rate_squared) = (self, rate * rate);
        into.matrices.resize(layers.len(), [C::ZERO; 5]);
        let mut ends = [places[0], places[places.len() - 1]];
        (ends[0]..ends[1]).for_each(|layer| into.matrices[layer] = Self::cross(layers[layer], rate_squared, kappa).1);
        for (side, limit) in [0, layers.len()].into_iter().enumerate() {
            let mut decay = 0.0;
            while ends[side] != limit && decay < DEEPEST {
                let layer = ends[side] + side - 1;
                let (own, matrix) = Self::cross(layers[layer], rate_squared, kappa);
                (into.matrices[layer], decay, ends[side]) = (matrix, decay + own, layer + side);
            }
        }
        for (side, limit) in [0, layers.len()].into_iter().enumerate() {
            let outermost = layers[(ends[side] - side.min(ends[side])).min(layers.len() - 1)];
            let mut falling = match self.strata.walls[side].filter(|_| ends[side] == limit && self.meets_walls[side]) {
                Some((_, true)) => C::from(1e12 / outermost.thickness),
                Some((_, false)) => yielding * (1 - side) as f64,
                None => root(rate_squared * outermost.slowness[0] + kappa * kappa),
            };
            into.sides[side].resize(places.len(), [C::ZERO; 2]);
            let mut border = ends[side];
            for rank in (0..places.len()).map(|own| if side == 0 { own } else { places.len() - 1 - own }) {
                let mut ratio = C::ONE;
                while border != places[rank] {
                    let [a, b, c, d, fall] = into.matrices[border - side];
                    let (a, d) = if side == 0 { (a, d) } else { (d, a) };
                    let inverse = (a + b * falling).inv();
                    (falling, ratio, border) =
                        ((c + d * falling) * inverse, ratio * fall * inverse, border + 1 - 2 * side);
                }
                into.sides[side][rank] = [falling, ratio];
            }
        }
    }

    /// g at each wanted height, for a source at the one with this number.
    pub fn field(&self, Solved { sides, .. }: &Solved, source: usize, into: &mut [C]) {
        // Far smaller values would slow every later product.
        let flushed = |value: C| if value.norm_sqr() < 1e-120 { C::ZERO } else { value };
        into[source] = (sides[0][source][0] + sides[1][source][0]).inv();
        (0..source).rev().for_each(|own| into[own] = flushed(into[own + 1] * sides[0][own + 1][1]));
        (source + 1..into.len()).for_each(|own| into[own] = flushed(into[own - 1] * sides[1][own - 1][1]));
    }

    /// The same between two of those heights for the closed forms: without losses, at their one speed, and with all images.
    pub fn uniform_field(&self, s: C, kappa: f64, ends: [usize; 2]) -> C {
        let (gamma, [one, other]) =
            (root((s / self.strata.losses.speed).powi(2) + kappa * kappa), ends.map(|own| self.heights[own]));
        let [below, above] = [(0, one.min(other)), (1, one.max(other))].map(|(side, height)| {
            let echo = |(wall, is_soft): (f64, bool)| {
                (-2.0 * gamma * (height - wall).abs()).exp() * if is_soft { -1.0 } else { 1.0 }
            };
            self.strata.walls[side].map_or(C::ZERO, echo)
        });
        let direct = (-gamma * (one - other).abs()).exp();
        direct * (1.0 + below) * (1.0 + above) / (2.0 * gamma * (1.0 - below * above * direct * direct))
    }
}
