//! Sound within a room: its modes, its walls, its furniture and its measures.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

const SIZE: [f64; 3] = [4.0, 3.0, 2.5];
const SPEED: f64 = 343.0;

/// A box of `SIZE` with a short pulse in it.
pub fn room(dimension: usize, boundary: Value, end: f64) -> Value {
    let cut = |point: [f64; 3]| point[..dimension].to_vec();
    json!({
        "dimension": dimension, "medium": {"speed": SPEED},
        "obstacles": [{"shape": {"type": if dimension == 2 { "rectangle" } else { "box" }, "size": cut(SIZE)}, "inside": true, "boundary": boundary}],
        "incident": [{"type": "point", "position": cut([0.9, 0.4, -0.3]), "signal": {"type": "ricker", "frequency": 40, "delay": 0.04}}],
        "time": {"end": end}, "sensors": [{"position": cut([-1.4, -0.9, 0.25])}, {"position": cut([1.3, 0.2, 0.1])}],
    })
}

/// The angular frequency and the rate of decay of one damped tone, from its recurrence over a `stride` of samples.
fn ringing(trace: &[f64], interval: f64, stride: usize) -> [f64; 2] {
    let count = trace.len() - 2 * stride;
    let earlier = nalgebra::DMatrix::from_fn(count, 2, |row, column| trace[row + (1 - column) * stride]);
    let next = nalgebra::DVector::from_column_slice(&trace[2 * stride..]);
    let factors = earlier.svd(true, true).solve(&next, 0.0).unwrap();
    let size = (-factors[1]).sqrt();
    [(0.5 * factors[0] / size).acos(), -size.ln()].map(|own| own / (interval * stride as f64))
}

/// Sensors at the middles of equal cells tell the modes apart by their shapes.
#[test]
#[ignore = "slow"]
fn the_first_twenty_modes_of_a_hard_box_have_their_frequencies_and_last() {
    let cells = [8, 6, 5];
    let place = |index: usize| [index % 8, index / 8 % 6, index / 48];
    let shares: Vec<[f64; 3]> = (0..240)
        .map(|index| [0, 1, 2].map(|axis| (place(index)[axis] as f64 + 0.5) / f64::from(cells[axis])))
        .collect();
    let sensors: Vec<Value> =
        shares.iter().map(|own| json!({"position": ([0, 1, 2].map(|axis| (own[axis] - 0.5) * SIZE[axis]))})).collect();
    let changes = json!({"sensors": sensors, "incident/0/position": [1.93, 1.42, 1.17], "incident/0/signal/frequency": 70, "solver/check_error": false});
    let traces = solve(&with(&room(3, json!("hard"), 0.25), changes));
    let frequency = |orders: &[usize; 3]| {
        PI * SPEED * (0..3).map(|axis| (orders[axis] as f64 / SIZE[axis]).powi(2)).sum::<f64>().sqrt()
    };
    let mut modes: Vec<[usize; 3]> = (1..240).map(place).collect();
    modes.sort_by(|a, b| frequency(a).total_cmp(&frequency(b)));
    for orders in &modes[..20] {
        let shape = |own: &[f64; 3]| (0..3).map(|axis| (PI * orders[axis] as f64 * own[axis]).cos()).product::<f64>();
        let at = |sample: usize| traces.total.iter().zip(&shares).map(|(trace, own)| trace[sample] * shape(own)).sum();
        let mode: Vec<f64> = (traces.times.partition_point(|&time| time < 0.07)..traces.times.len()).map(at).collect();
        let stride = (0.5 * PI / (frequency(orders) * traces.times[1])) as usize;
        let [omega, rate] = ringing(&mode, traces.times[1], stride);
        assert!(
            (omega / frequency(orders) - 1.0).abs() < 2e-3 && rate.abs() < omega / 2000.0,
            "{orders:?}: {omega}, {rate}"
        );
    }
}

/// Between two ends of the impedance z a plane wave loses (z − 1)/(z + 1) at each, so all its modes decay alike.
#[test]
fn a_duct_between_two_lined_ends_decays_by_their_reflection() {
    for (dimension, summation) in [(2, "direct"), (2, "split"), (3, "direct")] {
        let changes = json!({
            "obstacles/0/shape/size": &[3.43, 0.5, 0.5][..dimension], "incident/0/position": vector(dimension, [0.9, 0.0]),
            "obstacles/0/patches": [{"where": "abs(x) - 1.7149", "boundary": {"impedance": 19}}],
            "sensors": [{"position": vector(dimension, [-1.0, 0.1])}], "solver": {"summation": summation, "accuracy": 0.03},
        });
        let traces = solve(&with(&room(dimension, json!("hard"), 0.2), changes));
        let window = |from: f64| {
            let weight = |time: f64| (PI * ((time - from) / 0.04).clamp(0.0, 1.0)).sin().powi(2);
            traces
                .times
                .iter()
                .zip(&traces.total[0])
                .map(|(&time, value)| weight(time) * value * value)
                .sum::<f64>()
                .sqrt()
        };
        // Eight reflections lie between the two.
        let loss = window(0.16) / window(0.08) / 0.9f64.powi(8);
        assert!((loss - 1.0).abs() < 0.015, "{dimension}D, {summation}: {loss}");
    }
}

#[test]
#[ignore = "slow"]
fn a_long_run_neither_grows_nor_fills_the_room() {
    let springy = json!({"impedance": {"resistance": 0.4, "mass": 0.009, "stiffness": 180}});
    for (dimension, boundary, [least, most]) in [
        (2, json!("hard"), [0.7, 1.3]),
        (3, json!("hard"), [0.7, 1.3]),
        (3, json!("soft"), [0.6, 1.3]),
        (2, springy.clone(), [0.0, 2e-3]),
        (3, springy, [0.0, 2e-3]),
    ] {
        // The modes of a soft room begin higher.
        let frequency = if boundary == "soft" { 90.0 } else { 40.0 };
        let changes = json!({"solver": {"accuracy": 0.2}, "incident/0/signal/frequency": frequency});
        let fifths =
            peaks_by_fifth(&solve(&with(&room(dimension, boundary.clone(), 80.0 / frequency), changes)).total[0]);
        let left = fifths[4] / fifths[0];
        assert!((least..most).contains(&left), "{dimension}D, {boundary}: {fifths:?}");
    }
}

#[test]
fn the_split_is_refused_where_a_room_would_sum_up_its_drift() {
    for dimension in [2, 3] {
        let scenario = with(&room(dimension, json!("hard"), 2.0), json!({"solver": {"summation": "split"}}));
        let error = try_solve(&scenario, echofront::Backend::Cpu).unwrap_err().to_string();
        assert_mentions(&error, &["solver.summation", "hardly absorbs", "Remove this key"]);
    }
}

/// Longer runs measure how their sums treat a uniform field, which in 2D has a tail.
#[test]
fn the_beginning_of_a_run_does_not_depend_on_its_length() {
    for (dimension, boundary) in [(2, json!({"absorption": 0.7})), (3, json!({"absorption": 0.7})), (3, json!("hard"))]
    {
        let solver = json!({"solver": {"summation": "direct", "accuracy": 0.1, "check_error": false}, "time/step": 7e-4, "obstacles/0/element_size": 0.7});
        let until = |end: f64| solve(&with(&room(dimension, boundary.clone(), end), solver.clone()));
        let short = until(0.1);
        for end in [0.15, 0.2, 0.25, 0.5] {
            let gap = distance(&short, &until(end), total);
            assert!(gap < 1e-3, "{dimension}D, {boundary}, until {end}: {gap}");
        }
    }
}

#[test]
fn a_source_and_a_sensor_may_change_places_among_any_walls() {
    let table = Workspace::new();
    table.write("a.csv", "Band (Hz);Absorption (%)\n31,5;10\n63;20\n125;45\n250;70\n");
    for (dimension, boundary) in [
        (3, json!({"absorption": {"file": table.path("a.csv")}})),
        (2, json!({"impedance": {"flow_resistivity": 1e4, "thickness": 0.1}})),
        (3, json!({"impedance": {"flow_resistivity": 2e4}})),
        (2, json!("soft")),
    ] {
        let places = [[0.9, 0.4], [-1.4, -0.7]].map(|own| vector(dimension, own));
        let [there, back] = [0, 1].map(|from: usize| {
            let changes = json!({"medium/density": 1.2, "incident/0/position": places[from], "sensors": [{"position": places[1 - from]}]});
            with(&room(dimension, boundary.clone(), 0.1), changes)
        });
        assert_alike(&there, &back, total);
    }
}

#[test]
fn a_table_of_absorption_reads_as_data_sheets_have_it() {
    let space = Workspace::new();
    space.write("s.json", room(2, json!({"absorption": {"file": "a.csv"}}), 0.1).to_string());
    for table in [
        "frequency,absorption\n250,0.1\n500,0.2\n1000,0.3\n2000,0.4\n",
        "f;alpha\n250;0,1\n500;0,2\n1k;0,3\n2k;0,4\n",
        "250 Hz,0.1\n500 Hz,0.2\n1 kHz,0.3\n2kHz,0.4\n",
        "Material,250,500,1k,2k\ncarpet,0.1,0.2,0.3,0.4\n",
        "250 Hz\t500 Hz\t1 kHz\t2 kHz\n0.1\t0.2\t0.3\t0.4\n",
    ] {
        assert_mentions(&space.write("a.csv", table).succeed("check s.json"), &["absorbs 0.100, 0.200, 0.300, 0.400"]);
    }
    space.write("a.csv", "Material,250,500,1k\ncarpet,0.1,0.2,0.3\nwood,0.1,0.1,0.1\n");
    assert_mentions(&space.exit_with(2, "check s.json"), &["a.csv:1", "one material"]);
}

/// A box as a part of an OBJ file, after so many vertices. Its top is in a group of its own.
fn box_text([low, high]: [[f64; 3]; 2], before: usize, [sides, top]: [&str; 2]) -> String {
    let corner = |index: usize| [0, 1, 2].map(|axis| [low, high][index >> (2 - axis) & 1][axis]);
    let vertices = (0..8).map(corner).map(|[x, y, z]| format!("v {x} {y} {z}\n"));
    let faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
    let faces = faces.iter().enumerate().map(|(index, face)| {
        let [a, b, c, d] = face.map(|own| own + before + 1);
        format!("g {}\nf {a} {b} {c} {d}\n", if index == 5 { top } else { sides })
    });
    vertices.chain(faces).collect()
}

#[test]
fn a_mesh_of_the_air_is_a_room_with_its_furniture() {
    let (space, walls) = (Workspace::new(), box_text([[-2.0, -1.5, -1.25], [2.0, 1.5, 1.25]], 0, ["wall", "Ceiling"]));
    let ceiling = json!({"group": "ceiling", "boundary": {"absorption": 0.6}});
    let lined = with(&room(3, json!("hard"), 0.09), json!({"obstacles/0/patches": [ceiling]}));
    // The second stands on the floor.
    for (bottom, planes) in
        [(-0.5, json!([])), (-1.25, json!([{"normal": [0, 0, 1], "point": [0, 0, -1.25], "boundary": "hard"}]))]
    {
        space.write(
            "air.obj",
            walls.clone() + &box_text([[-1.0, 0.0, bottom], [0.0, 1.0, bottom + 1.0]], 8, ["sofa"; 2]),
        );
        let of_file = json!({
            "obstacles/0/shape": {"type": "mesh", "file": space.path("air.obj")},
            "obstacles/0/patches": [ceiling, {"group": "sofa", "boundary": {"absorption": 0.8}}],
        });
        let sofa = json!({"shape": {"type": "box", "size": [1, 1, 1], "center": [-0.5, 0.5, bottom + 0.5]}, "boundary": {"absorption": 0.8}});
        let of_shapes = json!({"obstacles": [lined["obstacles"][0], sofa], "planes": planes});
        let [file, shapes] = [of_file, of_shapes].map(|changes| solve(&with(&lined, changes)));
        let gap = distance(&file, &shapes, total);
        assert!(gap < 0.01, "{bottom}: {gap}");
    }
}

#[test]
fn a_body_and_a_source_move_in_a_room_under_either_summation() {
    let lined = room(2, json!({"absorption": 0.5}), 0.08);
    let ball = json!({"shape": {"type": "circle", "radius": 0.3, "center": [-1.2, 0.8]}, "boundary": "hard", "motion": {"velocity": [15, 0]}});
    let moving = with(&lined, json!({"obstacles": [lined["obstacles"][0], ball], "incident/0/velocity": [-5, -8]}));
    let [split, direct] = ["split", "direct"].map(|own| with(&moving, json!({"solver/summation": own})));
    assert_alike(&split, &direct, total);
}

#[test]
fn a_recording_sounds_as_it_does_from_the_source_and_the_decay_is_near_sabines() {
    let (space, rate) = (Workspace::new(), 2000);
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: rate,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut file = hound::WavWriter::create(space.path("say.wav"), format).unwrap();
    for time in (0..600).map(|index| f64::from(index) / f64::from(rate)) {
        file.write_sample(((TAU * time * (35.0 + 30.0 * time)).sin() * (PI * time / 0.3).sin().powi(2)) as f32)
            .unwrap();
    }
    file.finalize().unwrap();
    let lined = with(&room(3, json!({"absorption": 0.2}), 0.9), json!({"medium/density": 1.2}));
    let output = json!({"output": {"formats": ["reverberation"], "recording": {"file": "say.wav"}}});
    let printed = space.write("s.json", with(&lined, output).to_string()).succeed("run s.json --out o");
    let scale =
        printed.lines().find(|line| line.contains("the recording is played")).unwrap().split("a field of ").nth(1);
    let scale: f64 = scale.unwrap().split(' ').next().unwrap().parse().unwrap();
    let direct = solve(&with(
        &lined,
        json!({"incident/0/signal": {"type": "file", "file": space.path("say.wav")}, "time/end": 0.5}),
    ));
    let heard = ["1-sensor0", "2-sensor1"].map(|name| {
        let mut file = hound::WavReader::open(space.path(format!("o/sensor-{name}.recording.wav"))).unwrap();
        let samples: Vec<i32> = file.samples().map(Result::unwrap).collect();
        direct
            .times
            .iter()
            .map(|time| scale * f64::from(samples[(48e3 * time).round() as usize]) / 8_388_607.0)
            .collect()
    });
    let gap = relative_gap(&heard, &direct.total);
    assert!(gap < 0.03, "{gap}");

    // Below the first few modes a room rings up to half as long again as a diffuse one.
    let sabine = 24.0 * 10f64.ln() * 30.0 / (SPEED * 0.2 * 59.0);
    let rows = numbers(&space.read("o/reverberation.csv"));
    assert_eq!(rows.iter().filter(|row| row[0] == 62.5).count(), 2);
    for row in rows.iter().filter(|row| row[0] == 62.5) {
        assert!((row[7] / sabine - 1.0).abs() < 0.005 && (1.0..1.5).contains(&(row[3] / sabine)), "{row:?}");
    }
    assert!(
        !pixels(space.path("o/decay_curves.png")).is_empty() && space.path("o/sensor-1-sensor0.impulse.wav").exists()
    );
    space.succeed("run s.json --out short --no-pictures --set time.end=0.16");
    assert!(numbers(&space.read("short/reverberation.csv")).iter().all(|row| row[3].is_nan()));
}

#[test]
#[ignore = "slow"]
fn an_expansion_chamber_has_the_loss_of_plane_waves() {
    let space = Workspace::new();
    space.succeed("run muffler --out o --no-pictures --set solver.check_error=false");
    let rows = numbers(&space.read("o/transmission_loss.csv"));
    let low: Vec<_> = rows.iter().filter(|row| (100.0..650.0).contains(&row[0])).collect();
    assert!(low.len() > 50);
    for row in low {
        let theory = 10.0 * (1.0 + (0.5 * (9.0 - 1.0 / 9.0) * (TAU * row[0] * 0.4 / SPEED).sin()).powi(2)).log10();
        assert!((row[1] - theory).abs() < 0.5, "{row:?} against {theory}");
    }
}

#[test]
fn what_a_room_cannot_have_is_refused() {
    let hard = room(3, json!("hard"), 0.1);
    for (changes, parts) in [
        (json!({"incident/0/position": [3, 0, 0]}), &["incident.0", "room"][..]),
        (json!({"sensors/1/position": [0, 0, 2]}), &["sensor1", "outside the room"]),
        (json!({"incident/0": ball(3, 1.0)["incident"][0]}), &["incident.0", "room"]),
        (json!({"obstacles/0/motion/velocity": [1, 0, 0]}), &["obstacles.0.inside", "at rest"]),
        (json!({"medium/speed": "343 + z"}), &["uniform medium"]),
        (json!({"obstacles/0/boundary": {"absorption": 30}}), &["absorption", "0 to 1"]),
        (json!({"output/far_field": {}}), &["no sound leaves a room"]),
        (json!({"incident/0/velocity": [1, 0, 0], "output/formats": ["reverberation"]}), &["no one response"]),
    ] {
        assert_refused(&with(&hard, changes), parts);
    }
}
