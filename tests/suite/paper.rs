//! What the paper reports, from the built-in scenarios.

use crate::support::*;

#[test]
fn the_echo_is_earliest_for_left_and_latest_for_right() {
    let schemes = [
        ("", &[("solver.accuracy", "0.08")][..], [1.167, 1.511, 1.531, 2.494]),
        ("paper/", &[], [1.146, 1.5, 1.5, 2.5]),
    ];
    for (folder, settings, pinned) in schemes {
        let times @ [left, fixed, rising, right] = ["left", "fixed", "rising", "right"].map(|case| {
            let name = format!("{folder}doppler-{case}");
            let mut traces = solve_built_in(&name, &[settings, &[("time.end", "3.5"), ("output", "{}")]].concat());
            // After t = 2 the sphere that moves left has overrun the sensor.
            traces.scattered[0].truncate(traces.times.partition_point(|&time| time < 1.9 || case != "left"));
            peak_time(&traces, "fixed")
        });
        assert!(left < fixed.min(rising) && fixed.max(rising) < right, "{folder}: {times:?}");
        assert_pinned(&times, &pinned, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn both_schemes_decay_at_all_six_mach_numbers() {
    for (name, vertices, pinned) in [
        ("mach-study", "150", [0.3546, 0.3549, 0.3623, 0.3764, 0.3947, 0.4169]),
        ("paper/mach-study", "713", [0.3544, 0.3518, 0.3676, 0.3934, 0.4006, 0.4223]),
    ] {
        let peaks = ["0", "0.1", "0.3", "0.5", "0.7", "0.9"].map(|mach| {
            let settings =
                [("obstacles.0.vertices", vertices), ("U", mach), ("time.end", "8"), ("sensors.0.follow", "ball")];
            let traces = solve_built_in(name, &settings);
            let trace = traces.sensor("comoving").unwrap();
            assert!(peak(&trace[trace.len() * 9 / 10..]) < 0.5 * peak(trace), "{name} at {mach}");
            peak(trace)
        });
        assert_pinned(&peaks, &pinned, 0.01);
    }
}
