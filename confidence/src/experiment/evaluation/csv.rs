//! Every reading as tidy CSV: one row for each response of each run.

use std::fmt::Write;
use std::path::PathBuf;

use devs_core::{Error, Value};
use devs_lang::file::csv_cell;
use indexmap::IndexSet;

use super::{Evaluation, Evaluator};
use crate::experiment::Study;

pub(super) struct Tidy(pub(super) PathBuf);

impl Evaluator for Tidy {
    fn conclude(&self, study: &Study) -> Result<Evaluation, Error> {
        let settings = study
            .results
            .iter()
            .flat_map(|it| it.configuration.set.iter().map(|(name, _)| &**name));
        let parameters: IndexSet<&str> = settings.collect();
        let header: String = parameters.iter().map(|name| format!("{},", csv_cell(name))).collect();
        let mut text =
            format!("configuration,{header}simulator,dropped,replication,response,value\n");
        for (result, number) in study.results.iter().zip(1..) {
            let configuration = &result.configuration;
            let name = configuration.name.clone().unwrap_or_else(|| format!("{number}"));
            let setting = |name: &&str| format!("{},", cell(configuration.set.get(name)));
            let start = format!(
                "{},{}",
                csv_cell(&name),
                parameters.iter().map(setting).collect::<String>()
            );
            for sample in result.samples.iter().chain(&result.dropped) {
                let simulator = csv_cell(&sample.simulator);
                let dropped = study.dropped.contains(&sample.simulator);
                for (response, readings) in study.responses.iter().zip(&sample.readings) {
                    let response = csv_cell(response.name());
                    for (run, value) in readings.iter().map(|reading| reading.value).enumerate() {
                        let _ =
                            writeln!(text, "{start}{simulator},{dropped},{run},{response},{value}");
                    }
                }
            }
        }
        Ok(Evaluation { files: vec![(self.0.clone(), text)], ..Evaluation::default() })
    }
}

fn cell(value: Option<&Value>) -> String {
    match value.map(|value| (value, value.as_number(), value.as_text())) {
        None => String::new(),
        Some((_, Some(number), _)) => number.to_string(),
        Some((_, _, Some(text))) => csv_cell(text).into_owned(),
        Some((other, ..)) => csv_cell(&other.to_string()).into_owned(),
    }
}
