//! Who holds a pool's units.

use std::collections::{HashMap, VecDeque};

use devs_core::{Value, push_with};
use foldhash::fast::FixedState;
use serde::{Deserialize, Serialize};

use super::grants::Grant;
use crate::blocks::entity::Identity;

/// Up to so many grants, looking at each is faster than hashing.
const MAX_LISTED: usize = 16;

/// The grants that have not been released, each with its holder.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<(Identity, Grant)>", into = "Vec<(Identity, Grant)>")]
pub(super) struct Holders {
    /// The oldest grants, oldest first.
    listed: Vec<(Identity, Grant)>,
    /// All later ones. A holder's first is apart from its others, since most have only one.
    hashed: HashMap<Identity, (Grant, VecDeque<Grant>), FixedState>,
    len: usize,
}

impl Holders {
    /// The number of grants.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn add(&mut self, holder: Identity, grant: Grant) {
        self.len += 1;
        if self.listed.len() < MAX_LISTED && self.hashed.is_empty() {
            push_with(&mut self.listed, || (holder, grant));
        } else if let Some((_, others)) = self.hashed.get_mut(&holder) {
            others.push_back(grant);
        } else {
            self.hashed.insert(holder, (grant, VecDeque::new()));
        }
    }

    #[inline(always)]
    pub(super) fn take_oldest(&mut self, holder: &Value) -> Option<Grant> {
        let grant = match Identity::position(holder, self.listed.iter().map(|(listed, _)| listed)) {
            Some(place) => self.listed.remove(place).1,
            None => self.take_hashed(Identity::of(holder))?,
        };
        self.len -= 1;
        Some(grant)
    }

    #[inline(never)]
    fn take_hashed(&mut self, holder: Identity) -> Option<Grant> {
        let (oldest, mut others) = self.hashed.remove(&holder)?;
        if let Some(next) = others.pop_front() {
            self.hashed.insert(holder, (next, others));
        }
        Some(oldest)
    }
}

impl From<Holders> for Vec<(Identity, Grant)> {
    fn from(Holders { listed, hashed, .. }: Holders) -> Self {
        let mut all = listed;
        for (holder, (oldest, others)) in hashed {
            all.extend([oldest].into_iter().chain(others).map(|grant| (holder.clone(), grant)));
        }
        all.sort_by(|(a, _), (b, _)| a.cmp(b));
        all
    }
}

impl From<Vec<(Identity, Grant)>> for Holders {
    fn from(all: Vec<(Identity, Grant)>) -> Self {
        let mut holders = Self::default();
        all.into_iter().for_each(|(holder, grant)| holders.add(holder, grant));
        holders
    }
}
