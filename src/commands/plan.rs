//! `devs plan`.

use devs_confidence::__internal::Plan;
use devs_confidence::Validation;
use devs_core::{Error, Problem};

use super::validate;
use crate::args::{Framed, Output, Simulating, number_in};
use crate::show::{amount, signed};
use crate::style::{BAD, BOLD, DIM, GOOD, PLAIN, UNSURE, columns, paint};
use crate::{Exit, Workbench};

/// Find the work that raises mc most within a budget, or the cheapest that reaches the target
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    framed: Framed,
    /// The most to spend, in the unit of the checks' `cost`
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    #[arg(value_parser = number_in(0.0..=f64::MAX))]
    budget: Option<f64>,
    /// The mc to reach [default: the frame's target]
    #[arg(long, value_name = "MC", conflicts_with = "budget")]
    #[arg(value_parser = number_in(0.0..=100.0))]
    target: Option<f64>,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let frame = self.framed.open(workbench)?;
        let trial = self.framed.trial(&frame)?.seed(self.simulating.seed);
        let (plan, limit): (fn(&Validation, f64) -> Plan, _) =
            match (self.budget, self.target.or(frame.needed_mc())) {
                (Some(budget), _) => (Plan::within_budget, budget),
                (None, Some(target)) => (Plan::to_target, target),
                (None, None) => {
                    let problem = Problem::new("the frame has no target to plan for");
                    return Err(problem.help("give --budget COST or --target MC").into());
                }
            };
        let validation = validate::with_progress(trial)?;
        let plan = plan(&validation, limit);
        self.output.show(&plan, || text(&plan, &validation))?;
        let out_of_reach = plan.budget.is_none() && plan.reaches_target == Some(false);
        Ok(if out_of_reach { Exit::BadModel } else { Exit::Done })
    }
}

fn text(plan: &Plan, validation: &Validation) -> String {
    let aim = match (plan.budget, plan.target) {
        (Some(budget), _) => format!("The best work within a budget of {}", amount(budget)),
        (None, target) => format!("The cheapest work towards mc {}", amount(target.unwrap_or(0.0))),
    };
    let rows = plan.checks.iter().map(|id| {
        let check = &validation.checks[id];
        let outcome = check.finding.outcome;
        let cost = paint(DIM, format!("cost {}", amount(check.cost)));
        vec![signed(outcome, outcome), paint(PLAIN, format!("{} `{id}`", check.work())), cost]
    });
    let mut lines = vec![paint(BOLD, aim) + "\n" + &columns("", rows)];
    let (before, after, cost) = (plan.mc_before, plan.mc_after, amount(plan.cost));
    lines.push(match plan.checks.is_empty() {
        true => format!("There is none: mc stays at {before:.2}."),
        false => format!(
            "For a cost of {cost}, mc rises from {before:.2} to {after:.2} if all of it passes."
        ),
    });
    lines.extend(plan.target.map(|target| reach(plan, target, validation)));
    if plan.without_evidence > 0.0 {
        let points = plan.without_evidence;
        lines.push(format!("{points:.2} points of mc have no check yet, so no plan can win them."));
    }
    if !plan.exact {
        let caveat = "The frame is too tangled to search in full: this plan is approximate.";
        lines.push(paint(UNSURE, caveat));
    }
    lines.join("\n") + "\n"
}

fn reach(plan: &Plan, target: f64, validation: &Validation) -> String {
    let (needed, counted, most) = (amount(target), plan.counted_after, plan.reachable);
    if plan.reaches_target == Some(true) {
        return paint(
            GOOD,
            format!("The target of {needed} is reached: {counted:.2} points count."),
        );
    }
    if most >= target - 1e-9 {
        return paint(UNSURE, format!("The target of {needed} needs a larger budget."));
    }
    let has_claims = validation.card.basis.declared > 0.0 && !validation.card.count_declared;
    let claims = if has_claims { " Declared points do not count." } else { "" };
    let text =
        format!("The target of {needed} cannot be reached: these checks give at most {most:.2}.");
    paint(BAD, text + claims)
}
