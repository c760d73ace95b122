//! Signature verification, and the explanation of a signature that fails.

use josekit::jws::{self, JwsVerifier};
use ring::hmac;
use ring::signature::{ECDSA_P256_SHA256_FIXED, UnparsedPublicKey};

use super::sign::hmac_key;
use super::{Alg, ecdsa, josekit_jwk};
use crate::core::key::thumbprint::Hash;
use crate::core::key::{Curve, Key, Material, PublicKey, der};
use crate::core::report::Check;
use crate::core::{Named, cause};

/// A message and the signature that is claimed for it.
#[derive(Debug, Clone, Copy)]
pub struct Signed<'a> {
    pub message: &'a [u8],
    pub signature: &'a [u8],
}

impl Signed<'_> {
    /// False also when `alg` does not fit the key.
    pub fn is_by(self, key: &Key, alg: Alg) -> bool {
        match &key.material {
            Material::Public(public) | Material::Private(public, _) => {
                self.is_by_public(public, alg)
            }
            Material::Symmetric(secret) => {
                alg.fits(key)
                    && hmac::verify(&hmac_key(alg, secret.expose()), self.message, self.signature)
                        .is_ok()
            }
        }
    }

    pub fn is_by_public(self, key: &PublicKey, alg: Alg) -> bool {
        if !alg.fits_public(key) || self.signature.len() != signature_size(key) {
            return false;
        }
        match key.curve() {
            Some(Curve::P256) => UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, key.point())
                .verify(self.message, self.signature)
                .is_ok(),
            Some(Curve::Ed25519) => ed25519_dalek::VerifyingKey::try_from(&key.point()[..])
                .and_then(|key| key.verify_strict(self.message, &self.signature.try_into()?))
                .is_ok(),
            _ => josekit_verifier(key, alg)
                .is_some_and(|verifier| verifier.verify(self.message, self.signature).is_ok()),
        }
    }

    /// The failed check for a signature that does not verify. It names a mistake only when
    /// redoing the verification the wrong way succeeds.
    pub fn explain_failure(self, id: &'static str, key: &PublicKey, alg: Alg) -> Check {
        let size = signature_size(key);
        let curve = key.curve().filter(|curve| curve.is_weierstrass());
        let converted = curve.and_then(|curve| ecdsa::from_der(curve, self.signature));
        let signed = Signed { signature: converted.as_deref().unwrap_or(self.signature), ..self };
        if converted.is_some() && signed.is_by_public(key, alg) {
            return Check::fail(id, "the ECDSA signature is good, but encoded as ASN.1 DER")
                .values(
                    format!("{size} bytes of R and S"),
                    format!("{} bytes of DER", self.signature.len()),
                )
                .cause(cause::SIGNATURE_DER);
        }
        if let Some(other) = signed.other_algorithm(key, alg) {
            return Check::fail(
                id,
                format!("the header says {alg}, but the signature was made with {other}"),
            )
            .values(alg.name(), other)
            .cause(cause::SIGNATURE_OTHER_ALG);
        }
        if self.signature.len() != size {
            return Check::fail(id, format!("the signature has the wrong length for {alg}"))
                .values(format!("{size} bytes"), format!("{} bytes", self.signature.len()))
                .hint("If this was copied from a log, it may have been cut short.");
        }
        Check::fail(id, "the signature does not verify with the key")
            .hint("Another key signed it, or the header or claims were changed after signing.")
    }

    fn other_algorithm(self, key: &PublicKey, named: Alg) -> Option<String> {
        if let Some(alg) =
            Alg::asymmetric().find(|alg| *alg != named && self.is_by_public(key, *alg))
        {
            return Some(alg.to_string());
        }
        // ECDSA with a hash that no JOSE algorithm pairs with this curve.
        key.curve()
            .filter(|curve| curve.is_weierstrass() && self.signature.len() == 2 * curve.size())?;
        let spki = der::encode(&key.clone().into()).ok()?;
        let ec = openssl::ec::EcKey::public_key_from_der(spki.expose()).ok()?;
        let signature = openssl::ecdsa::EcdsaSig::from_der(&ecdsa::to_der(self.signature)?).ok()?;
        let verifies =
            |hash: &&Hash| signature.verify(&hash.digest(self.message), &ec).unwrap_or(false);
        Hash::ALL
            .iter()
            .find(verifies)
            .map(|hash| format!("ECDSA over {}", hash.name().to_uppercase()))
    }
}

fn signature_size(key: &PublicKey) -> usize {
    key.curve()
        .map_or_else(|| key.rsa_bits().unwrap_or_default().div_ceil(8), |curve| 2 * curve.size())
}

fn josekit_verifier(key: &PublicKey, alg: Alg) -> Option<Box<dyn JwsVerifier>> {
    let jwk = josekit_jwk(&Material::Public(key.clone())).ok()?;
    macro_rules! verifier {
        ($alg:expr) => {
            Some(Box::new($alg.verifier_from_jwk(&jwk).ok()?))
        };
    }
    match alg {
        Alg::Es384 => verifier!(jws::ES384),
        Alg::Es512 => verifier!(jws::ES512),
        Alg::Es256K => verifier!(jws::ES256K),
        Alg::EdDsa | Alg::Ed448 => verifier!(jws::EdDSA),
        Alg::Rs256 => verifier!(jws::RS256),
        Alg::Rs384 => verifier!(jws::RS384),
        Alg::Rs512 => verifier!(jws::RS512),
        Alg::Ps256 => verifier!(jws::PS256),
        Alg::Ps384 => verifier!(jws::PS384),
        Alg::Ps512 => verifier!(jws::PS512),
        _ => None,
    }
}
