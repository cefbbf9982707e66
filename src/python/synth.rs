//! Making a capture, and writing any capture out.

use std::fs::File;
use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray3};
use pyo3::prelude::*;

use super::from_json;
use super::source::Source;
use crate::synth::{self, Synth};

#[pyfunction]
#[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts arrays by value")]
pub fn synthesize(spec: &str, pictures: PyReadonlyArray3<u32>) -> PyResult<Source> {
    Ok(Source::new(Synth::new(from_json(spec)?, pictures.as_array().to_owned())?))
}

#[pyfunction]
pub fn write_sigrok(py: Python, source: &Source, rate: Option<f64>, path: PathBuf) -> PyResult<()> {
    let file = File::create(path)?;
    source.with(py, |source, job| synth::write_sigrok(source, rate, file, job))
}

#[pyfunction]
pub fn write_vcd(py: Python, source: &Source, rate: Option<f64>, path: PathBuf) -> PyResult<()> {
    let file = File::create(path)?;
    source.with(py, |source, job| synth::write_vcd(source, rate, file, job))
}

#[pyfunction]
pub fn to_words<'py>(
    py: Python<'py>,
    source: &Source,
    rate: Option<f64>,
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    Ok(source.with(py, |source, job| synth::to_words(source, rate, job))?.into_pyarray(py))
}
