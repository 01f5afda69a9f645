//! What the paper reports, from the built-in scenarios.

use crate::support::*;

#[test]
fn the_echo_is_earliest_for_left_and_latest_for_right() {
    for (folder, settings) in [("", &[("solver.accuracy", "0.08")][..]), ("paper/", &[])] {
        let [left, fixed, rising, right] = ["left", "fixed", "rising", "right"].map(|case| {
            let traces = solve_built_in(
                &format!("{folder}doppler-{case}"),
                &[settings, &[("time.end", "3.5"), ("output", "{}")]].concat(),
            );
            // After t = 2 the sphere that moves left has overrun the sensor.
            let mut early = traces.clone();
            early.scattered[0].truncate(traces.times.partition_point(|&time| time < 1.9 || case != "left"));
            peak_time(&early, "fixed")
        });
        assert!(left < fixed.min(rising) && fixed.max(rising) < right, "{folder}: {left} {fixed} {rising} {right}");
    }
}

#[test]
fn both_schemes_stay_bounded_at_all_six_mach_numbers() {
    for (name, settings) in
        [("mach-study", ("obstacles.0.vertices", "150")), ("paper/mach-study", ("obstacles.0.vertices", "713"))]
    {
        for mach in ["0", "0.1", "0.3", "0.5", "0.7", "0.9"] {
            let traces =
                solve_built_in(name, &[settings, ("U", mach), ("time.end", "8"), ("sensors.0.follow", "ball")]);
            let trace = traces.sensor("comoving").unwrap();
            assert!(
                (0.02..1.0).contains(&peak(trace)) && peak(&trace[trace.len() * 9 / 10..]) < 0.5 * peak(trace),
                "{name} at {mach}"
            );
        }
    }
}
