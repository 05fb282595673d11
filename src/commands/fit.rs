//! `devs fit`.

use std::path::PathBuf;

use devs_confidence::__internal::{Candidate, DataFile, Fitting, Ranking, rounded};
use devs_confidence::check::Data;
use devs_confidence::report;
use devs_core::{Error, Problem, Unit};
use devs_lang::expr::Expr;
use devs_lang::table::{ColumnKind, TableSettings};

use crate::args::{Output, Simulating, number_in};
use crate::style::{BAD, BOLD, DIM, GOOD, PLAIN, UNSURE, columns, paint};
use crate::{Exit, documents};

/// Screen a column of data, then fit and rank distributions
#[derive(clap::Args)]
pub(crate) struct Args {
    /// A CSV, TSV, xlsx or JSON Lines file
    data: PathBuf,
    /// The column to fit [default: the last one derived, or the only one of numbers]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Add a column, as in 'wait=start - arrival'; may be repeated
    #[arg(long, value_name = "NAME=EXPR")]
    derive: Vec<String>,
    /// Keep only the rows where this holds
    #[arg(long, value_name = "EXPR")]
    filter: Option<String>,
    /// Convert clock times, and columns with a unit of time, to this unit
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// Try only this family; may be repeated
    #[arg(long, value_name = "NAME")]
    family: Vec<String>,
    /// The step that values were recorded in; 0 for none [default: found from the ties]
    #[arg(long, value_name = "STEP", value_parser = number_in(0.0..=f64::MAX))]
    resolution: Option<f64>,
    /// Which way they were rounded to that step
    #[arg(long, value_parser = Fitting::ROUNDINGS.map(|(name, _)| name), default_value = "nearest")]
    rounding: String,
    /// The risk of rejecting the right family
    #[arg(long, value_parser = number_in(0.01..=0.5), default_value = "0.05")]
    alpha: f64,
    /// Samples that each bootstrap draws
    #[arg(long, value_name = "N", default_value = "999")]
    #[arg(value_parser = clap::value_parser!(u32).range(199..=1_000_000))]
    resamples: u32,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    report: documents::Report,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the file")]
struct Reading {
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// What separates cells: one character, tab or space
    #[arg(long, value_name = "MARK")]
    separator: Option<String>,
    /// The line of the header, or false if there is none
    #[arg(long, value_name = "LINE")]
    header: Option<String>,
    /// The decimal mark
    #[arg(long, value_name = "point|comma")]
    decimal: Option<String>,
    /// How to read 01/02/2024
    #[arg(long, value_name = "day-first|month-first")]
    dates: Option<String>,
    /// How to read 12:30
    #[arg(long, value_name = "h:m|m:s")]
    clock: Option<String>,
    /// A further mark of a missing value; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// A column to read as text; may be repeated
    #[arg(long, value_name = "COLUMN")]
    text: Vec<String>,
}

impl Reading {
    fn settings(&self) -> Result<TableSettings, Error> {
        let given = [
            ("sheet", self.sheet.as_slice()),
            ("encoding", self.encoding.as_slice()),
            ("separator", self.separator.as_slice()),
            ("header", self.header.as_slice()),
            ("decimal", self.decimal.as_slice()),
            ("dates", self.dates.as_slice()),
            ("clock", self.clock.as_slice()),
            ("missing", &self.missing),
            ("text", &self.text),
        ];
        let mut settings = TableSettings::default();
        for (key, values) in given {
            values.iter().try_for_each(|value| settings.set(key, value))?;
        }
        Ok(settings)
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let mut fitting = Fitting::default();
        fitting.families =
            self.family.iter().map(|name| Fitting::family(name)).collect::<Result<_, _>>()?;
        let rounding = Fitting::ROUNDINGS.into_iter().find(|(name, _)| *name == self.rounding);
        fitting.rounding = rounding.map_or(fitting.rounding, |(_, rounding)| rounding);
        fitting.seed = self.simulating.seed.unwrap_or(fitting.seed);
        (fitting.resolution, fitting.alpha, fitting.resamples) =
            (self.resolution, self.alpha, self.resamples as usize);
        let data = self.load()?;
        self.report.verify(&self.data)?;
        let ranking = fitting.rank(&data, &self.column(&data)?)?;
        self.output.show(&ranking, || text(&ranking))?;
        self.report.write(|| report::fit(&ranking))?;
        Ok(Exit::Done)
    }

    fn load(&self) -> Result<Data, Error> {
        let mut dataset = DataFile::new(self.data.display().to_string(), &self.data)
            .settings(self.reading.settings()?);
        for derived in &self.derive {
            let misspelt =
                || Problem::new(format!("`{derived}` names no column")).help("write NAME=EXPR");
            let (name, value) = derived.split_once('=').ok_or_else(misspelt)?;
            dataset = dataset.derive(name.trim(), Expr::parse(value)?);
        }
        if let Some(filter) = &self.filter {
            dataset = dataset.filter(Expr::parse(filter)?);
        }
        let time_unit = self.time_unit.as_deref().map(Unit::parse).transpose()?;
        if let Some(unit) = time_unit.as_ref().filter(|unit| unit.time_power() != 1) {
            return Err(Error::new(format!("`{unit}` is no unit of time")));
        }
        dataset.load(time_unit.as_ref())
    }

    fn column(&self, data: &Data) -> Result<String, Error> {
        let all = data.table().columns();
        let numeric: Vec<_> =
            all.iter().filter(|column| column.kind() != ColumnKind::Text).collect();
        match (&self.column, &numeric[..], all) {
            (Some(name), ..) => Ok(name.clone()),
            (None, _, [.., last]) if !self.derive.is_empty() => Ok(last.header().to_owned()),
            (None, [only], _) => Ok(only.header().to_owned()),
            _ => {
                let names: Vec<_> = all.iter().map(|column| column.header()).collect();
                let problem = Problem::new(format!(
                    "which column of {} is to be fitted?",
                    self.data.display()
                ));
                Err(problem.help(format!("give --column one of `{}`", names.join("`, `"))).into())
            }
        }
    }
}

fn text(ranking: &Ranking) -> String {
    let Ranking { column, summary, fits, alpha, .. } = ranking;
    let unit = ranking.unit.as_ref().map(|unit| format!(" in {unit}")).unwrap_or_default();
    let step = ranking.resolution.map(|step| format!(", recorded in steps of {}", rounded(step)));
    let [mean, sd, min, max] = [summary.mean, summary.sd, summary.min, summary.max].map(rounded);
    let mut lines = vec![
        paint(BOLD, format!("{column}: {} values{unit}{}", summary.n, step.unwrap_or_default())),
        format!("  mean {mean}, sd {sd}, from {min} to {max}"),
    ];
    lines.extend(ranking.warnings.iter().map(|warning| paint(UNSURE, format!("  ! {warning}"))));
    let best = fits.first().map_or(0.0, |fit| fit.aic);
    let row = |fit: &Candidate| {
        let tests = &fit.tests;
        let p = [
            Some(tests.sound_ks().p),
            Some(tests.cramer_von_mises.p),
            Some(tests.anderson_darling.p),
            tests.chi_square.map(|test| test.p),
        ];
        let mut row = vec![
            paint(PLAIN, &fit.distribution),
            format!("{:.1}", fit.aic - best),
            format!("{:.3}", tests.sound_ks().statistic),
        ];
        row.extend(p.map(|p| p.map_or("-".to_owned(), |p| format!("{p:.3}"))));
        row.push(if fit.rejected { paint(BAD, "rejected") } else { String::new() });
        row
    };
    let header = ["distribution", "ΔAIC", "distance", "p KS", "p CvM", "p AD", "p χ²"]
        .map(|name| paint(DIM, name));
    lines.push(format!(
        "\n{}",
        columns("lrrrrrr", [header.to_vec()].into_iter().chain(fits.iter().map(row)))
    ));
    match fits.iter().find(|fit| !fit.rejected) {
        Some(fit) => {
            lines.push(format!(
                "The best fit that {} does not reject at {alpha}:",
                fit.tests.deciding().0
            ));
            lines.push(paint(GOOD, format!("  \"{}\"", fit.distribution)));
            lines.push(
                "A `fit` check of it on these same values needs estimated = true.".to_owned(),
            );
        }
        None => lines.push(format!(
            "Every fit is rejected at {alpha}. Split the rows with --filter, or use `empirical`; \
             or give the `fit` check a `tolerance`, if the distance is harmless."
        )),
    }
    lines.join("\n") + "\n"
}
