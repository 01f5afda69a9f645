//! The members of a sweep, which share their weights where they can, against runs by themselves.

use crate::support::*;
use serde_json::json;

#[test]
#[ignore = "slow"]
fn a_member_has_the_traces_of_a_run_by_itself() {
    let cases = [
        (3, json!({"obstacles/0/boundary": {"impedance": 2}})),
        (3, json!({"solver/summation": "split", "obstacles/0/motion": {"velocity": [0, 0.2, 0]}})),
        (2, json!({"obstacles/0/boundary": "hard"})),
        // The parameter changes the scene too, but not its mesh.
        (
            3,
            json!({"obstacles/0/motion": {"velocity": [0, "0.1*b", 0]}, "obstacles/0/vertices": 60, "time/step": 0.15}),
        ),
    ];
    for (dimension, changes) in cases {
        let direction = json!([json!("cos(a)"), json!("sin(a)"), json!(0)][..dimension]);
        // A later pulse leaves a march fewer steps.
        let swept = json!({"parameters": {"a": 0, "b": "a/2"}, "incident/0/direction": direction, "incident/0/signal/delay": "4 + 0.5*sin(a)"});
        let (space, words) =
            (Workspace::new(), "s.json --no-pictures --backend cpu --force --set solver.check_error=false");
        space.write("s.json", with(&with(&ball(dimension, 0.6), swept), changes.clone()).to_string());
        space.succeed(&format!("sweep {words} --vary a=0,1,4,2 --out all"));
        for (index, value) in [0, 1, 4, 2].into_iter().enumerate() {
            space.succeed(&format!("run {words} --set a={value} --out alone"));
            let traces = |folder: &str| {
                let rows = numbers(&space.read(&format!("{folder}/sensors.csv")));
                rows.into_iter().map(|row| row[1..].to_vec()).collect::<Vec<_>>()
            };
            let gap = relative_gap(&traces(&format!("all/{index}-a={value}")), &traces("alone"));
            assert!(gap < 1e-4, "{changes}, a = {value}: {gap:e}");
        }
    }
}
