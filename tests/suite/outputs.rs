//! What a finished run offers: rendering again, data for other tools, comparisons and the report.

use crate::exact::Ball;
use crate::support::*;
use nalgebra::Complex;
use serde_json::json;
use std::f64::consts::TAU;

fn rows(space: &Workspace, file: &str) -> Vec<Vec<f64>> {
    space.read(file).lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[test]
fn render_gives_what_a_new_run_would_without_its_inputs() {
    let space = Workspace::new();
    space.write("wedge.csv", "1,0\n-0.8,-0.7\n-0.6,0.8\n");
    let scenario = with(
        &ball(2, 0.8),
        json!({"obstacles/0/shape": {"type": "curve", "file": "wedge.csv"}, "solver/accuracy": 0.05}),
    );
    space.write("s.json", scenario.to_string()).succeed("run s.json --out a --no-pictures");
    space.succeed("run s.json --out b --no-pictures --set sensors.0.position=[0,-3]");
    ["wedge.csv", "a/input-1-wedge.csv"].iter().for_each(|file| std::fs::remove_file(space.path(file)).unwrap());
    space.succeed("render a --sensor below=0,-3 --time 4,5 --set output.slices.0.field=total");
    let column = |file: &str, index: usize| vec![rows(&space, file).iter().map(|row| row[index]).collect::<Vec<f64>>()];
    assert!(relative_gap(&column("a/render-1/sensors.csv", 4), &column("b/sensors.csv", 1)) < 1e-6);
    assert!(space.json("a/render-1/summary.json")["seconds"]["march"].is_null());
    space.write("wedge.csv", "1,0\n-0.8,-0.7\n-0.6,0.8\n");
    space.succeed(r#"run s.json --out c --set output.slices=[{"times":[4,5],"field":"total"}]"#);
    assert!(pixels(space.path("a/render-1/slice-2.png")) == pixels(space.path("c/slice-2.png")));
    assert_mentions(&space.exit_with(2, "render a --set time.end=3"), &["would change the solution"]);
    assert_mentions(&space.exit_with(2, "render a --out a --force"), &["own folder"]);
}

#[test]
fn the_far_field_matches_the_exact_series() {
    for (dimension, boundary, directions) in [(3, "soft", 8), (3, "hard", 180), (2, "soft", 180), (2, "hard", 8)] {
        let space = Workspace::new();
        let far = json!({
            "output/far_field": {"directions": directions, "frequencies": [0.2, 0.5]}, "time/end": 16, "solver/accuracy": 0.003,
            "obstacles/0/boundary": boundary,
        });
        space.write("s.json", with(&ball(dimension, 0.5), far).to_string()).succeed("run s.json --out o --no-pictures");
        let ball = Ball { dimension, hard: boundary == "hard" };
        for row in rows(&space, "o/far_field.csv") {
            let response = ball.response(Complex::new(1e-12, TAU * row[0]), 1e5, row[1].to_radians().cos());
            let exact = response.norm() * 1e5f64.powf(0.5 * (dimension - 1) as f64);
            assert!(
                (row[2] / exact - 1.0).abs() < 0.01 && (row[3] - 20.0 * row[2].log10()).abs() < 1e-5,
                "{dimension}D, {boundary}: {row:?} against {exact}"
            );
        }
    }
}

/// A soft body cancels an enclosed source, so its far field is that of a fixed point, whatever it does itself.
#[test]
fn the_far_field_of_a_moving_body_is_that_of_the_source_that_it_cancels() {
    let slab = json!({"scheme": "slab", "formulation": "kirchhoff", "smoothing": false});
    for (changes, tolerance) in [
        (
            json!({"obstacles/0/shape": {"type": "ellipsoid", "radii": [1, 0.7, 0.6]}, "obstacles/0/motion/spin": [0, 0, 0.5]}),
            0.01,
        ),
        (json!({"obstacles/0/motion/scale": "1 + 0.2*sin(t)"}), 0.01),
        (json!({"solver": slab, "obstacles/0/vertices": 300, "time/step": 0.1}), 0.03),
    ] {
        let far = json!({"output/far_field": {"directions": 90, "frequencies": [0.2], "plane": "xy"}, "time/end": 10});
        let (space, scenario) = (Workspace::new(), with(&with(&enclosed(3, 0.7), far), changes));
        space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures");
        let amplitudes: Vec<f64> = rows(&space, "o/far_field.csv").iter().map(|row| row[2]).collect();
        // The reference is the source's field at the centre, so the pattern is the distance between the two.
        let gap = relative_gap(std::slice::from_ref(&amplitudes), &[vec![amplitudes.iter().sum::<f64>() / 90.0; 90]]);
        assert!(
            gap < tolerance && (amplitudes[0] / 0.15f64.hypot(0.1) - 1.0).abs() < 2.0 * tolerance,
            "{gap:e}, {} for {scenario}",
            amplitudes[0]
        );
    }
}

#[test]
fn the_echo_of_a_tone_peaks_at_the_doppler_frequency_in_the_spectrum_and_the_wav_file() {
    let space = Workspace::new();
    let scenario = with(
        &ball(3, 1.0),
        json!({
            "obstacles/0/motion/velocity": [0.3, 0, 0], "time/end": 130, "sensors": [{"name": "../back", "position": [-10, 0, 0]}],
            "incident/0/signal": {"type": "gaussian", "delay": 28, "width": 8, "frequency": 0.5},
            "output": {"formats": ["spectra", "wav"], "wav_speed": 1000},
        }),
    );
    space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures");
    let exact = 0.5 * 0.7 / 1.3;
    let loudest = rows(&space, "o/spectra.csv").into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    assert!((loudest[0] / exact - 1.0).abs() < 0.005, "{loudest:?}");
    let sound: Vec<i32> =
        hound::WavReader::open(space.path("o/sensor-1-_.._back.wav")).unwrap().samples().map(Result::unwrap).collect();
    let rises: Vec<usize> =
        (1..sound.len()).filter(|&i| sound[i - 1] < 0 && sound[i] >= 0 && sound[i] - sound[i - 1] > 30_000).collect();
    let frequency = 48_000.0 * (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0]) as f64;
    assert!(
        sound.len() == 6241 && (frequency / (1000.0 * exact) - 1.0).abs() < 0.005,
        "{frequency} Hz in {} samples",
        sound.len()
    );
}

#[test]
fn every_picture_and_format_is_written_and_names_stay_text() {
    let space = Workspace::new();
    let output = json!({
        "slices": [{"pixels": 100, "view": true}, {"frames": 3, "pixels": 100, "band": 1}], "density": [4], "far_field": {"directions": 4},
        "formats": ["vtk", "npz", "spectra", "spectrogram"],
    });
    let scenario = with(
        &ball(3, 1.0),
        json!({"description": "<script>x</script>", "obstacles/0/name": "a<b>&\"", "obstacles/0/vertices": 20, "output": output}),
    );
    space.write("s.json", scenario.to_string()).succeed("run s.json --out o");
    let page = space.read("o/report.html");
    assert!(!page.contains("<script>") && !page.contains("a<b>") && page.contains("a&lt;b&gt;&amp;&quot;"));
    for name in ["sensors", "slice", "view", "animation-1", "density", "far_field", "spectra", "spectrogram-3"] {
        assert!(page.contains(&format!(". <code>{name}.png</code></figcaption>")), "{name}");
    }
    assert!(
        !page.contains("alt=\"\"")
            && page.matches("<img").count() == page.matches("data:image/png;base64,iVBOR").count()
    );
    let slice: Vec<f64> = serde_json::from_value(space.json("o/preview.json")["values"].clone()).unwrap();
    let far_field = rows(&space, "o/far_field.csv");
    assert_pinned(&[peak(&slice), far_field[0][2], far_field[2][2]], &[0.7875, 1.429, 0.5931], 0.01);
    let film =
        png::Decoder::new(std::io::BufReader::new(std::fs::File::open(space.path("o/animation-1.png")).unwrap()))
            .read_info()
            .unwrap();
    assert_eq!(film.info().animation_control.unwrap().num_frames, 3);
    assert_mentions(
        &(space.read("o/slice2.pvd") + &space.read("o/surface-0003.vtu")),
        &["file=\"slice2-0002.vtu\"", "NumberOfPoints=\"74\" NumberOfCells=\"36\""],
    );
    let mut archive = zip::ZipArchive::new(std::fs::File::open(space.path("o/results.npz")).unwrap()).unwrap();
    let mut bytes = Vec::new();
    std::io::copy(&mut archive.by_name("scattered.npy").unwrap(), &mut bytes).unwrap();
    let table = rows(&space, "o/sensors.csv");
    assert_mentions(&String::from_utf8_lossy(&bytes[..128]), &[&format!("'shape': (3,{},)", table.len())]);
    assert!((f64::from_ne_bytes(bytes[128 + 8 * 100..][..8].try_into().unwrap()) / table[100][1] - 1.0).abs() < 1e-6);
}

#[test]
fn a_sweep_runs_each_member_once_and_compares_them() {
    let space = Workspace::new();
    let sweep = "sweep mach-study --vary U=0,0.3,min(0.6,1) --set obstacles.0.vertices=20 --set time.step=0.1 --set solver.check_error=false --out s";
    space.succeed(&format!("{sweep} --member 1"));
    assert!(
        space.path("s/1-U=0.3/sensors.csv").exists()
            && !space.path("s/0-U=0").exists()
            && !space.path("s/sheet.png").exists()
    );
    assert_mentions(
        &space.succeed(&format!("{sweep} --recentre")),
        &["U = 0: done", "U = 0.3: finished already", "U = min(0.6,1): done"],
    );
    space.succeed("compare s/0-U=0 s/1-U=0.3 --out c");
    space.succeed("run mach-study --set U=0.3 --set obstacles.0.vertices=20 --set time.step=0.1 --set solver.check_error=false --out alone");
    assert_eq!(space.read("s/1-U=0.3/sensors.csv"), space.read("alone/sensors.csv"));
    // Each run's curve has a colour of its own, far from grey, on many pixels.
    let curves = ["s/wavefronts.png", "s/sensor-2-comoving.png", "c/sensor-1-fixed.png"].map(|file| {
        let mut counts = std::collections::BTreeMap::<[u8; 3], usize>::new();
        let of_curves = [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167]];
        let coloured = pixels(space.path(file)).into_iter().filter(|rgb| of_curves.contains(rgb));
        coloured.for_each(|rgb| *counts.entry(rgb).or_default() += 1);
        counts.values().filter(|&&count| count > 200).count()
    });
    assert_eq!(curves, [3, 3, 2]);
    assert!(pixels(space.path("s/sheet.png")).len() > pixels(space.path("c/sheet.png")).len());
    assert_mentions(&space.exit_with(2, &format!("{sweep} --set time.end=3")), &["another scenario", "`time.end`"]);
    assert_mentions(&space.exit_with(2, &format!("{sweep} --member 3")), &["count from 0"]);
}
