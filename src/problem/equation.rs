//! The boundary integral equation of a run, as a value.
//!
//! In each region the field is a sum of retarded layer potentials on the surfaces that bound it. With G the region's
//! Green's function and n the normal that points out of the body,
//!
//! ```text
//! S[μ] = ∫∫ G μ dS dτ        DL[μ] = ∫∫ ∂G/∂n μ dS dτ
//! ```
//!
//! A `Term` is one such potential. A row asks the terms of one region to add up to given data at one node, and a node has
//! as many rows as unknowns. See M. Costabel, Time-dependent problems with the boundary integral equation
//! method, and for moving surfaces the paper by R. Ramani.

use super::basis::TimeBasis;
use super::condition::{Condition, Density, Operator, Side};
use super::obstacle::Obstacle;
use super::posed::Problem;
use super::solver::Formulation;
use crate::incident::Incident;
use crate::medium::Medium;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A part of space with one medium. Fluid bodies that are alike and lie side by side are one region.
#[derive(Clone, Debug)]
pub struct Region {
    pub medium: Arc<Medium>,
    /// Whether its layers add up to the scattered field by themselves, because those of the incident wave are among them.
    pub is_scattered: bool,
    /// Whether it lies behind a plane, so that its layers have no images.
    pub is_recess: bool,
}

/// The factors of DL[μ], S[∂μ/∂t]/c and S[μ] on one body.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strengths {
    pub double: f64,
    pub rate: f64,
    pub value: f64,
}

impl Strengths {
    pub fn is_silent(&self) -> bool {
        [self.double, self.rate, self.value] == [0.0; 3]
    }
}

/// All the terms of one region that act on one density. The kernels sum them in one pass, over one history.
#[derive(Clone, Debug)]
pub struct Layer {
    pub region: usize,
    pub density: Density,
    /// The factors on each body.
    pub strengths: Vec<Strengths>,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub basis: TimeBasis,
    pub formulation: Formulation,
    /// The condition on each body.
    pub conditions: Vec<Condition>,
    /// The first is the medium around the bodies.
    pub regions: Vec<Region>,
    /// For each body, the region around it and the one within it. A solid body has the first twice.
    sides: Vec<[usize; 2]>,
    /// In the order of their regions and densities, so the first holds the first unknown in the fluid.
    pub layers: Vec<Layer>,
}

impl Equation {
    /// The equation of a problem's bodies with these `conditions`.
    pub fn new(problem: &Problem, basis: TimeBasis, formulation: Formulation, conditions: Vec<Condition>) -> Self {
        let mut regions = vec![Region { medium: problem.medium().clone(), is_scattered: false, is_recess: false }];
        let (mut sides, mut kinds) = (vec![[0; 2]; conditions.len()], Vec::new());
        let mut outer_first: Vec<&Obstacle> = problem.obstacles.iter().collect();
        outer_first.sort_by_cached_key(|own| problem.fluid_bodies().filter(|host| problem.encloses(host, own)).count());
        for &Obstacle { index, host, ref solid, .. } in outer_first {
            let (around, condition) = (host.map_or(0, |host| sides[host][1]), &conditions[index]);
            let within = condition.inner_speed.map_or(around, |speed| {
                let (is_scattered, is_recess) = (!condition.outer_row().has_data, solid.trim.mouth().is_some());
                1 + kinds.iter().position(|&kind| kind == (around, speed, is_scattered, is_recess)).unwrap_or_else(
                    || {
                        regions.push(Region { medium: Arc::new(Medium::uniform(speed)), is_scattered, is_recess });
                        kinds.push((around, speed, is_scattered, is_recess));
                        kinds.len() - 1
                    },
                )
            });
            sides[index] = [around, within];
        }
        let no_strengths = vec![Strengths::default(); conditions.len()];
        let mut layers = BTreeMap::from([((0, Density::Unknown(0)), no_strengths.clone())]);
        for (body, Condition { terms, .. }) in conditions.iter().enumerate() {
            for term in terms.iter().filter(|term| term.factor != 0.0) {
                let key = (sides[body][term.side as usize], term.density);
                let strengths = &mut layers.entry(key).or_insert_with(|| no_strengths.clone())[body];
                match term.operator {
                    Operator::Double => strengths.double += term.factor,
                    Operator::SingleOfRate => strengths.rate += term.factor,
                    Operator::Single => strengths.value += term.factor,
                }
            }
        }
        let layers =
            layers.into_iter().map(|((region, density), strengths)| Layer { region, density, strengths }).collect();
        Self { basis, formulation, conditions, regions, sides, layers }
    }

    /// The region on a `side` of a body.
    pub fn region_beside(&self, body: usize, side: Side) -> usize {
        self.sides[body][side as usize]
    }

    /// The region within a `host`, or else the medium's.
    pub fn region_within(&self, host: Option<usize>) -> usize {
        host.map_or(0, |host| self.region_beside(host, Side::Inside))
    }

    /// The medium in which a layer's sound travels.
    pub fn medium_of(&self, layer: usize) -> &Arc<Medium> {
        let Layer { region, density, .. } = self.layers[layer];
        &self.regions[if matches!(density, Density::Incident(_)) { 0 } else { region }].medium
    }

    /// For each region, what its layers lack of the total field: the waves whose sources lie in it, as its fluid carries them.
    /// One that `is_scattered` lacks those of the medium.
    pub fn incident_by_region(&self, problem: &Problem) -> Vec<Incident> {
        let of_region = |(number, region): (usize, &Region)| {
            let (mut incident, number) = (problem.incident.clone(), if region.is_scattered { 0 } else { number });
            incident.waves.retain(|wave| self.region_within(problem.host_of(wave)) == number);
            if number == 0 { incident } else { Incident { speed: region.medium.speed, excess: None, ..incident } }
        };
        self.regions.iter().enumerate().map(of_region).collect()
    }

    /// Whether a layer sounds in the planes' images too.
    pub fn has_images(&self, layer: usize) -> bool {
        !self.regions[self.layers[layer].region].is_recess
    }

    /// Whether some layer has sources on a body.
    pub fn sounds_on(&self, body: usize) -> bool {
        self.layers.iter().any(|layer| !layer.strengths[body].is_silent())
    }

    /// The number of layers that make up the scattered field in the medium. They come first.
    pub fn fluid_layers(&self) -> usize {
        self.layers.partition_point(|layer| layer.region == 0)
    }

    /// Whether the unknown on a body is the scattered field and not the total one, so that its rows have no data.
    pub fn solves_for_scattered(&self, body: usize) -> bool {
        !self.conditions[body].outer_row().has_data
    }

    /// Whether the unknown density is a normal derivative of the field, and so has the field's unit over a length.
    pub fn has_density_per_length(&self) -> bool {
        self.layers[0].strengths.iter().all(|strengths| strengths.double == 0.0)
    }

    pub fn remedy_for_growth(&self) -> String {
        let remedy = match (self.basis, self.formulation) {
            (TimeBasis::Slabs, _) => {
                "Keep `rynne` and `smoothing` on, lengthen `time.step`, or use the `spline` scheme"
            }
            (_, Formulation::SingleLayer) => {
                "The single layer rings at interior resonances: use the `combined` formulation"
            }
            _ => "Leave `time.step` and the element size to `solver.accuracy`, or bring them closer to its choice",
        };
        match self.layers.iter().any(|layer| layer.density == Density::WallVelocity) {
            true => format!("{remedy}. A wall that absorbs next to nothing may need more `resistance`"),
            false => remedy.into(),
        }
    }
}
