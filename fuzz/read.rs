//! Fuzzes the reader of the format that `FORMAT` names. `./run` sets it.

#![no_main]

#[path = "../tests/readers/harness.rs"]
mod harness;

use std::sync::LazyLock;

static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    harness::exercise(&harness::file(&FORMAT, input));
});
