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
}

/// One function's running state. Only a series grows with the run.
#[derive(Clone, Debug, Default)]
pub(super) struct Statistic {
    moments: Moments,
    /// The first, last, least or greatest value, or the one that is being held.
    kept: Value,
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
            TimeMean | Integral | TimeSd | TimeQuantile(_) => {
                self.moments = self.moments_at(function, time);
                self.hold_until(function, time);
                self.kept = number(value)?.into();
            }
            _ => {
                let Some(number) = number(value)? else { return Ok(()) };
                let kept = self.kept.as_number().unwrap_or(number);
                match function {
                    Min => self.kept = kept.min(number).into(),
                    Max => self.kept = kept.max(number).into(),
                    Quantile(_) => self.sketch.add(number, 1),
                    Series if self.points.len() == MOST_POINTS => {
                        return Err(format!("has more than {MOST_POINTS} points"));
                    }
                    Series => self.points.push((time.units(), number)),
                    _ => self.moments.add(number, 1.0, function == Sd),
                }
            }
        }
        Ok(())
    }

    /// The moments with the held value counted up to `time`. They are not stored on reading, so
    /// that a run that is read and continued rounds as an unbroken one does.
    fn moments_at(&self, function: Function, time: Time) -> Moments {
        let mut moments = self.moments;
        if let Some(held) = self.kept.as_number().filter(|_| time > self.since) {
            moments.add(held, (time - self.since).ticks() as f64, function == Function::TimeSd);
        }
        moments
    }

    fn hold_until(&mut self, function: Function, time: Time) {
        if let (Function::TimeQuantile(_), Some(held)) = (function, self.kept.as_number()) {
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
            Min | Max | First | Last | At(_) | Series => self.kept.clone(),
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
