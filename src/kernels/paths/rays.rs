//! Newton rays from a body's vertices to one target, for the kernels to interpolate over each element.

use crate::device::unique_id;
use crate::geometry::{Body, Order, Vec3};
use crate::kernels::quadrature::selection::Selection;
use crate::lanes::{Lane, LaneTask, Precision, Triple, threads};
use crate::medium::{Chords, Event, Tracer, first_arrivals};
use std::collections::HashMap;
use std::sync::Arc;

/// The bend, the slowness and the amplitude of `Ray`, and three spare values.
pub type RayEntry = [f32; 8];

pub struct RayTable {
    pub id: u64,
    /// The node of the first entry, as the packs count the nodes.
    pub first_node: usize,
    pub entries: Vec<RayEntry>,
    /// Whether the entries are whole rays, as for a body at rest in a steady medium. Otherwise they are what Newton
    /// rays add to chords in the medium frozen halfway, and the kernels add them to the true space-time chords.
    pub is_whole: bool,
}

pub struct RayTables {
    chords: Arc<Chords>,
    body: Arc<Body>,
    /// The nodes at which rays are traced, and for every node the two of them between which it lies.
    vertices: Vec<Vec3>,
    between: Vec<[usize; 2]>,
    first_node: usize,
    /// Rays to the points of lattices: by the lattice's spacing, the point, and the bits of the time.
    lattice: HashMap<(i32, [i64; 3], u64), Vec<RayEntry>>,
    lattice_origin: Option<Vec3>,
}

impl RayTables {
    /// A `selection` comes with the body's number.
    pub fn new(chords: Arc<Chords>, body: Arc<Body>, selection: Option<(&Selection, usize)>) -> Self {
        let surface = &body.surface;
        let (mut vertices, mut between) = (Vec::new(), vec![[usize::MAX; 2]; surface.nodes.len()]);
        let elements = Selection::elements_of(selection, &body);
        for element in elements.into_iter().map(|element| &surface.elements[element]) {
            for &node in &element.nodes[..surface.dimension] {
                if between[node as usize][0] == usize::MAX {
                    between[node as usize] = [vertices.len(); 2];
                    vertices.push(surface.nodes[node as usize]);
                }
            }
            for side in
                (0..surface.nodes_per_element() - surface.dimension).filter(|_| surface.order == Order::Quadratic)
            {
                let ends =
                    [side, (side + 1) % surface.dimension].map(|corner| between[element.nodes[corner] as usize][0]);
                between[element.nodes[surface.dimension + side] as usize] = ends;
            }
        }
        let mut first_node = body.first_node;
        if let Some((selection, _)) = selection {
            let [first, past] =
                [body.nodes().start, body.nodes().end].map(|node| selection.number_of(node as u32) as usize);
            // A node that only fills up an element's list has no rays, and no weight.
            let of_node = |&node: &u32| between[node as usize - body.first_node].map(|end| end.min(vertices.len() - 1));
            (first_node, between) = (first, selection.nodes[first..past].iter().map(of_node).collect());
        }
        Self { chords, body, vertices, between, first_node, lattice: HashMap::new(), lattice_origin: None }
    }

    fn is_whole(&self) -> bool {
        self.body.motion.is_at_rest() && !self.chords.field.depends_on_time()
    }

    /// The rays at the vertices, for sound that left about `lag` before `time`.
    fn trace(&self, position: Vec3, time: f64, lag: f64) -> Vec<RayEntry> {
        let (chords, pose) = (&*self.chords, self.body.motion.at(time - lag));
        let (target, frozen, speed) = chords.event(position, time - 0.5 * lag);
        let of_part = |vertices: &[Vec3]| {
            let sources: Vec<[f32; 3]> = vertices.iter().map(|&vertex| chords.place(pose.position(vertex))).collect();
            let arrivals = first_arrivals(chords, target, &sources, frozen, Precision::Simd);
            let mut entries: Vec<RayEntry> = arrivals
                .iter()
                .map(|a| [a.bend[0], a.bend[1], a.bend[2], a.slowness, a.amplitude, 0.0, 0.0, 0.0])
                .collect();
            if !self.is_whole() {
                let target = (target, frozen, speed);
                Precision::Simd.run(SubtractChords { chords, target, sources: &sources, entries: &mut entries });
            }
            entries
        };
        threads::flat_map(&self.vertices.chunks(32).collect::<Vec<_>>(), 1, |part| of_part(part))
    }

    fn table(&self, at_vertices: &[RayEntry]) -> Arc<RayTable> {
        let middle = |&[a, b]: &[usize; 2]| std::array::from_fn(|i| 0.5 * (at_vertices[a][i] + at_vertices[b][i]));
        let entries = self.between.iter().map(middle).collect();
        Arc::new(RayTable { id: unique_id(), first_node: self.first_node, entries, is_whole: self.is_whole() })
    }

    pub fn exact(&self, position: Vec3, time: f64, lag: f64) -> Arc<RayTable> {
        self.table(&self.trace(position, time, lag))
    }

    /// Interpolates between the rays to a lattice, which is coarser further from the body. It passes through the
    /// first target, so that the targets of a slice need one layer of it.
    pub fn interpolated(&mut self, position: Vec3, time: f64, lag: f64) -> Arc<RayTable> {
        let (sweep, origin) = (&self.body.sweep, *self.lattice_origin.get_or_insert(position));
        let distance = (position - self.body.motion.at(time).position(sweep.center)).norm();
        let level = (distance / sweep.radius).max(1.0).log2() as i32;
        let spacing = sweep.radius / 8.0 * 2f64.powi(level);
        let cell = (position - origin) / spacing;
        let mut sum = vec![[0.0; 8]; self.vertices.len()];
        for corner in 0..8 {
            let point = Vec3::from_fn(|axis, _| (cell[axis] + 1e-6).floor() + f64::from(corner >> axis & 1));
            let weight = (cell - point).map(|gap| 1.0 - gap.abs()).product() as f32;
            if weight > 1e-5 {
                let key =
                    (level, point.map(|index| index as i64).into(), if self.is_whole() { 0 } else { time.to_bits() });
                if !self.lattice.contains_key(&key) {
                    self.lattice.insert(key, self.trace(origin + point * spacing, time, lag));
                }
                sum.as_flattened_mut()
                    .iter_mut()
                    .zip(self.lattice[&key].as_flattened())
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        }
        self.table(&sum)
    }
}

struct SubtractChords<'a> {
    chords: &'a Chords,
    target: ([f32; 3], f32, f32),
    sources: &'a [[f32; 3]],
    entries: &'a mut [RayEntry],
}

impl LaneTask for SubtractChords<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let (mut tracer, target) = (Tracer::new(self.chords, zero), Event::splat(zero, self.target));
        tracer.is_frozen = true;
        for (sources, entries) in self.sources.chunks(L::WIDTH).zip(self.entries.chunks_mut(L::WIDTH)) {
            let ray = tracer.chord(&target, target.place - Triple::gather(zero, sources), zero);
            for (lane, entry) in entries.iter_mut().enumerate() {
                let chord = [ray.bend.x, ray.bend.y, ray.bend.z, ray.slowness, ray.amplitude];
                for (value, part) in entry.iter_mut().zip(chord) {
                    *value -= part.lane(lane) as f32;
                }
            }
        }
    }
}
