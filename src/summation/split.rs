//! The split: φ = potential[(1 − χ) μ] + potential[χ μ], the young part by the kernels and the old one on a grid.

use super::contract::{MarchSummation, PointSummation, Recent, RowSums, Usage, by_block};
use super::domain::Domain;
use super::emitters::Emitters;
use super::old::OldSound;
use crate::device::Device;
use crate::error::Result;
use crate::geometry::Planes;
use crate::kernels::{History, Row};
use crate::problem::{Discretisation, Problem};
use crate::team::Team;
use std::borrow::Cow;
use std::sync::Arc;

type YoungSums<S> = fn(&mut S, &[Row], &History) -> Result<Vec<f64>>;

/// A summation `S` of the young part, with a grid for the old one. All ranks bring rows in the same blocks.
pub struct Split<S> {
    /// The young part reaches as far as `Splitting::young_slots`.
    young: S,
    old: OldSound,
    planes: Planes,
    /// A block, and (1 − χ) μ in it.
    tapered: Option<(usize, History)>,
}

impl<S> Split<S> {
    /// The grid comes first, because stored weights take what memory is left.
    pub fn new(
        young: impl FnOnce() -> Result<S>,
        (problem, grid, layer): (&Problem, &Discretisation, usize),
        domain: Domain,
        (device, team): (&Device, &Team),
    ) -> Result<Self> {
        let emitters = Emitters::of_layer(problem, grid, layer, &domain.splitting);
        Ok(Self {
            old: OldSound::new(domain, emitters, problem.medium(), (device, team))?,
            young: young()?,
            planes: problem.planes.clone(),
            tapered: None,
        })
    }

    /// Each row's potential, of which `young_sums` gives the young part.
    fn sums(&mut self, rows: &[Row], history: &History, young_sums: YoungSums<S>) -> Result<Vec<f64>> {
        let (splitting, mut sums) = (self.old.domain.splitting, Vec::with_capacity(rows.len()));
        let old_share = splitting.old_share();
        for (block, rows) in by_block(rows, splitting.block) {
            let (first, past) = (splitting.first_young(block), (block + 1) * splitting.block + 1);
            self.tapered.take_if(|(own, _)| *own != block);
            let (_, tapered) =
                self.tapered.get_or_insert_with(|| (block, History::starting_at(first, history.nodes())));
            for entry in tapered.len()..history.len().min(past) {
                let share = (1.0 - old_share(block, entry)) as f32;
                tapered.push(history.entry(entry as isize)?.iter().map(|value| share * value));
            }
            self.old.catch_up(block, history)?;
            let young = young_sums(&mut self.young, rows, tapered)?;
            sums.extend(
                young.iter().zip(self.old.sums(&with_images(rows, &self.planes))?).map(|(young, old)| young + old),
            );
        }
        Ok(sums)
    }
}

impl<S: PointSummation> PointSummation for Split<S> {
    fn potentials(&mut self, rows: &[Row], history: &History) -> Result<Vec<f64>> {
        self.sums(rows, history, S::potentials)
    }
}

impl<S: MarchSummation> MarchSummation for Split<S> {
    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        let potential =
            self.sums(rows, history, |young, rows, history| Ok(young.older_sums(rows, history)?.potential))?;
        Ok(RowSums { potential, unit_double_layer: None })
    }

    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        self.young.newest_weights(rows)
    }

    fn usage(&self) -> Usage {
        self.young.usage()
    }
}

/// The grid carries the real bodies' sound only, and is read at the images of the targets too.
fn with_images<'a>(rows: &'a [Row], planes: &Planes) -> Cow<'a, [Row]> {
    if planes.is_empty() {
        return rows.into();
    }
    let images: Vec<_> = planes.images().collect();
    let targets =
        |row: &Row| row.targets.iter().flat_map(|own| images.iter().map(|image| own.in_image(image))).collect();
    rows.iter().map(|row| Row { targets: targets(row), ..*row }).collect()
}
