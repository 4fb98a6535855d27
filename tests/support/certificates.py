"""A private certificate authority, and the certificates that it signs."""

import subprocess
from pathlib import Path

_NEW = ["openssl", "req", "-x509", "-nodes", "-days", "2", "-newkey", "ec"]
_NEW += ["-pkeyopt", "ec_paramgen_curve:prime256v1"]


class Authority:
    """Keeps its files in `folder`. `file` is its own certificate."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.file, self._key = self._make("authority", "-addext", "keyUsage=critical,keyCertSign")

    def sign(self, name: str = "IP:127.0.0.1") -> tuple[Path, Path]:
        """A certificate for that name, and its key."""
        extensions = ["-addext", f"subjectAltName={name}", "-addext", "basicConstraints=CA:FALSE"]
        return self._make(name.replace(":", "-"), "-CA", self.file, "-CAkey", self._key, *extensions)

    def redis_options(self, port: int, name: str = "IP:127.0.0.1") -> list[str]:
        """For a Redis or a Sentinel that speaks only TLS on that port, to its peers too."""
        certificate, key = self.sign(name)
        files = {"cert-file": certificate, "key-file": key, "ca-cert-file": self.file}
        options = {**files, "port": port, "replication": "yes", "auth-clients": "no"}
        return [word for option, value in options.items() for word in (f"--tls-{option}", str(value))]

    def _make(self, name: str, *options: str | Path) -> tuple[Path, Path]:
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        if not certificate.exists():
            command = [*_NEW, "-subj", f"/CN={name}", "-out", certificate, "-keyout", key, *options]
            subprocess.run(list(map(str, command)), check=True, capture_output=True)
        return certificate, key
