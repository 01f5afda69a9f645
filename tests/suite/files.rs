//! Users' own geometry, signals and text files.

use crate::bad_input::assert_refused;
use crate::support::*;
use nalgebra::{Rotation3, Vector3};
use serde_json::{Value, json};

/// An octahedron with unequal arms, with its faces shuffled and wound at random.
fn octahedron(seed: u64, place: impl Fn(Vector3<f64>) -> Vector3<f64>) -> String {
    let (mut random, arms) = (fastrand::Rng::with_seed(seed), [1.0, -0.9, 0.8, -1.1, 0.7, -1.05]);
    let mut faces: Vec<[usize; 3]> =
        (0..8).map(|octant| [octant & 1, 2 + (octant >> 1 & 1), 4 + (octant >> 2)]).collect();
    random.shuffle(&mut faces);
    faces.iter_mut().for_each(|face| random.shuffle(face));
    let vertex = |arm: usize| place(Vector3::ith(arm / 2, arms[arm]));
    faces
        .iter()
        .map(|face| face.map(vertex).map(|p| format!("v {} {} {}\n", p.x, p.y, p.z)).concat() + "f -3 -2 -1\n")
        .collect()
}

#[test]
fn a_mesh_and_a_curve_cancel_an_enclosed_source() {
    let space = Workspace::new();
    space.write("body.OBJ", octahedron(1, |p| p)).write("wedge.csv", "x;y\n1;0\n-0,8;-0,7\n-0,6;0,8\n");
    for (dimension, kind, file) in [(3, "mesh", "body.OBJ"), (2, "curve", "wedge.csv")] {
        let found = leak(&solve(&with(
            &enclosed(dimension, 0.6),
            json!({"obstacles/0/shape": {"type": kind, "file": space.path(file)}}),
        )));
        assert!(found <= 0.01, "{kind}: {found:e}");
    }
}

#[test]
fn results_do_not_depend_on_vertex_order_winding_placement_or_units() {
    let (space, mut random) = (Workspace::new(), fastrand::Rng::with_seed(7));
    let run = |seed: u64, turn: Rotation3<f64>, shift: Vector3<f64>, unit: f64| {
        space.write("body.obj", octahedron(seed, |p| (turn * p + shift) / unit));
        let direction = turn * Vector3::x();
        let sensors = SENSORS.map(|[x, z]| json!({"position": (turn * Vector3::new(x, 0.0, z) + shift).as_slice()}));
        solve(&with(
            &ball(3, 0.8),
            json!({
                "obstacles/0": {"shape": {"type": "mesh", "file": space.path("body.obj"), "scale": unit, "remesh": false}, "element_size": 0.4},
                "incident/0/direction": direction.as_slice(), "incident/0/signal/delay": 4.0 - direction.dot(&shift), "sensors": sensors,
            }),
        ))
    };
    let reference = run(0, Rotation3::identity(), Vector3::zeros(), 1.0);
    for seed in 1..5 {
        let mut vector = |size: f64| Vector3::from_fn(|_, _| size * (random.f64() - 0.5));
        let gap = relative_gap(
            &run(seed, Rotation3::new(vector(4.0)), vector(1e4), 10f64.powi(2 * seed as i32 - 5)).scattered,
            &reference.scattered,
        );
        assert!(gap < 1e-3, "seed {seed}: {gap:e}");
    }
}

#[test]
fn inspect_reports_figures_repairs_and_faults() {
    let space = Workspace::new();
    let open: String = octahedron(1, |p| p).lines().skip(4).map(|line| format!("{line}\n")).collect();
    space
        .write("body.obj", octahedron(1, |p| p))
        .write("open.obj", open)
        .write("foil.dat", "foil\n3. 3.\n\n0 0\n.5 .1\n1 0\n\n0 0\n.5 -.1\n1 0\n");
    let figures =
        |file: &str| serde_json::from_str::<Value>(&space.succeed(&format!("inspect {file} --json"))).unwrap();
    let (body, foil) = (figures("body.obj"), figures("foil.dat"));
    assert_eq!(
        (&body["vertices"], &body["triangles"], &body["closed"], &foil["points"]),
        (&json!(6), &json!(8), &json!(true), &json!(4))
    );
    assert!(
        (body["volume"].as_f64().unwrap() - 1.9 * 1.9 * 1.75 / 6.0).abs() < 1e-12
            && (foil["area"].as_f64().unwrap() - 0.1).abs() < 1e-12
    );
    assert_mentions(
        &space.succeed("inspect open.obj"),
        &["welded 15 repeated vertices", "3 open edges, the first at ("],
    );
    assert_refused(
        &with(&ball(3, 0.8), json!({"obstacles/0/shape": {"type": "mesh", "file": space.path("open.obj")}})),
        &["open.obj has 3 open edges"],
    );
}

#[test]
fn formulas_and_recordings_equal_the_signals_that_they_describe() {
    let (space, ricker) =
        (Workspace::new(), |t: f64| (1.0 - 2.0 * (1.2 * (t - 4.0)).powi(2)) * (-(1.2 * (t - 4.0)).powi(2)).exp());
    let format =
        hound::WavSpec { channels: 2, sample_rate: 4, bits_per_sample: 24, sample_format: hound::SampleFormat::Int };
    let mut wav = hound::WavWriter::create(space.path("ping.WAV"), format).unwrap();
    (0..33)
        .flat_map(|k| [0.0, 0.5 * ricker(f64::from(k) / 4.0)])
        .for_each(|sample| wav.write_sample((sample * 8_388_608.0) as i32).unwrap());
    wav.finalize().unwrap();
    space.write(
        "ping.csv",
        (0..=160)
            .map(|k| format!("{};{}\r\n", 0.05 * f64::from(k), ricker(0.05 * f64::from(k))).replace('.', ","))
            .collect::<String>(),
    );
    let scenario = with(&ball(3, 1.0), json!({"obstacles/0/vertices": 30, "time/step": 0.2}));
    let heard = |signal: &Value| solve(&with(&scenario, json!({"incident/0/signal": signal}))).scattered;
    let reference = heard(&json!({"type": "ricker", "delay": 4, "frequency": "1.2/pi"}));
    for signal in [
        json!({"type": "formula", "formula": "(1 - 2*(1.2*(t - 4))^2)*exp(-(1.2*(t - 4))^2)"}),
        json!({"type": "file", "file": space.path("ping.csv")}),
        json!({"type": "file", "file": space.path("ping.WAV"), "channel": 2, "amplitude": 2}),
    ] {
        assert!(relative_gap(&heard(&signal), &reference) < 2e-4, "{signal}");
    }
    let chirp = heard(
        &json!({"type": "chirp", "delay": 1, "start_frequency": 0.1, "end_frequency": 0.4, "duration": 6, "taper": 0.5}),
    );
    let formula = heard(
        &json!({"type": "formula", "delay": 1, "duration": 6, "formula": "sin(pi*t/6)^2*sin(2*pi*(0.1*t + 0.025*t^2))"}),
    );
    assert!(relative_gap(&chirp, &formula) < 1e-4);
    assert_refused(
        &with(&scenario, json!({"incident/0/signal": {"type": "file", "file": space.path("ping.WAV")}})),
        &["2 channel(s)", "`channel`"],
    );
    let (whole, mut random) = (std::fs::read(space.path("ping.WAV")).unwrap(), fastrand::Rng::with_seed(8));
    space.write(
        "s.json",
        with(&scenario, json!({"incident/0/signal": {"type": "file", "file": "cut.wav", "channel": 1}})).to_string(),
    );
    for _ in 0..60 {
        let mut damaged = whole[..random.usize(70..=whole.len() + 400).min(whole.len())].to_vec();
        damaged[random.usize(..68)] = random.u8(..);
        assert!(matches!(
            space.write("cut.wav", damaged).command("check s.json").output().unwrap().status.code(),
            Some(0 | 2)
        ));
    }
}

#[test]
fn sensor_arrays_hold_the_sensors_that_they_describe() {
    let arrays = json!([
        {"name": "line", "line": {"from": [-2, 0, 0], "to": [-4, 0, 0], "count": 3}},
        {"name": "ring", "ring": {"radius": 2, "count": 4, "normal": [0, -1, 0]}},
        {"name": "grid", "grid": {"from": [-2, 0, 0], "to": [2, 0, 2], "counts": [3, 1, 2]}},
    ]);
    let (single, all) = (solve(&ball(3, 1.0)), solve(&with(&ball(3, 1.0), json!({"sensors": arrays}))));
    assert_eq!(all.names.len(), 13);
    for (index, names) in [["line_1", "ring_3"], ["ring_2", "grid_5"], ["ring_1", "grid_3"]].into_iter().enumerate() {
        names.iter().for_each(|name| {
            assert!(
                relative_gap(&[all.sensor(name).unwrap().to_vec()], &single.scattered[index..=index]) < 1e-5,
                "{name}"
            )
        });
    }
    assert_eq!(peak(&all.total[8]), 0.0, "the grid point inside the body is silent");
}

#[test]
fn scenarios_open_however_they_were_saved() {
    let space = Workspace::new();
    let clean = serde_json::to_string_pretty(&with(&ball(3, 1.0), json!({"obstacles/0/name": "Sphäre"}))).unwrap();
    let loose =
        format!("// a comment\r\n{}, /* another */\r\n}}", clean.strip_suffix("\n}").unwrap()).replace("\n ", "\r\n ");
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{loose}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let legacy: Vec<u8> = loose.chars().map(|c| c as u8).collect();
    let report = space.write("s.json", &clean).succeed("check s.json");
    // The estimate of the time, which comes last, varies.
    let report = report.rsplit_once("\n  about ").unwrap().0;
    for contents in [
        format!("\u{feff}{loose}").into_bytes(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
    ] {
        assert!(space.write("s.json", contents).succeed("check s.json").starts_with(report));
    }
    assert_mentions(&space.write("s.json", legacy).succeed("check s.json"), &["not Unicode", "Save it as UTF-8"]);
}

#[test]
fn a_likely_slip_of_units_and_an_unresolved_signal_get_warnings() {
    let scenario =
        with(&ball(3, 0.5), json!({"obstacles/0/shape/radius": 9000, "obstacles/0/vertices": 100, "sensors": []}));
    assert_mentions(
        &Workspace::new().write("s.json", scenario.to_string()).succeed("check s.json"),
        &["slip in the units", "not resolved"],
    );
}
