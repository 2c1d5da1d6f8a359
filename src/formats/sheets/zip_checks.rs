//! Checks a zipped workbook before it is parsed.
//!
//! The parser takes whatever memory a part asks for, and stops reading a sheet before its checksum.

use std::io::{self, Read, Seek};

use memchr::memmem;
use zip::result::ZipError;
use zip::{ZipArchive, ZipReadOptions};

use super::errors::{damaged, protected};
use super::ods_outline;
use super::zip_headers::Headers;
use crate::error::{Error, Result};
use crate::formats::limits;

/// Real parts unpack to some ten times their size, and very dull ones to fifty times.
const MOST_GROWTH: u64 = 200;
const ALWAYS_ALLOWED_BYTES: u64 = 64 << 20;
const MERGE_TAG: &[u8] = b"mergeCell";
/// The type and length of the record for a merge in xlsb.
const MERGE_RECORD: &[u8] = b"\xb0\x01\x10";
/// Enough for a merge's tag with its range.
const OVERLAP_BYTES: usize = 64;

pub(super) enum Kind {
    Xlsx,
    Xlsb,
    Ods,
}

/// What the checks have learned on their way.
pub(super) struct Inspection {
    pub(super) kind: Kind,
    pub(super) differing_headers: Vec<Headers>,
    /// False if no sheet of an xlsx or xlsb file has a cell that is merged downwards.
    pub(super) may_have_merges: bool,
    pub(super) ods_merges: ods_outline::Merges,
}

pub(super) fn inspect(file: impl Read + Seek, size: u64) -> Result<Inspection> {
    let mut archive = ZipArchive::new(file).map_err(zip_error)?;
    let (mut names, mut differing_headers, mut may_have_merges) = (Vec::new(), Vec::new(), false);
    let mut allowed = size.saturating_mul(MOST_GROWTH).max(ALWAYS_ALLOWED_BYTES);
    for index in 0..archive.len() {
        let differs =
            archive.by_index_with_options(index, ZipReadOptions::new().enforce_header_consistency(true)).is_err();
        let part = archive.by_index(index).map_err(zip_error)?;
        differing_headers
            .extend(differs.then(|| Headers { local: part.header_start(), in_directory: part.central_header_start() }));
        let name = part.name().map_err(zip_error)?.to_lowercase().replace('\\', "/");
        may_have_merges |= check_part(part, name.ends_with(".xml"), &mut allowed)?;
        names.push(name);
    }
    let has = |test: &dyn Fn(&str) -> bool| names.iter().any(|name| test(name));
    let mut ods_merges = ods_outline::Merges::new();
    let kind = if has(&|name| name.ends_with("workbook.bin")) {
        Kind::Xlsb
    } else if has(&|name| name.starts_with("xl/") || name.ends_with("workbook.xml")) {
        Kind::Xlsx
    } else if has(&|name| name == "encrypted-package") {
        return Err(protected());
    } else if has(&|name| name == "content.xml") {
        ods_merges = ods_outline::check(archive.by_name("content.xml").map_err(zip_error)?)?;
        Kind::Ods
    } else {
        return Err(
            Error::input("this is a zip archive, but no workbook").remedy("Unpack it, and load the files in it.")
        );
    };
    Ok(Inspection { kind, differing_headers, may_have_merges, ods_merges })
}

fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => protected(),
        ZipError::Io(error) => read_error(error),
        other => damaged(other),
    }
}

fn read_error(error: io::Error) -> Error {
    error.downcast::<Error>().unwrap_or_else(damaged)
}

/// Returns whether the part may have a cell that is merged downwards.
fn check_part(mut part: impl Read, is_xml: bool, allowed: &mut u64) -> Result<bool> {
    // Each read goes after the end of the one before it, so that no tag is cut in two.
    let mut window = vec![0; OVERLAP_BYTES + (64 << 10)];
    let (mut since_tag, mut may_have_merges) = (0, false);
    loop {
        let count = part.read(&mut window[OVERLAP_BYTES..]).map_err(read_error)?;
        if count == 0 {
            return Ok(may_have_merges);
        }
        *allowed = allowed.checked_sub(count as u64).ok_or_else(|| {
            Error::input(format!(
                "the workbook unpacks to more than {MOST_GROWTH} times its size, which no real one does"
            ))
            .remedy("If you trust it, save its sheet as CSV.")
        })?;
        if is_xml {
            since_tag =
                memchr::memrchr(b'<', &window[OVERLAP_BYTES..][..count]).map_or(since_tag + count, |tag| count - tag);
            limits::check_value(since_tag)?;
        }
        may_have_merges = may_have_merges || shows_merge(&window[..OVERLAP_BYTES + count], is_xml);
        window.copy_within(count..count + OVERLAP_BYTES, 0);
    }
}

fn shows_merge(bytes: &[u8], is_xml: bool) -> bool {
    if !is_xml {
        return memmem::find(bytes, MERGE_RECORD).is_some();
    }
    memmem::find_iter(bytes, MERGE_TAG).any(|start| {
        let rest = &bytes[start + MERGE_TAG.len()..];
        let Some(end) = rest.iter().take(OVERLAP_BYTES - MERGE_TAG.len()).position(|byte| *byte == b'>') else {
            // A short one comes again with the next read.
            return bytes.len() - start >= OVERLAP_BYTES;
        };
        let mut rows = rest[..end].split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
        let first = rows.next();
        rows.any(|row| Some(row) != first)
    })
}
