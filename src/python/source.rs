//! An opened capture, and what can be asked of it. Options come in as JSON, and results go out as JSON.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;

use super::run::run;
use super::{Panel, from_json, to_json};
use crate::bus::{Bus, Setup, Signal};
use crate::capture::read::{Edges, Samples};
use crate::capture::{self, Timebase};
use crate::{Job, Otherwise, Report, Result, Summary};

type Array1<'py, T> = Bound<'py, PyArray1<T>>;

enum Data {
    Owned(Box<dyn capture::Source>),
    /// The user's array, which is borrowed anew for each call.
    Samples {
        bytes: Py<PyArray1<u8>>,
        unit: usize,
        names: Vec<String>,
    },
}

#[pyclass(frozen, module = "dotclock._core")]
pub struct Source(Data);

/// Where the frames of a capture are.
#[pyclass(frozen, module = "dotclock._core")]
pub struct Video(pub(super) crate::Video);

/// What a check found.
#[pyclass(frozen, module = "dotclock._core")]
pub struct Checked {
    pub(super) report: Report,
    otherwise: Vec<Otherwise<Report>>,
}

#[pymethods]
impl Checked {
    /// The frames' places, then the same as JSON. `None` if only `decode` finds them.
    fn video(&self) -> Option<(Video, String)> {
        self.report.video.as_ref().map(|video| (Video(video.clone()), to_json(video)))
    }

    /// The same with the row `picture.match`, and then its report as JSON.
    fn with_picture(&self, counts: &str) -> Result<(Self, String)> {
        let report = self.report.clone().with_picture(from_json(counts)?);
        let described = to_json(&report);
        Ok((Self { report, otherwise: self.otherwise.clone() }, described))
    }

    /// For each alternative: its report as JSON, or else the rows that it is known to break.
    fn otherwise(&self) -> Vec<(Option<String>, Vec<&'static str>)> {
        let describe = |found: &Otherwise<Report>| match found {
            Otherwise::Unknown => (None, Vec::new()),
            Otherwise::Broken(rows) => (None, rows.iter().map(|row| row.id()).collect()),
            Otherwise::Whole(report) => (Some(to_json(report)), Vec::new()),
        };
        self.otherwise.iter().map(describe).collect()
    }
}

impl Source {
    pub(super) fn new(source: impl capture::Source + 'static) -> Self {
        Self(Data::Owned(Box::new(source)))
    }

    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&dyn capture::Source, &Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        match &self.0 {
            Data::Owned(source) => run(py, |job| work(source.as_ref(), job)),
            Data::Samples { bytes, unit, names } => {
                let bytes = bytes.bind(py).try_readonly()?;
                let samples =
                    Samples::new(bytes.as_slice()?, *unit, names, Timebase::Samples { rate: None })?;
                run(py, |job| work(&samples, job))
            }
        }
    }

    pub(super) fn with_bus<T: Send>(
        &self,
        py: Python,
        setup: &str,
        panel: Option<&Panel>,
        work: impl FnOnce(&Bus, Option<&crate::panel::Panel>) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (setup, panel): (Setup, _) = (from_json(setup)?, panel.map(|panel| &panel.0));
        self.with(py, |source, job| {
            work(&Bus::new(source, &setup, panel.map(crate::panel::Panel::pins), job)?, panel)
        })
    }
}

#[pymethods]
impl Source {
    #[staticmethod]
    #[pyo3(signature = (path, scope=None))]
    fn open(py: Python, path: PathBuf, scope: Option<&str>) -> PyResult<Self> {
        run(py, move |_| Ok(Self(Data::Owned(capture::read::open_scope(&path, scope)?))))
    }

    #[staticmethod]
    fn samples(bytes: Py<PyArray1<u8>>, unit: usize, names: Vec<String>) -> Self {
        Self(Data::Samples { bytes, unit, names })
    }

    #[staticmethod]
    fn edge_times(
        py: Python,
        channels: Vec<(String, bool, Array1<f64>)>,
        start: Option<f64>,
        end: Option<f64>,
        exact: bool,
    ) -> PyResult<Self> {
        let channels = channels
            .into_iter()
            .map(|(name, level, times)| Ok((name, level, times.to_vec()?)))
            .collect::<PyResult<_>>()?;
        run(py, |_| Edges::new(channels, start, end, exact).map(Self::new))
    }

    fn header(&self, py: Python, setup: &str, panel: Option<&Panel>) -> PyResult<String> {
        self.with_bus(py, setup, panel, |bus, _| Ok(to_json(&Summary::of_header(bus))))
    }

    fn guess(&self, py: Python, setup: &str) -> PyResult<String> {
        self.with_bus(py, setup, None, |bus, _| Ok(to_json(&bus.guess()?)))
    }

    fn info(&self, py: Python, setup: &str) -> PyResult<String> {
        self.with_bus(py, setup, None, |bus, _| Ok(to_json(&crate::info(bus)?)))
    }

    /// Each of the `alternatives` is a panel, and as JSON the rows that it may mend.
    fn check(
        &self,
        py: Python,
        setup: &str,
        panel: &Panel,
        partial: bool,
        alternatives: Vec<(Py<Panel>, String)>,
    ) -> PyResult<(Checked, String)> {
        let (panels, rows): (Vec<_>, Vec<_>) = alternatives.into_iter().unzip();
        let rows = rows.iter().map(|rows| from_json(rows)).collect::<Result<Vec<Vec<_>>>>()?;
        let alternatives: Vec<_> =
            panels.iter().zip(&rows).map(|(panel, rows)| (&panel.get().0, &rows[..])).collect();
        let (report, otherwise) = self.with_bus(py, setup, Some(panel), |bus, _| {
            crate::check_with(bus, &panel.0, partial, &alternatives)
        })?;
        let described = to_json(&report);
        Ok((Checked { report, otherwise }, described))
    }

    /// The frames' places, then as JSON the same and the summary.
    fn decode(&self, py: Python, setup: &str, panel: Option<&Panel>) -> PyResult<(Video, String)> {
        let decoded = self.with_bus(py, setup, panel, crate::decode)?;
        let described = to_json(&decoded);
        Ok((Video(decoded.0), described))
    }

    fn paint<'py>(
        &self,
        py: Python<'py>,
        setup: &str,
        panel: Option<&Panel>,
        video: &Video,
        start: usize,
        stop: usize,
    ) -> PyResult<Vec<Bound<'py, PyArray2<u32>>>> {
        let mut frames = Vec::new();
        self.with_bus(py, setup, panel, |bus, panel| {
            video.0.paint(bus, panel, start..stop, |frame| {
                frames.push(frame);
                Ok(())
            })
        })?;
        Ok(frames.into_iter().map(|frame| frame.into_pyarray(py)).collect())
    }

    fn lines<'py>(
        &self,
        py: Python<'py>,
        setup: &str,
        panel: Option<&Panel>,
        video: &Video,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        Ok(self.with_bus(py, setup, panel, |bus, panel| video.0.lines(bus, panel))?.into_pyarray(py))
    }

    fn edges<'py>(&self, py: Python<'py>, setup: &str, channel: &str) -> PyResult<(bool, Array1<'py, f64>)> {
        let (level, times) = self.with_bus(py, setup, None, |bus, _| bus.edges(channel))?;
        Ok((level, times.into_pyarray(py)))
    }

    fn analog_channels(&self, py: Python, setup: &str) -> PyResult<Vec<String>> {
        self.with_bus(py, setup, None, |bus, _| {
            Ok(bus.analog_channels().into_iter().map(Into::into).collect())
        })
    }

    fn thresholds(&self, py: Python, setup: &str, panel: &Panel) -> PyResult<Option<(f32, f32)>> {
        self.with_bus(py, setup, Some(panel), |bus, _| {
            Ok(bus.supply(Signal::VDD).and_then(|vdd| panel.0.thresholds(vdd)).map(Into::into))
        })
    }

    fn volts<'py>(
        &self,
        py: Python<'py>,
        setup: &str,
        panel: Option<&Panel>,
        name: &str,
        corrected: bool,
    ) -> PyResult<(Array1<'py, f64>, Array1<'py, f32>)> {
        let (times, volts) = self.with_bus(py, setup, panel, |bus, _| bus.volts(name, corrected))?;
        Ok((times.into_pyarray(py), volts.into_pyarray(py)))
    }

    fn waveform<'py>(
        &self,
        py: Python<'py>,
        setup: &str,
        panel: Option<&Panel>,
    ) -> PyResult<(Array1<'py, f64>, Array1<'py, u64>)> {
        let (times, words) = self.with_bus(py, setup, panel, |bus, _| bus.waveform())?;
        Ok((times.into_pyarray(py), words.into_flattened().into_pyarray(py)))
    }
}
