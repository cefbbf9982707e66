//! Seeded changes to a small file of each format. None may make a reader panic or break its contract.

use std::path::Path;

use crate::harness::{exercise, file};
use crate::support::Random;

const MUTANTS_PER_SEED: usize = 250;
const TOKENS: [&[u8]; 12] = [
    b"\n",
    b",",
    b" ",
    b"\"",
    b"-",
    b"#",
    b"$end",
    b"e999",
    b"99999999999999999999",
    b"[9:0]",
    &[0; 8],
    &[0xFF; 8],
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let start = random.below(bytes.len());
    let end = bytes.len().min(start + 1 + random.below(12));
    let token = TOKENS[random.below(TOKENS.len())];
    match random.below(6) {
        0 => bytes[start] ^= 1 << random.below(8),
        1 => bytes[start] = random.below(256) as u8,
        2 => bytes.truncate(start + 1),
        3 => drop(bytes.splice(start..end, token.iter().copied())),
        4 => drop(bytes.splice(start..start, token.iter().copied())),
        _ => bytes[start..].iter_mut().zip(token).for_each(|(byte, new)| *byte = *new),
    }
}

#[test]
fn every_seed_is_read_and_no_mutant_panics() {
    for folder in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/readers/seeds").read_dir().unwrap() {
        let folder = folder.unwrap();
        let format = folder.file_name().into_string().unwrap();
        for path in folder.path().read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let (seed, mut random, mut refused) = (std::fs::read(&path).unwrap(), Random(0x5EED), 0);
            assert!(exercise(&file(&format, &seed)), "{}", path.display());
            for _ in 0..MUTANTS_PER_SEED {
                let mut mutant = seed.clone();
                (0..=random.below(3)).for_each(|_| mutate(&mut mutant, &mut random));
                refused += usize::from(!exercise(&file(&format, &mutant)));
            }
            assert!(refused > 0, "no damage was noticed in {}", path.display());
        }
    }
}
