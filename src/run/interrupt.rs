//! Signals. The first lets a run save what it has. A second, or one that finds nothing to save, ends the process.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock};

static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static ENDS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// Without a handler a signal ends the process, so a failure to install one is no error.
pub fn catch_signals() {
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup()) {
        let _ = flag::register_conditional_shutdown(signal, 128 + signal, ENDS_AT_ONCE.clone())
            .and_then(|_| flag::register(signal, IS_INTERRUPTED.clone()))
            .and_then(|_| flag::register(signal, ENDS_AT_ONCE.clone()));
    }
}

/// SIGHUP, if it is known not to be ignored. A handler would undo `nohup`.
fn hangup() -> Option<i32> {
    const SIGHUP: i32 = 1;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored = u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()?;
    (ignored & (1 << (SIGHUP - 1)) == 0).then_some(SIGHUP)
}

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(SeqCst)
}

/// While it lives, the first signal only sets `is_interrupted`.
pub struct Grace(());

impl Grace {
    pub fn begin() -> Self {
        ENDS_AT_ONCE.store(is_interrupted(), SeqCst);
        Self(())
    }
}

impl Drop for Grace {
    fn drop(&mut self) {
        ENDS_AT_ONCE.store(true, SeqCst);
    }
}
