//! Runs work on other threads, while the caller's thread answers Ctrl-C and reports progress.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Job, Result, WiringProblem};

const POLL: Duration = Duration::from_millis(50);

mod exceptions {
    pyo3::import_exception!(dotclock._base.errors, CaptureError);
    pyo3::import_exception!(dotclock._base.errors, CaptureNotFoundError);
    pyo3::import_exception!(dotclock._base.errors, PanelError);
    pyo3::import_exception!(dotclock._base.errors, UsageError);
    pyo3::import_exception!(dotclock._base.errors, WiringError);
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::NotFound { .. } => exceptions::CaptureNotFoundError::new_err(message),
            Error::Capture { .. } => exceptions::CaptureError::new_err(message),
            Error::NeedsOption(problem) => {
                Python::attach(|py| worded(py, &problem).unwrap_or_else(|error| error))
            }
            Error::Wiring(_) => exceptions::WiringError::new_err(message),
            Error::Panel { .. } => exceptions::PanelError::new_err(message),
            Error::Usage(_) => exceptions::UsageError::new_err(message),
            Error::Enough | Error::Interrupted => PyKeyboardInterrupt::new_err(message),
        }
    }
}

/// The exception that the package makes of `problem`.
fn worded(py: Python, problem: &WiringProblem) -> PyResult<PyErr> {
    let module = py.import("dotclock._engine.wording")?;
    Ok(PyErr::from_value(module.call_method1("error", (super::to_json(problem),))?))
}

/// This process's pool. A forked child has none of its parent's threads, so it makes its own.
///
/// The lock is only taken with the GIL, so no other thread can hold it at a fork.
fn pool(_: Python) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.filter(|(owner, _)| *owner == std::process::id()) {
        return Ok(pool);
    }
    let pool =
        ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

/// Does `work` without the GIL. Progress goes to `dotclock._base.progress.advance`.
pub fn run<T: Send>(py: Python, work: impl FnOnce(&Job) -> Result<T> + Send) -> PyResult<T> {
    let mut outcome = Err(Error::Interrupted);
    attend(py, Box::new(|job| outcome = work(job)))?;
    Ok(outcome?)
}

/// Not generic, so that it is compiled once.
fn attend(py: Python, work: Box<dyn FnOnce(&Job) + Send + '_>) -> PyResult<()> {
    let (pool, job) = (pool(py)?, &Job::default());
    let answer = |py: Python| {
        py.check_signals()?;
        py.import("dotclock._base.progress")?.call_method1("advance", (job.progress(),)).map(drop)
    };
    py.detach(|| {
        pool.in_place_scope(|scope| {
            // The channel closes as the work ends. If that is by a panic, the scope passes it on.
            let (working, watch) = channel::<()>();
            scope.spawn(move |_| {
                work(job);
                drop(working);
            });
            while watch.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                Python::attach(answer).inspect_err(|_| job.interrupt())?;
            }
            Ok(())
        })
    })
}
