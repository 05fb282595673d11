//! `consistency`: settings that should be equivalent give the same results.

use devs_core::Error;
use devs_lang::toml::Table;

use super::sweep::{Contrast, Sweep, Tolerance};
use crate::Technique;
use crate::check::{Check, Context, Job, Setup};

/// Measures under each setting agree with those under the first.
#[derive(Clone, Debug)]
pub struct Consistency {
    sweep: Sweep,
    tolerance: Tolerance,
}

impl Check for Consistency {
    const KIND: &str = "consistency";
    const SUMMARY: &str = "Settings that should be equivalent give the same results.";
    const TECHNIQUES: &[Technique] = &[Technique::INTERNAL_VALIDITY];

    fn read(table: &Table) -> Option<Self> {
        let (sweep, tolerance) = (Sweep::read(table), Tolerance::read(table, 0.05));
        Some(Self { sweep: sweep?, tolerance: tolerance? })
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let runners = self.sweep.runners(cx)?;
        Ok(Job::new(move || {
            let contrasts = self.sweep.contrasts(
                &runners,
                |_| 0,
                |name, other, first, level| {
                    Contrast::agreeing(name, other, first, level, self.tolerance)
                },
            )?;
            let passed = format!("the {} settings agree", runners.len());
            let title = "Each setting against the first";
            Ok(Contrast::finding(&contrasts, title, passed).warnings(runners[0].warnings()))
        }))
    }

    fn false_alarm_rate(&self) -> Option<f64> {
        Some(1.0 - self.sweep.measured.level)
    }

    fn setup(&self) -> Option<&Setup> {
        Some(&self.sweep.measured.setup)
    }
}
