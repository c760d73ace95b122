//! JSON Web Keys (RFC 7517, RFC 7518 §6, RFC 8037).

use serde_json::Value;

use super::material::mismatch;
use super::{
    Curve, Key, Material, PRIVATE_MEMBERS, PrivateParts, PublicKey, PublicParts, RsaPrivate,
    invalid, minimal,
};
use crate::core::encoding::{b64url, b64url_flaw, from_any_b64, from_b64url};
use crate::core::json::{self, Object};
use crate::core::{Named, Result, SecretBytes, text};

const PUBLIC_MEMBERS: [&str; 6] = ["kty", "crv", "x", "y", "n", "e"];

/// A decoded value, and each way in which its JWK was not canonical.
#[derive(Debug)]
pub struct Repaired<T> {
    pub value: T,
    pub repairs: Vec<String>,
}

pub fn decode(jwk: &Object) -> Result<Repaired<Key>> {
    let mut reader = Reader { jwk, repairs: Vec::new() };
    let material = reader.material()?;
    let is_label = |name: &str| !PUBLIC_MEMBERS.contains(&name) && !PRIVATE_MEMBERS.contains(&name);
    let labels = jwk.iter().filter(|(name, _)| is_label(name));
    let labels = labels.map(|(name, value)| (name.clone(), value.clone())).collect();
    let certificate = jwk.get("x5c").and_then(|chain| from_any_b64(chain.get(0)?.as_str()?));
    Ok(Repaired { value: Key { material, labels, certificate }, repairs: reader.repairs })
}

/// Reads the public members alone, whatever else the JWK holds.
pub fn decode_public(jwk: &Object) -> Result<Repaired<PublicKey>> {
    let mut reader = Reader { jwk, repairs: Vec::new() };
    Ok(Repaired { value: reader.public()?, repairs: reader.repairs })
}

/// The names of the private members that a raw JWK holds.
pub fn private_members(jwk: &Object) -> Vec<&'static str> {
    PRIVATE_MEMBERS.into_iter().filter(|name| jwk.contains_key(*name)).collect()
}

impl PublicKey {
    /// The required members and no others.
    pub fn to_jwk(&self) -> Object {
        let kty = ("kty", self.kty().into());
        let number = |name: &'static str, bytes: &[u8]| (name, Value::from(b64url(bytes)));
        match self.parts() {
            PublicParts::Ec { curve, x, y } => {
                json::object([kty, ("crv", curve.name().into()), number("x", x), number("y", y)])
            }
            PublicParts::Okp { curve, x } => {
                json::object([kty, ("crv", curve.name().into()), number("x", x)])
            }
            PublicParts::Rsa { n, e } => json::object([kty, number("n", n), number("e", e)]),
        }
    }
}

impl Material {
    /// All members that hold key material, the secret ones too.
    pub fn to_jwk(&self) -> Object {
        let member =
            |name: &str, secret: &SecretBytes| (name.to_owned(), b64url(secret.expose()).into());
        let mut jwk = match self {
            Self::Public(public) | Self::Private(public, _) => public.to_jwk(),
            Self::Symmetric(_) => json::object([("kty", "oct".into())]),
        };
        match self {
            Self::Public(_) => {}
            Self::Symmetric(k) => jwk.extend([member("k", k)]),
            Self::Private(_, PrivateParts::Scalar(d)) => jwk.extend([member("d", d)]),
            Self::Private(_, PrivateParts::Rsa(RsaPrivate(numbers))) => {
                jwk.extend(
                    RsaPrivate::NAMES
                        .iter()
                        .zip(numbers)
                        .map(|(name, number)| member(name, number)),
                );
            }
        }
        jwk
    }
}

impl Key {
    /// The whole key, with its secret members and its labels.
    pub fn to_jwk(&self) -> Object {
        let mut jwk = self.material.to_jwk();
        jwk.extend(self.labels.clone());
        jwk
    }
}

struct Reader<'a> {
    jwk: &'a Object,
    repairs: Vec<String>,
}

impl<'a> Reader<'a> {
    fn material(&mut self) -> Result<Material> {
        match self.text("kty")? {
            "oct" => Material::symmetric(self.bytes("k")?.expose()),
            // COSE's name, which draft-ietf-oauth-pop-key-distribution-04 uses in JSON.
            "Symmetric" => {
                self.repairs.push("kty is \"Symmetric\" instead of \"oct\"".into());
                Material::symmetric(self.bytes("k")?.expose())
            }
            _ if !self.jwk.contains_key("d") => match private_members(self.jwk).first() {
                Some(name) => {
                    Err(invalid(format!("the JWK has the private member {name} but no d")))
                }
                None => self.public().map(Material::Public),
            },
            "RSA" => self.rsa_private(),
            _ => {
                let curve = self.curve()?;
                let stated = match self.jwk.contains_key("x") {
                    true => Some(self.public()?),
                    false => {
                        self.repairs.push("the public members are missing".into());
                        None
                    }
                };
                Material::from_scalar(curve, self.fixed("d", curve)?.expose(), stated)
            }
        }
    }

    fn public(&mut self) -> Result<PublicKey> {
        if self.text("kty")? == "RSA" {
            return PublicKey::rsa(self.number("n")?.expose(), self.number("e")?.expose());
        }
        let curve = self.curve()?;
        let x = self.fixed("x", curve)?;
        match curve.is_weierstrass() {
            true => PublicKey::ec(curve, x.expose(), self.fixed("y", curve)?.expose()),
            false => PublicKey::from_point(curve, x.expose()),
        }
    }

    fn rsa_private(&mut self) -> Result<Material> {
        if self.jwk.contains_key("oth") {
            return Err(invalid("RSA keys with more than two primes (oth) are not supported"));
        }
        let public = self.public()?;
        let d = self.number("d")?;
        let mut stated = Vec::new();
        for name in &RsaPrivate::NAMES[1..] {
            stated.push(self.jwk.contains_key(*name).then(|| self.number(name)).transpose()?);
        }
        let primes =
            stated[0].as_ref().zip(stated[1].as_ref()).map(|(p, q)| [p.expose(), q.expose()]);
        let material = Material::from_rsa(public, d.expose(), primes)?;
        if let Material::Private(_, PrivateParts::Rsa(RsaPrivate(actual))) = &material {
            let differs = |(stated, actual): (&Option<SecretBytes>, &SecretBytes)| {
                stated.as_ref().is_some_and(|stated| minimal(stated.expose()) != actual.expose())
            };
            if primes.is_some() && stated.iter().zip(&actual[1..]).any(differs) {
                return Err(mismatch());
            }
        }
        Ok(material)
    }

    fn curve(&self) -> Result<Curve> {
        let kty = self.text("kty")?;
        if kty != "EC" && kty != "OKP" {
            return Err(invalid(format!(
                "kty \"{}\" is not EC, OKP or RSA",
                text::shorten(kty, 40)
            )));
        }
        let name = self.text("crv")?;
        let curves = Curve::ALL.iter().filter(|curve| curve.is_weierstrass() == (kty == "EC"));
        curves.clone().find(|curve| curve.name() == name).copied().ok_or_else(|| {
            let name = text::shorten(name, 40);
            invalid(format!(
                "crv \"{name}\" is not an {kty} curve: expected {}",
                text::list(curves)
            ))
        })
    }

    fn text(&self, name: &str) -> Result<&'a str> {
        match self.jwk.get(name) {
            Some(Value::String(text)) => Ok(text),
            Some(other) => Err(invalid(format!(
                "the JWK member {name} is {}, not a string",
                json::type_name(other)
            ))),
            None => Err(invalid(format!("the JWK has no member {name}"))),
        }
    }

    fn bytes(&mut self, name: &str) -> Result<SecretBytes> {
        let text = self.text(name)?;
        let bytes = from_b64url(text).or_else(|| {
            let compact: String = text.split_whitespace().collect();
            let flaw = if compact == text { b64url_flaw(text) } else { "has white space in it" };
            self.repairs.push(format!("{name} {flaw}"));
            from_any_b64(&compact)
        });
        bytes
            .map(SecretBytes::from)
            .ok_or_else(|| invalid(format!("the JWK member {name} is not base64url")))
    }

    /// RFC 7518 §6.2.1.2: a coordinate has the full size of its curve.
    fn fixed(&mut self, name: &str, curve: Curve) -> Result<SecretBytes> {
        let bytes = self.bytes(name)?;
        let length = bytes.expose().len();
        if length != curve.size() {
            self.repairs.push(format!("{name} has {length} bytes instead of {}", curve.size()));
        }
        Ok(bytes)
    }

    /// RFC 7518 §2: a Base64urlUInt has no leading zero.
    fn number(&mut self, name: &str) -> Result<SecretBytes> {
        let bytes = self.bytes(name)?;
        if bytes.expose().first() == Some(&0) {
            self.repairs.push(format!("{name} has a leading zero byte"));
        }
        Ok(bytes)
    }
}
