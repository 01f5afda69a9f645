//! The schema says what the parser enforces, and the manual names all that it has.

use crate::ears::head;
use crate::solids::revolved;
use crate::support::*;
use echofront::Scenario;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Scenarios that hold every kind of object between them, each with all of its numbers.
fn samples(space: &Workspace) -> Vec<Value> {
    space.write("body.obj", revolved(&[[0.0, -1.0], [1.0, 0.0], [0.0, 1.0]], 4, [1.0; 3]));
    space.write("curve.csv", "0,0\n1,0\n0,1\n").write("c.csv", "-9,1\n9,1\n").write("p.csv", "0,0\n3,1\n6,0\n");
    space.write("z.csv", "0.1,2,0\n0.2,2,0\n0.4,2,0\n").write("blade.csv", "r,thrust,drag\n0.2,1,1\n1,1,1\n");
    space.write("a.csv", "0.1,0.3\n0.2,0.4\n");
    let base = with(&ball(3, 1.0), json!({"obstacles/0/element_size": 3, "sensors": []}));
    let (shape, signal) = (
        |shape| with(&base, json!({"obstacles/0/shape": shape})),
        |signal| with(&base, json!({"incident/0/signal": signal})),
    );
    let planar = |shape| with(&ball(2, 1.0), json!({"obstacles/0/shape": shape}));
    let (from, to) = ([3, 0, 0], [4, 1, 1]);
    vec![
        with(
            &ball(3, 1.0),
            json!({
                "obstacles/0/vertices": 20, "time/step": 0.2, "medium/incident_speed": 1, "incident/0/signal/repeat": {"period": 20, "count": 2},
                "solver": {"scheme": "slab", "accuracy": 0.1, "smoothing": {"viscosity": 1, "passes": 2}},
                "sensors": [{"line": {"from": from, "to": to, "count": 2}}, {"ring": {"radius": 3, "count": 2}}, {"grid": {"from": from, "to": to, "counts": [1, 1, 1]}}],
                "output": {
                    "slices": [{"time": 1, "pixels": 100, "size": 3, "band": 1}, {"frames": 3, "size": [2, 2]}, {"times": [1]}],
                    "density": [1], "far_field": {"directions": 4, "frequencies": [0.1]}, "wav_speed": 1, "units": {},
                },
            }),
        ),
        with(&base, json!({"obstacles/0/motion/keyframes": {"rows": [[0, 0, 0, 0], [20, 0, 0, 1]], "time_unit": 1}})),
        with(
            &base,
            json!({"medium": {"speed": {"profile": space.path("c.csv"), "columns": [1, 2]}, "incident_speed": 1}}),
        ),
        with(
            &base,
            json!({"incident/0": {"type": "point", "position": [5, 0, 0], "signal": {"type": "ricker", "frequency": 0.2}}}),
        ),
        shape(json!({"type": "ellipsoid", "radii": [1, 1, 1], "rotation": {"rotation_vector_degrees": [0, 0, 1]}})),
        shape(json!({"type": "mesh", "file": space.path("body.obj"), "scale": 1, "weld": 0.001})),
        shape(
            json!({"type": "mesh", "file": space.path("body.obj"), "wrap": 0.3, "remesh": {"deviation": 0.1, "crease_degrees": 40}}),
        ),
        shape(json!({"type": "rotor", "radius": 1, "blades": 2, "hub_radius": 0.16, "chord": 0.3, "thickness": 0.08})),
        with(
            &base,
            json!({
                "medium": {"speed": 1, "density": 1, "wind": [0.1, 0, 0]}, "planes": [{"normal": [0, 0, 1], "point": [0, 0, -3], "boundary": "hard"}],
                "obstacles/0/boundary": {"impedance": {"resistance": 1, "mass": 1, "stiffness": 1}},
                "obstacles/0/patches": [{"where": "z", "boundary": {"impedance": 2}}],
                "output": {"field": "total", "reference": 1, "window": [1, 2], "surface": [1], "frequencies": [1]},
            }),
        ),
        with(&base, json!({"obstacles/0/boundary": {"impedance": {"file": space.path("z.csv"), "unit": 1}}})),
        with(
            &base,
            json!({"medium/density": 1, "obstacles": [], "incident": [
                {"type": "propeller", "position": [0, 0, 4], "radius": 1, "blades": 2, "rpm": 1, "thrust": 1, "torque": 1, "hub_radius": 0.1, "chord": 0.1, "thickness": 0.01},
                {"type": "propeller", "position": [0, 0, 6], "radius": 1, "rpm": 1, "loading": {"file": space.path("blade.csv"), "columns": {"radius": "r"}}},
                {"type": "force", "position": [5, 0, 0], "direction": [1, 0, 0], "motion": {}, "signal": base["incident"][0]["signal"]},
            ]}),
        ),
        with(
            &base,
            json!({"obstacles/0/boundary": {"fluid": {"speed": 1.5, "density_ratio": 2}}, "output/backscatter/frequencies": {"from": 0.1, "to": 0.2, "count": 2}}),
        ),
        with(&base, json!({"obstacles/0/boundary": {"absorption": 0.5}})),
        with(&base, json!({"obstacles/0/boundary": {"absorption": {"file": space.path("a.csv")}}})),
        with(
            &base,
            json!({"medium/density": 1, "obstacles/0/boundary": {"impedance": {"flow_resistivity": 1, "thickness": 1}}}),
        ),
        with(&base, json!({"medium/air": {"temperature": 0, "humidity": 50, "pressure": 1e5}, "obstacles": []})),
        with(
            &base,
            json!({"obstacles": [], "planes": [{"normal": [0, 0, 1], "boundary": "hard", "patches": [
                {"radius": 1, "boundary": {"impedance": 2}}, {"size": [1, 1], "center": [4, 0, 0], "boundary": "soft"},
            ]}]}),
        ),
        with(
            &head(),
            json!({"ears/duration": 0.004, "ears/sample_rate": 8000, "sensors": [{"sphere": {"radius": 1, "count": 2}}, {"sphere": {"radius": 2, "step_degrees": 60}}]}),
        ),
        shape(json!({"type": "revolved", "profile": [[0, 1], [1, 1]]})),
        shape(json!({"type": "wing", "chord": 1, "span": 1, "thickness": 0.2})),
        shape(json!({"type": "box", "size": [1, 1, 1]})),
        planar(json!({"type": "rectangle", "size": [1, 1]})),
        planar(json!({"type": "circle", "radius": 1})),
        planar(json!({"type": "ellipse", "radii": [1, 1]})),
        planar(json!({"type": "polar", "radius": 1})),
        planar(json!({"type": "curve", "file": space.path("curve.csv"), "scale": 1})),
        signal(json!({"type": "chirp", "start_frequency": 0.1, "end_frequency": 0.2, "duration": 9, "taper": 0.3})),
        signal(json!({"type": "formula", "formula": "sin(t)^4", "duration": 3})),
        signal(json!({"type": "file", "file": space.path("p.csv"), "channel": 1, "time_unit": 1})),
    ]
}

/// The rules that hold for a value: the schema's own, those that it refers to, and those of the branch that fits.
fn rules_for<'a>(schema: &'a Value, own: &'a Value, value: &Value) -> Vec<&'a Value> {
    let fits = |rules: &Vec<&Value>| {
        rules.iter().all(|rule| match value {
            Value::Object(object) => rule["type"].is_null() || rule["type"] == "object" && rule["properties"]["type"].get("const") == object.get("type"),
            Value::Array(_) => rule["type"].is_null() || rule["type"] == "array",
            _ => !rule["type"].is_string(),
        } && rule["enum"].is_null())
    };
    let referred = own["$ref"].as_str().map(|path| rules_for(schema, schema.pointer(&path[1..]).unwrap(), value));
    let branches = own.get("oneOf").or(own.get("anyOf")).and_then(Value::as_array);
    let branch = branches.and_then(|all| all.iter().map(|branch| rules_for(schema, branch, value)).find(fits));
    [vec![own], referred.unwrap_or_default(), branch.unwrap_or_default()].concat()
}

/// Every value of a document, by its path, with its rules.
fn walk<'a>(
    schema: &'a Value,
    own: &'a Value,
    value: &Value,
    path: String,
    found: &mut Vec<(String, Value, Vec<&'a Value>)>,
) {
    let rules = rules_for(schema, own, value);
    for (key, child) in value.as_object().into_iter().flatten() {
        let own = rules
            .iter()
            .find_map(|rule| rule["properties"].get(key))
            .unwrap_or_else(|| panic!("no rule for {path}{key}"));
        walk(schema, own, child, format!("{path}{key}/"), found);
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        walk(schema, rules.iter().find_map(|rule| rule.get("items")).unwrap(), item, format!("{path}{index}/"), found);
    }
    found.push((path, value.clone(), rules));
}

/// Why the parser refuses a scenario, or nothing. One byte of memory stops a valid one before any work.
fn refusal(scenario: &Value, key: &str, value: Value) -> String {
    let mut options = options(echofront::Backend::Cpu);
    options.memory = Some(1);
    let scenario = Scenario::from_json(&with(scenario, json!({key: value})).to_string());
    let message = scenario.and_then(|scenario| echofront::solve(&scenario, &options)).unwrap_err().to_string();
    if message.contains("of memory") { String::new() } else { message }
}

#[test]
#[ignore = "slow"]
fn the_schema_has_the_ranges_of_the_parser() {
    let space = Workspace::new();
    let (schema, mut bounded): (Value, usize) = (serde_json::from_str(&space.succeed("schema")).unwrap(), 0);
    let mut seen = std::collections::HashSet::new();
    for sample in samples(&space) {
        assert_eq!(refusal(&sample, "version", json!(1)), "");
        let mut values = Vec::new();
        walk(&schema, &schema, &sample, String::new(), &mut values);
        for (path, value, rules) in values
            .into_iter()
            .filter(|(path, value, rules)| seen.insert((path.clone(), value.is_number(), json!(rules).to_string())))
        {
            if !value.is_number() || path == "dimension/" {
                continue;
            }
            let (key, bound) =
                (path.trim_end_matches('/'), |name: &str| rules.iter().find_map(|rule| rule[name].as_f64()));
            let is_refused =
                |value: f64| refusal(&sample, key, json!(value)).contains(&format!("{}: ", key.replace('/', ".")));
            let (least, most) =
                (bound("minimum").filter(|&least| least > -1e30), bound("maximum").filter(|&most| most < 1e30));
            let is_whole = rules.iter().any(|rule| rule["type"][0] == "integer");
            let beyond = |bound: f64| if is_whole { 1.0 } else { 0.01 * bound.max(1e-3) };
            let outside = [
                bound("exclusiveMinimum"),
                least.map(|x| x - beyond(x)),
                most.map(|x| x + beyond(x)),
                is_whole.then_some(3.5),
            ];
            for value in outside.into_iter().flatten() {
                assert!(is_refused(value), "the parser takes {key} = {value}");
                bounded += 1;
            }
            // A negative value stands for those of a number without bounds. In 3D a body needs one vertex more than in 2D.
            let lowest = least
                .or(bound("exclusiveMinimum").is_none().then_some(-0.01))
                .map(|x| x + f64::from(key.ends_with("vertices")));
            // The most vertices would take minutes to mesh.
            for value in [lowest, most.filter(|_| !key.ends_with("vertices"))].into_iter().flatten() {
                assert!(!is_refused(value), "the parser refuses {key} = {value}");
            }
        }
    }
    assert!(bounded > 60, "{bounded}");
}

/// Adds every key and every word of a schema, and each key that has a number for its default.
fn collect(rules: &Value, names: &mut BTreeSet<String>, defaults: &mut BTreeSet<(String, String)>) {
    for (key, child) in rules["properties"].as_object().into_iter().flatten() {
        names.insert(key.clone());
        defaults.extend(child["default"].as_f64().map(|default| (key.clone(), default.to_string())));
    }
    names.extend(
        rules["enum"]
            .as_array()
            .into_iter()
            .flatten()
            .chain([&rules["const"]])
            .filter_map(Value::as_str)
            .map(String::from),
    );
    let children =
        rules.as_object().into_iter().flat_map(|all| all.values()).chain(rules.as_array().into_iter().flatten());
    children.for_each(|child| collect(child, names, defaults));
}

#[test]
fn the_reference_has_the_keys_and_the_defaults_of_the_schema() {
    let (mut names, mut defaults) = Default::default();
    collect(&serde_json::from_str(&Workspace::new().succeed("schema")).unwrap(), &mut names, &mut defaults);
    let page = |name: &str| std::fs::read_to_string(format!("{}/docs/{name}.md", env!("CARGO_MANIFEST_DIR"))).unwrap();
    // The reference leaves some keys to the pages that it links.
    let manual =
        ["scenario", "scenes", "sources", "bodies", "rooms", "fluid-bodies", "outdoors", "baffles", "ears", "pictures"]
            .map(page)
            .concat()
            .replace("```", "");
    let quoted: Vec<&str> = manual.split('`').skip(1).step_by(2).collect();
    let words = quoted.iter().flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'));
    let known: BTreeSet<&str> = words.chain(quoted.iter().map(|code| code.trim_matches('"'))).collect();
    let missing: Vec<&String> = names.iter().filter(|name| !known.contains(name.as_str())).collect();
    assert!(missing.is_empty(), "the manual lacks {missing:?}");

    let reference = page("scenario");
    let rows = reference.split("## The run folder").next().unwrap().lines().filter(|line| line.starts_with("| `"));
    let listed = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    let unknown: Vec<&str> =
        listed.filter(|code| !code.starts_with('{') && !names.contains(code.trim_matches('"'))).collect();
    assert!(unknown.is_empty(), "the schema lacks {unknown:?}");

    let is_stated = |(key, value): &&(String, String)| {
        [format!("`{key}` ({value})"), format!("`{key}` | {value} |")].iter().any(|form| manual.contains(form))
    };
    let unstated: Vec<_> = defaults.iter().filter(|default| !is_stated(default)).collect();
    assert!(unstated.is_empty(), "the manual lacks the defaults {unstated:?}");
}
