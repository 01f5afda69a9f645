//! Where and when the formula of a boundary value or of a velocity sounds, and whether a mesh follows it.

use super::obstacle::Obstacle;
use super::scene::Scene;
use super::wall::{Lining, Vibration};
use crate::geometry::rules::Parameter;
use crate::geometry::{Element, Order, Sizing, Surface, Vec3, patch_of, rules};
use crate::lanes::threads;
use crate::medium::spread;

/// Events that are scanned, each at a place and a time of its own.
const EVENTS: usize = 1 << 18;
/// The events that are kept by the energy of the value, and as many again by that of its rate.
const KEPT: usize = 24;

/// A point of the body at rest, at one time.
#[derive(Clone, Copy)]
pub struct Spot {
    pub point: Vec3,
    pub normal: Vec3,
    pub patch: usize,
    pub time: f64,
}

#[derive(Clone)]
pub struct Pattern {
    obstacle: Obstacle,
    /// What it is of, for a warning.
    pub name: &'static str,
    /// Spread in proportion to the energy. Empty for a boundary that is silent wherever it was looked at.
    pub spots: Vec<Spot>,
    /// The root-mean-square wavenumber along the surface at rest.
    pub wavenumber: f64,
}

impl Pattern {
    /// None if the boundary has no such formula.
    pub fn of(scene: &Scene, obstacle: &Obstacle) -> Option<Self> {
        let (solid, boundary) = (&obstacle.solid, &obstacle.boundary);
        let name = if boundary.wall().is_some() { "normal velocity" } else { "boundary value" };
        let blank = || Self { obstacle: obstacle.clone(), name, spots: Vec::new(), wavenumber: 0.0 };
        let mut pattern = boundary.has_sounding_formula().then(blank)?;
        let surface = solid.discretise(&Sizing::uniform(0.2 * solid.ball.1), Order::Linear);
        let areas =
            running_sums(surface.elements.iter().map(|element| element.chart.at(Parameter::new(0.3, 0.3)).1.norm()));
        let locate = |index: usize| {
            let [which, u, v, when, ..] = spread(index);
            let Element { chart, group, .. } = &surface.elements[share_of(&areas, which)];
            let parameter = match scene.dimension {
                2 => Parameter::new(u, 0.0),
                _ if u + v > 1.0 => Parameter::new(1.0 - u, 1.0 - v),
                _ => Parameter::new(u, v),
            };
            let (point, area) = chart.at(parameter);
            let spot = Spot { point, normal: area.normalize(), patch: patch_of(*group), time: when * scene.end };
            (spot, chart, parameter)
        };
        // The squares of the value, of its change in time, and of its slope along one direction.
        let squares = threads::tabulate(EVENTS, 4096, |index| {
            let (Spot { point, patch, time, .. }, chart, parameter) = locate(index);
            let (here, beside) = (pattern.at(patch, point, time), chart.at(parameter + Parameter::new(0.02, 0.0)).0);
            let slope = (pattern.at(patch, beside, time) - here) / (beside - point).norm();
            [here, pattern.at(patch, point, time + 1e-5 * scene.end) - here, slope].map(|value| value * value)
        });
        let [values, changes, slopes] = [0, 1, 2].map(|part| running_sums(squares.iter().map(|squares| squares[part])));
        for sums in [&values, &changes].into_iter().filter(|sums| sums[EVENTS - 1] > 0.0) {
            pattern.spots.extend((0..KEPT).map(|rank| locate(share_of(sums, (rank as f64 + 0.5) / KEPT as f64)).0));
        }
        pattern.wavenumber =
            ((scene.dimension - 1) as f64 * slopes[EVENTS - 1] / values[EVENTS - 1].max(f64::MIN_POSITIVE)).sqrt();
        Some(pattern)
    }

    /// The value at a point of the body at rest. One that is not finite is left for the march to report.
    pub fn at(&self, patch: usize, point: Vec3, time: f64) -> f64 {
        let Obstacle { boundary, solid, .. } = &self.obstacle;
        let value = match boundary.wall().map(|wall| &wall.0[patch]) {
            Some(Lining::Vibrating(own @ Vibration::Formula(_))) => own.at(point, time),
            _ => boundary.total_field(solid.motion.at(time).position(point), time),
        };
        Some(value).filter(|value| value.is_finite()).unwrap_or(0.0)
    }

    /// For each element, the source strength that interpolation from its nodes gets wrong, over that of the whole
    /// surface. It is taken at the times of the spots.
    pub fn misfits(&self, surface: &Surface) -> Vec<f64> {
        let rule = if surface.dimension == 2 { rules::interval(8) } else { rules::triangle(16) };
        let of_element = |element: &Element| {
            let points: Vec<_> =
                rule.iter().map(|&(at, weight)| (element.chart.at(at), surface.basis(at), weight)).collect();
            let (patch, mut misfit, mut strength) = (patch_of(element.group), 0.0, 0.0);
            for spot in self.spots.iter().step_by(3) {
                let nodal = element.nodes.map(|node| self.at(patch, surface.nodes[node as usize], spot.time));
                let mut missed = 0.0;
                for ((point, area), basis, weight) in &points {
                    let exact = self.at(patch, *point, spot.time);
                    let interpolated = nodal.iter().zip(basis).map(|(value, share)| value * share).sum::<f64>();
                    missed += weight * area.norm() * (exact - interpolated);
                    strength += weight * area.norm() * exact.abs();
                }
                misfit += missed.abs();
            }
            [misfit, strength]
        };
        let elements = threads::map(&surface.elements, 16, of_element);
        let whole = elements.iter().map(|[_, strength]| strength).sum::<f64>().max(f64::MIN_POSITIVE);
        elements.iter().map(|[misfit, _]| misfit / whole).collect()
    }
}

fn running_sums(terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, term: f64| {
        *sum += term;
        Some(*sum)
    };
    terms.scan(0.0, add).collect()
}

/// The term within which running sums pass a share of their total.
fn share_of(sums: &[f64], share: f64) -> usize {
    sums.partition_point(|&sum| sum < share * sums[sums.len() - 1]).min(sums.len() - 1)
}
