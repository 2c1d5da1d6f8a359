//! Tells a file's format from its first bytes.

use super::{Input, InputFormat};
use crate::error::Result;

const SAS_MAGIC: &[u8] = b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60";
const OLE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

pub(super) fn format_of(input: &Input) -> Result<InputFormat> {
    let head = input.head(4096)?;
    let first_letter = head.iter().find(|byte| byte.is_ascii_graphic());
    Ok(match first_letter {
        _ if head.starts_with(b"PAR1") => InputFormat::Parquet,
        _ if head.starts_with(SAS_MAGIC) => InputFormat::Sas,
        _ if head.starts_with(OLE_MAGIC) || head.starts_with(ZIP_MAGIC) => InputFormat::Excel,
        Some(b'<') => InputFormat::Xml,
        Some(b'{' | b'[') => InputFormat::Json,
        _ => InputFormat::Csv,
    })
}
