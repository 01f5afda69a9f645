//! The kernels and the summations on whole scenarios: each backend against the scalar reference.

use crate::device::{Device, Gpu};
use crate::error::Failure;
use crate::geometry::Vec3;
use crate::kernels::{Assembler, Extent, Potential, Quadrature, Row, RowTaps, Target, kernels_on};
use crate::lanes::Precision;
use crate::march::{Collocation, Solution};
use crate::parallel::Communicator;
use crate::scenario::Scenario;
use crate::summation::{Pairs, Series};
use serde_json::{Value, json};
use std::sync::Mutex;

/// A solution whose history is smooth in time and different at every node.
pub fn solution(dimension: usize, vertices: usize, motion: Value, solver: Value, speed: Value) -> Solution {
    let shape =
        json!({"type": if dimension == 2 { "ellipse" } else { "ellipsoid" }, "radii": &[1.0, 0.8, 0.7][..dimension]});
    let scenario = json!({
        "dimension": dimension, "medium": {"speed": speed, "incident_speed": 1}, "time": {"end": 6, "step": 0.1}, "solver": solver,
        "obstacles": [{"shape": shape, "motion": motion, "vertices": vertices, "boundary": {"value": "t"}}],
    });
    let mut scenario = Scenario::from_json(&scenario.to_string()).unwrap();
    scenario.set("solver.summation", "direct").unwrap();
    let study = scenario.study().unwrap();
    let mut solution = study.silent_solution().unwrap();
    let nodes = solution.mesh.bodies[0].surface.nodes.clone();
    for entry in 0..55 {
        solution.histories[0]
            .push(nodes.iter().map(|node| (0.2 * f64::from(entry) + 2.0 * node.x + node.y).sin() as f32));
    }
    solution
}

fn potential_of(Solution { problem, mesh, .. }: &Solution) -> Potential {
    Potential::new(problem, mesh, 0, problem.medium().clone(), Quadrature::Surface, None, None)
}

/// Every weight of the rows, summed into bands, and then the rows' sums.
fn evaluate(solution: &Solution, rows: &[Row], device: &Device) -> [Vec<f32>; 2] {
    let (mut potential, unknowns) = (potential_of(solution), solution.mesh.node_count());
    let batch = potential.batch(rows, Extent::Whole, usize::MAX).unwrap();
    let (assembler, block, mut kernels) =
        (Assembler::<1>::new(unknowns, 60), Mutex::new(vec![0.0; rows.len() * unknowns * 64]), kernels_on(device));
    let fill = |row: usize, taps: &mut dyn RowTaps| {
        let mut block = block.lock().unwrap();
        assembler.row(&batch, row, taps, |band| {
            (0..64).for_each(|slot| block[(row * unknowns + band.node as usize) * 64 + slot] = band.slot(slot))
        });
    };
    kernels.taps(&batch, &fill).unwrap();
    let sums = kernels.sums(&batch, &solution.histories[0]).unwrap().0;
    [block.into_inner().unwrap(), sums.iter().flat_map(|sum| [sum.potential, sum.unit_double_layer]).collect()]
}

#[track_caller]
fn assert_agree(solution: &Solution, rows: &[Row], devices: &[Device], tolerance: f32) {
    let reference = evaluate(solution, rows, &Device::Cpu(Precision::Scalar));
    for (index, device) in devices.iter().enumerate() {
        for (got, want) in evaluate(solution, rows, device).iter().zip(&reference) {
            let gap = got.iter().zip(want).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt();
            let size = want.iter().map(|value| value * value).sum::<f32>().sqrt();
            assert!(size > 0.0 && gap <= tolerance * size, "device {index}, {:?}: {:e}", solution.basis(), gap / size);
        }
    }
}

fn surface_rows(solution: &Solution, count: usize) -> Vec<Row> {
    let points = Collocation::new(solution, &Communicator::default());
    points.rows(54).into_iter().step_by(points.count() / count).collect()
}

pub fn devices(buffer_limit: Option<usize>) -> Vec<Device> {
    let gpu = Gpu::for_tests().map(|mut gpu| {
        gpu.buffer_limit = buffer_limit.unwrap_or(gpu.buffer_limit);
        Device::Gpu(gpu)
    });
    [Device::Cpu(Precision::Simd)].into_iter().chain(gpu).collect()
}

#[test]
#[ignore = "slow"]
fn weight_blocks_agree_for_every_scheme_and_motion() {
    for dimension in [2, 3] {
        let velocity = &[0.2, -0.6, 0.3][..dimension];
        for motion in [json!({}), json!({"velocity": velocity}), json!({"scale": "1 + 0.2*sin(2*t)"})] {
            for solver in [
                json!({}),
                json!({"scheme": "slab"}),
                json!({"scheme": "slab", "formulation": "double_layer"}),
                json!({"scheme": "slab", "formulation": "double_layer", "motion_term": true}),
            ] {
                // The 2D slab weights have a square-root edge at the cone, which magnifies rounding.
                let tolerance = if dimension == 2 && solver["scheme"] == "slab" { 1e-3 } else { 2e-4 };
                let solution = solution(dimension, 30, motion.clone(), solver, json!(1));
                assert_agree(&solution, &surface_rows(&solution, 6), &devices(None), tolerance);
            }
        }
    }
}

#[test]
#[ignore = "slow"]
fn weight_blocks_agree_in_varying_media() {
    let layer = "1 - 0.2*(1 - tanh(d/0.4)) + 0.02*sin(t + y)";
    let cases = [
        (3, json!({}), json!({}), "1 + 0.1*z + 0.05*exp(-x^2)*atan(y)"),
        (3, json!({"spin": [0, 0, 0.3]}), json!({}), layer),
        (3, json!({"velocity": [0.2, 0, 0]}), json!({"scheme": "slab", "formulation": "double_layer"}), layer),
        (3, json!({}), json!({"travel_time": "newton"}), "1 + 0.2*z"),
        (2, json!({}), json!({"travel_time": "newton"}), layer),
        (2, json!({}), json!({"scheme": "slab"}), "1 - 0.1*tanh(t - 4)"),
    ];
    for (dimension, motion, solver, speed) in cases {
        let solution = solution(dimension, 30, motion, solver, json!(speed));
        assert_agree(&solution, &surface_rows(&solution, 4), &devices(None), 1e-3);
    }
}

/// One target against 120,000 points, each of which iterates: far more than lavapipe allows one invocation.
#[test]
fn a_row_past_the_loop_cap_is_complete() {
    let solution = solution(3, 10_000, json!({"spin": [0, 0, 0.7]}), json!({}), json!(1));
    let target = Target { position: Vec3::new(1.5, 0.2, 0.1), time: 5.0, weight: 1.0, anchor: None };
    assert_agree(&solution, &[Row { step: 50, targets: vec![target] }], &devices(None), 2e-4);
}

#[test]
fn a_small_buffer_limit_tiles_the_work() {
    let solution = solution(3, 700, json!({"velocity": [0.6, 0, 0]}), json!({}), json!(1));
    assert_agree(&solution, &surface_rows(&solution, 40), &devices(Some(600 << 10)), 2e-4);
}

/// The survey of a medium looks only where the run will, so a row from elsewhere can meet what it has not seen.
#[test]
fn a_speed_that_is_not_positive_is_a_typed_error_with_its_place() {
    for (dimension, solver) in
        [(3, json!({})), (3, json!({"scheme": "slab"})), (2, json!({})), (2, json!({"scheme": "slab"}))]
    {
        let solution = solution(dimension, 30, json!({}), solver, json!("1 - 0.01*y - 3*step(x - 3)*step(3.6 - x)"));
        let row = |x: f64| Row { step: 54, targets: vec![Target::free(Vec3::new(x, 0.0, 0.0), 5.4)] };
        for device in devices(None).into_iter().chain([Device::Cpu(Precision::Scalar)]) {
            let mut pairs = Pairs::new(potential_of(&solution), dimension, &device);
            let rows = [row(2.0), row(3.3), row(3.5)];
            let errors = [
                pairs.sums(&rows, &solution.histories[0]).err(),
                pairs.map_some((&rows, 1), Extent::Whole, |_, row, taps| taps.of(row).len()).err(),
            ];
            for error in errors.map(Option::unwrap) {
                assert!(
                    error.failure() == Some(Failure::SpeedNotPositive) && error.to_string().contains("(3.3, 0"),
                    "{error}"
                );
            }
            assert!(pairs.sums(&rows[..1], &solution.histories[0]).is_ok(), "the flags are cleared");
        }
    }
}

#[test]
fn a_sum_does_not_depend_on_the_targets_before_it() {
    let (solution, mut random) =
        (solution(3, 300, json!({"spin": [0, 0, 0.2]}), json!({}), json!(1)), fastrand::Rng::with_seed(12));
    let (body, history) = (&solution.mesh.bodies[0], &solution.histories[0]);
    let mut near = || {
        let point = body.surface.nodes[random.usize(..body.surface.nodes.len())] * (1.0 + 0.1 * random.f64().powi(4));
        Row { step: 50, targets: vec![Target::free(body.motion.at(5.0).position(point), 5.0)] }
    };
    let (past, rows): (Vec<Row>, Vec<Row>) = ((0..60).map(|_| near()).collect(), (0..20).map(|_| near()).collect());
    for device in devices(None) {
        let [new, used] = [&[][..], &past].map(|past| {
            let mut pairs = Pairs::new(potential_of(&solution), 3, &device);
            pairs.sums(past, history).unwrap();
            pairs.sums(&rows, history).unwrap().iter().map(|sum| sum.potential).collect::<Vec<f64>>()
        });
        assert_eq!(new, used);
    }
}

/// Fast motion spreads an element's lags beyond a ring, a second target shares a pass, and 2D rows add up by point.
#[test]
fn bands_hold_the_weights_of_their_pairs() {
    let mut random = fastrand::Rng::with_seed(28);
    for (dimension, elements) in [2, 3].into_iter().flat_map(|own| [(own, "linear"), (own, "quadratic")].repeat(2)) {
        let motion = json!({"velocity": &[0.9 * random.f64(), 0.0, 0.0][..dimension]});
        let solution = solution(dimension, random.usize(20..60), motion, json!({"elements": elements}), json!(1));
        let mut rows = surface_rows(&solution, 4);
        for row in &mut rows {
            let Target { position, time, .. } = row.targets[0];
            row.targets.push(Target::free(position + Vec3::new(0.0, 0.07, 0.0), time - 0.1 * random.f64()));
        }
        let (mut potential, nodes) = (potential_of(&solution), solution.mesh.node_count());
        let (batch, gaps) = (potential.batch(&rows, Extent::Whole, usize::MAX).unwrap(), Mutex::new(Vec::new()));
        let compare = |row: usize, taps: &mut dyn RowTaps| {
            let mut plain = vec![[0f32; 64]; nodes];
            for ((basis, lanes, count), tap) in batch.packs_of(row).zip(taps.of(row)).filter(|own| own.1.is_heard()) {
                for lane in lanes.filter(|&lane| tap.lag[lane] <= 60.0) {
                    for (local, m) in (0..count).flat_map(|local| (0..4).map(move |m| (local, m))) {
                        plain[basis.nodes[lane][local] as usize][tap.lag[lane] as usize + 3 - m] +=
                            basis.values[lane][local] * tap.weights[lane][m];
                    }
                }
            }
            let peak = |all: &[[f32; 64]]| all.as_flattened().iter().fold(0.0, |peak, own| own.abs().max(peak));
            let size = peak(&plain);
            Assembler::<1>::new(nodes, 60).row(&batch, row, taps, |band| {
                plain[band.node as usize].iter_mut().zip(0..).for_each(|(own, slot)| *own -= band.slot(slot))
            });
            gaps.lock().unwrap().push(peak(&plain) / size);
        };
        kernels_on(&Device::Cpu(Precision::Simd)).taps(&batch, &compare).unwrap();
        let gaps = gaps.into_inner().unwrap();
        assert!(gaps.len() == rows.len() && gaps.iter().all(|&gap| gap < 1e-5), "{dimension}D, {elements}: {gaps:?}");
    }
}
