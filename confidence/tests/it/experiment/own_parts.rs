//! All five traits, implemented outside the crate.

use devs_confidence::check::Outcome;
use devs_confidence::experiment::{
    Analysis, Configuration, ConfigurationAnalyser, Configurator, Evaluation, Evaluator, Execution,
    Experiment, Feedback, Figure, Observation, Observed, Reading, Response, RunAnalyser, Study,
};
use devs_confidence::run::{Scenario, Subject};
use devs_core::Error;

use super::{Function, assert_near};

/// Halves an interval towards the root that the evaluator points to.
struct Bisection(f64, f64);

impl Configurator for Bisection {
    fn next(&mut self, _: &Study, scores: &[f64]) -> Result<Vec<Configuration>, Error> {
        match scores {
            [] => {}
            [score, ..] if *score > 0.0 => self.1 = self.0.midpoint(self.1),
            _ => self.0 = self.0.midpoint(self.1),
        }
        let middle = Configuration::default().set("x", self.0.midpoint(self.1));
        Ok((self.1 - self.0 > 1e-6).then_some(middle).into_iter().collect())
    }
}

struct Root;

impl Evaluator for Root {
    fn feedback(&self, study: &Study) -> Result<Feedback, Error> {
        Ok(Feedback::scores([study.latest()[0].mean(0)]))
    }

    fn conclude(&self, study: &Study) -> Result<Evaluation, Error> {
        let root = study.latest()[0].configuration.set.get("x").unwrap().as_number().unwrap();
        let mut evaluation = Evaluation::default();
        evaluation.figures.push(Figure::exact("root", root));
        Ok(evaluation)
    }
}

struct LessTwo;

impl RunAnalyser for LessTwo {
    fn identity(&self) -> String {
        "y less two".to_owned()
    }

    fn observes(&self) -> Observation {
        Observation::trajectory("y")
    }

    fn analyse(&self, observed: &Observed) -> Result<Reading, Error> {
        Ok(Reading::new(observed.trajectory[0].1 - 2.0))
    }
}

struct ThirdRun;

impl ConfigurationAnalyser for ThirdRun {
    fn analyse(&self, readings: &[Reading], _: f64) -> Result<Analysis, Error> {
        Ok(Analysis::new(readings.get(2).map(|it| Figure::exact("third", it.value))).needs(3))
    }
}

#[test]
fn users_parts_find_the_square_root_of_two() {
    let square = Subject::external(Function(|p, _| p("x") * p("x")));
    let report = Experiment::new("root", square, Scenario::new())
        .replications(1)
        .max_replications(5)
        .configurator(Bisection(0.0, 2.0))
        .response(Response::new("excess", LessTwo, ThirdRun))
        .evaluator(Root)
        .expect("root", 1.41, 1.42)
        .conduct(&Execution::default())
        .unwrap();
    assert_near(&report, "root", std::f64::consts::SQRT_2, 1e-5);
    assert_near(&report, "third.excess", -1.0, 0.0);
    assert_eq!((report.runs, report.outcome), (21 * 3, Some(Outcome::Passed)));
}
