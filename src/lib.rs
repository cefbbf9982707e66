//! Decodes logic-analyzer captures of a parallel RGB bus and checks them against a panel.

pub mod bus;
pub mod capture;
mod error;
mod job;
pub mod synth;

pub use error::{Error, Result};
pub use job::Job;
