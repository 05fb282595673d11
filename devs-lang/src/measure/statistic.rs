//! What each function of a measure keeps while the run goes.

use devs_core::{Time, Value};

use super::sketch::Sketch;

/// The most points in one series.
const MOST_POINTS: usize = 10_000_000;

/// The functions that sum up observations, each with its arguments.
pub(super) const FUNCTIONS: [(&str, &str, Function); 16] = [
    ("mean", "(x)", Function::Mean),
    ("time_mean", "(x)", Function::TimeMean),
    ("count", "(x)", Function::Count),
    ("rate", "(x)", Function::Rate),
    ("sum", "(x)", Function::Sum),
    ("integral", "(x)", Function::Integral),
    ("min", "(x)", Function::Min),
    ("max", "(x)", Function::Max),
    ("sd", "(x)", Function::Sd),
    ("time_sd", "(x)", Function::TimeSd),
    ("first", "(x)", Function::First),
    ("last", "(x)", Function::Last),
    ("median", "(x)", Function::Quantile(0.5)),
    ("quantile", "(x, q)", Function::Quantile(f64::NAN)),
    ("time_quantile", "(x, q)", Function::TimeQuantile(f64::NAN)),
    ("at", "(x, t)", Function::At(Time::NEVER)),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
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
    Quantile(f64),
    TimeQuantile(f64),
    At(Time),
    Series,
}

impl Function {
    /// Whether each value counts for as long as it is held.
    pub(super) fn is_timed(self) -> bool {
        matches!(self, Self::TimeMean | Self::Integral | Self::TimeSd | Self::TimeQuantile(_))
    }

    /// Whether it can take any finite number without further thought.
    pub(super) fn is_of_numbers(self) -> bool {
        !matches!(self, Self::First | Self::Last | Self::At(_) | Self::Series)
    }
}

/// One function's running state. Only a series grows with the run.
#[derive(Clone, Debug, Default)]
pub(super) struct Statistic {
    moments: Moments,
    /// The first or the last value.
    kept: Value,
    /// The least or the greatest number, or the one that has lasted `since`.
    held: Option<f64>,
    since: Time,
    sketch: Sketch,
    pub(super) points: Vec<(f64, f64)>,
}

impl Statistic {
    /// Takes a value, or says what is wrong with it. Null is no number, and is passed over.
    #[inline]
    pub(super) fn add(
        &mut self,
        function: Function,
        time: Time,
        value: &Value,
    ) -> Result<(), String> {
        use Function::*;
        match function {
            Count | Rate => self.moments.weight += 1.0,
            First if self.kept != Value::Null => {}
            At(instant) if time > instant => {}
            First | Last | At(_) => self.kept = value.clone(),
            Series if self.points.len() == MOST_POINTS => {
                return Err(format!("has more than {MOST_POINTS} points"));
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
    #[inline]
    pub(super) fn add_number(&mut self, function: Function, time: Time, number: f64) {
        match function {
            _ if function.is_timed() => self.hold(function, time, Some(number)),
            Function::Min => self.held = Some(self.held.map_or(number, |least| least.min(number))),
            Function::Max => self.held = Some(self.held.map_or(number, |most| most.max(number))),
            Function::Quantile(_) => self.sketch.add(number, 1),
            Function::Series => self.points.push((time.units(), number)),
            _ => self.moments.add(number, 1.0, matches!(function, Function::Sd)),
        }
    }

    #[inline]
    fn hold(&mut self, function: Function, time: Time, number: Option<f64>) {
        self.moments = self.moments_at(function, time);
        self.hold_until(function, time);
        self.held = number;
    }

    /// The moments with the held value counted up to `time`. They are not stored on reading, so
    /// that a run that is read and continued rounds as an unbroken one does.
    #[inline]
    fn moments_at(&self, function: Function, time: Time) -> Moments {
        let mut moments = self.moments;
        if let Some(held) = self.held.filter(|_| time > self.since) {
            moments.add(
                held,
                (time - self.since).ticks() as f64,
                matches!(function, Function::TimeSd),
            );
        }
        moments
    }

    #[inline]
    fn hold_until(&mut self, function: Function, time: Time) {
        if let (Function::TimeQuantile(_), Some(held)) = (function, self.held) {
            self.sketch.add(held, (time - self.since).ticks());
        }
        self.since = time;
    }

    /// The result over the times from `start` to `end`; null if there is none.
    pub(super) fn value(&mut self, function: Function, start: Time, end: Time) -> Value {
        use Function::*;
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
            First | Last | At(_) | Series => self.kept.clone(),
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
        _ => Err(format!("is {}, not a number: {value}", value.kind())),
    }
}

#[derive(Clone, Copy, Debug, Default)]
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
}
