//! A layer within a fluid body as the sums see it: as if its fluid were the medium, and its region's surfaces the only sources.

use super::discretisation::Discretisation;
use super::equation::Strengths;
use super::posed::Problem;
use super::splitting::Splitting;

/// A region with fewer nodes is summed directly. It then needs no grid, whose cells would shrink with its sound speed.
const FEWEST_NODES_TO_SPLIT: usize = 1500;

impl Discretisation {
    /// The nodes on the surfaces that bound a region.
    pub fn nodes_of_region(&self, region: usize) -> usize {
        let layers = || self.equation.layers.iter().filter(|layer| layer.region == region);
        let bounds = |body: &usize| layers().any(|layer| !layer.strengths[*body].is_silent());
        (0..self.bodies.len()).filter(bounds).map(|body| self.bodies[body].nodes().len()).sum()
    }

    /// None for a layer of the medium, which sees the problem and the mesh as they are.
    pub fn view_of(&self, problem: &Problem, layer: usize) -> Option<(Problem, Self)> {
        let region = Some(self.equation.layers[layer].region).filter(|&region| region > 0)?;
        let (mut problem, mut mesh, medium) = (problem.clone(), self.clone(), self.equation.medium_of(layer));
        let ratio = medium.speed / problem.medium().speed;
        (problem.analysis.medium, problem.analysis.mach) = (medium.clone(), (problem.analysis.mach / ratio).min(0.99));
        problem.analysis.separations.clear();
        if !self.equation.has_images(layer) {
            problem.scene.planes = Default::default();
        }
        for other in mesh.equation.layers.iter_mut().filter(|other| other.region != region) {
            other.strengths.fill(Strengths::default());
        }
        let slowed = |own: &Splitting| Splitting {
            spacing: own.spacing * ratio.min(1.0),
            widest_spacing: own.widest_spacing * ratio.min(1.0),
            ..*own
        };
        mesh.splitting = self.split().filter(|_| self.nodes_of_region(region) >= FEWEST_NODES_TO_SPLIT).map(slowed);
        Some((problem, mesh))
    }
}
