//! Each term of a separation as a layer of its own, over the density behind its filter.
//!
//! Those histories follow from the layer's, so a checkpoint holds none of them.

use super::causal::Causal;
use crate::device::Device;
use crate::error::Result;
use crate::geometry::Image;
use crate::incident::{Band, Separation};
use crate::kernels::{History, Potential, Quadrature, Row};
use crate::lanes::{Precision, threads};
use crate::problem::{Discretisation, Problem, RECENT_SLOTS};
use crate::summation::contract::{MarchSummation, Recent, RowSums, Series, Usage};
use crate::summation::estimate::cost::rates;
use crate::summation::estimate::reach::{Couples, lag_across};
use crate::summation::on_the_fly::OnTheFly;
use crate::summation::pairs::Pairs;
use crate::summation::resources::Resources;
use crate::summation::sparse::Blend;
use crate::summation::stored::drift::Drift;
use crate::summation::stored::schedule::{Rates, Schedule};
use crate::summation::stored::scheduled::Scheduled;
use crate::summation::stored::storage::Storage;
use std::sync::Arc;

/// A pair of nodes takes about so many weights of two bytes in each term.
const WEIGHTS: f64 = 11.0;

pub struct Lossy {
    filters: Causal,
    terms: Vec<(Box<dyn MarchSummation>, History)>,
    /// For each node, what `Causal::outlook` applies to.
    states: Vec<Vec<f64>>,
    /// The newest weights of each term, and of all as they act on the layer's own entries.
    recent: Option<(Vec<Arc<Recent>>, Arc<Recent>)>,
}

/// The seconds of each way to get one term's weights.
fn rates_of(problem: &Problem, mesh: &Discretisation, separation: &Separation) -> Rates {
    let (fitted, rows) = (&problem.fitted, mesh.node_count() as f64);
    let pairs =
        rows * (1.0 + f64::from(problem.has_inner_targets())) * (3 * (problem.dimension - 1) * mesh.elements()) as f64;
    // A coefficient takes two of the some forty products of a pair.
    let kernel = fitted.pair_translating * (2.0 + 0.05 * separation.amplitudes[0].coefficients.len() as f64);
    let bytes = 2.0 * WEIGHTS * rows * rows;
    let stored = [pairs * (kernel + fitted.pair_scatter) + fitted.byte_stored * bytes, fitted.byte_applied * bytes];
    Rates {
        on_the_fly: pairs * (kernel + fitted.pair_contraction),
        kept: [stored, [f64::INFINITY; 2]],
        new_matrix: 0.0,
    }
}

/// The seconds of one thread for one layer.
pub fn excess_seconds(problem: &Problem, mesh: &Discretisation) -> f64 {
    let of_image = |(image, separation): &(Image, Arc<Separation>)| {
        let schedule = if problem.is_steady_in(image) { Schedule::steady } else { Schedule::on_the_fly };
        separation.amplitudes.len() as f64 * schedule(mesh.clock.steps).seconds(&rates_of(problem, mesh, separation))
    };
    problem.analysis.separations.iter().map(of_image).sum()
}

/// The stored weights of one layer.
pub fn excess_bytes(problem: &Problem, mesh: &Discretisation) -> f64 {
    let terms: usize = problem.analysis.separations.iter().map(|(_, own)| own.amplitudes.len()).sum();
    terms as f64 * 2.0 * WEIGHTS * (mesh.node_count() as f64).powi(2)
}

impl Lossy {
    /// For the sound from one image of a `layer`. Each term's weights may take a `share` of the layer's memory.
    pub fn new(
        (problem, mesh, layer): (&Problem, &Discretisation, usize),
        (image, separation, band): (&Image, &Separation, &Band),
        (series, first_step): (Arc<dyn Series>, usize),
        (resources, share): (&Resources, f64),
    ) -> Result<Self> {
        let (mesh, filters) =
            (&Discretisation { splitting: None, ..mesh.clone() }, Causal::fit(separation, band, mesh.clock)?);
        let couples = if image.is_real() { Couples::All } else { Couples::Mirrored(image.number) };
        let schedule = match problem.is_steady_in(image) {
            true => Schedule::steady(mesh.clock.steps),
            false if problem.dimension == 2 => Schedule::on_the_fly(mesh.clock.steps),
            false => Schedule::following(&Drift::of(problem, mesh, couples), &rates_of(problem, mesh, separation)),
        };
        let mut terms = Vec::new();
        for (index, amplitude) in separation.amplitudes.iter().enumerate() {
            let potential =
                Potential::new(problem, mesh, layer, problem.medium().clone(), Quadrature::Surface, None, None);
            let pairs = Pairs::new(
                potential.of_image(*image).weighted(amplitude.clone()),
                problem.dimension,
                &Device::Cpu(Precision::Simd),
            );
            let storage = Storage::new(problem, mesh, rates(problem, mesh, couples), share, resources)
                .for_excess(lag_across(problem, mesh, &[]));
            let mut term = Scheduled::new(schedule.clone(), series.clone(), storage, OnTheFly::new(pairs));
            term.prepare(first_step, &|done| {
                (resources.assembled)((index as f64 + done) / separation.amplitudes.len() as f64)
            })?;
            terms.push((Box::new(term) as _, History::new(mesh.node_count())));
        }
        Ok(Self { states: vec![vec![0.0; filters.weights.nrows()]; mesh.node_count()], filters, terms, recent: None })
    }

    /// At each node, what the entries so far add to a term so many entries after the newest.
    fn outlook<const N: usize>(&self, term: usize, ahead: [usize; N]) -> Vec<[f64; N]> {
        let weights = ahead.map(|ahead| self.filters.outlook(ahead, term).collect::<Vec<_>>());
        threads::map(&self.states, 512, |states| {
            weights.each_ref().map(|own| own.iter().zip(states).map(|(a, b)| a * b).sum())
        })
    }

    fn follow(&mut self, history: &History) -> Result<()> {
        for index in self.terms[0].1.len()..history.len() {
            for (states, &entry) in self.states.iter_mut().zip(history.entry(index as isize)?.iter()) {
                let (newest, sums) = states.split_at_mut(self.filters.free);
                newest.rotate_right(1);
                newest[0] = entry.into();
                // Subnormal numbers would slow every later product.
                let decayed = |sum: f64, decay: f64| if sum.abs() < 1e-30 { 0.0 } else { decay * sum };
                sums.iter_mut()
                    .zip(&self.filters.decays)
                    .for_each(|(sum, &decay)| *sum = decayed(*sum, decay) + newest[0]);
            }
            for term in 0..self.terms.len() {
                let entry = self.outlook(term, [0]);
                self.terms[term].1.make_room()?;
                self.terms[term].1.push(entry.into_iter().map(|[value]| value as f32));
            }
        }
        Ok(())
    }
}

impl MarchSummation for Lossy {
    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let each: Vec<Arc<Recent>> =
            self.terms.iter_mut().map(|(term, _)| term.newest_weights(rows)).collect::<Result<_>>()?;
        self.recent.take_if(|(known, _)| !known.iter().zip(&each).all(|(a, b)| Arc::ptr_eq(a, b)));
        let (_, all) = self.recent.get_or_insert_with(|| {
            let filtered: Vec<Recent> = (0..each.len())
                .map(|term| each[term].behind_filter(std::array::from_fn(|tap| self.filters.tap(tap, term))))
                .collect();
            let all = Blend::of(&filtered.iter().collect::<Vec<_>>()).with(&vec![1.0; each.len()]);
            (each, Arc::new(all))
        });
        Ok(all.clone())
    }

    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        self.follow(history)?;
        let mut potential = vec![0.0; rows.len()];
        for term in 0..self.terms.len() {
            let (summation, filtered) = &mut self.terms[term];
            let (older, recent) = (summation.older_sums(rows, filtered)?.potential, summation.newest_weights(rows)?);
            // A term's provisional entries have a part that the final ones already decide.
            let known = (!recent.is_zero())
                .then(|| recent.product(&self.outlook(term, std::array::from_fn(|slot| RECENT_SLOTS - slot))));
            for part in [older].into_iter().chain(known) {
                potential.iter_mut().zip(part).for_each(|(sum, own)| *sum += own);
            }
        }
        Ok(RowSums { potential, unit_double_layer: Some(vec![0.0; rows.len()]) })
    }

    fn restart(&mut self) -> Result<()> {
        self.states.iter_mut().for_each(|states| states.fill(0.0));
        self.terms.iter_mut().try_for_each(|(term, history)| {
            *history = History::new(history.nodes());
            term.restart()
        })
    }

    fn usage(&self) -> Usage {
        self.terms.iter().map(|(term, _)| term.usage()).fold(Usage::default(), Usage::and)
    }
}
