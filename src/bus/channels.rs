//! Finds channels by what the user calls them.

use std::collections::{HashMap, HashSet};

use super::names::split_index;
use crate::capture::{Channel, Header, ends_with_path};
use crate::error::suggestion;
use crate::{Error, Result};

/// A capture's channels, each with a label that no other has.
pub struct Channels<'a> {
    pub all: &'a [Channel],
    pub labels: Vec<String>,
    /// The channels that names are looked up among.
    pub in_scope: Vec<usize>,
}

impl<'a> Channels<'a> {
    pub fn new(header: &'a Header, scope: Option<&str>) -> Result<Self> {
        let all = &header.channels[..];
        let flat = !header.one_scope_only && all.iter().all(|channel| channel.scope == all[0].scope);
        let mut uses: HashMap<String, usize> = HashMap::new();
        let label = |channel: &Channel| {
            let label = if flat { channel.name.clone() } else { path(channel) };
            let nth = uses.entry(label.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *nth == 1 { label } else { format!("{label}#{nth}") }
        };
        let labels = all.iter().map(label).collect();
        let in_scope: Vec<usize> = (0..all.len())
            .filter(|&i| scope.is_none_or(|scope| ends_with_path(&all[i].scope, scope)))
            .collect();
        if let (Some(scope), true) = (scope, in_scope.is_empty()) {
            let mut scopes: Vec<&str> = all.iter().map(|channel| channel.scope.as_str()).collect();
            scopes.sort_unstable();
            scopes.dedup();
            scopes.retain(|scope| !scope.is_empty());
            let known =
                if scopes.is_empty() { "none, so leave the scope out".into() } else { abridged(&scopes) };
            return Err(Error::Wiring(format!("the capture has no scope {scope:?}. Its scopes: {known}.")));
        }
        Ok(Self { all, labels, in_scope })
    }

    /// The first channel that is the same net as `channel`.
    pub fn net(&self, channel: usize) -> usize {
        self.all[channel].alias_of.unwrap_or(channel)
    }

    pub fn one_of_each_net(&self, channels: &[usize]) -> Vec<usize> {
        let mut seen = HashSet::new();
        channels.iter().copied().filter(|&channel| seen.insert(self.net(channel))).collect()
    }

    /// Those of `found` that lie in a scope around all the others, or all of them if there is none.
    ///
    /// A port appears both inside its module and in the scope around it, and the outer one is nearer
    /// to the panel.
    pub fn outermost(&self, found: &[usize]) -> Vec<usize> {
        let outer = found.iter().copied().min_by_key(|&i| self.all[i].scope.len());
        let outer = outer
            .filter(|&outer| found.iter().all(|&i| self.same_scope(outer, i) || self.is_outside(outer, i)));
        found.iter().copied().filter(|&i| outer.is_none_or(|outer| self.same_scope(outer, i))).collect()
    }

    pub fn same_scope(&self, a: usize, b: usize) -> bool {
        self.all[a].scope == self.all[b].scope
    }

    /// Whether the scope of `inner` lies within that of `outer`.
    pub fn is_outside(&self, outer: usize, inner: usize) -> bool {
        let (outer, inner) = (&self.all[outer].scope, &self.all[inner].scope);
        inner
            .strip_prefix(outer)
            .is_some_and(|rest| rest.starts_with('.') || outer.is_empty() && !rest.is_empty())
    }

    pub fn list(&self, channels: &[usize]) -> String {
        abridged(&channels.iter().map(|&i| self.labels[i].as_str()).collect::<Vec<_>>())
    }

    /// The channel with this label, name, end of a path, or number.
    pub fn find(&self, wanted: &str) -> Result<usize> {
        let wanted = wanted.trim();
        if let Some(exact) = self.labels.iter().position(|label| label == wanted) {
            return Ok(exact);
        }
        let (stem, number) = split_index(wanted);
        let number = number.filter(|_| ["", "d", "ch", "channel"].contains(&stem.to_lowercase().as_str()));
        let tests: [&dyn Fn(&Channel) -> bool; 3] = [
            &|channel| channel.name == wanted,
            &|channel| ends_with_path(&path(channel), wanted),
            &|channel| {
                let own = channel.number.map(|number| number as usize).or(split_index(&channel.name).1);
                number.is_some() && own == number
            },
        ];
        for test in tests {
            let found: Vec<usize> = self.in_scope.iter().copied().filter(|&i| test(&self.all[i])).collect();
            match found[..] {
                [] => {}
                [first, ..] if found.iter().all(|&i| self.net(i) == self.net(first)) => return Ok(first),
                _ => {
                    let found = self.list(&found);
                    return Err(Error::Wiring(format!(
                        "{wanted:?} could be any of {found}. Name one in full."
                    )));
                }
            }
        }
        let hint = suggestion(wanted, self.in_scope.iter().map(|&i| &self.all[i].name));
        let known = self.list(&self.in_scope);
        Err(Error::Wiring(format!("the capture has no channel {wanted:?}.{hint} Its channels: {known}.")))
    }

    /// Several channels, MSB first: `D3:D2:D1`, a slice such as `rgb[17:12]`, or a whole vector.
    pub fn find_many(&self, wanted: &str) -> Result<Vec<usize>> {
        let single = match self.find(wanted) {
            Ok(channel) => return Ok(vec![channel]),
            Err(error) => error,
        };
        let bit = |stem: &str, bit: usize| self.find(&format!("{stem}[{bit}]"));
        let slice = wanted.trim().strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).and_then(
            |(stem, range)| {
                let (from, to) = range.split_once(':').or_else(|| range.split_once(".."))?;
                Some((stem, from.parse::<usize>().ok()?, to.parse::<usize>().ok()?))
            },
        );
        match slice {
            Some((stem, from, to)) if from >= to => (to..=from).rev().map(|i| bit(stem, i)).collect(),
            Some((stem, from, to)) => (from..=to).map(|i| bit(stem, i)).collect(),
            None if wanted.contains("..") => {
                Err(Error::Wiring("give each channel, from the MSB down: D3:D2:D1:D0.".into()))
            }
            None if wanted.contains(':') => wanted.split(':').map(|part| self.find(part)).collect(),
            None => {
                let bits: Vec<usize> = (0..64).rev().filter_map(|i| bit(wanted.trim(), i).ok()).collect();
                if bits.is_empty() { Err(single) } else { Ok(bits) }
            }
        }
    }
}

fn path(channel: &Channel) -> String {
    if channel.scope.is_empty() {
        channel.name.clone()
    } else {
        format!("{}.{}", channel.scope, channel.name)
    }
}

fn abridged(names: &[&str]) -> String {
    const SHOWN: usize = 40;
    match names.split_at_checked(SHOWN) {
        Some((shown, rest)) if !rest.is_empty() => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
