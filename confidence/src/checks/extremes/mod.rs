//! `extremes`: the frame's invariants at the ends of every range, under every kind of input.

mod corners;
mod loads;
mod rig;

use devs_core::{Error, Problem, Settings};
use devs_lang::toml::{Located, Table};

use super::invariant::Invariant;
use super::measured::Varied;
use super::temporal::Temporal;
use crate::Technique;
use crate::check::{Check, Context, Finding, Job, Setup};
use crate::stress::{self, Claim, Claims, Search};
use corners::Corners;
use rig::Rig;

/// The model runs, and keeps its invariants, at the corners and edges of its parameter ranges.
#[derive(Clone, Debug)]
pub(crate) struct Extremes {
    setup: Setup,
    vary: Vec<Varied>,
    boundaries: Vec<Varied>,
    checks: Option<Vec<Located<String>>>,
    holds: Vec<Claim>,
    flood: usize,
    strength: usize,
}

impl Check for Extremes {
    const KIND: &str = "extremes";
    const SUMMARY: &str = "The invariants hold at the ends of every range, under extreme inputs.";
    const TECHNIQUES: &[Technique] = &[Technique::EXTREME_CONDITIONS, Technique::DEGENERATE_TESTS];

    fn read(table: &Table) -> Option<Self> {
        let whole = |key, range, usual| {
            table.get(key).and_then(|it| it.whole_in(range)).unwrap_or(usual) as usize
        };
        Some(Self {
            setup: Setup::read(table),
            vary: Varied::read_all(table, "vary"),
            boundaries: Varied::read_all(table, "boundaries"),
            checks: table.optional("checks"),
            flood: whole("flood", 100..=1_000_000, 200),
            strength: whole("strength", 2..=6, 2),
            holds: table.get("holds").map_or(Some(Vec::new()), |item| Claim::read_all(&item))?,
        })
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let (subject, sources) = (cx.subject()?, self.sources(cx)?);
        let model = subject.model()?;
        subject.refuse_slips(self.holds.iter().map(|claim| &claim.expr))?;
        for varied in &self.vary {
            for (value, location) in &varied.values {
                let mut settings = Settings::new();
                settings.set(&varied.name, value, location.clone());
                subject.with(&settings).verify()?;
            }
        }
        let mut corners = Corners::of(&model, &self.vary, cx.own_settings(), &cx.trial.flags())?;
        let is_alone = cx.trial.is_one_setting();
        if is_alone {
            corners = corners.none();
        }
        let (design, is_complete) = corners.design(self.strength)?;
        let mut scenario = self.setup.scenario(cx);
        let lent = || sources.iter().map(|source| source.search());
        scenario.until =
            scenario.until.or_else(|| lent().find_map(|it| it.setup.scenario.until.clone()));
        let mut usual = stress::messages(subject.prepare(&scenario)?.inputs());
        for search in lent() {
            if usual.is_empty() {
                usual = search.prepare(cx, Claims::default())?.inputs(0)?;
            }
        }
        let loads = loads::all(&model, &usual, &self.boundaries, self.flood)?;
        let lacks_inputs = usual.is_empty() && model.root().inputs().any(|it| !it.spec().optional);
        let rig = Rig { check: self, subject, sources, scenario, corners, loads, lacks_inputs };
        subject.prepare(&rig.claims(subject)?.watched_in(rig.scenario.clone()))?;
        Ok(Job::new(move || {
            let finding = rig.finding(cx, &design, is_complete)?;
            Ok(match is_alone && !finding.outcome.is_fault() {
                true => Finding::inconclusive(
                    "nothing fails at this setting; with --only and --set, no other is run",
                ),
                false => finding,
            })
        }))
    }

    fn setup(&self) -> Option<&Setup> {
        Some(&self.setup)
    }
}

/// Another check, whose claims are to hold at the extremes too.
#[derive(Clone, Copy)]
enum Source<'a> {
    Invariant(&'a Invariant),
    Temporal(&'a Temporal),
}

impl<'a> Source<'a> {
    fn search(self) -> &'a Search {
        match self {
            Self::Invariant(check) => &check.search,
            Self::Temporal(check) => &check.search,
        }
    }
}

impl Extremes {
    fn sources<'a>(&self, cx: &'a Context) -> Result<Vec<Source<'a>>, Error> {
        let invariants = cx.others().map(|(id, check)| (id, Source::Invariant(check)));
        let Some(named) = &self.checks else {
            // An invariant with settings of its own is claimed for those alone.
            let general =
                invariants.filter(|(id, _)| cx.aims_alike(id) && cx.settings_of(id).is_empty());
            return Ok(general.map(|(_, source)| source).collect());
        };
        let properties = cx.others::<Temporal>().filter(|(_, check)| check.is_of_every_run());
        let all = invariants.chain(properties.map(|(id, check)| (id, Source::Temporal(check))));
        let all: Vec<_> = all.filter(|(id, _)| cx.aims_alike(id)).collect();
        let find = |name: &Located<String>| {
            let what = "invariant or temporal check of this model";
            let unknown = || {
                Problem::unknown(what, name, all.iter().map(|it| it.0)).at(name.location.clone())
            };
            Ok(all.iter().find(|(id, _)| *id == name.value).ok_or_else(unknown)?.1)
        };
        named.iter().map(find).collect()
    }
}
