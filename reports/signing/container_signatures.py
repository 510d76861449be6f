"""Checks the signatures of a container around a report: CAdES over a file or an ASiC manifest, and XAdES."""

import base64
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any
from urllib.parse import unquote

from asn1crypto.x509 import Certificate
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from lxml import etree

from .cms import MALFORMED, Proof, algorithm_name, digest_of, key_algorithm, parse_cms_signatures
from .containers import SignatureFile, as_cms
from .signatures import UNREADABLE, Signature, assess_cms_signature, assess_signature
from .trust import Trust

_DS = "{http://www.w3.org/2000/09/xmldsig#}"
_HASHES = {"sha256": hashes.SHA256(), "sha384": hashes.SHA384(), "sha512": hashes.SHA512()}
_EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
_INCLUSIVE = ("http://www.w3.org/TR/2001/REC-xml-c14n-20010315", "http://www.w3.org/2006/12/xml-c14n11")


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


def _canonical(element: Any, method: Any) -> bytes | None:
    """Return the canonical XML (C14N) of an element, or None if the method is not supported."""
    name = _INCLUSIVE[0] if method is None else method.get("Algorithm")
    if name not in (_EXCLUSIVE, *_INCLUSIVE):
        return None
    listed = None if method is None else method.find("{*}InclusiveNamespaces")
    prefixes = None if listed is None else listed.get("PrefixList", "").split()
    # Parse the element as a document of its own, since lxml misplaces namespaces when it canonicalises a subtree.
    alone = _parse_xml(etree.tostring(element, with_tail=False))
    options = {"exclusive": name == _EXCLUSIVE, "with_comments": False, "inclusive_ns_prefixes": prefixes}
    return bytes(etree.tostring(alone, method="c14n", **options))


def _referenced_bytes(reference: Any, files: Mapping[str, bytes]) -> bytes | None:
    """Return the bytes of the file or element that a reference names, or None if it is missing or unsupported."""
    uri, transforms = reference.get("URI", ""), reference.findall(f"{_DS}Transforms/{_DS}Transform")
    if not uri.startswith("#"):
        return None if transforms else files.get(uri, files.get(unquote(uri)))
    targets = reference.xpath("//*[@Id=$name]", name=uri[1:])
    return _canonical(targets[0], next(iter(transforms), None)) if len(targets) == 1 and len(transforms) < 2 else None


def _xml_proof(signature: Any, signer: Certificate) -> Proof:
    """Check an XML signature's value against the certificate's RSA or ECDSA key."""
    info, value = signature.find(_DS + "SignedInfo"), base64.b64decode(signature.findtext(_DS + "SignatureValue"))
    kind, _, digest = _algorithm_of(info, "SignatureMethod").partition("-")
    signed = _canonical(info, info.find(_DS + "CanonicalizationMethod"))
    if signed is None or digest not in _HASHES or kind not in ("rsa", "ecdsa"):
        return Proof.UNCHECKED
    try:
        key = serialization.load_der_public_key(signer.public_key.dump())
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(value, signed, padding.PKCS1v15(), _HASHES[digest])
        elif isinstance(key, ec.EllipticCurvePublicKey):
            r, s = int.from_bytes(value[: len(value) // 2]), int.from_bytes(value[len(value) // 2 :])
            key.verify(utils.encode_dss_signature(r, s), signed, ec.ECDSA(_HASHES[digest]))
        else:
            return Proof.UNCHECKED
    except InvalidSignature:
        return Proof.BROKEN
    except (UnsupportedAlgorithm, ValueError):
        return Proof.UNCHECKED
    return Proof.HOLDS


def _check_xades(signature_file: SignatureFile, signature: Any, trust: Trust) -> list[Signature]:
    """Check one XAdES signature. Return it in a list, which is empty if it does not cover the report."""
    references = signature.findall(f"{_DS}SignedInfo/{_DS}Reference")
    if not _references_to(signature_file.subject, references):
        return []
    listed = signature.iterfind(f"{_DS}KeyInfo/{_DS}X509Data/{_DS}X509Certificate")
    chain = [Certificate.load(base64.b64decode(element.text)) for element in listed]
    # The certificates come in any order, so the signer's is the one whose key verifies the signature.
    tried = [(_xml_proof(signature, certificate), certificate) for certificate in chain] or [(Proof.UNCHECKED, None)]
    proof, signer = next((pair for pair in tried if pair[0] is Proof.HOLDS), tried[0])
    reference_proofs = (
        _digest_proof(reference, _referenced_bytes(reference, signature_file.files)) for reference in references
    )
    found = assess_signature(_worst_proof([proof, *reference_proofs]), signer, chain, trust)
    with suppress(*MALFORMED):
        found = replace(found, time=datetime.fromisoformat(signature.findtext(".//{*}SigningTime")))
    return [replace(found, algorithm="XAdES" + (f", {algorithm_name(key_algorithm(signer))}" if signer else ""))]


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
