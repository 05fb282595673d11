//! What reading a file refuses key by key, for an experiment that is built in Rust.

use std::collections::HashSet;

use devs_core::{Error, Problem};
use devs_stats::design::Kind;

use super::Experiment;
use crate::experiment::{Factor, Response};

impl Experiment {
    pub(in crate::experiment) fn keeps_the_rules(&self) -> Result<(), Error> {
        let mut faults = Vec::new();
        if self.responses.is_empty() {
            faults.push("an experiment needs at least one response".to_owned());
        }
        if !(0.8..1.0).contains(&self.level) {
            faults.push(format!("a level is at least 0.8 and below 1, not {}", self.level));
        }
        if self.replications == 0 {
            faults.push("an experiment needs at least one replication".to_owned());
        }
        if !self.factors.is_empty() && !self.is_configured {
            faults.push("no factor varies without a configurator, such as a design".to_owned());
        }
        faults.extend(repeated("factor", self.factors.iter().map(Factor::name)));
        faults.extend(repeated("response", self.responses.iter().map(Response::name)));
        faults.extend(repeated("simulator", self.simulators.iter().map(|it| it.name.as_str())));
        for it in &self.expectations {
            let (figure, low, high) = (&it.figure, it.range.low, it.range.high);
            if !it.range.contains(low) {
                faults.push(format!("`{figure}` cannot lie between {low} and {high}"));
            }
        }
        let has_two_levels = matches!(
            self.configurator.design().map(|design| design.kind()),
            Some(Kind::FullFactorial | Kind::FractionalFactorial | Kind::PlackettBurman)
        );
        let misfits = self.factors.iter().filter_map(|factor| {
            let misfit = || factor.require_two_levels().err().filter(|_| has_two_levels);
            factor.require_variety().err().or_else(misfit)
        });
        Error::check(faults.into_iter().map(Problem::new).chain(misfits.flatten()))
    }
}

fn repeated<'a>(what: &str, mut names: impl Iterator<Item = &'a str>) -> Option<String> {
    let mut seen = HashSet::new();
    names.find(|name| !seen.insert(*name)).map(|name| format!("{what} `{name}` is there twice"))
}
