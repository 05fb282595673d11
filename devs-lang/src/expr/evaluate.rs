//! The compiled tree and its evaluator.
//!
//! A node can be evaluated as a number, as a truth or as any value. The first two ways exist for
//! speed: arithmetic and comparisons then pass plain `f64` and `bool`, and make no [`Value`].

use devs_core::{Distribution, Location, Problem, Text, TimeGrid, Value};

use super::Operator;
use super::functions::{Body, BuiltinFunction};
use super::lists::{self, described};

/// Boxed, so that a result stays small.
pub(super) type Evaluated<T> = Result<T, Box<Problem>>;

/// Draws from a distribution for the sampling site of this number.
pub(super) type Draw<'a> = dyn FnMut(usize, &Distribution) -> f64 + 'a;

#[derive(Clone)]
pub(super) struct FormulaNode {
    pub(super) op: Op,
    pub(super) location: Option<Location>,
}

#[derive(Clone)]
#[repr(u8)] // A plain tag is quicker to match than one packed into the value's.
pub(super) enum Op {
    Constant(Value),
    Slot(usize),
    /// The value that [`EvalContext::lent`] holds.
    Lent,
    Field(Box<FormulaNode>, Text),
    Index(Box<[FormulaNode; 2]>),
    List(Vec<FormulaNode>),
    Record(Vec<(Text, FormulaNode)>),
    Negate(Box<FormulaNode>),
    Not(Box<FormulaNode>),
    /// With the model's round instants, if they do not fit its ticks.
    Arithmetic(Operator, Box<[FormulaNode; 2]>, Option<TimeGrid>),
    Compare(Operator, Box<[FormulaNode; 2]>),
    Logic(Operator, Box<[FormulaNode; 2]>),
    If(Box<[FormulaNode; 3]>),
    Apply(&'static BuiltinFunction, Vec<FormulaNode>),
    Draw(usize, Box<Distribution>),
    /// A distribution whose arguments change.
    DrawVarying(usize, &'static str, Vec<(Text, FormulaNode)>),
}

/// What one evaluation works with.
pub(super) struct EvalContext<'a, 'd> {
    pub(super) slots: &'a [Value],
    /// A value moved out of its slot, so that a list can change in place.
    pub(super) lent: Option<&'a mut Value>,
    pub(super) draw: Option<&'a mut Draw<'d>>,
}

impl<'a, 'd> EvalContext<'a, 'd> {
    #[inline]
    pub(super) fn new(slots: &'a [Value], draw: Option<&'a mut Draw<'d>>) -> Self {
        Self { slots, lent: None, draw }
    }
}

impl FormulaNode {
    #[inline(always)]
    pub(super) fn number(&self, context: &mut EvalContext) -> Evaluated<f64> {
        match self.leaf(context.slots) {
            Some(Value::Number(number)) => Ok(*number),
            _ => self.compute_number(context),
        }
    }

    #[inline]
    pub(super) fn value(&self, context: &mut EvalContext) -> Evaluated<Value> {
        match self.stored(context.slots) {
            Some(value) => Ok(value.clone()),
            None => self.compute_value(context),
        }
    }

    pub(super) fn compute_number(&self, context: &mut EvalContext) -> Evaluated<f64> {
        match &self.op {
            Op::Arithmetic(operator, operands, grid) => {
                let (a, b) = (operands[0].number(context)?, operands[1].number(context)?);
                let result = match operator {
                    Operator::Add => a + b,
                    Operator::Subtract => a - b,
                    Operator::Multiply => a * b,
                    Operator::Power => libm::pow(a, b),
                    _ if b == 0.0 => return Err(self.fault("division by zero".into())),
                    Operator::Divide => a / b,
                    _ => remainder(a, b),
                };
                match result.is_nan() {
                    true => Err(self.undefined(operator.symbol(), &[a, b])),
                    false => {
                        Ok(grid.map_or(result, |grid| kept_round(grid, *operator, [a, b], result)))
                    }
                }
            }
            Op::Negate(inner) => Ok(0.0 - inner.number(context)?),
            Op::If(parts) => parts[if parts[0].truth(context)? { 1 } else { 2 }].number(context),
            Op::Apply(function @ BuiltinFunction { body: Body::OfOne(body), .. }, arguments) => {
                let x = arguments[0].number(context)?;
                self.defined(body(x), function.usage, &[x])
            }
            Op::Apply(function @ BuiltinFunction { body: Body::OfTwo(body), .. }, arguments) => {
                let (x, y) = (arguments[0].number(context)?, arguments[1].number(context)?);
                self.defined(body(x, y), function.usage, &[x, y])
            }
            Op::Draw(site, distribution) => self.draw(*site, distribution, context),
            Op::DrawVarying(site, family, arguments) => {
                let distribution = self.distribution(family, arguments, context)?;
                self.draw(*site, &distribution, context)
            }
            _ => {
                if let Some(number) = self.stored_number(context.slots) {
                    return Ok(number);
                }
                let value = self.compute_value(context)?;
                value.as_number().ok_or_else(|| self.mismatch("a number", &value))
            }
        }
    }

    pub(super) fn truth(&self, context: &mut EvalContext) -> Evaluated<bool> {
        match &self.op {
            Op::Compare(operator, operands) => self.compare(*operator, operands, context),
            Op::Constant(Value::Bool(truth)) => Ok(*truth),
            Op::Not(inner) => Ok(!inner.truth(context)?),
            Op::Logic(operator, operands) => match (operator, operands[0].truth(context)?) {
                (Operator::And, false) => Ok(false),
                (Operator::Or, true) | (Operator::Implies, false) => Ok(true),
                _ => operands[1].truth(context),
            },
            _ => {
                let value = self.compute_value(context)?;
                value.as_bool().ok_or_else(|| self.mismatch("true or false", &value))
            }
        }
    }

    fn compare(
        &self,
        operator: Operator,
        sides: &[Self; 2],
        context: &mut EvalContext,
    ) -> Evaluated<bool> {
        if let (Some(Value::Text(b)), Operator::Equal) = (sides[1].leaf(context.slots), operator)
            && let Some(Value::Text(a)) = sides[0].stored(context.slots)
        {
            return Ok(a == b);
        }
        if let Some(b) = sides[1].stored_number(context.slots)
            && let Some(a) = sides[0].plain_number(context)?
        {
            return Ok(holds(operator, a, b));
        }
        let (mut held_left, mut held_right) = (None, None);
        let left = sides[0].hold(&mut held_left, context)?;
        let right = sides[1].hold(&mut held_right, context)?;
        match (left, right, operator) {
            (Value::Number(a), Value::Number(b), _) => Ok(holds(operator, a, b)),
            (Value::Text(a), Value::Text(b), _) => Ok(holds(operator, a, b)),
            (_, _, Operator::Equal) => Ok(left == right),
            (_, _, Operator::NotEqual) => Ok(left != right),
            _ => {
                let (left, right) = (described(left), described(right));
                Err(self
                    .fault(format!("`{}` cannot compare {left} with {right}", operator.symbol())))
            }
        }
    }

    fn compute_value(&self, context: &mut EvalContext) -> Evaluated<Value> {
        match &self.op {
            Op::Constant(value) => Ok(value.clone()),
            Op::Slot(slot) => Ok(context.slots.get(*slot).cloned().unwrap_or(Value::Null)),
            Op::Lent => Ok(context.lent.take().map_or(Value::Null, std::mem::take)),
            Op::Field(record, name) => {
                let field = lists::field(record.hold(&mut None, context)?, name).cloned();
                field.map_err(|cause| self.fault(format!("`.{name}` {cause}")))
            }
            Op::Index(parts) => {
                let mut held = None;
                let list = parts[0].hold(&mut held, context)?;
                let item = lists::index(list, &parts[1].value(context)?).cloned();
                item.map_err(|cause| self.fault(format!("`[…]` {cause}")))
            }
            Op::List(items) => items.iter().map(|item| item.as_item(context)).collect(),
            Op::Record(fields) => {
                let fields = fields.iter().map(|(name, node)| Ok((name, node.as_item(context)?)));
                fields.collect::<Evaluated<_>>().map(Value::Record)
            }
            Op::If(parts) => parts[if parts[0].truth(context)? { 1 } else { 2 }].value(context),
            Op::Apply(function @ BuiltinFunction { body: Body::Reads(_, body), .. }, arguments) => {
                let mut held = None;
                let subject = arguments[0].hold(&mut held, context)?;
                self.applied(function, body(subject, Self::further(arguments, context)?))
            }
            Op::Apply(
                function @ BuiltinFunction { body: Body::Changes(_, body), .. },
                arguments,
            ) => {
                let subject = arguments[0].value(context)?;
                self.applied(function, body(subject, Self::further(arguments, context)?))
            }
            Op::Compare(..) | Op::Not(_) | Op::Logic(..) => self.truth(context).map(Value::Bool),
            Op::Arithmetic(..)
            | Op::Negate(_)
            | Op::Apply(..)
            | Op::Draw(..)
            | Op::DrawVarying(..) => self.compute_number(context).map(Value::Number),
        }
    }

    /// The value without a copy if it is stored somewhere, and else kept in `place`.
    #[inline]
    fn hold<'r, 'a: 'r>(
        &'r self,
        place: &'r mut Option<Value>,
        context: &mut EvalContext<'a, '_>,
    ) -> Evaluated<&'r Value> {
        match self.stored(context.slots) {
            Some(value) => Ok(value),
            None => Ok(place.insert(self.compute_value(context)?)),
        }
    }

    /// The arguments after the first.
    #[inline]
    fn further(arguments: &[Self], context: &mut EvalContext) -> Evaluated<[Value; 2]> {
        let mut next = |index| {
            arguments.get(index).map_or(Ok(Value::Null), |argument: &Self| argument.value(context))
        };
        Ok([next(1)?, next(2)?])
    }

    #[inline]
    fn applied(
        &self,
        function: &BuiltinFunction,
        outcome: Result<Value, String>,
    ) -> Evaluated<Value> {
        outcome.map_err(|cause| self.fault(format!("`{}` {cause}", function.name())))
    }

    fn as_item(&self, context: &mut EvalContext) -> Evaluated<Value> {
        let item = self.value(context)?;
        lists::check_item(&item).map_err(|cause| self.fault(format!("this value {cause}")))?;
        Ok(item)
    }

    pub(super) fn distribution(
        &self,
        family: &str,
        arguments: &[(Text, Self)],
        context: &mut EvalContext,
    ) -> Evaluated<Distribution> {
        // A family has at most four arguments of its own and three modifiers.
        let mut values: [(&str, Value); 7] = Default::default();
        for (place, (name, node)) in values.iter_mut().zip(arguments) {
            *place = (name, node.value(context)?);
        }
        Distribution::named(family, &values[..arguments.len()])
            .map_err(|error| error.problems()[0].clone().at(self.location.clone()).into())
    }

    #[inline]
    fn draw(
        &self,
        site: usize,
        distribution: &Distribution,
        context: &mut EvalContext,
    ) -> Evaluated<f64> {
        match &mut context.draw {
            Some(draw) => Ok(draw(site, distribution)),
            None => Err(self.fault("random numbers cannot be drawn here".into())),
        }
    }

    #[inline]
    fn defined(&self, result: f64, usage: &str, arguments: &[f64]) -> Evaluated<f64> {
        if result.is_nan() { Err(self.undefined(usage, arguments)) } else { Ok(result) }
    }

    #[cold]
    fn undefined(&self, usage: &str, arguments: &[f64]) -> Box<Problem> {
        let arguments: Vec<_> = arguments.iter().map(|x| Value::from(*x).to_string()).collect();
        self.fault(format!("`{usage}` is not a number (NaN) for {}", arguments.join(" and ")))
    }

    #[cold]
    fn mismatch(&self, wanted: &str, found: &Value) -> Box<Problem> {
        self.fault(format!("wrong type: expected {wanted}, not {}", described(found)))
    }

    #[cold]
    fn fault(&self, message: String) -> Box<Problem> {
        Problem::new(message).at(self.location.clone()).into()
    }

    pub(super) fn children(&mut self) -> Vec<&mut Self> {
        match &mut self.op {
            Op::Constant(_) | Op::Slot(_) | Op::Lent | Op::Draw(..) => Vec::new(),
            Op::Field(inner, _) | Op::Negate(inner) | Op::Not(inner) => vec![inner],
            Op::Index(pair)
            | Op::Arithmetic(_, pair, _)
            | Op::Compare(_, pair)
            | Op::Logic(_, pair) => pair.iter_mut().collect(),
            Op::If(parts) => parts.iter_mut().collect(),
            Op::List(nodes) | Op::Apply(_, nodes) => nodes.iter_mut().collect(),
            Op::Record(named) | Op::DrawVarying(.., named) => {
                named.iter_mut().map(|(_, node)| node).collect()
            }
        }
    }
}

#[inline]
fn holds<T: PartialOrd>(operator: Operator, a: T, b: T) -> bool {
    match operator {
        Operator::Equal => a == b,
        Operator::NotEqual => a != b,
        Operator::Less => a < b,
        Operator::LessOrEqual => a <= b,
        Operator::Greater => a > b,
        _ => a >= b,
    }
}

/// With the sign of the divisor, so that `(i - 1) % n` wraps round.
fn remainder(a: f64, b: f64) -> f64 {
    let rest = a % b;
    rest + if rest != 0.0 && (rest < 0.0) != (b < 0.0) { b } else { 0.0 }
}

/// Undoes the rounding in arithmetic on round times, such as 5 min in a model that counts in hours.
/// Otherwise `now - start >= 30 min` would be false at random. Other numbers are left as they are.
#[inline]
fn kept_round(grid: TimeGrid, operator: Operator, [a, b]: [f64; 2], result: f64) -> f64 {
    let scale = match operator {
        Operator::Add | Operator::Subtract | Operator::Remainder => a.abs().max(b.abs()),
        _ => result.abs(),
    };
    let error = 4.0 * f64::EPSILON * scale;
    let Some(round) = grid.round_time_near(result, error) else { return result };
    let round = if operator == Operator::Remainder && round == b { 0.0 } else { round };
    let is_rounded_time = |operand: f64| grid.steps_in(operand.abs()).is_some();
    if round != result && (is_rounded_time(a) || is_rounded_time(b)) { round } else { result }
}
