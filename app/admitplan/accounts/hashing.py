"""Secrets are stored only as hashes."""

import hashlib
import secrets
from functools import cache

from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

_passwords = PasswordHash([Argon2Hasher()])


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def hash_secret(secret: str) -> str:
    """A fast hash is enough for a random secret."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def hash_password(password: str) -> str:
    return _passwords.hash(password)


def password_matches(password: str, stored: str | None) -> bool:
    """Takes as long with no stored hash, so that timing does not tell which names exist."""
    return _passwords.verify(password, stored or _decoy()) and stored is not None


@cache
def _decoy() -> str:
    return hash_password(new_secret())
