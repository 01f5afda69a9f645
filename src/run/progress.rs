//! Progress on standard error, as a bar on a terminal or occasional lines in a log, and for the caller's observer.

use super::interrupt::is_interrupted;
use crate::error::{Error, Failure, Result};
use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write, stderr};
use std::ops::ControlFlow;
use std::panic::RefUnwindSafe;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const TICKS: f64 = 10_000.0;

/// In a log, a stage that ends within this time gets no line.
const QUIET: Duration = Duration::from_secs(2);

/// Does work whose length is not known, and says now and then that it is still going on.
pub fn with_heartbeat<T>(is_on: bool, name: &str, work: impl FnOnce() -> T) -> T {
    let (working, ended) = channel::<()>();
    let started = Instant::now();
    let beat = move || {
        while is_on && ended.recv_timeout(QUIET.max(started.elapsed() / 2)) == Err(RecvTimeoutError::Timeout) {
            drop(writeln!(stderr(), "{name}: {} so far", FormattedDuration(started.elapsed())));
        }
    };
    std::thread::scope(|scope| {
        // The work matters more than the lines, so it goes on if no thread is to be had.
        let _ = std::thread::Builder::new().spawn_scoped(scope, beat);
        let _working = working;
        work()
    })
}

type Callback = dyn Fn(&str, f64) -> ControlFlow<()> + Send + Sync + RefUnwindSafe;

/// A callback for [`Options::observer`](crate::Options::observer).
#[derive(Clone)]
pub struct Observer(Arc<Callback>);

impl Observer {
    /// `callback` gets the name of a stage, such as `marching`, and the share of it that is done. It is called often, and from
    /// any thread. `Break` ends the work with an error, after a run into a folder has saved its checkpoint.
    pub fn new(callback: impl Fn(&str, f64) -> ControlFlow<()> + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Arc::new(callback))
    }
}

impl std::fmt::Debug for Observer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Observer")
    }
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
    observer: Option<Observer>,
}

impl Progress {
    pub fn new(is_on: bool, observer: Option<Observer>) -> Self {
        let style = ProgressStyle::with_template("{prefix:>10} [{bar:40}] {percent:>3} %  {msg}").ok();
        let bar = style
            .filter(|_| is_on && stderr().is_terminal())
            .map(|style| ProgressBar::new(TICKS as u64).with_style(style.progress_chars("=> ")));
        Self { is_on, bar, stage: Mutex::default(), observer }
    }

    pub fn is_on(&self) -> bool {
        self.is_on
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

    /// Fails once the user has interrupted. The observer hears that `share` of a stage is done.
    pub fn check(&self, name: &str, share: f64) -> Result<()> {
        let is_stopped =
            self.observer.as_ref().is_some_and(|observer| observer.0(name, share.clamp(0.0, 1.0)).is_break());
        if is_stopped || is_interrupted() { Err(Error::failed(Failure::Interrupted, "interrupted")) } else { Ok(()) }
    }

    /// Does work that has no measure of its progress.
    pub fn during<T>(&self, name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check(name, 0.0)?;
        with_heartbeat(self.is_on, name, work)
    }

    /// Reports that `share` of a stage is done. Fails once the user has interrupted.
    pub fn show(&self, name: &'static str, share: f64) -> Result<()> {
        self.check(name, share)?;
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
        } else if stage
            .last_line
            .map_or(share > 0.2 || elapsed >= QUIET, |last| last.elapsed() > (elapsed / 5).max(QUIET))
        {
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
