//! Files that appear whole or not at all, and never replace one by accident.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::core::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    /// Mode 0600 from its creation on.
    Secret,
    Public,
}

/// A file that is being written beside its final place.
pub struct PendingFile {
    path: PathBuf,
    replaces: bool,
    target: Target,
}

enum Target {
    Temporary(NamedTempFile),
    /// A device or pipe such as /dev/null, which must not be replaced by a file.
    Special(File),
}

impl PendingFile {
    /// Fails now, before any work is done, if the file could not be put in place.
    pub fn create(path: &Path, visibility: Visibility, replaces: bool) -> Result<Self> {
        let failed = |error: io::Error| unwritable(path, &error);
        let target = match path.metadata() {
            Ok(existing) if existing.is_dir() => {
                return Err(failed(io::ErrorKind::IsADirectory.into()));
            }
            Ok(existing) if !existing.is_file() => {
                Target::Special(OpenOptions::new().write(true).open(path).map_err(failed)?)
            }
            _ if !replaces && path.symlink_metadata().is_ok() => {
                return Err(failed(io::ErrorKind::AlreadyExists.into()));
            }
            _ => Target::Temporary(temporary_beside(path, visibility).map_err(failed)?),
        };
        Ok(Self { path: path.to_owned(), replaces, target })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let file = match &mut self.target {
            Target::Temporary(temporary) => temporary.as_file_mut(),
            Target::Special(file) => file,
        };
        file.write_all(bytes).map_err(|error| unwritable(&self.path, &error))
    }

    /// Appends `bytes` and puts the file in place.
    pub fn finish(mut self, bytes: &[u8]) -> Result<()> {
        self.append(bytes)?;
        let Target::Temporary(temporary) = self.target else { return Ok(()) };
        temporary.as_file().sync_all().map_err(|error| unwritable(&self.path, &error))?;
        let placed = if self.replaces {
            temporary.persist(&self.path)
        } else {
            temporary.persist_noclobber(&self.path)
        };
        placed.map_err(|failure| unwritable(&self.path, &failure.error))?;
        // Makes the new name durable where a folder can be synced.
        let _ = File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// How the temporary files for `path` begin.
pub(super) fn temporary_prefix(path: &Path) -> String {
    format!(".{}~", path.file_name().unwrap_or_default().to_string_lossy())
}

pub(super) fn unwritable(path: &Path, error: &io::Error) -> Error {
    let failed = |reason: &str| {
        Error::input("unwritable_file", format!("cannot write {}: {reason}", path.display()))
    };
    match error.kind() {
        io::ErrorKind::AlreadyExists => {
            Error::input("file_exists", format!("{} already exists", path.display()))
                .hint("Pass --force to replace it.")
        }
        io::ErrorKind::NotFound => failed("its folder does not exist"),
        kind => failed(&kind.to_string()),
    }
}

fn temporary_beside(path: &Path, visibility: Visibility) -> io::Result<NamedTempFile> {
    let prefix = temporary_prefix(path);
    let mut builder = tempfile::Builder::new();
    builder.prefix(&prefix);
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(
        if visibility == Visibility::Secret { 0o600 } else { 0o666 },
    ));
    #[cfg(not(unix))]
    let _ = visibility;
    builder.tempfile_in(folder_of(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
