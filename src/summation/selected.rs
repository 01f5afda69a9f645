//! A summation over a `Selection` of the elements, which sees the history of their nodes alone.

use super::contract::{Recent, Sum, Summation, Usage};
use crate::error::Result;
use crate::kernels::{History, Row, Selection};
use std::sync::Arc;

/// The sums keep an excerpt of their own, so the copy holds little more than the young entries in memory.
const MOST_HELD_BYTES: usize = 1 << 20;
const STAYING: usize = 24;

pub struct Selected {
    inner: Box<dyn Summation>,
    selection: Arc<Selection>,
    /// The id of a history, and its entries at the nodes.
    copy: Option<(u64, History)>,
    /// The recent weights as the inner one counts the nodes, and by their unknowns.
    recent: Option<[Arc<Recent>; 2]>,
}

impl Selected {
    /// Without a selection it is `inner` itself.
    pub fn around(inner: Box<dyn Summation>, selection: Option<Arc<Selection>>) -> Box<dyn Summation> {
        let Some(selection) = selection else { return inner };
        Box::new(Self { inner, selection, copy: None, recent: None })
    }
}

impl Summation for Selected {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        let nodes = &self.selection.nodes;
        self.copy.take_if(|(id, _)| *id != history.id);
        let (_, copy) =
            self.copy.get_or_insert_with(|| (history.id, History::starting_at(history.first(), nodes.len())));
        for index in copy.len()..history.len() {
            let entry = history.entry(index as isize)?;
            copy.make_room_within(MOST_HELD_BYTES, STAYING)?;
            copy.push(nodes.iter().map(|&node| entry[node as usize]));
        }
        self.inner.sums(rows, copy)
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let own = self.inner.recent(rows)?;
        self.recent.take_if(|[known, _]| !Arc::ptr_eq(known, &own));
        let both = self.recent.get_or_insert_with(|| {
            let mut renumbered = Recent::clone(&own);
            renumbered.renumber(|node| self.selection.nodes[node] as usize);
            [own, Arc::new(renumbered)]
        });
        Ok(both[1].clone())
    }

    fn usage(&self) -> Usage {
        self.inner.usage()
    }
}
