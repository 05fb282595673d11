//! The flags of `devs run` that write a trace.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use devs_confidence::__internal::{Filter, Format, Run, Trace};
use devs_confidence::run::{Replication, RunError, Runner, Scenario, Subject};
use devs_core::{Error, Event, Observer, Problem, Simulation, Time};
use devs_lang::file::NewFile;

use crate::interrupt::Interrupt;

#[derive(clap::Args)]
#[command(next_help_heading = "Trace")]
pub(super) struct Tracing {
    /// Write the first run's events to a .csv, .jsonl or .vcd file; `-` prints them and nothing else
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// csv, jsonl or vcd [default: as the file's name ends]
    #[arg(long, value_name = "FORMAT", requires = "trace")]
    trace_format: Option<Format>,
    /// Only these components, with what is inside them
    #[arg(long, value_name = "PATH,…", value_delimiter = ',', requires = "trace")]
    trace_component: Vec<String>,
    /// Only these ports or other observations, by path or by name
    #[arg(long, value_name = "PORT,…", value_delimiter = ',', requires = "trace")]
    trace_port: Vec<String>,
    /// Only these of: input, output, transition, state, tally, draw
    #[arg(long, value_name = "KIND,…", value_delimiter = ',', requires = "trace")]
    trace_kind: Vec<String>,
}

/// A trace that is ready to be written.
pub(super) struct Planned {
    trace: Trace,
    format: Format,
    path: PathBuf,
}

impl Tracing {
    pub(super) fn takes_standard_output(&self) -> bool {
        self.trace.as_deref() == Some(Path::new("-"))
    }

    pub(super) fn file(&self) -> Option<PathBuf> {
        self.trace.clone().filter(|_| !self.takes_standard_output())
    }

    pub(super) fn prepare(
        &self,
        subject: &Subject,
        scenario: &Scenario,
        json: bool,
    ) -> Result<(Runner, Option<Planned>), Error> {
        let Some(path) = self.trace.clone() else { return Ok((subject.prepare(scenario)?, None)) };
        if json && self.takes_standard_output() {
            let problem = Problem::new("`--trace -` and `--json` both want standard output");
            return Err(problem.help("give the trace a file").into());
        }
        let plain = path.extension().is_none().then_some(Format::Csv);
        let format = self.trace_format.or(Format::of_file(&path)).or(plain).ok_or_else(|| {
            Problem::new(format!("cannot tell the format of a trace from {}", path.display()))
                .help("end the name in `.csv`, `.jsonl` or `.vcd`, or give --trace-format")
        })?;
        let mut filter = Filter::default();
        filter.components.clone_from(&self.trace_component);
        filter.ports.clone_from(&self.trace_port);
        filter.kinds.clone_from(&self.trace_kind);
        let (runner, trace) =
            subject.prepare_with(scenario, |probes| Trace::new(&filter, probes))?;
        Ok((runner, Some(Planned { trace, format, path })))
    }

    /// Finishes `run` and writes its trace. If the run breaks, the trace leads up to that.
    pub(super) fn write(&self, planned: &Planned, mut run: Run) -> Result<Replication, RunError> {
        if self.takes_standard_output() {
            return match planned.stream(&mut run, BufWriter::new(io::stdout().lock()), None) {
                Ok(result) => result,
                Err(cause) => {
                    crate::console::settle(Err(cause))?;
                    Ok(Replication::default())
                }
            };
        }
        let mut file = NewFile::create(&planned.path)?;
        // A draft can be huge, and must not outlive a Ctrl-C. A pipe has none, and may block.
        let has_draft = planned.path.metadata().map_or(true, |it| it.is_file());
        let interrupt = has_draft.then(Interrupt::defer).transpose()?;
        let streamed = planned.stream(&mut run, &mut file, interrupt.as_ref());
        let result = streamed.map_err(|cause| file.error(&cause)).and_then(|result| {
            file.commit()?;
            Ok(result)
        });
        interrupt.map_or(Ok(()), Interrupt::resume)?;
        result?
    }
}

impl Planned {
    fn stream(
        &self,
        run: &mut Run,
        out: impl Write,
        interrupt: Option<&Interrupt>,
    ) -> io::Result<Result<Replication, RunError>> {
        let mut watched =
            Interruptible { observer: self.trace.writer(self.format, out)?, interrupt };
        let result = run.finish_with(&mut watched);
        if interrupt.is_some_and(Interrupt::has_come) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        watched.observer.finish(run.simulation().map_or(Time::ZERO, Simulation::now))?;
        Ok(result)
    }
}

struct Interruptible<'a, O> {
    observer: O,
    interrupt: Option<&'a Interrupt>,
}

impl<O: Observer> Observer for Interruptible<'_, O> {
    fn event(&mut self, event: &Event) {
        self.observer.event(event);
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        match self.interrupt.is_some_and(Interrupt::has_come) {
            true => ControlFlow::Break(()),
            false => self.observer.instant_ended(time),
        }
    }
}
