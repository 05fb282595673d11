//! Tests of the statistics against published figures and closed forms.

mod design;
mod proportion;
mod sensitivity;
