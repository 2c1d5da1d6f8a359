//! The street map that the page may load from a tile server.

use serde::Serialize;

use super::ReportOptions;
use crate::error::{Error, Result};

const EXAMPLE: &str = "Give one such as 'https://tiles.example.com/{z}/{x}/{y}.png'.";
const PLACEHOLDERS: [&str; 3] = ["{z}", "{x}", "{y}"];

#[derive(Serialize)]
pub(super) struct Tiles {
    url: String,
    credit: String,
}

impl Tiles {
    pub(super) fn of(options: &ReportOptions) -> Result<Option<Self>> {
        let credit = options.tiles_credit.as_deref().map(str::trim).filter(|credit| !credit.is_empty());
        match (options.tiles.as_deref().map(str::trim), credit) {
            (None, None) => Ok(None),
            (None, Some(_)) => Err(Error::usage("--tiles-credit applies only to --tiles")),
            (Some(_), None) => {
                Err(Error::usage("--tiles needs --tiles-credit")
                    .remedy("Give the words that the server's terms ask for."))
            }
            (Some(url), Some(credit)) => match problem(url) {
                Some(problem) => Err(Error::usage(format!("the address in --tiles {problem}")).remedy(EXAMPLE)),
                None => Ok(Some(Self { url: url.to_owned(), credit: credit.to_owned() })),
            },
        }
    }

    /// Where the page's security policy lets images come from. It names no host, since servers redirect to others.
    pub(super) fn schemes(&self) -> &'static str {
        if self.url.to_ascii_lowercase().starts_with("https:") { " https:" } else { " https: http:" }
    }
}

fn problem(url: &str) -> Option<String> {
    let is_web = |scheme: &str| scheme.eq_ignore_ascii_case("https") || scheme.eq_ignore_ascii_case("http");
    let Some((_, rest)) = url.split_once("://").filter(|(scheme, _)| is_web(scheme)) else {
        return Some("does not start with https:// or http://".to_owned());
    };
    if let Some(lacking) = PLACEHOLDERS.iter().find(|name| !rest.contains(*name)) {
        return Some(format!("lacks {lacking}"));
    }
    let host = rest.split(['/', '?', '#']).next().unwrap_or_default();
    if host.is_empty() || host.contains(['@', ' ']) {
        return Some(
            "needs a server's name, and no user or password, which browsers do not send for images".to_owned(),
        );
    }
    let filled = PLACEHOLDERS.iter().fold(rest.to_owned(), |url, name| url.replace(name, "0"));
    let other = filled.find('{').and_then(|start| filled[start..].split_inclusive('}').next())?;
    Some(format!("has {other}, and the page fills in only {{z}}, {{x}} and {{y}}"))
}
