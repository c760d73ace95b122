//! Client authentication (RFC 6749 §2.3, RFC 7523 §2.2, RFC 8705 §2).

use url::form_urlencoded::byte_serialize;

use super::message::Form;
use crate::core::encoding::{b64, random_id};
use crate::core::http::Headers;
use crate::core::jose::{SigningKey, jws};
use crate::core::json::{self, Object};
use crate::core::oauth::{AuthMethod, Metadata};
use crate::core::{Error, Result, Secret};

const ASSERTION_TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
const ASSERTION_SECONDS: i64 = 60;

#[derive(Clone)]
pub struct ClientAuth {
    pub id: String,
    pub method: AuthMethod,
    pub secret: Option<Secret>,
    /// Signs assertions and request objects. It is not the key that tokens are bound to.
    pub key: Option<SigningKey>,
    pub assertion_audience: Option<String>,
}

/// The credentials that the user gave.
#[derive(Debug, Clone, Copy)]
pub struct Available {
    pub secret: bool,
    pub key: bool,
    pub certificate: bool,
}

impl Available {
    /// `wanted` if its credential is there, else the best method that the server lists.
    pub fn choose(self, wanted: Option<AuthMethod>, metadata: &Metadata) -> Result<AuthMethod> {
        use AuthMethod::*;
        let is_listed =
            |name: &str| metadata.auth_methods.iter().flatten().any(|listed| listed == name);
        let by_secret = [
            (Basic, "client_secret_basic"),
            (Post, "client_secret_post"),
            (SecretJwt, "client_secret_jwt"),
        ];
        let method = wanted.unwrap_or(match self {
            Self { key: true, .. } => PrivateKeyJwt,
            Self { secret: true, .. } => by_secret
                .into_iter()
                .find(|(_, name)| is_listed(name))
                .map_or(Basic, |(method, _)| method),
            Self { certificate: true, .. } => Mtls,
            _ => None,
        });
        let (is_there, flag) = match method {
            Basic | BasicRaw | Post | SecretJwt => (self.secret, "--client-secret"),
            PrivateKeyJwt => (self.key, "--client-key"),
            Mtls => (self.certificate, "--cert"),
            None => (true, ""),
        };
        if is_there {
            Ok(method)
        } else {
            Err(Error::usage(format!("--auth {method} needs {flag}")))
        }
    }
}

impl ClientAuth {
    /// Adds the credentials to a request. `audience` is the default one of an assertion.
    pub fn apply(&self, form: Form, audience: &str, now: i64) -> Result<(Form, Headers)> {
        let secret = self.secret.as_ref().map_or("", Secret::expose);
        let basic = |id: &str, secret: &str| {
            Headers::default()
                .with("Authorization", format!("Basic {}", b64(format!("{id}:{secret}"))))
        };
        let with_id = |form: Form| form.overlaid(&[("client_id".into(), self.id.clone())]);
        Ok(match self.method {
            // RFC 6749 §2.3.1 form-encodes both parts first; some servers do not undo that.
            AuthMethod::Basic => (form, basic(&form_encode(&self.id), &form_encode(secret))),
            AuthMethod::BasicRaw => (form, basic(&self.id, secret)),
            AuthMethod::Post => (with_id(form).with("client_secret", secret), Headers::default()),
            AuthMethod::SecretJwt | AuthMethod::PrivateKeyJwt => {
                let subject = json::object([("sub", self.id.clone().into())]);
                let assertion = self.sign(
                    "JWT",
                    subject,
                    self.assertion_audience.as_deref().unwrap_or(audience),
                    now,
                )?;
                (
                    with_id(form)
                        .with("client_assertion_type", ASSERTION_TYPE)
                        .with("client_assertion", assertion),
                    Headers::default(),
                )
            }
            AuthMethod::Mtls | AuthMethod::None => (with_id(form), Headers::default()),
        })
    }

    /// A short-lived JWT from the client to the server, with a new `jti`.
    pub fn sign(&self, typ: &str, mut claims: Object, audience: &str, now: i64) -> Result<String> {
        let key = self
            .key
            .as_ref()
            .ok_or_else(|| Error::usage("signing as the client needs --client-key"))?;
        claims.extend(json::object([
            ("iss", self.id.clone().into()),
            ("aud", audience.into()),
            ("jti", random_id()?.into()),
            ("iat", now.into()),
            ("exp", (now + ASSERTION_SECONDS).into()),
        ]));
        let mut header = jws::kid_header(key.key().kid());
        header.extend(key.key().x5t().map(|x5t| ("x5t#S256".to_owned(), x5t.into())));
        jws::sign(key, typ, header, &claims)
    }

    /// Whether form-encoding changes the id or the secret.
    pub fn has_special_characters(&self) -> bool {
        self.secret
            .iter()
            .map(Secret::expose)
            .chain([self.id.as_str()])
            .any(|text| form_encode(text) != text)
    }
}

pub fn form_encode(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect()
}
