//! Building blocks, model files and reference models for devs.
