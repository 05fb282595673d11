//! What a transition says about the next time-out.

use crate::Time;

/// When the next time-out is: the time advance of DEVS, returned by every transition.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use = "return it from the transition"]
pub struct Next(pub(crate) Option<Delay>);

impl Next {
    /// A time-out at this same instant.
    pub const NOW: Self = Self(Some(Delay(Length::Exact(Time::ZERO))));
    /// No time-out: wait for input.
    pub const NEVER: Self = Self(Some(Delay(Length::Exact(Time::NEVER))));
    /// The timer keeps running.
    pub const UNCHANGED: Self = Self(None);

    /// A time-out after `delay`, in the model's time unit.
    ///
    /// A negative, infinite or NaN delay ends the run with a [`Failure`](crate::Failure).
    #[inline]
    pub fn after(delay: impl Into<Delay>) -> Self {
        Self(Some(delay.into()))
    }
}

/// A length of time: a number of time units, or a [`Time`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delay(pub(crate) Length);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Length {
    Exact(Time),
    Units(f64),
}

impl From<f64> for Delay {
    #[inline]
    fn from(units: f64) -> Self {
        Self(Length::Units(units))
    }
}

impl From<u32> for Delay {
    #[inline]
    fn from(units: u32) -> Self {
        Time::from(units).into()
    }
}

impl From<Time> for Delay {
    #[inline]
    fn from(time: Time) -> Self {
        Self(Length::Exact(time))
    }
}
