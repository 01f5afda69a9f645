//! A few targets that move with the bodies under steady motion, and so see the history through fixed weights.

use super::contract::{PointSummation, Series, by_block};
use super::on_the_fly::OnTheFly;
use super::pairs::Pairs;
use super::stored::tail::{Tail, TailRow};
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Excerpt, Extent, History, RUN, Row, RowTaps};
use crate::lanes::threads;
use crate::problem::{Discretisation, Problem, TimeBasis};
use std::cell::LazyCell;

/// Filters are kept for this many pairs of a node and a row, with each 64 lags of a band counted once more.
const MOST_BANDS: usize = 1 << 19;

pub type MakeOnTheFly = Box<dyn FnOnce() -> OnTheFly + Send>;

/// One row's weights.
struct Filter {
    /// A node, a slot, and the weights of the four slots up to that one, the oldest first.
    quads: Vec<(u32, i32, [f32; 4])>,
    tail: TailRow,
}

/// Rows of its series go through their filters, and any others are evaluated afresh.
pub struct Filtered {
    /// Most runs never need it.
    on_the_fly: LazyCell<OnTheFly, MakeOnTheFly>,
    basis: TimeBasis,
    filters: Vec<Filter>,
    /// The youngest and the oldest slot of any band.
    slots: [usize; 2],
    excerpt: Excerpt,
    tail: Tail,
}

impl Filtered {
    /// How many rows can have a filter, given the first slot of their tail.
    pub fn most_rows(problem: &Problem, mesh: &Discretisation, tail_start: Option<usize>) -> usize {
        let lags = tail_start.unwrap_or(if problem.dimension == 2 { mesh.clock.steps } else { 0 });
        MOST_BANDS / (mesh.node_count() * (1 + lags / 64)).max(1)
    }

    pub fn new(
        on_the_fly: MakeOnTheFly,
        mut pairs: Pairs,
        series: &dyn Series,
        mesh: &Discretisation,
        tail: Tail,
    ) -> Result<Self> {
        // At the last step a row has every lag.
        let (rows, assembler): (_, Assembler) =
            (series.rows(mesh.clock.steps), Assembler::new(pairs.potential.nodes, mesh.clock.steps + 2));
        let filter = |batch: &Batch, row: usize, taps: &mut dyn RowTaps| {
            let mut filter = Filter { quads: Vec::new(), tail: tail.empty_row() };
            assembler.row(batch, row, taps, |band| {
                let head = band.within([0, tail.first_slot - 1]);
                let slots = (head.first_slot..head.first_slot + head.weights.len()).step_by(4);
                let quads =
                    slots.map(|slot| (head.node, slot as i32, [3, 2, 1, 0].map(|older| head.slot(slot + older))));
                // Nothing arrives between a node's own sound and that of its image.
                filter.quads.extend(quads.filter(|quad| quad.2 != [0.0; 4]));
                tail.fit(band, &mut filter.tail);
            });
            filter
        };
        let mut filters = Vec::new();
        while filters.len() < rows.len() {
            filters.extend(pairs.map_some((&rows[filters.len()..], 1), Extent::Whole, filter)?);
        }
        let all = || filters.iter().flat_map(|filter| &filter.quads).map(|quad| quad.1 as usize);
        let slots = [all().min().unwrap_or(0), all().max().unwrap_or(0) + 4];
        let (on_the_fly, basis) = (LazyCell::new(on_the_fly), mesh.equation.basis);
        Ok(Self { on_the_fly, basis, filters, slots, excerpt: Excerpt::default(), tail })
    }

    /// Appends the sums of rows that lie within a short span of steps. `on_the_fly` are those of the rows without a filter.
    fn apply(
        &mut self,
        rows: &[Row],
        history: &History,
        on_the_fly: &mut dyn Iterator<Item = f64>,
        sums: &mut Vec<f64>,
    ) -> Result<()> {
        let [first, last] = [&rows[0], &rows[rows.len() - 1]].map(|row| self.basis.newest(row.step) + 1);
        self.excerpt.follow(history, first.saturating_sub(self.slots[1])..last.saturating_sub(self.slots[0]))?;
        // For each filter, a run of its sums, and the newest entry of the first.
        let mut runs: Vec<Option<(usize, [f64; RUN])>> = vec![None; self.filters.len()];
        for row in rows {
            let Some(index) = row.in_series else {
                sums.extend(on_the_fly.next());
                continue;
            };
            let (filter, newest) = (&self.filters[index], self.basis.newest(row.step));
            runs[index].take_if(|(first, _)| !(*first..*first + RUN).contains(&newest));
            let (first, run) = runs[index].get_or_insert_with(|| (newest, filter.run(&self.excerpt, newest)));
            self.tail.advance(history, newest)?;
            sums.push(run[newest - *first] + self.tail.dot(&filter.tail));
        }
        Ok(())
    }
}

impl Filter {
    /// The sums at `RUN` steps, at the first of which the newest entry is `newest`.
    fn run(&self, excerpt: &Excerpt, newest: usize) -> [f64; RUN] {
        let parts: Vec<_> = self.quads.chunks(1024).collect();
        let sums = threads::map(&parts, 2, |quads| run_of(quads, excerpt, newest));
        std::array::from_fn(|step| sums.iter().map(|sums| sums[step]).sum())
    }
}

fn run_of(quads: &[(u32, i32, [f32; 4])], excerpt: &Excerpt, newest: usize) -> [f64; RUN] {
    let mut totals = [0.0; RUN];
    for part in quads.chunks(16) {
        let mut sums = [0f32; RUN];
        for &(node, slot, [a, b, c, d]) in part {
            let Some(entries) = excerpt.run(node, newest as isize - slot as isize) else { continue };
            for step in 0..RUN {
                sums[step] +=
                    (a * entries[step] + b * entries[step + 1]) + (c * entries[step + 2] + d * entries[step + 3]);
            }
        }
        totals = std::array::from_fn(|step| totals[step] + f64::from(sums[step]));
    }
    totals
}

impl PointSummation for Filtered {
    fn potentials(&mut self, rows: &[Row], history: &History) -> Result<Vec<f64>> {
        let others: Vec<Row> = rows.iter().filter(|row| row.in_series.is_none()).cloned().collect();
        let are_empty = others.iter().all(|row| row.targets.is_empty());
        let on_the_fly =
            if are_empty { vec![0.0; others.len()] } else { self.on_the_fly.potentials(&others, history)? };
        let (mut on_the_fly, mut sums) = (on_the_fly.into_iter(), Vec::with_capacity(rows.len()));
        for (_, rows) in by_block(rows, 4 * RUN) {
            self.apply(rows, history, &mut on_the_fly, &mut sums)?;
        }
        Ok(sums)
    }
}
