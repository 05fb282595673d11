//! Telling whether a model is still the one that made some runs.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use sha2::{Digest, Sha256};

/// A hash of a sequence of parts.
#[derive(Default)]
pub(crate) struct Fingerprint(Sha256);

/// A hash of the running program, for whatever depends on a user's Rust code.
pub(crate) fn this_program() -> Option<&'static str> {
    static PROGRAM: LazyLock<Option<String>> = LazyLock::new(|| {
        let mut fingerprint = Fingerprint::default();
        // This link leads to the running program even after a build has replaced its file.
        let running = Some(Path::new("/proc/self/exe").to_owned()).filter(|link| link.exists());
        fingerprint.add_file(&running.or_else(|| std::env::current_exe().ok())?).ok()?;
        Some(fingerprint.finish())
    });
    PROGRAM.as_deref()
}

impl Fingerprint {
    pub(crate) fn add(&mut self, part: impl AsRef<[u8]>) {
        self.0.update((part.as_ref().len() as u64).to_le_bytes());
        self.0.update(part);
    }

    pub(crate) fn add_file(&mut self, path: &Path) -> io::Result<()> {
        let file = std::fs::File::open(path)?;
        let length = file.metadata()?.len();
        self.0.update(length.to_le_bytes());
        // A device may never end.
        let mut reader = BufReader::with_capacity(1 << 20, file.take(length));
        while let read @ 1.. = reader.fill_buf()?.len() {
            self.0.update(reader.buffer());
            reader.consume(read);
        }
        Ok(())
    }

    /// 32 hex digits.
    pub(crate) fn finish(self) -> String {
        crate::stored::hex(&self.0.finalize()[..16])
    }
}

/// The contents of every file that was read to load or build a model, as hashes. Clones share them.
#[derive(Clone, Default)]
pub(super) struct Sources(Arc<Mutex<BTreeSet<String>>>);

impl Sources {
    /// Notes the files that `work` reads.
    pub(super) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let (result, files) = devs_lang::file::noting_reads(work);
        for (path, contents) in files {
            let mut fingerprint = Fingerprint::default();
            fingerprint.add(path.file_name().unwrap_or_default().as_encoded_bytes());
            fingerprint.add(contents);
            self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(fingerprint.finish());
        }
        result
    }

    pub(super) fn add_to(&self, fingerprint: &mut Fingerprint) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .for_each(|it| fingerprint.add(it));
    }
}

#[cfg(test)]
mod tests {
    use devs_core::{Coupled, Definition};

    use crate::run::Subject;

    #[test]
    fn only_a_program_with_models_of_its_own_is_part_of_a_models_fingerprint() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("m.toml");
        std::fs::write(&file, "format = 1\nname = 'm'\ncomponent.exit.use = 'sink'").unwrap();
        let stock = devs_models::registry();
        let own = stock.clone().with(Definition::new("own", |_| Ok(Coupled::new("own"))));
        let of = |name, registry| Subject::named(name, registry).unwrap().fingerprint().unwrap();
        assert_eq!(of("mm1", &stock), of("mm1", &own));
        assert_ne!(of(file.to_str().unwrap(), &stock), of(file.to_str().unwrap(), &own));
    }
}
