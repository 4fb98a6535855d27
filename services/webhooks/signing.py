"""Signatures as the Standard Webhooks specification has them: HMAC-SHA256 of ID.TIMESTAMP.BODY."""

import base64
import hmac
from contextlib import suppress

from tripfold.client.webhooks import SECRET_PREFIX


def key_of(secret: str) -> bytes:
    """The bytes that a secret stands for; ValueError if it is not of the specification's form."""
    with suppress(ValueError):
        key = base64.b64decode(secret.removeprefix(SECRET_PREFIX), validate=True)
        if secret.startswith(SECRET_PREFIX) and 24 <= len(key) <= 64:
            return key
    raise ValueError(f"should be {SECRET_PREFIX} and then 24 to 64 random bytes in base64")


def signed_headers(secret: str, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    signature = hmac.digest(key_of(secret), f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
