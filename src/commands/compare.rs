//! `devs compare`.

use std::path::PathBuf;

use devs_confidence::__internal::{Comparison, Competitor, percent, standing};
use devs_confidence::report;
use devs_core::Error;

use crate::args::{Output, Set, Simulating, number_in};
use crate::progress::Progress;
use crate::show::{amount, section, signed};
use crate::style::{BOLD, DIM, PLAIN, columns, paint};
use crate::{Exit, Workbench, console, documents};

/// Rank competing models under one frame, with common random numbers
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The frame file
    frame: PathBuf,
    /// Registered models or model files. Each may end in settings of its own: 'atm,attempts=3'
    #[arg(value_name = "MODEL", num_args = 2.., required = true)]
    models: Vec<String>,
    #[command(flatten)]
    set: Set,
    /// The share by which each weight may be off
    #[arg(long, value_name = "SHARE", default_value = "0.5", value_parser = number_in(0.0..=0.99))]
    vary_weights: f64,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    report: documents::Report,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let frame = workbench.frame(&self.frame)?;
        self.report.verify(&self.frame)?;
        let comparison = {
            let progress = Progress::new("checks of this model");
            let report = |done, total| progress.set(done, total);
            let shared = self.set.applied_to(frame.trial()).seed(self.simulating.seed);
            let mut trials = Vec::new();
            for competitor in &self.models {
                let (name, settings) = split(competitor);
                let trial = shared.clone().progress(&report).competitor(name)?;
                let trial =
                    settings.into_iter().fold(trial, |it, (name, to)| it.set_text(name, to));
                trials.push((competitor.clone(), trial));
            }
            Comparison::run(trials, self.vary_weights)?
        };
        self.output.show(&comparison, || text(&comparison))?;
        comparison.warnings.iter().for_each(|warning| console::warn(warning));
        self.report.write(|| report::comparison(&comparison))?;
        Ok(Exit::Done)
    }
}

/// `atm,pin=1,attempts=3` into its model and settings. A comma without `NAME=` divides nothing.
fn split(competitor: &str) -> (&str, Vec<(&str, &str)>) {
    let (mut rest, mut settings) = (competitor, Vec::new());
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_-. ".contains(c));
    for (comma, _) in competitor.rmatch_indices(',') {
        if let Some((name, value)) = rest[comma + 1..].split_once('=').filter(|it| is_name(it.0)) {
            settings.insert(0, (name.trim(), value.trim()));
            rest = &rest[..comma];
        }
    }
    (rest, settings)
}

fn text(comparison: &Comparison) -> String {
    let models = &comparison.models;
    let row = |name: String, cell: &dyn Fn(&Competitor) -> String| {
        [name].into_iter().chain(models.iter().map(cell)).collect::<Vec<_>>()
    };
    let number = |name: &str, of: &dyn Fn(&Competitor) -> f64| {
        let style = if name == "mc" { BOLD } else { PLAIN };
        row(paint(style, name), &|model| paint(style, format!("{:.2}", of(model))))
    };
    let names = || row(String::new(), &|model| paint(BOLD, &model.model));
    let align = format!("l{}", "r".repeat(models.len()));

    let mut scores = vec![names(), row("rank".into(), &|model| model.rank.to_string())];
    for (index, (name, _)) in models[0].result.card.scores.named().enumerate() {
        let score =
            |it: &Competitor| it.result.card.scores.named().nth(index).map_or(0.0, |it| it.1);
        scores.push(number(name, &score));
    }
    scores.push(number("mc executed", &|model| model.result.card.basis.executed));
    scores.push(number("mc attested", &|model| model.result.card.basis.attested));
    scores.push(number("mc declared", &|model| model.result.card.basis.declared));

    let mut checks = Vec::new();
    for id in comparison.differences.keys() {
        checks.extend(checks.is_empty().then(names));
        checks.push(row(paint(PLAIN, id), &|model| {
            let check = &model.result.checks[id];
            signed(check.finding.outcome, standing(check))
        }));
    }

    let varied = &comparison.sensitivity;

    let weights = [
        names(),
        number("lowest mc", &|model| model.sensitivity.mc[0]),
        number("highest mc", &|model| model.sensitivity.mc[1]),
        ["ranks first".to_owned()]
            .into_iter()
            .chain(varied.first.iter().copied().map(percent))
            .collect(),
    ];
    let holds = format!(
        "  The ranking holds under {} of {} sets of weights.\n",
        percent(varied.ranking_holds),
        varied.draws
    );
    let result = &models[0].result;
    format!(
        "{}\n{}\n",
        paint(BOLD, &result.name),
        paint(DIM, format!("Seed {}", result.conditions.seed))
    ) + &section("Scores", columns(&align, scores))
        + &section("Checks that tell them apart", columns("", checks))
        + &section(
            &format!("If each weight is off by up to {}%", amount(100.0 * varied.spread)),
            columns(&align, weights) + &holds,
        )
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_comma_before_a_setting_divides() {
        let settings = vec![("rates", "[1,2]"), ("n", "3")];
        assert_eq!(super::split("a,b.toml,rates=[1,2],n=3"), ("a,b.toml", settings));
    }
}
