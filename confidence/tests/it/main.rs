//! Tests of the library through its public interface.

mod attest;
mod case;
mod dimensions;
mod experiment;
mod data;
mod frames;
mod run;
mod scores;
mod techniques;
mod verification;
