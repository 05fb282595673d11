//! Building blocks, model files and reference models for devs.

mod atm;
pub mod blocks;
pub mod file;
mod reference;

use devs_core::Registry;

/// The built-in models, and the reader of model files.
pub fn registry() -> Registry {
    Registry::new()
        .with_loader(file::load)
        .with(atm::definition())
        .with(reference::gpt::definition())
        .with(reference::mm1::definition())
        .with(reference::mgcl2::definition())
        .with(reference::devstone::definition())
        .with(reference::ring::definition())
}
