use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::*;
use crate::Job;
use crate::capture::{Batch, Channel, RateOrigin, Sink, Source, Tail};

/// Two channels with the given (tick, levels, unknown) entries.
struct Listed(Header, Vec<(i64, u64, u64)>, i64);

impl Listed {
    fn new(timebase: Timebase, entries: &[(i64, u64, u64)], end: i64) -> Self {
        let channels = vec![Channel::named("CK"), Channel::named("Channel 1")];
        Self(Header::new("test", channels, timebase), entries.to_vec(), end)
    }
}

impl Source for Listed {
    fn header(&self) -> &Header {
        &self.0
    }

    fn read(&self, _: &[Lane], _: i64, sink: &mut Sink) -> Result<Tail> {
        sink(Batch { blocks: vec![self.1.iter().copied().collect()], progress: 1.0 })?;
        Ok(Tail { end: self.2, warnings: Vec::new() })
    }
}

const NANOSECOND: Ratio = Ratio { num: 1, den: 1_000_000_000 };
const RATE: (Ratio, RateOrigin) = (Ratio { num: 24_000_000, den: 1 }, RateOrigin::File);
const SAMPLED: Timebase = Timebase::Samples { rate: Some(RATE) };

fn vcd(source: &Listed) -> String {
    let mut text = Vec::new();
    write_vcd(source, None, &mut text, &Job::default()).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn a_sampled_dump_states_its_rate_and_rounds_each_time_on_its_own() {
    let text = vcd(&Listed::new(SAMPLED, &[(0, 0b01, 0), (1, 0b10, 0), (2, 0b10, 0), (3, 0b11, 0)], 5));
    let expected = "$comment Acquisition with 2/2 channels at 24 MHz $end\n$timescale 10 ps $end\n\
        $scope module capture $end\n$var wire 1 A CK $end\n$var wire 1 B Channel_1 $end\n$upscope $end\n\
        $enddefinitions $end\n#0\n1A\n0B\n#4167\n0A\n1B\n#12500\n1A\n#20833\n";
    assert_eq!(text.split_once('\n').unwrap().1, expected);
}

#[test]
fn an_exact_dump_keeps_unknown_levels_and_starts_at_zero() {
    let text = vcd(&Listed::new(Timebase::Exact { tick: NANOSECOND }, &[(-5, 0, 0b10), (2, 0, 0)], 2));
    assert!(text.contains("$timescale 1 ns") && !text.contains("Acquisition"));
    assert!(text.ends_with("$end\n#0\n0A\nxB\n#7\n0B\n"), "{text}");
}

#[test]
fn rounded_stamps_go_back_to_their_samples() {
    let stamps = Timebase::Stamps { tick: NANOSECOND, rate: RATE };
    let source = Listed::new(stamps, &[(-83, 1, 0), (42, 2, 0), (83, 3, 0)], 83);
    assert_eq!(to_words(&source, None, &Job::default()).unwrap(), [1, 1, 1, 2, 3]);
}

#[test]
fn a_session_file_is_cut_into_numbered_members_of_four_mebibytes() {
    let mut file = Cursor::new(Vec::new());
    let source = Listed::new(SAMPLED, &[(0, 1, 0), ((8 << 20) + 1, 2, 0)], (8 << 20) + 3);
    write_sigrok(&source, None, &mut file, &Job::default()).unwrap();
    let mut archive = ZipArchive::new(file).unwrap();
    let mut member = |name| {
        let mut text = String::new();
        archive.by_name(name).unwrap().read_to_string(&mut text).unwrap();
        text
    };
    assert!(
        member("metadata").ends_with("=24 MHz\ntotal analog=0\nprobe1=CK\nprobe2=Channel 1\nunitsize=1\n")
    );
    assert!(member("logic-1-2") == "\x01".repeat(4 << 20));
    assert_eq!(member("logic-1-3"), "\x01\x02\x02");
}

#[test]
fn what_samples_cannot_hold_is_refused() {
    for (timebase, unknown, words) in [
        (Timebase::Exact { tick: NANOSECOND }, 0, "exact times"),
        (Timebase::Samples { rate: None }, 0, "no sample rate"),
        (Timebase::Clocks { rate: Some(RATE) }, 0, "one sample per clock"),
        (SAMPLED, 0b10, "Channel 1 is at times unknown"),
    ] {
        let source = Listed::new(timebase, &[(0, 0, unknown)], 1);
        let error = write_sigrok(&source, None, Cursor::new(Vec::new()), &Job::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn writing_stops_when_interrupted_even_inside_a_quiet_stretch() {
    let (source, job) = (Listed::new(SAMPLED, &[(0, 0, 0), (1 << 60, 1, 0)], 1 << 60), Job::default());
    job.interrupt();
    assert!(matches!(write_sigrok(&source, None, Cursor::new(Vec::new()), &job), Err(Error::Interrupted)));
    assert!(matches!(write_vcd(&source, None, Vec::new(), &job), Err(Error::Interrupted)));
}
