"""The signatures of a container: CAdES over a file or over an ASiC manifest, and XAdES."""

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

from .cms import MALFORMED, Proof, algorithm_name, digest_of, key_algorithm, seals_in
from .containers import Wrapping, as_cms
from .signatures import UNREADABLE, Signature, judged, judged_seal
from .trust import Trust

_DS = "{http://www.w3.org/2000/09/xmldsig#}"
_HASHES = {"sha256": hashes.SHA256(), "sha384": hashes.SHA384(), "sha512": hashes.SHA512()}
_EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
_INCLUSIVE = ("http://www.w3.org/TR/2001/REC-xml-c14n-20010315", "http://www.w3.org/2006/12/xml-c14n11")


def _parsed(xml: bytes) -> Any:
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False, no_network=True))


def _weakest(proofs: Iterable[Proof]) -> Proof:
    found = set(proofs)
    return next((proof for proof in (Proof.BROKEN, Proof.UNCHECKED) if proof in found), Proof.HOLDS)


def _method(parent: Any, tag: str) -> str:
    return str(parent.find(_DS + tag).get("Algorithm")).rpartition("#")[2]


def _digest_proof(reference: Any, content: bytes | None) -> Proof:
    digest = None if content is None else digest_of(content, _method(reference, "DigestMethod"))
    if digest is None:
        return Proof.UNCHECKED
    return Proof.HOLDS if digest == base64.b64decode(reference.findtext(_DS + "DigestValue")) else Proof.BROKEN


def _naming(subject: str, references: Iterable[Any]) -> list[Any]:
    return [found for found in references if subject in (uri := found.get("URI", ""), unquote(uri))]


def _manifest(wrapping: Wrapping) -> bytes | None:
    """The ASiC manifest that these signatures sign, if they do not sign the file itself."""
    for name, content in wrapping.files.items():
        if name.startswith("META-INF/ASiCManifest"):
            signed_by = unquote(_parsed(content).find("{*}SigReference").get("URI"))
            if wrapping.files.get(signed_by) == wrapping.signatures:
                return content
    return None


def _cades(wrapping: Wrapping, encoded: bytes, trust: Trust) -> list[Signature]:
    content, link = wrapping.files[wrapping.subject], Proof.HOLDS
    if manifest := _manifest(wrapping):
        references = _naming(wrapping.subject, _parsed(manifest).iterfind("{*}DataObjectReference"))
        if not references:
            return []
        content, link = manifest, _weakest(_digest_proof(reference, content) for reference in references)
    return [judged_seal(seal, _weakest([link, seal.proof(content)]), trust) for seal in seals_in(encoded)]


def _canonical(element: Any, method: Any) -> bytes | None:
    """None for a method that is not supported."""
    name = _INCLUSIVE[0] if method is None else method.get("Algorithm")
    if name not in (_EXCLUSIVE, *_INCLUSIVE):
        return None
    listed = None if method is None else method.find("{*}InclusiveNamespaces")
    prefixes = None if listed is None else listed.get("PrefixList", "").split()
    # Read again as a document of its own, since lxml misplaces namespaces in the canonical form of a part.
    alone = _parsed(etree.tostring(element, with_tail=False))
    options = {"exclusive": name == _EXCLUSIVE, "with_comments": False, "inclusive_ns_prefixes": prefixes}
    return bytes(etree.tostring(alone, method="c14n", **options))


def _referred(reference: Any, files: Mapping[str, bytes]) -> bytes | None:
    uri, transforms = reference.get("URI", ""), reference.findall(f"{_DS}Transforms/{_DS}Transform")
    if not uri.startswith("#"):
        return None if transforms else files.get(uri, files.get(unquote(uri)))
    targets = reference.xpath("//*[@Id=$name]", name=uri[1:])
    return _canonical(targets[0], next(iter(transforms), None)) if len(targets) == 1 and len(transforms) < 2 else None


def _xml_proof(signature: Any, signer: Certificate) -> Proof:
    info, value = signature.find(_DS + "SignedInfo"), base64.b64decode(signature.findtext(_DS + "SignatureValue"))
    kind, _, digest = _method(info, "SignatureMethod").partition("-")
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


def _xades(wrapping: Wrapping, signature: Any, trust: Trust) -> list[Signature]:
    references = signature.findall(f"{_DS}SignedInfo/{_DS}Reference")
    if not _naming(wrapping.subject, references):
        return []
    listed = signature.iterfind(f"{_DS}KeyInfo/{_DS}X509Data/{_DS}X509Certificate")
    chain = [Certificate.load(base64.b64decode(element.text)) for element in listed]
    # The certificates come in any order, so the signer's is the one under which the signature holds.
    tried = [(_xml_proof(signature, certificate), certificate) for certificate in chain] or [(Proof.UNCHECKED, None)]
    proof, signer = next((pair for pair in tried if pair[0] is Proof.HOLDS), tried[0])
    links = (_digest_proof(reference, _referred(reference, wrapping.files)) for reference in references)
    found = judged(_weakest([proof, *links]), signer, chain, trust)
    with suppress(*MALFORMED):
        found = replace(found, time=datetime.fromisoformat(signature.findtext(".//{*}SigningTime")))
    return [replace(found, algorithm="XAdES" + (f", {algorithm_name(key_algorithm(signer))}" if signer else ""))]


def outer_signatures(wrapping: Wrapping, trust: Trust) -> list[Signature]:
    """Those that cover the report. One over other files of the container says nothing of it."""
    try:
        if encoded := as_cms(wrapping.signatures):
            found = _cades(wrapping, encoded, trust)
        else:
            elements = _parsed(wrapping.signatures).iter(_DS + "Signature")
            found = [signature for element in elements for signature in _xades(wrapping, element, trust)]
    except (etree.LxmlError, *MALFORMED):
        found = [UNREADABLE]
    return [replace(signature, container=wrapping.container) for signature in found]
