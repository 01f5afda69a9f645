//! The echo that goes back to where a plane wave has come from, for each of many directions.
//!
//! The marches share one assembly of the weights. At the wavenumber k, the pattern of bodies within the radius a has harmonics
//! Jₙ(ka) in the angle of incidence, as in that of the echo. So a little more than 2ka incidences give it for any number.

use super::pattern::{COVERED, FarField, FarFieldRequest, around, interpolating};
use super::radiation::{Echo, Radiation};
use crate::error::{OnProgress, Result};
use crate::field::meters::spectra::{component_at, peak_of, spectrum};
use crate::geometry::{Image, Vec3, bounding_ball};
use crate::incident::{Emitter, Kind, Wave};
use crate::march::{March, Solution};
use crate::problem::{Clock, Discretisation, Problem};
use crate::summation::{Engine, Resources};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The shares of the accuracy that the harmonics which are left out may have, and the last quarter of a march.
const OF_HARMONICS: f64 = 0.1;
const OF_TAIL: f64 = 0.5;
/// A march goes on until its echo has died away, for up to so many times the run's steps. It looks each time that it has grown by this factor.
const LONGEST: usize = 8;
const GROWTH: f64 = 1.15;

/// The bodies and their images.
struct Outline {
    center: Vec3,
    radius: f64,
    /// The radius as it is seen along the axis that is normal to the directions.
    in_plane: f64,
}

/// The highest order n at which Jₙ(x) exceeds a `tolerance`, by Debye's form for n > x.
fn last_harmonic(x: f64, tolerance: f64) -> usize {
    let size = |order: f64| {
        let angle = (order / x).acosh();
        (order * (angle.tanh() - angle)).exp() / (TAU * order * angle.tanh()).sqrt()
    };
    let first = x as usize + 1;
    (first..first + 1000).find(|&last| size(last as f64 + 1.0) < tolerance).unwrap_or(first + 1000)
}

impl FarFieldRequest {
    fn outline(&self, problem: &Problem, mesh: &Discretisation) -> Outline {
        let points = problem.planes.unfold(&mesh.positions(0.0));
        let (center, radius) = bounding_ball(&points);
        let square = |point: &Vec3| self.axes.iter().map(|&axis| (point[axis] - center[axis]).powi(2)).sum();
        Outline { center, radius, in_plane: points.iter().map(square).fold(0.0, f64::max).sqrt() }
    }

    /// How many directions of incidence are marched.
    pub fn incidences(&self, problem: &Problem, mesh: &Discretisation) -> usize {
        let highest = self.frequencies.iter().copied().fold(0.0, f64::max).min(0.5 / mesh.clock.step);
        let radians = (TAU * highest * self.outline(problem, mesh).in_plane / problem.medium().speed).max(1e-3);
        // The echo of a small hard body is itself of the first order.
        let tolerance = OF_HARMONICS * problem.solver.accuracy * (0.5 * radians).min(1.0);
        (2 * last_harmonic(radians, tolerance) + 1).min(self.directions)
    }

    /// The backscatter of the bodies of a `solution` under its plane wave's signal. They must be at rest.
    pub fn backscatter(&self, solution: &Solution, resources: &Resources, done: OnProgress) -> Result<FarField> {
        let (Solution { problem, mesh, .. }, speed) = (solution, solution.problem.medium().speed);
        let (outline, angles) = (self.outline(problem, mesh), around(self.incidences(problem, mesh)));
        let directions: Vec<Vec3> = angles.iter().map(|&angle| self.direction(angle)).collect();
        // From any direction, the wave meets the outline's circle when the run's own has met the bodies.
        let signal = &problem.incident.waves[0].signal;
        let delay = problem.analysis.onset + outline.in_plane / speed - signal.span()[0];
        let crossing = (2.0 * outline.radius / (speed * mesh.clock.step)).ceil() as usize;
        let clock = Clock { steps: LONGEST * mesh.clock.steps.max(2 * crossing), ..mesh.clock };
        let (mesh, radiation) =
            (Discretisation { clock, ..mesh.clone() }, Radiation::new(problem, mesh, outline.center));
        let heard: Vec<f64> = (0..clock.steps).map(|step| signal.value(clock.time(step) - delay)).collect();
        let (least, height) = (COVERED * peak_of(&spectrum(&heard, clock.step).1), peak_of(&heard));
        let is_silent: Vec<bool> =
            self.frequencies.iter().map(|&own| component_at(&heard, clock.step, own).norm() <= least).collect();
        // The signal must be over, and its sound must have had the time to come back across the bodies.
        let last_sound = heard.iter().rposition(|value| value.abs() > OF_TAIL * problem.solver.accuracy * height);
        let mut steps = (last_sound.unwrap_or(0) + 2 * crossing + 8).min(clock.steps);
        // For each frequency, the echo to each direction from each, unless it is silent or has not settled.
        let mut patterns: Vec<_> = is_silent
            .iter()
            .map(|is_silent| (!is_silent).then(|| DMatrix::zeros(angles.len(), angles.len())))
            .collect();
        let mut march: Option<March> = None;
        for (incidence, &from) in directions.iter().enumerate() {
            if patterns.iter().all(Option::is_none) {
                break;
            }
            let lit = with_wave_from(problem, from, delay + from.dot(&outline.center) / speed);
            let mut solution = Solution::silent(Arc::new(lit), mesh.clone());
            let own = match &mut march {
                Some(march) => march.restart(&solution, &resources.compute).map(|()| march)?,
                None => march.insert(March::new(&solution, &Engine::choose(problem, &mesh), resources)?),
            };
            // Along a soft plane the wave all but cancels with its image, so the incidences before count too.
            let has_settled = |echo: &Echo, pattern: &DMatrix<Complex<f64>>| {
                let earlier = pattern.iter().map(Complex::norm_sqr).sum::<f64>() / incidence.max(1) as f64;
                echo.change <= OF_TAIL * problem.solver.accuracy * echo.size.max(earlier.sqrt())
            };
            let echoes = loop {
                while solution.histories[0].len() < steps {
                    done((incidence as f64 + solution.known_steps() as f64 / steps as f64) / angles.len() as f64)?;
                    own.advance(&mut solution)?;
                }
                let echo = |&frequency: &f64| radiation.echo(&solution, &heard[..steps], frequency, &directions);
                let echoes: Vec<Echo> = self.frequencies.iter().map(echo).collect::<Result<_>>()?;
                if steps == clock.steps
                    || echoes
                        .iter()
                        .zip(&patterns)
                        .all(|(echo, pattern)| pattern.iter().all(|own| has_settled(echo, own)))
                {
                    break echoes;
                }
                steps = ((GROWTH * steps as f64) as usize).min(clock.steps);
            };
            for (pattern, echo) in patterns.iter_mut().zip(echoes) {
                pattern.take_if(|own| !has_settled(&echo, own));
                pattern
                    .iter_mut()
                    .for_each(|own| own.set_column(incidence, &DVector::from_column_slice(&echo.amplitudes)));
            }
        }
        let mut found = FarField::empty(self.directions);
        for ((&frequency, pattern), is_silent) in self.frequencies.iter().zip(patterns).zip(is_silent) {
            let Some(pattern) = pattern else {
                found.leave_out(frequency, is_silent);
                continue;
            };
            let back = |(index, angle): (usize, f64)| match angles.len() == self.directions {
                true => pattern[(index, index)],
                false => {
                    let shares = DVector::from_vec(interpolating(&angles, angle)).map(Complex::from);
                    shares.dot(&(&pattern * &shares))
                }
            };
            found.amplitudes.push(self.sizes(problem, around(self.directions).into_iter().enumerate().map(back)));
        }
        Ok(found)
    }
}

/// The problem with its wave coming `from` another direction, and passing the origin with a `delay`.
fn with_wave_from(problem: &Problem, from: Vec3, delay: f64) -> Problem {
    let (mut lit, signal) = (problem.clone(), &problem.incident.waves[0].signal);
    let wave = |image: Image| {
        let change = [image.sign, 1.0, delay - from.dot(&image.place(Vec3::zeros())) / problem.medium().speed];
        Wave::new((Emitter::Plane(image.turn(-from)), Kind::Monopole), signal, change, f64::INFINITY, false)
    };
    lit.scene.incident.waves = problem.planes.images().map(wave).collect();
    lit
}
