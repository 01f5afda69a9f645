//! The split: φ = potential[(1 − χ) μ] + potential[χ μ], the young part by the kernels and the old one on a grid.

use super::contract::{Recent, Sum, Summation, Usage, by_block};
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

/// Its sums lack the unit double layer, which would take every pair.
pub struct Split {
    /// It reaches as far as `Splitting::young_slots`.
    young: Box<dyn Summation>,
    old: OldSound,
    planes: Planes,
    /// A block, and (1 − χ) μ in it.
    tapered: Option<(usize, History)>,
}

impl Split {
    /// The grid comes first, because stored weights take what memory is left.
    pub fn new(
        young: impl FnOnce() -> Result<Box<dyn Summation>>,
        (problem, grid, layer): (&Problem, &Discretisation, usize),
        domain: Domain,
        (device, team): (&Device, &Team),
    ) -> Result<Self> {
        let emitters = Emitters::of_layer(problem, grid, layer, &domain.splitting);
        Ok(Self {
            old: OldSound::new(domain, emitters, &problem.medium, (device, team))?,
            young: young()?,
            planes: problem.planes.clone(),
            tapered: None,
        })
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

impl Summation for Split {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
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
            let both =
                self.young.sums(rows, tapered)?.into_iter().zip(self.old.sums(&with_images(rows, &self.planes))?);
            sums.extend(both.map(|(young, old)| Sum { potential: young.potential + old, unit_double_layer: 0.0 }));
        }
        Ok(sums)
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        self.young.recent(rows)
    }

    fn usage(&self) -> Usage {
        self.young.usage()
    }
}
