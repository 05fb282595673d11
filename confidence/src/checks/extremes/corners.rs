//! The settings at the corners and edges of a model's parameter ranges.

use devs_core::{Error, Model, Parameter, Problem, Settings, Value};
use devs_stats::__internal::covering_array;

use crate::checks::measured::Varied;

/// With more combinations than this, a covering array stands for them.
const FEW: usize = 256;

/// A parameter and its levels. Level 0 is the value that it has anyway.
struct Factor {
    name: String,
    levels: Vec<Value>,
}

impl Factor {
    /// Its lowest and its highest level. Either may be the usual one.
    fn ends(&self) -> (usize, usize) {
        let size = |level: &usize| match &self.levels[*level] {
            Value::Bool(truth) => f64::from(*truth),
            value => value.as_number().unwrap_or(*level as f64),
        };
        let (all, order) = (0..self.levels.len(), |a: &_, b: &_| size(a).total_cmp(&size(b)));
        (all.clone().min_by(order).unwrap_or(0), all.max_by(order).unwrap_or(0))
    }
}

/// A level for each factor.
pub(super) type Corner = Vec<usize>;

#[derive(Default)]
pub(super) struct Corners {
    factors: Vec<Factor>,
    /// The numbers that have no range to take to its ends.
    pub(super) unranged: Vec<String>,
    /// The parameters that the check keeps from some of their extremes.
    pub(super) spared: Vec<String>,
    /// The other parameters that are not varied.
    pub(super) fixed: Vec<String>,
}

impl Corners {
    /// `vary` gives levels in place of a parameter's own. What the check has `set`, and what `flags`
    /// set, is not varied.
    pub(super) fn of(
        model: &Model,
        vary: &[Varied],
        set: &Settings,
        flags: &Settings,
    ) -> Result<Self, Error> {
        let parameters = model.parameters();
        let unknown = vary.iter().filter(|it| parameters.iter().all(|known| known.name != it.name));
        let names = || parameters.iter().map(|known| &known.name);
        Error::check(
            unknown
                .map(|it| Problem::unknown("parameter", &it.name, names()).at(it.location.clone())),
        )?;
        let mut corners = Self::default();
        for parameter in parameters {
            let (name, own) = (&parameter.name, extremes(parameter));
            let extremes = match vary.iter().find(|it| it.name == *name) {
                _ if set.get(name).is_some() && !own.is_empty() => {
                    corners.spared.push(name.clone());
                    continue;
                }
                _ if set.get(name).or(flags.get(name)).is_some() => {
                    corners.fixed.push(name.clone());
                    continue;
                }
                Some(given) => given.values.iter().map(|(value, _)| value.clone()).collect(),
                None => own.clone(),
            };
            let mut levels = vec![parameter.value.clone()];
            for value in extremes {
                levels.extend((!levels.contains(&value)).then_some(value));
            }
            corners.spared.extend(own.iter().any(|it| !levels.contains(it)).then(|| name.clone()));
            if levels.len() > 1 {
                corners.factors.push(Factor { name: name.clone(), levels });
            } else if own.is_empty() && parameter.value.as_number().is_some() {
                corners.unranged.push(name.clone());
            }
        }
        Ok(corners)
    }

    /// The usual setting alone.
    pub(super) fn none(self) -> Self {
        Self { factors: Vec::new(), ..self }
    }

    /// The settings to run, the usual one first, and whether they are all that there are.
    pub(super) fn design(&self, strength: usize) -> Result<(Vec<Corner>, bool), Error> {
        let counts: Vec<_> = self.factors.iter().map(|factor| factor.levels.len()).collect();
        let is_few = counts
            .iter()
            .try_fold(1usize, |all, count| all.checked_mul(*count))
            .is_some_and(|all| all <= FEW);
        let strength = if is_few { counts.len() } else { strength.min(counts.len()) };
        let mut rows = vec![vec![0; counts.len()]];
        if strength > 0 {
            rows.extend(
                covering_array(&counts, strength).map_err(|cause| Error::new(cause.to_string()))?,
            );
            // Whatever the array holds, everything is at its lowest once, and at its highest once.
            let (lowest, highest) = self.factors.iter().map(Factor::ends).unzip();
            rows.extend([lowest, highest]);
        }
        rows.sort_by_key(|row| (row.iter().filter(|level| **level > 0).count(), row.clone()));
        rows.dedup();
        Ok((rows, strength == counts.len()))
    }

    /// What differs from the usual setting.
    pub(super) fn settings(&self, corner: &[usize]) -> Settings {
        let unusual = self.factors.iter().zip(corner).filter(|(_, level)| **level > 0);
        unusual.map(|(factor, level)| (&factor.name, &factor.levels[*level])).collect()
    }
}

fn extremes(parameter: &Parameter) -> Vec<Value> {
    match (&parameter.value, parameter.range) {
        _ if !parameter.choices.is_empty() => parameter.choices.clone(),
        (Value::Bool(_), _) => vec![false.into(), true.into()],
        (_, Some((least, greatest))) => {
            let ends =
                if parameter.whole { [least.ceil(), greatest.floor()] } else { [least, greatest] };
            ends.into_iter().filter(|end| end.is_finite()).map(Value::from).collect()
        }
        _ => Vec::new(),
    }
}
