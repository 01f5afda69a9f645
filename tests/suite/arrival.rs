//! A march begins before the sound has reached any point of a surface.

use crate::support::*;
use serde_json::{Value, json};

/// A hard wall whose corners hear the source long after its middle does, with a sensor in front of it.
fn wall() -> Value {
    json!({
        "dimension": 2, "medium": {"speed": 1}, "time": {"end": 6}, "solver": {"check_error": false},
        "obstacles": [{"shape": {"type": "rectangle", "size": [0.5, 16], "center": [0.25, 0]}, "boundary": "hard"}],
        "incident": [{"type": "point", "position": [-1, 0], "signal": {"type": "ricker", "frequency": 0.6, "delay": 2}}],
        "sensors": [{"position": [-1.5, 0.7]}],
    })
}

#[test]
fn the_middle_of_a_long_face_reflects_as_a_plane_does() {
    let ground = json!({"normal": [0, 1], "point": [0, -1], "boundary": "soft"});
    let variants = [
        json!({}),
        json!({"incident/0/type": "force", "incident/0/direction": [1, 1], "medium/density": 1}),
        json!({"incident/0/velocity": [0, 0.3]}),
        json!({"obstacles/0/motion/velocity": [0, 0.2]}),
        json!({"planes": [ground]}),
        json!({"solver/convolution": true}),
    ];
    for changes in variants {
        let scene = with(&wall(), changes);
        let mut planes = scene["planes"].as_array().cloned().unwrap_or_default();
        planes.push(json!({"normal": [-1, 0], "boundary": "hard"}));
        let mirrored = with(&scene, json!({"obstacles": [], "planes": planes, "solver/convolution": null}));
        let gap = distance(&solve(&scene), &solve(&mirrored), total);
        assert!(gap < 0.01, "{gap}: {scene}");
    }
}
