//! The challenge and response of RFC 7800 §3.6. docs/confirmation.md defines the format.

use super::Sources;
use super::possession::Presentation;
use crate::core::jose::SigningKey;
use crate::core::jose::jws::{self, Jws};
use crate::core::json::{self, Object};
use crate::core::key::Key;
use crate::core::report::{Check, Report, Status};
use crate::core::token::Token;
use crate::core::token::verify::Trust;
use crate::core::{Result, text};

/// No other JWT has this type, so none can stand in for an answer (RFC 8725 §3.11).
pub const TYP: &str = "cnf-proof+jwt";

pub fn prove(
    key: &SigningKey,
    challenge: &str,
    audience: Option<&str>,
    now: i64,
) -> Result<String> {
    let header = match key.key().public() {
        Some(public) => json::object([("jwk", public.to_jwk().into())]),
        None => jws::kid_header(key.key().kid()),
    };
    let mut claims = json::object([("nonce", challenge.into()), ("iat", now.into())]);
    claims.extend(audience.map(|audience| ("aud".to_owned(), audience.into())));
    jws::sign(key, TYP, header, &claims)
}

/// What the recipient knows when an answer arrives.
pub struct Recipient<'a> {
    pub challenge: &'a str,
    pub trust: &'a Trust,
    pub sources: Sources<'a>,
    pub certificate: Option<&'a Key>,
    pub now: i64,
}

impl Recipient<'_> {
    pub fn confirm(&self, answer: &Result<Jws>, token: &Result<Token>) -> Report {
        let genuine = self.trust.verify(token, self.now).summary("token", "genuine and current");
        let jws = match answer {
            Ok(jws) => jws,
            Err(error) => {
                let skipped = ["typ", "challenge", "aud", "cnf", "possession"]
                    .map(|id| Check::skip(id, "the answer cannot be read"));
                return Report::of(
                    [Check::from_error("format", error), genuine]
                        .into_iter()
                        .chain(skipped)
                        .collect(),
                );
            }
        };
        let mut report = Report::of(vec![
            Check::pass("format", "a compact JWS"),
            check_equal("typ", &jws.header, "typ", TYP, "this JWT is not an answer to a challenge")
                .spec("RFC 8725 §3.11"),
            check_equal(
                "challenge",
                &jws.claims,
                "nonce",
                self.challenge,
                "the answer is to another challenge",
            )
            .spec("RFC 7800 §3.6"),
            self.check_audience(&jws.claims),
            genuine,
        ]);
        let presentation = Presentation {
            jws,
            offered_jwk: jws.header.get("jwk"),
            certificate: self.certificate,
            without_key: Status::Fail,
        };
        report.checks.extend(presentation.check(token, self.sources));
        report.fact("header", json::redacted(&jws.header));
        report.fact("claims", json::redacted(&jws.claims));
        report
    }

    fn check_audience(&self, claims: &Object) -> Check {
        match (self.trust.audiences.first(), claims.contains_key("aud")) {
            (None, _) => Check::skip("aud", "not compared: pass --audience"),
            (Some(_), false) => Check::warn(
                "aud",
                "the answer names no audience, so another recipient could have relayed it",
            )
            .hint("Have the presenter pass --audience to `popkit cnf prove`."),
            (Some(own), true) => {
                check_equal("aud", claims, "aud", own, "the answer is meant for another recipient")
            }
        }
    }
}

/// Passes if the member `name` is exactly the string `expected`.
pub(super) fn check_equal(
    id: &'static str,
    members: &Object,
    name: &str,
    expected: &str,
    failure: &'static str,
) -> Check {
    match members.get(name) {
        Some(actual) if actual == expected => {
            Check::pass(id, text::shorten(expected, 200).into_owned())
        }
        Some(actual) => Check::fail(id, failure)
            .values(expected, actual.as_str().map_or_else(|| actual.to_string(), str::to_owned)),
        None => Check::fail(id, failure).values(expected, format!("no {name}")),
    }
}
