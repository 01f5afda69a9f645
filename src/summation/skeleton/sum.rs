//! The rows of a march, as the pairs within their zones plus what their skeletons hear from beyond.

use super::clusters::Clusters;
use super::frame::Frame;
use super::interpolation::Interpolation;
use crate::error::Result;
use crate::kernels::{History, Row, Target, Zones};
use crate::lanes::threads;
use crate::problem::{Discretisation, Problem};
use crate::summation::contract::{MarchSummation, Recent, RowSums, Series, Usage};
use crate::summation::sparse::Spreading;
use std::ops::Range;
use std::sync::Arc;

/// A rank that has fewer of a cluster's rows sums all their pairs.
const FEWEST_ON_A_RANK: usize = 16;

/// Starts the summation of a series' pairs on one side of the zones. It has this stretch of the whole work.
pub type Start<'a> = &'a dyn Fn(Arc<dyn Series>, Option<Zones>, Range<f64>) -> Result<Box<dyn MarchSummation>>;

pub struct Skeletons {
    within: Box<dyn MarchSummation>,
    beyond: Box<dyn MarchSummation>,
    chosen: Arc<Chosen>,
    interpolations: Arc<Interpolations>,
    /// These two are the same at every step.
    recent: Option<Arc<Recent>>,
    unit_double_layer: Option<Vec<f64>>,
}

/// That of each cluster, with the first of its rows among the chosen ones.
struct Interpolations(Vec<(Interpolation, usize)>);

impl Spreading for Interpolations {
    fn add(&self, values: &[f64], sums: &mut [f64]) {
        let spread = threads::map(&self.0, 1, |(own, first)| own.spread(&values[*first..]));
        for ((own, _), values) in self.0.iter().zip(spread) {
            own.rows.iter().zip(values).for_each(|(&row, value)| sums[row] += value);
        }
    }
}

/// Some rows of a series.
struct Chosen {
    series: Arc<dyn Series>,
    numbers: Vec<usize>,
}

impl Chosen {
    fn among(&self, rows: &[Row]) -> Vec<Row> {
        self.numbers.iter().map(|&row| rows[row].clone()).collect()
    }
}

impl Series for Chosen {
    fn count(&self) -> usize {
        self.numbers.len()
    }

    fn rows(&self, step: usize) -> Vec<Row> {
        self.among(&self.series.rows(step))
    }
}

/// The depth of the inner targets in the thinnest quarter of the rows with these `numbers`, if there are any.
fn small_depth(numbers: &[usize], rows: &[Row]) -> Option<f64> {
    let depth = |&number: &usize| match rows[number].targets[..] {
        [Target { anchor: Some(outer), .. }, Target { anchor: Some(inner), .. }] => (outer.point - inner.point).norm(),
        _ => f64::INFINITY,
    };
    let mut depths: Vec<f64> = numbers.iter().map(depth).collect();
    depths.sort_unstable_by(f64::total_cmp);
    depths.get(depths.len() / 4).copied()
}

impl Skeletons {
    /// The summation of a `series` whose nodes lie in `clusters`.
    pub fn start(
        (problem, mesh): (&Problem, &Discretisation),
        clusters: &Clusters,
        series: Arc<dyn Series>,
        start: Start,
    ) -> Result<Box<dyn MarchSummation>> {
        let (rows, mut members) = (series.rows(0), vec![(0, Vec::new()); clusters.count]);
        for (number, anchor) in
            rows.iter().enumerate().filter_map(|(number, row)| Some((number, row.targets[0].anchor?)))
        {
            if let Some(cluster) = clusters.of_nodes[mesh.bodies[anchor.body].first_node + anchor.node as usize] {
                members[cluster as usize].0 = anchor.body;
                members[cluster as usize].1.push(number);
            }
        }
        let found = threads::map(&members, 1, |(body, numbers)| {
            let frame = Frame::of(problem, mesh, &mesh.bodies[*body])
                .filter(|_| numbers.len() >= FEWEST_ON_A_RANK)?
                .at_depth(small_depth(numbers, &rows)?)?;
            Some(Interpolation::new(numbers.clone(), &rows, &mesh.bodies[*body], (frame, mesh.clock.step)))
        });
        let zone_of =
            |cluster: &Option<u32>| Some((cluster.as_ref().copied()?, found[(*cluster)? as usize].as_ref()?.zone));
        let zones = Zones::around(clusters.of_nodes.iter().map(zone_of).collect());
        let (mut numbers, mut interpolations) = (Vec::new(), Vec::new());
        for own in found.into_iter().flatten() {
            let first = numbers.len();
            numbers.extend(&own.skeleton);
            interpolations.push((own, first));
        }
        if numbers.is_empty() {
            return start(series, None, 0.0..1.0);
        }
        let far_share = (numbers.len() as f64 / rows.len() as f64 / clusters.share).min(0.9);
        let chosen = Arc::new(Chosen { series: series.clone(), numbers });
        let within = start(series, Some(zones.clone()), 0.0..1.0 - far_share)?;
        let beyond = start(chosen.clone(), Some(zones.beyond()), 1.0 - far_share..1.0)?;
        let interpolations = Interpolations(interpolations).into();
        Ok(Box::new(Self { within, beyond, chosen, interpolations, recent: None, unit_double_layer: None }))
    }

    /// Adds to the `sums` of all rows what the chosen ones have `heard`.
    fn add(&self, heard: &[f64], mut sums: Vec<f64>) -> Vec<f64> {
        self.interpolations.add(heard, &mut sums);
        sums
    }
}

impl MarchSummation for Skeletons {
    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        if let Some(recent) = &self.recent {
            return Ok(recent.clone());
        }
        let (near, far) = (self.within.newest_weights(rows)?, self.beyond.newest_weights(&self.chosen.among(rows))?);
        let both = Recent::clone(&near).with_spread(Recent::clone(&far), self.interpolations.clone());
        Ok(self.recent.insert(both.into()).clone())
    }

    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        let near = self.within.older_sums(rows, history)?;
        let far = self.beyond.older_sums(&self.chosen.among(rows), history)?;
        if self.unit_double_layer.is_none() {
            self.unit_double_layer =
                near.unit_double_layer.zip(far.unit_double_layer).map(|(near, far)| self.add(&far, near));
        }
        Ok(RowSums {
            potential: self.add(&far.potential, near.potential),
            unit_double_layer: self.unit_double_layer.clone(),
        })
    }

    fn restart(&mut self) -> Result<()> {
        self.within.restart().and_then(|()| self.beyond.restart())
    }

    fn usage(&self) -> Usage {
        let bytes = self.interpolations.0.iter().map(|(own, _)| own.bytes()).sum::<usize>() as f64;
        let own = Usage { bytes_held: bytes, bytes_read: bytes, operations: 0.5 * bytes };
        self.within.usage().and(self.beyond.usage()).and(own)
    }
}
