//! The plan of slots and summaries that measures and conditions are compiled to.

use std::collections::HashMap;

use devs_core::{Time, TimeGrid};

use super::cells::CellField;
use super::groups::GroupKey;
use super::members::Reduction;
use super::statistic::SummaryFunction;
use super::switches::Switch;
use crate::expr::{Expr, Formula};

// The first slots of every plan hold `now`, `duration()` and the end of the warm-up.
pub(super) const NOW: usize = 0;
pub(super) const DURATION: usize = 1;
pub(super) const START: usize = 2;
/// The name of the slot [`START`], which no user can write.
pub(super) const START_NAME: &str = "(start)";

/// What to keep and work out during a run. All runs of a model share one plan.
#[derive(Debug, Default)]
pub(super) struct MeasurePlan {
    pub(super) slots: Vec<Slot>,
    /// The slots of the sources from `first_source` on. A large model has thousands of plans, each
    /// of which reads a few neighbouring sources.
    slot_of: Vec<Option<usize>>,
    first_source: usize,
    pub(super) summaries: Vec<SummaryCall>,
    pub(super) picks: Vec<GroupPick>,
    /// The summaries of levels that change with time, each with what makes it change.
    pub(super) switches: Vec<(usize, Vec<Switch>)>,
    pub(super) reductions: Vec<Reduction>,
    /// The single cells that are read, each with its slot.
    pub(super) cells: Vec<(CellField, usize)>,
    /// By source, what reads it together with many others.
    pub(super) shared: HashMap<usize, Vec<SharedReader>>,
    /// The round instants of the model, if they do not fit its ticks.
    pub(super) grid: Option<TimeGrid>,
    pub(super) reads_now: bool,
    /// The summaries `at(level, t)` that are taken only once, as time passes `t`. They are sorted by `t`.
    pub(super) snapshots: Vec<(Time, usize)>,
    /// Whether each summary takes the numbers of one source as they are, or is a snapshot.
    pub(super) is_plain: bool,
    pub(super) warnings: Vec<String>,
}

impl MeasurePlan {
    #[inline]
    pub(super) fn slot_of(&self, source: usize) -> Option<usize> {
        *self.slot_of.get(source.wrapping_sub(self.first_source))?
    }

    /// Finds the work that a run can spare itself if it is summed up only at its end.
    pub(super) fn with_shortcuts(mut self) -> Self {
        for (index, summary) in self.summaries.iter().enumerate() {
            if let SummaryFunction::At(instant) = summary.function
                && summary.is_level
                && summary.when.is_none()
                && summary.grouping.is_none()
                && !summary.formula.reads(NOW)
            {
                self.snapshots.push((instant, index));
                for slot in summary.formula.slots_read() {
                    self.slots[*slot].feeds.retain(|fed| *fed != index);
                }
            }
        }
        self.snapshots.sort_unstable();
        let mut fed = self.slots.iter().flat_map(|slot| &slot.feeds);
        self.is_plain = self.shared.is_empty()
            && self.cells.is_empty()
            && !self.reads_now
            && fed.all(|summary| self.summaries[*summary].plain.is_some());
        self
    }

    /// The number of each source that is read, with each slot that it changes.
    pub(super) fn sources(&self) -> impl Iterator<Item = (usize, usize)> {
        let slot_of = |reader: &SharedReader| match *reader {
            SharedReader::Counter(slot) | SharedReader::Pool(slot) => slot,
            SharedReader::Member { reduction, .. } | SharedReader::Layer { reduction, .. } => {
                self.reductions[reduction].slot
            }
            SharedReader::Cell(index) => self.cells[index].1,
        };
        let shared = self.shared.iter().flat_map(move |(source, readers)| {
            readers.iter().map(move |reader| (*source, slot_of(reader)))
        });
        (self.first_source..)
            .zip(&self.slot_of)
            .filter_map(|(source, slot)| Some((source, (*slot)?)))
            .chain(shared)
    }

    /// The slots that take each value of `source` as it is.
    pub(super) fn slots_of(&self, source: usize) -> impl Iterator<Item = usize> {
        let pools =
            self.shared.get(&source).into_iter().flatten().filter_map(|reader| match reader {
                SharedReader::Pool(slot) => Some(*slot),
                _ => None,
            });
        self.slot_of(source).into_iter().chain(pools)
    }

    pub(super) fn bind(&mut self, source: usize, slot: usize) {
        let first = if self.slot_of.is_empty() { source } else { self.first_source };
        self.slot_of.splice(..0, (source..first).map(|_| None));
        self.first_source = first.min(source);
        let index = source - self.first_source;
        self.slot_of.resize(self.slot_of.len().max(index + 1), None);
        self.slot_of[index] = Some(slot);
    }
}

/// What reads many sources as one.
#[derive(Clone, Copy, Debug)]
pub(super) enum SharedReader {
    /// This slot counts the events of them all.
    Counter(usize),
    /// This slot takes the events of them all.
    Pool(usize),
    /// The source is a field of a member in the reduction with this index.
    Member { reduction: usize, member: usize, field: usize },
    /// The source is a variable of a grid, which is a field of all members in this reduction.
    Layer { reduction: usize, field: usize },
    /// The source is a variable of a grid, of which this entry of `cells` reads one cell.
    Cell(usize),
}

/// Whether a slot holds the values of events, or a level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ObservationKind {
    Event,
    Level,
}

/// A value that formulas read: a clock, an observation or a summary's result.
#[derive(Debug, Default)]
pub(super) struct Slot {
    /// As it is written.
    pub(super) name: String,
    /// It is `None` unless the slot holds what is observed.
    pub(super) observes: Option<ObservationKind>,
    /// Whether it holds the result of a summary or of a reduction, which may be that there is none.
    pub(super) is_result: bool,
    /// The summaries that take a value when this slot does.
    pub(super) feeds: Vec<usize>,
}

/// One call such as `mean(x)`.
#[derive(Debug)]
pub(super) struct SummaryCall {
    pub(super) function: SummaryFunction,
    pub(super) of: Expr,
    pub(super) formula: Formula,
    pub(super) when: Option<Formula>,
    pub(super) grouping: Option<Grouping>,
    /// Whether values are taken as they stand at the end of an instant, and not event by event.
    pub(super) is_level: bool,
    /// Whether it counts the times that a test is true.
    pub(super) skips_false: bool,
    /// The slot whose numbers it takes as they are. Most do, and so evaluate no formula.
    pub(super) plain: Option<usize>,
    pub(super) slot: usize,
}

/// The `by` of a summary.
#[derive(Debug)]
pub(super) struct Grouping {
    pub(super) key: Expr,
    pub(super) formula: Formula,
    /// For a rate whose groups are stretches of time, the summary that has the length of each.
    pub(super) duration: Option<usize>,
}

/// One group of a summary, with the slot for its result.
#[derive(Debug)]
pub(super) struct GroupPick {
    pub(super) summary: usize,
    pub(super) key: GroupKey,
    pub(super) slot: usize,
}
