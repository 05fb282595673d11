//! Tests of the library through its public interface.

mod case;
mod frames;
mod run;
mod scores;
