//! The loop that moves time on, for either engine, and the guards against runs that never end.

use indexmap::IndexSet;

use super::Ending;
use super::inputs::Inputs;
use crate::engine::{Populations, Scheduler, World};
use crate::failure::FailureKind;
use crate::simulator::Plan;
use crate::{NONE, Observer, Problem, Time};

/// For so many steps before the limit of an instant, we note who acts, to name the cycle.
const STEPS_NOTED: u64 = 1_000;
const MOST_NAMED: usize = 12;

pub(super) struct Run<'a> {
    pub(super) plan: &'a Plan,
    pub(super) world: &'a mut World,
    pub(super) populations: &'a mut Populations,
    pub(super) observer: &'a mut dyn Observer,
}

pub(super) struct Clock {
    pub(super) inputs: Inputs,
    pub(super) steps: u64,
    /// A panic while this is set is the observer's, not the model's.
    pub(super) is_observing: bool,
    /// Whether the observer has yet to hear that this instant has ended.
    is_open: bool,
    /// The step from which this instant looks like a loop, and how far ahead that is set.
    suspect_from: u64,
    patience: u64,
    cycle: IndexSet<u32>,
}

impl Clock {
    pub(super) fn new(plan: &Plan) -> Self {
        let allowed = plan.limits.steps_per_instant;
        let patience = allowed.saturating_add(10 * plan.model.atomics().len() as u64);
        Self {
            inputs: Inputs::default(),
            steps: 0,
            is_observing: false,
            is_open: true,
            suspect_from: patience,
            patience,
            cycle: IndexSet::new(),
        }
    }

    /// Takes at most `steps` steps, none after `until`. A failure is left in the context.
    pub(super) fn advance(
        &mut self,
        scheduler: &mut impl Scheduler,
        run: &mut Run,
        until: Time,
        steps: u64,
    ) -> Ending {
        let limits = run.plan.limits;
        let is_endless = until.is_never() && steps == u64::MAX;
        let most = limits.transitions.min(match is_endless {
            true => run.world.cx.recent.count().saturating_add(limits.transitions_without_end),
            false => u64::MAX,
        });
        let last_step = self.steps.saturating_add(steps);
        let can_cruise = steps == u64::MAX && !run.observer.needs_instants();
        // Among zero delays, trying to cruise would only cost time.
        let mut has_moved = true;
        loop {
            if can_cruise && has_moved {
                self.cruise(scheduler, run, until, most);
            }
            self.tell_events(run);
            if run.world.cx.failure.is_some() {
                return Ending::Stopped;
            }
            let input_time = self.inputs.next_time();
            let next = scheduler.next_time(run.world).min(input_time);
            has_moved = next != run.world.cx.now;
            if has_moved {
                if std::mem::take(&mut self.is_open) && self.end_instant(run) {
                    return Ending::Stopped;
                }
                if next > until || next.is_never() || self.steps == last_step {
                    if !until.is_never() && until > run.world.cx.now {
                        self.move_to(until, run.world);
                    }
                    return if next.is_never() { Ending::Quiet } else { Ending::Reached };
                }
                if run.world.cx.recent.count() > most {
                    return give_up(run.world, most, is_endless && most < limits.transitions);
                }
                self.move_to(next, run.world);
            } else if next > until || self.steps == last_step {
                return Ending::Reached;
            } else if self.steps >= self.suspect_from && self.note_cycle(run) {
                return Ending::Stopped;
            }
            if input_time == next {
                self.inputs.arrive(run.world);
            }
            scheduler.step(run.plan, run.world, run.populations, &self.inputs.arrived);
            self.inputs.arrived.clear();
            run.world.tidy();
            self.steps += 1;
            self.is_open = true;
        }
    }

    /// Takes steps for as long as they are of the usual kind: at a new instant, with no input from
    /// outside and no limit near. It does just what `advance` would, with fewer tests.
    #[inline(never)]
    fn cruise(&mut self, scheduler: &mut impl Scheduler, run: &mut Run, until: Time, most: u64) {
        let end = self.inputs.next_time().min(until);
        let mut steps = 0;
        loop {
            if run.world.cx.has_news {
                if run.world.cx.failure.is_some() || run.world.cx.stopped {
                    break;
                }
                self.tell_events(run);
                run.world.cx.has_news = false;
            }
            let next = scheduler.next_time(run.world);
            if next == run.world.cx.now || next >= end || run.world.cx.recent.count() > most {
                break;
            }
            run.world.cx.now = next;
            scheduler.step(run.plan, run.world, run.populations, &[]);
            run.world.tidy();
            steps += 1;
        }
        if steps > 0 {
            self.steps += steps;
            self.suspect_from = (self.steps - 1).saturating_add(self.patience);
            self.is_open = true;
        }
    }

    #[inline(always)]
    fn move_to(&mut self, time: Time, world: &mut World) {
        world.cx.now = time;
        self.suspect_from = self.steps.saturating_add(self.patience);
    }

    #[inline(always)]
    fn tell_events(&mut self, run: &mut Run) {
        if !run.world.cx.events.is_empty() {
            self.tell_all(run);
        }
    }

    fn tell_all(&mut self, run: &mut Run) {
        self.is_observing = true;
        run.world.cx.events.iter().for_each(|event| run.observer.event(event));
        run.world.cx.events.clear();
        self.is_observing = false;
    }

    /// Returns whether the run is to stop.
    #[inline(always)]
    fn end_instant(&mut self, run: &mut Run) -> bool {
        self.is_observing = true;
        let flow = run.observer.instant_ended(run.world.cx.now);
        self.is_observing = false;
        std::mem::take(&mut run.world.cx.stopped) || flow.is_break()
    }

    /// Returns whether it has ended the run.
    #[cold]
    fn note_cycle(&mut self, run: &mut Run) -> bool {
        let cx = &mut run.world.cx;
        if self.steps == self.suspect_from {
            self.cycle.clear();
        }
        self.cycle.extend(cx.recent.timed_out());
        if self.steps < self.suspect_from + STEPS_NOTED {
            return false;
        }
        let first = self.cycle.iter().enumerate().min_by_key(|(_, atomic)| **atomic);
        let mut cycle: Vec<_> = self.cycle.iter().copied().collect();
        cycle.rotate_left(first.map_or(0, |(place, _)| place));
        let parts = run.plan.model.parts();
        let path = |atomic: &u32| parts.component(parts.atomics[*atomic as usize]).path();
        let mut names: Vec<_> = cycle.iter().take(MOST_NAMED).map(path).collect();
        names.extend((cycle.len() > MOST_NAMED).then(|| "…".to_owned()));
        names.extend(cycle.first().map(path));
        let message = format!("a zero-time loop keeps time from passing: {}", names.join(" -> "));
        let problem = Problem::new(message).help("give one of them a delay, or a way out");
        cx.atomic = cycle.first().copied().unwrap_or(NONE);
        cx.abort(FailureKind::ZeroTimeLoop, problem.into());
        true
    }
}

#[cold]
fn give_up(world: &mut World, most: u64, needs_an_end: bool) -> Ending {
    let problem = Problem::new(format!("the run was still going after {most} transitions"));
    let help = if needs_an_end { "give it an end with `until`" } else { "that is the limit" };
    world.cx.atomic = NONE;
    world.cx.abort(FailureKind::Limit, problem.help(help).into());
    Ending::Stopped
}
