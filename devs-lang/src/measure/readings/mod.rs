//! The running state of a plan in one run.

mod columns;
mod groups;
mod persist;

use devs_core::{Error, Event, Time, Value};

use super::groups::RunningGroups;
use super::members::{MemberField, RunningReduction};
use super::plan::{DURATION, MeasurePlan, NOW, ObservationKind, START, SharedReader, SummaryCall};
use super::statistic::{RunningStatistic, SummaryFunction};
use super::switches::tolerance;
use crate::component::grid::CellChange;
use crate::expr::Formula;

#[derive(Clone, Debug)]
pub(super) struct Readings {
    pub(super) values: Vec<Value>,
    /// Whether each slot has been observed yet.
    seen: Vec<bool>,
    statistics: Vec<RunningStatistic>,
    /// For each summary, its groups. Most have none.
    groups: Vec<RunningGroups>,
    /// For each summary of a level, the value that it last took.
    levels: Vec<Option<Value>>,
    /// The summaries of levels that may have changed in this instant.
    changed: Vec<usize>,
    pub(super) reductions: Vec<RunningReduction>,
    /// The reductions and members whose values are out of date. A transition may change several
    /// fields of a member, and its value must not be worked out halfway through.
    changed_members: Vec<(usize, usize)>,
    now: Time,
    start: Time,
    started: bool,
    /// How many of the plan's snapshots have been taken.
    snapshots_taken: usize,
    /// By slot. They are empty between batches, and are a field only to save allocating them.
    columns: Vec<columns::Column>,
    pub(super) is_at_rest: bool,
}

impl Readings {
    pub(super) fn new(plan: &MeasurePlan, start: Time) -> Self {
        let mut values = vec![Value::Null; plan.slots.len()];
        values[NOW] = Time::ZERO.into();
        values[START] = Time::ZERO.into();
        for reader in plan.shared.values().flatten() {
            if let SharedReader::Counter(slot) = reader {
                values[*slot] = 0.into();
            }
        }
        let reductions: Vec<_> = plan.reductions.iter().map(RunningReduction::new).collect();
        let mut readings = Self {
            values,
            seen: vec![false; plan.slots.len()],
            reductions,
            changed_members: Vec::new(),
            statistics: vec![RunningStatistic::default(); plan.summaries.len()],
            groups: vec![RunningGroups::default(); plan.summaries.len()],
            levels: vec![None; plan.summaries.len()],
            changed: Vec::new(),
            now: Time::ZERO,
            start,
            started: start == Time::ZERO,
            snapshots_taken: 0,
            columns: Vec::new(),
            is_at_rest: false,
        };
        // An empty array is never observed, and yet its sum is 0.
        for index in 0..plan.reductions.len() {
            readings.show_reduction(plan, index);
        }
        for (index, reduction) in
            plan.reductions.iter().enumerate().filter(|(_, it)| it.is_of_cells())
        {
            readings.changed_members.extend((0..reduction.members()).map(|member| (index, member)));
        }
        for (cell, slot) in &plan.cells {
            readings.show_level(plan, *slot, cell.initial(0));
        }
        readings
    }

    pub(super) fn has_started(&self) -> bool {
        self.started
    }

    pub(super) fn points(&self, summary: usize) -> &[(f64, f64)] {
        &self.statistics[summary].points
    }

    #[inline]
    pub(super) fn observe(
        &mut self,
        plan: &MeasurePlan,
        time: Time,
        source: usize,
        value: &Value,
    ) -> Result<(), Error> {
        if !plan.shared.is_empty() {
            self.observe_shared(plan, time, source, value)?;
        }
        let Some(slot) = plan.slot_of(source) else { return Ok(()) };
        if time > self.now {
            self.advance(plan, time)?;
        }
        self.put(plan, slot, value)
    }

    /// Takes the first value of each level ahead of its turn. Components start one after another, so one
    /// may record something before another has shown its state.
    pub(super) fn preload_levels(&mut self, plan: &MeasurePlan, first_events: &[Event]) {
        for event in first_events.iter().take_while(|event| event.time == Time::ZERO) {
            if let Some(slot) = plan.slot_of(event.probe.index())
                && plan.slots[slot].observes == Some(ObservationKind::Level)
                && !self.seen[slot]
            {
                (self.values[slot], self.seen[slot]) = (event.value.clone(), true);
            }
        }
    }

    /// Puts an observation in its slot, and hands it to the summaries that the slot feeds.
    #[inline(always)]
    fn put(&mut self, plan: &MeasurePlan, slot: usize, value: &Value) -> Result<(), Error> {
        assign(&mut self.values[slot], value);
        self.seen[slot] = true;
        if !self.started {
            return Ok(());
        }
        for &index in &plan.slots[slot].feeds {
            let summary = &plan.summaries[index];
            if !summary.is_level {
                self.update_members(plan)?;
                if let Some(number) = self.plain_number(summary) {
                    self.statistics[index].add_number(summary.function, self.now, number);
                } else {
                    self.take_event(plan, index)?;
                }
            } else if !self.changed.contains(&index) {
                self.changed.push(index);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn observe_shared(
        &mut self,
        plan: &MeasurePlan,
        time: Time,
        source: usize,
        value: &Value,
    ) -> Result<(), Error> {
        if time > self.now {
            self.advance(plan, time)?;
        }
        for reader in plan.shared.get(&source).into_iter().flatten() {
            match *reader {
                SharedReader::Counter(slot) => {
                    if let (Value::Number(count), true) = (&mut self.values[slot], self.started) {
                        *count += 1.0;
                    }
                }
                SharedReader::Pool(slot) => self.put(plan, slot, value)?,
                SharedReader::Member { reduction, member, field } => {
                    self.reductions[reduction].set(member, field, value);
                    self.changed_members.push((reduction, member));
                }
                SharedReader::Layer { reduction, field } => {
                    if let (MemberField::Cells(cells), Some(change)) =
                        (&plan.reductions[reduction].fields[field], CellChange::of(value))
                        && let Some(member) = cells.member(change.cell)
                    {
                        self.reductions[reduction].set(member, field, change.value);
                        self.changed_members.push((reduction, member));
                    }
                }
                SharedReader::Cell(index) => {
                    let (cell, slot) = &plan.cells[index];
                    // A cell may output the value that it has already, which is no change.
                    let is_news = |change: &CellChange| {
                        cell.member(change.cell).is_some() && *change.value != self.values[*slot]
                    };
                    if let Some(change) = CellChange::of(value).filter(is_news) {
                        self.show_level(plan, *slot, change.value.clone());
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn update_members(&mut self, plan: &MeasurePlan) -> Result<(), Error> {
        if self.changed_members.is_empty() { Ok(()) } else { self.update_changed_members(plan) }
    }

    #[inline(never)]
    fn update_changed_members(&mut self, plan: &MeasurePlan) -> Result<(), Error> {
        while let Some((index, member)) = self.changed_members.pop() {
            self.reductions[index].update(&plan.reductions[index], member)?;
            self.show_reduction(plan, index);
        }
        Ok(())
    }

    /// Puts the result of a reduction in its slot.
    fn show_reduction(&mut self, plan: &MeasurePlan, index: usize) {
        let reduction = &plan.reductions[index];
        self.show_level(plan, reduction.slot, self.reductions[index].value(reduction.reducer));
    }

    /// Puts a level that is worked out, and not observed, in its slot.
    fn show_level(&mut self, plan: &MeasurePlan, slot: usize, value: Value) {
        (self.values[slot], self.seen[slot]) = (value, true);
        for summary in plan.slots[slot].feeds.iter().filter(|_| self.started) {
            if plan.summaries[*summary].is_level && !self.changed.contains(summary) {
                self.changed.push(*summary);
            }
        }
    }

    pub(super) fn start_after(&mut self, plan: &MeasurePlan, now: Time) -> Result<(), Error> {
        self.start = now;
        self.advance(plan, now)
    }

    /// Leaves a slot alone if a summary over time still holds its value.
    pub(super) fn forget(&mut self, plan: &MeasurePlan, slot: usize) {
        if !plan.slots[slot].feeds.iter().any(|&summary| plan.summaries[summary].is_level) {
            (self.values[slot], self.seen[slot]) = (Value::Null, false);
        }
    }

    /// Puts the result of each summary, up to `end`, in its slot.
    pub(super) fn sum_up(&mut self, plan: &MeasurePlan, end: Time) -> Result<(), Error> {
        self.advance(plan, end)?;
        self.take_levels(plan)?;
        for &(_, index) in &plan.snapshots[self.snapshots_taken..] {
            self.take_snapshot(plan, index)?;
        }
        self.values[DURATION] = (end - self.start).into();
        for (index, summary) in plan.summaries.iter().enumerate() {
            let result = self.statistics[index].value(summary.function, self.start, end);
            self.values[summary.slot] = self.finished(plan, summary.function, result);
        }
        for pick in &plan.picks {
            self.values[pick.slot] = self.result_of_group(plan, pick.summary, Some(&pick.key));
        }
        Ok(())
    }

    /// What a summary gives now, if its statistic has come to `result`.
    #[inline]
    fn finished(&self, plan: &MeasurePlan, function: SummaryFunction, result: Value) -> Value {
        match (function, plan.grid, result) {
            (SummaryFunction::At(instant), ..) if instant > self.now && !self.is_at_rest => {
                Value::Null
            }
            (SummaryFunction::ChangedAt, Some(grid), Value::Number(time)) => {
                Time::new(time).ok().and_then(|time| grid.round_second(time)).unwrap_or(time).into()
            }
            // The mean of many stays of 10 minutes is 10 minutes, whatever the unit.
            (_, Some(grid), Value::Number(result)) => {
                let round = grid.round_time_near(result, 1e-12 * result.abs());
                round.filter(|round| grid.steps_in(*round).is_some()).unwrap_or(result).into()
            }
            (.., result) => result,
        }
    }

    /// The value of `formula`, or null if it fails for want of an observation.
    #[inline]
    pub(super) fn evaluate(&self, plan: &MeasurePlan, formula: &Formula) -> Result<Value, Error> {
        formula
            .value(&self.values)
            .or_else(|error| if self.lacks(plan, formula) { Ok(Value::Null) } else { Err(error) })
    }

    /// Whether it reads an observation, or a summary, that has no value yet.
    pub(super) fn lacks(&self, plan: &MeasurePlan, formula: &Formula) -> bool {
        let is_empty =
            |&slot: &usize| plan.slots[slot].is_result && self.values[slot] == Value::Null;
        self.reads_unseen(plan, formula) || formula.slots_read().iter().any(is_empty)
    }

    pub(super) fn reads_unseen(&self, plan: &MeasurePlan, formula: &Formula) -> bool {
        formula
            .slots_read()
            .iter()
            .any(|&slot| !self.seen[slot] && plan.slots[slot].observes.is_some())
    }

    /// Closes the current instant, and passes the end of the warm-up if that comes by `time`.
    fn advance(&mut self, plan: &MeasurePlan, time: Time) -> Result<(), Error> {
        self.take_levels(plan)?;
        if !self.started && time >= self.start {
            self.started = true;
            self.changed.extend((0..plan.summaries.len()).filter(|&i| plan.summaries[i].is_level));
            self.set_clock(plan, self.start);
            self.values[START] = self.values[NOW].clone();
            if time > self.start {
                self.take_levels(plan)?;
            }
        }
        while let Some(&(_, index)) =
            plan.snapshots.get(self.snapshots_taken).filter(|(at, _)| *at < time)
        {
            self.take_snapshot(plan, index)?;
            self.snapshots_taken += 1;
        }
        if !plan.switches.is_empty() && self.started {
            self.pass_switches(plan, time)?;
        }
        self.set_clock(plan, time.max(self.now));
        Ok(())
    }

    fn take_snapshot(&mut self, plan: &MeasurePlan, index: usize) -> Result<(), Error> {
        if self.started { self.take_level(plan, index) } else { Ok(()) }
    }

    /// Takes the levels that change with time, once for each stretch from now to `end` between switches.
    #[inline(never)]
    fn pass_switches(&mut self, plan: &MeasurePlan, end: Time) -> Result<(), Error> {
        let (start, tolerance) = (self.now, tolerance(end));
        for (index, switches) in &plan.switches {
            self.now = start;
            while self.now < end {
                let just_after = self.now + tolerance;
                self.values[NOW] = just_after.into();
                let times = switches.iter().filter_map(|switch| switch.time_left(&self.values));
                let next = times.reduce(f64::min).and_then(|time| Time::new(time).ok());
                let next =
                    next.map(|time| just_after + time).filter(|next| *next + tolerance < end);
                let until = next.unwrap_or(end);
                // At its ends, rounding could put a stretch on the wrong side of a switch.
                self.values[NOW] = self.now.units().midpoint(until.units()).into();
                self.take_level(plan, *index)?;
                self.now = until;
            }
        }
        Ok(())
    }

    #[inline]
    fn set_clock(&mut self, plan: &MeasurePlan, time: Time) {
        self.now = time;
        let round = plan.grid.filter(|_| plan.reads_now).and_then(|grid| grid.round_second(time));
        assign(&mut self.values[NOW], &round.unwrap_or(time.units()).into());
    }

    #[inline]
    fn take_levels(&mut self, plan: &MeasurePlan) -> Result<(), Error> {
        self.update_members(plan)?;
        while let Some(index) = self.changed.pop() {
            let summary = &plan.summaries[index];
            match (self.plain_number(summary), &mut self.levels[index]) {
                (Some(number), Some(Value::Number(last))) if number == *last => {}
                (Some(number), Some(Value::Number(last))) => {
                    *last = number;
                    self.statistics[index].add_number(summary.function, self.now, number);
                }
                _ => self.take_level(plan, index)?,
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn take_level(&mut self, plan: &MeasurePlan, index: usize) -> Result<(), Error> {
        let summary = &plan.summaries[index];
        let level = match self.admits(plan, summary)? {
            true => self.sample(plan, summary)?,
            false => None,
        };
        if let Some(grouping) = &summary.grouping {
            self.take_level_by_group(plan, index, grouping, level.as_ref())?;
        }
        if level != self.levels[index] {
            match &level {
                Some(value) => self.add(summary, index, value)?,
                None if summary.function.is_timed() => self.add(summary, index, &Value::Null)?,
                None => {}
            }
            self.levels[index] = level;
        }
        Ok(())
    }

    fn take_event(&mut self, plan: &MeasurePlan, index: usize) -> Result<(), Error> {
        let summary = &plan.summaries[index];
        if !self.admits(plan, summary)? {
            return Ok(());
        }
        let value = self.sample(plan, summary)?;
        if let Some(grouping) = &summary.grouping {
            self.take_event_by_group(plan, index, grouping, value.as_ref())?;
        }
        value.map_or(Ok(()), |value| self.add(summary, index, &value))
    }

    #[inline(always)]
    fn plain_number(&self, summary: &SummaryCall) -> Option<f64> {
        self.values[summary.plain?].as_number().filter(|number| number.is_finite())
    }

    /// Whether the `when` of a summary holds now.
    #[inline]
    fn admits(&self, plan: &MeasurePlan, summary: &SummaryCall) -> Result<bool, Error> {
        let Some(when) = &summary.when else { return Ok(true) };
        when.truth(&self.values)
            .or_else(|error| if self.reads_unseen(plan, when) { Ok(false) } else { Err(error) })
    }

    /// The value that a summary would take now, unless it counts a test that is not true.
    #[inline]
    fn sample(&self, plan: &MeasurePlan, summary: &SummaryCall) -> Result<Option<Value>, Error> {
        Ok(match self.evaluate(plan, &summary.formula)? {
            Value::Bool(false) | Value::Null if summary.skips_false => None,
            value => Some(value),
        })
    }

    #[inline]
    fn add(&mut self, summary: &SummaryCall, index: usize, value: &Value) -> Result<(), Error> {
        let added = self.statistics[index].add(summary.function, self.now, value);
        added.map_err(|cause| super::unusable(&summary.of, value, &cause))
    }
}

/// A number over a number needs neither a clone nor a drop.
#[inline(always)]
fn assign(slot: &mut Value, value: &Value) {
    match (slot, value) {
        (Value::Number(old), Value::Number(new)) => *old = *new,
        (slot, _) => *slot = value.clone(),
    }
}
