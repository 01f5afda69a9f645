//! The split: φ = potential[(1 − χ) μ] + potential[χ μ], the near history by the kernels and the far history on a grid.
//! χ is a ramp in time. Compare the windowed Fourier projection of Al Hassanieh, Barnett and Greengard (arXiv 2507.07823).

use super::domain::Domain;
use super::emitters::Emitters;
use super::far_history::FarHistory;
use crate::error::Result;
use crate::geometry::Planes;
use crate::kernels::{History, Row};
use crate::parallel::Compute;
use crate::problem::{Discretisation, Problem};
use crate::summation::contract::{MarchSummation, PointSummation, Recent, RowSums, Usage, by_block};
use crate::summation::resident::ResidentPanel;
use std::borrow::Cow;
use std::sync::Arc;

type NearSums<S> = fn(&mut S, &[Row], &History) -> Result<Vec<f64>>;

/// A summation `S` of the near history, with a grid for the far history. All ranks bring rows in the same blocks.
pub struct Split<S> {
    /// The near history reaches as far as `Splitting::near_slots`.
    near: S,
    far: FarHistory,
    planes: Planes,
    /// A block, and (1 − χ) μ in it.
    tapered: Option<(usize, History)>,
}

impl<S> Split<S> {
    /// The grid comes first, because stored weights take what memory is left.
    pub fn new(
        near: impl FnOnce() -> Result<S>,
        (problem, mesh, layer): (&Problem, &Discretisation, usize),
        domain: Domain,
        compute: &Compute,
    ) -> Result<Self> {
        let emitters = Emitters::of_layer(problem, mesh, layer, &domain.splitting);
        let far = FarHistory::new(domain, emitters, problem.medium(), compute)?;
        Ok(Self { far, near: near()?, planes: problem.planes.clone(), tapered: None })
    }

    /// Each row's potential, of which `near_sums` gives the near history.
    fn sums(&mut self, rows: &[Row], history: &History, near_sums: NearSums<S>) -> Result<Vec<f64>> {
        let (splitting, mut sums) = (self.far.domain.splitting, Vec::with_capacity(rows.len()));
        let far_share = splitting.far_share();
        for (block, rows) in by_block(rows, splitting.block) {
            let (first, past) = (splitting.first_near(block), (block + 1) * splitting.block + 1);
            self.tapered.take_if(|(own, _)| *own != block);
            let (_, tapered) =
                self.tapered.get_or_insert_with(|| (block, History::starting_at(first, history.nodes())));
            for entry in tapered.len()..history.len().min(past) {
                let share = (1.0 - far_share(block, entry)) as f32;
                tapered.push(history.entry(entry as isize)?.iter().map(|value| share * value));
            }
            self.far.catch_up(block, history)?;
            let near = near_sums(&mut self.near, rows, tapered)?;
            sums.extend(
                near.iter().zip(self.far.sums(&with_images(rows, &self.planes))?).map(|(near, far)| near + far),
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
            self.sums(rows, history, |near, rows, history| Ok(near.older_sums(rows, history)?.potential))?;
        Ok(RowSums { potential, unit_double_layer: None })
    }

    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        self.near.newest_weights(rows)
    }

    fn resident(&mut self, step: usize) -> Result<Option<Vec<ResidentPanel>>> {
        self.near.resident(step)
    }

    fn far_history(&mut self) -> Option<&mut FarHistory> {
        Some(&mut self.far)
    }

    fn restart(&mut self) -> Result<()> {
        self.tapered = None;
        self.far.restart().and(self.near.restart())
    }

    fn usage(&self) -> Usage {
        self.near.usage()
    }
}

/// The grid carries the real bodies' sound only, and is read at the images of the targets too.
pub fn with_images<'a>(rows: &'a [Row], planes: &Planes) -> Cow<'a, [Row]> {
    if planes.is_empty() {
        return rows.into();
    }
    let images: Vec<_> = planes.images().collect();
    let targets =
        |row: &Row| row.targets.iter().flat_map(|own| images.iter().map(|image| own.in_image(image))).collect();
    rows.iter().map(|row| Row { targets: targets(row), ..*row }).collect()
}
