//! `check --explain` lists the candidates of a plan.

use crate::support::*;
use serde_json::{Value, json};

/// The cells of each candidate's row. Asserts that one is chosen, and that it is the plan of a plain check.
fn candidates(scenario: &Value, flags: &str) -> Vec<Vec<String>> {
    let space = Workspace::new();
    let plain = space.write("s.json", scenario.to_string()).succeed(&format!("check s.json {flags}"));
    let text = space.succeed(&format!("check s.json --explain {flags}"));
    let lines = text
        .lines()
        .skip_while(|line| !line.starts_with("candidate"))
        .skip(1)
        .take_while(|line| !line.starts_with("warning"));
    let cells =
        |line: &str| line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect();
    let rows: Vec<Vec<String>> = lines.map(cells).collect();
    let [chosen] = rows.iter().filter(|row| !row[7].starts_with("lost: ")).collect::<Vec<_>>()[..] else {
        panic!("{text}")
    };
    assert_eq!(chosen[7], "chosen");
    assert_mentions(
        &plain,
        &[&format!(" {}, ", chosen[1]), &format!(" {} (", chosen[2]), &format!("about {}", chosen[6])],
    );
    assert_eq!(plain.contains("split, with a grid"), chosen[0].starts_with("split"));
    rows
}

#[test]
fn each_candidate_has_its_estimates_and_the_reason_why_it_lost() {
    let (hard, medium) = (
        json!({"obstacles/0/boundary": "hard"}),
        json!({"medium": {"speed": "1 + 0.3*exp(-d^2)", "incident_speed": 1}}),
    );
    let thin = json!({"obstacles/0/boundary": "hard", "obstacles/0/shape": {"type": "box", "size": [2, 2, 0.05]}, "obstacles/0/element_size": 0.06});
    for (scenario, flags, loser, reason) in [
        (with(&ball(3, 0.6), hard), "", "split", "takes under 1.5 s"),
        (ball(3, 0.05), "", "direct", "slower"),
        (with(&ball(3, 0.5), medium), "", "direct", "keeps the model error"),
        (with(&ball(3, 0.3), thin), "--memory 20G", "split", "thin walls"),
        (
            with(&ball(3, 0.3), json!({"obstacles/0/motion/scale": "1 + 0.02*t"})),
            "",
            "direct, weights evaluated",
            "faster",
        ),
    ] {
        let rows = candidates(&scenario, flags);
        assert!(rows.iter().any(|row| row[0].starts_with(loser) && row[7].contains(reason)), "{rows:#?}");
        let error: f64 = rows[0][3].trim_end_matches(" %").parse().unwrap();
        assert!(
            error > 0.0 && error <= 1.0 && rows.iter().all(|row| row[5].parse::<f64>().unwrap() > 0.0),
            "{rows:#?}"
        );
    }
    assert_eq!(candidates(&with(&ball(2, 0.6), json!({"solver/scheme": "volume"})), "")[0][0], "finite differences");
}

#[test]
#[ignore = "slow"]
fn a_forecast_from_a_coarser_mesh_is_close_to_the_plan() {
    let cases = [
        json!({"incident/0/signal/width": 0.0095, "time/end": 3}),
        json!({"incident/0/signal/width": 0.02, "time/end": 3, "obstacles/0/boundary": "hard", "obstacles/0/motion": {"spin": [0, 0, 0.2]}}),
    ];
    for changes in cases {
        let (space, scenario) = (Workspace::new(), with(&ball(3, 0.1), changes.clone()));
        let said = space.write("s.json", scenario.to_string()).succeed("check s.json --memory 900G");
        assert_mentions(&said, &["scaled from a coarser one"]);
        let mut options = options(echofront::Backend::Cpu);
        options.memory = Some(900 << 30);
        let plan = echofront::check(&echofront::Scenario::from_json(&scenario.to_string()).unwrap(), &options).unwrap();
        let figure = |heading: &str| -> f64 {
            let line = said.lines().find(|line| line.trim_start().starts_with(heading)).unwrap();
            line.split([' ', ',']).find_map(|word| word.parse().ok()).unwrap()
        };
        let exact = [plan.unknowns as f64, plan.step, plan.memory as f64 / f64::from(1 << 30)];
        for (heading, exact) in ["unknowns", "step", "memory"].into_iter().zip(exact) {
            assert!((figure(heading) / exact - 1.0).abs() < 0.05, "{changes}: {heading} is {exact}\n{said}");
        }
    }
}
