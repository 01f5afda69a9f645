//! The data of a block on the GPU. Each target hears a plane wave, or a monopole at rest, as its signal delayed and weakened, so the
//! host only tabulates the signals. `Collocation::data` is the twin.

use crate::device::{Bound, Buffer, Dispatch, Gpu, shared_constants, shared_struct};
use crate::geometry::Vec3;
use crate::incident::Way;
use crate::kernels::GpuTargets;
use crate::march::solution::Solution;
use std::f64::consts::PI;
use std::ops::Range;

/// A cubic between so many errs by 3e-5 at the step's highest frequency.
const KNOTS_IN_A_STEP: usize = 16;
/// Each wave has a table for each body. More would cost the host as much as the data themselves.
const MOST_TABLES: usize = 256;

shared_struct! {
    /// How a wave reaches the centre of a body at a step. Lengths are counted in how far sound goes in a step.
    struct Arrival {
        /// The direction of a plane wave, or the way from a monopole.
        way: [f32; 3],
        /// The length of that way, or −1 for a plane wave.
        distance: f32,
        /// The knot before the time that is heard, and how far that lies beyond it.
        knot: u32,
        fraction: f32,
        /// At the distance 1.
        gain: f32,
        padding: u32,
    }
}

shared_struct! {
    struct DataBlock {
        rows: u32,
        steps: u32,
        waves: u32,
    }
}

pub struct GpuData {
    gpu: Gpu,
    ways: Vec<Way>,
    arrivals: Buffer,
    tables: Buffer,
    /// With the buffers that may change: the arrivals, the tables, and the one that it fills.
    bound: Option<(Bound, [Buffer; 3])>,
}

impl GpuData {
    /// None unless the incident waves are all the rows' data, and are heard in this way.
    pub fn new(gpu: &Gpu, Solution { problem, mesh, .. }: &Solution) -> Option<Self> {
        let incident = &problem.incident;
        let suits = problem.obstacles.iter().all(|own| own.boundary.prescribed().is_none())
            && incident.speed == problem.medium().speed
            && incident.waves.len() * mesh.bodies.len() <= MOST_TABLES;
        let ways = incident.waves.iter().map(|wave| incident.way_of(wave)).collect::<Option<_>>().filter(|_| suits)?;
        let [arrivals, tables] = ["arrivals", "signals"].map(|name| gpu.storage(name, 0));
        Some(Self { gpu: gpu.clone(), ways, arrivals, tables, bound: None })
    }

    /// Uploads the signals for some `steps`. Gives whether any of them sounds, or None if one is not finite.
    pub fn tabulate(
        &mut self,
        Solution { problem, mesh, .. }: &Solution,
        targets: &GpuTargets,
        steps: &Range<usize>,
    ) -> Option<bool> {
        let (clock, length, knots) = (mesh.clock, targets.step_length, KNOTS_IN_A_STEP as f64);
        let (mut arrivals, mut values) = (Vec::new(), Vec::new());
        for body in &mesh.bodies {
            let centers: Vec<_> =
                steps.clone().map(|step| body.motion.at(clock.time(step)).position(body.sweep.center)).collect();
            // No target is faster than sound, and the sweep of the body is only sampled.
            let (margin, first) =
                ((1.1 * body.sweep.radius / length + 2.0 * targets.most_lag + 1.0) * knots, arrivals.len());
            arrivals.resize(first + steps.len() * self.ways.len(), Arrival::default());
            for (number, (way, wave)) in self.ways.iter().zip(&problem.incident.waves).enumerate() {
                let heard = |(step, center): (usize, &Vec3)| {
                    let (way, distance, delay, gain) = match *way {
                        Way::Along(direction) => (direction, -1.0, direction.dot(center) / length, 1.0),
                        Way::From(source) => {
                            let way = (center - source) / length;
                            (way, way.norm(), way.norm(), 1.0 / (4.0 * PI * length))
                        }
                    };
                    let (way, distance, gain) = (way.cast().into(), distance as f32, gain as f32);
                    (Arrival { way, distance, gain, ..Arrival::default() }, (step as f64 - delay) * knots)
                };
                let all: Vec<(Arrival, f64)> = steps.clone().zip(&centers).map(heard).collect();
                let span = (all[0].1 - margin).floor() as i64..(all[all.len() - 1].1 + margin).ceil() as i64;
                (span.clone().size_hint().0 * 4 <= self.gpu.buffer_limit / MOST_TABLES).then_some(())?;
                for (record, (arrival, time)) in all.into_iter().enumerate() {
                    let knot = (values.len() as i64 + (time.floor() as i64 - span.start)) as u32;
                    arrivals[first + record * self.ways.len() + number] =
                        Arrival { knot, fraction: (time - time.floor()) as f32, ..arrival };
                }
                values.extend(span.map(|knot| wave.strength(clock.start + knot as f64 * clock.step / knots) as f32));
            }
        }
        self.gpu.enlarge(&mut self.arrivals, "arrivals", size_of_val(&arrivals[..]));
        self.gpu.enlarge(&mut self.tables, "signals", size_of_val(&values[..]));
        self.gpu.write(&self.arrivals, 0, &arrivals);
        self.gpu.write(&self.tables, 0, &values);
        values.iter().all(|value| value.is_finite()).then(|| values.iter().any(|&value| value != 0.0))
    }

    /// Puts the data of so many tabulated `steps`, one after another, at the start of `given`.
    pub fn dispatch(&mut self, targets: &GpuTargets, steps: usize, given: &Buffer) -> Dispatch {
        let own = [("arrivals", &self.arrivals), ("tables", &self.tables), ("given", given)];
        let buffers = own.map(|(_, buffer)| buffer.clone());
        self.bound.take_if(|(_, known)| *known != buffers);
        let (bound, _) = self.bound.get_or_insert_with(|| {
            let source = targets.source()
                + &Arrival::declaration()
                + &DataBlock::declaration()
                + &shared_constants!(KNOTS_IN_A_STEP)
                + include_str!("../../../shaders/step/data.wgsl");
            (self.gpu.kernel("step: incident data", source).bind(&[&own[..], &targets.buffers()].concat()), buffers)
        });
        let work = [52, targets.sets * (40 + 45 * self.ways.len())];
        let [rows, steps, waves] = [targets.rows, steps, self.ways.len()].map(|count| count as u32);
        let dispatch = bound.over([rows.div_ceil(64), steps, 1]).with(DataBlock { rows, steps, waves });
        dispatch.costing((rows * steps) as usize, work)
    }
}
