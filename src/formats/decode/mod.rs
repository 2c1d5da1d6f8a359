//! A text file as UTF-8, whatever it was saved in. No byte is ever replaced silently.

pub(super) mod charset;
mod code_page;
mod foreign_text;
mod spelling;
#[cfg(test)]
mod tests;

use std::io::Read;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use self::code_page::CodePage;
use self::spelling::Words;
use super::{Input, ReadOptions};
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::wording::quoted;

const CHUNK_BYTES: usize = 64 << 10;

enum Mode {
    /// Nothing names an encoding, and every byte so far was ASCII.
    Undecided,
    Utf8,
    /// Windows-1252, for as long as the bytes look like it.
    Western,
    Other(Decoder),
    CodePage(Box<CodePage>),
}

/// The content of a text file as valid UTF-8, without a byte order mark.
pub(crate) struct Decoded {
    reader: Box<dyn Read + Send>,
    mode: Mode,
    /// Read, and not yet decoded.
    raw: Vec<u8>,
    at_end: bool,
    text: String,
    /// How many LFs and CRs came before `text`.
    line_ends: [usize; 2],
    /// Another encoding that the bytes read as Windows-1252 could be in.
    runner_up: Option<&'static Encoding>,
    /// Of the text that is read as Windows-1252.
    words: Words,
    failure: Option<Error>,
}

impl Decoded {
    /// A byte order mark decides, then `--encoding`, then what the file `declared`, then its bytes.
    pub(crate) fn open(input: &Input, options: &ReadOptions, declared: Option<&'static Encoding>) -> Result<Self> {
        let (chosen, page) = chosen_encoding(options)?;
        let mut reader = input.reader()?;
        let mut raw = Vec::new();
        (&mut reader).take(4096).read_to_end(&mut raw)?;
        charset::refuse_utf32(&raw)?;
        let is_wide = |encoding: &&Encoding| [UTF_16LE, UTF_16BE].contains(encoding);
        let encoding = match (Encoding::for_bom(&raw), chosen) {
            (Some((marked, length)), _) => {
                raw.drain(..length);
                Some(marked)
            }
            // The label `utf-16` names no byte order.
            (None, Some(chosen)) if is_wide(&chosen) => charset::unmarked_utf16(&raw).or(Some(chosen)),
            (None, Some(chosen)) => Some(chosen),
            (None, None) if page.is_some() => None,
            // Some programs declare UTF-16 and write UTF-8.
            (None, None) => charset::unmarked_utf16(&raw).or(declared.filter(|encoding| !is_wide(encoding))),
        };
        if options.encoding.is_none() && !encoding.as_ref().is_some_and(is_wide) {
            charset::refuse_binary(&raw, !options.no_header)?;
        }
        Ok(Self {
            reader,
            mode: match encoding {
                None => page.map_or(Mode::Undecided, |page| Mode::CodePage(Box::new(page))),
                Some(encoding) if encoding == UTF_8 => Mode::Utf8,
                Some(encoding) => Mode::Other(encoding.new_decoder_without_bom_handling()),
            },
            raw,
            at_end: false,
            text: String::new(),
            line_ends: [0; 2],
            runner_up: None,
            words: Words::default(),
            failure: None,
        })
    }

    /// Says so if the encoding had to be guessed. Ask once the file is read.
    pub(crate) fn remarks(&self) -> Remarks {
        const READ_AS: &str = "the text is not UTF-8 and was read as Windows-1252";
        let mut remarks = Remarks::default();
        match (self.words.rival(), self.runner_up) {
            _ if !matches!(self.mode, Mode::Western) => {}
            (Some(rival), _) => remarks.warnings.push(format!(
                "{READ_AS}, which gives {} on line {}. With --encoding {} that is {}",
                quoted(&rival.western),
                rival.line,
                rival.label,
                quoted(&rival.own)
            )),
            (None, Some(other)) => remarks
                .notes
                .push(format!("{READ_AS} (if letters look wrong, try --encoding {})", other.name().to_lowercase())),
            (None, None) => remarks.notes.push(format!("{READ_AS} (--encoding names another)")),
        }
        remarks
    }

    /// The next piece of the text, which is empty at the end. After an error, every call returns that error.
    pub(crate) fn next_text(&mut self) -> Result<&str> {
        self.line_ends = self.line_ends_after(self.text.as_bytes());
        self.text.clear();
        while self.text.is_empty() && !self.at_end && self.failure.is_none() {
            self.failure = self.decode_chunk().err();
        }
        self.failure.clone().map_or(Ok(&self.text), Err)
    }

    /// All of the text, and any remark on its encoding.
    fn read_all(mut self, most_mib: usize) -> Result<(String, Remarks)> {
        let mut text = String::new();
        while text.len() <= most_mib << 20 {
            match self.next_text()? {
                "" => return Ok((text, self.remarks())),
                more => text.push_str(more),
            }
        }
        Err(Error::input(format!("the file is longer than the limit of {most_mib} MiB")).remedy("Split it."))
    }

    fn decode_chunk(&mut self) -> Result<()> {
        self.read_chunk()?;
        match &mut self.mode {
            Mode::Undecided | Mode::Utf8 => self.decode_utf8(),
            Mode::Western => self.decode_western(),
            Mode::CodePage(page) => {
                let (decoded, number) = (page.decode(&self.raw, &mut self.text), page.number);
                self.raw.clear();
                decoded.map_err(|byte| {
                    Error::input(format!("the byte 0x{byte:02X} stands for nothing in code page {number}"))
                        .remedy("Check --encoding.")
                        .at_line(self.line_after(self.text.as_bytes()))
                })
            }
            Mode::Other(decoder) => {
                self.text.reserve(decoder.max_utf8_buffer_length_without_replacement(self.raw.len()).unwrap_or(0));
                let (result, read) =
                    decoder.decode_to_string_without_replacement(&self.raw, &mut self.text, self.at_end);
                self.raw.drain(..read);
                if result == DecoderResult::InputEmpty {
                    return Ok(());
                }
                let error = Error::input(format!("the text is not valid {}", decoder.encoding().name()))
                    .remedy("Check that the file is whole, or name its encoding with --encoding.");
                Err(error.at_line(self.line_after(self.text.as_bytes())))
            }
        }
    }

    fn read_chunk(&mut self) -> Result<()> {
        self.raw.reserve(CHUNK_BYTES);
        let count = (&mut self.reader).take(CHUNK_BYTES as u64).read_to_end(&mut self.raw)?;
        self.at_end = count < CHUNK_BYTES;
        Ok(())
    }

    /// How much of `raw` can be judged now: a UTF-8 character may go on in the next chunk.
    fn whole_characters(&self) -> usize {
        let lead = self.raw.iter().rev().take(3).take_while(|byte| !byte.is_ascii()).position(|&byte| byte >= 0xc0);
        self.raw.len() - lead.filter(|_| !self.at_end).map_or(0, |back| back + 1)
    }

    fn decode_utf8(&mut self) -> Result<()> {
        let length = self.whole_characters();
        match simdutf8::compat::from_utf8(&self.raw[..length]) {
            Ok(text) => {
                if matches!(self.mode, Mode::Undecided) && !text.is_ascii() {
                    self.mode = Mode::Utf8;
                }
                self.text.push_str(text);
                self.raw.drain(..length);
                Ok(())
            }
            Err(error) if matches!(self.mode, Mode::Utf8) || charset::is_mostly_utf8(&self.raw[..length]) => {
                let offset = error.valid_up_to();
                let message = format!("the text is UTF-8, but the byte 0x{:02X} here is not", self.raw[offset]);
                Err(Error::input(message).remedy(MEND_MIXTURE).at_line(self.line_after(&self.raw[..offset])))
            }
            Err(_) => {
                // The first odd byte may be the chunk's last, which is too little to judge by.
                if !self.at_end {
                    self.read_chunk()?;
                }
                self.mode = Mode::Western;
                self.runner_up = Some(charset::guess(&self.raw)).filter(|&guess| charset::is_other_latin(guess));
                self.decode_western()
            }
        }
    }

    fn decode_western(&mut self) -> Result<()> {
        let length = self.whole_characters();
        let bytes = &self.raw[..length];
        if let Some((offset, error)) = foreign_text::find(bytes) {
            return Err(error.at_line(self.line_after(&bytes[..offset])));
        }
        if let Some(offset) = charset::find_utf8(bytes) {
            let error = Error::input("the text here is UTF-8, but other parts of the file are not");
            return Err(error.remedy(MEND_MIXTURE).at_line(self.line_after(&bytes[..offset])));
        }
        self.words.add(bytes, self.line_after(&[]));
        self.text.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0);
        self.raw.drain(..length);
        Ok(())
    }

    fn line_ends_after(&self, bytes: &[u8]) -> [usize; 2] {
        let count = |end| memchr::memchr_iter(end, bytes).count();
        [self.line_ends[0] + count(b'\n'), self.line_ends[1] + count(b'\r')]
    }

    fn line_after(&self, bytes: &[u8]) -> u64 {
        let [feeds, returns] = self.line_ends_after(bytes);
        feeds.max(returns) as u64 + 1
    }
}

const MEND_MIXTURE: &str = "Save the file in one encoding, or name the one to read it in with --encoding.";

/// All of a text file, and any remark on its encoding.
pub(crate) fn read_text(input: &Input, options: &ReadOptions, most_mib: usize) -> Result<(String, Remarks)> {
    Decoded::open(input, options, None)?.read_all(most_mib)
}

/// What `--encoding` names, if anything: an encoding, or else a code page.
fn chosen_encoding(options: &ReadOptions) -> Result<(Option<&'static Encoding>, Option<CodePage>)> {
    let label = options.encoding.as_deref();
    let page = label.filter(|label| encoding_for_label(label).is_err()).and_then(CodePage::for_label);
    Ok((label.filter(|_| page.is_none()).map(encoding_for_label).transpose()?, page))
}

pub(super) fn check_encoding(options: &ReadOptions) -> Result<()> {
    chosen_encoding(options).map(drop)
}

pub(super) fn encoding_for_label(label: &str) -> Result<&'static Encoding> {
    let label_as_known = match label.trim().to_lowercase().replace('_', "-").as_str() {
        "utf-8-sig" | "utf-8-bom" => "utf-8".to_owned(),
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le".to_owned(),
        "utf16be" | "utf-16-be" => "utf-16be".to_owned(),
        "latin-1" | "ansi" => "windows-1252".to_owned(),
        "cp932" => "shift_jis".to_owned(),
        "cp936" => "gbk".to_owned(),
        "cp949" => "euc-kr".to_owned(),
        "cp950" => "big5".to_owned(),
        "mac-roman" | "macroman" | "cp10000" => "macintosh".to_owned(),
        other => other.to_owned(),
    };
    let known =
        [label, &label_as_known].into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    known.ok_or_else(|| {
        Error::usage(format!("there is no encoding called {}", quoted(label)))
            .remedy("Give --encoding a label such as utf-8, utf-16, windows-1250, iso-8859-15, cp850 or shift_jis.")
    })
}
