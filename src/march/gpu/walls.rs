//! The poles of walls that yield, on the GPU. `march/wall_velocity.rs` has the twin.

use crate::device::{Bound, Buffer, Dispatch, Gpu, Padding, shared_constants, shared_struct};
use crate::kernels::LEAST_VALUE;
use crate::march::filter::TAPS;
use crate::march::wall_velocity::WallVelocity;
use nalgebra::Complex;

shared_struct! {
    /// One pole at one node. See `Recurrence`.
    struct PoleState {
        decay: [f32; 2],
        inputs: [[f32; 2]; 4],
        node: u32,
        padding: Padding<1>,
    }
}

shared_struct! {
    /// A state's part in its node's velocity.
    struct StateTerm {
        /// The first of its links, and the one past the last.
        links: [u32; 2],
        state: u32,
        share: f32,
    }
}

shared_struct! {
    /// A step takes `weight` times this state away from the one that has the link.
    struct StateLink {
        state: u32,
        weight: f32,
    }
}

shared_struct! {
    struct WallStep {
        step: u32,
        nodes: u32,
        states: u32,
        /// Where the step's given values begin, and how far those of the step before lie before them.
        given: u32,
        given_stride: u32,
    }
}

pub struct GpuWalls {
    pub states: Buffer,
    pub count: usize,
    nodes: usize,
    poles: Bound,
    memory: Bound,
}

impl GpuWalls {
    /// It reads the unknown's `past` values and the `given` incident field, and fills `memory`. None without poles.
    pub fn new(gpu: &Gpu, walls: &WallVelocity, [past, given, memory]: [&Buffer; 3]) -> Option<Self> {
        let (mut poles, mut links, nodes) = (Vec::new(), Vec::new(), walls.gains.len());
        let mut terms: Vec<(usize, StateTerm)> = Vec::new();
        let parts = |value: Complex<f64>| [value.re as f32, value.im as f32];
        for zone in &walls.zones {
            let (first, count) = (poles.len(), zone.recurrences.len());
            for (&(node, share), roughness) in zone.nodes.iter().zip(&zone.roughness) {
                for (pole, (recurrence, &smoothing)) in zone.recurrences.iter().zip(&zone.smoothing).enumerate() {
                    let (state, start) = (poles.len() as u32, links.len() as u32);
                    links.extend(roughness.iter().filter(|_| smoothing > 0.0).map(|(&other, &weight)| StateLink {
                        state: (first + other * count + pole) as u32,
                        weight: (smoothing * weight) as f32,
                    }));
                    terms.push((node, StateTerm { links: [start, links.len() as u32], state, share: share as f32 }));
                    let (decay, inputs) = (parts(recurrence.decay), recurrence.inputs.map(parts));
                    poles.push(PoleState { decay, inputs, node: node as u32, padding: Padding::default() });
                }
            }
        }
        poles.first()?;
        terms.sort_by_key(|&(node, _)| node);
        let starts: Vec<u32> = (0..=nodes).map(|node| terms.partition_point(|term| term.0 < node) as u32).collect();
        let terms: Vec<StateTerm> = terms.into_iter().map(|(_, term)| term).collect();
        let [states, rough] = [0; 2].map(|_| gpu.storage("states of the poles", 8 * poles.len()));
        let shared =
            [PoleState::declaration(), StateTerm::declaration(), StateLink::declaration(), WallStep::declaration()]
                .concat()
                + &shared_constants!(TAPS, LEAST_VALUE);
        let recur = gpu.kernel("step: poles", shared.clone() + include_str!("../../../shaders/step/poles.wgsl"));
        let add_up = gpu.kernel("step: walls", shared + include_str!("../../../shaders/step/memory.wgsl"));
        Some(Self {
            count: poles.len(),
            nodes,
            poles: recur.bind(&[
                ("poles", &gpu.storage_of("poles", &poles)),
                ("states", &states),
                ("rough", &rough),
                ("past", past),
                ("given", given),
            ]),
            memory: add_up.bind(&[
                ("starts", &gpu.storage_of("starts of the terms", &starts)),
                ("terms", &gpu.storage_of("terms of the poles", &terms)),
                ("links", &gpu.storage_of("links of the poles", &links)),
                ("rough", &rough),
                ("states", &states),
                ("memory", memory),
            ]),
            states,
        })
    }

    /// The step's incident field begins at `given`, and that of each step before it `given_stride` earlier.
    pub fn dispatches(&self, step: usize, [given, given_stride]: [usize; 2]) -> [Dispatch; 2] {
        let [step, nodes, states, given, given_stride] =
            [step, self.nodes, self.count, given, given_stride].map(|count| count as u32);
        let at = WallStep { step, nodes, states, given, given_stride };
        [
            self.poles.for_each(self.count).with(at).costing(self.count, [88, 25]),
            self.memory.for_each(self.nodes).with(at).costing(self.count, [32, 2]),
        ]
    }
}
