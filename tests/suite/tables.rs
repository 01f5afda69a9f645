//! Tables from flow solvers, impedance tubes and surveys mean what their headings say.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// A table with this `header`, and a row for each index.
fn table(header: &str, count: u32, row: impl Fn(f64) -> Vec<f64>) -> String {
    let line = |index: u32| row(index.into()).iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
    format!("{header}\n{}", (0..count).map(line).collect::<String>())
}

fn open_air(source: Value, end: f64) -> Value {
    json!({
        "medium": {"speed": 343, "density": 1.2}, "time": {"end": end, "step": 1e-4}, "incident": [source],
        "sensors": [{"position": [1.5, 0.4, -0.8]}, {"position": [-0.3, 2, 1]}],
    })
}

#[track_caller]
fn assert_same(scenario: &Value, reference: &Value, tolerance: f64) {
    let gap = distance(&solve(scenario), &solve(reference), total);
    assert!(gap < tolerance, "{gap:e}: {scenario}");
}

fn checked(space: &Workspace, scenario: &Value) -> String {
    space.write("s.json", scenario.to_string()).succeed("check s.json")
}

#[test]
fn a_path_is_read_by_its_headings_and_units_and_the_report_says_how() {
    let space = Workspace::new();
    let moving = |keyframes: Value| {
        let signal = json!({"type": "ricker", "frequency": 200, "delay": 0.008});
        open_air(
            json!({"type": "point", "position": [0, 0, 0], "signal": signal, "motion": {"keyframes": keyframes}}),
            0.03,
        )
    };
    let reference = moving(json!({"rows": [[-0.1, -3, 0.5, 0], [0, 0, 0.5, 0], [0.1, 3, 0.5, 0]]}));
    let logged = moving(json!({"file": space.path("path.csv")}));
    space.write(
        "path.csv",
        table("y,x,time,z,x velocity\nm,mm,ms,m,m/s", 3, |i| vec![0.5, 3e3 * (i - 1.0), 100.0 * (i - 1.0), 0.0, 30.0]),
    );
    assert_same(&logged, &reference, 1e-9);
    let uses = ["`time` is the time in ms, times 0.001", "`y` is the y", "not read: `x velocity`"];
    assert_mentions(&checked(&space, &logged), &uses);
    space.succeed("run s.json --out o --no-pictures");
    assert_mentions(&space.read("o/report.html"), &["is the time in ms"]);

    space.write("path.csv", table("time,north,east,down", 3, |i| vec![i, 0.0, 0.0, 0.0]));
    assert_refused(&logged, &["path.csv:2", "`north`", "`columns`"]);
    space.write(
        "path.csv",
        table("t,x,y,z,yaw (rad),pitch (rad),roll (rad)", 3, |i| vec![i, 0.0, 0.0, 0.0, i, 0.0, 0.0]),
    );
    assert_refused(&logged, &["`rotation`"]);
    assert_refused(
        &with(&logged, json!({"incident/0/motion/keyframes/rotation": "yaw_pitch_roll_degrees"})),
        &["in radians"],
    );
}

#[test]
fn a_force_with_a_column_for_each_axis_is_the_sum_of_three() {
    let space = Workspace::new();
    let pulse = |axis: usize| json!({"type": "gaussian", "width": 0.002, "delay": 0.008 + 0.002 * axis as f64, "amplitude": axis + 1});
    let force = |t: f64, axis: usize| (axis + 1) as f64 * (-((t - 0.008) / 0.002 - axis as f64).powi(2)).exp();
    let along = |axis: usize| json!({"type": "force", "position": [0, 0, 0], "direction": ([0, 1, 2].map(|own| u8::from(own == axis))), "signal": pulse(axis)});
    let scene = json!({"planes": [{"normal": [0, 0, 1], "point": [0, 0, -1], "boundary": "hard"}], "incident": ([0, 1, 2].map(along))});
    let reference = with(&open_air(json!({}), 0.035), scene);
    let source =
        json!({"type": "force", "position": [0, 0, 0], "signal": {"type": "file", "file": space.path("force.dat")}});
    let from_file = with(&reference, json!({"incident": [source]}));
    let layouts: [(&str, &str); 5] = [
        (
            "# Force\n# CofR : (0 0 0)\n# Time\t(total_x total_y total_z)\t(pressure_x pressure_y pressure_z)",
            "T\t(F)\t(H)",
        ),
        ("# Forces\n# Time forces(pressure viscous) moments(pressure viscous)", "T ((H) (H)) ((F) (F))"),
        ("# Time pressure_x pressure_y pressure_z total_x total_y total_z", "T H F"),
        ("Fx [N] Fy [N] Fz [N] t [s]", "F T"),
        ("", "T (F)"),
    ];
    for (header, layout) in layouts {
        let row = |index: u32| {
            let t = 1e-4 * f64::from(index);
            let vector = |share: f64| [0, 1, 2].map(|axis| format!("{:.6e}", share * force(t, axis))).join(" ");
            layout.replace('T', &t.to_string()).replace('F', &vector(1.0)).replace('H', &vector(0.5)) + "\n"
        };
        space.write("force.dat", format!("{header}\n{}", (0..250).map(row).collect::<String>()));
        assert_same(&from_file, &reference, 2e-3);
    }
    let sunk = with(&along(0), json!({"position": [0, 0, -2]}));
    assert_refused(&with(&reference, json!({"incident": [source, sunk]})), &["incident.1", "behind plane"]);
    space.write("force.dat", "# Moment\n# Time (total_x total_y total_z)\n0 (0 0 0)\n1 (1 0 0)\n");
    assert_refused(&from_file, &["moments"]);
    assert_refused(&with(&from_file, json!({"incident/0/signal": pulse(0)})), &["`direction`"]);
}

#[test]
fn a_loading_takes_only_the_columns_that_are_loads() {
    let space = Workspace::new();
    let propeller = |name: &str, header: &str, row: &dyn Fn(f64, f64) -> Vec<f64>| {
        space.write(name, table(header, 13, |i| row(0.03 + 0.01 * i, 2.0 + i * (12.0 - i))));
        open_air(
            json!({"type": "propeller", "position": [0, 0, 0], "radius": 0.15, "rpm": 7000, "loading": {"file": space.path(name)}}),
            0.03,
        )
    };
    let clean = propeller("clean.csv", "radius,thrust,drag", &|r, t| vec![r, t, 0.2 * t]);
    assert_same(
        &propeller("a.csv", "r (mm),a,ap,dT/dr,tangential", &|r, t| vec![1e3 * r, 0.3, 0.02, t, 0.2 * t]),
        &clean,
        1e-6,
    );
    assert_same(
        &propeller("b.csv", "r/R,lift,drag,thrust,torque", &|r, t| vec![r / 0.15, t, 1.0, t, 0.2 * t * r]),
        &clean,
        1e-6,
    );
    assert_refused(&propeller("c.csv", "r,lift,drag,thrust", &|r, t| vec![r, t, 1.0, t]), &["`drag`", "`columns`"]);

    let alone = propeller("thrust.csv", "r,dT/dr", &|r, t| vec![r, t]);
    assert_same(&alone, &propeller("d.csv", "r,thrust,drag", &|r, t| vec![r, t, 0.0]), 1e-9);
    assert_mentions(&checked(&space, &alone), &["no `drag` or `torque`"]);
    let torque = json!({"incident/0/torque": 0.1});
    assert_same(
        &with(&alone, torque.clone()),
        &with(&propeller("e.csv", "r,thrust,torque", &|r, t| vec![r, t, t]), torque),
        1e-6,
    );
}

#[test]
fn a_wall_is_the_same_in_every_form_of_its_table() {
    let space = Workspace::new();
    let lined = |impedance: Value| {
        with(&scene(2), json!({"medium/density": 400, "obstacles/0/boundary": {"impedance": impedance}}))
    };
    let (reference, from_file) =
        (json!({"resistance": 0.6, "mass": 0.5, "stiffness": 1}), json!({"file": space.path("z.csv")}));
    let reference = solve(&lined(reference));
    type Parts = fn(f64, f64) -> Vec<f64>;
    let admittance: Parts = |r, x| vec![r / (r * r + x * x), -x / (r * r + x * x)];
    let forms: [(&str, Parts); 11] = [
        ("f,X,R", |r, x| vec![x, r]),
        ("frequency,admittance_real,admittance_imag", admittance),
        ("f,Re(Y),Im(Y)", admittance),
        ("# Normalised admittance\nf,real,imag", admittance),
        ("f,G,B", admittance),
        ("f,conductance,susceptance", admittance),
        ("f,|Z|,phase", |r, x| vec![r.hypot(x), x.atan2(r).to_degrees()]),
        ("f,phase,magnitude", |r, x| vec![x.atan2(r), r.hypot(x)]),
        ("f,admittance magnitude,admittance phase (deg)", |r, x| vec![1.0 / r.hypot(x), -x.atan2(r).to_degrees()]),
        ("f,Re(R),Im(R)", |r, x| [r * r + x * x - 1.0, 2.0 * x].map(|own| own / ((r + 1.0).powi(2) + x * x)).into()),
        ("f,absorption,Re(R),Im(R),Re(Z) [Pa s/m],Im(Z) [Pa s/m]", |r, x| vec![0.5, 0.0, 0.0, 400.0 * r, 400.0 * x]),
    ];
    let write = |header: &str, parts: &dyn Fn(f64, f64) -> Vec<f64>| {
        let row = |f: f64| [vec![f], parts(0.6, 0.5 * TAU * f - 1.0 / (TAU * f))].concat();
        space.write("z.csv", table(header, 24, |i| row(0.005 * 1.26f64.powf(i))));
    };
    let assert_is_the_wall = |impedance: &Value, what: &str| {
        let gap = distance(&solve(&lined(impedance.clone())), &reference, scattered);
        assert!(gap < 2e-3, "{what}: {gap:e}");
    };
    for (header, parts) in forms {
        write(header, &parts);
        assert_is_the_wall(&from_file, header);
    }
    write("f,resistance,reactance", &|r, x| vec![r, -x]);
    assert_refused(&lined(from_file.clone()), &["not causal", "`time_dependence`"]);
    assert_is_the_wall(&with(&from_file, json!({"time_dependence": "exp(-iwt)"})), "the other sign");
    write("f,resistance,reactance", &|r, x| vec![if x < -20.0 { -0.1 } else { r }, x]);
    assert_is_the_wall(&from_file, "a negative resistance");
    assert_mentions(&checked(&space, &lined(from_file.clone())), &["slightly negative in 3 row"]);
    write("f,resistance,reactance", &|r, x| vec![400.0 * r, 400.0 * x]);
    assert_refused(&lined(from_file.clone()), &["Pa s/m", "`unit`"]);
    assert_is_the_wall(&with(&from_file, json!({"unit": 400})), "in Pa s/m");
    write("f,absorption,transmission", &|r, _| vec![r, 0.1]);
    assert_refused(&lined(from_file), &["`absorption`", "`columns`"]);
}

#[test]
fn a_cast_gives_its_profile_however_the_probe_moved() {
    let space = Workspace::new();
    let submerged = |name: &str| {
        let medium = json!({"speed": {"profile": space.path(name)}, "incident_speed": 1});
        let changes = json!({"obstacles/0/shape/center": [0, -5], "sensors": [{"position": [-2, -5]}], "medium": medium, "solver/summation": "direct"});
        with(&ball(2, 1.0), changes)
    };
    let speed = |depth: f64| 1.0 + 0.001 * depth * depth;
    let cast = |depths: &[f64]| {
        table("Depth (m),Sound speed (m/s)", depths.len() as u32, |i| {
            vec![depths[i as usize], speed(depths[i as usize])]
        })
    };
    space.write("plain.csv", cast(&[0.0, 2.0, 4.0, 6.0, 8.0, 10.0]));
    let reference = solve(&submerged("plain.csv")).scattered;
    let casts: [&[f64]; 4] = [
        &[0.0, 0.0, 2.0, 4.0, 4.0, 4.0, 6.0, 8.0, 10.0, 10.0],
        &[0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 10.0, 9.0, 5.0, 1.0],
        &[0.5, 2.0, 0.0, 2.0, 4.0, 3.8, 6.0, 8.0, 10.0],
        &[6.0, 8.0, 10.0, 8.0, 6.0, 4.0, 2.0, 0.0],
    ];
    for depths in casts {
        space.write("cast.csv", cast(depths));
        assert!(relative_gap(&solve(&submerged("cast.csv")).scattered, &reference) < 1e-6, "{depths:?}");
    }
    let rows: String = (0..6).map(|i| format!("{} {} /\n", 2 * i, speed(f64::from(2 * i)))).collect();
    space.write("sea.env", format!("'A sea'\n50.0\n1\n'CVW'\n51 0.0 10.0\n{rows}'A' 0.0\n10.0 1600 0 1.8 /\n1\n5 /\n"));
    assert_eq!(solve(&submerged("sea.env")).scattered, reference);
    space.write("cast.csv", cast(&[0.0, 8.0, 2.0, 6.0, 4.0, 10.0]));
    assert_refused(&submerged("cast.csv"), &["cast.csv:4", "Sort the rows"]);
    space.write("cast.csv", "depth,speed\n0,1\n5,1.02\n10,1.04\n5,1.06\n0,1.08\n");
    assert_refused(&submerged("cast.csv"), &["cast.csv:6", "Keep one leg"]);
}

#[test]
fn mirror_images_do_not_leave_a_profile() {
    let space = Workspace::new();
    space.write("air.csv", "height,speed\n0,1\n10,1.05\n");
    let medium = json!({"speed": {"profile": space.path("air.csv")}, "incident_speed": 1});
    let outdoors = with(&scene(2), json!({"medium": medium, "planes": [{"normal": [0, 1], "boundary": "hard"}]}));
    assert!(!checked(&space, &outdoors).contains("outside the profile"));
    assert_mentions(
        &checked(&space, &with(&outdoors, json!({"incident/0/position": [-3, 12]}))),
        &["outside the profile"],
    );
}
