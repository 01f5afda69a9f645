//! A ground that yields, and air that absorbs.

use crate::bad_input::assert_refused;
use crate::propellers::propeller;
use crate::support::*;
use echofront::Backend;
use nalgebra::Complex;
use serde_json::{Value, json};
use std::f64::consts::TAU;

type C = Complex<f64>;

pub fn ground(dimension: usize, boundary: Value) -> Value {
    json!([{"normal": vector(dimension, [0.0, 1.0]), "boundary": boundary}])
}

/// `scene`, with a smaller ball above a ground that yields.
pub fn above_ground(dimension: usize) -> Value {
    let planes = ground(dimension, json!({"impedance": {"resistance": 2, "stiffness": 1}}));
    let changes = json!({"obstacles/0/shape/center": vector(dimension, [0.0, 1.0]), "obstacles/0/shape/radius": 0.5, "planes": planes});
    with(&scene(dimension), changes)
}

/// A Ricker pulse from a `height`, in SI units, with sensors at some ranges and heights.
pub fn pulse(frequency: f64, height: f64, places: &[[f64; 2]], end: f64) -> Value {
    json!({
        "medium": {"speed": 343, "density": 1.2}, "time": {"end": end},
        "incident": [{"type": "point", "position": [0, 0, height], "signal": {"type": "ricker", "frequency": frequency}}],
        "sensors": places.iter().map(|&place| json!({"position": vector(3, place)})).collect::<Vec<_>>(),
    })
}

/// At each sensor, the transform of the total field for a time dependence exp(iωt).
pub fn transforms(traces: &echofront::Traces, frequency: f64) -> Vec<C> {
    let term = |(time, value): (&f64, &f64)| C::from_polar(value * traces.times[1], -TAU * frequency * time);
    traces.total.iter().map(|trace| traces.times.iter().zip(trace).map(term).sum()).collect()
}

/// The reflection is that of the mirror image, less a line of images at the complex depths iq. This gives the field over the direct one.
fn over_ground(wavenumber: f64, impedance: C, source: f64, [range, height]: [f64; 2]) -> C {
    let free = |rise: C| {
        let distance = (range * range + rise * rise).sqrt();
        (-C::i() * wavenumber * distance).exp() / distance
    };
    let rate = wavenumber / impedance;
    let step = 20.0 / rate.re / 40_000.0;
    let line = (0..40_000).map(|index| (f64::from(index) + 0.5) * step);
    let sum: C = line.map(|q| (-rate * q).exp() * free(C::new(source + height, -q)) * step).sum();
    1.0 + (free((source + height).into()) - 2.0 * rate * sum) / free((source - height).into())
}

#[test]
fn the_dip_of_grass_is_that_of_the_exact_field() {
    let places = [[5.0, 1.5], [30.0, 1.5], [100.0, 1.2]];
    let free = pulse(500.0, 0.5, &places, 0.4);
    let grass = ground(3, json!({"impedance": {"flow_resistivity": 2e5}}));
    let runs = [with(&free, json!({"planes": grass})), free].map(|scenario| solve(&scenario));
    assert!(runs[0].estimated_error > Some(9e-4) && runs[1].estimated_error < Some(9e-4), "the filters count");
    for frequency in [125.0f64, 250.0, 500.0, 707.0, 1000.0] {
        let miki = 1.0 + C::new(5.50, -8.43) * (frequency / 200.0).powf(-0.632);
        let [got, direct] = runs.each_ref().map(|traces| transforms(traces, frequency));
        for (sensor, place) in places.into_iter().enumerate() {
            let (got, want) = (got[sensor] / direct[sensor], over_ground(TAU * frequency / 343.0, miki, 0.5, place));
            assert!((got / want - 1.0).norm() < 0.01, "{frequency} Hz at {place:?}: {got}, not {want}");
        }
    }
}

/// The run takes such a ground for a hard one and adds an excess, which here is the whole difference from a soft one.
#[test]
fn a_ground_without_resistance_is_soft_for_every_source() {
    let moving = |dimension: usize| {
        with(&source(dimension, [-3.0, 1.5], 1.0), json!({"velocity": vector(dimension, [0.3, 0.05])}))
    };
    let force = |dimension: usize| {
        with(&moving(dimension), json!({"type": "force", "direction": vector(dimension, [0.6, 0.8])}))
    };
    let rotor = with(&propeller()["incident"][0], json!({"position": [-3, 0, 2]}));
    for (dimension, wave) in [(2, moving(2)), (2, force(2)), (3, moving(3)), (3, force(3)), (3, rotor)] {
        let changes = json!({"obstacles": [], "incident": [wave], "medium/density": 1, "time/end": 24, "sensors/0/position": vector(dimension, [-8.0, 0.6]), "sensors/2/velocity": vector(dimension, [0.2, 0.0])});
        let [yielding, soft] = [json!({"impedance": 1e-5}), json!("soft")].map(|boundary| {
            with(&with(&scene(dimension), changes.clone()), json!({"planes": ground(dimension, boundary)}))
        });
        assert_alike(&yielding, &soft, total);
    }
}

/// A soft body silences a source within it, whatever lies around it.
#[test]
#[ignore = "slow"]
fn a_body_hears_its_own_echo_from_the_ground() {
    for (dimension, height, velocity) in
        [(2, 1.0, [0.0; 2]), (2, 0.3, [0.1, 0.0]), (3, 0.3, [0.0; 2]), (3, 0.8, [0.1, 0.03])]
    {
        let velocity = vector(dimension, velocity);
        let within = with(&source(dimension, [0.05, height + 0.05], 1.0), json!({"velocity": velocity}));
        let changes = json!({
            "obstacles/0/boundary": "soft", "obstacles/0/shape/center": vector(dimension, [0.0, height]), "obstacles/0/motion/velocity": velocity,
            "incident": [within], "solver/check_error": false,
        });
        let left = leak(&solve(&with(&above_ground(dimension), changes)));
        assert!(left < 0.01, "{dimension}D, {height}, {velocity}: {left:e}");
    }
    if has_gpu() {
        let coarse = with(&above_ground(3), json!({"solver": {"accuracy": 0.05, "check_error": false}}));
        assert!(relative_gap(&try_solve(&coarse, Backend::Gpu).unwrap().scattered, &solve(&coarse).scattered) < 1e-3);
    }
}

#[test]
fn sound_passes_a_hard_body_on_the_ground_alike_both_ways() {
    let [there, back] = [[[-3.0, 1.5], [2.0, 0.2]], [[2.0, 0.2], [-3.0, 1.5]]].map(|[from, to]| {
        let changes = json!({"obstacles/0/shape/center": [0, 0.2], "incident/0/position": from, "sensors": [{"position": to}], "time/end": 16});
        with(&above_ground(2), changes)
    });
    assert_alike(&there, &back, scattered);
}

/// In dB/km, from table 2 of ISO 9613-2, for the octaves from 500 Hz to 8 kHz.
#[test]
fn the_air_absorbs_what_the_standard_lists() {
    for (temperature, humidity, listed) in
        [(20, 70, [2.8, 5.0, 9.0, 22.9, 76.6]), (15, 20, [2.7, 8.2, 28.2, 88.8, 202.0])]
    {
        let medium = json!({"air": {"temperature": temperature, "humidity": humidity}});
        let traces = solve(&with(
            &pulse(3500.0, 0.0, &[[1.0, 0.0], [101.0, 0.0]], 0.32),
            json!({"medium": medium, "solver/accuracy": 0.001}),
        ));
        for (octave, listed) in (-1..).zip(listed) {
            let heard = transforms(&traces, 1000.0 * 10f64.powf(0.3 * f64::from(octave)));
            let loss = 20.0 * (heard[0].norm() / (101.0 * heard[1].norm())).log10() / 0.1;
            assert!((loss - listed).abs() < 0.06 + 0.003 * listed, "{medium}, octave {octave}: {loss}");
        }
    }
}

/// A plane wave is not absorbed, so the echo loses only what its own way takes. The sensors are far beyond its near field.
#[test]
fn the_air_absorbs_an_echo_on_its_way_to_a_sensor_that_may_move() {
    let still = json!({
        "dimension": 2, "medium": {"speed": 343, "density": 1.2}, "time": {"end": 0.065}, "solver": {"check_error": false},
        "obstacles": [{"shape": {"type": "circle", "radius": 0.02}}],
        "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "ricker", "frequency": 3500}}],
        "sensors": [{"position": [0, 20]}, {"position": [0, 18], "velocity": [0, 34.3]}],
    });
    let runs = [with(&still, json!({"medium/air": {"temperature": 15, "humidity": 20}})), still].map(|own| solve(&own));
    for (sensor, doppler) in [1.0, 0.9].into_iter().enumerate() {
        let [got, lossless] = runs.each_ref().map(|traces| {
            let mut echo = traces.clone();
            echo.total = traces.scattered.clone();
            transforms(&echo, 3981.0 * doppler)[sensor].norm()
        });
        let loss = 20.0 * (lossless / got).log10() / 0.02;
        assert!((loss - 88.8).abs() < 1.5, "{sensor}: {loss}");
    }
}

/// IEC 61672-1: a burst of the duration T reads 10 lg(1 − exp(−T/τ)) below the steady tone at its highest, and its SEL is 10 lg T above that.
#[test]
fn a_tone_burst_has_the_levels_of_the_standard() {
    let burst = json!({"type": "formula", "formula": "4*pi*sin(2*pi*500*t)*(tanh((t - 0.02)/0.002) - tanh((t - 0.222)/0.002))/2", "duration": 0.25});
    let sensors =
        json!([{"position": [1, 0, 0]}, {"grid": {"from": [1, -1, 0], "to": [2, 1, 0], "counts": [3, 4, 1]}}]);
    let changes =
        json!({"incident/0/signal": burst, "sensors": sensors, "output": {"formats": ["level_history"], "slices": []}});
    let space = Workspace::new();
    space
        .write("s.json", with(&pulse(1.0, 0.0, &[], 0.7), changes).to_string())
        .succeed("run s.json --out o --backend cpu");
    let (steady, of) = (90.97 - 3.25, |share: f64| 10.0 * share.log10());
    let wanted = [of(1.0 - (-0.2f64 / 0.125).exp()), of(1.0 - (-0.2f64).exp()), of(0.2)].map(|own| steady + own);
    assert_pinned(&numbers(&space.read("o/event_levels.csv"))[0], &wanted, 0.001);
    let history = numbers(&space.read("o/level_history_fast.csv"));
    let (early, late) = (&history[history.len() / 2], &history[history.len() - 1]);
    assert!(((early[1] - late[1]) / (late[0] - early[0]) - 34.74).abs() < 0.05);
    assert!(["max", "sel"].iter().all(|map| space.path(format!("o/event_{map}_map-1.png")).exists()));
}

#[test]
fn what_the_losses_do_not_cover_is_refused() {
    let wall = json!({"normal": [1, 0, 0], "point": [-9, 0, 0], "boundary": {"absorption": 0.3}});
    let lid = json!({"normal": [0, 0, -1], "point": [0, 0, 9], "boundary": "soft"});
    let beside = |plane: Value| json!({"planes": [above_ground(3)["planes"][0], plane]});
    let air =
        |temperature: f64, humidity: f64| json!({"medium/air": {"temperature": temperature, "humidity": humidity}});
    let flying = with(&propeller()["incident"][0], json!({"position": [0, 0, 4], "velocity": [0.1, 0, 0]}));
    let cases: [(Value, &[&str]); 10] = [
        (
            json!({"medium/density": 1, "planes/0/boundary/impedance": {"mass": 1}, "incident": [flying]}),
            &["incident.0", "no resistance"],
        ),
        (json!({"medium/wind": [0.1, 0, 0]}), &["planes.0.boundary", "`medium.wind`"]),
        (beside(wall), &["planes.1.boundary", "only one plane"]),
        (beside(lid), &["planes.0.boundary", "face each other"]),
        (json!({"medium/speed": "1 + 0.01*z"}), &["planes.0.boundary", "uniform medium"]),
        (json!({"incident": ball(3, 1.0)["incident"]}), &["incident.0", "must go down"]),
        (json!({"output/far_field/frequencies": [0.2]}), &["output.far_field"]),
        (json!({"obstacles/0/motion/spin": [0, 1.5, 0]}), &["planes.0.boundary", "constant `velocity`"]),
        (air(293.0, 50.0), &["medium.air.temperature", "°C"]),
        (air(20.0, 0.5), &["medium.air.humidity", "per cent"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&above_ground(3), changes), parts);
    }
}
