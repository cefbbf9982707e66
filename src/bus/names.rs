//! What a channel's name says about the signal on it.

use super::Signal;

/// Words that tie a name to the display without saying which wire it is.
const DISPLAY: &[&str] = &[
    "lcd", "tft", "vga", "disp", "display", "panel", "video", "vid", "rgb", "dpi", "ltdc", "lcdif", "pix",
    "pixel", "px", "dot",
];
/// Words that say nothing: directions, polarity marks and storage classes.
const FILLER: &[&str] =
    &["i", "o", "in", "out", "io", "n", "w", "pin", "pad", "reg", "sig", "data", "spi", "bit"];

/// Names, as joined lower-case words, that mean one signal wherever they stand.
const SPECIFIC: &[(Signal, &[&str])] = &[
    (
        Signal::CK,
        &[
            "ck",
            "pclk",
            "dclk",
            "dotclk",
            "dotclock",
            "dotck",
            "pixclk",
            "pxclk",
            "pixelclk",
            "pixelclock",
            "lcdclk",
            "pck",
            "dck",
        ],
    ),
    (Signal::HSYNC, &["hsync", "hs", "hsyn", "hsy", "nhsync", "hsyncn", "horizontalsync"]),
    (Signal::VSYNC, &["vsync", "vs", "vsyn", "vsy", "nvsync", "vsyncn", "verticalsync"]),
    (Signal::DE, &["de", "den", "enab", "dataenable", "dataen", "dena", "vde", "lcdde"]),
    (Signal::RL, &["rl", "lr"]),
    (Signal::UD, &["ud"]),
    (Signal::SC, &["sc"]),
    (Signal::CSB, &["csb", "spenb"]),
    (Signal::SCK, &["sck", "sclk", "spiclk", "spclk"]),
    (Signal::SDI, &["sdi", "spdat"]),
    (Signal::RESET, &["reset", "rest", "resb"]),
    (Signal::VDD, &["vdd"]),
    (Signal::VINB, &["vinb"]),
    (Signal::BLEN, &["blen"]),
];
/// Names that other parts of a board use too. They yield to any of the above.
const GENERIC: &[(Signal, &[&str])] =
    &[(Signal::CK, &["clk", "clock"]), (Signal::CSB, &["cs", "csn", "ncs"]), (Signal::SDI, &["mosi"])];
/// Names that mean the panel's wire only beside one of the [`DISPLAY`] words.
const NEEDS_DISPLAY: &[(Signal, &[&str])] =
    &[(Signal::DE, &["en", "enable", "active"]), (Signal::RESET, &["rst", "nrst", "rstn"])];
const COLOURS: [[&str; 3]; 3] = [["r", "red", "red"], ["g", "green", "grn"], ["b", "blue", "blu"]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Wire(Signal),
    /// A colour and the bit number in the name, which need not be the panel's.
    Colour(usize, usize),
}

/// A meaning, and how plainly the name has it. The plainest name gets the signal.
pub fn meaning(name: &str) -> Option<(Meaning, u8)> {
    let (stem, index) = split_index(leaf(name));
    let stem = stem.to_lowercase();
    let all: Vec<&str> = stem.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let displayed = all.iter().any(|word| DISPLAY.contains(word));
    let core: Vec<&str> =
        all.iter().copied().filter(|word| !DISPLAY.contains(word) && !FILLER.contains(word)).collect();
    let (whole, joined, last) = (all.concat(), core.concat(), core.last().copied().unwrap_or_default());
    let bonus = u8::from(displayed);

    let colour = |word: &str| COLOURS.iter().position(|names| names.contains(&word));
    if let Some(colour) = colour(&joined) {
        // A lone `r` or `b` is more often a register or an operand than a colour.
        let bit = index.or((joined.len() > 1 || displayed || stem != name).then_some(0))?;
        return Some((Meaning::Colour(colour, bit), 4 + bonus));
    }
    if let (Some(colour), Some(bit), true) = (colour(last), index, last.len() > 1) {
        return Some((Meaning::Colour(colour, bit), bonus));
    }
    if index.is_some() && !name.ends_with("[0]") {
        return None;
    }
    let find = |table: &[(Signal, &[&str])], word: &str| {
        table.iter().find(|(_, names)| names.contains(&word)).map(|(signal, _)| Meaning::Wire(*signal))
    };
    let specific = find(SPECIFIC, &whole).or_else(|| find(SPECIFIC, &joined));
    specific
        .map(|found| (found, 4 + bonus))
        .or_else(|| find(GENERIC, &joined).map(|found| (found, 2 + 3 * bonus)))
        .or_else(|| find(NEEDS_DISPLAY, &joined).filter(|_| displayed).map(|found| (found, 2)))
        .or_else(|| find(&SPECIFIC[..4], last).map(|found| (found, if last.len() > 2 { 3 } else { bonus })))
}

/// The name without the hierarchy that FPGA tools put before it.
fn leaf(name: &str) -> &str {
    match name.rsplit_once(['/', '|', '.']) {
        // The slash of "R/L" is part of the pin's name.
        Some((path, leaf)) if path.len() > 1 && !leaf.is_empty() => leaf,
        _ => name,
    }
}

/// Splits `red[5]`, `R5` or `Channel 5` into what stands before the number, and the number.
pub fn split_index(name: &str) -> (&str, Option<usize>) {
    let bare = name.trim_end_matches([']', ')', '>', ' ']);
    let stem = bare.trim_end_matches(|c: char| c.is_ascii_digit());
    match bare[stem.len()..].parse() {
        Ok(index) => (stem.trim_end_matches(['[', '(', '<', ' ']), Some(index)),
        Err(_) => (name, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_boards_and_simulations_use_are_understood() {
        for (signal, names) in [
            (Signal::CK, &["PCLK", "DCLK", "lcd_clk", "clk_pix", "PX_CLK", "CLK", "top/u_vga/pclk"][..]),
            (Signal::HSYNC, &["HS", "hsync_n", "H_SYNC", "LCD HSync", "vga:inst|o_hsync", "my_hsync"]),
            (Signal::DE, &["ENAB", "DEN", "lcd_de", "data_enable", "lcd_en"]),
            (Signal::RL, &["R/L", "RL"]),
            (Signal::SCK, &["SPI_CLK", "sclk"]),
        ] {
            for name in names {
                assert_eq!(meaning(name).map(|found| found.0), Some(Meaning::Wire(signal)), "{name}");
            }
        }
        for (name, colour, bit) in [("red[5]", 0, 5), ("LCD_G7", 1, 7), ("b_0", 2, 0), ("G", 1, 0)] {
            assert_eq!(meaning(name).map(|found| found.0), Some(Meaning::Colour(colour, bit)), "{name}");
        }
    }

    #[test]
    fn other_names_mean_nothing() {
        for name in ["D0", "Channel 3", "CLK0", "DR0", "count_r[3]", "hsync_count[2]", "en", "rst", "7", ""] {
            assert_eq!(meaning(name), None, "{name}");
        }
    }
}
