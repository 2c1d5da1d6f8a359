//! Cuts a job file into commands and words, as a shell would. Unlike a library's splitter, it keeps track of which
//! letters were quoted and which came from a parameter.

use std::iter::Peekable;
use std::str::Chars;

use glob::Pattern;

use crate::cli::Failure;

#[derive(Clone, Debug, Default)]
pub(super) struct Word {
    pub(super) text: String,
    /// The text in `glob`'s notation, with all escaped but an unquoted `*` or `?`.
    pub(super) pattern: String,
    /// Where in the text the first parameter's value starts.
    pub(super) given_from: Option<usize>,
}

impl Word {
    pub(super) fn unquoted(text: &str) -> Self {
        // The question mark of Windows' prefix for long paths is no wildcard.
        let (prefix, rest) = text.split_at(if text.starts_with(r"\\?\") { 4 } else { 0 });
        let mut word = Self::default();
        word.push(prefix);
        for letter in rest.chars() {
            if matches!(letter, '*' | '?') { word.push_wildcard(letter) } else { word.push_letter(letter) }
        }
        word
    }

    fn push(&mut self, text: &str) {
        self.text += text;
        self.pattern += &Pattern::escape(text);
    }

    fn push_letter(&mut self, letter: char) {
        self.push(letter.encode_utf8(&mut [0; 4]));
    }

    fn push_wildcard(&mut self, wildcard: char) {
        self.text.push(wildcard);
        // To `glob`, two stars mean any depth of folders.
        if !(wildcard == '*' && self.pattern.ends_with('*')) {
            self.pattern.push(wildcard);
        }
    }

    pub(super) fn is_pattern(&self) -> bool {
        self.pattern != Pattern::escape(&self.text)
    }

    pub(super) fn is_flag(&self) -> bool {
        self.text.len() > 1 && self.text.starts_with('-') && self.given_from != Some(0)
    }

    /// What follows the first `length` bytes, which are a flag's name.
    pub(super) fn after(&self, length: usize) -> Self {
        Self { text: self.text[length..].to_owned(), pattern: self.pattern[length..].to_owned(), given_from: Some(0) }
    }
}

/// The values of `--param`, each with whether a line has used it.
pub(super) struct Parameters<'a>(Vec<(&'a str, &'a str, bool)>);

impl<'a> Parameters<'a> {
    pub(super) fn new(given: &'a [(String, String)]) -> Result<Self, Failure> {
        let mut parameters: Vec<(&str, &str, bool)> = Vec::new();
        for (name, value) in given {
            if parameters.iter().any(|(earlier, ..)| earlier == name) {
                return Err(Failure::usage(format!("the parameter {name} is given twice. Give it once.")));
            }
            parameters.push((name.as_str(), value.as_str(), false));
        }
        Ok(Self(parameters))
    }

    fn value_of(&mut self, name: &str) -> Result<&'a str, Failure> {
        let (_, value, is_used) = self.0.iter_mut().find(|(given, ..)| *given == name).ok_or_else(|| {
            Failure::usage(format!("the parameter ${{{name}}} has no value. Give it with --param {name}=VALUE."))
        })?;
        *is_used = true;
        Ok(value)
    }

    /// An unused parameter is most often a misspelt one.
    pub(super) fn check_all_used(&self, file: &str) -> Result<(), Failure> {
        let Some((name, ..)) = self.0.iter().find(|(.., is_used)| !is_used) else { return Ok(()) };
        Err(Failure::usage(format!(
            "{file}: no line uses ${{{name}}}. Check its spelling and that it is not in single quotes, or leave out the \
             --param."
        )))
    }
}

/// Each command's words, with the number of its first line. It ends after the first that is wrong.
pub(super) fn lines(text: &str, parameters: &mut Parameters<'_>) -> Vec<(usize, Result<Vec<Word>, Failure>)> {
    let text = if text.contains('\n') { text.replace("\r\n", "\n") } else { text.replace('\r', "\n") };
    let mut reader = Reader { letters: text.chars().peekable(), line: 1, parameters };
    let mut lines = Vec::new();
    while reader.letters.peek().is_some() {
        match (reader.line, reader.command()) {
            (_, Ok(words)) if words.is_empty() => {}
            (line, Ok(words)) => lines.push((line, Ok(words))),
            wrong => return lines.into_iter().chain([wrong]).collect(),
        }
    }
    lines
}

struct Reader<'r, 'p> {
    letters: Peekable<Chars<'r>>,
    line: usize,
    parameters: &'r mut Parameters<'p>,
}

impl Reader<'_, '_> {
    fn next(&mut self) -> Result<Option<char>, Failure> {
        let letter = self.letters.next();
        self.line += usize::from(letter == Some('\n'));
        if letter == Some('\0') { Err(Failure::usage("there is a NUL character. Take it out.")) } else { Ok(letter) }
    }

    fn command(&mut self) -> Result<Vec<Word>, Failure> {
        let (mut words, mut word) = (Vec::new(), None::<Word>);
        while let Some(letter) = self.next()?.filter(|letter| *letter != '\n') {
            match letter {
                ' ' | '\t' => words.extend(word.take()),
                '#' if word.is_none() => while self.letters.next_if(|letter| *letter != '\n').is_some() {},
                '\\' => self.escaped(&mut word)?,
                '\'' | '"' => self.quoted(letter, word.get_or_insert_default())?,
                '*' | '?' => word.get_or_insert_default().push_wildcard(letter),
                '$' if self.letters.peek() == Some(&'{') => self.parameter(word.get_or_insert_default())?,
                '$' if self.letters.peek().is_some_and(|next| next.is_alphanumeric() || "_(".contains(*next)) => {
                    return Err(no_shell(letter, "Write a parameter as ${NAME}, or a plain $ as \\$."));
                }
                '>' => return Err(no_shell(letter, "Write a file with --output, or put the word in quotes.")),
                '<' | '|' | '&' | ';' | '`' => {
                    return Err(no_shell(letter, "Give each command a line of its own, or put the word in quotes."));
                }
                _ => word.get_or_insert_default().push_letter(letter),
            }
        }
        words.extend(word);
        Ok(words)
    }

    /// After an unquoted backslash.
    fn escaped(&mut self, word: &mut Option<Word>) -> Result<(), Failure> {
        let rest_of_line = self.letters.clone().find(|letter| !matches!(letter, ' ' | '\t'));
        match self.next()? {
            Some('\n') if self.letters.peek().is_some() => {}
            Some('\n') | None => return Err(Failure::usage("the file ends after a \\. Check that it is whole.")),
            // It would be a word of one space, and cut the command short.
            Some(_) if word.is_none() && rest_of_line == Some('\n') => {
                return Err(Failure::usage("there is a space after the \\ that continues the line. Take it out."));
            }
            // `-o out\day.csv` would write outday.csv.
            Some(letter) if cfg!(windows) && (letter.is_alphanumeric() || "_.".contains(letter)) => {
                return Err(Failure::usage(format!(
                    "\\{letter} stands for a plain {letter}. Write a path with /, or put it in single quotes."
                )));
            }
            Some(letter) => word.get_or_insert_default().push_letter(letter),
        }
        Ok(())
    }

    fn quoted(&mut self, quote: char, word: &mut Word) -> Result<(), Failure> {
        loop {
            match (self.next()?, self.letters.peek()) {
                (None, _) => return Err(Failure::usage(format!("a {quote} is never closed. Close it."))),
                (Some(letter), _) if letter == quote => return Ok(()),
                (Some('$'), Some('{')) if quote == '"' => self.parameter(word)?,
                (Some('\\'), Some('$' | '`' | '"' | '\\' | '\n')) if quote == '"' => {
                    self.next()?.into_iter().filter(|letter| *letter != '\n').for_each(|it| word.push_letter(it));
                }
                (Some(letter), _) => word.push_letter(letter),
            }
        }
    }

    /// After the `$` of `${NAME}`.
    fn parameter(&mut self, word: &mut Word) -> Result<(), Failure> {
        self.letters.next();
        let in_name = |letter: &char| letter.is_alphanumeric() || "_-".contains(*letter);
        let name: String = std::iter::from_fn(|| self.letters.next_if(in_name)).collect();
        if name.is_empty() || self.letters.next() != Some('}') {
            return Err(Failure::usage("a parameter is written as ${NAME}, with letters, digits, _ and - in its name"));
        }
        word.given_from.get_or_insert(word.text.len());
        word.push(self.parameters.value_of(&name)?);
        Ok(())
    }
}

fn no_shell(letter: char, remedy: &str) -> Failure {
    Failure::usage(format!("no shell runs a job, so {letter} does not work here. {remedy}"))
}
