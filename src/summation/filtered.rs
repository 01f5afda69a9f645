//! A few targets that move with the bodies under steady motion, and so see the history through fixed weights.

use super::contract::{Recent, Series, Sum, Summation};
use super::fresh::Fresh;
use super::pairs::Pairs;
use super::tail::{Tail, TailRow};
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Excerpt, Extent, History, Row, TapPack};
use crate::problem::{Discretisation, Problem, TimeBasis};
use std::sync::Arc;

/// Filters are kept for this many pairs of a node and a row, with each 64 lags of a band counted once more.
const MOST_BANDS: usize = 1 << 19;

/// One row's weights.
struct Filter {
    /// A node, a slot, and the weights of the four slots up to that one, the oldest first.
    quads: Vec<(u32, i32, [f32; 4])>,
    tail: TailRow,
}

/// Rows of its series go through their filters, and any others are evaluated afresh.
pub struct Filtered {
    fresh: Fresh,
    basis: TimeBasis,
    filters: Vec<Filter>,
    /// The youngest and the oldest slot of any band.
    slots: [usize; 2],
    excerpt: Excerpt,
    tail: Tail,
}

impl Filtered {
    /// How many rows can have a filter, given the first slot of their tail.
    pub fn most_rows(problem: &Problem, grid: &Discretisation, tail_start: Option<usize>) -> usize {
        let lags = tail_start.unwrap_or(if problem.dimension == 2 { grid.clock.steps } else { 0 });
        MOST_BANDS / (grid.unknowns() * (1 + lags / 64))
    }

    pub fn new(fresh: Fresh, mut pairs: Pairs, series: &dyn Series, grid: &Discretisation, tail: Tail) -> Result<Self> {
        // At the last step a row has every lag.
        let (rows, assembler): (_, Assembler) =
            (series.rows(grid.clock.steps), Assembler::new(grid.unknowns(), grid.clock.steps + 2));
        let filter = |batch: &Batch, row: usize, taps: &[TapPack]| {
            let mut filter = Filter { quads: Vec::new(), tail: tail.empty_row() };
            assembler.row(batch, row, taps, |band| {
                let head = band.within([0, tail.first_slot - 1]);
                let slots = (head.first_slot..head.first_slot + head.weights.len()).step_by(4);
                filter.quads.extend(
                    slots.map(|slot| (head.node, slot as i32, [3, 2, 1, 0].map(|older| head.slot(slot + older)))),
                );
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
        Ok(Self { fresh, basis: grid.equation.basis, filters, slots, excerpt: Excerpt::default(), tail })
    }

    fn apply(&mut self, index: usize, step: usize, history: &History) -> Result<Sum> {
        let (filter, newest) = (&self.filters[index], self.basis.newest(step));
        let [past, first] = self.slots.map(|slot| (newest + 1).saturating_sub(slot));
        self.excerpt.follow(history, first..past)?;
        let mut potential = 0.0;
        for part in filter.quads.chunks(32) {
            let mut sums = [0f32; 4];
            for &(node, slot, weights) in part {
                let Some(quads) = self.excerpt.quads(newest as i32 - slot) else { continue };
                let entries = quads.of(node);
                sums = std::array::from_fn(|m| sums[m] + weights[m] * entries[m]);
            }
            potential += sums.into_iter().map(f64::from).sum::<f64>();
        }
        self.tail.advance(history, newest)?;
        Ok(Sum { potential: potential + self.tail.dot(&filter.tail), unit_double_layer: 0.0 })
    }
}

impl Summation for Filtered {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        let others: Vec<Row> = rows.iter().filter(|row| row.in_series.is_none()).cloned().collect();
        let mut fresh = self.fresh.sums(&others, history)?.into_iter();
        let sum = |row: &Row| match row.in_series {
            Some(index) => self.apply(index, row.step, history),
            None => Ok(fresh.next().unwrap_or_default()),
        };
        rows.iter().map(sum).collect()
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        self.fresh.recent(rows)
    }
}
