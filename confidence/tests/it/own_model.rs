//! A user's model and check kind, with nothing but what the documentation shows.

use devs_confidence::check::{Check, Context, Finding, Job, Outcome, Table};
use devs_confidence::mutate::{Campaign, Mutant};
use devs_confidence::report::{self, ValidationReport};
use devs_confidence::*;
use devs_core::{Atomic, Bag, Definition, Error, Next, Outbox, Time, ports};

#[derive(Clone)]
struct Oven(f64);

ports!(Oven { in dough: (), out bread: () });

impl Atomic for Oven {
    fn external(&mut self, _: &Bag, _: &mut devs_core::Context) -> Next {
        Next::after(self.0)
    }

    fn output(&self, out: &mut Outbox) {
        out.send(Self::bread, ());
    }
}

fn oven() -> Definition {
    Definition::new("oven", |parameters| Ok(Oven(parameters.declare("baking", 40.0).value()?)))
}

fn frame(case: Case) -> Frame {
    Frame::new("Bakery", "Plan the morning.")
        .model(oven())
        .behaviour(Behaviour::new("bakes", "Dough becomes bread"))
        .approach(Approach::new(Technique::DEGENERATE_TESTS, ["bakes"]).evidence(["loaf"]))
        .check("loaf", case)
}

fn loaf() -> Case {
    Case::new().given(0, "dough", ()).expect(Pattern::on("bread").at(40))
}

#[test]
fn a_frame_catches_the_faults_of_a_rust_model_that_it_reaches() -> Result<(), Error> {
    let strict = Campaign::new(frame(loaf()).trial())?.run()?;
    assert_eq!(strict.caught_share, 1.0, "{strict:#?}");
    assert!(report::mutations(&strict).contains("baking"));

    let idle = frame(Case::new().until(10).expect_nothing());
    let campaign = Campaign::new(idle.trial())?;
    assert!(campaign.run()?.mutants.iter().all(Mutant::is_unreached));
    assert!(campaign.lag(0).run().unwrap_err().to_string().contains("lag"));
    Ok(())
}

#[test]
fn a_built_frame_is_attested_and_reported() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let frame = frame(loaf())
        .beside(folder.path().join("bakery.toml"))
        .check("crust", Entry::parse("kind = 'review'\nquestion = 'Is it brown?'")?);
    let (trial, tester) = (frame.trial(), Reviewer::new("Tester").note("Golden."));
    assert!(trial.attest("crust", tester.clone(), Outcome::Stale).is_err());
    assert_eq!(trial.finding("crust")?.outcome, Outcome::Pending);
    trial.attest("crust", tester, Outcome::Passed)?;
    let validation = trial.validate()?;
    assert_eq!(validation.checks["crust"].finding.outcome, Outcome::Passed);
    assert!(ValidationReport::new(&validation).with_model(&trial).html().contains("Golden."));
    assert_eq!(frame.trial().set("baking", 41).finding("crust")?.outcome, Outcome::Stale);
    Ok(())
}

#[test]
fn a_trial_sets_the_very_value_that_it_is_given() -> Result<(), Error> {
    let optional = Definition::new("oven", |parameters| {
        Ok(Oven(parameters.declare("baking", None::<f64>).value()?.unwrap_or(40.0)))
    });
    assert!(frame(loaf()).model(optional).trial().set("baking", ()).validate()?.accepted);
    Ok(())
}

/// Every group of the dataset `loaves` weighs at least 3.
struct Enough;

impl Check for Enough {
    const KIND: &str = "enough";
    const SUMMARY: &str = "Every group weighs enough.";
    const TECHNIQUES: &[Technique] = &[];

    fn read(_: &Table) -> Option<Self> {
        Some(Self)
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let groups = cx.dataset("loaves", None)?.grouped("kg")?;
        let enough = groups.iter().filter(|it| it.values.iter().sum::<f64>() >= 3.0).count();
        let warnings = groups.iter().flat_map(|group| &group.warnings);
        Ok(Job::done(Finding::counted(enough, groups.len(), "weighed").warnings(warnings)))
    }
}

#[test]
fn a_users_kind_reads_groups_and_batches() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("loaves.csv");
    std::fs::write(&file, "day,kg\nMon,1\nTue,1\nMon,2\nTue,\nWed,5\nWed,1\n").unwrap();
    for (keys, share) in [("group = 'day'", 2.0 / 3.0), ("batch = 2", 1.0), ("", 1.0 / 6.0)] {
        let loaves = Dataset::parse("loaves", &format!("file = {file:?}\n{keys}"))?;
        let found = frame(loaf()).dataset(loaves).check("c", Enough).trial().finding("c")?;
        assert_eq!(found.share, share, "{keys}");
        assert!(matches!(&found.warnings[..], [only] if only.contains("missing in 1 of 6")));
    }
    Ok(())
}

#[test]
fn slips_earn_no_pass() {
    let cases = [
        (Case::new().given(Time::NEVER, "dough", ()).never("bread"), "never comes"),
        (loaf().never(Pattern::on("bread").at(Time::NEVER)), "never comes"),
        (loaf().replications(0), "replications, not 0"),
    ];
    for (case, expected) in cases {
        let error = case.run(oven()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(Finding::counted(4, 3, "swapped").outcome, Outcome::Error);
    let error = frame(loaf()).false_alarm_rate(5.0).validate().unwrap_err();
    assert!(error.to_string().contains("from 0 to 1"));
}

// These are promises too, and a private field could break them.
const _: () = {
    use devs_confidence::{experiment::*, mutate::Mutations, run::*};
    const fn shared<T: Send + Sync>() {}
    const fn sent<T: Send>() {}
    shared::<(Frame, Trial, Case, Acceptance, Entry, Validation, Finding, check::Data, Context)>();
    shared::<(Subject, Scenario, Runner, Replication, RunError, Campaign, Mutations)>();
    shared::<(Requirements, Execution, Results, Study, check::Kinds, ValidationReport)>();
    sent::<(Experiment, Job)>();
};
