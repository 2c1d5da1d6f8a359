//! The options of a `BULK INSERT`.

use super::scalar::encoding;
use super::syntax::BulkInsert;
use super::{Fault, Outcome};

#[derive(Debug)]
pub(crate) struct BulkOptions {
    /// Counted from 1.
    pub(crate) first_row: u64,
    pub(crate) last_row: u64,
    pub(crate) field_end: String,
    pub(crate) row_end: String,
    /// Whether a carriage return before `row_end` is part of it.
    pub(crate) takes_return: bool,
    /// Only under `FORMAT = 'CSV'`.
    pub(crate) quote: Option<char>,
    /// A label such as `cp850`. Without one, the file's bytes decide.
    pub(crate) encoding: Option<String>,
    pub(crate) keeps_nulls: bool,
    pub(crate) keeps_identity: bool,
}

impl BulkOptions {
    pub(crate) fn of(statement: &BulkInsert) -> Outcome<Self> {
        let mut options = Self {
            first_row: 1,
            last_row: u64::MAX,
            field_end: "\t".to_owned(),
            row_end: "\n".to_owned(),
            takes_return: true,
            quote: None,
            encoding: None,
            keeps_nulls: false,
            keeps_identity: false,
        };
        let (mut is_csv, mut field_end, mut quote) = (false, None, '"');
        for (name, value) in &statement.options {
            let value = value.as_deref().unwrap_or_default();
            let wrong = || Fault::compile(102, format!("BULK INSERT cannot have {name} = '{value}'"));
            let number = || value.parse::<u64>().map_err(|_| wrong());
            match (name.as_str(), value.to_ascii_uppercase().as_str()) {
                // The second spelling is not documented, but scripts use it.
                ("FIRSTROW" | "FIRST_ROW", _) => options.first_row = number()?.max(1),
                ("LASTROW", _) => options.last_row = Some(number()?).filter(|&last| last > 0).unwrap_or(u64::MAX),
                ("FIELDTERMINATOR", _) => field_end = Some(terminator(value).ok_or_else(wrong)?),
                ("ROWTERMINATOR", upper) => {
                    options.row_end = terminator(value).ok_or_else(wrong)?;
                    options.takes_return = options.row_end == "\n" && !upper.starts_with("0X");
                }
                ("FORMAT", "CSV") => is_csv = true,
                ("FIELDQUOTE", _) => quote = value.parse().map_err(|_| wrong())?,
                ("CODEPAGE", "RAW" | "OEM") | ("DATAFILETYPE", "CHAR" | "WIDECHAR") => {}
                ("CODEPAGE", "ACP") => options.encoding = Some("cp1252".to_owned()),
                ("CODEPAGE", _) => options.encoding = Some(encoding_label(number()?)),
                ("KEEPNULLS", _) => options.keeps_nulls = true,
                ("KEEPIDENTITY", _) => options.keeps_identity = true,
                // Any bad row fails the statement, so none is counted or set aside.
                ("MAXERRORS" | "ERRORFILE", _) => {}
                ("TABLOCK" | "ORDER" | "BATCHSIZE" | "ROWS_PER_BATCH" | "KILOBYTES_PER_BATCH", _) => {}
                ("CHECK_CONSTRAINTS" | "FIRE_TRIGGERS", _) => {}
                ("FORMAT" | "DATAFILETYPE", upper) => {
                    return Err(Fault::unsupported(format!("BULK INSERT with {name} = '{upper}'")));
                }
                _ => return Err(Fault::unsupported(format!("BULK INSERT with {name}"))),
            }
        }
        if options.first_row > options.last_row {
            return Err(Fault::run(4880, "the FIRSTROW of BULK INSERT is past its LASTROW"));
        }
        options.quote = is_csv.then_some(quote);
        options.field_end = field_end.unwrap_or_else(|| if is_csv { "," } else { "\t" }.to_owned());
        Ok(options)
    }
}

fn encoding_label(code_page: u64) -> String {
    match code_page {
        65001 => "utf-8".to_owned(),
        1200 => "utf-16".to_owned(),
        874 => "windows-874".to_owned(),
        28591..=28606 => format!("iso-8859-{}", code_page - 28590),
        _ => format!("cp{code_page}"),
    }
}

/// The characters that `0x0a`, `\t` and the like stand for.
fn terminator(written: &str) -> Option<String> {
    let text = match written.strip_prefix("0x").or(written.strip_prefix("0X")) {
        Some(hex) => String::from_utf8(encoding::from_hex(hex)?).ok()?,
        None => {
            let escapes = [(r"\t", "\t"), (r"\n", "\n"), (r"\r", "\r"), (r"\0", "\0")];
            let unescape = |part: &str| escapes.iter().fold(part.to_owned(), |text, (from, to)| text.replace(from, to));
            written.split(r"\\").map(unescape).collect::<Vec<_>>().join("\\")
        }
    };
    (!text.is_empty()).then_some(text)
}
