//! The inside of the `popkit` binary.
//!
//! This library exists for the project's tests, benchmarks and fuzz targets. It is no API and
//! changes without notice: the command line is the only public interface.
#![doc(hidden)]

pub mod core;
