//! The units of dataset columns, against those of what they are compared with.

use devs_core::{Error, Model, ObservableKind, Problem, Unit};
use devs_lang::dimension::{Algebra, Measured, Term};
use devs_lang::expr::{Expr, Kind, Operator};
use devs_lang::toml::{FromItem, Item, Located};

use super::couplings::unit_of;
use super::{Audited, Verdict};
use crate::check::Context;
use crate::run::{Subject, column_headed};

/// A column, and the measure, observation or parameter that it stands for.
#[derive(Clone, Debug)]
pub(in crate::checks) struct Pairing {
    dataset: Located<String>,
    column: Located<String>,
    of: Expr,
    /// Whether the check that compares them [converts](convert) the column.
    converts: bool,
}

impl FromItem for Pairing {
    fn from_item(item: &Item) -> Option<Self> {
        let table = item.table()?;
        let (dataset, column, of) =
            (table.required("dataset"), table.required("column"), table.required("of"));
        Some(Self { dataset: dataset?, column: column?, of: of?, converts: false })
    }
}

impl Pairing {
    pub(in crate::checks) fn new(
        dataset: &Located<String>,
        column: &Located<String>,
        of: Expr,
    ) -> Self {
        Self { dataset: dataset.clone(), column: column.clone(), of, converts: true }
    }

    pub(in crate::checks) fn unconverted(self) -> Self {
        Self { converts: false, ..self }
    }

    pub(super) fn audit(&self, model: &Model, cx: &Context) -> Result<Audited, Error> {
        let Self { dataset, column, of, converts } = self;
        let data = cx.dataset(dataset, dataset.location.clone())?;
        let found =
            data.table().column(column).map_err(|error| error.at(column.location.clone()))?;
        let unknown = of.walk().filter_map(|part| {
            named_unit(part.as_name()?, model)
                .err()
                .map(|problem| problem.at(part.location.clone()))
        });
        Error::check(unknown)?;

        let verdict = match (found.unit(), infer(of, model)) {
            (_, Err(error)) => Verdict::Wrong(error.problems()[0].message.clone()),
            (None, _) if found.numbers().is_err() => Verdict::Consistent,
            (None, _) => Verdict::Unchecked("the column has no unit".into()),
            (_, Ok(term)) if !term.checked => Verdict::Unchecked(format!("`{of}` has no unit")),
            (Some(unit), Ok(term)) => {
                let is_parameter = of.as_name().is_some_and(|name| is_parameter(name, model));
                let wanted = term.unit.unwrap_or_default();
                let is_converted =
                    *converts && wanted != Unit::default() && unit.factor_to(&wanted).is_some();
                compare(unit, &wanted, is_parameter || is_converted)
            }
        };
        let what = format_args!("column `{}` of `{}` against `{of}`", **column, **dataset);
        Ok(Audited::new(what, Some(&column.location), verdict))
    }
}

/// The unit of a measure, if the model tells it and it is not a pure number.
pub(crate) fn unit_of_measure(measure: &Expr, subject: &Subject) -> Option<Unit> {
    if let Some(table) = subject.as_recorded() {
        let headed = column_headed(table, measure);
        return headed.map_or_else(|| table.unit_of(measure), |column| column.unit().cloned());
    }
    let term = infer(measure, &subject.model().ok()?).ok().filter(|term| term.checked)?;
    term.unit.filter(|unit| *unit != Unit::default())
}

/// Brings a column's values from their `unit` to that of the measure that they are compared with, if
/// both are known. Gives a warning if they are of different dimensions.
#[must_use]
pub(in crate::checks) fn convert(
    values: &mut [f64],
    unit: &mut Option<Unit>,
    measure: &Expr,
    subject: &Subject,
) -> Option<String> {
    let (own, wanted) = (unit.as_ref()?, unit_of_measure(measure, subject)?);
    let Some(factor) = own.factor_to(&wanted) else {
        return Some(format!(
            "`{measure}` is in {wanted}, but is compared with a column in {own} as if that were the same"
        ));
    };
    values.iter_mut().for_each(|value| *value *= factor);
    *unit = Some(wanted);
    None
}

fn infer(measure: &Expr, model: &Model) -> Result<Term, Error> {
    let time_unit = model.time_unit();
    let names =
        |name: &Expr| Some(Term::new(name.clone(), named_unit(name.as_name()?, model).ok()?));
    Algebra { names: &names, fields: &|_| None, time_unit, clock_unit: time_unit }
        .infer(&as_arithmetic(measure))
}

/// A count of customers is a count, whatever is counted.
fn compare(column: &Unit, model: &Unit, any_size: bool) -> Verdict {
    let physical = |unit: &Unit| {
        let mut known = unit.factors().filter(|(factor, _)| factor.is_physical());
        known
            .try_fold(Unit::default(), |product, (factor, power)| {
                product.times(&factor.power(power)?)
            })
            .ok()
    };
    let counted = || physical(column).filter(|_| model.is_physical())?.factor_to(model);
    match column.factor_to(model).or_else(counted) {
        Some(factor) if factor == 1.0 || any_size => Verdict::Consistent,
        Some(_) => Verdict::Wrong(format!("{column} is compared with {model} without conversion")),
        None => Verdict::Wrong(format!("{column} is compared with {model}, another dimension")),
    }
}

fn is_parameter(name: &str, model: &Model) -> bool {
    model.observable(name).is_err() && model.parameters().iter().any(|it| it.name == name)
}

/// The unit of an observation or a parameter. The fields of a record have none.
fn named_unit(path: &str, model: &Model) -> Result<Option<Unit>, Problem> {
    let observable = match model.observable(path) {
        Ok(observable) => observable,
        Err(_) if path == "now" => return Ok(model.time_unit().cloned()),
        Err(unknown) => {
            let parameter = model.parameters().iter().find(|it| it.name == path);
            let mut owners = path.rmatch_indices('.').map(|(dot, _)| &path[..dot]);
            let is_field = owners.any(|owner| model.observable(owner).is_ok());
            let known = parameter.map(|it| it.unit.clone()).or(is_field.then_some(None));
            return known.ok_or(unknown);
        }
    };
    let Some(component) = model.components().nth(observable.component) else { return Ok(None) };
    let port = component.ports().find(|port| port.observable() == observable);
    let described = || {
        let description = component.description();
        let measured = description.attached::<Measured>().find(|it| it.name == observable.name)?;
        measured.unit.clone().or_else(|| model.time_unit().cloned())
    };
    let is_message = matches!(observable.kind, ObservableKind::Input | ObservableKind::Output);
    Ok(port.and_then(unit_of).or_else(|| (!is_message).then(described).flatten()))
}

/// A measure as plain arithmetic that has the same unit.
fn as_arithmetic(measure: &Expr) -> Expr {
    let mut expr = measure.clone();
    expr.children_mut().into_iter().for_each(|child| *child = as_arithmetic(child));
    let at = |kind| Expr::new(kind, measure.location.clone());
    let (one, time) = (at(Kind::Quantity(1.0, "1".into())), at(Kind::Name("now".into())));
    if expr.as_call().is_some_and(|call| call.name == "duration") {
        return time;
    }
    let Some((name, first)) =
        expr.as_call().and_then(|call| Some((&*call.name, call.arguments.first()?)))
    else {
        return expr;
    };
    match name {
        "count" => one,
        "rate" => at(Kind::Binary(Operator::Divide, one.into(), time.into())),
        "integral" => at(Kind::Binary(Operator::Multiply, first.clone().into(), time.into())),
        "time_mean" | "sd" | "time_sd" | "median" | "quantile" | "time_quantile" | "at" => {
            first.clone()
        }
        _ => expr,
    }
}
