//! `direction`: a measure moves the way that it should when parameters change.

use devs_core::Error;
use devs_lang::toml::Table;

use super::sweep::{Contrast, Sweep};
use crate::Technique;
use crate::check::{Check, Context, Job, Setup};
use crate::words::listed;

/// Measures rise, or fall, from each setting to the next.
#[derive(Clone, Debug)]
pub struct Direction {
    sweep: Sweep,
    rises: bool,
}

impl Check for Direction {
    const KIND: &str = "direction";
    const SUMMARY: &str = "A measure rises, or falls, from each setting to the next.";
    const TECHNIQUES: &[Technique] =
        &[Technique::DEGENERATE_TESTS, Technique::SENSITIVITY_ANALYSIS];

    fn read(table: &Table) -> Option<Self> {
        let (sweep, expect) = (Sweep::read(table), table.require("expect"));
        Some(Self { rises: expect?.choice(&[("rises", true), ("falls", false)])?, sweep: sweep? })
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let runners = self.sweep.runners(cx)?;
        Ok(Job::new(move || {
            let (verb, noun) = if self.rises { ("rises", "rise") } else { ("falls", "fall") };
            let steps = self.sweep.contrasts(
                &runners,
                |place| place - 1,
                |name, after, before, level| {
                    let mut step = Contrast::ordered(name, after, before, level, self.rises)?;
                    step.words += &format!(", where it should {noun}");
                    Ok(step)
                },
            )?;
            let passed = format!("{} {verb} at every step", listed(&self.sweep.measured.of));
            Ok(Contrast::finding(&steps, "The change at each step", passed)
                .warnings(runners[0].warnings()))
        }))
    }

    fn false_alarm_rate(&self) -> Option<f64> {
        Some((1.0 - self.sweep.measured.level) / 2.0)
    }

    fn setup(&self) -> Option<&Setup> {
        Some(&self.sweep.measured.setup)
    }
}
