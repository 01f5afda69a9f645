//! Work on other threads, while Python's own stays free for other work, for its signals and for showing the progress.

use crate::error::{Error, ErrorKind, Result};
use crate::run::{Observer, Options};
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pyo3::import_exception!(echofront.errors, InputError);
pyo3::import_exception!(echofront.errors, RunError);

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

pub fn raised(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => InputError::new_err(error.to_string()),
        ErrorKind::Run => RunError::new_err(error.to_string()),
    }
}

#[derive(Default)]
struct Shared {
    /// The stage and its share, until they are shown.
    news: Mutex<Option<(String, f64)>>,
    must_stop: AtomicBool,
}

/// An exception from a signal or from `progress` stops the work, and is raised once that has saved what it has.
pub fn wait_for<T: Send>(
    py: Python,
    options: &Options,
    progress: &Py<PyAny>,
    work: impl FnOnce(&Options) -> Result<T> + Send,
) -> PyResult<T> {
    let (shared, caller, is_done) = (Arc::new(Shared::default()), std::thread::current(), AtomicBool::new(false));
    let own = shared.clone();
    let observer = Observer::new(move |stage, share| {
        *own.news.lock().unwrap_or_else(PoisonError::into_inner) = Some((stage.into(), share));
        if own.must_stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let options = Options { observer: Some(observer), ..options.clone() };
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().spawn_scoped(scope, || {
            let outcome = work(&options);
            is_done.store(true, Relaxed);
            caller.unpark();
            outcome
        })?;
        let mut watched = Ok(());
        while watched.is_ok() && !is_done.load(Relaxed) && !worker.is_finished() {
            py.detach(|| std::thread::park_timeout(BETWEEN_LOOKS));
            let news = shared.news.lock().unwrap_or_else(PoisonError::into_inner).take();
            watched = py.check_signals().and_then(|()| news.map_or(Ok(()), |news| progress.call1(py, news).map(drop)));
        }
        shared.must_stop.store(true, Relaxed);
        let outcome = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        watched.and(outcome.map_err(raised))
    })
}
