//! Small, well-known models: for learning, and for comparing kernels.

pub(crate) mod devstone;
pub(crate) mod gpt;
pub(crate) mod mgcl2;
pub(crate) mod mm1;
pub(crate) mod ring;
