//! What must be true of a run, and whether runs put that to the test.

use devs_core::{Error, Failure, FailureKind, Location};
use devs_lang::expr::{Expr, Kind, Operator};
use devs_lang::temporal::Verdict;
use devs_lang::toml::Item;

use crate::run::{Replication, RunError, Scenario};

/// An invariant or a temporal property.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) expr: Expr,
    /// What messages call it.
    name: String,
    /// A property that a run must have for the invariant to say anything, and its absence in words.
    needs: Option<(Expr, String)>,
}

impl Claim {
    pub(crate) fn new(expr: Expr) -> Self {
        let trigger = Self::trigger(&expr).cloned();
        let claim = Self { name: format!("`{expr}`"), expr, needs: None };
        match trigger {
            Some(it) => claim.needing(&it.to_string(), format!("`{it}` never occurred")),
            None => claim,
        }
    }

    /// The `a` of `a implies b` or of `not a or b`.
    pub(crate) fn trigger(condition: &Expr) -> Option<&Expr> {
        match &condition.kind {
            Kind::Binary(Operator::Implies, trigger, _) => Some(trigger),
            Kind::Binary(Operator::Or, a, _) if let Kind::Not(trigger) = &a.kind => Some(trigger),
            _ => None,
        }
    }

    pub(crate) fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    /// It says nothing unless `condition` is true at some time.
    pub(crate) fn needing(self, condition: &str, absence: String) -> Self {
        let property = Expr::parse(&format!("eventually({condition})")).ok();
        Self { needs: property.map(|property| (property, absence)), ..self }
    }

    /// Reads one expression or a list of them, and refuses those that are true as written.
    pub(crate) fn read_all(item: &Item) -> Option<Vec<Self>> {
        let read = |item: &Item| {
            let expr: Expr = item.read()?;
            item.accept(refuse_truism(&expr)).map(|()| Self::new(expr))
        };
        let claims: Vec<_> = item.one_or_many().iter().map(read).collect();
        if claims.is_empty() {
            return item.error("there is nothing here to test");
        }
        claims.into_iter().collect()
    }
}

/// The few forms that no model can make false.
fn refuse_truism(expr: &Expr) -> Result<(), Error> {
    if !is_truism(expr) {
        return Ok(());
    }
    Err(expr.problem(format!("`{expr}` is true of any model, so it tests nothing")).into())
}

fn is_truism(expr: &Expr) -> bool {
    let same = |a: &Expr, b: &Expr| a.to_string() == b.to_string();
    let denies = |a: &Expr, b: &Expr| matches!(&a.kind, Kind::Not(a) if same(a, b));
    match &expr.kind {
        Kind::Literal(value) => value.as_bool() == Some(true),
        Kind::Binary(Operator::And, a, b) => is_truism(a) && is_truism(b),
        Kind::Binary(Operator::Or, a, b) => {
            is_truism(a) || is_truism(b) || denies(a, b) || denies(b, a)
        }
        Kind::Binary(Operator::Implies, a, b) => is_truism(b) || same(a, b),
        Kind::Binary(Operator::Equal | Operator::LessOrEqual, a, b) => same(a, b),
        Kind::Binary(Operator::GreaterOrEqual, a, b) => {
            let is_count = a.as_call().is_some_and(|call| call.name == "count");
            same(a, b)
                || is_count && b.to_string() == "0"
                || a.as_name() == Some("now") && b.to_string() == "0"
        }
        Kind::Call(call) if ["always", "eventually"].contains(&&*call.name) => {
            call.arguments.first().is_some_and(is_truism)
        }
        _ => false,
    }
}

/// All that is claimed of some runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Claims {
    pub(crate) invariants: Vec<Claim>,
    pub(crate) properties: Vec<Claim>,
}

impl Claims {
    pub(crate) fn len(&self) -> usize {
        self.invariants.len() + self.properties.len()
    }

    /// `scenario`, with these claims watched.
    pub(crate) fn watched_in(&self, mut scenario: Scenario) -> Scenario {
        let expr = |claim: &Claim| claim.expr.clone();
        let needs =
            self.invariants.iter().filter_map(|claim| Some(claim.needs.as_ref()?.0.clone()));
        scenario.invariants = self.invariants.iter().map(expr).collect();
        scenario.properties = self.properties.iter().map(expr).chain(needs).collect();
        scenario
    }

    /// A run that kept every claim, or else the first that it did not keep.
    pub(crate) fn judge(
        &self,
        run: Result<Replication, RunError>,
    ) -> Result<Result<Replication, Breach>, RunError> {
        match run {
            Ok(run) => Ok(self.breach(&run).map_or(Ok(run), Err)),
            Err(RunError::Broke(failure)) => Ok(Err(Breach::of_failure(&failure))),
            Err(error) => Err(error),
        }
    }

    pub(crate) fn breach(&self, run: &Replication) -> Option<Breach> {
        let breach = |claim: &Claim, time, message| Breach {
            cause: Cause::Claim(claim.name.clone()),
            time,
            message,
            details: Vec::new(),
        };
        let invariants =
            self.invariants.iter().zip(&run.invariants).filter_map(|(claim, watched)| {
                let violation = watched.violation.as_ref()?;
                let readings =
                    violation.readings.iter().map(|(name, value)| format!("{name} = {value}"));
                let readings = readings.take(12).collect::<Vec<_>>().join(", ");
                let message =
                    format!("{} fails at {}, where {readings}", claim.name, violation.time);
                Some(breach(claim, violation.time, message))
            });
        let properties =
            self.properties.iter().zip(&run.properties).filter_map(|(claim, judged)| {
                let Verdict::Violated(fault) = &judged.verdict else { return None };
                let details = vec![format!("The property is {}.", claim.name)];
                Some(Breach { details, ..breach(claim, fault.time, fault.reason.clone()) })
            });
        invariants.chain(properties).next()
    }
}

/// A claim that a run did not keep, or the run's own breaking.
#[derive(Clone, Debug)]
pub(crate) struct Breach {
    /// A simpler run counts only if it has the same cause.
    pub(crate) cause: Cause,
    pub(crate) time: f64,
    pub(crate) message: String,
    pub(crate) details: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    Claim(String),
    Broke(FailureKind, Option<String>),
    /// The model cannot be built, or a claim cannot be worked out.
    Refused,
}

impl Breach {
    fn of_failure(failure: &Failure) -> Self {
        let cause = Cause::Broke(failure.kind(), failure.component().map(str::to_owned));
        let own = Self::of_error(failure.cause());
        let message = format!("{}: {}", failure.headline(), own.message);
        Self { cause, time: failure.time().units(), message, ..own }
    }

    pub(crate) fn of_error(error: &Error) -> Self {
        let first = error.problems().first();
        let place =
            first.and_then(|it| it.location.as_ref()).map(|it: &Location| format!("See {it}."));
        let help = first.and_then(|it| it.help.as_ref()).map(|help| format!("Help: {help}"));
        let message = first.map(|it| it.message.clone()).unwrap_or_default();
        Self {
            cause: Cause::Refused,
            time: 0.0,
            message,
            details: place.into_iter().chain(help).collect(),
        }
    }

    /// Whether a claim was found false, as against the run breaking.
    pub(crate) fn is_of_a_claim(&self) -> bool {
        matches!(self.cause, Cause::Claim(_))
    }

    pub(crate) fn is_endless(&self) -> bool {
        matches!(self.cause, Cause::Broke(FailureKind::Limit, _))
    }
}

/// How far runs without a breach put the claims to the test.
pub(crate) struct Tested<'a> {
    claims: &'a Claims,
    pub(crate) runs: usize,
    transitions: u64,
    /// Whether nothing tells how much the model did, as with another simulator and no invariant.
    pub(super) is_uncounted: bool,
    /// The tests in properties that have had no value in any run.
    unobserved: Option<Vec<String>>,
    /// For each invariant, the instants at which it held, and whether it ever had a say.
    held: Vec<(u64, bool)>,
    /// Each trigger of each property, with how often it occurred.
    pub(crate) triggers: Vec<Vec<(String, u64)>>,
    open: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Tested<'a> {
    pub(crate) fn new(claims: &'a Claims) -> Self {
        Self {
            claims,
            runs: 0,
            transitions: 0,
            is_uncounted: false,
            unobserved: None,
            held: vec![(0, false); claims.invariants.len()],
            triggers: vec![Vec::new(); claims.properties.len()],
            open: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, run: &Replication) {
        self.runs += 1;
        // Another simulator does not count its transitions.
        self.transitions += run
            .transitions
            .total()
            .max(run.invariants.first().map_or(0, |it| it.held.saturating_sub(1)));
        let (own, needs) =
            run.properties.split_at(self.claims.properties.len().min(run.properties.len()));
        let mut needs = needs.iter();
        for ((claim, watched), held) in
            self.claims.invariants.iter().zip(&run.invariants).zip(&mut self.held)
        {
            let need = claim.needs.as_ref().and_then(|_| needs.next());
            held.0 += watched.held;
            held.1 |=
                need.is_none_or(|it| matches!(it.verdict, Verdict::Holds | Verdict::Untriggered));
        }
        for (judged, totals) in own.iter().zip(&mut self.triggers) {
            totals.resize(totals.len().max(judged.triggers.len()), Default::default());
            for (trigger, total) in judged.triggers.iter().zip(totals) {
                *total = (trigger.condition.clone(), total.1 + trigger.count);
            }
        }
        let unobserved = || own.iter().flat_map(|judged| &judged.unobserved);
        let so_far = self.unobserved.get_or_insert_with(|| unobserved().cloned().collect());
        so_far.retain(|test| unobserved().any(|it| it == test));
        self.open.extend(own.iter().find_map(|judged| match &judged.verdict {
            Verdict::Open(fault) => Some(fault.reason.clone()),
            _ => None,
        }));
        for warning in &run.warnings {
            if !self.warnings.contains(warning) && self.warnings.len() < 5 {
                self.warnings.push(warning.clone());
            }
        }
    }

    /// The instants at which the least tested invariant held.
    pub(crate) fn instants(&self) -> u64 {
        self.held.iter().map(|held| held.0).min().unwrap_or(0)
    }

    /// Why no claim was really tested, or one of them was not.
    pub(crate) fn untested(&self) -> Option<String> {
        let invariants = self.claims.invariants.iter().zip(&self.held).find_map(|(claim, held)| {
            let why = match (&claim.needs, held) {
                (Some((_, absence)), (_, false)) => absence,
                (_, (0, _)) => "what it reads was never observed",
                _ => return None,
            };
            Some(format!("{} was not put to the test: {why}", claim.name))
        });
        let unmet = self.triggers.iter().flatten().find(|(_, count)| *count == 0);
        let unmet = unmet.map(|(trigger, _)| format!("the trigger `{trigger}` never occurred"));
        let unobserved = self.unobserved.iter().flatten().next().map(|test| {
            format!("`{test}` was not put to the test: what it reads was never observed")
        });
        let is_idle = self.transitions == 0 && !self.is_uncounted;
        let idle = is_idle.then(|| "the model did nothing; give it inputs".to_owned());
        idle.or(invariants).or(unmet).or(unobserved)
    }

    /// Why these runs do not amount to a pass.
    pub(crate) fn doubt(&self) -> Option<String> {
        let open = self.open.first().map(|reason| {
            format!(
                "in {} of {}, {reason}; run for longer, or bound the demand as in \
                 `always(…, within = t)`",
                self.open.len(),
                crate::words::counted(self.runs, "run")
            )
        });
        self.untested().or(open)
    }
}
