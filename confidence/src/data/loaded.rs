//! Reads each file once, however many checks and trials ask for it.

use std::sync::{Mutex, PoisonError};

use devs_core::{Error, Unit};

use super::{Data, DataFile};

/// The datasets of one frame that have been loaded, by name and time unit.
#[derive(Default)]
pub(crate) struct Loaded(Mutex<Vec<(String, Option<Unit>, Data)>>);

impl Loaded {
    pub(crate) fn get(
        &self,
        name: &str,
        dataset: &DataFile,
        unit: Option<Unit>,
    ) -> Result<Data, Error> {
        let mut loaded = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., data)) = loaded.iter().find(|known| known.0 == name && known.1 == unit) {
            return Ok(data.clone());
        }
        let data = dataset.load(unit.as_ref())?;
        loaded.push((name.to_owned(), unit, data.clone()));
        Ok(data)
    }
}

/// A copy of a frame may be given other datasets, so it starts afresh.
impl Clone for Loaded {
    fn clone(&self) -> Self {
        Self::default()
    }
}
