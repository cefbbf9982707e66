//! Which tool wrote a table, and which of its columns are the tool's own.

use std::collections::HashSet;

use super::sheet::Sheet;
use crate::capture::read::dump::{LITESCOPE_CLOCK, LITESCOPE_TRIGGER};

pub(super) const PROTOCOL: &str =
    "this is a table of decoded protocol, not of levels. Export the raw data of the channels.";
const LITESCOPE_IN_PART: &str = "this looks like a table of LiteScope, but it lacks the column scope_clk, or a \
    width under each name. It is read as a plain table, so each clock may count twice, and a bus may get wrong \
    values. Use the file as LiteScope wrote it.";
const LITESCOPE_MISFIT: &str = "the rows of this table of LiteScope do not fit its heading: scope_clk does not \
    alternate, or a column's values have fewer digits than its width. The wires may be misread. Use the file as \
    LiteScope wrote it.";
/// Headings that only a protocol decoder writes, in lower case.
const PROTOCOL_HEADINGS: &[&str] =
    &["analyzer name", "decoded protocol result", "framing error", "packet", "packet id", "start_time"];

#[derive(Clone, Default)]
pub(super) struct Dialect {
    pub format: &'static str,
    /// Each sample is one cycle of the bus's clock.
    pub is_fpga: bool,
    pub is_sigrok: bool,
    /// The columns that hold no probe, or that repeat other columns.
    pub own_columns: Vec<usize>,
    /// The columns of an ILA's `Sample in Window` and `GAP`.
    pub window: Option<usize>,
    pub gap: Option<usize>,
    /// `LiteScope` writes each sample twice. This column is 0 in the second row.
    pub second_half: Option<usize>,
    /// The table is the tool's, but is no longer as it wrote it.
    pub warning: Option<&'static str>,
}

impl Dialect {
    pub fn of(sheet: &Sheet) -> Result<Self, &'static str> {
        let headings: Vec<String> = sheet.columns.iter().map(|column| column.name.to_lowercase()).collect();
        let find = |name: &str| headings.iter().position(|heading| heading == name);
        let of_fpga = |format, own_columns| Self { format, is_fpga: true, own_columns, ..Self::default() };
        if let Some(buffer) = find("sample in buffer") {
            let (window, trigger) = (find("sample in window"), find("trigger"));
            // A probe may be called `gap` too.
            let gap = find("gap").filter(|&gap| trigger.is_some_and(|trigger| trigger + 1 == gap));
            let own = [Some(buffer), window, trigger, gap].into_iter().flatten().collect();
            Ok(Self { window, gap, ..of_fpga("Vivado ILA", own) })
        } else if headings.iter().any(|heading| heading.starts_with("time unit:")) {
            // The two tools have one layout. Quartus always has a line for groups, and `|` in its paths.
            let some_name_has = |mark: char| headings.iter().any(|heading| heading.contains(mark));
            let by_quartus =
                some_name_has('|') || !some_name_has('/') && sheet.notes.value(&["groups"]).is_some();
            Ok(of_fpga(if by_quartus { "SignalTap" } else { "Gowin GAO" }, redundant_groups(sheet)))
        } else if let Some(clock) = find(LITESCOPE_CLOCK).filter(|&clock| sheet.columns[clock].bits.is_some())
        {
            let own = [Some(clock), find(LITESCOPE_TRIGGER)].into_iter().flatten().collect();
            let warning = (!is_as_litescope_writes(sheet, clock)).then_some(LITESCOPE_MISFIT);
            Ok(Self { second_half: Some(clock), warning, ..of_fpga("LiteScope", own) })
        } else if headings.iter().any(|heading| PROTOCOL_HEADINGS.contains(&heading.as_str())) {
            Err(PROTOCOL)
        } else {
            let is_sigrok =
                sheet.notes.by_sigrok() || sheet.columns.iter().any(|column| column.name == "logic");
            let has_widths = sheet.columns.iter().any(|column| column.bits.is_some());
            let warning = (has_widths || find(LITESCOPE_CLOCK).is_some()).then_some(LITESCOPE_IN_PART);
            Ok(Self { format: "CSV", is_sigrok, warning, ..Self::default() })
        }
    }
}

/// Whether the column `clock` alternates in the first rows, and each column has values of its stated width.
fn is_as_litescope_writes(sheet: &Sheet, clock: usize) -> bool {
    let mut neighbours = sheet.columns[clock].cells.windows(2).take(sheet.consecutive - 1);
    neighbours.all(|pair| pair[0] != pair[1])
        && sheet.columns.iter().all(|column| column.bits.is_none_or(|bits| column.longest_cell() >= bits))
}

/// The columns of `SignalTap`'s groups whose members have columns of their own.
fn redundant_groups(sheet: &Sheet) -> Vec<usize> {
    let names: HashSet<&str> = sheet.columns.iter().map(|column| column.name.as_str()).collect();
    let is_listed =
        |members: &[&str]| !members.is_empty() && members.iter().all(|member| names.contains(member));
    let groups: HashSet<&str> =
        sheet.notes.groups().filter(|group| is_listed(&group.members)).map(|group| group.name).collect();
    (0..sheet.columns.len()).filter(|&index| groups.contains(sheet.columns[index].name.as_str())).collect()
}
