//! Progress on standard error: a bar on a terminal, and occasional lines in a log.

use crate::error::{Error, Failure, Result};
use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const TICKS: f64 = 10_000.0;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Asks every run to stop at its next report of progress. Returns whether that was asked before.
pub fn interrupt() -> bool {
    INTERRUPTED.swap(true, Relaxed)
}

struct Stage {
    name: &'static str,
    /// When the stage was first heard of, and its share then.
    start: (Instant, f64),
    last_line: Option<Instant>,
}

pub struct Progress {
    is_on: bool,
    bar: Option<ProgressBar>,
    stage: Mutex<Option<Stage>>,
}

impl Progress {
    pub fn new(is_on: bool) -> Self {
        let style = ProgressStyle::with_template("{prefix:>10} [{bar:40}] {percent:>3} %  {msg}").ok();
        let bar = style
            .filter(|_| is_on && stderr().is_terminal())
            .map(|style| ProgressBar::new(TICKS as u64).with_style(style.progress_chars("=> ")));
        Self { is_on, bar, stage: Mutex::default() }
    }

    pub fn say(&self, line: &str) {
        // A closed standard error is no reason to give up a run.
        let print = || drop(writeln!(stderr(), "{line}"));
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None if self.is_on => print(),
            None => {}
        }
    }

    pub fn warn(&self, warning: &str) {
        self.say(&format!("warning: {warning}"));
    }

    /// Reports that `share` of a stage is done. Fails once the user has interrupted.
    pub fn show(&self, name: &'static str, share: f64) -> Result<()> {
        if INTERRUPTED.load(Relaxed) {
            return Err(Error::failed(Failure::Interrupted, "interrupted"));
        }
        let mut stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        stage.take_if(|stage| stage.name != name);
        let stage = stage.get_or_insert_with(|| Stage { name, start: (Instant::now(), share), last_line: None });
        if !self.is_on || share <= stage.start.1 {
            return Ok(());
        }
        let elapsed = stage.start.0.elapsed();
        let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share) / (share - stage.start.1))
            .unwrap_or_default();
        let remaining = format!("{} remaining", FormattedDuration(left));
        if let Some(bar) = &self.bar {
            bar.set_prefix(name);
            bar.set_message(remaining);
            bar.set_position((share * TICKS) as u64);
        } else if stage.last_line.map_or(share > 0.2 || elapsed.as_secs() >= 2, |last| {
            last.elapsed() > (elapsed / 5).max(Duration::from_secs(2))
        }) {
            self.say(&format!("{name}: {:.0} %, {remaining}", 100.0 * share));
            stage.last_line = Some(Instant::now());
        }
        Ok(())
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
