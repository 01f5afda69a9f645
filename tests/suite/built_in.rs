//! Every built-in scenario pins its result. The figures show a change, and `accuracy.rs` shows what is right.

use crate::support::*;

const COARSE: &str = "solver.accuracy=0.2 solver.check_error=false";

/// Each scenario with the settings that keep it quick, and two figures of its scattered field at all the sensors together:
/// the root mean square over time, and the mean time of its energy.
const PINNED: [(&str, &str, [f64; 2]); 42] = [
    ("barrier", "", [0.129, 0.03032]),
    ("bubble", "", [0.2727, 3.32]),
    ("bubble-ambient", "", [0.2245, 3.162]),
    ("bubble-chord", "", [0.2495, 3.248]),
    ("bubble-newton", "", [0.3119, 3.478]),
    ("doppler-fixed", "", [0.116, 1.532]),
    ("doppler-left", "", [0.08473, 1.662]),
    ("doppler-right", "", [0.1144, 2.018]),
    ("doppler-rising", "", [0.1186, 1.592]),
    ("drone", COARSE, [0.00277, 0.5804]),
    ("fireball-ambient", "", [0.04914, 15.31]),
    ("fireball-hot", "solver.accuracy=0.3 time.end=8 output.slices=[]", [0.04183, 4.784]),
    ("fish", "solver.check_error=false", [0.00469, 0.00161]),
    ("head", "highest=1000 solver.check_error=false", [0.07212, 0.01861]),
    ("loudspeaker", "solver.check_error=false", [1.208, 0.003977]),
    ("mach-study", "", [0.1708, 1.656]),
    ("muffler", COARSE, [0.06374, 0.003573]),
    ("propeller-wing", COARSE, [1.223, 0.5068]),
    ("room", COARSE, [0.01169, 0.2597]),
    ("rotor", "solver.check_error=false", [0.03178, 0.02955]),
    ("shallow-sea", COARSE, [1.003, 0.08773]),
    ("siren", COARSE, [0.7793, 0.8149]),
    ("sonar-passing", "", [0.02854, 0.01005]),
    ("time-dependent", "", [0.5068, 2.14]),
    ("time-dependent-volume", "", [0.5081, 2.139]),
    ("tractor", COARSE, [2.158, 0.507]),
    ("turbine-fixed", "", [0.2657, 3.203]),
    ("turbine-rotating", "", [0.2617, 3.244]),
    ("paper/bubble-ambient", "", [0.1436, 1.928]),
    ("paper/bubble-chord", "", [0.2439, 2.004]),
    ("paper/bubble-newton", "", [0.2442, 2.01]),
    ("paper/doppler-fixed", "", [0.1107, 1.549]),
    ("paper/doppler-left", "", [0.0755, 1.644]),
    ("paper/doppler-right", "", [0.1106, 2.083]),
    ("paper/doppler-rising", "", [0.1121, 1.607]),
    ("paper/fireball-ambient", "", [0.04799, 15.34]),
    ("paper/fireball-hot", "obstacles.0.vertices=100", [0.03653, 15.47]),
    ("paper/mach-study", "", [0.1706, 1.652]),
    ("paper/time-dependent-double", "obstacles.0.vertices=100", [0.3681, 2.134]),
    ("paper/time-dependent-single", "obstacles.0.vertices=100", [0.3734, 2.135]),
    ("paper/turbine-fixed", "", [0.2628, 3.213]),
    ("paper/turbine-rotating", "", [0.2573, 3.243]),
];

#[test]
fn every_built_in_scenario_has_a_pin() {
    let listing = Workspace::new().succeed("examples");
    assert!(listing.lines().map(|line| line.split(' ').next().unwrap()).eq(PINNED.map(|pin| pin.0)), "{listing}");
}

#[test]
#[ignore = "slow"]
fn every_built_in_scenario_gives_its_pinned_result() {
    for (name, settings, pinned) in PINNED {
        println!("{name}");
        let traces =
            solve_built_in(name, &settings.split(' ').filter_map(|both| both.split_once('=')).collect::<Vec<_>>());
        let energy = |sample: usize| traces.scattered.iter().map(|trace| trace[sample].powi(2)).sum::<f64>();
        let total: f64 = (0..traces.times.len()).map(energy).sum();
        let moment: f64 = traces.times.iter().enumerate().map(|(sample, time)| time * energy(sample)).sum();
        assert_pinned(&[(total / traces.times.len() as f64).sqrt(), moment / total], &pinned, 0.005);
    }
}
