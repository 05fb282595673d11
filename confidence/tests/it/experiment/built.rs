//! An experiment that is built in Rust keeps the rules of a file.

use devs_confidence::experiment::*;
use devs_confidence::run::{Scenario, Subject};
use devs_stats::design::Design;

use super::Function;

fn y() -> Response {
    Response::new("y", Measure::new("last(y)").unwrap(), Mean)
}

fn plain() -> Experiment {
    let subject = Subject::external(Function(|parameter, _| parameter("x")));
    Experiment::new("plain", subject, Scenario::new().until(1)).response(y())
}

fn factorial(factor: Factor) -> Experiment {
    plain().factor(factor).configurator(Design::full_factorial(1).unwrap())
}

#[test]
fn what_would_give_a_misleading_result_is_refused() {
    let x = || Factor::range("x", 0.0, 1.0);
    assert_eq!(factorial(x()).conduct(&Execution::default()).unwrap().runs, 20);
    let experiments = [
        (plain().factor(x()), "without a configurator"),
        (factorial(x()).factor(x()), "factor `x` is there twice"),
        (factorial(Factor::range("x", 1.0, 1.0)), "different finite ends"),
        (factorial(Factor::range("x", f64::NAN, 1.0)), "different finite ends"),
        (factorial(Factor::levels("x", [1])), "at least two levels"),
        (factorial(Factor::levels("x", [1, 2, 3])), "lists 3"),
        (plain().response(y()), "response `y` is there twice"),
        (plain().expect("mean.y", 2.0, 1.0), "between 2 and 1"),
        (plain().replications(0), "at least one replication"),
        (plain().configurator(Vec::new()), "no configuration"),
    ];
    for (experiment, expected) in experiments {
        let error = experiment.conduct(&Execution::default()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
