//! Matches a run's messages with what an acceptor expects, one instant at a time.

use std::sync::Arc;

use super::matching::BipartiteMatching;
use super::{Message, Pattern, Rejection};
use crate::error::Problem;
use crate::model::Model;
use crate::time::Time;

#[derive(Clone)]
pub(super) struct OutputMatcher {
    expected: Arc<[Pattern]>,
    forbidden: Vec<Pattern>,
    /// Whether no other messages may come between the expected ones.
    is_exact: bool,
    /// How many of the expected messages have come.
    matched: usize,
}

impl OutputMatcher {
    pub(super) fn new(expected: Vec<Pattern>, is_exact: bool) -> Self {
        Self { expected: expected.into(), forbidden: Vec::new(), is_exact, matched: 0 }
    }

    pub(super) fn forbid(&mut self, pattern: Pattern) {
        self.forbidden.push(pattern);
    }

    pub(super) fn asks_nothing(&self) -> bool {
        !self.is_exact && self.expected.is_empty() && self.forbidden.is_empty()
    }

    /// The patterns that no run until `end` could match. `sender` gives the model that should send one.
    pub(super) fn problems<'m>(
        &self,
        sender: impl Fn(&Pattern) -> Option<&'m Model>,
        end: Time,
    ) -> Vec<Problem> {
        let expected =
            self.expected.iter().map(|own| own.verify_expected(sender(own), Time::ZERO..=end));
        let forbidden =
            self.forbidden.iter().map(|own| own.verify_possible(sender(own), Time::ZERO..=end));
        expected.chain(forbidden).filter_map(Result::err).collect()
    }

    fn awaited(&self) -> &[Pattern] {
        &self.expected[self.matched..]
    }

    /// Takes all the outputs of one instant, which match in any order.
    ///
    /// Taking as many expected outputs as early as possible never spoils a later match.
    pub(super) fn instant(&mut self, outputs: &[Message]) -> Option<Rejection> {
        for output in outputs {
            if let Some(rule) = self.forbidden.iter().find(|rule| rule.matches(output)) {
                return Some(Rejection::Forbidden { got: output.clone(), rule: rule.clone() });
            }
        }
        // Mostly each output is the one expected next, and no search is needed.
        let in_turn =
            outputs.iter().zip(self.awaited()).take_while(|(output, next)| next.matches(output));
        if in_turn.count() == outputs.len() {
            self.matched += outputs.len();
            return None;
        }
        let mut matching = BipartiteMatching::new(self.awaited(), outputs);
        let taken = (0..self.awaited().len()).take_while(|index| matching.add(*index)).count();
        let mut wrong = None;
        if self.is_exact && taken < outputs.len() {
            // Blame an output that no expectation of this instant could account for.
            for index in taken + 1..outputs.len().min(self.awaited().len()).min(taken + 100) {
                matching.add(index);
            }
            wrong = matching.first_free_output();
        }
        self.matched += taken;
        let got = outputs[wrong?].clone();
        Some(Rejection::Unexpected { got, expected: self.awaited().first().cloned() })
    }

    /// The instant after which the verdict is known, unless an output comes first.
    pub(super) fn deadline(&self) -> Time {
        match self.awaited().first() {
            Some(next) => next.latest,
            None if self.is_exact => Time::NEVER,
            None => self.forbidden.iter().map(|rule| rule.latest).max().unwrap_or(Time::ZERO),
        }
    }

    /// What is missing if no output comes after `end`.
    pub(super) fn finish(&self, end: Time) -> Option<Rejection> {
        let next = self.awaited().first()?;
        Some(Rejection::Missing { expected: next.clone(), by: end.min(next.latest), late: None })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outputs(values: &[u32]) -> Vec<Message> {
        let message = |value: &u32| Message {
            time: 1.into(),
            port: "out".into(),
            value: value.to_owned().into(),
        };
        values.iter().map(message).collect()
    }

    fn matcher(expect: Vec<Pattern>, ordered: bool) -> OutputMatcher {
        OutputMatcher::new(expect, !ordered)
    }

    #[test]
    fn a_loose_pattern_gives_way_to_a_strict_one() {
        let mut matcher = matcher(vec!["out".into(), Pattern::on("out").value(7)], false);
        assert!(
            matcher.instant(&outputs(&[7, 8])).is_none() && matcher.finish(Time::NEVER).is_none()
        );
    }

    #[test]
    fn many_outputs_match_in_any_order_and_the_odd_one_is_blamed() {
        let expect = || (0..20_000).map(|value| Pattern::on("out").value(value)).collect();
        let mut values: Vec<u32> = (0..20_000).rev().collect();
        assert!(matcher(expect(), false).instant(&outputs(&values)).is_none());
        values[0] = 77_777;
        let found = matcher(expect(), false).instant(&outputs(&values));
        assert!(
            matches!(found, Some(Rejection::Unexpected { got: wrong, .. }) if wrong.to_string() == "out 77777")
        );
    }

    #[test]
    fn one_output_meets_one_expectation() {
        let mut matcher = matcher(vec!["out".into(), "out".into()], true);
        assert!(matcher.instant(&outputs(&[7])).is_none() && matcher.finish(Time::NEVER).is_some());
    }

    #[test]
    fn the_output_that_nothing_accounts_for_is_blamed() {
        let expect = [1, 2].map(|value| Pattern::on("out").value(value));
        let Some(Rejection::Unexpected { got: wrong, expected: Some(wanted) }) =
            matcher(expect.into(), false).instant(&outputs(&[2, 9]))
        else {
            panic!("no mismatch");
        };
        assert_eq!((wrong.to_string(), wanted.to_string()), ("out 9".into(), "out 1".into()));
    }
}
