//! One member of a `cnf` claim, and how a key is held against it.

use serde_json::Value;

use super::mismatch;
use crate::core::encoding::from_b64url;
use crate::core::json::{self, Object};
use crate::core::key::Key;
use crate::core::key::thumbprint::Hash;
use crate::core::report::Check;

#[derive(Debug, Clone)]
pub struct Binding {
    /// The member's name in a JWT, or its counterpart's for a CWT.
    pub method: &'static str,
    /// The key id or URL that the member holds.
    pub reference: Option<String>,
    pub target: Target,
}

#[derive(Debug, Clone)]
pub enum Target {
    Key(Box<Key>),
    Jkt(String),
    Ckt(String),
    X5t(String),
    Kid(String),
    /// The key is encrypted, elsewhere or malformed.
    Unknown,
}

impl Binding {
    pub fn key(&self) -> Option<&Key> {
        match &self.target {
            Target::Key(key) => Some(key),
            _ => None,
        }
    }

    pub fn thumbprint(&self) -> Option<String> {
        match &self.target {
            Target::Key(key) => Some(key.jkt()),
            Target::Jkt(hash) | Target::Ckt(hash) | Target::X5t(hash) => Some(hash.clone()),
            Target::Kid(_) | Target::Unknown => None,
        }
    }

    /// Whether this names `key` by its material. `None` if that cannot be told.
    pub fn names(&self, key: &Key) -> Option<bool> {
        match &self.target {
            Target::Kid(kid) => (*kid == key.jkt()).then_some(true),
            _ => Some(self.thumbprint()? == self.counterpart(key)?),
        }
    }

    /// As `names`, but a key's own `kid` counts too. That is good enough for a key that the user
    /// owns, and never for one that a presenter offers.
    pub fn matches(&self, key: &Key) -> Option<bool> {
        self.names(key).or_else(|| match (&self.target, key.kid()) {
            (Target::Kid(kid), Some(own)) => Some(kid == own),
            (Target::Kid(kid), None) => is_sha256(kid).then_some(false),
            _ => None,
        })
    }

    /// The failed check for a key that this does not name. `whose` is like "the proof's key".
    pub fn mismatch(&self, id: &'static str, key: &Key, whose: &str) -> Check {
        match (&self.target, key.public()) {
            (Target::Jkt(jkt), Some(public)) => mismatch::explain(
                id,
                jkt,
                public,
                Some(&key.to_public().as_ref().unwrap_or(key).to_jwk()),
                whose,
            ),
            (Target::X5t(x5t), _) => Check::fail(id, "the token is bound to another certificate")
                .values(x5t, key.x5t().unwrap_or_default())
                .spec("RFC 8705 §3"),
            _ => {
                let named =
                    self.thumbprint().or_else(|| self.reference.clone()).unwrap_or_default();
                mismatch::other_key(id, &named, &self.counterpart(key).unwrap_or_default(), whose)
            }
        }
    }

    pub fn to_json(&self, matches: Option<bool>) -> Object {
        let mut object = json::object([
            ("method", self.method.into()),
            ("thumbprint", self.thumbprint().into()),
        ]);
        object.extend(
            self.reference.clone().map(|reference| (self.method.to_owned(), reference.into())),
        );
        object.extend(self.key().map(|key| ("key".to_owned(), key.describe().into())));
        object.insert("matches".into(), matches.map_or(Value::Null, Value::from));
        object
    }

    /// What this member would hold if it named `key`.
    fn counterpart(&self, key: &Key) -> Option<String> {
        match self.target {
            Target::Key(_) | Target::Jkt(_) => Some(key.jkt()),
            Target::Ckt(_) => Some(key.cose_thumbprint(Hash::Sha256)),
            Target::X5t(_) => key.x5t(),
            Target::Kid(_) => key.identifier(),
            Target::Unknown => None,
        }
    }
}

pub(super) fn is_sha256(text: &str) -> bool {
    from_b64url(text).is_some_and(|hash| hash.len() == 32)
}
