//! The bodies' elements as the device has them, with a tree of balls around them. Points are counted from their body's centre.

use crate::device::{Padding, shared_struct};
use crate::geometry::rules::Parameter;
use crate::geometry::{Body, Chart, MAX_NODES, Mat3, Vec3, bounds};
use crate::kernels::gpu::paths::quad;
use crate::kernels::unlisted::UnlistedBody;
use crate::lanes::PACK;

/// A cluster above the lowest holds so many others.
const FAN: usize = 4;

shared_struct! {
    /// The point of the parameters (u, v) follows from p = `plane`[0] + u `plane`[1] + v `plane`[2]. If it `is_projected`, it is
    /// `origin` + `bend` p/|p|. If not, it is `origin` + p, plus each edge's bulge in `bend` times the product of its ends' coordinates.
    pub struct SurfaceElement {
        origin: [f32; 3],
        is_projected: u32,
        plane: [[f32; 4]; 3],
        bend: [[f32; 4]; 3],
        /// Its centre and its radius.
        ball: [f32; 4],
        nodes: [u32; MAX_NODES],
        /// Within this distance from its centre, in the rest frame, it leaves the far rule.
        near_zone: f32,
        padding: Padding<1>,
    }
}

shared_struct! {
    /// The clusters within one follow it in the list.
    pub struct Cluster {
        ball: [f32; 4],
        /// In one of the lowest, its first element and the one past its last.
        elements: [u32; 2],
        /// The next that does not lie within it.
        after: u32,
        /// It holds those of its elements.
        near_zone: f32,
    }
}

/// The `origin`, the `plane` and the `bend` of a chart, and whether it `is_projected`. None for a curve's.
fn described(chart: &Chart) -> Option<(Vec3, [Vec3; 3], Mat3, bool)> {
    let bulge = |middle: &Vec3, from: &Vec3, to: &Vec3| 4.0 * (middle - 0.5 * (from + to));
    Some(match chart {
        Chart::Flat([a, b, c]) => (*a, [Vec3::zeros(), b - a, c - a], Mat3::zeros(), false),
        Chart::Quadratic([a, b, c, ab, bc, ca]) => {
            let bulges = Mat3::from_columns(&[bulge(ab, a, b), bulge(bc, b, c), bulge(ca, c, a)]);
            (*a, [Vec3::zeros(), b - a, c - a], bulges, false)
        }
        Chart::Ellipsoid { unit: [a, b, c], radii, center } => {
            (*center, [*a, b - a, c - a], Mat3::from_diagonal(radii), true)
        }
        Chart::Turned(chart, rotation, center) => {
            let (origin, plane, bend, is_projected) = described(chart)?;
            let plane = if is_projected { plane } else { plane.map(|edge| rotation * edge) };
            (center + rotation * (origin - center), plane, rotation * bend, is_projected)
        }
        Chart::Segment(_) | Chart::Bow(_) | Chart::Arc { .. } => return None,
    })
}

pub fn element_of(own: &UnlistedBody, number: usize) -> Option<SurfaceElement> {
    let Body { surface, sweep, stretch, .. } = &*own.body;
    let element = &surface.elements[number];
    let (origin, plane, bend, is_projected) = described(&element.chart)?;
    let center = element.chart.at(Parameter::repeat(1.0 / 3.0)).0;
    let radius = |frame: &Mat3| {
        surface.corners(element).iter().map(|corner| (frame * (corner - center)).norm()).fold(0.0, f64::max)
    };
    Some(SurfaceElement {
        origin: (origin - sweep.center).cast().into(),
        is_projected: is_projected.into(),
        plane: plane.map(|vector| quad(vector, 0.0)),
        bend: [0, 1, 2].map(|column| quad(bend.column(column).into(), 0.0)),
        // An edge may bulge beyond the corners.
        ball: quad(center - sweep.center, 1.1 * radius(&Mat3::identity())),
        nodes: element.nodes.map(|node| own.number_of(node)),
        near_zone: (own.near_radii * radius(stretch)) as f32,
        padding: Padding::default(),
    })
}

fn center_of(element: &SurfaceElement) -> Vec3 {
    Vec3::from_fn(|axis, _| element.ball[axis].into())
}

/// In a `frame`, the radius around a `center` that holds a ball of some `radius` around each of the `elements`.
fn radius_around(elements: &[SurfaceElement], center: Vec3, frame: &Mat3, radius: fn(&SurfaceElement) -> f32) -> f64 {
    let reach = |own| (frame * (center_of(own) - center)).norm() + f64::from(radius(own));
    // The margin covers the rounding on the device.
    1.001 * elements.iter().map(reach).fold(0.0, f64::max)
}

/// The radius around a `center` that holds the near zones of some `elements`.
pub fn near_zone_of(elements: &[SurfaceElement], center: Vec3, stretch: &Mat3) -> f64 {
    radius_around(elements, center, stretch, |own| own.near_zone)
}

/// Appends the cluster of some `elements`, whose order is spatial, and all within it. The `first` is their place among all.
pub fn add_clusters(clusters: &mut Vec<Cluster>, elements: &[SurfaceElement], first: usize, stretch: &Mat3) {
    let [low, high] = bounds(&elements.iter().map(center_of).collect::<Vec<_>>());
    let (center, place, is_lowest) = (0.5 * (low + high), clusters.len(), elements.len() <= PACK);
    clusters.push(Cluster {
        ball: quad(center, radius_around(elements, center, &Mat3::identity(), |own| own.ball[3])),
        elements: if is_lowest { [first, first + elements.len()].map(|number| number as u32) } else { [0; 2] },
        after: 0,
        near_zone: if is_lowest { near_zone_of(elements, center, stretch) as f32 } else { 0.0 },
    });
    let size = elements.len().div_ceil(FAN).next_power_of_two().max(PACK);
    for (index, part) in elements.chunks(size).enumerate().filter(|_| !is_lowest) {
        add_clusters(clusters, part, first + index * size, stretch);
    }
    clusters[place].after = clusters.len() as u32;
}
