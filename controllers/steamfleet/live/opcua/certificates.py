"""Certificates and keys: read in DER or PEM, and made where they are missing."""

import os
import socket
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.files import replacing
from steamfleet.live.link import KEY_PASSWORD

DAYS = 3650
NOTICE = timedelta(days=30)
"""A certificate is warned of this long before it expires."""
_DER = serialization.Encoding.DER


def make_if_missing(certificate: Path, key: Path, role: str) -> bool:
    """True if they are new. One that is there is never replaced, since others have pinned it."""
    if certificate.exists() or key.exists():
        return False
    private, host = cert_gen.generate_private_key(), socket.gethostname()
    names = [x509.UniformResourceIdentifier(f"urn:steamfleet:{role}")]
    hosts = [x509.DNSName(name) for name in {host, "localhost"} if name.isascii()]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(
        private, f"steamfleet {role}", {}, [*names, *hosts], uses, DAYS
    )
    with replacing(key) as temporary:
        temporary.touch(0o600)
        temporary.write_bytes(cert_gen.dump_private_key_as_pem(private))
    with replacing(certificate) as temporary:
        pem = certificate.suffix.lower() == ".pem"
        temporary.write_bytes(made.public_bytes(serialization.Encoding.PEM if pem else _DER))
    return True


def read_certificate(path: Path) -> bytes:
    """As DER. Of a chain, the first."""
    content = _content(path)
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificate(content).public_bytes(_DER)
        return x509.load_der_x509_certificate(first_of_chain(content)).public_bytes(_DER)
    except ValueError:
        raise InputError(f"{path} is no X.509 certificate, in DER or PEM.") from None


def warn_if_out_of_date(certificate: bytes, path: Path) -> None:
    """Only a warning: a pinned certificate still tells who is there, and control should go on."""
    parsed, now = x509.load_der_x509_certificate(certificate), datetime.now(UTC)
    begins, ends = parsed.not_valid_before_utc, parsed.not_valid_after_utc
    if now > ends:
        fault = f"expired on {ends:%Y-%m-%d}. Have it renewed"
    elif now > ends - NOTICE:
        fault = f"expires on {ends:%Y-%m-%d}. Have it renewed"
    elif now < begins:
        fault = f"is not valid before {begins:%Y-%m-%d %H:%M} UTC. Check the clocks"
    else:
        return
    warnings.warn(f"The certificate {path} {fault}.", SteamfleetWarning, stacklevel=2)


def first_of_chain(der: bytes) -> bytes:
    return der[: int.from_bytes(der[2:4], "big") + 4]


def read_key(path: Path) -> bytes:
    """As DER, unlocked."""
    content, password = _content(path), os.environ.get(KEY_PASSWORD, "").encode() or None
    pem = b"-----BEGIN" in content
    load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
    try:
        key = load(content, password)
    except (ValueError, TypeError):
        raise InputError(
            f"{path} is no private key, or {KEY_PASSWORD} is not its password."
        ) from None
    return key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def application_of(certificate: bytes) -> str | None:
    """The URI that a certificate is made out to. Servers refuse a client that gives another."""
    for extension in x509.load_der_x509_certificate(certificate).extensions:
        if isinstance(names := extension.value, x509.SubjectAlternativeName):
            return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
