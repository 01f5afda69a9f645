//! Sizes dispatches by their measured time. Long ones fill a large card, and a driver's watchdog ends those of two seconds.

use std::time::Duration;

const AIM: Duration = Duration::from_millis(100);
/// Work is not all alike, so a dispatch grows by this factor at most.
const GROWTH: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Pacer {
    /// For the next dispatch.
    pub items: usize,
}

impl Pacer {
    /// `items` must be safe on the slowest device.
    pub fn new(items: usize) -> Self {
        Self { items }
    }

    pub fn note(&mut self, items: usize, took: Duration) {
        let fitting = ((items as f64 * AIM.div_duration_f64(took)) as usize).max(1);
        // A short dispatch is mostly latency, and says only that so much was safe.
        self.items = if took > AIM { fitting } else { fitting.min(GROWTH * items).max(self.items) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dispatches_settle_at_the_aim_on_any_device_and_follow_it_down() {
        for nanoseconds in [0.1, 30.0, 5e3] {
            let mut pacer = Pacer::new(1 << 14);
            for slowdown in [1.0, 8.0] {
                let time = |items: usize| Duration::from_secs_f64(1e-4 + 1e-9 * nanoseconds * slowdown * items as f64);
                for _ in 0..15 {
                    assert!(time(pacer.items) < Duration::from_secs(1));
                    pacer.note(pacer.items, time(pacer.items));
                    pacer.note(3, time(3));
                }
                assert!((0.9..1.1).contains(&time(pacer.items).div_duration_f64(AIM)), "{nanoseconds}: {pacer:?}");
            }
        }
    }
}
