//! Runs contenders in turn, each in a fresh process, and takes medians.

use std::process::Command;

use crate::workload::Sample;

const ROUNDS: usize = 7;

/// Names the contender that a child process is to run.
const CHILD: &str = "DEVS_BENCHMARK_CONTENDER";

pub(crate) type Contender<'a> = &'a dyn Fn() -> Sample;

pub(crate) struct Rounds {
    /// Only rows with this in their title are run.
    filter: String,
    child: Option<String>,
}

impl Rounds {
    pub(crate) fn from_environment() -> Self {
        Self {
            filter: std::env::args().nth(1).unwrap_or_default(),
            child: std::env::var(CHILD).ok(),
        }
    }

    pub(crate) fn say(&self, text: &str) {
        if self.child.is_none() {
            println!("{text}");
        }
    }

    /// Each contender's medians; `None` if this process is not to print the row.
    pub(crate) fn race<const N: usize>(
        &self,
        title: &str,
        contenders: [Contender; N],
    ) -> Option<[Sample; N]> {
        let name = |index: usize| format!("{title} {index}");
        if let Some(child) = &self.child {
            let own = contenders[(0..N).find(|index| name(*index) == *child)?]();
            println!(
                "{} {} {} {}",
                own.build_seconds, own.run_seconds, own.count, own.peak_megabytes
            );
            std::process::exit(0);
        }
        if !title.contains(&self.filter) {
            return None;
        }
        let rounds: Vec<[[f64; 4]; N]> =
            (0..ROUNDS).map(|_| std::array::from_fn(|index| run_child(&name(index)))).collect();
        Some(std::array::from_fn(|index| {
            let [build_seconds, run_seconds, count, peak_megabytes] =
                std::array::from_fn(|figure| {
                    let mut figures: Vec<_> =
                        rounds.iter().map(|round| round[index][figure]).collect();
                    figures.sort_by(f64::total_cmp);
                    figures[ROUNDS / 2]
                });
            Sample { build_seconds, run_seconds, count, peak_megabytes }
        }))
    }
}

fn run_child(name: &str) -> [f64; 4] {
    let output = Command::new(std::env::current_exe().unwrap()).env(CHILD, name).output().unwrap();
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8_lossy(&output.stdout);
    let figures: Vec<f64> = text.split_whitespace().map(|figure| figure.parse().unwrap()).collect();
    figures.try_into().unwrap()
}
