//! A run in real time, which reads its inputs and writes its outputs as JSON Lines.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use devs_confidence::__internal::{Run, seconds_per};
use devs_confidence::run::{RunError, Runner};
use devs_core::{
    Ending, Error, Event, Lag, LiveInput, Model, Observer, Pacer, PortKind, Problem, Simulation,
    Time,
};
use devs_lang::events::{Events, json_line};
use devs_lang::file::unwritable;

use super::saved::TimedInput;
use crate::api::Host;

const MAX_LINE_BYTES: u64 = 1 << 20;

pub(crate) struct RealTimeOptions {
    pub(crate) factor: f64,
    pub(crate) max_lag: Option<Duration>,
    /// A file to write the inputs to, with the times at which they came.
    pub(crate) record: Option<PathBuf>,
    /// Whether each output goes to the frontend's stream.
    pub(crate) streams_outputs: bool,
}

pub(super) struct LiveRun<'a> {
    host: &'a Host<'a>,
    runner: &'a Runner,
    pacer: Pacer,
    /// How many of the pacer's inputs have been handed on.
    inputs_noted: usize,
    /// What is wrong with the lines that could not be sent to the model.
    bad_lines: Receiver<Error>,
    /// The first of them, while the good lines before it are still being run.
    fault: Option<Error>,
    is_typed: bool,
    /// The file of inputs, and how many it has.
    recording: Option<(&'a Path, File)>,
    inputs_recorded: usize,
    /// The stream of outputs, or why it has failed.
    out: io::Result<Box<dyn Write>>,
}

impl<'a> LiveRun<'a> {
    pub(super) fn start(
        host: &'a Host,
        options: &'a RealTimeOptions,
        runner: &'a Runner,
        reads_inputs: bool,
    ) -> Result<Self, Error> {
        let (pacer, inputs) = Pacer::new(options.factor)?;
        let pacer = pacer.max_lag(options.max_lag.unwrap_or(Duration::MAX));
        let ((lines, is_typed), (faults, bad_lines)) =
            (host.frontend.live_input(), mpsc::channel());
        let model = runner.simulator().map(|simulator| simulator.model().clone());
        if let Some(model) =
            model.filter(|model| reads_inputs && model.root().inputs().next().is_some())
        {
            // Nothing can interrupt a read, so this thread is left to end with the process.
            let reader = move || read_lines(lines, is_typed, &model, &inputs, &faults);
            let cannot = |cause| Problem::environmental(format!("cannot start a thread: {cause}"));
            std::thread::Builder::new().spawn(reader).map_err(cannot)?;
        }
        let out =
            Ok(if options.streams_outputs { host.frontend.stream() } else { Box::new(io::sink()) });
        let create = |path: &'a Path| {
            File::create(path).map(|file| (path, file)).map_err(|cause| unwritable(path, &cause))
        };
        let recording = options.record.as_deref().map(create).transpose()?;
        Ok(Self {
            host,
            runner,
            pacer,
            inputs_noted: 0,
            bad_lines,
            fault: None,
            is_typed,
            recording,
            inputs_recorded: 0,
            out,
        })
    }

    /// Takes an input or an instant, or waits a short while. New inputs are added to `inputs`.
    pub(super) fn proceed(
        &mut self,
        run: &mut Run,
        observer: &mut dyn Observer,
        inputs: &mut Vec<TimedInput>,
    ) -> Result<Option<Ending>, RunError> {
        let (earlier_fault, earlier_inputs) = (self.fault.is_some(), self.inputs_noted);
        let (pacer, until) = (&mut self.pacer, self.runner.until());
        let mut writer = OutputWriter { observer, runner: self.runner, out: &mut self.out };
        let ending = run.drive(&mut writer, |simulation, all| {
            let ending = pacer.proceed(simulation, until, all).and_then(|ending| match ending {
                None | Some(Ending::Stopped) => Ok(ending),
                Some(_) => Ok(Some(simulation.run_until(until, all)?)),
            });
            ending.map_err(|error| {
                simulation.failure().cloned().map_or(error.into(), RunError::Broke)
            })
        })?;
        for LiveInput { time, port, value, .. } in
            self.pacer.inputs()[self.inputs_noted..].iter().cloned()
        {
            let place = inputs.partition_point(|earlier| earlier.time <= time);
            inputs.insert(place, TimedInput { time, port, value });
            self.inputs_noted += 1;
        }
        for error in self.bad_lines.try_iter() {
            // A typing mistake is worth a message, but one from a program spoils all that follows.
            match self.is_typed {
                true => self.host.frontend.warn(&error.to_string()),
                false => _ = self.fault.get_or_insert(error),
            }
        }
        let now = run.simulation().map_or(Time::ZERO, Simulation::now);
        self.record(inputs, now)?;
        let ending = ending?;
        // The lines before a bad one are run first, unless they are for a later time.
        let clock = self.time_on_the_clock(run);
        let is_due =
            self.pacer.inputs().last().is_some_and(|last| now < last.time && last.time <= clock);
        let is_drained = earlier_fault && earlier_inputs == self.inputs_noted && !is_due;
        match self.fault.take_if(|_| is_drained || ending.is_some()) {
            Some(fault) => Err(fault.into()),
            None => Ok(ending),
        }
    }

    /// Adds the inputs that have arrived by `now` to their file at once, so that a killed run keeps them.
    fn record(&mut self, inputs: &[TimedInput], now: Time) -> Result<(), Error> {
        let Some((path, file)) = &mut self.recording else { return Ok(()) };
        for input in inputs[self.inputs_recorded..].iter().take_while(|input| input.time <= now) {
            let line = json_line(input.time, &input.port, &input.value);
            file.write_all(line.as_bytes()).map_err(|cause| unwritable(path, &cause))?;
            self.inputs_recorded += 1;
        }
        Ok(())
    }

    pub(super) fn time_on_the_clock(&self, run: &Run) -> Time {
        run.simulation().map_or(Time::ZERO, |simulation| self.pacer.time_on_the_clock(simulation))
    }

    pub(super) fn lag(&self) -> Lag {
        self.pacer.lag()
    }

    /// Whether the outputs can no longer be written.
    pub(super) fn has_lost_its_reader(&self) -> bool {
        self.out.is_err()
    }

    /// Says so if the run has ended at `end` only because nobody read its outputs.
    pub(super) fn finish(self, end: Time) -> Result<(), Error> {
        let Err(cause) = self.out else { return Ok(()) };
        self.host.frontend.stream_failed(cause)?;
        self.host
            .frontend
            .warn(&format!("standard output was closed, so the run stopped at time {end}"));
        Ok(())
    }
}

fn read_lines(
    lines: impl Read,
    is_typed: bool,
    model: &Model,
    inputs: &Sender<LiveInput>,
    faults: &Sender<Error>,
) {
    let mut lines = BufReader::new(lines);
    for number in 1u64.. {
        let mut line = Vec::new();
        let (input, is_readable) = match lines
            .by_ref()
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut line)
        {
            Ok(0) => return,
            Ok(length) if length as u64 == MAX_LINE_BYTES => {
                (Err(Error::new("it is longer than the limit of 1 MiB")), false)
            }
            Ok(_) if line.trim_ascii().is_empty() => continue,
            Ok(_) => {
                let text = str::from_utf8(&line).map_err(|_| Error::new("it is not UTF-8"));
                (text.and_then(|text| input_of(text.trim_start_matches('\u{feff}'), model)), true)
            }
            Err(cause) => (Err(Problem::environmental(cause.to_string()).into()), false),
        };
        let goes_on = match input {
            Ok(input) => inputs.send(input).is_ok(),
            Err(error) => {
                let error = error.prefixed(&format!("line {number} of standard input: "));
                faults.send(error).is_ok() && is_typed && is_readable
            }
        };
        if !goes_on {
            return;
        }
    }
}

fn input_of(line: &str, model: &Model) -> Result<LiveInput, Error> {
    let ports: Vec<_> = model.root().inputs().map(|port| port.name()).collect();
    let event = Events::live(line)?.resolve(&ports, seconds_per(model.time_unit()))?.remove(0);
    model.root().port(PortKind::Input, &event.port)?.accepts(&event.value)?;
    let mut input = LiveInput::new(event.port, event.value);
    input.time = event.time;
    Ok(input)
}

/// Writes the model's outputs, and passes all that it hears on.
struct OutputWriter<'a> {
    observer: &'a mut dyn Observer,
    runner: &'a Runner,
    out: &'a mut io::Result<Box<dyn Write>>,
}

impl Observer for OutputWriter<'_> {
    fn event(&mut self, event: &Event) {
        self.observer.event(event);
        if let (Some(port), Ok(out)) = (self.runner.output_of(event.probe), &mut self.out) {
            let line = json_line(event.time, port, &event.value);
            if let Err(cause) = out.write_all(line.as_bytes()).and_then(|()| out.flush()) {
                *self.out = Err(cause);
            }
        }
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        self.observer.instant_ended(time)
    }
}
