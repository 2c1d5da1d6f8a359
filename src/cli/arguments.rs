//! The groups of flags that several commands share.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use stockroom::{
    BatchOptions, DateOrder, DecimalMark, Error, Escape, HeldFilter, InputFormat, LoadOptions, MaxRejected, OnError,
    ReadOptions, Validate,
};

use super::guard_args::GuardArgs;

const INPUT_FORMATS: &[(&str, InputFormat)] = &[
    ("csv", InputFormat::Csv),
    ("tsv", InputFormat::Csv),
    ("xml", InputFormat::Xml),
    ("json", InputFormat::Json),
    ("jsonl", InputFormat::Json),
    ("excel", InputFormat::Excel),
    ("xlsx", InputFormat::Excel),
    ("xls", InputFormat::Excel),
    ("ods", InputFormat::Excel),
    ("parquet", InputFormat::Parquet),
    ("sas", InputFormat::Sas),
    ("sas7bdat", InputFormat::Sas),
];

/// Parses one of some words into a library type, which knows nothing of clap.
pub(super) fn choice<T: Copy + Send + Sync>(choices: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(word, _)| *word))
        .try_map(|given| choices.iter().find(|(word, _)| *word == given).map(|(_, choice)| *choice).ok_or("unknown"))
}

/// Parses `NAME=VALUE`. The value may be empty, and may hold `=`.
pub(super) fn pair(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("write two parts with = between them"),
    }
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(super) struct ReadArgs {
    /// The format, where the content would mislead
    #[arg(long, value_name = "FORMAT", value_parser = choice(INPUT_FORMATS))]
    input_format: Option<InputFormat>,
    /// The text encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The CSV separator: one or more characters, or tab
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    delimiter: Option<String>,
    /// The character around a CSV value [default: "]
    #[arg(long, value_name = "CHAR|none")]
    quote: Option<String>,
    /// Read backslash escapes in CSV, or only those inside quotes
    #[arg(long, value_name = "STYLE", value_parser = choice(&[("backslash", Escape::Backslash), ("quoted", Escape::Quoted)]))]
    escape: Option<Escape>,
    /// The file has no header: pair its columns by position
    #[arg(long, conflicts_with = "header_row")]
    no_header: bool,
    /// The line or sheet row of the header
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    header_row: Option<u64>,
    /// Load rows that look like totals, notes or a footer, without a warning
    #[arg(long)]
    keep_footer: bool,
    /// The sheet of a workbook [default: the first with data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The XML element that is one record, or the JSON key that has the records
    #[arg(long, value_name = "NAME")]
    row_tag: Option<String>,
    /// A text that means NULL, even in text columns; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Vec<String>,
    /// Settles dates such as 03/04/2024
    #[arg(long, value_name = "ORDER", value_parser = choice(&[("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy)]))]
    date_order: Option<DateOrder>,
    /// Settles numbers such as 1.200
    #[arg(long, value_name = "MARK", value_parser = choice(&[("point", DecimalMark::Point), ("comma", DecimalMark::Comma)]))]
    decimal: Option<DecimalMark>,
}

impl From<ReadArgs> for ReadOptions {
    fn from(args: ReadArgs) -> Self {
        let mut options = Self::default();
        options.input_format = args.input_format;
        options.encoding = args.encoding;
        options.delimiter = args.delimiter;
        options.quote = args.quote;
        options.escape = args.escape;
        options.no_header = args.no_header;
        options.header_row = args.header_row;
        options.keep_footer = args.keep_footer;
        options.sheet = args.sheet;
        options.row_tag = args.row_tag;
        options.null = args.null;
        options.date_order = args.date_order;
        options.decimal = args.decimal;
        options
    }
}

#[derive(Clone, clap::Args)]
pub(super) struct LoadArgs {
    /// Pair a file's column with the table's; may be repeated
    #[arg(long, value_name = "SOURCE=TARGET", value_parser = pair)]
    map: Vec<(String, String)>,
    /// Fill a column that the files lack; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = pair)]
    set: Vec<(String, String)>,
    /// Leave out these columns of the files
    #[arg(long, value_name = "COLUMN[,COLUMN]")]
    ignore: Vec<String>,
    /// A file that says the same as these flags, and lasts
    #[arg(long, value_name = "FILE.toml")]
    pub(super) mapping: Option<PathBuf>,
    /// Whether a wrong value fails the batch or only holds its row [default: fail]
    #[arg(long, value_name = "ACTION", value_parser = choice(&[("fail", OnError::Fail), ("reject", OnError::Reject)]))]
    on_error: Option<OnError>,
    #[command(flatten)]
    limit: LimitArgs,
    /// Load a file even if its content is already in the table
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    undo: UndoArgs,
    #[command(flatten)]
    trial: DryRunArgs,
    #[command(flatten)]
    guards: GuardArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl LoadArgs {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let mut read = ReadOptions::from(self.read.clone());
        // Whether a separator is allowed depends on the quote, which the mapping may set.
        if self.mapping.is_some() {
            read.quote.get_or_insert_with(|| "none".to_owned());
        }
        read.validate()
    }
}

impl From<LoadArgs> for LoadOptions {
    fn from(args: LoadArgs) -> Self {
        let mut options = Self::default();
        options.read = args.read.into();
        options.mapping = args.mapping;
        options.map = args.map;
        options.set = args.set;
        options.ignore = args.ignore;
        options.on_error = args.on_error;
        options.max_rejected = args.limit.max_rejected;
        options.guards = args.guards.into();
        options.force = args.force;
        options.no_undo = args.undo.no_undo;
        options.dry_run = args.trial.dry_run;
        options
    }
}

#[derive(Clone, clap::Args)]
pub(super) struct LimitArgs {
    /// Fail the batch if it would hold more rows than this count or share
    #[arg(long, value_name = "N|N%")]
    pub(super) max_rejected: Option<MaxRejected>,
}

#[derive(Clone, clap::Args)]
pub(super) struct UndoArgs {
    /// Keep no old rows for `undo`, which saves time and space
    #[arg(long)]
    pub(super) no_undo: bool,
}

#[derive(Clone, clap::Args)]
pub(super) struct DryRunArgs {
    /// Do all the work, then roll it back and leave no trace
    #[arg(long)]
    pub(super) dry_run: bool,
}

impl From<DryRunArgs> for BatchOptions {
    fn from(args: DryRunArgs) -> Self {
        let mut options = Self::default();
        options.dry_run = args.dry_run;
        options
    }
}

#[derive(clap::Args)]
pub(super) struct OutputArgs {
    /// Write to a file: .csv, .tsv, .json, .jsonl, .md, .txt, .xlsx or .parquet
    #[arg(long, short, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// In CSV and TSV, put no apostrophe before text that looks like a formula
    #[arg(long)]
    pub(super) verbatim: bool,
}

#[derive(clap::Args)]
pub(super) struct HeldArgs {
    /// Only the rows that this batch held: an Audit_ID or a Batch_ID
    id: Option<String>,
    /// Only the rows held for this table
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// Only the rows with this text in a reason
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    reason: Option<String>,
    /// Only the rows with these _held_id values
    #[arg(long = "held-id", value_name = "N[,N]", value_delimiter = ',')]
    held_ids: Vec<i64>,
}

impl From<HeldArgs> for HeldFilter {
    fn from(args: HeldArgs) -> Self {
        let mut rows = Self::default();
        (rows.batch, rows.table, rows.reason) = (args.id, args.table, args.reason);
        rows.held_ids = args.held_ids;
        rows
    }
}

/// `30`, or `30d` as `--max-age` would have it.
pub(super) fn days(text: &str) -> Result<u32, &'static str> {
    text.strip_suffix('d').unwrap_or(text).parse().map_err(|_| "write a whole number of days, such as 30")
}
