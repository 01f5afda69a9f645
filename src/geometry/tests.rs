use super::rules::Parameter;
use super::triangulation::locator::Locator;
use super::*;
use crate::formula::{Expr, Parameters, parse};
use std::f64::consts::PI;

pub fn volume(surface: &Surface) -> f64 {
    let rule = if surface.dimension == 3 { rules::triangle(16) } else { rules::interval(8) };
    let flux = |element: &surface::Element| -> f64 {
        rule.iter().map(|&(point, weight)| (element.chart.at(point), weight)).map(|((x, n), w)| w * x.dot(&n)).sum()
    };
    surface.elements.iter().map(flux).sum::<f64>() / surface.dimension as f64
}

#[test]
fn spheres_close_with_any_vertex_count() {
    for count in (4..80).chain([713, 5000]) {
        let mesh = shapes::sphere::unit_sphere(count);
        assert_eq!(mesh.faces.len(), 2 * count - 4);
        assert!(mesh.edges().iter().all(|(_, faces)| faces.len() == 2), "{count}");
    }
}

#[test]
fn curved_elements_enclose_the_exact_volume() {
    let sizing = Sizing { attractors: vec![(Vec3::new(2.1, 0.0, 0.0), 0.5)], ..Sizing::uniform(0.4) };
    let ellipsoid = Shape::Ellipsoid([2.0, 1.0, 0.5]).discretise(Vec3::zeros(), &sizing, Order::Quadratic);
    assert!((volume(&ellipsoid) - 4.0 * PI / 3.0).abs() < 1e-7);
    assert!(ellipsoid.element_sizes().fold(1.0, f64::min) < 0.1, "edges shrink near the focus");
    let ellipse = Shape::Ellipse([2.0, 0.5]).discretise(Vec3::zeros(), &sizing, Order::Quadratic);
    assert!((volume(&ellipse) - PI).abs() < 1e-9);
}

#[test]
fn triangle_rules_reach_their_degree() {
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    for (count, degree) in [(3, 2), (6, 4), (16, 8)] {
        assert_eq!(rules::triangle(count).len(), count);
        for a in 0..=degree {
            let sum: f64 = rules::triangle(count).iter().map(|(p, w)| w * p.x.powi(a) * p.y.powi(degree - a)).sum();
            assert!((sum - factorial(a) * factorial(degree - a) / factorial(degree + 2)).abs() < 1e-13);
        }
    }
}

#[test]
fn the_duffy_rule_integrates_the_singularity_on_a_sliver() {
    let corners = [Parameter::new(0.0, 0.0), Parameter::new(-1.0, 0.01), Parameter::new(2.0, 0.01)];
    let rule = rules::duffy(corners, corners.map(|corner| corner.push(0.0)), 4);
    let sum: f64 = rule.iter().map(|(point, weight)| weight / point.norm()).sum();
    assert!((sum - 0.01 * (100f64.asinh() + 200f64.asinh())).abs() < 1e-12);
}

#[test]
fn facet_distances_agree_with_exact_ones() {
    let mut random = fastrand::Rng::with_seed(3);
    for (shape, depth, gap) in [(Shape::Ellipsoid([1.0, 0.6, 0.4]), 1.0, 0.02), (Shape::Ellipse([1.0, 0.3]), 0.0, 1e-5)]
    {
        let locator = Locator::new(&shape.facets(Vec3::zeros()));
        for _ in 0..500 {
            let point = Vec3::from_fn(|axis, _| (3.0 * random.f64() - 1.5) * if axis == 2 { depth } else { 1.0 });
            assert!((locator.distance(point) - shape.exact_distance(point).unwrap()).abs() < gap, "{point}");
        }
    }
}

#[test]
fn a_pose_inverts() {
    let map = ["x + 0.2*sin(y + t)", "y*(1 + 0.1*t)", "z + 0.1*x^2"];
    let map = map.map(|text| parse(text, &["x", "y", "z", "t"], &Parameters::new()).unwrap());
    let spin = Deformation::similar(Some(Expr::constant(1.5)), Vec3::new(0.1, 0.2, 0.3), Vec3::x());
    for deformation in [Deformation::map(map), spin] {
        let (pose, point) = (Motion::new(3, Vec3::y(), deformation).at(1.3), Vec3::new(0.3, -0.8, 0.5));
        assert!((pose.body_point(pose.position(point), Vec3::zeros()) - point).norm() < 1e-9);
    }
}
