//! Sends the targets of a batch to the kernels that assemble or sum them from the elements.

use super::elements::{Cluster, SurfaceElement, add_clusters, element_of, near_zone_of};
use crate::device::{Buffer, Gpu, Kernel, Pacer, Padding, shared_constants, shared_struct};
use crate::error::Result;
use crate::geometry::rules::{self, MAX_GAUSS};
use crate::geometry::{MAX_NODES, Order, Vec3};
use crate::kernels::faults::Faults;
use crate::kernels::gpu::mirror::Mirror;
use crate::kernels::gpu::pairs::Named;
use crate::kernels::gpu::paths::{quad, rows_of_maps};
use crate::kernels::gpu::task::{FAULT_BYTES, FAULT_WORDS, Stage, Totals, UNFINISHED, faults_in};
use crate::kernels::gpu::variant::Variant;
use crate::kernels::history::entries::History;
use crate::kernels::probe::Probe;
use crate::kernels::quadrature::packs::{MAX_HALVINGS, TOO_NEAR};
use crate::kernels::unlisted::{UnlistedBatch, UnlistedBody, UnlistedJob};
use crate::kernels::weights::taps::RowSum;
use crate::lanes::{PACK, threads};
use rustc_hash::FxHashMap;
use std::f64::consts::PI;
use std::ops::Range;
use std::time::Instant;

const CUT_SHORT: &str = include_str!("../../../../shaders/shared/cut_short.wgsl");
const MOST_BODIES: usize = 256;
/// The rules on a triangle, by their points. Gauss's come before them.
const TRIANGLE_RULES: [usize; 3] = [PACK, 3, 6];
const CELL_RULE: usize = MAX_GAUSS * (MAX_GAUSS + 1) / 2;
const RULE_POINTS: usize = CELL_RULE + PACK + 3 + 6;
/// A task gets a workgroup for so many elements within reach.
const ELEMENTS_IN_A_SLICE: f64 = 1024.0;
const MOST_SLICES: usize = 64;
/// In the first dispatch of sums.
const FIRST_PAIRS: usize = 1 << 21;

shared_struct! {
    struct SurfaceBody {
        /// See `Body::stretch`.
        stretch: [[f32; 4]; 3],
        /// The first and the one past the last: of its elements, of its clusters, and of its far rule's points.
        elements: [u32; 2],
        clusters: [u32; 2],
        far_rule: [u32; 2],
        reach: f32,
        longest_edge: f32,
        step_length: f32,
        is_quadratic: u32,
        padding: [u32; 2],
    }
}

shared_struct! {
    struct SurfaceTask {
        probe: Probe,
        /// The target on the body at rest, and the node that it lies on, if any.
        point: [f32; 3],
        node: u32,
        body: u32,
        /// Where its window's maps begin.
        maps: u32,
        row: u32,
        padding: Padding<1>,
    }
}

pub struct GpuSurface {
    gpu: Gpu,
    bodies: Vec<UnlistedBody>,
    /// For each, the distance from its centre within which a target may be near an element, in its rest frame.
    near_zones: Vec<f64>,
    /// What stays the same from batch to batch.
    fixed: [Named; 3],
    clusters: Buffer,
    /// The workgroups of a task, and about how many pairs it has.
    slices: usize,
    pairs: usize,
    /// Writing a kernel's text takes longer than a small batch.
    kernels: FxHashMap<Kind, Kernel>,
    mirror: Mirror,
    staging: Buffer,
    pacer: Pacer,
    /// Whether the device has cut its loops short, so that the host must list the pairs.
    pub has_failed: bool,
    tasks: Buffer,
    maps: Buffer,
    results: Buffer,
    /// The row of each task that is under way.
    rows: Vec<usize>,
}

/// The tasks that one kernel serves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    stage: Stage,
    /// Of the paths.
    degree: usize,
    /// Whether the target hears every element, and is near none. That kernel is much shorter.
    is_distant: bool,
}

fn rule_points() -> Vec<[f32; 4]> {
    let all = (1..=MAX_GAUSS).flat_map(rules::interval).chain(TRIANGLE_RULES.into_iter().flat_map(rules::triangle));
    all.map(|(at, weight)| quad(at.push(weight), 0.0)).collect()
}

/// Fewer kernels are compiled if a path takes the next even degree.
fn padded(degree: usize) -> usize {
    if degree < 2 { degree } else { degree.next_multiple_of(2) }
}

fn source(Kind { stage, degree, is_distant }: Kind) -> String {
    let structs =
        [SurfaceElement::declaration, Cluster::declaration, SurfaceBody::declaration, SurfaceTask::declaration];
    Variant::for_unlisted_pairs(stage, degree)
        + &structs.map(|declaration| declaration()).concat()
        + &shared_constants!(MAX_NODES, MOST_BODIES, MAX_GAUSS, CELL_RULE, RULE_POINTS, MAX_HALVINGS, UNFINISHED)
        + &shared_constants!(TOO_NEAR)
        + CUT_SHORT
        + include_str!("../../../../shaders/surface/chart.wgsl")
        + include_str!("../../../../shaders/surface/task.wgsl")
        + match is_distant {
            true => include_str!("../../../../shaders/surface/distant.wgsl"),
            false => concat!(
                include_str!("../../../../shaders/surface/near.wgsl"),
                include_str!("../../../../shaders/surface/walk.wgsl")
            ),
        }
        + match stage {
            Stage::Bands => include_str!("../../../../shaders/surface/assemble.wgsl"),
            Stage::Sums | Stage::Taps => include_str!("../../../../shaders/surface/sums.wgsl"),
        }
}

impl GpuSurface {
    /// None if the device's limits do not allow it.
    pub fn new(gpu: &Gpu, bodies: Vec<UnlistedBody>) -> Option<Self> {
        let (mut elements, mut clusters, mut heard) = (Vec::new(), Vec::new(), [0f64; 2]);
        let (mut facts, mut near_zones) = ([SurfaceBody::default(); MOST_BODIES], Vec::new());
        for (index, own @ UnlistedBody { body, far_points, reach, .. }) in bodies.iter().enumerate() {
            let (first, first_cluster) = (elements.len(), clusters.len());
            let described = threads::map(&own.elements(), 512, |&number| element_of(own, number));
            elements.extend(described.into_iter().collect::<Option<Vec<_>>>()?);
            if elements.len() > first {
                add_clusters(&mut clusters, &elements[first..], first, &body.stretch);
            }
            near_zones.push(near_zone_of(&elements[first..], Vec3::zeros(), &body.stretch));
            let rule = CELL_RULE + TRIANGLE_RULES.iter().take_while(|&points| points != far_points).sum::<usize>();
            *facts.get_mut(index)? = SurfaceBody {
                stretch: [0, 1, 2].map(|column| quad(body.stretch.column(column).into(), 0.0)),
                elements: [first, elements.len()].map(|number| number as u32),
                clusters: [first_cluster, clusters.len()].map(|number| number as u32),
                far_rule: [rule, rule + far_points].map(|number| number as u32),
                reach: reach.min(1e30) as f32,
                longest_edge: body.longest_edge as f32,
                step_length: own.step_length as f32,
                is_quadratic: (body.surface.order == Order::Quadratic).into(),
                padding: [0; 2],
            };
            let count = body.surface.elements.len() as f64 * (PI * reach * reach / body.measure).min(1.0);
            heard = [heard[0].max(count), heard[1].max(count * *far_points as f64)];
        }
        (size_of_val(&elements[..]) <= gpu.buffer_limit).then_some(())?;
        let fixed = [
            ("elements", gpu.storage_of("elements", &elements)),
            ("rules", gpu.uniform("quadrature rules", &rule_points())),
            ("bodies", gpu.uniform("bodies", &facts)),
        ];
        let [tasks, maps, results] = ["tasks", "maps", "results"].map(|name| gpu.storage(name, 0));
        let slices = ((heard[0] / ELEMENTS_IN_A_SLICE).ceil() as usize).clamp(1, MOST_SLICES);
        Some(Self {
            gpu: gpu.clone(),
            bodies,
            near_zones,
            fixed,
            clusters: gpu.storage_of("clusters of elements", &clusters),
            slices,
            pairs: heard[1] as usize + 1,
            kernels: FxHashMap::default(),
            mirror: Mirror::empty(gpu),
            staging: gpu.staging(0),
            pacer: Pacer::new(FIRST_PAIRS),
            has_failed: false,
            tasks,
            maps,
            results,
            rows: Vec::new(),
        })
    }

    /// A batch may go beyond so many jobs by those of one row.
    pub fn most_jobs(&self) -> usize {
        (self.gpu.buffer_limit / 2 / size_of::<SurfaceTask>().max(self.slices * size_of::<RowSum>())).min(1 << 15)
    }

    /// The same for a batch of `sums`, which no table bounds.
    pub fn most_jobs_in_sums(&self) -> usize {
        self.most_jobs().min(self.pacer.items / self.pairs + 1)
    }

    /// As `Kernels::sums`. None if it `has_failed`.
    pub fn sums(&mut self, batch: &UnlistedBatch, history: &History) -> Result<Option<(Vec<RowSum>, Faults)>> {
        let (gpu, mut totals, mut faults) = (self.gpu.clone(), Totals::new(batch.rows), Some(Faults::default()));
        let passes = Mirror::passes(&gpu, history, batch.jobs.iter().map(|job| &job.probe));
        for (pass, slots) in passes.into_iter().enumerate().filter(|_| !batch.jobs.is_empty()) {
            self.mirror.update(&gpu, history, slots)?;
            let (_, bytes) = self.submit(batch, Stage::Sums, &[("mirror", self.mirror.buffer.clone())]);
            gpu.enlarge_staging(&mut self.staging, bytes.len());
            let (started, reading) = (Instant::now(), gpu.request([(&self.results, bytes)], &self.staging));
            gpu.receive(reading, &mut |results| faults = faults.and(self.gather(results, &mut totals, pass)))?;
            self.pacer.note(batch.jobs.len() * self.pairs, started.elapsed());
        }
        Ok(faults.map(|faults| (totals.sums(), faults)))
    }

    /// Starts a batch, with the buffers of its stage. Gives the bytes that `gather` needs.
    pub fn submit(&mut self, batch: &UnlistedBatch, stage: Stage, own: &[Named]) -> (&Buffer, Range<usize>) {
        let (mut maps, mut starts) = (Vec::new(), Vec::new());
        for (body, powers) in &batch.windows {
            starts.push(maps.len());
            maps.extend(rows_of_maps(powers, self.bodies[*body].body.sweep.center));
            maps.resize(starts[starts.len() - 1] + 6 * (padded(powers.len() - 1) + 1), [0; 4]);
        }
        let kind_of = |job: &UnlistedJob| {
            let (index, powers) = &batch.windows[job.window];
            let UnlistedBody { body, reach, .. } = &self.bodies[*index];
            let is_clear = (body.stretch * (job.point - body.sweep.center)).norm() > self.near_zones[*index];
            Kind {
                stage,
                degree: padded(powers.len() - 1),
                is_distant: stage == Stage::Sums && is_clear && reach.is_infinite(),
            }
        };
        let mut jobs: Vec<(Kind, &UnlistedJob)> = batch.jobs.iter().map(|job| (kind_of(job), job)).collect();
        jobs.sort_by_key(|(kind, _)| (kind.degree, kind.is_distant));
        let task = |(_, job): &(Kind, &UnlistedJob)| {
            let index = batch.windows[job.window].0;
            SurfaceTask {
                probe: job.probe,
                point: (job.point - self.bodies[index].body.sweep.center).cast().into(),
                node: job.node.map_or(u32::MAX, |node| self.bodies[index].number_of(node)),
                body: index as u32,
                maps: starts[job.window] as u32,
                row: job.row as u32,
                padding: Padding::default(),
            }
        };
        let (tasks, gpu): (Vec<_>, _) = (jobs.iter().map(task).collect(), &self.gpu);
        let bytes = FAULT_BYTES + tasks.len() * self.slices * size_of::<RowSum>();
        gpu.enlarge(&mut self.tasks, "tasks", size_of_val(&tasks[..]));
        gpu.enlarge(&mut self.maps, "maps", size_of_val(&maps[..]));
        gpu.enlarge(&mut self.results, "results", bytes);
        gpu.write(&self.tasks, 0, &tasks);
        gpu.write(&self.maps, 0, &maps);
        gpu.clear_bytes(&self.results, 0..FAULT_BYTES);
        let mut buffers = vec![("tasks", &self.tasks), ("maps", &self.maps), ("results", &self.results)];
        buffers.extend(self.fixed.iter().chain(own).map(|(name, buffer)| (*name, buffer)));
        let mut first = 0;
        for alike in jobs.chunk_by(|a, b| a.0 == b.0) {
            let kind = alike[0].0;
            let name = if stage == Stage::Bands { "assembly: surface" } else { "pairs: sums over a surface" };
            let kernel = self.kernels.entry(kind).or_insert_with(|| gpu.kernel(name, source(kind)));
            let buffers = [&buffers[..], &[("clusters", &self.clusters)][..usize::from(!kind.is_distant)]].concat();
            let [count, slices] = [alike.len(), self.slices].map(|count| count as u32);
            let dispatch = kernel.bind(&buffers).over([count, slices, 1]).with([first, slices]);
            gpu.submit([dispatch.costing(alike.len() * self.pairs, Variant::work_of(kind.degree, MAX_NODES))]);
            first += count;
        }
        self.rows = jobs.iter().map(|(_, job)| job.row).collect();
        (&self.results, 0..bytes)
    }

    /// Adds the `results` of a pass to the `totals`. None if it `has_failed`.
    pub fn gather(&mut self, results: &[u8], totals: &mut Totals, pass: usize) -> Option<Faults> {
        let parts = results[FAULT_BYTES..].chunks(size_of::<RowSum>()).map(bytemuck::pod_read_unaligned);
        parts.enumerate().for_each(|(index, part)| totals.add(self.rows[index / self.slices], &part, pass));
        let words: [u32; FAULT_WORDS] = bytemuck::pod_read_unaligned(&results[..FAULT_BYTES]);
        self.has_failed |= words[UNFINISHED] != 0;
        (!self.has_failed).then(|| faults_in(words))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::paths::window::MAX_DEGREE;

    #[test]
    fn a_kernel_knows_whether_its_loops_were_cut_short() {
        let Some(gpu) = Gpu::for_tests() else { return };
        let main = "@group(0) @binding(0) var<storage, read_write> words: vec2u;
            @compute @workgroup_size(1) fn main() {
                var done = 0u;
                while done < words.x { done++; }
                words = vec2u(done, u32(are_loops_cut_short(words.y)));
            }";
        for wanted in [1000, 100_000] {
            let (words, mut got) = (gpu.storage_of("words", &[wanted, 1u32]), [0u32; 2]);
            gpu.submit([gpu.kernel("loops", [CUT_SHORT, main].concat()).bind(&[("words", &words)]).over([1; 3])]);
            gpu.read(&words, &gpu.staging(8), &mut got).unwrap();
            assert_eq!(got[1] == 1, got[0] < wanted, "{got:?}");
        }
    }

    #[test]
    fn every_degree_translates_for_every_platform() {
        for (stage, degree) in [Stage::Sums, Stage::Bands].into_iter().flat_map(|own| [(own, 0), (own, MAX_DEGREE)]) {
            for is_distant in [false, true] {
                crate::device::assert_translates(&source(Kind { stage, degree, is_distant }));
            }
        }
    }
}
