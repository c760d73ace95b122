//! `htu`: how it is written, normalised (RFC 3986 §6.2.2 and §6.2.3) and compared.
//!
//! The `url` crate follows the WHATWG rules, which forgive what RFC 3986 forbids (backslashes,
//! tabs, missing slashes), so a proof's `htu` is normalised here.

use percent_encoding::percent_decode_str;
use url::{Position, Url};

use crate::core::cause;
use crate::core::report::Check;

/// The URL as a client sends it, less user info, query and fragment.
pub fn on_the_wire(url: &Url) -> String {
    [&url[..Position::BeforeUsername], &url[Position::BeforeHost..Position::AfterPath]].concat()
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Normal {
    pub scheme: String,
    pub host: String,
    /// `None` for the scheme's default.
    pub port: Option<u16>,
    pub path: String,
}

/// `None` unless `uri` is an absolute `http` or `https` URI without user info (RFC 9110 §4.2.4).
pub fn normalise(uri: &str) -> Option<Normal> {
    let (scheme, rest) = without_query(uri).split_once("://")?;
    let scheme = scheme.to_ascii_lowercase();
    let default_port =
        [("http", 80), ("https", 443)].into_iter().find(|(name, _)| *name == scheme)?.1;
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, port),
        _ => (authority, ""),
    };
    let is_literal = host.starts_with('[') && host.ends_with(']');
    if host.is_empty()
        || host.contains('@')
        || host.contains(':') && !is_literal
        || !port.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let port = if port.is_empty() { default_port } else { port.parse().ok()? };
    let segments: Vec<String> = path.split('/').map(normalise_escapes).collect();
    Some(Normal {
        scheme,
        host: normalise_escapes(host).to_ascii_lowercase(),
        port: (port != default_port).then_some(port),
        path: remove_dot_segments(&segments.join("/")),
    })
}

/// Holds a proof's `htu` against the URL of the request.
pub fn check(htu: &str, request_url: &str) -> Check {
    let given = without_query(request_url);
    if htu == given && normalise(htu).is_some() {
        return Check::pass("htu", htu.to_owned());
    }
    let wire = Url::parse(request_url).map_or_else(|_| given.to_owned(), |url| on_the_wire(&url));
    let failed = |message: String| Check::fail("htu", message).values(&wire, htu);
    let (Some(actual), Some(expected)) = (normalise(htu), normalise(&wire)) else {
        return failed("htu is not an absolute http or https URL without user info".into());
    };
    if actual != expected && Some(&actual) != normalise(given).as_ref() {
        return explain(&expected, &actual, failed);
    }
    match without_query(htu) {
        _ if htu == wire => Check::pass("htu", wire),
        bare if bare != htu => {
            Check::warn("htu", "htu has a query or fragment, which some servers refuse")
                .values(wire, htu)
                .cause(cause::HTU_QUERY)
        }
        _ => Check::warn("htu", "htu equals the request URL only after normalisation")
            .values(wire, htu)
            .cause(cause::HTU_NOT_NORMAL),
    }
}

impl std::fmt::Display for Normal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let port = self.port.map(|port| format!(":{port}")).unwrap_or_default();
        write!(formatter, "{}://{}{port}{}", self.scheme, self.host, self.path)
    }
}

fn explain(expected: &Normal, actual: &Normal, failed: impl Fn(String) -> Check) -> Check {
    let origin = [
        ("scheme", expected.scheme != actual.scheme),
        ("host", expected.host != actual.host),
        ("port", expected.port != actual.port),
    ];
    let differing: Vec<&str> =
        origin.iter().filter(|(_, differs)| *differs).map(|(part, _)| *part).collect();
    let decoded = |path: &str| percent_decode_str(path).collect::<Vec<u8>>();
    let decoded_twice = |path: &str| decoded(&String::from_utf8_lossy(&decoded(path)));
    let (ours, theirs) = (expected.path.as_str(), actual.path.as_str());
    match differing[..] {
        [_, ..] if ours == theirs => {
            failed(format!("htu has the right path but another {}", differing.join(" and ")))
                .cause(cause::HTU_PROXY)
        }
        [] if ours.trim_end_matches('/') == theirs.trim_end_matches('/') => {
            failed("htu and the request URL differ by a trailing slash".into())
                .cause(cause::HTU_TRAILING_SLASH)
        }
        [] if decoded_twice(ours) == decoded_twice(theirs) => {
            failed("htu and the request URL differ only in percent-encoding".into())
                .cause(cause::HTU_ENCODING)
        }
        _ => failed("the proof is for another URL".into())
            .hint("Make a new proof for each URL that is requested."),
    }
}

fn without_query(uri: &str) -> &str {
    &uri[..uri.find(['?', '#']).unwrap_or(uri.len())]
}

/// Decodes unreserved characters and writes other escapes in upper case. Text with a stray `%`
/// is left alone: decoding next to it could form a new escape.
fn normalise_escapes(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut normal = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let Some(&[byte]) = piece.get(..2).and_then(crate::core::encoding::from_hex).as_deref()
        else {
            return text.to_owned();
        };
        match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            true => normal.push(byte.into()),
            false => normal.push_str(&format!("%{byte:02X}")),
        }
        normal.push_str(&piece[2..]);
    }
    normal
}

/// RFC 3986 §5.2.4, for a path that is empty or starts with a slash.
fn remove_dot_segments(path: &str) -> String {
    let mut kept: Vec<&str> = Vec::new();
    for segment in path.split('/').skip(1) {
        match segment {
            "." => {}
            ".." => drop(kept.pop()),
            _ => kept.push(segment),
        }
    }
    if path.ends_with("/.") || path.ends_with("/..") {
        kept.push("");
    }
    format!("/{}", kept.join("/"))
}
