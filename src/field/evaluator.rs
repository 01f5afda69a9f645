//! A solution's field at any points and times.

use super::excess::scattered_excess;
use super::regions::Regions;
use super::skin::{as_heard, targets_for};
use super::slices::onsets::onsets;
use super::slices::wavefront::{Emission, earliest_arrivals};
use crate::error::{Error, Failure, OnProgress, Result, short};
use crate::geometry::{Vec3, place};
use crate::incident::{Band, Reader, Strata, along_tracks};
use crate::kernels::{Potential, Quadrature, Row, Selection, Target};
use crate::lanes::threads;
use crate::march::Solution;
use crate::medium::Medium;
use crate::parallel::{Communicator, Compute};
use crate::problem::{Layer, Problem};
use crate::summation::{
    Domain, Expansion, Multipoles, OnTheFly, Pairs, PointSummation, Refracted, Selected, Split, by_block,
};
use std::borrow::Cow;
use std::sync::Arc;

/// Rows in one call of a summation at most, so that a device holds only a short span of the history.
const MOST_ROWS: usize = 2048;

/// From call to call, the times must not decrease. All the ranks of its communicator ask for the same values, and each evaluates a part.
pub struct Evaluator {
    pub medium: Arc<Medium>,
    /// For the rows that it serves, in a finished solution. The `layers` take the others.
    pub multipoles: Option<Multipoles>,
    layers: Vec<Box<dyn PointSummation>>,
    quadrature: Quadrature,
    regions: Regions,
    refracted: Option<Refracted>,
    onsets: Option<Vec<Emission>>,
    comm: Communicator,
    /// Whether each rank sums its share of the elements for all the rows. If not, it takes its share of the rows.
    shares_elements: bool,
    /// The steps in a block of the split, or else more steps than any run has.
    block: usize,
}

fn blank_row(step: usize) -> Row {
    Row { step, targets: Vec::new() }
}

/// The sums of all the rows, of which each rank takes a part in each block of steps.
fn dealt(
    comm: &Communicator,
    rows: &[Row],
    block: usize,
    sums: &mut dyn FnMut(&[Row]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    if comm.is_alone() {
        return sums(rows);
    }
    let mut all = Vec::with_capacity(rows.len());
    for (_, rows) in by_block(rows, block) {
        // A rank without a row still has its part of the grid to step.
        let (own, blank) = (&rows[comm.part_of(rows.len())], [blank_row(rows[0].step)]);
        let found = sums(if own.is_empty() { &blank } else { own })?;
        all.extend(comm.gather(&found[..own.len()])?.concat());
    }
    Ok(all)
}

impl Evaluator {
    /// `medium` is the run's, or the same as surveyed for other targets.
    pub fn new(
        solution: &Solution,
        medium: &Arc<Medium>,
        quadrature: Quadrature,
        (domain, expansion): (Option<Domain>, Option<Expansion>),
        compute: &Compute,
    ) -> Result<Self> {
        let (Solution { problem, mesh, .. }, splitting) = (solution, domain.as_ref().map(|domain| domain.splitting));
        let selection = Selection::share(problem, mesh, &compute.comm).filter(|_| domain.is_none());
        let layer = |layer: usize| -> Result<Box<dyn PointSummation>> {
            // Within a fluid body every pair is summed.
            let is_within = mesh.equation.layers[layer].region > 0;
            let (medium, domain) =
                if is_within { (mesh.equation.medium_of(layer), None) } else { (medium, domain.clone()) };
            let splitting = splitting.filter(|_| !is_within);
            let potential =
                Potential::new(problem, mesh, layer, medium.clone(), quadrature, splitting, selection.clone());
            let on_the_fly = OnTheFly::new(Pairs::new(potential, problem.dimension, &compute.device));
            let Some(domain) = domain else {
                return Ok(Box::new(Selected::new(Box::new(on_the_fly), selection.clone())));
            };
            Ok(Box::new(Split::new(|| Ok(on_the_fly), (problem, mesh, layer), domain, compute)?))
        };
        let layers =
            (0..solution.histories.len()).filter(|_| !mesh.bodies.is_empty()).map(layer).collect::<Result<_>>()?;
        let of_sources = domain.filter(|_| problem.incident.is_refracted);
        let refracted = of_sources.map(|domain| Refracted::new(problem, mesh, domain, compute)).transpose()?;
        let block = splitting.map_or(usize::MAX, |splitting| splitting.block);
        let (medium, comm, shares_elements) = (medium.clone(), compute.comm.clone(), selection.is_some());
        let multipoles = expansion.map(|expansion| Multipoles::new(expansion, mesh, &problem.planes));
        let regions = Regions::new(solution);
        Ok(Self {
            medium,
            multipoles,
            layers,
            quadrature,
            regions,
            refracted,
            onsets: None,
            comm,
            shares_elements,
            block,
        })
    }

    /// Whether it keeps its own account of all but the near history, once it has been brought up to them.
    pub fn takes_in_history(&self) -> bool {
        self.shares_elements || self.block < usize::MAX
    }

    /// Brings it up to the newest step that is known.
    pub fn keep_up(&mut self, solution: &Solution) -> Result<()> {
        self.of_rows(solution, &[blank_row(solution.known_steps().saturating_sub(1))]).map(drop)
    }

    fn most_rows(&self) -> usize {
        MOST_ROWS * if self.shares_elements { 1 } else { self.comm.size() }
    }

    /// The `onsets` of a finished solution. They take a pass over the whole history, so they are kept.
    fn onsets(&mut self, solution: &Solution) -> Result<&[Emission]> {
        let found = self.onsets.take().map_or_else(|| onsets(solution), Ok)?;
        Ok(self.onsets.insert(found))
    }

    /// What the layers' lossless sums lack at each position and time: the excess of the losses, and the incident field, which is zero unless
    /// the field `is_total`. The events are those of so many listeners at one time after another, and those of one cost far less together
    /// than one by one.
    pub fn additions(
        &mut self,
        solution: &Solution,
        (events, listeners): (&[(Vec3, f64)], usize),
        is_total: bool,
        done: OnProgress,
    ) -> Result<[Vec<f64>; 2]> {
        let (own, speed) = (&solution.problem.incident, solution.problem.incident.speed);
        let along =
            |band: &Band, read: Reader<Result<Vec<f64>>>| along_tracks((events, listeners), (band, speed), read);
        let mut excess = match own.excess.as_ref().filter(|_| !solution.mesh.bodies.is_empty()) {
            Some(excess) => {
                along(&excess.band, &|some| scattered_excess(solution, excess, some, self.quadrature, done))?
            }
            None => vec![0.0; events.len()],
        };
        // Within a fluid body the medium's layers are not heard.
        let is_within = |&(position, time): &(Vec3, f64)| Regions::at(solution, position, time) > 0;
        excess
            .iter_mut()
            .zip(events)
            .filter(|(own, event)| **own != 0.0 && is_within(event))
            .for_each(|own| *own.0 = 0.0);
        let incident = match &own.strata {
            _ if !is_total => vec![0.0; events.len()],
            _ if own.is_refracted => self.refracted(solution, events)?,
            Some(strata @ Strata { band: Some(band), .. }) => {
                along(band, &|some| strata.heard(&own.waves, some, &|near| own.heard(near), done))?
            }
            _ => own
                .lossless(events)
                .into_iter()
                .zip(own.excess_along((events, listeners), false)?)
                .map(|(a, b)| a + b)
                .collect(),
        };
        Ok([excess, incident])
    }

    /// The lossless scattered field at each position and time.
    pub fn values(&mut self, solution: &Solution, events: &[(Vec3, f64)], done: OnProgress) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(events.len());
        for portion in events.chunks(self.most_rows()) {
            done(values.len() as f64 / events.len() as f64)?;
            let rows: Vec<Row> = portion.iter().map(|&(position, time)| row_at(solution, position, time)).collect();
            values.extend(self.of_rows(solution, &rows)?);
        }
        Ok(values)
    }

    /// The same at many points and one time.
    pub fn at_time(&mut self, solution: &Solution, points: &[Vec3], time: f64, done: OnProgress) -> Result<Vec<f64>> {
        let fastest = self.medium.range[1];
        let onsets = match solution.mesh.equation.regions.len() {
            1 => earliest_arrivals(self.onsets(solution)?, fastest, points),
            _ => vec![time; points.len()],
        };
        let reached: Vec<usize> = (0..points.len()).filter(|&index| onsets[index] <= time).collect();
        let events: Vec<(Vec3, f64)> = reached.iter().map(|&index| (points[index], time)).collect();
        let found = self.values(solution, &events, done)?;
        let mut values = vec![0.0; points.len()];
        reached.into_iter().zip(found).for_each(|(index, value)| values[index] = value);
        Ok(values)
    }

    /// The whole scattered field there, or the total one.
    pub fn field_at_time(
        &mut self,
        solution: &Solution,
        points: &[Vec3],
        (time, is_total): (f64, bool),
        done: OnProgress,
    ) -> Result<Vec<f64>> {
        let (events, lossless): (Vec<_>, _) =
            (points.iter().map(|&point| (point, time)).collect(), self.at_time(solution, points, time, done)?);
        let [excess, incident] = self.additions(solution, (&events, events.len()), is_total, &|_| done(1.0))?;
        Ok((0..points.len()).map(|index| lossless[index] + excess[index] + incident[index]).collect())
    }

    /// What refracted sources add to the incident field at each position and time.
    fn refracted(&mut self, solution: &Solution, events: &[(Vec3, f64)]) -> Result<Vec<f64>> {
        let Some(refracted) = &mut self.refracted else { return Ok(vec![0.0; events.len()]) };
        let row = |&(position, time): &(Vec3, f64)| {
            let targets = as_heard(&solution.problem, &solution.mesh, vec![Target::free(position, time)]);
            Row { targets, ..blank_row(solution.step_for_reading(time)) }
        };
        dealt(&self.comm, &events.iter().map(row).collect::<Vec<_>>(), self.block, &mut |rows| refracted.sums(rows))
    }

    pub fn of_rows(&mut self, solution: &Solution, rows: &[Row]) -> Result<Vec<f64>> {
        let Some(multipoles) = &mut self.multipoles else { return self.of_layers(solution, rows) };
        let is_distant = |row: &Row| row.targets.iter().all(|target| multipoles.serves(target.position));
        let only = |wanted: bool| -> Vec<Row> {
            rows.iter().map(|row| if is_distant(row) == wanted { row.clone() } else { blank_row(row.step) }).collect()
        };
        let [distant, near] = [true, false].map(only);
        let distant = multipoles.sums(&solution.histories, &distant)?;
        Ok(self.of_layers(solution, &near)?.into_iter().zip(distant).map(|(near, distant)| near + distant).collect())
    }

    fn of_layers(&mut self, solution: &Solution, rows: &[Row]) -> Result<Vec<f64>> {
        let (regions, most) = (threads::map(rows, 256, |row| Regions::of_row(solution, row)), self.most_rows());
        let mut values =
            threads::tabulate(rows.len(), 256, |row| self.regions.lacking(solution, regions[row], &rows[row]));
        let layers = self.layers.iter_mut().zip(&solution.histories).zip(&solution.mesh.equation.layers);
        for ((summation, history), &Layer { region, .. }) in layers {
            if region > 0 && !regions.contains(&region) {
                continue;
            }
            let mut rows = Cow::from(rows);
            for index in (0..regions.len()).filter(|&index| regions[index] != region) {
                rows.to_mut()[index].targets.clear();
            }
            for (rows, values) in rows.chunks(most).zip(values.chunks_mut(most)) {
                let mut sums = |rows: &[Row]| summation.potentials(rows, history);
                let sums = match self.shares_elements {
                    true => self.comm.add_up(&sums(rows)?)?,
                    false => dealt(&self.comm, rows, self.block, &mut sums)?,
                };
                values.iter_mut().zip(sums).for_each(|(value, sum)| *value += sum);
            }
        }
        let event = |row: &Row| row.targets.first().map(|target| (target.position, target.time)).unwrap_or_default();
        values.into_iter().zip(rows).map(|(value, row)| finite(&solution.problem, value, event(row))).collect()
    }
}

/// The `value` of the field at a position and a time, unless it is not finite.
pub fn finite(problem: &Problem, value: f64, (position, time): (Vec3, f64)) -> Result<f64> {
    if value.is_finite() {
        return Ok(value);
    }
    let (place, time) = (place(position, problem.dimension), short(time));
    let cause =
        format!("the field is not finite at {place} at t = {time}. Check the formulas of the medium and the motion");
    Err(Error::failed(Failure::NotFinite, cause))
}

/// The row of one event. Where the field is defined at whole steps only, it takes the nearest.
pub fn row_at(solution: &Solution, position: Vec3, time: f64) -> Row {
    let (clock, time) = (solution.mesh.clock, solution.nearest_time(time));
    let targets =
        if time > clock.start { targets_for(&solution.problem, &solution.mesh, position, time) } else { Vec::new() };
    Row { step: solution.step_for_reading(time), targets }
}
