//! The checks on the access token that goes with a proof: `binding` and `token`.

use super::Window;
use crate::core::cnf::{self, Sources, Target, mismatch};
use crate::core::json::Object;
use crate::core::key::{Key, PublicKey};
use crate::core::report::{Check, Report, Status};
use crate::core::token::Token;
use crate::core::token::verify::{Limit, Trust, check_limit};
use crate::core::{Result, text};

const WHOSE: &str = "the proof's key";

/// The key of a proof, with the JWK as its sender wrote it.
pub(super) struct ProofKey<'a> {
    pub public: &'a PublicKey,
    pub jkt: &'a str,
    pub written: Option<&'a Object>,
}

pub(super) fn check_binding(
    key: Option<ProofKey<'_>>,
    token: Option<&Result<Token>>,
    jkt: Option<&str>,
) -> Check {
    let Some(key) = key else { return Check::skip("binding", "the proof has no usable key") };
    let differs = |jkt: &str| {
        (jkt != key.jkt).then(|| mismatch::explain("binding", jkt, key.public, key.written, WHOSE))
    };
    if let Some(failure) = jkt.and_then(differs) {
        return failure;
    }
    let token = match token {
        Some(Err(error)) => {
            return Check::from_error("binding", &error.clone().within("the access token"));
        }
        Some(Ok(token)) if token.cnf().is_some() || token.claims().is_some() && jkt.is_none() => {
            token
        }
        _ if jkt.is_some() => {
            return Check::pass("binding", "the proof's key has the given thumbprint");
        }
        Some(Ok(token)) => {
            return Check::skip(
                "binding",
                format!(
                    "{} does not show its key: pass --jkt from `popkit token introspect`",
                    token.describe()
                ),
            );
        }
        None => return Check::skip("binding", "no access token or thumbprint was given"),
    };
    let resolution = cnf::resolve(token, Sources::default());
    let own = Key::from(key.public.clone());
    let mut is_named = false;
    for binding in &resolution.bindings {
        match &binding.target {
            Target::Jkt(bound) if let Some(failure) = differs(bound) => return failure,
            Target::Jkt(_) => is_named = true,
            _ if binding.names(&own) == Some(false) => {
                return binding.mismatch("binding", &own, WHOSE);
            }
            _ => is_named |= binding.names(&own).is_some(),
        }
    }
    let methods = resolution.bindings.iter().map(|binding| binding.method);
    match Report::of(resolution.checks).failures().next() {
        Some(failure) => Check { id: "binding", ..failure.clone() },
        None if is_named => Check::pass("binding", "the token's cnf names the proof's key"),
        None => Check::fail("binding", "the token is not bound for DPoP")
            .values("cnf.jkt", text::list(methods)),
    }
}

pub(super) fn check_token(token: Option<&Result<Token>>, trust: Option<&Trust>, now: i64) -> Check {
    match (token, trust) {
        (None, None) => Check::skip("token", "no access token was given"),
        (None, Some(_)) => {
            Check::fail("token", "an issuer was named, but there is no access token to verify")
                .hint("Pass --token or --token-file.")
        }
        (Some(token), None) => match token
            .as_ref()
            .ok()
            .and_then(|token| check_limit(token.claims()?, Limit::Expiry, now, Window::LEEWAY))
        {
            Some(expiry) if expiry.status == Status::Fail => Check {
                id: "token",
                status: Status::Warn,
                message: format!("the token itself was NOT verified, and {}", expiry.message)
                    .into(),
                ..expiry
            },
            _ => Check::skip(
                "token",
                "the token itself was NOT verified: pass --issuer or --issuer-key",
            ),
        },
        (Some(token), Some(trust)) => {
            let passed = match (trust.issuer.is_some(), !trust.audiences.is_empty()) {
                (true, true) => "verified: signature, time, issuer and audience",
                (true, false) => "verified: signature, time and issuer; not the audience",
                (false, true) => "verified: signature, time and audience; not the issuer",
                (false, false) => "verified: signature and time; not the issuer or audience",
            };
            trust.verify(token, now).summary("token", passed)
        }
    }
}
