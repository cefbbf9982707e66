//! What the viewer asks for. Times cross as ticks.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::source::{Source, Video};
use super::{Panel, from_json, to_json};
use crate::Violations;
use crate::bus::Column;

type Array1<'py, T> = Bound<'py, PyArray1<T>>;

/// A capture with its setup, and the panel that it is wired for.
#[derive(FromPyObject)]
pub struct Wired<'py>(Bound<'py, Source>, String, Option<Bound<'py, Panel>>);

impl Wired<'_> {
    fn ask<T: Send>(self, work: impl FnOnce(&crate::bus::Bus) -> crate::Result<T> + Send) -> PyResult<T> {
        let Self(source, setup, panel) = self;
        source.get().with_bus(source.py(), &setup, panel.as_ref().map(Bound::get), |bus, _| work(bus))
    }
}

/// As JSON: a tick in seconds as a fraction, the uncertainty of an interval on one wire and between two in ticks,
/// the share by which the rate may be wrong, and the masks of the probed and the analog signals.
#[pyfunction]
fn time_base(wired: Wired) -> PyResult<String> {
    wired.ask(|bus| {
        let time = &bus.time;
        let blur = (time.on_one_wire(), time.between_wires(), time.rate_error);
        Ok(to_json(&(time.tick_length(1.0), blur, bus.wiring.probed(), bus.analog_wires())))
    })
}

/// The fields of each [`Column`] in turn.
#[pyfunction]
fn columns<'py>(py: Python<'py>, wired: Wired, grid: &str) -> PyResult<Array1<'py, u64>> {
    let columns = wired.ask(|bus| bus.columns(from_json(grid)?))?;
    let fields = |Column { levels, unknown, changed, busy, transitions }| {
        [levels, unknown, changed, busy, transitions]
    };
    Ok(columns.into_iter().flat_map(fields).collect::<Vec<_>>().into_pyarray(py))
}

/// Each analog signal's number, and its least and greatest voltage in each column in turn.
#[pyfunction]
fn volts_by_column<'py>(
    py: Python<'py>,
    wired: Wired,
    grid: &str,
) -> PyResult<Vec<(usize, Array1<'py, f32>)>> {
    let analog = wired.ask(|bus| bus.volts_by_column(from_json(grid)?))?.into_iter();
    Ok(analog.map(|(signal, ranges)| (signal.index(), ranges.into_flattened().into_pyarray(py))).collect())
}

/// A row's id, its records, and the bits of its columns.
type RowArrays<'py> = (&'static str, Array1<'py, u8>, Array1<'py, u8>);

#[pyfunction]
fn violations<'py>(
    py: Python<'py>,
    wired: Wired,
    panel: &Panel,
    listing: &str,
    video: Option<&Video>,
) -> PyResult<Vec<RowArrays<'py>>> {
    let video = video.map(|video| &video.0);
    let rows = wired.ask(|bus| Violations::list(bus, &panel.0, &from_json(listing)?, video))?;
    let arrays = |Violations { id, records, columns }| {
        (id, records.into_flattened().into_flattened().into_pyarray(py), columns.into_pyarray(py))
    };
    Ok(rows.into_iter().map(arrays).collect())
}

pub fn add_to(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VIOLATION_FIELDS", Violations::FIELDS)?;
    module.add_function(wrap_pyfunction!(time_base, module)?)?;
    module.add_function(wrap_pyfunction!(columns, module)?)?;
    module.add_function(wrap_pyfunction!(volts_by_column, module)?)?;
    module.add_function(wrap_pyfunction!(violations, module)?)
}
