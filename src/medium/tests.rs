use super::*;
use crate::formula::{Expr, Parameters, Program, parse};
use crate::geometry::{Deformation, Motion, Shape, Solid, Vec3, spaced};
use crate::lanes::{Precision, Scalar, Triple};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const BUBBLE: &str = "1 + (0.227 - 1)/2*(1 - tanh((sqrt(x^2 + y^2 + z^2) - 1)/0.2))";

fn unit_ball() -> Solid {
    Solid::new(Shape::Ellipsoid([1.0; 3]), Vec3::zeros(), Motion::translation(3, Vec3::zeros()))
}

/// The chords of a surveyed field around the unit ball, in the user's own units.
fn chords(text: &str, amplitude: Amplitude, time_tolerance: f64) -> Chords {
    let formula = parse(text, &["x", "y", "z", "t"], &Parameters::new()).unwrap();
    let field = Arc::new(SpeedField::new(formula, 3, (TravelTime::Newton, amplitude), Vec3::zeros()));
    let target = |[a, b]: [f64; 2], _| Some(Vec3::new(2.0, a, b));
    let ball = unit_ball();
    let surroundings = Surroundings { solids: vec![&ball], target: &target, span: [0.0, 4.0], time_tolerance };
    let (medium, _) = survey(field.clone(), &surroundings, false).unwrap();
    Chords::new(&field, medium.variation.unwrap().panels, 1.0, 1.0)
}

fn chord(chords: &Chords, target: Vec3, time: f64, source: Vec3, lag: f64) -> Ray<Scalar> {
    let triple = |v: Vec3| Triple { x: Scalar(v.x), y: Scalar(v.y), z: Scalar(v.z) };
    let event = Event { place: triple(target), time: Scalar(time), speed: Scalar(chords.field.at(target, time)) };
    Tracer::new(chords, Scalar(0.0)).chord(&event, triple(target - source), Scalar(lag))
}

fn newton_time(chords: &Chords, target: Vec3, source: Vec3, precision: Precision) -> f64 {
    f64::from(first_arrivals(chords, target.cast().into(), &[source.cast().into()], 0.0, precision)[0].slowness)
        * (target - source).norm()
}

/// Pairs of points at radii from 1 to 1.5.
fn pairs(count: usize) -> Vec<[Vec3; 2]> {
    let mut random = fastrand::Rng::with_seed(5);
    let mut point = || Vec3::from_fn(|_, _| random.f64() - 0.5).normalize() * (1.0 + 0.5 * random.f64());
    (0..count).map(|_| [point(), point()]).collect()
}

fn adaptive_simpson(function: &impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    let simpson = |a: f64, b: f64| (b - a) * (function(a) + 4.0 * function(0.5 * (a + b)) + function(b)) / 6.0;
    let (middle, whole) = (0.5 * (a + b), simpson(a, b));
    let halves = simpson(a, middle) + simpson(middle, b);
    if b - a < 0.02 && (halves - whole).abs() < 1e-10 {
        halves
    } else {
        adaptive_simpson(function, a, middle) + adaptive_simpson(function, middle, b)
    }
}

#[test]
fn chords_resolve_thin_layers_in_space_and_time() {
    for text in [BUBBLE, "1 + 0.5*exp(-((z - 0.3)/0.06)^2)", "1 - 0.25*(1 + tanh(5*(t - 1.5 - 0.2*x)))"] {
        let chords = chords(text, Amplitude::TwoPoint, 1e-4);
        for [target, source] in pairs(100) {
            // Panels are laid out for lags like those that sound takes.
            let lag = (target - source).norm() / chords.field.at(target, 3.0);
            let slowness = |along: f64| 1.0 / chords.field.at(target.lerp(&source, along), 3.0 - lag * along);
            let gap = (chord(&chords, target, 3.0, source, lag).slowness.0 - adaptive_simpson(&slowness, 0.0, 1.0))
                * (target - source).norm();
            assert!(gap.abs() < 5e-4, "{text}: {gap:e}");
        }
    }
}

#[test]
fn a_chords_derivatives_match_differences() {
    let chords = chords("1 + 0.2*sin(x + 0.5*t) + 0.1*y*z", Amplitude::TwoPoint, 1e-7);
    for [target, source] in pairs(20) {
        let time =
            |source: Vec3, lag: f64| chord(&chords, target, 3.0, source, lag).slowness.0 * (target - source).norm();
        let (ray, shift) = (chord(&chords, target, 3.0, source, 2.0), 1e-4 * Vec3::y());
        let along_y = ray.bend.y.0 + ray.slowness.0 * (target - source).normalize().y;
        assert!((along_y + (time(source + shift, 2.0) - time(source - shift, 2.0)) / 2e-4).abs() < 1e-4);
        assert!((ray.drift.0 - (time(source, 1.9999) - time(source, 2.0001)) / 2e-4).abs() < 1e-4);
    }
}

/// For c(t), sound covers ∫c dt, and the leading amplitude is √(c(τ)/c(t)).
#[test]
fn the_transport_amplitude_is_exact_for_a_speed_that_depends_on_time() {
    let chords = chords("1 - 0.1*t", Amplitude::Transport, 1e-5);
    let ray = chord(&chords, Vec3::new(2.0 - 0.05 * (9.0 - 1.0), 0.0, 0.0), 3.0, Vec3::zeros(), 0.0);
    assert!((ray.slowness.0 * 1.6 - 2.0).abs() < 1e-4 && (ray.amplitude.0 - (0.9f64 / 0.7).sqrt()).abs() < 1e-3);
}

#[test]
fn newton_rays_match_the_linear_gradient() {
    for gradient in [0.1, 0.45] {
        let chords = chords(&format!("1 + {gradient}*z"), Amplitude::Transport, 1e-5);
        for [target, source] in pairs(200) {
            let speeds = (1.0 + gradient * target.z) * (1.0 + gradient * source.z);
            let exact = (1.0 + (gradient * (target - source).norm()).powi(2) / (2.0 * speeds)).acosh() / gradient;
            for precision in [Precision::Scalar, Precision::Simd] {
                let error = newton_time(&chords, target, source, precision) / exact - 1.0;
                assert!(error.abs() < 1e-4, "g = {gradient}, {precision:?}: {error:e}");
            }
        }
        assert_eq!(chords.field.rays.each_ref().map(|count| count.load(Relaxed)), [400, 0]);
    }
}

#[test]
fn newton_rays_are_reciprocal_and_never_later_than_the_chord() {
    for text in [BUBBLE, "1 + 0.55*(1 - tanh((sqrt(x^2 + y^2 + z^2) - 1)/0.32))", "1 + 0.2*sin(2*x)*cos(y + z)"] {
        let chords = chords(text, Amplitude::Transport, 1e-4);
        for [a, b] in pairs(200) {
            let [there, back] = [(a, b), (b, a)].map(|(to, from)| newton_time(&chords, to, from, Precision::Simd));
            assert!((there / back - 1.0).abs() < 1e-3, "{text}: {there} and {back}");
            assert!(there <= chord(&chords, a, 0.0, b, 0.0).slowness.0 * (a - b).norm() * (1.0 + 1e-4), "{text}");
        }
    }
}

/// Between opposite points the chord is stationary. The first arrival is a little earlier than the best path that
/// goes straight out, around on a circle, and straight in.
#[test]
fn the_first_arrival_avoids_a_slow_centre() {
    let chords = chords(BUBBLE, Amplitude::Transport, 1e-4);
    let slowness = |radius: f64| 1.0 / chords.field.at(Vec3::x() * radius, 0.0);
    let detour =
        |radius: f64| 2.0 * adaptive_simpson(&slowness, 1.0, radius) + std::f64::consts::PI * radius * slowness(radius);
    let bound = spaced(1.05, 1.6, 50).map(detour).fold(f64::INFINITY, f64::min);
    for axis in [Vec3::x(), Vec3::z(), Vec3::new(0.6, 0.0, 0.8)] {
        let time = newton_time(&chords, axis, -axis, Precision::Simd);
        assert!((0.85 * bound..bound).contains(&time), "{time} against {bound}");
    }
}

#[test]
fn the_distance_formula_follows_any_shape_and_motion() {
    let scale = parse("1 + 0.1*t", &["t"], &Parameters::new()).unwrap();
    for (shape, dimension) in
        [(Shape::Ellipsoid([1.0, 0.7, 0.5]), 3), (Shape::Ellipse([1.0, 0.6]), 2), (Shape::Ellipsoid([0.8; 3]), 3)]
    {
        let spin = if dimension == 2 { Vec3::z() } else { Vec3::new(0.3, 0.2, 0.5) };
        let motion =
            Motion::new(dimension, Vec3::x(), Deformation::similar(Some(scale.clone()), spin, 0.2 * Vec3::y()));
        let solid = Solid::new(shape, Vec3::x(), motion);
        let program = Program::new(&[distance_formula(&solid, Expr::variable(3), [0.0, 2.0]).unwrap()]);
        for [near, far] in pairs(100) {
            for point in [0.8 * near, 8.0 * far]
                .map(|p| Vec3::x() + if dimension == 2 { p.xy().push(0.0).normalize() * p.norm() } else { p })
            {
                let (at, exact) = (solid.motion.at(2.0).position(point), 1.2 * solid.rest_distance(point));
                assert!((program.value([at.x, at.y, at.z, 2.0]) - exact).abs() < 3e-3 * (1.0 + exact.abs()), "{point}");
            }
        }
    }
}

#[test]
fn a_profile_passes_through_its_rows_without_overshoot() {
    let rows = [[0.0, 340.0], [100.0, 340.0], [150.0, 330.0], [1000.0, 328.0]];
    let program = Program::new(&[profile_formula(&rows, Expr::variable(0))]);
    assert!(rows.iter().all(|&[height, speed]| (program.value([height]) - speed).abs() < 0.01));
    assert!(spaced(-50.0, 1100.0, 500).all(|height| (327.99..340.01).contains(&program.value([height]))));
}

#[test]
fn unevenness_follows_the_second_derivatives() {
    let (ball, age) = (unit_ball(), 0.1);
    let surroundings =
        Surroundings { solids: vec![&ball], target: &|_, _| None, span: [0.0, 4.0], time_tolerance: 1.0 };
    // U is half of D, which is τ² Δc/6 or τ² ∂ₜ²c/2 at c = 1.
    for (text, dimension, over_square) in [
        ("1 + 0.1*x - 0.2*z + 0.1*t", 3, 0.0),
        ("1 + 0.001*(x^2 - y^2 + x*z)", 3, 0.0),
        ("1 + 0.001*(x^2 + 2*z^2)", 3, 0.006 / 12.0),
        ("1 - 0.001*(x^2 + y^2)", 2, 0.004 / 12.0),
        ("1 + 0.001*t^2", 3, 0.002 / 4.0),
    ] {
        let formula = parse(text, &["x", "y", "z", "t"], &Parameters::new()).unwrap();
        let field = SpeedField::new(formula, dimension, (TravelTime::Chord, Amplitude::Transport), Vec3::zeros());
        let found = Unevenness::of(&field, &surroundings, 1.0).until(age) / (age * age);
        assert!((found - over_square).abs() <= 0.12 * over_square + 1e-9, "{text}: {found}");
    }
}
