//! Whole runs agree on the scalar reference, the SIMD kernels and the GPU.

use crate::support::*;
use echofront::Backend;
use serde_json::json;

#[test]
#[ignore = "slow"]
fn whole_runs_agree() {
    let backends = if has_gpu() { &[Backend::Cpu, Backend::Gpu][..] } else { &[Backend::Cpu] };
    let slab = |formulation: &str| json!({"scheme": "slab", "formulation": formulation});
    let cases = [
        (3, json!({"obstacles/0/motion/velocity": [0, 0.3, 0]})),
        (3, json!({"obstacles/0/motion/scale": "1 + 0.1*sin(t)", "obstacles/0/boundary": "hard"})),
        (3, json!({"solver": slab("kirchhoff")})),
        (3, json!({"obstacles/0/boundary": {"fluid": {"speed": 1.5, "density_ratio": 2}}})),
        (
            3,
            json!({"obstacles/0/inside": true, "obstacles/0/boundary": {"absorption": 0.5}, "incident": enclosed(3, 1.0)["incident"], "sensors": [{"position": [-0.4, 0, 0]}]}),
        ),
        (2, json!({"obstacles/0/motion/spin": 0.3, "obstacles/0/boundary": "hard"})),
        (2, json!({"solver": slab("double_layer"), "obstacles/0/motion/scale": "1 + 0.1*t"})),
    ];
    for (dimension, changes) in cases {
        let scenario = with(
            &with(&ball(dimension, 1.0), json!({"obstacles/0/vertices": 14, "time": {"end": 7, "step": 0.35}})),
            changes,
        );
        let reference = try_solve(&scenario, Backend::Reference).unwrap();
        for &backend in backends {
            let gap = relative_gap(&try_solve(&scenario, backend).unwrap().scattered, &reference.scattered);
            assert!(gap < 1e-4, "{backend:?}: {gap:e} for {scenario}");
        }
    }
}
