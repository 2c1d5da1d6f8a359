//! Reads the footer. The schema's depth is measured first, since the library would recurse until the stack ends.

use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::file::reader::{ChunkReader, Length};

use super::{FileBytes, damaged, explain};
use crate::error::Result;
use crate::formats::limits;
use crate::values::packed::varint;

const SCHEMA_FIELD: u64 = 2;
const CHILD_COUNT_FIELD: u64 = 5;
/// The fields that lead from the footer to each row group, to its columns, and to their particulars.
const TO_COLUMNS: [u64; 3] = [4, 1, 3];
const BLOOM_FILTER_LENGTH_FIELD: u64 = 15;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// How deep the description of one field may be nested.
const MOST_LEVELS: usize = 16;

pub(super) fn read(file: &FileBytes, statistics: ParquetStatisticsPolicy) -> Result<ParquetMetaData> {
    let no_footer = || damaged("its footer is missing");
    let end = file.len().checked_sub(8).ok_or_else(no_footer)?;
    let tail = file.get_bytes(end, 8).map_err(explain)?;
    let &[a, b, c, d, b'P', b'A', b'R', b'1'] = tail.as_ref() else { return Err(no_footer()) };
    let length = u32::from_le_bytes([a, b, c, d]);
    let footer =
        file.get_bytes(end.checked_sub(length.into()).ok_or_else(no_footer)?, length as usize).map_err(explain)?;
    limits::check_depth(Thrift(&footer).schema_depth().ok_or_else(|| damaged("its schema cannot be read"))?)?;
    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(statistics)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let decode = |footer: &[u8]| ParquetMetaDataReader::decode_metadata_with_options(footer, Some(&options));
    decode(&footer).or_else(|error| without_dremio_lists(&footer).map_or(Err(error), |it| decode(&it))).map_err(explain)
}

/// Dremio put a list of its own under a field number that Parquet has since given to an integer. Under a higher
/// number, the library passes over it and what follows it.
fn without_dremio_lists(footer: &[u8]) -> Option<Vec<u8>> {
    let (mut mended, mut from_end) = (footer.to_vec(), Vec::new());
    Thrift(footer).find_dremio_lists(&TO_COLUMNS, &mut from_end)?;
    // The upper half of a field's header is its distance from the field before it.
    from_end.iter().for_each(|place| mended[footer.len() - place] |= 0xf0);
    (!from_end.is_empty()).then_some(mended)
}

/// What is left of a message in Thrift's compact protocol.
struct Thrift<'a>(&'a [u8]);

impl Thrift<'_> {
    /// The schema is a list of fields, each followed by its descendants. Counting stops past the limit.
    fn schema_depth(&mut self) -> Option<usize> {
        let mut field = 0;
        while let Some(kind) = self.next_field(&mut field).filter(|_| field != SCHEMA_FIELD) {
            self.skip(kind, 0)?;
        }
        let (mut children_left, mut deepest) = (Vec::<u64>::new(), 0);
        for _ in 0..self.list()?.0 {
            deepest = deepest.max(children_left.len());
            if deepest > limits::DEPTH {
                break;
            }
            if let Some(left) = children_left.last_mut() {
                *left -= 1;
            }
            children_left.push(self.child_count()?);
            while children_left.pop_if(|left| *left == 0).is_some() {}
        }
        Some(deepest)
    }

    /// Goes through a struct, and notes for each list at the end of `path` how many bytes are left at its header.
    fn find_dremio_lists(&mut self, path: &[u64], found: &mut Vec<usize>) -> Option<()> {
        let mut field = 0;
        loop {
            let left = self.0.len();
            match (self.next_field(&mut field)?, path) {
                (0, _) => return Some(()),
                (kind @ (LIST | STRUCT), [next, rest @ ..]) if field == *next => {
                    let count = if kind == LIST { self.list()?.0 } else { 1 };
                    (0..count).try_for_each(|_| self.find_dremio_lists(rest, found))?;
                }
                (kind, _) => {
                    found.extend(
                        (path.is_empty() && field == BLOOM_FILTER_LENGTH_FIELD && kind == LIST).then_some(left),
                    );
                    self.skip(kind, 0)?;
                }
            }
        }
    }

    fn child_count(&mut self) -> Option<u64> {
        let (mut field, mut count) = (0, 0);
        loop {
            match self.next_field(&mut field)? {
                0 => return Some(count),
                _ if field == CHILD_COUNT_FIELD => count = varint(&mut self.0)? >> 1,
                kind => self.skip(kind, 0)?,
            }
        }
    }

    /// Updates the field's number, and returns its kind. Kind 0 ends a struct.
    fn next_field(&mut self, field: &mut u64) -> Option<u8> {
        let header = *self.0.split_off_first()?;
        *field = match header {
            1..16 => varint(&mut self.0)? >> 1,
            _ => field.checked_add((header >> 4).into())?,
        };
        Some(header & 0xf)
    }

    /// A list's length, and the kind of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let header = *self.0.split_off_first()?;
        Some((if header >> 4 == 15 { varint(&mut self.0)? } else { (header >> 4).into() }, header & 0xf))
    }

    fn skip(&mut self, kind: u8, level: usize) -> Option<()> {
        let length = match kind {
            // A Boolean's value is its kind.
            1 | 2 => 0,
            3 => 1,
            4..=6 => varint(&mut self.0).map(|_| 0)?,
            7 => 8,
            8 => varint(&mut self.0)?,
            LIST | 10 if level < MOST_LEVELS => {
                let (count, kind) = self.list()?;
                // In a list, a Boolean takes a byte.
                return (0..count).try_for_each(|_| self.skip(kind.max(3), level + 1));
            }
            STRUCT if level < MOST_LEVELS => loop {
                match self.next_field(&mut 0)? {
                    0 => break 0,
                    kind => self.skip(kind, level + 1)?,
                }
            },
            _ => return None,
        };
        self.0.split_off(..usize::try_from(length).ok()?).map(drop)
    }
}
