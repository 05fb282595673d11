//! The ionisation of magnesium chloride, the example of Leye and Uhrmacher (2010).

use devs_core::{Coupled, Definition, Error, Parameters};

use crate::blocks::{Reaction, Reactions};

pub(crate) fn definition() -> Definition {
    Definition::new("mgcl2", define).about("Magnesium and chlorine ions in four reactions")
}

fn define(parameters: &mut Parameters) -> Result<Coupled, Error> {
    let mut reactions = Vec::new();
    for (name, default, about, takes, gives) in [
        ("i1", 10.0, "first ionisation", ["Mg", "Cl"], ["MgPlus", "ClMinus"]),
        ("i2", 100.0, "second ionisation", ["MgPlus", "Cl"], ["Mg2Plus", "ClMinus"]),
        ("d1", 50.0, "reverse of the first", ["MgPlus", "ClMinus"], ["Mg", "Cl"]),
        ("d2", 5.0, "reverse of the second", ["Mg2Plus", "ClMinus"], ["MgPlus", "Cl"]),
    ] {
        let rate = parameters.declare(name, default).unit("1/s").range(0, 10_000);
        let reaction = Reaction::new(rate.about(format!("Rate constant: {about}")).value()?);
        let reaction = reaction.takes(takes[0], 1).takes(takes[1], 1);
        reactions.push(reaction.gives(gives[0], 1).gives(gives[1], 1));
    }
    let species = [("Mg", 100), ("MgPlus", 0), ("Mg2Plus", 0), ("Cl", 100), ("ClMinus", 0)];
    let mut model = Coupled::new("mgcl2");
    model.set_time_unit("s");
    model.add("mixture", Reactions::new(species, reactions)?);
    Ok(model)
}
