//! A video's clocks and edges as arrays. Records cross as bytes, which Python views with the fields' types.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArray3, PyReadwriteArray1};
use pyo3::prelude::*;

use super::source::{Source, Video};
use super::{Panel, from_json};
use crate::Error;
use crate::bus::Signal;

/// A video with all that it was decoded from.
#[derive(FromPyObject)]
pub struct Decoded<'py>(Bound<'py, Source>, String, Option<Bound<'py, Panel>>, Bound<'py, Video>);

impl Decoded<'_> {
    fn ask<T: Send>(
        self,
        work: impl FnOnce(&crate::Video, &crate::bus::Bus, Option<&crate::panel::Panel>) -> crate::Result<T>
        + Send,
    ) -> PyResult<T> {
        let Self(source, setup, panel, video) = self;
        let (panel, video) = (panel.as_ref().map(Bound::get), &video.get().0);
        source.get().with_bus(source.py(), &setup, panel, |bus, panel| work(video, bus, panel))
    }
}

#[pyfunction]
fn estimate_cycles(decoded: Decoded, selection: &str) -> PyResult<usize> {
    decoded.ask(|video, bus, _| video.estimate_cycles(bus, from_json(selection)?))
}

#[pyfunction]
fn cycles(decoded: Decoded, selection: &str, mut records: PyReadwriteArray1<u8>) -> PyResult<usize> {
    let (records, _) = records.as_slice_mut()?.as_chunks_mut();
    decoded.ask(|video, bus, panel| video.cycles(bus, panel, from_json(selection)?, records))
}

#[pyfunction]
fn changes<'py>(
    py: Python<'py>,
    decoded: Decoded,
    selection: &str,
    wire: &str,
) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let wire = Signal::parse(wire).map_err(Error::Usage)?;
    let records = decoded.ask(|video, bus, panel| video.changes(bus, panel, from_json(selection)?, wire))?;
    Ok(records.into_flattened().into_pyarray(py))
}

#[pyfunction]
fn eye<'py>(
    py: Python<'py>,
    decoded: Decoded,
    selection: &str,
    bins: (f64, usize),
) -> PyResult<Bound<'py, PyArray3<u64>>> {
    Ok(decoded.ask(|video, bus, panel| video.eye(bus, panel, from_json(selection)?, bins))?.into_pyarray(py))
}

#[pyfunction]
fn pixel_times<'py>(
    py: Python<'py>,
    decoded: Decoded,
    position: usize,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    Ok(decoded.ask(|video, bus, panel| video.pixel_times(bus, panel, position))?.into_pyarray(py))
}

pub fn add_to(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("CYCLE_FIELDS", crate::Video::CYCLE_FIELDS)?;
    module.add("CHANGE_FIELDS", crate::Video::CHANGE_FIELDS)?;
    module.add_function(wrap_pyfunction!(estimate_cycles, module)?)?;
    module.add_function(wrap_pyfunction!(cycles, module)?)?;
    module.add_function(wrap_pyfunction!(changes, module)?)?;
    module.add_function(wrap_pyfunction!(eye, module)?)?;
    module.add_function(wrap_pyfunction!(pixel_times, module)?)
}
