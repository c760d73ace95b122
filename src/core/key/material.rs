//! Key material, and the validation that every decoder goes through.

use p256::elliptic_curve::sec1::ToSec1Point;

use super::{fixed_length, invalid, minimal, openssl_bridge};
use crate::core::jose::sign::p256_pair;
use crate::core::{Result, SecretBytes, limits, named_enum};

#[derive(Debug, Clone, PartialEq)]
pub enum Material {
    Public(PublicKey),
    Private(PublicKey, PrivateParts),
    Symmetric(SecretBytes),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicKey(PublicParts);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PublicParts {
    Ec { curve: Curve, x: Vec<u8>, y: Vec<u8> },
    Okp { curve: Curve, x: Vec<u8> },
    Rsa { n: Vec<u8>, e: Vec<u8> },
}

#[derive(Debug, Clone, PartialEq)]
pub enum PrivateParts {
    /// The `d` of an EC or OKP key.
    Scalar(SecretBytes),
    Rsa(RsaPrivate),
}

/// In the order of `RsaPrivate::NAMES`.
#[derive(Debug, Clone, PartialEq)]
pub struct RsaPrivate(pub [SecretBytes; 6]);

named_enum! {
    pub enum Curve {
        P256 = "P-256",
        P384 = "P-384",
        P521 = "P-521",
        Secp256k1 = "secp256k1",
        Ed25519 = "Ed25519",
        Ed448 = "Ed448",
        X25519 = "X25519",
        X448 = "X448",
    }
}

impl RsaPrivate {
    pub const NAMES: [&str; 6] = ["d", "p", "q", "dp", "dq", "qi"];
}

impl Curve {
    /// The length in bytes of a coordinate and of a private key.
    pub fn size(self) -> usize {
        match self {
            Self::P256 | Self::Secp256k1 | Self::Ed25519 | Self::X25519 => 32,
            Self::P384 => 48,
            Self::P521 => 66,
            Self::Ed448 => 57,
            Self::X448 => 56,
        }
    }

    /// Whether its keys have `kty` EC rather than OKP.
    pub fn is_weierstrass(self) -> bool {
        matches!(self, Self::P256 | Self::P384 | Self::P521 | Self::Secp256k1)
    }

    pub fn is_edwards(self) -> bool {
        matches!(self, Self::Ed25519 | Self::Ed448)
    }

    /// EC values are numbers and may be padded; OKP values are strings of one length.
    pub(super) fn sized(self, name: &str, value: &[u8]) -> Result<Vec<u8>> {
        let sized = match self.is_weierstrass() {
            true => fixed_length(value, self.size()),
            false => (value.len() == self.size()).then(|| value.to_vec()),
        };
        sized.ok_or_else(|| {
            invalid(format!("{name} has {} bytes, but {self} needs {}", value.len(), self.size()))
        })
    }
}

impl PublicKey {
    pub fn ec(curve: Curve, x: &[u8], y: &[u8]) -> Result<Self> {
        Self::from_point(curve, &[vec![4], curve.sized("x", x)?, curve.sized("y", y)?].concat())
    }

    /// From a SEC1 point, compressed or not, or from the raw bytes of an OKP key.
    pub fn from_point(curve: Curve, point: &[u8]) -> Result<Self> {
        let off_curve = || invalid(format!("the point is not on the curve {curve}"));
        let uncompressed = match curve {
            Curve::P256 => {
                let key = p256::PublicKey::from_sec1_bytes(point).map_err(|_| off_curve())?;
                key.to_sec1_point(false).as_bytes().to_vec()
            }
            _ if curve.is_weierstrass() => {
                openssl_bridge::uncompressed_point(curve, point).map_err(|_| off_curve())?
            }
            Curve::Ed25519 => {
                let x = curve.sized("x", point)?;
                let key = ed25519_dalek::VerifyingKey::try_from(&x[..]).map_err(|_| off_curve())?;
                if key.is_weak() {
                    return Err(invalid(
                        "the Ed25519 point has small order: anyone can sign for it",
                    ));
                }
                return Ok(Self(PublicParts::Okp { curve, x }));
            }
            Curve::Ed448
                if !openssl_bridge::is_ed448_key(&curve.sized("x", point)?).unwrap_or(false) =>
            {
                return Err(invalid("the point is not on the curve Ed448, or has small order"));
            }
            _ => return Ok(Self(PublicParts::Okp { curve, x: curve.sized("x", point)? })),
        };
        let (x, y) = uncompressed[1..].split_at_checked(curve.size()).ok_or_else(off_curve)?;
        Ok(Self(PublicParts::Ec { curve, x: x.to_vec(), y: y.to_vec() }))
    }

    pub fn rsa(n: &[u8], e: &[u8]) -> Result<Self> {
        let (n, e) = (minimal(n), minimal(e));
        let is_odd = |number: &[u8]| number.last().is_some_and(|byte| byte % 2 == 1);
        if n.len() * 8 > limits::RSA_MAX_BITS {
            let (bits, limit) = (n.len() * 8, limits::RSA_MAX_BITS);
            return Err(invalid(format!(
                "the RSA modulus has {bits} bits, over the limit of {limit}"
            )));
        }
        if !is_odd(n) {
            return Err(invalid("the RSA modulus n is not an odd number"));
        }
        if !is_odd(e) || e == [1] || e.len() > limits::RSA_EXPONENT_BYTES {
            return Err(invalid("the RSA exponent e is not an odd number from 3 to 2^64"));
        }
        Ok(Self(PublicParts::Rsa { n: n.to_vec(), e: e.to_vec() }))
    }

    pub fn parts(&self) -> &PublicParts {
        &self.0
    }

    pub fn kty(&self) -> &'static str {
        match self.0 {
            PublicParts::Ec { .. } => "EC",
            PublicParts::Okp { .. } => "OKP",
            PublicParts::Rsa { .. } => "RSA",
        }
    }

    pub fn curve(&self) -> Option<Curve> {
        match self.0 {
            PublicParts::Ec { curve, .. } | PublicParts::Okp { curve, .. } => Some(curve),
            PublicParts::Rsa { .. } => None,
        }
    }

    pub fn rsa_bits(&self) -> Option<usize> {
        match &self.0 {
            PublicParts::Rsa { n, .. } => Some(n.len() * 8 - n[0].leading_zeros() as usize),
            _ => None,
        }
    }

    /// The uncompressed SEC1 point or the raw OKP key; for RSA, the modulus.
    pub fn point(&self) -> Vec<u8> {
        match &self.0 {
            PublicParts::Ec { x, y, .. } => [&[4], &x[..], y].concat(),
            PublicParts::Okp { x: bytes, .. } | PublicParts::Rsa { n: bytes, .. } => bytes.clone(),
        }
    }

    /// For example "EC P-256" or "RSA 2048-bit".
    pub fn kind(&self) -> String {
        match self.curve() {
            Some(curve) => format!("{} {curve}", self.kty()),
            None => format!("RSA {}-bit", self.rsa_bits().unwrap_or_default()),
        }
    }
}

impl Material {
    /// An EC or OKP private key. The public half is derived, and must equal `stated` if given.
    pub fn from_scalar(curve: Curve, d: &[u8], stated: Option<PublicKey>) -> Result<Self> {
        let d = SecretBytes::from(curve.sized("d", d)?);
        // ring confirms a P-256 pair faster than the p256 crate derives one.
        let is_confirmed =
            |public: &PublicKey| curve == Curve::P256 && p256_pair(public, &d).is_some();
        let public = match stated {
            Some(stated) if is_confirmed(&stated) => stated,
            _ => {
                let derived = derive_public(curve, d.expose())?;
                if stated.is_some_and(|stated| stated != derived) {
                    return Err(mismatch());
                }
                derived
            }
        };
        Ok(Self::Private(public, PrivateParts::Scalar(d)))
    }

    /// An RSA private key. The primes are recovered when they are not given.
    pub fn from_rsa(public: PublicKey, d: &[u8], primes: Option<[&[u8]; 2]>) -> Result<Self> {
        let PublicParts::Rsa { n, e } = public.parts() else { return Err(mismatch()) };
        if primes.into_iter().flatten().chain([d]).any(|number| minimal(number).len() > n.len()) {
            return Err(mismatch());
        }
        if primes.is_none() && n.len() * 8 > limits::RSA_RECOVERY_BITS {
            return Err(invalid(format!(
                "an RSA key of over {} bits must have p and q",
                limits::RSA_RECOVERY_BITS
            )));
        }
        let private = openssl_bridge::complete_rsa(n, e, d, primes).ok().flatten();
        Ok(Self::Private(public, PrivateParts::Rsa(private.ok_or_else(mismatch)?)))
    }

    pub fn symmetric(secret: &[u8]) -> Result<Self> {
        match secret.is_empty() {
            true => Err(invalid("the symmetric key is empty")),
            false => Ok(Self::Symmetric(secret.into())),
        }
    }
}

pub(super) fn mismatch() -> crate::core::Error {
    invalid("the private key does not match its public members")
        .hint("Members of two keys were mixed, or one was damaged: restore the original key.")
}

fn derive_public(curve: Curve, d: &[u8]) -> Result<PublicKey> {
    let point = match curve {
        Curve::P256 => p256::SecretKey::from_slice(d)
            .ok()
            .map(|key| key.public_key().to_sec1_point(false).as_bytes().to_vec()),
        Curve::Ed25519 => ed25519_dalek::SigningKey::try_from(d)
            .ok()
            .map(|key| key.verifying_key().to_bytes().to_vec()),
        _ => openssl_bridge::derive_point(curve, d).ok(),
    };
    let point = point.ok_or_else(|| invalid(format!("d is not a private key on {curve}")))?;
    PublicKey::from_point(curve, &point)
}
