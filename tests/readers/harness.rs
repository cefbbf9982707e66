//! Feeds any bytes to a reader and holds it to its contract. The fuzz targets share this file.

use std::io::{Cursor, Write};

use dotclock::capture::{Block, Lane, Source, Tail, read};
use dotclock::{Error, Result};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Stands between the members of an archive in an input, since a checksum would stop most changes.
const BETWEEN_MEMBERS: &[u8] = b"\n@@\n";
/// The batches after which a read is stopped. A few bytes can describe a very long capture.
const MOST_BATCHES: usize = 1 << 10;

pub fn zip<N: AsRef<str>, B: AsRef<[u8]>>(
    members: impl IntoIterator<Item = (N, B)>,
    method: CompressionMethod,
) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(name.as_ref(), SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The file for an `input` of the format that names a folder of `seeds`.
pub fn file(format: &str, input: &[u8]) -> Vec<u8> {
    let names: &[&str] = match format {
        "sigrok" => &["version", "metadata", "logic-1-1", "logic-1-2"],
        "dsview" => &["header", "L-0/0", "L-1/0", "L-0/1", "L-1/1", "session"],
        "sal" => &["meta.json", "digital-0.bin", "digital-1.bin"],
        _ => return input.to_vec(),
    };
    let mut rest = Some(input);
    let members = std::iter::from_fn(|| {
        let bytes = rest?;
        let end = bytes.windows(BETWEEN_MEMBERS.len()).position(|window| window == BETWEEN_MEMBERS);
        rest = end.map(|end| &bytes[end + BETWEEN_MEMBERS.len()..]);
        Some(&bytes[..end.unwrap_or(bytes.len())])
    });
    zip(names.iter().zip(members), CompressionMethod::Stored)
}

/// Returns whether the file could be read. Panics if a reader breaks its contract.
pub fn exercise(bytes: &[u8]) -> bool {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let outcome = read::open(file.path()).and_then(|source| {
        let lanes = lanes(0..source.header().channels.len());
        let (entries, _) = entries(&*source, &lanes, i64::MIN)?;
        let middle = entries[entries.len() / 2].0;
        self::entries(&*source, &lanes, middle).map(drop)
    });
    match outcome {
        Ok(()) | Err(Error::Enough) => true,
        Err(Error::Capture { place, problem }) => {
            assert!(place.starts_with(file.path().to_str().unwrap()), "{place}");
            assert!(problem.ends_with('.') && problem.contains(". "), "no way out in: {problem}");
            false
        }
        Err(other) => panic!("{other:?}"),
    }
}

/// The first 64 of `channels`, from bit 0 up.
pub fn lanes(channels: impl IntoIterator<Item = usize>) -> Vec<Lane> {
    channels.into_iter().zip(0..64).map(|(channel, bit)| Lane { channel, bit }).collect()
}

/// A tick, the levels and the unknown lanes.
pub type Entry = (i64, u64, u64);

/// The entries that change something.
pub fn entries(source: &dyn Source, lanes: &[Lane], from: i64) -> Result<(Vec<Entry>, Tail)> {
    let wanted = lanes.iter().fold(0, |mask, lane| mask | 1 << lane.bit);
    let (mut entries, mut last, mut batches) = (Vec::<Entry>::new(), None, 0);
    let tail = source.read(lanes, from, &mut |batch| {
        assert!((0.0..=1.0).contains(&batch.progress), "progress {}", batch.progress);
        assert!(batch.blocks.iter().all(|block| block.len() <= 1 << 18));
        for (tick, levels, unknown) in batch.blocks.iter().flat_map(Block::entries) {
            assert!(last.replace(tick) < Some(tick) && tick.unsigned_abs() <= 1 << 62, "tick {tick}");
            assert_eq!((levels & unknown, (levels | unknown) & !wanted), (0, 0), "stray bits at {tick}");
            if entries.last().is_none_or(|before| (before.1, before.2) != (levels, unknown)) {
                entries.push((tick, levels, unknown));
            }
        }
        batches += 1;
        if batches < MOST_BATCHES { Ok(()) } else { Err(Error::Enough) }
    })?;
    assert!(last.is_some_and(|last| last <= tail.end), "the last entry is at {last:?} of {}", tail.end);
    Ok((entries, tail))
}
