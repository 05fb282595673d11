//! What a transition says about the next time-out.

use crate::time::Time;

/// When the next time-out is: the time advance of DEVS, returned by every transition.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use = "return it from the transition"]
pub struct Next(pub(super) Span);

impl Next {
    /// A time-out at this same instant.
    pub const NOW: Self = Self(Span::of_ticks(0));
    /// No time-out: wait for input.
    pub const NEVER: Self = Self(Span::NEVER);
    /// The timer keeps running.
    pub const UNCHANGED: Self = Self(Span::UNCHANGED);

    /// A time-out after `delay`, in the model's time unit.
    ///
    /// A negative, infinite or NaN delay ends the run with a [`Failure`](crate::Failure).
    #[inline]
    pub fn after(delay: impl Into<Span>) -> Self {
        Self(delay.into())
    }

    #[inline]
    pub(super) fn is_unchanged(self) -> bool {
        self.0.0.ticks == Span::UNCHANGED.0.ticks
    }
}

/// A length of time: a number of time units, or a [`Time`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span(pub(super) SpanWords);

/// It is two plain words, which a transition returns in registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct SpanWords {
    /// The values past the last instant are codes for the unusual cases below.
    pub(super) ticks: u64,
    /// The number that was given, before it was rounded. It is 0 for a [`Time`].
    pub(super) units: f64,
}

impl Span {
    pub(super) const NEVER: Self = Self::of_ticks(u64::MAX);
    const UNCHANGED: Self = Self::of_ticks(u64::MAX - 1);
    /// A delay above zero that is so short that rounding it may matter.
    pub(super) const SHORT: u64 = u64::MAX - 2;
    /// A delay longer than the whole range of time.
    const TOO_LONG: u64 = u64::MAX - 3;
    /// A number that is negative, infinite or NaN.
    const INVALID: u64 = u64::MAX - 4;

    /// Delays from here on are rounded by less than one part in 20,000.
    const SHORTEST_USUAL: f64 = 1e-5;

    #[inline]
    const fn of_ticks(ticks: u64) -> Self {
        Self(SpanWords { ticks, units: 0.0 })
    }

    /// The instant that lies this far from the start, if the span is a valid length of time.
    pub(crate) fn to_time(self) -> Option<Time> {
        match self.0.ticks {
            Self::SHORT => Some(Time::nearest(self.0.units)),
            Self::INVALID => None,
            ticks => Some(Time::from_ticks(ticks)),
        }
    }

    #[cold]
    fn unusual(units: f64) -> Self {
        let ticks = match units {
            0.0 => 0,
            0.0..Self::SHORTEST_USUAL => Self::SHORT,
            0.0..f64::INFINITY => match Time::nearest(units) {
                Time::NEVER => Self::TOO_LONG,
                length => length.ticks(),
            },
            _ => Self::INVALID,
        };
        Self(SpanWords { ticks, units })
    }
}

/// Spans are equal if they are rounded to the same number of ticks.
impl PartialEq for SpanWords {
    fn eq(&self, other: &Self) -> bool {
        let rounded = |span: &Self| match span.ticks {
            Span::SHORT => Time::nearest(span.units).ticks(),
            ticks => ticks,
        };
        rounded(self) == rounded(other)
    }
}

impl From<f64> for Span {
    #[inline(always)]
    fn from(units: f64) -> Self {
        // Between these, one multiplication converts a delay.
        const USUAL: std::ops::Range<u64> = Span::SHORTEST_USUAL.to_bits()..Time::SMALL.to_bits();
        match units.to_bits() {
            bits if USUAL.contains(&bits) => {
                Self(SpanWords { ticks: Time::nearest_small(units).ticks(), units })
            }
            0 => Self::of_ticks(0),
            _ => Self::unusual(units),
        }
    }
}

impl From<u32> for Span {
    #[inline]
    fn from(units: u32) -> Self {
        Time::from(units).into()
    }
}

impl From<Time> for Span {
    #[inline]
    fn from(time: Time) -> Self {
        Self::of_ticks(time.ticks())
    }
}
