//! Decodes logic-analyzer captures of a parallel RGB bus and checks them against a panel.

pub mod capture;
mod error;

pub use error::{Error, Result};
