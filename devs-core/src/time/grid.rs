//! Keeps round times exact where they are no whole number of ticks.
//!
//! In a model that counts in hours, 10 minutes are 166,666,666.67 ticks. If each such delay were
//! rounded by itself, six of them would end two ticks after the hour, and events that should be
//! simultaneous would not be. So the instants that are whole milliseconds form a *grid*, and each is
//! represented by its nearest tick. A delay of whole milliseconds moves along that grid, and keeps
//! the offset from it, so that rounding never adds up. Any other delay is simply added.

use super::Time;

/// The round instants of a model whose ticks do not divide the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeGrid {
    steps_per_unit: u64,
    steps_per_second: u64,
}

impl TimeGrid {
    /// The grid for a time unit of so many seconds. There is none if every round time fits the ticks.
    pub(crate) fn new(seconds_per_unit: f64) -> Option<Self> {
        // The last tick of a step may have no counterpart in the next, so a step must have many.
        const MAX_STEPS_PER_UNIT: u64 = Time::TICKS_PER_UNIT / 200;
        let seconds = libm::round(seconds_per_unit) as u64;
        let is_whole = (seconds as f64 - seconds_per_unit).abs() < 1e-9 * seconds_per_unit;
        let steps_per_second = [1000, 100, 10, 1]
            .into_iter()
            .find(|steps| seconds.saturating_mul(*steps) <= MAX_STEPS_PER_UNIT)
            .unwrap_or(1);
        let steps_per_unit = seconds.saturating_mul(steps_per_second);
        let is_needed = is_whole && !Time::TICKS_PER_UNIT.is_multiple_of(steps_per_unit);
        (is_needed && steps_per_unit < Time::TICKS_PER_UNIT / 10)
            .then_some(Self { steps_per_unit, steps_per_second })
    }

    /// The length of the time unit.
    pub(crate) fn seconds_per_unit(self) -> f64 {
        (self.steps_per_unit / self.steps_per_second) as f64
    }

    /// The number of steps in a delay, if it is whole and the delay is no whole number of ticks.
    #[inline]
    pub fn steps_in(self, units: f64) -> Option<u64> {
        // A delay comes from a few operations on floats, each of which may be off in its last place.
        let steps = units * self.steps_per_unit.cast_signed() as f64;
        // Floats from 2⁵² on are whole, so this rounds, and is faster than a cast.
        let whole = (steps + 1.0 / f64::EPSILON) - 1.0 / f64::EPSILON;
        let is_whole = (steps - whole).abs() <= 8.0 * f64::EPSILON * steps && steps < 1e12;
        if !is_whole {
            return None;
        }
        std::hint::cold_path();
        (!self.fits_ticks(whole as u64)).then_some(whole as u64)
    }

    /// The round time that is within `error` of `units`, if there is one.
    #[inline]
    pub fn round_time_near(self, units: f64, error: f64) -> Option<f64> {
        let scale = self.steps_per_unit as f64;
        let steps = (units * scale + 0.5f64.copysign(units)) as i64 as f64;
        ((units * scale - steps).abs() <= error * scale).then(|| steps / scale)
    }

    fn fits_ticks(self, steps: u64) -> bool {
        (steps % self.steps_per_unit * Time::TICKS_PER_UNIT).is_multiple_of(self.steps_per_unit)
    }

    /// The ticks of the instant that lies `steps` after 0.
    fn ticks_at(self, steps: u64) -> u64 {
        let (units, rest) = (steps / self.steps_per_unit, steps % self.steps_per_unit);
        let fraction =
            (rest * Time::TICKS_PER_UNIT + self.steps_per_unit / 2) / self.steps_per_unit;
        units.saturating_mul(Time::TICKS_PER_UNIT).saturating_add(fraction)
    }

    fn nearest_step(self, time: Time) -> u64 {
        let (units, rest) = (time.0 / Time::TICKS_PER_UNIT, time.0 % Time::TICKS_PER_UNIT);
        units * self.steps_per_unit
            + (rest * self.steps_per_unit + Time::TICKS_PER_UNIT / 2) / Time::TICKS_PER_UNIT
    }

    /// The instant that lies `steps` after `start`.
    pub fn add(self, start: Time, steps: u64) -> Time {
        let from = self.nearest_step(start);
        start + Time::from_ticks(self.ticks_at(from + steps) - self.ticks_at(from))
    }

    /// The steps that `time` stands for, if it is a round instant or the distance between two.
    fn steps_of(self, time: Time) -> Option<u64> {
        let steps = self.nearest_step(time);
        let slack = u64::from(!self.fits_ticks(steps));
        (!time.is_never() && self.ticks_at(steps).abs_diff(time.0) <= slack).then_some(steps)
    }

    /// `time` in the model's unit, so that 166,666,667 ticks are a sixth of an hour.
    pub(crate) fn units_of(self, time: Time) -> f64 {
        self.steps_of(time).map_or(time.units(), |steps| steps as f64 / self.steps_per_unit as f64)
    }

    /// As `units_of`, if `time` is a whole second that is no whole number of ticks.
    /// A random time is hardly ever that.
    pub fn round_second(self, time: Time) -> Option<f64> {
        let is_round =
            |steps: &u64| steps.is_multiple_of(self.steps_per_second) && !self.fits_ticks(*steps);
        self.steps_of(time).filter(is_round).map(|steps| steps as f64 / self.steps_per_unit as f64)
    }
}
