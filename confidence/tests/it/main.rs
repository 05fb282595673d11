//! Tests of the library through its public interface.

mod attest;
mod case;
mod frames;
mod run;
mod scores;
mod techniques;
