//! What a pack holds of its quadrature points. Spare lanes repeat the last point, so that they converge with it.

use super::selection::Selection;
use crate::geometry::rules::Parameter;
use crate::geometry::{Body, MAX_NODES, Points, Vec3, bounding_ball, in_lane, rows_of};
use crate::lanes::{OctetTask, PACK, run_on_octets};
use fearless_simd::Simd;
use std::array::from_fn;
use std::sync::Arc;

/// The nodes of each point's element, and their basis functions at the point.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Basis {
    pub nodes: [[u32; MAX_NODES]; PACK],
    pub values: [[f32; MAX_NODES]; PACK],
}

/// A body, and the selection in which its nodes are counted.
type Source<'a> = (&'a Body, &'a Option<Arc<Selection>>);

fn nodes_of((body, selection): Source, element: usize) -> [u32; MAX_NODES] {
    let nodes = body.surface.elements[element].nodes.map(|node| node + body.first_node as u32);
    selection.as_ref().map_or(nodes, |selection| nodes.map(|node| selection.number_of(node)))
}

/// For points that each come with their element, their parameters and their weight.
pub fn fill_on_any(source: Source, chunk: &[(usize, (Parameter, f64))], points: &mut Points, basis: &mut Basis) {
    let surface = &source.0.surface;
    *points = rows_of(&from_fn(|lane| {
        let (element, (parameter, weight)) = chunk[lane.min(chunk.len() - 1)];
        let is_known = lane > 0 && chunk[(lane - 1).min(chunk.len() - 1)].0 == element;
        basis.nodes[lane] = if is_known { basis.nodes[lane - 1] } else { nodes_of(source, element) };
        basis.values[lane] = surface.basis(parameter).map(|value| value as f32);
        let (position, area) = surface.elements[element].chart.at(parameter);
        (position, area * weight)
    }));
}

/// For a `rule` on one element. Each row of a march makes some such packs, so their lanes are worked out together.
pub fn fill_on_element(
    source: Source,
    element: usize,
    rule: &[(Parameter, f64)],
    points: &mut Points,
    basis: &mut Basis,
) {
    basis.nodes = [nodes_of(source, element); PACK];
    run_on_octets(OnElement { body: source.0, element, rule, points, basis })
}

struct OnElement<'a> {
    body: &'a Body,
    element: usize,
    rule: &'a [(Parameter, f64)],
    points: &'a mut Points,
    basis: &'a mut Basis,
}

impl OctetTask for OnElement<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { body: Body { surface, .. }, element, rule, points, basis } = self;
        let [mut u, mut v, mut weights] = [[0.0; PACK]; 3];
        for lane in 0..PACK {
            let (parameter, weight) = rule[lane.min(rule.len() - 1)];
            (u[lane], v[lane], weights[lane]) = (parameter.x, parameter.y, weight);
        }
        *points = surface.elements[element].chart.at_all(&[u, v]);
        for areas in &mut points[1] {
            *areas = from_fn(|lane| areas[lane] * weights[lane]);
        }
        for (local, values) in surface.basis_at_all(&[u, v]).iter().enumerate() {
            let values: [f32; PACK] = from_fn(|lane| values[lane] as f32);
            basis.values.iter_mut().zip(values).for_each(|(own, value)| own[local] = value);
        }
    }
}

pub fn ball_of([positions, _]: &Points) -> (Vec3, f64) {
    bounding_ball(&from_fn::<_, PACK, _>(|lane| in_lane(positions, lane)))
}
