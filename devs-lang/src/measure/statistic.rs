//! What each function of a measure keeps while the run goes.

use devs_core::{Time, Value};

use super::shorthand::SHORTHANDS;
use super::sketch::Sketch;
use crate::expr::kind_of;

/// The most points in one series.
const MAX_POINTS: usize = 10_000_000;

/// A function that sums up observations, as a user calls it.
#[derive(Clone, Copy)]
pub(super) enum SummarySignature {
    /// `mean(x)`
    OfValue(SummaryFunction),
    /// `quantile(x, q)`
    WithShare(fn(f64) -> SummaryFunction),
    /// `at(x, t)`
    WithTime(fn(Time) -> SummaryFunction),
}

impl SummarySignature {
    /// The arguments, as a message shows them.
    pub(super) fn arguments(self) -> &'static str {
        match self {
            Self::OfValue(_) => "x",
            Self::WithShare(_) => "x, q",
            Self::WithTime(_) => "x, t",
        }
    }
}

pub(super) const FUNCTIONS: [(&str, SummarySignature); 17] = [
    ("mean", SummarySignature::OfValue(SummaryFunction::Mean)),
    ("time_mean", SummarySignature::OfValue(SummaryFunction::TimeMean)),
    ("count", SummarySignature::OfValue(SummaryFunction::Count)),
    ("rate", SummarySignature::OfValue(SummaryFunction::Rate)),
    ("sum", SummarySignature::OfValue(SummaryFunction::Sum)),
    ("integral", SummarySignature::OfValue(SummaryFunction::Integral)),
    ("min", SummarySignature::OfValue(SummaryFunction::Min)),
    ("max", SummarySignature::OfValue(SummaryFunction::Max)),
    ("sd", SummarySignature::OfValue(SummaryFunction::Sd)),
    ("time_sd", SummarySignature::OfValue(SummaryFunction::TimeSd)),
    ("first", SummarySignature::OfValue(SummaryFunction::First)),
    ("last", SummarySignature::OfValue(SummaryFunction::Last)),
    ("changed_at", SummarySignature::OfValue(SummaryFunction::ChangedAt)),
    ("median", SummarySignature::OfValue(SummaryFunction::Quantile(0.5))),
    ("quantile", SummarySignature::WithShare(SummaryFunction::Quantile)),
    ("time_quantile", SummarySignature::WithShare(SummaryFunction::TimeQuantile)),
    ("at", SummarySignature::WithTime(SummaryFunction::At)),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SummaryFunction {
    Mean,
    TimeMean,
    Count,
    Rate,
    Sum,
    Integral,
    Min,
    Max,
    Sd,
    TimeSd,
    First,
    Last,
    ChangedAt,
    Quantile(f64),
    TimeQuantile(f64),
    At(Time),
    Series,
}

impl SummaryFunction {
    /// Whether each value counts for as long as it is held.
    pub(super) fn is_timed(self) -> bool {
        matches!(self, Self::TimeMean | Self::Integral | Self::TimeSd | Self::TimeQuantile(_))
    }

    /// Whether a level that is carried into a stretch of time counts in it, even if it does not change.
    pub(super) fn follows_the_clock(self) -> bool {
        self.is_timed() || matches!(self, Self::Min | Self::Max)
    }

    /// Whether it can take any finite number without further thought.
    pub(super) fn is_of_numbers(self) -> bool {
        !matches!(self, Self::First | Self::Last | Self::ChangedAt | Self::At(_) | Self::Series)
    }
}

/// One function's running state. Only a series grows with the run.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct RunningStatistic {
    moments: Moments,
    /// The first or the last value.
    kept: Value,
    /// The least or the greatest number, or the one that has lasted `since`.
    held: Option<f64>,
    since: Time,
    sketch: Sketch,
    pub(super) points: Vec<(f64, f64)>,
}

impl RunningStatistic {
    /// Takes a value, or says what is wrong with it. Null is no number, and is passed over.
    #[inline]
    pub(super) fn add(
        &mut self,
        function: SummaryFunction,
        time: Time,
        value: &Value,
    ) -> Result<(), String> {
        use SummaryFunction::*;
        match function {
            Count | Rate => self.moments.weight += 1.0,
            First if self.kept != Value::Null => {}
            At(instant) if time > instant => {}
            First | Last | At(_) => self.kept = value.clone(),
            ChangedAt => self.kept = time.into(),
            Series if self.points.len() == MAX_POINTS => {
                return Err(format!("has more than {MAX_POINTS} points"));
            }
            _ => match number(value)? {
                Some(number) => self.add_number(function, time, number),
                None if function.is_timed() => self.hold(function, time, None),
                None => {}
            },
        }
        Ok(())
    }

    /// Takes a finite number, for a function of numbers.
    #[inline(always)]
    pub(super) fn add_number(&mut self, function: SummaryFunction, time: Time, number: f64) {
        match function {
            _ if function.is_timed() => self.hold(function, time, Some(number)),
            SummaryFunction::Min => {
                self.held = Some(self.held.map_or(number, |least| least.min(number)))
            }
            SummaryFunction::Max => {
                self.held = Some(self.held.map_or(number, |most| most.max(number)))
            }
            SummaryFunction::Quantile(_) => self.sketch.add(number, 1),
            SummaryFunction::Series => self.points.push((time.units(), number)),
            _ => self.moments.add(number, 1.0, matches!(function, SummaryFunction::Sd)),
        }
    }

    /// As [`add_number`](Self::add_number) for each. The two means get loops of their own.
    #[inline(always)]
    pub(super) fn add_numbers(
        &mut self,
        function: SummaryFunction,
        numbers: impl Iterator<Item = (Time, f64)>,
    ) {
        // The sums are copied, so that the compiler keeps them in registers.
        let mut moments = self.moments;
        match function {
            SummaryFunction::Mean => {
                numbers.for_each(|(_, number)| moments.add(number, 1.0, false))
            }
            SummaryFunction::TimeMean if let Some(mut held) = self.held => {
                let mut since = self.since;
                for (time, number) in numbers {
                    moments.add_held(held, since, time, false);
                    (held, since) = (number, time);
                }
                (self.held, self.since) = (Some(held), since);
            }
            _ => return numbers.for_each(|(time, number)| self.add_number(function, time, number)),
        }
        self.moments = moments;
    }

    #[inline(always)]
    fn hold(&mut self, function: SummaryFunction, time: Time, number: Option<f64>) {
        self.moments = self.moments_at(function, time);
        self.hold_until(function, time);
        self.held = number;
    }

    /// The moments with the held value counted up to `time`. They are not stored on reading, so
    /// that a run that is read and continued rounds as an unbroken one does.
    #[inline]
    fn moments_at(&self, function: SummaryFunction, time: Time) -> Moments {
        let mut moments = self.moments;
        if let Some(held) = self.held {
            moments.add_held(held, self.since, time, matches!(function, SummaryFunction::TimeSd));
        }
        moments
    }

    #[inline]
    fn hold_until(&mut self, function: SummaryFunction, time: Time) {
        if let (SummaryFunction::TimeQuantile(_), Some(held)) = (function, self.held) {
            self.sketch.add(held, (time - self.since).ticks());
        }
        self.since = time;
    }

    /// The ticks up to `end` for which a function that weights by time has held a value.
    pub(super) fn time_held(&self, function: SummaryFunction, end: Time) -> f64 {
        self.moments_at(function, end).weight
    }

    /// The result over the times from `start` to `end`; null if there is none.
    pub(super) fn value(&mut self, function: SummaryFunction, start: Time, end: Time) -> Value {
        use SummaryFunction::*;
        let Moments { weight, sum, squares } =
            if function.is_timed() { self.moments_at(function, end) } else { self.moments };
        let over = |total: f64, count: f64| (count > 0.0).then(|| total / count);
        match function {
            Count => weight.into(),
            Rate => over(weight, (end - start).units()).into(),
            Sum => sum.into(),
            Integral => (sum / Time::TICKS_PER_UNIT as f64).into(),
            Mean | TimeMean => over(sum, weight).into(),
            Sd => over(squares, weight - 1.0).map(f64::sqrt).into(),
            TimeSd => over(squares, weight).map(f64::sqrt).into(),
            Quantile(share) => self.sketch.quantile(share).into(),
            TimeQuantile(share) => {
                self.hold_until(function, end);
                self.sketch.weighted_quantile(share).into()
            }
            Min | Max => self.held.into(),
            First | Last | ChangedAt | At(_) | Series => self.kept.clone(),
        }
    }
}

/// True counts as 1 and false as 0.
#[inline]
pub(super) fn number(value: &Value) -> Result<Option<f64>, String> {
    match value {
        Value::Number(number) if number.is_finite() => Ok(Some(*number)),
        Value::Bool(truth) => Ok(Some(f64::from(*truth))),
        Value::Null => Ok(None),
        Value::Number(_) => Err(format!("is {value}, which is no finite number")),
        _ => Err(format!("is {}, not a number: {value}", kind_of(value))),
    }
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
struct Moments {
    weight: f64,
    sum: f64,
    /// The weighted squares around the mean, by West's update, which does not cancel.
    squares: f64,
}

impl Moments {
    #[inline]
    fn add(&mut self, value: f64, weight: f64, with_squares: bool) {
        if with_squares && self.weight > 0.0 {
            let off = value - self.sum / self.weight;
            self.squares += off * off * weight * self.weight / (self.weight + weight);
        }
        self.weight += weight;
        self.sum += value * weight;
    }

    /// Adds a value that has lasted from `since` to `until`, with the ticks as its weight.
    #[inline(always)]
    fn add_held(&mut self, value: f64, since: Time, until: Time, with_squares: bool) {
        // A signed number is much faster to convert.
        match i64::try_from(until.ticks()) {
            _ if until <= since => {}
            Ok(end) => self.add(value, (end - since.ticks().cast_signed()) as f64, with_squares),
            Err(_) => {
                std::hint::cold_path();
                self.add(value, (until - since).ticks() as f64, with_squares);
            }
        }
    }
}

/// Whether `name` is a function that sums up a run, such as `mean`.
pub fn is_summary_function(name: &str) -> bool {
    SHORTHANDS.contains(&name) || FUNCTIONS.iter().any(|(known, _)| *known == name)
}
