//! Statistics for validating simulation models.
