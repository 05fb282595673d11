//! The `reactions` block.

use devs_core::{Problem, Text};
use devs_lang::toml::Item;

use super::{each, fixed, named};
use crate::blocks::reactions::{HIGHEST_ORDER, MOST_OF_A_SPECIES};
use crate::blocks::{Reaction, Reactions};
use crate::file::BlockSettings;

pub(super) fn read(s: &mut BlockSettings) -> Option<Reactions> {
    let (species, reactions) = (s.require("species"), s.require("reactions"));
    let species = species?;
    let counts = named(&species, |it| s.whole(it, 0..=MOST_OF_A_SPECIES))?;
    let names: Vec<_> = counts.iter().map(|(name, _)| name.clone()).collect();
    let reactions = each(&reactions?.list()?, |item| reaction(s, item, &names))?;
    species.accept(Reactions::new(counts, reactions))
}

fn reaction(s: &mut BlockSettings, item: &Item, species: &[Text]) -> Option<Reaction> {
    let table = item.table()?;
    let rate = table.require("rate").and_then(|rate| fixed(&rate, s.rate(&rate, &[])));
    let mut side = |key, most: u32| {
        each(&table.entries_of(key), |entry| {
            let name = species.iter().find(|name| ***name == *entry.key());
            let unknown =
                || Problem::unknown("species", entry.key(), species).at(entry.key_location());
            let name = entry.accept(name.ok_or_else(unknown));
            Some((name?, s.whole(entry, 0..=u64::from(most))? as u32))
        })
    };
    let (takes, gives) = (side("takes", HIGHEST_ORDER), side("gives", u32::MAX));
    let reaction = Reaction::new(rate?);
    let reaction = takes?.into_iter().fold(reaction, |it, (name, count)| it.takes(name, count));
    Some(gives?.into_iter().fold(reaction, |it, (name, count)| it.gives(name, count)))
}
