//! How a march sums the pairs that the kernels take.

use super::blocks::Blocks;
use super::contract::{Footprint, MarchSummation, Series};
use super::estimate::cost::{rates, rest_of_march_seconds};
use super::estimate::footprint::{LEAST_BYTES_PER_NODE, band_bytes, band_weights, banded_lags, lags_heard};
use super::estimate::reach::Couples;
use super::losses::{Lossy, excess_bytes, excess_seconds};
use super::on_the_fly::OnTheFly;
use super::pairs::Pairs;
use super::resources::Resources;
use super::selected::Selected;
use super::skeleton::clusters::Clusters;
use super::skeleton::sum::Skeletons;
use super::split::domain::Domain;
use super::split::sum::Split;
use super::stored::chunk::is_fine;
use super::stored::drift::Drift;
use super::stored::schedule::Schedule;
use super::stored::scheduled::Scheduled;
use super::stored::storage::Storage;
use crate::device::Device;
use crate::error::Result;
use crate::kernels::{Potential, QUAD_BYTES, Quadrature, Selection, Zones};
use crate::lanes::Precision;
use crate::problem::{Discretisation, Problem};
use std::ops::Range;
use std::sync::Arc;

/// Some couples of bodies, and when their weights are assembled.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub couples: Couples,
    pub schedule: Schedule,
    /// Where a CPU interpolates the sums of far pairs.
    pub clusters: Option<Arc<Clusters>>,
}

/// One part for all the pairs, or else the steady and the unsteady ones. Then one for each image.
#[derive(Clone, Debug, PartialEq)]
pub struct Engine(pub Vec<Part>);

impl Part {
    fn steady(problem: &Problem, mesh: &Discretisation, couples: Couples) -> Self {
        let clusters = Clusters::of(problem, mesh, couples).map(Arc::new);
        Self { couples, schedule: Schedule::steady(mesh.clock.steps), clusters }
    }

    fn on_the_fly(mesh: &Discretisation, couples: Couples) -> Self {
        Self { couples, schedule: Schedule::on_the_fly(mesh.clock.steps), clusters: None }
    }

    /// The share of its pairs that a CPU sums.
    fn share(&self) -> f64 {
        self.clusters.as_ref().map_or(1.0, |clusters| clusters.share)
    }

    fn unsteady(problem: &Problem, mesh: &Discretisation, couples: Couples) -> Self {
        // A direct sum in 2D hears the whole past, and slabs give a moving body weights that jump.
        let may_drift = (problem.dimension == 3 || mesh.split().is_some())
            && (mesh.equation.basis.is_smooth() || problem.moves_steadily());
        if !may_drift {
            return Self::on_the_fly(mesh, couples);
        }
        let schedule = Schedule::following(&Drift::of(problem, mesh, couples), &rates(problem, mesh, couples));
        Self { couples, schedule, clusters: None }
    }

    /// The bytes of the early tiers and of all, in the panel that takes the most.
    fn stored_bytes(&self, problem: &Problem, mesh: &Discretisation) -> [f64; 2] {
        let rates = rates(problem, mesh, self.couples);
        let bytes =
            [lags_heard(mesh), banded_lags(problem, mesh)].map(|lags| band_bytes(problem, mesh, self.couples, lags));
        self.schedule.panels().iter().fold([0.0; 2], |most, panel| {
            let own = bytes[usize::from(rates.prefers_distant(panel.steps.len()))];
            [0, 1].map(|part| f64::max(most[part], self.share() * panel.knots.len() as f64 * own[part]))
        })
    }
}

impl Engine {
    pub fn choose(problem: &Problem, mesh: &Discretisation) -> Self {
        if mesh.bodies.is_empty() {
            return Self(Vec::new());
        }
        let steady = |couples: Couples| Part::steady(problem, mesh, couples);
        let has_steady_body = mesh.bodies.iter().any(|body| body.motion.is_steady());
        let mut parts = if problem.is_steady() {
            vec![steady(Couples::All)]
        } else if has_steady_body && problem.medium().variation.is_none() {
            vec![steady(Couples::Steady), Part::unsteady(problem, mesh, Couples::Unsteady)]
        } else {
            vec![Part::unsteady(problem, mesh, Couples::All)]
        };
        parts.extend(problem.planes.images().skip(1).map(|image| match problem.is_steady_in(&image) {
            true => steady(Couples::Mirrored(image.number)),
            false => Part::unsteady(problem, mesh, Couples::Mirrored(image.number)),
        }));
        Self(parts)
    }

    #[cfg(test)]
    pub fn on_the_fly(mesh: &Discretisation) -> Self {
        Self(vec![Part::on_the_fly(mesh, Couples::All)])
    }

    /// The engine with weights evaluated on the fly in place of interpolated ones, which takes less memory.
    pub fn without_interpolation(&self, mesh: &Discretisation) -> Self {
        let plain = |part: &Part| match part.schedule.most_knots() {
            0 | 1 => part.clone(),
            _ => Part::on_the_fly(mesh, part.couples),
        };
        Self(self.0.iter().map(plain).collect())
    }

    pub fn footprint(&self, problem: &Problem, mesh: &Discretisation) -> Footprint {
        let bytes = self.0.iter().map(|part| part.stored_bytes(problem, mesh));
        let [kept, all] = bytes.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        let working = match self.evaluates_pairs() {
            true => OnTheFly::bytes(problem, mesh),
            false => Pairs::bytes(problem, mesh, LEAST_BYTES_PER_NODE * if problem.is_steady() { 1.0 } else { 3.0 }),
        };
        Footprint { working, kept, optional: all - kept + excess_bytes(problem, mesh) }
    }

    /// What a GPU would hold of one layer's weights.
    pub fn device_bytes(&self, problem: &Problem, mesh: &Discretisation) -> f64 {
        let weights = |part: &Part| {
            part.schedule.most_knots() as f64 * band_weights(problem, mesh, part.couples, lags_heard(mesh))
        };
        // A row's band is shorter than that of a group of rows, but its early weights take two quads.
        let quad_bytes = QUAD_BYTES << usize::from(is_fine(problem.solver.accuracy));
        0.9 * self.0.iter().map(weights).sum::<f64>() * quad_bytes as f64 / 4.0
    }

    /// The seconds that one thread takes for the march.
    pub fn seconds(&self, problem: &Problem, mesh: &Discretisation) -> f64 {
        let of_part = |part: &Part| part.share() * part.schedule.seconds(&rates(problem, mesh, part.couples));
        let of_pairs: f64 = self.0.iter().map(of_part).sum();
        mesh.equation.layers.len() as f64 * (of_pairs + excess_seconds(problem, mesh))
            + rest_of_march_seconds(problem, mesh)
    }

    pub fn reuses_weights(&self) -> bool {
        self.0.iter().any(|part| part.schedule.most_knots() > 0)
    }

    pub fn weights_in_words(&self) -> &'static str {
        match self.0.iter().map(|part| part.schedule.most_knots()).max() {
            Some(2..) => "interpolated",
            Some(1) if self.evaluates_pairs() => "partly stored",
            Some(1) => "stored",
            _ => "evaluated at every step",
        }
    }

    /// Whether some steps have weights to evaluate.
    pub fn evaluates_pairs(&self) -> bool {
        self.0.iter().any(|part| part.schedule.has_unstored_steps())
    }

    /// The summation of one layer at the rows of `series`, ready for `first_step`.
    pub fn start(
        &self,
        (problem, mesh, layer): (&Problem, &Discretisation, usize),
        series: Arc<dyn Series>,
        first_step: usize,
        resources: &Resources,
    ) -> Result<Box<dyn MarchSummation>> {
        let (separations, of_excess) = (&problem.analysis.separations, excess_bytes(problem, mesh));
        let all_bytes = of_excess + self.0.iter().map(|part| part.stored_bytes(problem, mesh)[1] + 1.0).sum::<f64>();
        let mut all = self.start_lossless((problem, mesh, layer), (&series, first_step), (resources, all_bytes))?;
        let terms: usize = separations.iter().map(|(_, own)| own.amplitudes.len()).sum();
        for ((image, separation), excess) in separations.iter().zip(problem.incident.excess.iter().cycle()) {
            let (losses, memory) =
                ((image, &**separation, &excess.band), (resources, of_excess / (all_bytes * terms as f64)));
            let lossy = Lossy::new((problem, mesh, layer), losses, (series.clone(), first_step), memory)?;
            all = Box::new(Blocks::new([all, Box::new(lossy)]));
        }
        Ok(all)
    }

    /// The layer's stored weights would take `all_bytes`.
    fn start_lossless(
        &self,
        (problem, mesh, layer): (&Problem, &Discretisation, usize),
        (series, first_step): (&Arc<dyn Series>, usize),
        (resources, all_bytes): (&Resources, f64),
    ) -> Result<Box<dyn MarchSummation>> {
        let selection = mesh
            .split()
            .filter(|_| !resources.compute.comm.is_alone())
            .and_then(|split| Selection::heard_by(problem, mesh, &series.rows(first_step), split.near_slots()));
        let of_pairs = |part: &Part, series: Arc<dyn Series>, zones: Option<Zones>, stretch: Range<f64>| {
            let (medium, splitting) = (problem.medium().clone(), mesh.split().copied());
            let potential =
                Potential::new(problem, mesh, layer, medium, Quadrature::Surface, splitting, selection.clone());
            let potential = potential.of_image(part.couples.image(problem)).restricted(|a, b| part.couples.takes(a, b));
            let mut pairs = Pairs::new(potential, problem.dimension, &resources.compute.device);
            pairs.potential.zones = zones;
            // Between its assemblies alone, keeping the near rules would save a CPU under a tenth, for much memory.
            if part.schedule.has_unstored_steps() || pairs.lists_for_gpu() && part.schedule.assemblies() > 1 {
                pairs.potential.expect(&series.rows(first_step));
            }
            let on_the_fly = OnTheFly::new(pairs);
            if part.schedule.most_knots() == 0 {
                return Ok(Box::new(on_the_fly) as Box<dyn MarchSummation>);
            }
            let share = (stretch.end - stretch.start) * (part.stored_bytes(problem, mesh)[1] + 1.0) / all_bytes;
            let storage = Storage::new(problem, mesh, rates(problem, mesh, part.couples), share, resources);
            let mut scheduled = Scheduled::new(part.schedule.clone(), series, storage, on_the_fly);
            let assembled = |done: f64| (resources.assembled)(stretch.start + done * (stretch.end - stretch.start));
            scheduled.prepare(first_step, &assembled).map(|()| Box::new(scheduled) as _)
        };
        let start = |part: &Part| match (&part.clusters, &resources.compute.device) {
            (Some(clusters), Device::Cpu(Precision::Simd)) => {
                let start = |series, zones, stretch| of_pairs(part, series, zones, stretch);
                Skeletons::start((problem, mesh), clusters, series.clone(), &start)
            }
            _ => of_pairs(part, series.clone(), None, 0.0..1.0),
        };
        let join = |all, part| -> Result<Box<dyn MarchSummation>> { Ok(Box::new(Blocks::new([all, start(part)?]))) };
        let assembled = || self.0[1..].iter().try_fold(start(&self.0[0])?, join);
        let by_kernels =
            || resources.shelf.map_or_else(assembled, |shelf| shelf.lend((problem, mesh, layer), assembled));
        let Some(&splitting) = mesh.split() else { return by_kernels() };
        let domain = Domain::new(problem, mesh, splitting, &[]);
        let near = || Ok(Selected::new(by_kernels()?, selection.clone()));
        Ok(Box::new(Split::new(near, (problem, mesh, layer), domain, &resources.compute)?))
    }
}
