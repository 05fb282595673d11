//! What is done to a model, and what is taken from it.

use devs_core::{Engine, Error, Limits, Time};
use devs_lang::events::Events;
use devs_lang::expr::Expr;
use devs_lang::toml::{FromItem, Item, Table};

/// The conditions of a run, whatever the model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// What comes from outside.
    pub inputs: Events,
    /// The last instant. Without it, a run ends when nothing is due.
    pub until: Option<Cutoff>,
    /// When measuring starts.
    pub warmup: Option<Cutoff>,
    /// The seed of all random streams.
    pub seed: u64,
    /// The engine.
    pub engine: Engine,
    /// Whether each distribution is replaced by its mean.
    pub deterministic: bool,
    /// Each gives one number for a replication.
    pub measures: Vec<Expr>,
    /// Each gives its values over time, and so takes memory in proportion to the run.
    pub series: Vec<Expr>,
    /// Each is tested at the end of every instant after the warm-up. A run ends where one fails.
    pub invariants: Vec<Expr>,
    /// Each is a [temporal property](devs_lang::temporal), judged over the run after the warm-up.
    pub properties: Vec<Expr>,
    /// How many of the model's outputs a replication keeps, from the first.
    pub outputs: usize,
    /// When a run counts as one that will not end.
    pub limits: Limits,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            inputs: Events::default(),
            until: None,
            warmup: None,
            seed: 1,
            engine: Engine::default(),
            deterministic: false,
            measures: Vec::new(),
            series: Vec::new(),
            invariants: Vec::new(),
            properties: Vec::new(),
            outputs: 0,
            limits: Limits::default(),
        }
    }
}

impl Scenario {
    /// No inputs, no end, seed 1, and nothing measured.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the keys `given`, `until` and `warmup`. A fault is noted in the table's document.
    pub fn read(table: &Table) -> Self {
        Self {
            inputs: table.optional("given").unwrap_or_default(),
            until: table.optional("until"),
            warmup: table.optional("warmup"),
            ..Self::default()
        }
    }

    /// Sets the inputs.
    #[must_use]
    pub fn given(self, inputs: Events) -> Self {
        Self { inputs, ..self }
    }

    /// Sets the end.
    #[must_use]
    pub fn until(self, until: impl Into<Cutoff>) -> Self {
        Self { until: Some(until.into()), ..self }
    }

    /// Sets the warm-up.
    #[must_use]
    pub fn warmup(self, warmup: impl Into<Cutoff>) -> Self {
        Self { warmup: Some(warmup.into()), ..self }
    }

    /// Adds a measure. Fails if `text` is no expression.
    pub fn measure(mut self, text: &str) -> Result<Self, Error> {
        self.measures.push(Expr::parse(text)?);
        Ok(self)
    }
}

/// The end of a run or of its warm-up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cutoff {
    /// An instant.
    At(Time),
    /// A time such as `8 h`, or a condition such as `count(exit.in) >= 1000`, which is met at the
    /// end of the first instant in which it is true. The counts in an end start after the warm-up.
    Expr(Expr),
}

impl From<Time> for Cutoff {
    fn from(time: Time) -> Self {
        Self::At(time)
    }
}

impl From<Expr> for Cutoff {
    fn from(expr: Expr) -> Self {
        Self::Expr(expr)
    }
}

impl FromItem for Cutoff {
    fn from_item(item: &Item) -> Option<Self> {
        match (item.as_number(), item.as_text()) {
            (Some(units), _) => item.accept(Time::new(units)).map(Self::At),
            (_, Some(_)) => item.read().map(Self::Expr),
            _ => item.expected("a time, or a condition in quotes"),
        }
    }
}

impl std::fmt::Display for Cutoff {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::At(time) => time.fmt(f),
            Self::Expr(expr) => expr.fmt(f),
        }
    }
}
