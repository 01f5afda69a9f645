//! One layer's density on the GPU: its past values and its history. `march/densities.rs` has the twin.

use super::layout::{MOST_STEPS, WATCHED_STEPS, Workspace};
use super::walls::GpuWalls;
use crate::device::{Bound, Buffer, Dispatch, Gpu, constant, shared_constants, shared_struct};
use crate::kernels::{BandSum, Column, LEAST_VALUE, Ring};
use crate::march::densities::LayerDensity;
use crate::march::filter::{FILTER, PREDICTOR, TAPS};
use crate::march::share::Share;
use crate::problem::Splitting;
use std::ops::Range;

/// The poles of a wall need the given values of so many steps before a block too.
pub const EARLIER_STEPS: usize = 3;

shared_struct! {
    struct Node {
        /// The density is `gain` times the unknown of the `row`, plus `of_given` times the given value, plus the walls' memory.
        gain: f32,
        of_given: f32,
        row: u32,
    }
}

shared_struct! {
    struct DensityStep {
        step: u32,
        /// The step's place in the block.
        record: u32,
        nodes: u32,
        /// Those of a ring, and where the near history's begins.
        entries: u32,
        near: u32,
        /// Where the step's given values begin.
        given: u32,
        /// 1 for the layer of the unknown itself, else 0.
        is_unknown: u32,
    }
}

pub struct GpuDensity {
    gpu: Gpu,
    common: DensityStep,
    /// The final entries. Under the split its buffer holds the near history too.
    pub ring: Ring,
    /// The `Column` of each node.
    pub columns: Buffer,
    past: Buffer,
    given: Buffer,
    /// The values that are given for each step: one for each node, or none.
    given_stride: usize,
    shares: Buffer,
    walls: Option<GpuWalls>,
    known: Bound,
    finish: Bound,
    taper: Bound,
}

impl GpuDensity {
    /// The entries of a ring for bands up to the `last_slot`, the watch for growth, and a block that is not yet read.
    pub fn entries(last_slot: usize) -> usize {
        last_slot.max(WATCHED_STEPS).max(MOST_STEPS) + 4
    }

    /// `unknown` is the first layer, unless this is it.
    pub fn new(
        (gpu, Workspace { vectors, log }): (&Gpu, &Workspace),
        (density, share): (&LayerDensity, &Share),
        (last_slot, is_split): (usize, bool),
        unknown: Option<&Self>,
    ) -> Self {
        let (count, given_stride) = (density.nodes, if density.has_given() { density.nodes } else { 0 });
        let ring = Ring::new(gpu, count, Self::entries(last_slot), 1 + usize::from(is_split));
        let node = |node: usize| {
            let gain = density.gains.get(node).map(|&(_, gain)| gain as f32);
            Node {
                gain: gain.unwrap_or(0.0),
                of_given: gain.unwrap_or(1.0),
                row: share.row_of(node).unwrap_or(0) as u32,
            }
        };
        let nodes = gpu.storage_of("nodes", &(0..count).map(node).collect::<Vec<_>>());
        let column = |&(unknown, gain): &(usize, f64)| Column {
            factors: std::array::from_fn(|slot| (FILTER[slot][0] * gain) as f32),
            number: share.row_of(unknown).unwrap_or(0) as u32,
        };
        let columns = gpu.storage_of("columns", &density.gains.iter().map(column).collect::<Vec<_>>());
        let (past, memory) =
            (gpu.storage("past values", 4 * TAPS * count), gpu.storage("memory of the walls", 4 * count));
        let given = gpu.storage("given densities", 4 * count.max((EARLIER_STEPS + MOST_STEPS) * given_stride));
        let shares = gpu.storage("shares of the near history", 4 * ring.entries);
        let shared = Workspace::declarations()
            + &Node::declaration()
            + &DensityStep::declaration()
            + &shared_constants!(TAPS, FILTER, PREDICTOR, LEAST_VALUE)
            + &constant("PREDICTOR_TAPS", PREDICTOR.len())
            + include_str!("../../../shaders/step/density.wgsl");
        let bind = |name, source: &str, own: &[&[(&str, &Buffer)]]| {
            gpu.kernel(name, shared.clone() + source).bind(&[&own.concat()[..], &[("history", &ring.buffer)]].concat())
        };
        let (of_node, inputs) =
            (&[("past", &past), ("nodes", &nodes), ("vectors", vectors)], &[("given", &given), ("memory", &memory)]);
        Self {
            gpu: gpu.clone(),
            common: DensityStep {
                nodes: count as u32,
                entries: ring.entries as u32,
                near: if is_split { (ring.entries * count) as u32 } else { 0 },
                is_unknown: unknown.is_none().into(),
                ..DensityStep::default()
            },
            known: bind("step: known part", include_str!("../../../shaders/step/known.wgsl"), &[of_node, inputs]),
            finish: bind(
                "step: new entry",
                include_str!("../../../shaders/step/finish.wgsl"),
                &[of_node, &[("log", log)]],
            ),
            taper: bind(
                "step: near history",
                include_str!("../../../shaders/step/taper.wgsl"),
                &[&[("shares", &shares)]],
            ),
            walls: (density.walls().zip(unknown))
                .and_then(|(walls, unknown)| GpuWalls::new(gpu, walls, [&unknown.past, &given, &memory])),
            ring,
            columns,
            past,
            given,
            given_stride,
            shares,
        }
    }

    /// Where the values that a layer carries into a step lie, in the order of `Solution::carried`.
    pub fn carried(&self, step: usize) -> impl Iterator<Item = (&Buffer, Range<usize>)> {
        let bytes = 4 * self.ring.nodes;
        let values = (1..TAPS)
            .map(move |age| (step + TAPS - age) % TAPS * bytes)
            .map(move |start| (&self.past, start..start + bytes));
        values.chain(self.walls.iter().map(|walls| (&walls.states, 0..8 * walls.count)))
    }

    /// Uploads what is `carried` into a step, which is nothing before the first.
    pub fn restore(&self, step: usize, mut carried: &[f32]) {
        for (buffer, bytes) in self.carried(step) {
            self.gpu.write(buffer, bytes.start, carried.split_off(..bytes.len() / 4).unwrap_or_default());
        }
    }

    /// Where the entries lie that some `steps` make final. If they end the march, the provisional ones follow.
    pub fn new_entries(&self, steps: &Range<usize>, is_last: bool) -> impl Iterator<Item = (&Buffer, Range<usize>)> {
        let provisional =
            (steps.end - 1..=steps.end).filter(move |_| is_last).map(|entry| (entry, 4 * self.common.near as usize));
        let all = (steps.start - 1..steps.end - 1).map(|entry| (entry, 0)).chain(provisional);
        all.map(|(entry, shift)| {
            (&self.ring.buffer, self.ring.place_of(entry).start + shift..self.ring.place_of(entry).end + shift)
        })
    }

    /// The values of the steps of a block, after those of the `EARLIER_STEPS`.
    pub fn give(&self, values: &[f32]) {
        self.gpu.write(&self.given, 0, values);
    }

    fn at(&self, step: usize, record: usize) -> DensityStep {
        let given = ((EARLIER_STEPS + record) * self.given_stride) as u32;
        DensityStep { step: step as u32, record: record as u32, given, ..self.common }
    }

    /// Makes the near history for the block of the split that holds a `step`, from the entries that are final before it.
    pub fn taper(&self, splitting: &Splitting, step: usize) -> Dispatch {
        let (block, far_share, nodes) = (step / splitting.block, splitting.far_share(), self.ring.nodes);
        let entries = (splitting.first_near(block)..step - 1).rev();
        let shares: Vec<f32> = entries.map(|entry| (1.0 - far_share(block, entry)) as f32).collect();
        self.gpu.write(&self.shares, 0, &shares);
        let dispatch = self.taper.over([nodes.div_ceil(64) as u32, shares.len() as u32, 1]);
        dispatch.with(self.at(step, 0)).costing(nodes * shares.len(), [8, 1])
    }

    /// The known part of the step that has the place `record` in its block.
    pub fn known_part(&self, step: usize, record: usize) -> impl Iterator<Item = Dispatch> {
        let (at, nodes) = (self.at(step, record), self.ring.nodes);
        let poles =
            self.walls.iter().flat_map(move |walls| walls.dispatches(step, [at.given as usize, self.given_stride]));
        poles.chain([self.known.for_each(nodes).with(at).costing(nodes, [68, 57])])
    }

    /// For a sum of stored weights over its near history at a step, whose `first` entry is the first that counts.
    pub fn band_sum(&self, step: usize, first: usize) -> BandSum {
        let DensityStep { entries, nodes, near: ring_start, .. } = self.common;
        let (newest, first) = (step as i32 + 1, first as i32);
        BandSum { newest, first, entries, nodes, ring_start, takes_early: 1, ..BandSum::default() }
    }

    pub fn finish(&self, step: usize, record: usize) -> Dispatch {
        self.finish.for_each(self.ring.nodes).with(self.at(step, record)).costing(self.ring.nodes, [104, 37])
    }
}
