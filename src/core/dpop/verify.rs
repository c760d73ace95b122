//! The verifier: every check of RFC 9449 §4.3. Each check that can run does run.

use serde_json::Value;

use super::token_binding::{ProofKey, check_binding, check_token};
use super::{Spec, Window, ath, check_time, header, htu};
use crate::core::encoding::sha256;
use crate::core::jose::Alg;
use crate::core::jose::jws::Dissection;
use crate::core::json::{self, Object};
use crate::core::key::set::KeySet;
use crate::core::report::{Check, Report, Status};
use crate::core::token::Token;
use crate::core::token::verify::{Limit, Trust, check_limit};
use crate::core::{Error, cause, limits, text, time};

/// The verifier's own rules.
#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub window: Window,
    /// Empty accepts every asymmetric algorithm.
    pub algs: &'a [Alg],
    pub spec: Spec,
    pub strict: bool,
    /// Verifies the access token too.
    pub trust: Option<&'a Trust>,
    /// Opens an encrypted access token, also without `trust`.
    pub decrypt: Option<&'a KeySet>,
}

/// The request that a proof came with.
#[derive(Clone, Copy, Default)]
pub struct Expected<'a> {
    pub method: &'a str,
    pub url: &'a str,
    pub token: Option<&'a str>,
    pub jkt: Option<&'a str>,
    /// The nonces that the server accepts, newest first. Empty if it asks for none.
    pub nonces: &'a [String],
}

pub struct Verdict {
    pub report: Report,
    pub header: Option<Object>,
    pub claims: Option<Object>,
    pub jkt: Option<String>,
    window: Window,
}

/// What a replay store keeps of a proof.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ReplayEntry {
    pub hash: [u8; 32],
    /// The last second at which the proof could be accepted.
    pub expires: i64,
    /// The verifier's clock.
    pub now: i64,
}

/// The ids in their order, each with its section of RFC 9449 and of draft-01.
const SECTIONS: [(&str, &str, &str); 15] = [
    ("format", "RFC 9449 §4.3 (2)", "draft-01 §4.2 (1)"),
    ("typ", "RFC 9449 §4.3 (4)", "draft-01 §4.2 (3)"),
    ("alg", "RFC 9449 §4.3 (5)", "draft-01 §4.2 (4)"),
    ("jwk", "RFC 9449 §4.3 (7)", "draft-01 §4.1"),
    ("signature", "RFC 9449 §4.3 (6)", "draft-01 §4.2 (5)"),
    ("jti", "RFC 9449 §4.2", "draft-01 §4.1"),
    ("htm", "RFC 9449 §4.3 (8)", "draft-01 §4.2 (6)"),
    ("htu", "RFC 9449 §4.3 (9)", "draft-01 §4.2 (7)"),
    ("iat", "RFC 9449 §4.3 (11)", "draft-01 §4.2 (8)"),
    ("exp", "RFC 7519 §4.1.4", "RFC 7519 §4.1.4"),
    ("nonce", "RFC 9449 §4.3 (10)", "RFC 9449 §4.3 (10)"),
    ("ath", "RFC 9449 §4.3 (12)", "RFC 9449 §4.3 (12)"),
    ("binding", "RFC 9449 §4.3 (12)", "draft-01 §7"),
    ("token", "RFC 9449 §7.1", "draft-01 §6"),
    ("replay", "RFC 9449 §11.1", "draft-01 §4.2 (9)"),
];

impl Policy<'_> {
    pub fn at(now: i64) -> Self {
        Self {
            window: Window::at(now),
            algs: &[],
            spec: Spec::Rfc9449,
            strict: false,
            trust: None,
            decrypt: None,
        }
    }

    /// `proof` is the proof, or the reason why none could be read.
    pub fn verify(&self, proof: Result<&str, &Error>, expected: Expected<'_>) -> Verdict {
        let parts = match proof {
            Ok(proof) if proof.len() <= limits::PROOF_BYTES => Dissection::of(proof),
            _ => Dissection::default(),
        };
        let mut checks = Vec::with_capacity(SECTIONS.len() + 1);
        checks.push(match proof {
            Err(error) => Check::from_error("format", error),
            Ok(proof) if proof.len() > limits::PROOF_BYTES => {
                Check::from_error("format", &Error::too_large("the proof", limits::PROOF_BYTES))
            }
            Ok(_) if parts.flaws.is_empty() => Check::pass("format", "a well-formed JWT"),
            Ok(_) => {
                Check::fail("format", format!("not a well-formed JWT: {}", parts.flaws.join("; ")))
            }
        });
        let (header_checks, key) = match &parts.header {
            Some(header) => header::check(header, parts.signed(), self.algs),
            None => (
                ["typ", "alg", "jwk", "signature"]
                    .map(|id| Check::skip(id, "the header cannot be read")),
                None,
            ),
        };
        checks.extend(header_checks);
        checks.extend(match &parts.claims {
            Some(claims) => self.check_claims(claims, expected),
            None => ["jti", "htm", "htu", "iat", "exp", "nonce", "ath"]
                .map(|id| Check::skip(id, "the claims cannot be read")),
        });

        let jkt = key.as_ref().map(|key| key.jkt());
        let written = parts.header.as_ref().and_then(|header| header.get("jwk")?.as_object());
        let proof_key =
            key.as_ref().zip(jkt.as_deref()).map(|(public, jkt)| ProofKey { public, jkt, written });
        let token = expected.token.map(|text| {
            self.trust.map_or_else(|| Token::parse(text, self.decrypt), |trust| trust.open(text))
        });
        checks.push(check_binding(proof_key, token.as_ref(), expected.jkt));
        checks.push(check_token(token.as_ref(), self.trust, self.window.now));
        checks.push(Check::skip("replay", "not checked: pass --replay-store"));

        for (check, (_, rfc, draft)) in checks.iter_mut().zip(SECTIONS) {
            check.spec.get_or_insert(if self.spec == Spec::Draft01 { draft } else { rfc });
        }
        let mut report = Report::of(checks);
        if self.strict {
            report.make_strict();
        }
        Verdict { report, header: parts.header, claims: parts.claims, jkt, window: self.window }
    }

    fn check_claims(&self, claims: &Object, expected: Expected<'_>) -> [Check; 7] {
        [
            check_string(claims, "jti", check_jti),
            check_string(claims, "htm", |htm| self.check_method(htm, expected.method)),
            check_string(claims, "htu", |htu| htu::check(htu, expected.url)),
            check_time("iat", claims.get("iat"), self.window),
            self.check_lifetime(claims),
            check_nonce(claims.get("nonce"), expected.nonces),
            ath::check(claims.get("ath"), expected.token, self.spec),
        ]
    }

    fn check_method(&self, htm: &str, method: &str) -> Check {
        match (htm == method, htm.eq_ignore_ascii_case(method), self.spec) {
            (true, ..) | (_, true, Spec::Draft01) => Check::pass("htm", htm.to_owned()),
            (_, true, _) => Check::fail("htm", "htm differs from the method in letter case")
                .values(method, htm)
                .cause(cause::HTM_CASE),
            _ => Check::fail("htm", "the proof is for another method").values(method, htm),
        }
    }

    /// A proof needs neither `exp` nor `nbf`, but a JWT that has them is held to them.
    fn check_lifetime(&self, claims: &Object) -> Check {
        let checks = [Limit::Expiry, Limit::Start]
            .map(|limit| check_limit(claims, limit, self.window.now, self.window.leeway));
        match checks.into_iter().flatten().min_by_key(|check| check.status) {
            // Tokens get away with a time in a string; no draft of DPoP ever showed one.
            Some(check) if check.status == Status::Warn => {
                Check { id: "exp", status: Status::Fail, ..check }
            }
            Some(check) => Check { id: "exp", ..check },
            None => Check::skip("exp", "the proof has none, and needs none"),
        }
    }
}

impl Verdict {
    /// Identifies the proof by key and `jti`. Its bytes would not do: ECDSA is malleable.
    pub fn identity(&self) -> Option<[u8; 32]> {
        Some(sha256([self.jkt.as_deref()?, json::string(self.claims.as_ref()?, "jti")?].concat()))
    }

    /// `None` unless every other check has passed, so a bad proof cannot use up a `jti`.
    pub fn replay_entry(&self) -> Option<ReplayEntry> {
        let iat = time::numeric_date(
            self.claims.as_ref().filter(|_| self.report.is_valid())?.get("iat")?,
        )?;
        Some(ReplayEntry {
            hash: self.identity()?,
            expires: iat + self.window.max_age,
            now: self.window.now,
        })
    }

    /// The report with the proof's key and its decoded parts, secrets hidden.
    pub fn into_report(self) -> Report {
        let mut report = self.report;
        report.fact("jkt", self.jkt);
        report.fact("header", self.header.as_ref().map(json::redacted));
        report.fact("claims", self.claims.as_ref().map(json::redacted));
        report
    }
}

/// The `replay` check from a store's answer: whether the proof was new. `None` if it was not asked.
pub fn check_replay(is_new: Option<Result<bool, &Error>>) -> Check {
    let check = match is_new {
        Some(Ok(true)) => Check::pass("replay", "first use of this jti"),
        Some(Ok(false)) => {
            Check::fail("replay", "a proof with this key and jti was accepted before")
                .values("a new jti", "one that was used")
                .cause(cause::JTI_REUSED)
        }
        Some(Err(error)) => Check::from_error("replay", error),
        None => Check::skip("replay", "not recorded, because another check failed"),
    };
    check.spec("RFC 9449 §11.1")
}

fn check_string(claims: &Object, id: &'static str, check: impl FnOnce(&str) -> Check) -> Check {
    match claims.get(id) {
        Some(Value::String(text)) => check(text),
        Some(other) => Check::fail(id, format!("{id} is {}, not a string", json::type_name(other)))
            .values("a string", other.to_string()),
        None => Check::fail(id, format!("the claim {id} is missing")),
    }
}

fn check_jti(jti: &str) -> Check {
    match jti.len() {
        1..=limits::JTI_BYTES => Check::pass("jti", jti.to_owned()),
        0 => Check::fail("jti", "jti is empty"),
        length => Check::fail("jti", "jti is needlessly large")
            .values(format!("at most {}", text::size(limits::JTI_BYTES)), format!("{length} bytes"))
            .spec("RFC 9449 §11.1"),
    }
}

pub fn check_nonce(claim: Option<&Value>, accepted: &[String]) -> Check {
    let failed = |message: &'static str, newest: &str, actual: String| {
        Check::fail("nonce", message)
            .values(newest, actual)
            .hint("Put the server's latest nonce into a new proof, and send the request again.")
    };
    match (claim, accepted.first()) {
        (Some(Value::String(nonce)), _) if accepted.contains(nonce) => {
            Check::pass("nonce", "the server's nonce")
        }
        (Some(Value::String(nonce)), Some(newest)) => {
            failed("the nonce is not the one that the server gave", newest, nonce.clone())
        }
        (Some(Value::String(_)), None) => {
            Check::skip("nonce", "present, but there is none to compare it with")
        }
        (Some(other), _) => {
            Check::fail("nonce", format!("nonce is {}, not a string", json::type_name(other)))
        }
        (None, Some(newest)) => {
            failed("the server gave a nonce, but the proof has none", newest, "no nonce".into())
        }
        (None, None) => Check::skip("nonce", "none was asked for"),
    }
}
