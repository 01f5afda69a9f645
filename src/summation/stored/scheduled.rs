//! The rows of a march, summed as a `Schedule` says.

use super::assembly::{Assembly, still_there};
use super::panel::Panel;
use super::schedule::Schedule;
use super::storage::Storage;
use crate::error::{OnProgress, Result};
use crate::kernels::{History, Row};
use crate::problem::RECENT_SLOTS;
use crate::summation::contract::{MarchSummation, Recent, RowSums, Series, Sum, Usage};
use crate::summation::on_the_fly::OnTheFly;
use crate::summation::resident::ResidentPanel;
use crate::summation::sparse::Blend;
use std::sync::Arc;

/// Stored weights in the panels of a schedule that have knots, and pairs that are evaluated on the fly in the others.
pub struct Scheduled {
    schedule: Schedule,
    series: Arc<dyn Series>,
    storage: Storage,
    /// The summation without stored weights. Its pairs serve the assemblies too. They are freed once nothing more is to be evaluated.
    on_the_fly: Option<OnTheFly>,
    held: Option<Held>,
    dimension: usize,
}

/// The assemblies of one panel.
struct Held {
    panel: Panel,
    assemblies: Vec<Box<dyn Assembly>>,
    /// The assemblies' newest weights, if there are several, once the host has asked for them.
    recent: Option<Blend<RECENT_SLOTS>>,
}

impl Scheduled {
    pub fn new(schedule: Schedule, series: Arc<dyn Series>, storage: Storage, mut on_the_fly: OnTheFly) -> Self {
        // Assemblies do this too, and a resumed run must find the same packs.
        on_the_fly.pairs.potential.forget_targets();
        let dimension = on_the_fly.pairs.dimension;
        Self { schedule, series, storage, dimension, on_the_fly: Some(on_the_fly), held: None }
    }

    /// Assembles the weights that serve `step`, unless they are there. `progress` hears of the share that is done.
    pub fn prepare(&mut self, step: usize, progress: OnProgress) -> Result<()> {
        let panel = self.schedule.panel_of(step);
        self.held.take_if(|held| held.panel.steps != panel.steps);
        if self.held.is_some() || panel.knots.is_empty() {
            return Ok(());
        }
        let (pairs, mut assemblies) = (&mut still_there(self.on_the_fly.as_mut())?.pairs, Vec::new());
        pairs.potential.forget_targets();
        for (index, &knot) in panel.knots.iter().enumerate() {
            let progress = |share: f64| progress((index as f64 + share) / panel.knots.len() as f64);
            assemblies.push(self.storage.assemble(pairs, self.series.rows(knot), panel, &progress)?);
        }
        if self.schedule.panels().last().is_some_and(|last| last.steps == panel.steps)
            && !assemblies.iter().any(|assembly| assembly.needs_pairs())
        {
            self.on_the_fly = None;
        }
        self.held = Some(Held { panel: panel.clone(), recent: None, assemblies });
        Ok(())
    }
}

impl MarchSummation for Scheduled {
    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        self.prepare(rows[0].step, &|_| Ok(()))?;
        let Some(Held { panel, assemblies, .. }) = &mut self.held else {
            return still_there(self.on_the_fly.as_mut())?.older_sums(rows, history);
        };
        let mut sums = vec![Sum::default(); rows.len()];
        for (assembly, share) in assemblies.iter_mut().zip(panel.shares(rows[0].step)) {
            let pairs = self.on_the_fly.as_mut().map(|on_the_fly| &mut on_the_fly.pairs);
            assembly.add_sums(pairs, (history, self.storage.newest(rows[0].step)), share, &mut sums)?;
        }
        Ok(RowSums::of_all_pairs(&sums, self.dimension))
    }

    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        self.prepare(rows[0].step, &|_| Ok(()))?;
        match &mut self.held {
            Some(Held { panel, assemblies, recent }) if assemblies.len() > 1 => {
                let parts: Vec<_> = assemblies.iter_mut().map(|assembly| assembly.recent()).collect::<Result<_>>()?;
                let blend =
                    recent.get_or_insert_with(|| Blend::of(&parts.iter().map(|part| &**part).collect::<Vec<_>>()));
                Ok(Arc::new(blend.with(&panel.shares(rows[0].step))))
            }
            Some(held) => held.assemblies[0].recent(),
            None => still_there(self.on_the_fly.as_mut())?.newest_weights(rows),
        }
    }

    fn resident(&mut self, step: usize) -> Result<Option<Vec<ResidentPanel>>> {
        self.prepare(step, &|_| Ok(()))?;
        let Some(Held { panel, assemblies, .. }) = &self.held else { return Ok(None) };
        let assemblies: Option<Vec<_>> = assemblies.iter().map(|assembly| assembly.resident()).collect();
        Ok(assemblies.map(|assemblies| vec![ResidentPanel { panel: panel.clone(), assemblies }]))
    }

    fn restart(&mut self) -> Result<()> {
        self.held.iter_mut().flat_map(|held| &mut held.assemblies).for_each(|assembly| assembly.restart());
        Ok(())
    }

    fn usage(&self) -> Usage {
        let assemblies = self.held.iter().flat_map(|held| &held.assemblies);
        assemblies.map(|assembly| assembly.usage()).fold(Usage::default(), Usage::and)
    }
}
