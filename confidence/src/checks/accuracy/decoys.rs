//! The decoys of `accuracy`: the same samples, with the model's values of one measure far off.

use super::{AccuracyTest, Procedure};
use crate::checks::shared::comparison::ComparisonSamples;
use crate::checks::shared::result_decoys::{ComparedValues, too_low_and_too_high};
use crate::frame::Context;
use crate::result::{Finding, Outcome};

impl AccuracyTest<'_> {
    /// Adds to a passing `finding` what `judge` makes of wrong versions of the samples behind it.
    /// `gathered` has those samples for each reference, and `judge` gives `None` if it cannot judge.
    pub(super) fn with_decoys(
        &self,
        finding: Finding,
        cx: &Context,
        gathered: &[ComparisonSamples],
        judge: impl Fn(Vec<ComparisonSamples>) -> Option<Finding>,
    ) -> Finding {
        if !cx.tries_decoys() || finding.outcome != Outcome::Passed {
            return finding;
        }
        let agreement = match self.check.procedure {
            Procedure::Means(..) => 0.0,
            Procedure::Samples(method) => method.quantity().scale.at_agreement(),
        };
        // A fault in a model moves all groups of a measure, so they are made wrong together.
        let families: Vec<_> = self.families().collect();
        let measures = families.iter().zip(&self.check.measures).map(|(family, (measure, _))| {
            ComparedValues {
                name: &measure.name,
                model: gathered[0].model.columns[family.clone()].concat(),
                reference: gathered[0].reference.columns[family.clone()].concat(),
                admits_agreement: self.within[family.clone()]
                    .iter()
                    .all(|within| within.contains(agreement)),
            }
        });
        let passes = |index: usize, factor: f64| {
            let mut wrong = gathered.to_vec();
            for samples in &mut wrong {
                samples.is_decoy = true;
                let values = samples.model.columns[families[index].clone()].iter_mut().flatten();
                values.for_each(|value| *value *= factor);
            }
            judge(wrong).is_some_and(|finding| finding.has_all_estimates_in_range())
        };
        match gathered.iter().find_map(ComparisonSamples::dependence) {
            Some(dependence) => finding.with_result_decoys(Some(dependence)),
            None => finding.with_tolerance_decoys(too_low_and_too_high(measures, passes)),
        }
    }
}
