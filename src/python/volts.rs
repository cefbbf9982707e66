//! A record that is made of the user's arrays, or of those that a vendor's file was read into.

use numpy::PyReadonlyArray1;
use numpy::ndarray::{ArrayView1, Axis};
use pyo3::prelude::*;
use serde::Deserialize;

use super::from_json;
use super::run::run;
use super::source::Source;
use crate::capture::Ratio;
use crate::capture::volts::{Record, Samples, SamplesBuilder, Trace};
use crate::{Job, Result};

#[derive(Deserialize)]
struct Description {
    /// The file that the arrays are from, if any.
    file: Option<String>,
    sample_rate: Option<f64>,
    channels: Vec<ChannelDescription>,
}

#[derive(Deserialize)]
struct ChannelDescription {
    name: String,
    /// The time of the first sample, counted in samples.
    start: f64,
    is_ac_coupled: bool,
    is_logic: bool,
}

#[derive(FromPyObject)]
pub enum Volts<'py> {
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
}

/// Copies the arrays, of which there is one for each channel of the `description`.
#[pyfunction]
pub fn analog(py: Python, description: &str, arrays: Vec<Volts>) -> PyResult<Source> {
    let Description { file, sample_rate, channels } = from_json(description)?;
    let mut samples = Vec::new();
    for (channel, array) in channels.iter().zip(arrays) {
        let builder = SamplesBuilder::new(&file.as_deref().unwrap_or("the arrays"), &channel.name);
        samples.push(match &array {
            Volts::Single(array) => copy(py, &array.as_array(), builder, |volts| volts)?,
            Volts::Double(array) => copy(py, &array.as_array(), builder, |volts| volts as f32)?,
        });
    }
    let mut traces = Trace::ready(channels.iter().map(|channel| channel.name.clone()).collect(), samples);
    for (trace, channel) in traces.iter_mut().zip(channels) {
        (trace.start, trace.is_ac_coupled, trace.is_logic) =
            (channel.start, channel.is_ac_coupled, channel.is_logic);
    }
    let format = if file.is_some() { "oscilloscope binary" } else { "volts" };
    Ok(Source::new(Record::analog(format, traces, sample_rate.and_then(Ratio::from_f64))))
}

fn copy<T: Copy + Sync>(
    py: Python,
    array: &ArrayView1<T>,
    mut builder: SamplesBuilder,
    narrow: impl Fn(T) -> f32 + Sync,
) -> PyResult<Samples> {
    run(py, |job: &Job| -> Result<Samples> {
        for part in array.axis_chunks_iter(Axis(0), 1 << 16) {
            job.advance(0.0)?;
            builder.extend(&part.iter().map(|&volts| narrow(volts)).collect::<Vec<_>>())?;
        }
        builder.finish()
    })
}
