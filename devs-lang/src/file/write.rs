//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use devs_core::{Error, Problem};
use tempfile::TempPath;

/// Writes `contents` to `path`, or leaves what was there. Failures are environmental.
pub fn write(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut file = NewFile::create(path)?;
    file.write_all(contents.as_ref()).map_err(|cause| file.error(&cause))?;
    file.commit()
}

/// A buffered file that takes its place on [`commit`](Self::commit), and vanishes if dropped.
///
/// A device or a pipe cannot be replaced, so it is written to directly.
#[derive(Debug)]
pub struct NewFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// The file that the draft will replace, and the draft's name if it has one.
    rename: Option<(PathBuf, Option<TempPath>)>,
}

impl NewFile {
    /// Starts a file that will be `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        super::guard::verify_outputs()?;
        Self::open(path).map_err(|cause| unwritable(path, &cause))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let writer = BufWriter::new(File::options().write(true).open(path)?);
            return Ok(Self { path: path.into(), writer, rename: None });
        }
        // Through a link, so that the link survives.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        if !folder(&target).is_dir() {
            return Err(io::Error::other("its folder does not exist"));
        }
        let (file, draft) = match nameless::create(folder(&target)) {
            Some(file) => (file, None),
            None => beside(&target, |draft| File::create_new(draft))
                .map(|(file, draft)| (file, Some(draft)))?,
        };
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { path: path.into(), writer: BufWriter::new(file), rename: Some((target, draft)) })
    }

    /// The error to report when a write to this file failed with `cause`.
    pub fn error(&self, cause: &io::Error) -> Error {
        unwritable(&self.path, cause)
    }

    /// Puts the file in its place.
    pub fn commit(mut self) -> Result<(), Error> {
        let mut finish = || {
            self.writer.flush()?;
            let Some((target, draft)) = self.rename.take() else { return Ok(()) };
            let file = self.writer.get_ref();
            file.sync_all()?;
            let draft = match draft {
                Some(draft) => draft,
                None => beside(&target, |draft| nameless::name(file, draft))?.1,
            };
            draft.persist(target).map_err(|failure| failure.error)
        };
        finish().map_err(|cause| self.error(&cause))
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new("."))
}

/// Lets `make` make a hidden file with a fresh name in the folder of `target`.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(tempfile::Builder::new().prefix(".devs-").make_in(folder(target), make)?.into_parts())
}

/// Drafts that have no name until they are complete, so that not even a kill leaves one behind.
#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    /// `None` if the file system has no such files.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        link(&file).exists().then_some(file)
    }

    pub(super) fn name(file: &File, path: &Path) -> std::io::Result<()> {
        Ok(linkat(CWD, link(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn link(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn name(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// The error for a file that cannot be written.
#[doc(hidden)]
pub fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Problem::environmental(format!("cannot write {}: {cause}", path.display())).into()
}
