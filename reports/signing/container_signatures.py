"""Checks the signatures of a container around a report: CAdES over a file or an ASiC manifest. XAdES is only listed."""

import base64
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any
from urllib.parse import unquote

from asn1crypto.x509 import Certificate
from lxml import etree

from .cms import MALFORMED, Proof, digest_of, parse_cms_signatures
from .containers import SignatureFile, as_cms
from .signatures import UNREADABLE, Signature, assess_cms_signature, assess_signature
from .trust import Trust

_DS = "{http://www.w3.org/2000/09/xmldsig#}"


def _parse_xml(xml: bytes) -> Any:
    """Parse untrusted XML, without expanding entities or using the network."""
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False, no_network=True))


def _worst_proof(proofs: Iterable[Proof]) -> Proof:
    """Return BROKEN if any proof is broken, else UNCHECKED if any is unchecked, else HOLDS."""
    found = set(proofs)
    return next((proof for proof in (Proof.BROKEN, Proof.UNCHECKED) if proof in found), Proof.HOLDS)


def _algorithm_of(parent: Any, tag: str) -> str:
    """Return the short algorithm name, such as "sha256", that a child element states."""
    return str(parent.find(_DS + tag).get("Algorithm")).rpartition("#")[2]


def _digest_proof(reference: Any, content: bytes | None) -> Proof:
    """Check the content against the digest that an XML reference states."""
    digest = None if content is None else digest_of(content, _algorithm_of(reference, "DigestMethod"))
    if digest is None:
        return Proof.UNCHECKED
    return Proof.HOLDS if digest == base64.b64decode(reference.findtext(_DS + "DigestValue")) else Proof.BROKEN


def _references_to(subject: str, references: Iterable[Any]) -> list[Any]:
    """Return the XML references whose URI is the file name `subject`."""
    return [found for found in references if subject in (uri := found.get("URI", ""), unquote(uri))]


def _manifest(signature_file: SignatureFile) -> bytes | None:
    """Return the ASiC manifest that the signatures cover, or None if they cover the file directly."""
    for name, content in signature_file.files.items():
        if name.startswith("META-INF/ASiCManifest"):
            signed_by = unquote(_parse_xml(content).find("{*}SigReference").get("URI"))
            if signature_file.files.get(signed_by) == signature_file.signatures:
                return content
    return None


def _check_cades(signature_file: SignatureFile, encoded: bytes, trust: Trust) -> list[Signature]:
    """Check the CAdES signatures. Return none if they sign a manifest that does not list the report."""
    content, manifest_proof = signature_file.files[signature_file.subject], Proof.HOLDS
    if manifest := _manifest(signature_file):
        references = _references_to(signature_file.subject, _parse_xml(manifest).iterfind("{*}DataObjectReference"))
        if not references:
            return []
        content, manifest_proof = manifest, _worst_proof(_digest_proof(reference, content) for reference in references)
    return [
        assess_cms_signature(cms_signature, _worst_proof([manifest_proof, cms_signature.proof(content)]), trust)
        for cms_signature in parse_cms_signatures(encoded)
    ]


def _check_xades(signature_file: SignatureFile, signature: Any, trust: Trust) -> list[Signature]:
    """Return an XAdES signature as not checked, or as broken if it states the hash of another report.

    The list is empty if the signature does not cover the report.
    """
    references = _references_to(signature_file.subject, signature.findall(f"{_DS}SignedInfo/{_DS}Reference"))
    if not references:
        return []
    content = signature_file.files[signature_file.subject]
    proofs = [_digest_proof(each, content) for each in references if each.find(_DS + "Transforms") is None]
    listed = signature.iterfind(f"{_DS}KeyInfo/{_DS}X509Data/{_DS}X509Certificate")
    chain = [Certificate.load(base64.b64decode(element.text)) for element in listed]
    signer = min(chain, key=lambda certificate: bool(certificate.ca), default=None)
    found = assess_signature(_worst_proof([Proof.UNCHECKED, *proofs]), signer, chain, trust)
    with suppress(*MALFORMED):
        found = replace(found, time=datetime.fromisoformat(signature.findtext(".//{*}SigningTime")))
    return [replace(found, algorithm="XAdES", checked=False, trusted=False, doubt=None)]


def is_unrelated(signature_file: SignatureFile) -> bool:
    """Return whether a signature file that merely lies beside the report signs something else, or nothing."""
    if not signature_file.beside:
        return False
    with suppress(*MALFORMED):
        content = signature_file.files[signature_file.subject]
        return all(each.names_other_content(content) for each in parse_cms_signatures(signature_file.signatures))
    return True


def check_container_signatures(signature_file: SignatureFile, trust: Trust) -> list[Signature]:
    """Check and return the signatures that cover the report. Those that cover only other files are ignored."""
    try:
        if encoded := as_cms(signature_file.signatures):
            found = _check_cades(signature_file, encoded, trust)
        else:
            elements = _parse_xml(signature_file.signatures).iter(_DS + "Signature")
            found = [signature for element in elements for signature in _check_xades(signature_file, element, trust)]
    except (etree.LxmlError, *MALFORMED):
        found = [UNREADABLE]
    return [replace(signature, container=signature_file.container) for signature in found]
