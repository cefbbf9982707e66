//! A random bus, and that bus as each tool would save it.

use std::fmt::Write;

use zip::CompressionMethod::Deflated;

use crate::harness::{Entry, zip};
use crate::support::Random;

pub const RATE: f64 = 500e6;
pub const WIRES: usize = 11;

/// One word per sample at [`RATE`].
pub struct Bus(pub Vec<u16>);

impl Bus {
    /// Wire 0 is a clock, wire 1 hardly ever changes, and the rest are noise.
    pub fn random(samples: usize) -> Self {
        let (mut random, mut word) = (Random(0x9E37_79B9), 0b110);
        let next = |sample: usize| {
            word ^= u16::from(sample % 7 == 3) | u16::from(sample % 100_000 == 500) << 1;
            if random.below(5) == 0 {
                word ^= (random.below(1 << WIRES) & random.below(1 << WIRES) & !3) as u16;
            }
            word
        };
        Self((0..samples).map(next).collect())
    }

    pub fn entries(&self) -> Vec<Entry> {
        let mut entries: Vec<Entry> =
            (0..).zip(&self.0).map(|(tick, &word)| (tick, word.into(), 0)).collect();
        entries.dedup_by_key(|entry| entry.1);
        entries
    }

    fn wire(&self, wire: usize) -> Vec<bool> {
        self.0.iter().map(|word| word >> wire & 1 == 1).collect()
    }

    /// A wire's first level, and the times of its edges in seconds.
    pub fn edges(&self, wire: usize) -> (bool, Vec<f64>) {
        let levels = self.wire(wire);
        (
            levels[0],
            (1..levels.len()).filter(|&i| levels[i] != levels[i - 1]).map(|i| i as f64 / RATE).collect(),
        )
    }

    /// With samples of three bytes, which straddle members of `member_bytes`.
    pub fn sigrok(&self, member_bytes: usize) -> Vec<u8> {
        let mut metadata = "[device 1]\ncapturefile=logic-1\nunitsize=3\nsamplerate=500 MHz\n".to_owned();
        (0..WIRES).for_each(|wire| writeln!(metadata, "probe{}=D{wire}", wire + 9).unwrap());
        let bytes: Vec<u8> = self.0.iter().flat_map(|word| [0xA5, *word as u8, (word >> 8) as u8]).collect();
        let mut members =
            vec![("version".to_owned(), &b"2"[..]), ("metadata".to_owned(), metadata.as_bytes())];
        members
            .extend((1..).zip(bytes.chunks(member_bytes)).map(|(n, chunk)| (format!("logic-1-{n}"), chunk)));
        members.sort();
        zip(members, Deflated)
    }

    pub fn dsview(&self) -> Vec<u8> {
        let mut header = format!(
            "[version]\nversion = 3\n[header]\nsamplerate = 500 MHz\ntotal samples = {}\n",
            self.0.len()
        );
        let mut members = Vec::new();
        for wire in 0..WIRES {
            writeln!(header, "probe{} = D{wire}", 2 * wire).unwrap();
            let pack = |eight: &[bool]| eight.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
            let bytes: Vec<u8> = self.wire(wire).chunks(8).map(pack).collect();
            members.extend(
                (0..)
                    .zip(bytes.chunks(5003))
                    .map(|(n, block)| (format!("L-{}/{n}", 2 * wire), block.to_vec())),
            );
        }
        members.push(("header".to_owned(), header.into_bytes()));
        zip(members, Deflated)
    }

    pub fn sal(&self, version: u32) -> Vec<u8> {
        let member = |wire| (format!("digital-{wire}.bin"), sal_member(&self.wire(wire), version));
        zip((0..WIRES).map(member).chain([("meta.json".to_owned(), br#"{"data": {}}"#.to_vec())]), Deflated)
    }

    pub fn saleae_export(&self, wire: usize) -> Vec<u8> {
        let (level, times) = self.edges(wire);
        saleae_export(0, &[(level, 0.0, self.0.len() as f64 / RATE, &times)])
    }

    /// The first three wires are scalars, and the rest one vector.
    pub fn vcd(&self) -> String {
        let mut text = "$version Icarus Verilog $end $timescale 1ps $end $scope module top $end\n\
             $var wire 1 # a $end $var wire 1 $ b $end $var wire 1 b1 c $end $var wire 8 0 d [7:0] $end\n\
             $upscope $end $enddefinitions $end\n"
            .to_owned();
        let mut before = !u64::from(self.0[0]);
        for (tick, levels, _) in self.entries() {
            let changed = std::mem::replace(&mut before, levels) ^ levels;
            writeln!(text, "#{}", tick * 2000).unwrap();
            for (wire, code) in
                ["#", "$", "b1"].iter().enumerate().filter(|(wire, _)| changed >> wire & 1 == 1)
            {
                writeln!(text, "{}{code}", levels >> wire & 1).unwrap();
            }
            if changed >> 3 != 0 {
                writeln!(text, "b{:b} 0", levels >> 3).unwrap();
            }
        }
        text
    }

    /// A row per change, as Logic 2 writes it.
    pub fn csv(&self) -> String {
        let mut text = (0..WIRES).fold("Time [s]".to_owned(), |text, wire| format!("{text},D{wire}")) + "\n";
        for (tick, levels, _) in self.entries() {
            write!(text, "0.{:09}", 2 * tick).unwrap();
            text.extend((0..WIRES).map(|wire| [",0", ",1"][levels as usize >> wire & 1]).chain(["\n"]));
        }
        text
    }

    /// A row per sample, with no time and a bus column.
    pub fn csv_of_samples(&self) -> String {
        let mut text = "# Sample rate: 500 MHz\nck;rest[9:0]\n".to_owned();
        self.0.iter().for_each(|word| writeln!(text, "{};{:03X}", word & 1, word >> 1).unwrap());
        text
    }
}

/// Each stretch of recording is its first level, its beginning, its end and its edges.
pub fn saleae_export(version: u32, stretches: &[(bool, f64, f64, &[f64])]) -> Vec<u8> {
    let mut bytes = [&b"<SALEAE>"[..], &version.to_le_bytes(), &[0; 4]].concat();
    if version == 1 {
        bytes.extend((stretches.len() as u64).to_le_bytes());
    }
    for &(level, begin, end, times) in stretches {
        bytes.extend(u32::from(level).to_le_bytes());
        bytes.extend(
            (version == 1).then_some(RATE).into_iter().chain([begin, end]).flat_map(f64::to_le_bytes),
        );
        bytes.extend((times.len() as u64).to_le_bytes());
        bytes.extend(times.iter().flat_map(|time| time.to_le_bytes()));
    }
    bytes
}

pub fn sal_member(levels: &[bool], version: u32) -> Vec<u8> {
    const CHUNK: usize = 30_000;
    let words =
        |words: &[usize]| words.iter().flat_map(|&word| (word as u64).to_le_bytes()).collect::<Vec<u8>>();
    let mut bytes =
        [&b"<SALEAE>"[..], &version.to_le_bytes(), &[100, 0, 0, 0, 1], &RATE.to_le_bytes(), &[0; 18]]
            .concat();
    bytes.extend(words(&[levels.len().div_ceil(CHUNK)]));
    for (first, chunk) in (0..).step_by(CHUNK).zip(levels.chunks(CHUNK)) {
        let runs: Vec<u8> = chunk.chunk_by(bool::eq).flat_map(|run| sal_run(run.len() - 1)).collect();
        let level = u8::from(chunk[0]);
        bytes.extend(words(&[first, first + chunk.len()]));
        bytes.extend(if version == 1 { words(&[chunk.len(), RATE as usize, 1]) } else { vec![level, 0] });
        bytes.extend([words(&[runs.len()]), runs].concat());
        if version == 1 {
            bytes.extend([words(&[1, 0, 0]), vec![level, 0, 0, 0]].concat());
        }
    }
    bytes
}

fn sal_run(value: usize) -> Vec<u8> {
    let low = |shift: u32| (value >> shift & 0x7F) as u8;
    match value {
        0..0x40 => vec![low(0)],
        0x40..0x2000 => vec![0x40 | low(7), low(0)],
        _ => vec![0x40 | low(14), 0x80 | low(7), low(0)],
    }
}
