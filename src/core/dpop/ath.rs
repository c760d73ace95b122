//! `ath`, the hash of the access token (RFC 9449 §4.2).

use serde_json::Value;

use super::Spec;
use crate::core::encoding::{from_any_b64, from_hex, hex, sha256, sha256_b64url};
use crate::core::report::Check;
use crate::core::{cause, json};

pub(super) fn check(claim: Option<&Value>, token: Option<&str>, spec: Spec) -> Check {
    let Some(token) = token else {
        return match claim {
            Some(Value::String(_)) | None => Check::skip("ath", "no access token was given"),
            Some(other) => {
                Check::fail("ath", format!("ath is {}, not a string", json::type_name(other)))
            }
        };
    };
    let expected = sha256_b64url(token);
    match claim {
        Some(Value::String(ath)) if *ath == expected => {
            Check::pass("ath", "the hash of the access token")
        }
        Some(Value::String(ath)) => explain(ath, token).values(expected, ath),
        Some(other) => {
            Check::fail("ath", format!("ath is {}, not a string", json::type_name(other)))
                .values(expected, other.to_string())
        }
        None if spec == Spec::Draft01 => Check::skip("ath", "draft-01 has no ath"),
        None => Check::fail("ath", "the proof goes with an access token but has no ath")
            .values(expected, "no ath")
            .cause(cause::ATH_MISSING),
    }
}

fn explain(ath: &str, token: &str) -> Check {
    if let Some(how) = spelling(ath, &sha256(token)) {
        return Check::fail("ath", format!("ath is the right hash, but {how}"))
            .cause(cause::ATH_ENCODING);
    }
    let prefixes =
        ["", "DPoP ", "dpop ", "Bearer ", "bearer ", "Authorization: DPoP ", " ", "\u{feff}"];
    for (prefix, quote, ending) in
        combinations(&prefixes, &["", "\"", "'"], &["", "\n", "\r\n", "\r", " "])
    {
        if spelling(ath, &sha256(format!("{prefix}{quote}{token}{quote}{ending}"))).is_some() {
            let input = format!("{prefix}{quote}<token>{quote}{ending}");
            return Check::fail(
                "ath",
                format!("ath is the hash of {input:?} instead of the bare token"),
            )
            .cause(cause::ATH_WRONG_INPUT);
        }
    }
    Check::fail("ath", "ath is not the hash of this access token")
        .hint("The proof was made for another token. Compute ath again after each refresh.")
}

/// How `ath` spells `digest`, if it does so in any way.
fn spelling(ath: &str, digest: &[u8; 32]) -> Option<&'static str> {
    let as_base64 = from_any_b64(ath).unwrap_or_default();
    match () {
        () if from_hex(ath).as_deref() == Some(digest) => Some("in hex"),
        () if as_base64 == digest && ath.contains(['+', '/']) => Some("in standard base64"),
        () if as_base64 == digest => Some("with base64 padding"),
        () if as_base64 == digest[..16] => Some("only its first half, as in at_hash"),
        () if as_base64.eq_ignore_ascii_case(hex(digest).as_bytes()) => {
            Some("as base64 of its hex text")
        }
        () => None,
    }
}

fn combinations<'a>(
    first: &'a [&str],
    second: &'a [&str],
    third: &'a [&str],
) -> impl Iterator<Item = (&'a str, &'a str, &'a str)> {
    first
        .iter()
        .flat_map(move |a| second.iter().flat_map(move |b| third.iter().map(move |c| (*a, *b, *c))))
}
