//! What popkit keeps: files that it writes, profiles and replay stores.

pub mod file;
pub mod profile;
pub mod profiles;
pub mod replay;
