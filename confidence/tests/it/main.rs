//! Tests of the library through its public interface.

mod attest;
mod case;
mod dimensions;
mod frames;
mod run;
mod scores;
mod techniques;
