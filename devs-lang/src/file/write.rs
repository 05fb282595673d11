//! Files that appear whole or not at all.

use std::borrow::Cow;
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
    /// The draft, and the file that it will replace.
    rename: Option<(TempPath, PathBuf)>,
}

impl NewFile {
    /// Starts a file that will be `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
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
        let folder = target.parent().unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(io::Error::other("its folder does not exist"));
        }
        let create = |draft: &Path| File::create_new(draft);
        let draft = tempfile::Builder::new().prefix(".devs-").make_in(folder, create)?;
        let (file, draft) = draft.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { path: path.into(), writer: BufWriter::new(file), rename: Some((draft, target)) })
    }

    /// The error to report when a write to this file failed with `cause`.
    pub fn error(&self, cause: &io::Error) -> Error {
        unwritable(&self.path, cause)
    }

    /// Puts the file in its place.
    pub fn commit(mut self) -> Result<(), Error> {
        let mut finish = || {
            self.writer.flush()?;
            let Some((draft, target)) = self.rename.take() else { return Ok(()) };
            self.writer.get_ref().sync_all()?;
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

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Problem::environmental(format!("cannot write {}: {cause}", path.display())).into()
}

/// `text` with an apostrophe in front if a spreadsheet would take it for a formula.
fn defuse(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula || text.starts_with(['\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// `text` as one CSV cell: made harmless to spreadsheets, and quoted if need be.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let text = defuse(text);
    match text.contains([',', ';', '"', '\n', '\r', '\t']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")).into(),
        false => text,
    }
}
