//! Whether a JWS was signed by the key that a token names.

use serde_json::Value;

use super::inspect::check_claims;
use super::{Binding, Sources, resolve};
use crate::core::jose::jws::Jws;
use crate::core::key::{Key, jwk};
use crate::core::report::{Check, Report, Status};
use crate::core::token::Token;
use crate::core::{Named, Result, text};

/// A presenter's signature, and the key that it says it used.
pub(super) struct Presentation<'a> {
    pub jws: &'a Jws,
    /// Trusted only as far as the token names it by thumbprint.
    pub offered_jwk: Option<&'a Value>,
    pub certificate: Option<&'a Key>,
    /// The status when the token's key is not at hand: a failure for a verdict, a skip for a look.
    pub without_key: Status,
}

impl Presentation<'_> {
    /// The checks `cnf` and `possession`.
    pub fn check(&self, token: &Result<Token>, sources: Sources<'_>) -> [Check; 2] {
        let Some(token) = token.as_ref().ok().filter(|token| token.claims().is_some()) else {
            return ["cnf", "possession"].map(|id| Check::skip(id, "the token cannot be read"));
        };
        let resolution = resolve(token, sources);
        let methods = text::list(resolution.bindings.iter().map(|binding| binding.method));
        let rules = Report::of([check_claims(token), resolution.checks].concat());
        let possession = match resolution.bindings.is_empty() {
            true => Check::skip("possession", "the token names no key"),
            false => self
                .check_possession(&resolution.bindings)
                .unwrap_or_else(|error| Check::from_error("possession", &error)),
        };
        [rules.summary("cnf", format!("bound by {methods}")), possession.spec("RFC 7800 §3.6")]
    }

    fn check_possession(&self, bindings: &[Binding]) -> Result<Check> {
        const ID: &str = "possession";
        let offered = self.offered_jwk.and_then(Value::as_object);
        if offered.is_some_and(|jwk| !jwk::private_members(jwk).is_empty()) {
            return Ok(Check::fail(ID, "the presenter sent its secret key, so that key is burnt")
                .cause(crate::core::cause::JWK_PRIVATE));
        }
        let offered =
            offered.map(jwk::decode_public).transpose()?.map(|decoded| Key::from(decoded.value));
        let candidate =
            bindings.iter().find_map(Binding::key).or(self.certificate).or(offered.as_ref());
        // A lone kid in the shape of a thumbprint is taken for one, as Entra's is.
        let differs = |binding: &Binding, key: &Key| {
            Some(false)
                == if bindings.len() == 1 { binding.matches(key) } else { binding.names(key) }
        };
        if let Some(key) = candidate
            && let Some(binding) = bindings.iter().find(|binding| differs(binding, key))
        {
            return Ok(binding.mismatch(ID, key, "the presenter's key"));
        }
        let Some(key) =
            candidate.filter(|key| bindings.iter().any(|binding| binding.names(key) == Some(true)))
        else {
            return Ok(Check::new(ID, self.without_key, "the key that the token names is not at hand, so possession is not shown")
                .hint("Pass --decrypt-key for jwe, --jwks for kid, --fetch or --jwks for jku, --cert for x5t#S256."));
        };
        let fitting = key.signature_algs();
        Ok(match self.jws.alg() {
            Some(alg) if fitting.contains(&alg) && self.jws.signed().is_by(key, alg) => {
                Check::pass(ID, format!("signed with {alg} by the key that the token names"))
            }
            Some(alg) if fitting.contains(&alg) => match (key.public(), &offered) {
                (_, Some(offered)) if !offered.is_same(key) => super::mismatch::other_key(
                    ID,
                    &key.jkt(),
                    &offered.jkt(),
                    "the presenter's key",
                ),
                (Some(public), _) => self.jws.signed().explain_failure(ID, public, alg),
                (None, _) => {
                    Check::fail(ID, "the MAC was not made with the key that the token names")
                }
            },
            _ => Check::fail(
                ID,
                format!(
                    "the algorithm does not fit the key that the token names, {}",
                    key.describe()
                ),
            )
            .values(text::list(fitting), self.jws.alg().map_or("none or unknown", Named::name)),
        })
    }
}
