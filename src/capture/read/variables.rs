//! The variables of a VCD or an FST file, whose bits become the channels.

use std::collections::HashMap;
use std::rc::Rc;

use super::dump::Routes;
use super::{limits, names};
use crate::capture::{Channel, Header, Lane, Ratio, Timebase, ends_with_path};

/// The most scopes that a message lists.
const SCOPES_SHOWN: usize = 20;

struct Variable {
    scope: Rc<str>,
    name: String,
    width: usize,
    /// The file's number for the values. Two variables that share it are one net.
    signal: usize,
}

impl Variable {
    fn name_bytes(&self) -> usize {
        self.width * (self.scope.len() + self.name.len())
    }

    /// Whether this is wider than any video bus, or one word of an array, such as `ram[12] [7:0]`.
    fn is_memory(&self) -> bool {
        let base = names::split_range(&self.name).map_or(&*self.name, |(base, _)| base);
        self.width > 64 || self.width > 1 && base.ends_with([']', ')'])
    }
}

/// Which variables are kept. Each step is taken only when the one before leaves too many channels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Keep {
    #[default]
    All,
    WantedScope,
    WantedScopeWithoutMemories,
}

/// Collects the variables as the file declares them.
#[derive(Default)]
pub(super) struct Variables {
    list: Vec<Variable>,
    /// The bits in `list`, and the bytes that their names will take.
    channels: usize,
    name_bytes: usize,
    wanted_scope: Option<String>,
    keep: Keep,
    /// The dotted path, and its length outside each open scope.
    scope: String,
    outer: Vec<usize>,
    /// The scopes nearest to the top, each with its depth, for a message.
    top_scopes: Vec<(usize, String)>,
    too_wide: usize,
    ports: usize,
}

impl Variables {
    pub fn new(wanted_scope: Option<&str>) -> Self {
        Self { wanted_scope: wanted_scope.map(str::to_owned), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The names of the variables, from the last one back.
    pub fn last_names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().rev().map(|variable| variable.name.as_str())
    }

    pub fn drop_last(&mut self, count: usize) {
        self.list.truncate(self.list.len().saturating_sub(count));
    }

    pub fn enter(&mut self, scope: &str) {
        self.outer.push(self.scope.len());
        let dot = if self.scope.is_empty() || scope.is_empty() { "" } else { "." };
        self.scope.extend([dot, scope]);
        let place = self.top_scopes.partition_point(|(depth, _)| *depth <= self.outer.len());
        if place < SCOPES_SHOWN {
            self.top_scopes.insert(place, (self.outer.len(), format!("{:.80}", self.scope)));
            self.top_scopes.truncate(SCOPES_SHOWN);
        }
    }

    pub fn leave(&mut self) {
        self.scope.truncate(self.outer.pop().unwrap_or(0));
    }

    /// Counts a port of extended VCD, whose values are strengths and not levels.
    pub fn leave_out_port(&mut self) {
        self.ports += 1;
    }

    /// Adds a variable that shows `signal`. The error is for a dump beyond the limits.
    pub fn declare(&mut self, name: &str, width: usize, signal: usize) -> Result<(), String> {
        if width > limits::VECTOR_BITS {
            self.too_wide += 1;
            return Ok(());
        }
        let scope = match self.list.last() {
            Some(last) if *last.scope == self.scope => Rc::clone(&last.scope),
            _ => self.scope.as_str().into(),
        };
        self.add(Variable { scope, name: name.trim_start_matches('\\').to_owned(), width, signal });
        while let Err(problem) = limits::check_channels(self.channels, self.name_bytes) {
            self.keep = match self.keep {
                Keep::All if self.wanted_scope.is_none() => {
                    return Err(format!(
                        "{problem} Or give the scope that holds the display's signals; only that scope is then read."
                    ));
                }
                Keep::All => Keep::WantedScope,
                Keep::WantedScope => Keep::WantedScopeWithoutMemories,
                Keep::WantedScopeWithoutMemories => return Err(problem),
            };
            (self.channels, self.name_bytes) = (0, 0);
            for variable in std::mem::take(&mut self.list) {
                self.add(variable);
            }
        }
        Ok(())
    }

    fn add(&mut self, variable: Variable) {
        let is_wanted =
            || self.wanted_scope.as_ref().is_some_and(|scope| ends_with_path(&variable.scope, scope));
        let kept = match self.keep {
            Keep::All => true,
            Keep::WantedScope => is_wanted(),
            Keep::WantedScopeWithoutMemories => is_wanted() && !variable.is_memory(),
        };
        if kept {
            self.channels += variable.width;
            self.name_bytes += variable.name_bytes();
            self.list.push(variable);
        }
    }

    /// A header with a channel for each bit, which says what was left out. Its time base is one `tick`.
    pub fn finish(self, format: &'static str, tick: Option<Ratio>) -> Result<(Header, Bits), String> {
        let timebase = tick.map_or(Timebase::Samples { rate: None }, |tick| Timebase::Exact { tick });
        let mut header = Header::new(format, Vec::new(), timebase);
        header.one_scope_only = self.keep != Keep::All;
        header.assumptions = self.left_out()?;
        let mut bits = Vec::new();
        // For each signal: the channel of bit 0 of its first variable, and its width.
        let mut first_variables = HashMap::new();
        for Variable { scope, name, width, signal } in self.list {
            let next = bits.len();
            let (first, first_width) = *first_variables.entry(signal).or_insert((next, width));
            for (bit, name) in names::of_bits(&name, width).into_iter().enumerate() {
                let alias_of = (first != next && bit < first_width).then_some(first + bit);
                header.channels.push(Channel { name, scope: scope.to_string(), number: None, alias_of });
                bits.push((signal, bit));
            }
        }
        Ok((header, Bits(bits)))
    }

    /// A sentence for each kind of variable that is left out. It is an error if that leaves nothing useful.
    fn left_out(&self) -> Result<Vec<String>, String> {
        let mut notes = Vec::new();
        if let Some(scope) = self.wanted_scope.as_ref().filter(|_| self.keep != Keep::All) {
            if self.is_empty() {
                let known: Vec<&str> = self.top_scopes.iter().map(|(_, scope)| scope.as_str()).collect();
                return Err(format!(
                    "the dump has no scope {scope:?} with wires in it. Its top scopes are {}.",
                    known.join(", ")
                ));
            }
            let memories = if self.keep == Keep::WantedScope { "" } else { ", without its memories" };
            notes.push(format!(
                "The design is too large to list, so only the scope {scope} is read{memories}."
            ));
        }
        if self.too_wide > 0 {
            notes.push(format!(
                "Vectors wider than {} bits are left out ({}).",
                limits::VECTOR_BITS,
                self.too_wide
            ));
        }
        match (self.is_empty(), self.ports) {
            (true, 0) => {
                notes
                    .push("The dump has no wires or vectors. Reals, strings and events are left out.".into());
            }
            (true, _) => {
                return Err("this is an extended VCD. Write the dump with $dumpvars, not $dumpports.".into());
            }
            (false, 0) => {}
            (false, ports) => notes.push(format!("Variables of the type \"port\" are left out ({ports}).")),
        }
        Ok(notes)
    }
}

/// For each channel: the file's number for its signal, and its bit of that signal.
pub(super) struct Bits(Vec<(usize, usize)>);

impl Bits {
    /// Appends a channel that no header lists, for the reader's own use.
    pub fn hidden_channel(&mut self, signal: usize) -> usize {
        self.0.push((signal, 0));
        self.0.len() - 1
    }

    /// Where the bits of each wanted signal go.
    pub fn routes(&self, lanes: &[Lane]) -> Routes {
        let mut routes = Routes::new();
        for lane in lanes {
            let (signal, bit) = self.0[lane.channel];
            routes.entry(signal).or_default().add(bit, lane.bit);
        }
        routes
    }
}
