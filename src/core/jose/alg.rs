//! Signature algorithms (RFC 7518 §3, RFC 8037, RFC 8812, RFC 9864).

use crate::core::key::thumbprint::Hash;
use crate::core::key::{Curve, Key, PublicKey};
use crate::core::{Named, limits, named_enum};

named_enum! {
    /// In order of preference. `none` is not an algorithm here.
    pub enum Alg {
        Es256 = "ES256",
        Es384 = "ES384",
        Es512 = "ES512",
        Es256K = "ES256K",
        EdDsa = "EdDSA",
        Ed25519 = "Ed25519",
        Ed448 = "Ed448",
        Rs256 = "RS256",
        Ps256 = "PS256",
        Rs384 = "RS384",
        Ps384 = "PS384",
        Rs512 = "RS512",
        Ps512 = "PS512",
        Hs256 = "HS256",
        Hs384 = "HS384",
        Hs512 = "HS512",
    }
}

impl Alg {
    pub fn asymmetric() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.iter().copied().filter(|alg| !alg.is_mac())
    }

    pub fn fits(self, key: &Key) -> bool {
        match key.public() {
            Some(public) => self.fits_public(public),
            // RFC 7518 §3.2: the key is at least as long as the hash.
            None => self
                .mac_size()
                .is_some_and(|size| key.symmetric().unwrap_or_default().len() >= size),
        }
    }

    pub fn fits_public(self, key: &PublicKey) -> bool {
        self.fits_type(key) && key.rsa_bits().is_none_or(|bits| bits >= limits::RSA_MIN_BITS)
    }

    /// Whether the key has the right type and curve, whatever its size.
    pub fn fits_type(self, key: &PublicKey) -> bool {
        key.curve().map_or(self.is_rsa(), |curve| self.fits_curve(curve))
    }

    pub fn fits_curve(self, curve: Curve) -> bool {
        matches!(
            (self, curve),
            (Self::Es256, Curve::P256)
                | (Self::Es384, Curve::P384)
                | (Self::Es512, Curve::P521)
                | (Self::Es256K, Curve::Secp256k1)
                | (Self::EdDsa | Self::Ed25519, Curve::Ed25519)
                | (Self::EdDsa | Self::Ed448, Curve::Ed448)
        )
    }

    /// Whether both names stand for the same computation on one key.
    pub fn is_equivalent(self, other: Self) -> bool {
        self == other
            || self.is_edwards() && other.is_edwards() && [self, other].contains(&Self::EdDsa)
    }

    pub fn is_edwards(self) -> bool {
        matches!(self, Self::EdDsa | Self::Ed25519 | Self::Ed448)
    }

    pub fn is_rsa(self) -> bool {
        self.is_pss() || matches!(self, Self::Rs256 | Self::Rs384 | Self::Rs512)
    }

    pub fn is_pss(self) -> bool {
        matches!(self, Self::Ps256 | Self::Ps384 | Self::Ps512)
    }

    pub fn is_mac(self) -> bool {
        self.mac_size().is_some()
    }

    pub fn mac_size(self) -> Option<usize> {
        match self {
            Self::Hs256 => Some(32),
            Self::Hs384 => Some(48),
            Self::Hs512 => Some(64),
            _ => None,
        }
    }

    /// The hash of an ECDSA, RSA or HMAC algorithm.
    pub fn hash(self) -> Hash {
        match self {
            Self::Es384 | Self::Rs384 | Self::Ps384 | Self::Hs384 => Hash::Sha384,
            Self::Es512 | Self::Rs512 | Self::Ps512 | Self::Hs512 => Hash::Sha512,
            _ => Hash::Sha256,
        }
    }

    /// From IANA's COSE Algorithms registry.
    pub fn cose_number(self) -> i64 {
        match self {
            Self::Es256 => -7,
            Self::Es384 => -35,
            Self::Es512 => -36,
            Self::Es256K => -47,
            Self::EdDsa => -8,
            Self::Ed25519 => -19,
            Self::Ed448 => -53,
            Self::Rs256 => -257,
            Self::Rs384 => -258,
            Self::Rs512 => -259,
            Self::Ps256 => -37,
            Self::Ps384 => -38,
            Self::Ps512 => -39,
            Self::Hs256 => 5,
            Self::Hs384 => 6,
            Self::Hs512 => 7,
        }
    }
}
