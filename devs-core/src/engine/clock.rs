//! The loop that moves time on, for either engine, and the guards against runs that never end.
//!
//! An *instant* is one value of the time. It may take many *steps*, since an atomic can time out
//! after a zero delay. A run can go on for ever in two ways. It may take step after step at one
//! instant, which is a zero-time loop. Or time may move on with no end in sight, which the limits
//! on transitions catch.

use indexmap::IndexSet;

use super::inputs::InputQueue;
use super::{Scheduler, Topology};
use crate::error::Problem;
use crate::index::NONE;
use crate::model::atomic::Populations;
use crate::run::{FailureKind, Limits, Observer, RunState, SavedState};
use crate::time::Time;

/// Once an instant has had too many steps, this many more are taken to see who is in the loop.
const LOOP_STEPS_WATCHED: u64 = 1_000;

/// The most atomics of a zero-time loop that a failure names.
const MAX_NAMED: usize = 12;

/// So many events at a time are told to an observer that can wait.
const BATCH_SIZE: usize = 256;

/// As a number of steps to take, this means no limit.
pub(super) const ALL_STEPS: u64 = u64::MAX;

/// Why a run came to rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It got as far as it was asked to, and more is due.
    Reached,
    /// Nothing more is due.
    Quiet,
    /// A model or the observer stopped it.
    Stopped,
}

/// What the clock works on while it advances.
pub(super) struct ActiveRun<'a> {
    pub(super) topology: &'a Topology,
    pub(super) state: &'a mut RunState,
    pub(super) populations: &'a mut Populations,
    pub(super) observer: &'a mut dyn Observer,
}

pub(super) struct RunClock {
    pub(super) inputs: InputQueue,
    /// The steps taken so far.
    pub(super) steps: u64,
    /// A panic while this is set is the observer's, not the model's.
    pub(super) is_observing: bool,
    /// While this is set, the time does not move on to an end at which nothing happens.
    pub(super) is_pausing: bool,
    /// Whether the observer has yet to hear that this instant has ended.
    pub(super) is_instant_open: bool,
    max_steps_per_instant: u64,
    /// The step at which the current instant will have had too many.
    loop_suspected_at: u64,
    /// The atomics that have timed out since then.
    loop_members: IndexSet<u32>,
}

/// The number of transitions past which one call of [`RunClock::advance`] fails.
struct TransitionLimit {
    max: u64,
    /// Whether the limit holds only because the run was given no end.
    is_for_lack_of_end: bool,
}

impl RunClock {
    pub(super) fn new(limits: Limits, atomic_count: usize) -> Self {
        let max_steps_per_instant =
            limits.steps_per_instant.saturating_add(10 * atomic_count as u64);
        Self {
            inputs: InputQueue::default(),
            steps: 0,
            is_observing: false,
            is_pausing: false,
            is_instant_open: true,
            max_steps_per_instant,
            loop_suspected_at: max_steps_per_instant,
            loop_members: IndexSet::new(),
        }
    }

    /// A copy that has `inputs` to come.
    pub(super) fn duplicate(&self, inputs: InputQueue) -> Self {
        Self { inputs, loop_members: self.loop_members.clone(), ..*self }
    }

    /// Keeps all but the inputs.
    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        let mut earlier_steps = self.loop_suspected_at - self.max_steps_per_instant;
        saved.keep("steps", &mut self.steps);
        saved.keep("steps_before_instant", &mut earlier_steps);
        saved.keep("is_instant_open", &mut self.is_instant_open);
        self.loop_suspected_at = earlier_steps.saturating_add(self.max_steps_per_instant);
    }

    /// Takes at most `steps` steps, none after `until`. A failure is left in the context.
    pub(super) fn advance(
        &mut self,
        scheduler: &mut impl Scheduler,
        run: &mut ActiveRun,
        until: Time,
        steps: u64,
    ) -> Ending {
        let needs_instants = run.observer.needs_instants();
        let can_wait = !needs_instants && run.observer.can_wait();
        run.state.cx.batch_size = if can_wait { BATCH_SIZE } else { 1 };
        let limit = TransitionLimit::new(run.state, until, steps);
        let last_step = self.steps.saturating_add(steps);
        loop {
            if steps == ALL_STEPS && !needs_instants {
                self.fast_loop(scheduler, run, until, limit.max);
            }
            self.tell_events(run.state, run.observer);
            if run.state.cx.failure.is_some() {
                return Ending::Stopped;
            }
            let input_time = self.inputs.next_time();
            let next = scheduler.next_time(run.state).min(input_time);
            if next != run.state.cx.now {
                if std::mem::take(&mut self.is_instant_open) && self.end_instant(run) {
                    return Ending::Stopped;
                }
                if next > until || next.is_never() || self.steps == last_step {
                    if !until.is_never() && until > run.state.cx.now && !self.is_pausing {
                        self.move_to(until, run.state);
                    }
                    return if next.is_never() { Ending::Quiet } else { Ending::Reached };
                }
                if run.state.cx.recent.count() > limit.max {
                    limit.fail(run.state);
                    return Ending::Stopped;
                }
                self.move_to(next, run.state);
            } else if next > until || self.steps == last_step {
                return Ending::Reached;
            } else if self.steps >= self.loop_suspected_at && self.watch_loop(run.state) {
                return Ending::Stopped;
            }
            if input_time == next {
                self.inputs.arrive(run.state);
            }
            scheduler.step(run.topology, run.state, run.populations, &self.inputs.arrived);
            self.inputs.arrived.clear();
            run.state.clear_old_mail();
            self.steps += 1;
            self.is_instant_open = true;
        }
    }

    /// Takes steps for as long as they are of the usual kind: with no input from outside, and no
    /// limit near. It does just what `advance` would, with fewer tests.
    #[inline(never)]
    fn fast_loop(
        &mut self,
        scheduler: &mut impl Scheduler,
        run: &mut ActiveRun,
        until: Time,
        max_transitions: u64,
    ) {
        // The compiler keeps these in registers, where it would read the fields of `run` each time.
        let (topology, state, populations) = (run.topology, &mut *run.state, &mut *run.populations);
        let end = self.inputs.next_time().min(until);
        let (mut steps, mut loop_suspected_at) = (self.steps, self.loop_suspected_at);
        loop {
            if state.cx.needs_attention {
                self.tell_events(state, run.observer);
                if state.cx.failure.is_some() || state.cx.stopped {
                    break;
                }
                state.cx.needs_attention = false;
            }
            let next = scheduler.next_time(state);
            let cx = &mut state.cx;
            if next >= end || cx.recent.count() > max_transitions {
                break;
            }
            if next != cx.now {
                cx.now = next;
                loop_suspected_at = steps.saturating_add(self.max_steps_per_instant);
            } else if steps >= loop_suspected_at {
                break;
            }
            scheduler.step(topology, state, populations, &[]);
            state.clear_old_mail();
            steps += 1;
        }
        self.is_instant_open |= steps > self.steps;
        (self.steps, self.loop_suspected_at) = (steps, loop_suspected_at);
    }

    #[inline(always)]
    fn move_to(&mut self, time: Time, state: &mut RunState) {
        state.cx.now = time;
        self.loop_suspected_at = self.steps.saturating_add(self.max_steps_per_instant);
    }

    #[inline(always)]
    pub(super) fn tell_events(&mut self, state: &mut RunState, observer: &mut dyn Observer) {
        if !state.cx.events.is_empty() {
            self.tell_each_event(state, observer);
        }
    }

    fn tell_each_event(&mut self, state: &mut RunState, observer: &mut dyn Observer) {
        self.is_observing = true;
        if observer.event_batch(&state.cx.events).is_break() {
            state.cx.stop();
        }
        state.cx.clear_events();
        self.is_observing = false;
    }

    /// Tells the observer that the instant has ended, and returns whether the run is to stop.
    #[inline(always)]
    fn end_instant(&mut self, run: &mut ActiveRun) -> bool {
        self.is_observing = true;
        let flow = run.observer.instant_ended(run.state.cx.now);
        self.is_observing = false;
        std::mem::take(&mut run.state.cx.stopped) || flow.is_break()
    }

    /// Notes the atomics that time out in an instant that has had too many steps. When it has seen
    /// enough, it fails the run and returns true.
    #[cold]
    fn watch_loop(&mut self, state: &mut RunState) -> bool {
        if self.steps == self.loop_suspected_at {
            self.loop_members.clear();
        }
        self.loop_members.extend(state.cx.recent.timed_out());
        if self.steps < self.loop_suspected_at + LOOP_STEPS_WATCHED {
            return false;
        }
        fail_in_loop(self.loop_members.iter().copied().collect(), state);
        true
    }
}

/// Fails the run for a zero-time loop through `members`, which time out in that order.
fn fail_in_loop(mut members: Vec<u32>, state: &mut RunState) {
    // The loop is named from the member that is first in the model, so that the message does not
    // depend on where in the loop the watching began.
    let first = (0..members.len()).min_by_key(|&place| members[place]);
    members.rotate_left(first.unwrap_or(0));
    let path = |atomic: &u32| state.cx.path_of(*atomic);
    let mut names: Vec<_> = members.iter().take(MAX_NAMED).map(path).collect();
    if members.len() > MAX_NAMED {
        names.push("…".to_owned());
    }
    names.extend(members.first().map(path));
    let message = format!("a zero-time loop keeps time from passing: {}", names.join(" -> "));
    let problem = Problem::new(message).help("give one of them a delay, or a way out");
    state.cx.atomic = members.first().copied().unwrap_or(NONE);
    state.cx.abort(FailureKind::ZeroTimeLoop, problem.into());
}

impl TransitionLimit {
    fn new(state: &RunState, until: Time, steps: u64) -> Self {
        let limits = &state.cx.setup.limits;
        let has_no_end = until.is_never() && steps == ALL_STEPS;
        let without_end = state.cx.recent.count().saturating_add(limits.transitions_without_end);
        let is_for_lack_of_end = has_no_end && without_end < limits.transitions;
        let max = if is_for_lack_of_end { without_end } else { limits.transitions };
        Self { max, is_for_lack_of_end }
    }

    #[cold]
    fn fail(self, state: &mut RunState) {
        let message = format!("the run was still going after {} transitions", self.max);
        let help = match self.is_for_lack_of_end {
            true => "give it an end with `until`",
            false => "that is the limit",
        };
        state.cx.atomic = NONE;
        state.cx.abort(FailureKind::Limit, Problem::new(message).help(help).into());
    }
}
