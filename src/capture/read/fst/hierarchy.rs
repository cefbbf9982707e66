//! The scopes and variables of a file.

use std::borrow::Cow;
use std::io;

use memchr::memchr;

use super::blocks::Width;
use super::unpack::{Take, beyond_limits};
use crate::capture::read::input::{Fields, invalid};
use crate::capture::read::text::decode;
use crate::capture::read::variables::Variables;

const EVENT: u8 = 0;
/// Extended VCD's value with strengths.
const PORT: u8 = 18;
const ATTRIBUTE: u8 = 252;
const END_OF_ATTRIBUTE: u8 = 253;
const SCOPE: u8 = 254;
const END_OF_SCOPE: u8 = 255;

/// Declares the variables that hold levels. Any other tag is the type of a variable.
pub(super) fn read(mut bytes: &[u8], widths: &[Width], scope: Option<&str>) -> io::Result<Variables> {
    let (mut variables, mut signals) = (Variables::new(scope), 0);
    while let Some(&tag) = bytes.split_off_first() {
        match tag {
            SCOPE => {
                let (_kind, name, _module) = (bytes.u8()?, string(&mut bytes)?, string(&mut bytes)?);
                variables.enter(&name);
            }
            END_OF_SCOPE => variables.leave(),
            ATTRIBUTE => _ = (bytes.slice(2)?, string(&mut bytes)?, bytes.varint()?),
            END_OF_ATTRIBUTE => {}
            _ => {
                let (_direction, name, _length) = (bytes.u8()?, string(&mut bytes)?, bytes.varint()?);
                // Signals count from 1, and 0 stands for the next new one.
                let alias = bytes.varint()? as usize;
                signals += usize::from(alias == 0);
                let signal = if alias == 0 { signals } else { alias } - 1;
                let width = widths.get(signal).ok_or_else(|| invalid(format!("{name:.40} has no signal")))?;
                if tag == PORT {
                    variables.leave_out_port();
                } else if let (Width::Bits(bits), false) = (width, tag == EVENT) {
                    variables.declare(&name, *bits as usize, signal).map_err(beyond_limits)?;
                }
            }
        }
    }
    Ok(variables)
}

fn string<'a>(bytes: &mut &'a [u8]) -> io::Result<Cow<'a, str>> {
    let length = memchr(0, bytes).ok_or_else(|| invalid("a name has no end"))?;
    Ok(decode(&bytes.slice(length as u64 + 1)?[..length]))
}
