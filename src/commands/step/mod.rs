//! `devs step`.

mod answer;
mod order;

use std::io::{self, BufRead, IsTerminal, Read};

use devs_confidence::__internal::{Halt, Stepper};
use devs_core::{Error, Problem, Time, Value};

use crate::args::{Modelled, Output, Running, Simulating, expression};
use crate::style::{BOLD, DIM, paint};
use crate::{Exit, Workbench, console, show};
use answer::Answer;
use order::{HELP, Order};

const LONGEST_LINE: u64 = 1 << 16;
/// Of a longer walk, only the last step is shown.
const MOST_STEPS_SHOWN: u64 = 1_000;

/// Walk through a run, forward and back
#[derive(clap::Args)]
#[command(after_help = format!("Commands, read from standard input:\n{HELP}"))]
pub(crate) struct Args {
    #[command(flatten)]
    modelled: Modelled,
    #[command(flatten)]
    running: Running,
    /// Carry out this command, and read none from standard input; may be repeated
    #[arg(long = "do", value_name = "COMMAND")]
    script: Vec<String>,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
}

struct Walk {
    stepper: Stepper,
    /// With `--json`, the answers so far.
    kept: Option<Vec<Answer>>,
    has_broken: bool,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        let scenario = self.running.scenario(self.simulating.seed)?;
        let stepper =
            Stepper::new(&self.modelled.subject(workbench)?, &scenario, self.running.replication)?;
        let mut walk = Walk { stepper, kept: self.output.json.then(Vec::new), has_broken: false };
        let is_live = self.script.is_empty() && io::stdin().is_terminal() && !self.output.json;
        if is_live {
            console::note(&paint(DIM, "Enter takes a step; `help` lists the commands."));
        }
        walk.tell_step(Halt::Arrived)?;
        let mut script = self.script.iter().cloned();
        while !console::reader_left() {
            if is_live {
                console::print(&paint(BOLD, "> "))?;
            }
            let line = if self.script.is_empty() { read_line()? } else { script.next() };
            let Some(line) = line else { break };
            if !is_live && line.trim().is_empty() || line.trim_start().starts_with('#') {
                continue;
            }
            // A slip at the keyboard is worth a message; one in a script spoils all that follows.
            match Order::parse(&line).and_then(|order| walk.obey(order)) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) if is_live && !error.is_environmental() => console::error(&error),
                Err(error) => return Err(error),
            }
        }
        if let Some(answers) = &walk.kept {
            console::print_json(&serde_json::json!({ "format": 1, "answers": answers }))?;
        }
        Ok(if walk.has_broken { Exit::BadModel } else { Exit::Done })
    }
}

fn read_line() -> Result<Option<String>, Error> {
    let mut line = Vec::new();
    match io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut line) {
        Ok(0) => Ok(None),
        Ok(length) if length as u64 == LONGEST_LINE => {
            Err(Error::new(format!("a command is longer than {LONGEST_LINE} bytes")))
        }
        Ok(_) => Ok(Some(String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').to_owned())),
        Err(cause) => Err(Problem::environmental(format!("cannot read a command: {cause}")).into()),
    }
}

impl Walk {
    /// Returns whether to go on.
    fn obey(&mut self, order: Order) -> Result<bool, Error> {
        let now = self.stepper.steps();
        let halt = match order {
            Order::Forward(count) if count <= MOST_STEPS_SHOWN => {
                return self.walk(count).map(|()| true);
            }
            Order::Forward(count) => self.stepper.go_to_step(now.saturating_add(count))?,
            Order::Back(count) => self.stepper.go_to_step(now.saturating_sub(count))?,
            Order::Until(text) => {
                let expr = expression("until", text)?;
                match self.stepper.constant(&expr)? {
                    None => self.stepper.go_to_condition(&expr)?,
                    Some(Value::Number(units)) => self.stepper.go_to_time(Time::new(units)?)?,
                    Some(_) => {
                        return Err(expr.problem("this is no time, and observes nothing").into());
                    }
                }
            }
            Order::State(path) => {
                return self.tell(Answer::state(&self.stepper, path)?).map(|()| true);
            }
            Order::Show(text) => {
                let value = self.stepper.evaluate(&expression("show", text)?)?;
                return self.tell(Answer::Value { of: text.to_owned(), value }).map(|()| true);
            }
            Order::Help => {
                console::note(HELP);
                return Ok(true);
            }
            Order::Quit => return Ok(false),
        };
        self.tell_step(halt).map(|()| true)
    }

    /// Takes steps and shows each.
    fn walk(&mut self, count: u64) -> Result<(), Error> {
        for _ in 0..count {
            let before = self.stepper.steps();
            let halt = self.stepper.go_to_step(before + 1)?;
            if self.stepper.steps() == before && halt == Halt::Ended {
                return self.tell(Answer::Note { note: "The run has ended." });
            }
            self.tell_step(halt)?;
            if halt != Halt::Arrived {
                break;
            }
        }
        Ok(())
    }

    fn tell_step(&mut self, halt: Halt) -> Result<(), Error> {
        let answer = Answer::step(&mut self.stepper);
        self.tell(answer)?;
        if let Some(failure) = self.stepper.failure() {
            self.has_broken = true;
            show::failure(failure, false);
        }
        match halt {
            Halt::Ended => self.tell(Answer::Note { note: "The run has ended." }),
            Halt::GaveUp => {
                self.tell(Answer::Note { note: "Not there yet; give the command again to go on." })
            }
            _ => Ok(()),
        }
    }

    fn tell(&mut self, answer: Answer) -> Result<(), Error> {
        match &mut self.kept {
            Some(kept) => kept.push(answer),
            None => console::print(&answer.text())?,
        }
        Ok(())
    }
}
