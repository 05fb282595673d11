//! Text as editors save it.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use devs_core::{Error, Location, Problem};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

type Reads = Vec<(PathBuf, Vec<u8>)>;

thread_local! {
    static NOTED: RefCell<Option<Reads>> = const { RefCell::new(None) };
}

/// The result of `work`, and the path and contents of each file that it read on this thread.
pub fn noting_reads<T>(work: impl FnOnce() -> T) -> (T, Vec<(PathBuf, Vec<u8>)>) {
    let outer = NOTED.replace(Some(Vec::new()));
    let result = work();
    (result, NOTED.replace(outer).unwrap_or_default())
}

/// The bytes of a file that holds at most `limit` of them.
pub fn read_bytes(path: impl AsRef<Path>, limit: u64) -> Result<Vec<u8>, Error> {
    let path = path.as_ref();
    let unreadable = |cause: io::Error| {
        let cause = match cause.kind() {
            io::ErrorKind::NotFound => "there is no such file".to_owned(),
            io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
            _ => cause.to_string(),
        };
        Error::new(format!("cannot read {}: {cause}", path.display()))
    };
    let too_large = || {
        let limit = match limit >> 20 {
            0 => format!("{limit} bytes"),
            mebibytes => format!("{mebibytes} MiB"),
        };
        Error::new(format!("{} is larger than the limit of {limit}", path.display()))
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // A pipe or a device has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    NOTED.with_borrow_mut(|noted| {
        noted.iter_mut().for_each(|it| it.push((path.into(), bytes.clone())))
    });
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The text of a file of at most `limit` bytes. See [`decode`].
pub fn read_text(path: impl AsRef<Path>, limit: u64) -> Result<String, Error> {
    decode(&path, &read_bytes(&path, limit)?)
}

/// UTF-8 or UTF-16 `bytes` from `path`, without a byte-order mark and with `\n` ending each line.
pub fn decode(path: impl AsRef<Path>, bytes: &[u8]) -> Result<String, Error> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, _, ..] => (UTF_16BE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n"),
        false => text.into_owned(),
    };
    let fault = if malformed { text.find('\u{fffd}') } else { text.find('\0') };
    let Some(start) = fault else { return Ok(text) };
    let location = Location::of_text(path.as_ref(), text).with_span(start..start + 1);
    let problem = Problem::new(format!("this is not {} text", encoding.name()));
    Err(problem.help("save the file as UTF-8").at(location).into())
}
