//! Tests of the kernel through its public interface.

mod couplings;
mod defects;
mod engines;
mod failures;
mod misuse;
mod parameters;
mod randomness;
mod semantics;
mod support;
mod timers;
