//! Building blocks, model files and reference models for devs.

mod atm;
pub mod blocks;
mod reference;

use devs_core::Registry;

/// The built-in models.
pub fn registry() -> Registry {
    Registry::new()
        .with(atm::definition())
        .with(reference::gpt::definition())
        .with(reference::mm1::definition())
        .with(reference::mgcl2::definition())
        .with(reference::devstone::definition())
        .with(reference::ring::definition())
}
