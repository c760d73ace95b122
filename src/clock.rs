//! The time, from the system or from `--now`.

use std::time::{SystemTime, UNIX_EPOCH};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// The system's clock, moved by so many seconds.
    Running(i64),
    Fixed(i64),
}

impl Clock {
    pub const SYSTEM: Self = Self::Running(0);

    pub fn now(self) -> i64 {
        match self {
            Self::Fixed(now) => now,
            Self::Running(offset) => {
                SystemTime::now()
                    .duration_since(UNIX_EPOCH)
                    .map_or(0, |since| since.as_secs() as i64)
                    + offset
            }
        }
    }

    /// A clock that runs on from the time that this one shows, for work that waits on a network.
    pub fn running(self) -> Self {
        match self {
            Self::Fixed(now) => Self::Running(now - Self::SYSTEM.now()),
            running => running,
        }
    }
}
