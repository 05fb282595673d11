//! The settings at the corners and edges of a model's parameter ranges.

use devs_core::{Error, Model, Parameter, Problem, Settings, Value};
use devs_stats::__internal::covering_array;

use crate::checks::measured::Varied;
use crate::words::listed;

/// With more combinations than this, a covering array stands for them.
const FEW: usize = 256;

/// A parameter and its levels. Level 0 is the value that it has anyway.
struct Factor {
    name: String,
    levels: Vec<Value>,
}

/// A level for each factor.
pub(super) type Corner = Vec<usize>;

pub(super) struct Corners {
    factors: Vec<Factor>,
    /// The numbers that have no range to take to its ends.
    pub(super) unranged: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Corners {
    /// `vary` gives levels in place of a parameter's own, and those in `held` are not varied.
    pub(super) fn of(model: &Model, vary: &[Varied], held: &Settings) -> Result<Self, Error> {
        let parameters = model.parameters();
        let unknown = vary.iter().filter(|it| parameters.iter().all(|known| known.name != it.name));
        let names = || parameters.iter().map(|known| &known.name);
        Error::check(
            unknown
                .map(|it| Problem::unknown("parameter", &it.name, names()).at(it.location.clone())),
        )?;
        let mut corners = Self { factors: Vec::new(), unranged: Vec::new(), warnings: Vec::new() };
        let (mut fixed, mut narrowed) = (Vec::new(), Vec::new());
        for parameter in parameters {
            let (name, own) = (&parameter.name, extremes(parameter));
            let extremes = match vary.iter().find(|it| it.name == *name) {
                _ if held.get(name).is_some() => {
                    fixed.push(name);
                    continue;
                }
                Some(given) => given.values.iter().map(|(value, _)| value.clone()).collect(),
                None => own.clone(),
            };
            narrowed.extend(own.iter().any(|it| !extremes.contains(it)).then_some(name));
            let mut levels = vec![parameter.value.clone()];
            for value in extremes {
                levels.extend((!levels.contains(&value)).then_some(value));
            }
            if levels.len() > 1 {
                corners.factors.push(Factor { name: name.clone(), levels });
            } else if own.is_empty() && parameter.value.as_number().is_some() {
                corners.unranged.push(name.clone());
            }
        }
        for (names, how) in
            [(fixed, "held fixed"), (narrowed, "not taken to every extreme that the model allows")]
        {
            corners
                .warnings
                .extend((!names.is_empty()).then(|| format!("{how}: {}", listed(names))));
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
            rows.extend([
                counts.iter().map(|_| 1).collect(),
                counts.iter().map(|count| count - 1).collect(),
            ]);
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
