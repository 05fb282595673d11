//! The units that are known by name.

type Bases = &'static [(&'static str, i32)];
type Names = &'static [&'static str];

/// A known unit: its size in base units as a fraction, and the powers of those base units.
#[derive(Clone, Copy)]
pub(super) struct Meaning {
    pub(super) size: [f64; 2],
    pub(super) bases: Bases,
}

const TIME: Bases = &[("s", 1)];
const LENGTH: Bases = &[("m", 1)];
const MASS: Bases = &[("kg", 1)];
const DATA: Bases = &[("bit", 1)];
const DAY: f64 = 86_400.0;

/// Symbols, which may take a prefix, then words, which may be plural or capitalised.
#[rustfmt::skip]
const UNITS: &[(Names, Names, [f64; 2], Bases)] = &[
    (&["s"], &["sec", "second"], [1.0, 1.0], TIME),
    (&[], &["min", "minute"], [60.0, 1.0], TIME),
    (&[], &["h", "hr", "hour"], [3600.0, 1.0], TIME),
    (&[], &["d", "day"], [DAY, 1.0], TIME),
    (&[], &["wk", "week"], [7.0 * DAY, 1.0], TIME),
    (&[], &["month"], [365.25 / 12.0 * DAY, 1.0], TIME),
    (&[], &["yr", "year"], [365.25 * DAY, 1.0], TIME),
    (&["Hz"], &["hertz"], [1.0, 1.0], &[("s", -1)]),
    (&["m"], &["metre", "meter"], [1.0, 1.0], LENGTH),
    (&[], &["ft", "foot", "feet"], [3048.0, 1e4], LENGTH),
    (&[], &["mi", "mile"], [1_609_344.0, 1e3], LENGTH),
    (&[], &["mph"], [44_704.0, 1e5], &[("m", 1), ("s", -1)]),
    (&["L", "l"], &["litre", "liter"], [1.0, 1e3], &[("m", 3)]),
    (&["g"], &["gram"], [1.0, 1e3], MASS),
    (&[], &["t", "tonne"], [1e3, 1.0], MASS),
    (&["A"], &["ampere"], [1.0, 1.0], &[("A", 1)]),
    (&["K"], &["kelvin"], [1.0, 1.0], &[("K", 1)]),
    (&["mol"], &["mole"], [1.0, 1.0], &[("mol", 1)]),
    (&["N"], &["newton"], [1.0, 1.0], &[("kg", 1), ("m", 1), ("s", -2)]),
    (&["Pa"], &["pascal"], [1.0, 1.0], &[("kg", 1), ("m", -1), ("s", -2)]),
    (&["J"], &["joule"], [1.0, 1.0], &[("kg", 1), ("m", 2), ("s", -2)]),
    (&["Wh"], &[], [3600.0, 1.0], &[("kg", 1), ("m", 2), ("s", -2)]),
    (&["W"], &["watt"], [1.0, 1.0], &[("kg", 1), ("m", 2), ("s", -3)]),
    (&["V"], &["volt"], [1.0, 1.0], &[("kg", 1), ("m", 2), ("s", -3), ("A", -1)]),
    (&["bit"], &["bit"], [1.0, 1.0], DATA),
    (&["B"], &["byte"], [8.0, 1.0], DATA),
    (&["bps"], &[], [1.0, 1.0], &[("bit", 1), ("s", -1)]),
    (&[], &["%", "percent"], [1.0, 100.0], &[]),
];

/// The prefix of a symbol, the prefix of a word, and the size as a fraction.
const PREFIXES: &[(&str, &str, [f64; 2])] = &[
    ("", "", [1.0, 1.0]),
    ("p", "pico", [1.0, 1e12]),
    ("n", "nano", [1.0, 1e9]),
    ("u", "micro", [1.0, 1e6]),
    ("µ", "micro", [1.0, 1e6]),
    ("μ", "micro", [1.0, 1e6]),
    ("m", "milli", [1.0, 1e3]),
    ("c", "centi", [1.0, 1e2]),
    ("d", "deci", [1.0, 1e1]),
    ("h", "hecto", [1e2, 1.0]),
    ("k", "kilo", [1e3, 1.0]),
    ("M", "mega", [1e6, 1.0]),
    ("G", "giga", [1e9, 1.0]),
    ("T", "tera", [1e12, 1.0]),
    ("Ki", "kibi", [1024.0, 1.0]),
    ("Mi", "mebi", [1_048_576.0, 1.0]),
    ("Gi", "gibi", [1_073_741_824.0, 1.0]),
];

impl Meaning {
    pub(super) fn of(symbol: &str) -> Option<Self> {
        // A single letter keeps its case: `H` and `T` are not hours and tonnes.
        let word = if symbol.len() > 1 { symbol.to_lowercase() } else { symbol.to_owned() };
        let word = word.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(&word);
        PREFIXES.iter().find_map(|(short, long, [times, per])| {
            let (symbol, word) = (symbol.strip_prefix(short), word.strip_prefix(long));
            let (.., [top, bottom], bases) = UNITS.iter().find(|(symbols, words, ..)| {
                symbol.is_some_and(|symbol| symbols.contains(&symbol))
                    || word.is_some_and(|word| words.contains(&word))
            })?;
            Some(Self { size: [top * times, bottom * per], bases })
        })
    }
}

/// The dimension of a user's own unit, so that `customers` and `customer` agree.
pub(super) fn singular(word: &str) -> &str {
    word.strip_suffix('s').filter(|stem| stem.len() > 2 && !stem.ends_with('s')).unwrap_or(word)
}
