//! What a channel's name says about the signal on it.

use super::Signal;

/// Words that tie a name to the display without saying which wire it is. A number may follow, as in `LCD0`.
const DISPLAY: &[&str] = &[
    "lcd", "tft", "vga", "disp", "display", "panel", "video", "vid", "rgb", "dpi", "ltdc", "lcdif", "lcdc",
    "dss", "vout", "glcdc",
];
/// As [`DISPLAY`], but used inside a design as well as at its pins.
const PIXEL: &[&str] = &["pix", "pixel", "px", "dot"];
/// What some makers join to a pin's name without an underscore, as in `LCDHSYNC`.
const PREFIXES: &[&str] = &["lcd", "tft", "vga"];
/// Interfaces whose encoders take the same wires as a panel. Their serial side has such names too.
const ENCODERS: &[&str] = &["dvi", "hdmi"];
/// Words that say nothing: directions, polarity marks and storage classes.
const FILLER: &[&str] =
    &["i", "o", "in", "out", "io", "n", "w", "pin", "pad", "reg", "sig", "data", "spi", "bit"];

/// Names, as joined lower-case words, that mean one signal wherever they stand. CK, the syncs and DE come first.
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
            "pixck",
            "fpshift",
        ],
    ),
    (
        Signal::HSYNC,
        &["hsync", "hs", "hsyn", "hsy", "nhsync", "hsyncn", "horizontalsync", "hsd", "hsyncb", "fpline"],
    ),
    (
        Signal::VSYNC,
        &["vsync", "vs", "vsyn", "vsy", "nvsync", "vsyncn", "verticalsync", "vsd", "vsyncb", "fpframe"],
    ),
    (Signal::DE, &["de", "den", "enab", "dataenable", "dataen", "dena", "vde", "lcdde", "vden", "dtmg"]),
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
/// Names that a few panels and hosts use, and that often mean something else. They yield to all others.
const RARE: &[(Signal, &[&str])] = &[
    (Signal::CK, &["nclk", "vclk", "clkin", "idck", "odck"]),
    (Signal::HSYNC, &["hd", "nhs", "csync", "ncsync", "csyncn", "csyn", "compositesync", "compsync"]),
    (Signal::VSYNC, &["vd", "nvs"]),
];
/// Names that mean the panel's wire only beside one of the [`DISPLAY`] words.
const NEEDS_DISPLAY: &[(Signal, &[&str])] = &[
    (Signal::HSYNC, &["lp"]),
    (Signal::VSYNC, &["fp", "flm"]),
    (Signal::DE, &["en", "enable", "active", "enb", "drdy", "acbiasen", "acbias", "enabm"]),
    (Signal::RESET, &["rst", "nrst", "rstn"]),
];
/// What is left of the name of a whole pixel's wires without the words above, as in `LCD_DAT7`.
const PIXEL_DATA: &[&str] = &["", "d", "db", "dat", "dout", "pd", "vd", "color", "colour", "bus"];
const COLOURS: [[&str; 3]; 3] = [["r", "red", "red"], ["g", "green", "grn"], ["b", "blue", "blu"]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Wire(Signal),
    /// A colour and the bit number in the name, which need not be the panel's.
    Colour(usize, usize),
}

/// A name in lower case, taken apart.
struct Words {
    all: Vec<String>,
    /// The number at the end.
    index: Option<usize>,
}

impl Words {
    fn of(name: &str) -> Self {
        let (stem, index) = split_index(leaf(name));
        let mut all = Vec::new();
        for word in stem.to_lowercase().split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
        {
            let unnumbered = word.trim_end_matches(|c: char| c.is_ascii_digit());
            if DISPLAY.contains(&unnumbered) {
                all.push(unnumbered.to_owned());
            } else if let Some(prefix) = PREFIXES.iter().find(|prefix| word.starts_with(**prefix)) {
                all.extend([prefix, &word[prefix.len()..]].map(str::to_owned));
            } else {
                all.push(word.to_owned());
            }
        }
        Self { all, index }
    }

    fn has_any(&self, words: &[&str]) -> bool {
        self.all.iter().any(|word| words.contains(&word.as_str()))
    }

    /// The words that say which wire it is.
    fn core(&self) -> Vec<&str> {
        let says_which = |word: &&str| [DISPLAY, PIXEL, FILLER].iter().all(|list| !list.contains(word));
        self.all.iter().map(String::as_str).filter(says_which).collect()
    }
}

/// How plainly a name such as `RGB[7]` or `LCD_D7` is one bit of a whole pixel.
///
/// Rank 0 is for names such as `data[7]`, which any bus may have.
fn pixel_rank(name: &str) -> Option<u8> {
    let words = Words::of(name);
    // `D7` is what an analyzer calls an input that has no name.
    let is_unnamed = words.all.iter().all(|word| word == "d") && !name.ends_with(']');
    let is_data = PIXEL_DATA.contains(&words.core().concat().as_str());
    let rank = if words.has_any(DISPLAY) { 2 } else { u8::from(words.has_any(PIXEL)) };
    let says_data = rank > 0 || words.has_any(PIXEL_DATA) || words.has_any(&["data"]);
    (words.index.is_some() && is_data && says_data && !is_unnamed).then_some(rank)
}

/// Whether `name` is `clk` or the like, which every module of a design may have for a clock of its own.
pub fn is_any_clock(name: &str) -> bool {
    meaning(name).is_some_and(|(meaning, rank)| meaning == Meaning::Wire(Signal::CK) && rank < 4)
}

/// Whether `names` has the write strobe and the data/command wire of an Intel 8080 bus.
pub fn are_of_8080_bus<'n>(names: impl Iterator<Item = &'n str>) -> bool {
    let wires: Vec<String> = names.map(|name| Words::of(name).core().concat()).collect();
    let has = |known: &[&str]| wires.iter().any(|wire| known.contains(&wire.as_str()));
    has(&["wr", "wrx", "wrn", "wrb", "nwr"]) && has(&["rs", "dc", "dcx", "cd"])
}

/// A meaning, and how plainly the name has it. The plainest name gets the signal.
pub fn meaning(name: &str) -> Option<(Meaning, u8)> {
    let words = Words::of(name);
    let (core, index) = (words.core(), words.index);
    let displayed = words.has_any(DISPLAY) || words.has_any(PIXEL);
    let (whole, joined, last) = (words.all.concat(), core.concat(), core.last().copied().unwrap_or_default());
    let bonus = u8::from(displayed);

    let colour = |word: &str| COLOURS.iter().position(|names| names.contains(&word));
    if let Some(colour) = colour(&joined) {
        // A lone `r` or `b` is more often a register or an operand than a colour.
        let is_lone_letter =
            joined.len() <= 1 && !displayed && name == name.to_lowercase() && leaf(name) == name;
        let bit = if is_lone_letter { index? } else { index.unwrap_or(0) };
        return Some((Meaning::Colour(colour, bit), 4 + bonus));
    }
    if let Some((colour, bit)) = colour(last).zip(index)
        && last.len() > 1
    {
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
        .or_else(|| find(RARE, &joined).map(|found| (found, 1 + bonus)))
        .or_else(|| find(NEEDS_DISPLAY, &joined).filter(|_| displayed).map(|found| (found, 2)))
        .or_else(|| find(&SPECIFIC[..4], last).map(|found| (found, if last.len() > 2 { 3 } else { bonus })))
}

/// The words that the wires of one bus start with, such as `dvi` in `dvi_hsync`.
#[derive(Debug, Default)]
pub struct Prefixes(Vec<Vec<String>>);

impl Prefixes {
    /// From the `names` of the bus's syncs and DE.
    pub fn of<'n>(names: impl Iterator<Item = &'n str>) -> Self {
        let prefix = |name: &str| {
            let words = Words::of(name);
            let core = words.core();
            let (last, before) = core.split_last()?;
            let is_control = SPECIFIC[1..4].iter().any(|(_, names)| names.contains(last));
            (is_control && !before.is_empty()).then(|| before.iter().map(|word| (*word).to_owned()).collect())
        };
        Self(names.filter_map(prefix).collect())
    }

    /// `name` with `lcd` in place of its prefix, and the highest rank that it can get by that.
    fn as_display(&self, name: &str) -> Option<(String, u8)> {
        let words = Words::of(name);
        let core = words.core();
        let starts = |prefix: &&Vec<String>| core.len() >= prefix.len() && core[..prefix.len()] == prefix[..];
        let (length, rank) = match self.0.iter().find(starts) {
            Some(prefix) => (prefix.len(), 3),
            None if ENCODERS.contains(core.first()?) => (1, 1),
            None => return None,
        };
        let index = words.index.map_or_else(String::new, |index| format!("[{index}]"));
        // `hdmi_clk_n` is one wire of a differential pair.
        (!words.has_any(&["n"])).then(|| (format!("lcd_{}{index}", core[length..].join("_")), rank))
    }

    /// As [`meaning`], but a prefix may also make a name the clock or a colour. Plainer names come first.
    pub fn meaning(&self, name: &str) -> Option<(Meaning, u8)> {
        let by_prefix = self.as_display(name).and_then(|(name, most)| {
            let (meaning, rank) = meaning(&name)?;
            matches!(meaning, Meaning::Wire(Signal::CK) | Meaning::Colour(..))
                .then_some((meaning, rank.min(most)))
        });
        by_prefix.into_iter().chain(meaning(name)).max_by_key(|(_, rank)| *rank)
    }

    /// As [`pixel_rank`]. With a prefix, a name such as `dvi_data[7]` is as plain as `data[7]`.
    pub fn pixel_rank(&self, name: &str) -> Option<u8> {
        pixel_rank(name).or_else(|| pixel_rank(&self.as_display(name)?.0).map(|_| 0))
    }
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
            (Signal::CK, &["NCLK", "LCDPCK", "LCD0_CLK", "DISP0_CLK", "VOUT1_CLK", "LCD_VCLK", "CLKIN"]),
            (Signal::HSYNC, &["HSD", "HD", "LCDHSYNC", "LCD_LP", "DSS_HSYNC", "HSYNC#"]),
            (Signal::VSYNC, &["VSD", "VD", "LCDVSYNC", "LCD_FP"]),
            (Signal::DE, &["LCDDEN", "DISP0_DRDY", "LCD_AC_BIAS_EN", "VDEN", "LCD_ENAB_M", "DTMG"]),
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
    fn the_bits_of_a_whole_pixel_are_told_from_other_numbered_wires() {
        for name in
            ["RGB[23]", "LCD_D0", "LCD_DATA07", "DISP0_DAT5", "LCDDAT3", "rgb565[4]", "pixel_out[1]", "DB17"]
        {
            assert!(pixel_rank(name).is_some(), "{name}");
        }
        for name in ["D7", "7", "Channel 7", "hcount[15]", "lcd_addr[3]", "out[3]", "lcd_r[2]", "rgb"] {
            assert_eq!(pixel_rank(name), None, "{name}");
        }
    }

    #[test]
    fn other_names_mean_nothing() {
        for name in ["D0", "Channel 3", "CLK0", "DR0", "count_r[3]", "hsync_count[2]", "en", "rst", "7", ""] {
            assert_eq!(meaning(name), None, "{name}");
        }
    }
}
