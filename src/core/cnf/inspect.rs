//! The report on what a token is bound to. It does not verify the token.

use super::{Binding, Resolution, Sources, Target, resolve};
use crate::core::json::Object;
use crate::core::key::Key;
use crate::core::report::{Check, Report};
use crate::core::token::verify::audiences;
use crate::core::token::{Form, Token};
use crate::core::{Result, text};

/// The user's own key and certificate, to hold against the token.
#[derive(Clone, Copy, Default)]
pub struct Holder<'a> {
    pub key: Option<&'a Key>,
    pub certificate: Option<&'a Key>,
}

pub fn inspect(token: &Result<Token>, holder: Holder<'_>, sources: Sources<'_>) -> Report {
    let mut report = Report::default();
    report.fact("bindings", Vec::<Object>::new());
    let token = match token
        .as_ref()
        .map_err(Clone::clone)
        .and_then(|token| token.readable().map(|_| token))
    {
        Ok(token) => token,
        Err(error) => {
            report.push(Check::from_error("format", &error));
            report.push(Check::skip("cnf", "the token cannot be read"));
            return report;
        }
    };
    let Resolution { checks, bindings, ignored } = resolve(token, sources);
    report.push(Check::pass("format", token.describe()));
    report.checks.extend(check_claims(token));
    report.checks.extend(checks);
    report.push(holder.check(&bindings));
    report.push(Check::skip(
        "signature",
        "the token itself is not verified here: see `popkit token verify`",
    ));
    let matches = |binding: &Binding| binding.matches(holder.for_binding(binding)?);
    report.fact(
        "bindings",
        bindings.iter().map(|binding| binding.to_json(matches(binding))).collect::<Vec<_>>(),
    );
    if !ignored.is_empty() {
        report.fact("ignored", ignored);
    }
    token.show_in(&mut report);
    report
}

/// What RFC 7800 asks of the claims around `cnf`.
pub(super) fn check_claims(token: &Token) -> Vec<Check> {
    let Some(claims) = token.claims() else { return Vec::new() };
    let names_presenter =
        ["iss", "sub"].iter().any(|name| claims.get(*name).is_some_and(|value| value.is_string()));
    let first = match &token.form {
        Form::Introspection(_) if claims["active"] == true => {
            Check::pass("active", "the issuer says that the token is active")
        }
        Form::Introspection(_) => {
            Check::fail("active", "the issuer says that the token is not active")
                .spec("RFC 7662 §2.2")
        }
        _ if names_presenter => Check::pass("presenter", "named by iss or sub"),
        _ if token.is_cwt() => Check::skip("presenter", "a CWT need not have iss or sub"),
        _ => Check::fail("presenter", "a JWT with cnf must have iss or sub").spec("RFC 7800 §3"),
    };
    let audience = match &audiences(claims)[..] {
        [] => Check::warn("aud", "the token has no audience, so any recipient may accept it")
            .spec("RFC 7800 §4"),
        named => Check::pass("aud", format!("restricted to {}", text::list(named))),
    };
    vec![first, audience]
}

impl<'a> Holder<'a> {
    fn for_binding(self, binding: &Binding) -> Option<&'a Key> {
        match binding.target {
            Target::X5t(_) => self.certificate.or(self.key),
            _ => self.key.or(self.certificate),
        }
    }

    fn check(self, bindings: &[Binding]) -> Check {
        if bindings.is_empty() || self.key.or(self.certificate).is_none() {
            return Check::skip("binding", "not compared with a key of yours (--key or --cert)");
        }
        let compared = bindings.iter().filter_map(|binding| {
            let key = self.for_binding(binding)?;
            // Beside a member that names the key itself, a kid is only a label.
            let matches =
                if bindings.len() == 1 { binding.matches(key) } else { binding.names(key) };
            Some((matches?, binding, key))
        });
        match compared.min_by_key(|(matches, ..)| *matches) {
            Some((true, binding, _)) if matches!(binding.target, Target::X5t(_)) => {
                Check::pass("binding", "bound to the given certificate")
            }
            Some((true, binding, key)) if binding.names(key).is_none() => {
                Check::warn("binding", "the given key has the kid that the token names, but a kid is only a label").hint("Pass the recipient's keys with --jwks to compare the key itself.")
            }
            Some((true, ..)) => Check::pass("binding", "bound to the given key"),
            Some((false, binding, key)) => binding.mismatch("binding", key, "the given key"),
            None if bindings.iter().all(|binding| matches!(binding.target, Target::X5t(_))) => {
                Check::fail("binding", "the token is bound to a certificate, not to a bare key")
                    .hint("Pass the certificate with --cert.")
            }
            None => Check::fail(
                "binding",
                "the given key could NOT be compared, because the token's key is not at hand",
            )
            .hint("It takes the right --decrypt-key for jwe, --jwks for kid, and --fetch or --jwks for jku."),
        }
    }
}
