//! `invariant`: something that is true at the end of every instant.

use devs_core::Error;

use devs_lang::toml::Table;

use crate::Technique;
use crate::check::{Check, Context, Finding, Job, Setup};
use crate::run::Subject;
use crate::stress::{Claim, Claims, Conservation, Search};
use crate::words::counted;

/// Conditions that hold at the end of every instant, or the conservation of entities.
#[derive(Clone, Debug)]
pub(crate) struct Invariant {
    holds: Vec<Claim>,
    conserves: Option<Conservation>,
    pub(super) search: Search,
}

impl Invariant {
    pub(super) fn claims(&self, subject: &Subject) -> Result<Claims, Error> {
        let mut invariants = self.holds.clone();
        if let Some(conserves) = &self.conserves {
            invariants.extend(conserves.claims(&subject.model()?)?);
        }
        Ok(Claims { invariants, properties: Vec::new() })
    }
}

impl Check for Invariant {
    const KIND: &str = "invariant";
    const SUMMARY: &str = "A condition holds at the end of every instant.";
    const TECHNIQUES: &[Technique] = &[Technique::DEGENERATE_TESTS];

    fn read(table: &Table) -> Option<Self> {
        let search = Search::read(table);
        let item = table.one_of(&["holds", "conserves"])?;
        Some(match item.key() {
            "holds" => Self { holds: Claim::read_all(&item)?, conserves: None, search },
            _ => Self { holds: Vec::new(), conserves: Some(Conservation::read(&item)?), search },
        })
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let hunt = self.search.prepare(cx, self.claims(cx.subject()?)?)?;
        Ok(Job::new(move || {
            Ok(hunt.finding(|tested| {
                let (instants, runs) = (tested.instants(), counted(tested.runs, "run"));
                let message =
                    format!("held at {} in {runs}", counted(instants as usize, "instant"));
                Finding::passed(message).figure("instants", instants)
            })?)
        }))
    }

    fn setup(&self) -> Option<&Setup> {
        Some(&self.search.setup)
    }
}
