//! The levels on the bodies and around them, and what the report makes of them.

use crate::propellers::installed;
use crate::support::*;
use serde_json::{Value, json};

fn run(scenario: &Value, flags: &str) -> Workspace {
    let space = Workspace::new();
    space.write("s.json", scenario.to_string()).succeed(&format!("run s.json --out o --backend cpu {flags}"));
    space
}

/// The level at the node that is nearest to a `place`, at the first frequency.
fn on_skin(space: &Workspace, place: [f64; 3]) -> Vec<f64> {
    let rows = numbers(&space.read("o/surface_levels.csv"));
    let gap = |row: &&Vec<f64>| (0..3).map(|axis| (row[2 + axis] - place[axis]).powi(2)).sum::<f64>();
    rows.iter().filter(|row| row[0] == rows[0][0]).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap().clone()
}

#[test]
fn the_level_on_the_skin_is_that_of_a_sensor_there() {
    let tone = json!({"type": "formula", "formula": "(1 - exp(-(t/4)^4))*sin(pi*t/2)"});
    let pulse =
        with(&scene(2), json!({"medium/density": 1, "output": {"frequencies": [0.25], "slices": []}, "time/end": 24}));
    let flying = json!({"medium/wind": [0, 0, -0.1], "time": {"end": 99, "periodic": true}, "solver/accuracy": 0.05, "output/slices": []});
    for (scenario, place, format, table) in [
        (
            with(&pulse, json!({"incident/0/signal": tone, "time/end": 60})),
            [-0.6, 0.8, 0.0],
            "directivity",
            "directivity-1",
        ),
        (pulse, [0.6, -0.8, 0.0], "directivity", "directivity-1"),
        (with(&installed(), flying), [1.0, 1.0, -1.3], "harmonics", "harmonics"),
    ] {
        let plain = with(&scenario, json!({"output/formats": ["surface_levels"], "solver/check_error": false}));
        let node = on_skin(&run(&plain, "--no-pictures"), place);
        let center = &node[2..2 + scenario["dimension"].as_u64().unwrap_or(3) as usize];
        let heard =
            json!({"sensors": [{"ring": {"center": center, "radius": 1e-9, "count": 1}}], "output/formats": [format]});
        let level = numbers(&run(&with(&plain, heard), "--no-pictures").read(&format!("o/{table}.csv")))[0][2];
        assert!((node[5] - level).abs() < 0.2, "{node:?}, not {level}: {scenario}");
    }
}

/// A force along z has the level 20 lg |sin(elevation)| below its loudest.
#[test]
fn a_sphere_of_sensors_has_the_balloon_of_a_dipole_and_water_has_no_a_weighting() {
    let signal = json!({"type": "ricker", "frequency": 500, "delay": 0.003});
    let sensors = json!([{"name": "<all>", "sphere": {"radius": 9, "count": 100}}, {"ring": {"radius": 9, "count": 25, "normal": [0, 1, 0]}}]);
    let space = run(
        &json!({
            "medium": {"speed": 1500, "density": 1000}, "time": {"end": 0.014}, "sensors": sensors,
            "incident": [{"type": "force", "name": "a & b", "position": [0, 0, 0], "direction": [0, 0, 1], "signal": signal}],
            "output": {"formats": ["levels", "directivity", "wav"], "frequencies": [500], "slices": []},
        }),
        "",
    );
    let rows = numbers(&space.read("o/balloon-1.csv"));
    let on_axis: Vec<f64> = rows.iter().map(|row| row[3] - 20.0 * row[2].to_radians().sin().abs().log10()).collect();
    assert!(rows.len() == 100 && on_axis.iter().all(|own| (own - on_axis[0]).abs() < 0.01), "{on_axis:?}");
    assert!(numbers(&space.read("o/levels.csv"))[..100].iter().all(|row| row[1].is_finite() && row[2].is_nan()));
    let (page, plot) = (space.read("o/report.html"), space.read("o/sensors.svg"));
    let order = ["scene.png", "<h2>Results", "dB re 1 µPa", "balloon-1-1.png", "<audio", "<h2>Resolution"]
        .map(|own| page.find(own).unwrap());
    assert!(
        order.is_sorted()
            && page.contains("directivity_map-1.png")
            && !page.contains("A-weighted")
            && !page.contains("<all>")
    );
    assert!(
        plot.starts_with("<svg") && plot.contains("&lt;all&gt;_1</text>") && space.path("o/directivity-1.svg").exists()
    );
}
