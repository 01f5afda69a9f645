//! The data of propellers that always sound the same on the bodies. One passage of a blade is evaluated, and kept as its harmonics.

use crate::geometry::Vec3;
use crate::incident::{Wave, transform};
use crate::kernels::Row;
use crate::lanes::threads;
use crate::problem::Problem;
use nalgebra::Complex;
use std::f64::consts::TAU;

/// A harmonic that turns by more than this in a step is left out. The march would get it wholly wrong.
const MOST_RADIANS: f64 = 2.0;

pub struct Tones {
    wave: Wave,
    /// The time of the rows from which the amplitudes were found.
    time: f64,
    /// For each row, the time that the fade takes from the hub, and the amplitudes from the first up.
    rows: Vec<(f64, Vec<Complex<f64>>)>,
}

impl Tones {
    /// `rows` are all at one step, and move with the `velocity` of the bodies.
    pub fn new(problem: &Problem, wave: &Wave, rows: &[Row], velocity: Vec3, step: f64) -> Self {
        let (incident, passing) = (&problem.incident, wave.propeller().map_or(1.0, |own| own.passing()));
        let harmonics = (MOST_RADIANS / (passing * step)) as usize + 1;
        let count = (2 * harmonics + 4).next_power_of_two();
        let of_row = |row: &Row| {
            let sample = |index: usize| {
                let later = TAU * index as f64 / (count as f64 * passing);
                let targets = row.targets.iter();
                targets
                    .map(|own| own.weight * incident.unfaded(wave, own.position + velocity * later, own.time + later))
                    .sum()
            };
            let bins = transform((0..count).map(sample).collect());
            let amplitudes = (1..=harmonics).map(|index| bins[index] * 2.0 / count as f64);
            let first = row.targets[0];
            (first.time - incident.emission_time(wave, first.position, first.time), amplitudes.collect())
        };
        Self { wave: wave.clone(), time: rows[0].targets[0].time, rows: threads::map(rows, 4, of_row) }
    }

    /// The incident field of each row at a time.
    pub fn at(&self, time: f64) -> impl Iterator<Item = f64> {
        let turned = self.wave.propeller().map_or(1.0, |own| own.passing()) * (time - self.time);
        let phases: Vec<Complex<f64>> =
            (1..=self.rows[0].1.len()).map(|index| Complex::from_polar(1.0, turned * index as f64)).collect();
        self.rows.iter().map(move |(delay, amplitudes)| {
            self.wave.signal.value(time - delay)
                * amplitudes.iter().zip(&phases).map(|(own, phase)| own.re * phase.re - own.im * phase.im).sum::<f64>()
        })
    }
}
