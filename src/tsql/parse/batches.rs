//! A script cut at its `GO` lines, and where to go on after a batch that is broken.

use super::lexer::{Kind, Lexer, Token, is_space, line_ends, line_length, whole_line_length};
use super::routine::{ROUTINE_WORDS, not_first};
use super::tokens::{Tokens, check_length};
use super::words::is_among;
use super::{Fault, Parser, ScriptBatch, invalid};

enum Ending {
    /// With its count, if that is valid, and its line.
    Go(Option<u32>, u32),
    /// A routine starts on this line, with no `GO` above it.
    Routine(u32),
    Script,
}

pub(super) fn split(script: &str) -> Vec<ScriptBatch> {
    if let Err(fault) = check_length(script) {
        return vec![ScriptBatch { line: 1, repeats: 1, body: Err(fault), defines: None }];
    }
    let mut lexer = Lexer::new(script, if script.starts_with('\u{feff}') { 3 } else { 0 }, 1);
    let mut batches = Vec::new();
    // Going back after an unclosed quote reads text again. This keeps the whole linear.
    let mut spare_bytes = script.len().saturating_mul(8).saturating_add(1 << 24);
    while !lexer.rest().is_empty() {
        let (tokens, ending) = read_batch(&mut lexer);
        let mut batch = parse_batch(&tokens, &ending);
        if let Err(fault) = &mut batch.body
            && let Some((open, resumed)) = swallowed_batch(&tokens, fault)
            && let Some(left) = spare_bytes.checked_sub(lexer.at.saturating_sub(resumed.at))
        {
            if open.kind != Kind::Unclosed && fault.line >= Some(open.line) {
                *fault = invalid(105, open.line, "a quote on this line or above it is never closed");
            }
            (spare_bytes, lexer) = (left, resumed);
        }
        if tokens.list.len() > 1 || batch.body.is_err() {
            batches.push(batch);
        }
    }
    batches
}

fn read_batch<'a>(lexer: &mut Lexer<'a>) -> (Tokens<'a>, Ending) {
    let mut tokens = Tokens::starting_at(lexer);
    // Until its semicolon, `CREATE SCHEMA` may hold views.
    let mut is_in_schema = false;
    loop {
        let token = lexer.token();
        let text = token.text(lexer.script);
        if token.kind == Kind::End {
            tokens.close(lexer.at);
            return (tokens, Ending::Script);
        }
        if token.starts_line
            && text.eq_ignore_ascii_case("GO")
            && let Some(count) = finish_go(lexer)
        {
            tokens.close(token.start as usize);
            return (tokens, Ending::Go(count, token.line));
        }
        if matches!(token.kind, Kind::Word | Kind::Quoted)
            && !(is_in_schema && tokens.is(usize::MAX, "VIEW"))
            && let Some(first) = late_routine(&tokens)
        {
            tokens.close(first.start as usize);
            *lexer = Lexer::new(lexer.script, first.start as usize, first.line);
            return (tokens, Ending::Routine(first.line));
        }
        is_in_schema &= text != ";";
        is_in_schema |= tokens.list.len() == 1 && tokens.is(0, "CREATE") && text.eq_ignore_ascii_case("SCHEMA");
        tokens.push(token);
    }
}

/// After the word `GO`: if the line has only a count, semicolons and comments, passes it and gives the count.
fn finish_go(lexer: &mut Lexer) -> Option<Option<u32>> {
    let mut ahead = lexer.clone();
    let mut count = None;
    loop {
        let next = ahead.rest().trim_start_matches(|it| is_space(it) && it != '\n' && it != '\r');
        if next.is_empty() || next.starts_with(['\n', '\r']) {
            ahead.pass(whole_line_length(ahead.rest()));
            *lexer = Lexer::new(ahead.script, ahead.at, ahead.line);
            return Some(count.map_or(Some(1), |count: &str| count.parse().ok().filter(|&count| count > 0)));
        }
        let token = ahead.token();
        match (token.kind, token.text(ahead.script)) {
            (Kind::LineComment | Kind::BlockComment, _) | (_, ";") => {}
            (Kind::Number, text) if count.is_none() => count = Some(text),
            _ => return None,
        }
    }
}

/// The `CREATE` or `ALTER`, where the tokens end with the words before a routine's name and have others before those.
fn late_routine(tokens: &Tokens) -> Option<Token> {
    let mut first = tokens.list.len().checked_sub(2)?;
    if !(tokens.is(first, "CREATE") || tokens.is(first, "ALTER")) || !is_among(tokens.text(first + 1), ROUTINE_WORDS) {
        return None;
    }
    if first >= 2 && tokens.is(first - 2, "CREATE") && tokens.is(first - 1, "OR") {
        first -= 2;
    }
    (0..first).any(|place| !tokens.is(place, ";")).then(|| tokens.get(first))
}

fn parse_batch(tokens: &Tokens, ending: &Ending) -> ScriptBatch {
    let mut parser = Parser::new(tokens);
    let mut body = parser.batch();
    let mut repeats = 1;
    match *ending {
        Ending::Go(Some(count), _) => repeats = count,
        Ending::Go(None, line) => body = body.and(Err(invalid(102, line, "GO takes a count from 1 to 4294967295"))),
        Ending::Routine(line) if body.is_ok() || parser.kind() == Kind::End => body = Err(not_first(line)),
        Ending::Routine(_) | Ending::Script => {}
    }
    if let Some(fault) = tokens.unclosed() {
        body = Err(fault);
    }
    ScriptBatch { line: tokens.get(0).line, repeats, body, defines: parser.defines }
}

/// In a broken batch, finds the token that seems to have swallowed the next batch, and where that one starts.
fn swallowed_batch<'a>(tokens: &Tokens<'a>, fault: &Fault) -> Option<(Token, Lexer<'a>)> {
    let ends_in_quote = tokens.unclosed().is_some_and(|fault| fault.number == 105);
    tokens.list.iter().filter(|it| matches!(it.kind, Kind::Text | Kind::Quoted | Kind::Unclosed)).find_map(|&token| {
        let last_line = token.line + line_ends(token.text(tokens.script));
        // Dynamic SQL often holds a `CREATE VIEW`, but hardly ever a `GO`.
        let is_suspect = ends_in_quote || token.kind != Kind::Text || fault.line == Some(last_line);
        let mut lines = Lexer::new(tokens.script, token.start as usize, token.line);
        while lines.line < last_line {
            lines.pass(whole_line_length(lines.rest()));
            let line = &lines.rest()[..line_length(lines.rest())];
            if is_go_line(line) || is_suspect && starts_routine(line) {
                return Some((token, Lexer::new(tokens.script, lines.at, lines.line)));
            }
        }
        None
    })
}

/// Whether this line looks like the start of another batch.
pub(super) fn starts_batch(line: &str) -> bool {
    is_go_line(line) || starts_routine(line)
}

fn is_go_line(line: &str) -> bool {
    let mut lexer = Lexer::new(line, 0, 1);
    lexer.token().text(line).eq_ignore_ascii_case("GO") && finish_go(&mut lexer).is_some()
}

fn starts_routine(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next().is_some_and(|word| is_among(word, &["CREATE", "ALTER"]))
        && words.find(|word| !is_among(word, &["OR", "ALTER"])).is_some_and(|word| is_among(word, ROUTINE_WORDS))
}
