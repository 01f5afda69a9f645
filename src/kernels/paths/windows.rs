//! The windows in use: which one serves a pairing, and when one is dropped.

use super::lags::Lags;
use super::window::Window;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::kernels::quadrature::packs::Packs;
use crate::kernels::quadrature::passes::slack;
use crate::kernels::setting::Setting;
use crate::kernels::target::Pairing;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// A window that so many batches have not used is dropped.
const IDLE_BATCHES: usize = 4;

/// A body, a doubling of the window's length, and the window's place in time.
type Key = (usize, i32, i64);

struct Held {
    window: Window,
    /// The number of the last batch that used it, its place in that batch, and how many packs that needs of it.
    batch: usize,
    place: usize,
    packs: usize,
}

#[derive(Default)]
pub struct Windows {
    held: FxHashMap<Key, Held>,
    batch: usize,
    /// The windows of the batch in hand.
    used: Vec<Key>,
}

impl Windows {
    pub fn begin_batch(&mut self) {
        self.held.retain(|_, held| held.batch + IDLE_BATCHES > self.batch);
        self.batch += 1;
        self.used.clear();
    }

    /// The window that holds the first `packs` packs over `lags`, with its place in the batch.
    ///
    /// Windows are half as long again as the spread of retarded times, and overlap so that one holds any spread.
    pub fn serving(
        &mut self,
        setting: &Setting,
        pairing: Pairing,
        lags: Lags,
        packs: usize,
    ) -> Result<(usize, &Window)> {
        let (body, slack, slowest) = (pairing.body, slack(setting, pairing.body), setting.medium.range[0]);
        let shortest = 2.0 * body.sweep.radius / (slowest - body.sweep.center_speed).max(1e-3 * slowest) + slack;
        let doublings = ((lags.most - lags.least + slack) / shortest - 1e-6).max(1.0).log2().ceil();
        // Under the split, one that holds the lags of the near history is shorter, and so of a lower degree.
        let near = (setting.near_lag() + 2.0) * setting.clock.step;
        let (doublings, stride, length, lags) = match shortest * doublings.exp2() {
            spread if spread * 1.5 > 2.0 * near => (-1.0, near, 2.0, Lags::exactly(near)),
            spread => (doublings, 0.5 * spread, 3.0, lags),
        };
        let strides = ((pairing.target.time - lags.most) / stride).floor();
        // One window serves a translation at all times, carried along with the body.
        let translation = body.motion.pure_translation();
        let stretch = if translation.is_some() { (0, 0) } else { (doublings as i32, strides as i64) };
        let key = (pairing.index, stretch.0, stretch.1);
        let held = match self.held.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let span = [strides * stride, (strides + length) * stride];
                let window = match translation {
                    Some(velocity) => Window::of_degree(body, 0.0, shortest, usize::from(velocity != Vec3::zeros())),
                    None => Window::fit(body, span, setting.medium.speed, 0.1 * setting.wall_accuracy)?,
                };
                let mut counters = setting.diagnostics.counters();
                counters.motion_fit_error = counters.motion_fit_error.max(window.error);
                slot.insert(Held { window, batch: 0, place: 0, packs: 0 })
            }
        };
        if held.batch != self.batch {
            (held.batch, held.place) = (self.batch, self.used.len());
            self.used.push(key);
        }
        held.packs = held.packs.max(packs);
        Ok((held.place, &held.window))
    }

    /// Keeps only the first so many packs of a body.
    pub fn truncate(&mut self, body: usize, packs: usize) {
        for (_, held) in self.held.iter_mut().filter(|(key, _)| key.0 == body) {
            held.packs = held.packs.min(packs);
            held.window.truncate(packs);
        }
    }

    /// The batch's windows, each with its body.
    pub fn used(&self) -> impl Iterator<Item = (usize, &Window)> {
        self.used.iter().map(|key| (key.0, &self.held[key].window))
    }

    /// The batch's windows, each fitted to the packs that it must hold.
    pub fn finish_batch(&mut self, packs: &[&Packs], step_length: f64, is_for_gpu: bool) -> Vec<&Window> {
        for (&(body, ..), held) in &mut self.held {
            held.window.extend(&packs[body].body, &packs[body].points[..held.packs], step_length, is_for_gpu);
        }
        self.used().map(|(_, window)| window).collect()
    }
}
