//! The report: one HTML page that needs nothing but itself.
//!
//! The page is meant to be passed around, so it gets no customer's id or home. Unless `--messages` asks for them, that
//! rules out the audit's messages, file names and warnings (but for those of `rings`), since they may quote any value.

mod basemap;
mod batches;
mod cause;
mod cause_patterns;
mod night;
mod rejects;
mod rings;
mod tiles;

use std::io::Write;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use serde_json::{Value as Json, json};

use crate::error::{Error, Result};
use crate::output::{Pending, WholeFile};
use crate::paths::resolved;
use crate::warehouse::Warehouse;
use crate::warehouse::books::audit_log;
use basemap::BaseMap;
use batches::Batches;
use night::Night;
use tiles::Tiles;

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str =
    concat!(include_str!("page/page.css"), include_str!("page/charts.css"), include_str!("page/map.css"));

/// In the order in which they depend on each other.
const SCRIPTS: [&str; 15] = [
    include_str!("page/elements.js"),
    include_str!("page/table.js"),
    include_str!("page/history.js"),
    include_str!("page/rejects.js"),
    include_str!("page/night.js"),
    include_str!("page/projection.js"),
    include_str!("page/basemap.js"),
    include_str!("page/tiles.js"),
    include_str!("page/labels.js"),
    include_str!("page/drawing.js"),
    include_str!("page/gestures.js"),
    include_str!("page/map.js"),
    include_str!("page/branches.js"),
    include_str!("page/funnel.js"),
    include_str!("page/rings.js"),
];

/// Options of [`Warehouse::report_with`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// Puts in the audit's messages, warnings and file names, which may quote any value.
    pub messages: bool,
    /// A GeoJSON or TopoJSON file, whose outlines and places go into the page, under the rings.
    pub basemap: Option<PathBuf>,
    /// The address of a street map's tiles, with `{z}`, `{x}` and `{y}`. The page loads none until its reader asks.
    pub tiles: Option<String>,
    /// Whom the page credits for the tiles, as plain text. They need one.
    pub tiles_credit: Option<String>,
}

/// What the page shows of the warehouse, as of one moment.
struct Contents {
    batches: Batches,
    night: Night,
    rejects: Json,
    rings: Option<rings::Rings>,
}

impl Warehouse {
    /// Writes one HTML page: how the night went, the ring map, the funnel, the batches and the rejects by reason.
    ///
    /// The page works offline, and names no customer. The file appears whole or not at all. Returns its size in bytes.
    pub fn report(&self, output: impl AsRef<Path>) -> Result<u64, Error> {
        self.report_with(output, &ReportOptions::default())
    }

    /// As [`report`](Self::report), with messages, a base map or tiles.
    pub fn report_with(&self, output: impl AsRef<Path>, options: &ReportOptions) -> Result<u64, Error> {
        self.step(|| self.write_report(output.as_ref(), options))
    }

    fn write_report(&self, output: &Path, options: &ReportOptions) -> Result<u64> {
        self.check_output_file(output)?;
        if !output.extension().is_some_and(|end| end.eq_ignore_ascii_case("html") || end.eq_ignore_ascii_case("htm")) {
            let problem = format!("a report is a web page, and {} does not end in .html", output.display());
            return Err(Error::usage(problem).remedy("Try --output report.html."));
        }
        if options.basemap.as_deref().map(resolved) == Some(resolved(output)) {
            return Err(Error::usage("--output and --basemap name the same file"));
        }
        let tiles = Tiles::of(options)?;
        let basemap = options.basemap.as_ref().map(|path| BaseMap::read(&self.access, path)).transpose()?;
        let read = |connection: &Connection| Contents::read(connection, options);
        let Contents { batches, night, rejects, rings } = self.with_true_status(read, |it| &mut it.batches.all)?;
        let data = json!({
            "warehouse": self.path().file_name().unwrap_or_default().to_string_lossy(),
            "written": audit_log::now(),
            "version": env!("CARGO_PKG_VERSION"),
            "hasMessages": options.messages,
            "night": night.to_json(&batches),
            "batches": batches.to_json(),
            "rejects": rejects,
            "basemap": rings.as_ref().and(basemap),
            "tiles": rings.as_ref().and(tiles.as_ref()),
            "rings": rings,
        });
        let page = page(&data, tiles.as_ref());
        let mut file = WholeFile::create(output)?;
        file.write_all(page.as_bytes())?;
        self.keep(Pending::of_file(file)?)?;
        Ok(page.len() as u64)
    }
}

impl Contents {
    fn read(connection: &Connection, options: &ReportOptions) -> Result<Self> {
        let mut batches = Batches::read(connection, options.messages)?;
        let night = Night::read(connection, &mut batches)?;
        Ok(Self { batches, night, rejects: rejects::read(connection)?, rings: rings::read(connection)? })
    }
}

fn page(data: &Json, tiles: Option<&Tiles>) -> String {
    // Without a `<`, no text can end the script element that holds it. The scripts never parse text as markup.
    let data = data.to_string().replace('<', "\\u003c");
    let page = PAGE.replace("/*images*/", tiles.map_or("", Tiles::schemes)).replace("/*style*/", STYLE);
    // The data goes in last, so that no placeholder is looked for in it.
    page.replace("/*scripts*/", &SCRIPTS.join("\n")).replace("/*data*/", &data)
}
