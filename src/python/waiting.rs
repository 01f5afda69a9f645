//! Work on other threads, while Python's own stays free for other work, for its signals and for showing the progress.

use crate::error::{Error, ErrorKind, Result};
use crate::lanes::threads::locked;
use crate::run::{Observer, Options};
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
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
    news: Option<(String, f64)>,
    /// Whether there has been any. Until then the work only reads and meshes.
    has_begun: bool,
    must_stop: bool,
}

/// An exception from a signal or from `progress` stops the work, and is raised once that has saved what it has. Meshing has
/// nothing to save and cannot be stopped, so it is left to end by itself.
pub fn wait_for<T: Send + 'static>(
    py: Python,
    options: &Options,
    progress: &Py<PyAny>,
    work: impl FnOnce(&Options) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (shared, (working, mut ended)) = (Arc::<Mutex<Shared>>::default(), channel::<()>());
    let own = shared.clone();
    let observer = Observer::new(move |stage, share| {
        let mut own = locked(&own);
        (own.news, own.has_begun) = (Some((stage.into(), share)), true);
        if own.must_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let options = Options { observer: Some(observer), ..options.clone() };
    let worker = std::thread::Builder::new().spawn(move || {
        let _working = working;
        work(&options)
    })?;
    let (mut watched, mut is_working) = (Ok(()), true);
    while watched.is_ok() && is_working {
        let ended = &mut ended;
        is_working = py.detach(move || ended.recv_timeout(BETWEEN_LOOKS)) == Err(RecvTimeoutError::Timeout);
        let news = locked(&shared).news.take();
        watched = py.check_signals().and_then(|()| news.map_or(Ok(()), |news| progress.call1(py, news).map(drop)));
    }
    locked(&shared).must_stop = true;
    let watched = match watched {
        Err(exception) if !locked(&shared).has_begun => return Err(exception),
        watched => watched,
    };
    let outcome = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    watched.and(outcome.map_err(raised))
}
