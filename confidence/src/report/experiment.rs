//! The page of an experiment.

use devs_core::Value;
use indexmap::IndexSet;
use maud::{Markup, html};

use super::exhibit::gallery;
use super::page::Page;
use super::parts::{facts, verdict, warnings};
use super::text::{number, percent};
use crate::check::{Estimate, Exhibit, Outcome};
use crate::experiment::{Figure, Report, Row};
use crate::words::{counted, listed};

/// The page of `devs experiment`.
pub fn experiment(report: &Report) -> String {
    let lead = format!("A designed experiment on `{}`.", report.model);
    let mut page = Page::new("Experiment", &report.name, &lead, summary(report));
    let mut room = page.room().less(10_000);
    let expected = report.expectations.iter().map(|it| {
        let place = it.place.as_ref().map_or(String::new(), |place| format!(" for {place}"));
        let estimate = Estimate::new(format!("{}{place}", it.figure.name), it.figure.value);
        let estimate = estimate.acceptable([it.expected.low, it.expected.high]);
        it.figure
            .interval
            .iter()
            .fold(estimate, |estimate, it| estimate.interval([it.low, it.high]))
    });
    let expected = Exhibit::intervals("Each figure against its expected range", "value", expected);
    page.section("expectations", "Expectations", "Expectations", gallery([&expected], &mut room));
    page.section("results", "Results", "Results", gallery(&report.exhibits, &mut room));
    let rows = report.figures.iter().map(|it| vec![it.name.as_str().into(), estimated(it)]);
    let figures = Exhibit::table("What an expectation can name", ["figure", "estimate"], rows);
    page.section("figures", "Figures", "Figures", gallery([&figures], &mut room));
    let configurations = gallery([&configurations(&report.configurations)], &mut room);
    page.section("configurations", "Configurations", "Configurations", configurations);
    page.finish()
}

fn summary(report: &Report) -> Markup {
    let headline = match report.outcome {
        Some(Outcome::Passed) => "Yes: every expectation is met",
        Some(Outcome::Failed) => "No: an expectation is missed",
        Some(_) => "Undecided: the intervals are too wide",
        None => "The experiment states no expectation",
    };
    let met = report.expectations.iter().filter(|it| it.outcome == Outcome::Passed).count();
    let missed = report.expectations.iter().filter(|it| it.outcome != Outcome::Passed);
    let tone = report.outcome.unwrap_or(Outcome::Pending);
    let reasons = html! {
        @if report.outcome.is_none() { "Its results are for you to judge." } @else {
            a href="#expectations" {
                (met) " of " (counted(report.expectations.len(), "expectation")) " met"
            }
            "."
            @for judgement in missed.take(3) { " " (judgement) "." }
        }
    };
    let dropped = (!report.dropped.is_empty())
        .then(|| format!("dropped for biasing the results: {}", listed(&report.dropped)));
    html! {
        (verdict(tone, "Does the model respond as expected?", headline, reasons, html! {}))
        (facts([
            ("Model", report.model.clone()),
            ("Configurations", report.configurations.len().to_string()),
            ("Runs", report.runs.to_string()),
            ("Level of intervals", percent(report.level)),
            ("Seed", report.seed.to_string()),
        ]))
        (warnings(report.limits.iter().chain(&report.notes).chain(&dropped)))
    }
}

fn estimated(figure: &Figure) -> Value {
    let interval = figure.interval.map(|it| format!(" [{}, {}]", number(it.low), number(it.high)));
    (number(figure.value) + &interval.unwrap_or_default()).into()
}

fn configurations(rows: &[Row]) -> Exhibit {
    let settings: IndexSet<&str> =
        rows.iter().flat_map(|it| it.settings.keys()).map(|it| &**it).collect();
    let figures: IndexSet<&str> =
        rows.iter().flat_map(|it| &it.figures).map(|it| &*it.name).collect();
    let cells = |row: &Row| {
        let mut cells =
            vec![row.name.as_str().into(), row.simulator.as_str().into(), row.replications.into()];
        cells.extend(
            settings.iter().map(|name| row.settings.get(*name).cloned().unwrap_or_default()),
        );
        let figure = |name: &&str| row.figures.iter().find(|it| it.name == *name);
        cells.extend(figures.iter().map(|name| figure(name).map(estimated).unwrap_or_default()));
        cells
    };
    let columns = ["configuration", "simulator", "runs"].into_iter();
    let columns = columns.chain(settings.iter().copied()).chain(figures.iter().copied());
    Exhibit::table(
        "Each configuration, with its estimates and their intervals",
        columns,
        rows.iter().map(cells),
    )
}
