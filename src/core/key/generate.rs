//! New keys.

use openssl::pkey::PKey;
use openssl::rsa::Rsa;
use p256::elliptic_curve::Generate;

use super::openssl_bridge::{self, damaged};
use super::{Curve, Key, Material, invalid};
use crate::core::encoding::{random_bytes, random_id};
use crate::core::jose::Alg;
use crate::core::jose::jwe::{Enc, Family, KeyAlg};
use crate::core::{Error, Named, Result, SecretBytes, limits, text};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Curve(Curve),
    Rsa { bits: usize },
    Symmetric { bits: usize },
}

/// A key labelled for the algorithm `name`, which may also be the name of an OKP curve.
pub fn for_algorithm(name: Option<&str>, curve: Option<Curve>, bits: Option<usize>) -> Result<Key> {
    let (label, default) = match (name, curve, bits) {
        (Some(name), ..) => default_shape(name)?,
        (None, Some(curve), _) => (default_algorithm(curve), Shape::Curve(curve)),
        (None, None, Some(_)) => default_shape(Alg::Rs256.name())?,
        (None, None, None) => default_shape(Alg::Es256.name())?,
    };
    let name = name.unwrap_or(label);
    let misfit = |flag: String| Error::usage(format!("{flag} does not apply to {name}"));
    let takes_curve = |curve: Curve| match KeyAlg::from_name(name) {
        Some(_) => !curve.is_edwards(),
        None => name == Alg::EdDsa.name() && curve.is_edwards(),
    };
    let shape = match (default, curve, bits) {
        (_, None, None) => default,
        (Shape::Curve(fixed), Some(curve), None) if fixed == curve || takes_curve(curve) => {
            Shape::Curve(curve)
        }
        (_, Some(curve), None) => return Err(misfit(format!("--curve {curve}"))),
        (Shape::Rsa { .. }, None, Some(bits)) => {
            Shape::Rsa { bits: sized(bits, limits::RSA_MIN_BITS, name)? }
        }
        (Shape::Symmetric { bits: least }, None, Some(bits))
            if bits == least || Alg::from_name(name).is_some() =>
        {
            Shape::Symmetric { bits: sized(bits, least, name)? }
        }
        (_, _, Some(bits)) => return Err(misfit(format!("--bits {bits}"))),
    };
    let key = generate(shape)?.labelled("alg", label);
    // The thumbprint of a symmetric key is a hash of the secret, so it gets a random name.
    let kid = if key.public().is_some() { key.jkt() } else { random_id()? };
    Ok(key.labelled("kid", kid))
}

pub fn for_signing(alg: Alg) -> Result<Key> {
    for_algorithm(Some(alg.name()), None, None)
}

/// Another key of the same type and curve.
pub fn like(key: &Key) -> Result<Key> {
    generate(match key.public() {
        Some(public) => {
            public.curve().map_or(Shape::Rsa { bits: limits::RSA_MIN_BITS }, Shape::Curve)
        }
        None => Shape::Symmetric { bits: key.symmetric().unwrap_or_default().len() * 8 },
    })
}

pub fn generate(shape: Shape) -> Result<Key> {
    let random = |length: usize| random_bytes(length).map(SecretBytes::from);
    let material = match shape {
        Shape::Curve(Curve::P256) => {
            let key = p256::SecretKey::try_generate()
                .map_err(|_| invalid("no random key could be made"))?;
            Material::from_scalar(Curve::P256, &key.to_bytes(), None)
        }
        // RFC 8032 §5.1.5: any 32 random bytes are a private key.
        Shape::Curve(Curve::Ed25519) => {
            Material::from_scalar(Curve::Ed25519, random(32)?.expose(), None)
        }
        Shape::Curve(curve) => {
            openssl_bridge::from_private(&*openssl_bridge::generate_on(curve).map_err(damaged)?)
        }
        Shape::Rsa { bits } => {
            let key = Rsa::generate(bits as u32).and_then(PKey::from_rsa).map_err(damaged)?;
            openssl_bridge::from_private(&key)
        }
        Shape::Symmetric { bits } => Ok(Material::Symmetric(random(bits / 8)?)),
    };
    material.map(Key::from)
}

/// The `alg` label and the usual shape for an algorithm's name.
fn default_shape(name: &str) -> Result<(&'static str, Shape)> {
    let rsa = Shape::Rsa { bits: limits::RSA_MIN_BITS };
    let symmetric = |bytes: usize| Shape::Symmetric { bits: bytes * 8 };
    if let Some(curve) = Curve::from_name(name).filter(|curve| !curve.is_weierstrass()) {
        return Ok((default_algorithm(curve), Shape::Curve(curve)));
    }
    if let Some(alg) = Alg::from_name(name) {
        let on_curve = Curve::ALL.iter().copied().find(|curve| alg.fits_curve(*curve));
        let shape = alg.mac_size().map(symmetric).or(on_curve.map(Shape::Curve)).unwrap_or(rsa);
        return Ok((alg.name(), shape));
    }
    if let Some(enc) = Enc::from_name(name) {
        return Ok((enc.name(), symmetric(enc.key_size())));
    }
    let alg = KeyAlg::from_name(name);
    match alg.map(|alg| (alg.name(), alg.family())) {
        Some((name, Family::Rsa(_))) => Ok((name, rsa)),
        Some((name, Family::Ecdh(_))) => Ok((name, Shape::Curve(Curve::P256))),
        Some((name, Family::KeyWrap(_, size) | Family::GcmWrap(_, size))) => {
            Ok((name, symmetric(size)))
        }
        Some((name, Family::Direct)) => Ok((name, symmetric(Enc::A256Gcm.key_size()))),
        _ => {
            let encryption = KeyAlg::ALL.iter().filter(|alg| !alg.uses_password());
            Err(Error::usage(format!("no key can be made for the algorithm \"{name}\"")).hint(
                format!(
                    "For signatures: {}. For encryption: {}, X25519, X448.",
                    text::list(Alg::ALL),
                    text::list(encryption)
                ),
            ))
        }
    }
}

fn default_algorithm(curve: Curve) -> &'static str {
    let signature = Alg::ALL.iter().find(|alg| alg.fits_curve(curve));
    signature.map_or(KeyAlg::EcdhEs.name(), |alg| alg.name())
}

fn sized(bits: usize, least: usize, name: &str) -> Result<usize> {
    let most = limits::RSA_MAX_BITS;
    match (least..=most).contains(&bits) && bits.is_multiple_of(8) {
        true => Ok(bits),
        false => Err(Error::usage(format!(
            "--bits is {bits}, but {name} needs a multiple of 8 from {least} to {most}"
        ))),
    }
}
