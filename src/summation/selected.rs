//! A summation over a `Selection` of the elements, which sees the history of their nodes alone.

use super::contract::{MarchSummation, PointSummation, Recent, RowSums, Usage};
use super::resident::ResidentPanel;
use crate::error::Result;
use crate::kernels::{History, Row, Selection};
use std::sync::Arc;

/// The sums keep an excerpt of their own, so the copy holds little more than the near history in memory.
const MOST_HELD_BYTES: usize = 1 << 20;
const STAYING: usize = 24;

/// A rank's part of a summation `S`. Without a selection it is `S` itself.
pub struct Selected<S: ?Sized> {
    inner: Box<S>,
    selection: Option<Arc<Selection>>,
    /// The id of a history, and its entries at the selected nodes.
    copy: Option<(u64, History)>,
    /// The newest weights with the columns of `inner`, and with those of all the nodes.
    recent: Option<[Arc<Recent>; 2]>,
}

impl<S: ?Sized> Selected<S> {
    pub fn new(inner: Box<S>, selection: Option<Arc<Selection>>) -> Self {
        Self { inner, selection, copy: None, recent: None }
    }

    /// The inner summation, with the part of `history` that it sees.
    pub fn with_history<'a>(&'a mut self, history: &'a History) -> Result<(&'a mut S, &'a History)> {
        let Some(Selection { nodes, .. }) = self.selection.as_deref() else { return Ok((&mut self.inner, history)) };
        self.copy.take_if(|(id, _)| *id != history.id);
        let (_, copy) =
            self.copy.get_or_insert_with(|| (history.id, History::starting_at(history.first(), nodes.len())));
        for index in copy.len()..history.len() {
            let entry = history.entry(index as isize)?;
            copy.make_room_within(MOST_HELD_BYTES, STAYING)?;
            copy.push(nodes.iter().map(|&node| entry[node as usize]));
        }
        Ok((&mut self.inner, copy))
    }
}

impl<S: PointSummation> PointSummation for Selected<S> {
    fn potentials(&mut self, rows: &[Row], history: &History) -> Result<Vec<f64>> {
        self.with_history(history).and_then(|(inner, history)| inner.potentials(rows, history))
    }
}

impl MarchSummation for Selected<dyn MarchSummation> {
    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        self.with_history(history).and_then(|(inner, history)| inner.older_sums(rows, history))
    }

    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let selected = self.inner.newest_weights(rows)?;
        let Some(selection) = &self.selection else { return Ok(selected) };
        self.recent.take_if(|[known, _]| !Arc::ptr_eq(known, &selected));
        let both = self.recent.get_or_insert_with(|| {
            let mut renumbered = Recent::clone(&selected);
            renumbered.renumber(&mut |node| selection.nodes[node] as usize);
            [selected, Arc::new(renumbered)]
        });
        Ok(both[1].clone())
    }

    fn resident(&mut self, step: usize) -> Result<Option<Vec<ResidentPanel>>> {
        if self.selection.is_some() { Ok(None) } else { self.inner.resident(step) }
    }

    fn restart(&mut self) -> Result<()> {
        self.inner.restart()
    }

    fn usage(&self) -> Usage {
        self.inner.usage()
    }
}
