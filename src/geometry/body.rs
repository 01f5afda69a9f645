//! A discretised obstacle with its motion.

use super::moving::motion::Motion;
use super::moving::sweep::Sweep;
use super::rules;
use super::shapes::model::Model;
use super::shapes::shape::Shape;
use super::shapes::sizing::{Remeshing, Sizing};
use super::space::{Mat3, Vec3, bounding_ball, bounds};
use super::surface::{MAX_NODES, Order, Surface};
use super::triangulation::locator::Locator;
use super::trim::{Trim, patch_of, trimmed_curve};
use std::sync::OnceLock;

/// An obstacle's true shape and motion, whatever mesh a scheme gives it.
#[derive(Debug)]
pub struct Solid {
    pub shape: Shape,
    pub center: Vec3,
    pub motion: Motion,
    /// The flat facets of the whole shape, also behind the planes.
    pub facets: Surface,
    pub trim: Trim,
    /// Whether the fluid is within it. Its inside is then all the space around that.
    pub is_room: bool,
    /// How far `rest_distance` may be from the distance to the true surface.
    pub facet_error: f64,
    /// The centre and the radius of a ball around the body at rest.
    pub ball: (Vec3, f64),
    locator: OnceLock<Locator>,
}

impl Solid {
    pub fn new(shape: Shape, center: Vec3, motion: Motion) -> Self {
        let facets = shape.facets(center);
        let (ball, facet_error) = (bounding_ball(&facets.nodes), shape.facet_error());
        let (trim, locator) = (Trim::default(), OnceLock::new());
        Self { ball, facet_error, shape, center, motion, facets, trim, is_room: false, locator }
    }

    /// The elements of what lies in front of the planes.
    pub fn discretise(&self, sizing: &Sizing, order: Order) -> Surface {
        let Self { shape, center, trim, .. } = self;
        let mut surface = match shape {
            _ if trim.is_empty() => return shape.discretise(*center, sizing, order),
            _ if self.motion.dimension == 2 => {
                trimmed_curve(trim, sizing, &|own| shape.discretise(*center, own, order))
            }
            Shape::Mesh(model) => model.surface(*center, trim, sizing, order),
            // A smooth shape is remeshed as a fine file of it would be.
            _ => {
                let probe = Sizing { turn: 0.15, ..Sizing::uniform(0.15 * self.ball.1) };
                let fine = shape.discretise(Vec3::zeros(), &probe, order);
                let edge =
                    sizing.vertices.map_or(sizing.edge, |count| (self.facets.vertices_for(1.0) / count as f64).sqrt());
                let model = Model::new(fine.triangles(), Some(Remeshing::default()), Vec::new());
                model.surface(*center, trim, &Sizing { edge, ..sizing.clone() }, order)
            }
        };
        for (&node, normal) in surface.nodes.iter().zip(&mut surface.normals) {
            *normal = trim.along(node, *normal).try_normalize(1e-9).unwrap_or(*normal);
        }
        surface
    }

    /// Whether a point of the body at rest lies in front of the planes that cut it.
    pub fn keeps(&self, point: Vec3) -> bool {
        !self.trim.hides([point])
            && (self.trim.cuts.is_empty() || self.trim.cuts.clearance(point) > self.trim.tolerance)
    }

    /// How far from the surface a point may be, and still count as lying on it.
    pub fn surface_tolerance(&self) -> f64 {
        1e-3 * self.ball.1 + self.facet_error
    }

    /// The sum of the sides of its box at t = 0. That of a body within another is the smaller.
    pub fn extent(&self) -> f64 {
        let pose = self.motion.at(0.0);
        let [low, high] = bounds(&self.facets.nodes.iter().map(|&node| pose.position(node)).collect::<Vec<_>>());
        (high - low).sum()
    }

    pub fn locator(&self) -> &Locator {
        self.locator.get_or_init(|| Locator::new(&self.facets))
    }

    /// About `count` points spread over the surface at rest.
    pub fn spread(&self, count: usize) -> Vec<Vec3> {
        let edge = (self.facets.vertices_for(1.0) / count as f64).powf(1.0 / (self.motion.dimension - 1) as f64);
        let is_fine = self.shape.own_vertices().is_some() && self.facets.longest_edge() <= edge;
        let divided = (!is_fine).then(|| self.shape.discretise(self.center, &Sizing::uniform(edge), Order::Linear));
        let nodes = &divided.as_ref().unwrap_or(&self.facets).nodes;
        nodes.iter().step_by((nodes.len() / count).max(1)).copied().filter(|&node| self.keeps(node)).collect()
    }

    /// The signed distance from the body at rest, negative inside.
    pub fn rest_distance(&self, point: Vec3) -> f64 {
        self.shape.exact_distance(point - self.center).unwrap_or_else(|| self.locator().distance(point))
    }

    /// The direction in which `rest_distance` rises over `span` to either side.
    pub fn outward(&self, point: Vec3, span: f64) -> Option<Vec3> {
        let slope = |axis: usize| {
            let shift = Vec3::ith(axis, if axis < self.motion.dimension { span } else { 0.0 });
            self.rest_distance(point + shift) - self.rest_distance(point - shift)
        };
        Vec3::from_fn(|axis, _| slope(axis)).try_normalize(0.0)
    }

    /// A function that is negative inside the body at rest and zero on it, and cheaper than the distance.
    pub fn level(&self, point: Vec3) -> f64 {
        self.shape.level(point - self.center).unwrap_or_else(|| self.rest_distance(point))
    }

    /// A length that a grid must resolve: the radius of a round body, and about the thickness of a flat one.
    pub fn smallest_feature(&self) -> f64 {
        let corners = self.facets.elements.iter().map(|element| element.chart.at(Default::default()));
        let moments = corners.map(|(at, area)| (at - self.ball.0).dot(&area));
        moments.sum::<f64>().abs() / ((self.facets.dimension - 1) as f64 * self.facets.measure())
    }

    /// The signed distance at `time`, as a function of the position. Away from the body it is a lower bound, and
    /// under a general map only its sign and its zero are exact.
    pub fn clearance_at(&self, time: f64) -> impl Fn(Vec3) -> f64 + Sync {
        let pose = self.motion.at(time);
        let (hub, jacobian) = pose.position_and_jacobian(self.ball.0);
        let scale = jacobian.determinant().abs().powf(1.0 / self.motion.dimension as f64);
        let reach = self.facets.nodes.iter().map(|&node| (pose.position(node) - hub).norm()).fold(0.0, f64::max);
        move |position| {
            let outside_ball = (position - hub).norm() - reach;
            if outside_ball > 0.25 * reach && !self.is_room {
                return outside_ball;
            }
            scale * self.rest_distance(pose.body_point(position, self.ball.0))
        }
    }
}

/// On a body at rest.
pub struct QuadraturePoint {
    pub position: Vec3,
    /// The area vector times the rule's weight.
    pub area: Vec3,
    /// The unknowns of its element, and their basis functions.
    pub nodes: [u32; MAX_NODES],
    pub basis: [f64; MAX_NODES],
}

/// A solid with the mesh of one run.
#[derive(Debug)]
pub struct Body {
    pub surface: Surface,
    pub motion: Motion,
    pub sweep: Sweep,
    /// Where the body's nodes start among the unknowns.
    pub first_node: usize,
    /// Takes lengths on the body into its rest frame.
    pub stretch: Mat3,
    /// The surface's own, which a plan asks for many times.
    pub measure: f64,
    pub longest_edge: f64,
    /// 1, unless the `surface` stands in for one whose edges are so many times shorter. Such a body serves a plan, but no march.
    pub fineness: usize,
}

impl Body {
    pub fn new(surface: Surface, motion: Motion, sweep: &Sweep, first_node: usize, stretch: Mat3) -> Self {
        let (measure, longest_edge, sweep) =
            (surface.measure(), surface.longest_edge(), Sweep { samples: Vec::new(), ..sweep.clone() });
        Self { surface, motion, sweep, first_node, stretch, measure, longest_edge, fineness: 1 }
    }

    pub fn standing_in(self, fineness: usize) -> Self {
        Self { fineness, longest_edge: self.longest_edge / fineness as f64, ..self }
    }

    /// The nodes or elements that each of its surface's stands for.
    pub fn copies(&self) -> usize {
        self.fineness.pow(self.surface.dimension as u32 - 1)
    }

    pub fn element_count(&self) -> usize {
        self.copies() * self.surface.elements.len()
    }

    /// The points of a rule with so many on each element.
    pub fn quadrature(&self, count: usize) -> Vec<QuadraturePoint> {
        let (surface, rule) = (&self.surface, rules::on_element(self.surface.dimension, count));
        let mut points = Vec::with_capacity(surface.elements.len() * rule.len());
        for element in &surface.elements {
            for &(parameter, weight) in &rule {
                let ((position, area), nodes) =
                    (element.chart.at(parameter), element.nodes.map(|node| node + self.first_node as u32));
                points.push(QuadraturePoint { position, area: area * weight, nodes, basis: surface.basis(parameter) });
            }
        }
        points
    }

    /// The unknowns on a patch, each with the patch's share of the elements around it. Values that are weighted so keep
    /// their integral where they jump at its rim.
    pub fn shares_of_patch(&self, patch: usize) -> Vec<(usize, f64)> {
        let (surface, rule) = (&self.surface, rules::on_element(self.surface.dimension, 3));
        let mut areas = vec![[0.0; 2]; surface.nodes.len()];
        for element in &surface.elements {
            let area: f64 = rule.iter().map(|&(at, weight)| weight * element.chart.at(at).1.norm()).sum();
            for &node in &element.nodes[..surface.nodes_per_element()] {
                areas[node as usize][usize::from(patch_of(element.group) == patch)] += area;
            }
        }
        let shares = self.nodes().zip(areas).map(|(unknown, [other, own])| (unknown, own / (own + other)));
        shares.filter(|&(_, share)| share > 0.0).collect()
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        self.first_node..self.first_node + self.copies() * self.surface.nodes.len()
    }
}
