//! The `dotclock._core` module. It converts arguments and results, and decides nothing.

mod arrays;
mod run;
mod source;
mod synth;
mod view;
mod volts;

use std::collections::BTreeMap;

use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::bus::Signal;
use crate::{Error, Question, Result, pixel};

fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|problem| Error::Usage(format!("an option cannot be used: {problem}.")))
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}

/// The same, with the own wires of `panel` by their names.
fn to_named_json(panel: Option<&crate::panel::Panel>, value: &impl Serialize) -> String {
    panel.map_or_else(|| to_json(value), |panel| panel.wires.naming(|| to_json(value)))
}

/// What the user has changed of a panel.
#[derive(Deserialize)]
struct Overrides {
    #[serde(default)]
    guard: BTreeMap<String, f64>,
    #[serde(flatten)]
    assumed: serde_json::Map<String, serde_json::Value>,
}

#[pyclass(frozen, module = "dotclock._core")]
pub struct Panel(crate::panel::Panel);

#[pymethods]
impl Panel {
    #[new]
    fn new(text: &str, origin: &str, assume: &str, observed: &str) -> Result<Self> {
        let mut panel = crate::panel::Panel::parse(text, origin)?;
        let overrides: Overrides = from_json(assume)?;
        panel.set_up(&overrides.assumed, &from_json::<Vec<_>>(observed)?)?;
        panel.guard(&overrides.guard)?;
        Ok(Self(panel))
    }

    /// The panel, then each row's id, title and limits in words, then the names of its own wires.
    fn describe(&self) -> String {
        let listed = self.0.rows.keys().filter(|row| !self.0.implied.contains(row));
        let words: Vec<_> = listed.map(|&row| (row, row.title(), self.0.limit_in_words(row))).collect();
        to_named_json(Some(&self.0), &(&self.0, words, self.0.wires.own_names()))
    }
}

#[pyfunction]
fn plan(mode: &str, panel: &Panel) -> Result<String> {
    Ok(to_named_json(Some(&panel.0), &crate::plan(&from_json(mode)?, &panel.0)?))
}

#[pyfunction]
fn overall(question: &str) -> Result<String> {
    Ok(to_json(&from_json::<Question>(question)?.answer()))
}

#[pyfunction]
#[expect(clippy::needless_pass_by_value, reason = "PyO3 hands over the list")]
fn merge(captures: Vec<Py<source::Checked>>, partial: bool) -> String {
    let reports: Vec<_> = captures.iter().map(|checked| &checked.get().report).collect();
    let names = reports.first().map(|report| report.names.clone()).unwrap_or_default();
    names.naming(|| to_json(&crate::merge(&reports, partial)))
}

#[pyfunction]
fn parse_rate(text: &str) -> Option<f64> {
    crate::capture::read::parse_rate(text).map(crate::capture::Ratio::to_f64)
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("SIGNALS", Signal::each((1 << Signal::COUNT) - 1).map(Signal::name).collect::<Vec<_>>())?;
    module.add("LINE_COLUMNS", crate::Video::LINE_COLUMNS)?;
    module.add("PIXEL_FLAGS", (pixel::PAINTED, pixel::UNDECIDED, pixel::AT_RISK, pixel::UNKNOWN))?;
    module.add_class::<Panel>()?;
    module.add_class::<source::Source>()?;
    module.add_class::<source::Video>()?;
    module.add_class::<source::Checked>()?;
    arrays::add_to(module)?;
    view::add_to(module)?;
    module.add_function(wrap_pyfunction!(synth::synthesize, module)?)?;
    module.add_function(wrap_pyfunction!(synth::write_mem, module)?)?;
    module.add_function(wrap_pyfunction!(synth::write_sigrok, module)?)?;
    module.add_function(wrap_pyfunction!(synth::write_vcd, module)?)?;
    module.add_function(wrap_pyfunction!(synth::to_words, module)?)?;
    module.add_function(wrap_pyfunction!(volts::analog, module)?)?;
    module.add_function(wrap_pyfunction!(plan, module)?)?;
    module.add_function(wrap_pyfunction!(merge, module)?)?;
    module.add_function(wrap_pyfunction!(overall, module)?)?;
    module.add_function(wrap_pyfunction!(parse_rate, module)?)
}
