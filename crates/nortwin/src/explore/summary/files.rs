//! The files that a campaign was asked to write.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use super::document::Summary;
use crate::explore::failure::Error;
use crate::explore::settings::Options;

type Render = fn(&Summary) -> String;

pub(in crate::explore) struct Files(Vec<(PathBuf, File, Render)>);

fn cannot_write(path: &std::path::Path, why: std::io::Error) -> Error {
    Error::Setting(format!("cannot write {}: {why}", path.display()))
}

impl Files {
    /// Empties them at once. A wrong path then costs no campaign, and a run that ends early does
    /// not leave the last one's "passed" behind.
    pub(in crate::explore) fn create(options: &Options) -> Result<Self, Error> {
        if options.json.is_some() && options.json == options.html {
            return Err(Error::Setting("json and html name the same file".into()));
        }
        let wanted: [(_, Render); 2] =
            [(&options.json, Summary::to_json), (&options.html, Summary::to_html)];
        let mut files = Vec::new();
        for (path, render) in wanted {
            let Some(path) = path else { continue };
            let file = File::create(path).map_err(|why| cannot_write(path, why))?;
            files.push((path.clone(), file, render));
        }
        Ok(Self(files))
    }

    pub(in crate::explore) fn write(self, summary: &Summary) -> Result<(), Error> {
        self.0.into_iter().try_for_each(|(path, mut file, render)| {
            file.write_all(render(summary).as_bytes()).map_err(|why| cannot_write(&path, why))
        })
    }
}
