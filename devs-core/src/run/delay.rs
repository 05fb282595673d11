//! Between the numbers that a model computes with and the ticks of the clock.

use super::context::Context;
use super::failure::FailureKind;
use super::next::{Span, SpanWords};
use crate::error::Problem;
use crate::port::Tally;
use crate::time::Time;
use crate::value::Value;

/// The delays that the run may have to warn about.
#[derive(Default, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct DelayLog {
    rounded_to_zero: DoubtfulDelays,
    /// Delays that were rounded by more than 1%, and those that were rounded the same way again and
    /// again, so that the error adds up.
    rounded_far: DoubtfulDelays,
    rounded_alike: DoubtfulDelays,
    last_short: f64,
    past_the_range: DoubtfulDelays,
}

#[derive(Default, Clone, Copy, serde::Serialize, serde::Deserialize)]
struct DoubtfulDelays {
    count: u64,
    /// The first of them, and the atomic that asked for it.
    first: f64,
    first_atomic: u32,
}

impl DoubtfulDelays {
    fn add(&mut self, units: f64, atomic: u32) {
        if self.count == 0 {
            (self.first, self.first_atomic) = (units, atomic);
        }
        self.count += 1;
    }
}

impl Context {
    /// The instant that lies `delay` ahead, for a model that keeps several timers of its own.
    ///
    /// The delay is checked as by [`Next::after`](crate::Next::after).
    #[inline(always)]
    pub fn after(&mut self, delay: impl Into<Span>) -> Time {
        let delay = delay.into();
        if delay.0.ticks == Span::NEVER.0.ticks {
            return Time::NEVER;
        }
        let due =
            self.now.checked_add_ticks(delay.0.ticks).unwrap_or_else(|| self.after_unusual(delay));
        if self.grid.is_some() && delay.0.units != 0.0 {
            self.along_grid(delay.0.units, due)
        } else {
            due
        }
    }

    /// The instant that lies `units` ahead on the grid, or `rounded` if that is no round delay.
    #[inline(never)]
    fn along_grid(&mut self, units: f64, rounded: Time) -> Time {
        let Some(grid) = self.grid else { return rounded };
        let Some(steps) = grid.steps_in(units).filter(|_| !rounded.is_never()) else {
            return rounded;
        };
        self.uses_grid = true;
        grid.add(self.now, steps)
    }

    /// An instant or a length of time as a number of time units.
    ///
    /// Unlike [`Time::units`], it gives exactly a sixth for 10 minutes in a model that counts in
    /// hours, so the result can be compared with other numbers.
    #[inline]
    pub fn units_of(&self, time: Time) -> f64 {
        match self.grid {
            Some(grid) if self.uses_grid => grid.units_of(time),
            _ => time.units(),
        }
    }

    /// [Records](Self::record) the time that has passed since `start`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn record_since(&mut self, tally: Tally, start: Time) {
        self.record_with(
            tally,
            #[inline(always)]
            move |cx| Some(cx.units_of(cx.now - start)),
        );
    }

    /// The rest of [`after`](Self::after), for a delay that cannot simply be added to the time.
    #[cold]
    fn after_unusual(&mut self, Span(SpanWords { ticks, units }): Span) -> Time {
        let (what, help) = match units {
            _ if ticks == Span::SHORT => return self.now + self.round_short(units),
            ..0.0 => (
                format!("a negative delay, {:?}", (units as f32).min(-f32::MIN_POSITIVE)),
                "time cannot go back",
            ),
            f64::INFINITY => ("an infinite delay".into(), "to wait for ever, set no time-out"),
            _ if units.is_nan() => ("a delay that is NaN".into(), "look for 0 / 0 or the like"),
            _ => {
                self.delays.past_the_range.add(units, self.atomic);
                return Time::NEVER;
            }
        };
        let what = what.trim_end_matches(".0");
        let problem = Problem::new(format!("it asked for {what}")).help(help);
        self.abort(FailureKind::BadDelay, problem.into());
        Time::NEVER
    }

    fn round_short(&mut self, units: f64) -> Time {
        let (rounded, log) = (Time::nearest(units), &mut self.delays);
        let error = (rounded.units() / units - 1.0).abs();
        let is_repeat = std::mem::replace(&mut log.last_short, units) == units;
        if rounded == Time::ZERO {
            log.rounded_to_zero.add(units, self.atomic);
        } else if error > 1e-4 && self.grid.is_none_or(|grid| grid.steps_in(units).is_none()) {
            if is_repeat {
                log.rounded_alike.add(units, self.atomic);
            } else if error > 0.01 {
                log.rounded_far.add(units, self.atomic);
            }
        }
        rounded
    }

    /// The warnings about the delays of a run that has made so many `transitions`.
    pub(crate) fn delay_warnings(&self, transitions: u64) -> Vec<String> {
        let DelayLog { rounded_to_zero, rounded_far, rounded_alike, past_the_range, .. } =
            &self.delays;
        let path = |delays: &DoubtfulDelays| self.path_of(delays.first_atomic);
        // Any continuous distribution now and then gives a very short delay, so a few are no matter.
        let are_many =
            |delays: &DoubtfulDelays| delays.count >= 10 && delays.count * 1000 >= transitions;
        let mut warnings = Vec::new();
        if are_many(rounded_to_zero) {
            warnings.push(format!(
                "{} delays were shorter than a tick, 1e-9 time units, and were rounded to zero, \
                 the first in `{}`; choose a smaller time unit",
                rounded_to_zero.count,
                path(rounded_to_zero),
            ));
        } else if rounded_alike.count > 0 {
            let (given, rounded) = (rounded_alike.first, Time::nearest(rounded_alike.first));
            warnings.push(format!(
                "`{}` has a delay of {given:.3e} time units, which is rounded to {} each time; \
                 choose a smaller time unit",
                path(rounded_alike),
                Value::from(rounded),
            ));
        } else if are_many(rounded_far) {
            warnings.push(format!(
                "many delays were so short that rounding to a tick, 1e-9 time units, changed them by \
                 over 1%, the first in `{}`; choose a smaller time unit",
                path(rounded_far),
            ));
        }
        if past_the_range.count > 0 {
            warnings.push(format!(
                "a time-out of `{}` lies past the last instant, {}, and will never fire; \
                 if it should, choose a larger time unit",
                path(past_the_range),
                Time::MAX,
            ));
        }
        warnings
    }
}
