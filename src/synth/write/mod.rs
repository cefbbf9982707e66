//! Saves every channel of any capture, as a stream.
//!
//! A writer of times or samples takes a `rate` in Hz, which overrides the sample rate that the capture states.

mod mem;
mod samples;
mod sigrok;
#[cfg(test)]
mod tests;
mod vcd;

use std::fmt::Display;

pub use self::mem::write_mem;
pub use self::samples::to_words;
pub use self::sigrok::write_sigrok;
pub use self::vcd::write_vcd;
use crate::capture::{Header, Lane, Ratio, Timebase};
use crate::{Error, Result};

/// Asks for channel *i* as bit *i*, if they all fit in a word of `bits`.
fn every_channel(header: &Header, bits: u32) -> Result<Vec<Lane>> {
    let count = header.channels.len();
    if count > bits as usize {
        return Err(Error::Usage(format!(
            "the capture has {count} channels, and at most {bits} can be written. Record or export fewer."
        )));
    }
    Ok((0..count).zip(0..).map(|(channel, bit)| Lane { channel, bit }).collect())
}

/// The seconds in a tick, and the sample rate unless times are exact.
fn timing(header: &Header, user_rate: Option<f64>) -> Result<(Ratio, Option<Ratio>)> {
    let no_rate = || Error::Usage("the capture has no sample rate. Open it with one, such as 500M.".into());
    let user_rate = user_rate.map(|hz| Ratio::from_f64(hz).ok_or_else(no_rate)).transpose()?;
    match header.timebase {
        Timebase::Exact { tick } => Ok((tick, user_rate)),
        Timebase::Stamps { tick, rate: (rate, _) } => Ok((tick, user_rate.or(Some(rate)))),
        Timebase::Samples { rate } => {
            let rate = user_rate.or(rate.map(|(rate, _)| rate)).ok_or_else(no_rate)?;
            Ok((rate.inverse(), Some(rate)))
        }
        Timebase::Clocks { .. } => Err(Error::Usage(
            "the capture has one sample per clock, which the new file could not say. Keep the original."
                .into(),
        )),
    }
}

/// Converts ticks to another unit, to the nearest whole one.
#[derive(Clone, Copy)]
struct Scale(Ratio);

impl Scale {
    /// From ticks of `tick` seconds to units that come `per_second`.
    fn new(tick: Ratio, per_second: Ratio) -> Result<Self> {
        Ratio::new(tick.num * per_second.num, tick.den * per_second.den).map(Self).ok_or_else(|| {
            Error::Usage("the sample rate has too many digits to be written. Give a rounder one.".into())
        })
    }

    fn apply(self, ticks: i64) -> i128 {
        let (num, den) = (self.0.num as i128, self.0.den as i128);
        let product = i128::from(ticks) * num;
        if den == 1 { product } else { (product + den / 2).div_euclid(den) }
    }
}

/// A rate as libsigrok spells it, such as `500 MHz`.
fn spell_rate(rate: Ratio) -> String {
    let units = [(1_000_000_000, "GHz"), (1_000_000, "MHz"), (1_000, "kHz")];
    match units.iter().find(|(size, _)| rate.den == 1 && rate.num.is_multiple_of(*size)) {
        Some((size, unit)) => format!("{} {unit}", rate.num / size),
        None => format!("{} Hz", rate.to_f64()),
    }
}

fn cannot_write(error: impl Display) -> Error {
    Error::Usage(format!("the capture could not be written ({error}). Check that the disk has room."))
}
