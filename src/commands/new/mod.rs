//! `devs new`.

mod manifest;

use std::fs;
use std::path::{Path, PathBuf};

use devs_core::{Error, Problem};
use serde_json::json;

use crate::args::Output;
use crate::style::{BOLD, PLAIN, columns, paint};
use crate::{Exit, show};

/// Start a project: a small model and a frame that validates it
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder; it is made if need be, and no file in it is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write a Rust crate in place of a model file
    #[arg(long)]
    rust: bool,
    /// Where the crate finds devs: a checkout or a git URL [default: where this program came from]
    #[arg(long, value_name = "DIR|URL", requires = "rust")]
    source: Option<String>,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub(crate) fn run(self) -> Result<Exit, Error> {
        let files = self.files()?;
        if self.folder.exists() && !self.folder.is_dir() {
            return Err(Error::new(format!("{} is a file, not a folder", self.folder.display())));
        }
        let paths: Vec<_> = files.iter().map(|(name, _)| self.folder.join(name)).collect();
        Error::check(paths.iter().filter(|path| path.symlink_metadata().is_ok()).map(|path| {
            Problem::new(format!("{} exists already", path.display())).help("choose another folder")
        }))?;
        let mut new_folders: Vec<_> =
            paths.iter().flat_map(|path| path.ancestors().skip(1)).collect();
        new_folders.retain(|folder| folder.symlink_metadata().is_err());
        new_folders.sort_by(|a, b| b.cmp(a));
        for (done, (path, (_, text))) in paths.iter().zip(&files).enumerate() {
            if let Err(error) = write(path, text) {
                paths[..done].iter().for_each(|written| drop(fs::remove_file(written)));
                new_folders.iter().for_each(|folder| drop(fs::remove_dir(folder)));
                return Err(error);
            }
        }
        let names: Vec<_> = files.iter().map(|(name, _)| *name).collect();
        let result =
            json!({ "format": 1, "folder": self.folder.to_string_lossy(), "files": names });
        self.output.show(&result, || self.welcome(&names)).map(|()| Exit::Done)
    }

    fn files(&self) -> Result<Vec<(&'static str, String)>, Error> {
        let frame = include_str!("template/frame.toml");
        let mut files = match self.rust {
            false => vec![
                ("model.toml", include_str!("template/model.toml").to_owned()),
                ("frame.toml", frame.to_owned()),
            ],
            true => vec![
                ("Cargo.toml", manifest::text(&self.folder, self.source.as_deref())?),
                ("src/main.rs", include_str!("template/main.rs").to_owned()),
                ("frame.toml", frame.replace(r#"file = "model.toml""#, r#"use = "desk""#)),
            ],
        };
        files.push(("jobs.csv", include_str!("template/jobs.csv").to_owned()));
        Ok(files)
    }

    fn welcome(&self, names: &[&str]) -> String {
        let (devs, model) =
            if self.rust { ("cargo run --", "desk") } else { ("devs", "model.toml") };
        let next = [
            format!("{devs} run {model} --input jobs.csv"),
            format!("{devs} validate frame.toml"),
            format!("{devs} graph {model} -o model.svg"),
        ];
        let next = show::section("In that folder, try", columns("l", next.map(|it| vec![it])));
        let folder = paint(BOLD, self.folder.display());
        format!("Wrote {} in {folder}\n{next}", paint(PLAIN, names.join(", ")))
    }
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder).map_err(|cause| {
        Problem::environmental(format!("cannot make {}: {cause}", folder.display()))
    })?;
    devs_lang::file::write(path, text)
}
