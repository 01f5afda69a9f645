//! The echo that goes back to where a plane wave has come from, for each of many directions.
//!
//! The marches share one assembly of the weights. At the wavenumber k, the pattern of bodies within the radius a has harmonics
//! Jₙ(ka) in the angle of incidence, as in that of the echo. So a little more than 2ka incidences give it for any number.

use super::pattern::{COVERED, FarField, FarFieldRequest, around, interpolating};
use super::radiation::Radiation;
use crate::error::{OnProgress, Result};
use crate::field::meters::spectra::{peak_of, spectrum};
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
/// A march whose echo has not died away is taken again at twice the length, up to so many times in all.
const MOST_DOUBLINGS: usize = 3;

/// The bodies and their images, as seen along the axis that is normal to the directions.
struct Outline {
    center: Vec3,
    offsets: Vec<Vec3>,
    radius: f64,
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
        let center = bounding_ball(&points).0;
        let in_plane = |point: &Vec3| self.axes.iter().map(|&axis| Vec3::ith(axis, point[axis] - center[axis])).sum();
        let offsets: Vec<Vec3> = points.iter().map(in_plane).collect();
        Outline { center, radius: offsets.iter().map(Vec3::norm).fold(0.0, f64::max), offsets }
    }

    /// How many directions of incidence are marched.
    pub fn incidences(&self, problem: &Problem, mesh: &Discretisation) -> usize {
        let highest = self.frequencies.iter().copied().fold(0.0, f64::max).min(0.5 / mesh.clock.step);
        let radians = (TAU * highest * self.outline(problem, mesh).radius / problem.medium().speed).max(1e-3);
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
        let wave = &problem.incident.waves[0];
        let delay = problem.analysis.onset + outline.radius / speed - wave.signal.span()[0];
        let depth = match wave.emitter {
            Emitter::Plane(along) => outline.offsets.iter().map(|offset| offset.dot(&along).abs()).fold(0.0, f64::max),
            Emitter::Point(_) => 0.0,
        };
        let longer = (2.0 * (outline.radius - depth).max(0.0) / (speed * mesh.clock.step)) as usize;
        let mut mesh =
            Discretisation { clock: Clock { steps: mesh.clock.steps + longer, ..mesh.clock }, ..mesh.clone() };
        let heard =
            |clock: Clock| (0..clock.steps).map(|step| wave.signal.value(clock.time(step) - delay)).collect::<Vec<_>>();
        let least = COVERED * peak_of(&spectrum(&heard(mesh.clock), mesh.clock.step).1);
        let radiation = Radiation::new(problem, &mesh, outline.center);
        // For each frequency, the echo to each direction from each, and whether those have all settled.
        let mut patterns = vec![(DMatrix::zeros(angles.len(), angles.len()), true); self.frequencies.len()];
        let (mut march, mut doublings, mut incidence, mut is_silent) = (None::<March>, 0, 0, Vec::new());
        while let Some(&from) = directions.get(incidence) {
            let lit = with_wave_from(problem, from, delay + from.dot(&outline.center) / speed);
            let mut solution = Solution::silent(Arc::new(lit), mesh.clone());
            let own = match &mut march {
                Some(march) => march.restart(&solution, &resources.compute).map(|()| march)?,
                None => march.insert(March::new(&solution, &Engine::choose(problem, &mesh), resources)?),
            };
            while !solution.is_finished() {
                done(
                    (incidence as f64 + solution.known_steps() as f64 / mesh.clock.steps as f64) / angles.len() as f64,
                )?;
                own.advance(&mut solution)?;
            }
            let echoes = radiation.echoes(&solution, &heard(mesh.clock), &self.frequencies, &directions)?;
            is_silent = echoes.iter().map(|echo| echo.of_signal <= least).collect();
            let is_cut = |index: usize| !is_silent[index] && echoes[index].change > OF_TAIL * problem.solver.accuracy;
            if (0..echoes.len()).any(is_cut) && doublings < MOST_DOUBLINGS {
                (march, doublings, mesh.clock.steps) = (None, doublings + 1, 2 * mesh.clock.steps);
                continue;
            }
            for (index, (pattern, has_settled)) in patterns.iter_mut().enumerate() {
                pattern.set_column(incidence, &DVector::from_column_slice(&echoes[index].amplitudes));
                *has_settled &= !is_cut(index);
            }
            let is_lost =
                patterns.iter().zip(&is_silent).all(|((_, has_settled), &is_silent)| is_silent || !has_settled);
            incidence = if is_lost { angles.len() } else { incidence + 1 };
        }
        let mut found = FarField::empty(self.directions);
        for ((&frequency, (pattern, has_settled)), is_silent) in self.frequencies.iter().zip(patterns).zip(is_silent) {
            if is_silent || !has_settled {
                found.leave_out(frequency, is_silent);
                continue;
            }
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
