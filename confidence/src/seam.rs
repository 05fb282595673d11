//! Stand-ins for the kernel's registry, the runner and the datasets, until those exist.

#![allow(missing_docs)]

use devs_core::{Error, Value};
use devs_lang::toml::{FromItem, Item, Table};
use indexmap::IndexMap;

#[derive(Clone, Debug, Default)]
pub struct Registry {}

#[derive(Clone, Debug, Default)]
pub struct Settings {}

impl Settings {
    pub fn with(self, _: &str, _: impl Into<Value>) -> Self {
        self
    }
    pub fn from_flags(_: &[(String, String)]) -> Self {
        Self {}
    }
    pub fn is_empty(&self) -> bool {
        true
    }
    pub fn shown(&self) -> IndexMap<String, String> {
        IndexMap::new()
    }
}

impl FromItem for Settings {
    fn from_item(item: &Item) -> Option<Self> {
        item.error("models cannot be run yet")
    }
}

#[derive(Clone, Debug)]
pub struct Subject {}

impl Subject {
    pub fn read(item: &Item, _: &Registry) -> Option<Self> {
        item.error("models cannot be run yet")
    }
    pub fn named(_: &str, _: &Registry) -> Result<Self, Error> {
        Err(Error::new("models cannot be run yet"))
    }
    pub fn with(&self, _: &Settings) -> Self {
        Self {}
    }
    pub fn settings(&self) -> Settings {
        Settings {}
    }
    pub fn submodel(&self, _: &str) -> Result<Self, Error> {
        Ok(Self {})
    }
    pub fn verify(&self) -> Result<(), Error> {
        Ok(())
    }
    pub fn name(&self) -> String {
        String::new()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub seed: u64,
}

impl Scenario {
    pub fn read(_: &Table) -> Option<Self> {
        None
    }
}
