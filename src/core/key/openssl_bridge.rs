//! Key material to and from OpenSSL, for the key types that the pure Rust crates leave out.

use openssl::bn::{BigNum, BigNumContext, BigNumRef};
use openssl::ec::{EcGroup, EcKey, EcPoint, EcPointRef, PointConversionForm};
use openssl::error::ErrorStack;
use openssl::nid::Nid;
use openssl::pkey::{HasPublic, Id, PKey, PKeyRef, Private, Public};
use openssl::rsa::Rsa;

use super::{Curve, Material, PrivateParts, PublicKey, PublicParts, RsaPrivate, invalid};
use crate::core::{Error, Named, Result, SecretBytes};

type Attempt<T> = std::result::Result<T, ErrorStack>;

pub fn uncompressed_point(curve: Curve, point: &[u8]) -> Attempt<Vec<u8>> {
    let group = group(curve)?;
    let point = EcPoint::from_bytes(&group, point, &mut *BigNumContext::new()?)?;
    EcKey::from_public_key(&group, &point)?.check_key()?;
    point_bytes(&group, &point)
}

pub fn derive_point(curve: Curve, d: &[u8]) -> Attempt<Vec<u8>> {
    if !curve.is_weierstrass() {
        return PKey::private_key_from_raw_bytes(d, okp_id(curve))?.raw_public_key();
    }
    let (group, d) = (group(curve)?, secret_number(d)?);
    let mut point = EcPoint::new(&group)?;
    point.mul_generator2(&group, &d, &mut *BigNumContext::new()?)?;
    EcKey::from_private_components(&group, &d, &point)?.check_key()?;
    point_bytes(&group, &point)
}

/// Whether 57 bytes decode to a point (RFC 8032 §5.2.3) that is not one of the four of small
/// order. OpenSSL checks neither, and verifies an all-zero signature under an all-zero key.
pub fn is_ed448_key(encoded: &[u8]) -> Attempt<bool> {
    let (one, mut context) = (BigNum::from_u32(1)?, BigNumContext::new()?);
    let p = &(&(&one << 448) - &(&one << 224)) - &one;
    let mut y = BigNum::from_slice(&encoded.iter().rev().copied().collect::<Vec<u8>>())?;
    if y.is_bit_set(455) {
        y.clear_bit(455)?;
    }
    if y <= one || y >= &p - &one {
        return Ok(false);
    }
    // x² = (1 - y²) / (1 + 39081 y²) has a root if the product of the two is a square.
    let y_squared = &y * &y;
    let product =
        &(&(&(&p * &p) + &one) - &y_squared) * &(&(&y_squared * &BigNum::from_u32(39081)?) + &one);
    let mut symbol = BigNum::new()?;
    symbol.mod_exp(&product, &(&p >> 1), &p, &mut context)?;
    Ok(symbol == one)
}

/// All private RSA numbers, or `None` if the given ones do not belong to `n` and `e`.
pub fn complete_rsa(
    n: &[u8],
    e: &[u8],
    d: &[u8],
    primes: Option<[&[u8]; 2]>,
) -> Attempt<Option<RsaPrivate>> {
    let (n, e, d) = (BigNum::from_slice(n)?, BigNum::from_slice(e)?, secret_number(d)?);
    let one = BigNum::from_u32(1)?;
    let primes = match primes {
        Some([p, q]) => Some((secret_number(p)?, secret_number(q)?)),
        None => recover_primes(&n, &e, &d)?,
    };
    let Some((p, q)) = primes.filter(|(p, q)| *p > one && *q > one && p * q == n) else {
        return Ok(None);
    };
    let (p_less_one, q_less_one) = (&p - &one, &q - &one);
    let (dp, dq) = (&d % &p_less_one, &d % &q_less_one);
    if &(&dp * &e) % &p_less_one != one || &(&dq * &e) % &q_less_one != one {
        return Ok(None);
    }
    let mut qi = BigNum::new_secure()?;
    qi.mod_inverse(&q, &p, &mut *BigNumContext::new_secure()?)?;
    Ok(Some(RsaPrivate([d, p, q, dp, dq, qi].map(|number| number.to_vec().into()))))
}

pub fn to_public(public: &PublicKey) -> Attempt<PKey<Public>> {
    match public.parts() {
        PublicParts::Ec { curve, .. } => {
            let group = group(*curve)?;
            let point = EcPoint::from_bytes(&group, &public.point(), &mut *BigNumContext::new()?)?;
            PKey::from_ec_key(EcKey::from_public_key(&group, &point)?)
        }
        PublicParts::Okp { curve, x } => PKey::public_key_from_raw_bytes(x, okp_id(*curve)),
        PublicParts::Rsa { n, e } => PKey::from_rsa(Rsa::from_public_components(
            BigNum::from_slice(n)?,
            BigNum::from_slice(e)?,
        )?),
    }
}

pub fn to_private(public: &PublicKey, private: &PrivateParts) -> Attempt<PKey<Private>> {
    match (private, public.curve()) {
        (PrivateParts::Scalar(d), Some(curve)) if !curve.is_weierstrass() => {
            PKey::private_key_from_raw_bytes(d.expose(), okp_id(curve))
        }
        (PrivateParts::Scalar(d), _) => {
            let (public, d) = (to_public(public)?.ec_key()?, secret_number(d.expose())?);
            PKey::from_ec_key(EcKey::from_private_components(
                public.group(),
                &d,
                public.public_key(),
            )?)
        }
        (PrivateParts::Rsa(RsaPrivate(numbers)), _) => {
            let public = to_public(public)?.rsa()?;
            let (n, e) = (public.n().to_owned()?, public.e().to_owned()?);
            let [d, p, q, dp, dq, qi] =
                numbers.each_ref().map(|number| secret_number(number.expose()));
            PKey::from_rsa(Rsa::from_private_components(n, e, d?, p?, q?, dp?, dq?, qi?)?)
        }
    }
}

pub fn from_public<T: HasPublic>(key: &PKeyRef<T>) -> Result<PublicKey> {
    if let Ok(rsa) = key.rsa() {
        return PublicKey::rsa(&rsa.n().to_vec(), &rsa.e().to_vec());
    }
    let mut curves = Curve::ALL.iter().copied();
    if let Ok(ec) = key.ec_key() {
        let name = ec.group().curve_name();
        let curve = curves.find(|curve| curve.is_weierstrass() && Some(nid(*curve)) == name);
        let point = point_bytes(ec.group(), ec.public_key()).map_err(damaged)?;
        return PublicKey::from_point(curve.ok_or_else(|| unsupported(name))?, &point);
    }
    let curve = curves.find(|curve| !curve.is_weierstrass() && okp_id(*curve) == key.id());
    let curve = curve.ok_or_else(|| unsupported(Some(Nid::from_raw(key.id().as_raw()))))?;
    PublicKey::from_point(curve, &key.raw_public_key().map_err(damaged)?)
}

pub fn from_private(key: &PKeyRef<Private>) -> Result<Material> {
    let public = from_public(key)?;
    let secret = |number: &BigNumRef| SecretBytes::from(number.to_vec());
    let Some(curve) = public.curve() else {
        let rsa = key.rsa().map_err(damaged)?;
        let primes = rsa.p().map(secret).zip(rsa.q().map(secret));
        let primes = primes.as_ref().map(|(p, q)| [p.expose(), q.expose()]);
        return Material::from_rsa(public, secret(rsa.d()).expose(), primes);
    };
    let d = match key.ec_key() {
        Ok(ec) => secret(ec.private_key()),
        Err(_) => key.raw_private_key().map_err(damaged)?.into(),
    };
    Material::from_scalar(curve, d.expose(), Some(public))
}

pub fn generate_on(curve: Curve) -> Attempt<PKey<Private>> {
    match curve {
        Curve::Ed25519 => PKey::generate_ed25519(),
        Curve::Ed448 => PKey::generate_ed448(),
        Curve::X25519 => PKey::generate_x25519(),
        Curve::X448 => PKey::generate_x448(),
        _ => PKey::from_ec_key(EcKey::generate(&*group(curve)?)?),
    }
}

pub fn damaged(_: ErrorStack) -> Error {
    invalid("the key's numbers do not form a usable key")
}

/// A JWK may give `d` alone (RFC 7518 §6.3.2). NIST SP 800-56B, appendix C.1, finds the primes.
fn recover_primes(n: &BigNum, e: &BigNum, d: &BigNum) -> Attempt<Option<(BigNum, BigNum)>> {
    let (one, mut context) = (BigNum::from_u32(1)?, BigNumContext::new_secure()?);
    let mut odd_part = &(d * e) - &one;
    let mut doublings = 0;
    while odd_part > one && odd_part.is_even() {
        odd_part = &odd_part >> 1;
        doublings += 1;
    }
    // Each base finds the primes with a chance of at least one half.
    for base in 2..42 {
        let mut root = BigNum::new_secure()?;
        root.mod_exp(&*BigNum::from_u32(base)?, &odd_part, n, &mut context)?;
        for _ in 0..doublings {
            let square = &(&root * &root) % n;
            if square == one && root != one && root != n - &one {
                let mut p = BigNum::new_secure()?;
                p.gcd(&(&root - &one), n, &mut context)?;
                let q = n / &p;
                return Ok(Some(if p > q { (p, q) } else { (q, p) }));
            }
            root = square;
        }
        if root != one {
            break;
        }
    }
    Ok(None)
}

fn secret_number(bytes: &[u8]) -> Attempt<BigNum> {
    let mut number = BigNum::new_secure()?;
    number.copy_from_slice(bytes)?;
    number.set_const_time();
    Ok(number)
}

fn unsupported(name: Option<Nid>) -> Error {
    let name = name.and_then(|nid| nid.short_name().ok()).unwrap_or("this kind");
    invalid(format!("keys of type {name} have no JOSE form"))
        .hint("Use RSA, P-256, P-384, P-521, secp256k1, Ed25519, Ed448, X25519 or X448.")
}

fn point_bytes(group: &openssl::ec::EcGroupRef, point: &EcPointRef) -> Attempt<Vec<u8>> {
    point.to_bytes(group, PointConversionForm::UNCOMPRESSED, &mut *BigNumContext::new()?)
}

fn group(curve: Curve) -> Attempt<EcGroup> {
    EcGroup::from_curve_name(nid(curve))
}

fn okp_id(curve: Curve) -> Id {
    Id::from_raw(nid(curve).as_raw())
}

fn nid(curve: Curve) -> Nid {
    let okp = |id: Id| Nid::from_raw(id.as_raw());
    match curve {
        Curve::P256 => Nid::X9_62_PRIME256V1,
        Curve::P384 => Nid::SECP384R1,
        Curve::P521 => Nid::SECP521R1,
        Curve::Secp256k1 => Nid::SECP256K1,
        Curve::Ed25519 => okp(Id::ED25519),
        Curve::Ed448 => okp(Id::ED448),
        Curve::X25519 => okp(Id::X25519),
        Curve::X448 => okp(Id::X448),
    }
}
