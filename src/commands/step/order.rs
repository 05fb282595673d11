//! The commands of `devs step`.

use devs_core::{Error, Problem};

pub(super) const HELP: &str = "  step [N]       Take N steps, or one
  back [N]       Undo N steps, or one
  until T        Go forward or back to the end of the instant T
  until TEST     Go forward until a condition is true, such as teller.present > 3
  run            Go to the end
  restart        Go back to the start
  state [PATH]   Show the variables and time-outs of all components, or of one
  show EXPR      Show a value, such as mean(teller.wait) so far
  help, quit";

const NAMES: [&str; 9] =
    ["step", "back", "until", "run", "restart", "state", "show", "help", "quit"];

#[derive(Debug, PartialEq)]
pub(super) enum Order<'a> {
    Forward(u64),
    Back(u64),
    Until(&'a str),
    State(&'a str),
    Show(&'a str),
    Help,
    Quit,
}

impl<'a> Order<'a> {
    pub(super) fn parse(line: &'a str) -> Result<Self, Error> {
        let line = line.trim();
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim_start();
        let count = || match rest {
            "" => Ok(1),
            _ => rest.parse().map_err(|_| Error::new(format!("`{rest}` is not a number of steps"))),
        };
        let needed = |what: &str| match rest {
            "" => Err(Error::new(format!("`{word}` takes {what}"))),
            _ => Ok(rest),
        };
        let alone = |order| match rest {
            "" => Ok(order),
            _ => Err(Error::new(format!("`{word}` takes nothing after it"))),
        };
        match word {
            "" | "step" | "s" => count().map(Self::Forward),
            "back" | "b" => count().map(Self::Back),
            "until" => needed("a time or a condition").map(Self::Until),
            "run" => alone(Self::Forward(u64::MAX)),
            "restart" => alone(Self::Back(u64::MAX)),
            "state" => Ok(Self::State(rest)),
            "show" => needed("an expression").map(Self::Show),
            "help" => Ok(Self::Help),
            "quit" | "q" => alone(Self::Quit),
            _ => Err(Problem::unknown("command", word, NAMES).into()),
        }
    }
}
