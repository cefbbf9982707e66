//! The most that a reader accepts. Each is far above real use, and keeps a file that lies about
//! its size from exhausting memory. `docs/reference/formats.md` lists them.

/// Bytes in a line of text.
pub(super) const LINE_BYTES: usize = 1 << 20;
/// Bytes before the first value of a text file, and in the names of all channels together.
pub(super) const HEADER_BYTES: usize = 32 << 20;
/// Bytes in the declarations of a design of which only one scope is wanted.
pub(super) const DESIGN_BYTES: usize = 192 << 20;
/// Variables in a dump, whether or not they become channels.
pub(super) const VARIABLES: usize = 1 << 22;
/// Bytes in an archive's description of its capture.
pub(super) const METADATA_BYTES: u64 = 16 << 20;
/// Channels in a capture, counting each bit of a vector.
pub(super) const CHANNELS: usize = 1 << 18;
/// Bits in a vector. Wider ones are memories, and are left out.
pub(super) const VECTOR_BITS: usize = 512;
/// Columns in a table.
pub(super) const COLUMNS: usize = 1 << 14;
/// Bytes of an FST file that are held at once: the wanted part of a section, or a wrapped file.
pub(super) const FST_BYTES: u64 = 192 << 20;
/// The largest tick, on either side of zero.
pub(super) const TICK: i64 = (1 << 62) - 1;

/// Refuses too many `channels`, or too many bytes in their names.
pub(super) fn check_channels(channels: usize, name_bytes: usize) -> Result<(), String> {
    if channels <= CHANNELS && name_bytes <= HEADER_BYTES {
        return Ok(());
    }
    Err(format!(
        "there are more than {CHANNELS} channels, or {HEADER_BYTES} bytes of their names. \
         Save only the display's signals."
    ))
}
