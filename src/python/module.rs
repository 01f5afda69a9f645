//! The library's types as Python sees them. Arrays cross as the bytes of their 64-bit numbers, so NumPy's version does not matter.

use super::waiting::{raised, wait_for};
use crate::analysis::sound_goes_on;
use crate::error::{Error, suggest};
use crate::{cli, run, scenario};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&number| f64::from_ne_bytes(number)).collect()
}

fn packed<'py, 'a>(py: Python<'py>, numbers: impl IntoIterator<Item = &'a f64>) -> Bound<'py, PyBytes> {
    PyBytes::new(py, &numbers.into_iter().flat_map(|number| number.to_ne_bytes()).collect::<Vec<u8>>())
}

#[pyclass]
struct Scenario(scenario::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(file_or_name: PathBuf) -> PyResult<Self> {
        scenario::Scenario::load(file_or_name).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        scenario::Scenario::from_json(text).map(Self).map_err(raised)
    }

    fn set(&mut self, key: &str, value: &str) -> PyResult<()> {
        self.0.set(key, value).map_err(raised)
    }

    fn set_table(&mut self, key: &str, headings: Vec<String>, numbers: &[u8], width: usize) -> PyResult<()> {
        let (numbers, headings): (_, Vec<&str>) = (floats(numbers), headings.iter().map(String::as_str).collect());
        self.0.set_table(key, &headings, &numbers.chunks(width.max(1)).collect::<Vec<_>>()).map_err(raised)
    }

    fn set_mesh(&mut self, key: &str, vertices: &[u8], faces: &[u8]) -> PyResult<()> {
        let corners: Vec<usize> =
            faces.as_chunks().0.iter().map(|&corner| u64::from_ne_bytes(corner) as usize).collect();
        self.0.set_mesh(key, floats(vertices).as_chunks().0, corners.as_chunks().0).map_err(raised)
    }
}

#[pyclass(frozen)]
struct Options(run::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(
        backend: &str,
        adapter: Option<String>,
        threads: Option<usize>,
        memory: Option<usize>,
        device_memory: Option<usize>,
        time_limit: Option<f64>,
    ) -> PyResult<Self> {
        use run::Backend::{Auto, Cpu, Gpu, Reference};
        let known = [("auto", Auto), ("cpu", Cpu), ("gpu", Gpu), ("reference", Reference)];
        let nearest = || suggest(backend, known.map(|(name, _)| name));
        let unknown = || raised(Error::input(format!("backend: unknown value `{backend}`. {}", nearest())));
        let (_, backend) = *known.iter().find(|own| own.0 == backend).ok_or_else(unknown)?;
        let as_duration = |seconds: f64| {
            let refusal =
                |_| raised(Error::input(format!("time_limit: it is {seconds}. Give a number of seconds, or None")));
            std::time::Duration::try_from_secs_f64(seconds).map_err(refusal)
        };
        let time_limit = time_limit.map(as_duration).transpose()?;
        Ok(Self(run::Options {
            backend,
            adapter,
            threads,
            memory,
            device_memory,
            time_limit,
            ..run::Options::default()
        }))
    }

    fn check(&self, py: Python, scenario: &Scenario, progress: Py<PyAny>) -> PyResult<Plan> {
        let scenario = scenario.0.clone();
        let plan = wait_for(py, &self.0, &progress, move |options| run::check(&scenario, options))?;
        let (text, run::Plan { unknowns, steps, step, resolved_frequency, memory, seconds, warnings, .. }) =
            (plan.to_string(), plan);
        Ok(Plan { unknowns, steps, step, resolved_frequency, memory, seconds, warnings, text })
    }

    fn solve(&self, py: Python, scenario: &Scenario, progress: Py<PyAny>) -> PyResult<Solved> {
        let scenario = scenario.0.clone();
        wait_for(py, &self.0, &progress, move |options| run::Solved::new(&scenario, options)).map(Solved::of)
    }

    fn run(
        &self,
        py: Python,
        scenario: &Scenario,
        folder: PathBuf,
        flags: [bool; 3],
        progress: Py<PyAny>,
    ) -> PyResult<Solved> {
        let ([pictures, force, resume], scenario) = (flags, scenario.0.clone());
        let options = run::Options { pictures, force, resume, ..self.0.clone() };
        wait_for(py, &options, &progress, move |options| run::Solved::run(&scenario, folder, options)).map(Solved::of)
    }

    fn open(&self, py: Python, folder: PathBuf, progress: Py<PyAny>) -> PyResult<Solved> {
        wait_for(py, &self.0, &progress, |options| run::Solved::open(folder, options)).map(Solved::of)
    }
}

#[pyclass(frozen, get_all)]
struct Plan {
    unknowns: usize,
    steps: usize,
    step: f64,
    resolved_frequency: f64,
    memory: usize,
    seconds: f64,
    warnings: Vec<String>,
    text: String,
}

#[pyclass(frozen)]
struct Solved(Arc<run::Solved>);

impl Solved {
    fn of(solved: run::Solved) -> Self {
        Self(Arc::new(solved))
    }
}

/// The time, the points, the cells and the values.
type Surface<'py> = (f64, Bound<'py, PyBytes>, Vec<Vec<usize>>, Bound<'py, PyBytes>);

#[pymethods]
impl Solved {
    /// The name and the dimension.
    fn scene(&self) -> (String, usize) {
        let study = &self.0.study;
        (study.name.clone(), study.problem.dimension)
    }

    /// The sensors' names, the warnings and the estimated error.
    fn remarks(&self) -> (Vec<String>, Vec<String>, Option<f64>) {
        let traces = self.0.traces();
        (traces.names.clone(), traces.warnings.clone(), traces.estimated_error)
    }

    /// The estimated error of each sensor's scattered and total trace, and whether the run misses its accuracy.
    fn errors(&self) -> (Vec<f64>, Vec<f64>, bool) {
        let traces = self.0.traces();
        (traces.scattered_errors.clone(), traces.total_errors.clone(), traces.misses_accuracy)
    }

    /// The times, the scattered traces and the total ones.
    fn traces<'py>(&self, py: Python<'py>) -> [Bound<'py, PyBytes>; 3] {
        let traces = self.0.traces();
        [
            packed(py, &traces.times),
            packed(py, traces.scattered.iter().flatten()),
            packed(py, traces.total.iter().flatten()),
        ]
    }

    /// For each x, y, z and t, the scattered and the total field.
    fn field<'py>(
        &self,
        py: Python<'py>,
        events: &[u8],
        options: &Options,
        progress: Py<PyAny>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let events: Vec<_> = floats(events).as_chunks().0.iter().map(|&[x, y, z, time]| ([x, y, z], time)).collect();
        let solved = self.0.clone();
        let values = wait_for(py, &options.0, &progress, move |options| solved.field(&events, options))?;
        Ok(packed(py, values.iter().flat_map(|value| [&value.scattered, &value.total])))
    }

    fn surface<'py>(
        &self,
        py: Python<'py>,
        time: f64,
        options: &Options,
        progress: Py<PyAny>,
    ) -> PyResult<Surface<'py>> {
        let solved = self.0.clone();
        let surface = wait_for(py, &options.0, &progress, move |options| solved.surface(time, options))?;
        Ok((surface.time, packed(py, surface.points.iter().flatten()), surface.cells, packed(py, &surface.total)))
    }

    fn tables(&self, py: Python, options: &Options, progress: Py<PyAny>) -> PyResult<Vec<(String, String)>> {
        let solved = self.0.clone();
        wait_for(py, &options.0, &progress, move |options| solved.tables(options))
    }

    /// The units of each kind of quantity. Those that the scenario does not name are left out.
    fn units(&self) -> HashMap<&'static str, String> {
        let (units, problem) = (&self.0.study.output.units, &self.0.study.problem);
        let is_exposure = self.0.study.output.window.is_none() && !sound_goes_on(problem);
        let pressure = units.reference.map(|_| "Pa".to_string());
        let named = [
            ("length", units.length.clone()),
            ("time", units.time.clone()),
            ("frequency", units.frequency()),
            ("field", pressure),
        ];
        let levels = [
            ("level", units.decibels(false)),
            ("exposure", units.decibels(true)),
            ("band", units.decibels(is_exposure)),
            ("line", units.line_decibels(is_exposure)),
        ];
        named.into_iter().filter_map(|(kind, unit)| Some((kind, unit?))).chain(levels).collect()
    }

    fn report(&self, py: Python) -> PyResult<String> {
        py.detach(|| self.0.report()).map_err(raised)
    }
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| cli::command_line(arguments));
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Scenario>()?;
    module.add_class::<Options>()?;
    module.add_class::<Plan>()?;
    module.add_class::<Solved>()?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
