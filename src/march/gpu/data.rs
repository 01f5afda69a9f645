//! The data of bodies at rest, on the GPU. Each target hears each wave as its signal, delayed and weakened, so the host only
//! tabulates the signals. `Collocation::data` is the twin.

use super::layout::MOST_STEPS;
use crate::device::{Bound, Buffer, Dispatch, Gpu, shared_constants, shared_struct};
use crate::kernels::Row;
use crate::march::collocation::Collocation;
use crate::march::solution::Solution;
use std::ops::Range;

/// A cubic between so many errs by 3e-5 at the step's highest frequency.
const KNOTS_IN_A_STEP: usize = 16;
/// With more waves, the terms would take more memory than the host saves time.
const MOST_WAVES: usize = 64;

shared_struct! {
    /// What a row hears of one wave at one target, at the first step of a block.
    struct DataTerm {
        /// The first of the four knots around its time, and how far that lies beyond the second.
        knot: u32,
        fraction: f32,
        gain: f32,
    }
}

shared_struct! {
    struct DataBlock {
        rows: u32,
        terms: u32,
    }
}

pub struct GpuData {
    gpu: Gpu,
    at: DataBlock,
    /// For each wave: the knots that the first step of a block needs, counted from that step's time.
    spans: Vec<Range<i64>>,
    terms: Buffer,
    tables: Buffer,
    /// With the buffer that it fills.
    bound: Option<(Bound, Buffer)>,
}

/// The room for a block in a wave's table.
fn length_of(span: &Range<i64>) -> usize {
    span.clone().count() + (MOST_STEPS - 1) * KNOTS_IN_A_STEP
}

impl GpuData {
    /// For the `rows` of any step. None unless the incident waves are all their data, and are heard in this way.
    pub fn new(
        gpu: &Gpu,
        Solution { problem, mesh, .. }: &Solution,
        points: &Collocation,
        rows: &[Row],
    ) -> Option<Self> {
        let (incident, is_free) =
            (&problem.incident, problem.obstacles.iter().all(|own| own.boundary.prescribed().is_none()));
        (points.is_fixed() && is_free && (1..=MOST_WAVES).contains(&incident.waves.len())).then_some(())?;
        let sets = rows.iter().map(|row| row.targets.len()).max()?;
        let (mut terms, mut spans, mut start) = (Vec::new(), Vec::new(), 0);
        for wave in &incident.waves {
            // Its gain, and its time in knots.
            let heard = |(set, (index, row)): (usize, (usize, &Row))| {
                let target = row.targets.get(set);
                let [gain, delay] = incident.as_delayed(wave, target.unwrap_or(&row.targets[0]).position)?;
                let weight = target.filter(|_| points.has_data(index)).map_or(0.0, |target| target.weight);
                let delay = delay + if set > 0 { points.inner_delay(index) } else { 0.0 };
                Some([-weight * gain, -delay / mesh.clock.step * KNOTS_IN_A_STEP as f64])
                    .filter(|both| both.iter().all(|part| part.abs() < 1e15))
            };
            let all = (0..sets).flat_map(|set| rows.iter().enumerate().map(move |row| (set, row)));
            let all: Vec<[f64; 2]> = all.map(heard).collect::<Option<_>>()?;
            let knots = || all.iter().map(|[_, time]| time.floor() as i64 - 1);
            let span = knots().min()?..knots().max()? + 4;
            terms.extend(all.iter().zip(knots()).map(|(&[gain, time], knot)| DataTerm {
                knot: (start + (knot - span.start) as usize) as u32,
                fraction: (time - time.floor()) as f32,
                gain: gain as f32,
            }));
            start += length_of(&span);
            spans.push(span);
        }
        // Far apart, a few bodies would need more knots than they have targets.
        (size_of_val(&terms[..]) <= gpu.buffer_limit && start <= MOST_STEPS * terms.len()).then_some(())?;
        let at = DataBlock { rows: rows.len() as u32, terms: (terms.len() / rows.len()) as u32 };
        let (terms, tables) = (gpu.storage_of("terms of the data", &terms), gpu.storage("signals", 4 * start));
        Some(Self { gpu: gpu.clone(), at, spans, terms, tables, bound: None })
    }

    /// Uploads the signals for some `steps`. Gives whether any of them sounds, or None if one is not finite.
    pub fn tabulate(&self, Solution { problem, mesh, .. }: &Solution, steps: &Range<usize>) -> Option<bool> {
        let (first, mut values) = ((steps.start * KNOTS_IN_A_STEP) as i64, Vec::new());
        for (wave, span) in problem.incident.waves.iter().zip(&self.spans) {
            let (start, knots) = (values.len(), span.start..span.end + ((steps.len() - 1) * KNOTS_IN_A_STEP) as i64);
            let time = |knot: i64| mesh.clock.start + (first + knot) as f64 * mesh.clock.step / KNOTS_IN_A_STEP as f64;
            values.extend(knots.map(|knot| wave.strength(time(knot)) as f32));
            values.resize(start + length_of(span), 0.0);
        }
        self.gpu.write(&self.tables, 0, &values);
        values.iter().all(|value| value.is_finite()).then(|| values.iter().any(|&value| value != 0.0))
    }

    /// Puts the data of so many tabulated `steps`, one after another, at the start of `given`.
    pub fn dispatch(&mut self, steps: usize, given: &Buffer) -> Dispatch {
        self.bound.take_if(|(_, known)| known != given);
        let (bound, _) = self.bound.get_or_insert_with(|| {
            let source = DataTerm::declaration()
                + &DataBlock::declaration()
                + &shared_constants!(KNOTS_IN_A_STEP)
                + include_str!("../../../shaders/step/data.wgsl");
            let buffers = [("terms", &self.terms), ("tables", &self.tables), ("given", given)];
            (self.gpu.kernel("step: incident data", source).bind(&buffers), given.clone())
        });
        let dispatch = bound.over([self.at.rows.div_ceil(64), steps as u32, 1]).with(self.at);
        dispatch.costing(steps * (self.at.rows * self.at.terms) as usize, [12, 24])
    }
}
