//! The moments of a layer for one pack of frequencies, and their field at distant targets. The lanes take the frequencies.

use super::expansion::Expansion;
use super::harmonics::{Harmonics, TILE};
use super::radial::Radial;
use crate::geometry::{MAX_NODES, Vec3};
use crate::lanes::{Cells, Lane, LaneTask, PACK};
use crate::problem::{Discretisation, Strengths};

/// The sums that a kernel keeps in its registers at a time.
const TOGETHER: usize = 4;

/// The real and the imaginary parts of a pack's bins.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Bins(pub [Cells; 2]);

/// A quadrature point, as seen from the centre.
pub struct SourcePoint {
    radius: f64,
    direction: [f32; 3],
    /// The size of its area vector, and that vector's parts along the direction and across it.
    area: f32,
    outward: f32,
    tangent: [f32; 3],
    body: usize,
    nodes: [u32; MAX_NODES],
    basis: [f32; MAX_NODES],
}

/// In the order of their radii, so that neighbours read the same part of a table.
pub fn source_points(mesh: &Discretisation, expansion: &Expansion) -> Vec<SourcePoint> {
    let (mut points, length) = (Vec::new(), expansion.step_length);
    for (index, body) in mesh.bodies.iter().enumerate() {
        let pose = body.motion.at(0.0);
        points.extend(body.quadrature(expansion.rule).into_iter().map(|point| {
            let (position, area) = pose.carry(point.position, point.area);
            let (offset, area) = ((position - expansion.center) / length, area / (length * length));
            let direction = offset.try_normalize(0.0).unwrap_or(Vec3::z());
            SourcePoint {
                radius: offset.norm(),
                direction: direction.cast().into(),
                area: area.norm() as f32,
                outward: area.dot(&direction) as f32,
                tangent: (area - area.dot(&direction) * direction).cast().into(),
                body: index,
                nodes: point.nodes,
                basis: point.basis.map(|value| value as f32),
            }
        }));
    }
    points.sort_by(|a, b| a.radius.total_cmp(&b.radius));
    points
}

/// The places that a degree takes among the moments.
fn places(degree: usize) -> usize {
    (2 * degree + 1).next_multiple_of(TOGETHER)
}

/// Sums the moments over the surfaces.
pub struct Gather<'a> {
    pub expansion: &'a Expansion,
    pub radial: &'a Radial,
    pub points: &'a [SourcePoint],
    /// For each body.
    pub strengths: &'a [Strengths],
    /// The density at each node.
    pub spectra: &'a [Bins],
}

impl LaneTask for Gather<'_> {
    type Output = Vec<Bins>;

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> Vec<Bins> {
        let Self { expansion, radial, points, strengths, spectra } = self;
        let (table, mut harmonics) = (radial.table(expansion), Harmonics::<2>::new(radial.degrees()));
        let mut moments = vec![Bins::default(); (0..radial.degrees()).map(places).sum()];
        // For each point: its density, and the factors of a degree's harmonics and of their derivatives.
        let (mut densities, mut factors, mut stencils) = ([[zero; 2]; TILE], [[zero; 4]; TILE], [(0, [0.0; 4]); TILE]);
        for bin in (0..PACK).step_by(L::WIDTH) {
            let phase = zero.fill_by_lane(|lane| radial.phases[bin + lane]);
            for tile in points.chunks(TILE) {
                for (index, point) in tile.iter().enumerate() {
                    (densities[index], stencils[index]) = ([zero; 2], table.around(point.radius));
                    for (&node, &share) in point.nodes.iter().zip(&point.basis) {
                        for (sum, part) in densities[index].iter_mut().zip(&spectra[node as usize].0) {
                            *sum = zero.load(&part[bin..]).mul_add(zero.splat(share), *sum);
                        }
                    }
                    for (axis, [along, across]) in harmonics.directions.iter_mut().enumerate() {
                        (along[index], across[index]) = (point.direction[axis], point.tangent[axis]);
                    }
                }
                let mut rest = &mut moments[..];
                for degree in 0..radial.degrees() {
                    let bessels = table.of_degree(degree);
                    for (index, point) in tile.iter().enumerate() {
                        let ((first, weights), mut over_radius, mut slope) = (stencils[index], zero, zero);
                        for ([value, rate], weight) in bessels[first..first + 4].iter().zip(weights) {
                            over_radius = zero.load(&value[bin..]).mul_add(zero.splat(weight), over_radius);
                            slope = zero.load(&rate[bin..]).mul_add(zero.splat(weight), slope);
                        }
                        let (Strengths { double, rate, value }, [re, im]) = (strengths[point.body], densities[index]);
                        let single =
                            over_radius * (f64::from(point.area) * if degree == 0 { 1.0 } else { point.radius });
                        let real =
                            single * (value * expansion.step_length) + slope * (double * f64::from(point.outward));
                        let (imaginary, across) = (single * phase * rate, over_radius * double);
                        factors[index] =
                            [re * real - im * imaginary, im * real + re * imaginary, re * across, im * across];
                    }
                    let (own, rows) =
                        (rest.split_off_mut(..places(degree)).unwrap_or_default(), harmonics.of_degree(zero, degree));
                    for (own, rows) in own.as_chunks_mut::<TOGETHER>().0.iter_mut().zip(rows.as_chunks::<TOGETHER>().0)
                    {
                        let mut sums = [[zero; 2]; TOGETHER];
                        for (index, [re, im, re_across, im_across]) in factors.iter().enumerate().take(tile.len()) {
                            for (sum, [value, slope]) in sums.iter_mut().zip(rows) {
                                let (value, slope) = (zero.splat(value[index]), zero.splat(slope[index]));
                                sum[0] = re_across.mul_add(slope, re.mul_add(value, sum[0]));
                                sum[1] = im_across.mul_add(slope, im.mul_add(value, sum[1]));
                            }
                        }
                        for (Bins([re, im]), sum) in own.iter_mut().zip(sums) {
                            (zero.load(&re[bin..]) + sum[0]).store(&mut re[bin..]);
                            (zero.load(&im[bin..]) + sum[1]).store(&mut im[bin..]);
                        }
                    }
                }
            }
        }
        moments
    }
}

/// Sums pₗ Yₗₘ times the moments, for a tile of targets.
pub struct Radiate<'a> {
    pub radial: &'a Radial,
    pub moments: &'a [Bins],
    /// For at least the `radial`'s degrees, with the targets' directions.
    pub harmonics: &'a mut Harmonics<1>,
    pub distances: &'a [f64],
}

impl LaneTask for Radiate<'_> {
    type Output = [Bins; TILE];

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> [Bins; TILE] {
        let (Self { radial, moments, harmonics, distances }, mut fields) = (self, [Bins::default(); TILE]);
        for bin in (0..PACK).step_by(L::WIDTH) {
            // For each target: the scaled p of the degree before and of this one, and the sum so far.
            let (mut hankels, mut totals) = ([[[zero + 1.0, zero], [zero, zero + 1.0]]; TILE], [[zero; 2]; TILE]);
            let mut rest = moments;
            for (degree, [a, b]) in radial.upward.iter().enumerate() {
                let (own, rows) =
                    (rest.split_off(..places(degree)).unwrap_or_default(), harmonics.of_degree(zero, degree));
                let (a, b) = (zero.load(&a[bin..]), zero.load(&b[bin..]));
                for (group, distances) in distances.chunks(TOGETHER).enumerate().take(TILE / TOGETHER) {
                    let mut sums = [[zero; 2]; TOGETHER];
                    for (Bins([re, im]), [values]) in own[..2 * degree + 1].iter().zip(rows) {
                        let (re, im) = (zero.load(&re[bin..]), zero.load(&im[bin..]));
                        for (sum, &value) in sums.iter_mut().zip(&values.as_chunks::<TOGETHER>().0[group]) {
                            *sum = [re.mul_add(zero.splat(value), sum[0]), im.mul_add(zero.splat(value), sum[1])];
                        }
                    }
                    for ((index, distance), [re, im]) in (TOGETHER * group..).zip(distances).zip(sums) {
                        let ([lower, p], total, a) = (hankels[index], &mut totals[index], a * distance.recip());
                        *total = [total[0] + (p[0] * re - p[1] * im), total[1] + (p[0] * im + p[1] * re)];
                        hankels[index] = [p, [a * p[0] - b * lower[0], a * p[1] - b * lower[1]]];
                    }
                }
            }
            for (Bins([re, im]), total) in fields.iter_mut().zip(totals) {
                total[0].store(&mut re[bin..]);
                total[1].store(&mut im[bin..]);
            }
        }
        fields
    }
}
