//! An opened capture, and what can be asked of it. Options come in as JSON, and results go out as JSON.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;

use super::run::run;
use super::{Panel, from_json, to_json, to_named_json};
use crate::bus::{Bus, Setup, Signal};
use crate::capture::read::{ChannelEdges, Edges, Resolution, Samples};
use crate::capture::{self, Store, Timebase};
use crate::{Job, Report, Result, Summary};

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

/// A [`capture::Source`] and its store. Each call makes a [`Bus`] of them anew, with the setup that it is given.
#[pyclass(frozen, module = "dotclock._core")]
pub struct Source {
    data: Data,
    store: Arc<Store>,
}

/// Where the frames of a capture are.
#[pyclass(frozen, module = "dotclock._core")]
pub struct Video(pub(super) crate::Video);

/// What a check found.
#[pyclass(frozen, module = "dotclock._core")]
pub struct Checked {
    pub(super) report: Report,
}

#[pymethods]
impl Checked {
    /// The frames' places, then the same as JSON. `None` if no control wire is probed.
    fn video(&self) -> Option<(Video, String)> {
        self.report.video.as_ref().map(|video| (Video(video.clone()), to_json(video)))
    }

    /// The signs of a fault in the picture, as JSON.
    fn signs(&self) -> String {
        to_json(&self.report.signs)
    }

    /// The same with the row `picture.match`, and then its report as JSON.
    fn with_picture(&self, counts: &str) -> Result<(Self, String)> {
        let report = self.report.clone().with_picture(from_json(counts)?);
        let described = report.names.naming(|| to_json(&report));
        Ok((Self { report }, described))
    }
}

impl From<Data> for Source {
    fn from(data: Data) -> Self {
        Self { data, store: Arc::default() }
    }
}

impl Source {
    pub(super) fn new(source: impl capture::Source + 'static) -> Self {
        Self::from(Data::Owned(Box::new(source)))
    }

    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&dyn capture::Source, &Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        match &self.data {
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
            let pins = panel.map(crate::panel::Panel::pins);
            work(&Bus::with_store(source, Arc::clone(&self.store), &setup, pins, job)?, panel)
        })
    }
}

#[pymethods]
impl Source {
    #[staticmethod]
    #[pyo3(signature = (path, scope=None))]
    fn open(py: Python, path: PathBuf, scope: Option<&str>) -> PyResult<Self> {
        run(py, move |_| Ok(Self::from(Data::Owned(capture::read::open_scope(&path, scope)?))))
    }

    #[staticmethod]
    fn samples(bytes: Py<PyArray1<u8>>, unit: usize, names: Vec<String>) -> Self {
        Self::from(Data::Samples { bytes, unit, names })
    }

    #[staticmethod]
    fn edge_times(
        py: Python,
        channels: Vec<(String, bool, Array1<f64>, Array1<f64>)>,
        start: Option<f64>,
        end: Option<f64>,
        resolution: &str,
    ) -> PyResult<Self> {
        let resolution: Resolution = from_json(resolution)?;
        let channels = channels
            .into_iter()
            .map(|(name, level, flips, unknown)| {
                Ok(ChannelEdges { name, level, flips: flips.to_vec()?, unknown: unknown.to_vec()? })
            })
            .collect::<PyResult<_>>()?;
        run(py, |_| Edges::with_unknown(channels, start, end, resolution).map(Self::new))
    }

    fn header(&self, py: Python, setup: &str, panel: Option<&Panel>) -> PyResult<String> {
        self.with_bus(py, setup, panel, |bus, panel| Ok(to_named_json(panel, &Summary::of_header(bus))))
    }

    fn guess(&self, py: Python, setup: &str) -> PyResult<String> {
        self.with_bus(py, setup, None, |bus, _| Ok(to_json(&bus.guess()?)))
    }

    fn info(&self, py: Python, setup: &str) -> PyResult<String> {
        self.with_bus(py, setup, None, |bus, _| Ok(to_json(&crate::info(bus)?)))
    }

    fn observe(&self, py: Python, setup: &str, panel: &Panel) -> PyResult<String> {
        self.with_bus(py, setup, Some(panel), |bus, _| Ok(to_json(&crate::observe(bus, &panel.0)?)))
    }

    fn check(&self, py: Python, setup: &str, panel: &Panel, partial: bool) -> PyResult<(Checked, String)> {
        let report = self.with_bus(py, setup, Some(panel), |bus, _| crate::check(bus, &panel.0, partial))?;
        let described = to_named_json(Some(&panel.0), &report);
        Ok((Checked { report }, described))
    }

    /// `failing` is a list of rows, as JSON.
    fn check_instead(
        &self,
        py: Python,
        setup: &str,
        panel: &Panel,
        failing: &str,
    ) -> PyResult<Option<String>> {
        let failing: Vec<_> = from_json(failing)?;
        let report =
            self.with_bus(py, setup, Some(panel), |bus, _| crate::check_instead(bus, &panel.0, &failing))?;
        Ok(report.map(|report| to_named_json(Some(&panel.0), &report)))
    }

    fn holds_volts(&self) -> bool {
        matches!(&self.data, Data::Owned(source) if source.record().is_some())
    }

    /// Drops the stored transitions, so that the next question reads the capture again.
    fn forget(&self) {
        self.store.clear();
    }

    /// The frames' places, then as JSON the same and the summary.
    fn decode(&self, py: Python, setup: &str, panel: Option<&Panel>) -> PyResult<(Video, String)> {
        let decoded = self.with_bus(py, setup, panel, crate::decode)?;
        let described = to_named_json(panel.map(|panel| &panel.0), &decoded);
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
