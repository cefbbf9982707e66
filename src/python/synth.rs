//! Making a capture, and writing any capture out.

use std::fs::File;
use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray3};
use pyo3::prelude::*;
use serde::Deserialize;

use super::from_json;
use super::source::Source;
use crate::bus::{Edge, Recorded, Signal};
use crate::synth::{self, Synth};

#[pyfunction]
#[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts arrays by value")]
pub fn synthesize(spec: &str, pictures: PyReadonlyArray3<u32>) -> PyResult<Source> {
    Ok(Source::new(Synth::new(from_json(spec)?, pictures.as_array().to_owned())?))
}

#[pyfunction]
pub fn write_sigrok(py: Python, source: &Source, setup: &str, path: PathBuf) -> PyResult<()> {
    let file = File::create(path)?;
    source.with_bus(py, setup, None, |bus, _| {
        synth::write_sigrok(&Recorded(bus), bus.setup.sample_rate, file, bus.job)
    })
}

#[pyfunction]
pub fn write_vcd(py: Python, source: &Source, setup: &str, path: PathBuf) -> PyResult<()> {
    let file = File::create(path)?;
    source.with_bus(py, setup, None, |bus, _| {
        synth::write_vcd(&Recorded(bus), bus.setup.sample_rate, file, bus.job)
    })
}

/// How the channels of a capture make the words that a panel latches.
#[derive(Deserialize)]
struct Latching {
    wires: Vec<Signal>,
    depth: u32,
    latch: Edge,
}

#[pyfunction]
pub fn write_mem(py: Python, source: &Source, setup: &str, latching: &str, path: PathBuf) -> PyResult<()> {
    let Latching { wires, depth, latch } = from_json(latching)?;
    let file = File::create(path)?;
    source.with_bus(py, setup, None, |bus, _| {
        synth::write_mem(&Recorded(bus), &wires, depth, latch, file, bus.job)
    })
}

#[pyfunction]
pub fn to_words<'py>(py: Python<'py>, source: &Source, setup: &str) -> PyResult<Bound<'py, PyArray1<u32>>> {
    let words = source
        .with_bus(py, setup, None, |bus, _| synth::to_words(&Recorded(bus), bus.setup.sample_rate, bus.job));
    Ok(words?.into_pyarray(py))
}
