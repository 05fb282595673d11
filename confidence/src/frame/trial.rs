//! One use of a frame: prepare every check, run them in parallel, score.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, fs};

use devs_core::{Error, Settings, Value};
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::{Frame, audit, rules};
use crate::check::{Context, Finding, Job, Outcome};
use crate::run::{Exercise, Subject, settings};
use crate::score::{self, Verdict};
use crate::{CheckResult, Conditions, Named, Validation, plan, words};

/// A frame, with what is to be different this time. Made by [`Frame::trial`].
///
/// ```no_run
/// use devs_confidence::{Frame, check::Kinds};
///
/// let frame = Frame::open("frame.toml", &devs_models::registry(), &Kinds::default())?;
/// let validation = frame.trial().set("tellers", 3).seed(7).validate()?;
/// println!("mc is {:.2}", validation.card.scores.mc);
/// # Ok::<(), devs_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Trial<'a> {
    pub(crate) frame: &'a Frame,
    substitute: Option<Subject>,
    /// As `--set` spells them, for the commands that repeat a check. Not every value reads back.
    set: Vec<(String, String)>,
    values: Settings,
    seed: Option<u64>,
    only: Vec<String>,
    pub(crate) accepting: bool,
    pub(crate) attestations: crate::attest::Opened,
    pub(super) progress: Option<&'a (dyn Fn(usize, usize) + Sync)>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(frame: &'a Frame) -> Self {
        let (substitute, set, values, seed, only, attestations) = Default::default();
        Self {
            frame,
            substitute,
            set,
            values,
            seed,
            only,
            accepting: false,
            attestations,
            progress: None,
        }
    }

    /// Tests another model, exactly as given, in place of the frame's. Declared outcomes go stale.
    #[must_use]
    pub fn model(self, subject: impl Into<Subject>) -> Self {
        Self { substitute: Some(subject.into()), ..self }
    }

    /// Tests the model of this name or file, with the frame's `set`, in place of the frame's.
    #[doc(hidden)]
    pub fn model_named(self, name: &str) -> Result<Self, Error> {
        let subject = Subject::named(name, &self.frame.registry)?;
        Ok(match &self.frame.subject {
            Some(own) => self.model(subject.with(own.settings())),
            None => self.model(subject),
        })
    }

    /// Like [`model_named`](Self::model_named), but naming the frame's own model changes nothing,
    /// so that it keeps the outcomes that were declared for it.
    #[doc(hidden)]
    pub fn competitor(self, name: &str) -> Result<Self, Error> {
        let folder = self.frame.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let is_own = |own: &str| match fs::canonicalize(name) {
            _ if self.frame.registry.get(name).is_ok() => own == name,
            Ok(file) => fs::canonicalize(folder.join(own)).is_ok_and(|own| own == file),
            Err(_) => false,
        };
        match &self.frame.subject {
            Some(own) if is_own(own.name()) => Ok(self),
            _ => self.model_named(name),
        }
    }

    /// Sets a parameter. A check's own `set` beats it. Declared outcomes go stale.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        self.set.extend(settings::shown(&Settings::new().with(name, &value)));
        Self { values: self.values.with(name, value), ..self }
    }

    /// As [`set`](Self::set), with the value as `--set` spells it.
    #[doc(hidden)]
    #[must_use]
    pub fn set_text(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        let (name, text) = (name.into(), value.into());
        self.values = self.values.with(&name, settings::parse_value(&text));
        self.set.push((name, text));
        self
    }

    /// Beats the frame's seed.
    #[must_use]
    pub fn seed(self, seed: impl Into<Option<u64>>) -> Self {
        Self { seed: seed.into(), ..self }
    }

    /// Runs just these checks, if any are named, and skips the target. The rest stay pending.
    #[must_use]
    pub fn only(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.only.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Lets the checks that compare with a stored file update it.
    #[must_use]
    pub fn accept(self, accepting: bool) -> Self {
        Self { accepting, ..self }
    }

    /// Calls `progress` with the number of checks done, and the total.
    #[must_use]
    pub fn progress(self, progress: &'a (dyn Fn(usize, usize) + Sync)) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Runs the checks and scores the model.
    ///
    /// Fails, before anything runs, if the input is at fault; or later if the surroundings are.
    pub fn validate(&self) -> Result<Validation, Error> {
        self.validate_by(|jobs| {
            let (done, total) = (AtomicUsize::new(0), jobs.len());
            let report = |done| self.progress.inspect(|progress| progress(done, total));
            report(0);
            let run = |(_, job): (&str, Job)| {
                let finding = job.run();
                report(done.fetch_add(1, Ordering::Relaxed) + 1);
                finding
            };
            jobs.into_par_iter().with_max_len(1).map(run).collect::<Vec<_>>().into_iter().collect()
        })
    }

    /// Like [`validate`](Self::validate), but `execute` gets the findings, one for each prepared
    /// job and in order. It may drop a job and ask another machine for [`finding`](Self::finding).
    pub(super) fn validate_by(
        &self,
        execute: impl FnOnce(Vec<(&str, Job)>) -> Result<Vec<Finding>, Error>,
    ) -> Result<Validation, Error> {
        let contexts = self.contexts()?;
        let mut findings = execute(prepare(&contexts)?)?;
        super::reuse::flag(&contexts, &mut findings)?;
        let mut found: IndexMap<_, _> = contexts
            .iter()
            .zip(findings)
            .map(|(cx, it)| (cx.id(), (it, cx.datasets_read())))
            .collect();
        let result = |id: &String| {
            let not_run = || (Finding::new(Outcome::Pending, "not run"), Vec::new());
            let (finding, datasets) = found.swap_remove(id.as_str()).unwrap_or_else(not_run);
            (id.clone(), self.result(id, finding.settled(), datasets))
        };
        let mut validation = self.scored(self.frame.checks.keys().map(result).collect());
        // What was skipped or assumed in reading a file is said once, however many checks read it.
        let notes: IndexSet<_> = contexts.iter().flat_map(Context::data_notes).collect();
        validation.warnings.splice(..0, notes);
        Ok(validation)
    }

    /// Finds every fault in the input, and runs nothing.
    pub fn verify(&self) -> Result<(), Error> {
        prepare(&self.contexts()?).map(drop)
    }

    /// Runs one check.
    pub fn finding(&self, id: &str) -> Result<Finding, Error> {
        self.context(id)?.prepare()?.run()
    }

    /// The model under test, with the settings of the frame and of this trial.
    #[doc(hidden)]
    pub fn subject(&self) -> Option<Subject> {
        let subject = self.substitute.as_ref().or(self.frame.subject.as_ref())?;
        Some(subject.with(&self.values))
    }

    pub(crate) fn context(&self, id: &str) -> Result<Context<'_>, Error> {
        self.frame.entry(id)?;
        Ok(Context::new(self, self.frame.checks.get_index_of(id).unwrap_or_default()))
    }

    pub(crate) fn is_another_model(&self) -> bool {
        self.substitute.is_some() || !self.set.is_empty()
    }

    /// What `--set` sets.
    pub(crate) fn flags(&self) -> Settings {
        self.values.clone()
    }

    /// Whether this is a command as [`repeating`](Self::repeating) gives it.
    pub(crate) fn is_one_setting(&self) -> bool {
        self.only.len() == 1 && !self.set.is_empty()
    }

    /// The command that runs one check under further settings.
    pub(crate) fn repeating(&self, id: &str, settings: &Settings) -> Option<String> {
        let mut trial = self.clone();
        trial.set.extend(settings::shown(settings));
        trial.command("validate", &[&flag("only", id)])
    }

    pub(crate) fn chosen_seed(&self) -> u64 {
        self.seed.unwrap_or(self.frame.seed)
    }

    /// The faults that show when the checks meet the model.
    pub(super) fn prepare_only(&self) -> Result<(), Error> {
        let contexts: Vec<_> =
            (0..self.frame.checks.len()).map(|at| Context::new(self, at)).collect();
        prepare(&contexts).map(drop)
    }

    fn contexts(&self) -> Result<Vec<Context<'_>>, Error> {
        let mut problems = rules::faults(self.frame, &[]);
        problems.extend(self.only.iter().filter_map(|id| self.frame.entry(id).err()));
        problems.extend(self.subject().and_then(|it| it.verify().err()).into_iter().flatten());
        Error::check(problems)?;
        let ids = self.frame.checks.keys().enumerate();
        let chosen = ids.filter(|(_, id)| self.only.is_empty() || self.only.contains(id));
        Ok(chosen.map(|(index, _)| Context::new(self, index)).collect())
    }

    fn result(&self, id: &str, finding: Finding, datasets: Vec<String>) -> CheckResult {
        let entry = &self.frame.checks[id];
        let seed = self.seed.map_or(String::new(), |seed| format!(" --seed {seed}"));
        CheckResult {
            kind: entry.check.kind().name.to_owned(),
            basis: entry.basis(),
            finding,
            known: entry.known.clone(),
            cost: entry.cost,
            carries_score: self.frame.carries_score(id),
            false_alarm_rate: self.frame.false_alarm_rate_of(entry),
            datasets,
            command: self.command("validate", &[&flag("only", id)]).map(|line| line + &seed),
        }
    }

    /// The command line `devs NAME FRAME ARGUMENTS…`, with the flags that give this trial's model.
    pub(crate) fn command(&self, name: &str, arguments: &[&str]) -> Option<String> {
        let file = words::shell_quoted(&self.frame.file.as_ref()?.display().to_string());
        let mut line = vec!["devs".to_owned(), name.to_owned(), file];
        line.extend(arguments.iter().map(|argument| (*argument).to_owned()));
        line.extend(self.substitute.iter().map(|subject| flag("model", subject.name())));
        line.extend(self.set.iter().map(|(name, value)| flag("set", &format!("{name}={value}"))));
        Some(line.join(" "))
    }

    fn scored(&self, mut checks: Named<CheckResult>) -> Validation {
        let used =
            checks.0.values_mut().flat_map(|it| std::mem::take(&mut it.finding.used)).collect();
        let model = self.subject().filter(|_| self.only.is_empty()).and_then(|it| it.model().ok());
        let frame = self.frame;
        let mut card = score::score(&frame.rubric, |id| {
            let CheckResult { finding, basis, .. } = &checks[id];
            Verdict { outcome: finding.outcome, share: finding.share, basis: *basis }
        });
        card.target = card.target.filter(|_| self.only.is_empty());
        let subject = self.subject();
        let mut warnings = [score::warnings(&card), audit::warnings(frame, &checks)].concat();
        if subject.is_none() && !self.set.is_empty() {
            warnings.push("the frame has no model, so --set sets nothing".to_owned());
        }
        let mut validation = Validation {
            format: 1,
            name: frame.name.clone(),
            purpose: frame.purpose.clone(),
            accepted: card.target.is_none_or(|it| it.met)
                && !checks.values().any(|it| it.is_fault()),
            conditions: Conditions {
                frame: frame.file.as_ref().map(|file| file.display().to_string()),
                only: self.only.clone(),
                ..Conditions::of(subject.as_ref(), self.chosen_seed())
            },
            card,

            false_alarm_rate: frame.summed_false_alarm_rate(),
            checks,
            warnings,
            exercise: model.and_then(|model| Exercise::of(&model, &used)),
            next_steps: Vec::new(),
            baseline: None,
            sensitivity: None,
        };
        if self.only.is_empty() {
            validation.next_steps = plan::next_steps(&validation);
        }
        validation
    }
}

impl fmt::Debug for Trial<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut trial = f.debug_struct("Trial");
        trial.field("frame", self.frame).field("set", &self.set).field("only", &self.only);
        trial.field("seed", &self.chosen_seed()).finish_non_exhaustive()
    }
}

/// Every check's job, or the faults of them all.
fn prepare<'c>(contexts: &'c [Context<'_>]) -> Result<Vec<(&'c str, Job<'c>)>, Error> {
    let (mut jobs, mut problems) = (Vec::new(), Vec::new());
    for cx in contexts {
        match cx.prepare() {
            Ok(job) => {
                problems.extend(rules::misplaced_data_evidence(cx));
                jobs.push((cx.id(), job));
            }
            Err(error) => problems.extend(error),
        }
    }
    Error::check(problems).map(|()| jobs)
}

fn flag(name: &str, value: &str) -> String {
    let joint = if value.starts_with('-') { '=' } else { ' ' };
    format!("--{name}{joint}{}", words::shell_quoted(value))
}
