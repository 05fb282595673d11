//! The canonical spelling of an expression. Attestations store its hash, so it must never change.

use std::fmt::{self, Display, Formatter};

use super::ast::Level;
use super::parse::KEYWORDS;
use super::token::is_word;
use super::{Call, Expr, Kind};

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Literal(value) => write!(f, "{value}"),
            Kind::Quantity(number, unit) => {
                let number = devs_core::Value::from(*number);
                match is_plain(unit) {
                    true => write!(f, "{number} {unit}"),
                    false => write!(f, "{number} [{unit}]"),
                }
            }
            Kind::Name(path) if path.split('.').any(str::is_empty) => write!(f, "`{path}`"),
            Kind::Name(path) => {
                let parts: Vec<_> = path.split('.').map(|part| name(part).to_string()).collect();
                f.write_str(&parts.join("."))
            }
            Kind::List(items) => write!(f, "[{}]", listed(items, &[])),
            Kind::Record(fields) => write!(f, "{{{}}}", listed(&[], fields)),
            // Without its parentheses the field would read as more of the name.
            Kind::Field(record, field) if record.as_name().is_some() => {
                write!(f, "({record}).{}", name(field))
            }
            Kind::Field(record, field) => write!(f, "{}.{}", suffixed(record), name(field)),
            Kind::Index(list, index) => write!(f, "{}[{index}]", suffixed(list)),
            Kind::Negate(inner) => write!(f, "-{}", inner.at_least(Level::Negate)),
            Kind::Not(inner) => write!(f, "not {}", inner.at_least(Level::Not)),
            Kind::Binary(operator, left, right) => {
                let (_, left_level, right_level) = operator.levels();
                let (left, right) = (left.at_least(left_level), right.at_least(right_level));
                write!(f, "{left} {} {right}", operator.symbol())
            }
            Kind::Call(call) => call.fmt(f),
        }
    }
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", name(&self.name), listed(&self.arguments, &self.named))
    }
}

impl Expr {
    /// In parentheses if it binds more loosely than `level`.
    fn at_least(&self, level: Level) -> impl Display {
        let own = match &self.kind {
            Kind::Binary(operator, ..) => operator.levels().0,
            Kind::Not(_) => Level::Not,
            Kind::Negate(_) => Level::Negate,
            Kind::Literal(value) if value.as_number().is_some_and(|n| n < 0.0) => Level::Negate,
            _ => Level::Atom,
        };
        fmt::from_fn(move |f| if own < level { write!(f, "({self})") } else { self.fmt(f) })
    }
}

/// Before `.` or `[`, which would read as the unit of a bare number.
fn suffixed(expr: &Expr) -> impl Display {
    fmt::from_fn(move |f| match expr.kind {
        Kind::Literal(_) => write!(f, "({expr})"),
        _ => expr.at_least(Level::Atom).fmt(f),
    })
}

fn is_plain(word: &str) -> bool {
    is_word(word) && !KEYWORDS.contains(&word)
}

fn name(name: &str) -> impl Display {
    fmt::from_fn(move |f| if is_plain(name) { f.write_str(name) } else { write!(f, "`{name}`") })
}

fn listed(bare: &[Expr], named: &[(String, Expr)]) -> String {
    let named = named.iter().map(|(key, expr)| format!("{} = {expr}", name(key)));
    bare.iter().map(Expr::to_string).chain(named).collect::<Vec<_>>().join(", ")
}
