//! A scene with planes against the same scene with its mirror images written out.

use crate::bad_input::assert_refused;
use crate::solids::revolved;
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};

fn plane(dimension: usize, normal: [f64; 2], boundary: &str) -> Value {
    json!({"normal": vector(dimension, normal), "boundary": boundary})
}

/// `scene` on the ground, and without it but with the image of its source.
fn half_and_whole(dimension: usize, ground: &str, changes: Value) -> [Value; 2] {
    let base = with(&scene(dimension), changes);
    let image = source(dimension, [-3.0, -1.5], if ground == "hard" { 1.0 } else { -1.0 });
    [
        with(&base, json!({"planes": [plane(dimension, [0.0, 1.0], ground)]})),
        with(&base, json!({"incident": [base["incident"][0], image]})),
    ]
}

#[test]
fn a_body_that_a_plane_cuts_scatters_as_the_whole_one_does() {
    for dimension in [2, 3] {
        for (ground, boundary) in
            [("hard", json!("soft")), ("soft", json!("hard")), ("hard", json!({"impedance": 1.5}))]
        {
            let [half, whole] = half_and_whole(dimension, ground, json!({"obstacles/0/boundary": boundary}));
            assert_alike(&half, &whole, scattered);
        }
    }
}

#[test]
#[ignore = "slow"]
fn planes_hold_with_motion_media_wind_the_split_and_the_gpu() {
    for changes in [
        json!({"obstacles/0/motion/velocity": [0.08, 0]}),
        json!({"obstacles/0/motion/scale": "1 + 0.05*sin(t)"}),
        json!({"medium/speed": "1 + 0.2*exp(-(x^2 + y^2)/4)"}),
        json!({"medium": {"speed": 1, "density": 1, "wind": [0.3, 0]}}),
        json!({"solver/summation": "split"}),
    ] {
        let [half, whole] = half_and_whole(2, "hard", changes);
        assert_alike(&half, &whole, scattered);
    }
    for summation in ["direct", "split"].into_iter().filter(|_| has_gpu()) {
        let solver = json!({"summation": summation, "accuracy": 0.05, "check_error": false});
        let [half, _] = half_and_whole(3, "soft", json!({"solver": solver}));
        let gap = relative_gap(&try_solve(&half, Backend::Gpu).unwrap().scattered, &solve(&half).scattered);
        assert!(gap < 1e-3, "{summation}: {gap:e}");
    }
}

#[test]
fn a_body_that_rises_has_an_image_that_sinks_and_adds_no_unknowns() {
    let body = |side: f64| json!({"shape": {"type": "sphere", "radius": 0.5, "center": [0, 0, side]}, "motion": {"velocity": [0, 0, 0.06 * side]}});
    let [half, whole] = half_and_whole(3, "hard", json!({"obstacles": [body(1.0)]}));
    let whole = with(&whole, json!({"obstacles": [body(1.0), body(-1.0)]}));
    assert_alike(&half, &whole, scattered);
    let space = Workspace::new();
    let [own, both] = [half, whole].map(|scenario| {
        space.write("s.json", scenario.to_string()).succeed("run s.json --out o --force --no-pictures --backend cpu");
        space.json("o/summary.json")["unknowns"].as_u64().unwrap()
    });
    assert_eq!(2 * own, both);
}

/// All the lags between it and its image grow alike, so stored weights could be blended into any phase of one frequency.
#[test]
fn a_body_that_leaves_the_ground_at_any_speed_still_silences_a_source_within_it() {
    for speed in [0.04, 0.06, 0.09] {
        let changes = json!({
            "obstacles/0": {"shape": {"type": "sphere", "radius": 0.5, "center": [0, 0, 0.8]}, "motion": {"velocity": [0, 0, speed]}},
            "incident/0/signal": {"type": "ricker", "frequency": 0.5, "delay": 8}, "time/end": 20,
            "incident/0/position": [0.05, 0, 0.85], "incident/0/velocity": [0, 0, speed], "sensors/1/position/0": 2,
            "planes": [plane(3, [0.0, 1.0], "hard")], "solver/check_error": false,
        });
        let left = leak(&solve(&with(&scene(3), changes)));
        assert!(left < 0.01, "{speed}: {left:e}");
    }
}

/// The faces of an OBJ from `revolved` whose corners all have no negative coordinate along the `axes`.
fn part_of(file: &str, axes: &[usize]) -> String {
    let is_kept = |vertex: &&str| {
        axes.iter().all(|&axis| vertex.split(' ').nth(axis + 1).unwrap().parse::<f64>().unwrap() > -1e-9)
    };
    let lines: Vec<&str> = file.lines().collect();
    lines.chunks(4).filter(|face| face[..3].iter().all(is_kept)).map(|face| face.join("\n") + "\n").collect()
}

#[test]
fn an_eighth_of_a_mesh_may_be_open_along_three_planes() {
    let (space, profile) = (Workspace::new(), [[0.0, -0.6], [0.8, -0.6], [0.8, 0.0], [0.8, 0.6], [0.0, 0.6]]);
    let file = revolved(&profile, 48, [1.0; 3]);
    space.write("whole.obj", &file).write("eighth.obj", part_of(&file, &[0, 1, 2]));
    let image = |index: usize| {
        let signs = [1, 2, 4].map(|bit| if index & bit == 0 { 1.0 } else { -1.0 });
        with(&source(3, [0.0; 2], signs[1]), json!({"position": [2.0 * signs[0], 1.5 * signs[1], signs[2]]}))
    };
    let base = |name: &str| {
        let sensors = json!([{"position": [0.5, 2, 1]}, {"position": [2.5, 0.5, 0]}]);
        with(
            &scene(3),
            json!({"obstacles/0": {"shape": {"type": "mesh", "file": space.path(name)}}, "sensors": sensors}),
        )
    };
    let planes = [([1, 0, 0], "hard"), ([0, 1, 0], "soft"), ([0, 0, 1], "hard")]
        .map(|(normal, boundary)| json!({"normal": normal, "boundary": boundary}));
    let eighth = with(&base("eighth.obj"), json!({"planes": planes, "incident": [image(0)]}));
    assert_alike(
        &eighth,
        &with(&base("whole.obj"), json!({"incident": (0..8).map(image).collect::<Vec<_>>()})),
        scattered,
    );
}

#[test]
fn a_sheet_may_stand_on_the_ground() {
    let space = Workspace::new();
    for (name, foot) in [("half", 0), ("whole", -1)] {
        space.write(&format!("{name}.csv"), format!("0,{foot}\n0,1\n"));
        space.write(&format!("{name}.obj"), format!("v 0 -1 {foot}\nv 0 1 {foot}\nv 0 1 1\nv 0 -1 1\nf 1 2 3 4\n"));
    }
    for (dimension, kind, ending) in [(2, "curve", "csv"), (3, "mesh", "obj")] {
        let [half, whole] =
            half_and_whole(dimension, "hard", json!({"solver": {"accuracy": 0.02, "check_error": false}}));
        let [half, whole] = [("half", half), ("whole", whole)].map(|(name, scenario)| {
            let shape = json!({"type": kind, "file": space.path(format!("{name}.{ending}")), "sheet": true});
            solve(&with(&scenario, json!({"obstacles/0/shape": shape})))
        });
        let gap = distance(&half, &whole, scattered);
        assert!(gap < 0.02, "{dimension}D: {gap:e}");
    }
}

#[test]
fn a_plane_wave_is_reflected_by_a_tilted_plane_off_the_origin() {
    let wave = |direction: [f64; 2], delay: f64| json!({"type": "plane", "direction": direction, "signal": {"type": "gaussian", "width": 0.6, "delay": delay}});
    let changes = json!({"obstacles/0/shape/center": [1.2, 1.6], "sensors": [{"position": [1.2, 3.6]}, {"position": [3.2, 1.6]}]});
    let (base, down) = (with(&scene(2), changes), wave([0.0, -1.0], 7.0));
    let planes = json!([{"normal": [0.6, 0.8], "point": [1.2, 1.6], "boundary": "hard"}]);
    // Both waves pass the plane's point at t = 5.4.
    let both = with(&base, json!({"incident": [down, wave([0.96, 0.28], 3.8)]}));
    assert_alike(&with(&base, json!({"incident": [down], "planes": planes})), &both, total);
}

#[test]
fn the_far_field_has_the_images_too() {
    let (space, far) = (Workspace::new(), json!({"directions": 8, "frequencies": [0.25]}));
    let [half, whole] = half_and_whole(2, "hard", json!({"output/far_field": far, "time/end": 20})).map(|scenario| {
        space.write("s.json", scenario.to_string()).succeed("run s.json --out o --force --no-pictures --backend cpu");
        numbers(&space.read("o/far_field.csv"))[..5].to_vec()
    });
    // It is relative to the sum of the signals, of which the whole scene has two.
    let [half, whole] = [(half, 1.0), (whole, 2.0)]
        .map(|(rows, signals)| vec![rows.iter().map(|row| signals * row[2]).collect::<Vec<_>>()]);
    assert!(relative_gap(&half, &whole) < 0.01, "{half:?}, {whole:?}");
}

#[test]
fn what_images_cannot_stand_for_is_refused() {
    let ground = plane(3, [0.0, 1.0], "hard");
    let cases: [(Value, &[&str]); 8] = [
        (json!({"obstacles/0/shape/center": [0, 0, -2]}), &["obstacles.0", "behind plane 0", "reverse the normal"]),
        (json!({"sensors/1/position": [0, 0, -3]}), &["sensors", "behind plane 0"]),
        (json!({"incident/0/position": [0, 0, -3]}), &["incident.0", "behind plane 0"]),
        (json!({"planes": [ground, plane(3, [1.0, 1.0], "soft")]}), &["planes.1.normal", "45°", "perpendicular"]),
        (json!({"obstacles/0/motion/velocity": [0, 0, 0.1]}), &["may only slide"]),
        (json!({"medium/wind": [0, 0, 0.1]}), &["blows through this plane"]),
        (json!({"solver/scheme": "slab", "obstacles/0/boundary": "soft"}), &["`slab` does not offer planes"]),
        (json!({"solver/scheme": "volume", "obstacles/0/boundary": "soft"}), &["`volume` does not offer planes"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&with(&scene(3), json!({"planes": [ground]})), changes), parts);
    }
}
