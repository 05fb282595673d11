//! The short way from events to their statistics, for a plan that [is plain](MeasurePlan::is_plain).
//!
//! Its summaries do not depend on each other. So the numbers of a batch of events are sorted into one
//! *column* for each slot, and each summary then takes its column in one tight loop. The results are
//! exactly those of taking the events one by one.

use devs_core::{Error, Event, Time, Value, push_with};

use super::Readings;
use crate::measure::plan::MeasurePlan;

/// The numbers of one slot, each with its time.
pub(super) type Column = Vec<(Time, f64)>;

impl Readings {
    pub(in crate::measure) fn observe_all(
        &mut self,
        plan: &MeasurePlan,
        mut events: &[Event],
    ) -> Result<(), Error> {
        while let [first, rest @ ..] = events {
            let in_columns = match plan.is_plain && !rest.is_empty() && first.time > self.now {
                true => self.take_in_columns(plan, events)?,
                false => 0,
            };
            let event = &events[in_columns];
            self.observe(plan, event.time, event.probe.index(), &event.value)?;
            events = &events[in_columns + 1..];
        }
        Ok(())
    }

    /// Takes the leading instants that have only numbers, and says how many events those were. It
    /// leaves the last instant, which may go on in the next batch.
    fn take_in_columns(&mut self, plan: &MeasurePlan, events: &[Event]) -> Result<usize, Error> {
        let next_snapshot = plan.snapshots.get(self.snapshots_taken);
        let until = next_snapshot.map_or(Time::NEVER, |(instant, _)| *instant);
        let end = events[events.len() - 1].time.min(until);
        if !self.started || events[0].time >= end || events[0].value.as_number().is_none() {
            return Ok(0);
        }
        self.take_levels(plan)?;
        self.columns.resize_with(plan.slots.len(), Column::new);
        let early = &events[..events.partition_point(|event| event.time < end)];
        let end = fill(&mut self.columns, plan, early).unwrap_or(end);
        for slot in 0..plan.slots.len() {
            if !self.columns[slot].is_empty() {
                self.take_column(plan, slot, end);
            }
        }
        Ok(early.partition_point(|event| event.time < end))
    }

    /// Takes the numbers from before `end`, and drops the rest.
    fn take_column(&mut self, plan: &MeasurePlan, slot: usize, end: Time) {
        let column = &mut self.columns[slot];
        while column.pop_if(|(time, _)| *time >= end).is_some() {}
        let Some(&(_, latest)) = column.last() else { return };
        (self.values[slot], self.seen[slot]) = (latest.into(), true);
        for &index in &plan.slots[slot].feeds {
            let (summary, statistic) = (&plan.summaries[index], &mut self.statistics[index]);
            if summary.is_level {
                let held = self.levels[index].replace(latest.into());
                let held = held.as_ref().and_then(Value::as_number).unwrap_or(f64::NAN);
                statistic.add_numbers(summary.function, changes(column, held));
            } else {
                statistic.add_numbers(summary.function, column.iter().copied());
            }
        }
        column.clear();
    }
}

/// Sorts `events` into `columns` up to the first that matters and is no finite number, and gives its time.
#[inline(never)]
fn fill(columns: &mut [Column], plan: &MeasurePlan, events: &[Event]) -> Option<Time> {
    for event in events {
        let Some(slot) = plan.slot_of(event.probe.index()) else { continue };
        match event.value {
            // This is the quickest test for a finite number.
            Value::Number(number) if number * 0.0 == 0.0 => {
                push_with(&mut columns[slot], move || (event.time, number));
            }
            _ => return Some(event.time),
        }
    }
    None
}

/// The changes of a level that was `held` before `column`. Only the last value of each instant counts.
#[inline(always)]
fn changes(mut column: &[(Time, f64)], mut held: f64) -> impl Iterator<Item = (Time, f64)> {
    std::iter::from_fn(move || {
        loop {
            let &(time, level) = column.split_off_first()?;
            let is_last = column.first().is_none_or(|(next, _)| *next != time);
            if is_last && std::mem::replace(&mut held, level) != level {
                return Some((time, level));
            }
        }
    })
}
