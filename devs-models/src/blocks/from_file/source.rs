//! The `source` block.

use devs_core::{Distribution, Error, Problem, Text, Time, Value};
use devs_lang::table::{Table, TableSettings};
use devs_lang::toml::Item;

use super::{ENTITY, attribute, count, duration, each, fixed, instant, named, one_of, with};
use crate::blocks::Source;
use crate::blocks::arrivals::RateTable;
use crate::file::BlockSettings;

pub(super) fn read(s: &mut BlockSettings) -> Option<Source> {
    let arrivals = one_of(s, "source", &["interarrival", "rate", "times", "replay"]);
    let [first, period, max_rate] = ["first", "period", "max_rate"].map(|key| s.get(key));
    let batch = s.get("batch").and_then(|item| count(s, &item, ENTITY, 0));
    let limit = s.get("limit").and_then(|item| s.whole(&item, ..));
    let stop = s.get("stop").and_then(|item| instant(s, &item));
    let attributes = s.get("attributes").and_then(|item| named(&item, |it| attribute(s, it)));

    let arrivals = arrivals?;
    let (is_rate, is_list) = (arrivals.key() == "rate", arrivals.is_list());
    for (item, fits, partner) in [
        (&first, arrivals.key() == "interarrival", "`interarrival`"),
        (&period, is_rate && is_list, "a list of rates"),
        (&max_rate, is_rate && !is_list, "a `rate` that is an expression"),
    ] {
        if let Some(item) = item.as_ref().filter(|_| !fits) {
            item.report(Problem::new(format!("`{}` goes only with {partner}", item.key())));
        }
    }
    let source = match arrivals.key() {
        "interarrival" => {
            let first = first.and_then(|item| duration(s, &item, &[]));
            with(Source::new(duration(s, &arrivals, ENTITY)?), first, Source::first)
        }
        "rate" if is_list => Source::by_table(rate_table(s, &arrivals, period)?),
        "rate" => rate(s, &arrivals, max_rate)?,
        "times" => {
            Source::replay(each(&arrivals.list()?, |it| Some((instant(s, it)?, Value::Null)))?)
        }
        _ => Source::replay(replay(s, &arrivals)?),
    };
    let source = with(with(source, batch, Source::batch), limit, Source::limit);
    let source = with(source, stop, Source::stop);
    Some(
        attributes
            .into_iter()
            .flatten()
            .fold(source, |it, (name, value)| it.attribute(&name, value)),
    )
}

fn rate(s: &mut BlockSettings, item: &Item, max_rate: Option<Item>) -> Option<Source> {
    let rate = s.rate(item, ENTITY)?;
    if let Some(max_rate) = max_rate {
        return Some(Source::rate(rate, fixed(&max_rate, s.rate(&max_rate, &[]))?));
    }
    if (0..ENTITY.len()).any(|slot| rate.reads(slot)) {
        let problem = Problem::new("a rate that varies needs `max_rate`");
        item.report(
            problem.help("give a rate that it never passes; the closer, the faster the run"),
        );
        return None;
    }
    Some(match fixed(item, Some(rate))? {
        0.0 => Source::replay([]),
        rate => Source::new(item.accept(Distribution::exponential_rate(rate))?),
    })
}

fn rate_table(s: &mut BlockSettings, item: &Item, period: Option<Item>) -> Option<RateTable> {
    let steps = each(&item.list()?, |step| {
        let step = step.table()?;
        let from = step.require("from").and_then(|from| instant(s, &from));
        let rate = step.require("rate").and_then(|rate| fixed(&rate, s.rate(&rate, &[])));
        from.map(Time::units).zip(rate)
    })?;
    let table = item.accept(RateTable::new(steps))?;
    match period {
        Some(period) => period.accept(table.repeating(instant(s, &period)?.units())),
        None => Some(table),
    }
}

fn replay(s: &mut BlockSettings, item: &Item) -> Option<Vec<(Time, Value)>> {
    let keys = item.table()?;
    let (file, settings) = (keys.require("file"), TableSettings::read(&keys));
    let clock = keys.one_of(&["time", "interarrival"]);
    let origin = keys.get("origin").and_then(|origin| instant(s, &origin)).unwrap_or_default();
    let wanted = keys.items_of("attributes");
    let (file, clock) = (file?, clock?);

    let mut table = file.accept(Table::open(file.path()?, &settings))?;
    if let Some((own, whole)) = s.own_time_unit().zip(s.time_unit()) {
        clock.accept(table.set_unit(clock.text()?, own))?;
        table.convert_to(whole);
    }
    let times =
        clock.accept(times(&table, clock.text()?, clock.key() == "interarrival", origin))?;
    for item in &wanted {
        let name = table.column(item.as_text().unwrap_or_default()).map(|column| column.name());
        if let Some((name, unit)) =
            name.ok().and_then(|it| Some((it.clone(), s.attribute_unit(&it)?)))
        {
            item.accept(table.set_unit(&name, unit))?;
        }
    }
    let columns = each(&wanted, |name| {
        let column = name.accept(table.column(name.text()?))?;
        name.accept(column.check()).map(|()| (Text::from(column.name()), column))
    })?;
    let attributes = |row| match &columns[..] {
        [] => Value::Null,
        _ => Value::Record(columns.iter().map(|(name, it)| (name, it.value(row))).collect()),
    };
    Some(times.into_iter().enumerate().map(|(row, time)| (time, attributes(row))).collect())
}

/// The time of each row, from a column of times or of the gaps between them.
fn times(table: &Table, column: &str, are_gaps: bool, origin: Time) -> Result<Vec<Time>, Error> {
    let mut last = Time::ZERO;
    let time = |(row, number): (usize, &f64)| {
        let fault = |what| table.at(row, Problem::new(format!("`{column}` is {number}, {what}")));
        let time = Time::new(*number).map_err(|_| fault("which is no valid time"))?;
        last = if are_gaps { last + time } else { time };
        if last < origin {
            return Err(fault("which is before `origin`").into());
        }
        Ok(last - origin)
    };
    table.complete(column)?.iter().enumerate().map(time).collect()
}
