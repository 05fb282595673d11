//! `devs techniques`.

use clap::builder::PossibleValuesParser;
use devs_confidence::__internal::{CATEGORIES, Listing, STAGES, listings};
use devs_confidence::check::Kind;
use devs_core::Error;
use serde_json::json;

use crate::args::Output;
use crate::show::section;
use crate::style::{BOLD, DIM, PLAIN, columns, paint};
use crate::{Exit, Workbench};

/// List Balci's techniques, and the kinds of check that carry them out
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Just those with this in their name, or with this kind of check
    word: Option<String>,
    /// Just those of this category
    #[arg(long, value_parser = PossibleValuesParser::new(CATEGORIES))]
    category: Option<String>,
    /// Just those that apply at this stage of a study
    #[arg(long, value_parser = PossibleValuesParser::new(STAGES))]
    stage: Option<String>,
    /// List the kinds of check instead, with what each can be evidence for
    #[arg(long, conflicts_with_all = ["word", "category", "stage"])]
    kinds: bool,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        if self.kinds {
            let all = || workbench.kinds.iter();
            let kinds = all().map(
                |it| json!({ "name": it.name, "summary": it.summary, "techniques": it.techniques }),
            );
            let result = json!({ "format": 1, "kinds": kinds.collect::<Vec<_>>() });
            return self
                .output
                .show(&result, || columns("", all().flat_map(kind_rows)))
                .map(|()| Exit::Done);
        }
        let listings: Vec<_> = listings().filter(|it| self.admits(it)).collect();
        if listings.is_empty() {
            return Err(Error::new("no technique matches; `devs techniques` lists them all"));
        }
        let group = |category: &&str| {
            let own = listings.iter().filter(|it| it.category == *category);
            section(
                &format!("{}{}", category[..1].to_uppercase(), &category[1..]),
                own.map(entry).collect(),
            )
        };
        let text = || CATEGORIES.iter().map(group).collect::<String>().trim_start().to_owned();
        self.output.show(&json!({ "format": 1, "techniques": listings }), text)?;
        Ok(Exit::Done)
    }

    fn admits(&self, listing: &Listing) -> bool {
        let plain = |text: &str| text.to_lowercase().replace('-', " ");
        let is_meant = |word: &str| {
            plain(listing.name).contains(&plain(word)) || listing.kinds.contains(&word)
        };
        self.word.as_deref().is_none_or(is_meant)
            && self.category.as_deref().is_none_or(|category| category == listing.category)
            && self.stage.as_deref().is_none_or(|stage| listing.stages.contains(&stage))
    }
}

fn entry(listing: &Listing) -> String {
    let kinds = listing.kinds.join(", ");
    let means = match listing.command {
        _ if listing.takes_a_person => format!("takes a person; record it with a {kinds} check"),
        Some(command) if kinds.is_empty() => format!("command: {command}"),
        Some(command) => format!("checks: {kinds}; command: {command}"),
        None => format!("checks: {kinds}"),
    };
    let stages =
        if listing.stages == STAGES { "all".to_owned() } else { listing.stages.join(", ") };
    let (name, stages) = (paint(BOLD, listing.name), paint(DIM, format!("stages: {stages}")));
    format!("  {name}\n    {}\n    {means}\n    {stages}\n", listing.summary)
}

fn kind_rows(kind: &Kind) -> [Vec<String>; 2] {
    let suits = match kind.techniques {
        [] => "nothing".to_owned(),
        all if all == devs_confidence::Technique::STANDARD => "any technique".to_owned(),
        some => some.iter().map(|it| it.name()).collect::<Vec<_>>().join(", "),
    };
    [
        vec![paint(BOLD, kind.name), paint(PLAIN, kind.summary)],
        vec![String::new(), paint(DIM, format!("evidence for {suits}"))],
    ]
}
