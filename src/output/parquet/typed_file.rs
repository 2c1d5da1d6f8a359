//! A Parquet file whose columns' types have been chosen.

use std::fs::File;
use std::io::Seek;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::chunk::Chunk;
use super::column_types::Storage;
use crate::output::RowBlock;

const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 32 << 20;
/// With more distinct numbers than fit in this, a dictionary saves little and took 40% of the encoding's time.
const NUMBER_DICTIONARY_BYTES: usize = 48 << 10;
/// All columns are encoded at once, and even an empty dictionary takes about 70 KB.
const MOST_DICTIONARIES: usize = 400;

pub(super) struct TypedFile {
    writer: SerializedFileWriter<File>,
    pub(super) storage: Vec<Storage>,
    /// The row group that is being filled, if any, and its size.
    chunks: Vec<Chunk>,
    rows: usize,
    bytes: usize,
}

impl TypedFile {
    /// Replaces whatever `file` has.
    pub(super) fn start(file: &File, names: &[String], storage: Vec<Storage>) -> Result<Self> {
        let mut file = file.try_clone()?;
        file.set_len(0)?;
        file.rewind()?;
        let fields = names.iter().zip(&storage).map(|(name, storage)| storage.field(name).map(Arc::new));
        let schema = Type::group_type_builder("schema").with_fields(fields.collect::<Result<_>>()?).build()?;
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(names.len() <= MOST_DICTIONARIES);
        for (name, _) in names.iter().zip(&storage).filter(|(_, it)| !matches!(it, Storage::Text | Storage::Binary)) {
            properties =
                properties.set_column_dictionary_page_size_limit(name.as_str().into(), NUMBER_DICTIONARY_BYTES);
        }
        let writer = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties.build()))?;
        Ok(Self { writer, storage, chunks: Vec::new(), rows: 0, bytes: 0 })
    }

    pub(super) fn write(&mut self, block: &RowBlock) -> Result<()> {
        if self.chunks.is_empty() && block.rows > 0 {
            let columns = self.writer.schema_descr().columns().iter().zip(&self.storage);
            self.chunks =
                columns.map(|(column, &storage)| Chunk::new(column, storage, self.writer.properties())).collect();
        }
        for (place, chunk) in self.chunks.iter_mut().enumerate() {
            chunk.write(block, place)?;
        }
        self.rows += block.rows;
        // A number takes eight bytes less here than in a block.
        self.bytes += block.cells.size() - 8 * block.cells.len();
        if self.rows >= GROUP_ROWS || self.bytes >= GROUP_BYTES { self.end_group() } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if self.rows > 0 {
            self.end_group()?;
        }
        self.writer.close().map(drop)
    }

    fn end_group(&mut self) -> Result<()> {
        (self.rows, self.bytes) = (0, 0);
        let mut group = self.writer.next_row_group()?;
        self.chunks.drain(..).try_for_each(|chunk| chunk.add_to(&mut group))?;
        group.close().map(drop)
    }
}
