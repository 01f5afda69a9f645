//! Balls around clusters of targets, which divide their pairs into those within and those beyond.

use super::pack_list::{Listed, PackList};
use super::packs::Packs;
use crate::geometry::{Image, Vec3};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// It moves with the bodies that it divides.
#[derive(Clone, Copy)]
pub struct Zone {
    /// At the time 0.
    pub center: Vec3,
    /// In the rest frame, that of the targets and its own.
    pub radii: [f64; 2],
}

#[derive(Clone)]
pub struct Zones {
    /// For each node of all the bodies, the number of its targets' zone, and that zone. Without one, all pairs are within.
    of_nodes: Arc<[Option<(u32, Zone)>]>,
    pub are_within: bool,
    /// For a zone and a body, the lanes of each pack of the far rule that are within.
    masks: FxHashMap<(u32, usize), Vec<u16>>,
}

impl Zones {
    pub fn around(of_nodes: Arc<[Option<(u32, Zone)>]>) -> Self {
        Self { of_nodes, are_within: true, masks: FxHashMap::default() }
    }

    pub fn beyond(self) -> Self {
        Self { are_within: false, ..self }
    }

    /// What is left of a `list` of these `packs`, for the `image` of a target at a `node`.
    pub fn restrict(&mut self, list: Arc<PackList>, packs: &Packs, node: usize, image: &Image) -> Arc<PackList> {
        let Some((number, Zone { center, radii })) = self.of_nodes[node] else { return list };
        let (body, are_within) = (&packs.body, self.are_within);
        let masks = self.masks.entry((number, body.first_node)).or_insert_with(|| {
            packs.lanes_near(body.motion.at(0.0).body_point(image.place(center), body.sweep.center), radii)
        });
        // The packs beyond the far rule's stand for elements that are near the target.
        let restricted = |&Listed { pack, mask }: &Listed| {
            let within = masks.get(pack as usize).copied().unwrap_or(u16::MAX);
            Some(Listed { pack, mask: mask & if are_within { within } else { !within } }).filter(|own| own.mask != 0)
        };
        PackList::shared(list.entries.iter().filter_map(restricted).collect(), packs.fixed)
    }
}
