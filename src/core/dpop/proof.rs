//! Making valid proofs.

use url::Url;

use super::{TYP, htu};
use crate::core::encoding::{random_id, sha256_b64url};
use crate::core::jose::{SigningKey, jws};
use crate::core::json::{self, Object};
use crate::core::token::verify::{Limit, check_limit};
use crate::core::{Error, Result, limits, report};

/// What one proof says.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub method: &'a str,
    pub url: &'a Url,
    pub token: Option<&'a str>,
    pub nonce: Option<&'a str>,
    /// Random if `None`.
    pub jti: Option<&'a str>,
    pub now: i64,
}

/// Signs proofs with one key.
#[derive(Clone)]
pub struct Prover {
    key: SigningKey,
    encoded_header: String,
    /// Adds `exp`, which some servers want.
    lifetime: Option<i64>,
    extra_claims: Object,
}

impl Prover {
    pub fn new(key: SigningKey) -> Result<Self> {
        let encoded_header = jws::encode_header(&key, TYP, jwk_header(&key)?);
        Ok(Self { key, encoded_header, lifetime: None, extra_claims: Object::new() })
    }

    pub fn with_lifetime(self, lifetime: Option<i64>) -> Self {
        Self { lifetime, ..self }
    }

    /// Refuses claims that would make a proof invalid at `now`.
    pub fn with_claims(self, extra_claims: Object, now: i64) -> Result<Self> {
        let refuse = |problem: String| {
            Err(Error::usage(problem).hint("`popkit dpop craft` makes odd and broken proofs."))
        };
        let own = ["jti", "htm", "htu", "iat", "ath", "nonce"];
        if let Some(name) = own.iter().find(|name| extra_claims.contains_key(**name)) {
            return refuse(format!("--claim cannot set {name}: it follows from the other flags"));
        }
        let limits =
            [Limit::Expiry, Limit::Start].map(|limit| check_limit(&extra_claims, limit, now, 0));
        if let Some(check) =
            limits.iter().flatten().find(|check| check.status != report::Status::Pass)
        {
            return refuse(format!(
                "--claim {} would make the proof invalid: {}",
                check.id, check.message
            ));
        }
        json::parse_object(json::to_string(&extra_claims).as_bytes())
            .map_err(|error| error.within("--claim"))?;
        Ok(Self { extra_claims, ..self })
    }

    pub fn key(&self) -> &SigningKey {
        &self.key
    }

    pub fn sign(&self, statement: Statement<'_>) -> Result<String> {
        if statement.jti.is_some_and(|jti| jti.is_empty() || jti.len() > limits::JTI_BYTES) {
            return Err(Error::usage(format!("a jti has 1 to {} bytes", limits::JTI_BYTES)));
        }
        let proof = jws::sign_encoded(&self.key, &self.encoded_header, &self.claims(statement)?)?;
        match proof.len() > limits::PROOF_BYTES {
            true => Err(Error::too_large("the proof", limits::PROOF_BYTES)),
            false => Ok(proof),
        }
    }

    pub fn header(&self) -> Result<Object> {
        Ok(jws::header(&self.key, TYP, jwk_header(&self.key)?))
    }

    pub fn claims(&self, statement: Statement<'_>) -> Result<Object> {
        let mut claims = Object::with_capacity(7 + self.extra_claims.len());
        let mut set = |name: &str, value: Option<serde_json::Value>| {
            claims.extend(value.map(|value| (name.to_owned(), value)))
        };
        set("jti", Some(statement.jti.map_or_else(random_id, |jti| Ok(jti.to_owned()))?.into()));
        set("htm", Some(statement.method.into()));
        set("htu", Some(htu::on_the_wire(statement.url).into()));
        set("iat", Some(statement.now.into()));
        set("exp", self.lifetime.map(|lifetime| (statement.now + lifetime).into()));
        set("ath", statement.token.map(|token| sha256_b64url(token).into()));
        set("nonce", statement.nonce.map(Into::into));
        claims.extend(self.extra_claims.clone());
        Ok(claims)
    }
}

fn jwk_header(key: &SigningKey) -> Result<Object> {
    let public = key.public("sign a DPoP proof, which needs an asymmetric key")?;
    Ok(json::object([("jwk", public.to_jwk().into())]))
}
