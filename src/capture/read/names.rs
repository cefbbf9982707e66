//! Names of vectors and of their bits.

/// A name without its range of bits, and that range as (leftmost, rightmost).
///
/// Takes `red[5:0]`, `red [0:5]`, `red[5..0]`, `red<5:0>` and `red(5 downto 0)`.
pub(super) fn split_range(name: &str) -> Option<(&str, (i64, i64))> {
    let (base, range) = name.strip_suffix([']', ')', '>'])?.rsplit_once(['[', '(', '<'])?;
    let (left, right) =
        [":", "..", " downto ", " to "].iter().find_map(|between| range.split_once(between))?;
    let index = |text: &str| text.trim().parse::<i32>().ok().map(i64::from);
    Some((base.trim_end(), (index(left)?, index(right)?)))
}

pub(super) fn width((left, right): (i64, i64)) -> usize {
    left.abs_diff(right) as usize + 1
}

/// The name of each of the `bits` of a value, the least significant first.
pub(super) fn of_bits(name: &str, bits: usize) -> Vec<String> {
    let (base, (left, right)) = match split_range(name) {
        Some((base, range)) if width(range) == bits => (base, range),
        _ if bits == 1 => return vec![name.replace(" [", "[")],
        // The range of a packed array counts its elements, not its bits.
        Some((base, _)) => (base, (1, 0)),
        None => (name, (1, 0)),
    };
    let (base, step) = (base.replace(" [", "["), (left - right).signum());
    (0..bits as i64).map(|bit| format!("{base}[{}]", right + bit * step)).collect()
}

/// The scope, dotted, and the leaf of an FPGA probe's name: `top/u0/de` or `lcd:u0|de`.
pub(super) fn split_path(name: &str) -> (String, &str) {
    let Some((path, leaf)) = name.rsplit_once(['/', '|']) else { return (String::new(), name) };
    let instances =
        path.split(['/', '|']).map(|part| part.split_once(':').map_or(part, |(_, instance)| instance));
    (instances.collect::<Vec<_>>().join("."), leaf)
}
