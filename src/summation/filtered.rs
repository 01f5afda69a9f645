//! Targets that move with the bodies under steady motion, and so see the history through fixed weights.

use super::pairs::Pairs;
use super::stored::tail::{Tail, TailRow};
use crate::error::{OnProgress, Result};
use crate::kernels::{Assembler, Batch, Extent, History, Row, RowTaps};
use crate::lanes::{Aligned, Lane, LaneTask, PACK, Precision, threads};
use crate::problem::{Discretisation, Problem, TimeBasis};
use std::ops::Range;

/// Filters are kept for this many pairs of a node and a row, with each 64 lags of a band counted once more.
const MOST_BANDS: usize = 1 << 19;
/// Those that are not kept are assembled so many at a time, and share each pass over the history.
const TOGETHER: usize = 32;
/// A weight serves so many steps once it is loaded.
const RUN: usize = 4 * PACK;
/// The quads in a part of a filter. The entries that a part reads stay in the cache for the same part of the next filter.
const PART: usize = 1024;

/// A node, a slot, and the weights of the four slots up to that one, the oldest first.
type Quad = (u32, i32, [f32; 4]);

/// One row's weights.
struct Filter {
    quads: Vec<Quad>,
    /// The youngest and the oldest slot of the quads.
    slots: [isize; 2],
    tail: TailRow,
}

/// Some entries of a history, with those of each node together.
#[derive(Default)]
struct Lines {
    entries: Range<isize>,
    values: Aligned,
}

pub struct Filtered {
    basis: TimeBasis,
    assembler: Assembler,
    /// Those of the first rows. The other rows are assembled for each call, by these pairs.
    kept: Vec<Filter>,
    others: Option<(Vec<Row>, Pairs)>,
    tail: Tail,
}

impl Filtered {
    /// How many rows can keep their filter, given the first slot of their tail.
    pub fn most_kept(problem: &Problem, mesh: &Discretisation, tail_start: Option<usize>) -> usize {
        let lags = tail_start.unwrap_or(if problem.dimension == 2 { mesh.clock.steps } else { 0 });
        MOST_BANDS / (mesh.node_count() * (1 + lags / 64)).max(1)
    }

    /// The `rows` are those of the last step, at which they have every lag.
    pub fn new(
        mut pairs: Pairs,
        (mut rows, kept): (Vec<Row>, usize),
        mesh: &Discretisation,
        tail: Tail,
    ) -> Result<Self> {
        let assembler = Assembler::new(pairs.potential.nodes, mesh.clock.steps + 2);
        let others = rows.split_off(kept.min(rows.len()));
        let kept = assemble((&mut pairs, &assembler), &rows, &tail)?;
        Ok(Self {
            basis: mesh.equation.basis,
            assembler,
            kept,
            others: (!others.is_empty()).then_some((others, pairs)),
            tail,
        })
    }

    /// For each row, its sums at some `steps`, which begin no earlier than the last of the call before.
    pub fn sums(&mut self, history: &History, steps: Range<usize>, done: OnProgress) -> Result<Vec<Vec<f64>>> {
        let (Self { basis, assembler, kept, others, tail }, mut lines, mut sums) = (self, Lines::default(), Vec::new());
        let newest = basis.newest(steps.start)..basis.newest(steps.end);
        if let Some((rows, pairs)) = others {
            for some in rows.chunks(TOGETHER) {
                done(sums.len() as f64 / rows.len() as f64)?;
                let filters = assemble((pairs, assembler), some, tail)?;
                sums.extend(apply(&filters, (history, &mut lines), &mut tail.clone(), newest.clone())?);
            }
        }
        sums.splice(..0, apply(kept, (history, &mut lines), tail, newest)?);
        Ok(sums)
    }
}

fn assemble((pairs, assembler): (&mut Pairs, &Assembler), rows: &[Row], tail: &Tail) -> Result<Vec<Filter>> {
    let filter = |batch: &Batch, row: usize, taps: &mut dyn RowTaps| {
        let (mut quads, mut own) = (Vec::<Quad>::new(), tail.empty_row());
        assembler.row(batch, row, taps, |band| {
            let head = band.within([0, tail.first_slot - 1]);
            for (slot, weights) in (head.first_slot as i32..).step_by(4).zip(head.weights.rchunks(4)) {
                let quad = std::array::from_fn(|place| {
                    weights.get((weights.len() + place).wrapping_sub(4)).map_or(0.0, |own| *own)
                });
                // Nothing arrives between a node's own sound and that of its image.
                quads.extend((quad != [0.0; 4]).then_some((head.node, slot, quad)));
            }
            tail.fit(band, &mut own);
        });
        let slots = quads.iter().fold([i32::MAX, 0], |[young, old], quad| [young.min(quad.1), old.max(quad.1 + 3)]);
        Filter { quads, slots: slots.map(|slot| slot as isize), tail: own }
    };
    let mut filters = Vec::new();
    while filters.len() < rows.len() {
        filters.extend(pairs.map_some((&rows[filters.len()..], 1), Extent::Whole, filter)?);
    }
    pairs.potential.forget_targets();
    Ok(filters)
}

/// The sums of each filter at the steps whose slot 0 holds the entries `newest`.
fn apply(
    filters: &[Filter],
    (history, lines): (&History, &mut Lines),
    tail: &mut Tail,
    newest: Range<usize>,
) -> Result<Vec<Vec<f64>>> {
    let (mut sums, runs) = (vec![vec![0.0; newest.len()]; filters.len()], newest.len().div_ceil(RUN));
    let [young, old] =
        filters.iter().fold([isize::MAX, 0], |[young, old], own| [young.min(own.slots[0]), old.max(own.slots[1])]);
    let (first, past) = (newest.start as isize, (newest.start + runs * RUN) as isize);
    lines.cover(history, (first - old).max(-(RUN as isize) - 3)..past - young)?;
    let parts = filters.iter().map(|filter| filter.quads.len().div_ceil(PART)).max().unwrap_or(0);
    for run in 0..runs {
        let newest = first + (run * RUN) as isize;
        let heard: Vec<usize> =
            (0..filters.len()).filter(|&own| filters[own].slots[0] < newest + RUN as isize).collect();
        let found = threads::tabulate(parts * heard.len(), 4, |task| {
            let quads =
                filters[heard[task % heard.len()]].quads.chunks(PART).nth(task / heard.len()).unwrap_or_default();
            Precision::Simd.run_widest(Run { quads, lines, newest })
        });
        for (&filter, found) in heard.iter().cycle().zip(found) {
            sums[filter][run * RUN..].iter_mut().zip(found).for_each(|(sum, own)| *sum += f64::from(own));
        }
    }
    if tail.is_empty() {
        return Ok(sums);
    }
    for (step, newest) in newest.enumerate() {
        tail.advance(history, newest)?;
        sums.iter_mut().zip(filters).for_each(|(sums, filter)| sums[step] += tail.dot(&filter.tail));
    }
    Ok(sums)
}

impl Lines {
    /// Takes in the `needed` entries, beside those that it has. Any beyond the history are zero.
    fn cover(&mut self, history: &History, needed: Range<isize>) -> Result<()> {
        let Range { start, end } = self.entries;
        if needed.is_empty() || start <= needed.start && needed.end <= end {
            return Ok(());
        }
        // The next filters may lie a little further out again.
        let room = RUN as isize;
        self.entries = if start < end { start.min(needed.start - room)..end.max(needed.end + room) } else { needed };
        self.values = Aligned::default();
        self.values = Aligned::zeros(history.nodes() * self.entries.len());
        history.copy_from(self.entries.start, self.entries.len(), self.entries.len(), &mut self.values)
    }
}

/// The sums of some quads at `RUN` steps, at the first of which slot 0 holds the entry `newest`.
struct Run<'a> {
    quads: &'a [Quad],
    lines: &'a Lines,
    newest: isize,
}

impl LaneTask for Run<'_> {
    type Output = [f32; RUN];

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> [f32; RUN] {
        let (Self { quads, lines, newest }, mut totals) = (self, [0.0; RUN]);
        let (values, stride) = (&lines.values[..], lines.entries.len());
        for step in (0..RUN).step_by(4 * L::WIDTH) {
            // Short sums round less.
            for some in quads.chunks(32) {
                let mut sums = [zero; 4];
                for &(node, slot, weights) in some {
                    let oldest = newest - slot as isize - 3;
                    if oldest + 3 + (RUN as isize) <= 0 {
                        continue;
                    }
                    let entries = &values[node as usize * stride + (oldest - lines.entries.start) as usize + step..]
                        [..4 * L::WIDTH + 3];
                    for (later, weight) in weights.into_iter().enumerate() {
                        for (index, sum) in sums.iter_mut().enumerate() {
                            *sum = zero.load(&entries[later + index * L::WIDTH..]).mul_add(zero.splat(weight), *sum);
                        }
                    }
                }
                for (index, sum) in sums.into_iter().enumerate() {
                    let total = &mut totals[step + index * L::WIDTH..];
                    (zero.load(total) + sum).store(total);
                }
            }
        }
        totals
    }
}
