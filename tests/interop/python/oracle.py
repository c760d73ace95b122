"""Answers JSON requests on stdin with jwcrypto and cwt, one line for each."""

import base64
import json
import sys

import cbor2
import cwt
from jwcrypto import jwa, jwe, jwk, jws

# popkit's default counts are above jwcrypto's cautious limit.
jwa.default_max_pbkdf2_iterations = 1_000_000


def load(key):
    if isinstance(key, str):
        return jwk.JWK.from_password(key)
    return jwk.JWK(**{name: value for name, value in key.items() if name != "alg"})


def encode(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def decode(text):
    return base64.urlsafe_b64decode(text + "==")


def plain(value):
    """CBOR data as JSON: labels become text and byte strings base64url."""
    if isinstance(value, dict):
        return {str(label): plain(item) for label, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return encode(value) if isinstance(value, bytes) else value


def thumbprint(key):
    return load(key).thumbprint()


def encrypt(key, header, plaintext, compact=True):
    message = jwe.JWE(plaintext, protected=header, algs=[header["alg"], header["enc"]])
    message.add_recipient(load(key))
    return message.serialize(compact)


def decrypt(key, message):
    header = json.loads(decode(message.split(".")[0]))
    opened = jwe.JWE(algs=[header["alg"], header["enc"]])
    opened.deserialize(message, load(key))
    return {"header": header, "plaintext": opened.payload.decode()}


def sign(key, header, claims):
    message = jws.JWS(json.dumps(claims))
    message.allowed_algs = [header["alg"]]
    message.add_signature(load(key), protected=header)
    return message.serialize(compact=True)


def verify(key, message):
    header = json.loads(decode(message.split(".")[0]))
    signed = jws.JWS()
    signed.allowed_algs = [header["alg"]]
    signed.deserialize(message, load(key))
    return {"header": header, "claims": json.loads(signed.payload)}


def mint_cwt(key, claims, bound, recipient=None):
    """A CWT whose cnf holds `bound` as a COSE_Key, encrypted if there is a recipient."""
    bound = cwt.COSEKey.from_jwk(bound)
    if recipient:
        recipient = cwt.COSEKey.from_jwk(recipient)
        cnf = {2: cwt.EncryptedCOSEKey.from_cose_key(bound, recipient)}
    else:
        cnf = {1: bound.to_dict()}
    claims = {int(label): value for label, value in claims.items()} | {8: cnf}
    return encode(cwt.encode(claims, cwt.COSEKey.from_jwk(key)))


def open_cwt(keys, token, recipient=None):
    claims = cwt.decode(decode(token), [cwt.COSEKey.from_jwk(key) for key in keys])
    if recipient:
        sealed = cbor2.dumps(cbor2.CBORTag(16, claims[8][2]))
        opened = cwt.COSE.new().decode(sealed, cwt.COSEKey.from_jwk(recipient))
        claims[8][2] = cbor2.loads(opened)
    return plain(claims)


def read_cose_key(data):
    return plain(cwt.COSEKey.new(cbor2.loads(decode(data))).to_dict())


ACTIONS = [
    thumbprint,
    encrypt,
    decrypt,
    sign,
    verify,
    mint_cwt,
    open_cwt,
    read_cose_key,
]

print("READY oracle", flush=True)
for line in sys.stdin:
    request = json.loads(line)
    name = request.pop("action")
    action = next(action for action in ACTIONS if action.__name__ == name)
    print(json.dumps(action(**request)), flush=True)
