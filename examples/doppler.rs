//! The echo of a pulse from a sphere that moves towards the sensor and away from it.
//!
//! Run it with `cargo run --release --example doppler`.

use echofront::{Options, Scenario};

fn main() -> echofront::Result<()> {
    let mut scenario = Scenario::load("doppler-right")?;
    scenario.set("solver.accuracy", "0.05")?;
    for mach in [-0.15, 0.0, 0.3] {
        scenario.set("U", &mach.to_string())?;
        let traces = echofront::solve(&scenario, &Options::default())?;
        let samples = traces.times.iter().zip(traces.sensor("fixed").unwrap_or_default());
        if let Some((time, value)) = samples.min_by(|a, b| a.1.total_cmp(b.1)) {
            println!("Mach {mach:5}: the echo peaks at t = {time:.2} with {value:.3}");
        }
    }
    Ok(())
}
